"""One thread's cache of playouts that rolled no dice, which would only give the same again.

A row holds a hash key, and a word of the score above the `Sight`. It is small, so that it stays in
the processor's own cache.
"""

import numpy as np

from qmcts._arrays import Ints
from qmcts.compiling._jit import subroutine
from qmcts.game._aids import Sight
from qmcts.search.deep._stack import Struct

_ROWS = 1 << 15
_FLAG_BITS, _IS_FILLED = 8, 1 << 7
# A draw may be by the halfmove clock, which the key leaves out.
_NOT_KEPT = int(Sight.BY_CHANCE | Sight.DRAWN)


def new_playout_cache() -> Ints:
    return np.zeros((_ROWS, 2), dtype=np.int64)


@subroutine
def recall(cache: Ints, frame: Struct) -> bool:
    """Fills in the frame's score and flags, if they are there."""
    row = np.uint64(frame["key"] & _ROWS - 1)
    word = cache[row, 1]
    frame["score"], frame["flags"] = word >> _FLAG_BITS, word & _IS_FILLED - 1
    return bool(cache[row, 0] == frame["key"] and word != 0)


@subroutine
def keep(cache: Ints, frame: Struct) -> None:
    if not frame["flags"] & _NOT_KEPT:
        row = np.uint64(frame["key"] & _ROWS - 1)
        cache[row, 0] = frame["key"]
        cache[row, 1] = frame["score"] << _FLAG_BITS | _IS_FILLED | frame["flags"]
