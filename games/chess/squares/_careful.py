"""The careful policy: play the best capture or promotion that wins material, or stand pat."""

from qmcts.plugin import lean

from ._bitboards import (
    EAST,
    NORTH,
    NORTH_EAST,
    NORTH_WEST,
    RANK_6,
    RANK_7,
    RANK_8,
    SOUTH,
    SOUTH_EAST,
    SOUTH_WEST,
    WEST,
    Bitboard,
    Board,
    anywhere,
    either,
    known_empty,
    occupied,
    shifted,
    slide,
)
from ._movegen import DIRECTIONS, Legal, Targets, promotions, union

_NONE = (0,) * len(DIRECTIONS)


@lean
def _along_ray(board: Board, targets: Bitboard, attacked: Bitboard, step: int) -> Bitboard:
    """Captures of a more valuable man, and captures and promotions on undefended squares."""
    empty = ~occupied(board)
    enemy, queens = ~empty ^ board.own, board.diagonal & board.straight
    if known_empty(targets & (enemy | RANK_8 | board.rights)):
        return 0
    if step in (NORTH, SOUTH, EAST, WEST):
        sliders, worth_more = board.straight, queens
    else:
        sliders, worth_more = board.diagonal, board.straight
    # An enemy slider behind the mover defends the target by x-ray.
    x_rayed = slide(sliders & enemy, empty, step) & board.own
    safe = ~(attacked | slide(x_rayed, empty, step))
    gains = enemy & (safe | worth_more & slide(sliders & board.own & ~queens, empty, step))
    if step > EAST:  # the three directions of a pawn
        by_pawn = shifted(board.pawns & board.own, step)
        gains |= by_pawn & (enemy & ~board.pawns | safe & RANK_8)
        if step != NORTH:
            gains |= by_pawn & safe & board.rights & RANK_6  # en passant
    return targets & gains


@lean
def winning_moves(board: Board, legal: Legal) -> Targets:
    targets, attacked = legal.targets, legal.attacked
    enemy = occupied(board) ^ board.own
    if known_empty(union(targets) & (enemy | board.rights) | board.pawns & board.own & RANK_7):
        return _NONE
    for_knights = enemy & (~attacked | board.straight)
    return (
        _along_ray(board, targets[0], attacked, NORTH),
        _along_ray(board, targets[1], attacked, NORTH_EAST),
        _along_ray(board, targets[2], attacked, NORTH_WEST),
        _along_ray(board, targets[3], attacked, EAST),
        _along_ray(board, targets[4], attacked, WEST),
        _along_ray(board, targets[5], attacked, SOUTH_EAST),
        _along_ray(board, targets[6], attacked, SOUTH_WEST),
        _along_ray(board, targets[7], attacked, SOUTH),
        targets[8] & for_knights,
        targets[9] & for_knights,
        targets[10] & for_knights,
        targets[11] & for_knights,
        targets[12] & for_knights,
        targets[13] & for_knights,
        targets[14] & for_knights,
        targets[15] & for_knights,
    )


@lean
def best_targets(board: Board, winning: Targets) -> Bitboard:
    """The most valuable victims: a queen, else a promotion, a rook, a minor piece or a pawn."""
    every = union(winning)
    promoting = promotions(board, winning[0], NORTH)
    by_capture = promotions(board, winning[1], NORTH_EAST)
    promoting |= by_capture | promotions(board, winning[2], NORTH_WEST)
    best = every
    for victims in (
        every & (board.knights | board.diagonal),
        every & board.straight,
        promoting,
        every & board.straight & board.diagonal,
    ):
        best = either(anywhere(victims), victims, best)
    return best
