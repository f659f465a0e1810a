import json
from pathlib import Path

import pytest

from qmcts import load_game
from qmcts.arena.match._contestants import MoveBudget, pair_up, read_budgets


@pytest.fixture
def compare(cli):
    return lambda *arguments: cli("compare", "--workers", 1, "--seed", 1, *arguments)


def stored_games(folder):
    games = map(json.loads, (folder / "results.jsonl").read_text().splitlines()[1:])
    return sorted(games, key=lambda game: game["number"])


def test_the_default_is_adaptive_against_uct_at_equal_calls(compare):
    [result] = compare("tictactoe", "--games", 4, "--json").records
    assert result["players"] == ["adaptive:calls=10000", "uct:calls=10000"]
    assert result["wins"] + result["draws"] + result["losses"] == 4
    assert result["score"] == (result["wins"] + result["draws"] / 2) / 4
    assert result["elo_interval"][0] < result["elo"] < result["elo_interval"][1]
    assert all(0 < calls <= 10_000 for calls in result["calls_per_move"])


def test_a_clear_winner_is_named_and_each_stored_game_replays(compare, tmp_path):
    run = compare("tictactoe", "random", "uct", "--games", 41, "--out", tmp_path)
    assert "uct:calls=10000 is stronger than random." in run.out
    game, games = load_game("tictactoe"), stored_games(tmp_path)
    assert [record["starter"] for record in games] == [0, 1] * 20 + [0]
    assert [g["position"] for g in games[:40:2]] == [g["position"] for g in games[1::2]]
    for record in games:
        result = game.result(game.parse_position(record["position"] + "".join(record["moves"])))
        second_is_to_move = (record["starter"] + len(record["moves"])) % 2
        assert record["score"] == (1 - result if second_is_to_move else result)


def test_one_seed_gives_the_same_games_on_any_number_of_workers(compare, tmp_path):
    def games(workers):
        folder = tmp_path / str(workers)
        compare("tictactoe", "--calls", 100, "--games", 8, "--workers", workers, "--out", folder)
        return [(g["moves"], [e["calls"] for e in g["efforts"]]) for g in stored_games(folder)]

    alone = games(1)
    assert len(alone) == 8
    assert games(2) == alone


def test_several_budgets_give_a_plot_and_overwrite_none(compare, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    Path("score.png").write_text("mine")
    run = compare("tictactoe", "--calls", "20,1e2", "--calls", 50, "--games", 2, "--json")
    assert [record["budget"]["calls"] for record in run.records] == [20, 100, 50]
    assert Path("score-2.png").read_bytes().startswith(b"\x89PNG")
    assert Path("score.png").read_text() == "mine"


@pytest.mark.parametrize(
    ("text", "budgets", "notes"),
    [
        *(("2, 500", [2, 500], 0), ("1e3,500", [1000, 500], 0), ("12 500", [12, 500], 0)),
        *(("100,300", [100, 300], 1), ("64,256", [64, 256], 1), ("12,120", [12, 120], 1)),
    ],
)
def test_budgets_that_look_like_one_number(text, budgets, notes):
    said = []
    assert [budget.calls for budget in read_budgets(text, None, said.append)] == budgets
    assert len(said) == notes


def test_the_greatest_budget_is_accepted():
    [pairing] = pair_up(
        load_game("connect4"), ["uct:calls=1e30", "uct"], read_budgets("1e30", None, print)
    )
    assert [player.calls for player in pairing.players] == [int(1e30)] * 2


def test_an_outside_engine_is_told_where_it_plays(cli):
    assert "only in `qmcts compare chess`" in cli("analyse", "chess", "--player", "uci:path=x").err


@pytest.mark.parametrize(
    "table", [b"", b"not a table here", b"q\xe8#]" + bytes(13), b"q\xe8#]" + b"\xff" * 12]
)
def test_a_broken_table_is_named(compare, tmp_path, table):
    (tmp_path / "KRvK.rtbw").write_bytes(table)
    (tmp_path / "fens").write_text("8/8/8/4k3/8/8/8/R3K3 w - -")
    run = compare("chess", "--file", tmp_path / "fens", "--syzygy", tmp_path)
    assert (run.code, run.out) == (2, "")
    assert "KRvK.rtbw" in run.err


@pytest.mark.parametrize(
    ("specs", "budgets", "names"),
    [
        (["adaptive", "uct"], [MoveBudget(time=0.5)], ["adaptive:time=0.5", "uct:time=0.5"]),
        (["adaptive", "uct:calls=9"], [MoveBudget(50)], ["adaptive:calls=50", "uct:calls=9"]),
        (["adaptive", "uct:calls=9"], [], ["adaptive:calls=9", "uct:calls=9"]),
        (["bestarm", "halving"], [], ["bestarm", "halving:calls=3000"]),
        (["random", "uci:path=a b"], [MoveBudget(50)], ["random", "uci:path=a b,nodes=50"]),
    ],
)
def test_who_gets_which_budget(specs, budgets, names):
    assert pair_up(load_game("chess"), specs, budgets)[0].names == names


@pytest.mark.parametrize(
    ("arguments", "cause"),
    [
        ("tictactoe uct", "two players or none"),
        ("tictactoe uct adaptve", "Did you mean 'adaptive'"),
        ("tictactoe uct uci:path=x", "plays chess"),
        ("tictactoe --calls 5 --time 1", "not both"),
        ("tictactoe --calls 10,000", "commas separate budgets"),
        ("tictactoe --calls 2,500", "commas separate budgets"),
        ("tictactoe --calls 12,500", "commas separate budgets"),
        ("tictactoe --calls 16,384", "commas separate budgets"),
        ("tictactoe uct:calls=2,500 uct", "write numbers as in"),
        ("tictactoe uct:calls=10k uct", "write numbers as in"),
        ("tictactoe --calls 300,1,250", "commas separate budgets"),
        ("tictactoe --time 0,5", "commas separate budgets"),
        ("tictactoe --calls -1", "--calls must be between"),
        ("tictactoe --time nan", "--time must be between"),
        ("tictactoe random uct:calls=5 --calls 1,2", "change nothing"),
        ("tictactoe --ending KRK", "no named endings"),
        ("tictactoe --position 14253", "the game is over"),
        ("tictactoe --position 1234576", "the game is over within 2 plies"),
        ("tictactoe --margin 20", "give --until-decided"),
        ("tictactoe --until-decided --margin 0", "--margin must be between"),
        ("tictactoe --until-decided --file x", "plays none"),
        ("tictactoe --openings x --position 1", "not both"),
        ("tictactoe --openings absent.txt", "cannot read"),
        ("chess random no-such-engine", "uci:path=/usr/games/stockfish"),
        ("chess random uci:no-such-engine", "is written uci:path="),
        ("chess random ./engines/absent", "is written uci:path="),
        ("chess uci:path=no-such-engine random", "on the PATH or in /usr/games"),
        ("tictactoe --syzygy .", "give --file"),
        ("tictactoe --file absent.txt", "cannot read"),
        ("tictactoe --scheduler=", "needs an address"),
        ("chess uct uci:nodes=5", "needs its path"),
        ("chess uct uci:path=x,dept=1", "Did you mean 'depth'"),
        ("chess uci:path=./absent random", "cannot run './absent'"),
    ],
)
def test_bad_input_is_named(compare, arguments, cause):
    run = compare(*arguments.split())
    assert (run.code, run.out) == (2, "")
    assert cause in run.err
