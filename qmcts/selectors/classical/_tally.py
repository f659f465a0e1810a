"""The scores that a classical selector has seen, and what these selectors have in common."""

import math
from statistics import NormalDist

import numpy as np

from qmcts._arrays import Ints
from qmcts.oracle._oracle import Oracle
from qmcts.selectors._goal import Beliefs, Goal, Selection, unresolved_tie
from qmcts.selectors.classical._kl import confidence_limit

HEURISTIC_NOTE = (
    "The stopping threshold is a heuristic that favours this selector: δ is not proved."
)

# Pulls come in batches of this share of an arm's count. A run then takes time logarithmic in its
# calls, and makes about 1% more of them than if it looked after every pull.
_BATCH_SHARE = 1 / 64
# A guess counts this many pulls at the mean of all arms, so that one lucky pull does not win.
_PRIOR_PULLS = 2


def heuristic_threshold(pulls: int, delta: float) -> float:
    """The threshold of the experiments in Garivier and Kaufmann (2016)."""
    return math.log((math.log(pulls) + 1) / delta)


class Tally:
    def __init__(self, oracle: Oracle, goal: Goal) -> None:
        self._oracle, self._goal = oracle, goal
        self.epsilon = float(goal.epsilon or 0)
        self.pulls = 0
        self.counts = np.zeros(oracle.arms)
        self.means = np.zeros(oracle.arms)
        self._totals = np.zeros(oracle.arms)
        goal.reveal(self._beliefs)

    def batch(self, arm: int) -> int:
        return max(1, int(self.counts[arm] * _BATCH_SHARE))

    def pull(self, arm: int, count: int) -> bool:
        """Pull `count` times, or as often as the limits allow. False if they allowed fewer."""
        remaining = self._oracle.ledger.remaining
        granted = count if remaining is None else min(count, remaining)
        if granted == 0 or self._goal.out_of_time():
            return False
        self._totals[arm] += self._play(arm, granted)
        self.pulls += granted
        self.counts[arm] += granted
        self.means[arm] = min(self._totals[arm] / self.counts[arm], 1.0)
        return granted == count

    def _play(self, arm: int, count: int) -> float:
        return self._oracle.pull(arm, count)

    def pull_each(self, arms: Ints, count: int) -> bool:
        return all(self.pull(arm, count) for arm in arms.tolist())

    def guess(self, arms: Ints) -> Selection:
        """The answer when a limit has cut the run short: the first of the best-looking `arms`."""
        pooled = self._totals.sum() / max(self.pulls, 1)
        counts = self.counts[arms]
        lifts = (self.means[arms] - pooled) * counts / (counts + _PRIOR_PULLS)
        # Rounding must not break a tie.
        arm = int(arms[np.argmax(lifts >= lifts.max() - 1e-13)])
        return Selection(arm, "time" if self._oracle.ledger.affords(1) else "budget")

    def verdict(self, leader: int, by_margin: bool, note: str = "") -> Selection:
        """The answer when the test has passed; `by_margin` if some rival needed a margin."""
        if by_margin and self._goal.epsilon is None:
            return unresolved_tie(leader)
        return Selection(leader, "confidence", note=note)

    def _beliefs(self) -> Beliefs:
        """Likelihood intervals at 1 - δ, so that they compare with a quantum selector's."""
        level = NormalDist().inv_cdf(self._goal.delta / 2) ** 2 / 2
        intervals = [(0.0, 1.0)] * len(self.means)
        for arm in np.flatnonzero(self.counts):
            mean, share = self.means.item(arm), level / self.counts.item(arm)
            intervals[arm] = confidence_limit(mean, share, 0.0), confidence_limit(mean, share, 1.0)
        return Beliefs(intervals)
