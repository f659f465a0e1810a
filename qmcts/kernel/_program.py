"""A circuit compiled: a tape of calls to routines, each with the slots that it reads and writes.

A value is what a wire holds between two blocks. Value 0 is the constant 0.
"""

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass
from functools import cached_property, lru_cache
from itertools import count
from typing import NamedTuple

import numpy as np

from qmcts._arrays import Ints
from qmcts.circuit._circuit import Circuit
from qmcts.kernel._blocks import Cone, blocks_of
from qmcts.kernel._dice import roll_die
from qmcts.kernel._emit import padding
from qmcts.kernel._machine import ROUTINE_BYTES, Routine, assemble, load
from qmcts.kernel._registers import Place
from qmcts.kernel._target import FIRST_INPUT, ZEROS_SLOT, Target, host


@dataclass(frozen=True, eq=False)
class Program:
    routines: tuple[Routine, ...]
    tape: Ints
    """For each call: the routine's number, how many arguments it takes, and those."""
    outputs: Ints
    """Their slots."""
    inputs: int
    slots: int
    words: int
    size: int
    """The ANDs and XORs of one run."""

    def size_in_memory(self) -> int:
        # Code counts three times: the bytes here, and roughly two copies inside LLVM.
        return self.tape.nbytes + sum(3 * len(r.code) + ROUTINE_BYTES for r in self.routines)

    @cached_property
    def spills(self) -> int:
        return max((routine.spills for routine in self.routines), default=0)

    @cached_property
    def addresses(self) -> Ints:
        """The routines'. They are valid while this program lives."""
        return np.array([routine.address for routine in self.routines], dtype=np.int64)


class Call(NamedTuple):
    code: Cone | Routine
    reads: list[int]
    writes: list[int]


class Calls(NamedTuple):
    """A circuit before it is linked. Its inputs are the values from 1 to `inputs`."""

    calls: list[Call]
    inputs: int
    outputs: list[int]
    size: int


def compile_circuit(
    circuit: Circuit, *, dice_as_inputs: bool = False, target: Target | None = None
) -> Program:
    """With `dice_as_inputs`, the dice follow the inputs' bits instead of being rolled."""
    target = target or host()
    calls, inputs, outputs, size = calls_of(circuit, target, dice_as_inputs=dice_as_inputs)
    # The inputs keep their slots, for the next run from the same state.
    pinned = {0: ZEROS_SLOT} | {1 + place: FIRST_INPUT + place for place in range(inputs)}
    slot, slots = assign_slots(calls, pinned, outputs, FIRST_INPUT + inputs)
    numbers: dict[Routine, int] = {}
    tape = np.array(write_tape(calls, slot, {}, numbers, target), np.int32)
    located = np.array([slot[value] for value in outputs], dtype=np.int64)
    return Program(tuple(numbers), tape, located, inputs, slots, target.words, size)


def calls_of(circuit: Circuit, target: Target, *, dice_as_inputs: bool = False) -> Calls:
    inputs = len(circuit.sources if dice_as_inputs else circuit.inputs)
    values, fresh = [0] * circuit.qubits, count(1)
    for wire in circuit.sources:
        values[wire] = next(fresh)
    dice = [(die.faces, [values[wire] for wire in die.wires]) for die in circuit.dice]

    block_values = []
    for block, wires in blocks_of(circuit, values):
        before = {wire: values[wires[wire]] for wire in block.sources}
        after = dict(zip(block.written, fresh, strict=False))
        for wire, value in after.items():
            values[wires[wire]] = value
        for wire, source in block.copied.items():
            values[wires[wire]] = before[source]
        for wire in block.cleared:
            values[wires[wire]] = 0
        block_values.append((block, before, after))
    outputs = [values[wire] for wire in circuit.outputs]

    calls, needed, size = [], set(outputs), 0
    for block, before, after in reversed(block_values):
        if wanted := tuple([wire for wire, value in after.items() if value in needed]):
            cone = block.cone(wanted)
            reads = [before[wire] for wire in cone.reads]
            calls.append(Call(cone, reads, [after[wire] for wire in wanted]))
            needed.update(reads)
            size += cone.size
    calls.reverse()
    if not dice_as_inputs:
        calls = _with_dice(calls, dice, outputs, target)
    return Calls(calls, inputs, outputs, size)


def _with_dice(
    calls: list[Call], dice: list[tuple[int, list[int]]], outputs: list[int], target: Target
) -> list[Call]:
    """Roll each die just before it is first read."""
    unrolled = {value: die for die in dice for value in die[1]}
    merged = []

    def roll(values: list[int]) -> None:
        for value in sorted(unrolled.keys() & values):
            if value in unrolled:
                faces, bits = unrolled[value]
                merged.append(Call(_die(faces, target), [], bits))
                for bit in bits:
                    del unrolled[bit]

    for call in calls:
        roll(call.reads)
        merged.append(call)
    roll(outputs)
    return merged


@lru_cache(maxsize=64)
def _die(faces: int, target: Target) -> Routine:
    text = padding(3072, target) + roll_die(faces, target.words)  # the last quarter of a page
    return load(assemble(text, target, optimise=True), 0, target)


def assign_slots(
    calls: Sequence[Call], pinned: dict[int, int], outputs: Iterable[int], first: int
) -> tuple[dict[int, int], int]:
    """Each value's slot, and how many slots there are. A value that is not pinned holds one, from
    `first` on, only until it is last read, so that the slots stay in cache.
    """
    slot, read_later, spent = dict(pinned), {*pinned, *outputs}, []
    for call in reversed(calls):
        spent.append({*call.reads, *call.writes} - read_later)
        read_later |= spent[-1]

    free: list[int] = []
    unused = count(first)
    for call in calls:
        for value in call.writes:
            if value not in pinned:
                slot[value] = free.pop() if free else next(unused)
        free += [slot[value] for value in sorted(spent.pop())]
    return slot, next(unused)


def write_tape(
    calls: Iterable[Call],
    slot: Mapping[int, int],
    layouts: Mapping[Cone, tuple[Place, ...]],
    numbers: dict[Routine, int],
    target: Target,
) -> list[int]:
    """Routines that are new to `numbers` are added to it."""
    tape: list[int] = []
    for code, reads, writes in calls:
        routine = code.compile(target, layouts.get(code, ())) if isinstance(code, Cone) else code
        tape += numbers.setdefault(routine, len(numbers)), len(reads) + len(writes)
        tape += [8 * target.words * slot[value] for value in reads + writes]
    return tape
