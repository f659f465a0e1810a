"""Moves as the arms of a bandit: what each plays out, and what the simulator learns of it."""

from abc import ABC, abstractmethod
from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from itertools import count
from typing import Any

import numpy as np
from numpy.typing import NDArray

from qmcts._arrays import Floats, Ints, Words
from qmcts._errors import InputError
from qmcts.game._aids import DRAWN, EXACT, FOR_OPPONENT, LOST, WON
from qmcts.game._game import P, Playouts
from qmcts.kernel._run import count_every_roll
from qmcts.kernel._states import unpack_state
from qmcts.oracle._oracle import Rewards
from qmcts.playout._simulator import (
    MOST_ROLLS,
    Simulator,
    games_within,
    playout_circuit,
    playout_rolls,
)

KEPT_FACES = 1 << 10
"""The die that applies a tree's discount has this many faces, so it is right to 0.1%."""
# A die of this many faces mixes two whole scores, to within 0.00013 of a step between them.
_EXACT_FACES = 1 << 12
# A first sample gives each p a standard error of 1/64 at most.
_FIRST_ROUND = 1024
_GAMES_A_ROLL = 8  # so that a roll is missed with a chance of 1 in 3,000
# The kernel's work between two looks at the clock: about a millisecond.
_ROUND_WORK = 1 << 18


@dataclass(frozen=True)
class ArmSource:
    """What one call of an arm does: it picks one of `states` at random, and plays it out.

    A die of `die` faces, a power of two, picks state i on `faces[i]` of them. A second die lets the
    playout count on `kept[i]` of its `KEPT_FACES`. The first die's next faces are `settled`, and
    any other roll scores `fixed`.
    """

    states: Words
    theirs: NDArray[np.bool_]
    """Whether the opponent is to move in each state."""
    faces: Ints
    kept: Ints
    die: int
    fixed: float
    settled: tuple[tuple[int, int], ...] = ()
    """(faces, whole score) for the lines whose value the search knows."""
    is_certain: bool = False
    """Whether the game says that its one playout has no choice to make."""

    @property
    def chances(self) -> Floats:
        return self.faces * self.kept / (self.die * KEPT_FACES)

    @classmethod
    def known(cls, playouts: Playouts[Any], score: float) -> "ArmSource":
        none = np.zeros(0, dtype=np.int64)
        return cls(playouts.pack([]), none > 0, none, none, 1, score)

    @classmethod
    def exactly(cls, playouts: Playouts[Any], value: float) -> "ArmSource":
        """For a value that may lie between two whole scores."""
        settled = settled_lines(playouts, np.array([value]), np.array([_EXACT_FACES]), 0.5)
        return replace(cls.known(playouts, value), die=_EXACT_FACES, settled=settled)

    @classmethod
    def single(cls, state: Words, *, theirs: bool, draw: float) -> "ArmSource":
        one = np.ones(1, dtype=np.int64)
        return cls(state, np.array([theirs]), one, one * KEPT_FACES, 1, draw)


def settled_lines(
    playouts: Playouts[Any], values: Floats, faces: Ints, offset: float
) -> tuple[tuple[int, int], ...]:
    """Each value's faces are shared between the whole scores on either side of it, to keep its
    mean. That is systematic sampling from `offset`, which is from 0 to 1.
    """
    if not len(values):
        return ()
    below, fractions = np.divmod(values * playouts.reward.top, 1)
    raised = np.diff(np.floor(np.cumsum(faces * fractions) + offset), prepend=0)
    scores = np.concatenate([below, below + 1]).astype(np.int64)
    totals = np.bincount(scores, np.concatenate([faces - raised, raised]))
    return tuple((int(totals[score]), score) for score in np.flatnonzero(totals).tolist())


