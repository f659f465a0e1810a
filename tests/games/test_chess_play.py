import chess
import numpy as np
import pytest

from qmcts import Engine, InputError, Limits, analyse, load_game

GAME = load_game("chess")
QUICK = "bestarm:nodes=1500"


def after(fen, moves):
    board = chess.Board(fen)
    for move in moves.split():
        board.push_uci(move)
    return board


def decide(board, player=QUICK, **limits):
    return Engine(GAME, player, seed=1).decide(board, Limits(**limits))


@pytest.mark.parametrize(
    ("fen", "good"),
    [
        ("7k/8/6K1/8/8/8/8/R7 w - -", {"a1a8"}),
        ("8/P1k5/8/8/8/8/8/K7 w - -", {"a7a8q"}),
        ("8/k1P5/2K5/8/8/8/8/8 w - -", {"c7c8r"}),
        ("8/8/8/8/3k4/8/r7/1Q5K w - -", {"b1a2"}),
        ("8/8/8/8/8/8/1Rk5/7K b - -", {"c2b2"}),
    ],
    ids=["mates", "promotes", "underpromotes", "wins material", "holds the draw"],
)
def test_the_reward_shows_what_matters(fen, good):
    assert analyse("chess", fen, QUICK, seed=1).move in good


def test_a_lost_side_claims_the_repetition():
    board = after("7k/8/8/8/8/8/R7/K7 w - -", "a2b2 h8g8 b2a2 g8h8 a2b2 h8g8 b2a2")
    analysis = decide(board)
    assert analysis.move == "g8h8"
    assert {arm.move: arm.proof for arm in analysis.arms}["g8h8"] == "draw"


def test_a_winning_side_avoids_the_repetition_even_with_a_tree_from_before():
    board, engine = chess.Board("7k/8/8/8/8/8/R7/K7 b - -"), Engine(GAME, QUICK, seed=1)
    for move in ["h8g8", "a2a7", "g8h8", "a7a2", "h8g8", "a2a7", "g8h8"]:
        board.push_uci(move)
        analysis = engine.decide(board)
    assert {arm.move: arm.proof for arm in analysis.arms}["a7a2"] == "draw"
    assert analysis.move != "a7a2"


def test_the_fifty_move_rule_is_known():
    analysis = decide(chess.Board("7k/8/8/8/8/8/P7/KR6 w - - 99 120"))
    assert analysis.move in ("a2a3", "a2a4")
    assert decide(chess.Board("7k/8/6K1/8/8/8/8/R7 w - - 99 120")).move == "a1a8"


def test_a_search_can_be_held_to_some_moves():
    board = chess.Board("7k/8/6K1/8/8/8/8/R7 w - -")
    assert decide(board, moves=("a1a2", "a1b1")).move in ("a1a2", "a1b1")


@pytest.mark.parametrize("player", ["bestarm", "adaptive:calls=3000", "uct:nodes=3000"])
@pytest.mark.parametrize(
    ("moves", "best"), [("f2f3 e7e5 g2g4", "d8h4"), ("e2e4 e7e5 g1f3 d8g5", "f3g5")]
)
def test_a_full_board_is_played_through_the_circuit(moves, best, player):
    analysis = decide(after(chess.STARTING_FEN, moves), player, nodes=3000)
    assert analysis.move == best
    assert analysis.method.startswith(player.partition(":")[0])


@pytest.mark.parametrize("ending", ["KQK", "KRK", "KPK", "KBBK", "KBNK", "KQKR"])
def test_a_named_ending_has_those_men(ending):
    board = GAME.random_opening(np.random.default_rng(1), ending.lower())
    assert board.is_valid()
    assert sorted(piece.symbol().upper() for piece in board.piece_map().values()) == sorted(ending)


@pytest.mark.parametrize("text", ["a8=Q", "a7a8q", "a8Q+", "A7A8Q", "a8=q!"])
def test_a_move_is_read_in_san_or_uci(text):
    assert GAME.parse_move(chess.Board("7k/P7/8/8/8/8/8/K7 w - -"), text) == "a7a8q"


@pytest.mark.parametrize("text", ["0000", "--", "a7a8", "Ke2", ""])
def test_a_null_or_illegal_move_is_refused(text):
    with pytest.raises(InputError, match="not a legal move"):
        GAME.parse_move(chess.Board("7k/P7/8/8/8/8/8/K7 w - -"), text)


@pytest.mark.parametrize(
    ("fen", "cause"),
    [
        ("8/8/8/8/8/8/8/K7 w - -", "king is missing"),
        ("kk6/8/8/8/8/8/8/K7 w - -", "more than one king"),
        ("k6P/8/8/8/8/8/8/K7 w - -", "first or last rank"),
        ("k6R/8/8/8/8/8/8/K7 w - -", "not to move is in check"),
        ("k7/8/8/8/8/8/8/K7 w - e6", "en passant"),
        ("k7/8/8/8/8/8/K7 w - -", "8 rows"),
        ("k7/8/8/8/8/8/8/K7 w - - -3 1", "half-move"),
        ("k7/8/8/8/8/8/8/KR6 w - - 0 1 moves b1b2", "follows the FEN"),
        ("e4", "not a FEN"),
        ("k7/8/8/8/8/8/8/K7", "not a FEN"),
        ("k7/8/8/8/8/8/8/K7 w -", "not a FEN"),
        ("k6R/8/8/8/8/8/8/K7 w", "not to move is in check"),
        ("4k3/8/8/8/8/8/8/R3K3 w", "needs its castling rights"),
        ("4k2r/8/8/8/8/8/8/K7 w", "needs its castling rights"),
        ("k7/8/8/3pP3/8/8/8/K7 w", "en passant square, which matter"),
        ("k7/8/8/8/3pP3/8/8/K7 b", "en passant square, which matter"),
    ],
)
def test_an_impossible_position_names_its_fault(fen, cause):
    with pytest.raises(InputError, match=cause):
        GAME.parse_position(fen)


@pytest.mark.parametrize(
    "fen",
    [
        "5k2/8/8/8/8/2P5/8/3K4 w",
        "8/k7/3p4/p2P1p2/P2P1P2/8/8/K7 w",
        "k7/8/8/3pP3/8/8/8/K7 b",
        "k7/3n4/8/3pP3/8/8/8/K7 w",
    ],
)
@pytest.mark.parametrize("rest", ["", " \r\n", ";", ' id "study";', " bm Kb2;"])
def test_the_board_and_side_are_enough_where_no_right_could_be_lost(fen, rest):
    assert GAME.parse_position(fen + rest).fen() == chess.Board(fen).fen()


@pytest.mark.parametrize("nodes", range(20, 120, 10))
def test_a_tiny_search_never_plays_into_a_mate_that_it_has_seen(nodes):
    analysis = decide(chess.Board("3r2k1/5ppp/8/8/8/n7/5PPP/R5K1 w - -"), nodes=nodes)
    assert {arm.move: arm.proof for arm in analysis.arms}[analysis.move] != "loss"
