"""The dice that a user's function rolls: in a circuit, at random, or showing a given roll."""

import math
import sys
from bisect import bisect_right
from collections import Counter
from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass
from fractions import Fraction
from functools import cached_property, lru_cache
from itertools import accumulate, pairwise, product
from numbers import Real
from typing import Any

import numpy as np

from qmcts.circuit._bit import TRUE
from qmcts.circuit._builder import Builder
from qmcts.circuit._register import constant, less_than
from qmcts.tracing._number import Number, selected, whole
from qmcts.tracing._trace import RuleError

_MOST_FACES = 1 << 62  # so that numpy can roll it
# A chance is exact if it is a fraction with a denominator up to this, as 0.3 and 1 / 7 are.
_LARGEST_DENOMINATOR = 10**6
# Any other is rounded to this many binary digits, counted from its first that is not 0.
_DIGITS = 32


@dataclass(frozen=True)
class WeightedDie:
    """A fair die of `faces` faces, of which `weights[i]` show `values[i]`, or else one each."""

    values: Sequence[int]
    weights: tuple[int, ...] | None = None

    @cached_property
    def faces(self) -> int:
        return sum(self.weights) if self.weights else len(self.values)

    @cached_property
    def first_faces(self) -> Sequence[int]:
        """For each value, the lowest face that shows it."""
        return [*accumulate(self.weights[:-1], initial=0)] if self.weights else range(self.faces)

    @property
    def likeliest(self) -> int:
        return self.values[self.weights.index(max(self.weights)) if self.weights else 0]

    def shows(self, face: int) -> int:
        return self.values[bisect_right(self.first_faces, face) - 1]

    def face_of(self, value: int) -> int:
        return self.first_faces[self.values.index(value)]

    def faces_showing(self, value: int) -> int:
        return self.weights[self.values.index(value)] if self.weights else 1

    def chance_of(self, value: int) -> float:
        return self.faces_showing(value) / self.faces

    def roll(self, rng: np.random.Generator) -> int:
        return self.shows(int(rng.integers(self.faces)))

    def traced(self, builder: Builder) -> Number:
        with builder.part("dice"):
            face = builder.die(self.faces)
            if isinstance(self.values, range):
                shown: Number = Number(face, 0, self.faces - 1) * self.values.step
                return shown + self.values.start  # type: ignore[no-any-return]
            reached = [TRUE, *(~less_than(face, constant(n)) for n in self.first_faces[1:])]
            return selected([*(a ^ b for a, b in pairwise(reached)), reached[-1]], self.values)


class Dice:
    """The only source of chance in a game or a model. Each call rolls a new, independent die."""

    def __init__(self, throw: Callable[[WeightedDie], Any]) -> None:
        self._throw = throw
        self._thrown: list[WeightedDie] = []
        self._shown: list[Any] = []

    def roll(self, faces: int) -> Any:
        """A number from 0 to `faces` - 1, each as likely."""
        if not 1 <= (faces := whole(_plain(faces))) <= _MOST_FACES:
            raise RuleError(f"a die has from 1 to 2**62 faces, not {faces}")
        return self._roll(WeightedDie(range(faces)))

    def chance(self, p: float) -> Any:
        """True with chance `p`."""
        if not _is_between(_plain(p), 0, 1):
            raise RuleError(f"a chance is a number from 0 to 1, not {p!r}")
        return self._roll(_weighted((0, 1), (1 - _fraction(p), _fraction(p)))) == 1

    def pick(self, values: Iterable[int], weights: Iterable[float] | None = None) -> Any:
        """One of `values`, with chances in proportion to `weights`, or each as likely.

        A mapping gives both.
        """
        if isinstance(values, Mapping) and weights is None:
            weights = values.values()
        if isinstance(values, set | frozenset) and weights is not None:
            raise RuleError("a set has no order, so give the values of these weights as a list")
        if isinstance(values, range) and values and weights is None:
            return self._roll(WeightedDie(values))
        listed = tuple(whole(_plain(value)) for value in values)
        shares = (1,) * len(listed) if weights is None else tuple(map(_plain, weights))
        are_numbers = all(_is_between(share, 0, sys.float_info.max) for share in shares)
        if len(shares) != len(listed) or not are_numbers or not any(shares):
            raise RuleError("each value needs a weight of 0 or more, and some must be above 0")
        return self._roll(_weighted(listed, shares))

    def _roll(self, die: WeightedDie) -> Any:
        self._thrown.append(die)
        self._shown.append(self._throw(die))
        return self._shown[-1]


def traced_dice(builder: Builder) -> Dice:
    return Dice(lambda die: die.traced(builder))


def dice_showing(roll: Iterable[int]) -> Dice:
    shown = iter(roll)
    return Dice(lambda _: next(shown))


def count_rolls(dice: Sequence[WeightedDie]) -> int:
    return math.prod(len(die.values) for die in dice)


def every_roll(dice: Sequence[WeightedDie]) -> Iterator[tuple[tuple[int, ...], float]]:
    """What the dice can show together, and the chance of it."""
    for roll in product(*(die.values for die in dice)):
        yield roll, math.prod(map(WeightedDie.chance_of, dice, roll))


def _plain(value: Any) -> Any:
    if isinstance(value, Number):
        raise RuleError(
            "a die is fixed when the circuit is built, so it cannot depend on a traced value. "
            "Roll a fixed one and compare, as in dice.roll(100) < percent"
        )
    return value


def _is_between(value: object, low: float, high: float) -> bool:
    return isinstance(value, Real) and low <= float(value) <= high


def _fraction(number: Any) -> Fraction:
    if isinstance(number, Fraction | int):
        return Fraction(number)
    simple = Fraction(float(number)).limit_denominator(_LARGEST_DENOMINATOR)
    return simple if math.isclose(simple, number, rel_tol=1e-15) else Fraction(float(number))


@lru_cache(maxsize=256)
def _weighted(values: tuple[int, ...], weights: tuple[Any, ...]) -> WeightedDie:
    """On as few faces as give the chances."""
    totals: Counter[int] = Counter()
    for value, weight in zip(values, weights, strict=True):
        totals[value] += _fraction(weight)  # type: ignore[assignment]
    whole_weight = totals.total()
    shares = {value: Fraction(total) / whole_weight for value, total in totals.items() if total}
    faces = math.lcm(*(share.denominator for share in shares.values()))
    if faces > 1 << _DIGITS:
        faces = min(1 << _DIGITS + int(1 / min(shares.values())).bit_length() - 1, _MOST_FACES)
    ends = [round(end * faces) for end in accumulate(shares.values(), initial=Fraction(0))]
    counts = {value: b - a for value, (a, b) in zip(shares, pairwise(ends), strict=True) if b > a}
    return WeightedDie(tuple(counts), tuple(counts.values()))
