"""What a review reads and writes."""

import io
import json
import re
import shlex
import sys

import chess.pgn
import pytest

import qmcts
from games import dice_games

QUICK = {"workers": 1, "effort": 0.01}
OPTIONS = ("--workers", 1, "--effort", 0.01)
PIG, RACE = (f"{dice_games.__name__}:{name}" for name in ("Pig", "Race"))

ANNOTATED = """[Event "Café – Open"]
[white "O'Hara, \\"Bo\\""]
[Black "♞ night"]
[Note "one"]
[Note "two"]
[TimeControl "180+2"]

{ Before
the game } 1. e4! { [%clk 0:03:00] ♘f3 — next } e5 $14 (1... c5 { Sicilian } 2. ♘f3 (2. c3) d6)
({ Or } 1... e6) 2. Qh5?! ; to the end of the line
Nc6 (2... Ke9 no such move) 3. Bc4 Nf6 +- 4. Qxf7# 1-0 { After the result }

1. d4 d5 *
"""


def moves_of(found):
    return [one.name for one in found]


def games_in(path):
    text, games = io.StringIO(path.read_text("utf-8")), []
    while game := chess.pgn.read_game(text):
        assert game.errors == []
        games.append(game)
    return games


@pytest.mark.parametrize(
    ("game", "written", "names"),
    [
        *(
            ("tictactoe", text, "5 1 3")
            for text in ("513", "5 1 3", "5,1,3", "1. 5 1 2. 3", [5, 1, 3])
        ),
        ("connect4", "d d e", "4 4 5"),
        *(
            ("chess", text, "e4 e5 Nf3")
            for text in ("e4 e5 Nf3", "e2e4, e7e5, g1f3", "1.e4 e5!? {a} 2.Nf3 (2. f4) 1-0")
        ),
        (PIG, "roll:4, roll:2 hold roll", "roll roll hold roll"),
        (RACE, "a:3,5 b:1,1,a", "a b a"),
    ],
)
def test_moves_as_people_type_them(game, written, names):
    assert moves_of(qmcts.review(game, written, **QUICK)) == names.split()


@pytest.mark.parametrize(
    ("arguments", "words"),
    [
        (("tictactoe",), "give --moves or --file"),
        (("tictactoe", "--moves", ""), "no moves to review"),
        (("tictactoe", "--moves", "515"), "move 3: cell 5 is taken"),
        (("tictactoe", "--moves", "142536"), "move 6: the game is already over"),
        (("tictactoe", "--moves", "5", "--file", "x"), "not both"),
        (("tictactoe", "--file", "x", "--position", "5"), "goes with --moves"),
        (("tictactoe", "--file", "no-such-file"), "cannot read"),
        (("tictactoe", "--moves", "5", "--out", "no/such/folder"), "folder that exists"),
        (("tictactoe", "--moves", "5", "--effort", "nan"), "effort"),
        (("tictactoe", "--moves", "5", "--out", "-"), "needs a file"),
        (("chess", "--position", "7k/8/6K1/8/8/8/8/5Q2 w", "--moves", "Qf7 Kh7"), "is drawn"),
        (("chess", "--moves", "e4 e5 Ke3"), "move 3: 'Ke3' is not a legal move"),
        (("chess", "--moves", "1. e4 * 1. d4 *"), "several games"),
        ((PIG, "--moves", "roll hold"), "move 1: 'roll' needs the dice"),
        ((PIG, "--moves", "roll:7"), "move 1: a die of pig cannot show '7'"),
    ],
)
def test_bad_input_is_refused_with_its_cause(cli, arguments, words):
    run = cli("review", *arguments)
    assert (run.code, run.out) == (2, "")
    assert words in run.err


def test_json_has_each_move_and_then_each_side(cli):
    *moves, x, o = cli(
        "review", "tictactoe", "--moves", "5 2 1 9", "--json", "--workers", 1
    ).records
    assert [(one["ply"], one["move"], one["loss"], one["judgement"]) for one in moves] == [
        (1, "5", 0, None),
        (2, "2", 0.5, "blunder"),
        (3, "1", 0, None),
        (4, "9", 0, None),
    ]
    assert moves[1]["best"] in "1379"
    assert "ply" not in x
    assert (x["side"], x["blunders"], o["blunders"], o["mean_loss"], o["luck"]) == (
        "X",
        0,
        1,
        0.25,
        None,
    )


