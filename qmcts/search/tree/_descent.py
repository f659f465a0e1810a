"""One batch of the search: descend to the frontier many times, then back the results up."""

import math
from typing import NamedTuple

import numpy as np

from qmcts._arrays import Floats, Ints
from qmcts.compiling._jit import inlined, lean
from qmcts.game._aids import OPEN
from qmcts.search.tree._nodes import (
    GAIN,
    MAX_DEPTH,
    PENDING,
    TRIES,
    UNTRIED,
    Backup,
    Store,
    draw_value,
    refresh,
)

# A label's record counts for half once it has this many results.
_HISTORY_VISITS = 40.0
_SCATTER = 40503  # 2 ** 16 over the golden ratio

# What follows a descent's edges in `paths`. Anything lower is _ASKED less the new node's edge.
_BLOCKED, _ASKED = -1, -2


class Descent(NamedTuple):
    """The rule of a descent. `Tuning` explains its constants."""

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
def _on_scale(value: float, draw: float) -> float:
    """Rare wins are compared as amplitudes, on which their estimates' errors are alike."""
    if draw == 0.5:
        return value
    return math.sqrt(max(value, 0.0)) if draw == 0.0 else -math.sqrt(max(1.0 - value, 0.0))


@inlined
def _usual_value(value: float, visits: float) -> float:
    """A node's value, drawn towards 1/2 while it has few visits."""
    return (value * visits + 1.0) / (visits + 2.0)


@inlined
def _pick_edge(
    store: Store, number: int, rule: Descent, draw: float, at_root: bool, spin: int
) -> int:
    """The untried or open move with the highest bound, or -1."""
    nodes, edges, node = store.nodes, store.edges, store.nodes[number]
    first, count, side = node["first"], node["count"], node["ply"] & 1
    total = 1.0
    for index in range(first, first + count):
        total += edges[index]["visits"]
    prior, usual = rule.prior_visits, _usual_value(node["value"], total)
    width = rule.exploration * math.sqrt(math.log(total + node["busy"] + (prior > 0)))
    picked, highest = -1, -np.inf
    # Start anywhere, so that the order of the moves favours none of them.
    index = first + ((spin * _SCATTER & 0xFFFF) * count >> 16)
    for _ in range(count):
        index = first if index == first + count - 1 else index + 1
        edge = edges[index]
        visits = busy = value = 0.0
        is_new = at_root
        if edge["child"] >= 0 and nodes[edge["child"]]["status"] == OPEN:
            child = nodes[edge["child"]]
            visits, busy = edge["visits"], child["busy"]
            value = _on_scale(1.0 - child["value"], draw)
            is_new = False
        elif edge["child"] != UNTRIED:
            continue
        elif prior == 0:
            return index  # type: ignore[no-any-return]
        share = 1.0 / (visits + prior + busy)
        guess = usual + store.history[side, edge["label"], GAIN]
        bound = value + (prior * (guess - value) - rule.virtual_loss * busy) * share
        bound = value + 2.0 if is_new else bound + width * math.sqrt(share)
        if bound > highest:
            picked, highest = index, bound
    return picked


@lean
def descend(
    store: Store, root: int, rule: Descent, backup: Backup, descents: int, spin: int, batch: Batch
) -> tuple[int, int]:
    """Fill a batch with untried moves. Returns how much is used of its `paths` and `parents`."""
    nodes, edges = store.nodes, store.edges
    paths, parents, choices = batch
    steps = asked = 0
    for descent in range(descents):
        if asked == len(parents):
            break
        number, ending = root, _BLOCKED
        for _ in range(MAX_DEPTH):
            node = nodes[number]
            draw = draw_value(backup, node["ply"])
            index = _pick_edge(store, number, rule, draw, number == root, spin + number + descent)
            if index < 0:
                break
            if edges[index]["child"] == UNTRIED:
                ending, edges[index]["child"] = _ASKED - index, PENDING
                parents[asked], choices[asked] = number, index - node["first"]
                asked += 1
                break
            paths[steps] = index
            steps += 1
            number = edges[index]["child"]
            nodes[number]["busy"] += 1
        paths[steps] = ending
        steps += 1
    return steps, asked


@inlined
def _record_history(store: Store, root: int, paths: Ints) -> None:
    """Credit each descent's result to the labels of all its moves."""
    nodes, edges, start = store.nodes, store.edges, 0
    for end in range(len(paths)):
        if paths[end] <= _ASKED:
            leaf, number = nodes[edges[_ASKED - paths[end]]["child"]], root
            for step in range(start, end + 1):
                node, edge = (
                    nodes[number],
                    edges[paths[step] if step < end else _ASKED - paths[end]],
                )
                result = 1.0 - leaf["value"] if (leaf["ply"] ^ node["ply"]) & 1 else leaf["value"]
                visits = edges[paths[step - 1]]["visits"] if step > start else 100.0
                side, gain = node["ply"] & 1, result - _usual_value(node["value"], visits)
                record = store.history[side, edge["label"]]
                record[TRIES] += 1.0
                record[GAIN] += (gain - record[GAIN]) / (record[TRIES] + _HISTORY_VISITS)
                number = edge["child"]
        start = end + 1 if paths[end] < 0 else start


@lean
def back_up(
    store: Store,
    root: int,
    rule: Descent,
    backup: Backup,
    batch: Batch,
    children: Ints,
    measured: Ints,
    estimates: Floats,
) -> None:
    """Hang the new `children`, take the `estimates` of the `measured` leaves, and pass them up."""
    nodes, edges = store.nodes, store.edges
    for place in range(len(measured)):
        nodes[measured[place]]["measured"] = estimates[place]
        refresh(nodes, edges, measured[place], backup)
    for place in range(len(children)):
        edge = edges[nodes[batch.parents[place]]["first"] + batch.choices[place]]
        edge["child"], edge["visits"] = children[place], 1
    if rule.prior_visits > 0:
        _record_history(store, root, batch.paths)
    counts = False
    for step in range(len(batch.paths) - 1, -1, -1):
        index = batch.paths[step]
        if index < 0:
            counts = index != _BLOCKED
            continue
        edges[index]["visits"] += counts
        number = edges[index]["child"]
        nodes[number]["busy"] -= 1
        # The last descent to come back through a node finds all its children up to date.
        if nodes[number]["busy"] == 0:
            refresh(nodes, edges, np.int64(number), backup)  # type: ignore[arg-type]
    refresh(nodes, edges, root, backup)
