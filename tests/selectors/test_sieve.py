"""The sieve selector, whole."""

import itertools
import math

import numpy as np
import pytest

from qmcts.oracle._ledger import Ledger
from qmcts.oracle._oracle import SubspaceOracle
from qmcts.oracle._rewards import Rewards
from qmcts.selectors._bounds import hardness
from qmcts.selectors._goal import Goal, Selection
from qmcts.selectors.sieve._sieve import select


def run(means, seed=0, limit=None, **goal):
    rng = np.random.default_rng(seed)
    oracle = SubspaceOracle(Rewards.bernoulli(means), Ledger(limit), rng)
    return select(oracle, Goal(**goal), rng), oracle.ledger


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
        selection, _ = run(means, seed, delta=0.01)
        assert selection == Selection(int(np.argmax(means)), "confidence")


def test_pac_answers_are_within_epsilon():
    rng = np.random.default_rng(1)
    for seed in range(60):
        epsilon, arms = rng.choice([1.0, 0.3, 0.01]), rng.choice([2, 6, 60])
        means = (rng.choice([0, 0.5, 1]) + epsilon * rng.uniform(-1.5, 1.5, arms)).clip(0, 1)
        selection, _ = run(means, seed, delta=0.001, epsilon=epsilon)
        assert means[selection.arm] >= means.max() - epsilon
        assert selection.stopped_by == "confidence"


@pytest.mark.parametrize("means", [[0.6, 0.6, 0.2], [0.0, 0.0], [1.0, 1.0, 0.0], [0.4] * 500])
def test_a_tie_ends_at_the_resolution_and_says_so(means):
    selection, _ = run(means)
    assert (means[selection.arm], selection.stopped_by) == (max(means), "resolution")
    assert "1e-06" in selection.note


def test_one_arm_costs_nothing():
    assert run([0.3], limit=0)[0] == Selection(0, "confidence")


@pytest.mark.parametrize("budget", [0, 1, 2, 30, 1000, 20_000])
def test_a_budget_is_never_overrun(budget):
    selection, ledger = run([0.5, 0.50001] + [0.3] * 20, limit=budget)
    assert selection.stopped_by == "budget"
    assert budget / 2 <= ledger.calls <= budget
    assert budget < 20_000 or selection.arm < 2


def test_hints_steer_a_guess_and_prove_nothing():
    means, hints = [0.3, 0.6, 0.5], ((0.5, 0.01), (0.6, 0.01), (1.2, 0.01))
    assert run(means, limit=0, hints=hints)[0] == Selection(2, "budget")
    assert run(means, hints=hints)[0] == Selection(1, "confidence")


@pytest.mark.parametrize("polls", [0, 300])
def test_it_stops_when_time_runs_out(polls):
    clock = itertools.count()
    selection, _ = run([0.5, 0.5, 0.1], out_of_time=lambda: next(clock) >= polls)
    assert selection.stopped_by == "time"
    assert next(clock) == polls + 1


@pytest.mark.parametrize("depth", [1, 2, 15, 400])
def test_a_cap_on_depth_is_kept_and_so_is_the_answer(depth):
    selection, ledger = run([0.3] * 30 + [0.58, 0.6], max_depth=depth)
    assert selection == Selection(31, "confidence")
    assert depth / 3 <= ledger.deepest <= depth


def test_a_crowd_costs_the_square_root_of_its_size():
    calls = []
    for arms in (256, 16384):
        means = np.r_[0.6, np.full(arms - 1, 0.58)]
        calls.append(np.median([run(means, seed)[1].calls for seed in range(3)]))
        assert calls[-1] < 600 * math.sqrt(hardness(means))
    assert 4 < calls[1] / calls[0] < 12


def test_distant_arms_cost_little_beside_a_close_rival():
    few, many = (run([0.6, 0.59999] + [0.3] * far)[1].calls for far in (2, 4000))
    assert many < 4 * few
