"""One line beside the calls of `bestarm`, whose trillions alone would say that quantum loses."""

import time
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np

from qmcts._arrays import Floats
from qmcts.arena._course import RIVALS, run_cost
from qmcts.arena._recording import Run, record_run
from qmcts.arena._results import in_words
from qmcts.oracle._oracle import Rewards
from qmcts.selectors._goal import Goal
from qmcts.selectors._settings import warm_up

QUICK_SECONDS = 0.1
"""For each selector. Most need a tenth of that."""


@dataclass(frozen=True)
class Perspective:
    """One run of `adaptive` on the same arms, and the cheapest of the classical ones."""

    adaptive: Run
    classical: Run
    search_calls: int = 0
    """Those of the search before them, which come on top."""

    @property
    def sentence(self) -> str:
        own, rival = map(_calls, (self.adaptive, self.classical))
        return f"Those are the paper's constants: adaptive takes {own}, best classical {rival}."

    def as_dict(self) -> dict[str, Any]:
        runs = {
            name: {"selector": run.selector, "calls": run.calls, "finished": run.finished}
            for name, run in (("adaptive", self.adaptive), ("classical", self.classical))
        }
        return runs | {"search_calls": self.search_calls, "sentence": self.sentence}


def _calls(run: Run) -> str:
    """One run is good to two digits at most. A bound is rounded down."""
    if run.finished:
        return in_words(float(f"{run.calls:.2g}"))
    digits = str(run.calls)
    return f"over {in_words(int(digits[:2].ljust(len(digits), '0')))}"


def on_coins(
    means: Sequence[float] | Floats, delta: float, epsilon: float | None, seed: int | None
) -> Perspective:
    def run(name: str) -> Run:
        warm_up(name)
        deadline = time.thread_time() + QUICK_SECONDS
        goal = Goal(delta, epsilon, out_of_time=lambda: time.thread_time() >= deadline)
        rng = np.random.default_rng(seed)
        return record_run(name, Rewards.bernoulli(means), goal, rng, keeps_steps=False)

    return Perspective(run("adaptive"), min(map(run, RIVALS), key=run_cost))
