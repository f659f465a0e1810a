"""Monte Carlo tree search on plain playouts, with proofs. A root rule then picks the move."""

import math
from typing import Any

import numpy as np

from qmcts.game._aids import LOST, OPEN, WON
from qmcts.game._game import Solver
from qmcts.playout._arms import ArmSource
from qmcts.search._decision import Budget, Decision
from qmcts.search._result import Analysis
from qmcts.search._root import Candidate, Findings, RootRule, angle_of
from qmcts.search._selecting import Hint
from qmcts.search.tree._descent import Descent
from qmcts.search.tree._growth import grow_tree
from qmcts.search.tree._lines import share_lines
from qmcts.search.tree._solving import solve_moves
from qmcts.search.tree._tree import Branch, Tree

# Carrying a tree over takes about this long a node, which a short move cannot spare.
_REUSE_SECONDS, _REUSE_SHARE = 1e-7, 0.25
_SHARE_BEFORE_SOLVING = 0.2
# More lines give a truer p, but each leaf that they reach needs a simulated game of its own.
_FEWEST_LINES, _MOST_LINES, _LINES_A_SECOND, _LINES_A_VISIT = 256, 4096, 16_384, 4


class TreeSearch:
    def __init__(self, descent: Descent, runs: int, root_rule: RootRule) -> None:
        """A new leaf takes `runs` playouts."""
        self._descent, self._runs, self._root_rule = descent, runs, root_rule
        self.tree: Tree | None = None
        self._solver: Solver | None = None

    def decide(self, decision: Decision[Any]) -> Analysis:
        budget = decision.budget(self._root_rule.reserve(decision))
        order = decision.simulator.playouts.moves(decision.state)
        tree = self._rooted_tree(decision, order)
        set_aside = list(decision.careless_moves(budget))

        def findings(branches: list[Branch], nodes: int) -> Findings:
            return Findings(
                "tree",
                [_candidate(tree, order[one.choice], one, set_aside) for one in branches],
                nodes,
                lambda place: self._oracle(decision, tree, branches[place]),
            )

        def report(nodes: int) -> None:
            if decision.report:
                decision.report(self._root_rule.so_far(decision, findings(tree.branches(), nodes)))

        solver, clock = self._solver_for(decision, budget), decision.clock
        seconds = _SHARE_BEFORE_SOLVING * clock.seconds if solver else math.inf
        nodes = grow_tree(decision, tree, self._descent, self._runs, budget, seconds, report)
        if not tree.room:
            decision.notes.append(f"The tree stopped growing at its cap of {tree.megabytes} MB.")
        branches = tree.branches()
        if solver and tree.status == OPEN:
            branches, choices, solved = solve_moves(solver, tree, lambda: clock.is_past(0))
            set_aside += [order[choice] for choice in choices]
            if solved:
                decision.notes.append(f"A classical solver searched {solved:,} more positions.")
        return self._root_rule.choose(decision, findings(branches, nodes))

    def _solver_for(self, decision: Decision[Any], budget: Budget) -> Solver | None:
        """Its nodes are no calls, so only a search that is limited by time alone may use it."""
        limits = budget.calls, budget.nodes, budget.depth
        if math.isinf(decision.clock.seconds) or math.isfinite(min(limits)):
            return None
        solver = self._solver = self._solver or decision.simulator.playouts.make_solver()
        return solver if solver and solver.can_try(decision.state, decision.clock.seconds) else None

    def _rooted_tree(self, decision: Decision[Any], order: list[str]) -> Tree:
        playouts, restricted = decision.simulator.playouts, len(decision.moves) < len(order)
        tree = self.tree or Tree(playouts, decision.player.memory)
        affordable = tree.size * _REUSE_SECONDS <= _REUSE_SHARE * decision.clock.seconds
        tree.move_root(playouts, decision.state, decision.side, reuse=affordable and not restricted)
        if restricted:
            tree.allow_only([order.index(move) for move in decision.moves])
        # What is proven of a few moves says nothing of the position, so that tree is not kept.
        self.tree = None if restricted else tree
        return tree

    def _oracle(
        self, decision: Decision[Any], tree: Tree, branch: Branch
    ) -> tuple[ArmSource, Hint]:
        nodes, clock = tree.store.nodes, decision.clock
        lines = min(max(_LINES_A_SECOND * clock.seconds, _FEWEST_LINES), _MOST_LINES)
        lines = min(lines, _LINES_A_VISIT * branch.visits if branch.visits > 1 else 1)
        die = 1 << (int(lines) - 1).bit_length()
        offsets, (pending, rows) = decision.simulator.rng.random(die), np.empty((2, die, 3), int)
        size = share_lines(tree.store, branch.node, tree.backup, offsets, pending, rows)
        ends, faces, kept = rows[:size].T
        theirs = nodes["ply"][ends] % 2 != decision.side
        source = ArmSource(tree.store.states.take(ends, 0), theirs, faces, kept, die, decision.draw)
        error = tree.playouts.reward.spread * math.sqrt((source.chances**2 / self._runs).sum())
        # Less one error, because the luckiest of many estimates is likely too high.
        return source, (angle_of(branch.value) - error, error)


def _candidate(tree: Tree, move: str, branch: Branch, set_aside: list[str]) -> Candidate:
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
        tuple(tree.line(branch)),
        branch.visits,
        contends=contends,
    )
