"""All that each release offered still works. Its own code wrote the files in data/COMMIT/."""

import csv
import json
import pkgutil
import shutil

import cirq
import pytest
from cirq.contrib.qasm_import import circuit_from_qasm
from released import surface
from released.surface import DATA

import qmcts
from qmcts.uci._options import declarations

RELEASES = {path.parent.name: json.loads(path.read_text()) for path in DATA.glob("*/surface.json")}
# A run may have nothing to note, and the keys of `versions` are data.
VARYING = (".notes[]", ".versions.")


def each(part):
    """Runs a test on every entry of that part of every release."""
    entries = [(c, key) for c in sorted(RELEASES) for key in RELEASES[c].get(part, [])]
    return pytest.mark.parametrize(("commit", "key"), entries)


def assert_same_record(now, then):
    for key, value in then.items():
        items = value if isinstance(value, list) else [value]
        has_floats = any(isinstance(item, float) for item in items)
        assert now[key] == (pytest.approx(value) if has_floats else value), key


def assert_takes_the_same_calls(old, new):
    by_name = {name: (kind, default) for name, kind, default in new}
    for place, (name, kind, default) in enumerate(old):
        assert name in by_name
        assert default in (None, by_name[name][1])
        if kind != "KEYWORD_ONLY":
            assert new[place][:2] == [name, kind]
    added = [row for row in new if row[0] not in [name for name, _, _ in old]]
    assert all(default is not None or kind.startswith("VAR") for _, kind, default in added)


def assert_still_offers(old, new):
    assert_takes_the_same_calls(old.get("parameters", []), new.get("parameters", []))
    assert set(new.get("abstract", [])) <= set(old.get("abstract", []))
    for name, member in old.get("members", {}).items():
        assert_still_offers(member, new["members"][name])


@each("names")
def test_a_public_name_keeps_its_signature(commit, key):
    assert_still_offers(RELEASES[commit]["names"][key], surface.describe(pkgutil.resolve_name(key)))


@each("results")
@pytest.mark.usefixtures("quick_cost")
def test_a_result_keeps_its_attributes(commit, key):
    assert set(RELEASES[commit]["results"][key]) <= set(surface.attributes(key))


@each("games")
def test_a_game_keeps_its_options_and_policies(commit, key):
    assert set(RELEASES[commit]["games"][key]) <= set(surface.game_options(key))


@pytest.mark.parametrize("commit", sorted(RELEASES))
def test_every_flag_and_uci_option_stays(commit):
    for command, flags in RELEASES[commit]["flags"].items():
        assert set(flags) <= set(surface.flags()[command])
    assert set(RELEASES[commit]["uci"]) <= set(declarations())


@each("json")
@pytest.mark.usefixtures("quick_cost")
def test_every_json_field_keeps_its_type(commit, key):
    then = {field for field in RELEASES[commit]["json"][key] if not field.startswith(VARYING)}
    assert then <= set(surface.json_fields(key))


@each("stored")
def test_a_stored_run_opens_whole(commit, key, cli, tmp_path):
    folder = shutil.copytree(DATA / commit / key, tmp_path / key)
    words = [word.format(data=DATA) for word in RELEASES[commit]["stored"][key].split()]
    command = ["sweep", "--read"] if words[0] == "sweep" else [*words, "--out"]
    run = cli(*command, folder, "--json")
    stored = (DATA / commit / f"{key}.jsonl").read_text().splitlines()
    for now, then in zip(run.records, map(json.loads, stored), strict=True):
        assert_same_record(now, then)


@pytest.mark.parametrize("stored", sorted(DATA.glob("*/*/sweep.csv")), ids=lambda p: p.parent.name)
def test_a_sweep_reads_every_stored_cell_and_writes_the_same_columns(stored, tmp_path):
    then = list(csv.DictReader(stored.read_text().splitlines()))
    for row, cells in zip(qmcts.sweep(read=stored), then, strict=True):
        for column in cells.keys() - {"version"}:
            value = getattr(row, column)
            assert cells[column] == ("" if value is None else str(value))
    noise = 0.1 if then[0]["version"] == "2" else 0
    qmcts.sweep("gap", "track", values=[0.2], runs=2, noise=noise, workers=1, out=tmp_path)
    [now] = csv.DictReader((tmp_path / "sweep.csv").read_text().splitlines())
    assert (list(now), now["version"]) == (list(then[0]), then[0]["version"])


@pytest.mark.parametrize("commit", sorted(RELEASES))
@pytest.mark.parametrize("suffix", [".json", ".qasm"])
def test_a_stored_circuit_is_still_that_positions_oracle(commit, suffix):
    text = (DATA / commit / f"oracle{suffix}").read_text()
    stored = json.loads((DATA / commit / "oracle.jsonl").read_text())
    circuit = cirq.read_json(json_text=text) if suffix == ".json" else circuit_from_qasm(text)
    qubits = sorted(circuit.all_qubits())
    index, reward = [qubits[wire] for wire in stored["index"]], qubits[stored["reward"]]
    bandit = qmcts.CircuitBandit(circuit, index, reward, len(stored["moves"]))
    analysis = qmcts.analyse("tictactoe", stored["position"], "track:search=flat", seed=1)
    assert bandit.rewards().means == pytest.approx([arm.p for arm in analysis.arms], abs=1e-5)
