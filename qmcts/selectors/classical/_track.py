"""Track-and-Stop with D-Tracking (Garivier and Kaufmann 2016).

It pulls the arms in the proportions that would be optimal if the means seen so far were true.
"""

import math

import numpy as np

from qmcts._arrays import Floats
from qmcts.compiling._jit import compiled
from qmcts.oracle._oracle import Oracle
from qmcts.selectors._goal import RESOLUTION, Goal, Selection
from qmcts.selectors.classical._kl import allowed_margin, kl, separation
from qmcts.selectors.classical._tally import HEURISTIC_NOTE, Tally, heuristic_threshold

# The proportions are slow to solve, so that is redone only when the pulls grow by this factor.
_REPLAN_GROWTH = 1 + 1 / 128
_STOP, _STOP_BY_MARGIN = -1, -2


def select(oracle: Oracle, goal: Goal, rng: np.random.Generator) -> Selection:
    tally = Tally(oracle, goal)
    arms = np.arange(oracle.arms)
    going, replan_at = tally.pull_each(arms, 1), 0.0
    while going:
        leader = int(tally.means.argmax())
        if tally.pulls >= replan_at:
            shares = optimal_shares(tally.means, leader, tally.epsilon or RESOLUTION)
            replan_at = tally.pulls * _REPLAN_GROWTH
        threshold = heuristic_threshold(tally.pulls, goal.delta)
        arm = _next_arm(tally.means, tally.counts, shares, leader, tally.epsilon, threshold)
        if arm < 0:
            return tally.verdict(leader, arm == _STOP_BY_MARGIN, HEURISTIC_NOTE)
        going = tally.pull(arm, tally.batch(arm))
    return tally.guess(arms)


@compiled
def _next_arm(
    means: Floats, counts: Floats, shares: Floats, leader: int, epsilon: float, threshold: float
) -> int:
    """The arm to pull; or one of the stop codes, if Chernoff's test passes for every rival."""
    stop = _STOP
    for arm in range(len(means)):
        if arm != leader:
            margin = allowed_margin(means[leader], means[arm], epsilon)
            found = separation(means[leader], counts[leader], means[arm], counts[arm], margin)
            if found <= threshold:
                break
            if margin > 0:
                stop = _STOP_BY_MARGIN
    else:
        return stop
    pulls = 0.0
    for count in counts:
        pulls += count
    rarest = furthest_behind = 0
    for arm in range(len(means)):
        if counts[arm] < counts[rarest]:
            rarest = arm
        # By ratio, not the paper's difference, in which batches would drown out a small share.
        if shares[arm] * counts[furthest_behind] > shares[furthest_behind] * counts[arm]:
            furthest_behind = arm
    return rarest if counts[rarest] < math.sqrt(pulls) - len(means) / 2 else furthest_behind


@compiled
def optimal_shares(means: Floats, leader: int, margin: float) -> Floats:
    """The proportions w* of the paper's Theorem 5, once every gap is widened by `margin`.

    At the optimum, each rival gives the same evidence per pull of the leader, and the ratios of
    the leader's divergence to the rival's, where the two meet, sum to 1.
    """
    lead = min(means[leader] + margin / 2, 1 - 1e-9)  # 1e-9 keeps each kl finite and over 0
    rivals, shares = np.empty(len(means)), np.empty(len(means))
    low, high = 0.0, math.inf
    for arm in range(len(means)):
        rivals[arm] = max(min(means[arm] - margin / 2, lead - 1e-9), 1e-9)
        shares[arm] = 0.0
        if arm != leader:
            high = min(high, kl(lead, rivals[arm]))
    for _ in range(12):  # bisection; rough shares cost a few pulls, and no errors
        evidence, balance = (low + high) / 2, 0.0
        for arm in range(len(means)):
            if arm != leader:
                shares[arm], ratio = _pulls_for(evidence, lead, rivals[arm], shares[arm])
                balance += ratio
        if balance > 1:
            high = evidence
        else:
            low = evidence
    shares[leader], total = 1.0, 0.0
    for share in shares:
        total += share
    for arm in range(len(means)):
        shares[arm] /= total
    return shares


@compiled
def _pulls_for(evidence: float, lead: float, rival: float, pulls: float) -> tuple[float, float]:
    """The rival's pulls, per pull of the leader, that give `evidence`; and the ratio there.

    Newton's method from `pulls`. Evidence is concave in them, so it converges from below.
    """
    of_lead = of_rival = 1.0
    for _ in range(40):  # a mere cap: it ends at 0.1%, which is enough for a share
        meeting = (lead + pulls * rival) / (1 + pulls)
        of_lead, of_rival = kl(lead, meeting), kl(rival, meeting)
        previous, pulls = pulls, max((evidence - of_lead) / of_rival, 0.0)
        if abs(pulls - previous) <= 1e-3 * pulls:
            break
    return pulls, of_lead / of_rival
