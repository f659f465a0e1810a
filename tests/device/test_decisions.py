"""Decisions on a device: the noise that is measured, the limits, and what can go wrong."""

import json
import math
import pickle

import cirq
import numpy as np
import pytest
from samplers import FakeDevice, two_coins

from qmcts import InputError, ModelBandit, build_oracle, identify

CLOSE = two_coins(0.45, 0.5, 0.2)


def decide(device, bandit=CLOSE, selector="adaptive", **options):
    return identify(bandit, selector, sampler=device, **{"seed": 1} | options)


def calls_in(circuit):
    """A Grover step of `two_coins` has 2 CZs, and is 2 calls. A mirror has one preparation more."""
    return sum(op.gate == cirq.CZ for op in circuit.all_operations()) + 1


def test_the_noise_is_measured_and_every_call_is_counted():
    device = FakeDevice(error=0.02, read_out=0.04)
    result = decide(device)
    report = result.device
    assert (result.arm, result.stopped_by) == (1, "confidence")
    assert (result.jobs, report["shots"]) == (len(device.batches), device.shots)
    least = sum(calls_in(c) * times for circuits, times in device.batches for c in circuits)
    assert least < result.calls < least + report["shots"]
    assert 0 < report["calibration_calls"] < result.calls
    for arm in report["arms"][:2]:
        assert arm["step_gates"] == 2
        assert arm["gamma_interval"][0] < 0.02 < arm["gamma_interval"][1] < 0.04
        assert (arm["floor"], arm["read_out"]) == pytest.approx((0.25, 0.04), abs=0.05)
    assert "no advantage" in result.note
    assert json.loads(json.dumps(result.as_dict()))["device"] == report
    assert pickle.loads(pickle.dumps(result)).jobs == result.jobs


def test_shots_go_deeper_on_a_better_device():
    bandit = two_coins(0.48, 0.5)
    good, bad = (decide(FakeDevice(error), bandit).device["deepest"] for error in (0.001, 0.04))
    assert good > 2 * bad > 2


def test_any_cirq_simulator_serves():
    sampler = cirq.DensityMatrixSimulator(noise=cirq.amplitude_damp(0.002), seed=1)
    result = decide(sampler, build_oracle("tictactoe", "125937"))
    assert (result.arm, result.stopped_by) == (2, "confidence")
    assert [arm["same_as"] for arm in result.device["arms"]] == [0, 0, 2]


def test_moves_that_tie_are_proved_to_by_the_dice():
    either = lambda arm, dice: (dice.roll(2) + arm * dice.roll(2)) % 2  # noqa: E731
    result = decide(FakeDevice(0.01), ModelBandit(either, 2, low=0, high=1))
    assert (result.stopped_by, result.jobs <= 3) == ("confidence", True)


def test_arms_with_one_circuit_need_no_shot():
    result = decide(FakeDevice(), two_coins(0.3, 0.3))
    assert (result.stopped_by, result.jobs, result.calls) == ("confidence", 0, 0)


def test_a_gap_under_the_noise_ends_with_no_delta():
    device = FakeDevice(error=0.2)
    result = decide(device, two_coins(0.5, 0.5001))
    assert result.stopped_by in ("resolution", "budget")
    assert "no δ is claimed" in result.note
    assert len(device.batches) <= 12
    assert device.shots <= 100_000


@pytest.mark.parametrize("cap", [100, 3000])
def test_the_caps_hold(cap):
    device, bandit = FakeDevice(0.01), two_coins(0.5, 0.51)
    result = decide(device, bandit, shots=cap)
    assert (result.stopped_by, cap - 100 < device.shots <= cap) == ("budget", True)
    assert f"cap of {cap:,} shots" in result.note
    assert decide(FakeDevice(0.01), bandit, calls=5 * cap).calls <= 5 * cap


def test_a_cap_under_the_first_batch_is_refused():
    with pytest.raises(InputError, match=r"at least shots=66 and calls=\d+"):
        decide(FakeDevice(), shots=10)


