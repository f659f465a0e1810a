import re

import cirq
import numpy as np
import pytest

from qmcts.gates import _grover, _sieve, _verify
from qmcts.gates._estimation import amplitude_estimation, phase_register, variable_time
from qmcts.gates._grover import Preparation
from qmcts.oracle._coherent import CoherentOracle, Threshold
from qmcts.oracle._filter import design
from qmcts.oracle._filtering import FilterOracle, Stage
from qmcts.oracle._ledger import Ledger
from qmcts.oracle._oracle import Rewards, SubspaceOracle


@pytest.fixture(autouse=True)
def _few_gates(monkeypatch):
    monkeypatch.setattr(_verify, "_MOST_POINTS", 32)


def test_every_circuit_agrees_with_the_subspace_back_end(cli):
    run = cli("verify", "--qubits", 17, "--seed", 1, "--json")
    assert run.code == 0
    assert len(run.records) == 10
    for record in run.records:
        assert record["qubits"] <= 17
        assert record["qsim"] == pytest.approx(record["subspace"], abs=1e-4)
        assert len(record["outcomes"]) == len(record["qsim"])
        assert np.ptp(record["qsim"]) > 1e-3


def test_a_wrong_sign_in_the_reflection_fails(cli, monkeypatch):
    right = _grover.reflect_about_zero
    monkeypatch.setattr(_grover, "reflect_about_zero", lambda *args: right(*args)[:1])
    run = cli("verify", "--qubits", 14, "--seed", 1)
    assert run.code == 1
    verdict = " ".join(run.out[run.out.index("FAILED") :].split())
    assert "amplitude estimation" in verdict
    # Without a control, the sign is a global phase.
    assert "Grover" not in verdict


@pytest.mark.parametrize(("qubits", "message"), [(60, "60 qubits.*subspace"), (5, "at least 14")])
def test_an_impossible_width_is_refused(cli, qubits, message):
    run = cli("verify", "--qubits", qubits)
    assert run.code == 2
    assert re.search(message, run.err)


def test_the_ledger_counts_the_oracles_in_the_circuit():
    index, reward = cirq.LineQubit.range(2)
    call = cirq.ry(1.0)(reward)
    stages, factors = [Threshold(4, 3, 0), Threshold(8, 1, 1)], [3, 5]
    nested = variable_time(Preparation([call], reward, [reward]), [index], 2, stages, factors)
    operations = nested.operations + amplitude_estimation(nested, phase_register("outer", 2))

    oracle = SubspaceOracle(Rewards.bernoulli([0.2, 0.2]), Ledger(), np.random.default_rng(0))
    circuit = CoherentOracle(oracle).variable_time(stages, sure_arm=False)
    for factor in factors:
        circuit.append_stage()
        circuit.amplify(factor)
    circuit.estimate(2, 3)
    calls = sum(isinstance(op.gate, cirq.Ry) for op in operations)
    assert (oracle.ledger.calls, oracle.ledger.deepest) == (3 * calls, calls)


def test_a_wrong_phase_factor_fails(monkeypatch):
    right = _sieve.phase_factors
    monkeypatch.setattr(_sieve, "phase_factors", lambda target: right(target) + 0.01)
    trial = _verify._Trial(14, np.random.default_rng(1))
    assert not trial.filter().agrees
    assert not trial.nested_filters().agrees


def test_the_ledger_counts_the_oracles_in_a_nest_of_filters():
    index, reward = cirq.LineQubit.range(2)
    stages = [Stage(1, design(0.9, 4)), Stage(5, design(0.9, 6)), Stage(1, design(1.0, 2))]
    built = _sieve.nest(Preparation([cirq.ry(1.0)(reward)], reward, [reward]), [index], 2, stages)
    calls = sum(isinstance(op.gate, cirq.Ry) for op in _grover.amplified(built, 3).operations)

    oracle = SubspaceOracle(Rewards.bernoulli([0.2, 0.2]), Ledger(), np.random.default_rng(0))
    FilterOracle(oracle).circuit(stages, ()).shoot(3, 2)
    assert (oracle.ledger.calls, oracle.ledger.deepest) == (2 * calls, calls)
