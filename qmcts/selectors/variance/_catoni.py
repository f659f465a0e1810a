"""The classical race on Catoni's estimator, which is nearly as sharp as if rewards were normal."""

import math
from collections import Counter

import numpy as np
from scipy.optimize import brentq

from qmcts.oracle._oracle import Oracle
from qmcts.oracle._payouts import PayoutOracle
from qmcts.selectors._goal import Goal, Selection
from qmcts.selectors.variance._race import race, share

GROWTH = 1.5
"""The growth in plays from look to look: more overshoots, and less splits δ among more looks."""


def select(oracle: Oracle, goal: Goal, rng: np.random.Generator) -> Selection:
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
