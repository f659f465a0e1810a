"""A filter as quantum signal processing, and the sieve's nest of filters and amplifications."""

import math
from collections.abc import Sequence

import cirq
import numpy as np
from numpy.typing import NDArray
from scipy.optimize import least_squares

from qmcts._arrays import Floats
from qmcts.gates._estimation import uniform
from qmcts.gates._grover import Operations, Preparation, amplified
from qmcts.oracle._filter import Filter
from qmcts.oracle._filtering import Stage


def phase_factors(target: Filter) -> Floats:
    """The phases φ_0..φ_d for which the real part of `response` is the filter's gain.

    They are symmetric, so d/2 + 1 of them are fitted at as many Chebyshev nodes, which fixes a
    polynomial of that degree. The initial guess is Dong, Meng, Whaley and Lin's, with gain 0.
    """
    count = target.degree // 2 + 1
    angles = (np.arange(count) + 0.5) * math.pi / (2 * count)
    gains = target.gain(angles)

    def mirrored(half: Floats) -> Floats:
        return np.append(half, half[-2::-1])

    start = np.append(math.pi / 4, np.zeros(count - 1))
    fit = least_squares(
        lambda half: response(mirrored(half), angles).real - gains, start, method="lm"
    )
    if np.abs(fit.fun).max() > 1e-9:  # far under the rounding of qsim's single precision
        raise ArithmeticError(f"no phases were found for a filter of degree {target.degree}")
    return mirrored(fit.x)


def response(phases: Floats, angles: Floats) -> NDArray[np.complex128]:
    """<0| exp(iφ_0 Z) W exp(iφ_1 Z) ... W exp(iφ_d Z) |0>, where W = sin θ + i cos θ X."""
    stay, move = np.sin(angles), 1j * np.cos(angles)
    top, bottom = np.full(len(angles), np.exp(1j * phases[0])), np.zeros(len(angles), complex)
    for turn in np.exp(1j * phases[1:]):
        top, bottom = (stay * top + move * bottom) * turn, (move * top + stay * bottom) / turn
    return top


def filtered(coin: Preparation, target: Filter, sign: cirq.Qid) -> Operations:
    """Leave the coin's qubits and `sign` at 0 with the amplitude of the gain, up to its sign.

    O and its inverse alternate, with phases on "the coin is at 0" and on "reward 1" between them.
    `sign` runs the phases and their negatives in superposition, which keeps the real part.
    """
    # O acts on an arm's plane as a reflection, and W is that between two quarter turns.
    phases = phase_factors(target) - math.pi / 2
    phases[[0, -1]] += math.pi / 4
    operations: Operations = [cirq.H(sign)]
    for step, phase in enumerate(phases):
        if step:
            operations += coin.operations if step % 2 else coin.inverse
        qubits, values = ([coin.good], [1]) if step % 2 else (coin.work, [0] * len(coin.work))
        flip = cirq.X(sign).controlled_by(*qubits, control_values=values)
        operations += [flip, cirq.rz(2 * phase)(sign), flip]
    return [*operations, cirq.H(sign)]


def nest(
    coin: Preparation, index: Sequence[cirq.Qid], arms: int, stages: Sequence[Stage]
) -> Preparation:
    """The stages on the first `arms` values of the index. Each has a flag, set where all passed."""
    sign = cirq.NamedQubit("sign")
    flags = cirq.NamedQubit.range(len(stages) + 1, prefix="passed")
    scratch = [sign, *coin.work]
    built = Preparation([uniform(index, arms), cirq.X(flags[0])], flags[0], [*index, flags[0]])
    for stage, before, flag in zip(stages, flags, flags[1:], strict=False):
        passed = cirq.X(flag).controlled_by(
            before, *scratch, control_values=[1] + [0] * len(scratch)
        )
        step = [*filtered(coin, stage.filter, sign), passed]
        work = list(dict.fromkeys([*built.work, *scratch, flag]))
        built = Preparation(amplified(built, stage.factor).operations + step, flag, work)
    return built
