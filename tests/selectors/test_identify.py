import dataclasses
import itertools
import math

import numpy as np
import pytest
from scipy.stats import binomtest

from qmcts import FiniteBandit, InputError, identify
from qmcts.selectors._registry import NAMES

# The means are 10, 14 and 11.
PAYOUTS = [{10: 1.0}, {-10: 0.4, 30: 0.6}, {0: 0.2, 10: 0.5, 20: 0.3}]


@pytest.mark.parametrize("name", NAMES)
def test_every_selector_takes_finite_distributions(name):
    calls = 1e5 if name == "halving" else None
    assert identify(FiniteBandit(PAYOUTS), name, delta=1e-3, calls=calls, seed=0).arm == 1


def test_epsilon_and_intervals_are_in_the_bandits_units():
    scaled = identify(FiniteBandit(PAYOUTS), epsilon=2, seed=4)
    plain = identify([0.5, 0.6, 0.525], epsilon=0.05, seed=4)
    assert scaled.calls == plain.calls
    assert scaled.hardness == pytest.approx(plain.hardness)
    low, high = scaled.intervals[0]
    assert 10 < low <= 14 <= high < 18


def test_classical_selectors_see_scores_without_the_coins_noise():
    sure = FiniteBandit([{0.5: 1}, {0.501: 1}], low=0, high=1)
    assert {identify(sure, "halving", calls=2, seed=seed).arm for seed in range(20)} == {1}


def test_a_seed_repeats_the_run_and_the_result_is_frozen():
    first, second = (identify([0.5, 0.52], "adaptive", seed=7) for _ in range(2))
    assert first == second != identify([0.5, 0.52], "adaptive", seed=8)
    assert first.quantum_bound < first.calls < first.classical_bound
    with pytest.raises(dataclasses.FrozenInstanceError):
        first.arm = 0


def test_no_time_gives_a_guess():
    result = identify([0.1, 0.9], "adaptive", time=0)
    assert (result.arm, result.calls, result.stopped_by) == (0, 0, "time")


@pytest.mark.parametrize(
    ("bandit", "options", "cause"),
    [
        ([], {}, "number of arms"),
        ([0.5] * 4097, {}, "number of arms"),
        ([0.5, math.nan], {}, "finite number"),
        ([0.5, "0.4"], {}, "finite number"),
        ([0.5, 1.5], {}, "between 0 and 1"),
        (0.5, {}, "not float"),
        (PAYOUTS, {}, "FiniteBandit"),
        ([0.5], {"selector": "adaptiv"}, "Did you mean 'adaptive'"),
        ([0.5], {"selector": "Track"}, "'Track'. Did you mean 'track'"),
        ([0.5], {"delta": 0}, "delta"),
        ([0.5], {"epsilon": 0}, "epsilon"),
        ([0.5], {"calls": 1.5}, "whole number"),
        ([0.5], {"calls": -1}, "calls"),
        ([0.5], {"time": -1}, "time"),
        ([0.5], {"max_depth": 0}, "depth"),
        ([0.5], {"hardness": math.nan}, "hardness"),
        ([0.5], {"seed": -1}, "seed"),
        ([0.5], {"backend": "qsim"}, "needs a circuit"),
    ],
)
def test_bad_input_names_its_cause(bandit, options, cause):
    with pytest.raises(InputError, match=cause):
        identify(bandit, **options)


@pytest.mark.parametrize(
    ("distributions", "limits", "cause"),
    [
        ([{1: 0.5, 2: 0.4}], {}, "sum to 0.9"),
        ([{1: 1.5, 2: -0.5}], {}, "probability of arm 0"),
        ([{1: 1}, {math.inf: 1}], {}, "reward of arm 1"),
        ([[0.5, 0.5]], {}, "map rewards"),
        ([{3: 1}], {"low": 0, "high": 2}, "between 0 and 2"),
    ],
)
def test_bad_distributions_name_their_cause(distributions, limits, cause):
    with pytest.raises(InputError, match=cause):
        FiniteBandit(distributions, **limits)


@pytest.mark.parametrize(
    ("means", "cause"),
    [
        (np.zeros(2**20 + 1), "1,048,576"),
        (itertools.repeat(0.5), "1,048,576"),
        (np.array([0.5, np.nan]), "finite number"),
        (np.array([0, 2]), "between 0 and 1"),
        (np.zeros((3, 2)), "one axis"),
        (np.ma.masked_equal([0.5, 0.4], 0.4), "finite number"),
    ],
)
def test_bad_arrays_name_their_cause(means, cause):
    with pytest.raises(InputError, match=cause):
        identify(means)


def test_the_classical_bound_of_very_many_arms_continues_that_of_fewer():
    means = np.random.default_rng(0).uniform(0.1, 0.59, 4096)
    means[0] = 0.6
    exact, grouped = (identify(p, lambda o, g, r: 0) for p in (means, np.append(means, 0)))
    assert grouped.classical_bound == pytest.approx(exact.classical_bound, rel=1e-5)


@pytest.mark.parametrize("name", NAMES)
def test_only_sieve_takes_very_many_arms(name):
    means = np.full(5000, 0.2)
    means[4321] = 0.6
    if name == "sieve":
        assert identify(means, name, seed=0).arm == 4321
    else:
        with pytest.raises(InputError, match="at most 4,096 arms"):
            identify(means, name)


def test_the_last_bit_of_an_even_chance_does_not_change_a_seeded_run():
    halves = 0.5 - 1e-16, 0.5, 0.5 + 2e-16
    for seed in range(5):
        assert len({identify([0.6, half], "adaptive", seed=seed).calls for half in halves}) == 1


@pytest.mark.parametrize("name", NAMES)
def test_one_arm_costs_nothing(name):
    result = identify([0.3], name, calls=0)
    assert dataclasses.astuple(result) == (0, 0, "confidence", (), "")


@pytest.mark.parametrize("errors", [0, 3, 50])
def test_the_error_interval_is_the_exact_one(errors):
    picks = iter([0] * errors + [1] * (50 - errors))
    record = identify([0.4, 0.6], lambda o, g, r: next(picks), runs=50).as_dict()
    assert record["error_interval"] == pytest.approx(tuple(binomtest(errors, 50).proportion_ci()))
