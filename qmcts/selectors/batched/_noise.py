"""One arm's noise, as its calibration bounds it.

A shot that would give 1 with chance s does so with chance F·s + (1 - F)·floor. Its contrast is
F = exp(-ends - steps · decay). docs/proofs/devices.md says what is assumed, and what follows.
"""

import math
from collections.abc import Iterable
from typing import NamedTuple

import numpy as np
from scipy.special import betaln, logsumexp

from qmcts._arrays import Floats, Ints
from qmcts.oracle._batches import Count, Kind, Shape

SLACK = 0.15
"""How far a spoilt shot's chance of a 1 may be from the floor, since local errors do not scramble
all qubits alike. `benchmarks/device_noise.py` measures what is needed."""
UNCHARGED = 0.5
"""The share of the test's wealth that does not bet on the calibration."""
_SHARES = (UNCHARGED, 0.35, 0.15)  # and those that bet on the mirrors, and on the floor

# The edges of the cells on which the noise is bounded. At the last loss, no contrast is left.
_ENDS = np.array([0, *np.geomspace(2e-3, 4, 80), 1e3])[:, None]
_DECAYS = np.array([0, *np.geomspace(2e-6, 4, 150), 1e3])[None, :]
_FLOORS = np.linspace(0, 1, 1001)
_END_BOXES, _DECAY_BOXES, _FLOOR_BOXES = 5, 16, 6  # More would tighten the test, and slow it.
# Where the priors centre, for each qubit and for a step with no CZ. Any prior would be valid.
_USUAL_ENDS, _LEAST_DECAY = 0.012, 5e-4
_HALF_CHI2 = 1.92  # half of the 95% point of χ² with one degree of freedom


class Bounds(NamedTuple):
    low: float
    estimate: float
    high: float


def pooled(counts: Iterable[Count], kind: Kind) -> dict[int, tuple[int, int]]:
    """The shots and the ones at each depth."""
    totals: dict[int, tuple[int, int]] = {}
    for count in counts:
        if count.kind == kind:
            shots, ones = totals.get(count.depth, (0, 0))
            totals[count.depth] = shots + count.shots, ones + count.ones
    return totals


def log_likelihood(shots: int, ones: int, chance: Floats | float) -> Floats:
    chance = np.clip(chance, 1e-12, 1 - 1e-12)
    return np.asarray(ones * np.log(chance) + (shots - ones) * np.log1p(-chance))


def best_log_likelihood(shots: int, ones: int, low: Floats, high: Floats) -> Floats:
    """The most, over chances from `low` to `high`."""
    return log_likelihood(shots, ones, np.clip(ones / max(shots, 1), low, high))


