"""A run of gates on basis states, as a graph of ANDs and XORs.

A literal is 2 * node, plus 1 if negated. Node 0 is the constant 0, and the next ones are the
sources. A gate that restores an earlier value gives back that value's node, so uncomputation
adds nothing.
"""

import random
from collections.abc import Iterable, Sequence
from typing import NamedTuple

from qmcts._arrays import Ints
from qmcts.circuit._circuit import NO_CONTROL, PART


class Dataflow(NamedTuple):
    nodes: list[tuple[bool, int, int]]
    """(whether an XOR, left literal, right literal)."""
    sources: int

    def cone(self, literals: Iterable[int]) -> list[int]:
        """The sources and gates that the literals depend on, each after its operands."""
        needed = bytearray(len(self.nodes))
        for literal in literals:
            needed[literal >> 1] = True
        for node in range(len(needed) - 1, self.sources, -1):
            if needed[node]:
                _, left, right = self.nodes[node]
                needed[left >> 1] = needed[right >> 1] = True
        return [node for node in range(1, len(needed)) if needed[node]]


def trace_values(gates: Ints, qubits: int, sources: Sequence[int]) -> tuple[Dataflow, list[int]]:
    """The graph, and the literal that each wire ends on. All wires but `sources` start at 0."""
    nodes = [(False, 0, 0)] * (1 + len(sources))
    values = [0] * qubits
    for node, wire in enumerate(sources, 1):
        values[wire] = 2 * node
    # Value numbering: an XOR's hash is the XOR of its operands' hashes, and any other is 128
    # random bits, too many to collide. So sums of the same terms get one node, in any order.
    draw = random.Random(0).getrandbits
    hashes = [0, *(draw(128) for _ in sources)]
    sums = {key: 2 * node for node, key in enumerate(hashes)}
    products: dict[tuple[int, int], int] = {}

    for target, first, second in zip(*gates[:, :PART].T.tolist(), strict=True):
        term = 1 if first == NO_CONTROL else values[first >> 1] ^ (first & 1)
        if second != NO_CONTROL:
            other = values[second >> 1] ^ (second & 1)
            pair = low, term = (other, term) if other < term else (term, other)
            if low == 0 or low ^ term == 1:
                continue
            if low != 1 and low != term:
                term = products.get(pair, 0)
                if not term:
                    hashes.append(draw(128))
                    term = products[pair] = sums[hashes[-1]] = 2 * len(nodes)
                    nodes.append((False, pair[0], pair[1]))
        base = values[target]
        key = hashes[base >> 1] ^ hashes[term >> 1]
        total = sums.get(key)
        if total is None:
            total = sums[key] = 2 * len(nodes)
            hashes.append(key)
            nodes.append((True, base & ~1, term & ~1))
        values[target] = total | (base ^ term) & 1
    return Dataflow(nodes, len(sources)), values
