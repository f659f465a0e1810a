"""Ur's rules against the royalur package, its score against the formula, and its text."""

import io
import math

import numpy as np
import pytest
import royalur
from qmcts_games.ur._score import fitted_weights
from ur_solution import Solution

import qmcts
from qmcts import InputError
from qmcts.game._checks import random_game
from qmcts.game._loading import playouts_for
from qmcts.playout._check import check_playouts

FOUR = qmcts.load_game("ur:men=4")


def their_text(game, roll):
    state, board = game.get_current_state(), game.get_board()
    pieces = [board.get(tile) for tile in board.shape.tiles]
    sides = []
    for player in (state.light_player, state.dark_player):
        squares = sorted(p.path_index + 1 for p in pieces if p and p.owner == player.player)
        sides.append(
            "0" * player.piece_count + "".join(f"{n:x}" for n in squares) + "f" * player.score
        )
    return f"{'/'.join(sides)} {game.get_turn().name.lower()} {roll}"


@pytest.mark.parametrize("men", [2, 4, 7])
def test_the_rules_are_those_of_royalur(men):
    game, rng = qmcts.load_game(f"ur:men={men}"), np.random.default_rng(men)
    for _ in range(5):
        theirs = royalur.Game.builder().finkel().starting_piece_count(men).build()
        position = game.random_opening(rng, None)
        while not theirs.is_finished():
            assert game.format_position(position) == their_text(theirs, position.roll)
            theirs.roll_dice(int(position.roll))
            listed = theirs.find_available_moves() if theirs.is_waiting_for_move() else []
            moves = {
                f"{one.source_piece.path_index + 1 if one.has_source() else 0:x}": one
                for one in listed
            }
            assert game.moves(position) == (sorted(moves) or ["pass"])
            move = rng.choice(game.moves(position))
            if moves:
                theirs.make_move(moves[move])
            position = game.play(position, move, game.roll(rng))
        assert game.describe_ending(position) == f"{theirs.get_winner().name.lower()} wins"


def test_four_binary_dice_are_rolled_after_each_move():
    reached = FOUR.outcomes(FOUR.parse_position("0136/238b light 2"), "3")
    chances = {FOUR.format_position(position): p for position, p in reached.items()}
    assert chances == {f"0156/238b dark {n}": math.comb(4, n) / 16 for n in range(5)}


@pytest.mark.parametrize("score", ["full", "crude"])
def test_the_score_is_its_formula_and_the_policy_takes_its_best_move(score):
    game, fitted = qmcts.load_game(f"ur:men=4,score={score}"), fitted_weights(score, 4)
    weights, rng = np.array(fitted["weights"]), np.random.default_rng(0)
    position = game.start()

    def logit(move):
        after = game.play(position, move, 0)
        value = [*after.other, 1] @ weights @ [*after.own, 1]
        return -value if after.side == position.side else value

    while moves := game.moves(position):
        assert game.policy_moves(position, "greedy") == [max(moves, key=logit)]
        scale = fitted["scales"][8 - sum(position.own) - sum(position.other)] / 4096
        chance = 1 / (1 + math.exp(-scale * max(map(logit, moves))))
        reached = game.play(position, rng.choice(moves), game.roll(rng))
        expected = chance if game.moves(reached) else 1
        assert game.score(position) / 512 == pytest.approx(expected, abs=0.008)
        position = reached


def test_the_circuits_follow_the_rules():
    """`check_game` does this on whole games, which takes a minute."""
    game, rng = qmcts.load_game("ur:men=2"), np.random.default_rng(0)
    positions, playouts = [*random_game(game, rng)], playouts_for(game, game.start(), horizon=3)
    assert len(positions) > 20
    for each in (playouts, playouts.without_luck()):
        check_playouts(game, each, positions, rng)


def test_playouts_choose_far_better_than_the_score_alone():
    game, solution = qmcts.load_game("ur:men=2"), Solution(2)
    lost = dict.fromkeys(["score", "adaptive:calls=300", "paired:calls=300"], 0)
    for seed, text in enumerate(solution.decisions(150, seed=0)[0]):
        values, position = solution.moves(text), game.parse_position(text)
        assert [*values] == game.moves(position)
        for player in lost:
            move = game.policy_moves(position, "greedy")[0]
            move = move if player == "score" else qmcts.analyse(game, text, player, seed=seed).move
            lost[player] += max(values.values()) - values[move]
    assert max([*lost.values()][1:]) < lost["score"] * 0.6


@pytest.mark.parametrize("text", ["0136/238b light 2", " 6310 / B832  Light 2 "])
def test_a_position_reads_back(text):
    assert FOUR.format_position(FOUR.parse_position(text)) == "0136/238b light 2"


@pytest.mark.parametrize(
    ("text", "words"),
    [
        ("0136/238b light", "is not an ur position"),
        ("0136/238b white 2", "is not an ur position"),
        ("013/238 light 2", "name the game ur:men=3"),
        ("0136/238 light 2", "each side has 4 men, not 4 and 3"),
        ("0136/238b light 5", "0 to 4, not 5"),
        ("0116/238b light 2", "square 1 holds more than one"),
        ("0138/238b light 2", "square 8 holds more than one"),
        ("ffff/ffff dark 0", "both sides"),
    ],
)
def test_a_bad_position_names_its_fault(text, words):
    with pytest.raises(InputError, match=words):
        FOUR.parse_position(text)


@pytest.mark.parametrize(
    ("text", "move", "words"),
    [
        ("0136/238b light 2", "6", "rosette 8 is safe"),
        ("0136/238b light 2", "1", "already has a man on 3"),
        ("0136/238b light 2", "9", "no man on 9"),
        ("0136/238b light 2", "pass", "may not pass"),
        ("0136/238b light 0", "0", "a roll of 0"),
        ("013e/238b light 2", "E", "needs exactly 1"),
    ],
)
def test_an_illegal_move_names_its_fault(text, move, words):
    with pytest.raises(InputError, match=words):
        FOUR.parse_move(FOUR.parse_position(text), move)


@pytest.mark.parametrize("options", ["men=1", "men=8", "score=best"])
def test_bad_options_are_refused(options):
    with pytest.raises(InputError, match=r"2 to 7 men|unknown ur score"):
        qmcts.load_game(f"ur:{options}")


def test_a_file_of_values_names_the_right_moves(cli, tmp_path):
    path = tmp_path / "solved.txt"
    path.write_bytes(b"\xef\xbb\xbf36/25 light 2; 3 0.9 6 0.1\r\n0e/25 light 1,0 0.4 e 0.6\r\n")
    run = cli(
        "compare",
        "ur:men=2",
        "paired",
        "random",
        "--file",
        path,
        "--calls",
        9,
        "--workers",
        1,
        "--json",
    )
    assert run.records[0]["positions"] == 2


@pytest.mark.parametrize("level", ["easy", "medium", "hard"])
def test_the_terminal_shows_the_board_and_gives_hints(cli, monkeypatch, level):
    monkeypatch.setattr("sys.stdin", io.TextIOWrapper(io.BytesIO(b"hint\n3\nquit\n")))
    out = cli("play", "ur:men=2", "--position", "36/29 light 2", "--level", level, "--seed", 1).out
    assert "5.  6L  7.  8.* 9D  a.  b.  c." in out
    assert "light has rolled 2\n3 to 5, 6 to 8" in out
    assert "light could play 6" in out
    assert "dark plays" in out
