"""Bitboards, as signed 64-bit words from a1 up to h8, and a position made of them.

Move generation, the policy and the evaluation are written once, on bitboards, with no branch on the
position. `_compiling` runs them on machine words, to play one classical game. `_tracing` runs them
on a circuit's bits, and has its own form of each function here that is not just operators.
"""

from typing import Any, NamedTuple, TypeAlias, cast

import chess

Bitboard: TypeAlias = int
Mask: TypeAlias = int
"""A condition, as all ones or all zeros: `value & mask` takes the place of a branch."""


def signed(squares: int) -> Bitboard:
    return (squares + 2**63) % 2**64 - 2**63


RANK_1, RANK_2, RANK_3, RANK_4, RANK_5, RANK_6, RANK_7, RANK_8 = map(signed, chess.BB_RANKS)
FILE_A, FILE_B, FILE_C, _, _, FILE_F, FILE_G, FILE_H = map(signed, chess.BB_FILES)
CORNERS, DARK = signed(chess.BB_CORNERS), signed(chess.BB_DARK_SQUARES)
KINGSIDE = signed(chess.BB_FILE_E | chess.BB_FILE_F | chess.BB_FILE_G | chess.BB_FILE_H)
NORTH, EAST, SOUTH, WEST = 8, 1, -8, -1
NORTH_EAST, NORTH_WEST, SOUTH_EAST, SOUTH_WEST = 9, 7, -7, -9

# These stop a shift from wrapping round the board, for steps of -2 to 2 files.
_NO_WRAP = (~(FILE_G | FILE_H), ~FILE_H, -1, ~FILE_A, ~(FILE_A | FILE_B))


class Board(NamedTuple):
    """A position as its side to move sees it: that side plays up the board."""

    own: Bitboard
    pawns: Bitboard
    knights: Bitboard
    diagonal: Bitboard
    """Bishops and queens."""
    straight: Bitboard
    """Rooks and queens."""
    kings: Bitboard
    rights: Bitboard
    """The rooks that may castle, and the square on which a pawn may be taken en passant."""


# A state is a `Board`'s words, and then one with the halfmove clock and the side to move.
COUNTERS = len(Board._fields)  # the index of that word
CLOCK, BLACK = 0x7F, 0x80  # masks within it
MAX_CLOCK = 100  # the fifty-move rule, in plies
SPARE_BIT = 64 * COUNTERS + 8  # always 0
STATE_BITS = SPARE_BIT + 1


def encode(board: chess.Board, *, en_passant: bool | None = None) -> int:
    """By default the en passant square is set as a move sets it: if any pawn attacks it."""
    if en_passant is None:
        en_passant = board.has_pseudo_legal_en_passant()
    rights = board.clean_castling_rights() | en_passant << (board.ep_square or 0)
    words = [board.occupied_co[board.turn], board.pawns, board.knights]
    words += [board.bishops | board.queens, board.rooks | board.queens, board.kings, rights]
    words = words if board.turn else [*map(chess.flip_vertical, words)]
    words.append(min(board.halfmove_clock, MAX_CLOCK) | (0 if board.turn else BLACK))
    return sum(word << 64 * place for place, word in enumerate(words))


def popcount(squares: Any) -> int:
    return cast(int, squares.counted("ctpop"))


def highest(squares: Any) -> Bitboard:
    """The last of the squares, if there is one."""
    return cast(int, squares & 1 << 63 - (squares | 1).counted("ctlz"))


def number_of(square: Any) -> int:
    """From 0 for a1. With no square it is 0 too."""
    return cast(int, square.counted("cttz") & 63)


def mirrored(squares: Any) -> Bitboard:
    """With the ranks in reverse."""
    return cast(int, squares.counted("bswap"))


def reflected(squares: Any) -> Bitboard:
    """With the files in reverse."""
    return mirrored(squares.counted("bitreverse"))


def anywhere(squares: Any) -> Mask:
    return cast(int, squares.mask("!=", 0))


def at_most(number: Any, limit: int) -> int:
    return cast(int, number.limited("<", limit))


def at_least(number: Any, limit: int) -> int:
    return cast(int, number.limited(">", limit))


def shifted(squares: Bitboard, step: int) -> Bitboard:
    """Moves each bit by `step`, which crosses at most two files. Those off the board are lost."""
    moved = squares << step if step > 0 else squares >> -step & ~(-1 << 64 + step)
    return moved & _NO_WRAP[(step + 2) % 8]


def slide(men: Bitboard, empty: Bitboard, step: int) -> Bitboard:
    """Sliding attacks in one direction, the first blocker included: a Kogge-Stone fill."""
    free = empty & _NO_WRAP[(step + 2) % 8]
    if step < 0:
        free &= ~(-1 << 64 + step)
    for far in (step, 2 * step, 4 * step):  # the reach doubles each time
        men |= free & (men << far if step > 0 else men >> -far)
        free &= free << far if step > 0 else free >> -far
    return shifted(men, step)


def filled(squares: Bitboard, step: int) -> Bitboard:
    """The front or rear spans: every square to the north, or to the south, of one of these."""
    squares = shifted(squares, step)
    squares |= shifted(squares, step)
    squares |= shifted(squares, 2 * step)
    return squares | shifted(squares, 4 * step)


def several(squares: Bitboard) -> Mask:
    return anywhere(squares & squares - 1)


def either(condition: Mask, then: int, otherwise: int) -> int:
    return otherwise ^ (condition & (then ^ otherwise))


def below(left: int, right: int) -> Mask:
    return (left - right) >> 63  # the sign bit, spread over the word


def occupied(board: Board) -> Bitboard:
    queens = board.diagonal & board.straight
    return board.pawns ^ board.knights ^ board.diagonal ^ board.straight ^ queens ^ board.kings


def swap_sides(board: Board) -> Board:
    """The position as the other side sees it."""
    return Board(
        mirrored(occupied(board) ^ board.own),
        mirrored(board.pawns),
        mirrored(board.knights),
        mirrored(board.diagonal),
        mirrored(board.straight),
        mirrored(board.kings),
        mirrored(board.rights),
    )


def beside(squares: Bitboard) -> Bitboard:
    return shifted(squares, EAST) | shifted(squares, WEST)


def king_fill(squares: Bitboard) -> Bitboard:
    """These squares, and all that are a king's step from them."""
    row = squares | beside(squares)
    return row | shifted(row, NORTH) | shifted(row, SOUTH)


def knight_attacks(knights: Bitboard) -> Bitboard:
    one, two = beside(knights), shifted(knights, 2) | shifted(knights, -2)
    return shifted(one, 16) | shifted(one, -16) | shifted(two, NORTH) | shifted(two, SOUTH)


def bishop_attacks(men: Bitboard, empty: Bitboard) -> Bitboard:
    rising = slide(men, empty, NORTH_EAST) | slide(men, empty, SOUTH_WEST)
    return rising | slide(men, empty, NORTH_WEST) | slide(men, empty, SOUTH_EAST)


def rook_attacks(men: Bitboard, empty: Bitboard) -> Bitboard:
    across = slide(men, empty, EAST) | slide(men, empty, WEST)
    return across | slide(men, empty, NORTH) | slide(men, empty, SOUTH)
