"""Algorithm 1, the variable-time algorithm A, with its amplification and its estimation.

A stops an arm once it is clearly below l_1.
"""

import math
from typing import NamedTuple

from qmcts.oracle._coherent import CoherentOracle, NestedCircuit, Threshold
from qmcts.selectors.paper._amplitude_estimation import RelativeEstimator, power_of_two, repeats_for

# The last amplification aims at π/2 and lands between π/4 and 3π/4 by the estimate. At this
# resolution a run then succeeds with chance at least sin²(3π/4 · 17/16) > 1/3.
AMPLIFY_RESOLUTION = 16
_RUN_FAILURE = 2 / 3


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


class Nesting(NamedTuple):
    circuit: NestedCircuit
    angle: float
    """The estimated angle of the flag at the end."""
    gain: float
    """The estimated factor by which the amplifications have raised the flag's amplitude."""


def target_angle(algorithm: VariableTime) -> float:
    """Lifting to this never passes 1/√m, so all m liftings together lose a constant factor."""
    return 1 / (3 * math.sqrt(len(algorithm.stages)))


def steering(algorithm: VariableTime, resolution: int, delta: float) -> RelativeEstimator:
    # One of the n arms passes every stage, so no stage cuts the amplitude by more than √n.
    floor = target_angle(algorithm) / (2 * math.sqrt(algorithm.arms))
    return RelativeEstimator.plan(resolution, floor, delta / len(algorithm.stages))


def nest(oracle: CoherentOracle, algorithm: VariableTime, resolution: int, delta: float) -> Nesting:
    """Build A. Before each stage, amplify all that precedes it if the flag is too unlikely."""
    target = target_angle(algorithm)
    estimator = steering(algorithm, resolution, delta)
    circuit = algorithm.start(oracle)
    angle, gain = math.pi / 2, 1.0
    for _ in algorithm.stages:
        if angle < target:
            factor = math.ceil(target / angle) | 1
            circuit.amplify(factor)
            gain *= math.sin(factor * angle) / math.sin(angle)
            angle *= factor
        circuit.append_stage()
        angle = estimator.angle(circuit, ceiling=angle)
    return Nesting(circuit, angle, gain)


def attempts_for(failure: float) -> int:
    return math.ceil(math.log(failure) / math.log(_RUN_FAILURE))


def amplify(oracle: CoherentOracle, algorithm: VariableTime, delta: float) -> int | None:
    """Amplify(A, δ): an arm that A flags, or None if no run succeeds.

    A third of δ each covers the steering, the runs, and A's own error.
    """
    circuit, angle, _ = nest(oracle, algorithm, AMPLIFY_RESOLUTION, delta / 3)
    circuit.amplify(math.floor(math.pi / (2 * angle)) | 1)
    for _ in range(attempts_for(delta / 3)):
        arm = circuit.measure()
        if arm is not None:
            return arm
    return None


def resolution_for(epsilon: float) -> int:
    """The resolution Y of each angle that keeps the result within a factor 1 ± ε, for ε ≤ 0.2.

    The log of each angle is off by at most 1/(Y - 1). The last angle passes that on to the
    amplitude. A gain that ends at the angle φ passes on 1 - φ cot φ ≤ 0.36φ² of it, and φ² is
    about 1/m at most, so all m gains add less than half as much. Squaring doubles the sum.
    """
    return math.ceil(3 / math.log1p(epsilon)) + 1


def estimate(
    oracle: CoherentOracle, algorithm: VariableTime, epsilon: float, delta: float
) -> float:
    """Estimate(A, ε, δ): the chance that A ends with its flag set."""
    _, angle, gain = nest(oracle, algorithm, resolution_for(epsilon), delta)
    return (math.sin(angle) / gain) ** 2
