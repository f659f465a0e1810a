"""Threads that share a search. Which does what is left to chance, so these are invariants."""

import itertools
import threading

import numpy as np
import pytest

from qmcts import Engine, Limits, load_game
from qmcts.game._reward import RewardKind
from qmcts.playout._simulator import Simulator
from qmcts.plugin import Status
from qmcts.search import _decision
from qmcts.search._plan import plan_for
from qmcts.search._player import Player
from qmcts.search._root_rules import MostVisited
from qmcts.search._search import Candidate, Findings, Root
from qmcts.search._threads import Helpers
from qmcts.search.deep._table import LOWER, new_table, probe, store
from qmcts.search.tree import _search as tree_search

LASKER = "8/k7/3p4/p2P1p2/P2P1P2/8/8/K7 w - -"
ROOK_ENDING = "8/5pk1/6p1/8/3R4/6P1/r4PK1/8 w - -"
SEARCHES = [("chess", ROOK_ENDING), ("connect4", "")]


@pytest.fixture(autouse=True)
def many_cores(monkeypatch):
    monkeypatch.setattr(_decision, "usable_cores", lambda: 4)


def helpers():
    return [one for one in threading.enumerate() if one.name.startswith("qmcts-search")]


def for_looks(count, seen=None):
    """An endless search that is stopped at a look at its clock, however slow the machine is."""
    looks = itertools.count()

    def stop():
        if seen is not None:
            seen.append((threading.current_thread(), len(helpers())))
        return next(looks) >= count

    return Limits(endless=True, stop=stop)


@pytest.mark.parametrize(("game", "position"), SEARCHES)
def test_helpers_run_only_during_a_move_and_their_nodes_are_calls(game, position):
    seen = []
    analysis = Engine(game, "uct:threads=3" if game == "connect4" else "adaptive:threads=3").decide(
        position, for_looks(60, seen)
    )
    assert {thread for thread, _ in seen} == {threading.current_thread()}
    assert max(count for _, count in seen) == 2
    assert not helpers()
    assert analysis.calls >= analysis.nodes > 1000


@pytest.mark.parametrize(("game", "position"), SEARCHES)
@pytest.mark.parametrize("limit", ["nodes=20000", "calls=20000", "nodes=20000,time=1000"])
def test_a_counted_search_gives_one_answer_on_any_threads(game, position, limit):
    one, several = (
        Engine(game, f"adaptive:{limit},threads={threads}", seed=1).decide(position)
        for threads in (1, 3)
    )
    assert (one.move, one.arms, one.calls) == (several.move, several.arms, several.calls)


def test_a_depth_is_no_clock():
    one, several = (
        Engine("chess", f"adaptive:threads={threads}", seed=1).decide(
            ROOK_ENDING, Limits(depth=9, endless=True)
        )
        for threads in (1, 3)
    )
    assert (one.arms, one.nodes) == (several.arms, several.nodes)


def test_threads_solve_a_study_that_needs_their_shared_table():
    engine = Engine("chess", "adaptive:threads=3,time=1000", seed=1)
    assert engine.decide(LASKER, Limits(depth=30)).move == "a1b1"


def test_a_fault_in_a_report_stops_the_helpers():
    def report(_):
        raise ZeroDivisionError

    with pytest.raises(ZeroDivisionError):
        Engine("chess", "adaptive:threads=3,time=1000").decide(ROOK_ENDING, report=report)
    assert not helpers()


def test_the_trees_of_all_threads_count_and_share_the_cap():
    engine = Engine("connect4", "uct:threads=4,memory=9", seed=1)
    analysis = engine.decide("", for_looks(40))
    trees = engine._decider._kept[1].trees
    assert [tree.megabytes for tree in trees] == [2] * 4
    expanded = [(tree.store.edges["child"][: tree.store.used[1]] >= 0).sum() for tree in trees]
    assert min(expanded) > 0
    dealt_away = len(analysis.arms) - len(trees[0].branches())
    assert sum(expanded) + dealt_away == analysis.nodes
    owned = [(branch.choice, branch.value) for tree in trees for branch in tree.branches()]
    assert sorted(owned) == [(column, arm.p) for column, arm in enumerate(analysis.arms)]


