"""Alpha-beta for one move. Values are the attacker's: a leaf's log θ, or one of the marks below."""

import math
from collections.abc import Sequence
from typing import Any, NamedTuple

import numpy as np

from qmcts._arrays import Words
from qmcts.game._aids import DRAWN, LOST, OPEN, REPEATED, STAY, WON
from qmcts.search._decision import Budget, Decision
from qmcts.search.window._leaves import Leaves, OutOfBudgetError

WIN = 1000.0
"""Less the plies that it takes."""
PROVEN = 500.0
NO_WIN = -WIN
REPEATS = -100.0
"""A line that returns to a position has gained nothing, though no rule ends it yet."""

# A defender with this many replies is neither confined nor free.
_USUAL_REPLIES = 3
_BYTES_A_NODE = 500
# Going over known ground is free, so a round that measures nothing must end by this count.
_VISITS_A_CALL, _FEWEST_VISITS = 6, 1000


class Node:
    __slots__ = ("children", "count", "edge", "key", "state", "status")

    def __init__(self, state: bytes, key: bytes, edge: bytes, status: int, count: int) -> None:
        self.state, self.status, self.count = state, status, count
        self.key = key
        """The state without its history."""
        self.edge = edge
        """The parent's key and this one, which name the move."""
        self.children: list[Node] | None = None


class Line(NamedTuple):
    value: float
    nodes: tuple[Node, ...]


class Memory:
    """What is kept from move to move, beside the leaves."""

    def __init__(self) -> None:
        self.best_child: dict[bytes, bytes] = {}
        self.paid: set[bytes] = set()
        self.level: float | None = None
        """The value that a new leaf is expected to have."""


class AlphaBeta:
    def __init__(
        self, decision: Decision[Any], budget: Budget, leaves: Leaves, memory: Memory
    ) -> None:
        playouts = self._playouts = decision.simulator.playouts
        self._decision, self._budget, self._leaves, self._memory = decision, budget, leaves, memory
        self._constants = leaves.constants
        self._mask = ~playouts.pack([playouts.history_bits])
        self._room = (decision.player.memory << 20) // 2 // _BYTES_A_NODE
        self._attacker_starts = decision.draw == 0
        self._killers: dict[int, int] = {}
        self._expanded: dict[bytes, list[Node]] = {}
        self._held = 0
        self._visits_left = _FEWEST_VISITS + _VISITS_A_CALL * min(budget.calls, budget.nodes)
        self.nodes = 0
        self.precision = 1.0
        [self.root] = self._nodes(b"", playouts.pack([decision.state]), [STAY])
        self._path = {self.root.key}
        if len(memory.paid) > self._room:
            memory.paid.clear()
            memory.best_child.clear()

    def attacks(self, ply: int) -> bool:
        """Whether the attacker is to move."""
        return self._attacker_starts != ply % 2

    def children(self, node: Node) -> list[Node]:
        if node.children is None:
            node.children = self._expanded.get(node.state)
        if node.children is not None:
            return node.children
        row = np.frombuffer(node.state, dtype=np.uint64).reshape(1, -1)
        children = self._nodes(node.key, row.repeat(node.count, axis=0), range(node.count))
        if self._held < self._room:
            self._held += len(children)
            node.children = self._expanded[node.state] = children
        return children

    def enter(self, node: Node, *, was_measured: bool = False) -> None:
        """A new move that needs no measurement costs a call, as it does in the tree."""
        self._visits_left -= 1
        if self._visits_left < 0:
            raise OutOfBudgetError
        if node.edge not in self._memory.paid:
            ledger, (calls, nodes, _, _) = self._decision.ledger, self._budget
            if ledger.calls >= calls + was_measured or self.nodes >= nodes:
                raise OutOfBudgetError
            ledger.charge(not was_measured)
            self.nodes += 1
            if len(self._memory.paid) <= self._room:
                self._memory.paid.add(node.edge)

    def ending(self, node: Node, ply: int) -> float | None:
        if node.status == OPEN or node.status == REPEATED:
            return REPEATS if node.status == REPEATED or node.key in self._path else None
        wins = node.status != DRAWN and node.status == (WON if self.attacks(ply) else LOST)
        return WIN - ply if wins else NO_WIN

    def search(
        self, node: Node, ply: int, plies: int, low: float, high: float, guess: float
    ) -> Line:
        """The best line from a node. Its value is only a bound if it is not within (low, high)."""
        attacks, value = self.attacks(ply), self.ending(node, ply)
        calls = self._decision.ledger.calls
        if value is None and ply == plies:
            value = guess
            # No measurement can reach a window that a proof has set.
            if low < PROVEN and high > REPEATS / 2:
                value = self._leaves.value(node.key, attacks, (low, high), self.precision, guess)
        self.enter(node, was_measured=self._decision.ledger.calls > calls)
        if value is not None:
            return Line(value, (node,))
        if self._decision.clock.is_past(0):
            raise OutOfBudgetError
        self._path.add(node.key)
        if ply + 1 == plies and not attacks:
            guess -= self._constants.confinement * math.log(node.count / _USUAL_REPLIES)
        best: Line | None = None
        for child in self._in_order(node, ply, guess):
            line = self.search(child, ply + 1, plies, low, high, guess)
            if ply + 1 == plies and REPEATS < line.value < PROVEN:
                guess += self._constants.sibling_weight * (line.value - guess)
            if best is None or (line.value > best.value if attacks else line.value < best.value):
                best = line
                low, high = (
                    (max(low, line.value), high) if attacks else (low, min(high, line.value))
                )
                if low >= high:
                    break
        self._path.remove(node.key)
        assert best is not None
        if len(self._memory.best_child) <= self._room:
            self._memory.best_child[node.key] = best.nodes[0].key
        self._killers[ply] = _change(node, best.nodes[0])
        return Line(best.value, (node, *best.nodes))

    def _in_order(self, node: Node, ply: int, guess: float) -> list[Node]:
        """The last best move first, and then by what is known of each child."""
        sign, paid = -1 if self.attacks(ply) else 1, self._memory.paid
        favourite, killer = self._memory.best_child.get(node.key), self._killers.get(ply)

        def rank(child: Node) -> float:
            # Where a move leads is not known until it is paid for.
            if child.edge in paid and (value := self.ending(child, ply + 1)) is not None:
                return sign * value
            if child.key == favourite:
                return REPEATS / 2
            belief = self._leaves.belief(child.key)
            value = sign * (guess if belief is None else belief.mean)
            return value - self._constants.killer_bonus * (_change(node, child) == killer)

        children = self.children(node)
        # Ties start anywhere, so that the order of the moves favours none of them.
        start = self.nodes % len(children)
        return sorted(children[start:] + children[:start], key=rank)

    def _nodes(self, parent: bytes, states: Words, choices: Sequence[int]) -> list[Node]:
        reached, statuses, counts = self._playouts.advance(
            states, np.array(choices, dtype=np.int64)
        )
        rows = f"V{8 * reached.shape[1]}"
        whole, keys = (a.view(rows).ravel().tolist() for a in (reached, reached & self._mask))
        return list(
            map(Node, whole, keys, map(parent.__add__, keys), statuses.tolist(), counts.tolist())
        )


def _change(parent: Node, child: Node) -> int:
    """The bits that a move flips, which name it in any position where it does the same."""
    return int.from_bytes(parent.key) ^ int.from_bytes(child.key)
