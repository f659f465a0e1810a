"""KL-LUCB (Kaufmann and Kalyanakrishnan 2013): pull the leader and its most hopeful rival."""

import numpy as np

from qmcts._arrays import Floats
from qmcts.compiling._jit import compiled
from qmcts.oracle._oracle import Oracle
from qmcts.selectors._goal import Goal, Selection
from qmcts.selectors.classical._kl import allowed_margin, confidence_limit, kl
from qmcts.selectors.classical._tally import HEURISTIC_NOTE, Tally, heuristic_threshold


def select(oracle: Oracle, goal: Goal, rng: np.random.Generator) -> Selection:
    tally = Tally(oracle, goal)
    arms = np.arange(oracle.arms)
    going = tally.pull_each(arms, 1)
    while going:
        threshold = heuristic_threshold(tally.pulls, goal.delta)
        leader, rival, overlap, margin = _contest(
            tally.means, tally.counts, tally.epsilon, threshold
        )
        if overlap < margin:
            return tally.verdict(leader, overlap >= 0, HEURISTIC_NOTE)
        count = min(tally.batch(leader), tally.batch(rival))
        going = tally.pull(leader, count) and tally.pull(rival, count)
    return tally.guess(arms)


@compiled
def _contest(
    means: Floats, counts: Floats, epsilon: float, threshold: float
) -> tuple[int, int, float, float]:
    """The leader, the rival with the highest upper limit, their overlap, and how much may stay."""
    leader = 0
    for arm in range(len(means)):
        if means[arm] > means[leader]:
            leader = arm
    rival, highest = -1, 0.0
    for arm in range(len(means)):
        level = threshold / counts[arm]
        if arm == leader or (means[arm] < highest and kl(means[arm], highest) >= level):
            continue
        upper = confidence_limit(means[arm], level, 1.0)
        if rival < 0 or upper > highest:
            rival, highest = arm, upper
    lower = confidence_limit(means[leader], threshold / counts[leader], 0.0)
    return leader, rival, highest - lower, allowed_margin(means[leader], means[rival], epsilon)
