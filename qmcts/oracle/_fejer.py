"""The distribution of amplitude estimation's outcome, without an array of size M.

On M points and the angle θ, let x = Mθ/π. Phase estimation reads y with the Fejér probability
sin²(πx) / (M sin(π(y - x)/M))², or its mirror image M - y. Both give the estimate sin²(πy/M), so
an *outcome* here is folded into 0..M/2.
"""

import math

import numpy as np

from qmcts._arrays import Floats, Ints
from qmcts.compiling._jit import compiled, inlined, subroutine

# From this far off the peak, the Euler-Maclaurin series below is right to 1e-12.
_SERIES_FROM = 12


@subroutine
def _kernel(distance: float, points: int) -> float:
    return 1 / (points * math.sin(math.pi * distance / points)) ** 2


@subroutine
def _kernel_tail(distance: float, points: int) -> float:
    """The T with T(d) - T(d + 1) = kernel(d), odd about the point opposite the peak."""
    sign = 1.0
    if 2 * distance > points + 1:
        sign, distance = -1.0, points + 1 - distance
    near = 0.0
    while distance < _SERIES_FROM:
        near += _kernel(distance, points)
        distance += 1
    step = math.pi / points
    cot = 1 / math.tan(step * (distance - 0.5))
    cot2, step2 = cot * cot, step * step
    # The Euler-Maclaurin corrections from the third and fifth derivatives.
    third = 7 / 720 * (2 + 3 * cot2)
    fifth = 31 / 60480 * (17 + cot2 * (60 + 45 * cot2))
    correction = step2 * (1 + cot2) * (1 / 12 - step2 * (third - step2 * fifth))
    return sign * (near + cot * (1 - correction) / (math.pi * points))


@inlined
def _chance_above(angle: float, points: int, cutoff: int) -> float:
    if cutoff < 0:
        return 1.0
    if 2 * cutoff >= points:
        return 0.0
    peak = angle / math.pi * points
    height = math.sin(math.pi * (peak - math.floor(peak + 0.5))) ** 2
    # Sum the side without the peak, where the kernel has no pole.
    if cutoff < peak:
        first, count = peak - cutoff, 2 * cutoff + 1
    else:
        first, count = cutoff + 1 - peak, points - 2 * cutoff - 1
    if points <= 2 * _SERIES_FROM:
        side = 0.0
        for offset in range(count):
            side += _kernel(first + offset, points)
    elif cutoff < peak:
        side = _kernel_tail(first, points) - _kernel_tail(peak + cutoff + 1, points)
    else:
        side = _kernel_tail(first, points) + _kernel_tail(peak + cutoff + 1, points)
    return 1 - height * side if cutoff < peak else height * side


@inlined
def _chance_of_majority(chance: float, repeats: int) -> float:
    """The binomial tail: that most of an odd number of trials succeed."""
    rare = min(chance, 1 - chance)
    tail = 0.0
    if rare > 0:
        most = (repeats + 1) // 2
        ways = math.lgamma(repeats + 1.0) - math.lgamma(most + 1.0) - math.lgamma(float(most))
        term = math.exp(ways + most * math.log(rare) + (most - 1) * math.log1p(-rare))
        odds = rare / (1 - rare)
        while term > 1e-17 * tail:  # smaller terms no longer change a double
            tail += term
            term *= odds * (repeats - most) / (most + 1)
            most += 1
    return tail if chance <= 0.5 else 1 - tail


@compiled
def median_above(angle: float, points: int, repeats: int, cutoff: int) -> float:
    """The chance that the median of an odd number of outcomes exceeds `cutoff`."""
    return _chance_of_majority(_chance_above(angle, points, cutoff), repeats)


@compiled
def median_quantile(angle: float, points: int, repeats: int, tail: float) -> int:
    """The least outcome that the median exceeds with a chance of at most `tail`.

    With `tail` uniform in [0, 1), this is a draw of the median.
    """
    low, high = -1, points // 2
    # Gallop away from the peak, where nearly every draw lies, and then bisect.
    probe, stride = int(angle / math.pi * points), 1
    while high - low > 1:
        if not low < probe < high:
            probe = (low + high) // 2
        if median_above(angle, points, repeats, probe) > tail:
            low, probe = probe, probe + stride
        else:
            high, probe = probe, probe - stride
        stride = min(2 * stride, points)
    return high


def passing_chances(angles: Floats, tests: Ints) -> Floats:
    """[j, i]: the chance that angle i passes tests 0..j, each a row (points, repeats, cutoff)."""
    chances = np.zeros((len(tests), len(angles)))
    _fill_chances(angles, tests, chances)
    return chances


@compiled
def _fill_chances(angles: Floats, tests: Ints, chances: Floats) -> None:
    for i in range(len(angles)):
        chance = 1.0
        for j in range(len(tests)):
            chance *= median_above(angles[i], tests[j, 0], tests[j, 1], tests[j, 2])
            if chance == 0:
                break
            chances[j, i] = chance
