"""The careful policy: play the best capture or promotion that wins material, or stand pat."""

from functools import partial

from ._bitboards import (
    EAST,
    NORTH,
    NORTH_EAST,
    NORTH_WEST,
    RANK_6,
    RANK_7,
    RANK_8,
    SOUTH,
    WEST,
    Bitboard,
    Board,
    anywhere,
    either,
    occupied,
    shifted,
    slide,
)
from ._compiling import unless_empty
from ._movegen import DIRECTIONS, NO_TARGETS, RAYS, Legal, Targets, promotions, union


def _along_ray(board: Board, targets: Bitboard, attacked: Bitboard, step: int) -> Bitboard:
    """Captures of a more valuable man, and captures and promotions on undefended squares."""
    empty = ~occupied(board)
    enemy, queens = ~empty ^ board.own, board.diagonal & board.straight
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


def winning_moves(board: Board, legal: Legal) -> Targets:
    targets, attacked = legal.targets, legal.attacked
    enemy = occupied(board) ^ board.own

    def along(ray: int) -> Bitboard:
        gains = partial(_along_ray, board, targets[ray], attacked, DIRECTIONS[ray])
        return unless_empty(targets[ray] & (enemy | RANK_8 | board.rights), gains, 0)

    def every_way() -> Targets:
        for_knights = enemy & (~attacked | board.straight)
        return *map(along, range(RAYS)), *(squares & for_knights for squares in targets[RAYS:])

    on_offer = union(targets) & (enemy | board.rights) | board.pawns & board.own & RANK_7
    return unless_empty(on_offer, every_way, NO_TARGETS)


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
