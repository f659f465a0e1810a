"""Every benchmark, through its command line, at a tiny size. No timing is judged."""

import compileall
import json
import os
import re
import runpy
import shutil
import sys
import tempfile
from pathlib import Path
from types import SimpleNamespace
from unittest.mock import patch

import chess
import chess.syzygy
import chess_labels
import numpy as np
import pytest
from mate_distance import plies_to_mate
from qmcts_games.chess.squares._network import HIDDEN, OUTPUT

from qmcts import load_game
from qmcts.kernel._target import host

pytestmark = pytest.mark.skipif(sys.platform != "linux", reason="the benchmarks are for Linux")

ROOT = Path(__file__).parent.parent
SCRIPTS = {
    path.stem: path
    for path in (ROOT / "benchmarks").glob("*.py")
    if "__main__" in path.read_text("utf-8")
}
MATE_IN_ONE = "7k/8/6K1/8/8/8/8/R7 w - -"

# In place of Stockfish. It captures if it can, and claims that only its first line wins.
STAND_IN_ENGINE = """
import random, sys, chess
random.seed(1)
for line in sys.stdin:
    command, *words = line.split()
    if command == "position":
        start, _, moves = " ".join(words).partition(" moves ")
        board = chess.Board() if start == "startpos" else chess.Board(start.removeprefix("fen "))
        for move in moves.split():
            board.push_uci(move)
    elif command == "go":
        move = random.choice([*board.generate_legal_captures()] or [*board.legal_moves])
        print(f"info multipv 1 score cp 500 nodes 1 pv {move}\\nbestmove {move}", flush=True)
    elif command in ("uci", "isready"):
        print("uciok" if command == "uci" else "readyok", flush=True)
    elif command == "quit":
        break
"""


def script_of(test):
    """`test_sieve`, or `test_sieve__and_more`, is a smoke run of sieve.py."""
    return test.removeprefix("test_").partition("__")[0]


@pytest.fixture
def run(request, tmp_path, monkeypatch, capfd):
    """Runs the test's own script in this process, within `tmp_path`. Returns what it prints."""
    path = str(SCRIPTS[script_of(request.node.originalname)])
    monkeypatch.chdir(tmp_path)
    monkeypatch.setattr(tempfile, "tempdir", str(tmp_path))

    def run(*arguments, code=0):
        monkeypatch.setattr(sys, "argv", [path, *map(str, arguments)])
        with patch.dict(os.environ), pytest.raises(SystemExit) as stop:  # noqa: PT012
            runpy.run_path(path, run_name="__main__")
            sys.exit(0)
        out, err = capfd.readouterr()
        assert stop.value.code == code, err
        return err if code else out

    return run


@pytest.fixture
def tables(tmp_path, monkeypatch):
    """A folder that stands in for Syzygy's tables of three men, by the distance to mate."""

    def probe_dtz(board):
        plies = None if board.is_insufficient_material() else plies_to_mate(board)
        return 0 if plies is None else plies if plies % 2 else -max(plies, 1)

    def probe_wdl(board):
        return 2 * ((probe_dtz(board) > 0) - (probe_dtz(board) < 0))

    stand_in = SimpleNamespace(probe_dtz=probe_dtz, probe_wdl=probe_wdl)
    monkeypatch.setattr(chess.syzygy, "open_tablebase", lambda _: stand_in)
    (tmp_path / "KRvK.rtbw").touch()
    return tmp_path


@pytest.fixture
def engine(tmp_path):
    (tmp_path / "engine.py").write_text(STAND_IN_ENGINE)
    path = tmp_path / "engine"
    path.write_text(f'#!/bin/sh\nexec "{sys.executable}" "{path}.py"\n')
    path.chmod(0o755)
    return path


def numbers(pattern, text):
    """What the pattern's one group matches, at least once."""
    found = [float(match.replace(",", "")) for match in re.findall(pattern, text)]
    assert found, text
    return found


def is_picture(path):
    return Path(path).read_bytes().startswith(b"\x89PNG")


def test_every_script_has_a_smoke_run():
    smoke_runs = {
        script_of(name)
        for name, test in globals().items()
        if name.startswith("test_") and "run" in test.__code__.co_varnames
    }
    assert smoke_runs == SCRIPTS.keys()


# The Royal Game of Ur


