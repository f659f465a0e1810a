"""A circuit as standard gates, which both the counts and the export read."""

import math
from collections.abc import Iterator
from itertools import pairwise
from typing import NamedTuple

import numpy as np

from qmcts._arrays import Ints
from qmcts.circuit._circuit import FIRST, NO_CONTROL, PART, SECOND, TARGET, Circuit, Die
from qmcts.compiling._jit import compiled

_ROWS_AT_ONCE = 1 << 12  # As Python objects, all of chess's would take hundreds of megabytes.
_UPRIGHT = -1


class Operation(NamedTuple):
    name: str
    """As in OpenQASM: id, h, ry, x, cx or ccx."""
    wires: tuple[int, ...]
    """The target is last."""
    part: str = "dice"
    angle: float = 0.0


def lower(circuit: Circuit) -> Iterator[Operation]:
    for die in circuit.dice:
        yield from prepare_die(die)
    rows = flips(circuit)
    for start in range(0, len(rows), _ROWS_AT_ONCE):
        for target, first, second, part in rows[start : start + _ROWS_AT_ONCE].tolist():
            if first == NO_CONTROL:
                yield Operation("x", (target,), circuit.parts[part])
            elif second == NO_CONTROL:
                yield Operation("cx", (first >> 1, target), circuit.parts[part])
            else:
                yield Operation("ccx", (first >> 1, second >> 1, target), circuit.parts[part])


def on_every_wire(circuit: Circuit) -> Iterator[Operation]:
    """A wire that no gate touches gets an identity, as cirq knows a qubit only by its gates."""
    rows, is_idle = flips(circuit), np.ones(circuit.qubits, np.bool_)
    controls = rows[:, FIRST:PART]
    is_idle[rows[:, TARGET]] = is_idle[controls[controls != NO_CONTROL] >> 1] = False
    for die in circuit.dice:
        is_idle[[wire for one in prepare_die(die) for wire in one.wires]] = False
    yield from (Operation("id", (wire,)) for wire in np.flatnonzero(is_idle).tolist())
    yield from lower(circuit)


def prepare_die(die: Die) -> Iterator[Operation]:
    """|0> to the even superposition of 0 .. faces - 1.

    The faces split into one block of 2^k values for each set bit k of their number. Rotations
    share the amplitude among the blocks, and controlled Hadamards spread it within each.
    """
    wires = die.wires
    blocks = [k for k in range(die.faces.bit_length()) if die.faces >> k & 1]
    yield from (Operation("x", (wires[k],)) for k in blocks[1:])
    yield from (Operation("h", (wire,)) for wire in wires[: blocks[0]])
    left = die.faces
    for low, high in pairwise(blocks):
        angle = -2 * math.acos(math.sqrt((1 << low) / left))
        if low == blocks[0]:
            yield Operation("ry", (wires[high],), angle=angle)
        else:
            yield from _rotate_if_zero(wires[low], wires[high], angle)
        for wire in wires[low:high]:  # on |0>, this rotation is a Hadamard
            yield from _rotate_if_zero(wires[high], wire, math.pi / 2)
        left -= 1 << low


def _rotate_if_zero(control: int, target: int, angle: float) -> list[Operation]:
    return [Operation("ry", (target,), angle=angle / 2), Operation("cx", (control, target))] * 2


def flips(circuit: Circuit) -> Ints:
    """The gates after the dice, as rows like the circuit's, but no control fires on 0."""
    rows: Ints = _without_negations(circuit.gates, circuit.qubits)
    return rows


@compiled
def _without_negations(gates: Ints, qubits: int) -> Ints:
    """An X that a control needs is left on until it is in the way."""
    rows, size = np.full((3 * len(gates) + qubits, 4), NO_CONTROL, np.int32), 0
    inverted = np.full(qubits, _UPRIGHT)  # by wire, the part that asked for it
    for gate in gates:
        target, part = gate[TARGET], gate[PART]
        if gate[FIRST] == NO_CONTROL:
            inverted[target] = part if inverted[target] == _UPRIGHT else _UPRIGHT
            continue
        for control in gate[FIRST:PART]:
            wire = control >> 1
            if control != NO_CONTROL and (inverted[wire] != _UPRIGHT) != control & 1:
                inverted[wire] = part if control & 1 else _UPRIGHT
                rows[size, TARGET], rows[size, PART], size = wire, part, size + 1
        rows[size, TARGET], rows[size, PART] = target, part
        for place in (FIRST, SECOND):
            rows[size, place] = NO_CONTROL if gate[place] == NO_CONTROL else gate[place] & ~1
        size += 1
    for wire in range(qubits):
        if inverted[wire] != _UPRIGHT:
            rows[size, TARGET], rows[size, PART], size = wire, inverted[wire], size + 1
    return rows[:size]
