"""Leaves that are measured only while the answer could change the move, and kept for the game."""

import math
from typing import Any

import numpy as np

from qmcts.playout._sampled import LeafOracle
from qmcts.playout._simulator import Simulator
from qmcts.search._limits import Budget, OutOfBudgetError
from qmcts.search.window._posterior import Posterior, Shots

# Where calls are not limited, a leaf is measured until it is this many deviations outside the
# window. That is more careful than the tuned `deviations`, which saves calls.
_DEVIATIONS_FOR_TIME = 1.5
# A posterior, a simulator's sample and their keys.
_BYTES_A_LEAF = 1600


class Leaves:
    """Values are log θ, where sin²θ is the attacker's chance."""

    def __init__(self, shots: Shots, megabytes: int) -> None:
        self._shots, self.constants = shots, shots.constants
        self._room = (megabytes << 20) // 2 // _BYTES_A_LEAF  # The nodes have the other half.
        self._known: dict[bytes, tuple[Posterior, LeafOracle]] = {}
        self.was_coarse = False
        """Whether some leaf was shot more deeply than its sample allows."""

    def start(self, simulator: Simulator[Any], budget: Budget, most_games: float) -> None:
        self._simulator, self._budget, self._most_games = simulator, budget, most_games
        is_counted = math.isfinite(budget.calls)
        self._deviations = self.constants.deviations if is_counted else _DEVIATIONS_FOR_TIME

    def posterior(self, key: bytes) -> Posterior | None:
        known = self._known.get(key)
        return None if known is None else known[0]

    def value(
        self,
        key: bytes,
        attacks: bool,
        window: tuple[float, float],
        precision: float,
        prior_mean: float,
        prior_sd: float | None = None,
    ) -> float:
        """Measure until the leaf is outside the window, or known to `precision`."""
        (alpha, beta), simulator, budget = window, self._simulator, self._budget
        if key not in self._known:
            if len(self._known) >= self._room:
                self._known.clear()
            state = np.frombuffer(key, dtype=np.uint64).reshape(1, -1).copy()
            prior = Posterior(prior_mean, prior_sd or self.constants.prior_sd)
            self._known[key] = prior, LeafOracle(simulator, state)
        leaf, oracle = self._known[key]
        while leaf.sd > precision and (
            alpha - self._deviations * leaf.sd < leaf.mean < beta + self._deviations * leaf.sd
        ):
            depth, shots = self._shots.best(leaf)
            left = budget.calls - budget.ledger.calls
            if left < depth or simulator.games >= self._most_games or budget.clock.is_up():
                raise OutOfBudgetError
            shots = shots if math.isinf(left) else min(shots, int(left) // depth)
            ones = oracle.shoot(simulator, budget.ledger, depth, shots, self._shots.noise)
            # The oracle scores the side to move. At an odd depth, 1 - p just swaps the outcomes.
            leaf.observe(self._shots.chances[depth // 2], shots, ones if attacks else shots - ones)
            self.was_coarse |= oracle.is_coarse
        return leaf.mean
