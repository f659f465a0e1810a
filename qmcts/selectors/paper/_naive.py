"""The paper's quantum baseline: Dürr-Høyer maximum finding over amplitude estimates.

Every arm is estimated to the same precision, so it makes about √n / Δ_2 calls. The gap is not
known, so the precision doubles until the best two estimates are apart.
"""

import itertools
import math
from collections.abc import Iterator

import numpy as np

from qmcts.oracle._coherent import CoherentOracle, OutOfTimeError, Threshold
from qmcts.oracle._ledger import BudgetExceededError
from qmcts.oracle._oracle import Oracle
from qmcts.selectors._goal import RESOLUTION, Goal, Selection, unresolved_tie
from qmcts.selectors.paper._amplitude_estimation import guess, repeats_for

# Boyer, Brassard, Høyer and Tapp: the range of iterations grows by 6/5, and once it is wide
# enough, a run finds a marked item with chance at least 1/4.
_GROWTH = 6 / 5
_RUN_FAILURE = 3 / 4
# The coarsest power of two on which two outcomes can be apart without being 0 and 1 themselves.
_FIRST_POINTS = 8


def select(oracle: Oracle, goal: Goal, rng: np.random.Generator) -> Selection:
    try:
        return _refine(CoherentOracle(oracle, goal.max_depth, goal.out_of_time), goal, rng)
    except OutOfTimeError:
        return guess(oracle, goal, rng, "time", "Time ran out")


def _refine(oracle: CoherentOracle, goal: Goal, rng: np.random.Generator) -> Selection:
    leader, points, rounds = int(rng.integers(oracle.arms)), _FIRST_POINTS, 1
    try:
        while True:
            delta = _share(goal.delta, rounds) / 2
            leader, best = find_maximum(oracle, points, delta, rng) or (leader, -1)
            _, second = find_maximum(oracle, points, delta, rng, without=leader) or (leader, points)
            # Outcomes are off by less than 1, so this bounds any rival's lead.
            regret = _chance(second + 1, points) - _chance(best - 1, points)
            if regret <= (goal.epsilon or 0):
                return Selection(leader, "confidence")
            if goal.epsilon is None and 2 * math.pi / points <= RESOLUTION:
                return unresolved_tie(leader)
            points, rounds = 2 * points, rounds + 1
    except BudgetExceededError:
        return Selection(leader, "budget")


def find_maximum(
    oracle: CoherentOracle,
    points: int,
    delta: float,
    rng: np.random.Generator,
    without: int | None = None,
) -> tuple[int, int] | None:
    """An arm and its outcome y. But for a chance δ, its Mθ/π is over y - 1 and none reaches y + 1.

    Half of δ covers a search that misses a better arm, and half a wrong estimate.
    """
    # Right estimates take two values an arm, which bounds the searches. Amplification by a factor
    # q raises the chance of a wrong one by at most q².
    most_searches = 2 * oracle.arms + 1
    ranges = _ranges(oracle.arms, _share(delta / 2, most_searches))
    exposure = most_searches * sum((2 * width) ** 2 for width in ranges)
    repeats = repeats_for(delta / 2 / exposure)
    best = None
    for searches in itertools.count(1):
        circuit = oracle.search(Threshold(points, repeats, best[1] if best else -1), without)
        widths = _ranges(oracle.arms, _share(delta / 2, searches))
        runs = (circuit.measure(int(rng.random() * width)) for width in widths)
        better = next(filter(None, runs), None)
        if better is None:
            break
        best = better
    return best


def _ranges(arms: int, failure: float) -> Iterator[int]:
    """The ranges from which one search draws its iterations, until it may give up.

    A better arm has weight at least 1/(2n), for which a range of √n is wide enough.
    """
    widest, width = math.ceil(math.sqrt(arms)), 1.0
    while math.ceil(width) < widest:
        yield math.ceil(width)
        width *= _GROWTH
    yield from itertools.repeat(widest, math.ceil(math.log(failure) / math.log(_RUN_FAILURE)))


def _share(delta: float, turn: int) -> float:
    """Shares for turns 1, 2, ... that add up to δ."""
    return delta / (turn * (turn + 1))


def _chance(outcome: int, points: int) -> float:
    return math.sin(math.pi * min(max(outcome / points, 0.0), 0.5)) ** 2
