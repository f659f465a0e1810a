"""One run of a selector on known arms, with a record of its steps."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace

import numpy as np

from qmcts._arrays import Floats, Ints
from qmcts.oracle._ledger import Ledger
from qmcts.oracle._oracle import Rewards, SubspaceOracle
from qmcts.oracle._together import ResampledGames, Totals
from qmcts.selectors._goal import Beliefs, Goal, StoppedBy
from qmcts.selectors._registry import find_selector, is_quantum

MOST_STEPS = 400  # enough for a smooth chart; a longer record drops every second step
# A step is kept once the calls have grown by this factor, which spaces them evenly on a log axis.
_GROWTH = 1.015


@dataclass(frozen=True)
class Step:
    """One measurement, or one batch of equal ones, and what the selector believed after it."""

    calls: int
    """All so far."""
    arm: int | None
    """None for a coherent run that names no single arm."""
    depth: int
    """The calls in one coherent run. A classical playout is 1."""
    intervals: tuple[tuple[float, float], ...]
    """Empty for a selector that keeps none."""


@dataclass(frozen=True)
class Run:
    selector: str
    quantum: bool
    arm: int
    calls: int
    deepest: int
    stopped_by: StoppedBy
    """`time` and `budget` mean that it was cut off, so it needs more than `calls`."""
    note: str
    by_rank: bool
    """Whether the intervals are for the best and the second-best p, and not for each arm."""
    steps: tuple[Step, ...]

    @property
    def finished(self) -> bool:
        return self.stopped_by in ("confidence", "resolution")


class _Recorder(Ledger):
    """A step is written when the next is charged: by then the selector has seen its outcome."""

    def __init__(self, keeps_steps: bool) -> None:
        super().__init__()
        self._keeps_steps = keeps_steps
        self.steps: list[Step] = []
        self.beliefs: Callable[[], Beliefs] = lambda: Beliefs(())
        self.next_arm: int | None = None
        self._arm: int | None = None
        self._depth, self._growth, self._due = 1, _GROWTH, 1.0

    def reveal(self, beliefs: Callable[[], Beliefs]) -> None:
        self.beliefs = beliefs

    def charge(self, calls: int, depth: int = 1) -> None:
        if self.calls >= self._due:
            self.write()
        arm, self.next_arm = self.next_arm, None
        super().charge(calls, depth)
        if calls:
            self._arm, self._depth = arm, int(depth)

    def write(self) -> None:
        if not (self.calls and self._keeps_steps) or (
            self.steps and self.steps[-1].calls == self.calls
        ):
            return
        if len(self.steps) == MOST_STEPS:
            del self.steps[1::2]
            self._growth **= 2
        exact = self.beliefs().intervals  # 8 decimals are a hundredth of the resolution of a tie
        intervals = tuple((round(float(low), 8), round(float(high), 8)) for low, high in exact)
        self.steps.append(Step(self.calls, self._arm, self._depth, intervals))
        self._due = self.calls * self._growth


class _RecordedOracle(SubspaceOracle):
    ledger: _Recorder

    def tally(self, arm: int, count: int) -> tuple[Floats, Ints]:
        self.ledger.next_arm = int(arm)
        return super().tally(arm, count)

    def pull_together(self, arms: Sequence[int], rounds: int) -> Totals:
        self.ledger.next_arm = int(arms[-1])
        return super().pull_together(arms, rounds)

    def shoot(self, arm: int, depth: int, shots: int = 1) -> int:
        self.ledger.next_arm = int(arm)
        return super().shoot(arm, depth, shots)


def record_run(
    selector: str,
    rewards: Rewards,
    goal: Goal,
    rng: np.random.Generator,
    games: ResampledGames | None = None,
    *,
    keeps_steps: bool = True,
) -> Run:
    """The run that `identify` would make. Its steps take about as long again."""
    ledger = _Recorder(keeps_steps)
    oracle = _RecordedOracle(rewards, ledger, rng, goal.noise)
    oracle.together = games and games.drawn_by(rng)
    selection = find_selector(selector)(oracle, replace(goal, reveal=ledger.reveal), rng)
    ledger.write()
    return Run(
        selector,
        is_quantum(selector),
        int(selection.arm),
        ledger.calls,
        ledger.deepest,
        selection.stopped_by,
        selection.note,
        ledger.beliefs().by_rank,
        tuple(ledger.steps),
    )
