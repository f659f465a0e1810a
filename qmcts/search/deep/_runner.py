"""Runs the compiled search for one move: in slices, within the budget, paying for each node."""

from typing import Any

import numpy as np

from qmcts._arrays import Ints
from qmcts.game._aids import MOST_MOVES, Steps
from qmcts.search._limits import Budget, OutOfBudgetError
from qmcts.search._search import Root
from qmcts.search.deep import _negamax as core
from qmcts.search.deep._ordering import new_history

# The nodes between two looks at the clock, which take about a millisecond. Slices start short and
# grow slowly, because at first each node may touch a new page of the table.
_FIRST_SLICE, _LONGEST_SLICE, _SLICE_GROWTH = 100, 2000, 64


class Negamax:
    def __init__(
        self, root: Root[Any], budget: Budget, steps: Steps, table: Ints, generation: int
    ) -> None:
        self._budget, self._steps = budget, steps
        self._search = core.compile_search(steps.list_moves, steps.make_move, steps.play_out)
        self.most_nodes = min(budget.nodes, budget.calls - budget.ledger.calls)
        plies, [state] = core.MOST_PLIES + 2, root.playouts.pack([root.state]).view(np.int64)
        registers = np.zeros(core.REGISTER_COUNT, dtype=np.int64)
        registers[core.ROOT], registers[core.GENERATION] = len(steps.history) - 1, generation
        registers[core.SEED] = root.simulator.rng.integers(2**62)
        registers[core.DRAW], registers[core.MARGIN] = root.playouts.reward.top // 2, steps.margin
        registers[core.DRAWING_CLOCK] = steps.longest_lull
        stack = self._stack = core.Stack(
            registers,
            frames=np.zeros((plies, core.FRAME_SIZE), dtype=np.int64),
            states=np.tile(state, (plies, 1)),
            keys=np.concatenate([steps.history, np.zeros(plies, dtype=np.int64)]),
            moves=np.zeros((plies, MOST_MOVES), dtype=np.int64),
            ranks=np.zeros((plies, MOST_MOVES), dtype=np.int64),
            pv=np.zeros((plies, plies), dtype=np.int64),
        )
        stack.frames[0, core.SIDE] = root.side
        self._arguments = stack, new_history(), table, steps.settings
        count = steps.list_moves(stack.states[0], stack.moves[0], stack.ranks[0])
        self.root_moves: dict[int, int] = dict(
            zip(stack.moves[0, :count].tolist(), stack.ranks[0].tolist(), strict=False)
        )
        """Each with the game's score for ordering it."""
        self._next_look = _FIRST_SLICE

    @property
    def nodes(self) -> int:
        return int(self._stack.registers[core.NODES])

    def value(self, move: int, depth: int, alpha: int, beta: int) -> int:
        """Of a root move. Outside (alpha, beta) it is only a bound."""
        registers, frames, states, keys, *_ = self._stack
        key, clock = self._steps.make_move(states[0], move, states[1])
        keys[registers[core.ROOT] + 1], registers[core.PLY] = key, 1
        frames[1, : core.SIDE + 1] = depth - 1, -beta, -alpha, clock, 1 - frames[0, core.SIDE]
        while True:
            before = self.nodes
            if before >= self.most_nodes:
                raise OutOfBudgetError
            if before >= self._next_look:
                size = min(_FIRST_SLICE + before // _SLICE_GROWTH, _LONGEST_SLICE)
                self._next_look = before + size
                if self._budget.clock.is_up():
                    raise OutOfBudgetError
            registers[core.PAUSE_AT] = min(self._next_look, self.most_nodes)
            value = self._search(*self._arguments)
            self._budget.ledger.charge(self.nodes - before)
            if value != core.UNFINISHED:
                return -value

    def demand_progress(self, is_needed: bool) -> None:
        self._stack.registers[core.NEEDS_PROGRESS] = is_needed

    def principal_variation(self, move: int) -> tuple[int, ...]:
        """That of the last `value`, if it was exact. One that ends in a draw has a 0 added."""
        return (move, *self._stack.pv[1, 1 : self._stack.frames[1, core.PV_END]].tolist())

    def follow(self, line: tuple[int, ...]) -> tuple[tuple[str, ...], Ints, bool]:
        """A line's names, the state at its end, and whether the opponent is to move there."""
        state, names, is_theirs = self._stack.states[0].copy(), [], False
        for move in filter(None, line):
            names.append(self._steps.name_move(state, move))
            self._steps.make_move(state, move, state)
            is_theirs = not is_theirs  # `Steps` promise that every move passes the turn.
        return tuple(names), state, is_theirs
