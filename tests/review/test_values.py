"""A review's values, against exact recursions and positions whose answer is known."""

from functools import cache
from itertools import pairwise

import chess
import numpy as np
import pytest
from games.dice_games import Race, Solo
from games.plug_ins import NimWithBonus, NimWithBonusAndAttacker

import qmcts
from qmcts.arena.review._judging import scale_of
from qmcts.arena.review._review import review_moves

OPERA = (
    "1. e4 e5 2. Nf3 d6 3. d4 Bg4 4. dxe5 Bxf3 5. Qxf3 dxe5 6. Bc4 Nf6 7. Qb3 Qe7 8. Nc3 c6 9. Bg5 "
    "b5 10. Nxb5 cxb5 11. Bxb5+ Nbd7 12. O-O-O Rd8 13. Rxd7 Rxd7 14. Rd1 Qe6 15. Bxd7+ Nxd7 "
    "16. Qb8+ Nxb8 17. Rd8#"
)


def review(game, moves, **options):
    return qmcts.review(game, moves, **{"workers": 1} | options)


def solver_of(game):
    """The mover's exact value after each move, by plain recursion."""

    def after(position, move):
        rolls = game.outcomes(position, move) if hasattr(game, "outcomes") else None
        return sum(
            chance * (value(one) if game.turn(one) == game.turn(position) else 1 - value(one))
            for one, chance in (rolls or {game.play(position, move): 1}).items()
        )

    known = {}

    def value(position):
        key = game.encode(position), game.turn(position)
        if key not in known:
            moves = game.moves(position)
            known[key] = max(after(position, m) for m in moves) if moves else game.result(position)
        return known[key]

    return after, value


def random_game(game, start, rng):
    positions, words = [start], []
    while moves := game.moves(position := positions[-1]):
        move = str(rng.choice(moves))
        roll = game.roll(rng) if hasattr(game, "roll") else ()
        positions.append(game.play(position, move, roll) if roll else game.play(position, move))
        words.append(f"{move}:{','.join(map(str, roll))}" if roll else move)
    return positions, words


@pytest.mark.parametrize(
    ("game", "start"),
    [
        ("tictactoe", ""),
        ("connect4", "556123666753356246425373344175"),
        ("connect4:width=4,height=4", "2314"),
        (NimWithBonus(), None),
        (NimWithBonusAndAttacker(), None),
        (Solo(), None),
        (Race(), "0/12/11/3/5"),
    ],
    ids=lambda one: getattr(one, "name", one),
)
def test_small_games_are_valued_exactly(game, start):
    rules = qmcts.load_game(game) if isinstance(game, str) else game
    first = rules.start() if start is None else rules.parse_position(start)
    (after, value), rng = solver_of(rules), np.random.default_rng(1)
    for _ in range(2):
        positions, words = random_game(rules, first, rng)
        found = review(game, words, position=first)
        assert [one.ply for one in found] == [*range(1, len(words) + 1)]
        for one, (before, reached) in zip(found, pairwise(positions), strict=True):
            close = {"abs": 2e-4}
            assert one.exact
            assert one.value == pytest.approx(after(before, one.move), **close)
            assert after(before, one.best) == pytest.approx(value(before), **close)
            assert one.loss == pytest.approx(value(before) - one.value, **close)
            if one.luck is None:
                assert one.judgement == ("blunder" if one.loss else None)
            else:
                came = value(reached) if rules.turn(reached) == one.side else 1 - value(reached)
                assert one.luck == pytest.approx(came - one.value, **close)


def test_luck_and_skill_add_up_to_the_result():
    game = qmcts.load_game("ur:men=2")
    positions, words = random_game(
        game, game.parse_position("35/16 light 2"), np.random.default_rng(2)
    )
    found = review("ur:men=2", words, position=positions[0], effort=0.1)
    light, dark = found.sides
    won = game.describe_ending(positions[-1]) == "light wins"
    total = found[0].best_value + light.luck - light.total_loss + dark.total_loss
    assert total == pytest.approx(float(won), abs=0.02)
    assert light.luck == -dark.luck
    forced = [one for one, at in zip(found, positions, strict=False) if len(game.moves(at)) == 1]
    assert {one.loss for one in forced} == {0}


def test_ur_marks_a_capture_that_is_missed_and_not_the_roll_that_follows():
    for roll in (3, 4):
        [one] = review("ur:men=2", [f"1:{roll}"], position="1a/cf light 2", effort=0.1)
        assert (one.best, one.judgement, one.roll) == ("a", "blunder", (roll,))
        assert (one.luck < 0) == (roll == 3)  # with which dark goes home


