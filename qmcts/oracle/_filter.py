"""A threshold by signal processing: an even polynomial in sin θ that is near 1 above a cut.

It is the Fourier series of a step in θ, cut off by a cosine window. Nothing here depends on an arm,
so a selector may design filters and read their certified bounds. docs/proofs/sieve.md proves those.
"""

import math
from functools import lru_cache
from typing import NamedTuple

import numpy as np
from numpy.polynomial import chebyshev
from scipy.special import sici

from qmcts._arrays import Floats

# Distances below are in units of 1 / (degree + 2). The step rises from 0.06 to 0.96 over `SPAN`,
# and has done so `_RISE` above its cut.
SPAN, _RISE = 5.5, 3.0
# The certificate takes a grid this fine and this far each way, and a bound on the ripple beyond.
_STEP, _REACH = 0.1, 30.0
_FAR_RIPPLE = 5 / _REACH**2
# Up to this degree the series is summed term by term. Past it the closed form is right to 1e-8.
_SUMMED_UP_TO = 256
_ROUNDING = 1e-6  # the certificate's allowance for the errors of doubles and of the closed form


class Filter(NamedTuple):
    """It multiplies an arm's amplitude by `gain`, which is at least `passing` from `edge` up."""

    degree: int
    """Even, and the number of calls that it makes."""
    cut: float
    edge: float
    scale: float
    """A bound on the series, by which it is divided so that a circuit can apply it."""
    passing: float

    @property
    def width(self) -> float:
        """How far under the edge an arm must be for only a leak to pass."""
        return SPAN / (self.degree + 2)

    def gain(self, angles: Floats) -> Floats:
        return _series(self.degree, self.cut, angles) / self.scale


def degree_for(width: float) -> int:
    return max(2, 2 * math.ceil(SPAN / width / 2) - 2)


@lru_cache(maxsize=64)
def design(edge: float, degree: int) -> Filter:
    """The filter that passes every angle from `edge` to π/2, with its bounds certified."""
    unit = 1 / (degree + 2)
    cut = max(edge - _RISE * unit, 0.0)
    steps = math.ceil((_REACH + _RISE) / _STEP)
    grid = np.clip(edge + _STEP * unit * np.arange(-steps, steps + 1), 0, math.pi / 2)
    values = _series(degree, cut, grid)
    # By Bernstein's inequality the series leaves its chords by at most this share of its maximum.
    slack = _STEP**2 / 8 + _ROUNDING
    scale = max(float(np.abs(values).max()) / (1 - slack), 1 + _FAR_RIPPLE)
    least = min(float(values[steps:].min()) - slack * scale, 1 - _FAR_RIPPLE)
    return Filter(degree, cut, edge, scale, least / scale)


def coefficients(degree: int, cut: float) -> Floats:
    """The series is the sum over k of coefficient k times cos(2kθ)."""
    k = np.arange(1, degree // 2 + 1)
    waves = -2 / math.pi * np.sin(2 * k * cut) / k * np.cos(math.pi * k / (degree + 2))
    return np.append(1 - 2 * cut / math.pi, waves)


def _series(degree: int, cut: float, angles: Floats) -> Floats:
    if degree <= _SUMMED_UP_TO:
        return np.asarray(chebyshev.chebval(np.cos(2 * angles), coefficients(degree, cut)))
    # The products of sines and cosines in the series split into four sawtooth waves.
    shift = math.pi / (degree + 2)
    total = np.zeros(len(angles))
    for centre in (2 * (cut + angles), 2 * (cut - angles)):
        total += _sawtooth(degree // 2, centre + shift) + _sawtooth(degree // 2, centre - shift)
    return 1 - 2 * cut / math.pi - total / (2 * math.pi)


def _sawtooth(terms: int, x: Floats) -> Floats:
    """The sum of sin(kx) / k up to k = `terms`: the integral of Dirichlet's kernel, less x / 2.

    The kernel's pole gives the sine integral. What is left, g, is smooth, and integrated by parts.
    """
    x = x - 2 * math.pi * np.rint(x / (2 * math.pi))
    n = terms + 0.5
    # Near 0 the formulas for g and its slope cancel to nothing, and their first terms serve.
    near = np.abs(x) < 1e-2
    half = np.where(near, 1.0, x / 2)
    cosecant = 1 / np.sin(half)
    g = np.where(near, x / 24, (cosecant - 1 / half) / 2)
    slope = np.where(near, 1 / 24, (1 / half**2 - np.cos(half) * cosecant**2) / 4)
    return np.asarray(sici(n * x)[0] - x / 2 - g * np.cos(n * x) / n + slope * np.sin(n * x) / n**2)
