"""Elo, and 95% intervals that need no large sample."""

import math
from collections.abc import Sequence

import numpy as np

Interval = tuple[float, float]

TAIL = 0.025  # of each side of a 95% interval
_DRAWS = 200_000  # enough to fix a quantile to about three digits


def elo(score: float) -> float:
    """The rating difference that predicts `score`. It is infinite at 0 and 1."""
    if score in (0, 1):
        return math.copysign(math.inf, score - 0.5)
    return 400 * math.log10(score / (1 - score))


def expected_score(difference: float) -> float:
    """The inverse of `elo`."""
    return 1 / (1 + math.pow(10, -difference / 400))


def lower_bound(sample: Sequence[float]) -> float:
    """Gaffke's 97.5% lower bound on the mean of independent values in [0, 1].

    It is a quantile of the mean under random weights, with one more value at 0 for what the sample
    may have missed. So a sample with no spread still leaves room for doubt, and on 0s and 1s it is
    the Clopper-Pearson bound.
    """
    values, counts = np.unique([0.0, *sample], return_counts=True)
    weights = np.random.default_rng(0).dirichlet(counts, _DRAWS)
    return float(np.quantile(weights @ values, TAIL))


def mean_interval(sample: Sequence[float]) -> Interval:
    return lower_bound(sample), 1 - lower_bound([1 - value for value in sample])


def paired_interval(scores: Sequence[float]) -> Interval:
    """For games that share their opening two by two, so that a pair is one observation.

    A last game with no partner is given the worst one for each end of the interval.
    """

    def lower(games: Sequence[float]) -> float:
        return lower_bound([sum(games[i : i + 2]) / 2 for i in range(0, len(games), 2)])

    return lower(scores), 1 - lower([1 - score for score in scores])
