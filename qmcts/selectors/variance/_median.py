"""The classical race on medians of means."""

import math
from functools import cache

import numpy as np
from scipy.special import betaincinv

from qmcts.oracle._oracle import Oracle
from qmcts.oracle._payouts import PayoutOracle
from qmcts.selectors._goal import Goal, Selection
from qmcts.selectors.variance._catoni import GROWTH, one_sided_risks
from qmcts.selectors.variance._race import race, share

# The number of blocks is the one that gives the narrowest interval at this look.
_TYPICAL_LOOK = 12


def select(oracle: Oracle, goal: Goal, rng: np.random.Generator) -> Selection:
    return race(oracle, goal, lambda o, arm: MedianOfMeans(o, arm, *one_sided_risks(goal, o.arms)))


class MedianOfMeans:
    def __init__(self, oracle: PayoutOracle, arm: int, low_risk: float, high_risk: float) -> None:
        self._oracle, self._arm, self._risks = oracle, arm, (low_risk, high_risk)
        self._totals = np.zeros(_best_blocks(self._risks))
        self._looks = self._size = 0

    def narrow(self) -> tuple[float, float]:
        self._looks += 1
        size, blocks = math.ceil(GROWTH * self._size or 1), len(self._totals)
        for block in range(blocks):
            values, counts = self._oracle.sample(self._arm, size - self._size)
            self._totals[block] += values @ counts
        self._size = size
        median = float(np.median(self._totals)) / size
        below, above = (_reach(blocks, risk * share(self._looks)) for risk in self._risks)
        return median - below / math.sqrt(size), median + above / math.sqrt(size)


def _reach(blocks: int, risk: float) -> float:
    """How many of a block's standard errors the median overshoots by, but for a chance `risk`.

    One block overshoots by a with chance at most 1/(1 + a²) (Cantelli), and most of them must.
    """
    majority = (blocks + 1) // 2
    return math.sqrt(1 / betaincinv(majority, majority, risk) - 1)


@cache
def _best_blocks(risks: tuple[float, float]) -> int:
    def width(blocks: int) -> float:
        return math.sqrt(blocks) * sum(_reach(blocks, r * share(_TYPICAL_LOOK)) for r in risks)

    return min(range(1, 100, 2), key=width)  # odd, so that the median is one block