def test_ur_solution(run):
    Path("known").write_text("ef/ef light 1; e 1.0\nef/ef light 3; pass 0.4286\n")
    out = run("--men", 2, "--table", "table", "--check", "known")
    # A man on e leaves with chance 1/4 a turn, so the side that rolls second wins 3 times in 7.
    assert numbers(r"in 2 positions. Values differ by at most (.+)\.", out)[0] < 1e-4
    assert 50 < numbers(r"wins ([\d.]+)%", out)[0] < 55
    assert run("--men", 2, "--table", "table").splitlines()[0] == out.splitlines()[0]


def test_ur_fit(run):
    run("--men", 2, "--plies", 3000, "--out", "weights.json")
    scores = json.loads(Path("weights.json").read_text())
    race = [row[-1] for row in scores["crude"]["2"]["weights"]]
    assert race[0] < race[6] < race[13]
    assert not any(scores["crude"]["2"]["weights"][5][:-1])
    assert scores["full"]["2"]["scales"] == sorted(scores["full"]["2"]["scales"])


def test_ur_loss(run):
    size = "--men", 2, "--score", "crude", "--positions", 8, "--most-calls", 1000, "--workers", 1
    out = run(*size, "--plot", "loss.png")
    assert len(numbers(r"calls of ([\d,]+) AND gates", out)) == 14
    assert len(re.findall("To match adaptive", out)) == 4
    assert is_picture("loss.png")


def test_ur_tune(run):
    out = run("expectimax", "--men", 2, "--positions", 10, "--calls", 50, "--workers", 1)
    assert "  TEMPERATURE = 0.01: 0.00 ± 0.00" in out


def test_ur_move_time(run):
    assert len(numbers(r"longest ([\d.]+) s", run("--men", 2, "--games", 1, "--calls", 100))) == 4


def test_connect4_close(run):
    out = run("--positions", 2, "--runs", 1, "--gaps", 0.03, 0.1, "--samples", 20_000)
    assert len(numbers(r"median ([\d,]+) calls", out)) == 5


# Matches


@pytest.mark.skipif(not (ROOT / ".git").exists(), reason="it needs a clone")
def test_against_commit(run):
    match = "HEAD", "connect4", "--player", "uct:calls=200", "--opponent", "random", "--out", "kept"
    first = run(*match, "--games", 2)
    assert "+2 =0 -0\nscore 1.000 (0." in first
    assert re.findall(r"game \d as (\w)", first) == ["X", "O"]

    kept = Path("kept")
    kept.write_text(kept.read_text().replace('"result": [1.0', '"result": [0.5', 1))
    assert "+3 =1 -0" in run(*match, "--games", 4)


def test_against_commit__gives_equal_code_equal_games(run):
    out = run(ROOT, "tictactoe", "--player", "random", "--games", 6)
    games = re.findall("after (.+)", out)
    assert games[::2] == games[1::2]
    assert "score 0.500" in out


def test_against_commit__plays_the_other_code_with_the_games_history(run):
    for folder in ("qmcts", "games"):
        shutil.copytree(ROOT / folder, Path("other", folder))
    with open("other/qmcts/__init__.py", "a") as file:
        file.write("""
class Engine:
    def __init__(self, *arguments, seed): pass
    def decide(self, board):
        print(len(board.move_stack), file=open("plies", "a"), flush=True)
        self.move = min(move.uci() for move in board.legal_moves)
        return self
""")
    Path("openings").write_text('7k/8/8/8/8/8/8/R3K3 b - - 96 80 id "a draw in four plies";\n')
    out = run("other", "chess", "--player", "random", "--openings", "openings", "--games", 2)
    assert "+0 =2 -0" in out
    assert Path("plies").read_text().split() == ["0", "2", "1", "3"]


@pytest.mark.parametrize(
    ("arguments", "cause"),
    [
        (["no-such-commit", "tictactoe"], "git rev-parse failed"),
        ([ROOT, "tictactoe", "--openings", "one", "--games", 4], "for only 2 games"),
    ],
)
def test_against_commit__names_a_fault(run, arguments, cause):
    Path("one").write_text("15\n")
    assert cause in run(*arguments, code=2)


def test_equal_calls(run):
    run(".", "300:2", "--player", "random", "--workers", 1)
    point = json.loads(Path("random-300/point.json").read_text())
    assert point["interval"][0] <= point["score"] == 0 < point["interval"][1]
    assert is_picture("score.png")


