"""Elo, and 95% intervals on a match's score: for a fixed length, and as a confidence sequence.

A confidence sequence holds however often it is read.
To show that the true score is above m, bet on it. A gambler who stakes the share f of her wealth
on each pair of games has it multiplied by 1 - f + f x / m, where x is the pair's score. If the
pairs' expected scores average at most m, then by Ville's inequality her wealth ever reaches 40
with a chance of at most 1 in 40. So does the total of several gamblers who split a wealth of 1.
Each keeps her f, and that is why the openings may differ: docs/proofs/matches.md has the argument.
"""

import math
from collections.abc import Sequence
from dataclasses import dataclass, field
from functools import lru_cache
from typing import Any, Literal, TypeAlias, get_args

import numpy as np

from qmcts._arrays import Floats, Ints

Interval = tuple[float, float]

TAIL = 0.025  # of each side of a 95% interval
_DRAWS = 200_000  # enough to fix a quantile to about three digits
_WEIGHTS_AT_ONCE = 2_000_000  # 16 MB
Verdict: TypeAlias = Literal["first", "second", "within-margin", "undecided"]
VERDICTS: tuple[Verdict, ...] = get_args(Verdict)
DEFAULT_MARGIN = 50.0  # in Elo: a score of 57%
DEFAULT_SOLO_MARGIN = 0.05  # in mean result
_GRID_STEPS = 256  # a multiple of 4, so that wins, draws and losses fall on the grid
# Bold stakes end a one-sided match in a few pairs, and timid ones find a small lead.
_STAKES = np.array([0.98, 0.8, 0.55, 0.35, 0.2, 0.1, 0.04, 0.015])
_LOG_SHARES = np.log([0.3, 0.2, 0.15, 0.13, 0.1, 0.06, 0.04, 0.02])
_BISECTIONS = 40  # to 1e-12
# With this many games at the default margin, few matches are left undecided.
_USUAL_CAP = 2000


def elo(score: float) -> float:
    """The rating difference that predicts `score`. It is infinite at 0 and 1."""
    if score in (0, 1):
        return math.copysign(math.inf, score - 0.5)
    return 400 * math.log10(score / (1 - score))


def expected_score(difference: float) -> float:
    """The inverse of `elo`."""
    return 1 / (1 + math.pow(10, -difference / 400))


def outcome(score: float) -> float:
    """1 for a win, which is any score above 1/2; 1/2 for a draw; 0 for a loss."""
    return 0.5 if score == 0.5 else float(score > 0.5)


def lower_bound(sample: Sequence[float]) -> float:
    """Gaffke's 97.5% lower bound on the mean of independent values in [0, 1].

    It is a quantile of the mean under random weights, with one more value at 0 for what the sample
    may have missed. So a sample with no spread still leaves room for doubt, and on 0s and 1s it is
    the Clopper-Pearson bound.
    """
    values, counts = np.unique([0.0, *sample], return_counts=True)
    # A mean of many different values varies less, so fewer draws give the same digits.
    draws = int(_DRAWS * np.clip(5 / len(values), 0.05, 1))
    rng, rows = np.random.default_rng(0), max(_WEIGHTS_AT_ONCE // len(values), 1)
    means = [rng.dirichlet(counts, min(rows, left)) @ values for left in range(draws, 0, -rows)]
    return float(np.quantile(np.concatenate(means), TAIL))


def mean_interval(sample: Sequence[float]) -> Interval:
    return lower_bound(sample), 1 - lower_bound([1 - value for value in sample])


def paired_interval(scores: Sequence[float]) -> Interval:
    """For games that share their opening two by two, so that a pair is one observation.

    A last game with no partner is given the worst one for each end of the interval.
    """

    def lower(games: Sequence[float]) -> float:
        return lower_bound([sum(games[i : i + 2]) / 2 for i in range(0, len(games), 2)])

    return lower(scores), 1 - lower([1 - score for score in scores])


def sequential_interval(scores: Sequence[float]) -> Interval:
    """The confidence sequence, after pairs with these scores from 0 to 1."""
    pairs = Pairs()
    for score in scores:
        pairs.add(2 * score)
    return pairs.interval()


def as_difference(score: float) -> float:
    """One player's mean result less the other's, in a solo game. See `Match.points`."""
    return 2 * score - 1


def usual_cap(margin: float) -> int:
    """The games needed grow as the inverse square of the margin."""
    return max(2 * round(_USUAL_CAP / 2 * (DEFAULT_MARGIN / margin) ** 2), 200)


@dataclass
class Pairs:
    """How many pairs of games gave the first player each of a grid of points, from 0 to 2.

    A pair between two grid points is split between them so as to keep its mean. The logarithm is
    concave, so that can only understate a gambler's wealth.
    """

    counts: Floats = field(default_factory=lambda: np.zeros(_GRID_STEPS + 1))

    def add(self, points: float) -> None:
        place = points / 2 * _GRID_STEPS
        below = min(int(place), _GRID_STEPS - 1)
        self.counts[below : below + 2] += below + 1 - place, place - below

    def __len__(self) -> int:
        return round(float(self.counts.sum()))

    @property
    def score(self) -> float:
        return float(self.counts @ _grid(self.counts.size)) / len(self)

    def interval(self) -> Interval:
        """With a chance of 95%, the true score is inside it after every pair."""
        return _lower_end(self.counts), 1 - _lower_end(self.counts[::-1])

    def verdict(self, margin: float) -> Verdict:
        return VERDICTS[int(judge(self.counts, margin))]


def judge(counts: Floats, margin: float) -> Ints:
    """What the interval shows, as a place in VERDICTS, for each row of `Pairs.counts`.

    The grid may have any number of equal steps.
    """
    ours, theirs, least = counts, counts[..., ::-1], expected_score(-margin)
    is_within = _is_above(ours, least) & _is_above(theirs, least)
    return np.select([_is_above(ours, 0.5), _is_above(theirs, 0.5), is_within], [0, 1, 2], 3)


def _grid(size: int) -> Floats:
    return np.linspace(0, 1, size)


@lru_cache(maxsize=64)  # A verdict asks about the same two scores after every pair.
def _log_factors(size: int, score: float) -> Floats:
    """What a pair at each grid point does to the wealth of each gambler."""
    factors: Floats = np.log1p(np.outer(_grid(size) / score - 1, _STAKES))
    return factors


def _is_above(counts: Floats, score: float) -> Any:
    log_wealths = _LOG_SHARES + counts @ _log_factors(counts.shape[-1], score)
    return np.logaddexp.reduce(log_wealths, axis=-1) >= -math.log(TAIL)


def _lower_end(counts: Floats) -> float:
    low, high = 0.0, 1.0
    for _ in range(_BISECTIONS):
        middle = (low + high) / 2
        low, high = (middle, high) if _is_above(counts, middle) else (low, middle)
    return low
