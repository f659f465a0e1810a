"""One move by a plan: start the clock, run the search, report, and hand over to the root's rule."""

import math
from collections.abc import Callable
from dataclasses import dataclass, replace
from typing import Any, TypeAlias

import numpy as np

from qmcts._limits import usable_cores
from qmcts.game._game import P
from qmcts.oracle._ledger import Ledger
from qmcts.playout._simulator import Simulator
from qmcts.search._handover import Choice, Handover, OfferedArms
from qmcts.search._limits import Budget, Clock, Limits, least
from qmcts.search._plan import Plan
from qmcts.search._result import Analysis
from qmcts.search._search import Findings, Root, Search

Report: TypeAlias = Callable[[Analysis], None]

_TOO_SHORT = "The horizon cut off more games than it was chosen to: give the player a longer one."


@dataclass(frozen=True)
class Decision:
    """A move that was made. A finished game and the player `random` have only the analysis."""

    analysis: Analysis
    plan: Plan[Any] | None = None
    offered: OfferedArms | None = None


def decide(
    plan: Plan[P],
    search: Search,
    position: P,
    limits: Limits,
    rng: np.random.Generator,
    report: Report | None = None,
) -> Decision:
    """`limits.moves` must name the moves to choose among."""
    simulator = Simulator(plan.playouts, rng, plan.player.threads)
    root = Root(plan.game, position, limits.moves or (), simulator)
    budget = _budget(plan, limits, reports=report is not None)
    handover = Handover(plan.player, root, budget)
    plan.rule.require_budget(handover)

    def analysis(findings: Findings, choice: Choice) -> Analysis:
        reward, arms = plan.playouts.reward, choice.arms
        if points := reward.points:
            arms = [
                replace(a, points=points(a.p)) if a.searched and not a.plies else a for a in arms
            ]
        is_scored = plan.search == "expectimax" and plan.playouts._guessing is not None
        horizon = None if is_scored else plan.playouts._cut_off_at
        is_too_short = not plan.cuts_on_purpose and simulator.cuts_off_too_many
        return Analysis(
            position=plan.game.format_position(position),
            move=choice.move,
            decided_by=choice.decided_by,
            calls=budget.ledger.calls,
            nodes=findings.nodes,
            seconds=budget.clock.elapsed,
            arms=tuple(arms),
            method=plan.method,
            search=plan.search,
            reward=reward.description,
            reward_kind=root.kind,
            draw=root.kind.draw,
            epsilon=choice.epsilon,
            intervals=choice.intervals,
            playouts=simulator.games,
            notes=(*findings.notes, *choice.notes, *[_TOO_SHORT] * is_too_short),
            deepest=budget.ledger.deepest,
            depth=findings.depth,
            horizon=horizon,
            cut_off=None if horizon is None else simulator.cut_off_share,
            device=choice.device,
        )

    for findings in search.run(root, budget):
        if report and not findings.is_final:
            report(analysis(findings, plan.rule.leader(findings, root.kind)))
    choice = plan.rule.choose(findings, handover)
    return Decision(analysis(findings, choice), plan, choice.offered)


def _budget(plan: Plan[Any], limits: Limits, *, reports: bool) -> Budget:
    """The tighter of the player's limits and the move's, less what the rule needs."""
    player, rule = plan.player, plan.rule
    calls, seconds = least(player.search_calls), least(player.time, limits.seconds)
    nodes, depth = least(player.nodes, limits.nodes), least(limits.depth)
    is_uncounted = math.isinf(least(player.calls, nodes))
    is_on_a_clock = math.isfinite(seconds) or (limits.endless and math.isinf(depth))
    return Budget(
        calls=calls - int(calls * rule.share) if math.isfinite(calls) else calls,
        nodes=nodes,
        depth=depth,
        ledger=Ledger(player.calls),
        clock=Clock(seconds, rule.reserve(seconds), limits.stop),
        is_default=math.isinf(min(calls, nodes, depth, seconds)) and not limits.endless,
        every_move=limits.every_move,
        reports=reports,
        threads=min(player.threads, usable_cores()) if is_uncounted and is_on_a_clock else 1,
    )
