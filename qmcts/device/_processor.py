"""A cirq.Sampler as a machine: which of its qubits to use, and how a batch is sent to it."""

import math
from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager
from dataclasses import dataclass, field
from functools import cache, partial
from importlib import import_module
from itertools import pairwise
from typing import Any, NamedTuple

import cirq
import networkx as nx
import numpy as np
from duet import api as duet

from qmcts._errors import InputError, printable, quoted
from qmcts._extensions import find_extension
from qmcts.device._counts import Placement
from qmcts.device._layers import KEY, Layers

# The Pauli errors of a CZ, and of one qubit in a layer of gates, where the sampler states none.
# They are near the medians of willow_pink.
_USUAL_CZ_ERROR, _USUAL_QUBIT_ERROR = 0.003, 0.0008
# In choosing qubits, a read-out counts as this share of a gate: a shot has one, and many gates.
_READ_OUT_WEIGHT = 0.05
# A qubit decays through a layer's CZ too, which about doubles the error of its own gate.
_GOOGLE_METRICS = {
    "single_qubit_rb_pauli_error_per_gate": ("error", 2.0),
    "single_qubit_p00_error": ("read_out", 0.5),
    "single_qubit_p11_error": ("read_out", 0.5),
}


class Chip(NamedTuple):
    """What a sampler tells of its machine.

    A coupler of the graph may have an `error`. So may a qubit, for a layer, and a `read_out` error.
    """

    name: str
    graph: "nx.Graph[cirq.Qid] | None" = None


@dataclass
class Replies:
    """What has come back of a batch."""

    bits: dict[int, np.ndarray] = field(default_factory=dict)
    """By the number of the circuit, with a row for each repetition."""
    error: str | None = None

    @contextmanager
    def keeping_errors(self) -> Iterator[None]:
        try:
            yield
        except Exception as error:  # A provider's library may raise anything.
            self.error = self.error or _told(error)


class SamplerWithChip(cirq.Sampler):
    _chip: Chip


def load_backend(name: str) -> Callable[[int], object]:
    """A function from a seed to the sampler: Willow's, or what the user's function returns."""
    if name != "willow":
        return partial(_own_sampler, name, find_extension("back end", name))
    try:
        engine, qsim = import_module("cirq_google.engine"), import_module("qsimcirq")
    except ImportError as error:
        raise InputError(
            f"backend=willow needs cirq-google and qsim ({error}). Install qmcts with its 'willow' "
            "extra: in a clone, `bin/install willow`"
        ) from None
    return lambda seed: engine.create_default_noisy_quantum_virtual_machine(
        "willow_pink", qsim.QSimSimulator, seed=seed % 2**31
    ).get_sampler("willow_pink")


def _own_sampler(name: str, found: object, _seed: int) -> object:
    try:
        return found() if callable(found) else found
    except Exception as error:  # The user's code may raise anything.
        raise InputError(f"the back end {quoted(name)} failed: {_told(error)}") from error


def _told(error: BaseException) -> str:
    return printable(f"{type(error).__name__}: {str(error)[:200]}".rstrip(": ."))


class Processor:
    def __init__(self, sampler: object, qubits: Sequence[object] | None = None) -> None:
        if not isinstance(sampler, cirq.Sampler):
            raise InputError(
                f"a sampler must be a cirq.Sampler, not {type(sampler).__name__}. "
                "Wrap a Qiskit back end in qmcts.qiskit.Sampler"
            )
        self._sampler, self.chip = sampler, _chip_of(sampler)
        self._given = None if qubits is None else _checked_line(qubits, self.chip)
        self._lines = cache(self._line)

    @property
    def name(self) -> str:
        """Counts are resumed only under the same name."""
        return self.chip.name + (f" at {', '.join(map(str, self._given))}" if self._given else "")

    def place(self, step: Layers) -> Placement:
        line = self._lines(step.qubits)
        graph = nx.path_graph(line) if self.chip.graph is None else self.chip.graph
        of_couplers, of_qubits = _gate_errors(graph, line)
        of_gates = step.two_qubit_gates * of_couplers / max(step.qubits - 1, 1)
        return Placement(line, of_gates + len(step.turns) * of_qubits)

    def _line(self, length: int) -> list[cirq.Qid]:
        if self._given is not None:
            if len(self._given) < length:
                raise InputError(f"an arm needs {length} qubits, and qubits has {len(self._given)}")
            return self._given[:length]
        if self.chip.graph is None:
            return [*cirq.LineQubit.range(length)]
        if (line := best_line(self.chip.graph, length)) is None:
            raise InputError(f"an arm needs {length} qubits in a line, which the device lacks")
        return line

    def run(self, circuits: Sequence[cirq.Circuit], repetitions: int, replies: Replies) -> None:
        """`replies` is filled as they come, so that it outlasts an interrupt."""

        def receive(number: int, sweep: Sequence[cirq.Result]) -> None:
            width = len(circuits[number][-1].qubits)
            bits = np.asarray(sweep[0].measurements[KEY]) if sweep else np.empty(0)
            if bits.size and (bits.shape[1:] != (width,) or not np.isin(bits, (0, 1)).all()):
                raise ValueError(f"its result is not rows of {width} bits")
            if bits.size:
                replies.bits[number] = bits[:repetitions].astype(np.int64)

        async def run_alone(number: int) -> None:
            with replies.keeping_errors():
                receive(number, await sampler.run_sweep_async(circuits[number], None, repetitions))

        sampler = self._sampler
        if not _has_batches(sampler):
            # Side by side, as cirq would run them, but one that fails does not lose the others.
            duet.run(duet.pmap_async, run_alone, range(len(circuits)))
            return
        with replies.keeping_errors():
            for number, sweep in enumerate(sampler.run_batch(circuits, repetitions=repetitions)):
                with replies.keeping_errors():
                    receive(number, sweep)


