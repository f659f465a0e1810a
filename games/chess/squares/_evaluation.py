"""The static evaluation of a playout's last position, in centipawns.

Each term is for the side `own`, which plays up the board. Weights and thresholds are chosen near
the usual values of chess programs, not fitted, except where `_mop_up_points` says so.
"""

from collections.abc import Callable
from typing import NamedTuple, TypeAlias

from qmcts.plugin import lean

from ._bitboards import (
    DARK,
    FILE_A,
    FILE_C,
    FILE_F,
    FILE_H,
    NORTH,
    RANK_1,
    RANK_2,
    RANK_3,
    RANK_4,
    RANK_5,
    RANK_6,
    RANK_7,
    RANK_8,
    SOUTH,
    Bitboard,
    Board,
    Mask,
    anywhere,
    below,
    beside,
    bishop_attacks,
    either,
    filled,
    king_fill,
    knight_attacks,
    known_empty,
    mirrored,
    occupied,
    popcount,
    rook_attacks,
    several,
    shifted,
    signed,
    swap_sides,
)
from ._movegen import Legal
from ._scale import DRAW, to_steps

Table: TypeAlias = tuple[Bitboard, Bitboard, Bitboard]
"""A piece-square table of numbers from 0 to 7, as a bitboard for each of their three bits."""
Rings: TypeAlias = tuple[Bitboard, Bitboard, Bitboard, Bitboard, Bitboard, Bitboard]
"""The squares within one step of a king, within two, and so on."""
Scale: TypeAlias = tuple[Mask, Mask, Mask]
"""Endgame scale factors: 1/16 for a known draw, else 1/4 if drawish, else 1/2 if hard to win."""


