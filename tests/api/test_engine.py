"""`Engine`, and the kinds of position that the API takes."""

import gc

import chess
import pytest

import qmcts
from qmcts import Engine, InputError, Limits, analyse, build_oracle, estimate_cost, load_game

KRK = "7k/8/6K1/8/8/8/8/R7 w - - 0 1"
PLAYER = "adaptive:search=flat,epsilon=0.2"
TAKE_A_POSITION = {
    "analyse": lambda game, position, player: analyse(game, position, player, seed=1),
    "decide": lambda game, position, player: Engine(game, player, seed=1).decide(position),
    "build_oracle": lambda game, position, player: build_oracle(game, position, player),
    "estimate_cost": lambda game, position, player: estimate_cost(game, position, player, seed=1),
}
each_function = pytest.mark.parametrize("function", TAKE_A_POSITION.values(), ids=TAKE_A_POSITION)


def test_an_engine_plays_a_game_and_a_seed_repeats_it():
    def play():
        engine = Engine("tictactoe", "adaptive", seed=3)
        game, decisions = engine.game, []
        position = game.start()
        while (decision := engine.decide(position)).move:
            decisions.append((decision.move, decision.calls))
            position = game.play(position, decision.move)
        return decisions, decision.result

    assert play() == play()
    assert play()[1] == "draw"


def test_an_engine_keeps_its_tree():
    engine = Engine("tictactoe", "uct", seed=1)
    engine.decide()
    assert engine.decide("51").calls < analyse("tictactoe", "51", "uct", seed=1).calls


def test_a_kept_tree_does_not_mislead_in_another_game():
    engine = Engine("tictactoe", seed=1)
    assert [engine.decide(text).move for text in ("1425", "7485", "1425")] == ["3", "9", "3"]


def test_limits_hold_for_one_move():
    engine = Engine("tictactoe", "uct", seed=1)
    assert engine.decide("1425", Limits(moves=("6", "7"))).move == "6"
    assert engine.decide("1425").move == "3"


@each_function
def test_a_games_own_position_is_as_good_as_its_text(function):
    game = load_game("tictactoe")
    assert function(game, game.parse_position("1234"), PLAYER).position == "1234"


@each_function
def test_a_chess_board_is_a_position_and_is_left_as_it_was(function):
    board = chess.Board(KRK)
    assert function("chess", board, f"{PLAYER},horizon=1").position == KRK
    assert (board.fen(), board.move_stack) == (KRK, [])


@each_function
@pytest.mark.parametrize(
    ("game", "position"),
    [
        ("connect4", 4453),
        ("connect4", b"4453"),
        ("connect4", [4, 4]),
        ("connect4", chess.Board()),
        ("connect4", load_game("tictactoe").parse_position("5")),
        ("tictactoe", load_game("connect4").parse_position("4")),
        ("tictactoe", (0, 0, "")),
        ("chess", 1.5),
        ("chess", chess.BaseBoard()),
        ("chess", chess.Board(None)),
        ("chess", chess.Board(KRK, chess960=True)),
        (7, None),
    ],
)
def test_any_other_position_is_an_input_error(function, game, position):
    with pytest.raises(InputError):
        function(game, position, PLAYER)


def test_the_version_is_printed(cli):
    run = cli("--version")
    assert (run.code, run.out) == (0, f"qmcts {qmcts.__version__}\n")


@pytest.mark.parametrize("other", ["connect4:width=9,height=6", "connect4:height=7", "tictactoe"])
def test_a_position_of_another_board_is_refused(other):
    position = qmcts.load_game(other).parse_position("79" if "9" in other else "45")
    with pytest.raises(qmcts.InputError):
        qmcts.analyse("connect4", position, "random")


@pytest.mark.skipif(not gc.get_threshold()[2], reason="this Python collects incrementally")
def test_a_full_garbage_collection_waits_for_a_timed_move():
    def full_collections_in_a_move(seconds):
        counts = []

        def churn():
            if not counts:
                analyse("tictactoe", "51", "uct:time=9")  # the end of another move changes nothing
                before = gc.get_stats()[2]["collections"]
                kept = [[] for _ in range(max(len(gc.get_objects()), 200_000))]
                counts.append(gc.get_stats()[2]["collections"] - before)
                kept.clear()
            return True

        Engine("tictactoe", "uct").decide(limits=Limits(seconds=seconds, stop=churn))
        return counts[0]

    gc.collect()  # Python puts off a full collection until the heap outgrows its size at the last.
    own = gc.get_threshold()
    gc.set_threshold(700, 10, 10)
    try:
        assert full_collections_in_a_move(9) == 0
        assert full_collections_in_a_move(None) > 0
    finally:
        gc.set_threshold(*own)