def test_connect_fours_openings_have_their_known_outcomes():
    """Allis and Allen: the middle wins, its neighbours draw, and the rest lose."""
    assert [review("connect4", move)[0].value for move in "1234567"] == [0, 0, 0.5, 1, 0.5, 0, 0]
    assert review("connect4", "1")[0].best == "4"


def test_the_book_agrees_with_the_solver():
    game = qmcts.load_game("connect4")
    solver = game.make_playouts(game.start(), "uniform", None).make_solver()
    for moves in ("1745", "7143", "2365", "1414"):
        state = game.encode(game.parse_position(moves))
        status = solver.look_up(state)
        assert status.name == "LOST" or solver.reaches(state, status, 10**8)[0]
        assert status.name == "WON" or not solver.reaches(state, status + 1, 10**8)[0]


def test_a_win_that_is_put_off_is_no_mistake_but_the_quickest_is_shown():
    one = review("connect4", "7", position="445531")[0]
    assert (one.best in "26", one.loss, one.judgement) == (True, 0, None)


def test_a_board_too_large_to_solve_is_valued_by_trees():
    found = review("connect4:width=9,height=6", "5 1 5 1 5 2 5", effort=0.05)
    assert not found[0].exact
    assert (found[5].best, found[5].judgement) == ("5", "blunder")


@cache
def opera():
    return review("chess", OPERA, effort=0.15)


def test_sound_sacrifices_forced_moves_and_lost_games_are_no_mistakes():
    by_name = {one.name: one for one in opera()}
    for name in ("Nxb5", "Rxd7", "Bxd7+", "Qb8+", "Nxb8", "Nxd7", "Qe6", "Rd8#"):
        assert by_name[name].judgement is None, name
    assert (by_name["Qb8+"].value, by_name["Nxb8"].loss) == (1, 0)
    white, black = opera().sides
    assert white.blunders == 0
    assert black.total_loss > white.total_loss


def test_a_mate_that_is_allowed_or_missed_is_a_blunder():
    found = review("chess", "e4 e5 Qh5 Nc6 Bc4 Nf6 d3", effort=0.1)
    assert [one.judgement for one in found[-2:]] == ["blunder"] * 2
    assert (found[-2].value, found[-1].best, found[-1].best_name) == (0, "h5f7", "Qxf7#")


def test_a_game_that_is_lost_or_stays_won_has_no_mistakes():
    judge = scale_of(qmcts.load_game("chess")).judge
    pairs = (0.19, 0), (1, 0.81), (0.3, 0.2), (0.21, 0), (1, 0.7)
    assert [judge(*pair) for pair in pairs] == [None, None, "inaccuracy", "mistake", "blunder"]


def test_stalemate_throws_a_win_away():
    [one] = review("chess", [chess.Move.from_uci("b1g6")], position="7k/8/8/8/8/8/8/KQ6 w")
    assert (one.value, one.judgement) == (0.5, "blunder")


def test_a_game_may_go_on_where_a_draw_could_be_claimed():
    found = review("chess", "Nf3 Nf6 Ng1 Ng8 " * 2 + "f3 e5 g4 Qh4#", effort=0.05)
    assert (len(found), found[-1].value, found[-2].judgement) == (12, 1, "blunder")


def test_to_repeat_once_is_no_draw_but_to_allow_a_third_time_is():
    start = "4k3/8/8/8/8/8/PP6/QK6 w - - 0 1"
    found = review("chess", "Kc1 Ke7 Kb1 Ke8 Kc1 Ke7 Kb1 Kd7", position=start, effort=0.05)
    assert [one.judgement for one in found] == [None] * 6 + ["blunder"] * 2
    assert (found[6].value, found[7].best_name, found[7].best_value) == (0.5, "Ke8", 0.5)


def test_a_mate_stands_though_fifty_moves_could_have_been_claimed():
    found = review("chess", "Rb7 Kg8 Ra8#", position="7k/8/8/8/8/8/1R6/R3K3 w - - 100 80")
    assert [one.value for one in found] == [0.5, 0.5, 1]


def test_the_answer_depends_on_neither_the_workers_nor_the_way_of_asking():
    game, moves = qmcts.load_game("tictactoe"), "513746928"
    alone = review("tictactoe", moves)
    assert review("tictactoe", moves, workers=2) == alone
    assert [*review_moves(game, game.start(), moves)] == alone
    assert [*review_moves(game, game.start(), ["4"], stop=lambda: True)] == []
