"""Minimax with alpha-beta, below the root. Values are the attacker's: a leaf's log θ, which is
from -7 to 0.5, or one of the constants below.
"""

import math
from collections.abc import Sequence
from typing import Any, NamedTuple

import numpy as np

from qmcts._arrays import Words
from qmcts.game._aids import DRAWN, OPEN, REPEATED, STAY, WON
from qmcts.game._reward import RewardKind
from qmcts.search._limits import Budget, OutOfBudgetError
from qmcts.search._search import Root
from qmcts.search.window._leaves import Leaves

WIN = 1000.0
"""A mate score: less the plies that the win takes."""
PROVEN = WIN / 2
NO_WIN = -WIN
REPEATS = -100.0
"""A repetition is worse for the attacker than any leaf, but is no proven draw."""

# A leaf's prior is moved by how many replies the defender had, compared with this many.
_USUAL_REPLIES = 3
# A node with its keys, as Python objects.
_BYTES_A_NODE = 500
# Visiting a known node costs no call, so visits have their own cap, or a budget might never end.
_VISITS_A_CALL, _FEWEST_VISITS = 6, 1000


def is_measured(value: float) -> bool:
    """Whether it is a leaf's log θ."""
    return REPEATS < value < PROVEN


class SearchNode:
    __slots__ = ("attacks", "children", "count", "edge", "key", "state", "status")

    def __init__(
        self, state: bytes, key: bytes, edge: bytes, status: int, count: int, attacks: bool
    ) -> None:
        self.state, self.status, self.count = state, status, count
        self.key = key
        """The state without its history."""
        self.edge = edge
        """The parent's key and this one, which name the move."""
        self.attacks = attacks
        """Whether the attacker is to move."""
        self.children: list[SearchNode] | None = None


class Variation(NamedTuple):
    value: float
    nodes: tuple[SearchNode, ...]


class Memory:
    """What is kept from move to move, beside the leaves."""

    def __init__(self) -> None:
        self.best_child: dict[bytes, bytes] = {}
        """The hash move of each position, as the key that it leads to."""
        self.paid: set[bytes] = set()
        """The edges that have been charged to the ledger."""
        self.root_value: float | None = None
        """A running estimate, on which a new leaf's prior is centred."""


