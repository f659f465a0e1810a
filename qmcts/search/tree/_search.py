"""Monte Carlo tree search on plain playouts, with proofs, batch by batch until a limit."""

import math
from collections.abc import Iterator, Sequence
from dataclasses import replace
from functools import partial
from itertools import chain
from typing import Any

import numpy as np

from qmcts._arrays import Floats, Ints, Words
from qmcts.game._aids import LOST, OPEN, WON, Solver
from qmcts.kernel._states import unpack_state
from qmcts.playout._arms import ArmSource, settled_lines
from qmcts.search._limits import Budget, Clock
from qmcts.search._search import Candidate, Findings, Hint, Root, angle_of
from qmcts.search._threads import Helpers
from qmcts.search.tree._descent import TreePolicy
from qmcts.search.tree._forest import Forest
from qmcts.search.tree._lines import share_lines
from qmcts.search.tree._nodes import Records
from qmcts.search.tree._solving import solve_moves
from qmcts.search.tree._tree import Branch, Tree

# A batch cannot learn from its own results, so it is a share of the visits so far, or some least
# number of descents. Small batches make the most of each call, and large ones of each second.
_BATCH_FOR_CALLS, _BATCH_FOR_TIME = (1 / 12, 7), (1 / 6, 16)
# A batch runs between two looks at the clock, so its descents and its kernel work are capped.
_MOST_DESCENTS, _BATCH_WORK = 1024, 1 << 17
# With no limit given, a search is this many nodes or this much work: a fraction of a second.
_DEFAULT_NODES, _DEFAULT_WORK = 100_000, 10_000_000
_REPORT_SECONDS = 0.5  # often enough for a person who watches
# One tree ranks the moves with this many visits, about a millisecond, before threads divide them.
_VISITS_TO_DEAL, _WAIT_SECONDS = 300, 0.001
# Carrying a tree over takes about this long a node. It may use this share of a move's time.
_REUSE_SECONDS, _REUSE_SHARE = 1e-7, 0.25
# The tree's share of the time, where a solver has the rest. It only has to order the moves.
_SHARE_BEFORE_SOLVING = 0.2
# An arm's oracle follows this many lines. More give a truer p, but each leaf that they reach
# needs simulated games of its own, so the number follows the clock and the move's visits.
_FEWEST_LINES, _MOST_LINES, _LINES_A_SECOND, _LINES_A_VISIT = 256, 4096, 16_384, 4


