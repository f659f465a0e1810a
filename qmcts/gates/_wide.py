"""Gates that are too wide for qsim and have no parts, such as arithmetic, applied by numpy."""

from collections.abc import Callable, Mapping, Sequence
from typing import Any, TypeAlias

import cirq
import numpy as np
from numpy.typing import NDArray

Amplitudes: TypeAlias = NDArray[np.complexfloating[Any, Any]]


class Adjoint(cirq.Gate):
    """The inverse of an operation that gives none. Its matrix is made only if it is asked for."""

    def __init__(self, original: cirq.Operation) -> None:
        self.original = original

    def _num_qubits_(self) -> int:
        return len(self.original.qubits)

    def _has_unitary_(self) -> bool:
        return True

    def _unitary_(self) -> Amplitudes:
        return cirq.unitary(self.original).conj().T


class WideGate:
    def __init__(self, operation: cirq.Operation, controls: Mapping[cirq.Qid, int]) -> None:
        self._targets, self._controls = operation.qubits, controls
        self._act = _action(operation)

    def run(self, state: Amplitudes, qubits: Sequence[cirq.Qid]) -> None:
        """In place. `qubits[0]` is the most significant bit."""
        axes = [qubits.index(qubit) for qubit in (*self._controls, *self._targets)]
        tensor = np.moveaxis(state.reshape((2,) * len(qubits)), axes, range(len(axes)))
        part = tensor[tuple(self._controls.values())]
        part[...] = self._act(part.reshape(2 ** len(self._targets), -1)).reshape(part.shape)


def _action(operation: cirq.Operation) -> Callable[[Amplitudes], Amplitudes]:
    """On columns. A gate that only permutes basis states and their phases needs no matrix."""
    gate = operation.gate
    original = gate.original if isinstance(gate, Adjoint) else operation
    size = 2 ** len(operation.qubits)
    # Basis state k gets the amplitude k + 1, so the output shows where each one went.
    labelled = _applied(original, np.arange(1, size + 1, dtype=np.complex128))
    sources = (np.rint(abs(labelled)).astype(np.int64) - 1).clip(0, size - 1)
    phases = labelled / (sources + 1)
    # A random state then confirms the permutation, to single precision.
    trial = np.exp(2j * np.pi * np.random.default_rng(0).random(size))
    if not np.allclose(_applied(original, trial), phases * trial[sources], rtol=0, atol=1e-7):
        matrix = cirq.unitary(operation).astype(np.complex64)
        return lambda columns: matrix @ columns
    if original is not operation:
        sources = np.argsort(sources)
        phases = phases[sources].conj()
    factors = phases.astype(np.complex64)[:, None]
    return lambda columns: factors * columns[sources]


def _applied(operation: cirq.Operation, vector: Amplitudes) -> Amplitudes:
    tensor = vector.reshape((2,) * len(operation.qubits)).copy()
    arguments = cirq.ApplyUnitaryArgs(tensor, np.empty_like(tensor), range(tensor.ndim))
    return np.asarray(cirq.apply_unitary(operation, arguments)).reshape(-1)
