"""What plays on shared dice say of the arms. It steers a selector, and is no part of a proof."""

from collections.abc import Sequence

import numpy as np

from qmcts._arrays import Floats, Ints

# With no prior, each arm counts as one play level with the others, so a lucky start does not win.
_NO_PRIOR = 0.5, 1.0


class Standings:
    """A normal posterior for each arm's mean, from a prior of (mean, the plays that it is worth).

    Shared dice lift or sink all the arms of a round together, so only differences are learnt.
    """

    def __init__(self, arms: int, prior: Sequence[tuple[float, float]] = ()) -> None:
        self.means, self.plays = np.array(prior or [_NO_PRIOR] * arms, dtype=np.float64).T.copy()

    def observe(self, arms: Ints, rounds: int, totals: Floats) -> None:
        surprises, plays = totals / rounds - self.means[arms], self.plays[arms]
        gains = rounds / (plays + rounds)
        luck = (plays * gains) @ surprises / (plays @ gains)
        self.means[arms] += gains * (surprises - luck)
        self.plays[arms] += rounds

    def errors(self, leader: int, variances: Floats | float) -> Floats:
        """Of each arm's gap to the leader, given the variance of that gap in one round."""
        errors: Floats = np.sqrt(variances * (1 / self.plays + 1 / self.plays[leader]) / 2)
        return errors
