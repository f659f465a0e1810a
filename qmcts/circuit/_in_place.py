"""Replace a register's value in place, keeping as little junk as a minimum cut allows.

A new bit that is an old one XOR some change can take over the old one's wire. But a wire cannot be
flipped by an expression that reads it. So first the narrowest set of values that lies between the
wires and their changes is kept, and the changes are then worked out from those.
"""

from collections.abc import Iterable, Sequence

import numpy as np

from qmcts.circuit._bit import AND, WIRE, XOR, Bit, Graph, parity
from qmcts.circuit._builder import Builder
from qmcts.circuit._register import Register


def overwrite(builder: Builder, old: Sequence[Bit], new: Sequence[Bit]) -> Register:
    """`builder.keep(new)`, after which the `old` bits can no longer be used."""
    graph, literals = builder._graph, [bit._literal for bit in new]
    computed = [n for n in dict.fromkeys(x >> 1 for x in literals) if graph.nodes[n][0] != WIRE]
    spare = {bit._literal >> 1 for bit in old if builder._wire_of(bit) is not None}
    changes = _changes(graph, computed, spare - {literal >> 1 for literal in literals})
    fresh = [node for node in computed if node not in changes]

    # A wire that nothing reads is flipped at once, while all the scratch is there to share.
    read = set(_cone(graph, [*fresh, *(change._literal >> 1 for _, change in changes.values())]))
    early = {node: pair for node, pair in changes.items() if pair[0] not in read}
    late = {node: pair for node, pair in changes.items() if pair[0] in read}
    wires = {wire for wire, _ in late.values()}
    cone = _cone(graph, [change._literal >> 1 for _, change in late.values()])
    cut = _minimum_cut(graph, cone, wires, {change._literal >> 1 for _, change in late.values()})

    def bit(node: int) -> Bit:
        return Bit(graph, 2 * node)

    kept = [*dict.fromkeys([*fresh, *cut])]
    flips = [(bit(wire), change) for wire, change in early.values()]
    done = dict(zip([*kept, *early], builder._update([*map(bit, kept)], flips), strict=True))
    again = _rewritten(graph, cone, {node: done[node] for node in cut})
    flips = [
        (bit(wire), _negated_as(again[c._literal >> 1], c._literal)) for wire, c in late.values()
    ]
    done |= zip(late, builder._update([], flips), strict=True)
    return [
        _negated_as(done[x >> 1], x) if graph.nodes[x >> 1][0] != WIRE else own
        for x, own in zip(literals, new, strict=True)
    ]


def _negated_as(bit: Bit, literal: int) -> Bit:
    return ~bit if literal & 1 else bit


def _cone(graph: Graph, roots: Iterable[int]) -> list[int]:
    """The nodes that the roots are made of, each after its operands."""
    found, pending = set(), list(roots)
    while pending:
        if (node := pending.pop()) not in found:
            found.add(node)
            kind, left, right, _ = graph.nodes[node]
            pending += () if kind == WIRE else (left >> 1, right >> 1)
    return sorted(found)


def _changes(graph: Graph, nodes: list[int], spare: set[int]) -> dict[int, tuple[int, Bit]]:
    """For each node that is a spare wire XOR something: that wire's node, and the rest."""
    terms: dict[int, set[int]] = {}
    for node in _cone(graph, nodes):
        kind, left, right, _ = graph.nodes[node]
        terms[node] = terms[left >> 1] ^ terms[right >> 1] if kind == XOR else {node} & spare
    changes, taken = {}, set[int]()
    for node in sorted(nodes, key=lambda node: len(terms[node])):
        if (wire := min(terms[node] - taken, default=None)) is not None:
            at, rest = node, []
            while at != wire:
                _, left, right, _ = graph.nodes[at]
                at, other = (left >> 1, right) if wire in terms[left >> 1] else (right >> 1, left)
                rest.append(Bit(graph, other))
            changes[node] = wire, parity(reversed(rest))
            taken.add(wire)
    return changes


def _minimum_cut(graph: Graph, cone: list[int], sources: set[int], sinks: set[int]) -> list[int]:
    """The fewest nodes that meet every path from a source to a sink, as near the sinks as can be,
    so that little is computed twice.
    """
    if not sources.intersection(cone):
        return []
    from scipy.sparse import csr_array
    from scipy.sparse.csgraph import breadth_first_order, maximum_flow

    # Node i is an edge from 2i to 2i + 1, with room for one. All run backwards, from the sinks.
    place = {node: 2 * number for number, node in enumerate(cone)}
    start, end, ample = 2 * len(cone), 2 * len(cone) + 1, len(sinks) + 1
    edges = [(at, at + 1, 1) for at in place.values()]
    edges += [(start, place[node], ample) for node in sinks]
    for node, at in place.items():
        kind, left, right, _ = graph.nodes[node]
        if kind != WIRE:
            edges += [(at + 1, place[operand >> 1], ample) for operand in (left, right)]
        elif node in sources:
            edges.append((at + 1, end, ample))
    tails, heads, room = np.array(edges, dtype=np.int32).T
    network = csr_array((room, (tails, heads)), shape=(end + 1, end + 1))
    residual = network - maximum_flow(network, start, end).flow
    reached = set(breadth_first_order(residual > 0, start, return_predecessors=False).tolist())
    return [node for node, at in place.items() if at in reached and at + 1 not in reached]


def _rewritten(graph: Graph, cone: list[int], known: dict[int, Bit]) -> dict[int, Bit]:
    """Each node of the cone, written in terms of the `known` ones."""
    bits, part = dict(known), graph.part
    for node in (node for node in cone if node not in known):
        kind, left, right, graph.part = graph.nodes[node]
        if kind == WIRE:
            bits[node] = Bit(graph, 2 * node)
        else:
            a, b = (_negated_as(bits[operand >> 1], operand) for operand in (left, right))
            bits[node] = a & b if kind == AND else a ^ b
    graph.part = part
    return bits
