"""Classical plays of several arms on the same dice, which are common random numbers."""

import copy
from collections.abc import Callable, Sequence
from typing import NamedTuple, Protocol, TypeAlias

import numpy as np

from qmcts._arrays import Floats

Play: TypeAlias = Callable[[Sequence[int], int], Floats]
"""From some arms and a number of games, a row of scores for each arm. A column shares its dice."""

# The kernel takes as long for fewer games than these. More are played in parts, to bound memory.
_FEWEST_GAMES, _MOST_SCORES = 512, 1 << 21


class Totals(NamedTuple):
    """What some rounds of plays show, for each arm in them."""

    scores: Floats
    squares: Floats
    """Of its differences from the first arm."""


class Together(Protocol):
    widest_gap: float
    """The most by which two scores can differ."""

    def totals(self, arms: Sequence[int], rounds: int) -> Totals: ...


class FreshGames:
    """Every round is a game that is really played."""

    def __init__(self, play: Play, widest_gap: float) -> None:
        self._play, self.widest_gap = play, widest_gap
        self._unused: dict[int, Floats] = {}

    def totals(self, arms: Sequence[int], rounds: int) -> Totals:
        sums = np.zeros((2, len(arms)))
        while rounds:
            is_led_alike = next(iter(self._unused), None) == arms[0]
            if not (is_led_alike and self._unused.keys() >= {*arms} and len(self._unused[arms[0]])):
                games = max(min(rounds, _MOST_SCORES // len(arms)), _FEWEST_GAMES)
                self._unused = dict(zip(arms, self._play(arms, games), strict=True))
            scores = np.array([self._unused[arm][:rounds] for arm in arms])
            self._unused = {arm: row[rounds:] for arm, row in self._unused.items()}
            sums += scores.sum(axis=1), np.square(scores - scores[0]).sum(axis=1)
            rounds -= scores.shape[1]
        return Totals(*sums)


class ResampledGames:
    """Rounds are drawn from one sample of games, in which each arm is shifted to a given mean.

    So the selector faces the same truth as those that see only the means, and any number of rounds
    takes little time. A game may match its arms to the first, so each first arm has a sample.
    """

    def __init__(
        self, play: Play, widest_gap: float, means: Floats, games: int, rng: np.random.Generator
    ) -> None:
        self._play, self._means, self._rng = play, means, rng
        self._games = max(min(games, _MOST_SCORES // len(means)), _FEWEST_GAMES)
        self._samples: dict[int, Floats] = {}
        self.widest_gap = widest_gap

    def drawn_by(self, rng: np.random.Generator) -> "ResampledGames":
        """For another run, on the same samples."""
        other = copy.copy(self)
        other._rng = rng
        return other

    def totals(self, arms: Sequence[int], rounds: int) -> Totals:
        sample = self._sample(arms[0])
        if rounds < self._games:
            scores = sample[np.array(arms)[:, None], self._rng.integers(self._games, size=rounds)]
            counts: Floats = np.ones(rounds)
        else:
            scores = sample[list(arms)]
            counts = self._rng.multinomial(rounds, np.full(self._games, 1 / self._games)) * 1.0
        return Totals(scores @ counts, np.square(scores - scores[0]) @ counts)

    def _sample(self, first: int) -> Floats:
        if first not in self._samples:
            if len(self._samples) * self._games * len(self._means) > 4 * _MOST_SCORES:
                del self._samples[next(iter(self._samples))]
            order = [first, *(arm for arm in range(len(self._means)) if arm != first)]
            scores = self._play(order, self._games)[np.argsort(order)]
            self._samples[first] = scores + (self._means - scores.mean(axis=1))[:, None]
        return self._samples[first]
