from fractions import Fraction
from functools import cache

import numpy as np
import pyspiel
import pytest

from qmcts import Engine, InputError, analyse, load_game
from qmcts.playout._check import check_oracle, check_playouts

GAME = load_game("tictactoe")


@cache
def every_position():
    found = {}
    pending = [GAME.start()]
    while pending:
        position = pending.pop()
        if found.setdefault(GAME.encode(position), position) is position:
            pending += [GAME.play(position, move) for move in GAME.moves(position)]
    return list(found.values())


@cache
def perfect_result(state):
    position = GAME.decode(state)
    children = [GAME.encode(GAME.play(position, move)) for move in GAME.moves(position)]
    return max((1 - perfect_result(child) for child in children), default=GAME.result(position))


def test_the_rules_agree_with_openspiel_in_every_position():
    reference = pyspiel.load_game("tic_tac_toe")
    assert len(every_position()) == 5478
    for position in every_position():
        state = reference.new_initial_state()
        for move in position.played:
            state.apply_action(int(move) - 1)
        assert GAME.moves(position) == [str(action + 1) for action in state.legal_actions()]
        result = (state.returns()[GAME.turn(position)] + 1) / 2 if state.is_terminal() else None
        assert GAME.result(position) == result


@pytest.mark.parametrize("policy", ["uniform", "tactical"])
def test_the_circuit_plays_the_rules_games_from_every_position(policy):
    playouts = GAME.make_playouts(GAME.start(), policy, None)
    check_playouts(GAME, playouts, every_position() * 3, np.random.default_rng(1))


@pytest.mark.parametrize("policy", ["uniform", "tactical"])
def test_the_oracle_plays_the_rules_games(policy):
    playouts, rng = GAME.make_playouts(GAME.start(), policy, None), np.random.default_rng(2)
    for position in every_position()[:: 5 if policy == "uniform" else 20]:
        if GAME.moves(position):
            check_oracle(GAME, playouts, position, 9, rng)


def test_the_opening_chances_are_exact():
    arms = analyse("tictactoe", player="bestarm:search=flat", seed=1).arms
    corner, edge, centre = Fraction(47, 70), Fraction(3, 5), Fraction(3, 4)
    expected = [corner, edge, corner, edge, centre, edge, corner, edge, corner]
    assert [arm.p for arm in arms] == pytest.approx([float(p) for p in expected], abs=1e-12)
    assert all(arm.stderr == 0 for arm in arms)


@pytest.mark.parametrize(("player", "every"), [("bestarm", 9), ("uct", 25)])
def test_the_tree_keeps_the_outcome(player, every):
    for position in [p for p in every_position() if GAME.moves(p)][::every]:
        analysis = Engine(GAME, player, seed=3).decide(position)
        after = GAME.encode(GAME.play(position, analysis.move))
        assert 1 - perfect_result(after) == perfect_result(GAME.encode(position))


def test_a_board_reads_as_the_moves_that_make_it():
    board = GAME.parse_position("x.o/.X./...")
    assert GAME.encode(board) == GAME.encode(GAME.parse_position("135"))
    assert GAME.format_position(board) == "X.O/.X./..."


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        ("55", "cell 5 is taken"),
        ("50", "not a cell"),
        ("142536", "already over"),
        ("XX./.../...", "cannot have 2 marks"),
        ("O../.../...", "X moves first"),
        ("XXX/OOO/...", "after X had won"),
        ("XXX/OOO/X..", "after O had won"),
        ("X.O/.X.", "not a board"),
    ],
)
def test_an_impossible_position_names_its_fault(text, cause):
    with pytest.raises(InputError, match=cause):
        GAME.parse_position(text)
