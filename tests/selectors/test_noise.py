"""Noisy shots against density matrices, and the noisy bounds of docs/proofs/adaptive.md."""

import math

import cirq
import numpy as np
import pytest

from qmcts import InputError, build_oracle, identify
from qmcts.oracle._ledger import Ledger
from qmcts.oracle._oracle import Rewards
from qmcts.selectors._trials import break_even_noise
from qmcts.selectors.adaptive._likelihood import FLOOR, HEIGHT, MID, SLOPE, Likelihood, _multiply


def chance(angle, depth, noise):
    return 0.5 - (1 - noise) ** depth * np.cos(2 * depth * angle) / 2


@pytest.mark.parametrize("backend", ["subspace", "qsim"])
def test_shots_follow_cirqs_density_matrices_on_a_games_oracle(backend):
    game, noise = build_oracle("tictactoe", "123546"), 0.1
    work = [game.reward, *sorted(game.circuit.all_qubits() - {*game.index, game.reward})]
    # Depolarising every qubit fully leaves the fully mixed state.
    simulator, order = cirq.DensityMatrixSimulator(dtype=np.complex128), [*game.index, *work]
    scramble = cirq.Circuit(cirq.depolarize(0.75).on_each(work))

    def run(circuit, state):
        return simulator.simulate(circuit, None, order, state).final_density_matrix

    def call(circuit, state):
        state = run(circuit, state)
        return (1 - noise) * state + noise * run(scramble, state)

    reflect = cirq.Circuit(cirq.DiagonalGate([0] + [math.pi] * 15).on(*work))
    oracle = game.oracle(Ledger(), np.random.default_rng(0), backend)
    oracle.noise = noise
    for arm in range(3):
        state = call(game.circuit, arm << len(work))
        for depth in (1, 3, 5):
            exact = state.diagonal().real.reshape(4, 2, -1)[:, 1].sum()
            assert oracle.shoot(arm, depth, 10**12) / 1e12 == pytest.approx(exact, abs=1e-5)
            state = call(cirq.Z(game.reward) + cirq.inverse(game.circuit), state)
            state = call(reflect + game.circuit, state)


@pytest.mark.parametrize("noise", [1e-9, 1e-5, 1e-3, 0.05, 0.3, 0.9])
@pytest.mark.parametrize("width", [0.05, 3e-3, 1e-4])
def test_one_noisy_shots_bounds_hold_all_over_every_cell(noise, width):
    offsets = (np.arange(200)[:, None] / 199 - 0.5) * width
    for depth in (1, 3, 15, 101):
        trough = math.pi / depth + np.linspace(-6, 6, 97) * width
        for ones in (0, 1):
            cells = np.zeros((5, 297))
            cells[MID] = np.append(np.linspace(0, math.pi / 2, 200), trough)
            _multiply(cells, width, float(depth), float(ones), 1.0 - ones, -math.log1p(-noise))
            of_one = chance(cells[MID] + offsets, depth, noise)
            truth = np.log(of_one if ones else 1 - of_one)
            assert np.all(truth <= cells[HEIGHT] + cells[SLOPE] * offsets + 1e-6)
            assert np.all(np.trapezoid(truth, axis=0) / 199 >= cells[FLOOR] - 1e-6)


@pytest.mark.parametrize(("p", "noise"), [(0, 0.3), (1e-3, 1e-3), (0.5, 0.05), (1, 1e-5)])
def test_the_bounds_stay_close_after_many_shots(p, noise):
    rng, likelihood = np.random.default_rng(0), Likelihood(1e-3, noise=noise)
    angle = math.asin(math.sqrt(p))
    for depth, shots in ((1, 20), (3, 40), (5, 1000), (9, 10**5)):
        likelihood.observe(depth, shots, int(rng.binomial(shots, chance(angle, depth, noise))))
    cells = likelihood.cells
    assert np.abs(cells[MID] - angle).min() <= 0.501 * likelihood.width
    assert np.median(cells[HEIGHT] - cells[FLOOR]) < 0.2


@pytest.mark.parametrize("noise", [1e-5, 0.01, 0.3])
def test_delta_holds(noise):
    options = {"delta": 0.1, "epsilon": 0.1, "noise": noise, "runs": 60, "seed": 0}
    record = identify([0.3999, 0.5], "adaptive", **options).as_dict()
    assert record["stopped_by"] == {"confidence": 60}
    assert record["errors"] <= 6


def test_noise_costs_calls_and_a_budget_holds(cli):
    words = ("bandit", 0.6, 0.59, "--selector", "adaptive", "--seed", 1, "--runs", 3, "--json")
    clean, noisy = (cli(*words, "--noise", noise).records[0] for noise in (0, 0.1))
    assert noisy["noise"] == 0.1
    assert noisy["mean_calls"] > 5 * clean["mean_calls"]
    assert identify([0.6, 0.59], "adaptive", noise=0.1, calls=777, seed=0).calls == 777


def test_the_selector_is_told_the_assumed_noise_and_the_oracle_has_the_true():
    def look(oracle, goal, rng):
        assert goal.noise == 0.01
        assert oracle.shoot(0, 1, 10**10) / 1e10 == pytest.approx(0.1, abs=1e-4)
        assert oracle.pull(0, 1000) == 0
        return 0

    assert identify([0], look, noise=0.2, assumed_noise=0.01, seed=0).calls == 10**10 + 1000


def test_classical_selectors_are_untouched():
    assert identify([0.5, 0.4], "track", noise=0.3, seed=1) == identify([0.5, 0.4], "track", seed=1)


@pytest.mark.parametrize(
    ("selector", "noise", "cause"),
    [
        ("bestarm", 1e-9, "free of noise"),
        ("sieve", 0.1, "free of noise"),
        ("naive", 0.1, "free of noise"),
        ("adaptive", -0.1, "between 0 and 0.9"),
        ("adaptive", 1, "between 0 and 0.9"),
        ("adaptive", math.nan, "finite"),
    ],
)
def test_refusals(selector, noise, cause):
    with pytest.raises(InputError, match=cause):
        identify([0.5, 0.4], selector, noise=noise)


def test_the_gain_ends_where_break_even_noise_says():
    means = [0.6, 0.58]
    end = break_even_noise(Rewards.bernoulli(means), runs=8, seed=0)
    classical = identify(means, "track", runs=10, seed=1).calls
    low, high = (identify(means, "adaptive", noise=end * k, runs=10, seed=1) for k in (0.2, 5))
    assert low.calls < classical < high.calls
    assert break_even_noise(Rewards.bernoulli([0.5])) == 0
    assert break_even_noise(Rewards.bernoulli([0.1, 0.9]), seed=0) == 0
