"""The sequential test of a claim that one angle is under a bound, or over it.

The null hypothesis is the range of angles at which the claim is false. It is cut into cells, and a
cell is rejected once the mixture likelihood under a prior is 1 / α times that of any angle in it.
The prior, the shots and the constants affect only the cost. docs/proofs/sieve.md has the proof.
"""

import math
from typing import NamedTuple

import numpy as np

from qmcts._arrays import Floats
from qmcts.compiling._jit import compiled, inlined
from qmcts.selectors.sieve._source import ShotSource

# A cell's width, as a share of its distance from the prior's mean. Finer ones take more time.
_FINENESS = 1 / 32
_CANDIDATES = 32  # factors compared at each step
# Give up once the evidence for an angle of the null passes the threshold by this many nats.
_FUTILITY_NATS = 2.0
_MOST_STEPS = 2000  # ends a test that drifts neither way; giving up adds no error


class Claim(NamedTuple):
    source: ShotSource
    bound: float
    end: float
    """The null runs from `bound` to this: π/2 for "the angle is under the bound", 0 for over."""
    angles: Floats
    weights: Floats
    """With `angles`, the prior. It is from before the test, and on the claim's side."""

    @property
    def price(self) -> float:
        """What the test's calls are roughly proportional to."""
        return self.source.calls / (abs(self.bound - float(self.weights @ self.angles)) + 1e-12)


def confirm(claim: Claim, level: float) -> bool:
    """Test it on fresh shots. A false claim is confirmed with a chance of at most `level`."""
    source, angles, weights = claim.source, claim.angles, claim.weights.copy()
    if not len(angles):
        return False
    centre = float(weights @ angles)
    inner, outer = _cells(centre, claim.bound, claim.end)
    needed, evidence = -math.log(level), np.zeros(len(inner))
    for _ in range(_MOST_STEPS):
        near, far = abs(inner[0] - centre), abs(outer[-1] - centre)
        # Deep enough to resolve the nearest cell, unless that would alias the furthest.
        deepest = source.deepest(max(3, min(2 / near, 4 / far)))
        wanted = needed - evidence
        factor = _best_factor(angles, weights, inner, outer, wanted, deepest, source.rng.random())
        shots, ones = source.shoot(factor, far / math.sqrt(needed))
        _update(angles, weights, inner, outer, evidence, factor, float(ones), float(shots - ones))
        standing = evidence < needed
        if not standing.any():
            return True
        inner, outer, evidence = inner[standing], outer[standing], evidence[standing]
        if min(evidence[0], evidence.min() / 2) < -needed - _FUTILITY_NATS:
            break
    return False


def _cells(centre: float, bound: float, end: float) -> tuple[Floats, Floats]:
    """Each cell's two ends, from the bound outwards. Together they cover the null."""
    near = max(abs(bound - centre), 1e-12)  # as in `price`, never 0
    count = math.ceil(math.log1p(abs(end - bound) / near) / math.log1p(_FINENESS))
    offsets = near * ((1 + _FINENESS) ** np.arange(max(count, 1)) - 1)
    edges = np.append(bound + np.copysign(offsets, end - bound), end)
    return edges[:-1], edges[1:]


@inlined
def _chances(factor: int, one_end: float, other_end: float) -> tuple[float, float]:
    """The least and the greatest sin²(factor * angle) over a cell."""
    a, b = factor * min(one_end, other_end), factor * max(one_end, other_end)
    first, second = math.sin(a) ** 2, math.sin(b) ** 2
    trough = math.floor(b / math.pi) > math.floor(a / math.pi)
    crest = math.floor(b / math.pi + 0.5) > math.floor(a / math.pi + 0.5)
    return 0.0 if trough else min(first, second), 1.0 if crest else max(first, second)


@inlined
def _log_likelihood(chance: float, ones: float, zeros: float) -> float:
    # Outcomes that cannot happen count as merely unlikely, which keeps every sum finite.
    return ones * math.log(max(chance, 1e-300)) + zeros * math.log(max(1 - chance, 1e-300))


@compiled
def _update(
    angles: Floats,
    weights: Floats,
    inner: Floats,
    outer: Floats,
    evidence: Floats,
    factor: int,
    ones: float,
    zeros: float,
) -> None:
    """Add log(mixture / the cell's greatest likelihood) to each cell, and update the weights."""
    logs = np.log(weights)
    for k in range(len(angles)):
        logs[k] += _log_likelihood(math.sin(factor * angles[k]) ** 2, ones, zeros)
    peak = logs.max()
    weights[:] = np.exp(logs - peak)
    mixture = peak + math.log(weights.sum())
    weights /= weights.sum()
    for k in range(len(inner)):
        least, most = _chances(factor, inner[k], outer[k])
        likeliest = min(max(ones / (ones + zeros), least), most)
        evidence[k] += mixture - _log_likelihood(likeliest, ones, zeros)


@compiled
def _best_factor(
    angles: Floats,
    weights: Floats,
    inner: Floats,
    outer: Floats,
    wanted: Floats,
    deepest: int,
    jitter: float,
) -> int:
    """The factor with the most evidence a call. Far cells count more: they limit the depth."""
    centre = (weights * angles).sum()
    stride = 1 + len(inner) // 32  # for speed, rate a factor on 32 cells at most
    best, best_rate, tried = 1, -math.inf, 0
    for candidate in range(_CANDIDATES):
        factor = min(int(deepest * (candidate + jitter) / _CANDIDATES) | 1, deepest)
        if factor == tried:
            continue
        tried = factor
        chance = (weights * np.sin(factor * angles) ** 2).sum()
        own = _log_likelihood(chance, chance, 1 - chance)
        worth = 0.0
        for k in range(0, len(inner), stride):
            least, most = _chances(factor, inner[k], outer[k])
            expected = own - chance * math.log(most + 1e-300)
            expected -= (1 - chance) * math.log(1 - least + 1e-300)
            # Capped at 2 nats, so that no single cell decides the choice.
            worth += min(expected, wanted[k], 2.0) * abs(inner[k] - centre)
        if worth / factor > best_rate:
            best, best_rate = factor, worth / factor
    return best
