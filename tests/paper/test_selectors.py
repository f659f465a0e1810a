"""BestArm and the quantum baseline, whole."""

import itertools
import math
import re

import numpy as np
import pytest

from qmcts import InputError, Selection, identify
from qmcts.oracle._coherent import CoherentOracle, NestedCircuit
from qmcts.oracle._ledger import Ledger
from qmcts.oracle._oracle import Rewards, SubspaceOracle
from qmcts.selectors._goal import Goal
from qmcts.selectors.paper import _bestarm, _naive
from qmcts.selectors.paper._fixed_budget import BudgetPlan, call_bound, plan_budget, vote

both = pytest.mark.parametrize("select", [_bestarm.select, _naive.select], ids=["bestarm", "naive"])
by_name = pytest.mark.parametrize("name", ["bestarm", "naive"])
INSTANCES = [
    [0.2, 0.8],
    [0.5, 0.501, 0.499],
    [0.0, 1.0],
    [0.0, 0.0, 1e-4],
    [1 - 1e-4, 1.0, 0.5],
    [0.3, 0.3, 0.31, 0.3],
    [*np.linspace(0.1, 0.6, 50)],
]


@by_name
@pytest.mark.parametrize("means", INSTANCES)
def test_finds_the_best_arm(name, means):
    record = identify(means, name, runs=20, seed=0).as_dict()
    assert record["picks"][np.argmax(means)] >= 19
    assert record["stopped_by"] == {"confidence": 20}


@by_name
def test_pac_answers_are_within_epsilon(name, rng):
    for seed in range(150):
        epsilon = rng.choice([1.0, 0.3, 0.01])
        means = (rng.choice([0, 0.5, 1]) + epsilon * rng.uniform(-1.5, 1.5, 6)).clip(0, 1)
        result = identify(means, name, delta=0.001, epsilon=epsilon, seed=seed)
        assert means[result.arm] >= means.max() - epsilon
        assert result.stopped_by == "confidence"


@by_name
@pytest.mark.parametrize("means", [[0.6, 0.6, 0.2], [0.0, 0.0], [1.0, 1.0, 0.0]])
def test_a_tie_ends_at_the_resolution_and_says_so(name, means):
    record = identify(means, name, runs=10, seed=0).as_dict()
    assert np.flatnonzero(record["picks"]).tolist() == [0, 1]
    assert record["stopped_by"] == {"resolution": 10}
    assert "1e-06" in record["notes"][0]


@both
@pytest.mark.parametrize("polls", [0, 7])
def test_out_of_time_gives_a_measured_guess(select, polls, oracle_of, rng):
    oracle, clock = oracle_of([0.001, 0.0012, 0.0009]), itertools.count()
    selection = select(oracle, Goal(epsilon=1e-5, out_of_time=lambda: next(clock) >= polls), rng)
    assert (selection.arm, selection.stopped_by) == (1, "time")
    assert "Time ran out" in selection.note
    assert oracle.ledger.calls > 0


@by_name
def test_a_cap_on_depth_is_refused_only_when_it_binds(name):
    with pytest.raises(InputError, match=r"capped at 100\b.*adaptive"):
        identify([0.4, 0.5], name, max_depth=100, seed=0)
    assert identify([0.4, 0.5], name, max_depth=10**15, seed=0).arm == 1


@both
def test_the_deepest_run_is_the_least_cap_that_works(select):
    def run(cap):
        rng = np.random.default_rng(3)
        oracle = SubspaceOracle(Rewards.bernoulli([0.4, 0.5]), Ledger(), rng)
        select(oracle, Goal(max_depth=cap), rng)
        return oracle.ledger.calls, oracle.ledger.deepest

    calls, deepest = run(None)
    assert 100 < deepest < calls
    assert run(deepest) == (calls, deepest)
    with pytest.raises(InputError, match=f"runs of {deepest:,} calls"):
        run(deepest - 1)


@both
def test_a_guess_keeps_to_the_cap_on_depth(select, oracle_of, rng):
    oracle = oracle_of([0.2, 0.8])
    assert select(oracle, Goal(max_depth=100, out_of_time=lambda: True), rng).arm == 1
    assert oracle.ledger.deepest == 63


@by_name
def test_calls_grow_as_one_over_the_gap(name):
    gaps = np.geomspace(1e-2, 1e-5, 10)
    calls = [float(identify([0.5, 0.5 - gap, 0.2], name, seed=0).calls) for gap in gaps]
    assert 0.9 < np.polyfit(np.log(1 / gaps), np.log(calls), 1)[0] < 1.25


def test_distant_arms_cost_naive_far_more_than_bestarm():
    def growth(name):
        few, many = (identify([0.9, 0.8999] + [0.1] * far, name, seed=0) for far in (250, 4000))
        return many.calls / few.calls

    assert growth("bestarm") < 1.5
    assert growth("naive") > 3.5


