"""Technology mapping of a graph of ANDs and XORs onto CPU instructions, and their scheduling."""

from collections import defaultdict
from collections.abc import Collection, Sequence
from typing import TypeAlias

from qmcts.kernel._dataflow import Dataflow

# A truth table is the function's value on these three bytes. Two operands take the last two.
PATTERNS = (0xF0, 0xCC, 0xAA)
AND, OR, XOR, AND_NOT = 0x88, 0xEE, 0x66, 0x22
_NOT_AND = 0x44

ZEROS, ONES = 0, -1
"""The constants, as values. Any other value is named by its node."""

Operation: TypeAlias = tuple[int, int, tuple[int, ...]]
"""(value, truth table, operands)."""

_CUTS_KEPT = 2  # priority cuts for each node: more would map better, but compile slower


def map_logic(
    graph: Dataflow, outputs: Sequence[int], arity: int
) -> tuple[list[Operation], list[int]]:
    """Operations of up to `arity` operands, and the value that holds each output literal."""
    gates = [node for node in graph.cone(outputs) if node > graph.sources]
    if arity == 3:
        cuts = _cheapest_cuts(graph, gates, outputs)
    else:
        cuts = {node: (graph.nodes[node][1] >> 1, graph.nodes[node][2] >> 1) for node in gates}

    # A value is kept negated where that makes it 0 on all zeros. Then no NOT is ever needed.
    negated = bytearray(len(graph.nodes))
    operations: list[Operation] = []
    for node in _schedule(cuts, [literal >> 1 for literal in outputs]):
        leaves = cuts[node]
        patterns = zip(leaves, PATTERNS[-len(leaves) :], strict=True)
        table = _evaluate(graph, node, {leaf: bits ^ -negated[leaf] for leaf, bits in patterns})
        negated[node] = table & 1
        table = (table ^ -negated[node]) & 0xFF
        if len(leaves) == 2 and table == _NOT_AND:
            table, leaves = AND_NOT, leaves[::-1]
        elif len(leaves) == 2 and table not in (AND, OR, XOR, AND_NOT):
            leaves = (ZEROS, *leaves)
        operations.append((node, table, leaves))

    results = []
    for spare, literal in enumerate(outputs, len(graph.nodes)):
        node, wrong = literal >> 1, (literal & 1) != negated[literal >> 1]
        if wrong or node <= graph.sources:
            operations.append((spare, XOR, (node, ONES if wrong else ZEROS)))
            node = spare
        results.append(node)
    return operations, results


def _cheapest_cuts(
    graph: Dataflow, gates: list[int], outputs: Sequence[int]
) -> dict[int, tuple[int, ...]]:
    """For each gate, up to three nodes that it is a function of, chosen by area flow: a node
    costs one instruction plus its operands' costs, shared among its readers.
    """
    readers = [0] * len(graph.nodes)
    for literal in (*outputs, *(operand for node in gates for operand in graph.nodes[node][1:])):
        readers[literal >> 1] += 1
    flow = [0.0] * len(graph.nodes)
    flow_of = flow.__getitem__
    choices = {node: [frozenset([node])] for node in range(graph.sources + 1)}
    best = {}
    for node in gates:
        _, left, right = graph.nodes[node]
        costs = {
            cut: sum(map(flow_of, cut))
            for one in choices[left >> 1]
            for other in choices[right >> 1]
            if len(cut := one | other) <= 3
        }
        ranked = sorted(costs, key=costs.__getitem__)[:_CUTS_KEPT]
        choices[node] = [frozenset([node]), *ranked]
        flow[node] = (1 + costs[ranked[0]]) / readers[node]
        best[node] = tuple(ranked[0])
    return best


def _evaluate(graph: Dataflow, node: int, known: dict[int, int]) -> int:
    if node not in known:
        is_xor, left, right = graph.nodes[node]
        first = _evaluate(graph, left >> 1, known) ^ -(left & 1)
        second = _evaluate(graph, right >> 1, known) ^ -(right & 1)
        known[node] = first ^ second if is_xor else first & second
    return known[node]


def _schedule(cuts: dict[int, tuple[int, ...]], roots: Collection[int]) -> list[int]:
    """Depth first, but an operation that can free a register goes as soon as it is ready."""
    readers: dict[int, list[int]] = defaultdict(list)
    for node in reversed(cuts):
        if node in readers or node in roots:
            for leaf in cuts[node]:
                readers[leaf].append(node)
    unread = {node: len(some) for node, some in readers.items()}
    waits = {node: sum(leaf in cuts for leaf in leaves) for node, leaves in cuts.items()}
    order = []
    pending = sorted((root for root in roots if root in cuts), reverse=True)
    while pending:
        node = pending[-1]
        if node not in waits:
            pending.pop()
        elif waits[node]:
            pending += sorted(leaf for leaf in cuts[node] if leaf in waits)[::-1]
        else:
            del waits[node]
            order.append(node)
            for leaf in cuts[node]:
                unread[leaf] -= 1
                if unread[leaf] == 1 and leaf in cuts:
                    pending += [last for last in readers[leaf] if waits.get(last) == 0]
            for reader in readers.get(node, ()):
                waits[reader] -= 1
                if not waits[reader] and any(unread[x] == 1 and x in cuts for x in cuts[reader]):
                    pending.append(reader)
    return order
