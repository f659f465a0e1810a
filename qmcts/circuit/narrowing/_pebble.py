"""Reversible pebbling: a network as gates on few wires.

A kept node gets a wire, which stays as junk. Any other is computed whenever it is read, and then
uncomputed. An XOR of wires needs no wire: it is formed in place, around the Toffoli that reads it.
"""

import random
from collections.abc import Iterable, Set
from typing import NamedTuple, TypeAlias

from qmcts.circuit._bit import AND
from qmcts.circuit._circuit import NO_CONTROL
from qmcts.circuit.narrowing._network import Network

Row: TypeAlias = tuple[int, int, int, int]

# Below this width a gate takes a state-vector simulator the same time at any width.
_FREE_WIDTH = 14
# Iterated local search: a plan wider than this is slow to simulate, so a third of its kept nodes
# are dropped and the search is rerun. More restarts trade time for a chance of fewer qubits.
_COMFORTABLE_WIDTH, _RESTARTS = 22, 12


class Pebbling(NamedTuple):
    kept: frozenset[int]
    qubits: int
    gates: int
    """An estimate."""

    @property
    def effort(self) -> int:
        """In proportion to the time that a state-vector simulator takes."""
        return self.gates * ((1 << self.qubits) + (1 << _FREE_WIDTH))


def plan(network: Network) -> Pebbling:
    """Choose the nodes to keep, by local search from keeping every AND and from keeping none."""
    inner = [n for n in range(network.first, len(network.nodes)) if n != network.output >> 1]
    ands = frozenset(n for n in inner if network.nodes[n].kind == AND)
    best = _cheapest(_local_search(network, inner, start) for start in (ands, frozenset()))
    rng = random.Random(0)  # fixed, so that a position always has the same circuit
    for _ in range(_RESTARTS):
        if best.qubits <= _COMFORTABLE_WIDTH:
            break
        dropped = rng.sample(sorted(best.kept), len(best.kept) // 3)
        best = _cheapest([best, _local_search(network, inner, best.kept.difference(dropped))])
    return best


def _cheapest(plans: Iterable[Pebbling]) -> Pebbling:
    return min(plans, key=lambda option: option.effort)


def _local_search(network: Network, inner: list[int], kept: frozenset[int]) -> Pebbling:
    best = _assess(network, kept)
    while True:
        better = _cheapest([best, *(_assess(network, best.kept ^ {node}) for node in inner)])
        if better is best:
            return best
        best = better


def _assess(network: Network, kept: frozenset[int]) -> Pebbling:
    # To read a node: CNOTs for its terms on wires, and gates and scratch for its other terms.
    reads = [(1, 0, 0)] * len(network.nodes)
    held = qubits = network.first - 1
    gates = 1
    for node in range(network.first, len(network.nodes)):
        kind, left, right, _ = network.nodes[node]
        wires_a, gates_a, scratch_a = reads[left >> 1]
        wires_b, gates_b, scratch_b = reads[right >> 1]
        if kind == AND:
            cnots = wires_a + wires_b + (gates_a > 0) + (gates_b > 0) - 2
            deep, shallow = sorted((scratch_a + (gates_a > 0), scratch_b + (gates_b > 0)))[::-1]
            read = (0, 1 + 2 * (cnots + gates_a + gates_b), max(deep, shallow + (shallow > 0)))
        else:
            read = (wires_a + wires_b, gates_a + gates_b, max(scratch_a, scratch_b))
        if node in kept or node == network.output >> 1:
            held += 1
            qubits, gates = max(qubits, held + read[2]), gates + read[0] + read[1]
        else:
            reads[node] = read
    return Pebbling(kept, qubits, gates)


class Pebbler:
    """Source i is on wire i, counting from 0. Unused wires are those from a given number up."""

    def __init__(self, network: Network) -> None:
        self._network = network
        self._wires = {node: node - 1 for node in range(1, network.first)}

    def gates(self, kept: Set[int], output_part: int) -> tuple[list[Row], int]:
        """The gates, and the output's wire. The wires above that one end at 0."""
        rows = []
        for node in sorted(kept):
            wire = len(self._wires)
            rows += self._flip(wire, 2 * node, self._network.nodes[node].part)
            self._wires[node] = wire
        wire = len(self._wires)
        return rows + self._flip(wire, self._network.output, output_part), wire

    def _terms(self, literal: int) -> tuple[set[int], set[int], int]:
        """A literal as the XOR of some wires, some ANDs that are on no wire, and a constant."""
        node, negated = literal >> 1, literal & 1
        if node == 0:
            return set(), set(), negated
        if node in self._wires:
            return {self._wires[node]}, set(), negated
        kind, left, right, _ = self._network.nodes[node]
        if kind == AND:
            return set(), {node}, negated
        a, b = self._terms(left), self._terms(right)
        return a[0] ^ b[0], a[1] ^ b[1], a[2] ^ b[2] ^ negated

    def _flip(self, target: int, literal: int, part: int) -> list[Row]:
        wires, ands, negated = self._terms(literal)
        rows = [(target, NO_CONTROL, NO_CONTROL, part)] * negated
        rows += [(target, 2 * wire, NO_CONTROL, part) for wire in sorted(wires)]
        return rows + self._flip_by_ands(target, ands)

    def _flip_by_ands(self, target: int, ands: Set[int]) -> list[Row]:
        return [row for node in sorted(ands) for row in self._flip_by_and(target, node)]

    def _flip_by_and(self, target: int, node: int) -> list[Row]:
        """Every wire above the target is free to use as scratch."""
        _, left, right, part = self._network.nodes[node]
        operands = [self._terms(left), self._terms(right)]
        trials = [self._flip_by_ands(target + 1, ands) for _, ands, _ in operands]
        # The operand that needs more scratch goes first, while there is more.
        if _reach(trials[1]) > _reach(trials[0]):
            operands.reverse()
            trials.reverse()
        setup: list[Row] = []
        spare = target + 1
        for (wires, ands, _), rows in zip(operands, trials, strict=True):
            if ands:
                setup += rows if spare == target + 1 else self._flip_by_ands(spare, ands)
                wires.add(spare)
                spare += 1

        (first, _, first_negated), (second, _, second_negated) = operands
        a = max(first)
        setup += [(a, 2 * wire, NO_CONTROL, part) for wire in sorted(first - {a})]
        if a in second:  # that wire now holds the whole first operand
            second ^= first - {a}
        b = max(second - {a})
        setup += [(b, 2 * wire, NO_CONTROL, part) for wire in sorted(second - {b})]
        toffoli = (target, 2 * a + first_negated, 2 * b + second_negated, part)
        return [*setup, toffoli, *reversed(setup)]


def _reach(rows: list[Row]) -> int:
    return max((row[0] for row in rows), default=0)
