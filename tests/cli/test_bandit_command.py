import gzip

import numpy as np
import pytest

from qmcts import identify


def test_json_has_the_counts_and_the_bounds(cli):
    command = ("bandit", 0.3, 0.5, 0.48, "--selector", "adaptive", "--runs", 9, "--seed", 1)
    (record,) = cli(*command, "--json").records
    assert (record["runs"], record["picks"], record["errors"]) == (9, [0, 9, 0], 0)
    assert record["hardness"] == pytest.approx(2525)
    assert record["quantum_bound"] < record["mean_calls"] < record["classical_bound"]
    assert cli(*command, "--json").records == [record]
    assert f"{record['mean_calls']:,.0f}" in cli(*command).out


@pytest.mark.parametrize(("epsilon", "errors"), [(0.09, 3), (0.1, 0)])
def test_an_error_is_a_pick_more_than_epsilon_short(cli, epsilon, errors):
    options = ("--selector", "lucb", "--calls", 0, "--runs", 3, "--epsilon", epsilon, "--json")
    (record,) = cli("bandit", 0.7, 0.8, *options).records
    assert (record["picks"], record["errors"]) == ([3, 0], errors)
    assert record["stopped_by"] == {"budget": 3}


@pytest.mark.parametrize(
    "words",
    ["60% 59%", "0,6 0,59", "0.6,0.59", "0.6, 0.59", "[0.6, 0.59]", "0,6;0,59", "3/5 59,0%"],
)
def test_means_are_read_as_people_write_them_and_the_json_is_the_apis(cli, words):
    run = cli("bandit", *words.split(), "--selector", "adaptive", "--seed", 1, "--json")
    assert run.records == [identify([0.6, 0.59], "adaptive", seed=1).as_dict()]


def test_a_tie_is_reported_and_has_no_finite_bound(cli):
    (record,) = cli("bandit", 0.5, 0.5, "--seed", 0, "--json").records
    assert record["stopped_by"] == {"resolution": 1}
    assert record["hardness"] is record["classical_bound"] is None
    assert "resolution of 1e-06" in cli("bandit", 0.5, 0.5, "--seed", 0).out


@pytest.mark.parametrize(
    ("arguments", "cause"),
    [
        ((-0.1, 0.5), "between 0 and 1, not -0.1"),
        (("nan", 0.5), "finite number"),
        (("half", 0.5), "as in 0.6"),
        (("0,1",), "one mean or two"),
        (("0,6,0,59",), "as in 0.6"),
        ((0.5, 0.4, "--noise", 0.01), "free of noise"),
        ((), "or --file"),
        ((0.5, "--file", "means.txt"), "either"),
        (("--file", "no-such-file"), "cannot read"),
        ([0.5] * 4097, "number of arms"),
        ((0.5, "--detla", 0.1), "Did you mean '--delta'"),
        ((0.5, "--delta", "nan"), "delta"),
        ((0.5, "--calls", "-5"), "calls"),
        ((0.5, "--time", "inf"), "time"),
        ((0.5, "--max-depth", 0), "depth"),
        ((0.5, "--selector", "trak"), "Did you mean 'track'"),
        ((0.5, 0.4, "--selector", "halving"), "number of calls"),
        ((0.5, 0.4, "--calls", "1e3", "--hardness", 100), "at least"),
    ],
)
def test_bad_input_exits_2_and_names_the_cause(cli, arguments, cause):
    run = cli("bandit", *arguments)
    assert (run.code, run.out) == (2, "")
    assert cause in run.err


@pytest.mark.parametrize(
    "content",
    [
        b"0.6\n0.59\n0",
        b"\xef\xbb\xbf0.6\r\n0.59\r\n0\r\n\r\n",
        "mean\r\n0,6\r\n0,59\r\n0\r\n".encode("utf-16"),
        gzip.compress(b"# arms\n60%\n59 %\n0%\n", mtime=0),
        b'My arms, 2024\n\n"p"\n"0,6"\n"0,59"\n"0"\n',
        b"win rate (%)\n60\n59\n0\n",
        b",0\n0,0.6\n1,0.59\n2,0.0\n",
        b"sep=;\narm;Mean;plays\na;0,6;9\nb;0,59;9\n;;\nc;0;9\n",
        b"name,p\nleft,0.6\nmiddle,0.59\nright,0\n",
        b'name,p\n"left\n\n# side",0.6\n5" disc,0.59\nright,0\n',
        b"6.0e-01,\n.59, # close\n0,\n",
    ],
)
def test_a_file_is_read_as_people_save_it(cli, tmp_path, content):
    (path := tmp_path / "means").write_bytes(content)
    run = cli("bandit", "--file", path, "--selector", "adaptive", "--seed", 1, "--json")
    assert run.records == [identify([0.6, 0.59, 0], "adaptive", seed=1).as_dict()]


@pytest.mark.parametrize(
    ("content", "cause"),
    [
        ("", "holds no mean"),
        ("nan\n0.5", "line 1"),
        ("#N/A\n0.5", "line 1"),
        ("O.6\n0.5", "line 1"),
        ("½\n0.3", "line 1"),
        ("0.5\nhalf\n0.4", "line 2"),
        ('p\n0.5\n""\n0.4', "line 3"),
        ("0.5\n60", "0% and 100%"),
        ("0,0.5\n1,0.4", "one mean"),
        ("mean\nhalf\n0.4", "line 2"),
        ("arm,mean\na,nan\nb,0.4", "line 2"),
        ("arm,mean\na,0.1\nb,0.4\nTotal,0.5", "no arm"),
        ("arm;p\na;0,1\nb;0,4\nGrand Total;0,5", "no arm"),
        ('arm,mean\n"a,0.1\n"b",0.4\nc,0.2', "line 2"),
        ('"0.1\n0.4\n"0.2', "line 1"),
        ("arm,mean\n1,0,6", "line 2"),
        ("a,b\n0.5,0.4", "--column NAME"),
    ],
)
def test_nothing_that_may_be_a_mean_is_skipped(cli, tmp_path, content, cause):
    (path := tmp_path / "means").write_text(content, "utf-8")
    run = cli("bandit", "--file", path)
    assert (run.code, run.out) == (2, "")
    assert cause in run.err


def test_many_arms_give_a_short_report_or_a_refusal(cli, tmp_path, monkeypatch):
    np.savetxt(path := tmp_path / "means", np.linspace(0.1, 0.9, 10_000))
    (tmp_path / "blind_pick.py").write_text("pick = lambda o, goal, rng: rng.integers(o.arms)")
    monkeypatch.syspath_prepend(tmp_path)
    run = cli("bandit", "--file", path, "--selector", "blind_pick:pick", "--runs", 50, "--seed", 0)
    assert run.code == 0
    assert len(run.out.splitlines()) < 35
    assert "at most 4,096 arms" in cli("bandit", "--file", path, "--selector", "track").err
