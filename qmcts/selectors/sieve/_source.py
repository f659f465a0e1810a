"""Shots at one angle, an arm's or a flag's, within the limits on calls, depth and time."""

import math
from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from qmcts.oracle._coherent import OutOfTimeError
from qmcts.oracle._ledger import BudgetExceededError, Ledger
from qmcts.selectors._goal import Goal

# Where a cap keeps shots shallow, they come in batches with this share of the information of
# one shot that is deep enough. Larger batches take less time, and overshoot more.
_BATCH_WORTH = 0.1


@dataclass(frozen=True)
class ShotSource:
    """Runs that cost `factor * calls` each, and read 1 with the chance sin²(factor * angle)."""

    run: Callable[[int, int], int]
    calls: int
    ledger: Ledger
    goal: Goal
    rng: np.random.Generator

    def deepest(self, wanted: float) -> int:
        """The greatest odd factor up to `wanted` that the cap on depth and the budget allow."""
        for cap in (self.goal.max_depth, self.ledger.remaining):
            if cap is not None:
                wanted = min(wanted, cap // self.calls)
        return max(1, (int(wanted) - 1) | 1)

    def shoot(self, factor: int, scale: float) -> tuple[int, int]:
        """The number of shots and of their 1s, in one step towards angles `scale` apart."""
        if self.goal.out_of_time():
            raise OutOfTimeError
        cap = max(1.0, (self.goal.max_depth or math.inf) / self.calls)
        shots = max(1, int(_BATCH_WORTH / (cap * scale) ** 2))
        if (remaining := self.ledger.remaining) is not None:
            shots = min(shots, remaining // (factor * self.calls))
        if not shots:
            raise BudgetExceededError
        return shots, self.run(factor, shots)
