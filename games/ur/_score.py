"""Ur's score, and the move that it likes best. benchmarks/ur_fit.py fits the weights.

A side is a row x: the men that wait, a flag for each of the 14 squares, and a 1. If x has moved and
y is to roll, x wins with chance logistic(scale · xᵀWy). So W has a weight for each pair of squares,
and the scale, which grows as the men go home, has one for each number of men there. The crude score
has only W's last row and column, which know the race and nothing of captures.
"""

import json
import math
from importlib.resources import files
from itertools import pairwise
from typing import Any

import numpy as np

from qmcts.rules import Array, State, cached, maximum, minimum, where

from .. import Ints

HOME, ROSETTES, SHARED, SAFE = 15, (4, 8, 14), range(5, 13), 8
ROLLS = range(5)
TOP = 512
"""The score of a sure win. Its steps are far finer than its error."""

_SQUARES_A_TABLE = 3  # Larger tables take more gates than the additions that they save.
# Scaled logits count 64ths, after a shift by 6. The logistic has a knot at every 16th, up to 6.
_LOGIT_BITS, _KNOT_BITS, _LARGEST_LOGIT = 6, 4, 6 * 64 - 1
_KNOTS = [round(TOP / (1 + math.exp(-knot / 4))) for knot in range(25)]
_SEGMENTS = Array([low, high - low] for low, high in pairwise(_KNOTS))


class _Matrix:
    """A constant matrix, whose product with a side is a sum of a few table look-ups."""

    def __init__(self, matrix: Ints, men: int) -> None:
        self._waiting = Array(matrix[:, HOME] + count * matrix[:, 0] for count in range(men + 1))
        self._tables = {}
        for first in range(1, HOME, _SQUARES_A_TABLE):
            columns = matrix[:, first : min(first + _SQUARES_A_TABLE, HOME)]
            flags = np.arange(2 ** columns.shape[1])[:, None] >> np.arange(columns.shape[1]) & 1
            self._tables[first] = Array(flags @ columns.T)

    def times(self, side: Array) -> list[Any]:
        rows = [self._waiting[side[0]]]
        for first, table in self._tables.items():
            flags = side[first : first + _SQUARES_A_TABLE]
            rows.append(table[sum(flag << place for place, flag in enumerate(flags))])
        return [_total(column) for column in zip(*rows, strict=True)]


class Score:
    def __init__(self, name: str, men: int) -> None:
        fitted = fitted_weights(name, men)
        weights, self._men = np.array(fitted["weights"]), men
        self._scales = Array(fitted["scales"])
        self._captures = (weights[:, :1] - weights).tolist()
        """The gain to a man on square i, from sending back an opponent on square j."""
        self._after_a_turn, self._before_a_roll = _Matrix(weights, men), _Matrix(-weights.T, men)
        self._by_capture = _Matrix(np.transpose(self._captures), men)

    @cached
    def best(self, s: State, legal: Array) -> tuple[Any, Any]:
        """The best move, and the mover's chance of winning after it, out of TOP."""
        if_passed, scale, gains = self._prospects(s.own, s.other)
        move, most, found = HOME, 0, False
        for source, gain in enumerate(gains[s.roll]):
            is_better = legal[source] & ((found == 0) | (gain > most))
            move, most = where(is_better, [source, gain], [move, most])
            found |= legal[source]
        return move, _logistic(if_passed + most, scale)

    @cached
    def _prospects(self, own: Array, other: Array) -> tuple[Any, Any, Array]:
        """The logit after a pass; the scale; and what each move adds, by its roll and source."""
        worth, again = self._after_a_turn.times(other), self._before_a_roll.times(other)
        if_passed, if_again = (
            _total([*(count * one for count, one in zip(own, row, strict=False)), row[HOME]])
            for row in (worth, again)
        )
        tempo, captures = _clamped(if_again - if_passed, 7), self._by_capture.times(own)

        def gain(source: int, target: int) -> Any:
            if target in ROSETTES:
                return again[target] + tempo - again[source]
            landing = worth[target] if target < HOME else 0
            if target in SHARED:  # `captures` has the moving man still on its source.
                moving = self._captures[target][target] - self._captures[source][target]
                landing = where(other[target], landing + captures[target] + moving, landing)
            return landing - worth[source]

        gains = [
            [
                gain(source, source + roll) if 0 < roll <= HOME - source else 0
                for source in range(HOME)
            ]
            for roll in ROLLS
        ]
        at_home = 2 * self._men - _total(own) - _total(other)
        stage = minimum(maximum(at_home, 0), len(self._scales) - 1)
        return if_passed, self._scales[stage], Array(gains)


def _total(numbers: Any) -> Any:
    """Summed in pairs, which keeps most of a circuit's adders narrow."""
    half = len(numbers) // 2
    return _total(numbers[:half]) + _total(numbers[half:]) if half else numbers[0]


def _clamped(number: Any, bits: int) -> Any:
    """No real position reaches the limits, but a circuit's widths follow from them."""
    return minimum(maximum(number, -(2**bits)), 2**bits - 1)


def _logistic(logit: Any, scale: Any) -> Any:
    size = minimum(minimum(abs(logit), 1023) * scale >> _LOGIT_BITS, _LARGEST_LOGIT)
    low, rise = _SEGMENTS[size >> _KNOT_BITS]
    chance = minimum(low + (rise * (size % 2**_KNOT_BITS) >> _KNOT_BITS), TOP)
    return where(logit < 0, TOP - chance, chance)


def fitted_weights(name: str, men: int) -> Any:
    text = files(__package__).joinpath("weights.json").read_text("utf-8")
    return json.loads(text)[name][str(men)]