def test_openspiel_match(run):
    out = run("adaptive", "--simulations", 20, "--games", 2, "--workers", 1)
    scores = numbers(r"game \d: (.+)", out)
    assert len(scores) == 2
    assert f"score {sum(scores) / 2:.3f}" in out


def test_until_decided(run):
    out = run("--runs", 10, "--margin", 200)
    assert re.search(r"wins every game: wrong 0.00%.* first 100.0%", out)


# Selectors


def test_bestarm(run):
    out = run("--runs", 1)
    assert numbers(r"(\d+) errors in 1", out) == [0] * 8
    assert numbers(r"slope .*: (.+)", out) == pytest.approx([1, 1], abs=0.3)


def test_locate_intervals(run):
    assert "both held in 1 of 1" in run(1, "--player", "bestarm:search=flat")


def test_selector_checks(run):
    out = run("--runs", 2)
    assert numbers(r"all: (\d+) in 22", out)[0] <= 2
    assert all(abs(percent) < 90 for percent in numbers(r"published \d+ \((.+)%\)", out))
    assert all(0 <= regret < 3 for regret in numbers(r"halving (\S+) ±", out))


def test_selector_noise(run):
    out = run("--runs", 1, "--bandits", 1, "--depth", 3)
    assert sum(numbers(r"noise \S+: (\d+) in 1 ", out)) <= 1
    assert numbers(r"gap 0.05: 0: ([^,]+),", out)[0] > 1 > numbers(r"0.3: ([^;]+); ends", out)[0]
    assert numbers(r"the whole register: (.+)", out)[0] < 1e-5


def test_selector_positions(run):
    Path("positions").write_text("4453\n445362\n")
    out = run("positions", "--samples", 2000, "--runs", 1, "--plot", "calls.png")
    assert "0.004-1 | 2 |" in out
    assert "errors of adaptive at delta 0.01: 0 in 2" in out
    assert is_picture("calls.png")


def test_selector_variance(run):
    out = run("--runs", 1)
    assert numbers(r"slope from 0.03 on (.+)", out) == pytest.approx([1, 2, 2], abs=0.35)
    assert numbers(r"(\d+) in 4 ", out) == [0, 0, 0]


def test_sieve(run):
    out = run("--runs", 1, "--arms", 128, "--plot", "crowd.png")
    assert numbers(r"classical bound: slope (\S+)", out) == pytest.approx([1], abs=0.1)
    assert sum(numbers(r": (\d) in 1 ", out)) <= 1
    assert out.count("128 arms, ") == 8
    assert is_picture("crowd.png")


# Circuits and their speed


