"""The fewest pulls that a classical algorithm can average (Garivier and Kaufmann 2016).

A pull is independent of all others, and shows only its score. The bound reads the true
distributions, so it serves reports and never selectors. A draw makes a score less noisy than a coin
of the same mean, so the divergence here is that to the nearest distribution on [0, 1] with another
mean (Honda and Takemura 2010). For coins it is the usual kl.
"""

import math

import numpy as np

from qmcts._arrays import Floats
from qmcts._limits import MAX_ARMS
from qmcts.compiling._jit import compiled
from qmcts.oracle._oracle import Rewards
from qmcts.selectors.classical._kl import kl

_GOLDEN = (math.sqrt(5) - 1) / 2
_SECTIONS = 36  # golden sections, to 3e-8 of the range: all that doubles tell of an extremum
# Among very many coins, those whose gaps differ by under 1% are costed together.
_GROUP_WIDTH = 0.01


def classical_bound(rewards: Rewards, delta: float) -> float:
    """T* kl(δ, 1 - δ). Infinite if the best arm is tied."""
    means = rewards.means
    best = int(means.argmax())
    if len(means) == 1:
        return 0.0
    if np.count_nonzero(means == means[best]) > 1:
        return math.inf
    counts: Floats = np.ones(len(means))
    if len(means) > MAX_ARMS and rewards.values.tolist() == [0, 1]:
        means, counts = _grouped(means, best)
        rewards, best = Rewards.bernoulli(means), 0
    values = np.ascontiguousarray(rewards.values, dtype=np.float64)
    weights = np.ascontiguousarray(rewards.weights, dtype=np.float64)
    return _characteristic_time(values, weights, means, counts, best) * kl(delta, 1 - delta)


def _grouped(means: Floats, best: int) -> tuple[Floats, Floats]:
    """The best coin, then one for each group of rivals with the group's H; and their counts."""
    gaps = means[best] - np.delete(means, best)
    logs = np.log(gaps)
    groups = ((logs - logs.min()) / _GROUP_WIDTH).astype(np.int64)
    counts = np.bincount(groups)
    (used,) = counts.nonzero()
    floors = np.exp(logs.min() + _GROUP_WIDTH * np.arange(len(counts)))
    # Relative to each group's least gap, as 1 / gap² itself may overflow.
    weights = np.bincount(groups, (floors[groups] / gaps) ** 2)
    rivals = means[best] - floors[used] * np.sqrt(counts[used] / weights[used])
    rivals = np.clip(rivals, 0, means[best] - gaps.min())
    return np.append(means[best], rivals), np.append(1.0, counts[used])


@compiled
def _divergence(values: Floats, weights: Floats, mean: float, target: float) -> float:
    """The least divergence from these scores to any on [0, 1] whose mean is `target`.

    By duality it is the greatest growth rate, E log(1 + bet * (score - target)), of a safe bet.
    """
    inner = 0.0
    for k in range(len(values)):
        inner += weights[k] * values[k] * (1 - values[k])
    if inner == 0:
        return kl(mean, target)
    low, high = (-1 / (1 - target), 0.0) if target > mean else (0.0, 1 / target)
    bet = 0.0
    # Newton's method, with bisection as a fallback. 50 halvings would exhaust a double.
    for _ in range(50):
        slope = curvature = 0.0
        for k in range(len(values)):
            term = (values[k] - target) / (1 + bet * (values[k] - target))
            slope += weights[k] * term
            curvature += weights[k] * term * term
        low, high = (bet, high) if slope > 0 else (low, bet)
        previous, bet = bet, bet + slope / curvature
        if not low < bet < high:
            bet = (low + high) / 2
        if abs(bet - previous) <= 1e-8 * abs(bet) or abs(slope) <= 1e-8 * abs(mean - target):
            bet = previous
            break
    rate = 0.0
    for k in range(len(values)):
        rate += weights[k] * math.log1p(bet * (values[k] - target))
    return rate


@compiled
def _rival_pulls(
    values: Floats, weights: Floats, means: Floats, best: int, rival: int, best_pulls: float
) -> float:
    """The pulls of `rival` that leave one nat of evidence wherever the two means might meet."""
    low, high = means[rival], means[best]
    # Golden-section search, which keeps the better of two points and tries its mirror image.
    kept, most = high, -math.inf
    point = low + _GOLDEN * (high - low)
    for _ in range(_SECTIONS):
        missing = 1 - best_pulls * _divergence(values, weights[best], means[best], point)
        pulls = missing / _divergence(values, weights[rival], means[rival], point)
        # Where the best arm's pulls already suffice, the maximum lies further up.
        better = pulls > most if missing > 0 or most > 0 else point > kept or kept == means[best]
        if better:
            kept, point, most = point, kept, pulls
        low, high = (point, high) if point < kept else (low, point)
        point = _next_point(low, kept, high)
    return max(most, 0.0)


@compiled
def _next_point(low: float, kept: float, high: float) -> float:
    far = low if kept - low > high - kept else high
    return kept + (1 - _GOLDEN) * (far - kept)


@compiled
def _characteristic_time(
    values: Floats, weights: Floats, means: Floats, counts: Floats, best: int
) -> float:
    """T*: the fewest pulls in all that give one nat against every rival. Convex in the best's."""
    low = high = 0.0
    for rival in range(len(means)):
        if rival != best:
            middle = (means[best] + means[rival]) / 2
            high += counts[rival] / _divergence(values, weights[best], means[best], middle)
            high += counts[rival] / _divergence(values, weights[rival], means[rival], middle)
    kept, least = high, math.inf
    point = _GOLDEN * high
    for _ in range(_SECTIONS):
        total = point
        for rival in range(len(means)):
            if rival != best:
                total += counts[rival] * _rival_pulls(values, weights, means, best, rival, point)
        if total < least:
            kept, point, least = point, kept, total
        low, high = (point, high) if point < kept else (low, point)
        point = _next_point(low, kept, high)
    return least
