"""A `Loop` compiled: the tape that starts a game, and the tape of a pass, which is repeated.

Between passes the games' bits lie in one row of slots, to which the last plies write directly.
A pass refills lanes from a second row, which holds the start, and plays a few plies. After one of
those it tests for the horizon. The results of the games that this cuts off wait in a third row,
and replace those lanes' own at the end of the pass.
"""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from functools import cached_property, lru_cache
from itertools import count
from typing import NamedTuple

import numpy as np

from qmcts._arrays import Ints
from qmcts.circuit._bit import TRUE
from qmcts.circuit._builder import Builder, build_circuit
from qmcts.circuit._circuit import Circuit
from qmcts.circuit._loop import Loop
from qmcts.circuit._register import Register
from qmcts.kernel._blocks import copier
from qmcts.kernel._machine import Routine, assemble, load
from qmcts.kernel._program import Call, Calls, Program, assign_slots, calls_of, write_tape
from qmcts.kernel._refill import COUNTDOWN_SLOTS, blend, count_down
from qmcts.kernel._target import FIRST_INPUT, GUARD, REFILL_SLOT, ZEROS_SLOT, Target, host

PLIES_A_PASS = 4
"""More would leave a lane idle for longer after its game, and fewer would refill more often."""


class LoopCircuits(NamedTuple):
    start: Circuit
    ply: Circuit
    cut: Circuit
    """Its outputs are "cut off", "over", the score and the alarms."""
    score_bits: int
    has_cut: bool

    @property
    def key(self) -> tuple[bytes, bytes, bytes, int, bool]:
        return self.start.digest, self.ply.digest, self.cut.digest, self.score_bits, self.has_cut


def loop_circuits(loop: Loop, state_bits: int) -> LoopCircuits:
    results = loop.score_bits + len(loop.alarms)

    def at_horizon(builder: Builder, bits: Register) -> Register:
        return [TRUE, TRUE, *(loop.cut(builder, bits) if loop.cut else bits[1 : 1 + results])]

    start = build_circuit(state_bits, loop.start)
    if (width := len(start.outputs)) <= results:
        raise ValueError('a loop must start with "over", the score and the alarms')
    ply, cut = build_circuit(width, loop.ply), build_circuit(width, at_horizon)
    if len(ply.outputs) != width:
        raise ValueError(f"a loop's ply turns {width} bits into {len(ply.outputs)}")
    if len(cut.outputs) != 2 + results:
        raise ValueError("a loop's cut must return just the score and the alarms")
    if start.dice or cut.dice:
        raise ValueError("only a loop's ply may roll a die")
    return LoopCircuits(start, ply, cut, loop.score_bits, loop.cut is not None)


@dataclass(frozen=True, eq=False)
class LoopProgram(Program):
    """Its `tape` and `size` are the start's. Its `outputs` are the score, the alarms, and last
    "cut off" if the loop has a cut.
    """

    passes: tuple[Ints, ...]
    """The tape of a pass that tests for the horizon after 0, 1, ... `PLIES_A_PASS` plies."""
    over: int
    """Its slot."""
    score_bits: int
    has_cut: bool
    ply_size: int

    def size_in_memory(self) -> int:
        return super().size_in_memory() + 2 * sum(tape.nbytes for tape in self.passes)

    def size_of_game(self, horizon: int) -> int:
        """The ANDs and XORs of a game that lasts until the horizon."""
        return self.size + horizon * self.ply_size

    def for_horizon(self, horizon: int) -> tuple[Ints, int]:
        """The start and a pass as one tape, and the whole passes before a game's last."""
        whole = max(horizon - 1, 0) // PLIES_A_PASS
        return self._tapes[horizon - whole * PLIES_A_PASS], whole

    @cached_property
    def _tapes(self) -> list[Ints]:
        return [np.concatenate([self.tape, tape]) for tape in self.passes]


