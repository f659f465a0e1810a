"""The classical baseline: one Connect Four game at a time, on bitboards."""

import numpy as np

from qmcts.compiling._jit import compiled, inlined
from qmcts.kernel._lanes import popcount

_BOTTOM = np.uint64(sum(1 << 7 * column for column in range(7)))
_GATHER = np.uint64(sum(1 << 49 - 6 * column for column in range(7)))


def _open_columns() -> np.ndarray:
    """For each set of open columns, the bottom cell of each in turn."""
    table = np.zeros((128, 8), np.uint64)
    for mask in range(128):
        cells = [1 << 7 * column for column in range(7) if mask >> column & 1]
        table[mask, : len(cells)] = cells
    return table


_OPEN = _open_columns()


@inlined
def _fours(stones, step):
    pairs = stones & (stones >> np.uint64(step))
    return pairs & (pairs >> np.uint64(2 * step))


@compiled
def play_games(games, seed):
    """The first player's mean score over uniformly random games from the empty board."""
    state = np.uint64(2 * seed + 1)
    half_points = 0
    for _ in range(games):
        occupied = waiting = np.uint64(0)
        score = 1
        for ply in range(42):
            state = state * np.uint64(6364136223846793005) + np.uint64(1442695040888963407)
            die = state >> np.uint64(32)
            # The usual case is a branch, so that the next move need not wait for this one.
            bottom = np.uint64(1) << (die * np.uint64(7) >> np.uint64(32)) * np.uint64(7)
            if occupied >> np.uint64(5) & _BOTTOM:
                free = (~occupied >> np.uint64(5) & _BOTTOM) * _GATHER >> np.uint64(49)
                free &= np.uint64(127)
                bottom = _OPEN[free, die * np.uint64(popcount(free)) >> np.uint64(32)]
            occupied |= occupied + bottom
            waiting ^= occupied
            if ply >= 6 and (
                _fours(waiting, 1) | _fours(waiting, 6) | _fours(waiting, 7) | _fours(waiting, 8)
            ):
                score = 0 if ply & 1 else 2
                break
        half_points += score
    return half_points / (2 * games)
