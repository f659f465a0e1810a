"""Plain amplitude estimation: the points and repeats that it needs, and a best guess by it.

On M points, an outcome is one of the two integers next to Mθ/π with probability at least 8/π²
(Brassard, Høyer, Mosca and Tapp, Theorem 11). The angle is then off by less than π/M, and so is
p = sin²θ, whose slope is at most 1.
"""

import math
from typing import NamedTuple

import numpy as np

from qmcts.oracle._coherent import CoherentOracle, NestedCircuit
from qmcts.oracle._oracle import Oracle
from qmcts.selectors._goal import RESOLUTION, Goal, Selection, StoppedBy

_MISS = 1 - 8 / math.pi**2


def majority_exponent(failure: float) -> float:
    """D(1/2 ‖ failure). By Chernoff, half of R trials fail with chance at most exp(-R·D)."""
    return -math.log(4 * failure * (1 - failure)) / 2


def repeats_for(failure: float) -> int:
    """The odd number of outcomes whose median misses with a chance of at most `failure`."""
    return math.ceil(-math.log(failure) / majority_exponent(_MISS)) | 1


def power_of_two(at_least: float) -> int:
    return 1 << (math.ceil(at_least) - 1).bit_length()


class RelativeEstimator(NamedTuple):
    """Estimates an angle of at least `floor`, so that |angle / estimate - 1| ≤ 1 / `resolution`."""

    resolution: int
    floor: float
    most_points: int
    repeats: int

    @classmethod
    def plan(cls, resolution: int, floor: float, delta: float) -> "RelativeEstimator":
        most_points = power_of_two(math.pi * (resolution + 1) / floor)
        doublings = most_points.bit_length()
        return cls(resolution, floor, most_points, repeats_for(delta / doublings))

    def angle(self, circuit: NestedCircuit, ceiling: float) -> float:
        """Double M until the outcome, which is off by less than 1, reaches the resolution.

        `ceiling` estimates the most that the angle can be, and only saves doublings.
        """
        points = power_of_two(math.pi * self.resolution / ceiling)
        while True:
            outcome = circuit.estimate(points, self.repeats)
            if outcome >= self.resolution or points >= self.most_points:
                return max(math.pi * outcome / points, self.floor)
            points *= 2


def guess(
    oracle: Oracle, goal: Goal, rng: np.random.Generator, stopped_by: StoppedBy, cause: str
) -> Selection:
    """The greatest of one amplitude estimate an arm, as fine as the limits allow."""
    repeats = repeats_for(goal.delta / oracle.arms)
    points = power_of_two(2 * math.pi / (goal.epsilon or RESOLUTION))
    while points > 1 and not (
        2 * points - 1 <= (goal.max_depth or math.inf)
        and oracle.ledger.affords((2 * points - 1) * repeats * oracle.arms)
    ):
        points //= 2
    if points == 1:
        return Selection(int(rng.integers(oracle.arms)), stopped_by, note=f"{cause}: a random arm.")
    coherent = CoherentOracle(oracle)
    arm = max(range(oracle.arms), key=lambda arm: coherent.estimate(arm, points, repeats))
    note = f"{cause}, so plain amplitude estimation of each arm chose instead."
    return Selection(arm, stopped_by, note=note)