def test_a_clock_stops_it_between_batches():
    result = decide(FakeDevice(), two_coins(0.1, 0.5, 0.499), time=0)
    assert (result.arm > 0, result.stopped_by, result.jobs) == (True, "time", 1)


@pytest.mark.parametrize("depth", [1, 2, 9])
def test_max_depth_holds(depth):
    result = decide(FakeDevice(), max_depth=depth)
    assert (result.arm, result.device["deepest"]) == (1, depth - 1 | 1)


def altered(change):
    def alter(results):
        return [
            [
                cirq.ResultDict(
                    measurements={key: change(bits) for key, bits in one.measurements.items()}
                )
            ]
            for [one] in results
        ]

    return alter


def always(change):
    return dict.fromkeys(range(1, 13), altered(change))


class Drifting(FakeDevice):
    def run_batch(self, programs, params_list=None, repetitions=1):
        self.error = 0.3 if self.batches else 0.0
        return super().run_batch(programs, params_list, repetitions)


@pytest.mark.parametrize(
    "device",
    [
        FakeDevice(mishaps=always(np.zeros_like)),
        FakeDevice(
            mishaps=always(lambda bits: np.random.default_rng(1).integers(2, size=bits.shape))
        ),
        FakeDevice(mishaps=always(np.fliplr)),
        FakeDevice(turn=0.4),
        Drifting(),
    ],
    ids=["zeros", "random", "reversed", "coherent", "drifting"],
)
def test_counts_that_do_not_fit_claim_no_delta(device):
    result = decide(device, two_coins(0.47, 0.5))
    assert result.stopped_by == "misfit"
    assert "do not fit the noise model" in result.note
    assert result.device["misfit"]


def test_a_small_coherent_error_becomes_decay():
    """Unframed, it would add up over the steps, and move θ by more than the gap."""
    result = decide(FakeDevice(turn=0.02), two_coins(0.5, 0.48))
    assert (result.arm, result.stopped_by) == (0, "confidence")


@pytest.mark.parametrize("seed", range(2))
def test_pulses_that_are_too_strong_do_not_pass_for_another_p(seed):
    """Around p = 1/2 a step is a half turn, and such an error would push the arms opposite ways."""

    class TooStrong(cirq.NoiseModel):
        def noisy_operation(self, operation):
            if not isinstance(gate := operation.gate, cirq.PhasedXZGate):
                return operation
            return cirq.PhasedXZGate(
                x_exponent=1.03 * gate.x_exponent,
                z_exponent=gate.z_exponent,
                axis_phase_exponent=gate.axis_phase_exponent,
            ).on(*operation.qubits)

    model = ModelBandit(lambda arm, dice: dice.roll(100) < arm, [51, 49], low=0, high=1)
    result = decide(cirq.Simulator(noise=TooStrong(), seed=seed), model, seed=seed)
    assert (result.arm, result.stopped_by) == (0, "confidence")


@pytest.mark.parametrize(
    "mishap",
    [
        TimeoutError("the queue\nis full"),
        lambda results: [],
        lambda results: results[:3],
        lambda results: [[] for _ in results[:2]] + results[2:],
        altered(lambda bits: bits[:2]),
        altered(lambda bits: bits[:, :1]),
    ],
    ids=["error", "empty", "few circuits", "gaps", "few shots", "wrong width"],
)
def test_a_failed_or_short_batch_loses_nothing(mishap):
    device = FakeDevice(0.01, mishaps={2: mishap})
    result = decide(device)
    assert (result.arm, result.stopped_by, result.jobs) == (1, "confidence", len(device.batches))
    assert result.device["shots"] + result.device["missing_shots"] == device.shots
    assert "never came" in result.note
    assert result.note.isprintable()


def test_a_device_that_goes_down_leaves_the_best_guess():
    down = dict.fromkeys(range(2, 13), OSError("down"))
    result = decide(FakeDevice(mishaps=down), two_coins(0.1, 0.5, 0.49))
    assert (result.arm > 0, result.stopped_by, result.jobs) == (True, "budget", 3)
    with pytest.raises(InputError, match="OSError: down"):
        decide(FakeDevice(mishaps=down | {1: OSError()}))


