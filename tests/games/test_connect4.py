import numpy as np
import pyspiel
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from qmcts import InputError, analyse, build_oracle, load_game
from qmcts.playout._check import check_oracle, check_playouts
from qmcts.plugin import Playouts, check_game

SIZES = [(7, 6), (4, 4), (9, 6), (8, 7), (4, 9)]
sizes = st.sampled_from(SIZES)
policies = st.sampled_from(["uniform", "tactical", "wary"])
picks = st.lists(st.integers(0, 1000), max_size=56)


def sized(width, height):
    return load_game(f"connect4:width={width},height={height}")


def played(game, picks):
    """The positions of a game that avoids winning while it can, so that boards fill up."""
    positions = [game.start()]
    for pick in picks:
        children = [game.play(positions[-1], move) for move in game.moves(positions[-1])]
        children = [child for child in children if game.result(child) is None] or children
        if children:
            positions.append(children[pick % len(children)])
    return positions


@given(sizes, picks)
def test_the_rules_agree_with_openspiel(size, picks):
    game = sized(*size)
    reference = pyspiel.load_game("connect_four", {"columns": size[0], "rows": size[1]})
    position = played(game, picks)[-1]
    for last in ["", *game.moves(position)]:
        reached = game.play(position, last) if last else position
        state = reference.new_initial_state()
        for move in reached.played:
            state.apply_action(int(move) - 1)
        assert game.moves(reached) == [str(action + 1) for action in state.legal_actions()]
        result = (state.returns()[game.turn(reached)] + 1) / 2 if state.is_terminal() else None
        assert game.result(reached) == result


@settings(max_examples=40)
@given(st.sampled_from(SIZES[:3]), policies, picks, st.integers(0, 99))
def test_the_circuits_play_the_rules_games(size, policy, picks, seed):
    game, rng = sized(*size), np.random.default_rng(seed)
    playouts = game.make_playouts(game.start(), policy, None)
    positions = played(game, picks)
    check_playouts(game, playouts, positions, rng)
    check_oracle(game, playouts, [p for p in positions if game.moves(p)][-1], 40, rng)


@pytest.mark.parametrize("size", [(4, 9), (5, 5)])
def test_tall_and_odd_boards_pass_the_plug_in_check(size):
    assert check_game(sized(*size), games=8) > 80


@given(sizes, picks)
def test_the_compiled_moves_agree_with_the_rules(size, picks):
    game = sized(*size)
    position = played(game, picks)[-1]
    choices = np.arange(-1, len(game.moves(position)))  # -1 makes no move
    playouts = game.make_playouts(position, "uniform", None)
    states = playouts.pack([game.encode(position)] * len(choices))
    fast = playouts.advance(states, choices)
    plain = Playouts(game, "uniform", None).advance(states, choices)
    assert [part.tolist() for part in fast] == [part.tolist() for part in plain]


def test_the_opening_chances_are_the_known_ones():
    arms = analyse("connect4", player="bestarm:search=flat", seed=1).arms
    known = [0.512, 0.543, 0.574, 0.641, 0.574, 0.543, 0.512]
    assert [arm.p for arm in arms] == pytest.approx(known, abs=0.004)
    assert all(0 < arm.stderr <= 0.001 for arm in arms)


@pytest.mark.parametrize(
    ("policy", "qubits", "toffolis"), [("uniform", 1000, 30_000), ("wary", 1700, 47_000)]
)
def test_the_opening_oracle_is_within_its_size(policy, qubits, toffolis):
    oracle = build_oracle("connect4", player=f"adaptive:search=flat,policy={policy}")
    assert oracle.qubits <= qubits
    assert oracle.toffolis <= toffolis


@pytest.mark.parametrize(
    ("name", "cause"),
    [
        ("connect4:width=10", "width must be between 4 and 9"),
        ("connect4:height=nan", "whole number"),
        ("connect4:width=9,height=7", "at most 6 high"),
        ("connect4:widht=5", "Did you mean 'width'"),
        ("conect4", "Did you mean 'connect4'"),
    ],
)
def test_a_bad_size_or_name_is_refused(name, cause):
    with pytest.raises(InputError, match=cause):
        load_game(name)


@pytest.mark.parametrize(
    ("text", "cause"),
    [("4444444", "move 7 .* column 4 is full"), ("48", "not a column"), ("12121212", "X wins")],
)
def test_an_impossible_position_names_its_fault(text, cause):
    with pytest.raises(InputError, match=cause):
        load_game("connect4").parse_position(text)
