"""Plug-ins with their own `Playouts`, `Steps` and `View`, and with a second turn."""

import io
import re
import sys
from functools import cache, reduce
from statistics import fmean
from unittest.mock import patch

import numba
import pytest
from games.plug_ins import (
    NimWithBonus,
    NimWithBonusAndAttacker,
    NimWithPlayouts,
    NimWithSteps,
    Scored,
    play_out,
)

from qmcts import (
    Engine,
    InputError,
    Limits,
    analyse,
    build_oracle,
    compare,
    estimate_cost,
    load_game,
)
from qmcts.plugin import View, check_game, lean

OWN, STEPPED = NimWithPlayouts(), NimWithSteps()
BONUS, ATTACKED = NimWithBonus(), NimWithBonusAndAttacker()


def after(game, position, move, combine, plies=99):
    """A move's value for its side, by the plain rules: `max` plays best, and `fmean` at random."""
    reached = game.play(position, move)
    found = value(game, reached, combine, plies)
    return found if game.turn(reached) == game.turn(position) else 1 - found


@cache
def value(game, position, combine, plies):
    if not (moves := game.moves(position)):
        return game.result(position)
    return combine([after(game, position, m, combine, plies - 1) for m in moves]) if plies else 0.5


@pytest.mark.parametrize("game", [OWN, STEPPED, BONUS, ATTACKED], ids=lambda g: type(g).__name__)
def test_the_circuit_agrees_with_the_rules(game):
    assert check_game(game, games=10) > 60


@pytest.mark.parametrize(
    ("game", "keys", "plies"), [(OWN, "", 4), (OWN, ",horizon=2", 2), (BONUS, "", 99)]
)
def test_flat_arms_and_their_circuit_have_the_p_of_a_recursion(game, keys, plies):
    player, position = f"track:search=flat,epsilon=0.02{keys}", (7, 1)
    truth = [after(game, position, move, fmean, plies) for move in "123"]
    assert len(set(truth)) == 3
    sampled = build_oracle(game, position, player).sample(100_000, seed=1)
    for arms in (analyse(game, position, player, seed=1).arms, sampled):
        assert [arm.p for arm in arms] == pytest.approx(truth, abs=0.01)


@pytest.mark.parametrize(
    ("game", "player", "search"),
    [
        (OWN, "adaptive", "tree"),
        (STEPPED, "adaptive", "deep"),
        (STEPPED, "uct", "tree"),
        (BONUS, "adaptive", "tree"),
        (BONUS, "uct", "tree"),
        (ATTACKED, "adaptive", "window"),
        (ATTACKED, "uct", "tree"),
    ],
)
def test_every_proof_is_true_and_a_won_position_is_won(game, player, search):
    engine, proofs = Engine(game, player, seed=1), 0
    for position in [(stones, side) for side in (0, 1) for stones in range(11, 1, -1)]:
        analysis = engine.decide(position)
        assert analysis.search == search
        assert after(game, position, analysis.move, max) == value(game, position, max, 99)
        for arm in analysis.arms:
            if arm.proof:
                # Where one side attacks, whatever is not its win counts as a draw.
                claimed = {"win": 1, "loss": 0, "draw": analysis.draw}[arm.proof]
                assert claimed == after(game, position, arm.move, max)
                proofs += 1
    assert proofs >= 20


@pytest.mark.parametrize("depth", [1, 2, 3, 4])
def test_a_deep_line_scores_for_the_side_that_starts_it(depth):
    analysis = Engine(STEPPED, "adaptive", seed=1).decide((30, 0), Limits(depth=depth))
    assert (analysis.move, analysis.depth) == ("2", depth)
    assert [arm.p for arm in analysis.arms] == [0.25, 0.75, 0.25]
    assert [arm.points for arm in analysis.arms] == [-250, 250, -250]


@lean
def with_a_default(state, seed, settings, period=4):
    return (3 if state[0] % period else 1, 0) if state[0] else (0, 1)


@pytest.mark.parametrize("is_typed", [False, True])
def test_a_step_may_have_a_default_or_fixed_types(is_typed, monkeypatch):
    typed = numba.njit("UniTuple(int64, 2)(int64[:], int64, int64[:])")
    own, usual = typed(play_out.py_func) if is_typed else with_a_default, Scored.make_steps
    monkeypatch.setattr(Scored, "make_steps", lambda self: usual(self)._replace(play_out=own))
    assert Engine(STEPPED, "adaptive", seed=1).decide((30, 0), Limits(depth=3)).move == "2"


