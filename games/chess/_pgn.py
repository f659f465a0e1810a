"""Each game of a PGN file as its last position, with the moves that led there.

python-chess plays the moves. Its own reader ends a game at a blank line, and skips what it does
not know: it would read Sf3 as a pawn's f3.
"""

import re
from collections.abc import Callable, Iterator
from dataclasses import dataclass, field, replace

import chess

from qmcts import InputError
from qmcts.plugin import Lines, Record, quoted

from ._fen import parse_fen
from ._pgn_tokens import BOARD, ROSTER, Scanner, Token

MAX_PLIES = 20_000  # the seventy-five-move rule ends every game within 17,697
TOO_MANY_PLIES = f"the game is longer than the limit of {MAX_PLIES:,} plies"

_STANDARD = re.compile(r"(?i)|\?|-|standard|chess|classical|normal|illegal|from ?position|wild/.*")
_SPELLING = str.maketrans("o0:×", "OOxx", "P()/")  # to strict SAN, from 0-0, N:e5, Pe4 or e8(Q)

_Record = Record[chess.Board]


@dataclass
class _Game:
    line: int = 0  # where it starts, or 0 until it has
    tags: dict[str, Token] = field(default_factory=dict)
    board: chess.Board | None = None
    fault: _Record | None = None
    notes: tuple[str, ...] = ()
    has_moves: bool = False  # the tag section is over
    brackets: list[int] = field(default_factory=list)
    """For each open variation, the line of its `(`."""
    number: Token | None = None
    """The number of the next move, if it has one."""
    numbered_from: int | None = None
    """The board's move number less the file's. None until the file gives one."""
    has_move_one: bool = False
    brace: Token | None = None
    """A `{` within a comment, which may mean that an earlier one was not closed."""
    text: list[Token] = field(default_factory=list)
    """All but its tags, with comments and side lines, so that a review can write it again."""

    def fail(self, line: int, cause: str) -> None:
        self.line = self.line or line
        self.fault = self.fault or Record(line, error=cause)

    def start(self) -> chess.Board:
        if self.board is None:
            self.board = chess.Board()
            variant, fen = self.tags.get("variant"), self.tags.get("fen")
            if variant and not _STANDARD.fullmatch(variant.value.strip()):
                self.fail(variant.line, f"the game is a chess variant, {quoted(variant.value)}")
            try:
                if fen:
                    self.board, _, self.notes = parse_fen(fen.value)
            except InputError as error:
                self.fail(fen.line if fen else self.line, str(error))
        return self.board

    def restarts(self, move: Token) -> bool:
        """Whether the move is numbered as the first of another game."""
        if self.number is None or self.number.text not in ("1", "1.", "1 ."):
            return False
        board = self.start()
        is_reply = len(board.move_stack) == 1 or board.fullmove_number - 1 == self.numbered_from
        if self.has_move_one and is_reply:  # some number both sides' first moves `1.`
            return _is_legal(chess.Board(), move) and not _is_legal(board, move)
        return self.has_move_one and (self.number.starts_line or board.turn == chess.WHITE)

    def play(self, move: Token) -> None:
        board, number, self.number = self.start(), self.number, None
        if number is not None:
            self._check_number(number, board)
        self.line, self.has_moves = self.line or move.line, True
        if len(board.move_stack) >= MAX_PLIES:
            self.fail(move.line, TOO_MANY_PLIES)
        if self.fault is None:
            try:
                board.push(parse_move(board, move))
            except ValueError as error:
                self.fail(move.line, str(error))

    def _check_number(self, number: Token, board: chess.Board) -> None:
        digits = number.text.rstrip(". …")
        self.line = self.line or number.line
        is_whites = number.text.count(".") < 2 and "…" not in number.text
        is_first = digits == "1" and is_whites
        if not self.tags and not self.has_moves and not is_first:
            self.fail(number.line, f"move {quoted(number.text)} belongs to no game")
        self.has_move_one |= is_first or int(digits) > 1
        offset = board.fullmove_number - int(digits)
        if self.numbered_from not in (None, offset) and self.fault is None:
            if self.brace:
                self.fail(self.brace.line, "a comment that opens with '{' is not closed")
            elif is_whites != board.turn:
                self.fail(number.line, f"move {quoted(number.text)} is out of turn")
            elif not any("numbers" in note for note in self.notes):
                self.notes += (f"the move numbers jump to {digits}, on line {number.line}",)
        self.numbered_from = offset

    def _check_other_boards(self, board: chess.Board) -> None:
        """A tag such as CurrentPosition must hold a position of the game, or is a misnamed FEN."""
        for tag in self.tags.values():
            if shown := re.search(BOARD, tag.value):
                earlier = board.copy()
                while earlier.board_fen() != shown[0] and earlier.move_stack:
                    earlier.pop()
                if earlier.board_fen() != shown[0]:
                    cause = (
                        f"the tag {quoted(tag.text)} holds a position that the game never reaches"
                    )
                    self.fail(tag.line, f'{cause}. To start from it, write [FEN "..."]')

    def record(self, has_result: bool) -> _Record:
        if self.brackets:
            self.fail(
                self.brackets[0], "the side line that opens with the bracket '(' is never closed"
            )
        board = self.start()
        if "fen" not in self.tags and self.fault is None:
            self._check_other_boards(board)
        if "fen" not in self.tags and not board.move_stack:
            if "setup" in self.tags and self.tags["setup"].value == "1":
                self.fail(self.line, "the game has a SetUp tag, but no FEN tag")
            elif not has_result:
                self.notes += ("the game has only tags, and so gives the starting position",)
        if not (self.tags or has_result or self.numbered_from is not None):
            self.fail(self.line, "these moves belong to no game: they have no number or result")
        self.text[:0] = self.tags.values()
        return self.fault or Record(self.line, board, notes=self.notes, source=self.text)


