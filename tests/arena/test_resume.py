import datetime
import itertools
import json
import shutil
import subprocess
import sys
import time
from functools import partial
from pathlib import Path

import chess.pgn
import pytest

import qmcts
from qmcts.arena._folder import sole_use

RELEASED = Path(__file__).parents[1] / "released" / "data" / "642c62c" / "match"
MATCH = ("compare", "chess", "random", "random", "--ending", "KPK", "--workers", "1", "--json")


@pytest.fixture
def play(cli, tmp_path):
    return lambda *more: cli(*MATCH, "--games", 4, "--out", tmp_path, *more)


@pytest.fixture(scope="module")
def finished():
    """The files of one match, by name. The first test to need them plays it."""
    return {}


@pytest.fixture
def files(play, tmp_path, finished):
    if not finished:
        assert play("--seed", 5).code == 0
        finished.update({path.name: path.read_bytes() for path in tmp_path.iterdir()})
    for name, data in finished.items():
        (tmp_path / name).write_bytes(data)
    return tmp_path / "results.jsonl", tmp_path / "games.pgn"


def contents(files):
    return [path.read_bytes() for path in files]


def test_the_pgn_holds_the_stored_games(files):
    with files[1].open() as pgn:
        for line in files[0].read_text().splitlines()[1:]:
            record, game = json.loads(line), chess.pgn.read_game(pgn)
            assert game.board().fen() == record["position"]
            assert [move.uci() for move in game.mainline_moves()] == record["moves"]
            assert game.headers["Result"] == game.end().board().result(claim_draw=True)
        assert chess.pgn.read_game(pgn) is None


def test_a_kill_anywhere_in_the_result_file_loses_and_doubles_nothing(play, files):
    whole = contents(files)
    ends = [index for index, byte in enumerate(whole[0]) if byte == ord("\n")]
    for cut in (0, 5, 60, ends[0], ends[1] - 9, ends[2], ends[2] + 1, ends[2] + 2, ends[-1]):
        games = max(0, whole[0][:cut].count(b"\n") - 1)
        files[0].write_bytes(whole[0][:cut])
        files[1].write_bytes(b"[Event".join(whole[1].split(b"[Event")[: games + 1]))
        assert play("--seed", 5).records[0]["games"] == 4
        assert contents(files) == whole
    assert not list(files[0].parent.glob("*.bak"))


def test_a_kill_before_or_during_the_pgn_is_mended(play, files):
    whole = contents(files)
    for cut in (0, whole[1].rindex(b"[Event"), len(whole[1]) - 20):
        files[1].write_bytes(whole[1][:cut])
        assert "4 of 4" in play().err
        assert contents(files) == whole


def test_a_killed_process_is_resumed_with_its_seed(cli, tmp_path):
    match = ("compare", "tictactoe", "random", "random", "--workers", "1", "--json", "--games")
    results = tmp_path / "results.jsonl"
    command = [sys.executable, "-m", "qmcts", *match, "200", "--out", tmp_path]
    with subprocess.Popen(command, stdout=subprocess.DEVNULL) as run:
        while run.poll() is None and not (results.exists() and results.stat().st_size > 2000):
            time.sleep(0.002)
        run.kill()
    [resumed] = cli(*match, 200, "--out", tmp_path).records
    assert [resumed] == cli(*match, 200, "--seed", resumed["seed"]).records
    assert len(results.read_text().splitlines()) == 201


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16"])
def test_files_saved_again_by_an_editor_are_resumed(play, files, encoding):
    whole = contents(files)
    for path in files:
        path.write_text(path.read_text() + "\n", encoding, newline="\r\n")
    assert play("--games", 6).records[0]["games"] == 6
    assert all(now.startswith(then) for now, then in zip(contents(files), whole, strict=True))
    assert not list(files[0].parent.glob("*.bak"))


def test_fewer_games_and_repeated_lines_lose_and_double_nothing(play, files):
    whole = contents(files)
    files[0].write_bytes(whole[0] + whole[0].splitlines(keepends=True)[1])
    assert play("--games", 2).records[0]["games"] == 2
    assert contents(files) == whole


def test_a_pgn_with_a_users_notes_is_kept(play, files):
    annotated = files[1].read_text().replace("1. ", "{ my note } 1. ", 1)
    files[1].write_text(annotated)
    assert "games.pgn.1.bak" in play().err
    assert files[1].with_name("games.pgn.1.bak").read_text() == annotated


@pytest.mark.parametrize(
    ("old", "new", "more", "cause"),
    [
        ("", "", ["--seed", 6], "seed was 5 and is now 6"),
        ("", "", ["--ending", "KRK"], 'ending was "KPK"'),
        ('["random", ', '["uct", ', [], "players was"),
        ('"version": 2', '"version": 4', [], "version 4"),
        ("qmcts-compare", "other", [], "not a result file"),
        ('"number": 1,', '"number": 1', [], "line 3 of"),
        ('"starter": 0', '"starter": 7', [], "line 2 of"),
        ('"move_calls": [0, ', '"move_calls": [', [], "line 2 of"),
        ('"calls": 0', '"calls": "x"', [], "line 2 of"),
        ('"moves": ["', '"moves": ["a1a1", "', [], "is damaged"),
    ],
)
def test_other_settings_and_damage_are_refused_untouched(play, files, old, new, more, cause):
    files[0].write_text(files[0].read_text().replace(old, new, 1))
    before = contents(files)
    run = play(*more)
    assert (run.code, contents(files)) == (2, before)
    assert cause in run.err


