"""What the search has found of each position, whatever its ply, kept from move to move.

A row holds a key, and a word with the best move, the value, the depth and the kind of bound.
"""

import numpy as np

from qmcts._arrays import Ints
from qmcts.compiling._jit import lean

WIN = 30_000
"""Less the plies from the root to the end. Any other value is a score's distance from a draw."""
PROVEN = WIN - 1000
AT_LEAST, AT_MOST = 1, 2

_ROW_BYTES = 16


def new_table(megabytes: float) -> Ints:
    rows = 1 << int(megabytes * 2**20 / _ROW_BYTES).bit_length() - 1
    return np.zeros((rows, 2), dtype=np.int64)


@lean
def look_up(table: Ints, key: int, ply: int) -> tuple[int, int, int, int]:
    """The move, value, depth and bound. All are 0 for a position that is not there."""
    pair = key & len(table) - 2
    for row in (pair, pair + 1):
        if table[row, 0] == key:
            word = table[row, 1]
            value = word >> 40
            value -= ply if value > PROVEN else -ply if value < -PROVEN else 0
            return word & 0xFFFF, value, word >> 16 & 0xFF, word >> 24 & 3
    return 0, 0, 0, 0


@lean
def store(
    table: Ints, key: int, ply: int, age: int, found: tuple[int, int, int, int], keeps_deeper: bool
) -> None:
    """Of two rows, the first keeps the deepest entry of this turn, and the second the last."""
    move, value, depth, bound = found
    row, age = key & len(table) - 2, age & 0xFF
    held = table[row, 1]
    is_kept = held >> 32 & 0xFF == age and held >> 16 & 0xFF > depth
    if table[row, 0] != key and (is_kept or table[row + 1, 0] == key):
        row += 1
    if table[row, 0] == key:
        held = table[row, 1]
        if keeps_deeper and held >> 16 & 0xFF > depth + 3 and bound != AT_LEAST | AT_MOST:
            return
        move = move or held & 0xFFFF
    value += ply if value > PROVEN else -ply if value < -PROVEN else 0
    table[row, 0], table[row, 1] = key, move | depth << 16 | bound << 24 | age << 32 | value << 40
