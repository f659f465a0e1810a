"""A small circuit's logic as ANDs and XORs, each with its value in every case that can arise.

A truth table is an integer, one bit a case. A literal is 2 * node, plus 1 if negated.
"""

from collections.abc import Sequence
from typing import NamedTuple

from qmcts.circuit._bit import AND, WIRE, XOR
from qmcts.circuit._circuit import NO_CONTROL, Circuit


class Node(NamedTuple):
    kind: int
    left: int
    right: int
    part: int


class Network:
    """Node 0 is the constant 0, and the sources follow. Nodes that always agree are one node."""

    def __init__(self, sources: Sequence[int], everywhere: int) -> None:
        self.everywhere = everywhere
        self.tables = [0, *sources]
        self.nodes = [Node(WIRE, 0, 0, 0)] * len(self.tables)
        self.first = len(self.nodes)
        """The first node that is neither a source nor the constant."""
        self.output = 0
        self._literals: dict[int, int] = {}
        for node in reversed(range(self.first)):
            self._remember(node)

    def table(self, literal: int) -> int:
        return self.tables[literal >> 1] ^ (self.everywhere if literal & 1 else 0)

    def add(self, node: Node) -> int:
        left, right = self.table(node.left), self.table(node.right)
        table = left & right if node.kind == AND else left ^ right
        if table not in self._literals:
            self.nodes.append(node)
            self.tables.append(table)
            self._remember(len(self.nodes) - 1)
        return self._literals[table]

    def rebuilt(self, changes: dict[int, Node]) -> "Network":
        """With some nodes redefined, and without those that the output does not need."""
        new = Network(self.tables[1 : self.first], self.everywhere)
        literals = {node: 2 * node for node in range(self.first)}
        pending = [self.output >> 1]
        while pending:
            at = pending[-1]
            kind, left, right, part = changes.get(at) or self.nodes[at]
            missing = [operand >> 1 for operand in (right, left) if operand >> 1 not in literals]
            if missing:
                pending += missing
            elif pending.pop() not in literals:
                left, right = (literals[operand >> 1] ^ (operand & 1) for operand in (left, right))
                literals[at] = new.add(Node(kind, left, right, part))
        new.output = literals[self.output >> 1] ^ (self.output & 1)
        return new

    def _remember(self, node: int) -> None:
        self._literals[self.tables[node]] = 2 * node
        self._literals[self.tables[node] ^ self.everywhere] = 2 * node + 1


def trace_network(circuit: Circuit, inputs: int) -> Network:
    """The logic of a circuit's one output, for every roll and every input below `inputs`."""
    cases = range(inputs * circuit.rolls)
    registers = [(circuit.inputs, inputs), *((die.wires, die.faces) for die in circuit.dice)]
    sources: dict[int, int] = {}
    stride = 1
    for wires, faces in registers:
        for place, wire in enumerate(wires):
            sources[wire] = sum((case // stride % faces >> place & 1) << case for case in cases)
        stride *= faces
    network = Network(list(sources.values()), (1 << len(cases)) - 1)
    values = [0] * circuit.qubits
    for node, wire in enumerate(sources, 1):
        values[wire] = 2 * node
    for target, *controls, part in circuit.gates.tolist():
        left, right = (1 if c == NO_CONTROL else values[c >> 1] ^ (c & 1) for c in controls)
        product = network.add(Node(AND, left, right, part))
        values[target] = network.add(Node(XOR, values[target], product, part))
    network.output = values[circuit.outputs[0]]
    return network.rebuilt({})
