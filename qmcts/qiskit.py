"""A Qiskit back end, real or fake, as a cirq.Sampler. It needs the `qiskit` extra."""

import re
import time
from collections import defaultdict
from collections.abc import Iterator, Sequence
from contextlib import suppress
from functools import cached_property
from typing import Any

import cirq
import networkx as nx
import numpy as np

from qmcts._errors import InputError, quoted, require_range
from qmcts._limits import MAX_SHOTS, checked_seed
from qmcts.device._processor import Chip, SamplerWithChip, best_line

try:
    from qiskit import ClassicalRegister, QuantumCircuit
    from qiskit.circuit.library import UnitaryGate
    from qiskit.primitives import BackendSamplerV2
    from qiskit.providers import BackendV2, Options
    from qiskit.transpiler import Target, generate_preset_pass_manager
    from qiskit_ibm_runtime import (
        IBMBackend,
        RuntimeInvalidStateError,
        RuntimeJobFailureError,
        RuntimeJobMaxTimeoutError,
        SamplerV2,
    )
    from qiskit_ibm_runtime.fake_provider.fake_backend import FakeBackendV2
except ImportError as error:
    raise ImportError(
        f"qmcts.qiskit needs Qiskit ({error}). Install qmcts with its 'qiskit' extra: in a clone, "
        "`bin/install qiskit`"
    ) from error

__all__ = ["Sampler"]

_PHYSICAL = re.compile(r"\$(\d+)")
_RETRIES, _RETRY_SECONDS = 5, 10.0
_WIDEST_MATRIX = 3  # qubits: a wider gate is decomposed by cirq
_WIDEST_DENSITY_MATRIX = 8  # qubits: past this, a run for each shot is quicker


