"""Move ordering: the hash move, tactical moves, the killer, and then quiet moves by their history.

A killer caused a cutoff at the same ply. A move's history says how often it has done so anywhere,
and its continuation history how often after the same last move, or the same move before that.
"""

from typing import Any

import numpy as np

from qmcts._arrays import Ints
from qmcts.compiling._jit import subroutine
from qmcts.game._aids import MOVE_NUMBERS
from qmcts.search.deep._stack import Struct

# An entry stays within plus or minus this, so its multiples rank each class above the next.
HISTORY = 1 << 14
KILLER, TACTICAL, HASH_MOVE = 8 * HISTORY, 16 * HISTORY, 1 << 40
"""A hash move that is tactical too has one more."""
BLUNDER = -4 * HISTORY
"""Ranks below this are of moves that the game calls likely blunders."""
FORCING = 1
"""A bit of a quiet move's rank, for one that the game calls forcing."""
# A cutoff's bonus is this times the squared depth, since a deep one saves more, up to a cap.
_BONUS, _MOST_BONUS = 32, HISTORY // 8
# Continuations know a move by its high bits, which in chess are the piece and its target.
_KEY_SHIFT = 6
_KEYS = MOVE_NUMBERS >> _KEY_SHIFT
FIRST_CONTINUATION = 2 * MOVE_NUMBERS


def new_history() -> Ints:
    """By side and move; and then by side, by one of the two last moves, and by move."""
    return np.zeros(FIRST_CONTINUATION + 4 * _KEYS * _KEYS, dtype=np.int16)


@subroutine
def follow(child: Struct, parent: Struct) -> None:
    """Point the child at the rows for its last two moves."""
    row = child["side"] * _KEYS + (parent["move"] >> _KEY_SHIFT)
    child["earlier"] = FIRST_CONTINUATION + row * _KEYS
    child["earliest"] = parent["earlier"] + 2 * _KEYS * _KEYS


@subroutine
def _entries(frame: Struct, move: int) -> tuple[np.uint64, np.uint64, np.uint64]:
    """Unsigned, which spares numba's test for a negative index."""
    key, own = move >> _KEY_SHIFT, frame["side"] * MOVE_NUMBERS + move
    return np.uint64(own), np.uint64(frame["earlier"] + key), np.uint64(frame["earliest"] + key)


@subroutine
def rank(frame: Struct, history: Ints, forcing_score: int) -> None:
    """Turn the scores that `list_moves` left in the ranks into ranks."""
    for i in range(np.uint64(frame["count"])):
        move, score = frame["moves"][i], frame["ranks"][i]
        own, earlier, earliest = _entries(frame, move)
        ranked = history[own] + history[earlier] + history[earliest] & ~FORCING
        ranked += 2 * BLUNDER if score < 0 else (score > 0) * (HISTORY // 2 + FORCING)
        ranked = KILLER if move == frame["killer"] else ranked
        is_tactical = score > forcing_score
        ranked = TACTICAL + score * HISTORY if is_tactical else ranked
        frame["ranks"][i] = HASH_MOVE + is_tactical if move == frame["hash_move"] else ranked


@subroutine
def pick_next(frame: Struct) -> None:
    """One step of a selection sort, since a cutoff often spares the rest."""
    moves, ranks, first = frame["moves"], frame["ranks"], np.uint64(frame["tried"])
    best: Any = first
    highest = ranks[first]
    for i in range(first, np.uint64(frame["count"])):
        best, highest = i if ranks[i] > highest else best, max(highest, ranks[i])
    moves[first], moves[best] = moves[best], moves[first]
    ranks[first], ranks[best] = highest, ranks[first]


@subroutine
def note_cutoff(frame: Struct, history: Ints) -> None:
    """Reward the last move tried, if it is quiet, and penalise the quiet ones before it.

    Each entry also decays in proportion to its size (history gravity), which keeps it bounded.
    """
    bonus, last = min(_BONUS * frame["depth"] ** 2, _MOST_BONUS), frame["tried"] - 1
    for i in range(last, -1, -1):
        if frame["ranks"][i] >= TACTICAL and frame["ranks"][i] != HASH_MOVE:
            if i == last:
                return
            continue
        for entry in _entries(frame, frame["moves"][i]):
            history[entry] += (bonus if i == last else -bonus) - history[entry] * bonus // HISTORY
    frame["killer"] = frame["move"]
