"""The classical races: on Catoni's estimator, and on medians of means.

Catoni's is nearly as sharp as if rewards were normal.
"""

import math
from collections import Counter
from functools import cache

import numpy as np
from scipy.optimize import brentq
from scipy.special import betaincinv

from qmcts.oracle._oracle import Oracle
from qmcts.oracle._payouts import PayoutOracle
from qmcts.selectors._goal import Goal, Selection
from qmcts.selectors.variance._race import race, share

GROWTH = 1.5
"""The growth in plays from look to look: more overshoots, and less splits δ among more looks."""
# The number of blocks is the one that gives the narrowest interval at this look.
_TYPICAL_LOOK = 12


def catoni(oracle: Oracle, goal: Goal, rng: np.random.Generator) -> Selection:
    return race(oracle, goal, lambda o, arm: Catoni(o, arm, *one_sided_risks(goal, o.arms)))


def one_sided_risks(goal: Goal, arms: int) -> tuple[float, float]:
    """A wrong answer needs a loser's lower limit to fail, or the best arm's upper one."""
    return goal.delta / 2 / (arms - 1), goal.delta / 2


class Catoni:
    """Over all looks, the lower limit fails with chance `low_risk`, the upper with `high_risk`."""

    def __init__(self, oracle: PayoutOracle, arm: int, low_risk: float, high_risk: float) -> None:
        self._oracle, self._arm, self._risks = oracle, arm, (low_risk, high_risk)
        self._seen = Counter[float]()
        self._looks = self._plays = 0

    def narrow(self) -> tuple[float, float]:
        self._looks += 1
        below, above = (-math.log(risk * share(self._looks)) for risk in self._risks)
        plays = math.ceil(GROWTH * self._plays or 3 * below)  # the first look keeps λ under 1
        values, counts = self._oracle.sample(self._arm, plays - self._plays)
        self._seen.update(dict(zip(values.tolist(), counts.tolist(), strict=True)))
        self._plays = plays
        return self._limit(below, -1), self._limit(above, 1)

    def _limit(self, nats: float, side: int) -> float:
        """The m at which Σ ψ(λ (m - x)) reaches side · (nλ²/2 + `nats`)."""
        values, counts = np.array(list(self._seen.items()), dtype=np.float64).T
        bet = math.sqrt(2 * nats / self._plays)

        def excess(mean: float) -> float:
            z = bet * (mean - values)
            influence = np.sign(z) * np.log1p(np.abs(z) + z * z / 2)
            return float(counts @ influence) - side * 2 * nats

        # |ψ(z)| >= log(1 + |z|), so every term alone is enough this far from the values.
        reach = 2 * math.expm1(2 * nats / self._plays) / bet
        low, high = values.min(), values.max()
        # The 1e-9 keeps `reach` from being rounded away beside large values.
        low, high = low - reach - 1e-9 * abs(low), high + reach + 1e-9 * abs(high)
        return float(brentq(excess, low, high, maxiter=1000))


def median(oracle: Oracle, goal: Goal, rng: np.random.Generator) -> Selection:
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