class Sampler(SamplerWithChip):
    """Qiskit places, routes and translates each circuit, and a batch of them is one job.

    Barriers keep the moments apart, so that a circuit runs as it is written, as in cirq.
    `cirq.NamedQubit("$5")` is the back end's qubit 5. Other qubits are put, in their order, on its
    best line. `seed` is for a simulated back end. An interrupt cancels a waiting IBM job.
    """

    def __init__(self, backend: BackendV2, *, seed: int | None = None) -> None:
        if not isinstance(backend, BackendV2):
            raise InputError(f"this takes a Qiskit back end, not {type(backend).__name__}")
        self.backend = backend
        if seed is None:
            seed = getattr(backend.options, "seed_simulator", None)
        self._rng = np.random.default_rng(checked_seed(seed))
        self._compilers: dict[tuple[cirq.Qid, ...], Any] = {}
        self._noise_models: dict[frozenset[int], Any] = {}

    def run_sweep(
        self, program: cirq.AbstractCircuit, params: cirq.Sweepable, repetitions: int = 1
    ) -> Sequence[cirq.Result]:
        return self.run_batch([program], [params], repetitions)[0]

    def run_batch(
        self,
        programs: Sequence[cirq.AbstractCircuit],
        params_list: Sequence[cirq.Sweepable] | None = None,
        repetitions: int | Sequence[int] = 1,
    ) -> Sequence[Sequence[cirq.Result]]:
        """IBM takes one number of repetitions a job, so each different number makes another."""
        sweeps, counts = self._normalize_batch_args(programs, params_list, repetitions)
        require_range("repetitions", min(counts, default=1), 1, MAX_SHOTS)
        jobs = defaultdict(list)
        for number, (program, sweep) in enumerate(zip(programs, sweeps, strict=True)):
            for params in cirq.to_resolvers(sweep):
                circuit, measurements = self._compiled(cirq.resolve_parameters(program, params))
                jobs[counts[number]].append((number, params, circuit, measurements))
        results: list[list[cirq.Result]] = [[] for _ in programs]
        for shots, runs in jobs.items():
            answers = self._run([circuit for _, _, circuit, _ in runs], int(shots))
            for (number, params, _, measurements), answer in zip(runs, answers, strict=False):
                records = _records(answer.data, measurements)
                results[number].append(cirq.ResultDict(params=params, records=records))
        return results

    def _compiled(self, program: cirq.AbstractCircuit) -> tuple[Any, list[cirq.MeasurementGate]]:
        qubits = tuple(sorted(program.all_qubits()))
        if len(qubits) > self.backend.num_qubits:
            raise InputError(f"the circuit has {len(qubits)} qubits, more than the back end")
        if qubits not in self._compilers:
            self._compilers[qubits] = generate_preset_pass_manager(
                1, self.backend, initial_layout=self._layout(qubits), seed_transpiler=0
            )
        circuit, measurements = _to_qiskit(program, qubits)
        return self._compilers[qubits].run(circuit), measurements

    def _layout(self, qubits: Sequence[cirq.Qid]) -> list[int] | None:
        if not all(_PHYSICAL.fullmatch(str(qubit)) for qubit in qubits):
            graph = self._chip.graph
            qubits = (graph and best_line(graph, len(qubits))) or []
        layout = [int(str(qubit)[1:]) for qubit in qubits]
        if max(layout, default=0) >= self.backend.num_qubits:
            raise InputError(f"the back end has no qubit ${max(layout)}")
        return layout or None

    def _run(self, circuits: list[Any], shots: int) -> Any:
        if isinstance(self.backend, IBMBackend):
            return _awaited(SamplerV2(mode=self.backend).run(circuits, shots=shots))
        seed = int(self._rng.integers(2**31))
        options = {"seed_simulator": seed, "run_options": self._aer_options(circuits)}
        sampler = BackendSamplerV2(backend=self.backend, options=options)
        return sampler.run(circuits, shots=shots).result()

    def _aer_options(self, circuits: list[Any]) -> dict[str, Any]:
        used = [_used_qubits(circuit) for circuit in circuits]
        own, options = self.backend.options, {}
        if isinstance(self.backend, FakeBackendV2):
            options["noise_model"] = self._noise_of(frozenset[int]().union(*used))
        is_noisy = options.get("noise_model") or getattr(own, "noise_model", None)
        if is_noisy and getattr(own, "method", None) == "automatic":
            # Aer 0.18 picks a method for each circuit, and its counts are wrong if a job mixes two.
            is_narrow = max(map(len, used)) <= _WIDEST_DENSITY_MATRIX
            options["method"] = "density_matrix" if is_narrow else "statevector"
        return options

    def _noise_of(self, used: frozenset[int]) -> Any:
        """Aer takes seconds a job to read a whole chip's noise, so it gets the used part's."""
        from qiskit_aer.noise import NoiseModel

        if used not in self._noise_models:
            self._noise_models[used] = NoiseModel.from_backend(_PartOf(self.backend.target, used))
        return self._noise_models[used]

    @cached_property
    def _chip(self) -> Chip:  # type: ignore[override]
        target, name = self.backend.target, str(self.backend.name)
        if self.backend.coupling_map is None:
            return Chip(name)
        graph: nx.Graph[cirq.Qid] = nx.Graph()
        qubits = [cirq.NamedQubit(f"${number}") for number in range(target.num_qubits)]
        graph.add_nodes_from(qubits)
        graph.add_edges_from((qubits[a], qubits[b]) for a, b in self.backend.coupling_map)
        for gate, places, error in _stated_errors(target):
            # Qiskit states average infidelities. A Pauli error is 1 + 1/d times that.
            first, pauli_error = qubits[places[0]], error * (1 + 2.0 ** -len(places))
            if len(places) == 2 and graph.has_edge(first, qubits[places[1]]):
                graph.edges[first, qubits[places[1]]]["error"] = pauli_error
            elif gate == "sx":
                graph.nodes[first]["error"] = 2 * pauli_error  # Any gate on one qubit takes two.
            elif gate == "measure":
                graph.nodes[first]["read_out"] = error
        return Chip(name, graph)


