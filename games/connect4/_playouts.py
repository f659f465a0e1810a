"""Connect Four for the tree search: compiled moves, their labels, and the solver."""

from collections.abc import Iterable
from dataclasses import dataclass
from typing import Any

import numpy as np
from numba.cpython.unsafe.numbers import trailing_zeros

from qmcts.plugin import LOSES_AT_ONCE, WINS_AT_ONCE, Loop, Playouts, Status, Tuning, lean

from .. import Ints, Words
from ._bitboards import winning_cells
from ._circuit import Grid, loop
from .solver._search import ExactSolver

OPEN, _, LOST, DRAWN, _ = map(int, Status)
_SHORT = 8  # Up to this many plies, each length has its own circuit, and a loop gains little.


@lean
def _advance(
    states: Words, choices: Ints, width: int, height: int, statuses: Ints, counts: Ints
) -> None:
    one, rise = np.uint64(1), np.uint64(height - 1)
    tops = np.uint64(0)
    for column in range(width):
        tops |= one << np.uint64(column * (height + 1)) << rise
    for i in range(len(states)):
        occupied, waiting = states[i, 0], states[i, 1]
        if choices[i] >= 0:
            free = tops & ~occupied
            for _ in range(choices[i]):
                free &= free - one
            occupied |= occupied + ((free & (~free + one)) >> rise)  # in the lowest column left
            waiting ^= occupied
        fours = np.uint64(0)
        for step in (1, height, height + 1, height + 2):
            pairs = waiting & (waiting >> np.uint64(step))
            fours |= pairs & (pairs >> np.uint64(2 * step))
        states[i, 0], states[i, 1] = occupied, waiting
        free, counts[i] = tops & ~occupied, 0
        while free and not fours:
            free &= free - one
            counts[i] += 1
        statuses[i] = LOST if fours else OPEN if counts[i] else DRAWN


@lean
def _label_moves(states: Words, counts: Ints, width: int, height: int, labels: Ints) -> None:
    """A move's label is the cell that it fills, unless it wins or loses at once."""
    one, size = np.uint64(1), 0
    bottom = np.uint64(0)
    for column in range(width):
        bottom |= one << np.uint64(column * (height + 1))
    board = bottom * ((one << np.uint64(height)) - one)
    for i in range(len(states)):
        occupied, waiting = states[i, 0], states[i, 1]
        playable = (occupied + bottom) & board if counts[i] else np.uint64(0)
        wins = winning_cells(occupied ^ waiting, height)
        threats = winning_cells(waiting, height) & board & ~occupied
        left = playable
        while left:
            cell = left & (~left + one)
            left ^= cell
            loses = threats & ((playable ^ cell) | cell << one)
            labels[size] = (
                WINS_AT_ONCE if wins & cell else LOSES_AT_ONCE if loses else trailing_zeros(cell)
            )
            size += 1


@dataclass(frozen=True)
class CompiledGames(Playouts[Any]):
    width: int
    height: int
    has_own_circuit: bool
    """Whether the game is a subclass whose playout is not the one that the loop plays."""

    @property
    def tuning(self) -> Tuning:
        # UCT's constant c. These are settings, not derived values.
        return Tuning(uct_exploration=0.5 if self.policy == "wary" else 0.7)

    def advance(self, states: Words, choices: Ints) -> tuple[Words, Ints, Ints]:
        reached, (statuses, counts) = states.copy(), np.empty((2, len(states)), np.int64)
        _advance(reached, choices, self.width, self.height, statuses, counts)
        return reached, statuses, counts

    def label_moves(self, states: Words, counts: Ints) -> Ints:
        labels = np.empty(self.width * len(states), np.int64)
        _label_moves(states, counts, self.width, self.height, labels)
        return labels

    def make_solver(self) -> ExactSolver:
        return ExactSolver(self.width, self.height)

    def make_loop(self, shape: int) -> Loop | None:
        if shape <= _SHORT or self.has_own_circuit or type(self).build is not Playouts.build:
            return None
        return loop(Grid(self.width, self.height), self.policy)

    def shapes(self, states: Words) -> Ints:
        # The longest circuit plays all the others' games too, and one batch keeps the lanes full.
        cells = self.width * self.height
        plies = cells - int(np.bitwise_count(states[:, 0]).min(initial=cells))
        return np.full(len(states), self._rounded(plies))

    def shapes_ahead(self, state: int) -> Iterable[int]:
        return {self._rounded(plies) for plies in super().shapes_ahead(state)}

    def _rounded(self, plies: int) -> int:
        """Unless short, only every fifth length: fewer circuits, for up to four idle plies."""
        longest = self.width * self.height - 1
        return plies if plies <= _SHORT or plies > longest else plies + (longest - plies) % 5
