"""A user's own selector on a device. It asks one question at a time, and gets few batches."""

from collections import defaultdict
from dataclasses import replace

import numpy as np

from qmcts.oracle._batches import Batch, BatchOracle, Request
from qmcts.oracle._ledger import BudgetExceededError
from qmcts.oracle._oracle import Oracle, Rewards
from qmcts.selectors._goal import Goal, Selection, Selector, noted
from qmcts.selectors.batched._measuring import Measurements
from qmcts.selectors.batched._planning import first_batch

# Asked again for the same shots, fetch this many times all so far, so that 12 batches go far.
_GROWTH = 3
_FRAMES = (4, 5, 6, 3, 2, 1)  # The first that divides the shots is the number of circuits.


def run_on_device(
    select: Selector, oracle: BatchOracle, measurements: Measurements, goal: Goal
) -> Selection:
    """The first batch calibrates, and the selector is told the worst arm's γ."""
    deepest = min(shape.deepest for shape in oracle.shapes)
    deepest = min(deepest, goal.max_depth or deepest)
    shapes = {number: arm.shape for number, arm in measurements.arms.items()}
    measurements.take(lambda: first_batch(shapes, deepest, with_shots=False))
    if measurements.misfit:
        return noted(measurements.without_fit(0), "The selector was not run: the arm is the first.")
    noise = max(arm.noise.gamma.estimate for arm in measurements.arms.values())
    rng = np.random.default_rng(oracle.seed)
    stock = _Stock(oracle, measurements, rng)
    selection = select(stock, replace(goal, noise=noise, max_depth=deepest), rng)
    if measurements.misfit:
        return measurements.without_fit(selection.arm)
    if oracle.stop_cause:
        return noted(measurements.cut_short(selection.arm), stock.basis)
    return selection


class _Stock(Oracle):
    """Shots that have been paid for and not yet handed out.

    A selector that goes round its arms gets a round in one batch. That is a guess, and the shots
    that it never uses are counted too.
    """

    basis = "The arm is the best of the selector's pulls and shots of depth 1, or else the first."

    def __init__(
        self, oracle: BatchOracle, measurements: Measurements, rng: np.random.Generator
    ) -> None:
        super().__init__(oracle.arms, oracle.ledger, rng)
        self._oracle, self._measurements = oracle, measurements
        self._left: dict[tuple[int, int], tuple[int, int]] = defaultdict(lambda: (0, 0))
        self._asked: dict[int, dict[int, int]] = {}
        """For each depth, in the order of their first use: the shots handed out, by arm."""

    def shoot(self, arm: int, depth: int, shots: int = 1) -> int:
        if not shots:
            return 0
        while sum(self._left[arm, depth]) < shots:
            if self._measurements.misfit:
                raise BudgetExceededError("no more is spent on counts that do not fit")
            counts = self._measurements.take(lambda: self._batch(arm, depth, shots))
            if counts is None:
                raise BudgetExceededError(self._oracle.stop_cause)
            for count in counts:
                if count.kind == "shot":
                    ones, zeros = self._left[count.arm, count.depth]
                    more = count.shots - count.ones
                    self._left[count.arm, count.depth] = ones + count.ones, zeros + more
        ones, zeros = self._left[arm, depth]
        drawn = int(self._rng.hypergeometric(ones, zeros, shots))
        self._left[arm, depth] = ones - drawn, zeros - (shots - drawn)
        asked = self._asked.setdefault(depth, {})
        asked[arm] = asked.get(arm, 0) + shots
        return drawn

    def _batch(self, arm: int, depth: int, shots: int) -> Batch:
        asked, missing = self._asked.get(depth, {}), shots - sum(self._left[arm, depth])
        wanted = max(missing, _GROWTH * asked.get(arm, 0))
        if self._oracle.log.missing_shots:  # A second batch for a few lost shots would be a waste.
            wanted += wanted // 4 + len(_FRAMES)
        earlier = [arms for other, arms in self._asked.items() if other != depth]
        if arm in asked:
            likely = [*asked]
        else:  # The arms of the round before; or all, once it has moved on to a second.
            likely = [*earlier[-1]] if earlier else [*range(self.arms)] * bool(asked)
            likely = [other for other in likely if other not in asked]
        arms = {arm, *(other for other in likely if sum(self._left[other, depth]) < shots)}
        if not self._oracle.affords(len(arms) * wanted, len(arms) * wanted * depth):
            arms, wanted = {arm}, missing
        frames = next(number for number in _FRAMES if wanted % number == 0)
        requests = [Request(one, "shot", depth, frames) for one in sorted(arms)]
        return Batch(requests, wanted // frames, least_repetitions=wanted // frames)

    def _rewards(self) -> Rewards:
        return self._oracle._rewards()

    def _shot_probability(self, arm: int, depth: int) -> float:
        return self._oracle._shot_probability(arm, depth)
