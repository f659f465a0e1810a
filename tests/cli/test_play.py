import os
import re
import select
import shlex
import subprocess
import sys

import chess
import pytest

from qmcts import load_game
from qmcts.cli._resume import shell_lines

QUICK = ("--player", "bestarm:nodes=300", "--seed", 1)


def resume_arguments(run):
    return shlex.split(run.out.split("To resume: qmcts play ")[1])


def test_an_engine_move_is_told_in_plain_words(play):
    run = play(b"4\nquit\n", "connect4", *QUICK)
    assert run.code == 0
    for words in ("O plays", "longer is better", "never sees p", "trillion calls", "simulated"):
        assert words in run.out
    assert re.search(
        r"calls, [\d,]+ to search.\nThose are the paper's constants: adaptive", run.out
    )
    for jargon in ("\x1b", "subspace", "Locate", "e+"):
        assert jargon not in run.out


@pytest.mark.parametrize(
    "game", ["tictactoe", "connect4", "connect4:width=9,height=6", "chess --ending KQK"]
)
def test_a_turn_and_a_hint_each_fit_the_screen_with_the_board(play, monkeypatch, game):
    monkeypatch.setenv("COLUMNS", "80")
    run = play(b"hint\n", *game.split(), "--side", "second", *QUICK)
    turn, hint, _ = run.out.split("Your move")
    board = [line[:11] for line in turn.split("\n\n")[2].splitlines()[:5]]
    assert [line[:11] for line in hint.split("\n\n")[2].splitlines()[:5]] == board
    for screen in (turn, hint):
        assert screen.count("\n") < 24
        assert max(map(len, screen.splitlines())) <= 80


def test_why_gives_each_selectors_calls_and_leaves_the_game_as_it_was(play):
    arguments = ("connect4", "--player", "adaptive:search=flat", "--seed", 1)
    run = play(b"why\n4\nwhy\n3\n", *arguments)
    assert "no choice to explain yet" in run.out
    rows = re.findall(r"^  (\w+) +(quantum|classical) +[\d,.]+", run.out, re.MULTILINE)
    assert [name for name, kind in rows if kind == "quantum"] == [
        "adaptive",
        "bestarm",
        "sieve",
        "naive",
    ]
    assert rows[-1] == ("paired", "classical")
    assert run.out.split("O plays")[-1] == play(b"4\n3\n", *arguments).out.split("O plays")[-1]


@pytest.mark.parametrize("player", ["random", "uct:calls=50", "halving:calls=200"])
def test_why_works_for_any_player(play, player):
    run = play(b"why\n", "connect4", "--side", "o", "--player", player, "--seed", 1)
    assert (run.code, run.err) == (0, "")
    assert re.search(r"Why \d for X", run.out)


def test_chess_is_written_in_san_and_turned_round_for_black(play):
    arguments = ("chess", "--moves", "g1f3", "--player", "random")
    black = play(b"moves\n", *arguments).out
    assert "\n1  R  .  B  K  Q  B  N  R \n" in black
    assert "h  g  f  e  d  c  b  a" in black
    assert "Nf6" in black
    white = play(b"", *arguments, "--side", "white").out
    assert "a  b  c  d  e  f  g  h" in white
    assert re.search(r"Black plays ([a-h][56]|N[acfh]6)\n", white)


def test_a_repetition_counts_across_a_resume(play, monkeypatch):
    def knight_only(board):
        return legal(board) if board.turn else [m for m in legal(board) if m in ("g8f6", "f6g8")]

    game, player = load_game("chess"), ("--player", "random")
    legal = game.moves
    monkeypatch.setattr(game, "moves", knight_only)
    for start in ("start", "4k1n1/8/8/8/8/8/P7/4K1N1 w - - 7 30"):
        first = play(b"Nf3\nNg1\nNf3\n", "chess", "--position", start, *player)
        assert "draw by repetition" in play(b"Ng1\n", *resume_arguments(first)).out
        assert "Took back your Nf3" in play(b"undo\n", *resume_arguments(first)).out
    first = play(b"Nf3\n", "chess", "--position", "4k1n1/8/8/8/8/8/P7/4K1N1 w - - 97 80", *player)
    assert "the fifty-move rule" in play(b"Ng1\n", *resume_arguments(first)).out


