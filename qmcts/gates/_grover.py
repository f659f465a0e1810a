"""The Grover iterate, and amplitude amplification."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import TypeAlias

import cirq

from qmcts.gates._wide import Adjoint

Operations: TypeAlias = list[cirq.Operation]


@dataclass(frozen=True)
class Preparation:
    """U|0> = sin θ |good = 1>|v> + cos θ |good = 0>|u>, where |0> is the zero of `work`.

    U may also read qubits outside `work`, as O reads its index, and θ then depends on them.
    """

    operations: Operations
    good: cirq.Qid
    work: Sequence[cirq.Qid]

    @cached_property
    def inverse(self) -> Operations:
        return [_inverse(operation) for operation in reversed(self.operations)]


def _inverse(operation: cirq.Operation) -> cirq.Operation:
    inverse: cirq.Operation | None = cirq.inverse(operation, None)
    if inverse is None:
        # A user's gate may give its action and nothing else.
        return Adjoint(operation).on(*operation.qubits)
    return inverse


def grover_iterate(preparation: Preparation, *controls: cirq.Qid) -> Operations:
    """Q = U (2|0><0| - 1) U† Z_good, a rotation by 2θ. It calls U twice.

    Only the reflections take the controls, as U and U† cancel without them.
    """
    return [
        cirq.Z(preparation.good).controlled_by(*controls),
        *preparation.inverse,
        *reflect_about_zero(preparation.work, controls),
        *preparation.operations,
    ]


def reflect_about_zero(qubits: Sequence[cirq.Qid], controls: Sequence[cirq.Qid]) -> Operations:
    """2|0><0| - 1. Under a control its sign shows: the other one would estimate 1 - p."""
    minus = cirq.global_phase_operation(-1)
    values = [1] * len(controls) + [0] * len(qubits)
    return [
        cirq.ControlledOperation([*controls, *qubits], minus, values),
        minus.controlled_by(*controls),
    ]


def amplified(preparation: Preparation, factor: int) -> Preparation:
    """The preparation whose angle is an odd `factor` times θ, at `factor` times the calls."""
    iterations = grover_iterate(preparation) * (factor // 2) if factor > 1 else []
    return Preparation(preparation.operations + iterations, preparation.good, preparation.work)
