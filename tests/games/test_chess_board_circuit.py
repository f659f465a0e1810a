"""The circuit that serves every position, against python-chess and against its compiled form."""

from itertools import islice

import chess
import numpy as np
import pytest
from chess_moves import (
    POLICIES,
    disagreements,
    first_wires,
    game_positions,
    run_gates,
    transposed,
    with_children,
)
from qmcts_games.chess.squares._compiling import for_numba
from qmcts_games.chess.squares._moves import _die
from qmcts_games.chess.squares._replay import ranked_moves

from qmcts import load_game
from qmcts.kernel._run import run_on_dice, sample
from qmcts.playout._check import check_oracle
from qmcts.playout._simulator import playout_circuit, playout_program
from qmcts.plugin import lean

GAME = load_game("chess")
EITHER_POLICY = pytest.mark.parametrize("policy", POLICIES)

TRICKY = {
    "castling both ways": "r3k2r/pppppppp/8/8/8/8/PPPPPPPP/R3K2R w KQkq -",
    "castling through check": "5rk1/8/8/8/8/8/8/R3K2R w KQ -",
    "castling into check": "1kr3r1/8/8/8/8/8/8/R3K2R w KQ -",
    "castling out of check": "4r1k1/8/8/8/8/8/8/R3K2R w KQ -",
    "castling past an attacked b-file": "1r5k/8/8/8/8/8/8/R3K3 w Q -",
    "castling blocked on the b-file": "7k/8/8/8/8/8/8/Rn2K3 w Q -",
    "a pawn guards the way": "4k3/8/8/8/8/8/4p3/R3K2R w KQ -",
    "taking a rook takes its right": "r3k2r/1B4B1/8/8/8/8/8/R3K2R w KQkq -",
    "en passant opens a rank": "8/8/8/K2pP2r/8/8/8/7k w - d6",
    "en passant leaves a diagonal pin": "7b/8/8/3pP3/8/8/1K6/7k w - d6",
    "en passant along a diagonal pin": "1b6/8/8/3pP3/8/6K1/8/k7 w - d6",
    "en passant leaves a file pin": "4r2k/8/8/3pP3/8/8/8/4K3 w - d6",
    "en passant takes the checker": "7k/8/8/3pP3/2K5/8/8/8 w - d6",
    "en passant ignores a discovered check": "2b4k/8/8/3pP3/8/7K/8/8 w - d6",
    "one of two can take en passant": "2r4k/8/8/2PpP3/8/8/8/2K5 w - d6",
    "en passant on the edge": "7k/8/8/pP5P/8/8/8/K7 w - a6",
    "promotions three ways": "n1n4k/1P6/8/8/8/8/8/K7 w - -",
    "a pinned pawn promotes by capture": "b1n4k/1P6/8/3K4/8/8/8/8 w - -",
    "promotion blocks a check": "K6r/3P4/8/8/8/8/8/7k w - -",
    "double check by knight and rook": "4r2k/8/8/8/8/5n2/Q7/4K3 w - -",
    "double check by two sliders": "4r2k/8/8/b7/8/8/8/R3K3 w - -",
    "pins on every line": "k3r3/1b5b/4R3/3B1N2/r1P1KQ1r/3P1R2/2b1N1b1/4r3 w - -",
    "two men between pin nothing": "4r2k/8/4N3/8/4B3/8/8/4K3 w - -",
    "the king cannot back along the ray": "8/8/8/r3K3/8/8/8/7k w - -",
    "a double step blocks a check": "7k/8/8/8/K6r/8/3P4/8 w - -",
    "an enemy waits behind the taker": "7k/8/8/r2R2n1/8/8/8/1K6 w - -",
    "mate": "rnb1kbnr/pppp1ppp/8/4p3/6Pq/5P2/PPPPP2P/RNBQKBNR w KQkq -",
    "stalemate": "8/8/8/8/8/6k1/5q2/7K w - -",
    "218 moves": "R6R/3Q4/1Q4Q1/4Q3/2Q4Q/Q4Q2/pp1Q4/kBNN1KB1 w - -",
}
TRICKY_BOARDS = [*map(GAME.parse_position, TRICKY.values())]
TRICKY_BOARDS += [board.mirror() for board in TRICKY_BOARDS]


@pytest.fixture(scope="module")
def boards():
    return [*TRICKY_BOARDS, *islice(game_positions(np.random.default_rng(2)), 0, 6000, 5)]