def best_line(graph: "nx.Graph[cirq.Qid]", length: int) -> list[cirq.Qid] | None:
    """The coupled qubits in a row whose stated errors add up to the least."""
    lines = [[qubit] for qubit in sorted(graph)]
    for _ in range(length - 1):
        longer = ([*line, q] for line in lines for q in sorted(graph[line[-1]]) if q not in line)
        lines = sorted(longer, key=lambda line: _error(graph, line))[: 4 * len(graph)]
    return min(lines, key=lambda line: _error(graph, line), default=None)


def _error(graph: "nx.Graph[cirq.Qid]", line: Sequence[cirq.Qid]) -> float:
    read_out = sum(graph.nodes[qubit].get("read_out", 0.0) for qubit in line)
    return math.fsum([*_gate_errors(graph, line), _READ_OUT_WEIGHT * read_out])


def _gate_errors(graph: "nx.Graph[cirq.Qid]", line: Sequence[cirq.Qid]) -> tuple[float, float]:
    """The sums over the line's couplers, and over its qubits."""
    return (
        math.fsum(graph.edges[pair].get("error", _USUAL_CZ_ERROR) for pair in pairwise(line)),
        math.fsum(graph.nodes[qubit].get("error", _USUAL_QUBIT_ERROR) for qubit in line),
    )


def _has_batches(sampler: cirq.Sampler) -> bool:
    """Whether it runs several circuits as one job. Google's does so only if it is told to."""
    if getattr(sampler, "_jobs_per_batch", None) == 1:
        return False
    return any(
        getattr(getattr(sampler, name), "__func__", None) is not getattr(cirq.Sampler, name)
        for name in ("run_batch", "run_batch_async")
    )


def _chip_of(sampler: Any) -> Chip:
    if isinstance(sampler, SamplerWithChip):
        return sampler._chip
    processor = getattr(sampler, "processor", None)
    if not hasattr(processor, "get_device"):
        return Chip(type(sampler).__name__)
    try:
        return _google_chip(processor)
    except Exception as error:  # A real processor is asked over the network.
        raise InputError(f"the sampler's processor cannot be read: {_told(error)}") from error


def _google_chip(processor: Any) -> Chip:
    graph = nx.Graph(processor.get_device().metadata.nx_graph)
    for metric, values in (processor.get_current_calibration() or {}).items():
        is_of_pairs = metric.startswith("two_qubit") and "pauli_error" in metric
        for qubits, (value, *_) in values.items():
            if is_of_pairs and graph.has_edge(*qubits):
                graph.edges[qubits]["error"] = value
            elif metric in _GOOGLE_METRICS and qubits[0] in graph:
                node, (kind, weight) = graph.nodes[qubits[0]], _GOOGLE_METRICS[metric]
                node[kind] = node.get(kind, 0.0) + weight * value
    is_virtual = type(processor).__name__ == "SimulatedLocalProcessor"
    return Chip("virtual " * is_virtual + processor.processor_id, graph)


def _checked_line(qubits: Sequence[object], chip: Chip) -> list[cirq.Qid]:
    line = [q for q in qubits if isinstance(q, cirq.Qid)] if isinstance(qubits, Sequence) else []
    if not line or len({*line}) != len(qubits) or any(qubit.dimension != 2 for qubit in line):
        raise InputError("qubits must be a list of different cirq qubits")
    if chip.graph is not None and not (line[0] in chip.graph and nx.is_path(chip.graph, line)):
        raise InputError(f"qubits must be a line of coupled qubits of {printable(chip.name)}")
    return line
