"""The sieve selector, whole."""

import math

import numpy as np
import pytest

from qmcts import identify


@pytest.mark.parametrize(
    "means",
    [
        [0.2, 0.8],
        [0.5, 0.501, 0.499],
        [0.0, 1.0],
        [0.0, 0.0, 1e-4],
        [0.0] * 200 + [1e-3],
        [1 - 1e-4, 1.0, 0.5],
        [0.3] * 100 + [0.31],
        [0.3] * 100 + [0.9],
        [*np.linspace(0.1, 0.6, 50)],
    ],
)
def test_finds_the_best_arm(means):
    for seed in range(4):
        result = identify(means, "sieve", delta=0.01, seed=seed)
        assert (result.arm, result.stopped_by, result.note) == (np.argmax(means), "confidence", "")


def test_pac_answers_are_within_epsilon():
    rng = np.random.default_rng(1)
    for seed in range(60):
        epsilon, arms = rng.choice([1.0, 0.3, 0.01]), rng.choice([2, 6, 60])
        means = (rng.choice([0, 0.5, 1]) + epsilon * rng.uniform(-1.5, 1.5, arms)).clip(0, 1)
        result = identify(means, "sieve", delta=0.001, epsilon=epsilon, seed=seed)
        assert means[result.arm] >= means.max() - epsilon
        assert result.stopped_by == "confidence"


@pytest.mark.parametrize("means", [[0.6, 0.6, 0.2], [0.0, 0.0], [1.0, 1.0, 0.0], [0.4] * 500])
def test_a_tie_ends_at_the_resolution_and_says_so(means):
    result = identify(means, "sieve", seed=0)
    assert (means[result.arm], result.stopped_by) == (max(means), "resolution")
    assert "1e-06" in result.note


@pytest.mark.parametrize("budget", [0, 1, 2, 30, 1000, 20_000])
def test_a_budget_is_never_overrun(budget):
    result = identify([0.5, 0.50001] + [0.3] * 20, "sieve", calls=budget, seed=0)
    assert result.stopped_by == "budget"
    assert budget / 2 <= result.calls <= budget
    assert budget < 20_000 or result.arm < 2


def test_a_crowd_costs_the_square_root_of_its_size():
    calls = []
    for arms in (256, 16384):
        means = np.r_[0.6, np.full(arms - 1, 0.58)]
        results = [identify(means, "sieve", seed=seed) for seed in range(3)]
        calls.append(np.median([result.calls for result in results]))
        assert calls[-1] < 600 * math.sqrt(results[0].hardness)
    assert 4 < calls[1] / calls[0] < 12


def test_distant_arms_cost_little_beside_a_close_rival():
    few, many = (identify([0.6, 0.59999] + [0.3] * far, "sieve", seed=0).calls for far in (2, 4000))
    assert many < 4 * few
