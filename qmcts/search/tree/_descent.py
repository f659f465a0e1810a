"""One batch of the search: selection and expansion many times over, and then backpropagation."""

import math
from typing import NamedTuple

import numpy as np

from qmcts._arrays import Floats, Ints
from qmcts.compiling._jit import inlined, lean
from qmcts.game._aids import OPEN
from qmcts.search.tree._nodes import (
    GAIN,
    MAX_DEPTH,
    NO_ATTACKER,
    PENDING,
    TRIES,
    UNTRIED,
    Backup,
    Store,
    update_node,
    value_for,
)

# A label's history counts for half once it has this many results, so that a few do not sway it.
_HISTORY_VISITS = 40.0
# No edge counts the root's visits. With this many, its value is hardly drawn towards 1/2.
_ROOT_VISITS = 100.0
_SCATTER = 40503  # 2 ** 16 over the golden ratio, which spreads consecutive numbers evenly

# How a descent ends in `paths`: with nothing to expand, or as `_EXPANDED` less the new edge.
_BLOCKED, _EXPANDED = -1, -2


class TreePolicy(NamedTuple):
    """UCB1, with a prior for untried moves. `Tuning` explains the constants."""

    exploration: float
    virtual_loss: float
    """How much the batch's unfinished descents count against a move."""
    prior_visits: float


class Batch(NamedTuple):
    paths: Ints
    """For each descent its edges, and then how it ended."""
    parents: Ints
    choices: Ints
    """The moves to play, as numbers within their parents."""

    @classmethod
    def empty(cls, descents: int, room: int) -> "Batch":
        sizes = (descents * (MAX_DEPTH + 1), room, room)
        return cls(*(np.empty(size, np.int64) for size in sizes))


@inlined
def _on_scale(value: float, side: int, attacker: int) -> float:
    """Rare wins are compared as amplitudes, √p, whose standard errors are all alike."""
    if attacker == NO_ATTACKER:
        return value
    return math.sqrt(max(value, 0.0)) if side == attacker else -math.sqrt(max(1.0 - value, 0.0))


@inlined
def _baseline(value: float, visits: float) -> float:
    """A node's value, drawn towards 1/2 by Laplace's rule of succession."""
    return (value * visits + 1.0) / (visits + 2.0)


@inlined
def _pick_edge(
    store: Store, number: int, policy: TreePolicy, attacker: int, at_root: bool, salt: int
) -> int:
    """The untried or open move with the highest upper confidence bound, or -1."""
    nodes, edges, node = store.nodes, store.edges, store.nodes[number]
    first, count, side = node["first"], node["count"], node["side"]
    total = 1.0
    for index in range(first, first + count):
        total += edges[index]["visits"]
    prior, usual = policy.prior_visits, _baseline(node["value"], total)
    width = policy.exploration * math.sqrt(math.log(total + node["in_flight"] + (prior > 0)))
    picked, highest = -1, -np.inf
    # Start anywhere, so that the order of the moves favours none of them.
    index = first + ((salt * _SCATTER & 0xFFFF) * count >> 16)
    for _ in range(count):
        index = first if index == first + count - 1 else index + 1
        edge = edges[index]
        visits = in_flight = value = 0.0
        is_new = at_root
        if edge["child"] >= 0 and nodes[edge["child"]]["status"] == OPEN:
            child = nodes[edge["child"]]
            visits, in_flight = edge["visits"], child["in_flight"]
            value = _on_scale(value_for(side, child), side, attacker)
            is_new = False
        elif edge["child"] != UNTRIED:
            continue
        elif prior == 0:
            return index  # type: ignore[no-any-return]
        share = 1.0 / (visits + prior + in_flight)
        guess = usual + store.history[side, edge["label"], GAIN]
        bound = value + (prior * (guess - value) - policy.virtual_loss * in_flight) * share
        # At the root every move is tried once: no other bound reaches 2.
        bound = value + 2.0 if is_new else bound + width * math.sqrt(share)
        if bound > highest:
            picked, highest = index, bound
    return picked


