"""Lines through the tree: the principal variation, and those that a move's oracle follows.

In that oracle a die picks a line through the tree, and a playout follows. The lines are shared
out by the very weights that make up a node's value, so an arm's p is the value that the tree would
give the move if it knew every leaf's p exactly.
"""

from typing import Any

import numpy as np

from qmcts._arrays import Floats, Ints
from qmcts.compiling._jit import inlined, lean
from qmcts.game._aids import DRAWN, EXACT, LOST, OPEN, WON
from qmcts.playout._arms import KEPT_FACES
from qmcts.search.tree._nodes import (
    LOSING,
    WINNING,
    Backup,
    Store,
    discount_at,
    estimate_weight,
    value_for,
)

# A discount of 1, in the fixed point that `pending` holds it in.
_WHOLE = 1 << 40


@inlined
def _weighted_child(store: Store, node: Any, choice: int, backup: Backup) -> tuple[int, float]:
    """With its weight in the node's mean: a roll's chance, or the visits of an open move."""
    edge, weight = store.edges[node["first"] + choice], 0.0
    if edge["child"] >= 0 and node["is_chance"]:
        weight = backup.chances[choice]
    elif edge["child"] >= 0 and store.nodes[edge["child"]]["status"] == OPEN:
        weight = float(edge["visits"])
    return int(edge["child"]), weight


@lean
def share_lines(
    store: Store, start: int, backup: Backup, offsets: Floats, pending: Ints, ends: Ints
) -> int:
    """Send one line for each of `offsets` (uniform in [0, 1)) down from an open node.

    `ends` gets a row for each node at which some stop: the node, how many do, and how much of
    `KEPT_FACES` the discount for depth leaves them. They play out an open node, and take the value
    of any other. The lines left over end in a proven draw. Returns the number of rows. `pending`
    is room for as many.
    """
    nodes, edges = store.nodes, store.edges
    faces = len(offsets)
    pending[0, 0], pending[0, 1], pending[0, 2] = start, faces, _WHOLE
    waiting, size, splits = 1, 0, 0
    while waiting:
        waiting -= 1
        number, lines = pending[waiting, 0], pending[waiting, 1]
        node = nodes[number]
        share = int(pending[waiting, 2] * discount_at(backup, node["repeated"]))
        weight = estimate_weight(edges, node, backup) if node["is_chance"] else 1.0
        total, best, secured = node["estimate"], -1, -1.0
        choices = node["count"] * (node["status"] == OPEN)
        for choice in range(choices):
            child, own = _weighted_child(store, node, choice, backup)
            if own:
                total += own * value_for(node["side"], nodes[child])
                weight += own
            elif child >= 0 and nodes[child]["status"] in (DRAWN, EXACT):
                value = value_for(node["side"], nodes[child])
                best, secured = child if value > secured else best, max(secured, value)
        if secured >= total / weight and best >= 0:
            if nodes[best]["status"] == DRAWN:
                continue
            number, choices = best, 0

        # Systematic sampling, which gives each child its share to within one line.
        running, given = offsets[splits % faces], 0
        splits += 1
        for choice in range(choices):
            child, own = _weighted_child(store, node, choice, backup)
            running += lines * own / weight
            sent = min(int(running), lines) - given
            if own and sent:
                pending[waiting, 0], pending[waiting, 1] = child, sent
                pending[waiting, 2] = share
                waiting += 1
                given += sent
        if given < lines:
            ends[size, 0], ends[size, 1] = number, lines - given
            ends[size, 2] = max(1, (share * KEPT_FACES + _WHOLE // 2) // _WHOLE)
            size += 1
    return size


@lean
def best_line(store: Store, number: int, steps: Ints) -> int:
    """Fill rows of (node, choice) with best play from a node, and return how many.

    That is quick wins, then high values, then slow losses. It stops at a roll of the dice.
    """
    nodes, edges = store.nodes, store.edges
    size = 0
    while number >= 0 and size < len(steps):
        if nodes[number]["status"] == DRAWN or nodes[number]["is_chance"]:
            break
        parent, number, best = number, -1, -np.inf
        for choice in range(nodes[parent]["count"]):
            child = edges[nodes[parent]["first"] + choice]["child"]
            # A node's rank is from -1 to 2. A move that its label proves is the quickest.
            rank = 2.0 if child == WINNING else -0.5 if child == LOSING else -np.inf
            if child >= 0:
                rank = value_for(nodes[parent]["side"], nodes[child])
                if nodes[child]["status"] in (WON, LOST):
                    rank += (2 * rank - 1) / (1 + nodes[child]["distance"])
            if rank > best:
                number, best = child, rank
                steps[size, 0], steps[size, 1] = parent, choice
        size += best > -np.inf
    return size
