from dataclasses import dataclass

import cirq
import numpy as np
import pytest
import sympy

from qmcts import CircuitBandit, InputError, identify
from qmcts.gates._qsim import QsimProgram
from qmcts.gates._wide import Adjoint
from qmcts.oracle._ledger import Ledger
from qmcts.selectors._registry import NAMES

A, B, R, J, K, L, M = QUBITS = cirq.LineQubit.range(7)
PHASED_SHIFT = np.roll(np.diag(np.exp(1j * np.arange(32))), 3, axis=0)
QUERY, POINTS = 0.9, np.array([2.2, 0.1, 1.0])


@dataclass
class MatrixOnly(cirq.Gate):
    """A user's gate at its barest: no inverse, no decomposition and no hash."""

    qubits: int

    def _num_qubits_(self):
        return self.qubits

    def _unitary_(self):
        return cirq.testing.random_unitary(2**self.qubits, random_state=1)


class Add(cirq.ArithmeticGate):
    def __init__(self, target, source):
        self.target, self.source = target, source

    def registers(self):
        return self.target, self.source

    def with_registers(self, *registers):
        return Add(*registers)

    def apply(self, target, source):
        return target + source


def nearest_neighbour():
    """A SWAP test of the query against point i pays with chance (1 + |<query|point>|²) / 2."""
    circuit = cirq.Circuit(cirq.ry(2 * QUERY)(J))
    for arm, angle in enumerate(POINTS):
        circuit += cirq.ry(2 * angle)(K).controlled_by(A, B, control_values=divmod(arm, 2))
    circuit += [cirq.H(R), cirq.CSWAP(R, J, K), cirq.H(R), cirq.X(R)]
    return CircuitBandit(circuit, [A, B], R, arms=3)


def test_the_swap_test_has_the_overlaps_as_its_means():
    overlaps = np.cos(POINTS - QUERY) ** 2
    assert nearest_neighbour().rewards().means == pytest.approx((1 + overlaps) / 2, abs=1e-6)


@pytest.mark.parametrize("backend", ["subspace", "qsim"])
@pytest.mark.parametrize("name", NAMES)
def test_every_selector_finds_the_nearest_neighbour(name, backend):
    calls = 3000 if name == "halving" else None
    result = identify(nearest_neighbour(), name, delta=0.01, calls=calls, backend=backend, seed=3)
    assert result.arm == 2
    assert ("closed forms" in result.note) == (
        backend == "qsim" and name in ("bestarm", "naive", "sieve")
    )


def test_qsim_shots_run_each_iteration_once(monkeypatch):
    bandit, runs, run = nearest_neighbour(), [], QsimProgram.run
    monkeypatch.setattr(QsimProgram, "run", lambda *args: runs.append(1) or run(*args))
    oracle = bandit.oracle(Ledger(), np.random.default_rng(0), "qsim")
    angles = np.arcsin(np.sqrt(bandit.rewards().means))
    shots = [(0, 7), (1, 3), (2, 11), (1, 11)]
    for arm, depth in shots:
        share = oracle.shoot(arm, depth, 10**6) / 10**6
        assert share == pytest.approx(np.sin(depth * angles[arm]) ** 2, abs=2e-3)
    assert len(runs) == 1 + 5
    assert oracle.ledger.calls == 32 * 10**6


@pytest.mark.parametrize(
    "operation",
    [
        cirq.global_phase_operation(1j).controlled_by(A, B, control_values=[1, 0]),
        cirq.XPowGate(exponent=0.3, global_shift=0.7)(R).controlled_by(A),
        cirq.PhasedXZGate(x_exponent=0.2, z_exponent=0.6, axis_phase_exponent=1.4)(R),
        cirq.H(R).controlled_by(A, B, control_values=cirq.SumOfProducts([[0, 1], [1, 0]])),
        cirq.IdentityGate(7)(*QUBITS),
        cirq.qft(B, R, J, K, L, M).controlled_by(A),
        cirq.CircuitOperation(cirq.FrozenCircuit(cirq.rx(1).on_each(QUBITS[1:]))).controlled_by(A),
        cirq.CCX(M, A, J).with_tags("tagged"),
        cirq.X(A) * cirq.Y(J) * cirq.Z(M) * 1j,
        MatrixOnly(5)(R, B, M, K, L).controlled_by(A),
        Add([2] * 4, [2] * 2)(M, R, B, K, J, L).controlled_by(A, control_values=[0]),
        Adjoint(Add([2] * 5, [2] * 2)(*QUBITS))(*QUBITS[::-1]),
        Adjoint(MatrixOnly(5)(*QUBITS[:5]))(*QUBITS[2:]),
        Adjoint(cirq.MatrixGate(PHASED_SHIFT)(*QUBITS[:5]))(*QUBITS[1:6]).controlled_by(A),
    ],
    ids=lambda operation: type(operation.gate).__name__,
)
def test_qsim_matches_cirq_to_the_phase(operation):
    state = cirq.testing.random_superposition(2**7, random_state=0).astype(np.complex64)
    expected = cirq.Circuit(operation).unitary(qubit_order=QUBITS) @ state
    assert QsimProgram([operation], QUBITS).run(state) == pytest.approx(expected, abs=1e-5)


