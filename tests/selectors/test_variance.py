"""docs/proofs/variance.md: its shot against the circuit in cirq, and its lemmas numerically."""

import math

import cirq
import numpy as np
import pytest

from qmcts import FiniteBandit, InputError, identify
from qmcts.oracle._ledger import Ledger
from qmcts.oracle._payouts import PayoutOracle, Payouts
from qmcts.oracle._phase_walk import overlap, spectrum, stepped
from qmcts.selectors.variance._classical import Catoni, MedianOfMeans
from qmcts.selectors.variance._phase import (
    MAX_PHASE,
    SCALE,
    SHOTS_PER_NAT,
    PhaseEstimator,
    bias_factor,
    offsets,
)


def jackpot(mean, payout):
    """Variance just under 1, half of it in a rare win."""
    chance = 0.5 / payout**2
    base = mean - chance * payout
    return {base - 0.7: (1 - chance) / 2, base + 0.7: (1 - chance) / 2, base + payout: chance}


def lottery(gap, payout=1e4):
    return FiniteBandit([jackpot(mean, payout) for mean in (-0.5, 0, -gap)])


def one_arm(values, weights, seed=0):
    payouts = Payouts(np.array(values), np.array([weights]))
    return PayoutOracle(payouts, Ledger(), np.random.default_rng(seed))