def compile_loop(circuits: LoopCircuits, target: Target | None = None) -> LoopProgram:
    target = target or host()
    start, ply, cut = (calls_of(circuit, target) for circuit in circuits[:3])
    linker = _Linker(target)
    inputs = linker.row(start.inputs)
    # Each row begins with "cut off", which the plies do not see, and ends with a spare slot.
    started, playing = linker.row(2 + ply.inputs), linker.row(2 + ply.inputs)
    results, [due], digits = (
        linker.row(len(cut.outputs)),
        linker.row(1),
        linker.row(COUNTDOWN_SLOTS),
    )

    opening, bits = linker.place(start, inputs)
    opening += linker.deliver(opening, [0, *bits], started[:-1])

    # The calls of every test for the horizon are laid out, though a tape has only one test.
    plies: list[list[Call]] = []
    tests: list[list[Call]] = []
    bits = playing[1:-1]
    for number in range(PLIES_A_PASS + 1):
        calls, bits = linker.place(ply, bits) if number else ([], bits)
        cutting, values = linker.place(cut, bits)
        cutting += linker.deliver(cutting, values, results)
        plies.append(calls)
        tests.append([Call(_routine(count_down, target), [bits[0], digits[0], due], []), *cutting])
    body = [call for some in zip(plies, tests, strict=True) for calls in some for call in calls]
    closing = linker.deliver(body, bits, playing[1:-1])
    slot, slots = assign_slots([*opening, *body, *closing], linker.pinned, (), linker.slots)

    numbers: dict[Routine, int] = {}

    def tape(*runs: Sequence[Call]) -> list[int]:
        return write_tape((call for calls in runs for call in calls), slot, numbers, target)

    def only_if(mask: int, calls: Sequence[Call]) -> list[int]:
        guarded = tape(calls)
        return [GUARD, 1 + len(guarded), slot[mask], *guarded]

    def overwrite(mask: int, sources: list[int], length: int) -> list[int]:
        places = [mask, sources[0], playing[0], playing[length]]
        return only_if(mask, [Call(_routine(blend, target), places, [])])

    passes = [
        overwrite(linker.refill, started, 1 + ply.inputs)
        + tape(*plies[: 1 + played], [countdown])
        + only_if(due, cutting)
        + tape(*plies[1 + played :], closing)
        + overwrite(due, results, len(results))
        for played, (countdown, *cutting) in enumerate(tests)
    ]
    first = np.array(tape(opening), np.int32)
    outputs = playing[2 : len(results)] + playing[: circuits.has_cut]
    return LoopProgram(
        routines=tuple(numbers),
        tape=first,
        outputs=np.array([slot[value] for value in outputs], dtype=np.int64),
        inputs=start.inputs,
        slots=slots,
        words=target.words,
        size=start.size,
        passes=tuple(np.array(one, np.int32) for one in passes),
        over=slot[playing[1]],
        score_bits=circuits.score_bits,
        has_cut=circuits.has_cut,
        ply_size=ply.size,
    )


class _Linker:
    """Joins circuits' calls by renaming their values, and pins values to slots."""

    def __init__(self, target: Target) -> None:
        self._target, self._fresh = target, count(1)
        self.refill = next(self._fresh)
        self.pinned = {0: ZEROS_SLOT, self.refill: REFILL_SLOT}
        self.slots = FIRST_INPUT

    def row(self, length: int) -> list[int]:
        """New values, pinned to the next slots."""
        values = self._new(length)
        self.pinned.update(zip(values, count(self.slots)))
        self.slots += length
        return values

    def place(self, circuit: Calls, inputs: list[int]) -> tuple[list[Call], list[int]]:
        """A copy of the circuit's calls that reads `inputs`, and its outputs."""
        names, calls = dict(enumerate([0, *inputs])), []
        for routine, reads, writes in circuit.calls:
            names.update(zip(writes, self._fresh, strict=False))
            calls.append(Call(routine, [names[v] for v in reads], [names[v] for v in writes]))
        return calls, [names[value] for value in circuit.outputs]

    def deliver(self, calls: Sequence[Call], values: list[int], row: list[int]) -> list[Call]:
        """Put `values` in the slots of `row`. Where a slot's old value is dead by then, the call
        that makes the new one writes it there. Returns the calls that copy the others.
        """
        born = {value: time for time, call in enumerate(calls) for value in call.writes}
        last_read = {value: time for time, call in enumerate(calls) for value in call.reads}
        last_read |= dict.fromkeys(values, len(calls))
        sources, places = [], []
        for value, old in zip(values, row, strict=True):
            if value not in self.pinned and born.get(value, -1) > last_read.get(old, -1):
                self.pinned[value] = self.pinned[old]
            elif value != old:
                sources.append(value)
                places.append(old)
        if not sources:
            return []
        copy = copier(len(sources), self._target)
        if set(sources).isdisjoint(places):
            return [Call(copy, sources, places)]
        spare = self._new(len(sources))  # or one copy would overwrite another's source
        return [Call(copy, sources, spare), Call(copy, spare, places)]

    def _new(self, length: int) -> list[int]:
        return [next(self._fresh) for _ in range(length)]


@lru_cache(maxsize=16)
def _routine(write: Callable[[int], str], target: Target) -> Routine:
    return load(assemble(write(target.words), target, optimise=True), 0, target)
