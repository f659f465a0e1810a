"""The UCI engine's warm-up thread reports its faults."""

import subprocess
import sys
import time

import chess
import pytest

from qmcts import InputError, load_game
from qmcts.search._player import Player
from qmcts.uci._warmer import Warmer


def test_a_simulator_that_does_not_load_is_reported_and_not_waited_for(monkeypatch, capfd):
    game, player = load_game("chess"), Player.parse("bestarm")
    monkeypatch.setitem(sys.modules, "qmcts.search._engine", None)
    warmer = Warmer(game, player)
    for _ in range(3000):
        if warmer.busy_since is None:
            break
        time.sleep(0.01)
    warmer.request(player, chess.Board())
    assert warmer.busy_since is None
    assert "info string error: the simulator does not load" in capfd.readouterr().out
    with pytest.raises(InputError, match="does not load"):
        warmer.is_ready(player, chess.Board())


def test_each_kind_of_search_is_rehearsed_though_it_shares_its_playouts_class():
    program = """
import qmcts
from numba.core import event
for policy in ("careful", "uniform"):
    engine = qmcts.Engine("chess", f"adaptive:time=0.05,policy={policy}")
    engine.prepare()
    with event.install_recorder("numba:compiler_lock") as loads:
        engine.decide()
    print(len(loads.buffer))
"""
    run = subprocess.run([sys.executable, "-c", program], capture_output=True, text=True)
    assert run.stdout.split() == ["0", "0"], run.stderr


def test_asking_whether_a_move_is_ready_builds_no_steps(monkeypatch):
    """It is asked several times on the GUI's clock, and steps hash the game's whole history."""
    game, built = load_game("chess"), []
    playouts = type(game.make_playouts(game.start(), "careful", None))
    monkeypatch.setattr(playouts, "make_steps", lambda own: built.append(own))
    monkeypatch.setattr(Warmer, "_work", lambda warmer: setattr(warmer, "_loaded", True))
    warmer = Warmer(game, player := Player.parse("bestarm:policy=careful"))
    warmer._work()
    assert not warmer.is_ready(player, game.start())
    assert built == []
