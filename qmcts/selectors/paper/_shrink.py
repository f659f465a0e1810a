"""Algorithm 3: Shrink, with the paper's constants."""

from typing import NamedTuple

from qmcts.oracle._coherent import CoherentOracle
from qmcts.selectors.paper._variable_time import estimate, variable_time

COUNT_ACCURACY = 0.1  # relative: enough to tell a count of k from k + 1, for k up to 2


class Interval(NamedTuple):
    low: float
    high: float

    @property
    def width(self) -> float:
        return self.high - self.low


def shrink(oracle: CoherentOracle, k: int, interval: Interval, delta: float) -> Interval:
    """Shrink(O, k, I, δ): three fifths of I that still hold the k-th greatest mean."""
    a, b = interval
    epsilon = (b - a) / 5
    delta /= 2
    arms = oracle.arms + 1  # An appended arm with p = 1 keeps the counts above zero.
    algorithm1 = variable_time(arms, a + epsilon, a + 3 * epsilon, 0.01 * delta)
    algorithm2 = variable_time(arms, a + 2 * epsilon, a + 4 * epsilon, 0.01 * delta)
    r1 = estimate(oracle, algorithm1, COUNT_ACCURACY, delta)
    r2 = estimate(oracle, algorithm2, COUNT_ACCURACY, delta)
    match r1 > (k + 0.5) / arms, r2 > (k + 0.5) / arms:
        case False, False:
            return Interval(a, a + 3 * epsilon)
        case True, True:
            return Interval(a + 2 * epsilon, b)
        case _:
            return Interval(a + epsilon, a + 4 * epsilon)