@pytest.mark.parametrize("player", ["uct", "adaptive"])
def test_a_position_that_is_asked_again_has_all_its_moves(player):
    engine = Engine("connect4", f"{player}:threads=3", seed=1)
    for position in ("", "", "44", "44"):
        arms = engine.decide(position, for_looks(30)).arms
        assert [arm.move for arm in arms if arm.searched] == [*"1234567"]


def test_reports_show_the_moves_of_every_thread(monkeypatch):
    monkeypatch.setattr(tree_search, "_REPORT_SECONDS", 0.0)
    reports = []

    def have_all_moved():
        pairs = zip(reports[0].arms, reports[-1].arms, strict=True) if reports else ()
        return sum(before.p != now.p for before, now in pairs) > 4 or len(reports) > 5000

    Engine("connect4", "uct:threads=2").decide(
        "", Limits(endless=True, stop=have_all_moved), reports.append
    )
    assert len(reports) <= 5000
    assert {tuple(arm.move for arm in one.arms) for one in reports} == {(*"1234567",)}


def test_uct_compares_visits_only_within_a_tree():
    found = [
        Candidate("lucky", 0.9, 0.1, visits=5),
        Candidate("best", 0.6, 0.01, visits=900),
        Candidate("alone", 0.3, 0.01, visits=1000, tree=1),
    ]
    findings = Findings(found, lambda _: None, 1905, is_final=True)
    assert MostVisited().leader(findings, RewardKind.TWO_SIDED).move == "best"


def test_uct_takes_the_first_of_equal_moves():
    found = [Candidate(move, 1.0, 0.5, visits=1) for move in "abc"]
    findings = Findings(found, lambda _: None, 3, is_final=True)
    assert MostVisited().leader(findings, RewardKind.TWO_SIDED).move == "a"


@pytest.mark.parametrize("threads", [2, 4])
def test_divided_trees_prove_what_one_tree_proves(threads):
    """Some thread runs out of moves before the others, and must not end their search."""
    for position in ("", "5", "1", "12", "52", "19", "15"):
        one, several = (
            Engine("tictactoe", f"uct:threads={count},time=1000", seed=1).decide(position)
            for count in (1, threads)
        )
        proofs = [{arm.move: arm.proof for arm in found.arms} for found in (one, several)]
        assert proofs[1][several.move] == proofs[0][one.move] is not None


def test_threads_prove_what_one_thread_proves():
    game, rng, proofs = load_game("connect4"), np.random.default_rng(4), set()
    for _ in range(6):
        position = game.start()
        while game.plies_left(position) > 30 and game.moves(position):
            position = game.play(position, rng.choice(game.policy_moves(position, "wary")))
        solver = game.make_playouts(position, "wary", None).make_solver()
        if not game.moves(position):
            continue
        for status in (Status.DRAWN, Status.WON):
            alone = game.make_playouts(position, "wary", None).make_solver()
            expected, answers = alone.reaches(game.encode(position), status, 10**9)[0], []

            def ask(own, status=status, position=position, answers=answers):
                while (answer := own.reaches(game.encode(position), status, 200)[0]) is None:
                    pass
                answers.append(answer)

            threads = [
                threading.Thread(target=ask, args=[own]) for own in (solver, *solver.for_threads(2))
            ]
            for thread in threads:
                thread.start()
            for thread in threads:
                thread.join()
            assert answers == [expected] * 3
            proofs.add(expected)
    assert proofs == {True, False}


def test_a_row_that_two_threads_wrote_at_once_matches_neither_position():
    first, second = new_table(0.01), new_table(0.01)
    keys = 6, 6 + len(first)
    store(first, keys[0], 0, 1, (111, 50, 5, LOWER), True)
    store(second, keys[1], 0, 1, (222, -70, 9, LOWER), True)
    first[:, 1] = second[:, 1]
    assert [probe(first, key, 0) for key in keys] == [(0, 0, 0, 0)] * 2


def test_a_helper_stops_when_told_however_little_time_is_left():
    plan = plan_for(game := load_game("chess"), game.start(), Player.parse("adaptive:threads=2"))
    budget = _decision._budget(plan, Limits(seconds=0.01), reports=False)
    root = Root(game, game.start(), (), Simulator(plan.playouts, np.random.default_rng(0)))
    team = Helpers(root, budget)
    [(_, own)] = team.places
    with team.running([]):
        assert not own.clock.is_up()
    assert own.clock.is_up()
