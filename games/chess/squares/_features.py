"""What the network is told of a position: where each man stands, and a few counts.

A small network would learn the counts only roughly from the squares alone.
"""

from typing import NamedTuple

from ._bitboards import (
    DARK,
    KINGSIDE,
    NORTH,
    RANK_8,
    SOUTH,
    Bitboard,
    Board,
    anywhere,
    at_least,
    at_most,
    beside,
    bishop_attacks,
    either,
    filled,
    highest,
    king_fill,
    knight_attacks,
    mirrored,
    number_of,
    occupied,
    popcount,
    reflected,
    rook_attacks,
    shifted,
    swap_sides,
)
from ._compiling import unless_empty
from ._movegen import Legal

KINDS = 14
"""For each side: a pawn, a passed pawn, a knight, a bishop, a rook, a queen and the king."""
_SIDE_COUNTS = (9, 9, 25, 24, 9, 49, 49, 12, 8, 5, 64)
COUNTS = (*_SIDE_COUNTS, *_SIDE_COUNTS, 64, 4)
"""How many values each count can have."""
ENDINGS = 32


class Features(NamedTuple):
    men: tuple[Bitboard, ...]
    """The squares of each of the `KINDS`."""
    counts: tuple[int, ...]
    ending: int
    """By each side's heaviest piece, and by whether there is a pawn."""


def _offset(one: int, other: int) -> tuple[int, int]:
    """The files and the ranks between two squares."""
    files, ranks = (one & 7) - (other & 7), (one >> 3) - (other >> 3)
    return at_least(files, 0 - files), at_least(ranks, 0 - ranks)


def _distance(one: Bitboard, other: Bitboard) -> int:
    return at_least(*_offset(number_of(one), number_of(other)))


def _steps_to(king: Bitboard, squares: Bitboard) -> int:
    """To the nearest, up to 7."""
    steps = 1
    for _ in range(6):
        king = king_fill(king)
        steps += ~anywhere(king & squares) & 1
    return steps


def _men(board: Board) -> tuple[Bitboard, ...]:
    pawns, theirs = board.pawns & board.own, board.pawns & ~board.own
    passed = pawns & ~filled(theirs | beside(theirs) | pawns, SOUTH)
    queens = board.diagonal & board.straight
    others = board.knights, board.diagonal ^ queens, board.straight ^ queens, queens, board.kings
    return pawns ^ passed, passed, *(men & board.own for men in others)


def _attacks(board: Board) -> Bitboard:
    """Those of this side's pieces. They pass through the other king."""
    empty = ~occupied(board) ^ board.kings & ~board.own
    diagonal, straight = board.diagonal & board.own, board.straight & board.own
    attacks = unless_empty(diagonal, lambda: bishop_attacks(diagonal, empty), 0)
    attacks |= unless_empty(straight, lambda: rook_attacks(straight, empty), 0)
    return attacks | knight_attacks(board.knights & board.own)


def _guarded(board: Board, attacks: Bitboard) -> Bitboard:
    by_pawns = shifted(beside(board.pawns & board.own), NORTH)
    return attacks | by_pawns | king_fill(board.kings & board.own) ^ board.kings & board.own


def _counts(
    board: Board, men: tuple[Bitboard, ...], attacks: Bitboard, attacked: Bitboard
) -> tuple[int, ...]:
    _, passed, knights, bishops, _, _, king = men
    pawns, theirs, their_king = (
        board.pawns & board.own,
        board.pawns & ~board.own,
        board.kings ^ king,
    )
    guarded, by_their_pawns = _guarded(board, attacks), shifted(beside(theirs), SOUTH)
    flight = king_fill(king) & ~attacked & ~board.own
    free = ~attacked & ~pawns
    room = king_fill(king_fill(king_fill(king) & free) & free) & free
    hanging = board.own & attacked & ~guarded | board.own & ~pawns & by_their_pawns
    runner = highest(passed)
    path, has_runner = filled(runner, NORTH), anywhere(passed)
    rank, goal = number_of(runner) >> 3, path & RANK_8
    covers = anywhere(bishops & either(anywhere(goal & DARK), DARK, ~DARK))
    hindered = anywhere(path & attacked & ~guarded) & 1
    stop = shifted(runner, NORTH)
    minor = either(anywhere(knights), highest(knights), highest(bishops))
    return (
        at_most(popcount(pawns), 8),
        at_most(popcount(flight), 8),
        at_most(popcount(room) >> 1, 24),
        at_most(popcount(attacks & ~board.own & ~attacked), 23),
        3 * at_most(popcount(hanging & pawns), 2) + at_most(popcount(hanging & ~pawns & ~king), 2),
        at_most(at_least(8 * rank + _distance(their_king, goal) - 7, 0), 48) & has_runner,
        at_most(at_least(8 * rank + _distance(king, stop) - 7, 0), 48) & has_runner,
        either(anywhere(path & occupied(board) & ~board.own), 2, hindered)
        + (3 & anywhere(path & board.own))
        + (6 & covers & has_runner),
        _steps_to(king, theirs & ~by_their_pawns),
        at_most(popcount(shifted(pawns, NORTH) & ~occupied(board) & ~by_their_pawns), 4),
        8 * _distance(king, minor) + _distance(their_king, minor) & anywhere(minor),
    )


def _heaviest(men: tuple[Bitboard, ...]) -> int:
    _, _, knights, bishops, rooks, queens, _ = men
    return either(anywhere(queens), 3, either(anywhere(rooks), 2, anywhere(knights | bishops) & 1))


def features(board: Board, legal: Legal) -> Features:
    """The board is first turned over, if need be, to bring the mover's king to the queenside."""
    turns = anywhere(board.kings & board.own & KINGSIDE)
    board = Board._make(either(turns, reflected(squares), squares) for squares in board)
    theirs = swap_sides(board)
    own, other = _men(board), _men(theirs)
    attacks, their_attacks = _attacks(board), _attacks(theirs)
    files, ranks = _offset(number_of(own[-1]), number_of(mirrored(other[-1])))
    on_dark = anywhere(own[3] & DARK) ^ anywhere(other[3] & ~DARK)
    on_light = anywhere(own[3] & ~DARK) ^ anywhere(other[3] & DARK)
    opposite = on_dark & on_light & anywhere(own[3]) & anywhere(other[3])
    counts = (
        *_counts(board, own, attacks, mirrored(_guarded(theirs, their_attacks))),
        *_counts(theirs, other, their_attacks, mirrored(_guarded(board, attacks))),
        8 * files + ranks,
        (legal.in_check & 1) + (opposite & 2),
    )
    ending = (16 & anywhere(board.pawns)) + 4 * _heaviest(own) + _heaviest(other)
    return Features((*own, *map(mirrored, other)), counts, ending)
