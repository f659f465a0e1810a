"""Exact counts of a circuit's gates, and of the Toffolis that hardware would replace by measuring.

Say that a run of gates, with nothing reading their target in between, returns it to a known value.
Hardware measures the target in the X basis instead. That leaves a phase, which the same gates
undo with the target left out: a CZ for a Toffoli, a Z for a CNOT. For a single AND this is Gidney's
construction (arXiv:1709.06648).
"""

import random
from collections import Counter, defaultdict
from collections.abc import Iterable, Sequence
from dataclasses import dataclass

from qmcts.circuit._circuit import NO_CONTROL, PART, SECOND, TARGET, Circuit
from qmcts.circuit._lowering import Operation, lower


@dataclass(frozen=True)
class Counts:
    qubits: int
    toffolis: int
    rotations: int
    gates: int
    depth: int
    """Layers, where any gates on different qubits may share one."""
    hardware_toffolis: int
    """The Toffolis that remain once `measurements` take the place of those that uncompute."""
    measurements: int


def count_gates(circuit: Circuit) -> tuple[Counts, dict[str, Counts]]:
    """A part's depth is that of its gates alone. Its qubits are those it is the last to write."""
    operations = list(lower(circuit))
    parts: dict[str, list[Operation]] = defaultdict(list)
    owners = dict.fromkeys(range(circuit.qubits), "scratch")
    for operation in operations:
        parts[operation.part].append(operation)
        if operation.name != "x":
            owners[operation.wires[-1]] = operation.part
    owners |= dict.fromkeys(circuit.scratch, "scratch") | dict.fromkeys(circuit.inputs, "index")
    owners |= {wire: "dice" for die in circuit.dice for wire in die.wires}
    owners |= dict.fromkeys(circuit.outputs, "reward")
    qubits = Counter(owners.values())
    names = dict.fromkeys(["index", *parts, *qubits])
    saved, measured = measured_toffolis(circuit)
    width = circuit.qubits
    by_part = {n: _count(parts[n], qubits[n], width, saved[n], measured[n]) for n in names}
    return _count(operations, width, width, saved.total(), measured.total()), by_part


def count_layers(operations: Iterable[Operation], wires: int) -> int:
    layers = [0] * wires
    for operation in operations:
        layer = 1 + max([layers[wire] for wire in operation.wires])
        for wire in operation.wires:
            layers[wire] = layer
    return max(layers, default=0)


def _count(
    operations: Sequence[Operation], qubits: int, wires: int, saved: int, measurements: int
) -> Counts:
    names = Counter(operation.name for operation in operations)
    toffolis, depth = names["ccx"], count_layers(operations, wires)
    return Counts(
        qubits, toffolis, names["ry"], len(operations), depth, toffolis - saved, measurements
    )


def erasures(circuit: Circuit) -> list[list[int]]:
    """For each such measurement that saves a Toffoli, the rows of the gates that it replaces."""
    # A value is an XOR of terms, each hashed to 128 random bits so that none collide. 1 is true.
    rng = random.Random(0)
    terms: dict[object, int] = defaultdict(lambda: rng.getrandbits(128))
    values = [0] * circuit.qubits
    for wire in circuit.sources:
        values[wire] = terms[wire]
    rows = circuit.gates.tolist()
    writes_left = Counter(row[TARGET] for row in rows)
    scratch = set(circuit.scratch)
    runs: dict[int, list[int]] = defaultdict(list)
    found = []
    for number, (target, first, second, _) in enumerate(rows):
        controls = [control for control in (first, second) if control != NO_CONTROL]
        factors = frozenset(values[c >> 1] ^ (c & 1) for c in controls) - {1}
        values[target] ^= terms[factors] if len(factors) == 2 else min(factors, default=1)
        for control in controls:
            runs.pop(control >> 1, None)
        runs[target].append(number)
        writes_left[target] -= 1
        if values[target] < 2 or (target in scratch and not writes_left[target]):
            run = runs.pop(target)
            if any(rows[row][SECOND] != NO_CONTROL for row in run):
                found.append(run)
    return found


def measured_toffolis(circuit: Circuit) -> tuple[Counter[str], Counter[str]]:
    """By part: the Toffolis that `erasures` save, and the measurements that they take."""
    rows = circuit.gates.tolist()
    saved: Counter[str] = Counter()
    measurements: Counter[str] = Counter()
    for run in erasures(circuit):
        parts = [circuit.parts[rows[row][PART]] for row in run if rows[row][SECOND] != NO_CONTROL]
        saved.update(parts)
        measurements[parts[0]] += 1
    return saved, measurements
