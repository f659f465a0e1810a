"""Running a user's own selector: it is kept blind, held to its limits, and its answer checked."""

import inspect
import math
import time
from collections import defaultdict
from dataclasses import replace
from typing import cast, get_args

import numpy as np

from qmcts._errors import InputError, printable, quoted
from qmcts.oracle._blind import BlindOracle, whole_in_range
from qmcts.oracle._ledger import BudgetExceededError
from qmcts.oracle._oracle import Oracle
from qmcts.selectors._goal import Goal, OwnSelector, Selection, StoppedBy

_UNCHECKED_NOTE = "The selector stopped by its own rule, whose guarantee qmcts cannot vouch for."
# A selector that polls the clock between rounds gets this long to finish one and answer.
_GRACE_SECONDS = 0.02


class _OutOfTime(BaseException):
    """Not an Exception, so that a selector's `except Exception` cannot keep it running."""


def checked_function(name: str, function: object) -> OwnSelector:
    form = f"the selector {quoted(name)} must be a function of (oracle, goal, rng)"
    if not callable(function):
        raise InputError(f"{form}, not {type(function).__name__}")
    try:
        inspect.signature(function).bind(None, None, None)
    except TypeError as error:
        raise InputError(f"{form}: {error}") from None
    except ValueError:
        pass  # A compiled function may have no signature to read.
    return cast(OwnSelector, function)


def says_quantum(function: OwnSelector) -> bool:
    return bool(getattr(function, "quantum", True))


def run_own(
    name: str, function: OwnSelector, oracle: Oracle, goal: Goal, rng: np.random.Generator
) -> Selection:
    ledger, start, overdue_at = oracle.ledger, oracle.ledger.calls, math.inf
    totals, counts = defaultdict[int, float](float), defaultdict[int, int](int)

    def check_time() -> None:
        nonlocal overdue_at
        if goal.out_of_time():
            overdue_at = min(overdue_at, time.monotonic() + _GRACE_SECONDS)
            if time.monotonic() > overdue_at:
                raise _OutOfTime

    def pull(arm: int, count: int) -> float:
        check_time()
        total = oracle.pull(arm, count)
        totals[arm] += total
        counts[arm] += count
        return total

    def shoot(arm: int, depth: int, shots: int) -> int:
        if not says_quantum(function):
            raise InputError("it is marked quantum = False, so it may pull but not shoot")
        check_time()
        ones = oracle.shoot(arm, depth, shots)
        if depth == 1:
            totals[arm] += ones
            counts[arm] += shots
        return ones

    def cut_short(limit: StoppedBy, cause: str) -> Selection:
        # Laplace's rule of succession, so that one lucky pull does not win.
        arm = max(sorted(counts), key=lambda i: (totals[i] + 1) / (counts[i] + 2), default=0)
        basis = "the best of its pulls and shots of depth 1" if counts else "simply the first"
        return Selection(arm, limit, note=f"The selector {cause}, so the arm is {basis}.")

    spent, left = (lambda: ledger.calls - start), (lambda: ledger.remaining)
    blind = BlindOracle(oracle.arms, goal.max_depth, pull, shoot, spent, left)
    try:
        # A generator of its own: with the oracle's, it could foresee or replay the measurements.
        own_rng = np.random.default_rng(rng.integers(2**63, size=2))
        # A sweep fills in the true H for `bestarm`, and that would give away the gaps.
        answer = function(blind, replace(goal, hardness=None), own_rng)
        if isinstance(answer, Selection):
            return _checked_selection(answer, oracle.arms)
        arm = whole_in_range("the arm that it returns", answer, 0, oracle.arms - 1)
    except BudgetExceededError:
        return cut_short("budget", "asked for more calls than were left and was stopped")
    except _OutOfTime:
        return cut_short("time", "ran past its time and was stopped")
    except InputError as error:
        raise InputError(f"the selector {quoted(name)}: {error}") from error
    if not ledger.affords(1):
        return Selection(arm, "budget")
    if goal.out_of_time():
        return Selection(arm, "time")
    return Selection(arm, "confidence", note=_UNCHECKED_NOTE)


def _checked_selection(answer: Selection, arms: int) -> Selection:
    arm = whole_in_range("the arm that it returns", answer.arm, 0, arms - 1)
    if answer.stopped_by not in get_args(StoppedBy):
        choices = ", ".join(get_args(StoppedBy))
        raise InputError(f"stopped_by is one of {choices}, not {quoted(str(answer.stopped_by))}")
    try:
        intervals = tuple((float(low), float(high)) for low, high in answer.intervals)
    except (TypeError, ValueError):
        raise InputError("intervals must be pairs of numbers") from None
    return Selection(arm, answer.stopped_by, intervals, printable(str(answer.note)))
