"""A search tree within a memory cap."""

from dataclasses import dataclass
from typing import Any

import numpy as np

from qmcts._arrays import Ints, Words
from qmcts._errors import InputError
from qmcts.game._aids import EXACT, FOR_OPPONENT, LABELS, LOST, MOST_MOVES, OPEN, STAY, WON
from qmcts.game._game import Playouts
from qmcts.kernel._states import unpack_state
from qmcts.oracle._ledger import Ledger
from qmcts.playout._simulator import Simulator
from qmcts.search.tree._descent import Batch, TreePolicy, back_up, descend
from qmcts.search.tree._lines import best_line
from qmcts.search.tree._nodes import (
    EDGE,
    EXCLUDED,
    LOSING,
    MAX_DEPTH,
    NO_ATTACKER,
    NODE,
    TRIES,
    WINNING,
    Backup,
    Store,
    add_nodes,
    fill_table,
    find_node,
    keep_subtree,
    reevaluate,
)

_SMALLEST_TABLE = 1 << 12  # so that a small tree never has to resize it
# The new root is looked for this many plies below the old one: two moves by each side. With dice
# a roll is a ply too, and a turn can be several moves.
_FARTHEST_REUSE, _FARTHEST_REUSE_WITH_DICE = 4, 12
# Per node: up to four buckets of four bytes, and the arrays that carry it to the next move.
_OVERHEAD_BYTES = 4 * 4 + 8
# This bounds the temporary arrays of a re-evaluation.
_REEVALUATED_AT_ONCE = 1 << 14
# The value, status and distance of a move that its label proves.
_AT_ONCE = {WINNING: (1.0, WON, 1), LOSING: (0.0, LOST, 2)}
# The history heuristic is aged by this from one move to the next.
_HISTORY_KEPT = 0.5


@dataclass(frozen=True)
class Branch:
    """A move as the tree knows it, from the view of the side that makes it."""

    choice: int
    node: int
    """Negative if the move has none: it is untried, or its label is a proof."""
    visits: int
    value: float
    status: int
    distance: int | None
    """Plies to the end of a proven game, if they are known."""
    is_theirs: bool = True
    """Whether the opponent is to move at its node."""
    tree: int = 0
    """In a forest, the place of the tree that holds its node."""


