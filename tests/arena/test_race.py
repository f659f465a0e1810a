import json
from itertools import pairwise

import numpy as np
import pytest

import qmcts
from qmcts.arena._perspective import Perspective
from qmcts.arena._race import RIVALS, _rehearse, in_perspective, race_after, verdict
from qmcts.arena._recording import MOST_STEPS, Run, record_run
from qmcts.oracle._oracle import Rewards, SubspaceOracle
from qmcts.search._engine import Decider
from qmcts.search._player import Player
from qmcts.selectors._goal import Goal

MEANS = [0.45, 0.6, 0.55, 0.2]
FLAT = "adaptive:search=flat"


def recorded(selector, seed=1):
    return record_run(selector, Rewards.bernoulli(MEANS), Goal(), np.random.default_rng(seed))


@pytest.mark.parametrize("selector", ["adaptive", "sieve", "bestarm", "naive", *RIVALS, "uniform"])
def test_recording_does_not_change_a_run(selector):
    run, plain = recorded(selector), qmcts.identify(MEANS, selector, seed=1)
    assert (run.arm, run.calls, run.stopped_by) == (plain.arm, plain.calls, plain.stopped_by)
    assert run.steps[-1].calls == run.calls
    assert len(run.steps) <= MOST_STEPS
    assert all(a.calls < b.calls for a, b in pairwise(run.steps))
    assert max(step.depth for step in run.steps) <= run.deepest
    assert len(run.steps[-1].intervals) == {"bestarm": 2, "naive": 0}.get(selector, len(MEANS))


def test_each_step_is_a_shot_that_was_fired(monkeypatch):
    fired, shoot = set(), SubspaceOracle.shoot

    def spy(oracle, arm, depth, shots=1):
        ones = shoot(oracle, arm, depth, shots)
        fired.add((oracle.ledger.calls, arm, depth))
        return ones

    monkeypatch.setattr(SubspaceOracle, "shoot", spy)
    run = recorded("adaptive")
    assert run.deepest > 1
    assert {(step.calls, step.arm, step.depth) for step in run.steps} <= fired


@pytest.mark.parametrize("selector", ["adaptive", "track"])
def test_the_intervals_narrow_onto_the_truth(selector):
    last = np.array([recorded(selector, seed).steps[-1].intervals for seed in range(25)])
    low, high = last[..., 0], last[..., 1]
    assert ((low <= MEANS) & (high >= MEANS)).mean() > 0.85
    assert np.median((high - low)[:, 1]) < 0.08


def test_bestarms_last_intervals_are_those_of_locate():
    run = recorded("bestarm")
    assert run.by_rank
    expected = qmcts.identify(MEANS, "bestarm", seed=1).intervals
    assert np.allclose(run.steps[-1].intervals, expected)


def test_a_run_that_is_cut_off_says_so():
    late = race_after(decision("tictactoe", "", FLAT), seed=1, seconds=0)
    assert late.runs[0].stopped_by == late.classical.stopped_by == "time"
    assert not late.runs[0].finished
    assert late.verdict.startswith("There is no winner")


@pytest.mark.parametrize(
    ("own", "other", "words"),
    [
        ((100, "confidence"), (450, "confidence"), "Quantum wins: the classical track needed 4.5"),
        ((450, "confidence"), (100, "confidence"), "Quantum loses: adaptive needed 4.5"),
        ((100, "time"), (450, "confidence"), "There is no winner: adaptive was cut off"),
        ((100, "confidence"), (450, "time"), "Quantum wins: the classical track was cut off"),
        (
            (17 * 10**10, "confidence"),
            (100, "confidence"),
            "Quantum loses: adaptive needed 1.7 billion",
        ),
        ((100, "confidence"), (104, "confidence"), "A tie"),
    ],
)
def test_the_verdict(own, other, words):
    quantum = Run("adaptive", True, 0, own[0], 1, own[1], "", False, ())
    rival = Run("track", False, 0, other[0], 1, other[1], "", False, ())
    assert verdict(quantum, rival).startswith(words)


def race(cli, game, position, player, seed=1):
    options = "--position", position, "--player", player, "--seed", seed
    [record] = cli("analyse", game, *options, "--race", "--json").records
    return record, record["race"]


def decision(game, position, player, seed=1):
    game = qmcts.load_game(game)
    return Decider(game, Player.parse(player), seed).decide(game.parse_position(position))


def test_on_steady_scores_the_classical_side_uses_their_variance():
    found = race_after(decision("chess", "start", "adaptive:nodes=3000"), seed=1, seconds=60)
    assert found.steady
    assert found.classical.selector in ("paired", "betting")
    assert "fair" not in found.verdict


