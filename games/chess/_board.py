"""Chess on the page. Its cells count by rows from a8."""

import re

import chess

from qmcts import InputError
from qmcts.plugin import Board, Cell, Lines, quoted

from ._pgn_tokens import Scanner

_TAG = re.compile(r'\{[^}]*\}|\[\s*(\w+)\s+"((?:\\.|.)*?)"\s*\]')  # or a comment, to skip it
_RESULTS = {"10": "1-0", "01": "0-1"}
# The reader's messages are for files. These two need other words in a box for one game.
_MANY_GAMES = re.compile(r"the cell holds (\d+) games")
_BAD_MOVE = re.compile(r"(?:(\w+) san: )?'(.*)' (?:is not a legal move )?in (\S+ [wb] .* \d+)")


class Chessboard(Board[chess.Board]):
    title, style, width, flips = "Chess", "pieces", 8, True
    columns, rows = chess.FILE_NAMES, chess.RANK_NAMES[::-1]
    paste_help = "Paste a FEN, or a game in PGN."
    examples = (
        ("Mate with a queen", "8/8/8/4k3/8/8/8/3QK3 w - - 0 1"),
        ("Mate with a rook", "8/8/8/4k3/8/8/8/R3K3 w - - 0 1"),
        ("Win with a pawn", "4k3/8/4K3/4P3/8/8/8/8 w - - 0 1"),
    )

    def cells(self, position: chess.Board) -> list[Cell]:
        checked = position.king(position.turn) if position.is_check() else None

        def cell(square: chess.Square) -> Cell:
            man, is_dark = position.piece_at(square), chess.BB_DARK_SQUARES >> square & 1
            return Cell(
                None if man is None else int(not man.color),
                chess.piece_name(man.piece_type) if man else "",
                picture="bw"[man.color] + man.symbol().upper() if man else "",
                ground="dark" if is_dark else "plain",
                marked=square == checked,
            )

        return [cell(chess.square_mirror(place)) for place in range(64)]

    def route(self, position: chess.Board, move: str) -> tuple[int, int]:
        made = chess.Move.from_uci(move)
        return chess.square_mirror(made.from_square), chess.square_mirror(made.to_square)

    def other_cells(self, position: chess.Board, move: str) -> list[int]:
        """To castle, the king may be put on its rook."""
        made = chess.Move.from_uci(move)
        if not position.is_castling(made):
            return []
        first = chess.square_mirror(made.to_square) // 8 * 8
        return [first + 7 * position.is_kingside_castling(made)]

    def move_fields(self, position: chess.Board, move: str) -> dict[str, object]:
        rooks = self.other_cells(position, move)
        return {"promotion": move[4:].upper(), **({"rook": rooks[0]} if rooks else {})}

    def first_ply(self, start: chess.Board) -> int:
        return start.ply()

    def read(self, text: str) -> tuple[str, list[str], tuple[str, ...], dict[str, str]]:
        """FEN, EPD or one game of PGN."""
        try:
            record = self.game.file_format.parse_row(self.game, text, {})
        except InputError as error:
            raise InputError(_in_plain_words(str(error))) from None
        start, moves = record.position.root().fen(), record.position.move_stack
        start *= start != chess.STARTING_FEN
        return start, [move.uci() for move in moves], record.notes, _tags(text) if moves else {}


def _in_plain_words(message: str) -> str:
    if many := _MANY_GAMES.fullmatch(message):
        return f"that is {many[1]} games: paste one at a time"
    if bad := _BAD_MOVE.fullmatch(message):
        board = chess.Board(bad[3])
        fault = "fits more than one move" if bad[1] == "ambiguous" else "is not a legal move"
        mover = chess.COLOR_NAMES[board.turn].capitalize()
        return f"{mover}'s move {board.fullmove_number}: {quoted(bad[2])} {fault}"
    return message


def _tags(text: str) -> dict[str, str]:
    """With the result that follows the moves, but without those that the start replaces."""
    tags = {
        name: re.sub(r'\\(["\\])', r"\1", value)
        for name, value in _TAG.findall(text)
        if name.lower() not in ("", "fen", "setup")
    }
    *_, last = (token for token in Scanner(Lines([text.split("\n")])) if token.kind != "blank")
    if last.kind == "result" and last.text != "*":
        tags["Result"] = _RESULTS.get(re.sub(r"\D", "", last.text), "1/2-1/2")
    return tags