def test_a_level_is_kept_on_resuming(play):
    run = play(b"5\n", "tictactoe", "--level", "Easy", "--seed", 1)
    assert load_game("tictactoe").make_view().easy in run.out
    assert resume_arguments(run)[:3] == ["tictactoe", "--level", "easy"]


@pytest.mark.skipif(sys.platform == "win32", reason="needs a POSIX shell")
@pytest.mark.parametrize("width", [None, 30, 80])
def test_a_shell_reads_the_resume_command_back(width):
    words = ["", "it's $HOME `id` \\ *", chess.STARTING_FEN, "Qxf7+ e8=Q# O-O " * 30 + "a3", "!x"]
    lines = shell_lines(["printf", "%s|", *words], width)
    echoed = subprocess.run(["sh", "-c", "\n".join(lines)], capture_output=True, text=True)
    assert echoed.stdout.split("|")[:-1] == words
    assert width != 80 or max(map(len, lines)) <= 80


def test_arrow_keys_edit_the_line_at_a_terminal():
    pytest.importorskip("readline")
    pty = pytest.importorskip("pty")
    keyboard, terminal = pty.openpty()
    command = [sys.executable, "-m", "qmcts", "play", "tictactoe", "--player", "random"]
    streams = dict.fromkeys(("stdin", "stdout", "stderr"), terminal)
    with subprocess.Popen(command, **streams, env=os.environ | {"TERM": "xterm"}) as game:
        try:
            for awaited, keys in ((b"Your move", b"qut\x1b[Di\n"), (b"To resume", b"")):
                shown = b""
                while awaited not in shown:
                    assert select.select([keyboard], [], [], 60)[0], shown
                    shown += os.read(keyboard, 4096)
                os.write(keyboard, keys)
        finally:
            game.kill()
            os.close(keyboard)
            os.close(terminal)


def test_a_mistyped_move_asks_again_and_loses_nothing(play):
    run = play(b"8\n\xff[/]\n\n4\n", "connect4", "--position", "444444", *QUICK)
    assert "not a column" in run.out
    assert "column 4 is full" in run.out
    assert resume_arguments(run)[-1] == "444444"


def test_undo_takes_back_a_pair_of_moves_and_a_hint_plays_none(play):
    run = play(b"undo\n1\nundo\nhint\n", "connect4", "--position", "44", *QUICK)
    assert "no move of yours to undo" in run.out
    assert "X could play" in run.out
    assert resume_arguments(run)[-1] == "44"


def test_the_resume_command_gives_the_same_seat_and_position(play):
    first = play(b"", "chess", "--ending", "KQK", "--side", "second", *QUICK)
    second = play(b"", *resume_arguments(first))
    assert "Your move (Black)" in second.out
    assert resume_arguments(second) == resume_arguments(first)


def test_ctrl_c_while_the_engine_thinks_keeps_the_persons_move(play, monkeypatch):
    def interrupt(*_):
        raise KeyboardInterrupt

    monkeypatch.setattr(load_game("tictactoe"), "make_playouts", interrupt)
    run = play(b"5\n", "tictactoe")
    assert (run.code, run.err) == (130, "")
    assert resume_arguments(run) == ["tictactoe", "--side", "x", "--position", "5"]


def test_a_person_can_mate_in_san(play):
    run = play(b"Ra8#\n", "chess", "--position", "7k/8/6K1/8/8/8/8/R7 w - -")
    assert "Game over: White wins by checkmate" in run.out


def test_two_engines_draw_tictactoe_and_json_stays_clean(play):
    run = play(b"", "tictactoe", "--opponent", "uct", "--json", "--seed", 1)
    assert [record["event"] for record in run.records] == ["move"] * 9 + ["end"]
    assert run.records[-1]["result"] == "draw"


@pytest.mark.parametrize(
    ("arguments", "cause"),
    [
        (["connect4", "--side", "secnd"], "Did you mean 'second'"),
        (["connect4", "--ending", "KRK"], "no named endings"),
        (["chess", "--ending", "KRRRK"], "unknown ending"),
        (["connect4", "--level", "esy"], "Did you mean 'easy'"),
        (["connect4", "--level", "easy", "--player", "uct"], "not both"),
        (["chess", "--moves", "e4 e4"], "move 2: 'e4' is not a legal move"),
        (["tictactoe", "--moves", "1 4 2 5 3 6"], "move 6: the game is already over"),
    ],
)
def test_bad_options_exit_2(play, arguments, cause):
    run = play(b"", *arguments)
    assert run.code == 2
    assert cause in run.err