def flat_sources(
    playouts: Playouts[Any], state: int, side: int, moves: Sequence[str]
) -> list[ArmSource]:
    """Each move followed by a playout."""
    order = playouts.moves(state)
    reached = playouts._children(state, [order.index(move) for move in moves])
    draw = playouts.reward.draw(side)
    scores = {LOST: 0.0, DRAWN: draw, WON: 1.0}

    def source(place: int, status: int, theirs: bool) -> ArmSource:
        if status in scores:
            return ArmSource.known(playouts, scores[FOR_OPPONENT[status] if theirs else status])
        if status == EXACT and reached.values is not None:
            value = float(reached.values[place])
            return ArmSource.known(playouts, 1 - value if theirs else value)
        return ArmSource.single(reached.states[place : place + 1], theirs=theirs, draw=draw)

    return [*map(source, count(), reached.statuses.tolist(), reached.passes_turn.tolist())]


@dataclass(frozen=True)
class Arms:
    moves: tuple[str, ...]
    rewards: Rewards
    stderr: Floats
    """0 for an arm whose p is exact."""


def exact_scores(simulator: Simulator[Any], state: Words, most_rolls: int) -> Floats | None:
    """The chance of each score from one state, if a recursion or `most_rolls` games can tell."""
    playouts = simulator.playouts
    if (chances := playouts.exact_chances(state)) is not None:
        return np.array([1 - chances[0], chances[0]])
    shape = int(playouts.shapes(state)[0])
    if playout_rolls(playouts, shape) > most_rolls:
        return None
    circuit = playout_circuit(playouts, shape)
    if playouts._cut_off_at is not None:  # Only its loop sees cut-off games, and faults.
        simulator.play_out(state, np.array([_FIRST_ROUND + _GAMES_A_ROLL * circuit.rolls]))
    simulator.games += circuit.rolls
    counts = count_every_roll(circuit, unpack_state(state[0]), playouts.reward.top + 1)
    return counts / circuit.rolls


class Sampler(ABC):
    """Learns the distributions of an oracle's arms, by as many games as it is asked for."""

    runs: Floats
    exact: NDArray[np.bool_]
    growth = 2.0
    """A sample that must grow does so at least by this factor, so that it seldom must."""

    @abstractmethod
    def run(self, runs: Floats) -> None:
        """Play `runs[i]` more games of each arm that is not exact."""

    @abstractmethod
    def summarise(self) -> tuple[Rewards, Floats]:
        """With the standard error of each p."""

    @abstractmethod
    def games_within(self, work: int) -> int: ...

    def variance_share(self, arm: int) -> float:
        """A bound on the variance of the arm's score, over that of a coin."""
        return 1.0

    def start(self) -> None:
        self.run(np.maximum(_FIRST_ROUND - self.runs, 0))

    def refine(
        self, wanted: Callable[[Floats], Floats], most_runs: int, stop: Callable[[], bool]
    ) -> None:
        """Sample until each standard error is within `wanted(means)`, or a limit is met."""
        self.start()
        round_size = self.games_within(_ROUND_WORK)
        while not stop():
            rewards, stderr = self.summarise()
            needed = np.minimum(self.runs * (stderr / wanted(rewards.means)) ** 2, most_runs)
            # Aim 2% high, or chance would leave half the arms just short.
            short = np.where(needed > self.runs, 1.02 * needed - self.runs, 0)
            if not short.any():
                return
            # An early estimate of the variance is rough, so a sample grows fourfold at most.
            short = np.minimum(short, 3 * self.runs)
            self.run(np.ceil(short * min(1.0, round_size / short.sum())))

    def arms(self, moves: Sequence[str]) -> Arms:
        return Arms(tuple(moves), *self.summarise())


