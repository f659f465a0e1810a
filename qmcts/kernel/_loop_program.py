"""A `Loop` compiled: the tape that starts a game, and the tape of a pass, which is repeated.

Between passes the games' bits lie in one row of slots, to which the last plies write directly.
A pass refills lanes from a second row, which holds the start, and plays a few plies. After one of
those it tests for the horizon. The results of the games that this cuts off wait in a third row,
and replace those lanes' own at the end of the pass.
"""

import math
from collections import defaultdict
from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from functools import cached_property, lru_cache
from itertools import chain, count
from typing import NamedTuple

import numpy as np

from qmcts._arrays import Ints
from qmcts.circuit._bit import TRUE
from qmcts.circuit._builder import Builder, build_circuit
from qmcts.circuit._circuit import Circuit
from qmcts.circuit._loop import Loop
from qmcts.circuit._register import Register
from qmcts.kernel._blocks import Cone, copier, multiplexer
from qmcts.kernel._countdown import COUNTDOWN_SLOTS, count_down
from qmcts.kernel._emit import padding
from qmcts.kernel._machine import Routine, assemble, load
from qmcts.kernel._program import Call, Calls, Program, assign_slots, calls_of, write_tape
from qmcts.kernel._registers import Place
from qmcts.kernel._target import FIRST_INPUT, GUARD, REFILL_SLOT, ZEROS_SLOT, Target, host

# Besides its plies, a pass costs as much as this many gates, and more for each bit to refill.
_GATES_A_PASS, _GATES_A_BIT = 200, 3
_USUAL_PLIES = 20  # of a game. The best length of a pass goes only with the root of this.
_FEWEST_PLIES, _MOST_PLIES = 2, 8  # of a pass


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
    """The tape of a pass that tests for the horizon after none of its plies, one, ... or all."""
    over: int
    """Its slot."""
    score_bits: int
    has_cut: bool
    ply_size: int

    def size_in_memory(self) -> int:
        return super().size_in_memory() + 2 * sum(tape.nbytes for tape in self.passes)

    def for_horizon(self, horizon: int) -> tuple[Ints, int]:
        """The start and a pass as one tape, and the whole passes before a game's last."""
        plies = len(self.passes) - 1
        whole = max(horizon - 1, 0) // plies
        return self._tapes[horizon - whole * plies], whole

    @cached_property
    def _tapes(self) -> list[Ints]:
        return [np.concatenate([self.tape, tape]) for tape in self.passes]


def _plies_a_pass(ply: Calls) -> int:
    """A longer pass refills less often, but a lane is idle for half a pass after each game."""
    best = math.isqrt(
        2 * _USUAL_PLIES * (_GATES_A_PASS + _GATES_A_BIT * ply.inputs) // (1 + ply.size)
    )
    return min(max(best, _FEWEST_PLIES), _MOST_PLIES)


