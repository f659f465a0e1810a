import csv
from pathlib import Path

import pytest

from qmcts import sweep

QUICK = ("--runs", 4, "--seed", 1, "--workers", 1)


def of_kind(run, kind):
    return [record for record in run.records if record["kind"] == kind]


def test_slopes_against_the_gap_are_1_and_2(cli, tmp_path):
    options = ("--values", "0.02,0.002,0.0002", "--selectors", "adaptive,elimination")
    run = cli("sweep", "gap", *options, *QUICK, "--out", tmp_path / "new", "--json")
    slopes = {record["selector"]: record["slope"] for record in of_kind(run, "summary")}
    assert slopes == pytest.approx({"adaptive": 1, "elimination": 2}, abs=0.2)
    with (tmp_path / "new" / "sweep.csv").open() as file:
        rows = list(csv.DictReader(file))
    assert {row["version"] for row in rows} == {"1"}
    assert [float(row["mean_calls"]) for row in rows] == [
        record["mean_calls"] for record in of_kind(run, "row")
    ]
    assert (tmp_path / "new" / "sweep.png").read_bytes().startswith(b"\x89PNG")


def test_the_workers_and_the_other_selectors_change_nothing(cli):
    command = ("sweep", "arms", "--values", "2,3,5", "--runs", 2, "--seed", 5, "--json")
    alone = of_kind(cli(*command, "--selectors", "lucb", "--workers", 1), "row")
    shared = of_kind(cli(*command, "--selectors", "uniform,lucb", "--workers", 2), "row")
    assert [row["arms"] for row in alone] == [2, 3, 5]
    assert alone == shared[1::2]


def test_the_table_of_a_delta_sweep(cli):
    run = cli("sweep", "delta", "--values", "0.1,1e-6", "--selectors", "track", *QUICK)
    loose, strict = (line.split() for line in run.out.splitlines()[2:4])
    assert (loose[0], strict[0]) == ("0.1", "1e-06")
    assert float(loose[1].replace(",", "")) < float(strict[1].replace(",", ""))
    assert "heuristic" in run.out


def test_a_blind_guess_is_not_flattered_by_the_order_of_the_arms(cli):
    options = ("--values", 0.1, "--arms", 4, "--calls", 0, "--selectors", "adaptive", "--json")
    (row,) = of_kind(cli("sweep", "gap", *options, *QUICK, "--runs", 200), "row")
    assert row["cut_short"] == 200
    assert row["errors"] == pytest.approx(150, abs=20)


def test_a_file_of_positions_with_a_bad_line_and_a_finished_game(cli, tmp_path):
    file = tmp_path / "positions.txt"
    file.write_text("1234\n11\n14253\n12347\n")
    options = ("--file", file, "--samples", "2e4", "--selectors", "adaptive", "--out", tmp_path)
    run = cli("sweep", "tictactoe", *options, *QUICK, "--json")
    assert run.code == 2
    assert "line 2" in run.err
    assert "no choice of move: 1" in run.err
    assert [(row["number"], row["arms"]) for row in of_kind(run, "row")] == [(1, 5), (4, 4)]
    assert (tmp_path / "sweep.png").exists()
    file.write_text("1234\n")
    assert "classical bound / calls" in cli("sweep", "tictactoe", *options[:-2], *QUICK).out


@pytest.mark.parametrize(
    ("arguments", "cause"),
    [
        (("gaps",), "Did you mean 'gap'"),
        (("connect4",), "needs --file"),
        (("gap", "--file", "x"), "takes a game"),
        (("connect4", "--file", "absent.txt"), "cannot read"),
        (("gap", "--values", "0.1,nan"), "gap must be"),
        (("gap", "--values", ","), "empty"),
        (("arms", "--values", "1"), "arms must be"),
        (("delta", "--values", "2"), "delta must be"),
        (("--selectors", "lucb,trak"), "Did you mean 'track'"),
        (("arms", "--values", "4,096"), "commas separate values"),
        (("arms", "--values", "2,8192", "--selectors", "lucb"), "lucb takes at most 4,096"),
        (("noise", "--selectors", "adaptive"), "a quantum and a classical"),
        (("noise", "--selectors", "bestarm,track"), "free of noise"),
        (("noise", "--values", "2"), "noise must be"),
        (("--read", "absent.csv"), "cannot read"),
        (("--read", __file__), "no row of a sweep.csv"),
        (("--selectors", "halving", "--workers", 1), "number of calls"),
    ],
)
def test_bad_input_exits_2_and_names_the_cause(cli, arguments, cause):
    run = cli("sweep", *arguments)
    assert (run.code, run.out) == (2, "")
    assert cause in run.err


