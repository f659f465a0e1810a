"""The way into a search and out of it: it takes a `Root` and a `Budget`, and yields `Findings`."""

import math
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import Any, Generic, NamedTuple, Protocol, TypeAlias

from qmcts.game._aids import DRAWN, LOST, OPEN, WON
from qmcts.game._game import Game, P, Playouts
from qmcts.game._reward import RewardKind, kind_of
from qmcts.playout._arms import ArmSource
from qmcts.playout._simulator import Simulator, games_within
from qmcts.search._limits import Budget
from qmcts.search._result import Arm, Proof

Hint: TypeAlias = tuple[float, float]
"""What a search's own measurements say of an arm's θ: an estimate, and its standard error."""

_PROOFS: dict[int, Proof] = {WON: "win", DRAWN: "draw", LOST: "loss"}
# A search smaller than this cannot tell a sacrifice from a blunder.
_CALLS_TO_SACRIFICE, _SECONDS_TO_SACRIFICE = 20_000, 0.1


def angle_of(chance: float) -> float:
    """θ, where p = sin²θ."""
    return math.asin(math.sqrt(min(max(chance, 0.0), 1.0)))


@dataclass(frozen=True)
class Root(Generic[P]):
    """The position to search, the moves to choose among, and the simulator of its playouts."""

    game: Game[P]
    position: P
    moves: Sequence[str]
    simulator: Simulator[P]

    @property
    def playouts(self) -> Playouts[P]:
        return self.simulator.playouts

    @cached_property
    def state(self) -> int:
        return self.playouts.encode(self.position)

    @cached_property
    def side(self) -> int:
        return self.game.turn(self.position)

    @cached_property
    def kind(self) -> RewardKind:
        return kind_of(self.playouts.reward, self.side)

    def games_within(self, work: int) -> int:
        """How many playouts from here take that much of the kernel's work."""
        return games_within(self.playouts, self.playouts.pack([self.state]), work)

    def careless_moves(self, budget: Budget) -> list[str]:
        """The moves that a small search should avoid. Each reply looked at costs a call."""
        is_large = min(budget.calls, budget.nodes) >= _CALLS_TO_SACRIFICE
        if budget.every_move or (is_large and budget.clock.seconds >= _SECONDS_TO_SACRIFICE):
            return []
        moves, replies = self.game.careless_moves(self.position)
        if replies + len(self.moves) > budget.calls:
            return []
        budget.ledger.charge(replies)
        return moves


@dataclass(frozen=True)
class Candidate:
    """A root move as a search knows it, from the view of the side that makes it."""

    move: str
    value: float
    error: float
    status: int = OPEN
    plies: int | None = None
    line: tuple[str, ...] = ()
    visits: int = 0
    searched: bool = True
    contends: bool = True
    """False if the search keeps it from the selector, though it is not proven worse."""
    is_exact: bool = False
    """Whether its value is no mere bound, though it may not contend."""
    tree: int = 0
    """Where threads divide the moves, the one that has it. Visits compare only within a tree."""

    @classmethod
    def unsearched(cls, move: str, *, contends: bool = True) -> "Candidate":
        """Its p could be anything."""
        return cls(move, 0.5, 0.5, line=(move,), searched=False, contends=contends)

    @property
    def rank(self) -> tuple[int, bool, float, int]:
        """Higher is better: quick wins, then the others by value, then slow losses."""
        if self.status == WON:
            return 2, True, -(self.plies or math.inf), self.visits
        if self.status == LOST:
            return -1, True, self.plies or math.inf, self.visits
        return int(self.contends), self.searched, self.value, self.visits

    @property
    def arm(self) -> Arm:
        proof = _PROOFS.get(self.status)
        known = self.move, self.value, self.error, proof, self.plies, self.line, self.searched
        return Arm(*known, set_aside=not (self.contends or self.is_exact or proof))


class Findings(NamedTuple):
    candidates: Sequence[Candidate]
    source_of: Callable[[int], tuple[ArmSource, Hint] | None]
    """Makes an arm of a searched, unproven candidate, given its place. One that does not contend
    may have none, and then keeps the search's value.
    """
    nodes: int
    is_final: bool
    depth: int | None = None
    notes: Sequence[str] = ()


class Search(Protocol):
    """It serves one kind of playouts, and keeps what it has learnt from move to move."""

    def run(self, root: Root[Any], budget: Budget) -> Iterator[Findings]:
        """Yields the final findings, and before them others if the budget `reports`."""
