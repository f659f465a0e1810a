"""Grow a tree, batch by batch, until it is solved or a limit is reached."""

import math
from collections.abc import Callable
from typing import Any

from qmcts.game._aids import OPEN
from qmcts.search._decision import Budget, Decision
from qmcts.search.tree._descent import Descent
from qmcts.search.tree._tree import Tree

# A batch cannot learn from its own results, so it stays a share of the visits so far. Small
# batches make the most of each call, and large ones of each second.
_SHARE_FOR_CALLS, _SHARE_FOR_TIME = 1 / 12, 1 / 6
_FEWEST_FOR_CALLS, _FEWEST_FOR_TIME = 7, 16
_MOST_DESCENTS = 1024
# The kernel's work in one batch, which is as long as a limit can go unnoticed.
_BATCH_WORK = 1 << 17
# With no limit given, a search is this many nodes or this much of that work, whichever is less.
_DEFAULT_NODES, _DEFAULT_WORK = 100_000, 10_000_000
_REPORT_SECONDS = 0.5


def grow_tree(
    decision: Decision[Any],
    tree: Tree,
    rule: Descent,
    runs: int,
    budget: Budget,
    seconds: float,
    report: Callable[[int], None],
) -> int:
    """Returns the number of nodes added. `report` is given that number now and then."""
    simulator, ledger, clock = decision.simulator, decision.ledger, decision.clock
    root, branches = tree.store.states[tree.root : tree.root + 1], tree.branches()
    most_nodes, most_games = budget.nodes, math.inf
    if budget.is_default:
        most_nodes = min(most_nodes, _DEFAULT_NODES)
        most_games = simulator.games_within(root, _DEFAULT_WORK)
    most = max(1, min(_MOST_DESCENTS, simulator.games_within(root, _BATCH_WORK) // runs))
    visits = sum(branch.visits for branch in branches)
    share, fewest = _SHARE_FOR_TIME, _FEWEST_FOR_TIME
    if math.isfinite(budget.calls):
        share, fewest = _SHARE_FOR_CALLS, _FEWEST_FOR_CALLS
    nodes, next_report = 0, _REPORT_SECONDS
    while tree.status == OPEN:
        descents = min(most, max(fewest, int(visits * share)))
        affordable = int(min(budget.calls - ledger.calls, 2**62)) // runs
        room = max(0, int(min(most_nodes - nodes, descents, affordable)))
        added = tree.grow(rule, simulator, ledger, runs, descents=descents, room=room)
        if added is None:
            break
        nodes += added
        visits += descents
        is_late = clock.is_past(0) or clock.elapsed >= seconds
        if is_late or simulator.games >= most_games or _is_deep(tree, budget.depth):
            break
        if clock.elapsed >= next_report:
            next_report = clock.elapsed + _REPORT_SECONDS
            report(nodes)
    return nodes


def _is_deep(tree: Tree, depth: float) -> bool:
    if math.isinf(depth):
        return False
    return len(tree.line(max(tree.branches(), key=lambda branch: branch.visits))) >= depth
