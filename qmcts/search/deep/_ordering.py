"""Which move to try next: the last best, urgent ones, the killer, and the rest by their merits.

A killer cut the search off at the same ply, and a merit says how often a move has done so anywhere.
"""

import math

import numpy as np

from qmcts._arrays import Ints
from qmcts.compiling._jit import inlined
from qmcts.game._aids import MOVE_NUMBERS

# A merit stays within this. Each class of move above the rest has a multiple of it.
_MERIT = 1 << 14
_KILLER, _URGENT, _FAVOURITE = 2 * _MERIT, 4 * _MERIT, 1000 * _MERIT
# By depth and by a move's turn: the plies that a late, quiet move loses.
_REDUCTIONS = np.array(
    [[int(0.5 + math.log(d or 1) * math.log(n or 1) / 2.6) for n in range(64)] for d in range(64)]
)


def new_merits() -> Ints:
    return np.zeros((2, MOVE_NUMBERS), dtype=np.int64)


@inlined
def rank(moves: Ints, ranks: Ints, count: int, favourite: int, killer: int, merits: Ints) -> None:
    """Turns urgencies into ranks."""
    for i in range(count):
        if moves[i] == favourite:
            ranks[i] = _FAVOURITE
        elif ranks[i] > 0:
            ranks[i] = _URGENT + (ranks[i] - 1) * _MERIT
        elif moves[i] == killer:
            ranks[i] = _KILLER
        else:
            ranks[i] = 2 * ranks[i] * _MERIT + merits[moves[i]]


@inlined
def bring_forward(moves: Ints, ranks: Ints, first: int, count: int) -> None:
    best = first
    for i in range(first + 1, count):
        best = i if ranks[i] > ranks[best] else best
    moves[first], moves[best] = moves[best], moves[first]
    ranks[first], ranks[best] = ranks[best], ranks[first]


@inlined
def is_urgent(ranked: int) -> bool:
    return _URGENT <= ranked < _FAVOURITE


@inlined
def is_ordinary(ranked: int) -> bool:
    return ranked < _KILLER


@inlined
def reduction(depth: int, turn: int, ranked: int) -> int:
    usual = _REDUCTIONS[min(depth, 63), min(turn, 63)]
    return int(usual + (ranked < -_MERIT // 4) - (ranked > _MERIT // 2))


@inlined
def credit(merits: Ints, moves: Ints, tried: int, depth: int) -> None:
    """The last move tried cut the search off, and those before it did not."""
    gain = min(24 * depth * depth, _MERIT // 8)
    for i in range(tried):
        change = gain if i == tried - 1 else -gain
        merits[moves[i]] += change - merits[moves[i]] * gain // _MERIT
