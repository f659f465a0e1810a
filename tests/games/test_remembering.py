"""The benchmark's classical rival knows the true rules, and keeps to its budget."""

import chess
import numpy as np
import pytest
from qmcts_games.chess._endings import random_position
from remembering import TAKEN, Remembering, rules_of, state_of


@pytest.mark.parametrize(("ending", "piece"), [("KRK", chess.ROOK), ("KQK", chess.QUEEN)])
def test_its_moves_are_those_of_python_chess(ending, piece):
    rules, rng = rules_of(piece, True), np.random.default_rng(1)
    for _ in range(20):
        board = random_position(ending, rng)
        while board.is_valid() and not board.is_insufficient_material() and board.ply() < 20:
            state, reached = rules.names[state_of(board)], []
            for move in (moves := list(board.legal_moves)):
                board.push(move)
                is_bare = board.is_insufficient_material()
                reached.append(TAKEN if is_bare else rules.names[state_of(board)])
                board.pop()
            assert sorted(rules.children[state, : rules.counts[state]]) == sorted(reached)
            assert rules.is_mate[state] == board.is_checkmate()
            if not moves:
                break
            board.push(moves[rng.integers(len(moves))])


def test_it_finds_a_mate_in_two_within_its_calls():
    found = Remembering(1000).decide(chess.Board("7k/8/5K2/8/8/8/8/R7 w - - 0 1"))
    assert (found.move in ("f6f7", "f6g6"), found.calls <= 1000) == (True, True)
