"""The transposition table, which is kept from move to move and shared by all threads.

A row holds a word of fields, and that word XOR a hash key. So a row that two threads wrote at once
matches no key, and no lock is needed. From its low end the fields are: the best move (16 bits), the
depth (8), the kind of bound (8), the generation (8) and the signed value.
"""

import numpy as np

from qmcts._arrays import Ints
from qmcts.compiling._jit import lean, subroutine
from qmcts.compiling._prefetch import prefetch

WIN = 30_000
"""A mate score: less the plies from the root. Any other value is a score's distance from a draw."""
PROVEN = WIN - 1000
"""Only a mate score is beyond this."""
LOWER, UPPER, EXACT = 1, 2, 3

_ROW_BYTES = 16
# A new bound does not replace an entry for the same position that is deeper by more than this.
_DEPTH_TO_KEEP = 3


def new_table(megabytes: float) -> Ints:
    rows = 1 << int(megabytes * 2**20 / _ROW_BYTES).bit_length() - 1
    # Aligned, so that no bucket straddles two cache lines.
    words = np.zeros(2 * rows + 3, dtype=np.int64)
    return words[-words.ctypes.data // 8 % 4 :][: 2 * rows].reshape(rows, 2)


@subroutine
def expect(table: Ints, key: int) -> None:
    """A `probe` would wait for memory about as long as a playout takes."""
    prefetch(table, 2 * (key & len(table) - 2))


@lean
def probe(table: Ints, key: int, ply: int) -> tuple[int, int, int, int]:
    """The move, value, depth and bound. All are 0 for a position that is not there."""
    row = key & len(table) - 2
    row += table[row, 0] ^ table[row, 1] != key
    word = table[row, 1]
    if table[row, 0] ^ word != key:
        word = 0
    value = word >> 40
    value -= ply if value > PROVEN else -ply if value < -PROVEN else 0
    return word & 0xFFFF, value, word >> 16 & 0xFF, word >> 24 & 3


@lean
def store(
    table: Ints, key: int, ply: int, age: int, found: tuple[int, int, int, int], keeps_deeper: bool
) -> None:
    """A bucket has two rows: one is depth-preferred within a generation, and one always replaced.

    A mate score is stored by its distance from the position, not from the root.
    """
    move, value, depth, bound = found
    row, age = key & len(table) - 2, age & 0xFF
    held = table[row, 1]
    is_kept = held >> 32 & 0xFF == age and held >> 16 & 0xFF > depth
    if table[row, 0] ^ held != key and (is_kept or table[row + 1, 0] ^ table[row + 1, 1] == key):
        row += 1
    held = table[row, 1]
    if table[row, 0] ^ held == key:
        if keeps_deeper and held >> 16 & 0xFF > depth + _DEPTH_TO_KEEP and bound != EXACT:
            return
        move = move or held & 0xFFFF
    value += ply if value > PROVEN else -ply if value < -PROVEN else 0
    word = move | depth << 16 | bound << 24 | age << 32 | value << 40
    table[row, 0], table[row, 1] = key ^ word, word
