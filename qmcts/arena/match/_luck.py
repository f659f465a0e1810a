"""A match with the luck of its dice taken out, by the game's own score.

A roll's luck is the score after it, less the mean score over all rolls. That averages 0 whoever
plays, so a result less its luck has the same mean, and far fewer games show a small lead.
"""

from collections.abc import Sequence
from statistics import fmean, stdev

import numpy as np

from qmcts.arena.match._statistics import TAIL, Interval
from qmcts.game._aids import ROLLING
from qmcts.game._game import Game, P
from qmcts.game._loading import playouts_for

FEWEST_PAIRS = 20
"""With fewer, Student's t cannot be trusted on results that are not normal."""


def luck_of(game: Game[P], positions: Sequence[P], moves: Sequence[str], side: int) -> float:
    """The side's total, where `moves[i]` and its roll led from `positions[i]` to the next."""
    from qmcts.playout._simulator import Simulator  # Loads numba.

    playouts = playouts_for(game, positions[0], horizon=1)._guessing
    assert playouts is not None
    states = playouts.pack([*map(playouts.encode, positions)])
    choices = [game.moves(at).index(move) for at, move in zip(positions, moves, strict=False)]
    chosen = playouts._successors(states[:-1], np.array(choices, np.int64))
    simulator, reward = Simulator(playouts, np.random.default_rng(0)), playouts.reward
    signs = np.array([1 if game.turn(position) == side else -1 for position in positions])
    # Each score is for the side to move, so it is measured from the middle of its range.
    expected, came = (
        simulator.play_out(some, np.ones(len(some), np.int64))[:, 0] - reward.top / 2
        for some in (chosen.states, states[1:])
    )
    luck = (signs[1:] * came - signs[:-1] * expected)[chosen.statuses == ROLLING]
    return round(float(luck.sum()) * reward._step, 4)


def student_interval(scores: Sequence[float]) -> Interval:
    """95%, for games that share their dice two by two."""
    from scipy.special import stdtrit

    pairs = [fmean(scores[at : at + 2]) for at in range(0, len(scores) - 1, 2)]
    reach = float(stdtrit(len(pairs) - 1, 1 - TAIL)) * stdev(pairs) / len(pairs) ** 0.5
    return fmean(pairs) - reach, fmean(pairs) + reach
