"""The chance of a random mate in KQK and KRK, by dynamic programming over every position.

It only spares the simulator its samples: no player reads it, and it holds no best moves.
"""

from functools import lru_cache

import numpy as np

from qmcts.plugin import Status

from ... import Floats, Ints, Words
from . import _compiled
from ._material import ALIVE, KINDS, SQUARE, TURN, Material

_SQUARES = np.arange(64)
_MIRRORS = np.array([_SQUARES ^ flip for flip in (0, 7, 56, 63)])
_SYMMETRIES = np.concatenate([_MIRRORS, _MIRRORS % 8 * 8 + _MIRRORS // 8])
# By the first man's square, the symmetry that takes him into the triangle a1-d1-d4.
_FOLDS = _SYMMETRIES[_SYMMETRIES.argmin(axis=0)]
_TRIANGLE, _TRIANGLE_INDEX = np.unique(_SYMMETRIES.min(axis=0), return_inverse=True)
_SIZE = 2 * len(_TRIANGLE) * 64 * 64


def _index(fields: Ints) -> Ints:
    first, second, third = (fields[:, slot] & SQUARE for slot in range(3))
    place = fields[:, TURN] * len(_TRIANGLE) + _TRIANGLE_INDEX[first]
    index: Ints = (place * 64 + _FOLDS[first, second]) * 64 + _FOLDS[first, third]
    return index


def _all_fields(material: Material) -> Ints:
    turn, first, second, third = np.unravel_index(np.arange(_SIZE), (2, len(_TRIANGLE), 64, 64))
    squares = np.stack([_TRIANGLE[first], second, third], axis=1)
    fields = np.zeros((_SIZE, 8), dtype=np.int16)
    fields[:, :3] = squares | [ALIVE | KINDS[slot.piece_type] for slot in material]
    fields[:, TURN] = turn
    apart: Ints = fields[(squares != np.roll(squares, 1, axis=1)).all(axis=1)].view()
    return apart


@lru_cache(maxsize=4)
def _mate_chances(material: Material, horizon: int) -> Floats:
    whites, no_history = sum(slot.side == 0 for slot in material), np.zeros(0, np.uint64)
    fields = _all_fields(material)
    statuses, counts = _compiled.advance(fields, np.full(len(fields), -1), whites, no_history)
    indices, children = _index(fields), np.repeat(fields, counts, axis=0)
    choices = np.arange(len(children)) - np.repeat(np.cumsum(counts) - counts, counts)
    _compiled.advance(children, choices, whites, no_history)
    # A capture leads to the entry after the last, which stays 0.
    targets = np.where(children[:, :3].all(axis=1), _index(children), _SIZE)
    movers, firsts = indices[counts > 0], (np.cumsum(counts) - counts)[counts > 0]
    chances = np.zeros(_SIZE + 1)
    chances[indices] = statuses == Status.LOST
    for _ in range(horizon):
        chances[movers] = np.add.reduceat(chances[targets], firsts) / counts[counts > 0]
    return chances


def chances_to_move(material: Material, horizon: int, bare: int, states: Words) -> Floats:
    """p for the side to move, which for the bare king is the chance of escaping mate."""
    fields = states.view(np.int16)
    if len(fields) == 1:  # `_index` in plain Python: for one leaf, numpy takes ten times as long
        first, second, third, *_ = row = fields[0].tolist()
        fold, place = _FOLDS[first & SQUARE], row[TURN] * len(_TRIANGLE)
        place = (place + _TRIANGLE_INDEX.item(first & SQUARE)) * 64 + fold.item(second & SQUARE)
        index = place * 64 + fold.item(third & SQUARE) if first and second and third else _SIZE
        chance = _mate_chances(material, horizon).item(index)
        return np.array([1 - chance if row[TURN] == bare else chance])
    mated = _mate_chances(material, horizon)[_index(fields)] * fields[:, :3].all(axis=1)
    return np.where(fields[:, TURN] == bare, 1 - mated, mated)