class Tree:
    def __init__(self, playouts: Playouts[Any], megabytes: int) -> None:
        self.playouts = playouts
        self.megabytes = megabytes
        attacker, chances = playouts.reward.attacker, playouts._roll_chances
        assert chances is not None
        attacker = NO_ATTACKER if attacker is None else attacker
        self.backup = Backup(playouts.reward.discount, attacker, chances)
        self.root, self._is_restricted = -1, False
        self._top = playouts.reward.top
        self._safe_size = 0  # up to which there is known to be room
        words = playouts.pack([0]).shape[1]
        self._node_bytes = NODE.itemsize + 8 * words + _OVERHEAD_BYTES
        # Nodes and edges each get address space for the whole cap. Only written pages are resident.
        most_nodes = min((megabytes << 20) // self._node_bytes, 2**30)
        self.store = Store(
            np.empty(most_nodes, NODE),
            np.empty(min((megabytes << 20) // EDGE.itemsize, 2**31 - 1), EDGE),
            np.empty((most_nodes, words), np.uint64),
            np.zeros(_SMALLEST_TABLE, np.int32),
            np.zeros(2, np.int64),
            np.zeros((2, LABELS, 2)),
        )
        self._high_water = np.zeros(2, np.int64)

    @property
    def size(self) -> int:
        return int(self.store.used[0])

    @property
    def status(self) -> int:
        return int(self.store.nodes["status"][self.root])

    @property
    def visits(self) -> int:
        return sum(branch.visits for branch in self.branches())

    @property
    def room(self) -> int:
        """How many more nodes are sure to fit. Pages once written stay resident, and count."""
        nodes, edges = self.store.used.tolist()
        top_nodes, top_edges = np.maximum(self._high_water, self.store.used).tolist()
        spare = (self.megabytes << 20) - top_nodes * self._node_bytes - top_edges * EDGE.itemsize
        unwritten = max(0, spare) // (self._node_bytes + MOST_MOVES * EDGE.itemsize)
        rewritable = min(top_nodes - nodes, (top_edges - edges) // MOST_MOVES)
        return int(min(unwritten + rewritable, (len(self.store.edges) - edges) // MOST_MOVES))

    def move_root(self, playouts: Playouts[Any], state: int, side: int, *, reuse: bool) -> None:
        """Root the tree at `state`, and keep what is known below it if it is a few plies on."""
        self.playouts, self._safe_size = playouts, 0
        np.maximum(self._high_water, self.store.used, out=self._high_water)
        self.store.history[:, :, TRIES] *= _HISTORY_KEPT
        key = playouts.pack([state])
        found = -1
        if reuse and self.root >= 0:
            plies = _FARTHEST_REUSE_WITH_DICE if len(self.backup.chances) else _FARTHEST_REUSE
            nearest = 1 if self._is_restricted else 0
            nodes = (find_node(self.store, key, ply, side) for ply in range(nearest, plies + 1))
            found = next((node for node in nodes if node >= 0), -1)
        self._is_restricted = False
        if found < 0:
            self.store.used[:] = 0
            self._resize_table()
            counts = playouts._children(state, [STAY]).counts
            self._add(key, np.array([0]), np.array([side]), np.array([OPEN]), counts)
            self.root = 0
            return
        self.root = keep_subtree(self.store, found, *np.zeros((2, self.size), np.int32))
        self._resize_table()
        if playouts.has_history:
            self._reevaluate()

    def allow_only(self, choices: list[int]) -> None:
        """Leave the other moves out of the root. Only the nodes below it can then be reused."""
        root, self._is_restricted = self.store.nodes[self.root], True
        for choice in set(range(root["count"])) - set(choices):
            self.store.edges["child"][root["first"] + choice] = EXCLUDED
        root["status"] = OPEN  # its proof may have rested on them

    def grow(
        self,
        policy: TreePolicy,
        simulator: Simulator[Any],
        ledger: Ledger,
        runs: int,
        *,
        descents: int,
        room: int,
    ) -> int | None:
        """One batch, in which a new leaf takes `runs` playouts.

        Returns the moves that it expanded, or None if it can go no further.
        """
        size = self.size
        if size + room > self._safe_size:
            room = min(room, spare := self.room)
            self._safe_size = size + spare
        if 2 * (size + room) > len(self.store.table):
            self._resize_table(room)
        store, backup, batch = self.store, self.backup, Batch.empty(descents, room)
        steps, expanded = descend(store, self.root, policy, backup, descents, size, batch)
        parents, choices = batch.parents[:expanded], batch.choices[:expanded]
        reached = self.playouts._successors(store.states.take(parents, 0), choices)
        plies = store.nodes["ply"][parents] + np.int64(1)
        sides = (store.nodes["side"][parents] ^ reached.passes_turn).astype(np.int64)
        children, fresh = self._add(reached.states, plies, sides, reached.statuses, reached.counts)
        if reached.values is not None:
            is_exact = reached.statuses == EXACT
            store.nodes["value"][children[is_exact]] = reached.values[is_exact]
        totals = games = np.full(len(fresh), runs)
        played = simulator.games
        if len(fresh):
            totals = simulator.play_out(store.states.take(fresh, 0), games)[:, 0]
        # A finished game or a known state needs no playout, but finding that out is a call.
        ledger.charge(simulator.games - played + expanded - len(fresh))
        batch = Batch(batch.paths[:steps], parents, choices)
        back_up(
            store, self.root, policy, backup, batch, children, fresh, totals / (runs * self._top)
        )
        # Descents that all ran to the greatest depth would do so again, for ever.
        return expanded if 0 < steps < MAX_DEPTH * descents else None

    def branches(self) -> list[Branch]:
        node = self.store.nodes[self.root]
        edges = self.store.edges[node["first"] : node["first"] + node["count"]]
        draw = self.playouts.reward.draw(int(node["side"]))
        found = []
        for choice, (child, visits, _) in enumerate(edges.tolist()):
            if child >= 0:
                record = self.store.nodes[child]
                value, status = float(record["value"]), int(record["status"])
                if is_theirs := bool(record["side"] != node["side"]):
                    value, status = 1 - value, FOR_OPPONENT[status]
                distance = int(record["distance"]) + 1
                found.append(Branch(choice, child, visits, value, status, distance, is_theirs))
            elif child in _AT_ONCE:
                found.append(Branch(choice, child, 0, *_AT_ONCE[child]))
            elif child != EXCLUDED:
                found.append(Branch(choice, child, 0, draw, OPEN, 0))
        return found

    def line(self, branch: Branch) -> list[str]:
        """A root move and the best play after it."""
        rows = np.empty((MAX_DEPTH, 2), np.int64)
        size = best_line(self.store, branch.node, rows)
        steps = [(self.root, branch.choice), *rows[:size].tolist()]
        states = self.store.states
        return [self.playouts.move(unpack_state(states[node]), choice) for node, choice in steps]

    def _add(
        self, states: Words, plies: Ints, sides: Ints, statuses: Ints, counts: Ints
    ) -> tuple[Ints, Ints]:
        if max(counts.tolist(), default=0) > MOST_MOVES:
            raise InputError(
                f"a position has {counts.max()} moves, and the tree takes at most {MOST_MOVES}: "
                "use search=flat"
            )
        labels = self.playouts.label_moves(states, counts)
        numbers, fresh = np.empty((2, len(states)), np.int64)
        size = add_nodes(
            self.store, states, plies, sides, statuses, counts, labels, self.backup, numbers, fresh
        )
        return numbers, fresh[:size]

    def _resize_table(self, room: int = 0) -> None:
        buckets = max(_SMALLEST_TABLE, 1 << (2 * (self.size + room) - 1).bit_length())
        self.store = self.store._replace(table=np.zeros(buckets, np.int32))
        fill_table(self.store)

    def _reevaluate(self) -> None:
        states = self.store.states[: self.size]
        chunks = np.array_split(states, 1 + len(states) // _REEVALUATED_AT_ONCE)
        statuses = np.concatenate(
            [self.playouts.advance(chunk, np.full(len(chunk), STAY))[1] for chunk in chunks]
        )
        statuses[self.root] = OPEN  # a draw that was not claimed leaves the game open
        deepest_first = np.argsort(~self.store.nodes["ply"][: self.size], kind="stable")
        reevaluate(self.store, deepest_first, statuses, self.backup)
