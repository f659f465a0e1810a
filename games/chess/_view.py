"""Chess as people see it: on a terminal, on the page, and as PGN."""

from collections.abc import Mapping, Sequence
from typing import Any, Literal

import chess

from qmcts.plugin import Game

_GROUNDS, _MOVED_GROUNDS = ("grey58", "grey42"), ("dark_khaki", "gold4")


def draw_board(board: chess.Board, *, flipped: bool) -> str:
    """In rich's markup, with the last move picked out. White's men are capitals."""
    moved = [
        square for move in board.move_stack[-1:] for square in (move.from_square, move.to_square)
    ]

    def draw(square: chess.Square) -> str:
        piece = board.piece_at(square)
        grounds = _MOVED_GROUNDS if square in moved else _GROUNDS
        ink = "grey50" if piece is None else "bold bright_white" if piece.color else "grey0"
        ground = grounds[chess.BB_DARK_SQUARES >> square & 1]
        return f"[{ink} on {ground}] {piece.symbol() if piece else '.'} [/]"

    files = range(8)[:: -1 if flipped else 1]
    rows = [f"{rank + 1} " + "".join(draw(8 * rank + x) for x in files) for rank in files[::-1]]
    return "\n".join([*rows, "   " + "  ".join(chess.FILE_NAMES[x] for x in files)])


class Chessboard:
    """The page's board. Its cells count by rows from a8."""

    sides, width, height = ("White", "Black"), 8, 8
    style: Literal["marks", "stones", "pieces"] = "pieces"
    paste_help = "Paste a FEN, or a game in PGN."

    def __init__(self, game: Game[chess.Board]) -> None:
        self.game = game

    def read(self, text: str) -> tuple[str, list[str], tuple[str, ...]]:
        """FEN, EPD or one game of PGN."""
        if not text:
            return "", [], ()
        record = self.game.file_format.parse_row(self.game, text, {})
        assert record.position is not None
        start, moves = record.position.root().fen(), record.position.move_stack
        return start * (start != chess.STARTING_FEN), [m.uci() for m in moves], record.notes

    def draw(self, start: str, moves: Sequence[str], position: chess.Board) -> dict[str, Any]:
        men = (position.piece_at(chess.square_mirror(cell)) for cell in range(64))
        king = position.king(position.turn)
        return {
            "cells": ["bw"[man.color] + man.symbol().upper() if man else "" for man in men],
            "last": _squares(position.peek()) if moves else None,
            "marked": [chess.square_mirror(king)]
            if king is not None and position.is_check()
            else [],
            "legal": [self._legal(position, move) for move in self.game.moves(position)],
            "first_ply": self.game.parse_position(start).ply(),
        }

    def _legal(self, board: chess.Board, uci: str) -> dict[str, Any]:
        move = chess.Move.from_uci(uci)
        fields = {"move": uci, "name": self.game.name_move(board, uci), **_squares(move)}
        if board.is_castling(move):  # the king may be put on its rook, too
            fields["rook"] = chess.square_mirror(
                move.to_square
            ) // 8 * 8 + 7 * board.is_kingside_castling(move)
        return fields | {"promotion": uci[4:].upper()}


def _squares(move: chess.Move) -> dict[str, int]:
    return {
        "from": chess.square_mirror(move.from_square),
        "to": chess.square_mirror(move.to_square),
    }


def format_pgn(
    start: str, moves: Sequence[str], tags: Mapping[str, str], comments: Sequence[list[str]]
) -> str:
    import chess.pgn  # It loads chess.engine, and with that asyncio.

    board = chess.Board(start)
    for move in moves:
        board.push_uci(move)
    game = chess.pgn.Game.from_board(board)
    game.headers.update(tags)
    for node, own in zip([game, *game.mainline()], comments, strict=False):
        node.comments += own
    return game.accept(chess.pgn.StringExporter()).rstrip() + "\n\n"
