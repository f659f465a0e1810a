"""Each circuit's outcome distribution on qsim, beside the subspace back end's."""

import math
from collections.abc import Callable, Sequence
from dataclasses import dataclass

import cirq
import numpy as np
from scipy.stats import unitary_group

from qmcts._arrays import Floats
from qmcts.gates._bandit import CircuitBandit
from qmcts.gates._estimation import (
    FLAG,
    amplitude_estimation,
    clock_register,
    gapped_estimation,
    phase_register,
    uniform,
    variable_time,
)
from qmcts.gates._grover import Operations, amplified
from qmcts.gates._qsim import QsimProgram, leading_distribution
from qmcts.gates._sieve import nest
from qmcts.oracle._coherent import CoherentOracle, NestedCircuit, Threshold
from qmcts.oracle._fejer import median_above
from qmcts.oracle._filter import design
from qmcts.oracle._filtering import FilterOracle, Stage
from qmcts.oracle._ledger import Ledger
from qmcts.oracle._oracle import Rewards, SubspaceOracle
from qmcts.selectors.paper._variable_time import last_below

TOLERANCE = 1e-4  # qsim has single precision, and its rounding adds up over the gates

_ARMS = 3  # not a power of two, so that one value of the index is unused
_INDEX = cirq.NamedQubit.range(2, prefix="index")
_REWARD, _JUNK = cirq.NamedQubit("reward"), cirq.NamedQubit("junk")
_ORACLE_QUBITS = 4  # the index, the reward and the junk
# Arms on both sides of the cut, so that every stage stops some of the state and passes some.
_MEAN_RANGES = ((0.05, 0.2), (0.25, 0.38), (0.55, 0.9))
_CUT = 0.45
# The middle arm lies on the slope of both filters, where a wrong phase shows most.
_COARSE_FILTER, _FINE_FILTER = design(edge=0.75, degree=8), design(edge=0.75, degree=20)
# These bound the run time: gates grow with depth, and double with each qubit of a phase register.
_MOST_POINTS = 256
_MOST_GAE_POINTS = 16
_DEEPEST_SHOT = 101
# (points, repeats) of each stage of A, from the smallest A to the largest.
_SHAPES = (
    ((4, 1), (8, 1)),
    ((4, 1), (8, 1), (8, 1)),
    ((4, 3), (8, 1)),
    ((4, 3), (4, 1), (8, 1)),
    ((4, 3), (8, 1), (8, 1)),
    ((4, 3), (8, 3)),
    ((4, 3), (8, 3), (8, 1)),
)


@dataclass(frozen=True)
class Check:
    circuit: str
    size: str
    qubits: int
    gates: int
    outcomes: list[str]
    qsim: Floats
    subspace: Floats

    @property
    def difference(self) -> float:
        return float(np.abs(self.qsim - self.subspace).max())

    @property
    def agrees(self) -> bool:
        return self.difference <= TOLERANCE


def checks(qubits: int, rng: np.random.Generator) -> list[Callable[[], Check]]:
    """One check of each circuit, at its largest size within `qubits`, on a random oracle."""
    trial = _Trial(qubits, rng)
    return [
        trial.grover,
        trial.estimation,
        trial.gapped,
        trial.variable_time,
        trial.nested,
        trial.nested_estimation,
        trial.filter,
        trial.nested_filters,
    ]