def test_a_gate_known_only_by_its_matrix_is_run_backwards_too():
    bandit = CircuitBandit(cirq.Circuit(MatrixOnly(2)(R, J)), [], R)
    angle = np.arcsin(np.linalg.norm(cirq.unitary(MatrixOnly(2))[2:, 0]))
    oracle = bandit.oracle(Ledger(), np.random.default_rng(0), "qsim")
    assert oracle.shoot(0, 5, 10**6) / 10**6 == pytest.approx(np.sin(5 * angle) ** 2, abs=2e-3)


def test_the_index_is_read_most_significant_bit_first():
    circuit = cirq.Circuit(cirq.CNOT(A, R))
    assert CircuitBandit(circuit, [A, B], R).rewards().means.tolist() == [0, 0, 1, 1]
    assert CircuitBandit(circuit, [B, A], R).rewards().means.tolist() == [0, 1, 0, 1]


@pytest.mark.parametrize(
    ("operations", "index", "arms", "message"),
    [
        ([cirq.H(R), cirq.measure(R)], [A], None, "not unitary"),
        ([cirq.bit_flip(0.1)(R)], [A], None, "not unitary"),
        ([cirq.rx(sympy.Symbol("t"))(R)], [A], None, "parameter"),
        ([cirq.H(R), cirq.IdentityGate(qid_shape=[3])(cirq.LineQid(9, 3))], [A], None, "qudits"),
        ([cirq.H(J)], [A], None, "never touches"),
        ([cirq.H(R)], [A, R], None, "must all differ"),
        ([cirq.H(R)], [0, 1], None, "cirq qubits"),
        ([cirq.H(R)], A, None, "list of"),
        ([cirq.H(R)], [A], 3, "between 1 and 2"),
        ([cirq.H(R)], [A], 0, "between 1 and 2"),
        ([cirq.H(R)], [A], 1.5, "whole number"),
        ([cirq.H(R), cirq.X(A)], [A], None, "changes its index"),
        ([cirq.H(R), cirq.SWAP(A, B)], [A, B], None, "changes its index"),
        ([cirq.H(R), cirq.CNOT(R, A)], [A], None, "changes its index"),
        (cirq.H.on_each(cirq.LineQubit.range(200)), [A], None, "200 qubits.*subspace"),
    ],
)
def test_a_circuit_that_is_no_oracle_is_refused(operations, index, arms, message):
    with pytest.raises(InputError, match=message):
        CircuitBandit(cirq.Circuit(operations), index, R, arms).rewards()


def test_an_unknown_back_end_is_refused():
    with pytest.raises(InputError, match="Did you mean 'qsim'"):
        identify(nearest_neighbour(), backend="qsin")


def test_arithmetic_on_many_qubits_needs_no_matrix(monkeypatch):
    monkeypatch.setattr(Adjoint, "_unitary_", None)
    index, total = cirq.LineQubit.range(2), cirq.LineQubit.range(2, 12)
    circuit = cirq.Circuit(cirq.H.on_each(total[1:]), Add([2] * 10, [2] * 2)(*total, *index))
    bandit = CircuitBandit(circuit, index, total[0])
    assert bandit.rewards().means == pytest.approx(np.arange(4) / 512, abs=1e-6)
    angles = np.arcsin(np.sqrt(np.arange(4) / 512))
    assert bandit._runs.chances(3) == pytest.approx(np.sin(7 * angles) ** 2, abs=1e-4)