def test_the_table_marks_a_blunder_and_fits_the_screen(cli, monkeypatch):
    monkeypatch.setenv("COLUMNS", "80")
    out = cli("review", "tictactoe", "--moves", "5219", "--workers", 1).out
    assert "2??" in out
    assert "O: 0 inaccuracies, 0 mistakes, 1 blunder." in out
    assert max(map(len, out.splitlines())) <= 80


@pytest.mark.parametrize(
    ("game", "text"),
    [
        ("tictactoe", "513\n5 2\n"),
        ("tictactoe", "\ufeffMy games\r\n\r\nid;moves;winner\r\na;513;X\r\nb;52;O\r\n"),
        (PIG, "# two games\nroll:3 roll:2 hold\n0/5/5/0; roll:2 hold\n"),
        (PIG, 'position,moves\nstart,"roll:3 roll:2 hold"\n0/5/5/0,roll:2 hold\n'),
        ("chess", "1. e4 e5 2. f4 *\n\n1. d4 d5 1/2-1/2\n"),
    ],
)
def test_a_file_holds_many_games(tmp_path, game, text):
    (path := tmp_path / "games").write_text(text, "utf-8")
    found = qmcts.review(game, file=path, **QUICK)
    assert [(one.game, one.ply) for one in found] == [(1, 1), (1, 2), (1, 3), (2, 1), (2, 2)]
    assert [side.game for side in found.sides] == [1, 1, 2, 2]


@pytest.mark.parametrize(
    ("game", "line", "words"),
    [
        ("tictactoe", "55", "cell 5 is taken"),
        ("tictactoe", "X.O/.X./...", "in which order"),
        ("connect4", "/".join(["......."] * 5 + ["..XO..."]), "in which order"),
        ("connect4", "44 53 62", "more moves"),
        (PIG, "roll:9 hold", "cannot show"),
        ("chess", "7k/8/8/8/8/8/8/KQ6 w - - 0 1", "no moves to review"),
    ],
)
def test_a_bad_game_is_refused_and_the_rest_are_reviewed(cli, tmp_path, game, line, words):
    good = {"chess": "1. e4 *", PIG: "hold"}.get(game, "4")
    (path := tmp_path / "games").write_text(f"{line}\n{good}\n")
    run = cli("review", game, "--file", path, "--json", *OPTIONS)
    assert run.code == 2
    assert "line 1: " in run.err
    assert words in run.err
    assert [(one["game"], one.get("ply")) for one in run.records] == [(2, 1), (2, None), (2, None)]


def test_a_match_is_reviewed_from_its_folder(tmp_path):
    qmcts.compare(RACE, "random", "random", games=2, seed=1, workers=1, out=tmp_path)
    stored = [*map(json.loads, (tmp_path / "results.jsonl").read_text().splitlines()[1:])]
    found = qmcts.review(RACE, file=tmp_path, **QUICK)
    assert [one.move for one in found] == [move for game in stored for move in game["moves"]]
    with pytest.raises(qmcts.InputError, match=f"the match is of '{RACE}'"):
        qmcts.review("tictactoe", file=tmp_path)
    with pytest.raises(qmcts.InputError, match="would overwrite"):
        qmcts.review(RACE, file=tmp_path, out=tmp_path / "results.jsonl")


def test_a_finished_game_names_the_command_that_reviews_it(cli, monkeypatch):
    monkeypatch.setattr(sys, "stdin", io.TextIOWrapper(io.BytesIO(b"")))
    played = cli("play", RACE, "--side", "none", "--player", "random", "--seed", 1)
    command = shlex.split(played.out.split("To review: qmcts ")[1])
    *moves, _, _ = cli(*command, "--json", *OPTIONS).records
    assert len(moves) == played.out.count(" plays ")


@pytest.fixture
def annotated(tmp_path):
    (tmp_path / "in.pgn").write_text(ANNOTATED, "utf-8")
    qmcts.review("chess", file=tmp_path / "in.pgn", out=tmp_path / "out.pgn", **QUICK)
    return tmp_path / "out.pgn"


