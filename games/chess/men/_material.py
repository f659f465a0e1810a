"""The men that a circuit is built for, and the encoding of a position on them.

A state is eight fields of 16 bits: one for each man, then the side to move, then the halfmove
clock. A man keeps his field as he moves, and a captured man's field is 0.
"""

from collections.abc import Sequence
from typing import NamedTuple, TypeAlias

import chess

MAX_MEN = 6  # with the turn and the clock, these fill two words
MAX_CLOCK = 100  # the fifty-move rule, in plies
FIELD_BITS = 16
TURN, CLOCK = MAX_MEN, MAX_MEN + 1
STATE_BITS = 8 * FIELD_BITS

# A field holds the square in its low six bits, and then these flags. CASTLES marks a rook that may
# castle, and EN_PASSANT a pawn that has just moved two squares.
SQUARE = 63
PAWN, KNIGHT, DIAGONAL, STRAIGHT, KING, ALIVE, CASTLES, EN_PASSANT = (1 << b for b in range(6, 14))
KIND = PAWN | KNIGHT | DIAGONAL | STRAIGHT | KING
KINDS = (0, PAWN, KNIGHT, DIAGONAL, STRAIGHT, DIAGONAL | STRAIGHT, KING)  # by piece type


class Slot(NamedTuple):
    side: int
    piece_type: chess.PieceType
    castles_from: chess.Square | None = None
    """The corner of a rook that may still castle."""


Material: TypeAlias = tuple[Slot, ...]


def side_of(color: chess.Color) -> int:
    return int(color == chess.BLACK)


def _men(board: chess.Board) -> list[tuple[Slot, chess.Square]]:
    rights = board.clean_castling_rights()
    men = [
        (Slot(side_of(piece.color), piece.piece_type, at if rights >> at & 1 else None), at)
        for at, piece in board.piece_map().items()
    ]
    return sorted(men, key=lambda m: (m[0].side, -m[0].piece_type, m[0].castles_from is None, m[1]))


def material_of(board: chess.Board) -> Material:
    """White's men and then Black's, each with the king first."""
    return tuple(slot for slot, _ in _men(board))


def squares_of(material: Material, board: chess.Board) -> list[chess.Square | None]:
    """Each slot's square, on a board that captures and promotions can make of the material."""
    squares: list[chess.Square | None] = [None] * len(material)
    for man, square in _men(board):
        free = [i for i, slot in enumerate(material) if squares[i] is None]
        fitting = [i for i in free if material[i] == man]
        for piece_type in (man.piece_type, chess.PAWN):
            fitting += [i for i in free if material[i][:2] == (man.side, piece_type)]
        squares[fitting[0]] = square
    return squares


def encode(board: chess.Board, squares: Sequence[chess.Square | None]) -> int:
    rights = board.clean_castling_rights()
    ep_pawn = None if board.ep_square is None else board.ep_square ^ 8  # one rank further on
    fields = [0] * 8
    for slot, square in enumerate(squares):
        if square is not None:
            fields[slot] = square | ALIVE | KINDS[board.piece_type_at(square) or 0]
            fields[slot] |= CASTLES * (rights >> square & 1) | EN_PASSANT * (square == ep_pawn)
    fields[TURN], fields[CLOCK] = side_of(board.turn), min(board.halfmove_clock, MAX_CLOCK)
    return sum(field << FIELD_BITS * place for place, field in enumerate(fields))
