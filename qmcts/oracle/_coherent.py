"""The measurements that end long coherent runs: estimation, nested amplification and search.

They need only the back end's amplitudes, which stay private to this module.
"""

import math
from collections.abc import Callable, Sequence
from typing import NamedTuple

import numpy as np

from qmcts._arrays import Floats
from qmcts._errors import InputError
from qmcts._limits import never
from qmcts.oracle._fejer import median_above, median_quantile, passing_chances
from qmcts.oracle._oracle import Oracle


class OutOfTimeError(Exception):
    """The clock ran out before a circuit was built. Earlier calls stay on the ledger."""


class Threshold(NamedTuple):
    """A coherent test of an arm: is the median of `repeats` outcomes above `cutoff`?

    An outcome y in 0..M/2 of amplitude estimation on M `points` stands for sin²(πy/M).
    """

    points: int
    repeats: int
    cutoff: int

    @property
    def calls(self) -> int:
        """M - 1 Grover iterations a repeat, all on one coin state that is already prepared."""
        return 2 * (self.points - 1) * self.repeats


class CoherentOracle:
    """An oracle as the deep algorithms use it, within limits on depth and time."""

    def __init__(
        self, oracle: Oracle, max_depth: int | None = None, out_of_time: Callable[[], bool] = never
    ) -> None:
        self.arms = oracle.arms
        self.ledger = oracle.ledger
        self.located: Sequence[tuple[float, float]] = ((0.0, 1.0), (0.0, 1.0))
        """Where Locate leaves its latest intervals, for whoever records the run."""
        self._max_depth = max_depth
        self._out_of_time = out_of_time
        self._rng = oracle._rng
        self._angles = np.arcsin(np.sqrt(oracle._means(), dtype=np.float64))

    def estimate(self, arm: int, points: int, repeats: int) -> int:
        """The median outcome of `repeats` separate amplitude estimations of one arm."""
        return self._estimate(self._angles[arm], 1, points, repeats)

    def variable_time(self, stages: Sequence[Threshold], *, sure_arm: bool) -> "NestedCircuit":
        """Prepare every arm's coin in superposition. `sure_arm` appends an arm with p = 1."""
        self._check_time()
        angles = np.append(self._angles, math.pi / 2) if sure_arm else self._angles
        return NestedCircuit(self, stages, passing_chances(angles, np.array(stages)))

    def search(self, test: Threshold, without: int | None = None) -> "SearchCircuit":
        """Estimate every arm in superposition, and mark those that pass, but not `without`."""
        self._check_time()
        marked = passing_chances(self._angles, np.array([test]))[0]
        if without is not None:
            marked[without] = 0
        return SearchCircuit(self, test, marked)

    def _check_time(self) -> None:
        if self._out_of_time():
            raise OutOfTimeError

    def _charge(self, depth: int, runs: int = 1) -> None:
        if self._max_depth is not None and depth > self._max_depth:
            raise InputError(
                f"this selector needs coherent runs of {depth:,} calls or more, and the depth is "
                f"capped at {self._max_depth:,}. Lift the cap, or use adaptive, which keeps to one"
            )
        self.ledger.charge(depth * runs, depth)

    def _estimate(self, angle: float, calls: int, points: int, repeats: int) -> int:
        self._charge((2 * points - 1) * calls, repeats)
        return median_quantile(angle, points, repeats, self._rng.random())

    def _measure(self, angle: float, calls: int, weights: Floats) -> int | None:
        """Measure a flag, and then the index if the flag is set."""
        self._charge(calls)
        if self._rng.random() >= math.sin(angle) ** 2:
            return None
        totals = np.cumsum(weights)
        return int(np.searchsorted(totals, self._rng.random() * totals[-1], side="right"))


class NestedCircuit:
    """A variable-time algorithm, built up stage by stage with amplifications in between.

    The flag is 1 on the part of the state that has passed every stage so far. Amplification
    rescales that part and leaves its direction alone, so one angle describes the whole circuit.
    """

    def __init__(self, oracle: CoherentOracle, stages: Sequence[Threshold], passing: Floats):
        self.calls = 1
        """What one run of the circuit so far costs."""
        self._oracle = oracle
        self._stages = stages
        self._passing = passing
        self._weights: list[float] = [passing.shape[1], *passing.sum(axis=1).tolist()]
        self._done = 0
        self._angle = math.pi / 2

    def append_stage(self) -> None:
        before, after = self._weights[self._done : self._done + 2]
        kept = math.sqrt(min(after / before, 1.0)) if after else 0.0
        self._angle = math.asin(math.sin(self._angle) * kept)
        self.calls += self._stages[self._done].calls
        self._done += 1

    def amplify(self, factor: int) -> None:
        """Follow the whole circuit so far by (factor - 1) / 2 Grover iterations of it."""
        self._angle = math.asin(abs(math.sin(factor * self._angle)))
        self.calls *= factor

    def estimate(self, points: int, repeats: int) -> int:
        """The median outcome of `repeats` amplitude estimations of the flag."""
        return self._oracle._estimate(self._angle, self.calls, points, repeats)

    def measure(self) -> int | None:
        """Run the circuit once: the arm if the flag reads 1, else None."""
        return self._oracle._measure(self._angle, self.calls, self._passing[self._done - 1])

    def _flagged(self) -> Floats:
        """The chance of each arm together with flag 1, for checks against the gate level."""
        weight = self._weights[self._done]
        scale = math.sin(self._angle) ** 2 / weight if weight else 0.0
        return np.asarray(scale * self._passing[self._done - 1])


class SearchCircuit:
    """Grover search over pairs of an arm and its estimate."""

    def __init__(self, oracle: CoherentOracle, test: Threshold, marked: Floats) -> None:
        self._oracle = oracle
        self._test = test
        self._marked = marked
        self._angle = math.asin(math.sqrt(marked.mean()))

    def measure(self, iterations: int) -> tuple[int, int] | None:
        """Run it once: the arm and its median outcome if they are marked, else None."""
        oracle, factor = self._oracle, 2 * iterations + 1
        arm = oracle._measure(factor * self._angle, factor * (1 + self._test.calls), self._marked)
        if arm is None:
            return None
        points, repeats, cutoff = self._test
        angle = oracle._angles[arm]
        tail = oracle._rng.random() * median_above(angle, points, repeats, cutoff)
        return arm, median_quantile(angle, points, repeats, tail)
