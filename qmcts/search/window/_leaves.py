"""Bayesian amplitude estimation of the leaves, each only while its value could change the move.

Wins are rare, so what matters is a leaf's ratio to another, and its posterior is over log θ.
"""

import math
from functools import lru_cache
from typing import Any

import numpy as np

from qmcts._arrays import Floats
from qmcts.oracle._oracle import with_noise
from qmcts.playout._sampled import LeafOracle
from qmcts.playout._simulator import Simulator
from qmcts.search._limits import Budget, OutOfBudgetError
from qmcts.search.window._constants import FOR_PLAYOUTS, FOR_SHOTS

# The grid runs from p = 1e-6 to 1. Its cells are 7% wide, which is the finest precision asked for.
_LEAST_ANGLE, _CELLS = 1e-3, 112
_WIDTH = math.log(math.pi / 2 / _LEAST_ANGLE) / _CELLS
_LOG_ANGLES = math.log(_LEAST_ANGLE) + (np.arange(_CELLS) + 0.5) * _WIDTH
_LOWEST, _HIGHEST = _LOG_ANGLES.item(0), _LOG_ANGLES.item(-1)
_MOMENTS = np.stack([np.ones(_CELLS), _LOG_ANGLES, _LOG_ANGLES**2])
# A shot this deep already takes the simulator a sample of 650,000 games.
_DEEPEST = 255
# A floor on every prior and likelihood, so that no cell is ever ruled out.
_FLOOR = 1e-9
# A shot is chosen for the variance that it removes, over its depth to this power. That is below
# 1 because a sharper posterior also allows deeper shots later.
_DEPTH_EXPONENT = 0.7
# A shot whose phase is uncertain by more radians than this is aliased, and tells nothing.
_WIDEST_PHASE = 1.5
# Where calls are not limited, a leaf is measured until it is this many deviations outside the
# window. That is more careful than the tuned `deviations`, which saves calls.
_DEVIATIONS_FOR_TIME = 1.5
# A posterior, a simulator's sample and their keys.
_BYTES_A_LEAF = 1600


class LeafPosterior:
    """Until a shot is fired, `mean` is exactly the prior's, so that no rounding breaks a tie."""

    __slots__ = ("_mass", "mean", "sd")

    def __init__(self, mean: float, sd: float) -> None:
        self.mean, self.sd = min(max(mean, _LOWEST), _HIGHEST), sd
        self._mass: Floats | None = None

    @property
    def mass(self) -> Floats:
        if self._mass is None:
            prior = np.exp(-0.5 * ((_LOG_ANGLES - self.mean) / self.sd) ** 2) + _FLOOR
            self._mass = prior / prior.sum()
        return self._mass

    def observe(self, chances: Floats, shots: int, ones: int) -> None:
        """`chances` is that of a 1 in each cell."""
        if shots == 1:
            self._normalise(self.mass * (chances if ones else 1 - chances))
        else:
            log_likelihood = ones * np.log(chances) + (shots - ones) * np.log1p(-chances)
            self._normalise(self.mass * np.exp(log_likelihood - log_likelihood.max()) + 1e-200)

    def _normalise(self, mass: Floats) -> None:
        total, first, second = _MOMENTS.dot(mass).tolist()
        self._mass, self.mean = mass / total, first / total
        self.sd = math.sqrt(max(second / total - self.mean**2, 0.0))


class Shots:
    """The depths that a player may fire. Depth 1 is a plain playout, which has no noise."""

    def __init__(self, max_depth: int | None, noise: float) -> None:
        self.chances = _chances(min(max_depth or _DEEPEST, _DEEPEST), noise)
        """By depth // 2 and by cell, the chance of a 1."""
        self.constants = FOR_SHOTS if len(self.chances) > 1 else FOR_PLAYOUTS
        self._prices = np.arange(1, 2 * len(self.chances), 2) ** -_DEPTH_EXPONENT
        self.noise = noise

    def best(self, posterior: LeafPosterior) -> tuple[int, int]:
        """The depth that tells most for its calls, and how many such shots to fire."""
        useful = 1 + int(_WIDEST_PHASE / (2 * math.exp(posterior.mean) * posterior.sd))
        chances, mass = self.chances[:useful], posterior.mass
        ones = chances.dot(mass)
        # The posterior variance that one shot of each depth is expected to remove.
        gains = chances.dot(mass * (_LOG_ANGLES - mass.dot(_LOG_ANGLES))) ** 2 / (
            ones - ones * ones
        )
        row = int((gains * self._prices[:useful]).argmax())
        if self.noise and gains[0] * (2 * row + 1) > gains[row]:
            row = 0
        shots = self.constants.batch * posterior.sd**2 / (gains.item(row) + 1e-12)
        return 2 * row + 1, max(1, int(shots))


@lru_cache(maxsize=8)
def _chances(deepest: int, noise: float) -> Floats:
    depths = range(1, deepest + 1, 2)
    phases = np.outer(depths, np.exp(_LOG_ANGLES))
    # A deep shot's fringes are averaged over each cell.
    contrast = np.sinc(phases * _WIDTH / math.pi)
    contrast[0] = 1
    chances = 0.5 - 0.5 * contrast * np.cos(2 * phases)
    for row, depth in enumerate(depths[1:], 1):
        chances[row] = with_noise(chances[row], noise, depth)
    return np.clip(chances, _FLOOR, 1 - _FLOOR)


class Leaves:
    """Values are log θ, where sin²θ is the attacker's chance."""

    def __init__(self, shots: Shots, megabytes: int) -> None:
        self._shots, self.constants = shots, shots.constants
        self._room = (megabytes << 20) // 2 // _BYTES_A_LEAF  # The nodes have the other half.
        self._known: dict[bytes, tuple[LeafPosterior, LeafOracle]] = {}
        self.was_coarse = False
        """Whether some leaf was shot more deeply than its sample allows."""

    def start(self, simulator: Simulator[Any], budget: Budget, most_games: float) -> None:
        self._simulator, self._budget, self._most_games = simulator, budget, most_games
        is_counted = math.isfinite(budget.calls)
        self._deviations = self.constants.deviations if is_counted else _DEVIATIONS_FOR_TIME

    def posterior(self, key: bytes) -> LeafPosterior | None:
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
            prior = LeafPosterior(prior_mean, prior_sd or self.constants.prior_sd)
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
