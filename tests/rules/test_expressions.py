"""One source gives the same on Python's own values, on the gate list and in the kernel."""

import operator
import random

import numpy as np
import pytest

from qmcts.circuit._builder import build_circuit
from qmcts.circuit._in_place import overwrite
from qmcts.kernel._program import compile_circuit
from qmcts.kernel._run import evaluate
from qmcts.kernel._states import pack_states, unpack_state
from qmcts.rules import Array, all_of, any_of, maximum, minimum, where
from qmcts.rules._fields import Fields
from qmcts.tracing._number import as_number
from qmcts.tracing._trace import Alarms, call

NAMES, CASES, WIDTH = "abcde", 200, 96
TABLE = Array([[7, -3, 0], [12, 12, 5], [-40, 1, 2], [9, 9, 9]])
ARITHMETIC = ("add", "sub", "mul", "floordiv", "mod", "and_", "or_", "xor")
COMPARISONS = ("lt", "le", "gt", "ge", "eq", "ne")


def clamp(value, low, high):
    return maximum(minimum(value, high), low)


OPERATIONS = [
    *((2, getattr(operator, name)) for name in (*ARITHMETIC, *ARITHMETIC, *COMPARISONS)),
    *((1, function) for function in (operator.neg, operator.pos, abs)),
    (1, lambda a: ~(a + 0)),  # Python 3.12 warns of ~ on a bool.
    (1, lambda a: a.bit_count()),
    (1, lambda a: a.bit_length()),
    (1, lambda a: clamp(a, -9, 9) ** 3),
    (2, minimum),
    (2, maximum),
    (2, lambda a, b: divmod(a, b)[0] - divmod(b, 7)[1]),
    (2, lambda a, b: a << clamp(b, -1, 9)),
    (2, lambda a, b: a >> b),
    (2, lambda a, b: (a & 0x421) << (b & 3)),
    (2, lambda a, b: TABLE[clamp(a, -4, 4), b % 3]),
    (3, where),
    (3, minimum),
    (3, lambda a, b, c: any_of([a & b, b & c, c > 3])),
    (3, lambda a, b, c: all_of([a, b, c])),
    (3, lambda a, b, c: Array([a, b, 5])[c % 5 - 3]),
    (3, lambda a, b, c: sum(Array([a, -2, b, 0]).set(c & 3, a ^ b)[1:])),
    (3, lambda a, b, c: TABLE.set((a % 4, b % 3), c)[b & 3][a & 1]),
    (3, lambda a, b, c: where(a < b, [a, [b, c]], [c, [1, a]])[1][c & 1]),
]


def random_range(rng):
    size = rng.choice([1, 2, 2, 3, 5, 8, 16, 21, 200])
    low = rng.choice([0, 0, 0, 1, 6, 64, -1, -size, -size // 2, -37])
    return range(low, low + size)


def random_expression(rng, depth):
    if depth == 0 or rng.random() < 0.1:
        name, constant = rng.choice(NAMES), rng.choice([0, 1, 2, 3, 7, 8, 10, 255, -1, -6, True])
        return (lambda s: constant) if rng.random() < 0.25 else lambda s: getattr(s, name)
    count, function = rng.choice(OPERATIONS)
    parts = [random_expression(rng, depth - 1) for _ in range(count)]
    return lambda s: function(*(part(s) for part in parts))


def attempt(expression, state):
    """None where Python refuses, as for a division by 0."""
    try:
        return int(expression(state))
    except (ZeroDivisionError, ValueError):
        return None


def on_gate_list(circuit, inputs):
    """Each wire is an integer with a bit for every case."""
    wires = [0] * circuit.qubits
    for place, wire in enumerate(circuit.inputs):
        wires[wire] = sum((value >> place & 1) << case for case, value in enumerate(inputs))
    for target, *controls, _ in circuit.gates.tolist():
        fires = (1 << len(inputs)) - 1
        for control in (control for control in controls if control >= 0):
            fires &= wires[control >> 1] ^ -(control & 1)
        wires[target] ^= fires
    assert not any(wires[wire] for wire in circuit.scratch)
    return [
        sum((wires[wire] >> case & 1) << place for place, wire in enumerate(circuit.outputs))
        for case in range(len(inputs))
    ]


@pytest.mark.parametrize("seed", range(12))
def test_random_expressions_agree(seed):
    rng, compared = random.Random(seed), 0
    for _ in range(25):
        ranges = {name: random_range(rng) for name in NAMES}
        fields, expression, traced = Fields(ranges), random_expression(rng, 3), []
        states = [fields.state_of(map(rng.choice, ranges.values())) for _ in range(CASES)]
        expected = [attempt(expression, state) for state in states]
        if set(expected) == {None}:
            continue

        def logic(builder, bits, expression=expression, fields=fields, traced=traced):
            alarms = Alarms()
            with alarms.watch():
                traced.append(as_number(call(expression, fields.traced(bits))))
            # In place, as a game's state is: the result may take over the inputs' wires.
            return overwrite(
                builder, bits, [*traced[0].extended(WIDTH), *alarms.first_of([*alarms])]
            )

        circuit = build_circuit(fields.bits, logic)
        inputs = [*map(fields.encode, states)]
        outputs = on_gate_list(circuit, inputs)
        rows = evaluate(compile_circuit(circuit), pack_states(inputs, fields.bits))
        assert [*map(unpack_state, rows)] == outputs
        for output, value in zip(outputs, expected, strict=True):
            if value is None:
                assert output >> WIDTH
            else:
                assert output == value % 2**WIDTH
                assert traced[0].low <= value <= traced[0].high
                compared += 1
    assert compared > 15 * CASES


def test_numpys_numbers_are_plain_ones():
    fields, table = Fields({"a": range(4)}), Array(np.array([1, 2, 3, 100], np.int8))

    def expression(s):
        return np.int64(3) * table[s.a] * table[s.a] + (np.int8(2) < s.a)

    circuit = build_circuit(2, lambda _, bits: expression(fields.traced(bits)).bits)
    plain = [expression(fields.decode(a)) for a in range(4)]
    assert on_gate_list(circuit, range(4)) == plain == [3, 12, 27, 30_001]


def test_a_change_by_xor_keeps_only_what_it_was_made_from():
    fields = Fields({"board": range(1 << 32), "counts": [range(4)] * 8, "place": range(8)})

    def logic(builder, bits):
        s = fields.traced(bits)
        count = s.counts[s.place]
        board = s.board ^ Array(1 << 4 * i for i in range(8))[s.place] << count
        s = s.replace(board=board, counts=s.counts.set(s.place, count + 1 & 3))
        return overwrite(builder, bits, fields.bits_of(fields.numbers_of(s)))

    circuit = build_circuit(fields.bits, logic)
    assert circuit.qubits - len(circuit.scratch) - 2 * fields.bits == 1  # the old count's low bit