def test_chess_labels(run, engine):
    run(engine, "labels.bin", "--positions", 30)
    rows = np.fromfile("labels.bin", chess_labels.ROW)
    assert len(rows) >= 30
    assert set(rows["score"]) == {500}
    assert all(
        chess.Board(fen.decode()).is_valid() for fen in chess_labels.fens(rows["board"].copy())
    )

    run("exact", "endings.bin", "--positions", 1000, "--only", "R", "P")
    rows = np.fromfile("endings.bin", chess_labels.ROW)
    for fen, score in zip(chess_labels.fens(rows["board"].copy()), rows["score"], strict=True):
        plies = plies_to_mate(chess.Board(fen.decode()))
        assert abs(score) == (0 if plies is None else chess_labels.MATE - (plies + 1) // 2)
        assert (score > 0) == bool((plies or 0) % 2)


def test_chess_fit(run):
    rows = np.concatenate([*chess_labels.exactly_labelled(300_000, "R", np.random.default_rng(0))])
    rows.tofile("labels.bin")
    Path("suite").write_bytes(chess_labels.fens(rows["board"][:1].copy())[0])
    out = run("labels.bin", "--exclude", "suite", "--epochs", 12, "--out", "network.npz")
    assert numbers(r"and (\d+) excluded", out)[0] >= 1
    losses = numbers(r"held out ([\d.]+)", out)
    assert losses[-1] < losses[0] / 10
    with np.load("network.npz") as weights:
        assert (weights["hidden"].shape, weights["output"].shape) == (HIDDEN.shape, OUTPUT.shape)


def test_threads(run):
    Path("file").write_text("4453 0\n")
    assert "proved: " in run("connect4", "file", "--time", 0.05)
    Path("file").write_text("8/5pk1/6p1/8/3R4/6P1/r4PK1/8 w - -\n")
    assert numbers(r"nodes: ([\d.]+) times", run("chess", "file", "--time", 0.2))[0] > 0


def test_chess_moves(run):
    Path("suite").write_text("7k/8/8/3pP3/8/8/8/K7 w - d6\n")
    out = run("suite", "--positions", 30, "--materials", 1)
    assert out.count(": 0 disagree") == 4
    assert "from 1 FENs: 6 positions (0 in check, 0 can castle, 1 en passant" in out


def test_chess_playouts(run):
    out = run("--positions", 1, "--horizon", 1, "--rounds", 1, "--scale", 0.001)
    uniform, careful = numbers(r"\(([\d,]+) a ply", out)
    assert uniform < careful
    assert "| 3 | `8/8/8/4k3/8/8/8/R3K3` |" in out
    assert len(numbers(r"([\d,]+) plies a second", out)) == 3


def test_playout_latency(run):
    assert numbers(r"each of (\d+) states", run("--rounds", 1)) == [4, 64, 512]


def test_written_once(run):
    out = run("--rounds", 1, "--scale", 0.002, "--pig-games", 1, "--pig-calls", 8, "--no-start-up")
    assert re.search(r"on hardware .* 1\.\d\d  at most 1.5", out)
    assert "the policy alone" in out


def test_playouts(run, monkeypatch):
    # The next test has the second race, without AVX-512. Here it would compile the older kernel.
    narrow = host()._replace(words=4)
    monkeypatch.setattr("qmcts.kernel._target.host", lambda: narrow)
    out = run("--rounds", 1, "--scale", 0.01, "--cases", 1)
    # The first player's known score in random games, by the scalar loop and by each kernel.
    scores = numbers(r"score (.+)", out)
    assert scores == pytest.approx([0.557] * len(scores), abs=0.02)
    assert len(scores) == 2 + ("no older kernel" not in out)


def test_playouts__without_the_older_commit(run):
    out = run("--rounds", 1, "--scale", 0.01, "--cases", 1, "--older", "no-such-commit")
    assert "this clone lacks the commit no-such-commit" in out
    races = 1 + (host().words == 8)
    assert numbers(r"score (.+)", out) == pytest.approx([0.557] * 2 * races, abs=0.02)


def test_small_oracles(run):
    out = run("--positions", 2, "--empty", 3, "--every", 200)
    assert "connect4, 3 empty cells: 2 of 2 within 24 qubits" in out
    assert numbers(r"tictactoe, (\d) empty", out) == [1, 2, 3]


def test_small_targets(run):
    out = run("--positions", 1, "--time", 0.01, "--repeats", 1, "--sample", 100)
    assert "kept the outcome in 1 of 1" in out
    assert len(numbers(r"at 0.01 s: the longest move took (\d+)%", out)) == 3


def test_start_up(run, monkeypatch):
    monkeypatch.setattr(compileall, "compile_dir", lambda *_, **__: True)
    out = run("--player", "random", "--runs", 1)
    assert re.fullmatch(r"nothing compiled: .+\nwarm, best of 1: .+\n", out)


# Chess endings, and the making of positions


def test_chess_endings(run, tables):
    player = "--player", "adaptive:policy=careful,nodes=3000"
    Path("file").write_text(f"{MATE_IN_ONE} bm #1;\n")
    assert "mate in 1, mated in 1" in run(tables, "mate", "KRK", "--file", "file", *player)
    assert "all: kept 2 of 2" in run(tables, "accuracy", "--positions", 2, *player)


def test_chess_positions(run, tables, engine):
    run("hard", tables, "hard.epd", "--positions", 1)
    board, found = chess.Board.from_epd(Path("hard.epd").read_text())
    assert found["id"] == "KPK"
    assert 0 < 3 * len(found["bm"]) <= board.legal_moves.count()

    run("real", engine, "real.epd", "--positions", 1)
    board, found = chess.Board.from_epd(Path("real.epd").read_text())
    assert 7 <= board.occupied.bit_count() <= 14
    assert not any(map(board.is_capture, found["bm"]))


def test_chess_suites(run):
    Path("suite").write_text(f"{MATE_IN_ONE} bm Ra8#;\n{MATE_IN_ONE} bm Ra2;\n")
    with Path("suite").open("a") as suite:
        suite.write(f"{MATE_IN_ONE} am Ra8#;\n{MATE_IN_ONE} am Ra2;\n")
    out = run("suite", "--player", "adaptive:policy=careful,nodes=500")
    assert "suite: right 2 of 4 (50.0%), through the circuit 4 of 4" in out
    assert "bm Ra2; played Ra8#" in out


def test_mate_curves(run, tables):
    size = "--positions", 2, "--resamples", 20, "--workers", 1
    run(tables, ".", "KQK", "adaptive", 1000, *size)
    out = run(tables, ".", "KQK", "remembering", 10, 1000, *size)
    assert "KQK adaptive: 2/2 at 1,000\n" in out
    assert re.search(r"KQK remembering: [01]/2 at 10, 2/2 at 1,000; 90% at \d", out)
    assert is_picture("mates.png")


def test_solve_positions(run, monkeypatch):
    """In place of BitBully, a solver to which only the leftmost open column wins."""
    game = load_game("connect4")

    class Board:
        position = game.start()

        def play(self, column):
            self.position = game.play(self.position, str(column + 1))

        def legal_moves(self, non_losing):
            return [int(move) - 1 for move in game.moves(self.position)]

        def can_win_next(self):
            reached = (game.play(self.position, move) for move in game.moves(self.position))
            return 0 in map(game.result, reached)

    def score_all_moves(board):
        first, *others = board.legal_moves(non_losing=False)
        return {first: 1} | dict.fromkeys(others, -1)

    solver = SimpleNamespace(score_all_moves=score_all_moves)
    monkeypatch.setitem(
        sys.modules, "bitbully", SimpleNamespace(Board=Board, BitBully=lambda: solver)
    )
    rows = [line.split() for line in run(3).splitlines()]
    assert len(rows) == 3
    assert all(best == game.moves(game.parse_position(moves))[0] for moves, best in rows)


# Devices


def test_device_positions(run):
    assert run("ideal", "--empty", 3, "--runs", 2).count("1 of 1 best") == 2


def test_device_gap(run):
    out = run("ideal", "--qubits", 2, "--gaps", 0.2, "--runs", 1)
    assert "{('confidence', 'right'): 1}" in out


def test_device_noise(run, tmp_path):
    out = run("--devices", "ideal", "--frames", 1, "--repetitions", 400)
    assert max(map(float, re.findall(r"worst misfit ([\d.]+)", out))) < 0.1
    assert (tmp_path / "device-depths.png").exists()


def test_device_tune(run):
    assert len(run("--runs", 1, "PORTIONS=1").splitlines()) == 3


# The UCI engine


def test_uci_games(run, engine):
    out = run(engine, "--games", 1, "--clock", 600, "--player", "adaptive:nodes=1000")
    assert "illegal move: 0, crash: 0, loss on time: 0" in out
    assert numbers(r"once warm: (\d+) of", out)[0] > 0


def test_uci_memory(run):
    out = run("--games", 2, "--long", 0.05, "--player", "track")
    assert re.search(r" 2 games, .* ([4-6]) of \1 moves simulated", out)


def test_connect4_book(run):
    out = run("book.json", "--game", "connect4:width=4,height=4", "--stones", 2)
    assert "The first side has drawn" in out
    assert json.loads(Path("book.json").read_text())["drawn"].startswith("1 11 12")


def test_review_games(run, engine):
    [line] = map(
        json.loads, run("chess", "--engine", engine, "--games", 1, "--plies", 6).splitlines()
    )
    assert len(line["moves"]) == 6
    assert set(line["best"]) == {500}


def test_review_accuracy(run):
    line = {"moves": ["5", "2", "1"], "best": [0.5, 0.5, 1], "played": [0.5, 0, 1]}
    Path("games.jsonl").write_text(json.dumps(line))
    out = run("tictactoe", "games.jsonl")
    assert "change the outcome, marked: 1 of 1" in out
    assert "sound moves, marked: 0 of 2" in out


def test_chess_expected_score(run, engine):
    assert numbers(r"(\d+) positions", run(engine, "--games", 1, "--plies", 6)) == [6]
