"""Answers one `go`, as the options say: by the player's search, or else by the fallback."""

import dataclasses
import math
import time
from collections.abc import Mapping
from dataclasses import dataclass, replace
from typing import TYPE_CHECKING, Any

import chess

from qmcts._errors import InputError, printable
from qmcts.game._game import Game
from qmcts.search._limits import Limits, least
from qmcts.search._player import Player
from qmcts.search._result import Analysis
from qmcts.uci._fallback import deepen
from qmcts.uci._go import Go
from qmcts.uci._info import info_lines, ranked, until_drawn
from qmcts.uci._warmer import Warmer
from qmcts.uci._wire import send, tell

# How often a waiting move asks whether its circuit is ready.
_POLL_SECONDS = 0.005
# Setting up a tree and running a selector takes about this long.
_LEAST_SECONDS = 0.015
# With no clock, a move waits this long for its circuit before the classical search begins.
_PATIENCE_SECONDS = 5.0
# On a clock, it waits until this share of its time is left.
_SHARE_KEPT = 0.3
# In a shorter move, lines that nobody can read would take much of the time, here and in the client.
_SECONDS_TO_REPORT = 0.1
_NOT_READY = "the circuits are not ready yet"


@dataclass(frozen=True)
class UciSettings:
    player: Player
    seed: int | None
    overhead: float
    """Seconds."""
    lines: int
    ponder: bool
    wdl: bool

    @classmethod
    def of(cls, options: Mapping[str, Any]) -> "UciSettings":
        """A key written in the Player option overrides the option of the same meaning."""
        player = Player.parse(
            options["Player"],
            threads=options["Threads"],
            memory=options["Hash"],
            delta=options["Delta"],
            epsilon=options["Epsilon"],
            horizon=options["Horizon"] or None,
        )
        if player.backend != "subspace":
            backend = printable(player.backend)
            raise InputError(f"no chess circuit is small enough for backend={backend}")
        if player.search != "flat" and player.calls is None:
            # A GUI's clock is not the player's `time`, so ask for the policy that suits one.
            player = replace(player, policy=player.policy or "careful")
        return cls(
            player,
            seed=None if options["Seed"] < 0 else options["Seed"],
            overhead=options["Move Overhead"] / 1000,
            lines=options["MultiPV"],
            ponder=options["Ponder"],
            wdl=options["UCI_ShowWDL"],
        )


if TYPE_CHECKING:
    from qmcts.search._engine import Engine


class Thinker:
    """It keeps what one player has learnt in one game."""

    def __init__(self, game: Game[chess.Board], warmer: Warmer) -> None:
        self._game, self._warmer = game, warmer
        self._engine: Engine[chess.Board] | None = None

    def answer(self, board: chess.Board, go: Go, settings: UciSettings) -> str:
        """Sends `info` lines, and returns what follows `bestmove`."""
        if not go.moves:
            lost = board.is_check()
            odds = f" wdl 0 {1000 * (not lost)} {1000 * lost}" if settings.wdl else ""
            send(f"info depth 0 score {'mate' if lost else 'cp'} 0{odds}")
            return "(none)"
        turn = _Turn(self._warmer, board, go, settings)
        try:
            analysis = turn.without_circuit() or self._search(turn)
        except InputError as error:
            analysis = turn.classically(str(error), go.limits())
        except Exception as error:  # a fault in the search should not cost the game
            tell(f"error: the search failed: {error!r}")
            self._engine = None
            analysis = turn.classically("the player's own search failed", go.limits())
        for note in analysis.notes:
            tell(note)
        tell(f"oracle calls {analysis.calls}; decided by {analysis.decided_by}; {analysis.method}")
        turn.report(analysis)
        if settings.ponder and analysis.arms:
            for reply in until_drawn(board, ranked(analysis)[0].line)[1:2]:
                return f"{analysis.move} ponder {reply}"
        return f"{analysis.move}"

    def _search(self, turn: "_Turn") -> Analysis:
        from qmcts.search._engine import Engine

        settings = turn.settings
        self._engine = self._engine or Engine(self._game, settings.player, seed=settings.seed)
        limits = dataclasses.replace(turn.go.limits(), every_move=settings.lines > 1)
        return self._engine.decide(turn.board, limits, turn.progress)


@dataclasses.dataclass
class _Turn:
    warmer: Warmer
    board: chess.Board
    go: Go
    settings: UciSettings

    def without_circuit(self) -> Analysis | None:
        """The classical search's answer, if the player's own search cannot run in time."""
        go = self.go
        self.warmer.request(self.settings.player, self.board)
        if not self._await_circuit():
            limits = go.limits()
            if math.isfinite(go.seconds):
                return self.classically(_NOT_READY, limits)
            # A depth that suits the compiled search could keep this one busy for days.
            until_ready = dataclasses.replace(limits, stop=lambda: limits.stop() or self._ready())
            analysis = self.classically(_NOT_READY, until_ready)
            return None if self._ready() and not limits.stop() else analysis
        if go.seconds_left < _LEAST_SECONDS:
            return self.classically("there is too little time to simulate", go.limits())
        return None

    def _ready(self) -> bool:
        return self.warmer.is_ready(self.settings.player, self.board)

    def _await_circuit(self) -> bool:
        """Whether it is ready in time. Searching meanwhile would slow the warm-up thread."""
        go = self.go
        if go.is_held and not self._ready():
            self.report(self.classically(_NOT_READY, dataclasses.replace(go.limits(), depth=1)))
        while not self._ready():
            if math.isinf(go.seconds):
                waited = time.perf_counter() - go.received
                is_late = waited > _PATIENCE_SECONDS and not go.is_held
            else:
                is_late = go.seconds_left < _SHARE_KEPT * go.seconds
            if is_late or not go.wait(_POLL_SECONDS):
                return False
        return True

    def classically(self, reason: str, given: Limits) -> Analysis:
        player = self.settings.player
        nodes = least(given.nodes, player.nodes, player.calls)
        limits = dataclasses.replace(
            given,
            seconds=least(given.seconds, player.time),
            nodes=None if math.isinf(nodes) else int(nodes),
        )
        return deepen(self.board, limits, self.settings.lines, reason, self.progress)

    def progress(self, analysis: Analysis) -> None:
        if self.go.seconds >= _SECONDS_TO_REPORT or self.go.is_held:
            self.report(analysis)

    def report(self, analysis: Analysis) -> None:
        seconds, settings = time.perf_counter() - self.go.received, self.settings
        send(*info_lines(analysis, self.board, settings.lines, seconds, with_wdl=settings.wdl))
