"""Whether a side can force a draw or a win, by a depth-first search that can stop and go on."""

import math

import numpy as np

from qmcts.plugin import Status, lean

from ..._arrays import Ints
from .._bitboards import ONE, winning_cells
from ._frame import BOTH, DRAW, FAILS, FRAME, LANES, SUCCEEDS, UNRANKED, WIN, Board, Record
from ._moves import cell_worths, judge_moves, list_moves, rank_moves
from ._table import OLDEST, empty_table, fetch_moves, note_result, recall_moves

# A second is sometimes enough for the moves of a position with this many empty cells.
# Each cell more takes about twice as long.
_EMPTY_IN_A_SECOND = 40
# An entry of the move before counts for an eighth of its work.
_AGE_A_MOVE = 3


@lean
def _best_merit(frame: Record) -> int:
    best = FAILS
    for lane in range(frame["moves"]):
        best = max(best, frame["merit"][lane])
    return best


@lean
def _search(
    path: Record, table: Record, board: Board, worths: Ints, age: int, most_nodes: int
) -> tuple[int, int]:
    """The merit of the move in `path[0]`, which is `UNRANKED` if it is still open, and the nodes.

    A search that is stopped leaves its results in the table, which soon leads the next one back.
    """
    depth, nodes, frame = 0, 0, path[0]
    landings = ((frame["mover"] | frame["waiting"]) + board.bottom) & board.cells
    if winning_cells(frame["waiting"], board.height) & landings:
        return FAILS, nodes
    while True:
        judge_moves(frame, board)
        best = _best_merit(frame)
        if best == UNRANKED:
            fetch_moves(table, frame)
            if frame["moves"] > ONE:
                rank_moves(frame, board)
            recall_moves(table, frame)
            best = _best_merit(frame)
        while best in (FAILS, SUCCEEDS):
            if depth == 0:
                return best, nodes
            depth, nodes = depth - 1, nodes + 1
            frame = path[depth]
            note_result(table, frame, best == FAILS, nodes, age)
            if nodes >= most_nodes and depth > 0:
                return UNRANKED, nodes
            best = SUCCEEDS if best == FAILS else _best_merit(frame)

        lane, parent = np.uint64(best & LANES - 1), frame
        parent["chosen"], parent["begun"], parent["merit"][lane] = lane, nodes, FAILS
        depth += 1
        frame = path[depth]
        frame["mover"], frame["waiting"] = parent["waiting"], parent["mover"] | parent["cell"][lane]
        frame["goal"], frame["empty"] = BOTH - parent["goal"], parent["empty"] - 1
        list_moves(frame, parent["replies"][lane], worths)


class ExactSolver:
    """A `Solver`."""

    def __init__(self, width: int, height: int) -> None:
        self._board, self._worths = Board.of_size(width, height), cell_worths(width, height)
        self._table, self._age = empty_table(), 0
        self._path = np.zeros(width * height + 2, FRAME)

    def can_try(self, state: int, seconds: float) -> bool:
        self._age += _AGE_A_MOVE
        if self._age > OLDEST:
            self._table, self._age = empty_table(), 0
        return seconds >= math.ldexp(1, self._count_empty(state) - _EMPTY_IN_A_SECOND)

    def reaches(self, state: int, status: int, most_nodes: int) -> tuple[bool | None, int]:
        waiting, occupied = divmod(state, 2**64)
        # The search starts from the move that led here, as one that adds no stone.
        last = self._path[0]
        last["mover"], last["waiting"], last["moves"] = waiting, occupied ^ waiting, 1
        last["goal"] = DRAW if status == Status.WON else WIN
        last["empty"] = self._count_empty(state)
        merit, nodes = _search(
            self._path, self._table, self._board, self._worths, self._age, most_nodes
        )
        return None if merit == UNRANKED else merit == FAILS, nodes

    def _count_empty(self, state: int) -> int:
        return (int(self._board.cells) & ~state).bit_count()
