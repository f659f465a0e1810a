import re
from pathlib import Path

import cirq
import numpy as np
import pytest
from cirq.contrib.qasm_import import circuit_from_qasm

from qmcts import analyse

LATE_CONNECT_FOUR = "55612366675335624642537334417542221717"


def read(path):
    text = path.read_text()
    if path.suffix == ".json":
        return cirq.read_json(json_text=text)
    return circuit_from_qasm(text).transform_qubits(lambda q: cirq.LineQubit(int(q.name[2:])))


def exact_means(name, text):
    arms = analyse(name, text, "track:search=flat,epsilon=0.1", seed=0).arms
    assert not any(arm.stderr for arm in arms)
    return np.array([arm.p for arm in arms])


def test_sampling_gives_the_known_chances_on_any_threads(cli):
    command = ("oracle", "tictactoe", "--sample", "2e5", "--seed", 1, "--json")
    [record] = cli(*command).records
    corner, edge = 47 / 70, 3 / 5
    known = [corner, edge, corner, edge, 3 / 4, edge, corner, edge, corner]
    for arm, p in zip(record["arms"], known, strict=True):
        assert abs(arm["p"] - p) < 4 * arm["stderr"] < 0.005
    assert cli(*command, "--threads", 2).records == [record]


@pytest.mark.parametrize("suffix", [".json", ".qasm"])
@pytest.mark.parametrize(
    ("name", "text"),
    # In the last, no gate reads the index.
    [("tictactoe", "12345"), ("connect4", LATE_CONNECT_FOUR), ("tictactoe", "15928736")],
)
def test_plain_cirq_reads_an_export_with_the_same_action(cli, tmp_path, name, text, suffix):
    path = tmp_path / f"oracle{suffix}"
    [record] = cli("oracle", name, "--position", text, "--export", path, "--json").records
    circuit, qubits = read(path), cirq.LineQubit.range(record["qubits"])
    assert sorted(circuit.all_qubits()) == qubits
    for arm, p in enumerate(exact_means(name, text)):
        bits = cirq.big_endian_int_to_bits(arm, bit_count=len(record["index"]))
        start = [cirq.X(qubits[q]) for q, bit in zip(record["index"], bits, strict=True) if bit]
        state = cirq.Circuit(start, circuit).final_state_vector().reshape([2] * len(qubits))
        assert (np.abs(state.take(1, record["reward"])) ** 2).sum() == pytest.approx(p, abs=1e-6)
    assert list(tmp_path.iterdir()) == [path]


def test_the_counts_are_those_of_the_exported_circuit(cli, tmp_path):
    path = tmp_path / "oracle.json"
    [record] = cli("oracle", "tictactoe", "--export", path, "--json").records
    circuit = read(path)
    gates = [op.gate for op in circuit.all_operations() if op.gate != cirq.I]
    assert record["qubits"] == len(circuit.all_qubits())
    assert record["gates"] == len(gates)
    assert record["toffolis"] == gates.count(cirq.TOFFOLI)
    assert record["rotations"] == sum(isinstance(gate, cirq.Ry) for gate in gates)
    assert record["depth"] == len(circuit)
    assert {"dice", "move choice", "win test"} <= record["parts"].keys()
    for column in ("qubits", "toffolis", "gates"):
        assert sum(part[column] for part in record["parts"].values()) == record[column]


def test_a_failed_export_keeps_the_old_file(cli, tmp_path, monkeypatch):
    path = tmp_path / "oracle.qasm"
    path.write_text("old")

    def fill_the_disk(self, text, **_):
        self.write_bytes(text[:10].encode())
        raise OSError(28, "No space left on device")

    monkeypatch.setattr(Path, "write_text", fill_the_disk)
    run = cli("oracle", "tictactoe", "--position", "12345", "--export", path)
    assert (run.code, path.read_text(), list(tmp_path.iterdir())) == (2, "old", [path])
    assert "No space left" in run.err


def test_a_small_circuit_is_drawn(cli):
    run = cli("oracle", "tictactoe", "--position", "123457", "--draw", "--sample", 10)
    assert run.code == 0
    assert re.search(r"^\d: ─.*@", run.out, re.M)


def test_chess_takes_an_ending_and_a_horizon(cli):
    short, long = (
        cli(
            "oracle", "chess", "--ending", "KRK", "--horizon", plies, "--seed", 1, "--json"
        ).records[0]
        for plies in (2, 4)
    )
    assert short["position"] == long["position"]
    assert short["toffolis"] < long["toffolis"]


@pytest.mark.parametrize("command", ["oracle", "cost"])
def test_a_finished_game_reports_its_result(cli, command):
    run = cli(command, "tictactoe", "--position", "14253", "--json")
    assert (run.code, run.records[0]["result"]) == (0, "X wins")


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        (["--sample", 0], "--sample must be between"),
        (["--sample", "nan"], "whole number"),
        (["--threads", 0], "--threads must be between"),
        (["--export", "oracle.txt"], ".json or a .qasm"),
        (["--export", "no/such/folder/o.json"], "no folder"),
        (["--policy", "tactcal"], "Did you mean 'tactical'"),
        (["--horizon", 4], "no horizon"),
        (["--ending", "KRK"], "no named endings"),
        (["--ending", "KRK", "--position", "5"], "not both"),
        (["--position", "55"], "taken"),
        (["--draw"], "--draw takes up to"),
    ],
)
def test_bad_input_names_its_cause(cli, arguments, message):
    run = cli("oracle", "tictactoe", *arguments)
    assert (run.code, run.out) == (2, "")
    assert message in run.err


@pytest.mark.parametrize("selector", ["adaptive", "bestarm"])
def test_the_qsim_back_end_decides_a_real_position(cli, selector):
    [record] = cli(
        *("analyse", "connect4", "--position", LATE_CONNECT_FOUR, "--seed", 1, "--json"),
        *("--player", f"{selector}:backend=qsim,epsilon=0.05"),
    ).records
    means = exact_means("connect4", LATE_CONNECT_FOUR)
    chances = {arm["move"]: arm["p"] for arm in record["arms"]}
    assert list(chances.values()) == pytest.approx(means, abs=1e-4)
    assert chances[record["move"]] >= means.max() - 0.05
    assert record["calls"] > 0
    assert any("closed forms" in note for note in record["notes"]) == (selector == "bestarm")


def test_a_circuit_too_wide_for_qsim_is_refused(cli):
    run = cli("analyse", "connect4", "--player", "adaptive:backend=qsim")
    assert run.code == 2
    assert re.search(r"has \d{3} qubits.*backend=subspace", run.err)
