"""LUCB on confidence sequences by betting (Waudby-Smith and Ramdas 2024).

It reads every score, so it gains where scores vary little, and above all where no rival ever
scores as much as the leader usually does.

A gambler stakes a share λ of his wealth, play after play, that an arm's mean is above m. A score x
multiplies it by 1 + λ(x/m - 1). At the true mean that is a fair game, and so is any mixture of such
gamblers, whose wealth reaches 1/α with chance at most α (Ville). The wealth falls as m grows, so
it gives a lower limit, and on 1 - x an upper one. A wrong answer needs some loser's lower limit to
fail, with chance δ/2 in all, or the best arm's upper one, with chance δ/2.
"""

import math
from collections import Counter
from statistics import NormalDist

import numpy as np

from qmcts._arrays import Floats
from qmcts.oracle._oracle import Oracle
from qmcts.selectors._goal import RESOLUTION, Beliefs, Goal, Selection
from qmcts.selectors.classical._tally import Tally

# The stakes reach down to the resolution of a tie. The weights favour the bold ones.
_STAKES = 0.99 * 0.5 ** np.arange(24)
_WEIGHTS = np.sqrt(_STAKES) / np.sqrt(_STAKES).sum()
_BATCH_SHARE, _FEWEST_PLAYS = 1 / 8, 2
_HALVINGS = 12  # of the way from a mean to a limit that it is known to pass


def select(oracle: Oracle, goal: Goal, rng: np.random.Generator) -> Selection:
    scores, arms = _Scores(oracle, goal), np.arange(oracle.arms)
    low_nats, high_nats = math.log(2 * (oracle.arms - 1) / goal.delta), math.log(2 / goal.delta)
    going = scores.pull_each(arms, 1)
    while going:
        leader = int(scores.means.argmax())
        floor, others = scores.lower_limit(leader, low_nats), np.delete(arms, leader).tolist()
        ceiling = floor + (goal.epsilon or RESOLUTION)
        rivals = [arm for arm in others if not scores.is_below(arm, ceiling, high_nats)]
        if not rivals:
            is_clear = all(scores.is_below(arm, floor, high_nats) for arm in others)
            return scores.verdict(leader, by_margin=not is_clear)
        # A play of the leader helps against every rival, and its limit needs more evidence.
        due = math.sqrt(low_nats / high_nats * len(rivals)) * scores.counts[rivals].mean()
        for arm in [leader] if scores.counts[leader] < due else rivals:
            batch = max(_FEWEST_PLAYS, int(_BATCH_SHARE * scores.counts[arm]))
            going = going and scores.pull(arm, batch)
    return scores.guess(arms)


def log_wealth(values: Floats, counts: Floats, mean: float) -> float:
    """The evidence that scores from 0 to 1 have a mean above `mean`, which is positive."""
    exponents = np.log1p(np.outer(_STAKES, values / mean - 1)) @ counts
    highest = exponents.max()
    return float(highest + np.log(np.exp(exponents - highest) @ _WEIGHTS))


class _Scores(Tally):
    def __init__(self, oracle: Oracle, goal: Goal) -> None:
        super().__init__(oracle, goal)
        self._seen = [Counter[float]() for _ in range(oracle.arms)]
        self._tables = [np.zeros((2, 0))] * oracle.arms
        """For each arm, its scores and how often each came."""

    def _play(self, arm: int, count: int) -> float:
        values, counts = self._oracle.tally(arm, count)
        came, seen = counts > 0, self._seen[arm]
        seen.update(dict(zip(values[came].tolist(), counts[came].tolist(), strict=True)))
        self._tables[arm] = np.array([[*seen], [*seen.values()]], dtype=np.float64)
        return float(counts @ values)

    def is_below(self, arm: int, limit: float, nats: float) -> bool:
        values, counts = self._tables[arm]
        if not self.means[arm] < limit < 1:
            return limit >= 1
        return log_wealth(1 - values, counts, 1 - limit) >= nats

    def lower_limit(self, arm: int, nats: float) -> float:
        (values, counts), high = self._tables[arm], float(self.means[arm])
        reach = nats / self.counts[arm]
        while (low := high - reach) > 0 and log_wealth(values, counts, low) < nats:
            reach *= 4
        low = max(low, 0.0)
        for _ in range(_HALVINGS if high > 0 else 0):
            middle = (low + high) / 2
            low, high = (
                (middle, high) if log_wealth(values, counts, middle) >= nats else (low, middle)
            )
        return float(low)

    def _beliefs(self) -> Beliefs:
        """Normal intervals, which allow for one score that would have differed."""
        width, intervals = -NormalDist().inv_cdf(self._goal.delta / 2), []
        for (values, counts), mean, plays in zip(
            self._tables, self.means, self.counts, strict=True
        ):
            reach = width * math.sqrt(counts @ (values - mean) ** 2 + 0.25) / plays if plays else 1
            intervals.append((max(mean - reach, 0.0), min(mean + reach, 1.0)))
        return Beliefs(intervals)
