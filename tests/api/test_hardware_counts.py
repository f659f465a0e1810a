"""The count of Toffolis on hardware is that of a circuit which really measures."""

import cirq
import numpy as np
import pytest

from qmcts import build_oracle
from qmcts.circuit._builder import build_circuit
from qmcts.circuit._circuit import NO_CONTROL
from qmcts.circuit._counts import KEPT, count_gates, erasures
from qmcts.plugin import add, all_of, any_of


def held_and_changed(builder, bits):
    a, b, c, d = bits
    with builder.holding([a & b & c]) as [held]:
        d = builder.toggle(d, held & ~a | b)
    return builder.keep([any_of(add([a, b], [c, d]))])


def gate(row, qubits, flip=True):
    """The row's gate, or with its target left out, the phase of its condition."""
    target, *controls, _ = row
    controls = [c for c in controls if c != NO_CONTROL]
    action = cirq.X(qubits[target]) if flip else cirq.global_phase_operation(-1)
    wires, values = [qubits[c >> 1] for c in controls], [1 - (c & 1) for c in controls]
    return action.controlled_by(*wires, control_values=values)


def value_after(rows, number):
    """Of that row's target, on input 0."""
    ones = set()
    for target, *controls, _ in rows[: number + 1]:
        if all((c >> 1 in ones) != (c & 1) for c in controls if c != NO_CONTROL):
            ones ^= {target}
    return target in ones


@pytest.mark.parametrize(
    "make",
    [
        lambda: build_circuit(4, held_and_changed),
        lambda: build_oracle("tictactoe", "12359")._offer.oracle.circuit,
    ],
    ids=["built", "narrowed"],
)
def test_measuring_leaves_the_same_state_with_the_counted_toffolis(make):
    circuit = make()
    rows, qubits = circuit.gates.tolist(), cirq.LineQubit.range(circuit.qubits)
    sources = [*circuit.inputs, *(wire for die in circuit.dice for wire in die.wires)]
    start = [cirq.I.on_each(qubits), [cirq.H(qubits[wire]) for wire in sources]]
    ends = erasures(circuit)
    runs = {number: np.flatnonzero(ends == end) for number, end in enumerate(ends) if end != KEPT}
    measuring, toffolis = [], 0
    for number, row in enumerate(rows):
        if number not in runs:
            measuring.append(gate(row, qubits))
            toffolis += row[2] != NO_CONTROL
            continue
        run, target = runs[number], qubits[row[0]]
        key = str(run[0])
        if number == run[0]:
            measuring += [cirq.H(target), cirq.measure(target, key=key)]
            measuring.append(cirq.X(target).with_classical_controls(key))
            measuring += [cirq.X(target)] * value_after(rows, run[-1])
        if row[1] != NO_CONTROL:
            measuring.append(gate(row, qubits, flip=False).with_classical_controls(key))
    expected = cirq.Circuit(start, [gate(row, qubits) for row in rows]).final_state_vector()
    for seed in range(4):
        result = cirq.Simulator(seed=seed).simulate(cirq.Circuit(start, measuring))
        assert abs(np.vdot(expected, result.final_state_vector)) == pytest.approx(1, abs=1e-4)
    total = count_gates(circuit)[0]
    assert total.hardware_toffolis == toffolis < total.toffolis
    assert total.measurements == len(result.measurements)


def test_an_and_of_n_bits_takes_n_minus_one_toffolis():
    total = count_gates(build_circuit(8, lambda _, bits: [all_of(bits)]))[0]
    assert (total.toffolis, total.hardware_toffolis, total.measurements) == (13, 7, 6)


def test_a_lone_toffoli_on_two_zeros_has_its_four_x_gates():
    total = count_gates(build_circuit(2, lambda _, bits: [~bits[0] & ~bits[1]]))[0]
    assert (total.toffolis, total.gates, total.depth) == (1, 5, 3)
