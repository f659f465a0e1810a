"""One arm's likelihood over θ, bounded from both sides on cells that split as shots deepen.

A shot of depth m multiplies the likelihood by sin²(mθ) or cos²(mθ). The logarithm of either is
concave between its zeros, so on a cell it lies under its tangent and over its chord. The bounds
therefore hold at every θ, not only on a grid. Noise fills in the zeros and ends that concavity, so
a noisy shot is bounded through its curvature. docs/proofs/adaptive.md uses the bounds.
"""

import math

import numpy as np

from qmcts._arrays import Floats
from qmcts.compiling._jit import compiled, inlined

# The rows of an array of cells. On a cell, log L(θ) <= HEIGHT + SLOPE * (θ - MID), and the mean
# of log L is at least FLOOR. MASS is the posterior under a flat prior or a hint: no test uses it.
MID, HEIGHT, SLOPE, FLOOR, MASS = range(5)
RIGHT_ANGLE = math.pi / 2

_FIRST_CELLS = 32  # a coarse start, which is cheap: cells are halved as shots come in
# Keeps a cell under half the posterior's standard deviation, which is about 1 / (2 sqrt(Σ m²)).
_FINENESS = 0.2
_FINEST_HINT = 1e-3  # which bounds the cells of a start
_BLANK = np.zeros((5, _FIRST_CELLS))
_BLANK[MID] = (np.arange(_FIRST_CELLS) + 0.5) * (RIGHT_ANGLE / _FIRST_CELLS)


class Likelihood:
    """Cells on which L stays under `drop_ratio` times its mean over θ are dropped for good."""

    def __init__(
        self,
        drop_ratio: float,
        hint: tuple[float, float] | None = None,
        noise: float = 0.0,
        *,
        is_fine: bool = False,
    ) -> None:
        """With `is_fine`, even the first cells are narrow enough to hold the hint's shape."""
        self._hint = (0.0, math.inf) if hint is None else (float(hint[0]), float(hint[1]))
        self._decay = -math.log1p(-noise)
        self.calls = self.ones = self.zeros = 0
        self.width = RIGHT_ANGLE / _FIRST_CELLS
        self.cells: Floats = _BLANK.copy()
        self._log_drop_ratio = math.log(drop_ratio)
        self._outcomes: dict[int, tuple[int, int]] = {}
        self._information = 0.0  # Σ m², a quarter of the Fisher information; less under noise
        if is_fine:
            self._information = 1 / max(self._hint[1], _FINEST_HINT) ** 2
            self._split()
        self._update(1, 0, 0)

    @property
    def mean(self) -> float:
        return float(self.cells[MASS].dot(self.cells[MID]))

    def interval(self, delta: float) -> tuple[float, float]:
        """The p of the cells that hold the middle 1 - `delta` of the posterior."""
        places = np.searchsorted(np.cumsum(self.cells[MASS]), [delta / 2, 1 - delta / 2])
        low, high = self.cells[MID].take(places, mode="clip")
        return math.sin(low - self.width / 2) ** 2, math.sin(high + self.width / 2) ** 2

    def observe(self, depth: int, shots: int, ones: int) -> None:
        zeros = shots - ones
        self.calls += depth * shots
        self.ones += ones
        self.zeros += zeros
        self._information += depth * depth * shots * math.exp(-self._decay * depth)
        earlier_ones, earlier_zeros = self._outcomes.get(depth, (0, 0))
        self._outcomes[depth] = (earlier_ones + ones, earlier_zeros + zeros)
        if self.width * math.sqrt(self._information) > _FINENESS:
            self._split()
            ones = zeros = 0
        self._update(depth, ones, zeros)

    def _split(self) -> None:
        while self.width * math.sqrt(self._information) > _FINENESS:
            self.width /= 2
            self.cells = _halved(self.cells, self.width)
        for depth, (ones, zeros) in self._outcomes.items():
            _multiply(self.cells, self.width, float(depth), float(ones), float(zeros), self._decay)

    def _update(self, depth: int, ones: int, zeros: int) -> None:
        shots = float(depth), float(ones), float(zeros), self._decay
        self.cells = _updated(self.cells, self.width, *shots, self._log_drop_ratio, *self._hint)


class KnownAngle(Likelihood):
    """An arm that needs no shot: one cell of next to no width."""

    def __init__(self, angle: float) -> None:
        self.calls = self.ones = self.zeros = 0
        self.width, self.cells = 1e-12, np.zeros((5, 1))
        self.cells[MID], self.cells[MASS] = angle, 1.0


@compiled
def _halved(cells: Floats, width: float) -> Floats:
    """Two blank cells of the new `width` for each old one."""
    halves = np.zeros((5, 2 * cells.shape[1]))
    for k in range(cells.shape[1]):
        halves[MID, 2 * k] = cells[MID, k] - width / 2
        halves[MID, 2 * k + 1] = cells[MID, k] + width / 2
    return halves


