"""The builder: it owns the wires, and turns expressions into reversible gates."""

from collections.abc import Callable, Hashable, Iterator, Sequence
from contextlib import contextmanager
from typing import NamedTuple, TypeAlias, cast

import numpy as np

from qmcts._arrays import Ints
from qmcts.circuit._bit import FALSE, TRUE, WIRE, Bit, Graph
from qmcts.circuit._circuit import FIRST, NO_CONTROL, PART, SECOND, TARGET, Circuit, Die, Placed
from qmcts.circuit._register import Register
from qmcts.circuit._synthesis import Gate, synthesise
from qmcts.compiling._memory_cache import bounded_cache

Step: TypeAlias = Callable[..., Sequence[Bit]]

# A step's view of a bit: 0 and 1 are known; 2 and 3 are a wire, and a wire negated.
_PLAIN = 2


class Builder:
    """Only `keep`, `toggle`, `swap_if`, `holding` and `step` add gates. Each uncomputes its
    scratch, so a circuit's width is what it keeps plus its largest single expression.
    """

    def __init__(self) -> None:
        self._graph = Graph()
        self._width = 0
        self._free: list[int] = []
        self._current: dict[int, Bit] = {}
        self._inputs: list[int] = []
        self._dice: list[Die] = []
        self._parts: dict[str, int] = {}
        self._chunks: list[Ints] = []
        self._length = 0
        self._gates: list[Gate] = []
        self._steps: list[Placed] = []
        self._copies: list[Die] | None = None
        self._copies_left: Iterator[Die] | None = None

    def die(self, faces: int) -> Register:
        """A new register in the even superposition of 0 .. faces - 1."""
        return [self._current[wire] for wire in self._die_wires(faces)]

    def keep(self, bits: Sequence[Bit]) -> Register:
        """Compute bits onto wires of their own, which stay. Known bits take no wire."""
        return self._update(bits, [])

    def toggle(self, target: Bit, condition: Bit) -> Bit:
        """target ^ condition, in place. The old target can no longer be used."""
        if condition._literal < 2:
            return target ^ condition
        wire = self._wire_of(target)
        if wire is None:
            return self.keep([target ^ condition])[0]
        self._flip([(wire, condition)])
        flipped = self._rename(wire)
        return ~flipped if target._literal & 1 else flipped

    def swap_if(self, condition: Bit, first: Bit, second: Bit) -> tuple[Bit, Bit]:
        """Exchange two bits in place, with one Toffoli."""
        first = self.toggle(first, second)
        second = self.toggle(second, condition & first)
        return self.toggle(first, second), second

    @contextmanager
    def holding(self, bits: Sequence[Bit]) -> Iterator[Register]:
        """Keep bits for the length of a block, then uncompute them and reuse their wires."""
        held = self.keep(bits)
        yield held
        wires = [(self._wire_of(kept), bit) for kept, bit in zip(held, bits, strict=True)]
        flips = [(wire, bit) for wire, bit in wires if wire is not None]
        self._flip(flips)
        for wire, _ in flips:
            self._rename(wire)
            self._free.append(wire)

    @contextmanager
    def part(self, name: str) -> Iterator[None]:
        """Count the logic written in this block under `name` in cost reports."""
        outer, self._graph.part = self._graph.part, name
        yield
        self._graph.part = outer

    def step(self, function: Step, bits: Sequence[Bit], *settings: Hashable) -> Register:
        """function(builder, bits, *settings), with its results kept.

        The function is traced once for its settings and its pattern of known bits. Later calls
        copy those gates, and the kernel compiles them once, so a long playout is quick to prepare.
        """
        bits, inputs = self._on_distinct_wires(bits)
        pattern = tuple([b._literal if b._literal < 2 else _PLAIN + b._literal % 2 for b in bits])
        traced = _trace(function, pattern, settings)
        return self._results(traced, [wire for wire in inputs if wire is not None])

    def step_each(
        self, function: Step, bits: Sequence[Bit], wirings: Ints, *settings: Hashable
    ) -> list[Register]:
        """A `step` for each row of `wirings`, on the bits at those places, all traced as one.

        So no known bit folds. A row may name a bit twice, and the function may not change any.
        """
        traced = _trace(function, (_PLAIN,) * wirings.shape[1], settings)
        gates, inputs = traced.circuit.gates, traced.circuit.inputs
        if np.isin(gates[:, TARGET], inputs).any():
            raise ValueError("a step of `step_each` cannot change its bits in place")
        wires = [None if bit._literal & 1 else self._wire_of(bit) for bit in bits]
        copies = iter(self._unknown([b for b, w in zip(bits, wires, strict=True) if w is None]))
        rows = np.array([self._wire_of(next(copies)) if w is None else w for w in wires])[wirings]
        controls = gates[gates[:, SECOND] != NO_CONTROL, FIRST:PART] >> 1
        pairs = np.searchsorted(inputs, controls[np.isin(controls, inputs).all(axis=1)])
        if (rows[:, pairs[:, 0]] == rows[:, pairs[:, 1]]).any():
            raise ValueError("a row of `step_each` names one bit for both sides of an AND")
        return [self._results(traced, row.tolist()) for row in rows]

    def _results(self, traced: "_Traced", inputs: list[int]) -> Register:
        wires = self._place(traced, inputs)
        kept = [FALSE if wire is None else self._current[wires[wire]] for wire in traced.results]
        for place in traced.negated:
            kept[place] = ~kept[place]
        return kept

    def _on_the_same_dice(
        self, first: Callable[[], Register], second: Callable[[], Register]
    ) -> tuple[Register, Register]:
        """Build both. `second` rolls the same kinds of dice, and gets copies of `first`'s."""
        copies: list[Die] = []
        self._copies = copies
        one = first()
        self._copies, self._copies_left = None, iter(copies)
        other = second()
        self._copies_left = None
        return one, other

    def _die_wires(self, faces: int) -> tuple[int, ...]:
        if self._copies_left:
            if (copy := next(self._copies_left, None)) is None or copy.faces != faces:
                raise ValueError("two playouts of one shape must roll the same kinds of dice")
            return copy.wires
        wires = tuple(self._new_wire() for _ in range((faces - 1).bit_length()))
        self._dice.append(Die(wires, faces))
        shown = [self._rename(wire) for wire in wires]
        if self._copies is not None:  # A game may change its die in place.
            with self.part("dice"):
                copied = cast(Iterator[int], map(self._wire_of, self.keep(shown)))
            self._copies.append(Die(tuple(copied), faces))
        return wires

    def _unknown(self, bits: Sequence[Bit]) -> Register:
        """`keep`, but with a wire for each known bit too, so that nothing folds."""
        wires = [self._clean_wire() for _ in bits]
        self._flip(list(zip(wires, bits, strict=True)))
        return [self._rename(wire) for wire in wires]

    def _update(self, bits: Sequence[Bit], flips: Sequence[tuple[Bit, Bit]]) -> Register:
        """`keep`, and `toggle` for each (wire that is not negated, condition), on one scratch."""
        wires = {i: self._clean_wire() for i, bit in enumerate(bits) if bit._literal > 1}
        targets = [cast(int, self._wire_of(target)) for target, _ in flips]
        toggles = zip(targets, [condition for _, condition in flips], strict=True)
        self._flip([*((wire, bits[i]) for i, wire in wires.items()), *toggles])
        kept = [self._rename(wires[i]) if i in wires else bit for i, bit in enumerate(bits)]
        return [*kept, *map(self._rename, targets)]

    def _input(self, width: int) -> Register:
        wires = [self._new_wire() for _ in range(width)]
        self._inputs += wires
        return [self._rename(wire) for wire in wires]

    def _finish(self, outputs: Sequence[Bit]) -> Circuit:
        wires = [self._clean_wire() for _ in outputs]
        self._flip(list(zip(wires, outputs, strict=True)))
        self._flush()
        circuit = Circuit(
            qubits=self._width,
            gates=np.concatenate(self._chunks),
            parts=tuple(self._parts),
            inputs=tuple(self._inputs),
            dice=tuple(self._dice),
            outputs=tuple(wires),
            scratch=tuple(self._free),
        )
        object.__setattr__(circuit, "steps", tuple(self._steps))
        return circuit

    def _new_wire(self) -> int:
        self._width += 1
        return self._width - 1

    def _clean_wire(self) -> int:
        return self._free.pop() if self._free else self._new_wire()

    def _rename(self, wire: int) -> Bit:
        """A bit for the wire's present value. Earlier bits of that wire become stale."""
        bit = self._current[wire] = self._graph.wire(wire)
        return bit

    def _wire_of(self, bit: Bit) -> int | None:
        kind, wire, _, _ = self._graph.nodes[bit._literal >> 1]
        if kind != WIRE or bit._literal < 2:
            return None
        if self._current[wire]._literal != bit._literal & ~1:
            raise ValueError("this bit's wire has since been changed in place")
        return wire

    def _on_distinct_wires(self, bits: Sequence[Bit]) -> tuple[Register, list[int | None]]:
        """The same bits, each on a wire of its own unless it is known, and those wires."""
        bits, wires = list(bits), [*map(self._wire_of, bits)]
        seen: set[int | None] = {None}
        need_wire = []
        for place, wire in enumerate(wires):
            if wire in seen and bits[place]._literal > 1:
                need_wire.append(place)
            seen.add(wire)
        if need_wire:
            for place, bit in zip(need_wire, self.keep([bits[i] for i in need_wire]), strict=True):
                bits[place], wires[place] = bit, self._wire_of(bit)
        return bits, wires

    def _flip(self, flips: Sequence[tuple[int, Bit]]) -> None:
        borrowed: list[int] = []

        def borrow() -> int:
            borrowed.append(self._clean_wire())
            return borrowed[-1]

        gates, read = synthesise(self._graph, [(w, bit._literal) for w, bit in flips], borrow)
        sources = {self._wire_of(Bit(self._graph, 2 * node)) for node in read}
        if any(wire in sources for wire, _ in flips):
            raise ValueError("a flip that depends on its own target is not reversible")
        self._gates += gates
        self._free += reversed(borrowed)

    def _part_number(self, name: str) -> int:
        return self._parts.setdefault(name, len(self._parts))

    def _flush(self) -> None:
        # From a generator, which lets other threads take the GIL during a long circuit.
        cells = (cell for *wires, part in self._gates for cell in (*wires, self._part_number(part)))
        self._append(np.fromiter(cells, dtype=np.int32).reshape(-1, 4))
        self._gates = []

    def _append(self, gates: Ints) -> None:
        self._chunks.append(gates)
        self._length += len(gates)

    def _place(self, traced: "_Traced", inputs: list[int]) -> list[int]:
        """Append a step's gates, and return the wire given to each of its own."""
        step, given = traced.circuit, list(inputs)
        for die in step.dice:
            given += self._die_wires(die.faces)
        reused = self._free[: -1 - (step.qubits - len(given)) : -1]
        del self._free[len(self._free) - len(reused) :]
        fresh = range(self._width, self._width + step.qubits - len(given) - len(reused))
        self._width += len(fresh)
        wires = np.array([*given, *reused, *fresh], dtype=np.int32)[traced.ranks]

        parts = [self._part_number(name) for name in step.parts]
        others = np.array([NO_CONTROL, *parts], dtype=np.int32)
        if self._gates:
            self._flush()
        self._steps.append(Placed(self._length, step, wires))
        self._append(np.concatenate([wires, 2 * wires, 2 * wires + 1, others]).take(traced.gates))
        for wire in wires[traced.changed].tolist():
            self._rename(wire)
        self._free += wires[traced.scratch].tolist()
        placed: list[int] = wires.tolist()
        return placed


