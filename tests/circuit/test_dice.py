from itertools import product

import cirq
import numpy as np
import pytest

from qmcts.circuit._builder import build_circuit
from qmcts.circuit._choice import MAX_BIAS
from qmcts.circuit._cirq import to_cirq
from qmcts.kernel._run import count_every_roll
from qmcts.plugin import choose


@pytest.mark.parametrize(("moves", "exact"), [(1, False), (3, False), (5, True), (7, False)])
def test_the_choice_is_the_stated_rank(moves, exact, simulate):
    circuit = build_circuit(moves, lambda builder, legal: choose(builder, legal, exact=exact))
    faces = circuit.rolls
    cases = list(product(range(1 << moves), {*range(0, faces, 1 + faces // 100), faces - 1}))
    expected = []
    for legal, shown in cases:
        flags = [1 << place for place in range(moves) if legal >> place & 1]
        expected.append(flags[shown * len(flags) // faces] if flags else 0)
    assert simulate(circuit, [c[0] for c in cases], [c[1:] for c in cases]) == expected


@pytest.mark.parametrize(("moves", "exact"), [(4, False), (7, False), (9, False), (7, True)])
def test_the_bias_is_within_its_bound(moves, exact):
    circuit = build_circuit(moves, lambda builder, legal: choose(builder, legal, exact=exact))
    for n in range(1, moves + 1):
        counts = count_every_roll(circuit, (1 << n) - 1, 1 << moves)[1 << np.arange(n)]
        assert counts.sum() == circuit.rolls
        bias = np.abs(counts * n / circuit.rolls - 1).max()
        assert bias == 0 if exact or moves <= 4 else bias < MAX_BIAS


@pytest.mark.parametrize("faces", [2, 3, 5, 6, 7, 8, 9, 11, 12, 15, 60])
def test_a_die_is_prepared_evenly(faces):
    circuit = build_circuit(0, lambda builder, _: builder.die(faces)[:0])
    order = cirq.LineQubit.range(circuit.qubits)[::-1]
    state = to_cirq(circuit).final_state_vector(qubit_order=order)
    even = (np.arange(len(state)) < faces) / faces
    assert np.abs(state) ** 2 == pytest.approx(even, abs=1e-9)
