"""The oracle with aids: it plays a move and a reference move on the same dice, and tosses its coin
on their difference, the move's *advantage*.

A shot gains nothing from scores that vary little, unless the coin's range shrinks with them. So an
advantage is clipped, and a coin has p = 1/2 + advantage / (2 · clip).
"""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np

from qmcts._arrays import Floats
from qmcts.circuit._builder import Builder, build_circuit
from qmcts.circuit._register import Register, constant, either, look_up, subtract
from qmcts.game._game import Playouts
from qmcts.oracle._oracle import Rewards
from qmcts.playout._arms import Arms, Sampler
from qmcts.playout._oracle import OracleCircuit, first_moves
from qmcts.playout._shared_dice import SharedDice
from qmcts.tracing._number import to_number
from qmcts.tracing._values import truth

CALLS_A_RUN = 2
"""This oracle plays two games, so each application of it is charged as two calls."""

_GAMES_AT_ONCE = 1 << 20  # which bounds the memory


@dataclass(frozen=True)
class Frame:
    """What the first guesses fix about the oracle."""

    reference: int
    clip: int
    """In steps of the playouts' score."""


def build_advantage_oracle(
    playouts: Playouts[Any], root: int, moves: Sequence[str], frame: Frame
) -> OracleCircuit:
    bits, top = playouts.state_bits, playouts.reward.top
    table, shape = first_moves(playouts, root, moves, frame.reference)

    def logic(builder: Builder, index: Register) -> Register:
        def score_of(word: Register) -> Register:
            # Known bits could fold a die of one game to fewer faces than the other's.
            with builder.part("first move"):
                word = builder._unknown(word)
            score = playouts.build(builder, word[:bits], shape)
            with builder.part("reward"):
                return builder.keep(either(word[bits], subtract(constant(top), score)[0], score))

        with builder.part("first move"):
            chosen = look_up(index, table, bits + 1)
        own, other = builder._on_the_same_dice(
            lambda: score_of(chosen), lambda: score_of(constant(table[frame.reference], bits + 1))
        )
        with builder.part("reward"):
            coin = to_number(builder.die(2 * frame.clip))
            return [truth(coin < to_number(own) - to_number(other) + frame.clip)]

    return OracleCircuit(build_circuit(max(1, (len(moves) - 1).bit_length()), logic), tuple(moves))


class AdvantageSampler(Sampler):
    """Learns the distribution of each move's advantage. The reference's is 0."""

    growth = 1.2  # Its games are long, so a sample that doubled would waste much.

    def __init__(self, dice: SharedDice, frame: Frame) -> None:
        self._dice, self.frame, count = dice, frame, len(dice.sources)
        self.runs, self.exact = np.zeros(count), np.arange(count) == frame.reference
        self._steps = np.arange(-dice.top, dice.top + 1)
        self._counts = np.zeros((count, len(self._steps)))
        self._counts[frame.reference, dice.top] = 1
        self._reference = np.zeros(3)  # its games, and the sums of its scores and their squares

    @property
    def span(self) -> float:
        """The advantage, in units of p, that lies between the coin's ends."""
        return 2 * self.frame.clip * self._dice.step

    def run(self, runs: Floats) -> None:
        dice, left = self._dice, np.where(self.exact, 0, runs).astype(np.int64)
        if len(left) == 1 and not self._reference[0]:  # A lone move is played just to show its p.
            left[0] = runs[0]
        while left.any():
            arms, games = np.flatnonzero(left), min(left[left > 0].min(), _GAMES_AT_ONCE)
            own, *others = dice.scores([self.frame.reference, *arms[~self.exact[arms]]], games)
            self._reference += games, own.sum(), own @ own
            for arm, scores in zip(arms, others, strict=False):
                self._counts[arm] += np.bincount(
                    scores - own + dice.top, minlength=2 * dice.top + 1
                )
                self.runs[arm] += games
            left[arms] -= games

    def games_within(self, work: int) -> int:
        return self._dice.games_within(work) // CALLS_A_RUN

    def variance_share(self, arm: int) -> float:
        rewards = self.summarise()[0]
        return min(max(float(rewards.weights[arm] @ (2 * rewards.values - 1) ** 2), 0.1), 1.0)

    def summarise(self) -> tuple[Rewards, Floats]:
        clip, top = self.frame.clip, self._dice.top
        games = np.maximum(self._counts.sum(axis=1), 1e-100)
        edges = np.append(0, np.arange(top - clip + 1, top + clip + 1))
        weights = np.add.reduceat(self._counts, edges, axis=1) / games[:, None]
        values = np.arange(2 * clip + 1) / (2 * clip)
        return Rewards(values, weights), self._stderr(weights, values, 1.0)

    def in_p(self) -> tuple[Floats, Floats]:
        """Each move's own p, with nothing clipped, and the standard error of that."""
        games, total, squares = self._reference
        shares, step = self._counts / self._counts.sum(axis=1, keepdims=True), self._dice.step
        variance = max(squares / games - (total / games) ** 2, 0) * step**2
        gaps = self._stderr(shares, self._steps * step, self._dice.span)
        means = self._dice.in_p(total / games + shares @ self._steps)
        return np.clip(means, 0, 1), np.sqrt(gaps**2 + variance / games + 1 / games**2)

    def bias(self, arm: int) -> float:
        """By how much clipping favours the arm, in units of p: the shift that makes its clipped
        advantage 0, less the shift that makes its true one 0.
        """
        shares, clip = self._counts[arm] / self._counts[arm].sum(), self.frame.clip
        centre = mean = float(shares @ self._steps)
        for _ in range(30):  # Huber's estimate of location, by its fixed point
            centre += float(shares @ np.clip(self._steps - centre, -clip, clip))
        return (centre - mean) * self._dice.step

    def _stderr(self, shares: Floats, values: Floats, span: float) -> Floats:
        runs = np.maximum(self.runs, 1)
        spread = np.maximum(shares @ values**2 - (shares @ values) ** 2, 0)
        # A sample with no variance is not exact, so allow for one game that would have differed.
        return np.where(self.exact, 0.0, np.sqrt(spread / runs + (span / runs) ** 2))


def advantage_arms(dice: SharedDice, frame: Frame, moves: Sequence[str], games: int) -> Arms:
    sampler = AdvantageSampler(dice, frame)
    sampler.run(np.full(len(moves), games))
    return sampler.arms(moves)
