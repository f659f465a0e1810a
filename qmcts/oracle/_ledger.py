"""The count of oracle calls."""

from collections.abc import Iterator
from contextlib import contextmanager


class BudgetExceededError(Exception):
    """A charge would have passed the limit. Nothing was charged or measured."""


class Ledger:
    """One call is one application of O or its inverse, or one classical playout."""

    def __init__(self, limit: int | None = None) -> None:
        self.limit = limit
        self.calls = 0
        self.deepest = 0
        """The most calls in one coherent run so far. A classical playout is 1."""

    @property
    def remaining(self) -> int | None:
        return None if self.limit is None else self.limit - self.calls

    def affords(self, calls: int) -> bool:
        return self.limit is None or self.calls + calls <= self.limit

    def charge(self, calls: int, depth: int = 1) -> None:
        """Pay for `calls`, made in coherent runs of at most `depth`."""
        # A Python int, because the paper's algorithm can pass 2**63 calls.
        calls = int(calls)
        if not self.affords(calls):
            raise BudgetExceededError(f"{calls} calls asked, {self.remaining} left")
        self.calls += calls
        if calls and depth > self.deepest:
            self.deepest = int(depth)

    @contextmanager
    def capped(self, calls: int) -> Iterator[None]:
        """Allow at most `calls` more inside the block."""
        limit = self.limit
        if self.affords(calls):
            self.limit = self.calls + calls
        try:
            yield
        finally:
            self.limit = limit


class WeightedLedger(Ledger):
    """For an oracle that plays several games. Each of its calls costs `weight` on `payer`."""

    def __init__(self, payer: Ledger, weight: int) -> None:
        super().__init__(None if payer.remaining is None else payer.remaining // weight)
        self._payer, self._weight = payer, weight

    def charge(self, calls: int, depth: int = 1) -> None:
        super().charge(calls, depth)
        self._payer.charge(self._weight * int(calls), self._weight * depth if depth > 1 else 1)
