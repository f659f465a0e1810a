"""The depths and the numbers of a batch's shots. They affect the cost, and never the guarantee.

`benchmarks/device_tune.py` varies the constants.
"""

import math
from collections.abc import Iterable, Iterator, Sequence
from typing import NamedTuple

import numpy as np

from qmcts._arrays import Floats
from qmcts.oracle._batches import Batch, Kind, Request, Shape
from qmcts.selectors.adaptive._likelihood import MASS
from qmcts.selectors.batched._arm import DEEPEST, MeasuredArm, quantiles

CALIBRATION_SHARE = 0.5  # calibration calls, for each call of a shot
LEAST_SHOTS = 24  # at a depth: with fewer, calibration cannot be told from signal
PORTIONS = 2  # An arm's calls are placed in this many parts, each at its best depth.
DOUBT = 0.55  # the share of the noise's uncertainty that the next batch is expected to leave
FIRST_STEPS = 5  # the most Grover steps that the first mirror does and undoes
_FRAMES = 6  # circuits at a depth, so that no one random frame has much say
_MOST_CIRCUITS = 24  # at a depth
_MOST_FLOOR_SHOTS = 1024
_SHARES = (np.arange(20) + 0.5) / 20
_FIRST_REPETITIONS = 32


class Wanted(NamedTuple):
    arm: int
    kind: Kind
    depth: int
    shots: float


def first_batch(shapes: dict[int, Shape], deepest: int, *, with_shots: bool) -> Batch:
    """A rough calibration of each arm; and its first shots, with a Grover step and without."""
    requests = []
    for arm, shape in shapes.items():
        # Long enough to lose some contrast, but cheap.
        steps = min(
            max(int(0.15 / max(shape.stated_loss, 1e-3)), 1), FIRST_STEPS, (deepest - 1) // 2
        )
        requests += [Request(arm, "mirror", 1, 4)]
        requests += [Request(arm, "mirror", 2 * steps + 1, 4)] * (steps > 0)
        requests += [Request(arm, "floor", 1, 8)] * (not shape.reads_one_qubit)
        requests += [Request(arm, "shot", 1, 4)] * with_shots
        requests += [Request(arm, "shot", 3, 2)] * (with_shots and steps > 0)
    return Batch(requests, _FIRST_REPETITIONS)


def wanted_for(
    number: int, arm: MeasuredArm, upset: Floats, calls: float, deepest: int
) -> Iterator[Wanted]:
    """Shots for about `calls`, and calibration to match. `upset` weighs the θ to rule out."""
    depths = _depths(arm, min(deepest, int(calls / LEAST_SHOTS)))
    likely = quantiles(arm.cells[MASS], _SHARES)
    rivals = np.concatenate([quantiles(upset, _SHARES), likely[::2]])
    rates = np.array([_separation(arm, depth, likely, rivals, DOUBT) / depth for depth in depths])
    # Where the noise's bounds hide every difference, aim as if the noise were known.
    rates += [0.05 * _separation(arm, depth, likely, rivals, None) / depth for depth in depths]
    so_far, chosen = np.zeros_like(rates[0]), list[int]()
    for _ in range(PORTIONS):
        best = int(np.exp(-so_far - rates * calls / PORTIONS).sum(axis=(1, 2)).argmin())
        so_far += rates[best] * calls / PORTIONS
        chosen.append(depths[best])
    for depth in sorted({*chosen}):
        yield Wanted(number, "shot", depth, calls * chosen.count(depth) / PORTIONS / depth)
    yield from _calibration(number, arm, max(chosen), calls, deepest)


def _calibration(
    number: int, arm: MeasuredArm, depth: int, calls: float, deepest: int
) -> Iterator[Wanted]:
    total = arm.spent("shot") + calls
    if not arm.shape.reads_one_qubit:
        floors = min(total / 8, _MOST_FLOOR_SHOTS) - arm.spent("floor")
        yield Wanted(number, "floor", 1, floors)
    spare = CALIBRATION_SHARE * total - arm.spent("mirror")
    # A mirror of half the depth has as many steps as the shot.
    half = min(depth // 2 + 1, int(spare / (2 * LEAST_SHOTS)), deepest - 1)
    length = max(half | 1, min(depth, 3))
    ends, whole = (loss.high - loss.estimate for loss in map(arm.noise.loss, (1, depth)))
    at_ends = 1.0 if length == 1 else min(ends / max(whole, 1e-9), 1.0) / 2
    yield Wanted(number, "mirror", 1, spare * at_ends / 2)
    yield Wanted(number, "mirror", length, spare * (1 - at_ends) / (2 * length))


def can_separate(arm: MeasuredArm, distance: float, deepest: int) -> bool:
    """Whether any shots could tell its θ from one at this distance, were its noise known."""
    here = np.array([arm.angle])
    there = np.clip(arm.angle + np.array([-distance, distance]), 0, math.pi / 2)
    return any(_separation(arm, m, here, there, 0.0).any() for m in _depths(arm, deepest))


def _depths(arm: MeasuredArm, deepest: int) -> list[int]:
    deepest = max(min(deepest, arm.shape.deepest, DEEPEST), 1)
    spaced = {int(depth - 1) | 1 for depth in np.geomspace(1, deepest, 96).round()}
    # A shot that has lost nine tenths of its contrast is never worth its calls.
    return [depth for depth in sorted(spaced) if depth == 1 or arm.noise.loss(depth).estimate < 0.9]


def _separation(
    arm: MeasuredArm, depth: int, truths: Floats, rivals: Floats, doubt: float | None
) -> Floats:
    """The Bhattacharyya distance of one shot at each truth from the nearest that a rival θ allows.

    With `doubt` None, a rival allows only its expected chance.
    """
    seen = arm.noise.expected(np.sin(depth * truths) ** 2, depth)[:, None]
    ideal = np.sin(depth * rivals) ** 2
    if doubt is None:
        nearest = arm.noise.expected(ideal, depth)
    else:
        nearest = np.clip(seen, *arm.noise.band(ideal, ideal, depth, doubt))
    return np.asarray(-np.log(np.cos(np.arcsin(np.sqrt(seen)) - np.arcsin(np.sqrt(nearest)))))


def as_batch(wanted: Iterable[Wanted]) -> Batch:
    """Rounded to whole circuits with one number of repetitions."""
    listed: Sequence[Wanted] = [*wanted]
    shots = [one.shots for one in listed if one.kind == "shot"]
    repetitions = math.ceil(max(min(shots) / _FRAMES, max(shots) / _MOST_CIRCUITS))
    requests = []
    for arm, kind, depth, number in listed:
        # In pairs, since they are read with opposite flips.
        pairs = min(round(number / repetitions / 2), _MOST_CIRCUITS // 2)
        if kind == "shot" or pairs > 0:
            requests.append(Request(arm, kind, depth, 2 * max(pairs, 1)))
    return Batch(requests, repetitions)