def test_where_one_move_is_far_ahead_on_steady_scores_quantum_loses():
    player = f"{FLAT},epsilon=0.01,policy=careful"  # which other tests compile too
    made = decision("chess", "5qk1/5p2/5PpQ/8/8/6P1/5P1P/6K1 w", player)
    found = race_after(made, seed=1, seconds=60)
    assert found.classical.selector == "betting"
    assert found.verdict.startswith("Quantum loses")


def test_a_perspective_gives_the_races_calls_for_bestarm_alone(monkeypatch):
    monkeypatch.setattr("qmcts.arena._race.QUICK_SECONDS", 60)
    made = decision("connect4", "4", "bestarm:nodes=300")
    others, whole = in_perspective(made, seed=1), race_after(made, seed=1, seconds=60)
    assert others.adaptive.calls == whole.runs[0].calls < made.analysis.calls / 1e6
    assert others.classical.calls <= 1.5 * whole.classical.calls
    assert 300 <= others.search_calls < 2000
    assert f"adaptive takes {float(f'{others.adaptive.calls:.2g}'):,.0f}," in others.sentence
    assert in_perspective(decision("connect4", "4", "adaptive:nodes=300")) is None
    assert in_perspective(decision("tictactoe", "1425", "bestarm")) is None


def test_a_perspective_that_is_cut_off_gives_a_bound():
    cut, done = (
        Run("track", False, 0, 1999, 1, why, "", False, ()) for why in ("time", "confidence")
    )
    assert Perspective(done, cut).sentence.endswith("takes 2,000, best classical over 1,900.")


def test_with_aids_a_quantum_run_pays_for_its_first_guesses_and_both_games():
    made = decision("ur:men=2", "36/25 light 2", "adaptive:calls=300")
    found = race_after(made, ("adaptive", "sieve"), seed=1, seconds=60)
    assert (found.classical.selector, found.epsilon) == ("paired", 0.005)
    for run in found.runs:
        assert run.finished
        assert run.steps[0].calls > 2 + 2 * 64
        assert run.steps[-1].calls == run.calls
        assert run.calls % 2 == 0
        assert max(found.p) - found.p[run.arm] < 0.005
    for (low, high), p in zip(found.runs[0].steps[-1].intervals, found.p, strict=True):
        assert low - 0.01 < p < high + 0.01


def test_a_race_is_on_the_decisions_arms_and_a_run_does_not_depend_on_the_others():
    made = decision("tictactoe", "", FLAT, seed=3)
    both = race_after(made, ("bestarm", "adaptive"), seed=3, seconds=60)
    assert [*zip(both.moves, both.p, strict=True)] == [(a.move, a.p) for a in made.analysis.arms]
    assert {both.moves[run.arm] for run in (*both.runs, both.classical)} == {"5"}
    assert both.verdict.startswith("Quantum loses")
    alone = race_after(made, seed=3, seconds=60)
    assert (alone.runs, alone.classical) == (both.runs[1:], both.classical)
    assert json.loads(json.dumps(alone.as_dict()))["runs"][0]["steps"][0]["calls"] >= 1


@pytest.mark.parametrize(("position", "words"), [("1425", "proved"), ("14253", "over")])
def test_a_proof_or_a_finished_game_leaves_no_race(cli, position, words):
    _, found = race(cli, "tictactoe", position, "adaptive:nodes=200")
    assert words in found["verdict"]
    assert (found["runs"], found["classical"]) == ([], None)


def test_a_selector_that_cannot_take_noise_is_left_out(cli):
    _, found = race(cli, "tictactoe", "15", f"{FLAT},noise=0.01")
    assert [run["selector"] for run in found["runs"]] == ["adaptive"]
    assert any(note.startswith("sieve did not run") for note in found["notes"])


def test_a_choice_made_on_qsim_is_raced_too(cli):
    pytest.importorskip("qsimcirq")
    analysis, found = race(cli, "tictactoe", "12345", "adaptive:backend=qsim,epsilon=0.1")
    assert found["p"] == [arm["p"] for arm in analysis["arms"]]
    assert len(found["runs"]) == 4


def test_all_of_a_selector_is_compiled_before_its_clock_starts(monkeypatch):
    warmed = []
    monkeypatch.setattr("qmcts.arena._race.warm_up", warmed.append)
    monkeypatch.setattr("qmcts.arena._race._rehearse", _rehearse.__wrapped__)
    in_perspective(decision("tictactoe", "", "bestarm:search=flat"))
    assert warmed == ["adaptive", *RIVALS]