def test_prepare_makes_a_timed_players_table():
    engine = Engine(STEPPED, "adaptive:time=100", seed=1)
    engine.prepare((30, 0))
    with patch("qmcts.search._plan.Plan.new_search", side_effect=AssertionError):
        assert engine.decide((30, 0), Limits(depth=2)).move == "2"


def test_a_window_line_scores_for_the_mover_across_a_second_turn():
    position, ends = (9, 0), set()
    for seed in range(10):
        for arm in analyse(ATTACKED, position, "adaptive:nodes=12", seed=seed).arms:
            if arm.searched and not arm.set_aside and not arm.proof:
                end = reduce(ATTACKED.play, arm.line, position)
                own = value(ATTACKED, end, fmean, 99)
                assert arm.p == pytest.approx(
                    1 - own if end[1] else own, abs=4 * arm.stderr + 0.002
                )
                ends.add((len(arm.line), end[1]))
    assert {(2, 0), (2, 1)} <= ends


def test_a_trees_leaves_score_for_the_mover_across_a_second_turn():
    arms = analyse(BONUS, (7, 0), "adaptive:nodes=3", seed=1).arms
    truth = [after(BONUS, (7, 0), move, fmean) for move in "123"]
    assert [arm.p for arm in arms] == pytest.approx(truth, abs=0.01)


def test_a_match_asks_whose_turn_it_is():
    openings = ["9/0", "6/1", "7/0"]
    assert [value(BONUS, BONUS.parse_position(text), max, 99) for text in openings] == [1, 1, 1]
    [result] = compare(BONUS, "uct", "uct", calls=2000, openings=openings, seed=1, workers=1)
    assert (result.wins, result.losses, result.lost_openings) == (3, 3, 3)
    [result] = compare(BONUS, "uct", "random", calls=2000, openings=openings, seed=1, workers=1)
    assert result.wins > 3


def test_undo_goes_back_to_the_persons_last_turn(cli, monkeypatch):
    monkeypatch.setattr(sys, "stdin", io.TextIOWrapper(io.BytesIO(b"2\nundo\n2\n1\nundo\n")))
    run = cli("play", "games.plug_ins:NimWithBonus", "--player", "random", "--seed", 1)
    assert "Took back your 2." in run.out
    assert "Took back your 1 and the reply" in run.out
    assert run.out.endswith("--position 12/0\n")


def test_a_second_turn_is_refused_where_the_playouts_could_not_show_it():
    class Unfaithful(NimWithPlayouts):
        play = NimWithBonus.play

    with pytest.raises(InputError, match="must alternate"):
        check_game(Unfaithful())


@pytest.mark.parametrize("game", [OWN, STEPPED], ids=["playouts", "steps"])
@pytest.mark.usefixtures("quick_cost")
def test_a_search_has_an_oracle_and_a_cost(game):
    arguments = game, "22/0", "adaptive:search=tree,nodes=20"
    arms = {arm.move: arm.p for arm in analyse(*arguments, seed=1).arms}
    for arm in build_oracle(*arguments, seed=1).sample(20_000, seed=1):
        assert arm.p == pytest.approx(arms[arm.move], abs=0.02)
    assert estimate_cost(*arguments, seed=1).logical.toffolis > 0


def test_the_front_ends_take_levels_units_and_defaults_from_the_games_view(cli):
    name = "games.plug_ins:NimWithSteps"
    assert "the easy engine, random" in cli("play", name, "--level", "easy", "--side", "none").out
    shown = cli("analyse", name, "--position", "30/0", "--player", "track:nodes=9").out
    assert " stones " in shown
    assert "+25.0" in shown
    [result] = compare(STEPPED, "adaptive", "random", seed=1, workers=1)
    assert (result.games, result.players[0]) == (4, "adaptive:calls=70")


def test_a_proofs_length_counts_the_movers_own_moves(cli):
    options = "--position", "7/0", "--player", "adaptive:calls=500", "--seed", 1
    shown = cli("analyse", "games.plug_ins:NimWithBonus", *options).out
    assert re.search(r"> 2 .* wins in 3 +2 3\n", shown)


@pytest.mark.parametrize("name", ["tictactoe", "connect4", "chess"])
def test_a_built_in_games_view_is_not_passed_on_to_a_game_of_another_name(name):
    built_in = type(load_game(name))
    assert type("Variant", (built_in,), {"name": "variant"})().make_view() == View()
    assert type("Faster", (built_in,), {})().make_view().easy == built_in().make_view().easy
