"""A confidence sequence for a match's score: an interval that holds however often it is read.

To show that the true score is above m, bet on it. A gambler who stakes the share f of her wealth
on each pair of games has it multiplied by 1 - f + f x / m, where x is the pair's score. If the
pairs' expected scores average at most m, then by Ville's inequality her wealth ever reaches 40
with a chance of at most 1 in 40. So does the total of several gamblers who split a wealth of 1.
Each keeps her f, and that is why the openings may differ: docs/proofs/matches.md has the argument.
"""

import math
from dataclasses import dataclass, field
from typing import Any, Literal, TypeAlias, get_args

import numpy as np

from qmcts._arrays import Floats, Ints
from qmcts.arena.match._statistics import TAIL, Interval, expected_score

Verdict: TypeAlias = Literal["first", "second", "within-margin", "undecided"]
VERDICTS: tuple[Verdict, ...] = get_args(Verdict)

DEFAULT_MARGIN = 50.0  # in Elo: a score of 57%

_PAIR_SCORES = np.linspace(0, 1, 5)
# Bold stakes end a one-sided match in a few pairs, and timid ones find a small lead.
_STAKES = np.array([0.98, 0.8, 0.55, 0.35, 0.2, 0.1, 0.04, 0.015])
_LOG_SHARES = np.log([0.3, 0.2, 0.15, 0.13, 0.1, 0.06, 0.04, 0.02])
_BISECTIONS = 40  # to 1e-12
# With this many games at the default margin, few matches are left undecided.
_USUAL_CAP = 2000


def usual_cap(margin: float) -> int:
    """The games needed grow as the inverse square of the margin."""
    return max(2 * round(_USUAL_CAP / 2 * (DEFAULT_MARGIN / margin) ** 2), 200)


@dataclass
class Pairs:
    """How many pairs of games gave the first player 0, 1/2, 1, 3/2 and 2 points."""

    counts: Floats = field(default_factory=lambda: np.zeros(5))

    def add(self, points: float) -> None:
        self.counts[round(2 * points)] += 1

    def __len__(self) -> int:
        return int(self.counts.sum())

    @property
    def score(self) -> float:
        return float(self.counts @ _PAIR_SCORES) / len(self)

    def interval(self) -> Interval:
        """With a chance of 95%, the true score is inside it after every pair."""
        return _lower_end(self.counts), 1 - _lower_end(self.counts[::-1])

    def verdict(self, margin: float) -> Verdict:
        return VERDICTS[int(judge(self.counts, margin))]


def judge(counts: Floats, margin: float) -> Ints:
    """What the interval shows, as a place in VERDICTS, for each row of `Pairs.counts`."""
    ours, theirs, least = counts, counts[..., ::-1], expected_score(-margin)
    is_within = _is_above(ours, least) & _is_above(theirs, least)
    return np.select([_is_above(ours, 0.5), _is_above(theirs, 0.5), is_within], [0, 1, 2], 3)


def _is_above(counts: Floats, score: float) -> Any:
    log_wealths = _LOG_SHARES + counts @ np.log1p(np.outer(_PAIR_SCORES / score - 1, _STAKES))
    return np.logaddexp.reduce(log_wealths, axis=-1) >= -math.log(TAIL)


def _lower_end(counts: Floats) -> float:
    low, high = 0.0, 1.0
    for _ in range(_BISECTIONS):
        middle = (low + high) / 2
        low, high = (middle, high) if _is_above(counts, middle) else (low, middle)
    return low
