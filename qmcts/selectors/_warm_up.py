"""Compiling a selector ahead of a timed run."""

from functools import cache

import numpy as np

from qmcts.oracle._ledger import Ledger
from qmcts.oracle._oracle import Oracle
from qmcts.oracle._payouts import PayoutOracle
from qmcts.oracle._rewards import Rewards
from qmcts.oracle._subspace import SubspaceOracle
from qmcts.selectors._goal import Goal, OwnSelector
from qmcts.selectors._registry import NAMES, WITH_SIGMA, find_selector


def warm_up(selector: str | OwnSelector) -> None:
    """A user's own selector is only loaded: it may count its runs, or need a budget to end."""
    find_selector(selector)
    if isinstance(selector, str) and selector in NAMES + WITH_SIGMA:
        _rehearse(selector)


@cache
def _rehearse(name: str) -> None:
    """Run the selector once on a toy bandit, which loads or compiles all that it uses."""
    rng = np.random.default_rng(0)
    ledger = Ledger(100 if name == "halving" else None)
    # Only a close race makes these two refine their grid of angles.
    means = [0.5, 0.502] if name in ("adaptive", "sieve") else [0.1, 0.9]
    oracle: Oracle = SubspaceOracle(Rewards.bernoulli(means), ledger, rng)
    if name in WITH_SIGMA:
        oracle = PayoutOracle(Rewards.bernoulli([0.5, 0.501]), ledger, rng)
    find_selector(name)(oracle, Goal(), rng)