class TreeSearch:
    def __init__(self, policy: TreePolicy, runs: int, megabytes: int) -> None:
        """A new leaf takes `runs` playouts."""
        self._policy, self._runs, self._megabytes = policy, runs, megabytes
        self.trees: list[Tree] = []
        self._solver: Solver | None = None

    def run(self, root: Root[Any], budget: Budget) -> Iterator[Findings]:
        budget = replace(budget, threads=min(budget.threads, self._megabytes))
        order, clock, helpers = root.playouts.moves(root.state), budget.clock, Helpers(root, budget)
        first, *spare = self._rooted_trees(root, order, budget)
        forest, added = Forest(first), list[int]()
        set_aside, notes = list(root.careless_moves(budget)), list[str]()
        shown: dict[int, Candidate] = {}

        def candidates(branches: list[Branch]) -> dict[int, Candidate]:
            return {b.choice: _candidate(forest, order[b.choice], b, set_aside) for b in branches}

        def growing(place: int, growth: Iterator[int]) -> Iterator[None]:
            """Pauses for each report. Only its own thread may read a tree that is growing."""
            next_report = _REPORT_SECONDS
            for batch in growth:
                added.append(batch)
                if budget.reports and clock.elapsed >= next_report:
                    next_report = clock.elapsed + _REPORT_SECONDS
                    shown.update(candidates(forest.branches_of(place)))
                    yield

        solver = self._solver_for(root, budget)
        seconds = _SHARE_BEFORE_SOLVING * clock.seconds if solver else math.inf
        own = self._grow(first, forest, root, budget, seconds)
        for batch in own if spare else ():
            added.append(batch)
            if first.status == OPEN and first.visits >= _VISITS_TO_DEAL:
                shown.update(candidates(forest.branches() if budget.reports else []))
                forest.deal(spare)
                break
        others = [
            growing(place, self._grow(tree, forest, *helpers.places[place - 1], seconds))
            for place, tree in enumerate(forest.trees[1:], 1)
        ]
        with helpers.running([partial(list, growth) for growth in others]):
            for _ in growing(0, chain(own, _waiting(forest, helpers, clock))):
                helpers.charge()
                yield Findings([*shown.values()], lambda _: None, sum(added), False, notes=notes)
        if not all(tree.room for tree in forest.trees):
            notes.append(f"The tree stopped growing at its cap of {self._megabytes} MB.")
        branches = forest.branches()
        if solver and forest.is_open:
            branches, choices, solved = solve_moves(solver, forest, clock.is_up, budget.threads)
            set_aside += [order[choice] for choice in choices]
            if solved:
                notes.append(f"A classical solver searched {solved:,} more positions.")
        if not forest.is_open and math.isinf(min(budget.calls, budget.nodes)):
            branches = [_unless_refuted(root, branch, budget) for branch in branches]
        yield Findings(
            [*candidates(branches).values()],
            lambda place: self._source(root, forest, branches[place], clock.seconds),
            sum(added),
            is_final=True,
            notes=notes,
        )

    def _grow(
        self, tree: Tree, forest: Forest, root: Root[Any], budget: Budget, seconds: float
    ) -> Iterator[int]:
        """Until its moves are proven or a limit is reached. Yields the nodes of each batch."""
        simulator, ledger, clock, runs = root.simulator, budget.ledger, budget.clock, self._runs
        nodes_left, most_games = budget.nodes, math.inf
        if budget.is_default:
            nodes_left, most_games = _DEFAULT_NODES, root.games_within(_DEFAULT_WORK)
        most = max(1, min(_MOST_DESCENTS, root.games_within(_BATCH_WORK) // runs))
        share, fewest = _BATCH_FOR_CALLS if math.isfinite(budget.calls) else _BATCH_FOR_TIME
        visits = tree.visits
        while tree.status == OPEN and forest.is_open:
            descents = min(most, max(fewest, int(visits * share)))
            affordable = int(min(budget.calls - ledger.calls, descents * runs)) // runs
            room = max(0, int(min(nodes_left, affordable)))
            added = tree.grow(self._policy, simulator, ledger, runs, descents=descents, room=room)
            if added is None:
                return
            nodes_left, visits = nodes_left - added, visits + descents
            yield added
            is_late = clock.is_up() or clock.elapsed >= seconds
            if is_late or simulator.games >= most_games or _is_deep(tree, budget.depth):
                return

    def _solver_for(self, root: Root[Any], budget: Budget) -> Solver | None:
        """Its nodes are no calls, so only a search that is limited by time alone may use it."""
        seconds = budget.clock.seconds
        if math.isinf(seconds) or math.isfinite(min(budget.calls, budget.nodes, budget.depth)):
            return None
        solver = self._solver = self._solver or root.playouts.make_solver()
        return solver if solver and solver.can_try(root.state, seconds) else None

    def _rooted_trees(self, root: Root[Any], order: list[str], budget: Budget) -> list[Tree]:
        """One for each thread. The first is the one that knows most."""
        is_restricted, trees = len(root.moves) < len(order), self.trees
        if len(trees) != budget.threads:
            megabytes = self._megabytes // budget.threads
            trees = [Tree(root.playouts, megabytes) for _ in range(budget.threads)]
        carrying = sum(tree.size for tree in trees) * _REUSE_SECONDS
        reuse = carrying <= _REUSE_SHARE * budget.clock.seconds and not is_restricted
        for tree in trees:
            tree.move_root(root.playouts, root.state, root.side, reuse=reuse)
            if is_restricted:
                tree.allow_only([order.index(move) for move in root.moves])
        # What is proven of a few moves says nothing of the position, so those trees are not kept.
        self.trees = [] if is_restricted else trees
        return sorted(trees, key=lambda tree: (tree.status == OPEN, -tree.size))

    def _source(
        self, root: Root[Any], forest: Forest, branch: Branch, seconds: float
    ) -> tuple[ArmSource, Hint]:
        wanted = min(max(_LINES_A_SECOND * seconds, _FEWEST_LINES), _MOST_LINES)
        wanted = min(wanted, _LINES_A_VISIT * branch.visits if branch.visits > 1 else 1)
        die = 1 << (int(wanted) - 1).bit_length()
        offsets = root.simulator.rng.random(die)
        nodes, states, faces, kept = _line_ends(forest.trees[branch.tree], branch, offsets)
        theirs, is_open = nodes["side"] != root.side, nodes["status"] == OPEN
        values = np.where(theirs, 1 - nodes["value"], nodes["value"])
        settled = settled_lines(root.playouts, values[~is_open], faces[~is_open], offsets[0])
        lines = states[is_open], theirs[is_open], faces[is_open], kept[is_open]
        source = ArmSource(*lines, die, root.kind.draw, settled)
        error = root.playouts.reward.spread * math.sqrt((source.chances**2 / self._runs).sum())
        # Less one standard error, because the luckiest of many estimates is likely too high.
        return source, (angle_of(branch.value) - error, error)


def _unless_refuted(root: Root[Any], branch: Branch, budget: Budget) -> Branch:
    """A proof ends the search early, so look whether a move that it left open loses at once."""
    if branch.status != OPEN:
        return branch
    after = root.playouts._children(root.state, [branch.choice])
    budget.ledger.charge(branch.node < 0)  # The tree has paid for any move that it tried.
    if after.statuses[0] != OPEN or not after.passes_turn[0]:
        return branch
    replies = root.playouts._children(unpack_state(after.states[0]), range(after.counts[0]))
    budget.ledger.charge(len(replies.statuses))
    if (replies.statuses == np.where(replies.passes_turn, LOST, WON)).any():
        return replace(branch, value=0.0, status=LOST, distance=2)
    return branch


def _waiting(forest: Forest, helpers: Helpers, clock: Clock) -> Iterator[int]:
    """The caller's thread keeps the clock for the others, once its own moves are all proven."""
    is_idle = forest.trees[0].status != OPEN
    while is_idle and not helpers.finish_within(_WAIT_SECONDS) and not clock.is_up():
        yield 0


def _line_ends(tree: Tree, branch: Branch, offsets: Floats) -> tuple[Records, Words, Ints, Ints]:
    """The nodes at which a move's lines end, their states, their faces, and their kept faces."""
    pending, rows = np.empty((2, len(offsets), 3), int)
    size = share_lines(tree.store, branch.node, tree.backup, offsets, pending, rows)
    ends, faces, kept = rows[:size].T
    return tree.store.nodes[ends], tree.store.states[ends], faces, kept


def _is_deep(tree: Tree, depth: float) -> bool:
    """Whether the most visited move's principal variation has that many plies."""
    if math.isinf(depth):
        return False
    return len(tree.line(max(tree.branches(), key=lambda branch: branch.visits))) >= depth


def _candidate(forest: Forest, move: str, branch: Branch, set_aside: Sequence[str]) -> Candidate:
    """With the tree's own value, and the largest error that a mean of its visits can have."""
    contends = branch.status != OPEN or move not in set_aside
    if branch.status == OPEN and branch.node < 0:
        return Candidate.unsearched(move, contends=contends)
    return Candidate(
        move,
        branch.value,
        0.5 / math.sqrt(max(branch.visits, 1)) if branch.status == OPEN else 0.0,
        branch.status,
        branch.distance if branch.status in (WON, LOST) else None,
        tuple(forest.line(branch)),
        branch.visits,
        contends=contends,
        tree=branch.tree,
    )
