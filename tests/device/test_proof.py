"""docs/proofs/devices.md, on noise drawn from closed forms."""

import numpy as np
import pytest
from device_tune import ModelDevice
from scipy.special import logsumexp
from scipy.stats import binom

from qmcts.selectors._goal import Goal
from qmcts.selectors.adaptive._likelihood import HEIGHT
from qmcts.selectors.batched._arm import WIDTH
from qmcts.selectors.batched._noise import SLACK
from qmcts.selectors.batched._race import BatchedRace


@pytest.mark.parametrize("seed", range(6))
def test_the_height_at_the_true_angle_is_over_the_true_likelihood(seed):
    """But for the calibration's wealth, which is seldom as much as 20."""
    rng = np.random.default_rng(seed)
    means, decay = rng.uniform(0.3, 0.4, size=2), 10 ** rng.uniform(-3, -1)
    device = ModelDevice(means, decay, rng, floor=rng.random() * 0.6 + 0.2, bias=[SLACK, -SLACK])
    race = BatchedRace(device, Goal(epsilon=0.02))
    race.run()
    for number, arm in race.measurements.arms.items():
        shots = [count for count in arm.counts if count.kind == "shot"]
        chances = np.array([device.chance(*count[:3]) for count in shots])
        ones, zeros = np.array([(count.ones, count.shots - count.ones) for count in shots]).T
        truth = ones @ np.log(chances) + zeros @ np.log1p(-chances)
        cell = int(np.arcsin(np.sqrt(means[number])) / WIDTH)
        assert arm.cells[HEIGHT, cell] >= truth - np.log(20)


def test_the_calibrations_wealth_averages_at_most_1_at_the_truth():
    wealths = []
    for seed in range(25):
        device = ModelDevice([0.1, 0.9], 0.05, np.random.default_rng(seed))
        race = BatchedRace(device, Goal())
        race.measurements.take(race._plan)
        boxes = race.measurements.arms[0].noise.boxes()
        truth = np.array([0.03, 0.05, 0.25])
        holds = ((boxes[:, 0:6:2] <= truth) & (truth <= boxes[:, 1:6:2])).all(axis=1)
        wealths.append(boxes[holds, 6].min())
    assert np.exp(logsumexp(wealths)) / len(wealths) < 1


def test_noise_that_flatters_the_worse_arm_seldom_fools_it():
    """Both arms' floors are off by the whole slack, and the worse arm is just over ε behind."""
    runs, goal, rng = 6, Goal(delta=0.3, epsilon=0.05), np.random.default_rng(1)
    answers = [
        BatchedRace(
            ModelDevice([0.449, 0.5], 0.3, rng, ends=0.15, bias=[SLACK, -SLACK]), goal
        ).run()
        for _ in range(runs)
    ]
    sure = [answer.arm for answer in answers if answer.stopped_by == "confidence"]
    assert len(sure) > runs / 2
    assert sure.count(0) <= binom.ppf(0.5, runs, goal.delta)
