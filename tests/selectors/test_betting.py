"""The fair game behind `betting`, and what it gains on steady scores."""

import math
from itertools import product

import numpy as np
import pytest

from qmcts import FiniteBandit, identify
from qmcts.selectors.classical._betting import log_wealth


def test_at_the_true_mean_the_expected_wealth_stays_one_and_above_it_falls():
    values, chances = np.array([0, 0.3, 1]), np.array([0.2, 0.5, 0.3])

    def expected(mean):
        return sum(
            chances[list(plays)].prod()
            * math.exp(log_wealth(values, np.bincount(plays, minlength=3), mean))
            for plays in product(range(3), repeat=4)
        )

    assert expected(values @ chances) == pytest.approx(1)
    assert expected(0.5) < 1 < expected(0.4)


def test_a_rare_prize_does_not_fool_it():
    bandit = FiniteBandit([{0.5: 1.0}, {0.45: 0.85, 1: 0.15}, {0: 1.0}])
    found = identify(bandit, "betting", delta=0.1, runs=60, seed=1).as_dict()
    assert found["errors"] <= 3


def test_on_many_steady_arms_it_needs_the_fewest_classical_calls():
    rivals = [{0.5: 0.499, 0.6: 0.499, 0: 0.001, 1: 0.001}] * 20
    bandit = FiniteBandit([{0.68: 0.5, 0.72: 0.5}, *rivals])
    own, *others = (identify(bandit, one, seed=1).calls for one in ("betting", "paired", "track"))
    assert own < min(others) / 1.5