def test_noise_ends_the_gain_and_the_stored_sweep_says_the_same(cli, tmp_path):
    options = ("--values", "0,0.6", "--gap", 0.03, "--arms", 2, "--out", tmp_path, "--json")
    run = cli("sweep", "noise", *options, *QUICK)
    *rivals, clean, noisy = of_kind(run, "row")
    assert [(row["selector"], row["noise"]) for row in rivals] == [("track", 0), ("lucb", 0)]
    best = min(rivals, key=lambda row: row["mean_calls"])
    summary = of_kind(run, "summary")[-1]
    assert (summary["selector"], summary["rival"]) == ("adaptive", best["selector"])
    assert summary["gains"] == [best["mean_calls"] / row["mean_calls"] for row in (clean, noisy)]
    assert summary["gains"][0] > 1 > summary["gains"][1]
    assert 0 < summary["gain_ends_at"] < 0.6
    assert (tmp_path / "sweep.png").exists()
    assert cli("sweep", "--read", tmp_path, "--json").records == run.records
    assert f"ends at γ = {summary['gain_ends_at']:.2g}" in cli("sweep", "--read", tmp_path).out


@pytest.mark.parametrize(
    ("gains", "end", "words"),
    [
        ([9, 2, 0.5], 0.1, "ends at γ = 0.1"),
        ([9, 4, 2], None, "lasts beyond γ = 1"),
        ([0.9, 0.5, 0.1], None, "is gone by γ = 0.001"),
    ],
)
def test_where_a_gain_ends(cli, tmp_path, gains, end, words):
    options = {"values": "0.001,0.01,0.1", "gap": 0.3, "arms": 2, "runs": 2, "workers": 1}
    rows = [row.as_dict() for row in sweep("noise", "adaptive,track", **options)]
    for row, gain, noise in zip(rows, [1, *gains], [0, 0.001, 0.01, 1], strict=True):
        row.update(version=2, noise=noise, mean_calls=900 / gain, calls_stderr=60 / gain)
    with (tmp_path / "sweep.csv").open("w", newline="") as file:
        table = csv.DictWriter(file, rows[0])
        table.writeheader()
        table.writerows(rows)
    assert sweep(read=tmp_path).summaries[-1]["gain_ends_at"] == pytest.approx(end)
    assert words in cli("sweep", "--read", tmp_path).out


def test_noise_in_another_sweep_reaches_only_the_quantum_selectors(cli):
    command = ("sweep", "gap", "--values", 0.1, "--selectors", "adaptive,lucb", *QUICK, "--json")
    clean, noisy = (of_kind(cli(*command, "--noise", level), "row") for level in (0, 0.2))
    assert noisy[0]["mean_calls"] > clean[0]["mean_calls"]
    assert noisy[1] == clean[1]


def test_sieve_takes_more_arms_than_the_others(cli):
    run = cli("sweep", "arms", "--values", 5000, "--gap", 0.2, "--selectors", "sieve", *QUICK)
    assert (run.code, run.out.splitlines()[2].split()[0]) == (0, "5000")
    assert "0 in 4" in run.out


def test_a_released_csv_opens_whole_and_so_does_part_of_one(cli, tmp_path):
    stored = Path(__file__).parents[1] / "released" / "data/642c62c/sweep/sweep.csv"
    lines = stored.read_text().splitlines()
    rows = of_kind(cli("sweep", "--read", stored, "--json"), "row")
    for row, cells in zip(rows, csv.DictReader(lines), strict=True):
        del cells["version"]
        assert {key: "" if row[key] is None else str(row[key]) for key in cells} == cells
    (tmp_path / "part.csv").write_text("\n".join(lines[:-1]))
    assert cli("sweep", "--read", tmp_path / "part.csv").out.splitlines()[3].split()[2] == "-"


def test_csv_cells_are_safe_for_a_spreadsheet(tmp_path):
    names = ["=1+1", " @x", "-O-", "44"]
    selectors = [lambda oracle, goal, rng: 0 for _ in names]
    for selector, name in zip(selectors, names, strict=True):
        selector.__name__ = name
    sweep("gap", selectors, values=0.1, runs=1, workers=1, out=tmp_path)
    rows = list(csv.DictReader((tmp_path / "sweep.csv").read_text().splitlines()))
    assert [row["selector"] for row in rows] == ["'=1+1", "' @x", "'-O-", "44"]
    assert {(row["gap"], row["calls_stderr"]) for row in rows} == {("0.1", "")}
    assert [row.selector for row in sweep(read=tmp_path)] == names


def test_two_sweeps_cannot_share_a_folder(cli, tmp_path):
    words = ("sweep", "gap", "--values", 0.2, "--selectors", "track", *QUICK, "--out", tmp_path)
    assert cli(*words).code == 0
    stored = (tmp_path / "sweep.csv").read_text()

    def start_another(oracle, goal, rng):
        assert "another run is writing" in cli(*words).err
        assert (tmp_path / "sweep.csv").read_text() == stored
        return 0

    assert len(sweep("gap", start_another, values=0.2, runs=1, workers=1, out=tmp_path)) == 1


def test_a_limit_is_shown_in_full(cli):
    run = cli("sweep", "arms", "--values", 1048577, "--selectors", "sieve")
    assert "between 2 and 1,048,576, not 1,048,577" in run.err


def test_the_report_says_whom_the_classical_bound_binds(cli):
    for words in (("sweep", "gap", "--values", 0.2, *QUICK), ("bandit", 0.2, 0.8)):
        assert "independent playouts that show only their score" in cli(*words).out
