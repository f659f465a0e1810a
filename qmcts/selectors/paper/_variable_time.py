"""Algorithm 1: the variable-time algorithm A, which stops an arm once it is clearly below l_1."""

import math
from typing import NamedTuple

from qmcts.oracle._coherent import CoherentOracle, NestedCircuit, Threshold
from qmcts.selectors.paper._amplitude_estimation import power_of_two, repeats_for


def gae(epsilon: float, amplitude: float, level: float) -> Threshold:
    """GAE(ε, a; l): an arm passes if p ≥ l - ε and stops if p < l - 2ε, but for an amplitude a."""
    # An estimate is within π/M < ε/2 of p, so it falls on p's side of the middle of the gap.
    points = power_of_two(8 / epsilon)
    return Threshold(points, repeats_for(amplitude**2), last_below(level - 1.5 * epsilon, points))


def last_below(chance: float, points: int) -> int:
    """The greatest outcome whose estimate is below `chance`, or -1 if none is."""
    return math.ceil(points * math.asin(math.sqrt(max(chance, 0.0))) / math.pi) - 1


class VariableTime(NamedTuple):
    """With Δ = l_1 - l_2, its flag ends as 1 if p ≥ l_1 - Δ/8, and as 0 if p < l_1 - Δ/2."""

    arms: int
    stages: list[Threshold]

    def start(self, oracle: CoherentOracle) -> NestedCircuit:
        """The initial state. An arm beyond the oracle's own is Shrink's, with p = 1."""
        return oracle.variable_time(self.stages, sure_arm=self.arms > oracle.arms)


def variable_time(n: int, l2: float, l1: float, alpha: float) -> VariableTime:
    """A(O, l_2, l_1, α), for an oracle of n arms."""
    m = math.ceil(math.log2(1 / (l1 - l2))) + 2
    a = alpha / (2 * m * n**1.5)
    return VariableTime(n, [gae(2.0**-j, a, l1) for j in range(1, m + 1)])
