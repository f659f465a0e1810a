"""What a selector may ask. Every answer is a measurement outcome, paid for on the ledger."""

import math
from abc import ABC, abstractmethod
from collections.abc import Sequence
from dataclasses import dataclass
from typing import TypeVar

import numpy as np

from qmcts._arrays import Floats, Ints
from qmcts.oracle._ledger import Ledger
from qmcts.oracle._together import Together, Totals

Chance = TypeVar("Chance", float, Floats)


@dataclass(frozen=True)
class Rewards:
    """The truth behind an oracle, which back ends and reports read, and selectors never do.

    Arm i scores `values[k]`, which lies in [0, 1], with probability `weights[i, k]`.
    """

    values: Floats
    weights: Floats

    @classmethod
    def bernoulli(cls, means: Sequence[float] | Floats) -> "Rewards":
        p = np.asarray(means, dtype=np.float64)
        return cls(np.array([0.0, 1.0]), np.stack([1 - p, p], axis=1))

    def of_arms(self, arms: list[int]) -> "Rewards":
        return Rewards(self.values, self.weights[arms])

    @property
    def means(self) -> Floats:
        """The paper's p_i: the chance of reward 1 once the score is turned into a coin."""
        return np.clip(self.weights @ self.values, 0.0, 1.0)


def depolarised(noise: float, depth: int) -> float:
    """The chance that one of `depth` calls depolarises a run, which then reads a fair coin."""
    return -math.expm1(depth * math.log1p(-noise))


def with_noise(chance: Chance, noise: float, depth: int) -> Chance:
    """The chance of a 1 from a shot that would have had `chance` without noise."""
    return chance + depolarised(noise, depth) * (0.5 - chance)


def draw_ones(rng: np.random.Generator, shots: int, chance: float) -> int:
    """Snap to 1/2, where numpy switches method, so that a seed gives one draw on every CPU."""
    return int(rng.binomial(shots, 0.5 if abs(chance - 0.5) < 1e-9 else chance))


class Oracle(ABC):
    """O|i>|0> = |i>(sin θ_i |1>|v_i> + cos θ_i |0>|u_i>), where p_i = sin²θ_i.

    A back end supplies the distributions; the charging and the drawing happen here.
    """

    _truth: Rewards
    note = ""
    """What the user should know about how the answers so far were simulated."""
    together: Together | None = None
    """Where the arms have dice that a classical player can share among them."""

    def __init__(
        self, arms: int, ledger: Ledger, rng: np.random.Generator, noise: float = 0.0
    ) -> None:
        self.arms = arms
        self.ledger = ledger
        self.noise = noise
        """γ, the chance that one call depolarises a shot. Classical plays are free of it."""
        self._rng = rng

    def pull(self, arm: int, count: int) -> float:
        """The total score of `count` classical plays, free of the reward coin's noise."""
        values, counts = self.tally(arm, count)
        return float(counts @ values)

    def tally(self, arm: int, count: int) -> tuple[Floats, Ints]:
        """The scores that a play can have, and how often each came in `count` classical plays."""
        self.ledger.charge(count)
        rewards = self._rewards()
        return rewards.values, self._rng.multinomial(count, rewards.weights[arm])

    @property
    def widest_gap(self) -> float:
        """The most by which two scores of `pull_together` can differ."""
        return self.together.widest_gap if self.together else 1.0

    def pull_together(self, arms: Sequence[int], rounds: int) -> Totals:
        """Classical plays of each arm in each round, on the same dice if they have any."""
        self.ledger.charge(rounds * len(arms))
        if self.together:
            return self.together.totals(arms, rounds)
        rewards = self._rewards()
        counts = self._rng.multinomial(rounds, rewards.weights[list(arms)])
        totals, squares = counts @ rewards.values, counts @ rewards.values**2
        # Independent plays can be paired in any way, so this is the mean over all ways.
        return Totals(totals, np.maximum(squares + squares[0] - 2 * totals * totals[0] / rounds, 0))

    def shoot(self, arm: int, depth: int, shots: int = 1) -> int:
        """Count the 1s in `shots` runs of O and (depth - 1) / 2 Grover iterations."""
        if depth < 1 or depth % 2 == 0:
            raise ValueError(f"a shot's depth is odd and positive, not {depth}")
        self.ledger.charge(depth * shots, depth)
        chance = with_noise(self._shot_probability(arm, depth), self.noise, depth)
        return draw_ones(self._rng, shots, chance)

    def _rewards(self) -> Rewards:
        return self._truth

    @abstractmethod
    def _shot_probability(self, arm: int, depth: int) -> float: ...

    def _means(self) -> Floats:
        return self._rewards().means


class SubspaceOracle(Oracle):
    def __init__(
        self, rewards: Rewards, ledger: Ledger, rng: np.random.Generator, noise: float = 0.0
    ) -> None:
        super().__init__(len(rewards.weights), ledger, rng, noise)
        self._set_rewards(rewards)

    def _set_rewards(self, rewards: Rewards) -> None:
        self._truth = rewards
        self._angles = np.arcsin(np.sqrt(rewards.means))

    def _shot_probability(self, arm: int, depth: int) -> float:
        return math.sin(depth * self._angles.item(arm)) ** 2