class ArmNoise:
    """A cell is ruled out once the e-value against it reaches 1 / `risk`, less a share for each
    of the two kinds of calibration. So the bounds all hold with chance at least 1 - `risk`.
    """

    def __init__(self, shape: Shape, counts: Iterable[Count], risk: float) -> None:
        counts, limit = [*counts], -math.log(risk / 2)
        self._scrambled = 1 - 2.0**-shape.qubits
        self._losses: dict[int, Bounds] = {}
        self._bound_losses(shape, pooled(counts, "mirror"), limit)
        self.floor, self._floor_boxes = Bounds(0.5, 0.5, 0.5), [(0.5, 0.5, 0.0)]
        if not shape.reads_one_qubit:
            self._bound_floor(*pooled(counts, "floor").get(1, (0, 0)), limit)

    def _bound_losses(
        self, shape: Shape, mirrors: dict[int, tuple[int, int]], limit: float
    ) -> None:
        at_corner, at_best = np.zeros((2, _ENDS.size - 1, _DECAYS.size - 1))
        for depth, (shots, ones) in mirrors.items():
            failing = self.mirror_chance(_ENDS + (depth - 1) * _DECAYS)
            at_corner += log_likelihood(shots, ones, failing[:-1, :-1])
            at_best += best_log_likelihood(shots, ones, failing[:-1, :-1], failing[1:, 1:])
        posterior = at_corner + _log_prior(_ENDS[:-1], _USUAL_ENDS * shape.qubits)
        posterior += _log_prior(_DECAYS[:, :-1], max(shape.stated_loss, _LEAST_DECAY))
        self._log_e_values = logsumexp(posterior) - at_best
        self._rows, self._columns = np.nonzero(self._log_e_values < limit)
        mass = np.exp(posterior - posterior.max())
        self._ends = _median(_ENDS[:-1, 0], mass.sum(axis=1))
        self._decay = _median(_DECAYS[0, :-1], mass.sum(axis=0))
        row, column = np.unravel_index(at_corner.argmax(), at_corner.shape)
        self.likeliest = float(_ENDS[row, 0]), float(_DECAYS[0, column])
        """`ends` and `decay`, by the counts alone."""
        self._likely_columns = np.flatnonzero(at_best.max(axis=0) > at_corner.max() - _HALF_CHI2)

    def _bound_floor(self, shots: int, ones: int, limit: float) -> None:
        best = best_log_likelihood(shots, ones, _FLOORS[:-1], _FLOORS[1:])
        log_e_values = betaln(ones + 1, shots - ones + 1) - best
        kept = np.flatnonzero(log_e_values < limit)
        self.floor = Bounds(_FLOORS[kept[0]], (ones + 1) / (shots + 2), _FLOORS[kept[-1] + 1])
        self._floor_boxes = [
            (_FLOORS[part.start], _FLOORS[part.stop], log_e_values[part].min())
            for part in _parts(kept, _FLOOR_BOXES)
        ]

    def mirror_chance(self, loss: Floats | float) -> Floats:
        """Of a 1, where its contrast is exp(-`loss`). Scrambled qubits may all read 0."""
        return np.asarray(-self._scrambled * np.expm1(-loss))

    def loss(self, depth: int) -> Bounds:
        """1 - F. A mirror has two preparations, so a shot has from half its `ends` to all."""
        if depth not in self._losses:
            rows, columns, steps = self._rows, self._columns, depth // 2
            low = (_ENDS[rows, 0] / 2 + steps * _DECAYS[0, columns]).min()
            high = (_ENDS[rows + 1, 0] + steps * _DECAYS[0, columns + 1]).max()
            estimate = min(max(self._ends + steps * self._decay, low), high)
            self._losses[depth] = Bounds(*(-math.expm1(-x) for x in (low, estimate, high)))
        return self._losses[depth]

    @property
    def gamma(self) -> Bounds:
        """The chance that one call spoils a shot. A Grover step is two calls.

        It is for reports: the likeliest value, and a 95% interval by the profile likelihood.
        """
        low, high = _DECAYS[0, [self._likely_columns[0], self._likely_columns[-1] + 1]]
        return Bounds(*(-math.expm1(-decay / 2) for decay in (low, self.likeliest[1], high)))

    def boxes(self) -> Floats:
        """Rows that cover all the noise not ruled out: the least and the most `ends`, `decay` and
        floor with its slack, and the least log of the calibration's wealth there. That is sorted.
        """
        boxes = []
        for rows in _parts(self._rows, _END_BOXES):
            ends = _ENDS[rows.start, 0] / 2, _ENDS[rows.stop, 0]
            for columns in _parts(self._columns, _DECAY_BOXES):
                decays = _DECAYS[0, columns.start], _DECAYS[0, columns.stop]
                by_mirrors = self._log_e_values[rows, columns].min()
                for low, high, by_floor in self._floor_boxes:
                    wealth = np.exp(np.minimum([0, by_mirrors, by_floor], 600)) @ _SHARES
                    boxes.append((*ends, *decays, low - SLACK, high + SLACK, math.log(wealth)))
        return np.array(sorted(boxes, key=lambda box: box[-1]))

    def expected(self, ideal: Floats, depth: int) -> Floats:
        return ideal + self.loss(depth).estimate * (self.floor.estimate - ideal)

    def band(
        self, least: Floats, most: Floats, depth: int, doubt: float = 1.0
    ) -> tuple[Floats, Floats]:
        """The chances of a 1 that the bounds allow, for an ideal chance from `least` to `most`.

        With `doubt` under 1, it is the band that more calibration might leave.
        """
        losses, floors = (
            [mid + doubt * (end - mid) for end in (low, high)]
            for low, mid, high in (self.loss(depth), self.floor)
        )
        low = np.minimum(*(least + loss * (floors[0] - SLACK - least) for loss in losses))
        high = np.maximum(*(most + loss * (floors[1] + SLACK - most) for loss in losses))
        return np.clip(low, 0, 1), np.clip(high, 0, 1)


def _parts(cells: Ints, count: int) -> list[slice]:
    """The range from the first of the cells to the last, cut into up to `count` slices."""
    edges = np.unique(np.linspace(cells.min(), cells.max() + 1, count + 1).astype(int)).tolist()
    return [*map(slice, edges[:-1], edges[1:])]


def _log_prior(values: Floats, usual: float) -> Floats:
    """Mostly within a factor e of the usual value, and otherwise anywhere."""
    near = np.exp(-(np.log(np.maximum(values, 1e-12) / usual) ** 2) / 2)
    return np.asarray(np.log(0.8 * near / near.sum() + 0.2 / values.size))


def _median(values: Floats, mass: Floats) -> float:
    return float(values[np.searchsorted(np.cumsum(mass), mass.sum() / 2)])
