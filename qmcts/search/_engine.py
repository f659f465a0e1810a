"""The engine: one player in one game, with what its search has learnt so far."""

import math
from collections.abc import Callable
from contextlib import nullcontext
from dataclasses import replace
from typing import Generic, cast

import numpy as np

from qmcts._deferring import deferred_interrupt, no_full_collection
from qmcts._errors import DoesNotFitError, InputError, OutOfMemoryError, unknown
from qmcts._limits import checked_seed
from qmcts._lock import Lock
from qmcts.game._game import Game, P
from qmcts.game._loading import as_game, as_position
from qmcts.oracle._batches import counts_path
from qmcts.search._decision import Decision, Report, decide
from qmcts.search._limits import Limits, least
from qmcts.search._plan import Plan, plan_for
from qmcts.search._player import Player
from qmcts.search._result import Analysis, DecidedBy
from qmcts.search._search import Search
from qmcts.search._warm_up import warm_up


class Decider(Generic[P]):
    """The engine as the rest of qmcts uses it: it returns whole decisions, on one thread."""

    def __init__(
        self, game: Game[P], player: Player, seed: int | np.random.SeedSequence | None
    ) -> None:
        self.game, self.player = game, player.in_game(game)
        self._rng = np.random.default_rng(checked_seed(seed))
        self._kept: tuple[Plan[P], Search] | None = None
        if player.policy and player.policy not in game.playout_policies:
            raise unknown(f"{game.name} policy", player.policy, game.playout_policies)
        if player.is_on_device:  # Now, and not once the game has reached a position that fits.
            from qmcts.device._counts import CountsFile
            from qmcts.device._processor import load_backend

            load_backend(player.backend)
            if player.counts is not None:
                CountsFile(counts_path(player.counts)).decisions()

    def prepare(self, position: P) -> None:
        with deferred_interrupt():
            if not self.player.is_random:
                player = self.player.off_device if self.player.is_on_device else self.player
                plan = plan_for(self.game, position, player)
                warm_up(plan, position, is_timed=self.player.time is not None)
                if self.player.time is not None:  # Its table takes time to make.
                    self._kept = plan, self._search_for(plan)

    def _search_for(self, plan: Plan[P]) -> Search:
        return self._kept[1] if self._kept and self._kept[0] == plan else plan.new_search()

    def decide(
        self,
        position: P,
        limits: Limits | None = None,
        report: Report | None = None,
        *,
        plan: Plan[P] | None = None,
    ) -> Decision:
        """A caller that already has the position's `plan` passes it on."""
        given = limits or Limits()
        with deferred_interrupt() as interrupted:
            moves = self._moves(position, given)
            if not moves or self.player.is_random:
                return Decision(self._without_search(position, moves))
            limits = replace(given, moves=moves, stop=lambda: interrupted() or given.stop())
            try:
                plan = plan or plan_for(self.game, position, self.player)
                try:
                    return self._follow(plan, position, limits, report)
                except DoesNotFitError as error:
                    return self._off_device(error, position, limits, report)
            except RuntimeError as error:  # A search is a generator, which wraps a StopIteration.
                if isinstance(error.__cause__, StopIteration):
                    raise error.__cause__ from None
                raise
            except MemoryError:
                raise OutOfMemoryError(
                    f"there is not enough memory for a search of memory={self.player.memory} "
                    "megabytes: give the player less"
                ) from None

    def _off_device(
        self, error: DoesNotFitError, position: P, limits: Limits, report: Report | None
    ) -> Decision:
        plan = plan_for(self.game, position, self.player.off_device)
        decision = self._follow(plan, position, limits, report)
        note = (
            f"This position does not fit the device, as {error.args[0]}. The ordinary simulator "
            "chose the move, with no noise."
        )
        notes = (note, *decision.analysis.notes)
        return replace(decision, analysis=replace(decision.analysis, notes=notes))

    def _moves(self, position: P, limits: Limits) -> tuple[str, ...]:
        legal = self.game.moves(position)
        # Where a draw can be claimed the rules list no move, and the limits are trusted.
        for move in limits.moves or ():
            if legal and move not in legal:
                raise unknown("move", move, legal)
        return tuple(limits.moves or legal)

    def _without_search(self, position: P, moves: tuple[str, ...]) -> Analysis:
        text = self.game.format_position(position)
        if not moves:
            result = self.game.describe_ending(position)
            return Analysis(position=text, move=None, decided_by="proof", result=result)
        move = moves[self._rng.integers(len(moves))]
        decided_by: DecidedBy = "selector" if len(moves) > 1 else "only-move"
        return Analysis(position=text, move=move, decided_by=decided_by, method="random")

    def _follow(
        self, plan: Plan[P], position: P, limits: Limits, report: Report | None
    ) -> Decision:
        is_timed = math.isfinite(least(plan.player.time, limits.seconds))
        if plan.player.backend == "subspace":
            warm_up(plan, position, is_timed=is_timed, is_first=self._kept is None)
        search = self._search_for(plan)
        # A search that an exception cuts off may be half updated, so it is kept only once it ends.
        self._kept = None
        with no_full_collection if is_timed else nullcontext():
            decision = decide(plan, search, position, limits, self._rng, report)
        self._kept = plan, search
        return decision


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
        player = player if isinstance(player, Player) else Player.parse(player)
        self._decider, self._lock = Decider(self.game, player, seed), Lock()

    @property
    def player(self) -> str:
        return str(self._decider.player)

    def prepare(self, position: P | str | None = None) -> None:
        """Compile and build whatever a search from `position` needs. It is quick once done."""
        with self._lock:
            self._decider.prepare(self._read(position))

    def decide(
        self,
        position: P | str | None = None,
        limits: Limits | None = None,
        report: Callable[[Analysis], None] | None = None,
    ) -> Analysis:
        """Choose a move. The clock starts after `prepare`. `report` hears of a long search."""
        if not isinstance(limits, Limits | None):
            raise InputError(f"limits are a qmcts.Limits, not {type(limits).__name__}")
        with self._lock:
            return self._decider.decide(self._read(position), limits, report).analysis

    def _read(self, position: P | str | None) -> P:
        """In a game whose positions are strings, a string is a position and not its text."""
        is_own = isinstance(position, str) and isinstance(self.game.start(), str)
        return cast(P, position) if is_own else as_position(self.game, position)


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