def test_bestarm_reports_locates_intervals():
    first, second = identify([0.3, 0.7, 0.6], "bestarm", seed=0).intervals
    assert second[0] <= 0.6 <= second[1] < first[0] <= 0.7 <= first[1]


def test_find_maximum_brackets_the_greatest_angle(oracle_of, rng):
    for _ in range(100):
        means = rng.random(20)
        peaks = 64 * np.arcsin(np.sqrt(means)) / math.pi
        arm, outcome = _naive.find_maximum(CoherentOracle(oracle_of(means)), 64, 1e-3, rng)
        assert outcome - 1 < peaks[arm] <= peaks.max() < outcome + 1


@pytest.mark.parametrize("budget", [0, 1, 1000, 10**6])
def test_naive_keeps_to_any_budget(budget):
    result = identify([0.5, 0.5001, 0.1], "naive", calls=budget, seed=0)
    assert result.stopped_by == "budget"
    assert result.calls <= budget


@pytest.mark.parametrize("means", [*INSTANCES, [0.9, *[0.89] * 300], [0.9, 0.89, *[0.0] * 300]])
@pytest.mark.parametrize("epsilon", [None, 0.05])
def test_the_call_bound_holds(means, epsilon):
    result = identify(means, "bestarm", epsilon=epsilon, seed=0)
    bound = call_bound(len(means), result.hardness, 0.05, epsilon or 1e-6)
    assert result.calls <= bound < 2000 * result.calls


@pytest.mark.parametrize("goal", [Goal(hardness=125), Goal(epsilon=0.05)])
def test_the_least_budget_named_is_the_least_that_works(goal, oracle_of, rng):
    means = [0.4, 0.5, 0.3]
    with pytest.raises(InputError, match="needs at least") as refusal:
        _bestarm.select(oracle_of(means, 1000), goal, rng)
    least = int(re.search(r"at least (\d+)", str(refusal.value))[1])
    with pytest.raises(InputError, match=str(least)):
        _bestarm.select(oracle_of(means, least - 1), goal, rng)
    for budget in (least, 10**30):
        oracle = oracle_of(means, budget)
        selection = _bestarm.select(oracle, goal, rng)
        assert (selection.arm, selection.stopped_by) == (1, "confidence")
        assert ("No H was given" in selection.note) == (goal.hardness is None)
        assert oracle.ledger.calls <= oracle.ledger.limit == budget


@pytest.mark.parametrize(
    ("given", "message"), [(None, "needs H"), (0.5, "at least 1"), (math.nan, "not nan")]
)
def test_a_budget_needs_a_possible_hardness(given, message, oracle_of, rng):
    with pytest.raises(InputError, match=message):
        _bestarm.select(oracle_of([0.4, 0.5], 10**20), Goal(hardness=given), rng)


def test_too_small_a_hardness_halts_the_run_and_says_so():
    budget = call_bound(2, 1, 0.05, 1e-6)
    result = identify([0.5, 0.50001], "bestarm", calls=budget, hardness=1, seed=0)
    assert result.stopped_by == "budget"
    assert "H too small" in result.note


def test_more_budget_buys_a_smaller_bound_on_failure():
    least = call_bound(3, 125, 0.05, 1e-6)
    plans = [plan_budget(3, least * times, Goal(hardness=125)) for times in (1, 2, 4, 100)]
    assert all(a.failure > b.failure for a, b in itertools.pairwise(plans))
    assert plans[-1].runs > 1


@pytest.mark.parametrize(("arms", "winner"), [([0, 1, 1], 1), ([0, None, 0], 0), ([0, 1, 2], None)])
def test_a_vote_needs_most_of_the_planned_runs(arms, winner):
    ledger, answers = Ledger(30), iter(arms)

    def run(delta):
        arm = next(answers)
        ledger.charge(11 if arm is None else 10)
        return Selection(arm, "confidence")

    selection = vote(run, ledger, BudgetPlan(0.1, calls_per_run=10, runs=3))
    assert (selection and selection.arm) == winner


@pytest.mark.parametrize(("arms", "fires"), [(7, False), (24, False), (28, True), (64, True)])
def test_nested_amplification_needs_dozens_of_arms(arms, fires, monkeypatch):
    inner, amplify = [], NestedCircuit.amplify

    def watched(circuit, factor):
        if circuit._done < len(circuit._stages):
            inner.append(factor)
        amplify(circuit, factor)

    monkeypatch.setattr(NestedCircuit, "amplify", watched)
    # A lone survivor makes the flag faintest, and a wide gap makes the fewest stages.
    for best, rest in [(1.0, 0.0), (0.9, 0.1), (0.5, 0.3), (0.01, 0.0)]:
        for epsilon in (None, 0.5, 1.0):
            identify([best] + [rest] * (arms - 1), "bestarm", epsilon=epsilon, seed=0)
    assert (max(inner, default=1) > 1) == fires
