"""Compare a move with the best one exactly, by asking the game's solver as little as will do."""

from collections.abc import Callable
from typing import Any

from qmcts.arena.review._judging import Comparison, Valued
from qmcts.game._aids import DRAWN, FOR_OPPONENT, LOST, OPEN, WON, Solver
from qmcts.game._game import Playouts
from qmcts.kernel._states import unpack_state
from qmcts.search._result import Analysis, best_first
from qmcts.search.tree._solving import VALUES, move_reaches

_SLICE_NODES = 2_000_000  # for one question, before the next has its turn


class SolvedMoves:
    """The moves of one state, and the nodes that are left to solve them."""

    def __init__(
        self,
        solver: Solver,
        playouts: Playouts[Any],
        state: int,
        most_nodes: int,
        stop: Callable[[], bool],
    ) -> None:
        self._solver, self._nodes_left, self._stop = solver, most_nodes, stop
        self._moves = playouts.moves(state)
        self._reached = playouts._children(state, range(len(self._moves)))

    def compare(self, ordering: Analysis, move: str) -> Comparison | None:
        """None if the nodes ran out first. `ordering` says which moves are likely to be best."""
        lines = {arm.move: arm.line or (arm.move,) for arm in best_first(ordering)}
        others = [other for other in lines if other != move]
        try:
            played = next((goal for goal in (WON, DRAWN) if self._any([move], goal)), LOST)
            for goal in range(WON, played, -1):
                if best := self._any(others, goal):
                    better = Valued(lines[best], VALUES[goal])
                    return Comparison(better, Valued((move,), VALUES[played]), is_exact=True)
        except _UnsolvedError:
            return None
        # Among equals, a tree with a proof has chosen the quickest win or the slowest loss.
        is_proven = ordering.decided_by == "proof" and played != DRAWN
        best = ordering.move if is_proven and ordering.move else move
        value = VALUES[played]
        return Comparison(Valued((best,), value), Valued((move,), value), is_exact=True)

    def _any(self, moves: list[str], goal: int) -> str | None:
        """A move that reaches the goal. They take turns, since one is often far quicker to show."""
        while moves:
            answers = {}
            for move in moves:
                answers[move] = self._reaches(move, goal)
                if answers[move]:
                    return move
            moves = [move for move in moves if answers[move] is None]
        return None

    def _reaches(self, move: str, goal: int) -> bool | None:
        place, reached = self._moves.index(move), self._reached
        state, is_theirs = unpack_state(reached.states[place]), bool(reached.passes_turn[place])
        status = int(reached.statuses[place])
        if status == OPEN and hasattr(self._solver, "look_up"):
            status = self._solver.look_up(state) or OPEN
        if status in VALUES:
            return (FOR_OPPONENT[status] if is_theirs else status) >= goal
        if self._nodes_left <= 0 or self._stop():
            raise _UnsolvedError
        is_reached, nodes = move_reaches(self._solver, state, is_theirs, goal, _SLICE_NODES)
        self._nodes_left -= max(nodes, 1)
        return is_reached


class _UnsolvedError(Exception):
    pass
