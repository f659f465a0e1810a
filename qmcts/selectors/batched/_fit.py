"""Whether an arm's counts fit the model of its noise. Each test compares a deviance with χ²."""

import math
from collections import defaultdict

import numpy as np
from scipy.special import chdtri

from qmcts.oracle._batches import Count
from qmcts.selectors.batched._arm import MeasuredArm
from qmcts.selectors.batched._noise import ArmNoise, best_log_likelihood, pooled

_FALSE_ALARM = 1e-4  # for each test, after each batch
_MOST_LOSS_AT_DEPTH_1 = 1 / 3  # far past any working read-out
_MIRROR_SLACK = 1.5  # A mirror's loss may be this factor off the exponential law.
# A circuit's random frame moves its chance by up to about this times the root of its loss,
_FRAME_SPREAD = 0.3
_READ_OUT_BIAS = 0.03  # and by this, as its qubits are read flipped or not.


def misfit_of(arm: MeasuredArm) -> str | None:
    """What does not fit, if anything."""
    noise, mirrors, shots = arm.noise, pooled(arm.counts, "mirror"), pooled(arm.counts, "shot")
    if noise.loss(1).low > _MOST_LOSS_AT_DEPTH_1:
        return "circuits whose outcome is known came back as little more than noise"
    if _is_surprising(
        sum(_off_the_law(noise, *mirror) for mirror in mirrors.items()), len(mirrors)
    ):
        return "the calibration does not decay evenly with depth"
    alike = defaultdict(list)
    for count in arm.counts:
        alike[count.kind, count.depth].append(count)
    scatter = sum(_scatter(noise, counts) for counts in alike.values())
    if _is_surprising(scatter, len(arm.counts) - len(alike)):
        return "circuits that should agree do not, as when errors are coherent or drift"
    free = sum(_most_likely(*totals, 0, 1) for totals in shots.values())
    if _is_surprising(2 * (free - arm.best_fit), len(shots)):
        return "no one p explains an arm's shots at all depths"
    return None


def _off_the_law(noise: ArmNoise, depth: int, totals: tuple[int, int]) -> float:
    ends, decay = noise.likeliest
    loss = ends + (depth - 1) * decay
    low, high = noise.mirror_chance(np.array([loss / _MIRROR_SLACK, loss * _MIRROR_SLACK + 0.005]))
    return _deviance(*totals, low, high)


def _scatter(noise: ArmNoise, counts: list[Count]) -> float:
    _, kind, depth, _, _ = counts[0]
    mean = sum(count.ones for count in counts) / sum(count.shots for count in counts)
    loss = noise.loss(2 * depth - 1 if kind == "mirror" else depth).estimate
    room = _READ_OUT_BIAS + _FRAME_SPREAD * math.sqrt(loss)
    return sum(_deviance(count.shots, count.ones, mean - room, mean + room) for count in counts)


def _deviance(shots: int, ones: int, low: float, high: float) -> float:
    return 2 * (_most_likely(shots, ones, 0, 1) - _most_likely(shots, ones, low, high))


def _most_likely(shots: int, ones: int, low: float, high: float) -> float:
    return float(best_log_likelihood(shots, ones, np.array(low), np.array(high)))


def _is_surprising(deviance: float, freedoms: int) -> bool:
    return freedoms > 0 and bool(deviance > chdtri(freedoms, _FALSE_ALARM))
