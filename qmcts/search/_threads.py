"""Helper threads, which work on a search for as long as the caller's own thread does."""

import threading
from collections.abc import Callable, Iterator, Sequence
from concurrent.futures import Future, ThreadPoolExecutor, wait
from contextlib import contextmanager
from dataclasses import replace
from typing import Any, TypeAlias

from qmcts.oracle._ledger import Ledger
from qmcts.playout._simulator import Simulator
from qmcts.search._limits import Budget, Clock
from qmcts.search._search import Root

Job: TypeAlias = Callable[[], object]


class _HelperClock(Clock):
    """It is up once told to stop. Only the caller's thread asks the player's clock, whose `stop`
    is the user's code.
    """

    def is_up(self, share_of_reserve: float = 0.0) -> bool:
        return self._stop()


class Helpers:
    """Those of one move. With a budget of one thread there are none."""

    def __init__(self, root: Root[Any], budget: Budget) -> None:
        self._root, self._budget, self._is_over = root, budget, threading.Event()
        self.places = [self._place() for _ in range(budget.threads - 1)]
        """For each helper, the same root and budget with dice, a ledger and a clock of its own."""
        self._calls_charged, self._jobs = 0, list[Future[object]]()

    def _place(self) -> tuple[Root[Any], Budget]:
        clock = _HelperClock(self._budget.clock.seconds, 0.0, self._is_over.is_set)
        simulator = Simulator(self._root.playouts, self._root.simulator.rng.spawn(1)[0])
        budget = replace(self._budget, ledger=Ledger(), clock=clock, reports=False, threads=1)
        return replace(self._root, simulator=simulator), budget

    def charge(self) -> None:
        """Put their calls so far on the move's ledger."""
        calls = sum(budget.ledger.calls for _, budget in self.places)
        self._budget.ledger.charge(calls - self._calls_charged)
        self._calls_charged = calls

    @contextmanager
    def running(self, jobs: Sequence[Job]) -> Iterator[None]:
        """At most a job a place. The end of the block stops their clocks, and waits for them."""
        with side_by_side(jobs, self._is_over) as self._jobs:
            yield
        self.charge()
        for root, _ in self.places:
            self._root.simulator.count_games_of(root.simulator)

    def finish_within(self, seconds: float) -> bool:
        """Wait for the jobs that are running, and say whether all have ended."""
        return not wait(self._jobs, seconds).not_done


@contextmanager
def side_by_side(jobs: Sequence[Job], is_over: threading.Event) -> Iterator[list[Future[object]]]:
    """The jobs run during the block, and must end soon after it sets `is_over`."""
    with ThreadPoolExecutor(len(jobs) or 1, thread_name_prefix="qmcts-search") as pool:
        try:
            futures = [pool.submit(job) for job in jobs]
            yield futures
        finally:
            is_over.set()
    for future in futures:
        future.result()