@inlined
def _pick_roll(store: Store, number: int, chances: Floats, salt: int) -> int:
    """The untried or open roll that is furthest behind its share of the visits, or -1.

    This is Sainte-Laguë's rule. It samples the dice with less noise than rolling them would.
    """
    nodes, edges, node = store.nodes, store.edges, store.nodes[number]
    picked, highest, start = -1, 0.0, (salt * _SCATTER & 0xFFFF) * node["count"] >> 16
    for step in range(node["count"]):
        roll = (start + step) % node["count"]
        edge, visits = edges[node["first"] + roll], 0.5
        if edge["child"] >= 0 and nodes[edge["child"]]["status"] == OPEN:
            visits += edge["visits"] + nodes[edge["child"]]["in_flight"]
        elif edge["child"] != UNTRIED:
            continue
        if chances[roll] / visits > highest:
            picked, highest = node["first"] + roll, chances[roll] / visits
    return picked


@lean
def descend(
    store: Store,
    root: int,
    policy: TreePolicy,
    backup: Backup,
    descents: int,
    salt: int,
    batch: Batch,
) -> tuple[int, int]:
    """Fill a batch with untried moves. Returns how much is used of its `paths` and `parents`."""
    nodes, edges = store.nodes, store.edges
    paths, parents, choices = batch
    steps = expanded = 0
    for descent in range(descents):
        if expanded == len(parents):
            break
        number, ending = root, _BLOCKED
        for _ in range(MAX_DEPTH):
            node = nodes[number]
            at_root, own_salt = number == root, salt + number + descent
            if node["is_chance"]:
                index = _pick_roll(store, number, backup.chances, own_salt)
            else:
                index = _pick_edge(store, number, policy, backup.attacker, at_root, own_salt)
            if index < 0:
                break
            if edges[index]["child"] == UNTRIED:
                ending, edges[index]["child"] = _EXPANDED - index, PENDING
                parents[expanded], choices[expanded] = number, index - node["first"]
                expanded += 1
                break
            paths[steps] = index
            steps += 1
            number = edges[index]["child"]
            nodes[number]["in_flight"] += 1
        paths[steps] = ending
        steps += 1
    return steps, expanded


@inlined
def _record_history(store: Store, root: int, paths: Ints) -> None:
    """Credit each descent's result to the labels of all its moves."""
    nodes, edges, start = store.nodes, store.edges, 0
    for end in range(len(paths)):
        if paths[end] <= _EXPANDED:
            leaf, number = nodes[edges[_EXPANDED - paths[end]]["child"]], root
            for step in range(start, end + 1):
                node, edge = (
                    nodes[number],
                    edges[paths[step] if step < end else _EXPANDED - paths[end]],
                )
                result = value_for(node["side"], leaf)
                visits = edges[paths[step - 1]]["visits"] if step > start else _ROOT_VISITS
                side, gain = node["side"], result - _baseline(node["value"], visits)
                record = store.history[side, edge["label"]]
                if not node["is_chance"]:
                    record[TRIES] += 1.0
                    record[GAIN] += (gain - record[GAIN]) / (record[TRIES] + _HISTORY_VISITS)
                number = edge["child"]
        start = end + 1 if paths[end] < 0 else start


@lean
def back_up(
    store: Store,
    root: int,
    policy: TreePolicy,
    backup: Backup,
    batch: Batch,
    children: Ints,
    leaves: Ints,
    estimates: Floats,
) -> None:
    """Attach the new `children`, and back up the `estimates` of those that are fresh `leaves`."""
    nodes, edges = store.nodes, store.edges
    for place in range(len(leaves)):
        nodes[leaves[place]]["estimate"] = estimates[place]
        update_node(nodes, edges, leaves[place], backup)
    for place in range(len(children)):
        edge = edges[nodes[batch.parents[place]]["first"] + batch.choices[place]]
        edge["child"], edge["visits"] = children[place], 1
    if policy.prior_visits > 0:
        _record_history(store, root, batch.paths)
    counts = False
    for step in range(len(batch.paths) - 1, -1, -1):
        index = batch.paths[step]
        if index < 0:
            counts = index != _BLOCKED
            continue
        edges[index]["visits"] += counts
        number = edges[index]["child"]
        nodes[number]["in_flight"] -= 1
        # The last descent to come back through a node finds all its children up to date.
        if nodes[number]["in_flight"] == 0:
            update_node(nodes, edges, np.int64(number), backup)  # type: ignore[arg-type]
    update_node(nodes, edges, root, backup)
