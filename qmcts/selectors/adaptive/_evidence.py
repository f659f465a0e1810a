"""The adaptive selector's test that a rival is no better than the leader.

All here is a lower bound on the test martingale of docs/proofs/adaptive.md, and so part of its
proof. An arm's *wealth* is its factor of that martingale: an e-value against an angle θ.
"""

import math

import numpy as np

from qmcts._arrays import Floats
from qmcts.compiling._jit import compiled, inlined
from qmcts.selectors.adaptive._likelihood import FLOOR, HEIGHT, MID, RIGHT_ANGLE, SLOPE

# The share of each bet that is held back, so that the other arm's evidence can suffice alone.
LEADER_RESERVE = 0.5
RIVAL_RESERVE = 0.05


@inlined
def _density(distance: float, least_room: float, most_room: float) -> float:
    """The prior density of a distance in (0, room], at its least over a range of rooms.

    This is the proof's g. Any weights would be valid: these give some to every scale of gap.
    """
    usual = (9 / 8) * (least_room / 8) / (distance + most_room / 8) ** 2
    tiny = 0.5 / math.sqrt(distance * most_room)
    return 0.85 * usual + 0.15 * tiny


@compiled
def log_wealth(cells: Floats, width: float, upward: bool, reserve: float, stake: float) -> Floats:
    """For each cell a line, (value at its middle, slope), under log(reserve + stake * bet(θ)).

    bet(θ) is the mean of L(θ') / L(θ) over θ' on one side of θ, at a distance drawn by `_density`.
    """
    size = cells.shape[1]
    peak = -math.inf
    for k in range(size):
        peak = max(peak, cells[HEIGHT, k])
    lines = np.empty((2, size))
    area = moment = previous = 0.0
    for step in range(size):
        k = size - 1 - step if upward else step
        room = RIGHT_ANGLE - cells[MID, k] if upward else cells[MID, k]
        moment += area * (room - previous)
        previous = room
        lines[0, k], lines[1, k] = math.log(reserve), 0.0
        if area > 1e-200:  # this and the 600 keep doubles finite, and only lower the bound
            # The density is convex, so by Jensen it may be taken at the mean distance.
            density = _density(moment / area + width, room - width / 2, room + width / 2)
            bet = stake * density * area * math.exp(min(peak - cells[HEIGHT, k], 600.0))
            lines[0, k] = math.log(reserve + bet)
            lines[1, k] = -cells[SLOPE, k] * bet / (reserve + bet)
        area += width * math.exp(cells[FLOOR, k] - peak)
    return lines


@compiled
def raised_edges(cells: Floats, width: float, epsilon: float) -> Floats:
    """Each cell's left edge, plus the least rise in θ that adds `epsilon` to p within the cell."""
    edges = np.empty(cells.shape[1])
    steepest = (RIGHT_ANGLE - math.asin(epsilon)) / 2
    for k in range(len(edges)):
        edges[k] = cells[MID, k] - width / 2
        if epsilon > 0:
            angle = min(max(steepest, edges[k]), edges[k] + width)
            raised = math.sin(angle) ** 2 + epsilon
            # Past p = 1 there is no better arm: any angle beyond the range says so.
            edges[k] += math.asin(math.sqrt(raised)) - angle if raised <= 1 else math.pi
    return edges


@compiled
def least_evidence(
    edges: Floats,
    lead_lines: Floats,
    lead_width: float,
    cells: Floats,
    lines: Floats,
    width: float,
) -> float:
    """The least sum of the two arms' lines where the rival's angle is at least the leader's.

    The leader's cells start at `edges`; `cells`, `lines` and `width` are the rival's.
    """
    least = least_below = math.inf
    below = 0
    for j in range(cells.shape[1]):
        mid, value, slope = cells[MID, j], lines[0, j], lines[1, j]
        left, right = mid - width / 2, mid + width / 2
        while below < len(edges) and edges[below] + lead_width <= left:
            lowest = lead_lines[0, below] - abs(lead_lines[1, below]) * lead_width / 2
            least_below = min(least_below, lowest)
            below += 1
        least = min(least, least_below + value - abs(slope) * width / 2)
        for i in range(below, len(edges)):
            start, end = edges[i], edges[i] + lead_width
            if start > right:
                break
            # The sum is linear, so it is least at a corner of the region y >= x.
            for x in (start, max(start, left), min(end, right)):
                lead = lead_lines[0, i] + lead_lines[1, i] * (x - start - lead_width / 2)
                y = right if slope < 0 else max(x, left)
                least = min(least, lead + value + slope * (y - mid))
    return least
