"""The measurements that end a nest of filters and amplifications over many arms.

They need only the back end's amplitudes, which stay private to this module.
"""

import math
from collections.abc import Collection, Sequence
from typing import NamedTuple

import numpy as np

from qmcts._arrays import Floats, Ints
from qmcts.oracle._filter import Filter
from qmcts.oracle._oracle import Oracle, draw_ones

# An arm that passes with a smaller chance is forgotten. All such arms together have about 1e-18 of
# the chance of one arm that passes, at most, even among 2**20.
_NEGLIGIBLE = 1e-24
_KEPT_LISTS = 8  # cached beyond the current nest's own: each saves a pass over all arms


class Stage(NamedTuple):
    """Amplify the whole circuit so far by the odd `factor`, and then apply `filter`."""

    factor: int
    filter: Filter


def calls_of(stages: Sequence[Stage]) -> int:
    calls = 0
    for stage in stages:
        calls = calls * stage.factor + stage.filter.degree
    return calls


class FilterOracle:
    def __init__(self, oracle: Oracle) -> None:
        self._oracle = oracle
        self._angles = np.arcsin(np.sqrt(oracle._means(), dtype=np.float64))
        # For recent sequences of filters, the latest last: the arms that may pass, and how likely.
        self._passing: dict[tuple[Filter, ...], tuple[Ints, Floats]] = {}

    def circuit(self, stages: Sequence[Stage], without: Collection[int]) -> "FilterCircuit":
        """The stages, on an even superposition of all arms but those `without`, with a flag set.

        Each filter clears the flag of the part that it stops. Amplification rescales the flagged
        part and leaves its direction alone, so one angle describes the whole circuit.
        """
        included = np.ones(len(self._angles))
        included[list(without)] = 0
        arms: Ints = np.arange(len(included))
        weights: Floats = included
        angle, before = math.pi / 2, weights.sum()
        for count, stage in enumerate(stages, 1):
            arms, chances = self._pass(tuple(each.filter for each in stages[:count]))
            weights = chances * included[arms]
            after = weights.sum()
            kept = math.sqrt(min(after / before, 1.0)) if after else 0.0
            angle, before = math.asin(abs(math.sin(stage.factor * angle)) * kept), after
        return FilterCircuit(self._oracle, calls_of(stages), angle, arms, np.cumsum(weights))

    def _pass(self, filters: tuple[Filter, ...]) -> tuple[Ints, Floats]:
        if not filters:
            return np.arange(len(self._angles)), np.ones(len(self._angles))
        found = self._passing.pop(filters, None)
        if found is None:
            arms, chances = self._pass(filters[:-1])
            chances = chances * filters[-1].gain(self._angles[arms]) ** 2
            kept = chances > _NEGLIGIBLE
            found = arms[kept], chances[kept]
        self._passing[filters] = found
        if len(self._passing) > _KEPT_LISTS + len(filters):
            del self._passing[next(iter(self._passing))]
        return found


class FilterCircuit:
    def __init__(self, oracle: Oracle, calls: int, angle: float, arms: Ints, totals: Floats):
        self.calls = calls
        """What one run costs before any amplification of the whole."""
        self._oracle = oracle
        self._angle = angle
        self._arms = arms
        self._totals = totals
        self._flags = 0

    def shoot(self, factor: int, shots: int) -> int:
        """Count the flags that read 1 in `shots` runs, each amplified by the odd `factor`."""
        depth = factor * self.calls
        self._oracle.ledger.charge(depth * shots, depth)
        self._flags = draw_ones(self._oracle._rng, shots, math.sin(factor * self._angle) ** 2)
        return self._flags

    def survivor(self) -> int:
        """Measure the index of one of the latest runs whose flag read 1."""
        if not self._flags:
            raise ValueError("no run with its flag set is left to measure")
        self._flags -= 1
        point = self._oracle._rng.random() * self._totals[-1]
        return int(self._arms[np.searchsorted(self._totals, point, side="right")])

    def _flagged(self, factor: int) -> Floats:
        """The chance of each arm together with flag 1, for checks against the gate level."""
        shares = np.diff(self._totals, prepend=0) / self._totals[-1]
        chances = np.bincount(self._arms, shares, self._oracle.arms)
        return np.asarray(math.sin(factor * self._angle) ** 2 * chances)
