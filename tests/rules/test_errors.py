"""A mistake in a game or a model gets an error with the user's own line, and the remedy."""

import random
import sys
from itertools import count
from random import randrange

import numpy as np
import pytest
from scipy import stats

from qmcts import InputError, ModelBandit, analyse, build_oracle, identify
from qmcts.plugin import check_game
from qmcts.rules import Array, Rules, minimum, where

TABLE, RNG, TICKS = [3, 1, 4, 1, 5, 9], np.random.default_rng(0), count()


def noise():
    return random.random() < 1e-9


MODELS = [
    (lambda arm, dice: 1 if dice.roll(6) > 2 else 0, "use where(condition, a, b)"),
    (lambda arm, dice: arm > 0 and dice.chance(0.5), "use &, |"),
    (lambda arm, dice: min(arm, dice.roll(3)), "use minimum"),
    (lambda arm, dice: 0 < dice.roll(3) < 2, "cannot branch"),
    (lambda arm, dice: where(~dice.chance(0.1), 1, 0), "write (condition) == 0"),
    (lambda arm, dice: TABLE[dice.roll(6)], "Array(table)[i]"),
    (lambda arm, dice: np.array(TABLE)[arm], "Array(table)[i]"),
    (lambda arm, dice: {0: 1, 1: 2}[arm], "Array(table)[i]"),
    (lambda arm, dice: sum(1 for _ in range(arm)), "loop the most times"),
    (lambda arm, dice: dice.roll(6) / 2, "divide by //"),
    (lambda arm, dice: dice.roll(6) * 0.5, "0.5 is a float"),
    (lambda arm, dice: 2**arm, "Use <<"),
    (lambda arm, dice: dice.roll(arm + 1), "dice.roll(100) < percent"),
    (lambda arm, dice: dice.roll(0), "from 1 to 2**62 faces"),
    (lambda arm, dice: dice.chance(1.5), "from 0 to 1"),
    (lambda arm, dice: dice.pick([1, 2], [1]), "needs a weight"),
    (lambda arm, dice: dice.pick([1, 2], [1, float("nan")]), "needs a weight"),
    (lambda arm, dice: where(arm, [1, 2], [1]), "one shape"),
    (lambda arm, dice: None, "is a `return` missing?"),
    (lambda arm, dice: dice.rol(6), "AttributeError"),
    (lambda arm: 0, "TypeError"),
    (lambda arm, dice: random.randint(0, 1), "Use dice.roll(n)"),
    (lambda arm, dice: randrange(2), "Use dice.roll(n)"),
    (lambda arm, dice: np.random.randint(2), "Use dice.roll(n)"),
    (lambda arm, dice: np.random.default_rng().integers(2), "Use dice.roll(n)"),
    (lambda arm, dice: RNG.integers(2), "Use dice.roll(n)"),
    (lambda arm, dice: stats.poisson.rvs(3), "Use dice.roll(n)"),
    (lambda arm, dice: dice.roll(2) + next(TICKS) % 2, "gave different results"),
    (lambda arm, dice: np.minimum(arm, 3), "minimum and maximum in place of numpy's"),
    (lambda arm, dice: dice.pick({1, 2}, [1, 2]), "a set has no order"),
    (lambda arm, dice: dice.roll(11), "not from low=0 to high=9"),
    (lambda arm, dice: -dice.chance(1e-4), "not from low=0 to high=9"),
    (lambda arm, dice: Array(TABLE)[dice.roll(7)], "outside an array of 6"),
    (lambda arm, dice: 9 // dice.roll(50), "a divisor was 0"),
    (lambda arm, dice: 1 << dice.roll(3) - 1, "negative count"),
    (lambda arm, dice: 1 << dice.roll(2**40), "too wide"),
]


def assert_names(error, line, remedy):
    assert f"test_errors.py, line {line}," in str(error.value)
    assert remedy in str(error.value).partition("': ")[2]  # after the quoted line


@pytest.mark.parametrize(("model", "remedy"), MODELS)
def test_a_faulty_model_is_refused(model, remedy):
    watcher = sys.gettrace()
    with pytest.raises(InputError) as error:
        ModelBandit(model, 2, low=0, high=9)
    assert_names(error, model.__code__.co_firstlineno, remedy)
    assert sys.gettrace() is watcher


def test_random_is_found_within_a_helper():
    with pytest.raises(InputError) as error:
        ModelBandit(lambda arm, dice: noise(), 2, low=0, high=1)
    assert_names(error, noise.__code__.co_firstlineno + 1, "cannot call `random`")


def test_a_very_rare_fault_is_found_by_the_runs_that_meet_it():
    bandit = ModelBandit(lambda arm, dice: 2 * dice.chance(1e-12), 2, low=0, high=1)
    with pytest.raises(InputError, match="not from low=0"):
        identify(bandit, "track", epsilon=0.1)  # Its two outcomes are listed, however unlikely.
    bandit = ModelBandit(lambda arm, dice: 2 * (dice.roll(1 << 24) == 5), 2, low=0, high=1)
    with pytest.raises(InputError, match="not from low=0"):
        bandit.sample(10**8, seed=1)


class Walk(Rules):
    state, actions = {"place": range(30), "marks": [bool] * 3}, ("slow", "fast")

    def step(self, s, move, dice):
        return s.replace(place=minimum(s.place + move + dice.roll(3), 29))

    def is_over(self, s):
        return s.place >= 27

    def payoff(self, s):
        return s.place & 1


def walk(**members):
    return type("Faulty", (Walk,), members)()


def overshoots(self, s, move, dice):
    place = s.place + move + dice.roll(4)
    return s.replace(place=place)


def sets_in_place(self, s, move, dice):
    s.place = 3


def sets_an_item(self, s, move, dice):
    s.marks[move] = 1


def jumps(self, s, move, dice):
    return s.replace(place=31)


FAULTS = [
    ("step", overshoots, 1, "`place` was given a value outside its declared range(0, 30)"),
    ("step", jumps, 1, "outside its declared range(0, 30)"),
    ("step", sets_in_place, 1, "replace(place=...)"),
    ("step", sets_an_item, 1, "array.set(index, value)"),
    ("step", lambda self, s, move, dice: s.replace(plaice=1), 0, "Did you mean 'place'?"),
    ("step", lambda self, s, move, dice: s.replace(marks=[1]), 0, "must keep the shape"),
    ("step", lambda self, s, move, dice: s.place, 0, "must return a state"),
    ("step", lambda self, s, move, dice: where(move == "fast", s, s), 0, "its place in `actions`"),
    ("legal", lambda self, s: [True], 0, "a list of 2 flags"),
    ("legal", lambda self, s: [True, ~(s.place > 3)], 0, "== 0"),
    ("is_over", lambda self, s: s.place > 26 or s.marks[0], 0, "cannot branch"),
    ("is_over", lambda self, s: s.marks[s.place // 9] | (s.place > 26), 0, "outside an array"),
    ("payoff", lambda self, s: s.place - 27, 0, "not from 0 to top_payoff"),
    ("payoff", lambda self, s: 0.5, 0, "is a float"),
    ("setup", lambda self, s, dice: s.replace(place=random.randrange(3)), 0, "dice.roll(n)"),
    ("setup", lambda self, s, dice: s.replace(place=-1), 0, "between 0 and 29"),
]


@pytest.mark.parametrize(("name", "function", "below", "remedy"), FAULTS)
@pytest.mark.parametrize("player", ["track:search=flat", "uct:calls=300,horizon=90"])
def test_a_faulty_game_is_refused(name, function, below, remedy, player):
    with pytest.raises(InputError) as error:
        analyse(walk(**{name: function}), player=player, seed=1)
    assert_names(error, function.__code__.co_firstlineno + below, remedy)


def test_plain_play_names_the_line_and_the_value():
    game = walk(step=overshoots)
    with pytest.raises(InputError) as error:
        game.play(game.parse_position("place=26"), "fast", [3])
    assert_names(error, overshoots.__code__.co_firstlineno + 1, "a value 30 outside")


@pytest.mark.parametrize("run", [analyse, build_oracle])
def test_a_fault_is_found_under_a_horizon_so_short_that_every_roll_is_tried(run):
    with pytest.raises(InputError, match="outside its declared range"):
        run(walk(step=overshoots), "place=23", "track:search=flat,horizon=2")


def test_a_fault_after_the_end_is_none():
    game = walk(step=overshoots, is_over=lambda self, s: s.place > 25)
    assert analyse(game, player="track:search=flat", seed=1).cut_off < 0.001


def test_a_game_may_have_a_helper_named_roll():
    assert check_game(walk(roll=lambda self, dice: dice.roll(3)), games=1) > 5


def test_a_policy_must_choose_a_legal_move():
    members = {"playout_policies": ("bold",), "bold": lambda self, s: 1}
    with pytest.raises(InputError, match="chose a move that is not legal"):
        analyse(walk(legal=lambda self, s: [True, s.place < 9], **members))


@pytest.mark.parametrize(
    ("members", "message"),
    [
        ({"state": None}, "declares its `state`"),
        ({"state": {"place": 30}}, "must be declared as range"),
        ({"state": {"place": range(0, 30, 2)}}, "must be declared as range"),
        ({"state": {"replace": bool}}, "cannot be the name"),
        ({"state": {"place": range(30), "side": range(3)}}, r"must be range\(2\)"),
        ({"actions": ()}, "must declare `actions`"),
        ({"actions": {"slow", "fast"}}, "must declare `actions`"),
        ({"state": {"place": range(30), "turn": bool}}, "name the field `turn` `side`"),
        ({"moves": ("slow", "fast")}, "must not define `moves`: use `actions`"),
        ({"playout_policies": "clever"}, "a tuple of names"),
        ({"actions": 7}, "must declare `actions`"),
        ({"actions": ("go on", "stop")}, "must declare `actions`"),
        ({"top_payoff": 0.5}, "whole number"),
        ({"top_payoff": 10**6}, "between 1 and 8,192"),
        ({"playout_policies": ("clever",)}, "must define the policy 'clever'"),
    ],
)
def test_a_bad_declaration_is_named(members, message):
    with pytest.raises(InputError, match=message):
        analyse(walk(**members))


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("place=30", "place must be between 0 and 29, not 30"),
        ("plaice=3", "Did you mean 'place'"),
        ("place=3 place=4", "given twice"),
        ("marks=1/0", "takes 3 numbers"),
        ("4453", "The start is 'place=0 marks=0/0/0'"),
        ("place=x", "not field=number"),
    ],
)
def test_a_bad_position_is_named(text, message):
    with pytest.raises(InputError, match=message):
        Walk().parse_position(text)
