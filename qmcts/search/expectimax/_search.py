"""Expectimax, grown best first. Each node is valued by the game's score, and costs one call.

A node that chooses takes its best child's value, and one that rolls takes their mean. The leaves
that matter most to the root are expanded first: likely rolls, after moves that look nearly best.
"""

import math
from collections.abc import Iterator
from typing import Any

import numpy as np

from qmcts._arrays import Floats, Ints, Words
from qmcts.compiling._jit import lean
from qmcts.game._aids import DRAWN, EXACT, FOR_OPPONENT, LOST, OPEN, REPEATED, ROLLING, WON
from qmcts.playout._simulator import Simulator
from qmcts.search._limits import Budget
from qmcts.search._search import Candidate, Findings, Root

TEMPERATURE = 0.01
"""A move this far behind the best matters e times less. From benchmarks/ur_tune.py."""
ROOT_TEMPERATURE = 0.02
"""The same at the root, where it is the rivals that matter."""

_GROWTH, _FEWEST_NODES, _MOST_NODES = 1 / 4, 16, 4096  # of a batch, between looks at the clock
_DEFAULT_NODES = 20_000  # with no limit given: a fraction of a second
_NODE = np.dtype(
    [
        *[(name, np.int64) for name in ("first", "count", "status", "depth", "size")],
        *[(name, np.float64) for name in ("value", "chance", "priority")],
        ("is_theirs", np.bool_),
    ],
    align=True,
)
"""A `value` is for the root's side. `first` is 0 in a leaf, and children follow their parent."""


class ExpectimaxSearch:
    """It keeps nothing from move to move, since dice leave little of a tree."""

    def __init__(self, megabytes: int) -> None:
        self._megabytes = megabytes

    def run(self, root: Root[Any], budget: Budget) -> Iterator[Findings]:
        tree = _Tree(root, budget)
        # Growing the arrays holds two copies at once.
        most = (self._megabytes << 20) // (2 * (_NODE.itemsize + tree.states[0].nbytes))
        room = min(most, _DEFAULT_NODES if budget.is_default else min(budget.nodes, budget.calls))
        order = root.playouts.moves(root.state)
        choices = np.array([order.index(move) for move in root.moves][: int(room)], np.int64)
        tree.expand(np.zeros(1, np.int64), np.array([len(choices)]), choices)
        while len(root.moves) > 1 and not budget.clock.is_up():
            size = len(tree.nodes) - 1
            batch = min(max(size * _GROWTH, _FEWEST_NODES), _MOST_NODES)
            if not tree.grow(int(batch), int(room) - size):
                break
        candidates = [
            _candidate(move, tree.nodes[1 + place])
            if place < len(choices)
            else Candidate.unsearched(move)
            for place, move in enumerate(root.moves)
        ]
        notes = [f"The tree stopped growing at its cap of {self._megabytes} MB."] * (
            room == most and len(tree.nodes) > most - _MOST_NODES
        )
        if root.playouts._guessing is None and any(one.status == OPEN for one in candidates):
            notes.append("Each leaf had one playout, so a p that is not exact may be far out.")
        yield Findings(candidates, lambda _: None, len(tree.nodes) - 1, True, notes=notes)


