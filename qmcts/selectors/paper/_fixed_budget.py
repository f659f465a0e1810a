"""The fixed-budget form: runs of the fixed-confidence form, each halted at T_c, and a vote.

T_c(δ) is the most calls that BestArm makes while its estimates hold. docs/proofs/paper.md derives
it. Its shares of δ and of the width repeat Locate's and Shrink's.
"""

import math
from collections import Counter
from collections.abc import Callable
from contextlib import suppress
from functools import lru_cache
from typing import NamedTuple

from qmcts._errors import InputError
from qmcts._limits import MIN_DELTA
from qmcts.oracle._ledger import BudgetExceededError, Ledger
from qmcts.selectors._goal import RESOLUTION, Goal, Selection
from qmcts.selectors.paper._amplitude_estimation import majority_exponent
from qmcts.selectors.paper._shrink import COUNT_ACCURACY
from qmcts.selectors.paper._variable_time import (
    AMPLIFY_RESOLUTION,
    VariableTime,
    attempts_for,
    resolution_for,
    steering,
    target_angle,
    variable_time,
)

# The product of factor / gain over all amplifications is at most exp(0.18 Σφ²) < 1.25.
_NESTING_LOSS = 1.25
# Five runs at the least δ fail with a chance under 1e-28: more would only take time.
_MOST_RUNS = 5


@lru_cache(maxsize=256)
def call_bound(arms: int, hardness: float, delta: float, epsilon: float) -> int:
    """For any means whose H is at most `hardness`, which may be infinite."""
    delta /= 2
    width, confidence, locating = 1.0, delta / 8, 0.0
    # Intervals a quarter as wide as the least gap, which is at least 1/√H, are separated.
    while width > max(epsilon / 2, 1 / (4 * math.sqrt(hardness))):
        algorithm = variable_time(arms + 1, 0, 0.4 * width, 0.01 * confidence / 2)
        # Until they are, p_1 is within 0.4 widths of l_1 for k = 1, and 3.4 for k = 2.
        for lead in (0.4 * width, 3.4 * width):
            costs = _calls_per_angle(algorithm, hardness, lead)
            resolution = resolution_for(COUNT_ACCURACY)
            locating += 2 * _steering_calls(algorithm, costs, resolution, confidence / 2)
        width, confidence = 0.6 * width, confidence / 2
    # Amplify's l_1 - l_2 is at least two widths, and only its power of two matters.
    finest = math.ceil(math.log2(1 / (2 * width)))
    amplifying = max(_amplify_calls(arms, hardness, 2.0**-k, delta) for k in range(finest + 1))
    return math.ceil(locating + amplifying)


def _calls_per_angle(algorithm: VariableTime, hardness: float, lead: float) -> list[float]:
    """After each stage, a bound on one run's calls over the flag's angle, if p_1 - l_1 ≤ lead."""
    faintest = math.sin(target_angle(algorithm) * (1 - 1 / AMPLIFY_RESOLUTION))
    total, costs = math.sqrt(algorithm.arms), []
    for j, stage in enumerate(algorithm.stages):
        # An arm that passed stage j has a gap of at most g, and at most H·g² arms have one.
        gap = lead + 2 * 2.0**-j
        running = min(algorithm.arms, 3 + hardness * gap**2)  # 3 covers the arms outside H
        total += stage.calls * math.sqrt(running)
        costs.append(_NESTING_LOSS * total / faintest)
    return costs


def _steering_calls(
    algorithm: VariableTime, costs: list[float], resolution: int, delta: float
) -> float:
    # The doubling ends with M < 2π(Y + 1)/θ, so all its estimates make under 4M runs a repeat.
    repeats = steering(algorithm, resolution, delta).repeats
    return 8 * math.pi * (resolution + 1) * repeats * sum(costs)


def _amplify_calls(arms: int, hardness: float, gap: float, delta: float) -> float:
    algorithm = variable_time(arms, 0, gap, 0.01 * delta)
    costs = _calls_per_angle(algorithm, hardness, lead=gap)
    # The last factor is below 2π/θ.
    runs = attempts_for(delta / 3) * 2 * math.pi * costs[-1]
    return runs + _steering_calls(algorithm, costs, AMPLIFY_RESOLUTION, delta / 3)


class BudgetPlan(NamedTuple):
    delta: float
    calls_per_run: int
    runs: int

    @property
    def failure(self) -> float:
        if self.runs == 1:
            return self.delta
        return math.exp(-self.runs * majority_exponent(self.delta))


def plan_budget(
    arms: int, budget: int, goal: Goal, set_aside: int = 0, weight: int = 1
) -> BudgetPlan:
    """The δ and the number of runs that fit the budget and have the least bound on failure.

    `set_aside` is the part of the budget that goes on other work, such as growing a tree. One
    application of the oracle costs `weight` calls.
    """
    hardness = _hardness(arms, goal)
    # Several arms may be within ε of the best and split the vote, so the PAC form runs once.
    most_runs = _MOST_RUNS if goal.epsilon is None else 1
    plans: list[BudgetPlan] = []
    for delta in (goal.delta, *(d for d in (1e-3, 1e-6, 1e-9, MIN_DELTA) if d < goal.delta)):
        calls = weight * call_bound(arms, hardness, delta, goal.epsilon or RESOLUTION)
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
