import chess
import numpy as np
import pytest
from chess_moves_by_men import disagreements, random_boards
from qmcts_games.chess._endings import random_position
from qmcts_games.chess.men._material import encode, squares_of
from qmcts_games.chess.men._replay import push

from qmcts import build_oracle, load_game
from qmcts.playout._check import check_oracle, check_playouts
from qmcts.plugin import Status

GAME = load_game("chess")
STATUSES = {None: Status.OPEN, 0: Status.LOST, 0.5: Status.DRAWN}

TRICKY = {
    "en passant opens a rank": "8/8/8/K2pP2r/8/8/8/7k w - d6",
    "en passant opens a diagonal": "8/5b2/8/3pP3/8/1K6/8/7k b - -",
    "en passant takes the checker": "8/8/8/2k5/3Pp3/8/8/4K3 b - d3",
    "two can take en passant": "7k/8/8/2PpP3/8/8/8/4K3 w - d6",
    "castling both ways": "r3k2r/8/8/8/8/8/8/R3K2R b KQkq -",
    "castling through check": "5rk1/8/8/8/8/8/8/R3K2R w KQ -",
    "castling past an attacked b-file": "1r5k/8/8/8/8/8/8/R3K3 w Q -",
    "castling out of check": "4r1k1/8/8/8/8/8/8/4K2R w K -",
    "promotion by capture": "n1n4k/1P6/8/8/8/8/8/K7 w - -",
    "double check": "4r2k/8/8/8/8/5n2/Q7/4K3 w - -",
    "a pinned rook slides": "4r2k/8/8/8/4R3/8/8/4K3 w - -",
    "the king cannot back along the ray": "8/8/8/r3K3/8/8/8/7k w - -",
    "mate next move": "7k/8/6K1/8/8/8/8/R7 w - -",
    "stalemate next move": "7k/8/5K2/8/8/8/6Q1/8 w - -",
}


def test_move_sets_agree_with_python_chess():
    boards = [
        *random_boards(3000, 12, np.random.default_rng(4)),
        *map(GAME.parse_position, TRICKY.values()),
    ]
    assert any(board.has_legal_en_passant() for board in boards[:3000])
    assert disagreements(boards) == []


@pytest.mark.parametrize("fen", TRICKY.values(), ids=TRICKY)
def test_the_oracle_plays_python_chess_games_on_the_same_dice(fen):
    board = chess.Board(fen)
    check_oracle(
        GAME, GAME.make_playouts(board, "uniform", 6), board, 150, np.random.default_rng(5)
    )


@pytest.mark.parametrize("ending", ["KRK", "KKQ", "KPK", "KBNK", "KBBK", "KQKR", "KPPKP", "KQRKQ"])
def test_long_playouts_match_python_chess(ending):
    rng = np.random.default_rng(6)
    boards = [random_position(ending, rng) for _ in range(40)]
    boards += [GAME.play(board, moves[0]) for board in boards if (moves := GAME.moves(board))]
    check_playouts(GAME, GAME.make_playouts(boards[0], "uniform", 24), boards, rng)


@pytest.mark.parametrize("fen", TRICKY.values(), ids=TRICKY)
def test_the_trees_moves_follow_python_chess(fen):
    rng, root = np.random.default_rng(7), chess.Board(fen)
    playouts = GAME.make_playouts(root, "uniform", None)
    for _ in range(10):
        board, squares = root.copy(), squares_of(playouts.material, root)
        state = playouts.encode(root)
        while GAME.moves(board) and len(board.move_stack) < 30:
            moves = playouts.moves(state)
            assert sorted(moves) == sorted(GAME.moves(board))
            choice = int(rng.integers(len(moves)))
            [reached], [status], _ = playouts.advance(playouts.pack([state]), np.array([choice]))
            push(board, squares, chess.Move.from_uci(moves[choice]))
            state = encode(board, squares)
            assert reached.tolist() == playouts.pack([state])[0].tolist()
            if not board.is_repetition(2):
                assert status == STATUSES[GAME.result(board)]


def test_three_men_cost_far_less_than_six():
    def toffolis(fen):
        return build_oracle(GAME, fen, "bestarm:search=flat,horizon=4").toffolis

    assert 5 * toffolis("8/8/8/4k3/8/8/8/R3K3 w - -") < toffolis("3qk3/p7/8/8/8/8/P7/3QK3 w - -")
