"""Any cirq circuit with an index and a reward qubit as a bandit, whose shots qsim can run."""

from collections.abc import Sequence
from functools import cached_property

import cirq
import numpy as np

from qmcts._arrays import Floats
from qmcts._errors import InputError, quoted, require_range, unknown
from qmcts._limits import MAX_ARMS
from qmcts.gates._grover import Preparation, grover_iterate
from qmcts.gates._qsim import QsimProgram, State, leading_distribution, require_qsim, run_anywhere
from qmcts.gates._width import require_fits
from qmcts.oracle._batches import BatchOracle, Device
from qmcts.oracle._ledger import Ledger
from qmcts.oracle._oracle import Oracle, Rewards, SubspaceOracle

BACKENDS = ("subspace", "qsim")
# Far above the rounding of qsim's single precision.
_INDEX_TOLERANCE = 1e-3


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
            raise unknown("backend", backend, (*BACKENDS, "willow"))
        if backend == "qsim":
            return QsimOracle(self._runs, self.rewards(), ledger, rng)
        return SubspaceOracle(self.rewards(), ledger, rng)

    def _on_device(self, device: Device, ledger: Ledger, rng: np.random.Generator) -> BatchOracle:
        from qmcts.device._folding import coin_of_circuit
        from qmcts.device._oracle import DeviceOracle, require_few_arms

        require_few_arms(self.arms)
        rewards = self.rewards()  # This also checks that the circuit leaves its index alone.
        parts = self._coin.operations, self._index, self._coin.good
        coins = [coin_of_circuit(*parts, arm) for arm in range(self.arms)]
        return DeviceOracle(coins, lambda: rewards, device, ledger, rng)

    @cached_property
    def _runs(self) -> "GroverRuns":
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


class GroverRuns:
    """Each arm's chance of reward after O and k iterations, kept for every k reached so far.

    Neither O nor Q changes the index, so one state vector serves every arm, and each iteration
    continues from the last.
    """

    def __init__(self, coin: Preparation, index: Sequence[cirq.Qid]) -> None:
        self._coin = coin
        self._index_bits = len(index)
        self._qubits = [*index, coin.good, *(q for q in coin.work if q != coin.good)]
        amplitudes = _generic_amplitudes(2**self._index_bits)
        start = np.zeros(2 ** len(self._qubits), dtype=np.complex64)
        start[:: 2 ** len(coin.work)] = amplitudes
        self._state: State = run_anywhere(coin.operations, self._qubits, start)
        joint = self._joint()
        if not np.allclose(joint.sum(axis=1), abs(amplitudes) ** 2, _INDEX_TOLERANCE, 0):
            raise InputError("the circuit changes its index register, which an oracle only reads")
        self._chances: list[Floats] = [joint[:, 1] / joint.sum(axis=1)]

    def chances(self, iterations: int) -> Floats:
        while len(self._chances) <= iterations:
            self._state = self._iterate.run(self._state)
            joint = self._joint()
            self._chances.append(joint[:, 1] / joint.sum(axis=1))
        return self._chances[iterations]

    @cached_property
    def _iterate(self) -> QsimProgram:
        return QsimProgram(grover_iterate(self._coin), self._qubits)

    def _joint(self) -> Floats:
        return leading_distribution(self._state, self._index_bits + 1).reshape(-1, 2)


def _generic_amplitudes(count: int) -> State:
    """Uneven in size and phase, so that a circuit that moves the index changes its distribution."""
    rng = np.random.default_rng(0)
    amplitudes = rng.permutation(np.linspace(1, 2, count)) * np.exp(2j * np.pi * rng.random(count))
    return np.asarray(amplitudes / np.linalg.norm(amplitudes), dtype=np.complex64)


class QsimOracle(Oracle):
    def __init__(
        self, runs: GroverRuns, rewards: Rewards, ledger: Ledger, rng: np.random.Generator
    ) -> None:
        require_qsim()
        super().__init__(len(rewards.weights), ledger, rng)
        self._runs = runs
        self._truth = rewards

    def _shot_probability(self, arm: int, depth: int) -> float:
        return float(self._runs.chances(depth // 2)[arm])

    def _means(self) -> Floats:
        self.note = (
            "qsim ran O to get the amplitudes. No state vector holds this selector's other "
            "registers, so its measurements were drawn from closed forms."
        )
        return super()._means()