def parse_move(board: chess.Board, move: Token) -> chess.Move:
    san = move.text.translate(_SPELLING)
    # After a piece's move, N marks a novelty.
    return board.parse_san(san.removesuffix("N") if san[0] in "KQRBN" else san)


def _is_legal(board: chess.Board, move: Token) -> bool:
    try:
        return bool(parse_move(board, move))
    except ValueError:
        return False


class _Reader:
    def __init__(self, lines: Lines, parse_line: Callable[[str], _Record]) -> None:
        self._scanner, self._parse_line = Scanner(lines), parse_line
        self._game, self._previous = _Game(), _Game()
        self._last = Token("blank", "", 0)
        self._last_blank = self._stray_line = 0

    def __iter__(self) -> Iterator[_Record]:
        for token in self._scanner:
            if token.kind == "blank":
                self._last_blank = token.line
                if not self._game.line:
                    self._scanner.size = 0
            elif token.kind in ("comment", "sign"):
                is_after_result = self._last.kind == "result" and self._last.line > self._last_blank
                is_late = is_after_result and not self._game.line
                (self._previous if is_late else self._game).text.append(token)
            elif token.line != self._stray_line or token.kind in ("tag", "cut"):
                yield from self._take(token)
                self._last = token
        if not self._game.line:
            self._previous.text += self._game.text
        yield from self._finish()

    def _take(self, token: Token) -> Iterator[_Record]:
        game, kind = self._game, token.kind
        if kind == "tag" or (kind == "bare" and (not game.has_moves or token.text in ROSTER)):
            yield from self._tag(token)
        elif kind == "cut":
            game.brackets, game.fault = [], None
            game.fail(token.line, token.text)
            yield from self._finish()
        elif kind == "fen":
            yield from self._fen_line(token)
        elif kind == "broken" and token.starts_line and re.match(r"\[\s*[A-Z]\w+\s", token.text):
            if game.has_moves and token.text[1:].split()[0].lower() in ROSTER:
                yield from self._finish()
            self._game.fail(token.line, f"{quoted(token.text)} is not a tag")
        elif kind == "open":
            game.brackets.append(token.line)
            game.text.append(token)
            game.line = game.line or token.line
        elif game.brackets:
            game.text.append(token)
            if kind == "close":
                game.brackets.pop()
            elif self._last.kind == "result" and token.text == "1.":
                yield from self._finish()
                self._game.number = token
        else:
            yield from self._main_line(token)

    def _main_line(self, token: Token) -> Iterator[_Record]:
        game, kind = self._game, token.kind
        if kind == "number":
            game.number = token
        elif kind == "move":
            if game.restarts(token):
                yield from self._finish()
                self._game.number = game.number
            self._game.play(token)
            self._game.text.append(token)
        elif kind == "result":
            if game.line:
                game.text.append(token)
                yield from self._finish(has_result=True)
            elif self._last.kind != "result" or self._last.text != token.text:
                yield Record(token.line, error=f"the result {quoted(token.text)} ends no game")
        elif kind == "brace":
            game.brace = token
        elif kind == "novelty" and game.has_moves and not game.number:
            game.text.append(token)
        else:
            cause = {
                "close": "the bracket ')' closes no side line",
                "null": "the game has a null move",
                "bare": f"the tag {quoted(token.text)} stands among the moves",
            }.get(kind, f"{quoted(token.text)} is not a move in English SAN")
            if game.line or game.number:
                game.fail(token.line, cause)
                game.has_moves |= bool(game.number)
            else:
                self._stray_line = token.line
                yield Record(token.line, error=f"{cause}, and stands outside any game")

    def _tag(self, tag: Token) -> Iterator[_Record]:
        """Tags after moves begin a game. So does a second Event or FEN, after a game with none."""
        game = self._game
        earlier = game.tags.get(tag.text) if tag.text in ROSTER else None
        if game.has_moves or game.brackets or (game.line and not game.tags and not game.fault):
            yield from self._finish()
        elif earlier and earlier.line < self._last_blank:
            own = {name: one for name, one in game.tags.items() if one.line > self._last_blank}
            game.tags = {name: one for name, one in game.tags.items() if name not in own}
            yield from self._finish()
            self._game = _Game(min((one.line for one in own.values()), default=0), own)
        elif earlier and tag.text in ("event", "fen"):
            is_doubled = earlier.value == tag.value and (earlier is self._last or tag.text == "fen")
            if not is_doubled:
                yield from self._finish()
        self._stray_line = 0
        self._game.line = self._game.line or tag.line
        if (replaced := self._game.tags.get(tag.text)) and replaced.value != tag.value:
            self._game.text.append(Token("comment", f"{replaced.name}: {replaced.value}", tag.line))
        self._game.tags[tag.text] = tag

    def _fen_line(self, token: Token) -> Iterator[_Record]:
        if self._game.line and not self._game.has_moves and "fen" not in self._game.tags:
            self._game.fail(token.line, 'a FEN among a game\'s tags needs a tag: [FEN "..."]')
            return
        yield from self._finish()
        try:
            yield replace(self._parse_line(token.text), line=token.line)
        except InputError as error:
            yield Record(token.line, error=str(error))

    def _finish(self, has_result: bool = False) -> Iterator[_Record]:
        game, self._game, self._scanner.size = self._game, _Game(), 0
        if game.line:
            self._previous = game
            yield game.record(has_result)


def read_games(lines: Lines, parse_line: Callable[[str], _Record]) -> Iterator[_Record]:
    """`parse_line` reads a FEN that stands between games."""
    yield from _Reader(lines, parse_line)
