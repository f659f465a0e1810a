"""The adaptive selector's choice of Grover depth. It affects the cost and never the guarantee.

An *upset* is the rival being better than the leader. 1e-12 and 1e-300 only keep ratios finite.
"""

import math

import numpy as np

from qmcts._arrays import Floats
from qmcts.compiling._jit import compiled
from qmcts.selectors.adaptive._likelihood import MASS, MID

_CANDIDATES = 64  # depths compared at each step: more would choose better, but slower
_NEGLIGIBLE = 1e-4  # cells with a smaller share of the posterior are skipped, for speed
# The weight of information about θ itself, which lets later shots go deeper.
_INFORMATION_WEIGHT = 1.5


@compiled
def upset_weights(
    edges: Floats,
    lead_weights: Floats,
    lead_width: float,
    mids: Floats,
    weights: Floats,
    width: float,
) -> tuple[Floats, Floats, float]:
    """The weight of the pairs of cells in which the rival is better: by cell, and in all.

    The leader's cells start at `edges`; `mids`, `weights` and `width` are the rival's.
    """
    by_rival = np.empty(len(mids))
    passed, i, total = 0.0, 0, 0.0
    for j in range(len(mids)):
        while i < len(edges) and edges[i] + lead_width <= mids[j]:
            passed += lead_weights[i]
            i += 1
        part = lead_weights[i] * max(mids[j] - edges[i], 0.0) if i < len(edges) else 0.0
        by_rival[j] = weights[j] * (passed + part / lead_width)
        total += by_rival[j]
    by_lead = np.empty(len(edges))
    passed, j = 0.0, len(mids) - 1
    for i in range(len(edges) - 1, -1, -1):
        angle = edges[i] + lead_width / 2
        while j >= 0 and mids[j] - width / 2 >= angle:
            passed += weights[j]
            j -= 1
        part = weights[j] * max(mids[j] + width / 2 - angle, 0.0) if j >= 0 else 0.0
        by_lead[i] = lead_weights[i] * (passed + part / width)
    return by_lead, by_rival, total


@compiled
def best_depth(
    cells: Floats, upset: Floats, chance: float, deepest: int, jitter: float, decay: float
) -> tuple[int, float]:
    """The odd depth that tells most, per call, about whether there is an upset; and that rate.

    An upset has the given `chance`, which `upset` shares out among the cells. `jitter`, in [0, 1),
    varies the depths that are tried. Noise leaves a shot exp(-decay · depth) of its contrast.
    """
    stride = 2 * (1 + int((deepest - 1) // (2 * _CANDIDATES) * (1 + jitter)))
    first = 1 + 2 * int(jitter * stride / 2)
    count = min(_CANDIDATES, (deepest - first) // stride + 1)
    weight = 1e-300
    for part in upset:
        weight += part
    # Sums of cos(2mθ) = 1 - 2 P(outcome 1) for each depth m, with and without an upset.
    with_upset, without, squares = np.zeros(count), np.zeros(count), np.zeros(count)
    bad_total = good_total = 1e-300
    for k in range(cells.shape[1]):
        bad = chance * (upset[k] / weight)
        good = max(cells[MASS, k] - bad, 0.0)
        if bad <= _NEGLIGIBLE * chance and good <= _NEGLIGIBLE * (1 - chance):
            continue
        bad_total += bad
        good_total += good
        angle = 2 * cells[MID, k]
        turn = 2 * math.cos(stride * angle)
        now = math.cos(first * angle)
        before = now if stride == 2 * first else math.cos((first - stride) * angle)
        for c in range(count):
            with_upset[c] += bad * now
            without[c] += good * now
            squares[c] += (bad + good) * now * now
            before, now = now, turn * now - before  # Chebyshev's recurrence.
    total = bad_total + good_total
    best, best_rate = 1, -1.0
    for c in range(count):
        depth = first + c * stride
        if decay > 0:
            contrast = math.exp(-decay * depth)
            with_upset[c] *= contrast
            without[c] *= contrast
            squares[c] *= contrast * contrast
        p = min(max((1 - without[c] / good_total) / 2, 1e-12), 1 - 1e-12)
        q = min(max((1 - with_upset[c] / bad_total) / 2, 1e-12), 1 - 1e-12)
        one, zero = math.log(p / q), math.log((1 - p) / (1 - q))
        evidence = (1 - chance) * (p * one + (1 - p) * zero) - chance * (q * one + (1 - q) * zero)
        mean = (with_upset[c] + without[c]) / total
        information = (squares[c] / total - mean * mean) / (2 * (1 - mean * mean) + 1e-12)
        rate = (evidence + _INFORMATION_WEIGHT * information) / depth
        if rate > best_rate:
            best, best_rate = depth, rate
    return best, best_rate
