"""What `adaptive` and the classical selectors all promise."""

import numpy as np
import pytest

from qmcts import InputError, identify

CONFIDENT = ["adaptive", "uniform", "elimination", "lucb", "track", "betting"]
ALL = [*CONFIDENT, "halving"]


def runs(means, name, count, **options):
    return [identify(means, name, seed=seed, **options) for seed in range(count)]


def mean_calls(results):
    return np.mean([result.calls for result in results])


@pytest.mark.parametrize("name", CONFIDENT)
@pytest.mark.parametrize(
    "means",
    [[0.7], [0, 1], [0.99, 1], [0, 1e-4, 3e-4], [0.4, 0.4, 0.42], np.linspace(0, 0.9, 200) ** 4],
    ids=["one arm", "certain", "near 1", "rare wins", "tied losers", "200 arms"],
)
def test_finds_the_best_arm(name, means):
    result = identify(means, name, delta=1e-3, seed=1)
    assert (result.arm, result.stopped_by) == (len(means) - 1, "confidence")


@pytest.mark.parametrize("name", CONFIDENT)
@pytest.mark.parametrize("p", [0, 0.37, 1])
def test_a_tie_ends_at_the_resolution_or_at_epsilon(name, p):
    tie = identify([p, p], name, delta=1e-4, seed=1)
    assert tie.stopped_by == "resolution"
    assert "1e-06" in tie.note
    close = identify([p, p], name, delta=1e-4, epsilon=0.01, seed=1)
    assert close.stopped_by == "confidence"
    assert close.calls < tie.calls / 1000


@pytest.mark.parametrize("name", CONFIDENT)
def test_a_small_gap_is_not_called_a_tie(name):
    result = identify([0.5, 0.5001], name, delta=1e-4, seed=3)
    assert (result.arm, result.stopped_by) == (1, "confidence")


@pytest.mark.parametrize("name", ALL)
@pytest.mark.parametrize("p", [0, 1])
def test_equal_evidence_gives_the_first_arm(name, p):
    budgets = [0, 1, 3, 17, 50, 1000]
    assert [identify([p] * 6, name, calls=calls, seed=0).arm for calls in budgets] == [0] * 6


@pytest.mark.parametrize("name", ["adaptive", "uniform", "elimination"])
def test_proved_selectors_keep_delta_when_the_others_are_just_too_poor(name):
    results = runs([0.399, 0.399, 0.399, 0.5], name, 150, delta=0.2, epsilon=0.1)
    assert sum(result.arm != 3 for result in results) <= 0.2 * 150


def test_adaptive_is_not_fooled_by_aliases():
    # At depths 3, 9, 15 and so on, the first arm gives a 1 every time, and the second never.
    assert {result.arm for result in runs([0.25, 0.75, 0.7], "adaptive", 60)} == {1}


def test_adaptive_beats_the_classical_bound_and_scales_as_one_over_the_gap():
    wide, narrow = (runs([0.6, 0.6 - gap, 0.3], "adaptive", 12) for gap in (1e-2, 1e-4))
    assert mean_calls(wide) < wide[0].classical_bound / 10
    assert np.log(mean_calls(narrow) / mean_calls(wide)) / np.log(100) == pytest.approx(1, abs=0.15)


def test_adaptive_picks_rare_wins_better_than_halving_on_a_small_budget():
    means = [5e-4] * 9 + [2e-3]
    quantum, classical = (
        sum(result.arm == 9 for result in runs(means, name, 40, calls=3000, epsilon=1e-5))
        for name in ("adaptive", "halving")
    )
    assert quantum >= 36 > classical


@pytest.mark.parametrize(
    ("name", "means", "published"),
    [
        ("track", [0.5, 0.45, 0.43, 0.4], 4052),
        ("lucb", [0.5, 0.45, 0.43, 0.4], 8437),
        ("track", [0.3, 0.21, 0.2, 0.19, 0.18], 1406),
        ("lucb", [0.3, 0.21, 0.2, 0.19, 0.18], 2716),
    ],
)
def test_matches_garivier_and_kaufmanns_mean_draws(name, means, published):
    results = runs(means, name, 120, delta=0.1)
    assert mean_calls(results) == pytest.approx(published, rel=0.15)
    assert "heuristic" in results[0].note


def test_elimination_spares_distant_arms():
    means = [0.6, 0.58] + [0.1] * 8
    assert mean_calls(runs(means, "elimination", 5)) < mean_calls(runs(means, "uniform", 5)) / 3


def test_halving_needs_a_budget():
    with pytest.raises(InputError, match="number of calls"):
        identify([0.1, 0.2], "halving")
