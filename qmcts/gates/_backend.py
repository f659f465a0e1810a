"""The qsim back end: shots that come from the Grover circuit, run gate by gate."""

from collections.abc import Sequence
from functools import cached_property

import cirq
import numpy as np

from qmcts._arrays import Floats
from qmcts._errors import InputError
from qmcts.gates._grover import Preparation, grover_iterate
from qmcts.gates._qsim import QsimProgram, State, leading_distribution, require_qsim, run_anywhere
from qmcts.oracle._ledger import Ledger
from qmcts.oracle._oracle import Oracle
from qmcts.oracle._rewards import Rewards

# Far above the rounding of qsim's single precision.
_INDEX_TOLERANCE = 1e-3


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
