import numpy as np
import pytest

from qmcts import plugin
from qmcts.circuit._builder import build_circuit
from qmcts.circuit._register import look_up, multiply
from qmcts.plugin import FALSE, TRUE, any_of, if_else, parity

TABLE = [5, 0, 7, 4, 1]
ARITHMETIC = {
    "add": (plugin.add, lambda a, b: a + b),
    "subtract": (lambda a, b: plugin.subtract(a, b)[0], lambda a, b: (a - b) % 16),
    "borrow": (lambda a, b: [plugin.subtract(a, b)[1]], lambda a, b: a < b),
    "less_than": (lambda a, b: [plugin.less_than(a, b)], lambda a, b: a < b),
    "equal": (lambda a, b: [plugin.equal(a, b)], lambda a, b: a == b),
    "multiply": (multiply, lambda a, b: a * b),
    "constant": (lambda a, b: plugin.add(a, plugin.constant(11)), lambda a, b: a + 11),
    "count": (lambda a, b: plugin.count(a + b), lambda a, b: a.bit_count() + b.bit_count()),
    "either": (lambda a, b: plugin.either(a[0], a, b), lambda a, b: a if a & 1 else b),
    "any": (lambda a, b: [any_of(a), parity(b)], lambda a, b: (a > 0) + b.bit_count() % 2 * 2),
}


@pytest.mark.parametrize("name", ARITHMETIC)
def test_arithmetic_on_every_input(name, simulate):
    logic, expected = ARITHMETIC[name]
    circuit = build_circuit(7, lambda _, bits: logic(bits[:4], bits[4:]))
    assert simulate(circuit, range(128)) == [expected(n % 16, n // 16) for n in range(128)]


@pytest.mark.parametrize("size", range(1, 10))
def test_decode_and_encode_are_inverse(size, simulate):
    flags = build_circuit(4, lambda _, bits: plugin.decode(bits, size))
    assert simulate(flags, range(size)) == [1 << n for n in range(size)]
    number = build_circuit(size, lambda _, bits: plugin.encode(bits) or [FALSE])
    assert simulate(number, [1 << n for n in range(size)]) == list(range(size))


def test_look_up(simulate):
    assert simulate(build_circuit(3, lambda _, i: look_up(i, TABLE, 3)), range(5)) == TABLE


def test_known_bits_cost_no_toffoli():
    def logic(_, bits):
        return [if_else(TRUE, bits[0], bits[1]) & ~(bits[1] & FALSE)]

    assert build_circuit(2, logic).toffolis == 0


def test_swap_if_takes_one_toffoli(simulate):
    circuit = build_circuit(3, lambda builder, bits: builder.swap_if(*bits))
    assert simulate(circuit, range(8)) == [0, 0, 1, 2, 2, 1, 3, 3]
    assert circuit.toffolis == 1


def test_holding_gives_its_wires_back(simulate):
    def repeated(times):
        def logic(builder, bits):
            a, b, c, target = bits
            for _ in range(times):
                with builder.holding([a & b]) as [both]:
                    target = builder.toggle(target, both & c)
            return [target]

        return build_circuit(4, logic)

    assert repeated(5).qubits == repeated(1).qubits
    assert simulate(repeated(5), range(8)) == [0] * 7 + [1]


def _add_three(builder, bits):
    return builder.keep(plugin.add(bits, plugin.constant(3))[:4])


def test_a_repeated_step_acts_as_its_function(simulate):
    def logic(builder, bits):
        bits = [~bits[0], bits[1], bits[1], TRUE]
        for _ in range(3):
            bits = builder.step(_add_three, bits)
        return bits

    assert simulate(build_circuit(2, logic), range(4)) == [(n + 9) % 16 for n in (9, 8, 15, 14)]


@pytest.mark.parametrize(
    ("logic", "error", "message"),
    [
        (lambda b, x: [b.toggle(x[0], x[0] & x[1])], ValueError, "not reversible"),
        (lambda b, x: [b.toggle(x[0], x[1]), x[0]], ValueError, "changed in place"),
        (lambda b, x: [x[0] and x[1]], TypeError, "no value"),
    ],
)
def test_mistakes_are_named(logic, error, message):
    with pytest.raises(error, match=message):
        build_circuit(2, logic)


def _xor_and(_, bits):
    return [(bits[0] ^ bits[1]) & (bits[2] ^ bits[3])]


def test_one_step_serves_many_wirings_of_any_bits(simulate):
    wirings = np.array([[0, 1, 2, 3], [0, 0, 1, 2], [4, 0, 4, 5], [3, 2, 1, 3]])

    def logic(builder, bits):
        sources = [*bits[:2], ~bits[2], FALSE, TRUE, bits[0] & bits[1]]
        return [bit for [bit] in builder.step_each(_xor_and, sources, wirings)]

    def expected(n):
        sources = np.array([n & 1, n >> 1 & 1, 1 - (n >> 2), 0, 1, n & 3 == 3])
        return sum(int(_xor_and(None, sources[row])[0]) << i for i, row in enumerate(wirings))

    circuit = build_circuit(3, logic)
    assert simulate(circuit, range(8)) == [*map(expected, range(8))]
    assert len({id(placed.step) for placed in circuit.steps}) == 1


@pytest.mark.parametrize(
    ("step", "message"),
    [
        (lambda _, bits: [bits[0] & bits[1]], "both sides of an AND"),
        (lambda builder, bits: [builder.toggle(*bits)], "in place"),
    ],
)
def test_a_wiring_that_is_no_reversible_gate_is_refused(step, message):
    with pytest.raises(ValueError, match=message):
        build_circuit(1, lambda builder, bits: builder.step_each(step, bits, np.array([[0, 0]]))[0])
