"""The score of a playout's last position: the network's lead, on a scale from a loss to a win.

The scale is centipawns, compressed as they grow, so that any lead fits below a win.
"""

import math

from ._bitboards import (
    DARK,
    Board,
    Mask,
    anywhere,
    at_least,
    at_most,
    below,
    either,
    popcount,
    several,
)
from ._features import features
from ._movegen import Legal
from ._network import OUTPUT_SHIFT, lead_of

COIN_BITS = 11  # 1,024 steps on each side of a draw
WIN, DRAW = 1 << COIN_BITS, 1 << COIN_BITS - 1
# A step of the score is one centipawn up to the first knee, four up to the second, and then 16.
_FIRST_KNEE, _SECOND_KNEE = 512, 1536
_AT_SECOND_KNEE = _FIRST_KNEE + (_SECOND_KNEE - _FIRST_KNEE) // 4
# The odds of a win grow e times with this many centipawns: benchmarks/chess_expected_score.py.
_SCALE = 118


def _to_steps(lead: int) -> int:
    """From a lead in centipawns, which is not negative."""
    middle = _FIRST_KNEE + (lead - _FIRST_KNEE >> 2)
    far = _AT_SECOND_KNEE + (lead - _SECOND_KNEE >> 4)
    return at_most(at_most(lead, middle), at_most(far, DRAW - 1))


def centipawns(chance: float) -> int:
    """Undoes `_to_steps`: a step counts 1, then 1 + 3, and then 1 + 3 + 12."""
    steps = abs(chance * WIN - DRAW)
    lead = steps + 3 * max(steps - _FIRST_KNEE, 0) + 12 * max(steps - _AT_SECOND_KNEE, 0)
    return round(lead if chance >= 0.5 else -lead)


def expected_score(chance: float) -> float:
    """Between players who make mistakes, by a logistic curve."""
    return (1 + math.tanh(centipawns(chance) / (2 * _SCALE))) / 2


def _can_force_mate(board: Board, side: int) -> Mask:
    """Not with one minor piece, bishops of one colour, or two knights against no pawn."""
    knights, bishops = board.knights & side, board.diagonal & side
    enough = anywhere(bishops & DARK) & anywhere(bishops & ~DARK)
    enough |= anywhere(knights) & anywhere(bishops) | below(2, popcount(knights))
    enough |= several(knights) & anywhere(board.pawns)
    return enough | anywhere((board.pawns | board.straight) & side)


def evaluate(board: Board, legal: Legal) -> int:
    """The score of the side to move: from 0 if it is mated, to just under `WIN`."""
    may_win, may_lose = _can_force_mate(board, board.own), _can_force_mate(board, ~board.own)
    lead = lead_of(features(board, legal)) >> OUTPUT_SHIFT
    steps = _to_steps(at_least(lead, 0 - lead))
    score = DRAW + either(below(lead, 0), 0 - steps & may_lose, steps & may_win)
    return either(legal.can_move, score, DRAW & ~legal.in_check)
