from types import SimpleNamespace

import pytest

from qmcts import analyse
from qmcts.plugin import Status
from qmcts.search.tree._solving import solve_moves
from qmcts.search.tree._tree import Branch

OPEN, _, LOST, DRAWN, WON = Status
ANYTHING = LOST, WON


def solve(*moves):
    """A move is the tree's value, and the worst and best status that the solver can find."""
    branches = [Branch(i, i, int(100 * p), p, OPEN, 0) for i, (p, _) in enumerate(moves)]
    forest = SimpleNamespace(branches=lambda: branches, state_after=lambda branch: branch.node)
    asked = []

    def reaches(state, status, most_nodes):
        worst, best = moves[state][1]
        goal = WON if status == DRAWN else DRAWN
        asked.append((state, goal))
        return True if best < goal else False if worst >= goal else None, 1

    solved = solve_moves(SimpleNamespace(reaches=reaches), forest, lambda: len(asked) >= 100)
    return [branch.status for branch in solved.branches], solved.set_aside, asked


def test_a_win_ends_the_search_and_a_hard_favourite_does_not_hide_it():
    statuses, _, asked = solve((0.7, ANYTHING), (0.6, (WON, WON)), (0.4, ANYTHING))
    assert statuses == [OPEN, WON, OPEN]
    assert asked == [(0, WON)] * 4 + [(1, WON)]


def test_once_a_draw_is_safe_only_wins_are_looked_for():
    statuses, _, asked = solve((0.45, (DRAWN, DRAWN)), (0.4, ANYTHING), (0.3, (LOST, LOST)))
    assert statuses == [DRAWN, OPEN, OPEN]
    assert asked[0] == (0, DRAWN)
    assert {goal for _, goal in asked[1:]} == {WON}


def test_the_last_move_that_is_not_lost_needs_no_proof_if_it_is_the_favourite():
    asked = [(0, DRAWN)] * 4 + [(1, DRAWN)]
    assert solve((0.4, ANYTHING), (0.3, (LOST, LOST))) == ([OPEN, LOST], [], asked)


@pytest.mark.parametrize(("last", "status"), [((LOST, LOST), LOST), ((DRAWN, WON), OPEN)])
def test_another_last_move_is_asked_only_whether_it_holds(last, status):
    statuses, _, asked = solve((0.4, (LOST, LOST)), (0.3, last))
    assert statuses == [LOST, status]
    assert asked == [(0, DRAWN), (1, DRAWN)]


@pytest.mark.parametrize(
    ("moves", "set_aside"),
    [
        ([(0.7, (LOST, DRAWN)), (0.6, ANYTHING)], [0]),
        ([(0.7, (LOST, DRAWN)), (0.4, ANYTHING)], []),
        ([(0.7, (LOST, DRAWN)), (0.4, (DRAWN, DRAWN))], [0]),
        ([(0.45, ANYTHING), (0.4, (DRAWN, WON))], [0]),
        ([(0.6, ANYTHING), (0.4, (DRAWN, WON))], []),
    ],
)
def test_bounds_set_aside_only_the_moves_that_they_speak_against(moves, set_aside):
    assert solve(*moves)[1] == set_aside


def test_only_a_search_on_the_clock_calls_the_solver_and_it_says_so(monkeypatch):
    monkeypatch.setattr("qmcts.search.tree._search._SHARE_BEFORE_SOLVING", 0)
    timed, counted = (
        analyse("connect4", "444444133322", spec, seed=1)
        for spec in ("uct:time=100", "uct:time=100,calls=99")
    )
    assert timed.decided_by == "proof"
    assert "solver" in timed.notes[0]
    assert not counted.notes
