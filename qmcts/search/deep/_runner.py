"""Runs the compiled search for one move: in slices, within the budget, paying for each node."""

from typing import Any, NamedTuple

import numpy as np
from numba import typeof

from qmcts._arrays import Ints
from qmcts.game._aids import Steps
from qmcts.search._limits import Budget, OutOfBudgetError
from qmcts.search._search import Root
from qmcts.search.deep import _negamax as core
from qmcts.search.deep._ordering import FIRST_CONTINUATION, new_history
from qmcts.search.deep._playout_cache import new_playout_cache
from qmcts.search.deep._stack import FRAME, MOST_PLIES, REGISTERS, Stack

# The nodes between two looks at the clock, which take about a millisecond. Slices start short and
# grow slowly, because at first each node may touch a new page of the table.
_FIRST_SLICE, _LONGEST_SLICE, _SLICE_GROWTH = 100, 2000, 64


class Memory(NamedTuple):
    """What one thread keeps from move to move."""

    history: Ints
    playouts: Ints

    @classmethod
    def empty(cls) -> "Memory":
        return cls(new_history(), new_playout_cache())


class Negamax:
    def __init__(
        self,
        root: Root[Any],
        budget: Budget,
        steps: Steps,
        table: Ints,
        generation: int,
        memory: Memory,
    ) -> None:
        self._budget, self._steps = budget, steps
        self._search = core.compile_search(
            steps.list_moves, steps.make_move, steps.play_out, typeof(steps.settings)
        )
        self.most_nodes = min(budget.nodes, budget.calls - budget.ledger.calls)
        plies, [state] = MOST_PLIES + 2, root.playouts.pack([root.state]).view(np.int64)
        stack = self._stack = Stack(
            np.zeros(1, REGISTERS),
            frames=np.zeros(plies, FRAME),
            states=np.tile(state, (plies, 1)),
            keys=np.concatenate([steps.history, np.zeros(plies, dtype=np.int64)]),
        )
        registers = self._registers = stack.registers[0]
        registers["root"], registers["root_side"] = len(steps.history) - 1, root.side
        registers["generation"], registers["seed"] = generation, root.simulator.rng.integers(2**62)
        registers["draw"], registers["margin"] = root.playouts.reward.top // 2, steps.margin
        registers["drawing_clock"] = steps.longest_lull
        registers["forcing_score"] = steps.forcing_score
        stack.frames["ply"], stack.frames["side"] = range(plies), (np.arange(plies) + root.side) % 2
        stack.frames[0]["earlier"] = FIRST_CONTINUATION
        self._arguments = stack, *memory, table, steps.settings
        moves, scores = stack.frames[0]["moves"], stack.frames[0]["ranks"]
        count = steps.list_moves(stack.states[0], moves, scores)
        self.root_moves = dict(zip(moves[:count].tolist(), scores.tolist(), strict=False))
        """Each with the game's score for ordering it."""
        self._next_look, self.nodes = _FIRST_SLICE, 0

    def value(self, move: int, depth: int, alpha: int, beta: int) -> int:
        """Of a root move. Outside (alpha, beta) it is only a bound."""
        registers = self._registers
        registers["ply"] = 1
        core.start(self._stack.frames, move, depth, alpha, beta)
        while True:
            before = self.nodes
            if before >= self.most_nodes:
                raise OutOfBudgetError
            if before >= self._next_look:
                size = min(_FIRST_SLICE + before // _SLICE_GROWTH, _LONGEST_SLICE)
                self._next_look = before + size
                if self._budget.clock.is_up():
                    raise OutOfBudgetError
            registers["pause_at"] = min(self._next_look, self.most_nodes)
            value = self._search(*self._arguments)
            self.nodes = int(registers["nodes"])
            self._budget.ledger.charge(self.nodes - before)
            if value != core.UNFINISHED:
                return -value

    def demand_progress(self, is_needed: bool) -> None:
        self._registers["needs_progress"] = is_needed

    def principal_variation(self, move: int) -> tuple[int, ...]:
        """That of the last `value`, if it was exact. One that ends in a draw has a 0 added."""
        frame = self._stack.frames[1]
        return (move, *frame["pv"][1 : frame["pv_end"]].tolist())

    def follow(self, line: tuple[int, ...]) -> tuple[tuple[str, ...], Ints, bool]:
        """A line's names, the state at its end, and whether the opponent is to move there."""
        state, names, is_theirs = self._stack.states[0].copy(), [], False
        for move in filter(None, line):
            names.append(self._steps.name_move(state, move))
            self._steps.make_move(state, move, state)
            is_theirs = not is_theirs  # `Steps` promise that every move passes the turn.
        return tuple(names), state, is_theirs
