"""The tree's storage: adding nodes, updating them from their children, and compacting for reuse.

Transpositions at the same ply share a node, so the tree is a directed acyclic graph. Values and
proofs are for the side to move at the node. Proofs are passed up as in MCTS-Solver.

A chance node lies between a move and its roll. Its side is the mover's, and it has an edge for each
roll.
"""

from typing import Any, NamedTuple, TypeAlias

import numpy as np
from numpy.typing import NDArray

from qmcts._arrays import Floats, Ints, Words
from qmcts.compiling._jit import inlined, lean
from qmcts.game._aids import (
    DRAWN,
    EXACT,
    LOSES_AT_ONCE,
    LOST,
    OPEN,
    REPEATED,
    ROLLING,
    WINS_AT_ONCE,
    WON,
)

Records: TypeAlias = NDArray[Any]

NODE = np.dtype(
    [
        ("value", np.float64),
        ("estimate", np.float64),  # the mean of the node's own playouts
        ("first", np.int32),  # its first edge
        ("count", np.int16),  # of its edges
        ("ply", np.uint8),  # from the root
        ("side", np.uint8),  # to move
        ("distance", np.int16),  # plies to the end of a proven game
        ("in_flight", np.int16),  # descents of the current batch, each a virtual loss
        ("status", np.int8),
        ("repeated", np.bool_),
        ("is_chance", np.bool_),
    ]
)
EDGE = np.dtype([("child", np.int32), ("visits", np.int32), ("label", np.uint8)])

UNTRIED, PENDING, EXCLUDED, WINNING, LOSING = -1, -2, -3, -4, -5
"""What an edge holds in place of a child. The last two are known from their labels."""

GAIN, TRIES = 0, 1
MAX_DEPTH = 200
"""The most plies of a descent. A node's ply must fit in a byte."""
NO_ATTACKER = -1
_GOLDEN_RATIO = 0x9E3779B97F4A7C15  # the multiplier of Fibonacci hashing

# A return to an earlier position makes no progress, so it keeps half its distance from a draw.
_REPEAT_DISCOUNT = 0.5


class Store(NamedTuple):
    nodes: Records
    edges: Records
    states: Words
    table: Ints
    """Open addressing: a node's number plus 1, or 0."""
    used: Ints
    """The numbers of nodes and of edges."""
    history: Floats
    """The history heuristic, by side and label: the mean `GAIN` of such a move over its parent's
    value, and its `TRIES`.
    """


class Backup(NamedTuple):
    """What compiled code needs of the `Reward` and the dice."""

    discount: float
    attacker: int
    chances: Floats
    """Of each edge of a chance node."""


@inlined
def draw_value(backup: Backup, side: int) -> float:
    return 0.5 if backup.attacker == NO_ATTACKER else 0.0 if side == backup.attacker else 1.0


@inlined
def value_for(side: int, node: Any) -> float:
    return node["value"] if node["side"] == side else 1.0 - node["value"]  # type: ignore[no-any-return]


@inlined
def discount_at(backup: Backup, repeated: bool) -> float:
    return backup.discount * _REPEAT_DISCOUNT if repeated else backup.discount


@inlined
def set_status(node: Any, status: int, backup: Backup) -> None:
    node["repeated"], node["is_chance"] = status == REPEATED, status == ROLLING
    node["status"] = OPEN if status in (REPEATED, ROLLING) else status
    node["distance"] = 0
    draw = draw_value(backup, node["side"])
    node["value"] = 1.0 if status == WON else 0.0 if status == LOST else draw


@inlined
def estimate_weight(edges: Records, node: Any, backup: Backup) -> float:
    """A chance node's own playouts count as one of its untried rolls, until none is left."""
    chance, rolls = 0.0, 0
    for roll in range(node["count"]):
        if edges[node["first"] + roll]["child"] < 0:
            chance, rolls = chance + backup.chances[roll], rolls + 1
    return chance / rolls if rolls else 0.0


