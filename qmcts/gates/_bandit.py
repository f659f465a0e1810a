"""Any cirq circuit with an index register and a reward qubit, as a bandit."""

from collections.abc import Sequence
from functools import cached_property

import cirq
import numpy as np

from qmcts._errors import InputError, quoted, require_range, unknown
from qmcts._limits import MAX_ARMS
from qmcts.gates._backend import GroverRuns, QsimOracle
from qmcts.gates._grover import Preparation
from qmcts.gates._width import require_fits
from qmcts.oracle._ledger import Ledger
from qmcts.oracle._oracle import Oracle, SubspaceOracle
from qmcts.oracle._rewards import Rewards

BACKENDS = ("subspace", "qsim")


class CircuitBandit:
    """Arm i pays 1 if `reward` reads 1 after `circuit` has run on |i>|0...0>.

    `index` holds i, most significant bit first, and the circuit must leave it as it is. The arms
    are its first `arms` values, or all of them. Every other qubit may end as junk.
    """

    def __init__(
        self,
        circuit: cirq.AbstractCircuit,
        index: Sequence[cirq.Qid],
        reward: cirq.Qid,
        arms: int | None = None,
    ) -> None:
        _check_registers(circuit, index, reward)
        junk = sorted(circuit.all_qubits() - {*index, reward})
        require_fits(
            len(index) + 1 + len(junk),
            "Both back ends need one to find a cirq circuit's means; if you know the means, "
            "give them as a list, which backend=subspace takes at any size",
        )
        _check_operations(circuit)
        if arms is None:
            arms = 2 ** len(index)
        if not isinstance(arms, int | np.integer):
            raise InputError(f"arms must be a whole number, not {quoted(repr(arms))}")
        require_range("arms", arms, 1, min(2 ** len(index), MAX_ARMS))
        self.arms = int(arms)
        self._index = tuple(index)
        self._coin = Preparation(list(circuit.all_operations()), reward, [reward, *junk])

    def rewards(self) -> Rewards:
        """Each arm's chance of reward, from one run of the circuit on qsim."""
        return Rewards.bernoulli(self._runs.chances(0)[: self.arms])

    def oracle(self, ledger: Ledger, rng: np.random.Generator, backend: str = "subspace") -> Oracle:
        if backend not in BACKENDS:
            raise unknown("backend", backend, BACKENDS)
        if backend == "qsim":
            return QsimOracle(self._runs, self.rewards(), ledger, rng)
        return SubspaceOracle(self.rewards(), ledger, rng)

    @cached_property
    def _runs(self) -> GroverRuns:
        return GroverRuns(self._coin, self._index)


def _check_registers(circuit: object, index: object, reward: object) -> None:
    if not isinstance(circuit, cirq.AbstractCircuit):
        raise InputError(f"circuit must be a cirq.Circuit, not {type(circuit).__name__}")
    if not isinstance(index, Sequence) or not all(isinstance(q, cirq.Qid) for q in index):
        raise InputError("index must be a list of cirq qubits, the most significant first")
    if not isinstance(reward, cirq.Qid):
        raise InputError(f"reward must be a cirq qubit, not {type(reward).__name__}")
    if len({*index, reward}) != len(index) + 1:
        raise InputError("the index qubits and the reward qubit must all differ")
    if reward not in circuit.all_qubits():
        raise InputError(f"the circuit never touches the reward qubit {quoted(str(reward))}")
    if any(qubit.dimension != 2 for qubit in circuit.all_qubits() | {*index}):
        raise InputError("the circuit must be on qubits, not on qudits")


def _check_operations(circuit: cirq.AbstractCircuit) -> None:
    for operation in circuit.all_operations():
        if cirq.is_parameterized(operation):
            raise InputError(f"{quoted(str(operation))} has a parameter without a value")
        if not cirq.has_unitary(operation):
            raise InputError(
                f"{quoted(str(operation))} is not unitary: an oracle is also run backwards, so it "
                "holds no measurement, reset or noise"
            )
