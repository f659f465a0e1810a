"""What ends a search: the limits that a caller gives, the clock, and the budget made from them."""

import math
import time
from collections.abc import Callable
from dataclasses import dataclass

from qmcts._limits import never
from qmcts.oracle._ledger import Ledger

# After a stop from outside, the selector still gets this long, which nobody notices.
_GRACE_SECONDS = 0.02


@dataclass(frozen=True)
class Limits:
    """Limits for one move, on top of the player's own. The first one reached ends the search."""

    seconds: float | None = None
    nodes: int | None = None
    depth: int | None = None
    endless: bool = False
    """Search until `stop` or another limit, where there would be a default limit."""
    stop: Callable[[], bool] = never
    moves: tuple[str, ...] | None = None
    """Choose among these only. They are searched even where a draw could be claimed."""
    every_move: bool = False
    """Value every move in full, where alpha-beta would only show most to be worse."""


def least(*limits: float | None) -> float:
    return min((limit for limit in limits if limit is not None), default=math.inf)


class Clock:
    """A move's time. The search has all but the `reserve`, which is for the selector."""

    def __init__(self, seconds: float, reserve: float, stop: Callable[[], bool]) -> None:
        self.seconds = seconds
        self._end, self._reserve, self._stop = seconds, reserve, stop
        self._start = time.perf_counter()

    @property
    def elapsed(self) -> float:
        return time.perf_counter() - self._start

    def is_up(self, share_of_reserve: float = 0.0) -> bool:
        """Whether the search's time is over, and that share of the reserve too."""
        elapsed = self.elapsed
        if self._end > elapsed + _GRACE_SECONDS and self._stop():
            self._end, self._reserve = elapsed + _GRACE_SECONDS, _GRACE_SECONDS
        if math.isinf(self._end):
            return False
        return elapsed >= self._end - (1 - share_of_reserve) * self._reserve


@dataclass(frozen=True)
class Budget:
    """A search's limits, with the meters that it reads them on. An absent limit is infinite."""

    calls: float
    nodes: float
    depth: float
    ledger: Ledger
    clock: Clock
    is_default: bool
    """Whether nothing limits the search, which then takes a size of its own."""
    every_move: bool
    reports: bool
    """Whether findings are wanted on the way. They take time to put together."""
    threads: int = 1
    """Those that share the search. Only a search that no seed could repeat has more than one."""


class OutOfBudgetError(Exception):
    """A limit was reached within an iteration, which is given up."""
