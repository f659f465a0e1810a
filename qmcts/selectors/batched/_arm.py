"""What an arm's counts say of its θ, on the cells that `adaptive`'s test reads."""

import math

import numpy as np

from qmcts._arrays import Floats
from qmcts.compiling._jit import compiled, subroutine
from qmcts.oracle._batches import Count, Kind, Shape
from qmcts.selectors.adaptive._likelihood import FLOOR, HEIGHT, MASS, MID, RIGHT_ANGLE
from qmcts.selectors.batched._noise import (
    UNCHARGED,
    ArmNoise,
    best_log_likelihood,
    log_likelihood,
    pooled,
)

_CELLS = 1 << 14
WIDTH = RIGHT_ANGLE / _CELLS
ANGLES = (np.arange(_CELLS) + 0.5) * WIDTH
DEEPEST = 501  # A cell then spans a twentieth of a shot's range of chances.
# Cells whose rough bound is this far under the best are already refuted, and keep that bound.
_REFINED_WITHIN = 20.0
_BLOCK = 32  # neighbouring cells that share a bound on each box


class MeasuredArm:
    """In `cells`, HEIGHT is over the log of the likelihood divided by the calibration's wealth,
    whatever the noise is within its bounds.

    FLOOR is the log likelihood under the noise as it was estimated when each batch came. A bet
    may use any such forecast, provided that it is made before the shots are looked at.
    """

    def __init__(self, shape: Shape, risk: float) -> None:
        self.shape, self._risk = shape, risk
        self.counts: list[Count] = []
        self.cells: Floats = np.zeros((5, _CELLS))
        self.cells[MID], self.cells[MASS] = ANGLES, 1 / _CELLS
        self.noise = ArmNoise(shape, [], risk)
        self.best_fit = 0.0
        """The most log likelihood that any θ gives the shots, with noise within its bounds."""

    def observe(self, counts: list[Count]) -> None:
        self.counts += counts
        self.noise = noise = ArmNoise(self.shape, self.counts, self._risk)
        for depth, (shots, ones) in pooled(counts, "shot").items():
            forecast = noise.expected(np.sin(depth * ANGLES) ** 2, depth)
            self.cells[FLOOR] += log_likelihood(shots, ones, forecast)
        totals, (rough, likeliest) = pooled(self.counts, "shot"), np.zeros((2, _CELLS))
        for depth, (shots, ones) in totals.items():
            ideal, reach = np.sin(depth * ANGLES) ** 2, depth * WIDTH / 2  # sin² has slope <= 1
            band = noise.band(np.maximum(ideal - reach, 0), np.minimum(ideal + reach, 1), depth)
            rough += best_log_likelihood(shots, ones, *band)
            likeliest += log_likelihood(shots, ones, noise.expected(ideal, depth))
        self.best_fit = float(rough.max())
        self.cells[HEIGHT] = rough - math.log(UNCHARGED)
        if totals:
            near = np.flatnonzero(rough > self.best_fit - _REFINED_WITHIN)
            rows = np.array(
                [(depth, *totals[depth]) for depth in sorted(totals)[::-1]], dtype=float
            )
            refined = _heights(ANGLES[near], WIDTH, rows, noise.boxes())
            self.cells[HEIGHT, near] = np.minimum(self.cells[HEIGHT, near], refined)
        mass = np.exp(likeliest - likeliest.max())
        self.cells[MASS] = mass / mass.sum()

    @property
    def angle(self) -> float:
        """The posterior median."""
        return float(quantiles(self.cells[MASS], np.array(0.5)))

    @property
    def spread(self) -> float:
        """Like a standard deviation, but aliases count only once they hold 2% of the posterior."""
        low, high = quantiles(self.cells[MASS], np.array([0.023, 0.977]))
        return max(float(high - low) / 4, WIDTH)

    def spent(self, kind: Kind) -> int:
        return sum(count.calls for count in self.counts if count.kind == kind)


@compiled
def _heights(angles: Floats, width: float, totals: Floats, boxes: Floats) -> Floats:
    """HEIGHT, where one of `ArmNoise.boxes` must serve every row of (depth, shots, ones)."""
    # Each row's best log likelihood, and each box's least and most loss at the row's depth.
    free, losses = np.empty(len(totals)), np.empty((len(boxes), len(totals), 2))
    for row in range(len(totals)):
        depth, shots, ones = totals[row, 0], totals[row, 1], totals[row, 2]
        free[row] = _log_likelihood(shots, ones, ones / shots)
        for box in range(len(boxes)):
            for end in range(2):
                exponent = boxes[box, end] + depth // 2 * boxes[box, 2 + end]
                losses[box, row, end] = -math.expm1(-exponent)
    heights, bounds = np.empty(len(angles)), np.empty(len(boxes))
    ideals, best = np.empty((_BLOCK + 1, len(totals), 2)), 0  # the last spans the whole block
    for first in range(0, len(angles), _BLOCK):
        size, height = min(_BLOCK, len(angles) - first), 0.0
        for row in range(len(totals)):
            lowest, highest, reach = 1.0, 0.0, totals[row, 0] * width / 2
            for cell in range(size):
                ideal = math.sin(totals[row, 0] * angles[first + cell]) ** 2
                low, high = max(ideal - reach, 0.0), min(ideal + reach, 1.0)
                ideals[cell, row, 0], ideals[cell, row, 1] = low, high
                lowest, highest = min(lowest, low), max(highest, high)
            ideals[_BLOCK, row, 0], ideals[_BLOCK, row, 1] = lowest, highest
            height += free[row]
        # A box costs no less in a cell than in its block, which rules out most boxes at once.
        for box in range(len(boxes)):
            bounds[box] = _cost(ideals, _BLOCK, boxes, box, totals, free, losses, math.inf)
        for cell in range(size):
            least = _cost(ideals, cell, boxes, best, totals, free, losses, math.inf)
            for box in range(len(boxes)):
                if bounds[box] < least:
                    cost = _cost(ideals, cell, boxes, box, totals, free, losses, least)
                    if cost < least:
                        least, best = cost, box
            heights[first + cell] = height - least
    return heights


@subroutine
def _cost(
    ideals: Floats,
    cell: int,
    boxes: Floats,
    box: int,
    totals: Floats,
    free: Floats,
    losses: Floats,
    enough: float,
) -> float:
    """The box's log wealth, plus the log likelihood that it loses. It stops at `enough`."""
    cost: float = boxes[box, 6]
    for row in range(len(totals)):
        if cost >= enough:
            break
        shots, ones = totals[row, 1], totals[row, 2]
        least, most = losses[box, row, 0], losses[box, row, 1]
        down, up = boxes[box, 4] - ideals[cell, row, 0], boxes[box, 5] - ideals[cell, row, 1]
        low = ideals[cell, row, 0] + min(least * down, most * down)
        high = ideals[cell, row, 1] + max(least * up, most * up)
        nearest = min(max(ones / shots, low), high)
        if nearest != ones / shots:
            cost += free[row] - _log_likelihood(shots, ones, nearest)
    return cost


@compiled
def _log_likelihood(shots: float, ones: float, chance: float) -> float:
    chance = min(max(chance, 1e-12), 1 - 1e-12)
    return ones * math.log(chance) + (shots - ones) * math.log1p(-chance)


def quantiles(weights: Floats, shares: Floats) -> Floats:
    totals = np.cumsum(weights)
    return np.asarray(ANGLES.take(np.searchsorted(totals, shares * totals[-1]), mode="clip"))
