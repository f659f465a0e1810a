"""A user's cirq circuit as one coin for each arm.

The arm's index is folded into the gates. The classical logic at the circuit's end becomes the
coin's table of rewards, and the gates before it are run as they are.
"""

from collections.abc import Iterable, Iterator, Sequence

import cirq
import numpy as np
from numpy.typing import NDArray

from qmcts._errors import TooDeepError
from qmcts.device._coin import Coin, certain_coin, depends_on, require_few

_WIDEST_MATRIX = 8  # qubits
_MOST_TABLED = 20  # qubits in superposition, on all of whose values the logic is run
_ZERO = 1e-9

_Known = dict[cirq.Qid, int]


def coin_of_circuit(
    operations: Iterable[cirq.Operation], index: Sequence[cirq.Qid], reward: cirq.Qid, arm: int
) -> Coin:
    steps = _light_cone([*_narrowed(operations)], {reward})
    known = {qubit: 0 for step in steps for qubit in step.qubits}
    known |= dict(zip(index, cirq.big_endian_int_to_bits(arm, bit_count=len(index)), strict=True))
    folded = [part for step in steps for part in _folded(step, known)]
    if reward in known:
        return certain_coin(bool(known[reward]))
    preparation, logic = _split_off_logic(_light_cone(folded, {reward}))
    live = sorted({qubit for step in preparation for qubit in step.qubits})
    if len(live) > _MOST_TABLED:
        require_few(len(live))
    table = _run_logic(logic, live, reward)
    read = {qubit for axis, qubit in enumerate(live) if depends_on(table, axis)}
    if not read:
        return certain_coin(bool(table.any()))
    preparation = _light_cone(preparation, read)
    kept = sorted({qubit for step in preparation for qubit in step.qubits})
    require_few(len(kept))
    places = dict(zip(kept, cirq.LineQubit.range(len(kept)), strict=True))
    table = table[tuple(slice(None) if qubit in places else 0 for qubit in live)]
    placed = (step.transform_qubits(places.__getitem__) for step in preparation)
    return Coin(tuple(placed), tuple(table.ravel().tolist()))


def _narrowed(operations: Iterable[cirq.Operation]) -> Iterator[cirq.Operation]:
    """Subcircuits are opened, and so are gates too wide to handle as a matrix."""
    for operation in operations:
        operation = operation.untagged
        is_wide = len(operation.qubits) > _WIDEST_MATRIX
        if isinstance(operation, cirq.ControlledOperation):
            is_wide = len(operation.sub_operation.qubits) > _WIDEST_MATRIX
        if operation.gate is not None and not is_wide:
            yield operation
        elif (parts := cirq.decompose_once(operation, None)) is not None:
            yield from _narrowed(parts)
        elif is_wide:
            raise TooDeepError(f"it has a gate on {len(operation.qubits)} qubits")
        else:
            yield operation


def _light_cone(operations: list[cirq.Operation], read: set[cirq.Qid]) -> list[cirq.Operation]:
    """Those that can change what the qubits `read` show at the end."""
    needed, kept = set(read), []
    for operation in reversed(operations):
        if needed.intersection(operation.qubits):
            needed.update(operation.qubits)
            kept.append(operation)
    return kept[::-1]


def _folded(operation: cirq.Operation, known: _Known) -> Iterator[cirq.Operation]:
    """What is left of an operation once `known` qubits are taken out. It updates `known`."""
    if isinstance(operation, cirq.ControlledOperation):
        controls, options = operation.controls, [*operation.control_values.expand()]
        if all(control in known for control in controls):
            if tuple(known[control] for control in controls) in options:
                yield from _folded(operation.sub_operation, known)
            return
    qubits = operation.qubits
    if len(qubits) > _WIDEST_MATRIX + 2:
        raise TooDeepError(f"it has a gate on {len(qubits)} qubits")
    tensor = cirq.unitary(operation).reshape((2,) * (2 * len(qubits)))
    fixed = [qubit for qubit in qubits if qubit in known]
    while True:
        columns = tensor[(..., *(known[q] if q in fixed else slice(None) for q in qubits))]
        reached = np.argwhere(abs(columns) > _ZERO)[:, : len(qubits)]
        ends = {q: int(shown[0]) for q, shown in zip(qubits, reached.T, strict=True)}
        spread = [q for q in fixed if (reached[:, qubits.index(q)] != ends[q]).any()]
        if not spread:
            break
        fixed = [qubit for qubit in fixed if qubit not in spread]
    free = [qubit for qubit in qubits if qubit not in fixed]
    yield from (cirq.X(qubit) for qubit in free if known.pop(qubit, 0))
    known.update({qubit: ends[qubit] for qubit in fixed})
    matrix = columns[tuple(ends[q] if q in fixed else slice(None) for q in qubits)]
    matrix = np.reshape(matrix, (2 ** len(free),) * 2)
    if not cirq.allclose_up_to_global_phase(matrix, np.eye(len(matrix)), atol=_ZERO):
        yield cirq.MatrixGate(matrix, unitary_check=False).on(*free) if fixed else operation


def _split_off_logic(
    operations: list[cirq.Operation],
) -> tuple[list[cirq.Operation], list[cirq.Operation]]:
    """The gates that must run, and then those that only permute basis states."""
    blocked: set[cirq.Qid] = set()
    preparation, logic = [], []
    for operation in reversed(operations):
        matrix = cirq.unitary(operation)
        if blocked.isdisjoint(operation.qubits) and (abs(matrix) > _ZERO).sum() == len(matrix):
            logic.append(operation)
        else:
            blocked.update(operation.qubits)
            preparation.append(operation)
    return preparation[::-1], logic[::-1]


def _run_logic(
    logic: list[cirq.Operation], live: list[cirq.Qid], reward: cirq.Qid
) -> NDArray[np.bool_]:
    """The reward, with an axis for each live qubit. The other qubits start at 0."""
    bits = dict(zip(live, np.indices((2,) * len(live), sparse=True), strict=True))
    for operation in logic:
        qubits = operation.qubits[::-1]
        before = sum(bits.get(qubit, 0) << place for place, qubit in enumerate(qubits))
        after = abs(cirq.unitary(operation)).argmax(axis=0)[before]
        bits |= {qubit: after >> place & 1 for place, qubit in enumerate(qubits)}
    return np.broadcast_to(bits.get(reward, 0), (2,) * len(live)).astype(bool)