def test_annotated_pgn_keeps_tags_comments_glyphs_and_side_lines(annotated):
    game, second = games_in(annotated)
    tags = {"Event": "Café – Open", "White": 'O\'Hara, "Bo"', "Black": "♞ night"}
    assert (tags | {"TimeControl": "180+2", "Result": "1-0"}).items() <= dict(game.headers).items()
    e4, e5, qh5, nc6, _, nf6, mate = game.mainline()
    assert (game.headers["Note"], game.comments[0]) == ("two", "Note: one")
    assert " ".join(game.comments[1].split()) == "Before the game"
    assert (e4.nags, e4.clock(), e5.nags - {2, 4, 6}) == ({1}, 180, {14})
    assert "♘f3 — next" in e4.comments[0]
    sicilian, french = e4.variations[1:3]
    assert (sicilian.comments, french.starting_comments) == (["Sicilian"], ["Or"])
    assert [node.san() for node in sicilian.variations] == ["Nf3", "c3"]
    assert sicilian.end().san() == "d6"
    assert "to the end of the line" in " ".join(qh5.comments)
    assert "Ke9 no such move" in " ".join(nc6.comments)
    assert mate.comments == ["After the result"]
    assert nf6.nags == {4, 18}
    assert "Blunder" in " ".join(nf6.comments)
    assert len(nf6.parent.variations) == 2
    assert [node.san() for node in second.mainline()] == ["d4", "d5"]
    assert second.next().eval() is not None


def test_a_second_review_adds_nothing(annotated, tmp_path):
    qmcts.review("chess", file=annotated, out=tmp_path / "again.pgn", **QUICK)
    assert (tmp_path / "again.pgn").read_text("utf-8") == annotated.read_text("utf-8")


def test_a_second_review_replaces_the_verdicts_of_the_first(tmp_path):
    old = '[Result "+/-"]\n\n{ qmcts: Old. } 1. e4 $4 { qmcts: Blunder: old. } { Mine } *'
    (tmp_path / "in.pgn").write_text(old)
    qmcts.review("chess", file=tmp_path / "in.pgn", out=tmp_path / "out.pgn", **QUICK)
    [game] = games_in(tmp_path / "out.pgn")
    assert not re.search("(?i)old", str(game))
    assert (game.comments[0], game.next().nags) == ("Result: +/-", set())
    assert "Mine" in game.next().comments[0]


def test_moves_from_a_fen_keep_its_numbers_and_may_have_comments(cli):
    start = "4k3/8/8/8/8/8/4P3/4K2R b K - 3 40"
    out = cli("review", "chess", "--position", start, "--moves", "Kd7 {a b} O-O", *OPTIONS).out
    assert re.search(r"40\.\.\. +Black +Kd7.*\n +41\. +White +O-O", out)


def test_the_file_under_review_is_never_overwritten(annotated):
    before = annotated.read_bytes()
    with pytest.raises(qmcts.InputError, match="would overwrite"):
        qmcts.review("chess", file=annotated, out=annotated)
    assert annotated.read_bytes() == before


def test_pgn_from_typed_moves_has_their_start_and_result(tmp_path):
    start = "7k/8/6K1/8/8/8/8/R7 w - - 0 40"
    qmcts.review("chess", "Ra8", position=start, out=tmp_path / "out.pgn", **QUICK)
    [game] = games_in(tmp_path / "out.pgn")
    assert (game.board().fen(), game.headers["Result"], game.next().san()) == (start, "1-0", "Ra8#")


def test_another_games_pgn_has_its_own_moves(tmp_path):
    qmcts.review("tictactoe", "52139", out=tmp_path / "out.pgn", workers=1)
    text = " ".join((tmp_path / "out.pgn").read_text().split())
    assert '[Variant "tictactoe"] [Result "1-0"]' in text
    assert "1. 5 1... 2?? { Blunder: the expected score falls from 0.50 to 0.00." in text


def test_moves_beside_a_position_of_moves_are_not_dropped(tmp_path):
    (path := tmp_path / "games.csv").write_text("position,moves\n44,535\n")
    with pytest.warns(UserWarning, match="'535' may be more moves"):
        assert qmcts.review("connect4", file=path, **QUICK) == []


def test_a_first_roll_that_is_assumed_is_noted(tmp_path):
    (path := tmp_path / "games").write_text("a:3,5\n")
    [note] = qmcts.review(RACE, file=path, **QUICK).notes
    assert "line 1: the game has no position" in note


@pytest.mark.parametrize("after", ["", "1. e4 *\n"])
def test_a_forfeit_is_noted_and_kept(tmp_path, after):
    (tmp_path / "in.pgn").write_text(f'[White "A"]\n[Result "1-0"]\n\n1-0\n\n{after}')
    found = qmcts.review("chess", file=tmp_path / "in.pgn", out=tmp_path / "out.pgn", **QUICK)
    assert (found.notes, found.errors) == (["line 1: the game has no moves"], [])
    assert [one.game for one in found] == [2] * bool(after)
    assert games_in(tmp_path / "out.pgn")[0].headers["White"] == "A"