def compile_loop(circuits: LoopCircuits, target: Target | None = None) -> LoopProgram:
    target = target or host()
    start, ply, cut = (calls_of(circuit, target) for circuit in circuits[:3])
    linker = _Linker()
    inputs = linker.row(start.inputs)
    # Each row begins with "cut off", which the plies do not see.
    started, playing = linker.row(1 + ply.inputs), linker.row(1 + ply.inputs)
    results, [due] = linker.row(len(cut.outputs)), linker.row(1)
    counter = linker.row(COUNTDOWN_SLOTS)[0]

    opening, bits = linker.place(start, inputs)
    opening += linker.deliver(opening, [0, *bits], started)

    # The calls of every test for the horizon are laid out, though a tape has only one test.
    plies: list[list[Call]] = []
    tests: list[list[Call]] = []
    bits, between = playing[1:], []
    for number in range(1 + _plies_a_pass(ply)):
        calls, bits = linker.place(ply, bits) if number else ([], bits)
        cutting, values = linker.place(cut, bits)
        cutting += linker.deliver(cutting, values, results)
        plies.append(calls)
        tests.append([Call(_countdown(target), [bits[0], counter, due], []), *cutting])
        between.append(bits)
    body = [call for some in zip(plies, tests, strict=True) for calls in some for call in calls]
    closing = linker.deliver(body, bits, playing[1:])
    linker.line_up(body, between[1:], playing[1:])
    slot, slots = linker.assign([opening, *plies, *tests, closing])

    def overwrite(mask: int, row: list[int]) -> Call:
        own = playing[: len(row)]
        return Call(multiplexer(len(row)), [mask, *row, *own], own)

    refill, finish = overwrite(linker.refill, started), overwrite(due, results)
    layouts = _layouts([*opening, refill, *body, *closing, finish], slot)
    numbers: dict[Routine, int] = {}

    def tape(*runs: Sequence[Call]) -> list[int]:
        return write_tape(chain(*runs), slot, layouts, numbers, target)

    def only_if(mask: int, calls: Sequence[Call]) -> list[int]:
        guarded = tape(calls)
        return [GUARD, 1 + len(guarded), slot[mask], *guarded]

    passes = [
        only_if(linker.refill, [refill])
        + tape(*plies[: 1 + played], [countdown])
        + only_if(due, cutting)
        + tape(*plies[1 + played :], closing)
        + only_if(due, [finish])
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

    def __init__(self) -> None:
        self._fresh = count(1)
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
        for code, reads, writes in circuit.calls:
            names.update(zip(writes, self._fresh, strict=False))
            calls.append(Call(code, [names[v] for v in reads], [names[v] for v in writes]))
        return calls, [names[value] for value in circuit.outputs]

    def deliver(self, calls: Sequence[Call], values: list[int], row: list[int]) -> list[Call]:
        """Put `values` in the slots of `row`. Where a slot's old value is dead by then, the call
        that makes the new one writes it there. Returns the calls that copy the others.
        """
        born, last_read = _lifetimes(calls, values)
        sources, places = [], []
        for value, old in zip(values, row, strict=True):
            if value not in self.pinned and born.get(value, -1) > last_read.get(old, -1):
                self.pinned[value] = self.pinned[old]
            elif value != old:
                sources.append(value)
                places.append(old)
        if not sources:
            return []
        copy = copier(len(sources))
        if set(sources).isdisjoint(places):
            return [Call(copy, sources, places)]
        spare = self._new(len(sources))  # or one copy would overwrite another's source
        return [Call(copy, sources, spare), Call(copy, spare, places)]

    def line_up(self, calls: Sequence[Call], stages: list[list[int]], row: list[int]) -> None:
        """Pin each stage's new values to their places in one row, so that all plies find their
        bits at the same offsets. The last stage ends in `row`. Rows are reused, to stay in cache.
        """
        born, last_read = _lifetimes(calls, stages[-1])
        busy: dict[int, list[tuple[int, int]]] = defaultdict(list)
        for value, slot in self.pinned.items():
            busy[slot].append((born.get(value, -1), last_read.get(value, -1)))
        for value in row:
            busy[self.pinned[value]].append((len(calls), len(calls)))
        rows = [self.pinned[row[0]]]
        for values in stages:
            new = {value: place for place, value in enumerate(values) if value not in self.pinned}
            lives = {new[v]: (born[v], last_read.get(v, born[v])) for v in new}
            for first in rows:
                others = ((life, b) for place, life in lives.items() for b in busy[first + place])
                if all(life[1] < other[0] or other[1] < life[0] for life, other in others):
                    break
            else:
                rows.append(first := self.pinned[self.row(len(row))[0]])
            for value, place in new.items():
                self.pinned[value] = first + place
                busy[first + place].append(lives[place])

    def assign(self, runs: Iterable[list[Call]]) -> tuple[dict[int, int], int]:
        """`assign_slots` for runs of calls that share only pinned values. Each starts afresh, so
        that every ply keeps its other values in the same slots.
        """
        assigned = [assign_slots(calls, self.pinned, (), self.slots) for calls in runs]
        slot = {value: place for own, _ in assigned for value, place in own.items()}
        return slot, max(slots for _, slots in assigned)

    def _new(self, length: int) -> list[int]:
        return [next(self._fresh) for _ in range(length)]


def _lifetimes(calls: Sequence[Call], outputs: list[int]) -> tuple[dict[int, int], dict[int, int]]:
    """The call that writes each value, and the last that reads it. Outputs outlive all calls."""
    born = {value: time for time, call in enumerate(calls) for value in call.writes}
    last_read = {value: time for time, call in enumerate(calls) for value in call.reads}
    return born, last_read | dict.fromkeys(outputs, len(calls))


def _layouts(calls: Iterable[Call], slot: dict[int, int]) -> dict[Cone, tuple[Place, ...]]:
    """Where each block can find its arguments with few loads, which make up a quarter of a ply.

    An argument that is the same slot in every call is fixed in the code. Those that lie the same
    distance apart in every call are all found from the first of them.
    """
    sites: dict[Cone, list[list[int]]] = defaultdict(list)
    for code, reads, writes in calls:
        if isinstance(code, Cone):
            sites[code].append([slot[value] for value in reads + writes])
    layouts = {}
    for cone, own in sites.items():
        leaders: dict[tuple[int, ...], int] = {}
        places = []
        for number, (first, *others) in enumerate(zip(*own, strict=True)):
            moves = tuple(other - first for other in others)
            leader = leaders.setdefault(moves, number)
            offset = first - own[0][leader]
            places.append(Place(True, leader, offset) if any(moves) else Place(False, first))
        layouts[cone] = tuple(places)
    return layouts


@lru_cache(maxsize=16)
def _countdown(target: Target) -> Routine:
    text = padding(2816, target) + count_down(target.words)  # just short of the dice
    return load(assemble(text, target, optimise=True), 0, target)