class ArmSampler(Sampler):
    """Exact where the dice are few. Otherwise an arm's games are spread evenly over its lines."""

    def __init__(
        self, simulator: Simulator[Any], sources: Sequence[ArmSource], most_rolls: int = MOST_ROLLS
    ) -> None:
        self._simulator = simulator
        self._top = simulator.playouts.reward.top
        self._states = np.concatenate([source.states for source in sources])
        self._owners = np.repeat(np.arange(len(sources)), [len(s.states) for s in sources])
        chances = [source.chances for source in sources]
        self._played = np.array([own.sum() for own in chances])
        self._fixed = [round(source.fixed * self._top) for source in sources]
        self._settled = np.zeros((len(sources), self._top + 1))
        for arm, source in enumerate(sources):
            for faces, score in source.settled:
                self._settled[arm, score] += faces / source.die
        # Each arm's cumulative distribution over its states, for systematic sampling.
        self._ends = np.concatenate([np.cumsum(own) / own.sum() for own in chances])
        self._firsts = np.diff(self._owners, prepend=-1) > 0
        # Each arm has a row for the games that the mover starts, and one for the opponent's.
        self._rows = 2 * self._owners + np.concatenate([source.theirs for source in sources])
        self._counts = np.zeros((2 * len(sources), self._top + 1))
        self.runs = np.zeros(len(sources))
        self.exact = np.array([not len(source.states) for source in sources])
        self._certain = np.array([source.is_certain for source in sources])
        if (known := simulator.playouts.exact_chances(self._states)) is not None:
            scores = np.stack([1 - known, known], axis=1) * np.concatenate(chances)[:, None]
            np.add.at(self._counts, self._rows, scores)
            self.exact[:] = True
        for arm, source in enumerate(sources):
            is_lone = len(source.states) == 1 and not self.exact[arm]
            if is_lone and (own := exact_scores(simulator, source.states, most_rolls)) is not None:
                self._counts[2 * arm + source.theirs[0]], self.exact[arm] = own, True

    def run(self, runs: Floats) -> None:
        runs = np.where(self.exact, 0, runs)
        if not runs.any():
            return
        so_far = (runs[self._owners] * self._ends + self._simulator.rng.random()).astype(np.int64)
        each = np.where(self._firsts, so_far, np.diff(so_far, prepend=0))
        tally = self._simulator.play_out(self._states, each, self._top + 1, self._rows)
        self._counts[: len(tally)] += tally
        self.runs += runs
        if self._certain.any():  # The circuit's games must bear that out.
            scores_seen = np.count_nonzero(self._counts.reshape(len(runs), -1), axis=1)
            self.exact |= self._certain & (scores_seen == 1)

    def games_within(self, work: int) -> int:
        return games_within(self._simulator.playouts, self._states, work)

    def summarise(self) -> tuple[Rewards, Floats]:
        values = np.arange(self._top + 1) / self._top
        counts = self._counts[0::2] + self._counts[1::2, ::-1]
        games = np.maximum(counts.sum(axis=1), 1e-100)
        shares = counts / games[:, None]
        weights = self._played[:, None] * shares + self._settled
        weights[range(len(weights)), self._fixed] += np.maximum(1 - weights.sum(axis=1), 0)
        weights /= weights.sum(axis=1, keepdims=True)

        spread = np.maximum(shares @ values**2 - (shares @ values) ** 2, 0)
        variance = self._played**2 * spread / games
        # A sample with no variance is not exact, so allow for one game that would have differed.
        stderr = np.sqrt(variance + 1 / np.maximum(self.runs, 1) ** 2)
        return Rewards(values, weights), np.where(self.exact, 0.0, stderr)


def flat_arms(
    playouts: Playouts[P], position: P, *, samples: int, seed: int | None, threads: int = 1
) -> Arms:
    """A position's moves, each followed by `samples` playouts unless its p can be had exactly."""
    game = playouts.game
    if not (moves := game.moves(position)):
        raise InputError(f"the game is over ({game.describe_ending(position)})")
    simulator = Simulator(playouts, np.random.default_rng(seed), threads)
    sources = flat_sources(playouts, playouts.encode(position), game.turn(position), moves)
    sampler = ArmSampler(simulator, sources)
    sampler.run(np.full(len(moves), samples))
    return sampler.arms(moves)
