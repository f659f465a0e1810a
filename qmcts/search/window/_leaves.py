"""Leaves that are measured only while the answer could change the move, and kept for the game."""

import math
from typing import Any

import numpy as np

from qmcts.playout._sampled import LeafOracle
from qmcts.search._decision import Decision
from qmcts.search.window._belief import Belief, Shots

# Where calls are not limited, a leaf is measured until it is this many deviations out.
_DOUBT_FOR_TIME = 1.5
# A posterior, a simulator's sample and their keys.
_BYTES_A_LEAF = 1600


class OutOfBudgetError(Exception):
    """A limit was reached, and the round under way is given up."""


class Leaves:
    """Values are log θ, where sin²θ is the attacker's chance."""

    def __init__(self, shots: Shots) -> None:
        self._shots, self.constants = shots, shots.constants
        self._known: dict[bytes, tuple[Belief, LeafOracle]] = {}
        self.was_coarse = False

    def start(self, decision: Decision[Any], most_calls: float, most_games: float) -> None:
        self._most_games = most_games
        self._decision, self._most_calls, self.was_coarse = decision, most_calls, False
        self._doubt = _DOUBT_FOR_TIME if math.isinf(most_calls) else self.constants.doubt
        self._room = (decision.player.memory << 20) // 2 // _BYTES_A_LEAF

    def belief(self, key: bytes) -> Belief | None:
        known = self._known.get(key)
        return None if known is None else known[0]

    def value(
        self,
        key: bytes,
        attacks: bool,
        window: tuple[float, float],
        precision: float,
        guess: float,
        spread: float | None = None,
    ) -> float:
        """Measure until the leaf is outside the window, or known to `precision`."""
        (low, high), decision = window, self._decision
        if key not in self._known:
            if len(self._known) >= self._room:
                self._known.clear()
            state = np.frombuffer(key, dtype=np.uint64).reshape(1, -1).copy()
            prior = Belief(guess, spread or self.constants.prior_sd)
            self._known[key] = prior, LeafOracle(decision.simulator, state)
        belief, oracle = self._known[key]
        while belief.sd > precision and (
            low - self._doubt * belief.sd < belief.mean < high + self._doubt * belief.sd
        ):
            depth, shots = self._shots.best(belief)
            left = self._most_calls - decision.ledger.calls
            is_spent = left < depth or decision.simulator.games >= self._most_games
            if is_spent or decision.clock.is_past(0):
                raise OutOfBudgetError
            shots = shots if math.isinf(left) else min(shots, int(left) // depth)
            noise = decision.player.noise
            ones = oracle.shoot(decision.simulator, decision.ledger, depth, shots, noise)
            # A shot's outcomes swap when the reward does, at any odd depth.
            belief.observe(
                self._shots.chances[depth // 2], shots, ones if attacks else shots - ones
            )
            self.was_coarse |= oracle.is_coarse
        return belief.mean
