import random
from pathlib import Path

import pytest

from qmcts import Engine, load_game
from qmcts.plugin import View

LEVELS = ("easy", "medium", "hard")


def beginner(game, position, rng):
    """Takes a win, avoids giving one away, and otherwise moves at random."""

    def wins(position):
        return [
            move for move in game.moves(position) if game.result(game.play(position, move)) == 0
        ]

    moves = game.moves(position)
    return rng.choice(
        wins(position) or [m for m in moves if not wins(game.play(position, m))] or moves
    )


def results_against_a_beginner(name, level, games):
    game, results = load_game(name), []
    for seed in range(games):
        engine, rng = Engine(game, game.make_view().player(level), seed=seed), random.Random(seed)
        position, seat = game.start(), seed % 2
        while game.moves(position):
            is_engines = game.turn(position) == seat
            move = engine.decide(position).move if is_engines else beginner(game, position, rng)
            position = game.play(position, move)
        result = game.result(position)
        results.append(result if game.turn(position) == seat else 1 - result)
    return results


@pytest.mark.parametrize(("game", "games"), [("tictactoe", 24), ("connect4", 10)])
def test_a_beginner_can_beat_easy_and_does_worse_against_medium(game, games):
    easy, medium = (results_against_a_beginner(game, level, games) for level in LEVELS[:2])
    assert min(easy.count(0), easy.count(1)) >= 2
    assert sum(easy) < sum(medium)


@pytest.mark.parametrize("game", ["tictactoe", "connect4", "chess", "your own"])
def test_the_guide_names_each_levels_player(game):
    guide = (Path(__file__).parents[2] / "docs/guides/play.md").read_text("utf-8")
    [row] = (row for row in guide.splitlines() if row.replace("`", "").startswith(f"| {game} |"))
    view = View() if game == "your own" else load_game(game).make_view()
    assert row.endswith(" | ".join(f"`{view.player(level)}`" for level in LEVELS) + " |")
