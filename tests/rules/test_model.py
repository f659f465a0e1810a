import math
import pickle

import cirq
import numpy as np
import pytest
from guide_examples import example, newsvendor_profits
from scipy import stats

import qmcts
from qmcts import FiniteBandit, InputError, ModelBandit, estimate_cost, identify
from qmcts.rules import Array, where
from qmcts.selectors._registry import NAMES

SHOP = example("shop")["shop"]
PROFITS = [newsvendor_profits(stock) for stock in range(16)]
MEANS = [sum(profit * p for profit, p in chances.items()) for chances in PROFITS]
SKEWED, ODD = {0: 0.99, 5: 0.01}, [math.pi / n for n in range(4, 9)]
EXACT = [(mean + 45) / 75 for mean in MEANS]


def coins(arm, dice):
    return dice.roll(8) < Array([3, 6, 2])[arm]


def test_the_newsvendors_p_are_exact_and_those_of_its_circuit():
    assert SHOP.rewards().means == pytest.approx(EXACT, abs=1e-12)
    for arm, p in zip(SHOP.sample(200_000, seed=1), EXACT, strict=True):
        assert arm.p == pytest.approx(p, abs=4 * arm.stderr)


@pytest.mark.parametrize("selector", NAMES)
def test_every_selector_takes_a_model(selector):
    budget = {"calls": 10**6} if selector == "halving" else {}
    result = identify(SHOP, selector, epsilon=0.5, seed=1, **budget)
    assert MEANS[result.arm] >= max(MEANS) - 0.5


@pytest.mark.parametrize("settings", [{"selector": "track"}, {"selector": "adaptive", "sigma": 25}])
def test_a_model_is_the_bandit_of_its_scores_in_its_own_units(settings):
    ours, listed = (
        identify(bandit, epsilon=0.3, seed=1, **settings)
        for bandit in (SHOP, FiniteBandit(PROFITS, low=-45, high=30))
    )
    assert (ours.arm, ours.hardness) == (listed.arm, pytest.approx(listed.hardness))
    assert ours.calls == pytest.approx(listed.calls, rel=0.5)


def test_a_classical_selector_sees_the_score_itself():
    def select(oracle, goal, rng):
        seen.extend(oracle.pull(1, 1) for _ in range(200))
        return 1

    seen = []
    identify(ModelBandit(lambda arm, dice: arm + dice.roll(3), 2, low=0, high=4), select, seed=1)
    assert set(seen) == {0.25, 0.5, 0.75}


def test_the_exported_circuit_has_the_models_p_in_cirq(tmp_path):
    bandit = ModelBandit(coins, 3, low=0, high=1)
    bandit.export(tmp_path / "coins.json")
    assert cirq.read_json(tmp_path / "coins.json") == bandit.circuit
    assert len(bandit.circuit.all_qubits()) == bandit.qubits == bandit.as_dict()["qubits"]
    gates = qmcts.CircuitBandit(bandit.circuit, bandit.index, bandit.reward, 3)
    assert gates.rewards().means == pytest.approx([3 / 8, 6 / 8, 2 / 8], abs=1e-6)


def test_a_small_model_runs_gate_by_gate():
    pytest.importorskip("qsimcirq")
    assert (
        identify(ModelBandit(coins, 3, low=0, high=1), "adaptive", backend="qsim", seed=1).arm == 1
    )


@pytest.mark.parametrize("p", [0, 1, 0.3, 1 / 7, math.pi / 4, 1e-11, 1 - 1e-7, np.float32(0.25)])
def test_a_chance_is_what_was_asked(p):
    bandit = ModelBandit(lambda arm, dice: dice.chance(p), 1, low=0, high=1)
    assert bandit.rewards().means[0] == pytest.approx(p, rel=1e-7, abs=0)
    assert bandit.sample(100_000, seed=1)[0].p == pytest.approx(p, abs=0.006)


def test_a_die_may_be_weighted_by_a_mapping_or_by_a_library():
    def model(arm, dice):
        return where(arm, dice.pick(range(30), stats.poisson(3).pmf(range(30))), dice.pick(SKEWED))

    assert 30 * ModelBandit(model, 2, low=0, high=30).rewards().means == pytest.approx([0.05, 3])


def test_dice_that_straddle_words_are_listed_right():
    bandit = ModelBandit(lambda arm, dice: sum(dice.chance(p) for p in ODD), 1, low=0, high=5)
    assert 5 * bandit.rewards().means[0] == pytest.approx(sum(ODD))


def test_arms_may_be_listed():
    for arms in ([50, -10, 20], range(50, -11, -30), np.array([50, -10, 20])):
        bandit = ModelBandit(lambda arm, dice: arm, arms, low=-10, high=50)
        assert bandit.rewards().means * 60 - 10 == pytest.approx(list(arms))
        assert bandit.moves == tuple(map(str, arms))


def test_a_wide_model_is_sampled_and_says_so():
    def portfolio(arm, dice):
        gains = (where(dice.chance(0.3), dice.roll(10**6), 0) for _ in range(12))
        return sum(gains) + 300_000 * arm

    bandit = ModelBandit(portfolio, 2, low=0, high=13 * 10**6)
    exact = [(12 * 0.3 * 499_999.5 + 300_000 * arm) / 13e6 for arm in range(2)]
    assert bandit.qubits > 300
    assert bandit.rewards().means == pytest.approx(exact, abs=3e-4)
    result = identify(bandit, "adaptive", seed=1)
    assert (result.arm, "sampled" in result.note) == (1, True)


@pytest.mark.parametrize("arguments", [(None, "adaptive"), ("adaptive",)])
@pytest.mark.usefixtures("quick_cost")
def test_a_models_decision_has_a_cost(arguments):
    bandit = ModelBandit(coins, 3, low=0, high=1)
    cost = estimate_cost(bandit, *arguments, seed=1)
    assert (cost.game, cost.player) == ("coins", "adaptive:search=flat")
    assert (cost.move, cost.gap) == ("1", pytest.approx(3 / 8))
    assert cost.logical.hardware_toffolis_per_call == bandit.hardware_toffolis
    assert cost.physical.seconds > cost.classical.seconds


def test_a_used_model_pickles():
    bandit = ModelBandit(coins, 3, low=0, high=1)
    arms = bandit.sample(1000, seed=1)
    assert pickle.loads(pickle.dumps(bandit)).sample(1000, seed=1) == arms


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ({"model": 3}, "a function of"),
        ({"arms": 0}, "between 1 and 4,096"),
        ({"arms": [1, 1]}, "must all differ"),
        ({"arms": [0.5]}, "whole number"),
        ({"arms": "abc"}, "whole number"),
        ({"low": 0.5}, "whole number"),
        ({"high": 0}, "high - low must be between 1"),
    ],
)
def test_bad_arguments_are_named(arguments, message):
    with pytest.raises(InputError, match=message):
        ModelBandit(**{"model": coins, "arms": 3, "low": 0, "high": 1} | arguments)
