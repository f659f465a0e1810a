"""The fixed-budget form: runs of the fixed-confidence form, each halted at T_c, and a vote."""

import math
from collections import Counter
from collections.abc import Callable
from contextlib import suppress
from typing import NamedTuple

from qmcts._errors import InputError
from qmcts._limits import MIN_DELTA
from qmcts.oracle._ledger import BudgetExceededError, Ledger
from qmcts.selectors._goal import RESOLUTION, Goal, Selection
from qmcts.selectors.paper._amplitude_estimation import majority_exponent
from qmcts.selectors.paper._call_bound import call_bound

# Five runs at the least δ fail with a chance under 1e-28: more would only take time.
_MOST_RUNS = 5


class BudgetPlan(NamedTuple):
    delta: float
    calls_per_run: int
    runs: int

    @property
    def failure(self) -> float:
        if self.runs == 1:
            return self.delta
        return math.exp(-self.runs * majority_exponent(self.delta))


def plan_budget(arms: int, budget: int, goal: Goal, set_aside: int = 0) -> BudgetPlan:
    """The δ and the number of runs that fit the budget and have the least bound on failure.

    `set_aside` is the part of the budget that goes on other work, such as growing a tree.
    """
    hardness = _hardness(arms, goal)
    # Several arms may be within ε of the best and split the vote, so the PAC form runs once.
    most_runs = _MOST_RUNS if goal.epsilon is None else 1
    plans: list[BudgetPlan] = []
    for delta in (goal.delta, *(d for d in (1e-3, 1e-6, 1e-9, MIN_DELTA) if d < goal.delta)):
        calls = call_bound(arms, hardness, delta, goal.epsilon or RESOLUTION)
        least = calls + set_aside
        if least > budget and not plans:
            raise InputError(
                f"bestarm's fixed-budget form needs at least {least} calls ({least:.1e}) for "
                f"{arms} arms at delta {delta:g}, and has {budget}. Give it more, set no budget, "
                "or use adaptive, which takes any budget"
            )
        runs = min((budget - set_aside) // calls, most_runs)
        plans += [BudgetPlan(delta, calls, n) for n in range(1, runs + 1, 2)]
    return min(plans, key=lambda plan: plan.failure)


def _hardness(arms: int, goal: Goal) -> float:
    if goal.hardness is None:
        if goal.epsilon is None:
            raise InputError(
                "bestarm under a budget of calls needs H, the sum of 1/gap² over the other arms: "
                "give hardness, or an epsilon to bound it"
            )
        return math.inf
    if not goal.hardness >= arms - 1:
        raise InputError(
            f"hardness must be at least {arms - 1} for {arms} arms, as no gap exceeds 1, "
            f"not {goal.hardness:g}"
        )
    return goal.hardness


def vote(
    run: Callable[[float], Selection | None], ledger: Ledger, plan: BudgetPlan
) -> Selection | None:
    """The answer that most of the planned runs give, if any. A halted run is a blank vote."""
    votes: Counter[int] = Counter()
    for _ in range(plan.runs):
        with ledger.capped(plan.calls_per_run), suppress(BudgetExceededError):
            selection = run(plan.delta)
            if selection is not None:
                votes[selection.arm] += 1
                if 2 * votes[selection.arm] > plan.runs:
                    return selection
    return None
