"""Nested filters and amplifications, and the least amplitude that a better arm keeps in them.

docs/proofs/sieve.md defines *ceiling* and *floor*. The other constants affect only the cost.
"""

import math
from collections.abc import Callable, Iterator
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from qmcts.oracle._filter import Filter
from qmcts.oracle._filtering import FilterCircuit, FilterOracle, Stage, calls_of
from qmcts.selectors.sieve._claim import Claim
from qmcts.selectors.sieve._posterior import Posterior
from qmcts.selectors.sieve._source import ShotSource

# An amplification lifts the flag to this angle at most, so it keeps 0.84 of its factor or more.
CEILING = 1.0
# The share of its ceiling that the flag is believed to be under, so that the claim is cheap.
_HEADROOM = 0.85
# Amplify until the circuit so far costs this many times the next filter. More would save little.
_COST_RATIO = 7.0
# Or until the floor is this high: a tighter ceiling would cost as much as the last claim.
_HIGHEST_FLOOR = 0.4
# A new filter replaces the last if its cut is higher by this share of the last one's width.
_SUPERSEDE = 0.15
# A search for a survivor grows its factor by this ratio, until the floor reaches this angle.
_GROWTH, _LIFT = 2.0, 1.1
# It ends when a lone better arm would have set this many flags.
_EXPECTED_FLAGS = 1.1
# The prior of the last flag's angle is uniform up to this share of the floor, on 16 points.
_LEAK = 0.6
_PRIOR_GRID = (np.arange(16) + 0.5) / 16


@dataclass(frozen=True)
class Nest:
    """The `stages`, applied to the `size` arms that are not in the `pool`."""

    oracle: FilterOracle
    source_of: Callable[[Callable[[int, int], int], int], ShotSource]
    arms: int
    pool: frozenset[int] = frozenset()
    stages: tuple[Stage, ...] = ()

    @property
    def size(self) -> int:
        return self.arms - len(self.pool)

    @property
    def edge(self) -> float:
        """Every filter passes the angles from here up."""
        return max((stage.filter.edge for stage in self.stages), default=0.0)

    @property
    def width(self) -> float:
        return self.stages[-1].filter.width if self.stages else math.pi / 2

    @cached_property
    def floor(self) -> float:
        """The least angle of the flag, if an arm is at the edge or over, and the ceilings hold."""
        amplitude = 1 / math.sqrt(self.size)
        for factor, each in self.stages:
            amplitude *= math.sin(CEILING) / math.sin(CEILING / factor) * each.passing
        return math.asin(min(amplitude, 1.0))

    @cached_property
    def _circuit(self) -> FilterCircuit:
        return self.oracle.circuit(self.stages, self.pool)

    @cached_property
    def posterior(self) -> Posterior:
        return Posterior(self.source_of(self._circuit.shoot, self._circuit.calls))

    def without(self, arm: int) -> "Nest":
        return replace(self, pool=self.pool | {arm})

    def first(self, count: int) -> "Nest":
        return self if count == len(self.stages) else replace(self, stages=self.stages[:count])

    def under(self, edge: float) -> "Nest":
        """The stages before the first that might stop an arm at `edge`."""
        harsh = (j for j, stage in enumerate(self.stages) if stage.filter.edge > edge)
        return self.first(next(harsh, len(self.stages)))

    def then(self, added: Filter, deepest: float) -> "Nest | None":
        """With one more filter, or None if no run of at most `deepest` calls can hold it.

        Where the last filter stops too little to amplify, one with a higher cut takes its place.
        """
        stages, factor = self.stages, 1
        if stages:
            last, calls = stages[-1], calls_of(stages)
            wanted = min(_COST_RATIO * added.degree, deepest - added.degree) / calls
            if (wanted := min(wanted, _HIGHEST_FLOOR / self.floor)) >= 3:
                factor = self._safe_factor(wanted)
            if factor == 1 and added.cut > last.filter.cut + _SUPERSEDE * last.filter.width:
                stages, factor = stages[:-1], last.factor
        stages = (*stages, Stage(factor, added))
        return replace(self, stages=stages) if calls_of(stages) <= deepest else None

    def _safe_factor(self, wanted: float) -> int:
        posterior, lifted = self.posterior, _HEADROOM * CEILING
        while (most := posterior.high(2)) * wanted > lifted:
            # Stop once the angle is known to a fifth, or is too large even for a factor of 3.
            if posterior.std < posterior.mean / 5 or 3 * posterior.low(1) > lifted:
                break
            posterior.refine()
        return max(1, (int(min(wanted, lifted / most)) - 1) | 1)

    def draw(self, patience: float) -> tuple[int, float] | None:
        """A survivor and a rough count of them, or None if there is probably none."""
        if not self.size:
            return None
        if not self.stages:
            self._circuit.shoot(1, 1)
            return self._circuit.survivor(), self.size
        posterior, last = self.posterior, _LIFT / self.floor
        wanted, expected = last / _GROWTH ** math.ceil(math.log(last, _GROWTH)), 0.0
        while expected < _EXPECTED_FLAGS * patience:
            factor, before = posterior.source.deepest(wanted + 1), posterior.spent
            flags = posterior.shoot(factor, 1 / wanted)
            expected += (posterior.spent - before) / factor * math.sin(factor * self.floor) ** 2
            if flags:
                return self._circuit.survivor(), 1 / expected
            # Jittered, so that no angle stays at a zero of sin²(factor · angle).
            wanted = min(wanted * _GROWTH, last * posterior.source.rng.uniform(0.8, 1.2))
        return None

    def claims(self) -> Iterator[tuple[Claim, "Nest"]]:
        """If all hold, no arm here is at the edge or over. Each comes with the nest it is about."""
        if self.size:
            yield self._under(self.floor, _LEAK), self
            for j, stage in enumerate(self.stages):
                if stage.factor > 1:
                    inner = self.first(j)
                    yield inner._under(CEILING / stage.factor, _HEADROOM), inner

    def _under(self, bound: float, share: float) -> Claim:
        angles = share * bound * _PRIOR_GRID
        weights = np.full(len(angles), 1 / len(angles))
        return Claim(self.posterior.source, bound, math.pi / 2, angles, weights)