def playouts_of(policy):
    return GAME.make_playouts(chess.Board(), policy, None)


@EITHER_POLICY
def test_every_move_of_a_tricky_position_is_offered_and_made(policy):
    assert TRICKY_BOARDS[-1].legal_moves.count() == 218
    assert disagreements(TRICKY_BOARDS, policy) == []


@EITHER_POLICY
def test_the_moves_of_whole_games_are_offered_and_made(policy, boards):
    positions = [*with_children(TRICKY_BOARDS), *boards]
    assert disagreements(positions, policy, np.random.default_rng(3)) == []


def test_the_compiled_moves_are_in_the_circuits_order(boards):
    playouts = playouts_of("careful")
    for board in boards:
        assert playouts.moves(playouts.encode(board)) == [m.uci() for m in ranked_moves(board)]


def compiled_scores(playouts, states, rolls, faces):
    """By `Steps`, with each row's number as its seed. They have no uniform playout of their own."""
    steps, rows = playouts_of("careful").make_steps(), playouts.pack(states).view(np.int64).copy()
    if playouts.policy == "careful":
        return [steps.play_out(row, seed, steps.settings)[0] for seed, row in enumerate(rows)]
    scores, (moves, order) = [], np.zeros((2, 256), dtype=np.int64)
    for row, roll in zip(rows, rolls, strict=True):
        plies = 0
        while plies < len(roll) and (count := steps.list_moves(row, moves, order)):
            steps.make_move(row, moves[roll[plies] * count // faces], row)
            plies += 1
        score, _ = steps.play_out(row, 0, np.zeros_like(steps.settings))
        scores.append(playouts.reward.top - score if plies % 2 else score)
    return scores


@EITHER_POLICY
def test_gates_compiled_steps_and_python_chess_play_one_game_on_the_same_dice(policy, boards):
    playouts = playouts_of(policy)
    circuit, states = playout_circuit(playouts, 0), [playouts.encode(board) for board in boards]
    [faces] = {one.faces for one in circuit.dice}
    roll = for_numba(_die)
    die = lean(lambda seed, ply: roll(seed, ply))
    rolls = [[die(seed, ply) for ply in range(playouts.horizon)] for seed in range(len(boards))]
    replayed = [
        playouts.replay(board, [(shown, faces) for shown in roll])
        for board, roll in zip(boards, rolls, strict=True)
    ]
    assert len(set(replayed)) > 300
    assert {0, playouts.reward.top} < set(replayed)
    assert compiled_scores(playouts, states, rolls, faces) == replayed

    assert list(run_on_dice(circuit, states, rolls)) == replayed
    assert (circuit.gates[:, 1:3] >> 1 != circuit.gates[:, :1]).all()  # so each undoes itself
    if policy == "uniform":  # It has the same score, which is slow to run gate by gate.
        return
    end = run_gates(circuit.gates, first_wires(circuit, states, rolls), len(states))
    assert transposed([end[wire] for wire in circuit.outputs], len(states)) == replayed
    assert circuit.scratch
    assert not any(end[wire] for wire in circuit.scratch)


def test_the_kernel_scores_as_the_gates_do(boards):
    playouts = playouts_of("careful")
    circuit, states = playout_circuit(playouts, 0), [playouts.encode(board) for board in boards]
    tallies = sample(
        playout_program(playouts, 0),
        playouts.pack(states),
        np.full(len(states), 256),
        seed=1,
        columns=playouts.reward.top + 1,
    )
    scores = run_on_dice(circuit, states, [[0] * len(circuit.dice)] * len(states))
    # No game of these is so rare that 256 runs would miss it.
    assert tallies[range(len(states)), scores].all()
    assert (tallies.max(axis=1) == 256).mean() > 0.5


@pytest.mark.parametrize(
    ("policy", "fen"),
    [
        ("uniform", "r3k2r/1P4p1/8/3pP3/8/8/6p1/R3K2R w KQkq d6"),
        ("careful", "r3k2r/1P4p1/8/8/3Pp3/8/6p1/R3K2R b KQkq d3"),
    ],
)
def test_an_oracle_with_its_position_folded_in_plays_the_same_games(policy, fen):
    board = chess.Board(fen)
    check_oracle(GAME, GAME.make_playouts(board, policy, 2), board, 300, np.random.default_rng(5))


def test_the_score_shares_its_scratch_with_the_plies():
    assert playout_circuit(playouts_of("careful"), 0).qubits < 22_000
