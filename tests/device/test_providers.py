"""Google's virtual processors and Qiskit's back ends. Nothing here has or needs an account."""

import io
import sys
from unittest.mock import Mock

import cirq
import cirq_google
import numpy as np
import pytest
import sympy
from qiskit.primitives import BackendSamplerV2
from qiskit_aer import AerSimulator
from qiskit_aer.noise import NoiseModel
from qiskit_ibm_runtime.fake_provider import FakeManilaV2

import qmcts.qiskit
from qmcts import Engine, InputError, analyse, build_oracle, identify
from qmcts.qiskit import Sampler

LATE = build_oracle("tictactoe", "125937")
A, B, C = cirq.LineQubit.range(3)


@pytest.fixture
def willow():
    pytest.importorskip("qsimcirq")
    return "adaptive:backend=willow"


def test_a_game_on_willow_says_which_moves_fit(willow, cli, monkeypatch):
    monkeypatch.setattr(sys, "stdin", io.TextIOWrapper(io.BytesIO(b"")))
    early = cli("play", "tictactoe", "--player", willow, "--side", "second", "--seed", 1)
    assert "The ordinary simulator chose the move" in " ".join(early.out.split())
    late = ("play", "tictactoe", "--player", willow, "--side", "second", "--position", 125937)
    assert "On virtual willow_pink" in " ".join(cli(*late).out.split())


def test_an_analysis_names_what_ran_its_shots(willow):
    early, late = (analyse("tictactoe", text, willow, seed=1) for text in ("15", "125937"))
    assert (early.device, early.method.endswith("(subspace)")) == (None, True)
    assert (late.move, late.decided_by, late.method.endswith("(willow)")) == ("8", "selector", True)
    assert late.calls > late.device["calibration_calls"] > 0
    assert late.device["arms"][0]["step_gates"] == 2
    assert late.device == analyse("tictactoe", "125937", willow, seed=1).device


def test_another_devices_counts_are_not_resumed(willow, tmp_path):
    player = f"{willow},counts={tmp_path / 'Counts.jsonl'}"
    first, again = (analyse("tictactoe", "125937", player).device for _ in range(2))
    assert (first["replayed_jobs"], again["replayed_jobs"]) == (0, first["jobs"])
    own = player.replace("backend=willow", "backend=samplers:FakeDevice")
    assert analyse("tictactoe", "125937", own).device["replayed_jobs"] == 0
    assert [path.name for path in tmp_path.iterdir()] == ["Counts.jsonl"]


def test_a_google_processor_validates_and_runs_the_circuits():
    engine = cirq_google.engine.create_noiseless_virtual_engine_from_latest_templates()
    result = identify(LATE, "adaptive", sampler=engine.get_sampler("rainbow"), seed=1)
    assert (result.arm, result.stopped_by, result.device["failures"]) == (2, "confidence", [])


def test_a_budget_too_small_for_the_device_goes_to_the_simulator():
    analysis = analyse("tictactoe", "125937", "adaptive:backend=samplers:FakeDevice,calls=100")
    assert (analysis.device, 0 < analysis.calls <= 100) == (None, True)
    assert "its first batch needs" in analysis.notes[0]


@pytest.mark.parametrize(
    ("player", "message"),
    [
        ("bestarm:backend=willow", "use adaptive"),
        ("uct:backend=willow", "is classical"),
        ("adaptive:backend=willow,search=tree", "flat search only"),
        ("adaptive:backend=willow,noise=0.1", "is measured"),
        ("adaptive:backend=wilow", "Did you mean 'willow'"),
        ("adaptive:backend=no_such:module", "does not load"),
        ("adaptive:shots=100", "for a device"),
    ],
)
def test_a_bad_player_is_refused_before_the_game(player, message):
    with pytest.raises(InputError, match=message):
        Engine("tictactoe", player)


def test_willow_without_its_extra_says_what_to_install(monkeypatch):
    monkeypatch.setitem(sys.modules, "cirq_google.engine", None)
    with pytest.raises(InputError, match="bin/install willow"):
        Engine("tictactoe", "adaptive:backend=willow")


def test_a_match_and_a_price_refuse_what_they_cannot_use(cli):
    player = "adaptive:backend=samplers:FakeDevice"
    assert "no counts" in cli("compare", "tictactoe", f"{player},counts=a", "random").err
    assert "no device" in cli("cost", "tictactoe", "--player", player).err


@pytest.mark.parametrize("seed", range(4))
def test_qiskit_gives_cirqs_bits_in_cirqs_order(seed):
    qubits = [cirq.GridQubit(0, 1), cirq.NamedQubit("a"), cirq.LineQubit(7)]
    circuit = cirq.testing.random_circuit(qubits, 6, 0.9, random_state=seed)
    circuit += cirq.MatrixGate(cirq.testing.random_unitary(8, random_state=seed)).on(*qubits)
    chances = abs(circuit.final_state_vector(qubit_order=qubits)) ** 2
    circuit += cirq.measure(*qubits, key="all bits")
    seen = Sampler(AerSimulator(), seed=1).run(circuit, repetitions=4000).histogram(key="all bits")
    assert [seen[value] / 4000 for value in range(8)] == pytest.approx(chances, abs=0.03)


