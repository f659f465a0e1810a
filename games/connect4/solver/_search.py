"""Whether a side can force a draw or a win, by null-window alpha-beta that can pause and resume.

Threads share a question as in ABDADA: each puts off the moves that another is busy with.
"""

import copy
import math

import numpy as np

from qmcts.plugin import Status, lean

from ... import Ints, Words
from .._bitboards import ONE, winning_cells
from ._book import HEIGHT, WIDTH, opening_book
from ._moves import (
    BOTH,
    DRAW,
    FAILS,
    FRAME,
    LANES,
    SUCCEEDS,
    UNKNOWN,
    WIN,
    BoardMasks,
    Struct,
    cell_centrality,
    judge_moves,
    list_moves,
    order_moves,
)
from ._table import (
    FEW_EMPTY,
    LARGE_BITS,
    MAX_AGE,
    SMALL_BITS,
    empty_table,
    hash_key,
    prefetch_moves,
    probe_moves,
    store_result,
)

# A second is sometimes enough for the moves of a position with this many empty cells.
# Each cell more takes about twice as long.
_EMPTY_IN_A_SECOND = 40
_AGE_A_MOVE = 3  # added to log2 of work, so an entry from the move before is worth an eighth
_SHARED_EMPTY = 20  # With fewer empty cells, a move takes too little work to tell other threads of.


@lean
def _best_score(frame: Struct) -> int:
    best = FAILS
    for lane in range(frame["moves"]):
        best = max(best, frame["score"][lane])
    return best


@lean
def _take_move(frame: Struct, best: int, busy: Words, thread: int) -> int:
    """The score of the best move that no other thread is busy with, or else `best`."""
    free = FAILS
    for lane in range(frame["moves"]):
        score, key = frame["score"][lane], hash_key(frame, lane)
        for other in range(len(busy)):
            score = FAILS if other != thread and busy[other, frame["empty"]] == key else score
        free = max(free, score)
    best = best if free == FAILS else free
    busy[thread, frame["empty"]] = hash_key(frame, best & LANES - 1)
    return best


@lean
def _search(
    path: Struct,
    large: Struct,
    small: Struct,
    busy: Words,
    thread: int,
    board: BoardMasks,
    centrality: Ints,
    age: int,
    most_nodes: int,
) -> tuple[int, int]:
    """The score of the move in `path[0]`, which is `UNKNOWN` if it is still open, and the nodes.

    A search that is stopped leaves its results in the table, so the next one soon catches up.
    `busy` holds the key of each thread's move, by the number of empty cells.
    """
    depth, nodes, frame = 0, 0, path[0]
    shared_empty = _SHARED_EMPTY if len(busy) > 1 else busy.shape[1]
    playable = ((frame["mover"] | frame["waiting"]) + board.bottom) & board.cells
    if winning_cells(frame["waiting"], board.height) & playable:
        return FAILS, nodes
    while True:
        judge_moves(frame, board)
        best = _best_score(frame)
        if best == UNKNOWN:
            table = large if frame["empty"] > FEW_EMPTY else small
            prefetch_moves(table, frame)
            if frame["moves"] > ONE:
                order_moves(frame, board)
            probe_moves(table, frame)
            best = _best_score(frame)
        while best in (FAILS, SUCCEEDS):
            if depth == 0:
                return best, nodes
            depth, nodes = depth - 1, nodes + 1
            frame = path[depth]
            table = large if frame["empty"] > FEW_EMPTY else small
            store_result(table, frame, best == FAILS, nodes, age)
            if nodes >= most_nodes and depth > 0:
                return UNKNOWN, nodes
            if frame["empty"] >= shared_empty:  # Another thread may have settled other moves.
                probe_moves(large, frame)
            best = SUCCEEDS if best == FAILS else _best_score(frame)

        if frame["empty"] >= shared_empty:
            best = _take_move(frame, best, busy, thread)
        lane, parent = np.uint64(best & LANES - 1), frame
        parent["chosen"], parent["begun"], parent["score"][lane] = lane, nodes, FAILS
        depth += 1
        frame = path[depth]
        frame["mover"], frame["waiting"] = parent["waiting"], parent["mover"] | parent["cell"][lane]
        frame["goal"], frame["empty"] = BOTH - parent["goal"], parent["empty"] - 1
        list_moves(frame, parent["replies"][lane], centrality)


class ExactSolver:
    """Implements `qmcts.plugin.Solver`."""

    def __init__(self, width: int, height: int) -> None:
        self._board = BoardMasks.of_size(width, height)
        self._size, self._centrality = (width, height), cell_centrality(width, height)
        self._forget()
        self._busy, self._thread = np.zeros((1, 64), np.uint64), 0
        self._path = np.zeros(width * height + 2, FRAME)  # a frame for each ply, and the root

    def can_try(self, state: int, seconds: float) -> bool:
        self._age += _AGE_A_MOVE
        if self._age > MAX_AGE:
            self._forget()
        return seconds >= math.ldexp(1, self._count_empty(state) - _EMPTY_IN_A_SECOND)

    def look_up(self, state: int) -> Status | None:
        return opening_book().get(state) if self._size == (WIDTH, HEIGHT) else None

    def for_threads(self, count: int) -> list["ExactSolver"]:
        self._busy = np.zeros((1 + count, 64), np.uint64)
        others = [copy.copy(self) for _ in range(count)]
        for thread, other in enumerate(others, 1):
            other._thread = thread
            other._small, other._path = empty_table(SMALL_BITS), self._path.copy()
        return others

    def reaches(self, state: int, status: int, most_nodes: int) -> tuple[bool | None, int]:
        waiting, occupied = divmod(state, 2**64)
        # The search starts from the move that led here, as one that adds no stone.
        last = self._path[0]
        last["mover"], last["waiting"], last["moves"] = waiting, occupied ^ waiting, 1
        last["goal"] = DRAW if status == Status.WON else WIN
        last["empty"] = self._count_empty(state)
        score, nodes = _search(
            self._path,
            self._large,
            self._small,
            self._busy,
            self._thread,
            self._board,
            self._centrality,
            self._age,
            most_nodes,
        )
        return None if score == UNKNOWN else score == FAILS, nodes

    def _forget(self) -> None:
        self._large, self._small, self._age = empty_table(LARGE_BITS), empty_table(SMALL_BITS), 0

    def _count_empty(self, state: int) -> int:
        return (int(self._board.cells) & ~state).bit_count()