def test_a_sampler_without_batches_loses_only_the_circuit_that_fails():
    class OneByOne(cirq.Sampler):
        runs = 0

        def run_sweep(self, program, params, repetitions=1):
            self.runs += 1
            if self.runs == 6:
                raise OSError
            return FakeDevice().run_sweep(program, params, repetitions)

    report = decide(OneByOne(), two_coins(0.1, 0.7)).device
    assert (report["jobs"], report["missing_shots"], report["failures"]) == (1, 32, ["OSError"])


def in_rounds(oracle, goal, rng):
    totals = np.zeros(oracle.arms)
    for depth in range(1, 20, 2):
        for arm in range(oracle.arms):
            totals[arm] += oracle.shoot(arm, depth, 200) * (depth == 1)
    return int(totals.argmax())


def test_an_own_selector_gets_a_round_in_a_batch():
    device = FakeDevice(0.01)
    result = decide(device, two_coins(0.2, 0.7, 0.4), in_rounds)
    assert (result.arm, result.stopped_by, result.jobs) == (1, "confidence", 12)
    assert result.calls - result.device["calibration_calls"] == 3 * 200 * sum(range(1, 20, 2))


def test_an_own_selector_may_ask_shot_by_shot_and_is_told_the_noise():
    seen = {}

    def one_by_one(oracle, goal, rng):
        ones = np.sum([[oracle.shoot(arm, 1) for arm in range(2)] for _ in range(500)], axis=0)
        seen.update(shares=ones / 500, noise=goal.noise, pulled=oracle.pull(1, 1000) / 1000)
        return int(ones.argmax())

    device = FakeDevice(0.03)
    result = decide(device, two_coins(0.2, 0.7), one_by_one)
    assert (result.arm, result.stopped_by) == (1, "confidence")
    assert [*seen["shares"], seen["pulled"]] == pytest.approx([0.2, 0.7, 0.7], abs=0.06)
    assert math.isclose(seen["noise"], 0.03, rel_tol=0.5)
    assert result.device["shots"] == device.shots


def test_an_own_selector_is_stopped_at_the_limits():
    def endless(oracle, goal, rng):
        for depth in range(1, 99, 2):
            oracle.shoot(0, depth, 53)

    broken = FakeDevice(mishaps=always(np.zeros_like))
    assert (decide(broken, selector=endless).stopped_by, len(broken.batches)) == ("misfit", 1)
    result = decide(FakeDevice(), selector=endless)
    assert (result.stopped_by, result.jobs) == ("budget", 12)
    device = FakeDevice()
    result = decide(device, selector=lambda oracle, goal, rng: oracle.shoot(0, 1, 10**6))
    assert (result.stopped_by, len(device.batches)) == ("budget", 1)


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"selector": "bestarm"}, "use adaptive"),
        ({"selector": "track"}, "is classical"),
        ({"bandit": [0.4, 0.5]}, "needs a circuit"),
        ({"sigma": 0.5}, "sigma"),
        ({"noise": 0.1}, "is measured"),
        ({"backend": "qsim"}, "does not go with"),
        ({"backend": "willow"}, "does not go with"),
        ({"shots": 0}, "shots must be"),
        ({"qubits": cirq.LineQubit.range(1)}, "needs 2 qubits"),
        ({"qubits": [0, 1]}, "cirq qubits"),
        ({"counts": "x" * 300}, "cannot write"),
        ({"qubits": cirq.LineQid.range(2, dimension=3)}, "cirq qubits"),
        ({"counts": 3}, "path of a file"),
        ({"counts": "no/such/folder"}, "no folder"),
        ({"device": "ibm_kingston"}, "qmcts.qiskit.Sampler"),
        ({"device": None, "shots": 5}, "give a sampler"),
    ],
)
def test_bad_input_is_named_before_any_shot(options, message):
    device = FakeDevice()
    with pytest.raises(InputError, match=message):
        decide(**{"device": device} | options)
    assert not device.batches
