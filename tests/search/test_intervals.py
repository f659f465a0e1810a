import numpy as np

from qmcts import analyse, build_oracle
from qmcts.search._handover import widened


def test_intervals_for_sampled_means_are_widened_to_hold_the_true_ones():
    rng, truth = np.random.default_rng(1), np.array([0.6, 0.545, 0.54, 0.3])
    stderr, misses = np.array([0.001, 0.01, 0.012, 0.05]), 0
    for _ in range(2000):
        means = rng.normal(truth, stderr)
        tight = [(p - 1e-4, p + 1e-4) for p in sorted(means, reverse=True)[:2]]
        intervals = widened(tight, means, stderr, 0.05)
        misses += not all(
            low <= p <= high for (low, high), p in zip(intervals, truth, strict=False)
        )
    assert misses <= 0.025 * 2000


def test_an_interval_has_no_more_digits_than_its_width_warrants():
    [interval] = widened([(0.520123, 0.530456)], np.array([0.525]), np.array([0.0]), 0.05)
    assert interval == (0.52, 0.531)


def test_locates_intervals_hold_the_p_of_the_oracle_that_was_offered():
    for seed in (128, 1, 2):
        arguments = "connect4", "21271477", "bestarm:nodes=400"
        intervals = analyse(*arguments, seed=seed).intervals
        arms = build_oracle(*arguments, seed=seed).sample(100_000, seed=1)
        truth = sorted((arm.p for arm in arms), reverse=True)
        assert len(intervals) == 2
        for (low, high), p in zip(intervals, truth, strict=False):
            assert low - 0.005 <= p <= high + 0.005
