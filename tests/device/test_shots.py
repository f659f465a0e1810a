"""The circuits that a device is sent, and those that are exported, against sin²(mθ)."""

import math

import cirq
import numpy as np
import pytest
from qiskit import qasm2, transpile
from qiskit.quantum_info import Statevector
from qiskit_ibm_runtime.fake_provider import FakeGuadalupeV2
from samplers import FakeDevice, exact_chance_of_one, two_coins

from qmcts import CircuitBandit, InputError, ModelBandit, build_oracle, identify

LATE_CONNECT_FOUR = "55612366675335624642537334417542221717"
A, B, C, D, E = cirq.LineQubit.range(5)


class Opaque(cirq.Gate):
    """It has a matrix and nothing else: no inverse, no parts, no hash."""

    __hash__ = None

    def _num_qubits_(self):
        return 2

    def _unitary_(self):
        return cirq.testing.random_unitary(4, random_state=1)


def ideal(mean, depth):
    return math.sin(depth * math.asin(math.sqrt(mean))) ** 2


def weather(arm, dice):
    return (dice.roll(5) < 2 + arm) * (1 + dice.chance(0.37))


CIRCUITS = {
    "junk": [cirq.H(C), cirq.H(D), cirq.ry(1).on(B).controlled_by(A, C), cirq.CNOT(B, E)],
    "index flipped and back": [cirq.X(A), cirq.H(B).controlled_by(A), cirq.X(A), cirq.ry(1)(B)],
    "index in superposition": [cirq.ry(1)(B), cirq.H(A), cirq.CNOT(B, A), cirq.H(A), cirq.H(B)],
    "opaque": [cirq.ry(1).on(C).controlled_by(A), Opaque().on(C, B)],
    "subcircuit": [
        cirq.CircuitOperation(cirq.FrozenCircuit(cirq.ry(0.4)(C), cirq.CZ(A, C)), repetitions=2),
        cirq.H(D),
        cirq.X(B).controlled_by(C, D, control_values=[0, 1]),
    ],
    "three in a matrix": [
        cirq.ry(1).on(C).controlled_by(A),
        cirq.MatrixGate(cirq.testing.random_unitary(8, random_state=2)).on(B, C, D),
    ],
    "single precision": [
        cirq.MatrixGate(cirq.unitary(cirq.ry(1)).astype(np.complex64), unitary_check=False).on(B)
    ],
    "certain": [cirq.CNOT(A, B), cirq.H(C)],
}
BANDITS = {
    **{name: CircuitBandit(cirq.Circuit(ops), [A], B) for name, ops in CIRCUITS.items()},
    "two coins": two_coins(0.2, 0.5, 0.7),
    "model": ModelBandit(weather, 3, low=0, high=2),
    "tictactoe": build_oracle("tictactoe", "12593"),
    "connect4": build_oracle("connect4", LATE_CONNECT_FOUR),
}


@pytest.mark.parametrize("name", BANDITS)
def test_a_shot_on_a_perfect_device_has_the_ideal_chance(name):
    shares, shots = {}, 3001  # a prime, so that it takes one circuit

    def probe(oracle, goal, rng):
        for depth in (1, 5):
            for arm in range(oracle.arms):
                shares[arm, depth] = oracle.shoot(arm, depth, shots) / shots
        return 0

    result = identify(BANDITS[name], probe, sampler=FakeDevice(), seed=1)
    means = BANDITS[name].rewards().means
    assert shares == pytest.approx({key: ideal(means[key[0]], key[1]) for key in shares}, abs=0.035)
    assert [(arm["gamma"], arm["read_out"]) for arm in result.device["arms"]] == [(0, 0)] * len(
        means
    )


def test_circuits_are_on_a_line_and_keep_every_grover_step():
    def probe(oracle, goal, rng):
        for depth in (1, 3, 9):
            oracle.shoot(0, depth)
        return 0

    device = FakeDevice()
    result = identify(build_oracle("tictactoe", "12593"), probe, sampler=device, seed=1)
    told, gates = result.device["arms"][0], []
    for circuits, _ in device.batches[1:]:
        pairs = [op.qubits for op in circuits[0].all_operations() if op.gate == cirq.CZ]
        assert all(first.is_adjacent(second) for first, second in pairs)
        gates.append(len(pairs))
    assert gates == [told["preparation_gates"] + steps * told["step_gates"] for steps in (0, 1, 4)]


