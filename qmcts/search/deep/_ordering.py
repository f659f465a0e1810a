"""Move ordering: the hash move, tactical moves, the killer, and then quiet moves by their history.

A killer caused a cutoff at the same ply. A move's history says how often it has done so anywhere.
The constants have the shapes that are usual in chess engines, and no script tunes them.
"""

import math

import numpy as np

from qmcts._arrays import Ints
from qmcts.compiling._jit import inlined
from qmcts.game._aids import MOVE_NUMBERS

# A history stays within plus or minus this, so its multiples rank each class above the next.
_HISTORY = 1 << 14
_KILLER, _TACTICAL, _HASH_MOVE = 2 * _HISTORY, 4 * _HISTORY, 1000 * _HISTORY
# A cutoff's bonus is this times the squared depth, since a deep one saves more, up to a cap.
_BONUS, _MOST_BONUS = 24, _HISTORY // 8
# Late move reductions, in plies, by depth and by the move's place in the order.
_REDUCTIONS = np.array(
    [[int(0.5 + math.log(d or 1) * math.log(n or 1) / 2.6) for n in range(64)] for d in range(64)]
)


def new_history() -> Ints:
    """By side and by move."""
    return np.zeros((2, MOVE_NUMBERS), dtype=np.int64)


@inlined
def rank(moves: Ints, ranks: Ints, count: int, hash_move: int, killer: int, history: Ints) -> None:
    """Turn the scores that `list_moves` left in `ranks` into ranks."""
    for i in range(count):
        if moves[i] == hash_move:
            ranks[i] = _HASH_MOVE
        elif ranks[i] > 0:
            ranks[i] = _TACTICAL + (ranks[i] - 1) * _HISTORY
        elif moves[i] == killer:
            ranks[i] = _KILLER
        else:
            ranks[i] = 2 * ranks[i] * _HISTORY + history[moves[i]]


@inlined
def pick_next(moves: Ints, ranks: Ints, first: int, count: int) -> None:
    """One step of a selection sort, since a cutoff often spares the rest."""
    best = first
    for i in range(first + 1, count):
        best = i if ranks[i] > ranks[best] else best
    moves[first], moves[best] = moves[best], moves[first]
    ranks[first], ranks[best] = ranks[best], ranks[first]


@inlined
def is_tactical(ranked: int) -> bool:
    return _TACTICAL <= ranked < _HASH_MOVE


@inlined
def is_quiet(ranked: int) -> bool:
    """The hash move and the killer do not count."""
    return ranked < _KILLER


@inlined
def late_move_reduction(depth: int, index: int, ranked: int) -> int:
    """A ply more for a move with a poor history, and a ply less for one with a good history."""
    usual = _REDUCTIONS[min(depth, 63), min(index, 63)]
    return int(usual + (ranked < -_HISTORY // 4) - (ranked > _HISTORY // 2))


@inlined
def update_history(history: Ints, moves: Ints, tried: int, depth: int) -> None:
    """Reward the last move tried, which caused a cutoff, and penalise those before it.

    Each entry also decays in proportion to its size (history gravity), which keeps it bounded.
    """
    bonus = min(_BONUS * depth * depth, _MOST_BONUS)
    for i in range(tried):
        change = bonus if i == tried - 1 else -bonus
        history[moves[i]] += change - history[moves[i]] * bonus // _HISTORY
