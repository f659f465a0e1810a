"""Oracles whose p the simulator learns only as finely as the measurements asked of them need."""

import math
from collections.abc import Callable, Sequence
from typing import Any

import numpy as np

from qmcts._arrays import Floats, Ints, Words
from qmcts.oracle._ledger import Ledger
from qmcts.oracle._oracle import Rewards, SubspaceOracle, draw_ones, with_noise
from qmcts.playout._arms import Sampler, exact_scores
from qmcts.playout._simulator import Simulator

GAMES_A_SQUARED_DEPTH = 10
"""Shots of depths m resolve θ to 1/(2√Σm²). This many games for each m² do three times better."""

# A leaf's sample starts large enough for shots of depth 20, and is capped to bound a move's time.
_FEWEST_LEAF_GAMES, _MOST_LEAF_GAMES = 1 << 12, 1 << 20


class SampledOracle(SubspaceOracle):
    """Some of a sampler's arms. `sample_fully` is for algorithms that touch them all at once."""

    def __init__(
        self,
        sampler: Sampler,
        arms: Sequence[int],
        ledger: Ledger,
        rng: np.random.Generator,
        *,
        noise: float,
        most_runs: Callable[[], int],
        sample_fully: Callable[[], None],
    ) -> None:
        self._sampler, self._places = sampler, list(arms)
        super().__init__(self._read(), ledger, rng, noise)
        self._most_runs, self._sample_fully = most_runs, sample_fully
        self.shots: list[list[tuple[int, int, int]]] = [[] for _ in arms]
        """For each arm, each (depth, shots, ones)."""
        self.pulls = [[0.0, 0.0] for _ in arms]
        """For each arm, its plays and their total score."""
        self.was_coherent = False
        self._wanted = [0] * len(arms)
        self._shares = [*map(sampler.variance_share, arms)]

    @property
    def is_coarse(self) -> bool:
        """Whether some arm was measured more finely than its sample allows."""
        return any(wanted > had for wanted, had in zip(self._wanted, self._had, strict=True))

    def tally(self, arm: int, count: int) -> tuple[Floats, Ints]:
        self._sample_for(arm, 1, count)
        values, counts = super().tally(arm, count)
        self.pulls[arm][0] += count
        self.pulls[arm][1] += float(counts @ values)
        return values, counts

    def shoot(self, arm: int, depth: int, shots: int = 1) -> int:
        self._sample_for(arm, depth, shots)
        ones = super().shoot(arm, depth, shots)
        self.shots[arm].append((depth, shots, ones))
        return ones

    def _sample_for(self, arm: int, depth: int, shots: int) -> None:
        """Grow the arm's sample until these shots cannot tell it from the true p."""
        if not self.ledger.affords(depth * shots):
            return
        # A sample shows the score itself, which may vary far less than the coin that a shot reads.
        share = self._shares[arm] if depth > 1 else 1.0
        self._wanted[arm] += int(share * GAMES_A_SQUARED_DEPTH * depth * depth * shots)
        had = self._had[arm]
        if had < self._wanted[arm] and had < (most := self._most_runs()):
            runs = np.zeros(len(self._sampler.runs))
            runs[self._places[arm]] = (
                min(max(self._wanted[arm], self._sampler.growth * had), most) - had
            )
            self._sampler.run(runs)
            self._set_rewards(self._read())

    def _read(self) -> Rewards:
        sampler, places = self._sampler, self._places
        self._had = np.where(sampler.exact, math.inf, sampler.runs)[places].tolist()
        return sampler.summarise()[0].of_arms(places)

    def _means(self) -> Floats:
        if not self.was_coherent:
            self.was_coherent = True
            self._sample_fully()
            self._set_rewards(self._read())
        return self._truth.means


class LeafOracle:
    """The playout from one state, where scores are 0 or 1, as a bandit of one arm."""

    __slots__ = ("_games", "_state", "_wanted", "_wins")

    def __init__(self, simulator: Simulator[Any], state: Words) -> None:
        exact = exact_scores(simulator, state, _FEWEST_LEAF_GAMES)
        self._state, self._wanted = state, 0
        self._wins, self._games = (0.0, 0.0) if exact is None else (float(exact[1]), math.inf)

    @property
    def is_coarse(self) -> bool:
        return self._wanted > self._games

    def shoot(
        self, simulator: Simulator[Any], ledger: Ledger, depth: int, shots: int, noise: float
    ) -> int:
        """The wins of the side to move. A shot of depth 1 is a plain playout, free of noise."""
        ledger.charge(depth * shots, depth)
        if self._games == math.inf:
            chance = self._wins
        elif depth == 1:
            return self._play(simulator, shots)
        else:
            self._wanted += GAMES_A_SQUARED_DEPTH * depth * depth * shots
            if self._games < min(self._wanted, _MOST_LEAF_GAMES):
                games = max(self._wanted, 2 * self._games, _FEWEST_LEAF_GAMES)
                more = int(min(games, _MOST_LEAF_GAMES) - self._games)
                self._wins += self._play(simulator, more)
                self._games += more
            chance = self._wins / self._games
        if depth > 1:
            chance = with_noise(math.sin(depth * math.asin(math.sqrt(chance))) ** 2, noise, depth)
        return draw_ones(simulator.rng, shots, chance)

    def _play(self, simulator: Simulator[Any], games: int) -> int:
        return int(simulator.play_out(self._state, np.array([games]))[0, 0])
