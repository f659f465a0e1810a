import re
from dataclasses import fields

import chess
import pytest
import typer

from qmcts import Analysis, Arm, load_game
from qmcts.arena._results import in_words
from qmcts.cli._app import app
from qmcts.cli._help import KEYS
from qmcts.cli._output import console
from qmcts.cli._report import Report
from qmcts.game._reward import RewardKind
from qmcts.search._player import NAMES, Player
from qmcts.search._result import bar_lengths

COMMANDS = typer.main.get_command(app).commands


@pytest.fixture(autouse=True)
def eighty_columns(monkeypatch):
    monkeypatch.setenv("COLUMNS", "80")


def describe(analysis, game, position):
    return "".join(f"{line}\n" for line in Report(analysis, console(), game, position).details(12))


def analysis_of(arms, kind=RewardKind.TWO_SIDED):
    reward = {"draw": kind.draw, "reward_kind": kind}
    return Analysis(position="", move=arms[0].move, decided_by="selector", arms=arms, **reward)


def assert_whole(text, shown):
    assert " ".join(text.split()) in " ".join(shown.split())


@pytest.mark.parametrize("name", sorted(COMMANDS))
def test_help_fits_and_cuts_nothing_short(cli, name):
    command, listing, shown = COMMANDS[name], cli("--help").out, cli(name, "--help").out
    assert max(map(len, (listing + shown).splitlines())) <= 80
    assert_whole(command.help.partition("\n\n")[0], listing)
    for parameter in command.params:
        assert_whole(parameter.help, shown)


def test_help_lists_every_player_and_key(cli):
    assert set(KEYS) == {field.name for field in fields(Player)} - {"name"}
    assert {*NAMES, *KEYS, "why"} <= set(re.findall(r"\w+", cli("play", "--help").out))


@pytest.mark.parametrize(
    "command",
    [
        "analyse connect4 --player adaptive:nodes=300",
        "bandit 0.6 0.5 --epsilon 0.05",
        "compare tictactoe adaptive:search=flat,policy=tactical,epsilon=0.04 random --calls 50 "
        "--games 2 --workers 1",
        "sweep --selectors adaptive,bestarm,naive,uniform,elimination,lucb,track --values 0.2,0.1 "
        "--runs 1 --workers 1",
    ],
)
def test_output_fits_80_columns(cli, command):
    run = cli(*command.split(), "--seed", 1)
    assert run.code == 0
    assert max(map(len, run.out.splitlines())) <= 80


@pytest.mark.parametrize(
    ("kind", "ps"),
    [
        ("two-sided", [0.9, 0.5, 0.1]),
        ("attacking", [3e-3, 2e-3, 1e-4]),
        ("defending", [0.9999, 0.999, 0.99]),
    ],
)
def test_a_longer_bar_is_a_better_move_for_either_side(kind, ps):
    arms = [
        Arm("win", 0.8, 0, "win"),
        *(Arm(str(p), p, 0) for p in ps),
        Arm("loss", 0.2, 0, "loss"),
    ]
    lengths = list(bar_lengths(analysis_of(arms, RewardKind(kind))).values())
    assert lengths == sorted(set(lengths), reverse=True)
    assert (lengths[0], lengths[-1]) == (1, 0)


def test_a_move_set_aside_never_outgrows_the_one_chosen():
    analysis = analysis_of([Arm("1", 0.6, 0), Arm("2", 0.9, 0, set_aside=True)])
    assert bar_lengths(analysis) == {"1": 0.6, "2": 0.6}
    game = load_game("tictactoe")
    assert "set aside" in describe(analysis, game, game.start())


def test_many_moves_and_long_lines_are_cut_between_moves():
    board = chess.Board()
    line = ("e2e4", *("g8f6", "g1f3", "f6g8", "f3g1") * 6)
    arms = [Arm("e2e4", 0.4, 0.001, line=line, points=-35)]
    arms += [Arm(move.uci(), 0.5, 0.01) for move in board.legal_moves if move.uci() != "e2e4"]
    shown = describe(analysis_of(arms), load_game("chess"), board)
    assert max(map(len, shown.splitlines())) <= 80
    assert re.search(r"\n> e4 +0.400 +0.001 +-0.35 +#+ +(N[fg]\d ?)+\n  and 8 more\n", shown)


@pytest.mark.parametrize(
    ("count", "words"),
    [
        (999_999, "999,999"),
        (4.53e13, "45.3 trillion"),
        (999_900_000, "1 billion"),
        (2e21, "2.00e+21"),
    ],
)
def test_large_counts_are_in_words(count, words):
    assert in_words(count) == words
