"""Iterative deepening at the root, which the window and the deep alpha-beta share.

The selector needs a choice, so this is MultiPV 2: a move gets an exact value only if it is one of
the best two and close to the best. The others fail low, and get an upper bound.
"""

from abc import ABC, abstractmethod
from collections.abc import Iterable, Iterator, Sequence
from contextlib import suppress
from dataclasses import dataclass
from typing import Any, ClassVar, Generic, TypeVar

from qmcts.playout._arms import ArmSource
from qmcts.search._limits import Budget, OutOfBudgetError
from qmcts.search._search import Candidate, Findings, Hint, Root


@dataclass(eq=False)
class RootMove:
    name: str


M = TypeVar("M", bound=RootMove)


class IterativeDeepening(ABC, Generic[M]):
    """One move's search. Values are for the side to move at the root."""

    WORST: ClassVar[float]
    """Below every value."""

    def __init__(self, root: Root[Any], budget: Budget, moves: Iterable[M]) -> None:
        self._root, self._budget = root, budget
        self._moves = [move for move in moves if move.name in root.moves]
        # Shuffled, so that the game's order of moves favours none of them.
        order = root.simulator.rng.permutation(len(self._moves)).tolist()
        self._ranked = [self._moves[place] for place in order]
        """The moves in the order in which the next iteration searches them."""
        self._best = self._second = self.WORST
        """The best two exact values of the current iteration."""
        self._depth: int | None = None

    def run(self) -> Iterator[Findings]:
        with suppress(OutOfBudgetError):
            for _ in self._deepen():
                if self._budget.reports:
                    yield self._findings(is_final=False)
        yield self._findings(is_final=True)

    def _search_root(self, depth: int, *, values_all: bool) -> None:
        """One iteration. With `values_all`, every move has the full window."""
        self._best = self._second = self.WORST
        for move in list(self._ranked):
            alpha = self.WORST if values_all else max(self._second, self._best - self._margin())
            if (value := self._search_move(move, depth, alpha)) is not None:
                self._best, self._second, _ = sorted((self._best, self._second, value))[::-1]

    def _findings(self, *, is_final: bool) -> Findings:
        moves, contenders = self._moves, self._contenders()
        return Findings(
            [self._candidate(move, contenders) for move in moves],
            lambda place: self._source(moves[place], moves[place] in contenders),
            self._nodes(),
            is_final,
            self._depth,
        )

    @abstractmethod
    def _deepen(self) -> Iterator[None]:
        """Call `_search_root` ever deeper, and yield after each depth."""

    @abstractmethod
    def _margin(self) -> float:
        """How far below `_best` the second move may be, and still be worth an exact value."""

    @abstractmethod
    def _search_move(self, move: M, depth: int, alpha: float) -> float | None:
        """The move's exact value, or None if it fails low."""

    @abstractmethod
    def _nodes(self) -> int: ...

    @abstractmethod
    def _contenders(self) -> list[M]:
        """The moves for the selector, best first."""

    @abstractmethod
    def _candidate(self, move: M, contenders: Sequence[M]) -> Candidate: ...

    @abstractmethod
    def _source(self, move: M, contends: bool) -> tuple[ArmSource, Hint] | None:
        """The move as an arm: a playout from the end of its principal variation."""
