"""What only a search hands a selector or reads back: a part-spent ledger, hints, and depths."""

import itertools

import numpy as np
import pytest

from qmcts import Selection
from qmcts.oracle._ledger import Ledger
from qmcts.oracle._oracle import Rewards, SubspaceOracle
from qmcts.selectors._goal import Goal
from qmcts.selectors._registry import find_selector

ANYTIME = ["adaptive", "uniform", "elimination", "lucb", "track", "halving", "betting"]


class Relay:
    """Passes on one kind of question and keeps a record. It holds no means."""

    note = ""

    def __init__(self, means, question, limit=None):
        oracle = SubspaceOracle(Rewards.bernoulli(means), Ledger(limit), np.random.default_rng(0))
        self.arms, self.ledger, self.noise, self.asked = oracle.arms, oracle.ledger, 0.0, []

        def ask(*arguments):
            self.asked.append(arguments)
            return getattr(oracle, question)(*arguments)

        setattr(self, question, ask)


@pytest.mark.parametrize("name", ANYTIME)
@pytest.mark.parametrize("budget", [0, 1, 2, 7, 50, 999])
def test_keeps_to_what_is_left_on_the_ledger(name, budget):
    rng, ledger = np.random.default_rng(budget), Ledger(budget + 100)
    ledger.charge(100)
    oracle = SubspaceOracle(Rewards.bernoulli(np.linspace(0.5, 0.501, 9)), ledger, rng)
    selection = find_selector(name)(oracle, Goal(delta=1e-6), rng)
    assert selection.stopped_by == "budget"
    assert 0 <= ledger.remaining <= (9 if name == "halving" else 0)


@pytest.mark.parametrize("name", ANYTIME)
def test_stops_when_told_that_time_is_up(name):
    rng, polls = np.random.default_rng(0), itertools.count()
    oracle = SubspaceOracle(Rewards.bernoulli([0.5] * 40), Ledger(10**9), rng)
    selection = find_selector(name)(oracle, Goal(out_of_time=lambda: next(polls) >= 20), rng)
    assert selection.stopped_by == "time"
    assert next(polls) == 21


@pytest.mark.parametrize("name", ANYTIME[1:])
def test_classical_selectors_only_pull(name):
    oracle = Relay([0.4, 0.6, 0.5], "tally" if name == "betting" else "pull", 10**5)
    assert find_selector(name)(oracle, Goal(), np.random.default_rng(0)).arm == 1
    assert oracle.ledger.calls == sum(count for _, count in oracle.asked)


@pytest.mark.parametrize("cap", [1, 2, 12, 301])
def test_adaptive_only_shoots_and_keeps_to_the_greatest_depth(cap):
    oracle = Relay([0.3, 0.3005, 0.1], "shoot")
    selection = find_selector("adaptive")(oracle, Goal(max_depth=cap), np.random.default_rng(0))
    assert (selection.arm, selection.stopped_by) == (1, "confidence")
    assert cap / 2 <= max(depth for _, depth, _ in oracle.asked) <= cap
    assert oracle.ledger.calls == sum(depth * shots for _, depth, shots in oracle.asked)


def test_halving_splits_its_budget_evenly_between_rounds():
    oracle = Relay([0.1, 0.8, 0.2, 0.7], "pull", 8000)
    assert find_selector("halving")(oracle, Goal(), np.random.default_rng(0)).arm == 1
    assert oracle.asked == [(0, 1000), (1, 1000), (2, 1000), (3, 1000), (1, 2000), (3, 2000)]


def run_sieve(means, limit=None, **goal):
    rng = np.random.default_rng(0)
    oracle = SubspaceOracle(Rewards.bernoulli(means), Ledger(limit), rng)
    return find_selector("sieve")(oracle, Goal(**goal), rng), oracle.ledger


def test_hints_decide_sieves_guess_but_not_its_answer():
    means, hints = [0.3, 0.6, 0.5], ((0.5, 0.01), (0.6, 0.01), (1.2, 0.01))
    assert run_sieve(means, limit=0, hints=hints)[0] == Selection(2, "budget")
    assert run_sieve(means, hints=hints)[0] == Selection(1, "confidence")


@pytest.mark.parametrize("polls", [0, 300])
def test_sieve_stops_when_time_runs_out(polls):
    clock = itertools.count()
    selection, _ = run_sieve([0.5, 0.5, 0.1], out_of_time=lambda: next(clock) >= polls)
    assert selection.stopped_by == "time"
    assert next(clock) == polls + 1


@pytest.mark.parametrize("depth", [1, 2, 15, 400])
def test_sieve_keeps_to_a_cap_on_depth_and_is_still_right(depth):
    selection, ledger = run_sieve([0.3] * 30 + [0.58, 0.6], max_depth=depth)
    assert selection == Selection(31, "confidence")
    assert depth / 3 <= ledger.deepest <= depth


def test_the_ledger_knows_the_deepest_run():
    oracle = SubspaceOracle(Rewards.bernoulli([0.2, 0.9, 0.4]), Ledger(), np.random.default_rng(0))
    oracle.pull(0, 50), oracle.shoot(0, 99, 0)
    assert oracle.ledger.deepest == 1
    oracle.shoot(0, 7, 4), oracle.shoot(0, 3)
    assert oracle.ledger.deepest == 7
