"""Arms that are played out on the same dice, with every game's score."""

from collections.abc import Sequence
from typing import Any

import numpy as np

from qmcts._arrays import Floats, Ints
from qmcts.game._game import Playouts
from qmcts.oracle._together import FreshGames, ResampledGames
from qmcts.playout._arms import KEPT_FACES, ArmSource
from qmcts.playout._simulator import Simulator, games_within

# The kernel's work on each arm for a sample to draw rounds from: some hundredths of a second.
_RESAMPLED_WORK, _MOST_RESAMPLED = 1 << 22, 1 << 16


def resampled_games(
    playouts: Playouts[Any],
    sources: Sequence[ArmSource],
    seed: int | None,
    means: Floats,
    share: float = 1.0,
) -> ResampledGames:
    """The arms for a classical player, with whatever aids keep their means."""
    is_flat = not any(source.settled for source in sources)  # Settled scores have their own scale.
    steady = (playouts.without_luck() if is_flat else None) or playouts
    dice = SharedDice(Simulator(steady, np.random.default_rng(seed)), sources)
    return dice.resampled(means, share)


class SharedDice:
    def __init__(self, simulator: Simulator[Any], sources: Sequence[ArmSource]) -> None:
        self.simulator, self.sources = simulator, sources
        reward = simulator.playouts.reward
        self.top, self._margin = reward.top, reward.margin
        self.span, self.step, self.in_p = 1 + 2 * reward.margin, reward._step, reward._in_p

    def scores(self, arms: Sequence[int], games: int) -> Ints:
        """A row for each arm. A column has the same dice, and is aligned to the first arm's."""
        rng, playouts = self.simulator.rng, self.simulator.playouts
        seed, reference = rng.bit_generator.random_raw() >> 2, self.sources[arms[0]].states[:1]
        rolls, rows = None, np.empty((len(arms), games), np.int64)
        for row, source in zip(rows, (self.sources[arm] for arm in arms), strict=True):
            states = playouts.align(source.states, reference) if len(reference) else source.states
            if len(states) == source.die == 1 and source.kept[0] == KEPT_FACES:
                played = self.simulator.each_score(states, np.array([games]), seed)
                row[:] = self.top - played if source.theirs[0] else played
                continue
            # The dice that pick a tree's line, and discount it, are shared too.
            rolls = rng.random((2, games)) if rolls is None else rolls
            faces = [*source.faces, *(faces for faces, _ in source.settled)]
            lines = np.searchsorted(np.cumsum(faces), rolls[0] * source.die, side="right")
            fixed = round((source.fixed + self._margin) / self.step)
            known = [*[fixed] * len(states), *(score for _, score in source.settled), fixed]
            row[:] = np.array(known)[lines]
            kept = np.append(source.kept, np.zeros(len(known) - len(states)))
            if len(open_games := np.flatnonzero(rolls[1] * KEPT_FACES < kept[lines])):
                ends = lines[open_games]
                played = self.simulator.each_score(states[ends], np.ones(len(ends), int), seed)
                row[open_games] = np.where(source.theirs[ends], self.top - played, played)
        return rows

    def values(self, arms: Sequence[int], games: int) -> Floats:
        """`scores`, in units of p."""
        return self.in_p(self.scores(arms, games))

    def games_within(self, work: int) -> int:
        states = np.concatenate([source.states for source in self.sources])
        return games_within(self.simulator.playouts, states, work)

    def fresh(self) -> FreshGames:
        return FreshGames(self.values, self.span)

    def resampled(self, means: Floats, share: float = 1.0) -> ResampledGames:
        """From a sample of this share of the usual size."""
        games = int(share * min(self.games_within(_RESAMPLED_WORK), _MOST_RESAMPLED))
        return ResampledGames(self.values, self.span, means, games, self.simulator.rng)