class _Trial:
    """One bandit, as gates and as bare means. The subspace side takes nothing from qsim."""

    def __init__(self, qubits: int, rng: np.random.Generator) -> None:
        means = [rng.uniform(low, high) for low, high in _MEAN_RANGES]
        self._qubits = qubits
        self._rng = rng
        self._angles = np.arcsin(np.sqrt(means))
        self._subspace = SubspaceOracle(Rewards.bernoulli(means), Ledger(), rng)
        self._bandit = CircuitBandit(_oracle_with_junk(self._angles, rng), _INDEX, _REWARD, _ARMS)
        self._coin = self._bandit._coin
        self._start = [uniform(_INDEX, _ARMS), *self._coin.operations]

    def grover(self) -> Check:
        backend = self._bandit.oracle(Ledger(), self._rng, "qsim")
        shots = [(arm, depth) for arm in range(_ARMS) for depth in range(1, _DEEPEST_SHOT + 1, 2)]
        return Check(
            "Grover iterate",
            f"depths 1 to {_DEEPEST_SHOT}",
            _ORACLE_QUBITS,
            len(amplified(self._coin, _DEEPEST_SHOT).operations),
            [f"reward 1 given arm {arm}, depth {depth}" for arm, depth in shots],
            np.array([backend._shot_probability(*shot) for shot in shots]),
            np.array([self._subspace._shot_probability(*shot) for shot in shots]),
        )

    def estimation(self) -> Check:
        points = min(2 ** (self._qubits - _ORACLE_QUBITS), _MOST_POINTS)
        phase = phase_register("phase", points)
        operations = self._start + amplitude_estimation(self._coin, phase)
        joint = _run(operations, [*_INDEX, *phase]).reshape(-1, points)[:_ARMS]
        return _check(
            "amplitude estimation",
            f"M = {points}",
            operations,
            [f"arm {arm}, outcome {y}" for arm in range(_ARMS) for y in range(points // 2 + 1)],
            np.array([_folded(row) for row in joint]),
            np.array([_outcome_chances(angle, points) / _ARMS for angle in self._angles]),
        )

    def gapped(self) -> Check:
        repeats = 3  # the fewest that have a majority
        points = min(2 ** ((self._qubits - _ORACLE_QUBITS - 1) // repeats), _MOST_GAE_POINTS)
        test = _threshold(points, repeats)
        phases = [phase_register(f"phase{r}.", points) for r in range(repeats)]
        stop = cirq.NamedQubit("stop")
        operations = self._start + gapped_estimation(self._coin, test, phases, stop)
        passing = self._nest([test], [1])._flagged()
        return _check(
            "gapped estimation",
            _describe([test], [1]),
            operations,
            [f"arm {arm}, {verdict}" for arm in range(_ARMS) for verdict in ("passes", "stops")],
            _run(operations, [*_INDEX, stop]).reshape(-1, 2)[:_ARMS],
            np.stack([passing, 1 / _ARMS - passing], axis=1),
        )

    def variable_time(self) -> Check:
        stages = _largest_stages(self._qubits)
        count, ones = len(stages), [1] * len(stages)
        operations = variable_time(self._coin, _INDEX, _ARMS, stages, ones).operations
        joint = _run(operations, [*_INDEX, *clock_register(count), FLAG])
        # The clock is one-hot, and only its last qubit comes with the flag.
        endings = [*(2 ** (count + 1 - j) for j in range(count)), 0b11]
        running = [self._nest(stages[: j + 1], ones[: j + 1])._flagged() for j in range(count)]
        names = [*(f"stops at stage {j + 1}" for j in range(count)), "flagged"]
        return _check(
            "variable-time A",
            _describe(stages, ones),
            operations,
            [f"arm {arm}, {name}" for arm in range(_ARMS) for name in names],
            joint.reshape(2 ** len(_INDEX), -1)[:_ARMS, endings],
            -np.diff(np.transpose(running), prepend=1 / _ARMS, append=0),
        )

    def nested(self) -> Check:
        stages = _largest_stages(self._qubits)
        factors = [3, *[1] * (len(stages) - 2), 3]
        operations = variable_time(self._coin, _INDEX, _ARMS, stages, factors).operations
        return _check(
            "nested amplification",
            _describe(stages, factors),
            operations,
            [f"arm {arm}, flagged" for arm in range(_ARMS)],
            _run(operations, [*_INDEX, FLAG]).reshape(-1, 2)[:_ARMS, 1],
            self._nest(stages, factors)._flagged(),
        )

    def nested_estimation(self) -> Check:
        stages, factors = [_threshold(4, 1)] * 2, [3, 1]
        points = min(2 ** (self._qubits - _width(stages)), 8)  # each point reruns all of A
        nested = variable_time(self._coin, _INDEX, _ARMS, stages, factors)
        phase = phase_register("outer", points)
        operations = nested.operations + amplitude_estimation(nested, phase)
        return _check(
            "nested estimation",
            f"M = {points} over {_describe(stages, factors)}",
            operations,
            [f"outcome {y}" for y in range(points // 2 + 1)],
            _folded(_run(operations, phase)),
            _outcome_chances(self._nest(stages, factors)._angle, points),
        )

    def filter(self) -> Check:
        return self._sift("sieve filter", [Stage(1, _FINE_FILTER)], 1)

    def nested_filters(self) -> Check:
        stages = [Stage(1, _COARSE_FILTER), Stage(3, _FINE_FILTER)]
        return self._sift("nested sieve filters", stages, 3)

    def _sift(self, name: str, stages: Sequence[Stage], factor: int) -> Check:
        built = amplified(nest(self._coin, _INDEX, _ARMS, stages), factor)
        factors = [*(stage.factor for stage in stages[1:]), factor]
        sizes = [
            f"degree {stage.filter.degree}" + (f" ×{after}" if after > 1 else "")
            for stage, after in zip(stages, factors, strict=True)
        ]
        return _check(
            name,
            ", ".join(sizes),
            built.operations,
            [f"arm {arm}, flagged" for arm in range(_ARMS)],
            _run(built.operations, [*_INDEX, built.good]).reshape(-1, 2)[:_ARMS, 1],
            FilterOracle(self._subspace).circuit(stages, ())._flagged(factor),
        )

    def _nest(self, stages: Sequence[Threshold], factors: Sequence[int]) -> NestedCircuit:
        circuit = CoherentOracle(self._subspace).variable_time(stages, sure_arm=False)
        for factor in factors:
            circuit.append_stage()
            circuit.amplify(factor)
        return circuit


def _oracle_with_junk(angles: Floats, rng: np.random.Generator) -> cirq.Circuit:
    """The junk's state and phase depend on both the arm and the reward."""
    circuit = cirq.Circuit()
    for arm, angle in enumerate(angles):
        bits = cirq.big_endian_int_to_bits(arm, bit_count=len(_INDEX))
        circuit += cirq.ry(2 * angle)(_REWARD).controlled_by(*_INDEX, control_values=bits)
        for reward in (0, 1):
            scramble = cirq.MatrixGate(unitary_group.rvs(2, random_state=rng))(_JUNK)
            circuit += scramble.controlled_by(*_INDEX, _REWARD, control_values=[*bits, reward])
    return circuit


def _threshold(points: int, repeats: int) -> Threshold:
    return Threshold(points, repeats, last_below(_CUT, points))


def _width(stages: Sequence[Threshold]) -> int:
    phases = sum(stage.repeats * int(math.log2(stage.points)) for stage in stages)
    return _ORACLE_QUBITS + phases + len(clock_register(len(stages))) + 1


def _largest_stages(qubits: int) -> list[Threshold]:
    choices = [[_threshold(*stage) for stage in shape] for shape in _SHAPES]
    return [stages for stages in choices if _width(stages) <= qubits][-1]


def _describe(stages: Sequence[Threshold], factors: Sequence[int]) -> str:
    return ", ".join(
        f"{stage.repeats} of M = {stage.points}" + (f" ×{factor}" if factor > 1 else "")
        for stage, factor in zip(stages, factors, strict=True)
    )


def _qubits_of(operations: Operations) -> set[cirq.Qid]:
    return {qubit for operation in operations for qubit in operation.qubits}


def _run(operations: Operations, measured: Sequence[cirq.Qid]) -> Floats:
    order = [*measured, *sorted(_qubits_of(operations) - set(measured))]
    return leading_distribution(QsimProgram(operations, order).run(), len(measured))


def _folded(chances: Floats) -> Floats:
    readings = np.arange(len(chances))
    return np.asarray(np.bincount(np.minimum(readings, len(chances) - readings), chances), float)


def _outcome_chances(angle: float, points: int) -> Floats:
    return -np.diff([median_above(angle, points, 1, y) for y in range(-1, points // 2 + 1)])


def _check(
    circuit: str, size: str, operations: Operations, names: list[str], qsim: Floats, exact: Floats
) -> Check:
    qubits = len(_qubits_of(operations))
    return Check(circuit, size, qubits, len(operations), names, qsim.ravel(), exact.ravel())
