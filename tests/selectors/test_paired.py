"""`paired`: its martingale, its error rate, and what it gains from variance and shared dice."""

import numpy as np
import pytest
from scipy.stats import binom

from qmcts import FiniteBandit, ModelBandit, identify
from qmcts.oracle._ledger import Ledger
from qmcts.oracle._oracle import Rewards, SubspaceOracle
from qmcts.selectors._goal import Goal
from qmcts.selectors.classical._paired import _Match, log_wealth
from qmcts.selectors.classical._standings import Standings


@pytest.mark.parametrize("chance", [0.001, 0.1, 0.5, 0.9])
def test_no_difference_of_mean_zero_makes_the_wealth_grow(chance):
    """Exactly, over 40 rounds of a difference that is as far down as it may be, or else up."""
    down, up = -min(1, (1 - chance) / chance), min(chance / (1 - chance), 1)
    downs = np.arange(41)
    sums, squares = (downs * down**power + (40 - downs) * up**power for power in (1, 2))
    assert binom.pmf(downs, 40, chance) @ np.exp(log_wealth(sums, squares)) <= 1 + 1e-12


@pytest.mark.parametrize(
    ("bandit", "epsilon"),
    [
        ([0.5, 0.45, 0.45, 0.45], None),
        ([0.5, 0.449, 0.449], 0.05),
        # The best arm looks worse until its rare prize comes.
        (FiniteBandit([{0.1: 1}, {0.05: 0.94, 1: 0.06}], 0, 1), None),
    ],
)
def test_it_is_wrong_less_often_than_delta(bandit, epsilon):
    found = identify(bandit, "paired", delta=0.3, epsilon=epsilon, runs=100, seed=1).as_dict()
    assert found["stopped_by"] == {"confidence": 100}
    assert found["errors"] <= 15


def test_steady_scores_take_far_fewer_calls_than_coins():
    arms = FiniteBandit([{0.49: 0.5, 0.53: 0.5}, {0.48: 0.5, 0.52: 0.5}], 0, 1)
    paired, track = (identify(arms, name, runs=5, seed=1) for name in ("paired", "track"))
    assert paired.arm == 0
    assert 20 * paired.calls < track.calls


def test_a_model_is_played_on_the_same_dice():
    model = ModelBandit(lambda arm, dice: dice.roll(100) + arm, 2, low=0, high=100)
    shared = identify(model, "paired", runs=5, seed=1)
    apart = FiniteBandit([{n + arm: 0.01 for n in range(100)} for arm in (0, 1)])
    assert shared.arm == 1
    assert 10 * shared.calls < identify(apart, "paired", runs=5, seed=1).calls


@pytest.mark.parametrize("calls", [0, 1, 2, 3, 7, 100, 1001])
def test_a_budget_is_kept_and_used(calls):
    found = identify([0.5, 0.501, 0.499], "paired", calls=calls, seed=1)
    assert (found.stopped_by, calls - 1 <= found.calls <= calls) == ("budget", True)


def test_no_round_of_a_pair_is_forgotten_when_the_lead_changes():
    for seed in range(10):
        rng, rounds = np.random.default_rng(seed), np.zeros((3, 3))
        oracle = SubspaceOracle(Rewards.bernoulli([0.5] * 3), Ledger(20_000), rng)

        def pull_together(arms, count, pull=oracle.pull_together, rounds=rounds):
            rounds[arms[0], arms[1:]] += count
            return pull(arms, count)

        oracle.pull_together = pull_together
        (match := _Match(oracle, Goal())).run()
        assert (
            match._records[match._leader][0].tolist() == (rounds + rounds.T)[match._leader].tolist()
        )


def test_a_tie_ends_at_the_resolution():
    assert identify([0.5, 0.5], "paired", seed=1).stopped_by == "resolution"


def test_luck_that_lifts_every_arm_changes_no_standing():
    standings = Standings(3, [(0.5, 10), (0.6, 10), (0.4, 10)])
    standings.observe(np.array([0, 1]), 30, 30 * np.array([0.9, 0.8]))
    # The prior put arm 0 behind by 0.1, and three times as many plays put it ahead by 0.1.
    assert standings.means == pytest.approx([0.575, 0.525, 0.4])