@pytest.mark.parametrize("depth", [1, 3, 7, 151])
def test_a_phase_shot_is_its_circuit_with_that_many_calls(depth):
    values, weights = np.array([-1.0, 0.2, 0.9, 30.0]), np.array([0.3, 0.4, 0.299, 0.001])
    flag, *register = cirq.LineQubit.range(3)
    matrix = np.linalg.qr(np.column_stack([np.sqrt(weights), np.eye(4)[:, 1:]]))[0]
    call, undo = (cirq.MatrixGate(m).on(*register) for m in (matrix, matrix.T))
    angles = 2 * np.arctan(0.3 * (values - 0.1))
    turn = cirq.DiagonalGate([*-angles, *angles]).on(flag, *register)
    last = cirq.DiagonalGate([0, 0, 0, 0, *angles]).on(flag, *register)
    reflect = cirq.DiagonalGate([0, math.pi, math.pi, math.pi]).on(*register)
    gates = [cirq.H(flag), call, *[turn, undo, reflect, call] * (depth // 2), last]
    state = cirq.Circuit(gates, cirq.S(flag), cirq.H(flag)).final_state_vector(dtype=np.complex128)
    oracle = one_arm(values, weights)
    ones = oracle.shoot_phase(0, 0.1, 0.3, depth, 10**12)
    assert ones / 1e12 == pytest.approx(np.sum(abs(state[4:]) ** 2), abs=1e-5)
    assert oracle.ledger.calls == 10**12 * sum(gate is call or gate is undo for gate in gates)
    assert oracle.ledger.deepest == depth


@pytest.mark.parametrize("mean", [0, 1e-7, -1e-4, 0.02])
@pytest.mark.parametrize("payout", [3, 1e4, -1e8])
def test_the_spectrum_gives_the_same_as_stepping(mean, payout):
    arm = jackpot(mean, payout) | {0.1: 1e-60}
    values, weights = SCALE * np.array(list(arm)), np.array(list(arm.values()))
    assert overlap(values, weights, 50_001) == pytest.approx(
        stepped(values, weights, 50_001), abs=1e-8
    )


def test_the_phases_have_the_lemmas_mean_and_variance():
    values, weights = np.array([-0.2, 0.1, 0.3, 50.0]), np.array([0.4, 0.4, 0.19999, 1e-5])
    mean = weights @ values
    phases, shares = spectrum(values, weights)
    ratios = mean / np.tan(phases / 2)
    assert [shares.sum(), shares @ ratios] == pytest.approx([1, 1])
    assert shares @ (ratios - 1) ** 2 == pytest.approx(weights @ (values - mean) ** 2)


def test_the_bias_factor_bounds_two_point_rewards_with_a_jackpot_of_any_size():
    worst = 0
    for depth in (5, 101):
        for x in np.linspace(-MAX_PHASE, MAX_PHASE, 13):
            mean = x / 2 / depth
            for far in np.geomspace(0.1, 100 * depth, 60):
                for sign in (-1, 1):
                    values = mean + sign * np.array([far, -(SCALE**2) / far])
                    weights = np.array([SCALE**2, far**2]) / (SCALE**2 + far**2)
                    miss = stepped(values, weights, depth).imag
                    miss -= math.sin(2 * depth * math.atan(mean))
                    worst = max(worst, abs(miss) / SCALE**2 / bias_factor(abs(x)))
    assert 0.3 < worst <= 1


@pytest.mark.parametrize("risk", [0.01, 1e-4, 1e-18])
@pytest.mark.parametrize("depth", [33, 10**6 + 1])
def test_every_outcome_narrows_the_interval(risk, depth):
    shots, radius = math.ceil(-SHOTS_PER_NAT * math.log(risk)), MAX_PHASE / (2 * SCALE * depth)
    for reach in (radius, radius * (depth + 2) / depth):
        ends = np.array([offsets(reach, depth, shots, ones, risk) for ones in range(shots + 1)])
        assert np.diff(ends).max() < 0.7 * 2 * reach


@pytest.mark.parametrize("kind", [PhaseEstimator, Catoni, MedianOfMeans])
def test_intervals_hold_the_mean(kind):
    arm, misses = jackpot(0.3, 40), 0
    for seed in range(40):
        oracle = one_arm(list(arm), list(arm.values()), seed)
        estimator = kind(oracle, 0, 0.025, None if kind is PhaseEstimator else 0.025)
        intervals = [estimator.narrow() for _ in range(16)]
        misses += not all(low <= 0.3 <= high for low, high in intervals)
        assert intervals[-1][1] - intervals[-1][0] < 0.1 * (intervals[0][1] - intervals[0][0])
    assert misses <= 4


def test_calls_follow_sigma_over_the_gap_and_not_the_payout():
    def calls(gap, payout, name="phase"):
        found = identify(lottery(gap, payout), name, sigma=1, runs=5, seed=0)
        assert (found.arm, found.stopped_by) == (1, "confidence")
        return found.calls

    base = calls(1e-3, 1e2)
    assert 0.5 < calls(1e-3, 1e8) / base < 2
    assert 50 < calls(1e-5, 1e2) / base < 200
    assert 30 * base < calls(1e-3, 1e2, "catoni") < calls(1e-3, 1e2, "median")


@pytest.mark.parametrize("name", ["phase", "catoni", "median"])
def test_limits_ties_and_sure_rewards(name):
    short = identify(lottery(1e-4), name, sigma=1, calls=5000, seed=0)
    assert (short.stopped_by, short.calls <= 5000) == ("budget", True)
    assert identify(lottery(0), name, sigma=1, seed=0).stopped_by == "resolution"
    assert identify(lottery(0), name, sigma=1, epsilon=0.01, seed=0).stopped_by == "confidence"
    assert identify(lottery(0.1), name, sigma=1, time=0).stopped_by == "time"
    assert identify(FiniteBandit([{1e9: 1}, {1e9 + 0.01: 1}]), name, sigma=1, seed=0).arm == 1


def test_the_depth_can_be_capped_and_the_result_names_what_ran():
    free, capped = (identify(lottery(1e-3), sigma=1, max_depth=d, seed=0) for d in (None, 9))
    assert capped.calls > 10 * free.calls
    record = free.as_dict()
    assert (record["selector"], record["sigma"], record["classical_bound"]) == ("phase", 1, None)
    assert record["hardness"] == pytest.approx(1e6 + 4)


@pytest.mark.parametrize(
    ("options", "cause"),
    [
        ({"sigma": 0.9}, "that of arm . is 0.99"),
        ({"sigma": 0}, "above 0"),
        ({"sigma": 1e-300}, "times sigma"),
        ({"sigma": math.inf}, "finite"),
        ({"sigma": 1, "selector": "track"}, "catoni or median"),
        ({"sigma": 1, "noise": 0.01}, "free of noise"),
        ({"sigma": 1, "epsilon": 0}, "epsilon"),
        ({"selector": "median"}, "sigma="),
    ],
)
def test_refusals(options, cause):
    with pytest.raises(InputError, match=cause):
        identify(lottery(0.1), **options)