def test_qiskit_keeps_keys_masks_sweeps_and_repetitions():
    circuit = cirq.Circuit(
        cirq.X(A) ** sympy.Symbol("t"),
        cirq.CNOT(A, C),
        cirq.measure(C, B, key="pair", invert_mask=(False, True)),
        cirq.measure(A, key="twice"),
        cirq.wait(A, nanos=32),
        cirq.reset(A),
        cirq.measure(A, key="twice"),
    )
    batch = [circuit] * 2, [cirq.Points("t", [0, 1]), {"t": 1}], [3, 5]
    assert Sampler(AerSimulator()).run_batch(*batch) == cirq.Simulator().run_batch(*batch)


def test_a_fake_back_end_plays_on_its_best_qubits_with_every_step_kept():
    class Watched(FakeManilaV2):
        jobs = []

        def run(self, run_input, **options):
            self.jobs.append(run_input)
            return super().run(run_input, **options)

    result = identify(LATE, "adaptive", sampler=Sampler(Watched(), seed=1), seed=1)
    assert (result.arm, result.stopped_by, result.jobs) == (2, "confidence", len(Watched.jobs))
    assert result.device["arms"][0]["gamma"] > 0.002
    # A mirror has five steps of two gates, and then their inverses.
    assert {circuit.count_ops().get("cx", 0) for circuit in Watched.jobs[0]} == {0, 2, 20}


def test_the_part_of_a_fake_back_ends_noise_is_the_whole_ones():
    backend = FakeManilaV2()
    part, whole = Sampler(backend)._noise_of(frozenset({1, 2})), NoiseModel.from_backend(backend)
    for gate, qubits in (("cx", (1, 2)), ("sx", (2,))):
        assert part._local_quantum_errors[gate][qubits] == whole._local_quantum_errors[gate][qubits]
    assert part._local_readout_errors[1,] == whole._local_readout_errors[1,]


def test_a_job_of_wide_and_narrow_circuits_with_few_shots_is_right():
    """Left to choose, Aer runs them by different methods, and the narrow ones then read all 0."""
    line = cirq.LineQubit.range(4)
    wide, narrow = (
        cirq.Circuit(cirq.ry(1.3).on_each(qubits), cirq.CZ(A, B), cirq.measure(*qubits, key="m"))
        for qubits in (line, line[:2])
    )
    results = Sampler(FakeManilaV2(), seed=1).run_batch([wide] + [narrow] * 20, repetitions=12)
    ones = np.mean([result.measurements["m"] for [result] in results[1:]])
    assert ones == pytest.approx(np.sin(0.65) ** 2, abs=0.07)


@pytest.fixture
def runtime(monkeypatch):
    """A fake back end that passes for a real one, and the jobs that its stand-in service gets."""
    jobs, errors = [], []

    class Runtime:
        def __init__(self, mode):
            self.local = BackendSamplerV2(backend=mode, options={"seed_simulator": 1})

        def run(self, pubs, *, shots):
            result = self.local.run(pubs, shots=shots).result()
            jobs.append(Mock(**{"result.side_effect": [*errors, result]}))
            return jobs[-1]

    monkeypatch.setattr(qmcts.qiskit, "IBMBackend", FakeManilaV2)
    monkeypatch.setattr(qmcts.qiskit, "SamplerV2", Runtime)
    monkeypatch.setattr(qmcts.qiskit, "_RETRY_SECONDS", 0)
    return Sampler(FakeManilaV2()), jobs, errors


def test_an_ibm_job_is_waited_for_again_and_not_sent_again(runtime):
    sampler, jobs, errors = runtime
    errors.append(ConnectionError())
    result = identify(LATE, "adaptive", sampler=sampler, seed=1)
    assert (result.arm, result.jobs, result.device["missing_shots"]) == (2, len(jobs), 0)


def test_an_interrupt_cancels_an_ibm_job(runtime):
    sampler, jobs, errors = runtime
    errors.append(KeyboardInterrupt())
    with pytest.raises(KeyboardInterrupt):
        identify(LATE, "adaptive", sampler=sampler, seed=1)
    assert [job.cancel.call_count for job in jobs] == [1]


def test_qiskit_names_what_it_cannot_run():
    with pytest.raises(InputError, match="takes a Qiskit back end"):
        Sampler("ibm_kingston")
    sampler = Sampler(FakeManilaV2())
    with pytest.raises(InputError, match="cannot be sent"):
        sampler.run(cirq.Circuit(cirq.depolarize(0.1).on(A), cirq.measure(A)))
    with pytest.raises(InputError, match=r"no qubit \$99"):
        sampler.run(cirq.Circuit(cirq.measure(cirq.NamedQubit("$99"))))
    with pytest.raises(InputError, match="measures nothing"):
        sampler.run(cirq.Circuit(cirq.X(A)))