class Minimax:
    def __init__(
        self, root: Root[Any], budget: Budget, leaves: Leaves, memory: Memory, megabytes: int
    ) -> None:
        playouts = self._playouts = root.playouts
        self._budget, self._leaves, self._memory = budget, leaves, memory
        self._constants = leaves.constants
        self._mask = ~playouts.pack([playouts.history_bits])
        self._room = (megabytes << 20) // 2 // _BYTES_A_NODE  # The leaves have the other half.
        self._killers: dict[int, int] = {}
        self._expanded: dict[bytes, list[SearchNode]] = {}
        self._held = 0
        self._visits_left = _FEWEST_VISITS + _VISITS_A_CALL * min(budget.calls, budget.nodes)
        self.nodes = 0
        self.precision = 1.0
        """A leaf is measured until its standard deviation is within this."""
        attacks = root.kind is RewardKind.ATTACKING
        [self.root] = self._expand(b"", attacks, playouts.pack([root.state]), [STAY])
        self._path = {self.root.key}
        if len(memory.paid) > self._room:
            memory.paid.clear()
            memory.best_child.clear()

    def children(self, node: SearchNode) -> list[SearchNode]:
        if node.children is None:
            node.children = self._expanded.get(node.state)
        if node.children is not None:
            return node.children
        rows = np.frombuffer(node.state, dtype=np.uint64).reshape(1, -1).repeat(node.count, axis=0)
        children = self._expand(node.key, node.attacks, rows, range(node.count))
        if self._held < self._room:
            self._held += len(children)
            node.children = self._expanded[node.state] = children
        return children

    def visit(self, node: SearchNode, *, was_measured: bool = False) -> None:
        """A new move that needs no measurement costs a call, as it does in the tree."""
        self._visits_left -= 1
        if self._visits_left < 0:
            raise OutOfBudgetError
        if node.edge not in self._memory.paid:
            budget = self._budget
            if budget.ledger.calls >= budget.calls + was_measured or self.nodes >= budget.nodes:
                raise OutOfBudgetError
            budget.ledger.charge(not was_measured)
            self.nodes += 1
            if len(self._memory.paid) <= self._room:
                self._memory.paid.add(node.edge)

    def terminal_value(self, node: SearchNode, ply: int) -> float | None:
        if node.status == OPEN or node.status == REPEATED:
            return REPEATS if node.status == REPEATED or node.key in self._path else None
        wins = node.status != DRAWN and (node.status == WON) == node.attacks
        return WIN - ply if wins else NO_WIN

    def search(
        self, node: SearchNode, ply: int, depth: int, alpha: float, beta: float, prior: float
    ) -> Variation:
        """The best line from a node to the ply `depth`. Outside (alpha, beta), its value is only a
        bound. `prior` is the mean that a new leaf starts with.
        """
        attacks, value, ledger = node.attacks, self.terminal_value(node, ply), self._budget.ledger
        calls = ledger.calls
        if value is None and ply == depth:
            value = prior
            # No measurement can reach a window that a proof or a repetition has set.
            if alpha < PROVEN and beta > REPEATS / 2:
                value = self._leaves.value(node.key, attacks, (alpha, beta), self.precision, prior)
        self.visit(node, was_measured=ledger.calls > calls)
        if value is not None:
            return Variation(value, (node,))
        if self._budget.clock.is_up():
            raise OutOfBudgetError
        self._path.add(node.key)
        if ply + 1 == depth and not attacks:
            prior -= self._constants.mobility_weight * math.log(node.count / _USUAL_REPLIES)
        best: Variation | None = None
        for child in self._in_order(node, ply, prior):
            line = self.search(child, ply + 1, depth, alpha, beta, prior)
            if ply + 1 == depth and is_measured(line.value):
                prior += self._constants.sibling_weight * (line.value - prior)
            if best is None or (line.value > best.value if attacks else line.value < best.value):
                best = line
                if attacks:
                    alpha = max(alpha, line.value)
                else:
                    beta = min(beta, line.value)
                if alpha >= beta:
                    break
        self._path.remove(node.key)
        assert best is not None
        if len(self._memory.best_child) <= self._room:
            self._memory.best_child[node.key] = best.nodes[0].key
        self._killers[ply] = _move_key(node, best.nodes[0])
        return Variation(best.value, (node, *best.nodes))

    def _in_order(self, node: SearchNode, ply: int, prior: float) -> list[SearchNode]:
        """Moves known to end well come first, then the hash move, then the rest by their means."""
        sign, paid = -1 if node.attacks else 1, self._memory.paid
        hash_move, killer = self._memory.best_child.get(node.key), self._killers.get(ply)

        def rank(child: SearchNode) -> float:
            # Where a move leads is not known until it is paid for.
            if child.edge in paid and (value := self.terminal_value(child, ply + 1)) is not None:
                return sign * value
            if child.key == hash_move:
                return REPEATS / 2
            posterior = self._leaves.posterior(child.key)
            value = sign * (prior if posterior is None else posterior.mean)
            return value - self._constants.killer_bonus * (_move_key(node, child) == killer)

        children = self.children(node)
        # Ties start anywhere, so that the order of the moves favours none of them.
        start = self.nodes % len(children)
        return sorted(children[start:] + children[:start], key=rank)

    def _expand(
        self, parent: bytes, attacks: bool, states: Words, choices: Sequence[int]
    ) -> list[SearchNode]:
        reached, *facts, passes_turn, _ = self._playouts._successors(
            states, np.array(choices, np.int64)
        )
        rows = f"V{8 * reached.shape[1]}"
        whole, keys = (a.view(rows).ravel().tolist() for a in (reached, reached & self._mask))
        columns = (column.tolist() for column in (*facts, passes_turn ^ attacks))
        return list(map(SearchNode, whole, keys, map(parent.__add__, keys), *columns))


def _move_key(parent: SearchNode, child: SearchNode) -> int:
    """The bits that a move flips, which name it in any position where it does the same."""
    return int.from_bytes(parent.key) ^ int.from_bytes(child.key)