@inlined
def _update_chance_node(nodes: Records, edges: Records, node: Any, backup: Backup) -> None:
    """Its value is the mean over the rolls. It is won, drawn or lost only if every roll is."""
    weight = estimate_weight(edges, node, backup)
    total, is_settled = weight * node["estimate"], weight == 0
    outcomes = longest = 0
    for roll in range(node["count"]):
        if edges[node["first"] + roll]["child"] >= 0:
            child = nodes[edges[node["first"] + roll]["child"]]
            total += backup.chances[roll] * value_for(node["side"], child)
            weight += backup.chances[roll]
            status = int(child["status"])
            if child["side"] != node["side"] and status in (WON, LOST):
                status = WON + LOST - status
            is_settled = is_settled and status != OPEN
            outcomes, longest = outcomes | 1 << status, max(longest, int(child["distance"]))
    node["value"] = total / weight
    if is_settled:
        node["status"], node["distance"] = EXACT, longest
        for status in (LOST, DRAWN, WON):
            if outcomes == 1 << status:
                node["status"], node["value"] = status, (status - LOST) / (WON - LOST)


@lean
def update_node(nodes: Records, edges: Records, number: int, backup: Backup) -> None:
    """Recompute an open node. Moves proven to lose count for nothing in its value."""
    node = nodes[number]
    if node["status"] != OPEN:
        return
    if node["is_chance"]:
        _update_chance_node(nodes, edges, node, backup)
        return
    draw = draw_value(backup, node["side"])
    total, weight = node["estimate"], 1.0
    quickest_win, slowest_loss = MAX_DEPTH * 2, 0
    can_draw, best_exact, complete = False, -1.0, True
    for index in range(node["first"], node["first"] + node["count"]):
        edge = edges[index]
        if edge["child"] < 0:
            complete = complete and edge["child"] <= EXCLUDED
            quickest_win = 0 if edge["child"] == WINNING else quickest_win
            slowest_loss = max(slowest_loss, 1 if edge["child"] == LOSING else 0)
            continue
        child = nodes[edge["child"]]
        distance: Any = np.int64(child["distance"])  # a second type would be compiled separately
        if child["status"] == OPEN:
            total += edge["visits"] * value_for(node["side"], child)
            weight += edge["visits"]
            complete = False
        elif child["status"] == DRAWN:
            can_draw = True
        elif child["status"] == EXACT:
            best_exact = max(best_exact, value_for(node["side"], child))
        elif (child["status"] == WON) == (child["side"] == node["side"]):
            quickest_win = min(quickest_win, distance)
        else:
            slowest_loss = max(slowest_loss, distance)

    if quickest_win < MAX_DEPTH * 2:
        node["status"], node["value"], node["distance"] = WON, 1.0, quickest_win + 1
    elif complete and best_exact > (draw if can_draw else -1.0):
        node["status"], node["value"] = EXACT, best_exact
    elif can_draw and (complete or backup.attacker == 1 - node["side"]):  # nothing can be better
        node["status"], node["value"] = DRAWN, draw
    elif complete:
        node["status"], node["value"], node["distance"] = LOST, 0.0, slowest_loss + 1
    else:
        value = max(total / weight, best_exact)
        if can_draw:
            value = max(value, draw)
        node["value"] = draw + discount_at(backup, node["repeated"]) * (value - draw)


@lean
def find_bucket(store: Store, keys: Words, row: int, ply: int, side: int) -> int:
    """Where the node for state `keys[row]` is in the table, or would go."""
    nodes, _, states, table, _, _ = store
    digest = np.uint64(ply)
    for word in range(keys.shape[1]):
        digest = (digest ^ keys[row, word]) * np.uint64(_GOLDEN_RATIO)
        digest ^= digest >> np.uint64(32)
    digest *= np.uint64(_GOLDEN_RATIO)
    bucket = np.int64(digest >> np.uint64(32)) & (len(table) - 1)
    while table[bucket]:
        number = table[bucket] - 1
        same = True
        for word in range(keys.shape[1]):
            same = same and states[number, word] == keys[row, word]
        if same and nodes[number]["ply"] == ply and nodes[number]["side"] == side:
            break
        bucket = (bucket + 1) & (len(table) - 1)
    return bucket  # type: ignore[return-value]


