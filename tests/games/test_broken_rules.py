"""Rules that roll dice or never end get a message, and no false proof or hang."""

import random

import pytest
from games.released_nim import Nim

import qmcts
from qmcts.plugin import check_game


class Slippery(Nim):
    """A take of three sometimes gets only one."""

    def __init__(self):
        self.dice = random.Random(1)

    def play(self, position, move):
        return super().play(position, self.dice.choice("113") if move == "3" else move)


class Endless(Nim):
    """The heap is refilled."""

    def play(self, position, move):
        stones, side = super().play(position, move)
        return stones or 10, side


@pytest.mark.parametrize("position", ["3/0", "1/0"])
@pytest.mark.parametrize("player", ["adaptive", "uct", "track:search=flat"])
def test_a_play_that_rolls_dice_is_refused(position, player):
    with pytest.raises(qmcts.InputError, match="`play` is not a function"):
        qmcts.analyse(Slippery(), position, player)


def test_a_game_that_never_ends_is_a_draw_at_the_stated_cap():
    [result] = qmcts.compare(Endless(), "random", "random", games=2, seed=1, workers=1)
    assert result.draws == 2
    assert "Games stopped at 2,000 plies, and scored as draws: 2." in result.notes


def test_watching_such_a_game_ends_too(cli, monkeypatch):
    monkeypatch.setattr("qmcts.game._loading.load_game", lambda _: Endless())
    run = cli("play", "nim", "--side", "none", "--player", "random", "--json")
    assert (run.code, len(run.records) >= 2000) == (2, True)
    assert "has not ended in 2,000 plies" in run.err


@pytest.mark.parametrize(("game", "cause"), [(Slippery, "not a function"), (Endless, "must end")])
def test_check_game_names_the_fault(game, cause):
    with pytest.raises(qmcts.InputError, match=cause):
        check_game(game())


def test_check_game_takes_a_game_whose_playouts_do_the_work(monkeypatch):
    # Each of chess's circuits takes a second to build, and has tests of its own.
    monkeypatch.setattr("qmcts.playout._check._ORACLES", 1)
    monkeypatch.setattr("qmcts.playout._check._MOST_PLAYOUTS", 2)
    assert check_game(qmcts.load_game("chess"), games=1) > 20
