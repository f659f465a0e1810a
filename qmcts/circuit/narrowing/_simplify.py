"""Resubstitution: redefine a node by others that are there anyway, wherever the output allows."""

from collections.abc import Iterator
from itertools import combinations

from qmcts.circuit._bit import AND, XOR
from qmcts.circuit.narrowing._network import Network, Node

# The cost of an AND, counted in XORs: an AND needs a wire and an XOR seldom does.
_AND_WEIGHT = 4
_MOST_FACTORS = 48  # candidate operands of an AND: every pair is tried, so this bounds the time


def simplify(network: Network) -> Network:
    improved = True
    while improved:
        improved = False
        # Counting from the output, so that the place survives the removal of earlier nodes.
        behind = 1
        while (node := len(network.nodes) - behind) >= network.first:
            if changes := _cheaper_definition(network, node):
                network, improved = network.rebuilt(changes).rebuilt({}), True
            behind += 1
    return network


def _cheaper_definition(network: Network, node: int) -> dict[int, Node]:
    nodes = network.nodes
    cones = [0] * len(nodes)  # as sets of nodes, one bit each
    ands = 0
    for at in range(network.first, len(nodes)):
        cones[at] = 1 << at | cones[nodes[at].left >> 1] | cones[nodes[at].right >> 1]
        ands |= (nodes[at].kind == AND) << at
    needed_anyway = 1 << (network.output >> 1)
    for at in reversed(range(network.first, len(nodes))):
        if needed_anyway >> at & 1 and at != node:
            needed_anyway |= 1 << (nodes[at].left >> 1) | 1 << (nodes[at].right >> 1)
    if not needed_anyway >> node & 1:
        return {}

    def weight(definition: Node) -> int:
        extra = (cones[definition.left >> 1] | cones[definition.right >> 1]) & ~needed_anyway
        own = _AND_WEIGHT if definition.kind == AND else definition.right > 1
        return own + extra.bit_count() + (_AND_WEIGHT - 1) * (extra & ands).bit_count()

    usable = [at for at in range(len(nodes)) if not cones[at] >> node & 1]
    best, negated = min(
        _definitions(network, node, usable, _care_set(network, node, cones)),
        key=lambda option: weight(option[0]),
        default=(nodes[node], False),
    )
    if weight(best) >= weight(nodes[node]):
        return {}
    spare = len(nodes)
    return {spare: best, node: Node(XOR, 2 * spare, int(negated), best.part)}


def _care_set(network: Network, node: int, cones: list[int]) -> int:
    """The cases in which the output would change if the node did."""
    everywhere, tables = network.everywhere, list(network.tables)
    tables[node] ^= everywhere
    for at in range(node + 1, len(tables)):
        if cones[at] >> node & 1:
            kind, left, right, _ = network.nodes[at]
            a = tables[left >> 1] ^ everywhere * (left & 1)
            b = tables[right >> 1] ^ everywhere * (right & 1)
            tables[at] = a & b if kind == AND else a ^ b
    return tables[network.output >> 1] ^ network.tables[network.output >> 1]


def _definitions(
    network: Network, node: int, usable: list[int], cases: int
) -> Iterator[tuple[Node, bool]]:
    """Single gates on usable nodes that equal the node in those cases, or if True its negation."""
    part, wanted = network.nodes[node].part, network.tables[node] & cases
    literals: dict[int, int] = {}
    for at in usable:
        table = network.tables[at] & cases
        literals.setdefault(table, 2 * at)
        literals.setdefault(table ^ cases, 2 * at + 1)
    for table, literal in literals.items():
        if (other := literals.get(table ^ wanted)) is not None and other < literal:
            yield Node(XOR, literal, other, part), False
    if wanted in (0, cases):
        yield Node(XOR, int(wanted != 0), 0, part), False
        return
    for negated, product in ((False, wanted), (True, wanted ^ cases)):
        factors = [table for table in literals if table & product == product]
        for left, right in combinations(factors[:_MOST_FACTORS], 2):
            if left & right == product:
                yield Node(AND, literals[left], literals[right], part), negated
