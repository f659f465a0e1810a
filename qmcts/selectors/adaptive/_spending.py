"""The shot that makes the most of a budget, by a posterior whose prior can be trusted.

A proof must rule out every far angle, which takes shallow shots first. A budget is seldom enough
for that, and is better spent where the posterior lies. This affects the cost, never the guarantee.
"""

import numpy as np

from qmcts._arrays import Floats
from qmcts.compiling._jit import compiled
from qmcts.selectors.adaptive._likelihood import MASS, MID

_CANDIDATES = 24  # depths compared: more would choose no better
_NEGLIGIBLE = 1e-7  # cells with a smaller share of the posterior are skipped, for speed
_DEEPEST = 2.0  # in units of 1 / the posterior's deviation. Deeper shots show only aliases.
_TINY = 1e-300  # keeps ratios finite

INFORMATION_WEIGHT = 0.5
"""The worth of narrowing θ itself, which lets later shots go deeper. From benchmarks/ur_tune.py."""


@compiled
def best_shot(
    cells: Floats,
    mark: float,
    margin: float,
    calls: int,
    deepest: int,
    decay: float,
    information_weight: float,
) -> tuple[int, float, float]:
    """For an arm that is to be chosen if its θ is above `mark`, with `calls` left: the best odd
    depth, the regret that it saves per call, and the chance of a choice that is `margin` wrong.
    """
    kept = np.flatnonzero(cells[MASS] > _NEGLIGIBLE)
    mean = variance = gain = loss = over = under = 0.0
    for k in kept:
        mean += cells[MASS, k] * cells[MID, k]
    for k in kept:
        mass, gap = cells[MASS, k], cells[MID, k] - mark
        variance += mass * (cells[MID, k] - mean) ** 2
        gain, loss = gain + mass * max(gap, 0.0), loss + mass * max(-gap, 0.0)
        over, under = over + mass * (gap > margin), under + mass * (gap < -margin)
    top = int(min(3 + _DEEPEST / np.sqrt(variance + _TINY), calls, deepest))
    stride = 2 * (1 + top // (2 * _CANDIDATES))
    top -= 1 - top % 2
    count = (top - 1) // stride + 1
    # For each depth, the sums of cos(2mθ) = 1 - 2 P(outcome 1), under each weight.
    sums = np.zeros((4, count))
    for k in kept:
        mass, angle = cells[MASS, k], cells[MID, k]
        above, below = mass * max(angle - mark, 0.0), mass * max(mark - angle, 0.0)
        turn = 2 * np.cos(2 * stride * angle)
        now, before = np.cos(2 * top * angle), np.cos(2 * (top + stride) * angle)
        for c in range(count):
            sums[0, c] += above * now
            sums[1, c] += below * now
            sums[2, c] += mass * now
            sums[3, c] += mass * (angle - mean) * now
            before, now = now, turn * now - before  # Chebyshev's recurrence.
    best, best_rate = 1, -1.0
    for c in range(count):
        depth = top - c * stride
        contrast = np.exp(-decay * depth)
        a, b, swing = contrast * sums[0, c], contrast * sums[1, c], contrast * sums[2, c]
        # The regret is the less of the two. A soft minimum also credits a step towards a change of
        # mind, which only later shots could finish.
        power = 1.0 if calls >= 2 * depth else 8.0
        left = _soft_minimum(gain + a, loss + b, power) + _soft_minimum(gain - a, loss - b, power)
        saved = 1 - left / (2 * _soft_minimum(gain, loss, power))
        narrowed = (contrast * sums[3, c]) ** 2 / ((1 - swing * swing) * variance + _TINY)
        saved += information_weight * narrowed * (1 - depth / calls)
        # A shot that leaves too few calls for another is charged for them all.
        rate = saved * min(gain, loss) / (depth if 2 * calls >= 3 * depth else calls)
        if rate > best_rate:
            best, best_rate = depth, rate
    return best, best_rate, under if gain > loss else over


@compiled
def _soft_minimum(first: float, second: float, power: float) -> float:
    least, most = max(min(first, second), _TINY), max(first, second, _TINY)
    return float(least / (1 + (least / most) ** power) ** (1 / power))
