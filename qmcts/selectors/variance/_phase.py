"""The quantum race: the phase of Kothari and O'Donnell's operator tells an arm's mean.

docs/proofs/variance.md proves the guarantee. The constants affect only the cost, which is flat near
them.
"""

import math

import numpy as np
from scipy.special import betaincinv

from qmcts.oracle._oracle import Oracle
from qmcts.oracle._payouts import PayoutOracle
from qmcts.selectors._goal import Goal, Selection
from qmcts.selectors.variance._classical import Catoni
from qmcts.selectors.variance._race import race, share

# s: σ in the operator's units. The phase grows as s, and its bias as s².
SCALE = 0.15
# The phase at either end of the interval. It is under π/2, so that its sine determines it.
MAX_PHASE = 1.2
SHOTS_PER_NAT = 6  # of log(1 / risk): enough that every outcome narrows the interval
# Until an interval's radius is down to this, classical plays narrow it more cheaply.
_HANDOVER = 0.12
_CUTS = np.linspace(0.02, 0.6, 30)  # the z of the proof's Lemma 2: each gives a bound


def select(oracle: Oracle, goal: Goal, rng: np.random.Generator) -> Selection:
    risk = goal.delta / oracle.arms / 4  # two limits an arm, each by pulls and by shots
    return race(oracle, goal, lambda o, arm: PhaseEstimator(o, arm, risk, goal.max_depth))


class PhaseEstimator:
    """Each limit fails with chance `risk` by classical plays, and with `risk` by shots."""

    def __init__(self, oracle: PayoutOracle, arm: int, risk: float, max_depth: int | None) -> None:
        self._oracle, self._arm, self._risk = oracle, arm, risk
        self._max_depth = max_depth or math.inf
        self._classical = Catoni(oracle, arm, risk, risk)
        self._low, self._high, self._looks = -math.inf, math.inf, 0

    def narrow(self) -> tuple[float, float]:
        radius = (self._high - self._low) / 2
        depth = 2 * int(MAX_PHASE / (4 * SCALE * radius) - 0.5) + 1
        if radius > _HANDOVER or depth > self._max_depth:
            low, high = self._classical.narrow()
        else:
            self._looks += 1
            risk, centre = self._risk * share(self._looks), self._low + radius
            shots = math.ceil(-SHOTS_PER_NAT * math.log(risk))
            ones = self._oracle.shoot_phase(self._arm, centre, SCALE, depth, shots)
            low, high = (centre + end for end in offsets(radius, depth, shots, ones, risk))
        self._low, self._high = (min(max(end, self._low), self._high) for end in (low, high))
        return self._low, self._high


def offsets(radius: float, depth: int, shots: int, ones: int, risk: float) -> tuple[float, float]:
    """An interval for the mean less the centre, which was known to be within `radius`."""
    # Clopper and Pearson's limits, for the mean of sin(depth · φ).
    least = 2 * betaincinv(ones, shots - ones + 1, risk) - 1 if ones else -1.0
    most = 1 - 2 * betaincinv(shots - ones, ones + 1, risk) if ones < shots else 1.0
    low, high = -radius, radius
    for _ in range(3):  # A narrower interval has less bias, which narrows it again.
        bias = SCALE**2 * bias_factor(2 * depth * SCALE * max(abs(low), abs(high)))
        phases = (math.asin(min(max(sine, -1.0), 1.0)) for sine in (least - bias, most + bias))
        ends = [math.tan(phase / (2 * depth)) / SCALE for phase in phases]
        low, high = (min(max(end, low), high) for end in ends)
    return low, high


def bias_factor(x: float) -> float:
    """C(x): the mean of sin(nφ) is within C(x) Var y of sin(2n arctan μ), if 2n|μ| <= x."""
    near = x * x / (2 * _CUTS**2) + x / _CUTS
    far = (1 + min(x, 1.0)) / (1 - _CUTS) ** 2 + x / (1 - _CUTS)
    return float(np.maximum(near, far).min())
