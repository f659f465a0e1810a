"""Algorithms 2 and 4: Locate, and BestArm in its fixed-confidence, PAC and fixed-budget forms.

The shares of δ are the paper's.
"""

from dataclasses import replace
from functools import partial

import numpy as np

from qmcts.oracle._coherent import CoherentOracle, OutOfTimeError
from qmcts.oracle._oracle import Oracle
from qmcts.selectors._goal import RESOLUTION, Beliefs, Goal, Selection, noted, unresolved_tie
from qmcts.selectors.paper._amplitude_estimation import guess
from qmcts.selectors.paper._fixed_budget import plan_budget, vote
from qmcts.selectors.paper._shrink import Interval, shrink
from qmcts.selectors.paper._variable_time import amplify, variable_time


def separated(first: Interval, second: Interval) -> bool:
    return first.low - second.high >= 2 * first.width


def locate(oracle: CoherentOracle, delta: float, epsilon: float) -> tuple[Interval, Interval]:
    """Locate(O, δ): intervals for the two greatest means, well apart or no wider than ε/2."""
    first = second = Interval(0.0, 1.0)
    delta /= 8
    while not separated(first, second) and first.width > epsilon / 2:
        first = shrink(oracle, 1, first, delta)
        second = shrink(oracle, 2, second, delta)
        delta /= 2
        oracle.located = first, second
    return first, second


def best_arm(oracle: CoherentOracle, delta: float, epsilon: float | None) -> Selection | None:
    """BestArm(O, δ), or None if Amplify fails, which δ allows for."""
    tolerance = epsilon or RESOLUTION
    delta /= 2
    first, second = intervals = locate(oracle, delta, tolerance)
    l1 = first.low
    # Without a gap, A flags only arms above l_1 - ε/2, and p_1 is at most l_1 + ε/2.
    l2 = second.high if separated(first, second) else l1 - tolerance
    arm = amplify(oracle, variable_time(oracle.arms, l2, l1, 0.01 * delta), delta)
    if arm is None:
        return None
    if epsilon is None and not separated(first, second):
        return replace(unresolved_tie(arm), intervals=intervals)
    return Selection(arm, "confidence", intervals)


def select(oracle: Oracle, goal: Goal, rng: np.random.Generator) -> Selection:
    try:
        return _run(oracle, goal, rng)
    except OutOfTimeError:
        return guess(oracle, goal, rng, "time", "Time ran out")


def _run(oracle: Oracle, goal: Goal, rng: np.random.Generator) -> Selection:
    budget = oracle.ledger.remaining
    plan = None if budget is None else plan_budget(oracle.arms, budget, goal)
    coherent = CoherentOracle(oracle, goal.max_depth, goal.out_of_time)
    goal.reveal(lambda: Beliefs(coherent.located, by_rank=True))
    run = partial(best_arm, coherent, epsilon=goal.epsilon)
    if plan is None:
        return run(goal.delta) or guess(oracle, goal, rng, "budget", "Amplify used up its runs")
    selection = vote(run, oracle.ledger, plan)
    if selection is None:
        return guess(oracle, goal, rng, "budget", "No arm won the vote (is H too small?)")
    if goal.hardness is None and goal.epsilon is not None:
        return noted(
            selection,
            "No H was given, so the budget was planned for the hardest case that epsilon allows, "
            f"H = (arms - 1)/epsilon² = {(oracle.arms - 1) / goal.epsilon**2:.3g}.",
        )
    return selection