class _Tree:
    def __init__(self, root: Root[Any], budget: Budget) -> None:
        self._root, self._budget = root, budget
        guessing = root.playouts._guessing
        self._guesser = Simulator(guessing, root.simulator.rng) if guessing else root.simulator
        self.states, self.nodes = root.playouts.pack([root.state]), np.zeros(1, _NODE)

    def grow(self, batch: int, room: int) -> bool:
        """Expand about `batch` nodes' worth of the best leaves, if there are any that fit."""
        nodes = self.nodes
        _prioritise(nodes, TEMPERATURE, ROOT_TEMPERATURE)
        is_open = (nodes["first"] == 0) & np.isin(nodes["status"], (OPEN, ROLLING))
        is_open &= (nodes["count"] > 0) & (nodes["count"] <= room)
        is_open &= nodes["depth"] < self._budget.depth
        leaves = np.flatnonzero(is_open & (nodes["priority"] > 0))
        if nodes["status"][0] == EXACT or not len(leaves):
            return False
        leaves = leaves[np.argsort(-nodes["priority"][leaves], kind="stable")]
        fit = np.searchsorted(np.cumsum(nodes["count"][leaves]), min(batch, room), side="right")
        leaves = leaves[: max(fit, 1)]
        counts = nodes["count"][leaves]
        choices = np.arange(counts.sum()) - (np.cumsum(counts) - counts).repeat(counts)
        self.expand(leaves, counts, choices)
        return True

    def expand(self, leaves: Ints, counts: Ints, choices: Ints) -> None:
        if not len(choices):
            return
        playouts, parents = self._root.playouts, self.nodes[leaves].repeat(counts)
        self._budget.ledger.charge(len(choices))
        reached = playouts._successors(self.states[leaves].repeat(counts, axis=0), choices)
        new, is_roll = np.zeros(len(choices), _NODE), parents["status"] == ROLLING
        new["status"] = np.where(reached.statuses == REPEATED, DRAWN, reached.statuses)
        new["count"], new["depth"] = reached.counts, parents["depth"] + ~is_roll
        new["is_theirs"] = parents["is_theirs"] ^ reached.passes_turn
        if is_roll.any():
            new["chance"][is_roll] = np.asarray(playouts._roll_chances)[choices[is_roll]]
        values = np.where(new["status"] == WON, 1.0, 0.0)
        if reached.values is not None:
            values = np.where(new["status"] == EXACT, reached.values, values)
        is_open = np.isin(new["status"], (OPEN, ROLLING))
        values[is_open] = self._guesses(reached.states[is_open])
        values = np.where(new["is_theirs"], 1 - values, values)
        new["value"] = np.where(new["status"] == DRAWN, self._root.kind.draw, values)
        self.nodes["first"][leaves] = len(self.nodes) + np.cumsum(counts) - counts
        self.nodes["count"][leaves] = counts
        self.nodes = np.concatenate([self.nodes, new])
        self.states = np.concatenate([self.states, reached.states])
        _back_up(self.nodes)

    def _guesses(self, states: Words) -> Floats:
        """By the game's score, or by one playout if it has none."""
        if not len(states):
            return np.zeros(0)
        scores = self._guesser.play_out(states, np.ones(len(states), np.int64))[:, 0]
        return np.clip(self._guesser.playouts.reward._in_p(scores), 0, 1)


@lean
def _back_up(nodes: Any) -> None:
    """A node is EXACT once all its children are, or once it can choose the most that there is."""
    for number in range(len(nodes) - 1, -1, -1):
        node = nodes[number]
        if node["first"] == 0 or node["status"] == EXACT:
            continue
        sign, mean, best = -1.0 if node["is_theirs"] else 1.0, 0.0, -math.inf
        are_known, is_won, node["size"] = True, False, 0
        for child in nodes[node["first"] : node["first"] + node["count"]]:
            is_known = child["status"] != OPEN and child["status"] != ROLLING
            mean, best = mean + child["chance"] * child["value"], max(best, sign * child["value"])
            are_known &= is_known
            node["size"] += 1 + child["size"]
            is_won |= is_known and child["value"] == (sign > 0)
        is_roll = node["status"] == ROLLING
        node["value"] = mean if is_roll else sign * best
        if are_known or (is_won and not is_roll):
            node["status"] = EXACT


@lean
def _prioritise(nodes: Any, temperature: float, root_temperature: float) -> None:
    """A node's priority is the chance that play reaches it, if each side errs a little."""
    nodes[0]["priority"] = 1.0
    for number in range(len(nodes)):
        node = nodes[number]
        if node["first"] == 0:
            continue
        for child in nodes[node["first"] : node["first"] + node["count"]]:
            behind = abs(child["value"] - node["value"])
            # The tiny share keeps a line that looks bad from being dropped for good.
            share = max(math.exp(-behind / (temperature if number else root_temperature)), 1e-6)
            share = child["chance"] if node["status"] == ROLLING else share
            child["priority"] = 0.0 if node["status"] == EXACT else node["priority"] * share


def _candidate(move: str, node: Any) -> Candidate:
    """Only a move that ends the game is called proven. Its error is as in the other tree: that of
    a mean of so many coins.
    """
    status = int(node["status"])
    status = FOR_OPPONENT[status] if node["is_theirs"] else status
    if status == ROLLING:
        status = OPEN
    plies = 1 if status in (WON, LOST) else None
    error = 0.5 / math.sqrt(1 + node["size"]) if status == OPEN else 0.0
    return Candidate(move, float(node["value"]), error, status, plies, (move,))
