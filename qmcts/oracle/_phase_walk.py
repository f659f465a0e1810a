"""<1|U^n|1>, exactly, for Kothari and O'Donnell's operator U = (2|1><1| - I) (1 + iy)/(1 - iy).

|1> is the oracle's state, in which y takes each of its values with the given weight.
"""

import math

import numpy as np

from qmcts._arrays import Floats
from qmcts.compiling._jit import compiled

# What finding one eigenvalue costs, in applications of U.
_EIGENVALUE_COST = 30
# A value that adds less to the second moment is lost in rounding, and its pole is too sharp.
_NEGLIGIBLE = 1e-18


def overlap(values: Floats, weights: Floats, power: int) -> complex:
    if power <= _EIGENVALUE_COST * len(values):
        return stepped(values, weights, power)
    order = np.argsort(values)
    kept = order[(weights * (1 + values**2) > _NEGLIGIBLE)[order]]
    phases, shares = spectrum(values[kept], weights[kept])
    return complex(shares @ np.exp(1j * power * phases))


@compiled
def stepped(values: Floats, weights: Floats, power: int) -> complex:
    turns = (1 + 1j * values) / (1 - 1j * values)
    state, mean = np.ones_like(turns), 1 + 0j
    for _ in range(power):
        mean = 0j
        for k in range(len(state)):
            state[k] *= turns[k]
            mean += weights[k] * state[k]
        for k in range(len(state)):
            state[k] = 2 * mean - state[k]
    return mean


@compiled
def spectrum(values: Floats, weights: Floats) -> tuple[Floats, Floats]:
    """U's phases φ, and the share of |1> at each, for `values` in ascending order.

    κ = cot(φ/2) solves E t = 0 for t = (yκ - 1)/(κ + y), and has the share 1/(1 + E t²). E t rises
    between its poles, so there is one root between each two, and one beyond them on E y's side.
    """
    poles, size = -values[::-1], len(values)
    mean = (weights * values).sum()
    far = 2 * (weights * (1 + values**2)).sum() / max(abs(mean), 1e-30)  # finite at mean 0
    phases, shares = np.empty(size), np.empty(size)
    for j in range(size):
        if j < size - 1:
            low, high = poles[j], poles[j + 1]
        else:
            low, high = (poles[j], poles[j] + far) if mean > 0 else (poles[0] - far, poles[0])
        root = second = 0.0
        for _ in range(400):  # bisection; a mere cap, since it ends when the doubles meet
            root, first, second = (low + high) / 2, 0.0, 0.0
            for k in range(size):
                term = (values[k] * root - 1) / (root + values[k])
                first += weights[k] * term
                second += weights[k] * term * term
            if root in (low, high):
                break
            low, high = (root, high) if first < 0 else (low, root)
        phases[j], shares[j] = 2 * math.atan(1 / root), 1 / (1 + second)
    return phases, shares
