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
    signed,
    swap_sides,
)
from ._compiling import unless_empty
from ._movegen import Legal


class _Men(NamedTuple):
    unpassed: Bitboard
    passed: Bitboard
    knights: Bitboard
    bishops: Bitboard
    rooks: Bitboard
    queens: Bitboard
    king: Bitboard


KINDS = 2 * len(_Men._fields)
# A side's counts: of `_safety`, `_pawn_counts`, `_race`, `_escort` and `_cornering`.
_SIDE_COUNTS = (9, 25, 24, 9, 9, 8, 5, 49, 49, 12, 50, 17)
COUNTS = (*_SIDE_COUNTS, *_SIDE_COUNTS, 64, 4)
"""How many values each count can have."""
ENDINGS = 32
# Band n holds the squares n diagonals from the long light one, which runs from a8 to h1.
_BANDS = tuple(
    signed(sum(1 << s for s in range(64) if abs(7 - s % 8 - s // 8) == far)) for far in range(8)
)


class Features(NamedTuple):
    men: tuple[Bitboard, ...]
    """The squares of each of the `KINDS`: the mover's `_Men`, and then the other side's."""
    counts: tuple[int, ...]
    ending: int
    """By whether there is a pawn, and by each side's heaviest piece."""


def _offset(one: Bitboard, other: Bitboard) -> tuple[int, int]:
    """The files and the ranks between two squares."""
    start, end = number_of(one), number_of(other)
    files, ranks = (start & 7) - (end & 7), (start >> 3) - (end >> 3)
    return at_least(files, 0 - files), at_least(ranks, 0 - ranks)


def _distance(one: Bitboard, other: Bitboard) -> int:
    return at_least(*_offset(one, other))


def _men(board: Board) -> _Men:
    pawns, theirs = board.pawns & board.own, board.pawns & ~board.own
    passed = pawns & ~filled(theirs | beside(theirs) | pawns, SOUTH)
    queens = board.diagonal & board.straight
    others = board.knights, board.diagonal ^ queens, board.straight ^ queens, queens, board.kings
    return _Men(pawns ^ passed, passed, *(men & board.own for men in others))


def _attacks(board: Board) -> tuple[Bitboard, Bitboard]:
    """Those of this side's pieces, and of all its men. They pass through the other king."""
    empty, king = ~occupied(board) ^ board.kings & ~board.own, board.kings & board.own
    diagonal, straight = board.diagonal & board.own, board.straight & board.own
    by_pieces = unless_empty(diagonal, lambda: bishop_attacks(diagonal, empty), 0)
    by_pieces |= unless_empty(straight, lambda: rook_attacks(straight, empty), 0)
    by_pieces |= knight_attacks(board.knights & board.own)
    by_pawns = shifted(beside(board.pawns & board.own), NORTH)
    return by_pieces, by_pieces | by_pawns | king_fill(king) ^ king


def _safety(
    board: Board, by_pieces: Bitboard, guarded: Bitboard, attacked: Bitboard
) -> tuple[int, ...]:
    """The king's flights and his room in three steps, the mobility, and the men that hang."""
    king, pawns = board.kings & board.own, board.pawns & board.own
    free, by_pawns = ~attacked & ~pawns, shifted(beside(board.pawns & ~board.own), SOUTH)
    room = king_fill(king_fill(king_fill(king) & free) & free) & free
    hanging = board.own & attacked & ~guarded | board.own & ~pawns & by_pawns
    return (
        popcount(king_fill(king) & ~attacked & ~board.own),
        at_most(popcount(room) >> 1, 24),
        at_most(popcount(by_pieces & ~board.own & ~attacked), 23),
        3 * at_most(popcount(hanging & pawns), 2) + at_most(popcount(hanging & ~pawns & ~king), 2),
    )


def _pawn_counts(board: Board) -> tuple[int, ...]:
    """The pawns, the king's steps to a pawn that no pawn defends, and the pawns that can wait."""
    pawns, theirs = board.pawns & board.own, board.pawns & ~board.own
    by_pawns, reach, steps = shifted(beside(theirs), SOUTH), board.kings & board.own, 1
    for _ in range(6):
        reach = king_fill(reach)
        steps += ~anywhere(reach & theirs & ~by_pawns) & 1
    tempi = popcount(shifted(pawns, NORTH) & ~occupied(board) & ~by_pawns)
    return at_most(popcount(pawns), 8), steps, at_most(tempi, 4)


def _race(board: Board, men: _Men, unguarded: Bitboard) -> tuple[int, ...]:
    """Of the foremost passed pawn: its rank with each king's distance, and what is on its path."""
    runner = highest(men.passed)
    path, rank = filled(runner, NORTH), number_of(runner) >> 3
    chase = _distance(board.kings ^ men.king, path & RANK_8)
    escort = _distance(men.king, shifted(runner, NORTH))
    covers = anywhere(men.bishops & either(anywhere(path & RANK_8 & DARK), DARK, ~DARK))
    hindrance = either(
        anywhere(path & occupied(board) & ~board.own), 2, anywhere(path & unguarded) & 1
    )
    counts = (
        8 * rank - 7 + chase,
        8 * rank - 7 + escort,
        hindrance + (3 & anywhere(path & board.own)) + (6 & covers),
    )
    return tuple(count & anywhere(runner) for count in counts)


def _escort(board: Board, men: _Men) -> int:
    """Both kings' distances from a knight, or else from a bishop."""
    minor = highest(either(anywhere(men.knights), men.knights, men.bishops))
    near, hunted = _distance(men.king, minor), _distance(board.kings ^ men.king, minor)
    return 7 * near + hunted - 7 & anywhere(minor)


def _cornering(board: Board, attacked: Bitboard) -> int:
    """A bishop mates only in a corner of its colour. This is how many diagonals a bare king is
    towards one, and whether he can step back.
    """
    king, bishops = board.kings & board.own, board.diagonal & ~board.straight
    is_dark, is_light = anywhere(bishops & DARK), anywhere(bishops & ~DARK)
    hunted = king & (is_dark ^ is_light) & ~anywhere(board.own ^ king)

    def count() -> int:
        square, flights = (
            either(is_dark, squares, mirrored(squares))
            for squares in (hunted, king_fill(hunted) & ~attacked)
        )
        total, nearer = 0, 0
        for far, band in enumerate(_BANDS):
            total |= 2 * far + 1 + (anywhere(flights & nearer) & 1) & anywhere(square & band)
            nearer |= band
        return total

    return unless_empty(hunted, count, 0)


def _counts(
    board: Board, men: _Men, attacks: tuple[Bitboard, Bitboard], attacked: Bitboard
) -> tuple[int, ...]:
    return (
        *_safety(board, *attacks, attacked),
        *_pawn_counts(board),
        *_race(board, men, attacked & ~attacks[1]),
        _escort(board, men),
        _cornering(board, attacked),
    )


def _heaviest(men: _Men) -> int:
    has_minor = anywhere(men.knights | men.bishops) & 1
    return either(anywhere(men.queens), 3, either(anywhere(men.rooks), 2, has_minor))


def features(board: Board, legal: Legal) -> Features:
    """The board is first turned over, if need be, to bring the mover's king to the queenside."""
    turns = anywhere(board.kings & board.own & KINGSIDE)
    board = Board._make(either(turns, reflected(squares), squares) for squares in board)
    theirs = swap_sides(board)
    own, other = _men(board), _men(theirs)
    attacks, their_attacks = _attacks(board), _attacks(theirs)
    files, ranks = _offset(own.king, mirrored(other.king))
    # The other side sees the board mirrored, and so each square in the other colour.
    on_dark = anywhere(own.bishops & DARK) ^ anywhere(other.bishops & ~DARK)
    on_light = anywhere(own.bishops & ~DARK) ^ anywhere(other.bishops & DARK)
    opposite = on_dark & on_light & anywhere(own.bishops) & anywhere(other.bishops)
    counts = (
        *_counts(board, own, attacks, mirrored(their_attacks[1])),
        *_counts(theirs, other, their_attacks, mirrored(attacks[1])),
        8 * files + ranks,
        (legal.in_check & 1) + (opposite & 2),
    )
    ending = (16 & anywhere(board.pawns)) + 4 * _heaviest(own) + _heaviest(other)
    return Features((*own, *map(mirrored, other)), counts, ending)


# A circuit frees its scratch after each of these, and so needs no more of it than a ply does.
STAGES = (_men, _attacks, _counts)