@compiled
def _updated(
    cells: Floats,
    width: float,
    depth: float,
    ones: float,
    zeros: float,
    decay: float,
    log_drop_ratio: float,
    hint: float,
    hint_error: float,
) -> Floats:
    if ones + zeros > 0:
        _multiply(cells, width, depth, ones, zeros, decay)
    cells = _prune(cells, width, log_drop_ratio)
    if hint_error < math.inf:
        total = 0.0
        for k in range(cells.shape[1]):
            # Student's t with 4 degrees of freedom: its heavy tails let shots overrule a hint.
            spread = 4 + ((cells[MID, k] - hint) / max(hint_error, width / 2)) ** 2
            cells[MASS, k] /= spread * spread * math.sqrt(spread)
            total += cells[MASS, k]
        for k in range(cells.shape[1]):
            cells[MASS, k] /= total
    return cells


@compiled
def _multiply(
    cells: Floats, width: float, depth: float, ones: float, zeros: float, decay: float
) -> None:
    """`decay` is -log(1 - γ): a shot keeps the share exp(-decay · depth) of its contrast."""
    # A factor has a zero in the cell exactly when its root, at the middle, is at most `reach`.
    reach = math.sin(min(depth * width / 2, RIGHT_ANGLE))
    lost = -math.expm1(-decay * depth)
    for k in range(cells.shape[1]):
        sine, cosine = math.sin(depth * cells[MID, k]), math.cos(depth * cells[MID, k])
        for count, root, derivative in ((ones, sine, cosine), (zeros, cosine, -sine)):
            if count == 0:
                continue
            if lost > 0:
                height, slope, floor = _noisy_bounds(root, derivative, depth * width / 2, lost)
                cells[HEIGHT, k] += count * height
                cells[SLOPE, k] += count * depth * slope
                cells[FLOOR, k] += count * floor
            elif abs(root) > reach:
                cells[HEIGHT, k] += count * math.log(root * root)
                cells[SLOPE, k] += count * 2 * depth * derivative / root
                cells[FLOOR, k] += count * math.log((root - reach) * (root + reach))
            else:
                cells[HEIGHT, k] += count * 2 * math.log(min(abs(root) + reach, 1.0))
                cells[FLOOR, k] = -math.inf


@inlined
def _noisy_bounds(
    root: float, derivative: float, turn: float, lost: float
) -> tuple[float, float, float]:
    """Height, slope and floor of log f, f = lost / 2 + (1 - lost) sin²x, for x ± `turn`.

    `root` and `derivative` are sin x and cos x. By Taylor's theorem, log f is its tangent plus
    half the squared distance times its curvature at some point between. That curvature is
    (c - 2f) / f², c = lost (2 - lost), which falls until f = c and then rises.
    """
    kept, c = 1 - lost, lost * (2 - lost)
    middle = lost / 2 + kept * root * root
    least = lost / 2 + kept * max(abs(root) - turn, 0.0) ** 2
    most = lost / 2 + kept * min(abs(root) + turn, 1.0) ** 2
    valley = min(max(c, least), most)
    convexity = max((c - 2 * least) / least / least, (c - 2 * most) / most / most, 0.0)
    lift, sag = convexity * turn * turn / 2, (c - 2 * valley) / valley / valley * turn * turn / 6
    value = math.log(middle)
    floor = value + sag if -1 < sag < 1 else math.log(least)
    if lift < 1:
        return value + lift, 2 * kept * root * derivative / middle, floor
    # A trough so sharp that a constant bounds it better.
    return math.log(most), 0.0, floor


@compiled
def _prune(cells: Floats, width: float, log_drop_ratio: float) -> Floats:
    """The cells that stay, with the posterior filled in."""
    size = cells.shape[1]
    peak = -math.inf
    for k in range(size):
        peak = max(peak, cells[HEIGHT, k])
    area = 0.0
    for k in range(size):
        area += width * math.exp(cells[FLOOR, k] - peak)
    cutoff = peak + math.log(area / RIGHT_ANGLE) + log_drop_ratio
    stays = np.empty(size, np.int64)
    count = 0
    for k in range(size):
        if cells[HEIGHT, k] + abs(cells[SLOPE, k]) * width / 2 > cutoff:
            stays[count] = k
            count += 1
    kept = np.empty((5, count))
    total = 0.0
    for k in range(count):
        for row in range(MASS):
            kept[row, k] = cells[row, stays[k]]
        kept[MASS, k] = math.exp(kept[HEIGHT, k] - peak)
        total += kept[MASS, k]
    for k in range(count):
        kept[MASS, k] /= total
    return kept
