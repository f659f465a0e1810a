"""`qmcts play` with dice, and with one player."""

import re
import shlex

import pytest
from games.dice_games import Pig, Race, Solo

from games import dice_games

GAMES = {f"{game.__module__}:{game.__name__}": game for game in (Pig, Race, Solo)}
PIG, RACE, SOLO = GAMES
RANDOM = ("--player", "random")


def resume_arguments(run):
    return shlex.split(run.out.split("To resume: qmcts play ")[1])


def own_rolls(run):
    return re.findall(r"You play \w+, and the di\w+ shows? (.*)\.", run.out)


@pytest.mark.parametrize("game", [PIG, RACE, SOLO])
def test_a_seed_repeats_a_game_and_the_events_replay_it(play, game):
    first, again, other = (
        play(b"", game, *RANDOM, "--side", "none", "--json", "--seed", seed) for seed in (1, 1, 2)
    )
    assert first == again != other
    rules = GAMES[game]()
    for event, following in zip(first.records, first.records[1:], strict=False):
        position, move, roll = rules.parse_position(event["position"]), event["move"], event["roll"]
        reached = (
            rules._play_rolled(position, move, tuple(roll)) if roll else rules.play(position, move)
        )
        assert rules.format_position(reached) == following["position"]
    assert first.records[-1]["result"]


def test_the_person_sees_the_roll_and_the_board_before_moving_again(play):
    arguments = (SOLO, *RANDOM, "--seed", 1)
    run = play(b"gamble\n", *arguments)
    rolled, end = play(b"gamble\n", *arguments, "--json").records
    assert (rolled["event"], rolled["move"]) == ("roll", "gamble")
    assert f"the die shows {rolled['roll'][0]}.\n\n{end['position']}\n\nYour move: " in run.out


def test_an_engines_turn_takes_a_line_a_move(play):
    run = play(b"", PIG, *RANDOM, "--side", "none", "--seed", 1)
    turns = re.findall(r"(?:[AB] plays .*\n)+", run.out)
    assert max(turn.count("\n") for turn in turns) > 2
    assert len(turns) == run.out.count("picked at random")
    assert re.search(r"plays roll, and the die shows \d\n", run.out)
    assert "hold, and" not in run.out


@pytest.mark.parametrize(("game", "move"), [(PIG, b"roll\n"), (RACE, b"a\n"), (SOLO, b"gamble\n")])
@pytest.mark.parametrize("seed", [("--seed", 3), ()])
def test_undo_gives_no_new_roll(play, game, move, seed):
    rolls = own_rolls(play((move * 2 + b"undo\n" * 2) * 4, game, *RANDOM, *seed))
    assert rolls == rolls[:2] * 4


def test_undo_takes_back_one_move_of_a_turn_and_keeps_a_given_roll(play):
    run = play(b"undo\nundo\nroll\n", PIG, *RANDOM, "--side", "a", "--moves", "roll:4 roll:2 hold")
    assert "Took back your hold and the reply " in run.out
    assert "Took back your roll:2.\n" in run.out
    assert own_rolls(run) == ["2"]


@pytest.mark.parametrize(("game", "typed"), [(PIG, b"roll\n"), (RACE, b"a\n"), (SOLO, b"gamble\n")])
@pytest.mark.parametrize("has_history", [False, True])
def test_resuming_restores_the_position_and_the_seat(play, monkeypatch, game, typed, has_history):
    rules = GAMES[game]
    monkeypatch.setattr(rules, "has_history", has_history)
    monkeypatch.setattr(rules, "sides", ("first", "second"))
    side = [] if game == SOLO else ["--side", "second"]
    first = play(typed, game, *RANDOM, *side, "--seed", 2)
    second = play(b"", *resume_arguments(first))
    assert second.out.split("\n\n")[-2] == first.out.split("\n\n")[-2]
    assert second.out.splitlines()[0] == first.out.splitlines()[0]
    assert resume_arguments(second) == resume_arguments(first)


def test_moves_without_a_roll_are_rolled_and_shown(play):
    run = play(b"", SOLO, *RANDOM, "--moves", "gamble:-1 safe:2 gamble", "--seed", 1)
    assert re.search(r"Played so far: gamble:-1 safe gamble:-?\d\n", run.out)
    assert run.err == ""


def test_moves_start_from_the_fixed_first_roll_and_say_so(play):
    runs = [play(b"", RACE, *RANDOM, "--moves", "a:3,5", "--seed", seed) for seed in (1, 2)]
    assert resume_arguments(runs[0]) == resume_arguments(runs[1])
    assert "For another first roll, give --position" in runs[0].err


def test_a_move_may_have_a_colon_of_its_own(play, monkeypatch):
    monkeypatch.setattr(
        dice_games, "Colon", type("Colon", (Race,), {"actions": ("a", "a:1")}), False
    )
    run = play(b"", RACE.replace("Race", "Colon"), *RANDOM, "--moves", "a:1 a:1:2,3", "--seed", 1)
    assert re.search(r"Played so far: a:1:\d,\d a:1:2,3\n", run.out)


def test_a_person_cannot_choose_a_roll(play):
    assert "not a legal move" in play(b"roll:6\n", PIG, *RANDOM).out


def test_a_solo_game_has_no_sides(play):
    run = play(b"hint\nwhy\n" + b"safe\n" * 4, SOLO, *RANDOM)
    assert run.out.startswith("You play alone. Hints come from random.")
    for words in ("You could play", "Game over: a payoff of 8 out of 20."):
        assert words in run.out
    watched = play(b"", SOLO, *RANDOM, "--side", "none").out
    assert watched.startswith("The engine, random, plays alone.")
    assert not re.search(r"\b[AB]\b", run.out + watched)


@pytest.mark.parametrize(
    ("arguments", "cause"),
    [
        ([PIG, "--moves", "roll:2 roll:7"], "move 2 ('roll:7' at "),
        ([PIG, "--moves", "roll:"], "a roll is one whole number, not ''"),
        ([PIG, "--moves", "roll:3,4"], "a roll is one whole number"),
        ([PIG, "--moves", "rol:3"], "'rol' is not a legal move"),
        ([RACE, "--moves", "a:3"], "a roll is 2 whole numbers"),
        ([RACE, "--moves", "a:3,x"], "a roll is 2 whole numbers"),
        (["games.released_nim:Nim", "--moves", "1:3"], "move 1: '1:3' is not a legal move"),
        ([SOLO, "--side", "second"], "a game for one player"),
        ([SOLO, "--opponent", "random"], "a game for one player"),
    ],
)
def test_bad_options_exit_2(play, arguments, cause):
    run = play(b"", *arguments, *RANDOM)
    assert run.code == 2
    assert cause in " ".join(run.err.split())
