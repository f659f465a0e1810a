"""What a user asks of a selector on a bandit, checked; and one run under it."""

import math
import time
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from functools import cache
from numbers import Integral
from typing import Any

import numpy as np

from qmcts._deferring import deferred_interrupt
from qmcts._errors import InputError, require_range
from qmcts._limits import MAX_CALLS, check_goal, check_noise
from qmcts.oracle._bandits import Bandit, finite_number
from qmcts.oracle._batches import Device, DeviceBandit
from qmcts.oracle._ledger import Ledger
from qmcts.oracle._oracle import Oracle, Rewards, SubspaceOracle
from qmcts.oracle._payouts import PayoutOracle
from qmcts.selectors._goal import Goal, OwnSelector, Selection
from qmcts.selectors._registry import NAMES, WITH_SIGMA, find_selector, require_runs_on_device


@dataclass(frozen=True)
class Settings:
    delta: float = 0.05
    epsilon: float | None = None
    calls: int | None = None
    time: float | None = None
    max_depth: int | None = None
    hardness: float | None = None
    backend: str = "subspace"
    noise: float = 0.0
    assumed_noise: float | None = None
    """What the selector is told of the noise, if not the truth."""

    def __post_init__(self) -> None:
        finite_number("delta", self.delta)
        for name in ("epsilon", "time", "hardness"):
            if (value := getattr(self, name)) is not None and finite_number(name, value) < 0:
                raise InputError(f"{name} must not be negative, as {value} is")
        check_goal(self.delta, self.epsilon, self.calls)
        check_noise(finite_number("noise", self.noise))
        if self.assumed_noise is not None:
            check_noise(finite_number("assumed noise", self.assumed_noise), "assumed noise")
        if self.max_depth is not None:
            require_range("the greatest depth", self.max_depth, 1, MAX_CALLS)

    def run(
        self, selector: str | OwnSelector, bandit: Bandit, rng: np.random.Generator
    ) -> tuple[Selection, int]:
        """The selector's answer, and the calls on its ledger."""
        select, ledger = find_selector(selector), Ledger(self.calls)
        oracle = bandit.oracle(ledger, rng, self.backend)
        oracle.noise = self.noise
        with self._goal(selector) as goal:
            return select(oracle, goal, rng), ledger.calls

    def run_on(
        self, device: Device, selector: str | OwnSelector, bandit: Bandit, rng: np.random.Generator
    ) -> tuple[Selection, int, dict[str, Any]]:
        """`run`, with the report on the device."""
        from qmcts.selectors.batched._select import select_on_device  # Loads numba and scipy.

        require_runs_on_device(selector)
        if self.noise or self.assumed_noise is not None:
            raise InputError("a device's noise is measured, so give no noise or assumed_noise")
        if not isinstance(bandit, DeviceBandit):
            raise InputError(
                "a device needs a circuit to run: give a position's oracle, a ModelBandit or a "
                "CircuitBandit"
            )
        ledger = Ledger(self.calls)
        oracle = bandit._on_device(device, ledger, rng)
        with self._goal(selector) as goal:
            selection, report = select_on_device(selector, oracle, goal)
        return selection, ledger.calls, report

    @contextmanager
    def _goal(self, selector: str | OwnSelector) -> Iterator[Goal]:
        deadline = math.inf
        if self.time is not None:
            warm_up(selector)
            deadline = time.monotonic() + self.time
        with deferred_interrupt() as interrupted:
            yield Goal(
                self.delta,
                self.epsilon,
                self.max_depth,
                self.hardness,
                out_of_time=lambda: interrupted() or time.monotonic() >= deadline,
                noise=self.noise if self.assumed_noise is None else self.assumed_noise,
            )


def whole_number(name: str, value: object) -> int | None:
    """None, an integer, or a float such as 1e6."""
    if value is None:
        return None
    if isinstance(value, Integral):
        return int(value)
    number = finite_number(name, value)
    if not number.is_integer():
        raise InputError(f"{name} must be a whole number, not {number}")
    return int(number)


def warm_up(selector: str | OwnSelector) -> None:
    """A user's own selector is only loaded: it may count its runs, or need a budget to end."""
    find_selector(selector)
    if isinstance(selector, str) and selector in NAMES + WITH_SIGMA:
        _run_once(selector)


@cache
def _run_once(name: str) -> None:
    """Run the selector once on a toy bandit, which loads or compiles all that it uses."""
    rng = np.random.default_rng(0)
    ledger = Ledger(100 if name == "halving" else None)  # any budget that lets it pull
    # Only close means make these two split their cells, and so compile that code.
    means = [0.5, 0.502] if name in ("adaptive", "sieve") else [0.1, 0.9]
    oracle: Oracle = SubspaceOracle(Rewards.bernoulli(means), ledger, rng)
    if name in WITH_SIGMA:
        oracle = PayoutOracle(Rewards.bernoulli([0.5, 0.501]), ledger, rng)
    find_selector(name)(oracle, Goal(), rng)