@lean
def add_nodes(
    store: Store,
    keys: Words,
    plies: Ints,
    sides: Ints,
    statuses: Ints,
    counts: Ints,
    labels: Ints,
    backup: Backup,
    numbers: Ints,
    fresh: Ints,
) -> int:
    """Put each state's node, made if need be, in `numbers`, and the new open ones in `fresh`.

    Returns how many of those there are.
    """
    nodes, edges, states, table, used, _ = store
    size = labelled = 0
    for row in range(len(keys)):
        bucket = find_bucket(store, keys, row, plies[row], sides[row])
        if table[bucket] == 0:
            number = used[0]
            table[bucket] = number + 1
            for word in range(keys.shape[1]):
                states[number, word] = keys[row, word]
            node = nodes[number]
            node["first"], node["count"], node["ply"] = used[1], counts[row], plies[row]
            node["side"], node["in_flight"] = sides[row], 0
            set_status(node, statuses[row], backup)
            node["estimate"] = node["value"]
            wins = losses = 0
            for choice in range(counts[row]):
                edge, label = edges[used[1] + choice], labels[labelled + choice]
                edge["child"], edge["visits"], edge["label"] = UNTRIED, 0, max(label, 0)
                if label == WINS_AT_ONCE:
                    edge["child"], wins = WINNING, wins + 1
                elif label == LOSES_AT_ONCE:
                    edge["child"], losses = LOSING, losses + 1
            used[0] += 1
            used[1] += counts[row]
            if node["status"] == OPEN and (wins or losses == counts[row]):
                node["status"], node["value"] = WON if wins else LOST, 1.0 if wins else 0.0
                node["distance"] = 1 if wins else 2
            if node["status"] == OPEN:
                fresh[size] = number
                size += 1
        numbers[row] = table[bucket] - 1
        labelled += counts[row]
    return size


def find_node(store: Store, key: Words, ply: int, side: int) -> int:
    """The node of the state `key[0]`, or -1."""
    return int(store.table[find_bucket(store, key, 0, ply, side)]) - 1


@lean
def fill_table(store: Store) -> None:
    """Enter every node into an empty table."""
    for number in range(store.used[0]):
        # Narrower types would have `find_bucket` compiled a second time.
        ply: Any = np.int64(store.nodes[number]["ply"])
        side: Any = np.int64(store.nodes[number]["side"])
        store.table[find_bucket(store, store.states, number, ply, side)] = number + 1


@lean
def keep_subtree(store: Store, root: int, renumbered: Ints, pending: Ints) -> int:
    """Mark and compact: move the nodes that `root` reaches to the front. Returns its new number.

    It works in place, so the memory cap holds. `renumbered` and `pending` start as zeros.
    """
    nodes, edges, states, _, used, _ = store
    pending[0], renumbered[root] = root, 1
    size = 1
    while size:
        size -= 1
        node = nodes[pending[size]]
        for index in range(node["first"], node["first"] + node["count"]):
            child = edges[index]["child"]
            if child >= 0 and renumbered[child] == 0:
                pending[size], renumbered[child] = child, 1
                size += 1
    for number in range(used[0]):
        size += renumbered[number]
        renumbered[number] = size - 1 if renumbered[number] else -1

    origin = nodes[root]["ply"]
    free_edge = 0
    for number in range(used[0]):
        new = renumbered[number]
        if new < 0:
            continue
        nodes[new] = nodes[number]
        for word in range(states.shape[1]):
            states[new, word] = states[number, word]
        node = nodes[new]
        for offset in range(node["count"]):
            old, edge = edges[node["first"] + offset], edges[free_edge + offset]
            edge["child"] = renumbered[old["child"]] if old["child"] >= 0 else old["child"]
            edge["visits"], edge["label"] = old["visits"], old["label"]
        node["first"] = free_edge
        node["ply"] -= origin
        free_edge += node["count"]
    used[0], used[1] = size, free_edge
    return renumbered[root]  # type: ignore[no-any-return]


@lean
def reevaluate(store: Store, deepest_first: Ints, statuses: Ints, backup: Backup) -> None:
    """Rebuild every value and proof, after the game's history has changed what is drawn."""
    nodes, edges = store.nodes, store.edges
    for number in deepest_first:
        set_status(nodes[number], statuses[number], backup)
        update_node(nodes, edges, number, backup)
