"""The transposition table: the goals that a move is known to reach or miss.

A position is known by its empty cells and by the stones that may yet be in a four, so those that
differ only in other stones share an entry. The whole key is kept: there are no false matches.

Threads share the large table with no lock. An entry that two of them wrote at once could match only
a third position with the same 64-bit hash key as one of theirs.
"""

import numpy as np
from numba.cpython.unsafe.numbers import leading_zeros

from qmcts.plugin import lean, prefetch

from .._bitboards import ONE, ZERO
from ._moves import DRAW, FAILS, SUCCEEDS, WIN, Struct

MAX_AGE = 440  # an entry's priority, its age plus at most 64, must fit in 9 bits

_WAYS = 4
# A bucket is one cache line. An entry holds 51 bits of the hash key, a priority, and 4 flags.
_BUCKET = np.dtype([("entry", np.uint64, _WAYS), ("theirs", np.uint64, _WAYS)])
# Positions near the end are many and cheap. Each thread has a small table for them, which stays in
# its core's cache.
SMALL_BITS, LARGE_BITS, FEW_EMPTY = 13, 19, 14  # 512 KB and 32 MB
_FLAG_BITS, _DATA_BITS = np.uint64(4), np.uint64(SMALL_BITS)
_FLAGS, _DATA = np.uint64(15), np.uint64((1 << SMALL_BITS) - 1)
_MISSED = np.uint64(2)  # the shift from a goal to the flag that it is missed
_MIXERS = np.uint64(0x9E3779B97F4A7C15), np.uint64(0xD6E8FEB86659FD93)  # odd, so invertible


def empty_table(bits: int) -> Struct:
    """Aligned to a cache line."""
    size = _BUCKET.itemsize << bits
    memory = np.zeros(size + _BUCKET.itemsize, np.uint8)
    return memory[-memory.ctypes.data % _BUCKET.itemsize :][:size].view(_BUCKET)


@lean
def hash_key(frame: Struct, lane: int) -> np.uint64:
    key: np.uint64 = (frame["ours"][lane] * _MIXERS[0] + frame["theirs"][lane]) * _MIXERS[1]
    return key


@lean
def _locate(frame: Struct, lane: int) -> tuple[np.uint64, np.uint64]:
    """A move's bucket, and the rest of its hash key. With `theirs`, these determine `ours`."""
    key, bits = hash_key(frame, lane), LARGE_BITS if frame["empty"] > FEW_EMPTY else SMALL_BITS
    return key >> np.uint64(64 - bits), key << _DATA_BITS


@lean
def prefetch_moves(table: Struct, frame: Struct) -> None:
    for lane in range(frame["moves"]):
        prefetch(table, _locate(frame, lane)[0])


@lean
def probe_moves(table: Struct, frame: Struct) -> None:
    """Set the scores of the moves whose results are known."""
    for lane in range(frame["moves"]):
        index, tag = _locate(frame, lane)
        bucket, known = table[index], ZERO
        for way in range(_WAYS):
            entry = bucket["entry"][way] ^ tag
            matches = (entry <= _DATA) & (bucket["theirs"][way] == frame["theirs"][lane])
            known |= entry if matches else ZERO
        score = FAILS if known & frame["goal"] << _MISSED else frame["score"][lane]
        frame["score"][lane] = SUCCEEDS if known & frame["goal"] else score


@lean
def store_result(table: Struct, frame: Struct, succeeded: bool, nodes: int, age: int) -> None:
    """For the chosen move. It replaces the entry whose age plus log2 of its nodes is least."""
    lane, goal = frame["chosen"], frame["goal"]
    index, tag = _locate(frame, lane)
    bucket, ways = table[index], np.uint64(_WAYS)
    known, lowest = goal | DRAW if succeeded else (goal | WIN) << _MISSED, ~ZERO
    for way in range(_WAYS):
        entry = bucket["entry"][way] ^ tag
        matches = (entry <= _DATA) & (bucket["theirs"][way] == frame["theirs"][lane])
        known |= entry & _FLAGS if matches else ZERO
        keep = ZERO if matches else (entry & _DATA | _FLAGS) + ONE
        lowest = min(lowest, keep | np.uint64(way))
    priority = np.uint64(age + 64 - leading_zeros(nodes - frame["begun"]))
    bucket["entry"][lowest % ways] = tag | priority << _FLAG_BITS | known
    bucket["theirs"][lowest % ways] = frame["theirs"][lane]
