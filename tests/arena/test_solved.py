import chess
import chess.syzygy
import pytest

from qmcts import InputError, load_game
from qmcts.arena.match._solved import read_solved

syzygy_judge = load_game("chess").make_view().open_tablebase
MATE_IN_ONE = "7k/8/6K1/8/8/8/8/R7 w - -"


@pytest.fixture
def read(tmp_path):
    def solved(game, text, encoding="utf-8", judge=None):
        (tmp_path / "solved").write_text(text, encoding)
        return read_solved(load_game(game), tmp_path / "solved", judge)

    return solved


@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16"])
@pytest.mark.parametrize("line", ["4455 36", "4455,6,3", '"4455";"36"', "4455\t3 6  # either"])
def test_right_moves_read_the_same_however_saved(read, line, encoding):
    solved = read("connect4", f"moves columns\r\n\r\n{line}\r\n", encoding)
    assert (solved.positions, solved.errors) == ([("4455", ("3", "6"))], [])


def test_epd_gives_best_moves_or_moves_to_avoid(read):
    text = f'{MATE_IN_ONE} id "a; bm Kf7"; bm Ra8# a1b1;\n7k/8/8/8/8/8/8/KR6 b - - am Kg8 Kh7;'
    assert [best for _, best in read("chess", text).positions] == [("a1a8", "a1b1"), ("h8g7",)]


@pytest.mark.parametrize(
    ("game", "text"),
    [
        ("connect4", "4455 3\n4456 -2\n4457 12"),
        ("connect4", "4455 11\n4456 18"),
        ("connect4", "moves,score\n4455,3\n4456,2"),
        ("chess", f"{MATE_IN_ONE} bm #1;"),
        ("chess", f"{MATE_IN_ONE} wdl 2; dtz 1;"),
    ],
)
def test_a_file_of_scores_is_refused(read, game, text):
    with pytest.raises(InputError, match="seems to hold scores"):
        read(game, text)


def test_a_score_column_is_no_right_move(read):
    solved = read("connect4", "moves,best,score\n4453,4,2\n445,6,1")
    assert solved.positions == [("4453", ("4",)), ("445", ("6",))]


def test_scores_for_each_move_give_those_that_keep_the_outcome(read):
    solved = read(
        "connect4", "44 -3 -3 2 1 0 -3 -3\n45 -1 0 0 -1 -1 -1 -2\n46 -1 -2 -1 -1 -1 -1 -2"
    )
    assert solved.positions == [("44", ("3", "4")), ("45", ("2", "3"))]
    assert solved.notes == ["Positions left out as every move keeps the outcome: 1."]


def test_accuracy_is_compared_and_bad_lines_are_named(cli, tmp_path):
    # The second line's answer is wrong on purpose: a player that finds the win is marked wrong.
    (tmp_path / "solved").write_text("1425 3\n1245 9\n1425 3\n11 2\n14253 6\n125\n1528 3\n")
    command = ("compare", "tictactoe", "--file", tmp_path / "solved", "--workers", 1)
    command += ("--calls", "5e3,1e4", "--out", tmp_path)
    run = cli(*command, "--json")
    assert run.code == 2
    assert all(f"line {number}:" in run.err for number in (4, 5, 6))
    assert "repeats: 1" in run.err
    assert [(r["positions"], r["correct"]) for r in run.records] == [(3, [2, 2])] * 2
    assert (tmp_path / "score.png").exists()
    assert "66.7%" in cli(*command).out
    (tmp_path / "solved").write_text("1425 3\n")
    assert "different settings: file was" in cli(*command).err


def test_tables_judge_which_moves_keep_the_outcome(read, tmp_path, monkeypatch):
    with pytest.raises(InputError, match="no Syzygy tables"), syzygy_judge(tmp_path):
        pass

    def rook_ending(_, board):
        if board.turn == chess.WHITE:
            return 2 if board.rooks else 0
        return 0 if any(board.generate_legal_captures()) else -2

    monkeypatch.setattr(chess.syzygy.Tablebase, "add_directory", lambda *_, **__: 1)
    monkeypatch.setattr(chess.syzygy.Tablebase, "probe_wdl", rook_ending)
    with syzygy_judge(tmp_path) as judge:
        text = "8/8/8/4k3/4R3/8/8/K7 b - -\n7k/8/8/8/8/8/8/KR6 b - -\n7k/8/8/8/8/8/8/KR6 w - -"
        solved = read("chess", text, judge=judge)
    assert [best for _, best in solved.positions] == [("e5e4",)]
    assert solved.notes == ["Positions left out as every move keeps the outcome: 2."]


def test_a_list_that_mixes_scores_with_its_right_moves_is_refused(cli, tmp_path):
    (file := tmp_path / "solved.csv").write_text("4453,4,2\n445,6,1\n44,3,-1\n")
    run = cli("compare", "connect4", "random", "random", "--workers", 1, "--file", file)
    assert (run.code, run.out) == (2, "")
    assert "seems to hold scores" in run.err
