"""What the careful playout knows: facts of endgame theory, with no search."""

import chess
import numpy as np
import pytest
from chess_fit import features_of as features_in_numba
from chess_labels import board_of, state_of
from qmcts_games.chess.squares._features import COUNTS
from qmcts_games.chess.squares._network import FIRST_ROWS, HIDDEN, OUTPUT

from qmcts import load_game
from qmcts.plugin import lean

GAME = load_game("chess")
features_of = lean(lambda board: features_in_numba(board))


def lead(position, horizon=4):
    """Centipawns for White after one playout."""
    board = chess.Board(position) if isinstance(position, str) else position
    playouts = GAME.make_playouts(board, "careful", None)
    steps, [state] = playouts.make_steps(), playouts.pack([playouts.encode(board)]).view(np.int64)
    score, _ = steps.play_out(state, 0, np.array([horizon]))
    points = playouts.reward.points(score / playouts.reward.top)
    return points if board.turn else -points


def random_game(seed):
    rng, board = np.random.default_rng(seed), chess.Board()
    while board.ply() < 200 and not board.is_game_over():
        yield board
        board.push(rng.choice(list(board.legal_moves)))


@pytest.mark.parametrize(
    "fen",
    [
        "8/8/4k3/8/8/2B5/8/4K3 w - -",
        "8/8/4k3/8/8/2NN4/8/4K3 w - -",
        "8/8/4k3/8/8/2B1B3/8/4K3 w - -",
        "k7/8/8/P7/8/2B5/8/4K3 w - -",
        "k7/8/1K6/P7/8/8/8/8 w - -",
        "7K/8/8/3Q4/8/8/1kp5/8 w - -",
        "8/8/4k3/2n5/8/8/7R/4K3 w - -",
    ],
    ids=["bishop", "knights", "one colour", "wrong bishop", "rook's pawn", "stalemate", "KRKN"],
)
def test_drawn_material_is_worth_under_a_pawn(fen):
    assert abs(lead(fen)) < 100


@pytest.mark.parametrize(
    ("better", "worse"),
    [
        ("k7/8/8/P7/8/3B4/8/4K3 w - -", "k7/8/8/P7/8/2B5/8/4K3 w - -"),
        ("8/8/6k1/1P6/8/8/8/7K b - -", "8/8/3k4/1P6/8/8/8/7K b - -"),
        ("4k3/8/8/8/4K3/8/4P3/8 b - -", "4k3/8/8/8/4P3/8/4K3/8 b - -"),
        ("7k/8/5K2/8/8/4N3/8/2B5 w - -", "k7/8/2K5/8/8/4N3/8/2B5 w - -"),
        ("7k/8/5K2/8/8/8/8/R7 w - -", "8/8/8/3k4/8/3K4/8/R7 w - -"),
        ("6k1/5p2/8/8/4K3/8/5P2/8 w - -", "6k1/5p2/8/8/8/8/5P2/7K w - -"),
        ("r5k1/7p/3P4/8/8/8/8/1R4K1 w - -", "r5k1/7p/8/8/8/8/3P4/1R4K1 w - -"),
    ],
    ids=["right bishop", "race", "key square", "corner", "edge", "active king", "passed pawn"],
)
def test_theory_ranks_two_positions(better, worse):
    assert lead(better) > lead(worse) + 20


def test_a_playout_takes_what_hangs_and_hangs_nothing():
    assert lead("4k3/pp6/8/3n4/8/8/PP6/3RK3 w - -") > 400
    assert 50 < lead("4k3/p7/4p3/3n4/8/8/PP6/3RK3 w - -") < 350
    assert lead("4k3/8/4p3/3p4/8/8/8/3QK3 w - -") > 600


def test_neither_colour_is_favoured():
    for board in random_game(2):
        assert lead(board) == -lead(board.mirror())


def test_neither_wing_is_favoured():
    for board in random_game(3):
        if not board.castling_rights and not board.ep_square:
            assert lead(board, 0) == lead(board.transform(chess.flip_horizontal), 0)


def test_the_weights_are_under_200_kilobytes():
    assert HIDDEN.nbytes + OUTPUT.nbytes < 200_000


def test_the_network_is_told_what_python_chess_sees():
    for board in random_game(4):
        view = board.copy() if board.turn else board.mirror()
        if chess.square_file(view.king(chess.WHITE)) >= 4:
            view = view.transform(chess.flip_horizontal)
        men, counts, _ = features_of(board_of(state_of(board)))
        assert all(0 <= count < size for count, size in zip(counts, COUNTS, strict=True))
        for colour, (unpassed, passed, *pieces) in zip(
            chess.COLORS, (men[:7], men[7:]), strict=True
        ):
            found = [squares % 2**64 for squares in (unpassed | passed, *pieces)]
            assert found == [view.pieces_mask(kind, colour) for kind in chess.PIECE_TYPES]
        distance = chess.square_distance(board.king(chess.WHITE), board.king(chess.BLACK))
        assert (max(divmod(counts[-2], 8)), counts[-1] % 2) == (distance, board.is_check())


def test_the_compiled_network_does_the_sums_of_plain_numpy():
    for board in random_game(5):
        men, counts, ending = features_of(board_of(state_of(board)))
        rows = [64 * kind + s for kind, own in enumerate(men) for s in chess.SquareSet(own % 2**64)]
        totals = HIDDEN[[*rows, *np.add(FIRST_ROWS[:-1], counts)]].sum(axis=0, dtype=int)
        expected = (totals.clip(0, 127) ** 2 + 64) // 128 @ OUTPUT[ending].astype(int) // 16
        if (
            abs(expected) < 512
            and board.pawns & board.occupied_co[0]
            and board.pawns & board.occupied_co[1]
        ):
            assert lead(board, 0) == (expected if board.turn else -expected)
