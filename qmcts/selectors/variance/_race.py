"""A race of confidence intervals, whatever narrows them. All is in units of σ."""

from collections.abc import Callable
from typing import Protocol

import numpy as np

from qmcts._errors import InputError
from qmcts.oracle._ledger import BudgetExceededError
from qmcts.oracle._oracle import Oracle
from qmcts.oracle._payouts import PayoutOracle
from qmcts.selectors._goal import RESOLUTION, Goal, Selection

# δ is shared among an arm's looks so that the first this many get half of it.
_EARLY_LOOKS = 8


class Estimator(Protocol):
    def narrow(self) -> tuple[float, float]:
        """Measure some more, and return an interval for the arm's mean."""


def share(look: int) -> float:
    """Shares for looks 1, 2, ... that add up to 1."""
    return _EARLY_LOOKS / ((look + _EARLY_LOOKS) * (look + _EARLY_LOOKS - 1))


def race(
    oracle: Oracle, goal: Goal, estimator: Callable[[PayoutOracle, int], Estimator]
) -> Selection:
    """Narrow the leader's interval or its most hopeful rival's, until the two are apart."""
    if not isinstance(oracle, PayoutOracle):
        raise InputError("this selector needs a bound on the deviation: identify(..., sigma=)")
    if oracle.arms == 1:
        return Selection(0, "confidence")
    estimators = [estimator(oracle, arm) for arm in range(oracle.arms)]
    lows, highs = np.full(oracle.arms, -np.inf), np.full(oracle.arms, np.inf)
    middles = lows.copy()
    while True:
        leader = int(middles.argmax())
        hopes = highs.copy()
        hopes[leader] = -np.inf
        rival = int(hopes.argmax())
        overlap = highs[rival] - lows[leader]
        if overlap <= (goal.epsilon or 0):
            return Selection(leader, "confidence")
        if overlap <= RESOLUTION and middles[leader] - middles[rival] <= RESOLUTION:
            note = f"The best arms could not be told apart at a resolution of {RESOLUTION:g} sigma."
            return Selection(leader, "resolution", note=note)
        if goal.out_of_time():
            return Selection(leader, "time")
        arm = max(leader, rival, key=lambda i: highs[i] - lows[i])
        try:
            lows[arm], highs[arm] = estimators[arm].narrow()
        except BudgetExceededError:
            return Selection(leader, "budget")
        middles[arm] = (lows[arm] + highs[arm]) / 2
