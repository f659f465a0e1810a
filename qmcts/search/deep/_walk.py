"""The compiled search as one decision runs it: within its limits, with each node paid for."""

import math
from typing import Any

import numpy as np

from qmcts._arrays import Ints
from qmcts.game._aids import MOST_MOVES, Steps
from qmcts.search._decision import Budget, Decision
from qmcts.search.deep import _stack as core
from qmcts.search.deep._negamax import UNFINISHED, compile_search
from qmcts.search.deep._ordering import new_merits
from qmcts.search.deep._table import PROVEN

# The clock is read about every millisecond. At first each node may touch a new page of the table.
_FIRST_SLICE, _LONGEST_SLICE = 100, 2000
# A lead in quiet moves' gains, and the plies since the last move that cannot be undone.
_WELL_AHEAD, _LONG_LULL = 4, 2


class OutOfBudgetError(Exception):
    """A limit was reached, and the move under way is given up."""


class Walk:
    def __init__(
        self, decision: Decision[Any], budget: Budget, steps: Steps, table: Ints, age: int
    ) -> None:
        self._decision, self._steps, playouts = decision, steps, decision.simulator.playouts
        self._search = compile_search(steps.list_moves, steps.make_move, steps.play_out)
        self.most_nodes = min(budget.nodes, budget.calls - decision.ledger.calls)
        plies, [root] = core.MOST_PLIES + 2, playouts.pack([decision.state]).view(np.int64)
        self._states = np.tile(root, (plies, 1))
        self._keys = np.concatenate([steps.history, np.zeros(plies, dtype=np.int64)])
        self._frames = np.zeros((plies, core.FRAME), dtype=np.int64)
        self._lines = np.zeros((plies, plies), dtype=np.int64)
        moves, ranks = np.zeros((2, plies, MOST_MOVES), dtype=np.int64)
        registers = self._registers = np.zeros(core.REGISTERS, dtype=np.int64)
        registers[core.ROOT], registers[core.AGE] = len(steps.history) - 1, age
        registers[core.SEED] = decision.simulator.rng.integers(2**62)
        registers[core.DRAW], registers[core.MARGIN] = playouts.reward.top // 2, steps.margin
        registers[core.LONGEST_LULL] = steps.longest_lull
        stack = core.Stack(
            registers, self._frames, self._states, self._keys, moves, ranks, self._lines
        )
        self._arguments = stack, new_merits(), table, steps.settings
        count = steps.list_moves(self._states[0], moves[0], ranks[0])
        self.moves: list[tuple[int, int]] = [
            *zip(moves[0, :count].tolist(), ranks[0].tolist(), strict=False)
        ]
        """The root's, each with its urgency."""
        self._next_look = _FIRST_SLICE

    @property
    def nodes(self) -> int:
        return int(self._registers[core.NODES])

    def value(self, move: int, depth: int, low: int, high: int) -> int:
        """Of a move of the root. It is only a bound if it is not within (low, high)."""
        registers, frame = self._registers, self._frames[1]
        key, lull = self._steps.make_move(self._states[0], move, self._states[1])
        self._keys[registers[core.ROOT] + 1], registers[core.PLY] = key, 1
        frame[: core.LULL + 1] = depth - 1, -high, -low, lull
        while True:
            before = self.nodes
            if before >= self.most_nodes:
                raise OutOfBudgetError
            if before >= self._next_look:
                self._next_look = before + min(_FIRST_SLICE + before // 64, _LONGEST_SLICE)
                if self._decision.clock.is_past(0):
                    raise OutOfBudgetError
            registers[core.MOST_NODES] = min(self._next_look, self.most_nodes)
            value = self._search(*self._arguments)
            self._decision.ledger.charge(self.nodes - before)
            if value != UNFINISHED:
                return -value

    def set_haste(self, value: int) -> bool:
        """Have later rounds hurry if the root's side, with this value, is far ahead and dawdling.
        Returns whether they will.
        """
        is_ahead = _WELL_AHEAD * self._steps.margin < value < PROVEN
        is_dawdling = is_ahead and len(self._steps.history) > _LONG_LULL
        self._registers[core.HASTE] = is_dawdling
        return is_dawdling

    def line(self, move: int) -> tuple[int, ...]:
        """That of the last value, if it was exact. One that ends in a draw has a 0 added."""
        return (move, *self._lines[1, 1 : self._frames[1, core.LINE_END]].tolist())

    def follow(self, line: tuple[int, ...]) -> tuple[tuple[str, ...], Ints]:
        """The names of a line's moves, and the state that they lead to."""
        state, names = self._states[0].copy(), []
        for move in filter(None, line):
            names.append(self._steps.name_move(state, move))
            self._steps.make_move(state, move, state)
        return tuple(names), state

    def is_within(self, share: float, nodes: int) -> bool:
        """Whether less is spent than that share of the limits, and than that many nodes."""
        clock = self._decision.clock
        is_early = math.isinf(clock.seconds) or clock.elapsed < share * clock.seconds
        return is_early and self.nodes < min(share * self.most_nodes, nodes)
