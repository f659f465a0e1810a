"""Compiled bitboard operations. A spare bit above each column stops a line from wrapping."""

from typing import Any

import numpy as np
from numba import types
from numba.extending import intrinsic

from qmcts.plugin import compiled

ZERO, ONE = np.uint64(0), np.uint64(1)


@compiled
def winning_cells(stones: np.uint64, height: int) -> np.uint64:
    """Where one more stone would make four. The cells need not be empty, or on the board."""
    one, two, three = np.uint64(1), np.uint64(2), np.uint64(3)
    cells = (stones << one) & (stones << two) & (stones << three)
    for slope in range(3):  # the falling diagonal, the row and the rising diagonal
        step = np.uint64(height + slope)
        before, after = stones << step, stones >> step
        cells |= before & (before << step) & ((before << two * step) | after)
        cells |= after & (after >> step) & ((after >> two * step) | before)
    return cells


@compiled
def fours(cells: np.uint64, step: np.uint64) -> np.uint64:
    """The first cell of each four in a row, `step` bits apart."""
    pairs = cells & (cells >> step)
    return pairs & (pairs >> (step + step))


@compiled
def in_fours(cells: np.uint64, height: int) -> np.uint64:
    """The cells that are part of some four."""
    found = ZERO
    for slope in range(4):
        step = np.uint64(height + slope if slope < 3 else 1)
        pairs = fours(cells, step)
        pairs |= pairs << step
        found |= pairs | (pairs << (step + step))
    return found


def _popcount(_: Any, cells: Any) -> Any:
    return types.int64(cells), lambda _, builder, __, values: builder.ctpop(values[0])


popcount = intrinsic(_popcount)
