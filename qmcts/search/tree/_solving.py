"""Put questions about the root's moves to an exact solver, likeliest first, while there is time."""

from collections.abc import Callable
from dataclasses import dataclass, replace
from functools import partial
from threading import Event, Lock
from typing import NamedTuple

from qmcts.game._aids import DRAWN, LOST, OPEN, WON, Solver
from qmcts.search._threads import side_by_side
from qmcts.search.tree._forest import Forest
from qmcts.search.tree._tree import Branch

# The solver's nodes between two looks at the clock: a few milliseconds.
_SLICE_NODES = 15_000
VALUES = {LOST: 0.0, DRAWN: 0.5, WON: 1.0}


class Solved(NamedTuple):
    branches: list[Branch]
    set_aside: list[int]
    """The choices that are not proven, but whose bounds show another to be no worse."""
    nodes: int


@dataclass
class _BoundedMove:
    """A branch, with the lower and the upper bound that the solver has proved on its status."""

    branch: Branch
    worst: int
    best: int
    slices: int = 0
    """The slices of nodes spent on the current question."""

    @classmethod
    def of(cls, branch: Branch) -> "_BoundedMove":
        return cls(branch, *((LOST, WON) if branch.status == OPEN else [branch.status] * 2))

    @property
    def value(self) -> float:
        return min(max(self.branch.value, VALUES[self.worst]), VALUES[self.best])

    def learn(self, goal: int, is_reached: bool) -> None:
        self.slices = 0
        if is_reached:
            self.worst = max(self.worst, goal)
        else:
            self.best = min(self.best, goal - 1)

    def proved(self) -> Branch:
        if self.branch.status != OPEN or self.worst != self.best:
            return self.branch
        return replace(self.branch, value=self.value, status=self.best, distance=None)


def move_reaches(
    solver: Solver, state: int, is_theirs: bool, goal: int, most_nodes: int
) -> tuple[bool | None, int]:
    """`Solver.reaches`, for the side whose move led to `state`."""
    # A move wins unless the opponent can draw, and draws unless the opponent can win.
    asked = goal if not is_theirs else DRAWN if goal == WON else WON
    is_reached, nodes = solver.reaches(state, asked, most_nodes)
    return None if is_reached is None else is_reached != is_theirs, nodes


def solve_moves(
    solver: Solver, forest: Forest, is_late: Callable[[], bool], threads: int = 1
) -> Solved:
    """Threads may be asked the same question. A solver that can be shared then divides the work."""
    moves, is_over, lock = [*map(_BoundedMove.of, forest.branches())], Event(), Lock()
    nodes = 0

    def ask(own: Solver, must_stop: Callable[[], bool]) -> None:
        nonlocal nodes
        while not must_stop():
            with lock:
                if not (question := _next_question(moves)):
                    return
                move, goal = question
                move.slices += 1
            state = forest.state_after(move.branch)
            is_reached, searched = move_reaches(
                own, state, move.branch.is_theirs, goal, _SLICE_NODES
            )
            with lock:
                nodes += searched
                if is_reached is not None:
                    move.learn(goal, is_reached)

    others = solver.for_threads(threads - 1) if hasattr(solver, "for_threads") else []
    with side_by_side([partial(ask, other, is_over.is_set) for other in others], is_over):
        ask(solver, is_late)
    return Solved([move.proved() for move in moves], _set_aside(moves), nodes)


def _next_question(moves: list[_BoundedMove]) -> tuple[_BoundedMove, int] | None:
    """A move, and the status that it may reach. The n-th likeliest gets 1 / n² of the slices."""
    secured = max(move.worst for move in moves)
    unsolved = [move for move in moves if move.worst != move.best and move.branch.node >= 0]
    if secured == WON or not unsolved:
        return None
    if sum(move.best != LOST for move in moves) == 1:
        # If the last move loses too, the tree's favourite is the harder one to refute.
        [last] = unsolved
        rivals = [move.branch.visits for move in moves if move.branch.status == OPEN]
        return (last, DRAWN) if secured == LOST and last.branch.visits < max(rivals) else None
    wanted = [move for move in unsolved if move.best > secured] or unsolved
    wanted.sort(key=lambda move: (move.value, move.branch.visits), reverse=True)
    _, move = min(enumerate(wanted, 1), key=lambda pair: (pair[1].slices + 1) * pair[0] ** 2)
    tries_to_win = move.best == WON and (secured == DRAWN or move.value > VALUES[DRAWN])
    return move, WON if tries_to_win else DRAWN


def _set_aside(moves: list[_BoundedMove]) -> list[int]:
    """The selector sees the tree's values and not the solver's bounds, so those are applied here.

    A move that may lose is set aside if it cannot win, while another cannot lose or is valued above
    a draw. So is one valued at a draw or less, if the tree undervalues a move that cannot lose.
    """
    even = VALUES[DRAWN]
    safe = [move for move in moves if move.worst >= DRAWN]
    can_do_better = bool(safe) or any(move.value > even for move in moves)
    is_safe_undervalued = any(move.proved().value < even for move in safe)
    return [
        move.branch.choice
        for move in moves
        if move.worst == LOST
        and (can_do_better if move.best == DRAWN else is_safe_undervalued and move.value <= even)
    ]
