import math

import numpy as np
import pytest
from scipy import stats

from qmcts import InputError, load_game
from qmcts.arena.match import _statistics
from qmcts.arena.match._openings import draw_openings
from qmcts.arena.match._statistics import elo, mean_interval, paired_interval


def test_elo():
    scores = (0, 1 / 11, 0.5, 100 / 101, 1)
    assert [elo(s) for s in scores] == pytest.approx([-math.inf, -400, 0, 800, math.inf])


@pytest.mark.parametrize("hits", [0, 3, 20])
def test_on_hits_and_misses_the_interval_is_clopper_pearsons(hits):
    exact = stats.binomtest(hits, 20).proportion_ci()
    assert mean_interval([1] * hits + [0] * (20 - hits)) == pytest.approx(tuple(exact), abs=0.002)


def test_a_clean_sweep_or_all_draws_leaves_doubt():
    assert paired_interval([1] * 20) == pytest.approx((0.025**0.1, 1), abs=0.002)
    low, high = paired_interval([0.5] * 20)
    assert low < 0.4 < 0.6 < high


def test_a_pair_is_one_observation():
    assert paired_interval([1, 0] * 20) == paired_interval([0.5] * 40)
    assert paired_interval([1, 1, 0, 0] * 10) == mean_interval([1, 0] * 10)
    assert paired_interval([1]) == pytest.approx((0.0125, 1), abs=0.001)


@pytest.mark.parametrize("chances", [(0.1, 0, 0.9), (0.3, 0.4, 0.3), (0, 0.85, 0.15)])
def test_the_interval_covers_the_true_score(chances, monkeypatch):
    monkeypatch.setattr(_statistics, "_DRAWS", 5000)
    values, pairs, covered = np.array([0, 0.5, 1]), 10, 0.0
    for lost in range(pairs + 1):
        for won in range(pairs + 1 - lost):
            counts = [lost, pairs - lost - won, won]
            low, high = paired_interval(np.repeat(values, counts).repeat(2).tolist())
            if low <= values @ chances <= high:
                covered += stats.multinomial.pmf(counts, pairs, chances)
    assert covered >= 0.95


def test_the_interval_covers_the_mean_of_fractional_results(monkeypatch):
    monkeypatch.setattr(_statistics, "_DRAWS", 2000)
    samples = np.random.default_rng(0).beta(0.1, 0.3, (300, 20))
    intervals = [paired_interval(sample.repeat(2).tolist()) for sample in samples]
    assert np.mean([low <= 0.25 <= high for low, high in intervals]) >= 0.95


def test_many_different_results_give_nearly_the_normal_interval():
    sample = np.linspace(0, 1, 1000)
    reach = 1.96 * sample.std() / math.sqrt(len(sample))
    assert mean_interval(sample.tolist()) == pytest.approx((0.5 - reach, 0.5 + reach), abs=0.002)


@pytest.mark.parametrize("name", ["tictactoe", "connect4", "chess"])
def test_openings_are_different_unfinished_and_extendable(name):
    game = load_game(name)
    openings = draw_openings(game, 150, 1, None, None)
    positions = [game.parse_position(text) for text in openings]
    assert all(game.result(position) is None for position in positions)
    assert len(set(openings if name == "chess" else map(game.encode, positions))) == 150
    assert draw_openings(game, 5, 1, None, None) == openings[:5]


def test_openings_can_start_from_a_position_or_an_ending():
    assert all(o[:2] == "44" for o in draw_openings(load_game("connect4"), 9, 1, "44", None))
    for fen in draw_openings(load_game("chess"), 9, 1, None, "krk"):
        assert sorted(filter(str.isalpha, fen.split()[0])) == ["K", "R", "k"]
    with pytest.raises(InputError, match="different openings"):
        draw_openings(load_game("tictactoe"), 50, 1, "123546", None)
