"""Lines through the tree: the best one, and those that a move's oracle follows.

In that oracle a die picks a line through the tree, and a playout follows. The lines are shared
out by the very weights that make up a node's value, so an arm's p is the value that the tree would
give the move if it knew every leaf's p exactly.
"""

import numpy as np

from qmcts._arrays import Floats, Ints
from qmcts.compiling._jit import lean
from qmcts.game._aids import DRAWN, LOST, OPEN, WON
from qmcts.playout._arms import KEPT_FACES
from qmcts.search.tree._nodes import (
    LOSING,
    WINNING,
    Backup,
    Store,
    draw_value,
    kept_share,
)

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
        share = int(pending[waiting, 2] * kept_share(backup, node["repeated"]))
        total, weight, can_draw = node["measured"], 1.0, False
        for index in range(node["first"], node["first"] + node["count"]):
            child = edges[index]["child"]
            if child >= 0 and nodes[child]["status"] == OPEN:
                total += edges[index]["visits"] * (1.0 - nodes[child]["value"])
                weight += edges[index]["visits"]
            elif child >= 0 and nodes[child]["status"] == DRAWN:
                can_draw = True
        if can_draw and draw_value(backup, node["ply"]) >= total / weight:
            continue

        # Rounding a running total gives each child its share to within one line.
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
            merit = 2.0 if child == WINNING else -0.5 if child == LOSING else -np.inf
            if child >= 0:
                merit, urgency = 1.0 - nodes[child]["value"], 1.0 / (1 + nodes[child]["distance"])
                if nodes[child]["status"] == LOST:
                    merit += urgency
                elif nodes[child]["status"] == WON:
                    merit -= urgency
            if merit > best:
                number, best = child, merit
                steps[size, 0], steps[size, 1] = parent, choice
        size += best > -np.inf
    return size
