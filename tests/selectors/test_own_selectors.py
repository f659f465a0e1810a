import dataclasses
import json
import pickle
import sys

import numpy as np
import pytest

from qmcts import InputError, Selection, analyse, identify

MEANS = [0.2, 0.9, 0.4]
MODULE = """
def even(oracle, goal, rng):
    return max(range(oracle.arms), key=lambda arm: oracle.pull(arm, 200))
def plain(oracle, goal, rng):
    return oracle.shoot(0, 1)
def first(oracle, goal, rng):
    return 0
plain.quantum = first.quantum = False
"""


@pytest.fixture
def installed(tmp_path, monkeypatch):
    (tmp_path / "own_selectors.py").write_text(MODULE)
    (info := tmp_path / "own-1.dist-info").mkdir()
    (info / "METADATA").write_text("Name: own\nVersion: 1\n")
    (info / "entry_points.txt").write_text("[qmcts.selectors]\nevenly = own_selectors:even\n")
    monkeypatch.syspath_prepend(tmp_path)
    yield
    sys.modules.pop("own_selectors", None)


@pytest.mark.parametrize("name", ["evenly", "own_selectors:even"])
def test_a_named_one_works_in_the_command_and_as_a_player(installed, cli, name):
    (record,) = cli("bandit", *MEANS, "--selector", name, "--runs", 2, "--json").records
    assert (record["selector"], record["picks"], record["mean_calls"]) == (name, [0, 2, 0], 600)
    found = analyse("connect4", "4453", f"{name}:search=flat", seed=0)
    assert found.calls == 7 * 200


def test_one_marked_classical_cannot_shoot(installed):
    for name, is_classical in (("even", False), ("first", True)):
        notes = identify(MEANS, f"own_selectors:{name}", noise=0.1).as_dict()["notes"]
        assert any("is classical" in note for note in notes) == is_classical
    with pytest.raises(InputError, match="not shoot"):
        identify(MEANS, "own_selectors:plain")


def test_it_sees_its_calls_and_nothing_of_the_truth():
    def look(oracle, goal, rng):
        oracle.shoot(1, 5, 3), oracle.pull(np.int64(0), 1e1)
        assert (oracle.arms, oracle.calls, oracle.remaining, goal.hardness) == (3, 25, 75, None)
        public = {name for name in dir(oracle) if name[0] != "_"}
        assert public == {"arms", "calls", "remaining", "pull", "shoot"}
        held = [getattr(oracle, name) for name in oracle.__slots__]
        assert not any(hasattr(part, "__self__") or hasattr(part, "ledger") for part in held)
        with pytest.raises(AttributeError):
            oracle.calls = 0
        return Selection(np.int64(2), "resolution", note="a\x1b")

    result = identify(MEANS, look, calls=100, hardness=6)
    assert dataclasses.astuple(result) == (2, 25, "resolution", (), "a\\x1b")


def test_its_generator_does_not_move_the_measurements():
    def run(draws):
        def select(oracle, goal, rng):
            rng.random(draws)
            return Selection(0, "confidence", note=str(oracle.pull(0, 10**9)))

        return identify(MEANS, select, seed=3).note

    assert run(0) == run(5)


@pytest.mark.parametrize(("limit", "reason"), [({"calls": 500}, "budget"), ({"time": 0}, "time")])
def test_one_that_never_stops_is_stopped(limit, reason):
    def endless(oracle, goal, rng):
        while True:
            for arm in (1, 0, 2):
                oracle.pull(arm, 70)

    result = identify(MEANS, endless, seed=0, **limit)
    assert (result.arm, result.stopped_by) == (1, reason)
    assert "was stopped" in result.note
    assert reason == "time" or result.calls == 490


@pytest.mark.parametrize(
    ("selector", "cause"),
    [
        (lambda o, g, r: o.pull(0, -5), "pull's count"),
        (lambda o, g, r: o.pull(-1, 5), "pull's arm"),
        (lambda o, g, r: o.pull(0, 0.5), "pull's count"),
        (lambda o, g, r: o.shoot(0, 3, -1), "shoot's shots"),
        (lambda o, g, r: o.shoot(0, float("nan")), "shoot's depth"),
        (lambda o, g, r: o.shoot(0, 4), "odd"),
        (lambda o, g, r: o.shoot(0, 11), "over max_depth"),
        (lambda o, g, r: None, "returns must be a whole number from 0 to 2, not None"),
        (lambda o, g, r: 3, "not 3"),
        (lambda o, g, r: True, "not True"),
        (lambda o, g, r: Selection(0, "done"), "stopped_by"),
        (lambda o, g, r: Selection(0, "time", (1, 2)), "pairs"),
        (lambda o: 0, "function of"),
        (7, "not int"),
        ("no_such_module:select", "does not load"),
        ("math:pi", "not float"),
    ],
)
def test_a_mistake_is_named(selector, cause):
    with pytest.raises(InputError, match=cause):
        identify(MEANS, selector, max_depth=9)


def test_a_result_is_plain_data():
    result = pickle.loads(pickle.dumps(identify([0.5, 0.5], lambda o, g, r: 1, runs=3)))
    record = result.as_dict()
    assert json.loads(json.dumps(record, allow_nan=False)) == record
    assert (record["picks"], record["hardness"]) == ([0, 3], None)
    assert list(dataclasses.asdict(result)) == ["arm", "calls", "stopped_by", "intervals", "note"]
    assert dataclasses.replace(result, note="").hardness == result.hardness
    assert "<td>&lt;lambda&gt;</td>" in result._repr_html_()