class _Traced(NamedTuple):
    """A step as a circuit of its own, with all that makes it quick to copy."""

    circuit: Circuit
    results: list[int | None]
    """Their wires. A known bit has none."""
    negated: list[int]
    """The places of the results that are 1, or the negation of their wire."""
    ranks: Ints
    """Each wire's index in the order of allocation: inputs, then dice, then the rest."""
    gates: Ints
    """As indices into: wires, controls on 1, controls on 0, NO_CONTROL, parts."""
    changed: Ints
    scratch: Ints


# An entry holds its gates twice, and roughly 100 bytes of Python objects for each wire.
@bounded_cache(megabytes=16, size_of=lambda t: 2 * t.gates.nbytes + 100 * len(t.ranks))
def _trace(function: Step, pattern: tuple[int, ...], settings: tuple[Hashable, ...]) -> _Traced:
    builder = Builder()
    bits = [
        (builder._input(1)[0] if code >= _PLAIN else FALSE) ^ (TRUE if code & 1 else FALSE)
        for code in pattern
    ]
    results, wires = builder._on_distinct_wires(function(builder, bits, *settings))
    step = builder._finish([])
    ranks = np.argsort([*dict.fromkeys([*step.sources, *range(step.qubits)])])
    gates, controls = step.gates.copy(), step.gates[:, FIRST:PART]
    firing = step.qubits * (1 + (controls & 1)) + (controls >> 1)
    gates[:, FIRST:PART] = np.where(controls == NO_CONTROL, 3 * step.qubits, firing)
    gates[:, PART] += 3 * step.qubits + 1
    scratch = np.array(step.scratch, dtype=np.int64)
    changes = np.bincount(step.gates[:, TARGET], minlength=step.qubits)
    changes[scratch] = 0
    negated = [place for place, bit in enumerate(results) if bit._literal & 1]
    return _Traced(step, wires, negated, ranks, gates, np.flatnonzero(changes), scratch)


def build_circuit(width: int, logic: Callable[[Builder, Register], Sequence[Bit]]) -> Circuit:
    """The circuit that computes `logic` of `width` input wires."""
    builder = Builder()
    return builder._finish(logic(builder, builder._input(width)))
