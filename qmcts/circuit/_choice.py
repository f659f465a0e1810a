"""An even choice among the legal moves: count them, scale a die to the count, select by rank."""

import math
from collections.abc import Sequence

from qmcts.circuit._bit import FALSE, TRUE, Bit, parity
from qmcts.circuit._builder import Builder
from qmcts.circuit._register import (
    Register,
    constant,
    count,
    either,
    equal,
    less_than,
    multiply,
    select,
    subtract,
)

MAX_BIAS = 0.001
"""No move's chance differs from 1/n by this share of 1/n or more."""

_MAX_CHEAP_FACES = 12  # lcm(1..4): up to four moves get a die with no bias


def _faces(fewest: int, most: int, exact: bool) -> int:
    fair = math.lcm(*range(max(fewest, 1), most + 1))
    if exact or fewest >= most or fair <= _MAX_CHEAP_FACES:
        return fair
    # Each move gets faces/n faces, give or take less than one.
    return 1 << math.ceil(math.log2(most / MAX_BIAS))


def _scale(die: Register, faces: int, total: Register, fewest: int, most: int) -> Register:
    """floor(die * total / faces), which is each rank below `total` about equally often."""
    if fewest >= most:
        return die
    if faces == 1 << len(die):
        return multiply(die, total)[len(die) :][: (most - 1).bit_length()]
    totals = range(max(fewest, 2), most + 1)
    ranks = []
    for n in totals:
        # The rank in unary (thermometer) code: each threshold flips the bits that it changes.
        passed = [(k, ~less_than(die, constant(k * faces // n))) for k in range(1, n)]
        ranks.append(
            [
                parity(flag for k, flag in passed if (k ^ (k - 1)) >> place & 1)
                for place in range((n - 1).bit_length())
            ]
        )
    return select([equal(total, constant(n)) for n in totals], ranks)


def select_by_rank(flags: Sequence[Bit], rank: Register) -> list[Bit]:
    """Of the flags that are set, leave only the one with `rank` set flags before it."""
    # A binary search that halves every span at once, so each level needs one subtraction.
    spans = [(0, len(flags), TRUE)]
    chosen = [FALSE] * len(flags)
    while spans:
        for start, end, inside in spans:
            if end - start == 1:
                chosen[start] = inside & flags[start]
        wide = [(a, a + (b - a) // 2, b, inside) for a, b, inside in spans if b - a > 1]
        before = select([span[3] for span in wide], [count(flags[a:m]) for a, m, _, _ in wide])
        remainder, go_left = subtract(rank, before)
        widest = max((b - middle for _, middle, b, _ in wide), default=1)
        rank = either(go_left, rank, remainder)[: (widest - 1).bit_length()]
        spans = []
        for start, middle, end, inside in wide:
            left = inside & go_left
            spans += [(start, middle, left), (middle, end, inside ^ left)]
    return chosen


def choose(
    builder: Builder,
    legal: Sequence[Bit],
    *,
    at_least: int = 0,
    at_most: int | None = None,
    exact: bool = False,
) -> list[Bit]:
    """Roll one die and leave one of the `legal` flags set, or none if none was.

    With n flags set and a die of F faces that shows d, the choice is number d * n // F of them.
    Bounds on n make the die smaller. `exact` takes a die with no bias at all.
    """
    places = [place for place, flag in enumerate(legal) if flag is not FALSE]
    flags = [legal[place] for place in places]
    fewest = max(at_least, sum(flag is TRUE for flag in flags))
    most = len(flags) if at_most is None else min(at_most, len(flags))
    faces = _faces(fewest, most, exact)
    die = builder.die(faces)
    if most <= 1:
        return list(legal)
    with builder.part("dice"):
        rank = _scale(die, faces, count(flags), fewest, most)
    with builder.part("move choice"):
        chosen = dict(zip(places, select_by_rank(flags, rank), strict=True))
    return [chosen.get(place, FALSE) for place in range(len(legal))]
