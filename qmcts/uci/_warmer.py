"""Compiles code and builds circuits in the background, so that no move waits for them."""

import threading
import time
from collections import deque
from collections.abc import Hashable

import chess

from qmcts._errors import InputError
from qmcts.game._game import Game
from qmcts.search._player import Player
from qmcts.uci._wire import tell

# Under a budget of calls, each of these endings has its own circuit. All else shares one.
_MATES = [chess.Board(f"8/8/8/4k3/8/8/{man}7/4K3 w - - 0 1") for man in "QRqr"]
# Few enough that the cache of compiled circuits still holds every one.
_REMEMBERED = 12


class Warmer:
    def __init__(self, game: Game[chess.Board], player: Player) -> None:
        self._game = game
        self._changed = threading.Condition()
        self._tasks: list[tuple[Player, chess.Board]] = []
        self._prepared: deque[Hashable] = deque(maxlen=_REMEMBERED)
        self._loaded = False
        self._failure: str | None = None
        self.busy_since: float | None = None
        self.request(player, game.start())
        threading.Thread(target=self._work, daemon=True).start()

    def request(self, player: Player, board: chess.Board) -> None:
        """Prepare this next, and then whatever else the player's game may come to need."""
        with self._changed:
            if not self._is_known(player, board):
                boards = [board.copy(stack=False), *(_MATES if player.search != "flat" else ())]
                self._tasks = [(player, one) for one in boards]
                self.busy_since = self.busy_since or time.perf_counter()
                self._changed.notify()

    def is_ready(self, player: Player, board: chess.Board) -> bool:
        """Whether a search can start at once. Raises InputError if it never will."""
        if self._failure is not None:
            raise InputError(self._failure)
        if not self._loaded:
            return False
        return player.is_random or self._key(player, board) in self._prepared

    def _is_known(self, player: Player, board: chess.Board) -> bool:
        try:
            return self.is_ready(player, board)
        except InputError:
            return True

    def _key(self, player: Player, board: chess.Board) -> Hashable:
        """The same for all the positions that share a circuit."""
        from qmcts.search._plan import plan_for

        return plan_for(self._game, board, player)

    def _work(self) -> None:
        start = self._game.start()
        try:
            from qmcts.search._engine import Engine

            for board in (start, _MATES[0]):  # so that no search has to wait for these imports
                self._key(Player(), board)
        except Exception as error:
            with self._changed:
                self._failure = f"the simulator does not load: {error!r}"
                tell(f"error: {self._failure}")
                self.busy_since = None
            return
        self._loaded = True
        while True:
            player, board = self._next_task()
            try:
                if not self._is_known(player, board):
                    key = self._key(player, board)
                    # Rehearse from the start if possible: a quick mate would leave code unrun.
                    Engine(self._game, player).prepare(
                        start if key == self._key(player, start) else board
                    )
                    self._prepared.append(key)
            except Exception as error:  # this thread must live on for other players
                tell(f"error: the warm-up failed: {error!r}")

    def _next_task(self) -> tuple[Player, chess.Board]:
        with self._changed:
            while not self._tasks:
                self.busy_since = None
                self._changed.wait()
            return self._tasks.pop(0)
