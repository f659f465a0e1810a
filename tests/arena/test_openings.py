import json

import chess
import pyspiel
import pytest
from open_spiel.python.algorithms import minimax

import qmcts
from qmcts.arena.match._openings import count_lost, draw_openings

KRK = "8/8/8/4k3/8/8/8/R3K3 w - -"


@pytest.fixture
def play(cli, tmp_path):
    def run(game, text, *more):
        (tmp_path / "book").write_text(text)
        options = ("--openings", tmp_path / "book", "--out", tmp_path / "out", "--workers=1")
        return cli("compare", game, "random", "random", "--seed=1", *options, *more)

    return run


def starts(tmp_path):
    lines = (tmp_path / "out" / "results.jsonl").read_text().splitlines()[1:]
    return [json.loads(line)["position"] for line in lines]


def test_each_opening_is_played_twice_and_a_transposition_only_once(play, tmp_path):
    run = play("connect4", "4453\n44\n5344\n", "--json")
    assert (run.code, starts(tmp_path)) == (0, ["4453", "4453", "44", "44"])
    assert "left out as repeats: 1" in run.err
    assert (run.records[0]["openings"], run.records[0]["notes"]) == (2, [])


@pytest.mark.parametrize(
    ("text", "fen"),
    [
        (f'{KRK} id "a";\n{KRK} hmvc 7;\n', f"{KRK} 0 1"),
        (f'[FEN "{KRK} 0 1"]\n\n1. Ra2 *\n', "8/8/8/4k3/8/8/R7/4K3 b - - 1 1"),
    ],
)
def test_chess_books(play, tmp_path, text, fen):
    assert play("chess", text).code == 0
    assert starts(tmp_path) == [fen, fen]


def test_bad_and_finished_lines_are_named_and_the_rest_played(play, tmp_path):
    run = play("tictactoe", "15\n11\n14253\n")
    assert (run.code, starts(tmp_path)) == (2, ["15", "15"])
    assert "line 2:" in run.err
    assert "line 3: the game is over" in run.err


def test_repeated_openings_are_said_to_repeat(play):
    run = play("tictactoe", "12345768\n", "--games", 20)
    assert "20 games start from only 1, and 18 copy another game" in run.out
    [result] = qmcts.compare(
        "tictactoe",
        "uct",
        "random",
        openings=["15"],
        calls=99,
        until_decided=True,
        workers=1,
        seed=1,
    )
    assert "On these openings alone, uct:calls=99 is stronger" in str(result)


def test_a_longer_book_extends_a_match_and_another_is_refused(play, tmp_path):
    play("connect4", "44\n")
    assert "2 of 4" in play("connect4", "44\n45\n").err
    assert "would now start from '12'" in play("connect4", "12\n").err
    assert starts(tmp_path) == ["44", "44", "45", "45"]


def test_positions_may_be_objects():
    board = chess.Board(f"{KRK} 0 1")
    match = {"games": 2, "seed": 1, "workers": 1}
    for key, text, thing in ("position", board.fen(), board), ("openings", [KRK], [board]):
        first, second = (
            qmcts.compare("chess", "random", "random", **match, **{key: given})
            for given in (text, thing)
        )
        assert first == second


def test_lost_openings_are_those_that_openspiel_finds():
    game, theirs = qmcts.load_game("tictactoe"), pyspiel.load_game("tic_tac_toe")
    openings = draw_openings(game, 12, 1, None, None)
    lost = []
    for opening in openings:
        state = theirs.new_initial_state()
        for cell in opening:
            state.apply_action(int(cell) - 1)
        lost.append(int(minimax.alpha_beta_search(theirs, state)[0] != 0))
    assert [count_lost(game, [opening]) for opening in openings] == lost
    [result] = qmcts.compare("tictactoe", "random", "random", games=24, seed=1, workers=1)
    assert f"already lost for one side: {sum(lost)} of 12." in result.notes[0]


def test_a_short_forced_win_is_seen_in_a_long_game():
    assert [count_lost(qmcts.load_game("connect4"), [o]) for o in ("4455", "44")] == [1, 0]
