"""Carry a tree from one move to the next, in place, so that the memory cap holds throughout."""

from typing import Any

import numpy as np

from qmcts._arrays import Ints, Words
from qmcts.compiling._jit import lean
from qmcts.search.tree._nodes import Backup, Store, find_bucket, set_status, update_node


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

    `renumbered` and `pending` hold a zero for each node.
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