class _PartOf(BackendV2):  # type: ignore[misc]
    """A back end's description, with the operations on some qubits only."""

    def __init__(self, whole: Target, qubits: frozenset[int]) -> None:
        super().__init__()
        self._part = Target(
            num_qubits=whole.num_qubits, dt=whole.dt, qubit_properties=whole.qubit_properties
        )
        for name in whole.operation_names:
            kept = {at: known for at, known in whole[name].items() if at and qubits.issuperset(at)}
            if kept:
                self._part.add_instruction(whole.operation_from_name(name), kept, name)

    target = property(lambda self: self._part)
    max_circuits = None
    _default_options = classmethod(lambda _: Options())
    run = None


def _awaited(job: Any) -> Any:
    """A job is paid for, so it is not given up for a broken connection, or left in the queue."""
    try:
        for _ in range(_RETRIES):
            try:
                return job.result()
            except (RuntimeJobFailureError, RuntimeJobMaxTimeoutError, RuntimeInvalidStateError):
                raise
            except Exception:
                time.sleep(_RETRY_SECONDS)
        return job.result()
    except BaseException:
        with suppress(Exception):  # It may have ended already.
            job.cancel()
        raise


def _used_qubits(circuit: Any) -> set[int]:
    qubits = {qubit for step in circuit.data for qubit in step.qubits}
    return {circuit.find_bit(qubit).index for qubit in qubits}


def _stated_errors(target: Target) -> Iterator[tuple[str, tuple[int, ...], float]]:
    for gate in target.operation_names:
        for places, known in target[gate].items():
            if places and len(places) <= 2 and known and known.error is not None:
                yield gate, places, known.error


def _to_qiskit(
    program: cirq.AbstractCircuit, qubits: Sequence[cirq.Qid]
) -> tuple[Any, list[cirq.MeasurementGate]]:
    """Measurement number i has the register `m{i}`."""
    circuit, measurements = QuantumCircuit(len(qubits)), list[cirq.MeasurementGate]()
    for moment in program:
        for operation in cirq.decompose(moment.operations, keep=_is_plain, on_stuck_raise=_unfit):
            gate, places = operation.gate, [*map(qubits.index, operation.qubits)]
            if isinstance(gate, cirq.MeasurementGate):
                circuit.add_register(
                    bits := ClassicalRegister(len(places), f"m{len(measurements)}")
                )
                circuit.measure(places, bits)
                measurements.append(gate)
            elif isinstance(gate, cirq.ResetChannel):
                circuit.reset(*places)
            elif isinstance(gate, cirq.WaitGate):
                circuit.delay(gate.duration.total_nanos(), places, unit="ns")
            elif gate == cirq.CZ or gate == cirq.CNOT:
                (circuit.cz if gate == cirq.CZ else circuit.cx)(*places)
            elif places:
                # cirq's first qubit is a matrix's most significant, and Qiskit's the least.
                matrix = UnitaryGate(cirq.unitary(operation), check_input=False)
                circuit.append(matrix, places[::-1], copy=False)
        circuit.barrier()
    if not measurements:
        raise InputError("the circuit measures nothing")
    return circuit, measurements


def _is_plain(operation: cirq.Operation) -> bool:
    gate = operation.gate
    if gate is None or any(qubit.dimension != 2 for qubit in operation.qubits):
        return False
    if isinstance(gate, cirq.MeasurementGate):
        return not gate.confusion_map
    is_narrow = len(operation.qubits) <= _WIDEST_MATRIX
    return isinstance(gate, cirq.ResetChannel) or (is_narrow and cirq.has_unitary(gate))


def _unfit(operation: cirq.Operation) -> InputError:
    return InputError(f"{quoted(str(operation))} cannot be sent to a Qiskit back end")


def _records(data: Any, measurements: list[cirq.MeasurementGate]) -> dict[str, np.ndarray]:
    """cirq's form: for each key, an array by repetition, measurement and qubit."""
    by_key = defaultdict(list)
    for number, gate in enumerate(measurements):
        bits = data[f"m{number}"].to_bool_array(order="little")
        by_key[gate.key].append((bits ^ np.array(gate.full_invert_mask())).astype(np.int8))
    return {key: np.stack(arrays, axis=1) for key, arrays in by_key.items()}