def _table(entry: Callable[[int, int], int]) -> Table:
    low, middle, high = (
        signed(sum((entry(s % 8, s // 8) >> bit & 1) << s for s in range(64))) for bit in range(3)
    )
    return low, middle, high


_CENTRAL = _table(lambda file, rank: min(file, 7 - file) + min(rank, 7 - rank))
_TO_DARK_CORNER = _table(lambda file, rank: abs(7 - file - rank))
# Band n holds the squares within n diagonals of the long light one, from a8 to h1.
_BANDS = tuple(
    signed(sum(1 << s for s in range(64) if abs(7 - s % 8 - s // 8) <= far)) for far in range(7)
)
_PAWN_ADVANCE = _table(lambda _, rank: (0, 0, 0, 1, 2, 5, 7, 0)[rank])
_PAWN_CENTRE = _table(
    lambda file, rank: (0, 0, 1, 2, 2, 1, 0, 0)[file] * (0, 0, 1, 2, 2, 2, 0, 0)[rank]
)
_KING_SAFETY = _table(lambda file, rank: max(0, (6, 7, 6, 4, 4, 4, 7, 6)[file] - 2 * rank))
_FAR_RANKS = RANK_6 | RANK_7

PAWN, KNIGHT, BISHOP, ROOK, QUEEN = 100, 325, 340, 540, 1020
_ENDGAME_MATERIAL = 1500  # against less than this in pieces, a king may leave his shelter
_NO_RUNNER = 9  # more steps than any pawn needs
_TEMPO, _OPPOSITION = 8, 20
_WON_RACE, _WON_BY_KEY_SQUARE = 480, 300  # less than a queen, so that the pawn still promotes


class Army(NamedTuple):
    pieces: int
    """The non-pawn material."""
    rings: Rings


@lean
def _army(board: Board) -> Army:
    queens = board.diagonal & board.straight & board.own
    pieces = KNIGHT * popcount(board.knights & board.own) + QUEEN * popcount(queens)
    pieces += BISHOP * popcount(board.diagonal & board.own ^ queens)
    pieces += ROOK * popcount(board.straight & board.own ^ queens)
    one = king_fill(board.kings & board.own)
    two = king_fill(one)
    three = king_fill(two)
    four = king_fill(three)
    five = king_fill(four)
    return Army(pieces, (one, two, three, four, five, king_fill(five)))


@lean
def _flipped(army: Army) -> Army:
    """As the other side sees it."""
    a, b, c, d, e, f = army.rings
    rings = mirrored(a), mirrored(b), mirrored(c), mirrored(d), mirrored(e), mirrored(f)
    return Army(army.pieces, rings)


@lean
def _pst(men: Bitboard, table: Table) -> int:
    """The sum of the men's entries in a piece-square table."""
    return popcount(men & table[0]) + 2 * popcount(men & table[1]) + 4 * popcount(men & table[2])


@lean
def _nearness(rings: Rings, squares: Bitboard) -> int:
    """The sum over the squares of 7 less their distance from the king."""
    total = 0
    for ring in rings:
        total += popcount(squares & ring)
    return total


@lean
def _nearest(rings: Rings, squares: Bitboard) -> int:
    """The same, for the nearest square alone."""
    total = 0
    for ring in rings:
        total += anywhere(squares & ring) & 1
    return total


@lean
def _passed_pawns(board: Board) -> Bitboard:
    pawns, theirs = board.pawns & board.own, board.pawns & ~board.own
    return pawns & ~filled(theirs | beside(theirs) | pawns, SOUTH)


@lean
def _key_squares(pawns: Bitboard) -> Bitboard:
    """Where a king forces his pawn through against a lone king."""
    inner = pawns & ~(FILE_A | FILE_H)
    ahead = shifted(inner, 16) | shifted(inner & (RANK_5 | _FAR_RANKS), NORTH) | inner & RANK_7
    return ahead | beside(ahead | filled(pawns ^ inner, NORTH) & (RANK_7 | RANK_8))


@lean
def _steps_to_queen(board: Board, own: Army, other: Army, moves_next: Mask) -> int:
    """For the quickest unstoppable pawn, by the rule of the square, or `_NO_RUNNER`."""
    no_pieces = below(other.pieces, 1)
    if known_empty(no_pieces & board.pawns & board.own):
        return _NO_RUNNER
    runners = _passed_pawns(board) & ~filled(occupied(board), SOUTH) & no_pieces
    fewest = _NO_RUNNER
    for steps, ranks in ((5, RANK_2 | RANK_3), (4, RANK_4), (3, RANK_5), (2, RANK_6), (1, RANK_7)):
        caught = either(moves_next, other.rings[steps - 1], other.rings[steps])
        goals = filled(runners & ranks, NORTH) & RANK_8
        fewest = either(anywhere(goals & ~caught), steps, fewest)
    # A pawn whose king guards its whole path is unstoppable too. It is at most two steps away.
    escorted = runners & own.rings[0] & ~filled(~own.rings[0], SOUTH)
    return either(anywhere(escorted) & below(2, fewest), 2, fewest)


@lean
def _pawn_points(board: Board, own: Army, other: Army, is_endgame: Mask) -> int:
    pawns, theirs = board.pawns & board.own, board.pawns & ~board.own
    files, behind = filled(pawns, NORTH) | pawns, filled(pawns, SOUTH)
    connected = pawns & (beside(pawns) | shifted(beside(pawns), NORTH))
    points = PAWN * popcount(pawns) + 5 * popcount(connected) + 2 * _pst(pawns, _PAWN_ADVANCE)
    points += 6 * _pst(pawns, _PAWN_CENTRE) & ~is_endgame
    # Isolated and doubled pawns.
    points -= 10 * popcount(pawns & ~beside(files | behind)) + 16 * popcount(pawns & behind)

    passed = _passed_pawns(board)
    points += 4 * popcount(pawns & ~passed & ~filled(theirs, SOUTH))  # candidate passed pawns
    if known_empty(passed):
        return points
    empty = ~occupied(board)
    free = passed & ~filled(~empty & ~board.own, SOUTH)  # no enemy stands in their path
    points += 14 * popcount(passed) + 14 * _pst(passed, _PAWN_ADVANCE)
    points += 5 * _pst(passed & shifted(empty, SOUTH), _PAWN_ADVANCE)  # not blockaded
    points += 5 * _pst(free, _PAWN_ADVANCE) + 8 * _pst(passed & connected, _PAWN_ADVANCE)
    # A rook behind a passed pawn.
    points += 14 * popcount(filled(passed, SOUTH) & board.straight & board.own & ~board.diagonal)
    # The further a pawn has come, the more it matters which king is nearer its path.
    king_race = 0
    for weight, ranks in ((1, RANK_4), (2, RANK_5), (3, _FAR_RANKS)):
        stops = shifted(passed & ranks, NORTH)
        near, hindered = _nearness(own.rings, stops), _nearness(other.rings, stops)
        king_race += weight * (3 * near + 12 * popcount(stops) - 6 * hindered)
    return points + (king_race & is_endgame)


@lean
def _piece_points(board: Board, other: Army, is_endgame: Mask) -> int:
    empty, own = ~occupied(board), board.own
    queens, knights = board.diagonal & board.straight & own, board.knights & own
    bishops, rooks = board.diagonal & own ^ queens, board.straight & own ^ queens
    if known_empty(knights | bishops | rooks | queens):
        return 0
    pawns, theirs = board.pawns & own, board.pawns & ~own
    safe = ~own & ~shifted(beside(theirs), SOUTH)
    by_minors = knight_attacks(knights) | bishop_attacks(bishops | queens, empty)
    by_majors = rook_attacks(rooks | queens, empty)
    # Mobility and centralisation. What is then subtracted for each piece offsets their usual sum.
    points = 4 * popcount(by_minors & safe) + 3 * popcount(by_majors & safe) - 20 * popcount(queens)
    points += 8 * _pst(knights, _CENTRAL) + 3 * _pst(bishops | queens & is_endgame, _CENTRAL)
    points -= 40 * popcount(knights) + 36 * popcount(bishops) + 24 * popcount(rooks)
    points += 45 & anywhere(bishops & DARK) & anywhere(bishops & ~DARK)  # the bishop pair
    # Rooks on half-open files and on the seventh rank, and then knights on outposts.
    points += 12 * popcount(rooks & ~filled(pawns, SOUTH)) + 14 * popcount(rooks & RANK_7)
    points += 14 * popcount(knights & shifted(beside(pawns), NORTH) & (RANK_4 | RANK_5 | RANK_6))
    points += 8 * popcount((by_minors | by_majors) & theirs & safe)  # attacks on weak pawns
    points -= 12 * popcount((knights | bishops) & RANK_1) & ~is_endgame  # undeveloped
    king_attack = 9 * popcount((by_minors | by_majors) & other.rings[0])
    return points + (king_attack & anywhere(queens))


@lean
def _king_points(board: Board, own: Army, is_endgame: Mask) -> int:
    """Activity in the endgame, and shelter before it. 45 and 125 offset their usual values."""
    king, pawns, theirs = board.kings & board.own, board.pawns & board.own, board.pawns & ~board.own
    weak = theirs & ~shifted(beside(theirs), SOUTH)
    active = 7 * _pst(king, _CENTRAL) + 5 * _nearest(own.rings, weak) - 45
    active += 3 * _nearest(own.rings, board.pawns)
    shelter = 12 * popcount(pawns & (own.rings[0] | shifted(own.rings[0], NORTH)))
    return either(is_endgame, active, shelter + 14 * _pst(king, _KING_SAFETY) - 125)


@lean
def _free_squares(board: Board, own: Army) -> Bitboard:
    """Where the other king could stand, if nothing else moved."""
    empty = ~occupied(board) ^ (board.kings & ~board.own)
    guarded = own.rings[0] | knight_attacks(board.knights & board.own)
    guarded |= bishop_attacks(board.diagonal & board.own, empty)
    return ~(guarded | rook_attacks(board.straight & board.own, empty))


@lean
def _cornering(their_king: Bitboard, within_a_step: Bitboard) -> int:
    """Bishop and knight mate only in a corner of the bishop's colour, here dark. Each band that
    the king cannot step back into counts.
    """
    points = 14 * _pst(their_king, _TO_DARK_CORNER)
    for band in _BANDS:
        points += 56 & ~anywhere(within_a_step & band)
    return points


@lean
def _mop_up_points(board: Board, own: Army, is_kbnk: Mask) -> int:
    """Mop-up evaluation: confine the other king, and drive him to where he can be mated.

    The weights for bishop and knight are rounded from a regression on the distance to mate.
    """
    their_king, free = board.kings & ~board.own, _free_squares(board, own)
    within_a_step = their_king | king_fill(their_king) & free
    room = popcount(their_king | king_fill(their_king | king_fill(within_a_step) & free) & free)
    near = _nearest(own.rings, their_king)
    if known_empty(is_kbnk):
        to_corner = 0
    else:
        is_dark = anywhere(board.diagonal & board.own & DARK)
        to_corner = _cornering(
            either(is_dark, their_king, mirrored(their_king)),
            either(is_dark, within_a_step, mirrored(within_a_step)),
        )
    to_edge = 24 * (6 - _pst(their_king, _CENTRAL))
    return 80 + either(is_kbnk, to_corner + 30 * near - 7 * room, to_edge + 20 * near - 4 * room)


@lean
def _side_points(board: Board, own: Army, other: Army) -> int:
    is_endgame = below(other.pieces, _ENDGAME_MATERIAL)
    is_kbnk = below(own.pieces + other.pieces, KNIGHT + BISHOP + 1) & ~anywhere(board.pawns)
    is_kbnk &= anywhere(board.knights & board.own) & anywhere(board.diagonal & board.own)
    points = own.pieces + _king_points(board, own, is_endgame)
    points += _piece_points(board, other, is_endgame) & ~is_kbnk
    if not known_empty(board.pawns & board.own):
        points += _pawn_points(board, own, other, is_endgame)
    # Mop up when well ahead against at most a rook. With pawns about, only when a queen ahead.
    mops_up = below(other.pieces + 150, own.pieces) & below(other.pieces, ROOK + 1)
    mops_up &= ~anywhere(board.pawns) | below(other.pieces + QUEEN - 1, own.pieces)
    if not known_empty(mops_up):
        points += _mop_up_points(board, own, is_kbnk) & mops_up
    return points


@lean
def _kpk(board: Board) -> tuple[Mask, Mask]:
    """Whether this is king and pawn against king, and whether our king is on a key square."""
    pawns = board.pawns & board.own
    is_alone = anywhere(pawns) & ~several(occupied(board) ^ board.kings)
    king, their_king = board.kings & board.own, board.kings & ~board.own
    is_hanging = anywhere(pawns & king_fill(their_king) & ~king_fill(king))
    return is_alone, is_alone & anywhere(king & _key_squares(pawns)) & ~is_hanging


@lean
def _wrong_rook_pawn(board: Board, own: Army, other: Army) -> Mask:
    """Rook's pawns draw once the other king has the corner, unless a bishop is of its colour."""
    pawns, bishops = board.pawns & board.own, board.diagonal & board.own
    on_one_edge = ~anywhere(pawns & ~FILE_A) ^ ~anywhere(pawns & ~FILE_H)
    corner = filled(pawns, NORTH) & RANK_8
    covers = anywhere(bishops & either(anywhere(corner & DARK), DARK, ~DARK))
    has_no_other = below(own.pieces, 1) | anywhere(bishops) & below(own.pieces, BISHOP + 1)
    return on_one_edge & has_no_other & ~covers & anywhere(corner & other.rings[0])


@lean
def _pawn_holds_queen(board: Board, own: Army, other: Army) -> Mask:
    """A rook's or bishop's pawn, a step from queening and with its king, draws by stalemate."""
    pawn = board.pawns & ~board.own & RANK_2 & (FILE_A | FILE_C | FILE_F | FILE_H)
    is_queen_alone = below(QUEEN - 1, own.pieces) & below(own.pieces, QUEEN + 1)
    is_far = anywhere(pawn & other.rings[0] & ~own.rings[2] & shifted(other.rings[0], NORTH))
    is_clear_ahead = ~anywhere(filled(pawn, SOUTH) & board.own)
    return is_queen_alone & below(other.pieces, 1) & ~several(board.pawns) & is_far & is_clear_ahead


@lean
def _endgame_rules(board: Board, own: Army, other: Army, runs: Mask) -> tuple[int, Scale]:
    """This side's bonus, and how to scale its lead. `runs` says that a pawn is unstoppable."""
    pawns, their_king = board.pawns & board.own, board.kings & ~board.own
    is_alone, has_key = _kpk(board)
    two_knights = below(own.pieces, 2 * KNIGHT + 1) & several(board.knights & board.own)
    bishops = board.diagonal & board.own
    has_others = anywhere(board.own & (board.knights | board.straight))
    one_colour = ~has_others & ~(anywhere(bishops & DARK) & anywhere(bishops & ~DARK))
    cannot_mate = below(own.pieces, BISHOP + 1) | two_knights | one_colour
    is_narrow = below(own.pieces, other.pieces + BISHOP + 1)
    is_drawn = ~anywhere(pawns) & (cannot_mate | _pawn_holds_queen(board, own, other))
    is_drawn |= _wrong_rook_pawn(board, own, other) & ~runs

    is_level = below(own.pieces, other.pieces + BISHOP - KNIGHT + 1)
    last_pawn = anywhere(pawns) & ~several(pawns) & is_level & ~runs & ~has_key
    is_blocked = anywhere(their_king & filled(pawns | beside(pawns), NORTH))
    is_drawish = ~anywhere(pawns) & is_narrow | last_pawn & (is_alone | is_blocked)
    lone_bishops = below(own.pieces + other.pieces, 2 * BISHOP + 1) & anywhere(bishops)
    opposite = anywhere(board.diagonal & DARK) & anywhere(board.diagonal & ~DARK)
    is_hard = lone_bishops & opposite & anywhere(board.diagonal & ~board.own)
    is_hard |= last_pawn & below(0, other.pieces) & below(other.pieces, ROOK)
    return _WON_BY_KEY_SQUARE & has_key & ~runs, (is_drawn, is_drawish, is_hard)


@lean
def _scaled(lead: int, scale: Scale) -> int:
    drawn, drawish, hard = scale
    return either(drawn, lead >> 4, either(drawish, lead >> 2, either(hard, lead >> 1, lead)))


@lean
def evaluate(board: Board, legal: Legal) -> int:
    """The score of the side to move, on `_scale`: from 0 if it is mated, to just under `WIN`."""
    theirs = swap_sides(board)
    own, other = _army(board), _army(theirs)
    lead = _side_points(board, own, _flipped(other)) - _side_points(theirs, other, _flipped(own))

    king, their_king = board.kings & board.own, board.kings & ~board.own
    facing = shifted(king, 16) | shifted(king, -16) | shifted(king, 2) | shifted(king, -2)
    no_pieces = below(own.pieces + other.pieces, 1)  # then the side not to move has the opposition
    lead += either(no_pieces, 0 - (_OPPOSITION & anywhere(facing & their_king)), _TEMPO)

    # A pawn race is won by promoting while the other pawn is two steps away. Sooner is better.
    own_steps = _steps_to_queen(board, own, _flipped(other), -1)
    other_steps = _steps_to_queen(theirs, other, _flipped(own), 0)
    own_runs, other_runs = below(own_steps, _NO_RUNNER), below(other_steps, _NO_RUNNER)
    lead += _WON_RACE - 16 * own_steps & below(own_steps, other_steps)
    lead -= _WON_RACE - 16 * other_steps & below(other_steps + 1, own_steps) & other_runs

    own_bonus, own_scale = _endgame_rules(board, own, _flipped(other), own_runs)
    other_bonus, other_scale = _endgame_rules(theirs, other, _flipped(own), other_runs)
    lead += own_bonus - other_bonus
    is_behind = below(lead, 0)
    steps = to_steps(either(is_behind, _scaled(0 - lead, other_scale), _scaled(lead, own_scale)))
    score = either(is_behind, DRAW - steps, DRAW + steps)
    return either(legal.can_move, score, DRAW & ~legal.in_check)


# A circuit frees its scratch after each of these. Otherwise the evaluation would take three times
# the qubits of all the rest.
STAGES = (_army, _side_points, _pawn_points, _piece_points)
