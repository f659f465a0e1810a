import json
import random

import numpy as np
import pytest
import until_decided

import qmcts
from qmcts.arena._results import Listener
from qmcts.arena.match._statistics import VERDICTS, Pairs, judge

MATCH = {"calls": 50, "until_decided": True, "seed": 2, "workers": 1}


def pairs_of(*points):
    pairs = Pairs()
    for each in points:
        pairs.add(each)
    return pairs


def test_a_rout_is_decided_in_seven_pairs():
    assert [pairs_of(*[2] * n).verdict(50) for n in (6, 7)] == ["undecided", "first"]
    assert pairs_of(*[0] * 7).verdict(50) == "second"


def test_a_pair_worth_1_25_is_not_rounded():
    pairs = pairs_of(*[1.25] * 40)
    assert (len(pairs), pairs.score, pairs.verdict(50)) == (40, 0.625, "first")
    assert 0.5 < pairs.interval()[0] < 0.625 < pairs.interval()[1]
    assert pairs_of(0.1, 1.9999, 1 / 3).score == pytest.approx((0.1 + 1.9999 + 1 / 3) / 6)


@pytest.mark.parametrize("points", [(1.24, 0.28), (1.001, 0.997), (1.3, 0.1)])
def test_fractional_pairs_keep_the_error_rate(points):
    """The players are equal, though one wins three pairs in four."""
    rng, units = np.random.default_rng(0), np.array([pairs_of(each).counts for each in points])
    is_lost = rng.random((200, 100)) < 0.25
    verdicts = judge(np.cumsum(units[is_lost.astype(int)], axis=1), 50)
    assert (verdicts <= VERDICTS.index("second")).any(axis=1).mean() <= 0.05


def test_the_verdict_is_what_the_interval_shows():
    rng, pairs, seen = np.random.default_rng(1), Pairs(), set()
    for points in rng.choice([0.5, 1, 1.5], 80):
        pairs.add(points)
        low, high = pairs.interval()
        assert low < pairs.score < high
        assert (pairs.verdict(100) == "within-margin") == (low > 0.35994 and high < 0.64006)
        seen.add(pairs.verdict(100))
    assert seen == {"undecided", "within-margin"}


@pytest.mark.parametrize("case", ["equal: small leads and rare routs", "just the margin ahead"])
def test_looking_after_every_pair_keeps_the_error_rate(case):
    chances = until_decided.cases(100)[case]
    verdicts, _ = until_decided.simulate(chances, 100, 500, 1000, np.random.default_rng(0))
    assert np.isin(verdicts, until_decided.wrong_verdicts(chances, 100)).mean() <= 0.05
    assert np.mean(verdicts == until_decided.UNDECIDED) < 0.05


def test_the_verdict_is_the_same_in_any_order_and_after_a_resume(tmp_path):
    def outcome(**more):
        [result] = qmcts.compare("tictactoe", "uct", "random", **MATCH, **more)
        return result.verdict, result.games, result.wins, result.score_interval

    whole = outcome()
    assert whole[0] == "first"
    assert whole[3][0] > 0.5
    assert outcome(games=5, out=tmp_path)[:2] == ("undecided", 6)
    assert outcome(out=tmp_path) == whole

    # As many workers would leave it: games beyond the verdict, in any order, and one missing.
    fixed = MATCH | {"until_decided": False, "games": whole[1] + 10}
    qmcts.compare("tictactoe", "uct", "random", **fixed, out=tmp_path)
    header, _, *games = (tmp_path / "results.jsonl").read_text().splitlines(keepends=True)
    random.Random(0).shuffle(games)
    (tmp_path / "results.jsonl").write_text("".join([header, *games]))
    assert outcome(out=tmp_path) == whole
    stored = (tmp_path / "results.jsonl").read_text().splitlines()[1:]
    assert sorted(json.loads(line)["number"] for line in stored) == [*range(whole[1] + 10)]


def test_several_workers_stop_at_the_same_game():
    match = {"until_decided": True, "margin": 150, "seed": 1}
    alone, shared = (
        qmcts.compare("tictactoe", "random", "random", **match, workers=n) for n in (1, 2)
    )
    assert alone == shared
    assert "random (A) and random (B) are within 150 Elo" in str(alone[0])


def test_each_budget_stops_by_itself():
    budgets = {"calls": [0, 300], "margin": 300}
    blind, able = qmcts.compare("tictactoe", "uct", "random", **MATCH | budgets)
    assert (blind.verdict, able.verdict) == ("within-margin", "first")
    assert blind.games != able.games


def test_the_cap_is_reported(cli):
    run = cli(
        "compare", "tictactoe", "random", "random", "--until-decided", "--games=4", "--workers=1"
    )
    assert "Undecided at the cap of 4 games" in run.out


def test_the_live_score_follows_the_games():
    class Watcher(Listener):
        def progress(self, done, total, standing=str):
            seen.append((done, total, standing()))

    seen = []
    [result] = qmcts.compare("tictactoe", "uct", "random", **MATCH, _listener=Watcher())
    low, high = result.score_interval
    assert seen[0] == (0, 2000, "")
    live = f"uct:calls=50 {result.score:.1%} ({low:.0%} to {high:.0%})"
    assert seen[-1] == (result.games, result.games, live)
