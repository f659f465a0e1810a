"""Runs of cirq operations on qsim."""

from collections.abc import Callable, Iterable, Iterator, Sequence
from functools import partial
from importlib import import_module
from importlib.util import find_spec
from itertools import groupby
from types import ModuleType
from typing import Any, TypeAlias, cast

import cirq
import numpy as np
from numpy.typing import NDArray

from qmcts._arrays import Floats
from qmcts._errors import InputError
from qmcts.gates._wide import WideGate
from qmcts.gates._width import require_fits

State: TypeAlias = NDArray[np.complex64]

# qsim's limit for a controlled gate.
_MOST_TARGETS = 4


def require_qsim() -> ModuleType:
    try:
        return import_module("qsimcirq")
    except ImportError as error:
        raise InputError(
            f"the qsim back end needs qsimcirq, which does not load ({error}). It is left out "
            "where it has no wheel: build it there, or install qmcts with its 'qsim' extra. "
            "backend=subspace works without it"
        ) from None


class QsimProgram:
    """A circuit translated once. In its states, `qubits[0]` is the most significant bit."""

    def __init__(self, operations: Iterable[cirq.Operation], qubits: Sequence[cirq.Qid]) -> None:
        require_fits(len(qubits))
        qsimcirq = require_qsim()
        self._qubits = list(qubits)
        sequence = list(operations)
        # Iterations repeat the same objects, and a user's gate need not be hashable.
        distinct = {id(operation): operation for operation in sequence}
        lowered = {key: list(_lower(operation, {})) for key, operation in distinct.items()}
        steps = (step for operation in sequence for step in lowered[id(operation)])
        self._stages: list[Callable[[State | None], State]] = []
        for is_wide, group in groupby(steps, key=lambda step: isinstance(step, WideGate)):
            if is_wide:
                self._stages += (partial(self._run_wide, gate) for gate in group)
            else:
                narrow = cast("Iterable[cirq.Operation]", group)
                circuit = cirq.Circuit(cirq.I.on_each(qubits), narrow)
                options = qsimcirq.QSimOptions(max_fused_gate_size=4)
                simulator = qsimcirq.QSimSimulator(options, seed=0, circuit_memoization_size=1)
                self._stages.append(partial(self._run_on_qsim, simulator, circuit))

    def run(self, state: State | None = None) -> State:
        """The state after the circuit, from all zeros by default."""
        for stage in self._stages:
            state = stage(state)
        return self._zeros() if state is None else state

    def _zeros(self) -> State:
        return np.eye(1, 2 ** len(self._qubits), dtype=np.complex64).ravel()

    def _run_on_qsim(self, simulator: Any, circuit: cirq.Circuit, state: State | None) -> State:
        _, result, _ = simulator.simulate_into_1d_array(
            circuit, qubit_order=self._qubits, initial_state=state
        )
        return np.asarray(result)

    def _run_wide(self, gate: Any, state: State | None) -> State:
        state = self._zeros() if state is None else state.copy()
        gate.run(state, self._qubits)
        return state


def run_anywhere(
    operations: Sequence[cirq.Operation], qubits: Sequence[cirq.Qid], state: State
) -> State:
    """One run on qsim, or where that is missing on cirq's slower simulator."""
    if find_spec("qsimcirq"):
        return QsimProgram(operations, qubits).run(state)
    simulator = cirq.Simulator(split_untangled_states=False)
    circuit = cirq.Circuit(cirq.I.on_each(qubits), operations)
    result = simulator.simulate(circuit, qubit_order=qubits, initial_state=state)
    return np.asarray(result.final_state_vector, dtype=np.complex64)


def leading_distribution(state: State, qubits: int) -> Floats:
    """The chance of each value of the first `qubits` qubits."""
    parts = state.view(np.float32).reshape(2**qubits, -1)
    return np.asarray(np.square(parts).sum(axis=1, dtype=np.float64))


def _lower(
    operation: cirq.Operation, controls: dict[cirq.Qid, int]
) -> Iterator[cirq.Operation | WideGate]:
    """Plain matrices under plain controls, on which qsim and cirq agree to the phase.

    qsim drops some gates' global phases, which a control makes observable, and refuses wide
    identities and controls that accept several values.
    """
    operation = operation.untagged
    gate, qubits = operation.gate, operation.qubits
    if isinstance(gate, cirq.IdentityGate):
        return
    if gate == cirq.TOFFOLI:
        # As a controlled X it touches a quarter of the state, and runs three times as fast.
        gate = cirq.ControlledGate(cirq.X, num_controls=2)
    if isinstance(gate, cirq.ControlledGate):
        count = gate.num_controls()
        for values in gate.control_values.expand():
            more = dict(zip(qubits[:count], values, strict=True))
            yield from _lower(gate.sub_gate.on(*qubits[count:]), controls | more)
    elif len(qubits) <= _MOST_TARGETS:
        yield from _controlled_matrix(cirq.unitary(operation), qubits, controls)
    elif (parts := _parts(operation)) is None:
        yield WideGate(operation, controls)
    else:
        for part in parts:
            yield from _lower(part, controls)


def _parts(operation: cirq.Operation) -> list[cirq.Operation] | None:
    if isinstance(operation.gate, cirq.MatrixGate):  # Its parts would take far longer to find.
        return None
    parts: list[cirq.Operation] | None = cirq.decompose_once(operation, None)
    # A decomposition that borrows qubits would not fit the state.
    fits = parts is not None and all(set(part.qubits) <= set(operation.qubits) for part in parts)
    return parts if fits else None


def _controlled_matrix(
    matrix: NDArray[np.complex128], targets: Sequence[cirq.Qid], controls: dict[cirq.Qid, int]
) -> Iterator[cirq.Operation]:
    if not targets:
        if controls:
            # A controlled phase is a diagonal gate on one of its controls.
            *others, (target, value) = controls.items()
            diagonal = np.diag([1, matrix.item()] if value else [matrix.item(), 1])
            yield from _controlled_matrix(diagonal, [target], dict(others))
        return
    gate: cirq.Gate = cirq.MatrixGate(matrix, unitary_check=False)
    if controls:
        gate = cirq.ControlledGate(gate, control_values=list(controls.values()))
    yield gate.on(*controls, *targets)
