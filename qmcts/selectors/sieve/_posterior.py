"""The posterior of one angle, and the shots that narrow it. It affects only the cost."""

import math

import numpy as np

from qmcts._arrays import Floats
from qmcts.compiling._jit import compiled
from qmcts.selectors.adaptive._likelihood import MASS, MID, Likelihood
from qmcts.selectors.sieve._claim import Claim
from qmcts.selectors.sieve._source import ShotSource

_DROP_RATIO = 1e-5  # less likely angles are dropped, for speed; `start_again` brings them back
_CANDIDATES = 16  # factors compared at each step
# The deepest factor that is tried, times the standard deviation. Deeper shots alias.
_DEPTH_TIMES_STD = 1.0
# The weight of telling the posterior's middle from its tails, against that of left from right.
_TAIL_WEIGHT = 3.0


class Posterior:
    def __init__(self, source: ShotSource, hint: tuple[float, float] | None = None) -> None:
        self.source = source
        self._likelihood = Likelihood(_DROP_RATIO, hint)
        self._summarise()

    def low(self, deviations: float) -> float:
        return self.mean - deviations * self.std

    def high(self, deviations: float) -> float:
        return self.mean + deviations * self.std

    def interval(self, delta: float) -> tuple[float, float]:
        return self._likelihood.interval(delta)

    def claim(self, bound: float, end: float) -> Claim:
        """That the angle is not between `bound` and `end`, with this posterior as the prior."""
        angles, weights = self._grid()
        # Angles with next to no weight are left out, for speed.
        side = ((angles - bound) * (end - bound) < 0) & (weights > 1e-4 * weights.max())
        return Claim(self.source, bound, end, angles[side], weights[side] / weights[side].sum())

    def start_again(self, bound: float) -> None:
        """Discard the posterior, which may have lost the true angle, and measure afresh."""
        std, self._likelihood = self.std, Likelihood(_DROP_RATIO)
        self._summarise()
        # Until it is a little narrower than before, or plainly on one side of `bound`.
        while self.std > max(0.8 * std, abs(self.mean - bound) / 8):
            self.refine()

    @property
    def spent(self) -> int:
        return self._likelihood.calls

    def _grid(self) -> tuple[Floats, Floats]:
        """Angles, and the weight of each."""
        return self._likelihood.cells[MID], self._likelihood.cells[MASS]

    def refine(self) -> None:
        """Shoot at the factor that is expected to narrow the posterior most for its calls."""
        deepest = self.source.deepest(max(3, _DEPTH_TIMES_STD / self.std))
        factor = _best_factor(*self._grid(), self.mean, deepest, self.source.rng.random())
        self.shoot(factor, self.std)

    def shoot(self, factor: int, scale: float) -> int:
        shots, ones = self.source.shoot(factor, scale)
        self._likelihood.observe(factor, shots, ones)
        self._summarise()
        return ones

    def _summarise(self) -> None:
        self.mean, variance = _moments(*self._grid())
        self.std = math.sqrt(variance + self._likelihood.width**2 / 12)  # plus that within a cell


@compiled
def _moments(angles: Floats, weights: Floats) -> tuple[float, float]:
    mean = (weights * angles).sum()
    return mean, (weights * (angles - mean) ** 2).sum()


@compiled
def _best_factor(angles: Floats, weights: Floats, mean: float, deepest: int, jitter: float) -> int:
    """An outcome of chance P lowers the variance by Cov(angle, P)² / (P (1 - P)), on average.

    That is blind to aliases on both sides, so the distance from the mean is weighed as well.
    """
    usual = (weights * np.abs(angles - mean)).sum()
    best, best_rate, tried = 1, -1.0, 0
    for candidate in range(_CANDIDATES):
        factor = min(int(deepest * (candidate + jitter) / _CANDIDATES) | 1, deepest)
        if factor == tried:
            continue
        tried = factor
        chance = by_side = by_distance = 0.0
        for k in range(len(angles)):
            if weights[k] > 1e-7:  # for speed
                part = weights[k] * math.sin(factor * angles[k]) ** 2
                chance += part
                by_side += part * (angles[k] - mean)
                by_distance += part * (abs(angles[k] - mean) - usual)
        gain = (by_side**2 + _TAIL_WEIGHT * by_distance**2) / (chance * (1 - chance) + 1e-12)
        rate = gain / factor
        if rate > best_rate:
            best, best_rate = factor, rate
    return best
