"""A reviewed game as standard PGN, with the tags, comments, glyphs and side lines that it had."""

import re
from collections.abc import Iterator, Sequence
from typing import Any

import chess
import chess.engine
import chess.pgn

from ._pgn import parse_move
from ._pgn_tokens import RESULT, ROSTER, Token

_JUDGED = {"inaccuracy": 6, "mistake": 2, "blunder": 4}
# PGN's numeric annotation glyphs, by the signs that people write for them.
_GLYPHS = {
    sign: glyph
    for glyph, signs in {
        **{1: "!", 2: "?", 3: "!! ‼", 4: "?? ⁇", 5: "!? ⁉", 6: "?! ⁈", 7: "□", 10: "=", 13: "∞ ~"},
        **{14: "⩲ += +/= ²", 15: "⩱ =+ =/+ ³", 16: "± +/-", 17: "∓ -/+ µ", 18: "+-", 19: "-+"},
        146: "N TN",
    }.items()
    for sign in signs.split()
}
_READ_BY_PROGRAMS = {name: name.title() for name in ROSTER} | {"variant": "Variant"}
_SIGNED = "qmcts: "
_LONGEST_LINE = 8  # plies of the better line: later ones are seldom right


def annotated_pgn(
    start: chess.Board, source: Sequence[Token], moves: Sequence[Any], comments: Sequence[str]
) -> str:
    game = chess.pgn.Game.from_board(start)
    if source:
        _restore(game, source)
    else:
        game.add_line(chess.Move.from_uci(one.move) for one in moves)
    if game.headers["Result"] == "*":
        game.headers["Result"] = game.end().board().result()
    game.headers.setdefault("Annotator", "qmcts")
    _forget_review(game)
    game.comments.append(_SIGNED + comments[0])
    for node, one, comment in zip([*game.mainline()], moves, comments[1:], strict=True):
        _forget_review(node)
        if one.points is not None and node.eval() is None:
            lead = chess.engine.Cp(-one.points if one.side else one.points)
            node.set_eval(chess.engine.PovScore(lead, chess.WHITE))
        if one.judgement:
            node.nags.add(_JUDGED[one.judgement])
            node.comments.append(_SIGNED + comment)
            line = [*map(chess.Move.from_uci, one.line[:_LONGEST_LINE])]
            if not node.parent.has_variation(line[0]):
                node.parent.add_line(line)
    return game.accept(chess.pgn.StringExporter()).rstrip() + "\n\n"


def _forget_review(node: chess.pgn.GameNode) -> None:
    """An earlier review's verdict gives way to this one's."""
    for comment in [one for one in node.comments if one.startswith(_SIGNED)]:
        node.comments.remove(comment)
        node.nags -= {glyph for word, glyph in _JUDGED.items() if word in comment.lower()}


def _restore(game: chess.pgn.Game, source: Sequence[Token]) -> None:
    """The reader has checked the main line alone, so a side line may hold anything."""
    tokens, board = iter(source), game.board()
    node: chess.pgn.GameNode = game
    outer: list[tuple[chess.pgn.GameNode, chess.Board]] = []
    opening: list[str] | None = None  # the comments before a side line's first move
    for token in tokens:
        kind, text = token.kind, token.text
        if kind in ("tag", "bare") and not outer:
            _set_tag(game, token)
        elif kind == "comment":
            (node.comments if opening is None else opening).append(_comment(text))
        elif kind in ("sign", "novelty"):
            _add_sign(node, text, opening)
        elif kind == "result" and not outer:
            if game.headers["Result"] not in ("1-0", "0-1", "1/2-1/2"):
                game.headers["Result"] = _result(text)
        elif kind == "open" and node.parent is not None and opening is None:
            outer.append((node, board))
            node, board, opening = node.parent, board.copy(), []
            board.pop()
        elif kind == "move" and (move := _legal(board, token)):
            node = child = node.add_variation(move)
            child.starting_comments, opening = opening or [], None
            board.push(move)
        elif kind not in ("number", "brace"):
            # What cannot be played stays as a comment, up to the end of its side line.
            words = [] if kind == "close" else [text, *_rest_of_line(tokens, 1 + (kind == "open"))]
            owner = node
            if outer:
                node, board = outer.pop()
            if words := [*(opening or []), *words]:
                (owner if opening is None else node).comments.append(_comment(" ".join(words)))
            opening = None


def _rest_of_line(tokens: Iterator[Token], depth: int) -> Iterator[str]:
    for token in tokens:
        depth += {"open": 1, "close": -1}.get(token.kind, 0)
        if not depth:
            return
        yield token.text


def _legal(board: chess.Board, token: Token) -> chess.Move | None:
    try:
        return parse_move(board, token)
    except ValueError:
        return None


def _comment(text: str) -> str:
    """No comment of PGN can hold a closing brace."""
    return text.strip().replace("}", ")")


def _add_sign(node: chess.pgn.GameNode, text: str, opening: list[str] | None) -> None:
    if text not in _GLYPHS and re.fullmatch(r"[+#†‡]+[!?]*|e\. ?p\.?|ep|[.…]+", text):
        text = "".join(re.findall("[!?]", text))  # Checks are written anew.
    glyph = int(text[1:]) if re.fullmatch(r"\$\d{1,3}", text) else _GLYPHS.get(text)
    if glyph is not None and opening is None and node.parent is not None:
        node.nags.add(glyph)
    elif text:
        (node.comments if opening is None else opening).append(text)


def _set_tag(game: chess.pgn.Game, tag: Token) -> None:
    """The board has given the FEN, as the reader mended it."""
    name, value = _READ_BY_PROGRAMS.get(tag.text, tag.name), re.sub(r'\\([\\"])', r"\1", tag.value)
    if tag.text == "result":
        if not re.fullmatch(rf"\s*(?:{RESULT}|\??)\s*", value):
            game.comments.append(_comment(f"{tag.name}: {value}"))  # as for a forfeit
        value = _result(value)
    elif tag.text == "variant" and value.lower() not in map(str.lower, chess.Board.aliases):
        name = "VariantName"  # It is plain chess, under a name that python-chess would refuse.
    if tag.text not in ("fen", "setup"):
        game.headers[re.sub(r"[^A-Za-z0-9_+#=:-]", "_", name)] = " ".join(value.splitlines())


def _result(text: str) -> str:
    plain = re.sub(r"\s", "", text).replace(":", "-")
    return (
        plain[:3]
        if plain[:3] in ("1-0", "0-1")
        else "1/2-1/2"
        if re.search("[25½]", plain)
        else "*"
    )
