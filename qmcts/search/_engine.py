"""The engine: one player in one game, with the tree that it keeps between moves."""

import dataclasses
from collections.abc import Callable
from contextlib import nullcontext
from typing import Generic, TypeVar, cast

import numpy as np

from qmcts._deferring import deferred_interrupt, no_full_collection
from qmcts._errors import InputError, OutOfMemoryError, unknown
from qmcts._limits import checked_seed
from qmcts._lock import Lock
from qmcts.game._game import Game, Playouts
from qmcts.game._loading import as_game, as_position
from qmcts.oracle._ledger import Ledger
from qmcts.playout._simulator import Simulator
from qmcts.search._decision import Decision, Search
from qmcts.search._limits import Clock, Limits, least
from qmcts.search._plan import playouts_of, require_budget, search_for
from qmcts.search._player import Player
from qmcts.search._result import Analysis, DecidedBy
from qmcts.search._warm_up import warm_up

P = TypeVar("P")


class Engine(Generic[P]):
    """One player in one game. It keeps what it has learnt from one move to the next.

    Threads may share it: their calls take turns.
    """

    def __init__(
        self,
        game: str | Game[P],
        player: str | Player = "bestarm",
        *,
        seed: int | np.random.SeedSequence | None = None,
    ) -> None:
        self.game: Game[P] = as_game(game)
        self._player = player if isinstance(player, Player) else Player.parse(player)
        self._rng = np.random.default_rng(checked_seed(seed))
        self._search: tuple[Playouts[P], Search] | None = None
        self._last: Decision[P] | None = None
        self._lock = Lock()
        if (policy := self._player.policy) and policy not in self.game.playout_policies:
            raise unknown(f"{self.game.name} policy", policy, self.game.playout_policies)

    @property
    def player(self) -> str:
        return str(self._player)

    def prepare(self, position: P | str | None = None) -> None:
        """Compile and build whatever a search from `position` needs. It is quick once done."""
        with self._lock, deferred_interrupt():
            own = self._read(position)
            if self._player.name == "random":
                return
            playouts = playouts_of(self.game, own, self._player)
            warm_up(self.game, own, self._player, playouts, is_timed=self._player.time is not None)

    def _read(self, position: P | str | None) -> P:
        """In a game whose positions are strings, a string is a position and not its text."""
        is_own = isinstance(position, str) and isinstance(self.game.start(), str)
        return cast(P, position) if is_own else as_position(self.game, position)

    def decide(
        self,
        position: P | str | None = None,
        limits: Limits | None = None,
        report: Callable[[Analysis], None] | None = None,
    ) -> Analysis:
        """Choose a move. The clock starts after `prepare`. `report` hears of a long search."""
        if not isinstance(limits, Limits | None):
            raise InputError(f"limits are a qmcts.Limits, not {type(limits).__name__}")
        given = limits or Limits()
        with self._lock, deferred_interrupt() as interrupted:
            limits = dataclasses.replace(given, stop=lambda: interrupted() or given.stop())
            try:
                return self._decide(self._read(position), limits, report)
            except MemoryError:
                raise OutOfMemoryError(
                    f"there is not enough memory for a search of memory={self._player.memory} "
                    "megabytes: give the player less"
                ) from None

    def _decide(
        self, position: P, limits: Limits, report: Callable[[Analysis], None] | None
    ) -> Analysis:
        game, player = self.game, self._player
        moves = list(limits.moves or game.moves(position))
        text = game.format_position(position)
        # Where a draw can be claimed the rules list no move, and the limits are trusted.
        if limits.moves and (legal := game.moves(position)):
            for move in moves:
                if move not in legal:
                    raise unknown("move", move, legal)
        if not moves:
            result = game.describe_ending(position)
            return Analysis(position=text, move=None, decided_by="proof", result=result)
        if player.name == "random":
            move = moves[self._rng.integers(len(moves))]
            decided_by: DecidedBy = "selector" if len(moves) > 1 else "only-move"
            return Analysis(position=text, move=move, decided_by=decided_by, method="random")
        limits = dataclasses.replace(limits, seconds=least(player.time, limits.seconds))
        playouts = playouts_of(game, position, player)
        is_timed, is_first = limits.seconds != np.inf, self._search is None
        if player.backend == "subspace":
            warm_up(game, position, player, playouts, is_timed=is_timed, is_first=is_first)
        if self._search is None or self._search[0] != playouts:
            self._search = playouts, search_for(player, playouts)

        simulator, ledger = Simulator(playouts, self._rng, player.threads), Ledger(player.calls)
        with no_full_collection if is_timed else nullcontext():
            clock = Clock(least(limits.seconds), limits.stop)
            decision = Decision(
                game, position, moves, player, limits, simulator, ledger, clock, report
            )
            require_budget(decision)
            # A search that is cut off may be half updated, so only one that ends is kept.
            (_, search), self._search = self._search, None
            analysis = search.decide(decision)
        self._search, self._last = (playouts, search), decision
        return analysis


def analyse(
    game: str | Game[P],
    position: P | str | None = None,
    player: str = "bestarm",
    *,
    seed: int | None = None,
) -> Analysis:
    """Choose a move with a new engine, as `qmcts analyse` does. Raises InputError."""
    engine = Engine(game, player, seed=seed)
    return engine.decide(as_position(engine.game, position))
