"""Amplitude estimation, plain and gapped, and the variable-time algorithm A that is made of it."""

import itertools
import math
from collections.abc import Sequence

import cirq

from qmcts.gates._grover import Operations, Preparation, amplified, grover_iterate
from qmcts.oracle._coherent import Threshold

FLAG = cirq.NamedQubit("flag")


def phase_register(name: str, points: int) -> list[cirq.Qid]:
    return list(cirq.NamedQubit.range(points.bit_length() - 1, prefix=name))


def amplitude_estimation(
    preparation: Preparation, phase: Sequence[cirq.Qid], unless: Sequence[cirq.Qid] = ()
) -> Operations:
    """On the prepared state, write ±Mθ/π to `phase`, most significant bit first.

    It does nothing where a qubit of `unless` is 1: the phase then stays 0 and turns Q off.
    """
    operations = [_unless(cirq.H(qubit), unless) for qubit in phase]
    for place, qubit in enumerate(reversed(phase)):
        operations += grover_iterate(preparation, qubit) * 2**place
    return [*operations, _unless(cirq.qft(*phase, inverse=True), unless)]


def gapped_estimation(
    coin: Preparation,
    test: Threshold,
    phases: Sequence[Sequence[cirq.Qid]],
    stop: cirq.Qid,
    unless: Sequence[cirq.Qid] = (),
) -> Operations:
    """GAE: estimate the one coin into each of `phases`, and flip `stop` if most are low."""
    operations = [op for phase in phases for op in amplitude_estimation(coin, phase, unless)]
    low = [
        cirq.big_endian_int_to_bits(outcome, bit_count=len(phases[0]))
        for outcome in range(test.points)
        if min(outcome, test.points - outcome) <= test.cutoff
    ]
    # "At least h of R" is the parity of the k-sets that are all low, over the k with C(k-1, h-1)
    # odd. That takes many gates but no scratch qubit, and qubits are what qsim lacks.
    most = (test.repeats + 1) // 2
    for size in range(most, test.repeats + 1):
        if math.comb(size - 1, most - 1) % 2:
            for chosen in itertools.combinations(phases, size):
                for outcomes in itertools.product(low, repeat=size):
                    flip = cirq.X(stop).controlled_by(
                        *itertools.chain(*chosen), control_values=[*itertools.chain(*outcomes)]
                    )
                    operations.append(_unless(flip, unless))
    return operations


def _unless(operation: cirq.Operation, qubits: Sequence[cirq.Qid]) -> cirq.Operation:
    return operation.controlled_by(*qubits, control_values=[0] * len(qubits))


def clock_register(stages: int) -> list[cirq.Qid]:
    """Qubit j is 1 on the part that stopped at stage j, and the last on the part that never did."""
    return list(cirq.NamedQubit.range(stages + 1, prefix="clock"))


def uniform(index: Sequence[cirq.Qid], arms: int) -> cirq.Operation:
    return cirq.UniformSuperpositionGate(arms, len(index)).on(*index)


def variable_time(
    coin: Preparation,
    index: Sequence[cirq.Qid],
    arms: int,
    stages: Sequence[Threshold],
    factors: Sequence[int],
) -> Preparation:
    """A, with all that precedes the end of stage j amplified by `factors[j]`. 1s give A itself."""
    clock = clock_register(len(stages))
    start = [uniform(index, arms), *coin.operations, cirq.X(FLAG)]
    built = Preparation(start, FLAG, [*index, FLAG, *clock, *coin.work])
    for j, (stage, factor) in enumerate(zip(stages, factors, strict=True)):
        phases = [phase_register(f"phase{j}.{r}.", stage.points) for r in range(stage.repeats)]
        step: Operations = [
            *gapped_estimation(coin, stage, phases, clock[j], unless=clock[:j]),
            cirq.CNOT(clock[j], FLAG),
        ]
        if j == len(stages) - 1:
            step.append(cirq.X(clock[-1]).controlled_by(*clock[:-1], control_values=[0] * (j + 1)))
        work = [*built.work, *(qubit for phase in phases for qubit in phase)]
        built = amplified(Preparation(built.operations + step, FLAG, work), factor)
    return built
