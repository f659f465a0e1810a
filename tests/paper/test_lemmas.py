"""What the paper claims of each subroutine."""

import math

import numpy as np
import pytest

from qmcts.oracle._fejer import median_above, passing_chances
from qmcts.selectors.paper._amplitude_estimation import repeats_for
from qmcts.selectors.paper._bestarm import locate
from qmcts.selectors.paper._shrink import Interval, shrink
from qmcts.selectors.paper._variable_time import amplify, estimate, gae, nest, variable_time


def passing(means, stages):
    return passing_chances(np.arcsin(np.sqrt(means)), np.array(stages))


@pytest.mark.parametrize("failure", [0.2, 1e-3, 1e-9])
def test_the_median_lands_next_to_the_peak(failure):
    points, repeats = 256, repeats_for(failure)
    for peak in np.linspace(0.01, 127.99, 1000):
        angle, below = math.pi * peak / points, math.floor(peak)
        for runs, miss in ((1, 1 - 8 / math.pi**2), (repeats, failure)):
            above = [median_above(angle, points, runs, y) for y in (below - 1, below + 1)]
            assert above[0] - above[1] >= 1 - miss


@pytest.mark.parametrize("epsilon", [1 / 2, 1 / 8, 1 / 1024])
@pytest.mark.parametrize("level", [0.0, 0.003, 0.5, 0.77, 1.0])
def test_gae_errs_with_an_amplitude_of_at_most_a(epsilon, level):
    means = np.append(np.linspace(0, 1, 500), level - np.linspace(0, 3, 301) * epsilon).clip(0, 1)
    passes = passing(means, [gae(epsilon, 1e-3, level)])[0]
    assert np.all(1 - passes[means >= level - epsilon] <= 1e-6)
    assert np.all(passes[means < level - 2 * epsilon] <= 1e-6)


@pytest.mark.parametrize(("l2", "l1"), [(0.3, 0.6), (0.499, 0.5), (-0.05, 0.2), (0.9, 0.99)])
def test_a_flags_the_right_set_and_not_the_left(l2, l1):
    gap, alpha = l1 - l2, 0.01
    means = (l1 - np.linspace(-1, 2, 60) * gap).clip(0, 1)
    flagged = passing(means, variable_time(60, l2, l1, alpha).stages)[-1]
    left, right = means < l1 - gap / 2, means >= l1 - gap / 8
    assert left.any()
    assert flagged[left].sum() + (1 - flagged[right]).sum() <= 2 * alpha


def test_a_stops_each_arm_after_calls_of_order_one_over_its_distance():
    l1, distances = 0.8, np.geomspace(1e-4, 0.8, 40)
    stages = variable_time(40, l1 - 1e-4, l1, 0.01).stages
    times = np.cumsum([stage.calls for stage in stages])
    stopping = -np.diff(passing(l1 - distances, stages), axis=0, prepend=1)
    scaled = np.sqrt(times**2 @ stopping) * distances / stages[0].repeats
    assert scaled.min() > 16
    assert scaled.max() < 128


@pytest.mark.parametrize("above", [1, 2, 3, 150, 300])
def test_estimate_counts_the_arms_within_its_accuracy(coherent_of, above):
    means = [0.7] * above + [*(0.6 - np.geomspace(0.006, 0.6, 300 - above))]
    algorithm = variable_time(300, 0.59, 0.6, 1e-4)
    oracle = coherent_of(means)
    for accuracy in (0.1, 0.01):
        counts = [300 * estimate(oracle, algorithm, accuracy, 0.01) for _ in range(10)]
        assert counts == pytest.approx([above] * 10, rel=accuracy)


def test_amplify_returns_the_flagged_arms_evenly(coherent_of):
    oracle = coherent_of([0.62, 0.9, 0.54, 0.3, 0.6] + [0.1] * 60)
    algorithm = variable_time(65, 0.5, 0.6, 1e-4)
    arms = [amplify(oracle, algorithm, 0.01) for _ in range(600)]
    assert [arms.count(arm) for arm in (0, 1, 4)] == pytest.approx([200] * 3, abs=45)
    assert set(arms) <= {0, 1, 4, None}


def test_amplify_ends_even_if_nothing_is_flagged(coherent_of):
    assert amplify(coherent_of([0.1, 0.2]), variable_time(2, 0.8, 0.9, 1e-4), 0.01) is None


def test_nesting_amplifies_the_cheap_stages_and_not_the_dear_ones(coherent_of):
    arms = 4000
    algorithm = variable_time(arms, 0.8999, 0.9, 1e-4)
    circuit, angle, gain = nest(coherent_of([0.9] + [0.1] * (arms - 1)), algorithm, 16, 0.01)
    assert gain > 5
    assert math.sin(angle) / gain == pytest.approx(arms**-0.5, rel=0.1)
    assert circuit.calls < 1.01 * sum(stage.calls for stage in algorithm.stages)


@pytest.mark.parametrize("k", [1, 2])
def test_shrink_keeps_the_kth_mean_in_three_fifths(coherent_of, k):
    for mean in np.linspace(0.4, 0.6, 81):
        means = [mean, 0.39, 0.1] if k == 1 else [mean, 0.61, 0.39]
        low, high = shrink(coherent_of(means), k, Interval(0.4, 0.6), 0.01)
        assert high - low == pytest.approx(0.12)
        assert low <= mean <= high


def test_locate_separates_the_two_best_in_the_promised_rounds(coherent_of, rng):
    for _ in range(40):
        means = rng.random(5) ** rng.choice([0.05, 1, 10])
        p2, p1 = np.sort(means)[-2:]
        first, second = locate(coherent_of(means), 0.01, 1e-12)
        assert first.low <= p1 <= first.high
        assert second.low <= p2 <= second.high
        assert first.width == pytest.approx(second.width)
        assert first.low - second.high >= 2 * first.width >= (p1 - p2) / 4
