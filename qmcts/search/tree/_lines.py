"""Lines through the tree: the principal variation, and those that a move's oracle follows.

In that oracle a die picks a line through the tree, and a playout follows. The lines are shared
out by the very weights that make up a node's value, so an arm's p is the value that the tree would
give the move if it knew every leaf's p exactly.
"""

import numpy as np

from qmcts._arrays import Floats, Ints
from qmcts.compiling._jit import lean
from qmcts.game._aids import DRAWN, OPEN
from qmcts.playout._arms import KEPT_FACES
from qmcts.search.tree._nodes import (
    LOSING,
    WINNING,
    Backup,
    Store,
    discount_at,
    draw_value,
    value_for,
)

# A discount of 1, in the fixed point that `pending` holds it in.
_WHOLE = 1 << 40


@lean
def share_lines(
    store: Store, start: int, backup: Backup, offsets: Floats, pending: Ints, ends: Ints
) -> int:
    """Send one line for each of `offsets` (uniform in [0, 1)) down from an open node.

    `ends` gets a row for each node at which some stop to play out: the node, how many do, and
    how much of `KEPT_FACES` the discount for depth leaves them. Other lines end in a proven
    draw. Returns the number of rows. `pending` is room for as many.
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
        total, weight, can_draw = node["estimate"], 1.0, False
        for index in range(node["first"], node["first"] + node["count"]):
            child = edges[index]["child"]
            if child >= 0 and nodes[child]["status"] == OPEN:
                total += edges[index]["visits"] * value_for(node["side"], nodes[child])
                weight += edges[index]["visits"]
            elif child >= 0 and nodes[child]["status"] == DRAWN:
                can_draw = True
        if can_draw and draw_value(backup, node["side"]) >= total / weight:
            continue

        # Systematic sampling, which gives each child its share to within one line.
        running, given = offsets[splits % faces], 0
        splits += 1
        for index in range(node["first"], node["first"] + node["count"]):
            child = edges[index]["child"]
            if child >= 0 and nodes[child]["status"] == OPEN:
                running += lines * edges[index]["visits"] / weight
                own = min(int(running), lines) - given
                if own:
                    pending[waiting, 0], pending[waiting, 1] = child, own
                    pending[waiting, 2] = share
                    waiting += 1
                    given += own
        if given < lines:
            ends[size, 0], ends[size, 1] = number, lines - given
            ends[size, 2] = max(1, (share * KEPT_FACES + _WHOLE // 2) // _WHOLE)
            size += 1
    return size


@lean
def best_line(store: Store, number: int, steps: Ints) -> int:
    """Fill rows of (node, choice) with best play from a node, and return how many.

    That is quick wins, then high values, then slow losses.
    """
    nodes, edges = store.nodes, store.edges
    size = 0
    while number >= 0 and nodes[number]["status"] != DRAWN and size < len(steps):
        parent, number, best = number, -1, -np.inf
        for choice in range(nodes[parent]["count"]):
            child = edges[nodes[parent]["first"] + choice]["child"]
            # A node's rank is from -1 to 2. A move that its label proves is the quickest.
            rank = 2.0 if child == WINNING else -0.5 if child == LOSING else -np.inf
            if child >= 0:
                rank = value_for(nodes[parent]["side"], nodes[child])
                if nodes[child]["status"] != OPEN and nodes[child]["status"] != DRAWN:
                    rank += (2 * rank - 1) / (1 + nodes[child]["distance"])
            if rank > best:
                number, best = child, rank
                steps[size, 0], steps[size, 1] = parent, choice
        size += best > -np.inf
    return size
