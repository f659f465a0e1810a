"""A cirq.Sampler as a machine: which of its qubits to use, and how a batch is sent to it."""

import math
from collections.abc import Callable, Iterator, Sequence
from functools import cache, partial
from importlib import import_module
from itertools import pairwise, zip_longest
from typing import Any, NamedTuple

import cirq
import networkx as nx
import numpy as np

from qmcts._errors import InputError, printable, quoted
from qmcts._extensions import find_extension
from qmcts.device._counts import Placement
from qmcts.device._layers import KEY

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

    name: str = "sampler"
    graph: "nx.Graph[cirq.Qid] | None" = None
    gateset: cirq.CompilationTargetGateset | None = None
    """Given only if CZ is not native."""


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
        raise InputError(f"the back end {quoted(name)} failed: {told(error)}") from error


def told(error: BaseException) -> str:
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
        self._native_cz = cache(self._compile_cz)

    def place(self, qubits: int) -> Placement:
        line = self._line(qubits)
        graph = nx.path_graph(line) if self.chip.graph is None else self.chip.graph
        of_couplers, of_qubits = _gate_errors(graph, line)
        return Placement(line, of_couplers / max(qubits - 1, 1), of_qubits, self._gates_a_cz(line))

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

    def _gates_a_cz(self, line: Sequence[cirq.Qid]) -> int:
        if self.chip.gateset is None or len(line) < 2:
            return 1
        return sum(len(op.qubits) == 2 for op in self._native_cz(*line[:2]).all_operations())

    def run(self, circuits: Sequence[cirq.Circuit], repetitions: int) -> Iterator[np.ndarray]:
        """Each circuit's bits, with a row for each repetition. A short batch ends early."""
        sampler, circuits = self._sampler, [*map(self._native, circuits)]
        if _has_batches(sampler):
            results = iter(sampler.run_batch(circuits, repetitions=repetitions))
        else:  # As cirq would run them, but an error then keeps those that came before it.
            results = (sampler.run_sweep(one, None, repetitions) for one in circuits)
        for circuit, sweep in zip(circuits, results, strict=False):
            width = len(circuit[-1].qubits)
            bits = np.asarray(sweep[0].measurements[KEY]) if sweep else np.empty((0, width))
            if bits.size and (bits.shape[1:] != (width,) or not np.isin(bits, (0, 1)).all()):
                raise ValueError(f"its result is not rows of {width} bits")
            yield bits.reshape(-1, width).astype(np.int64)

    def _native(self, circuit: cirq.Circuit) -> cirq.Circuit:
        """Each CZ is compiled alone, so that nothing is merged."""
        if self.chip.gateset is None:
            return circuit
        moments = []
        for moment in circuit:
            parts = [self._native_cz(*op.qubits) for op in moment if op.gate == cirq.CZ]
            layers = zip_longest(*parts, fillvalue=cirq.Moment())
            moments += [cirq.Moment(*layer) for layer in layers] if parts else [moment]
        return cirq.Circuit.from_moments(*moments)

    def _compile_cz(self, first: cirq.Qid, second: cirq.Qid) -> cirq.Circuit:
        circuit = cirq.Circuit(cirq.CZ(first, second))
        return cirq.optimize_for_target_gateset(circuit, gateset=self.chip.gateset)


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
    """Whether it has a way of its own to run several circuits, or to run them side by side."""
    return any(
        getattr(getattr(sampler, name), "__func__", None) is not getattr(cirq.Sampler, name)
        for name in ("run_batch", "run_batch_async", "run_sweep_async")
    )


def _chip_of(sampler: Any) -> Chip:
    if isinstance(sampler, SamplerWithChip):
        return sampler._chip
    processor = getattr(sampler, "processor", None)
    if not hasattr(processor, "get_device"):
        return Chip()
    return _google_chip(processor)


def _google_chip(processor: Any) -> Chip:
    metadata = processor.get_device().metadata
    graph = nx.Graph(metadata.nx_graph)
    for metric, values in (processor.get_current_calibration() or {}).items():
        is_of_pairs = metric.startswith("two_qubit") and "pauli_error" in metric
        for qubits, (value, *_) in values.items():
            if is_of_pairs and graph.has_edge(*qubits):
                graph.edges[qubits]["error"] = value
            elif metric in _GOOGLE_METRICS and qubits[0] in graph:
                node, (kind, weight) = graph.nodes[qubits[0]], _GOOGLE_METRICS[metric]
                node[kind] = node.get(kind, 0.0) + weight * value
    is_virtual = type(processor).__name__ == "SimulatedLocalProcessor"
    gatesets = () if cirq.CZ in metadata.gateset else metadata.compilation_target_gatesets
    return Chip("virtual " * is_virtual + processor.processor_id, graph, next(iter(gatesets), None))


def _checked_line(qubits: Sequence[object], chip: Chip) -> list[cirq.Qid]:
    line = [q for q in qubits if isinstance(q, cirq.Qid)] if isinstance(qubits, Sequence) else []
    if not line or len({*line}) != len(qubits):
        raise InputError("qubits must be a list of different cirq qubits")
    if chip.graph is not None and not (line[0] in chip.graph and nx.is_path(chip.graph, line)):
        raise InputError(f"qubits must be a line of coupled qubits of {printable(chip.name)}")
    return line
