"""The search that moves while the circuit loads."""

import chess
import pytest

from qmcts import Limits
from qmcts.uci._fallback import deepen
from qmcts.uci._info import score


def search(fen, lines=1, report=lambda _: None, **limits):
    board = chess.Board(fen)
    moves = tuple(move.uci() for move in board.legal_moves)
    return deepen(board, Limits(moves=moves, **limits), lines, "a reason", report)


@pytest.mark.parametrize(
    ("fen", "move"),
    [("7k/8/6K1/8/8/8/8/R7 w", "a1a8"), ("7k/8/8/n7/8/8/8/R3K3 w", "a1a5")],
)
def test_with_no_time_it_sees_a_mate_in_one_and_a_free_man(fen, move):
    analysis = search(fen, seconds=0)
    assert (analysis.move, analysis.nodes, analysis.calls) == (move, 0, 0)
    assert "a reason" in analysis.notes[0]


def test_it_reports_each_depth_until_it_proves_a_mate():
    reports = []
    analysis = search("7k/8/5K2/8/8/8/8/R7 w", report=reports.append, depth=9)
    assert [one.depth for one in reports] == [1, 2, 3]
    assert (analysis.decided_by, score(analysis.arms[0], analysis.reward_kind)) == (
        "proof",
        "mate 2",
    )


def test_each_line_has_the_score_that_its_move_has_alone():
    board = chess.Board("4k3/2p5/3n4/4P3/8/8/7r/R3K1N1 w")
    arms = search(board.fen(), lines=4, depth=2).arms
    assert len(arms) == 4
    for arm in arms:
        pair = deepen(board, Limits(moves=(arm.move, "a1b1"), depth=2), 2, "", lambda _: None)
        assert arm.points == next(one.points for one in pair.arms if one.move == arm.move)
    assert [arm.points for arm in arms] == sorted((arm.points for arm in arms), reverse=True)


def test_wherever_it_is_stopped_it_keeps_no_move_that_it_saw_mated():
    # The knight is bait: with the rook gone, Rd1 mates.
    for nodes in range(1, 120, 7):
        analysis = search("3r2k1/5ppp/8/8/8/n7/5PPP/R5K1 w", nodes=nodes)
        assert analysis.nodes == nodes
        assert analysis.arms[0].proof is None
    assert analysis.move != "a1a3"
