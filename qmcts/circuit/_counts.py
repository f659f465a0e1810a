"""Exact counts of a circuit's standard gates, in all and by part."""

from collections import Counter, defaultdict
from collections.abc import Iterable, Sequence
from dataclasses import dataclass

from qmcts.circuit._circuit import Circuit
from qmcts.circuit._lowering import Operation, lower
from qmcts.circuit._measured import measured_toffolis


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
