"""One decision in the making: all that a search is given, and what it may spend."""

import math
from collections.abc import Callable, Sequence
from dataclasses import dataclass, field, replace
from typing import Any, Generic, NamedTuple, Protocol, TypeVar

from qmcts.game._game import Game
from qmcts.oracle._ledger import Ledger
from qmcts.playout._arms import Arms, ArmSource
from qmcts.playout._simulator import Simulator
from qmcts.search._limits import Clock, Limits, least
from qmcts.search._player import Player
from qmcts.search._result import Analysis, Arm, DecidedBy

P = TypeVar("P")

# A search smaller than this cannot be trusted with a sacrifice.
_CALLS_TO_SACRIFICE, _SECONDS_TO_SACRIFICE = 20_000, 0.1


class Budget(NamedTuple):
    """What a search may spend before the root's rule takes over."""

    calls: float
    nodes: float
    depth: float
    is_default: bool
    """Whether nothing limits the search, which then takes a size of its own."""


class Offered(NamedTuple):
    """The bandit that a search made, and the calls that it had spent by then."""

    sources: Sequence[ArmSource]
    arms: Arms
    calls: int


@dataclass
class Decision(Generic[P]):
    game: Game[P]
    position: P
    moves: list[str]
    player: Player
    limits: Limits
    simulator: Simulator[P]
    ledger: Ledger
    clock: Clock
    report: Callable[[Analysis], None] | None = None
    """Hears of a long search now and then."""
    notes: list[str] = field(default_factory=list)
    offered: Offered | None = None

    def __post_init__(self) -> None:
        playouts = self.simulator.playouts
        self.state, self.side = playouts.encode(self.position), self.game.turn(self.position)
        self.draw = playouts.reward.draw(self.side)

    def budget(self, share_kept: float) -> Budget:
        player, limits, calls = self.player, self.limits, least(self.player.search_calls)
        nodes, depth = least(player.nodes, limits.nodes), least(limits.depth)
        if math.isfinite(calls):
            calls -= int(calls * share_kept)
        is_default = math.isinf(min(calls, nodes, depth, self.clock.seconds)) and not limits.endless
        return Budget(calls, nodes, depth, is_default)

    def careless_moves(self, budget: Budget) -> list[str]:
        """The moves that a search of this size should leave alone. The look is paid for."""
        is_small = min(budget.calls, budget.nodes) < _CALLS_TO_SACRIFICE
        if self.limits.every_move or (not is_small and self.clock.seconds >= _SECONDS_TO_SACRIFICE):
            return []
        moves, replies = self.game.careless_moves(self.position)
        if replies + len(self.moves) > budget.calls:
            return []
        self.ledger.charge(replies)
        return moves

    def analysis(
        self,
        search: str,
        move: str,
        decided_by: DecidedBy,
        arms: Sequence[Arm],
        nodes: int,
        **details: Any,
    ) -> Analysis:
        player = self.player
        computer = "classical"
        if player.is_quantum:
            computer = f"simulated quantum computer ({player.backend})"
        if points := self.simulator.playouts.reward.points:
            arms = [
                replace(a, points=points(a.p)) if a.searched and not a.plies else a for a in arms
            ]
        return Analysis(
            position=self.game.format_position(self.position),
            move=move,
            decided_by=decided_by,
            calls=self.ledger.calls,
            deepest=self.ledger.deepest,
            nodes=nodes,
            seconds=self.clock.elapsed,
            arms=tuple(arms),
            method=f"{player.name}, {search} search, {computer}",
            reward=self.simulator.playouts.reward.description,
            draw=self.draw,
            playouts=self.simulator.games,
            notes=tuple(self.notes),
            **details,
        )


class Search(Protocol):
    """It serves one kind of playouts, and keeps what it has learnt from move to move."""

    def decide(self, decision: Decision[Any]) -> Analysis: ...