def test_a_run_that_stored_nothing_binds_no_settings(cli, play, tmp_path):
    assert cli(
        "compare", "chess", *["uci:path=./absent"] * 2, "--workers=1", "--out", tmp_path
    ).code
    assert play().code == 0


def test_two_runs_cannot_share_a_folder(play, tmp_path):
    with sole_use(tmp_path):
        assert "another run is writing" in play().err
    assert play().code == 0


def test_a_version_1_file_still_reads(cli, tmp_path):
    stored = Path(__file__).parent / "data" / "results-version-1.jsonl"
    shutil.copy(stored, tmp_path / "results.jsonl")
    run = cli("compare", "tictactoe", "--calls", 200, "--games", 4, "--out", tmp_path, "--json")
    assert "4 of 4" in run.err
    scores = [json.loads(line)["score"] for line in stored.read_text().splitlines()[1:]]
    assert (run.records[0]["seed"], run.records[0]["score"]) == (7, sum(scores) / 4)
    assert (tmp_path / "results.jsonl").read_text() == stored.read_text()


def test_a_version_1_folder_is_extended_whole_and_said_to_be_mixed(cli, tmp_path):
    shutil.copytree(RELEASED, tmp_path, dirs_exist_ok=True)
    files = tmp_path / "results.jsonl", tmp_path / "games.pgn"
    before = [path.read_text() for path in files]
    words = "compare chess uct random --calls 60,90 --games 3 --ending KQK --workers 1 --out"
    run = cli(*words.split(), tmp_path)
    assert f"2 by 0.1.0, 1 by {qmcts.__version__}" in run.out
    header, *games = map(json.loads, files[0].read_text().splitlines())
    assert (header["version"], len(games)) == (2, 6)
    for old, new in zip(map(json.loads, before[0].splitlines()[1:]), games, strict=False):
        assert old.items() <= new.items()
    assert files[1].read_text().startswith(before[1])
    assert cli(*words.split(), tmp_path).out == run.out
    assert not list(tmp_path.glob("*.bak"))

    with files[1].open() as pgn:
        last = [chess.pgn.read_game(pgn) for _ in games][-1]
    stored = games[-1]
    assert last.headers["Date"] == stored["date"].replace("-", ".")
    assert abs(datetime.date.fromisoformat(stored["date"]) - datetime.date.today()).days <= 1
    assert sum(stored["move_calls"]) == sum(effort["calls"] for effort in stored["efforts"])
    value, calls, seconds = (stored[f"move_{key}"][0] for key in ("values", "calls", "seconds"))
    assert last.next().comments == [f"p={value:.4g} calls={calls} time={seconds:.3f}s"]


def test_a_version_1_chess_match_keeps_the_budget_that_was_its_default(cli, tmp_path):
    header, *games = (RELEASED / "results.jsonl").read_text().splitlines(keepends=True)
    players = '[["uct:calls=60", "random"], ["uct:calls=90", "random"]]'
    header = header.replace(players, '[["adaptive:calls=10000", "uct:calls=10000"]]')
    games = [game for game in games if json.loads(game)["pairing"] == 0]
    (tmp_path / "results.jsonl").write_text("".join([header, *games]))
    run = cli("compare", "chess", "--ending", "KQK", "--games", 2, "--out", tmp_path, "--json")
    assert (run.records[0]["budget"]["calls"], run.records[0]["versions"]) == (10_000, {"0.1.0": 2})


def test_a_failed_write_names_the_file_and_the_run_resumes(cli, tmp_path):
    match = ["compare", "tictactoe", "random", "random", "--workers=1", "--json", "--seed=1"]
    limited = (
        "import resource, sys; from qmcts.cli._app import main; sys.dont_write_bytecode = True;"
        "resource.setrlimit(resource.RLIMIT_FSIZE, (3000, 3000)); main()"
    )
    command = [sys.executable, "-c", limited, *match, "--out", "out"]
    run = subprocess.run(command, cwd=tmp_path, capture_output=True, text=True)
    assert (run.returncode, run.stderr) == (
        2,
        "qmcts: cannot write 'out/results.jsonl': File too large. "
        "The results so far are kept: the same command resumes\n",
    )
    assert cli(*match, "--out", tmp_path / "out").records == cli(*match).records


def test_an_own_selector_that_has_changed_under_its_name_is_refused(tmp_path):
    def match(pulls, games):
        def select(oracle, goal, rng):
            return max(range(oracle.arms), key=lambda arm: oracle.pull(arm, pulls))

        options = {"games": games, "out": tmp_path, "seed": 1, "workers": 1}
        return qmcts.compare("tictactoe", (select, "search=flat"), "random", **options)

    match(3, 2)
    assert match(3, 4).notes == ["Resuming: 2 of 4 results are already stored."]
    before = (tmp_path / "results.jsonl").read_text()
    with pytest.raises(qmcts.InputError, match="your selector or game has changed"):
        match(4, 6)
    assert (tmp_path / "results.jsonl").read_text() == before


@pytest.mark.parametrize("budget", [{"time": 0.05}, {}])
def test_an_own_selector_that_cannot_be_repeated_resumes_with_a_note(tmp_path, budget):
    counts = itertools.count(1)

    def select(oracle, goal, rng):
        return int(oracle.pull(0, next(counts)) < 0)

    match = partial(qmcts.compare, "tictactoe", (select, "search=flat"), "random", workers=1)
    match(games=2, out=tmp_path, seed=1, **budget)
    results = match(games=4, out=tmp_path, **budget)
    assert results[0].games == 4
    assert "cannot be repeated" in results._repr_html_()
