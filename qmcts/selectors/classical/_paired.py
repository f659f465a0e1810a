"""The paired selector: a leader and its rivals play on the same dice, until a test parts them.

The test is an empirical Bernstein bound on each difference, so it gains from whatever makes the
scores vary less. docs/proofs/paired.md proves the guarantee, which does not rest on the steering.
"""

import math
from collections import defaultdict
from statistics import NormalDist

import numpy as np
from numpy.typing import NDArray

from qmcts._arrays import Floats, Ints
from qmcts.oracle._oracle import Oracle
from qmcts.selectors._goal import RESOLUTION, Beliefs, Goal, Selection, unresolved_tie
from qmcts.selectors.classical._standings import Standings

# The test mixes bets of these shares of the widest gap. The best is gap / variance, so they reach
# down to the resolution of a tie. The weights favour large gaps, where a nat costs most in share.
_BETS = 0.9 * 2.0 ** (-np.arange(44) / 2)
_WEIGHTS = _BETS**0.25 / (_BETS**0.25).sum()
_PENALTIES = -np.log1p(-_BETS) - _BETS
# A batch is this share of its rivals' rounds so far: a run overshoots by half of that.
_BATCH_SHARE, _FEWEST_ROUNDS = 1 / 16, 8
# A change of leader sets the tests against the other rivals back, so it takes this share of ε.
_LEAD_TO_TAKE_OVER = 0.25
# A pair's variance is drawn towards that of all pairs, as if by this many rounds.
_POOLED_ROUNDS = 8

KEEN_SHARE = 0.2
"""Under a budget, a rival sits out while a play of it is worth under this share of the most.
From benchmarks/ur_tune.py.
"""


def select(oracle: Oracle, goal: Goal, rng: np.random.Generator) -> Selection:
    return _Match(oracle, goal).run()


def log_wealth(sums: Floats, squares: Floats) -> Floats:
    """The evidence that the mean of some differences is above 0. They lie within ±1."""
    exponents = np.outer(sums, _BETS) - np.outer(squares, _PENALTIES)
    highest = exponents.max(axis=1)
    return highest + np.log(np.exp(exponents - highest[:, None]) @ _WEIGHTS)  # type: ignore[no-any-return]


class _Match:
    def __init__(self, oracle: Oracle, goal: Goal) -> None:
        self._oracle, self._goal, count = oracle, goal, oracle.arms
        self._standings = Standings(count, goal.prior)
        self._threshold = math.log((count - 1) / goal.delta)
        self._is_beaten = np.zeros(count, dtype=np.bool_)
        self._leader = int(self._standings.means.argmax())
        # Against each arm: the rounds, and the sums of the leader's differences and their squares.
        self._records: dict[int, Floats] = defaultdict(lambda: np.zeros((3, count)))
        self._totals, self._plays = np.zeros((2, count))
        goal.reveal(self._beliefs)

    def run(self) -> Selection:
        ledger = self._oracle.ledger
        while len(rivals := self._open_rivals()):
            if (remaining := ledger.remaining) is not None:
                rivals = self._keenest(rivals)[: max(remaining - 1, 0)]
            if not len(rivals) or self._goal.out_of_time():
                return Selection(self._best, "time" if len(rivals) else "budget")
            rounds = max(_FEWEST_ROUNDS, int(_BATCH_SHARE * self._plays[rivals].min()))
            if remaining is not None:
                rounds = min(rounds, remaining // (1 + len(rivals)))
            self._play(np.append(self._leader, rivals), rounds)
        if self._goal.epsilon is None and (~self._is_beaten).sum() > 1:
            return unresolved_tie(self._leader)
        return Selection(self._leader, "confidence")

    @property
    def _best(self) -> int:
        return int(np.where(self._is_beaten, -math.inf, self._standings.means).argmax())

    def _open_rivals(self) -> Ints:
        """Those that are not yet shown to be at most ε better than the leader."""
        rounds, sums, squares = self._records[self._leader]
        span, margin = self._oracle.widest_gap, self._goal.epsilon or RESOLUTION
        is_rival = ~self._is_beaten
        is_rival[self._leader] = False
        rivals = np.flatnonzero(is_rival)

        def passes(arms: Ints, shift: float) -> NDArray[np.bool_]:
            lifted = (sums[arms] + shift * rounds[arms]) / span
            return log_wealth(lifted, squares[arms] / span**2) >= self._threshold

        if (is_matched := passes(rivals, margin)).any():
            self._is_beaten[rivals[is_matched]] = passes(rivals[is_matched], 0.0)
        return rivals[~is_matched]

    def _play(self, arms: Ints, rounds: int) -> None:
        totals, squares = self._oracle.pull_together(arms.tolist(), rounds)
        self._standings.observe(arms, rounds, totals)
        self._totals[arms] += totals
        self._plays[arms] += rounds
        record = np.stack([np.full(len(arms), float(rounds)), totals[0] - totals, squares])
        self._records[self._leader][:, arms[1:]] += record[:, 1:]
        means, best = self._standings.means, self._best
        if means[best] - means[self._leader] > _LEAD_TO_TAKE_OVER * (self._goal.epsilon or 0):
            # A pair has one record, which is the longer of the two that they kept as leaders.
            for other, theirs in [*self._records.items()]:
                if theirs[0, best] > self._records[best][0, other]:
                    self._records[best][:, other] = theirs[:, best] * (1, -1, 1)
            self._leader = best

    def _errors(self) -> Floats:
        rounds, sums, squares = self._records[self._leader]
        scatter = np.maximum(squares - sums**2 / np.maximum(rounds, 1), 0)
        freedom = np.maximum(rounds - 1, 0)
        # Before any two plays have differed, allow for one that would.
        pooled = (scatter.sum() or 1.0) / max(freedom.sum(), 1)
        variances = (scatter + _POOLED_ROUNDS * pooled) / (freedom + _POOLED_ROUNDS)
        return self._standings.errors(self._leader, variances)

    def _keenest(self, rivals: Ints) -> Ints:
        """Those whose next play most lowers the expected regret, in that order."""
        if len(rivals) == 1:
            return rivals
        means, errors = self._standings.means, self._errors()[rivals]
        distances = (means[self._leader] - means[rivals]) / errors
        worths = np.log(errors / self._standings.plays[rivals]) - distances**2 / 2
        order = np.argsort(-worths, kind="stable")
        return rivals[order][: np.count_nonzero(worths >= worths.max() + math.log(KEEN_SHARE))]

    def _beliefs(self) -> Beliefs:
        """Each interval is for an arm's place among the others, which share most of its luck."""
        means, leader = self._standings.means, self._leader
        if not self._plays[leader]:
            return Beliefs([(0.0, 1.0)] * len(means))
        centres = means - means[leader] + self._totals[leader] / self._plays[leader]
        reach = -NormalDist().inv_cdf(self._goal.delta / 2) * self._errors() / math.sqrt(2)
        reach[leader] = np.delete(reach, leader).min()
        return Beliefs([*zip(*np.clip([centres - reach, centres + reach], 0, 1), strict=True)])