@pytest.mark.parametrize("name", ["model", "tictactoe", "connect4"])
def test_an_exported_shot_reads_back_with_the_ideal_chance(name, tmp_path):
    oracle = BANDITS[name]
    for move, mean in zip(oracle.moves, oracle.rewards().means, strict=True):
        for suffix in ("json", "qasm"):
            oracle.export(tmp_path / f"shot.{suffix}", arm=move, depth=5)
        circuit = cirq.read_json(tmp_path / "shot.json")
        assert exact_chance_of_one(circuit) == pytest.approx(ideal(mean, 5), abs=1e-6)
        loaded = qasm2.load(tmp_path / "shot.qasm")
        reward = loaded.find_bit(loaded.data[-1].qubits[0]).index
        state = Statevector(loaded.remove_final_measurements(inplace=False))
        assert state.probabilities([reward])[1] == pytest.approx(ideal(mean, 5), abs=1e-6)


def test_qiskit_routes_depth_7_in_20_gates_and_merges_no_step(cli, tmp_path):
    def routed(move, depth):
        path = tmp_path / "shot.qasm"
        command = ("oracle", "tictactoe", "--position", 125937, "--arm", move, "--depth", depth)
        [record] = cli(*command, "--export", path, "--json").records
        circuit = transpile(qasm2.load(path), FakeGuadalupeV2(), None, seed_transpiler=1)
        assert circuit.count_ops().get("cx", 0) <= record["shot"]["two_qubit_gates"] <= 20
        return circuit.count_ops().get("cx", 0)

    assert routed("4", 7) - routed("4", 3) == 4
    assert routed("6", 7) > routed("8", 7) == 0


@pytest.mark.parametrize(
    ("options", "message"),
    [
        (("--position", 125937, "--depth", 3), "name the arm"),
        (("--position", 125937, "--arm", 4, "--depth", 4), "must be odd"),
        (("--position", 125937, "--arm", 4, "--depth", -1), "between 1 and"),
        (("--position", 125937, "--arm", 1), "taken"),
        (("--position", 1, "--arm", 5), "too deep"),
    ],
)
def test_a_shot_that_cannot_be_exported_says_why(cli, tmp_path, options, message):
    run = cli("oracle", "tictactoe", *options, "--export", tmp_path / "shot.qasm")
    assert (run.code, [*tmp_path.iterdir()]) == (2, [])
    assert message in run.err


def test_the_command_draws_a_shot_and_says_that_it_is_no_advantage(cli):
    out = cli("oracle", "tictactoe", "--position", 125937, "--arm", 4, "--depth", 3, "--draw").out
    assert "M('reward')" in out
    assert "no advantage" in " ".join(out.split())


@pytest.mark.parametrize(
    "bandit",
    [
        lambda: build_oracle("connect4"),
        lambda: build_oracle("tictactoe", "125"),
        lambda: CircuitBandit(
            cirq.Circuit(
                cirq.MatrixGate(cirq.testing.random_unitary(16, random_state=1)).on(B, C, D, E)
            ),
            [A],
            B,
        ),
        lambda: CircuitBandit(
            cirq.Circuit([[cirq.ry(1).on_each(B, C, D), cirq.CCZ(B, C, D)]] * 15), [A], B
        ),
    ],
)
def test_an_oracle_that_is_too_deep_is_refused_before_any_shot(bandit, tmp_path):
    device = FakeDevice()
    with pytest.raises(InputError, match="too deep to give a signal"):
        identify(bandit(), "adaptive", sampler=device, counts=tmp_path / "counts.jsonl")
    assert (device.batches, [*tmp_path.iterdir()]) == ([], [])


def test_the_given_qubits_are_used():
    device, line = FakeDevice(), cirq.GridQubit.rect(1, 3, top=4)
    identify(two_coins(0.1, 0.7), "adaptive", sampler=device, qubits=line, seed=1)
    used = {qubit for circuits, _ in device.batches for c in circuits for qubit in c.all_qubits()}
    assert used == {*line[:2]}
    assert all(len(circuit.all_qubits()) == 2 for circuit in device.batches[0][0])
