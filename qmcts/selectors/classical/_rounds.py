"""`uniform` and `elimination`, which pull the arms in rounds until a proved test stops them.

An arm's likelihood, averaged over Jeffreys' prior and divided by that at its true mean, is a
supermartingale, and so is the product for two arms. By Ville's inequality, the product for the
best arm and any one of the n - 1 others reaches (n - 1) / δ in at most δ of all runs.
"""

import math

import numpy as np

from qmcts._arrays import Floats, Ints
from qmcts.compiling._jit import compiled
from qmcts.oracle._oracle import Oracle
from qmcts.selectors._goal import Goal, Selection
from qmcts.selectors.classical._kl import allowed_margin, kl, separation
from qmcts.selectors.classical._tally import Tally

_OPEN, _WITHIN_MARGIN, _BEATEN, _LEADING = range(4)


def uniform(oracle: Oracle, goal: Goal, rng: np.random.Generator) -> Selection:
    """Every arm is pulled equally often until the leader is proved good."""
    return _pull_in_rounds(oracle, goal, eliminate=False)


def elimination(oracle: Oracle, goal: Goal, rng: np.random.Generator) -> Selection:
    """Successive elimination: an arm that is proved worse is pulled no more."""
    return _pull_in_rounds(oracle, goal, eliminate=True)


def _pull_in_rounds(oracle: Oracle, goal: Goal, *, eliminate: bool) -> Selection:
    tally = Tally(oracle, goal)
    threshold = math.log((oracle.arms - 1) / goal.delta)
    arms = np.arange(oracle.arms)
    while tally.pull_each(arms, tally.batch(int(arms[0]))):
        means = tally.means[arms]
        leader = int(means.argmax())
        states = _judge(means, tally.counts[arms[0]], leader, tally.epsilon, threshold)
        if states.min() > _OPEN:
            return tally.verdict(int(arms[leader]), states.min() == _WITHIN_MARGIN)
        if eliminate:
            arms = arms[states != _BEATEN]
    return tally.guess(arms)


@compiled
def _mixture_cost(mean: float, count: float) -> float:
    """The log of the greatest likelihood over its average under Jeffreys' prior."""
    ones, zeros = mean * count, (1 - mean) * count
    if count > 1e9:
        # The terms below would cancel in doubles. Krichevsky and Trofimov's bound is safe.
        return math.log(2 * math.sqrt(count))
    greatest = count * (kl(mean, 0.5) - math.log(2))
    average = math.lgamma(ones + 0.5) + math.lgamma(zeros + 0.5) - math.lgamma(count + 1)
    return greatest - average + math.log(math.pi)


@compiled
def _judge(means: Floats, count: float, leader: int, epsilon: float, threshold: float) -> Ints:
    states = np.empty(len(means), np.int64)
    lead = means[leader]
    threshold += _mixture_cost(lead, count)
    for arm in range(len(means)):
        rival = means[arm]
        needed = threshold + _mixture_cost(rival, count)
        if arm == leader:
            states[arm] = _LEADING
        elif separation(lead, count, rival, count, 0.0) >= needed:
            states[arm] = _BEATEN
        elif separation(lead, count, rival, count, allowed_margin(lead, rival, epsilon)) >= needed:
            states[arm] = _WITHIN_MARGIN
        else:
            states[arm] = _OPEN
    return states
