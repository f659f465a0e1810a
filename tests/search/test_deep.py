"""The deep search, judged by python-chess and by endgame theory."""

import itertools

import chess
import numpy as np
import pytest
from qmcts_games.chess._endings import random_position

from qmcts import Engine, Limits
from qmcts.search.deep._table import LOWER, WIN, new_table, probe, store

ITALIAN = "r1bqk1nr/pppp1ppp/2n5/2b1p3/2B1P3/5N2/PPPP1PPP/RNBQK2R w KQkq - 4 4"


def decide(position, player="adaptive:policy=careful", **limits):
    return Engine("chess", player, seed=1).decide(position, Limits(**limits))


def chosen(analysis):
    return next(arm for arm in analysis.arms if arm.move == analysis.move)


def is_mated_within(board, plies):
    """By plain minimax, for the side to move."""
    if board.is_checkmate() or plies <= 0 or board.is_stalemate():
        return board.is_checkmate()
    return all(mates_within(after(board, move), plies - 1) for move in board.legal_moves)


def mates_within(board, plies):
    return any(is_mated_within(after(board, move), plies - 1) for move in board.legal_moves)


def after(board, move):
    reached = board.copy(stack=False)
    reached.push(move)
    return reached


def test_short_mates_are_those_of_plain_minimax():
    rng, found = np.random.default_rng(3), []
    for _ in range(12):
        board = random_position("KQRKN", rng)
        shortest = next((plies for plies in (1, 3) if mates_within(board, plies)), None)
        arm = chosen(decide(board, nodes=20_000))
        found.append(shortest)
        assert shortest == (arm.plies if arm.proof == "win" and arm.plies <= 3 else None)
        if shortest:
            assert is_mated_within(after(board, chess.Move.from_uci(arm.move)), shortest - 1)
    assert {3, None} <= set(found)


@pytest.mark.parametrize(
    ("fen", "best"),
    [
        ("5k2/8/8/8/8/2P5/8/3K4 w - -", "d1c2"),
        ("7K/8/k1P5/7p/8/8/8/8 w - -", "h8g7"),
        ("8/k7/3p4/p2P1p2/P2P1P2/8/8/K7 w - -", "a1b1"),
        ("7k/ppp5/8/PPP5/8/8/8/7K w - -", "b5b6"),
    ],
    ids=["key squares", "Reti", "Lasker and Reichhelm", "breakthrough"],
)
def test_a_pawn_study_is_solved(fen, best):
    assert decide(fen, nodes=400_000).move == best


def test_a_king_is_driven_out_of_the_wrong_corner_without_dawdling():
    board = chess.Board("k7/8/1K6/6N1/8/B7/8/8 w - -")  # mate in 22
    engines = [Engine("chess", f"adaptive:calls={calls}", seed=1) for calls in (100_000, 10_000)]
    while not board.is_game_over() and board.fullmove_number <= 30:
        board.push_uci(engines[board.ply() % 2].decide(board.copy()).move)
    assert board.is_checkmate()


def test_a_perpetual_check_within_a_line_is_a_draw():
    analysis = decide("6k1/6p1/8/7Q/8/8/qr4PP/r4BK1 w - -", nodes=50_000)
    assert analysis.move == "h5e8"
    assert chosen(analysis).p == 0.5


def test_the_fifty_move_rule_is_counted_within_a_line():
    mate_in_three = "7k/8/8/5K2/8/8/8/R7 w - - {} 100"
    assert chosen(decide(mate_in_three.format(90), nodes=30_000)).proof == "win"
    late = chosen(decide(mate_in_three.format(98), nodes=30_000))
    assert (late.proof, late.p) == (None, 0.5)


def test_a_mate_from_an_earlier_search_is_not_claimed_when_it_comes_too_late():
    engine, fen = Engine("chess", "adaptive:policy=careful", seed=1), "7k/8/8/8/4K3/8/8/R7 w - -"
    early = chosen(engine.decide(f"{fen} 0 100", Limits(nodes=200_000)))
    assert early.proof == "win"
    late = chosen(engine.decide(f"{fen} 96 100", Limits(nodes=20_000)))
    assert late.proof != "win"


def test_a_line_is_legal_and_as_long_as_the_search():
    analysis, board = decide(ITALIAN, depth=7), chess.Board(ITALIAN)
    assert analysis.depth == 7 <= len(chosen(analysis).line)
    for move in chosen(analysis).line:
        board.push_uci(move)


@pytest.mark.parametrize("calls", [0, 1, 40, 1000, 20_000])
def test_every_node_is_a_call_within_the_budget(calls):
    analysis = decide(ITALIAN, f"adaptive:calls={calls}")
    assert 0.9 * calls - 40 <= analysis.nodes <= analysis.calls <= calls
    assert chess.Move.from_uci(analysis.move) in chess.Board(ITALIAN).legal_moves


def test_one_seed_gives_one_answer():
    first, second = (decide(ITALIAN, nodes=20_000) for _ in range(2))
    assert (first.arms, first.calls) == (second.arms, second.calls)


def test_a_stop_ends_the_search_with_the_best_move_so_far():
    looks = itertools.count()
    analysis = decide("4k3/8/8/3q4/4P3/8/8/4K3 w - -", nodes=10**9, stop=lambda: next(looks) > 5)
    assert analysis.move == "e4d5"
    assert analysis.nodes < 100_000


def test_the_table_keeps_a_mate_by_its_distance_from_the_position():
    table = new_table(0.01)
    store(table, -77, 3, 1, (1234, WIN - 8, 5, LOWER), True)
    assert probe(table, -77, 7) == (1234, WIN - 12, 5, LOWER)
    assert probe(table, -77 + len(table), 7) == (0, 0, 0, 0)
