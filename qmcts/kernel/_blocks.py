"""A circuit as a sequence of blocks: its steps, and the runs of gates between them.

A step that a circuit repeats, or that several circuits share, is one block and is compiled once.
"""

from collections.abc import Iterator, Sequence

import numpy as np

from qmcts._arrays import Ints
from qmcts.circuit._circuit import FIRST, NO_CONTROL, PART, TARGET, Circuit, Placed
from qmcts.compiling._memory_cache import bounded_cache
from qmcts.kernel._dataflow import Dataflow, trace_values
from qmcts.kernel._emit import emit
from qmcts.kernel._machine import ROUTINE_BYTES, Routine, assemble, load
from qmcts.kernel._mapping import map_logic
from qmcts.kernel._registers import Place, allocate
from qmcts.kernel._target import Target


class Cone:
    """The gates of a block that reach some of its wires."""

    def __init__(self, graph: Dataflow, wires: Sequence[int], outputs: list[int]) -> None:
        nodes = graph.cone(outputs)
        self._graph, self._outputs = graph, outputs
        self._sources = [node for node in nodes if node <= graph.sources]
        self.reads = [wires[node - 1] for node in self._sources]
        """The wires that its first arguments stand for. The wanted wires follow."""
        self.size = len(nodes) - len(self._sources)
        """Its ANDs and XORs, which are the same on every CPU."""
        self._routines: dict[tuple[Target, tuple[Place, ...]], Routine] = {}

    def compile(self, target: Target, layout: tuple[Place, ...] = ()) -> Routine:
        """A `layout` gives each argument's place, where the caller knows more of it."""
        if (target, layout) not in self._routines:
            arguments = len(self._sources) + len(self._outputs)
            places = layout or [Place(True, number) for number in range(arguments)]
            operations, results = map_logic(self._graph, self._outputs, target.arity)
            code, spills = allocate(operations, self._sources, results, places, target)
            routine = load(assemble(emit(code, target), target), spills, target)
            self._routines[target, layout] = routine
        return self._routines[target, layout]


class Block:
    """Gates on wires of their own, of which all but `sources` start at 0."""

    def __init__(
        self, gates: Ints, qubits: int, sources: Sequence[int], scratch: Sequence[int] = ()
    ) -> None:
        self.sources = sources
        self._graph, self._ends = trace_values(gates, qubits, sources)
        for wire in scratch:
            self._ends[wire] = 0
        starts = {wire: 2 * node for node, wire in enumerate(sources, 1)}
        changed = [wire for wire, end in enumerate(self._ends) if end != starts.get(wire, 0)]
        origins = {start: wire for wire, start in starts.items()}
        self.copied = {w: origins[self._ends[w]] for w in changed if self._ends[w] in origins}
        """For each wire that ends as a source began, that source. These need no code."""
        self.written = [wire for wire in changed if self._ends[wire] and wire not in self.copied]
        self.cleared = [wire for wire in changed if not self._ends[wire]]
        self._cones: dict[tuple[int, ...], Cone] = {}

    def size_in_memory(self) -> int:
        """Rough bytes: Python objects for each node and wire, and two compiled routines."""
        return 200 * len(self._graph.nodes) + 50 * len(self._ends) + 2 * ROUTINE_BYTES

    def cone(self, wanted: tuple[int, ...]) -> Cone:
        if wanted not in self._cones:
            outputs = [self._ends[wire] for wire in wanted]
            self._cones[wanted] = Cone(self._graph, self.sources, outputs)
        return self._cones[wanted]


def blocks_of(circuit: Circuit, values: list[int]) -> Iterator[tuple[Block, list[int]]]:
    """Each block, and the circuit's wire for each of its own.

    Between blocks, the caller keeps `values[wire]` at 0 for just the wires known to be 0.
    """
    for piece in circuit.pieces():
        if isinstance(piece, Placed):
            yield _of_step(piece.step), piece.wires.tolist()
        else:
            yield _between_steps(piece, values)


def copier(count: int) -> Cone:
    """Copies its first `count` arguments to its other `count`."""
    gates = np.array([(count + wire, 2 * wire, NO_CONTROL) for wire in range(count)], np.int32)
    block = _of_gates(gates.tobytes(), 2 * count, tuple(range(count)))
    return block.cone(tuple(range(count, 2 * count)))


def multiplexer(count: int) -> Cone:
    """Reads a mask, `count` slots for the lanes in it, and `count` for the others. Each result may
    be written over either of the two slots that it comes from.
    """
    sources = 1 + 2 * count
    gates = [
        (sources + bit, is_other, 2 * (1 + is_other * count + bit))
        for bit in range(count)
        for is_other in (0, 1)
    ]
    block = _of_gates(np.array(gates, np.int32).tobytes(), sources + count, tuple(range(sources)))
    return block.cone(tuple(range(sources, sources + count)))


@bounded_cache(megabytes=16, size_of=Block.size_in_memory, key=lambda step: step.digest)
def _of_step(step: Circuit) -> Block:
    return Block(step.gates, step.qubits, step.sources, step.scratch)


def _between_steps(gates: Ints, values: list[int]) -> tuple[Block, list[int]]:
    """Wires are renumbered as they appear, so that equal runs of gates share one block."""
    literals = gates[:, :PART].astype(np.int32)
    literals[:, TARGET] *= 2
    wires = list(dict.fromkeys((literals[literals != NO_CONTROL] >> 1).tolist()))
    numbers = np.zeros(len(values), dtype=np.int32)
    numbers[wires] = np.arange(len(wires))
    own = np.where(literals == NO_CONTROL, literals, 2 * numbers[literals >> 1] + (literals & 1))
    own[:, :FIRST] >>= 1
    sources = tuple(number for number, wire in enumerate(wires) if values[wire])
    return _of_gates(own.tobytes(), len(wires), sources), wires


@bounded_cache(megabytes=8, size_of=Block.size_in_memory)
def _of_gates(gates: bytes, qubits: int, sources: tuple[int, ...]) -> Block:
    return Block(np.frombuffer(gates, dtype=np.int32).reshape(-1, PART), qubits, sources)
