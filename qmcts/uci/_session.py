"""A client's session. Commands return at once: searches run in turn on another thread."""

import threading
import time
from concurrent.futures import Future, ThreadPoolExecutor, wait

import chess

from qmcts._errors import InputError
from qmcts.game._loading import load_game
from qmcts.uci._go import Go, PositionReader
from qmcts.uci._options import default_values, parse_setoption
from qmcts.uci._thinker import Thinker, UciSettings
from qmcts.uci._warmer import Warmer
from qmcts.uci._wire import send, tell

_POLL_SECONDS = 0.005  # short beside any move
# `readyok` waits for a warm-up until it is this old, and so never for a whole compilation.
_READY_SECONDS = 2.0
_CLOSING_SECONDS = 0.5  # for a last `bestmove`, before the process ends anyway


class Session:
    def __init__(self) -> None:
        self._game = load_game("chess")
        self._options = default_values()
        self._settings = UciSettings.of(self._options)
        self._board: chess.Board | None = self._game.start()
        self._positions = PositionReader(self._game)
        self._warmer = Warmer(self._game, self._settings.player)
        self._thinker = Thinker(self._game, self._warmer)
        self._queue = ThreadPoolExecutor(1)
        self._last_task: Future[None] = self._queue.submit(lambda: None)
        self._go: Go | None = None
        self._hurry = threading.Event()

    def handle(self, command: str, words: list[str], received: float) -> None:
        try:
            match command:
                case "isready":
                    self._confirm_ready()
                case "setoption":
                    self._set_option(words)
                case "ucinewgame":
                    self._thinker = Thinker(self._game, self._warmer)
                case "position":
                    self._board = None  # a refused position must not leave the last one in play
                    self._board = self._positions.read(words)
                    self._warmer.request(self._settings.player, self._board)
                case "go":
                    self._start(words, received)
                case "stop" if self._go:
                    self._go.stop()
                case "ponderhit" if self._go:
                    self._go.ponderhit(received)
        except InputError as error:
            tell(f"{command} is refused: {error}")

    def close(self) -> None:
        self._clear_the_way()
        wait([self._last_task], _CLOSING_SECONDS)

    def _set_option(self, words: list[str]) -> None:
        name, value = parse_setoption(words)
        settings = UciSettings.of({**self._options, name: value})
        self._options[name] = value
        if name == "SyzygyPath" and value != default_values()[name]:
            tell("SyzygyPath is unused: qmcts consults no tablebase")
        before, self._settings = self._settings, settings
        if (settings.player, settings.seed) != (before.player, before.seed):
            self._thinker = Thinker(self._game, self._warmer)
            if self._board is not None:
                self._warmer.request(settings.player, self._board)

    def _confirm_ready(self) -> None:
        hurry = self._hurry

        def after_warm_up() -> None:
            while (since := self._warmer.busy_since) is not None:
                if time.perf_counter() - since > _READY_SECONDS or hurry.wait(_POLL_SECONDS):
                    break
            send("readyok")

        if self._go is not None and not self._go.answered.is_set():
            send("readyok")
        else:
            self._last_task = self._queue.submit(after_warm_up)

    def _clear_the_way(self) -> None:
        """Have every queued search send its `bestmove`."""
        self._hurry.set()
        self._hurry = threading.Event()
        if self._go:
            self._go.stop()

    def _start(self, words: list[str], received: float) -> None:
        self._clear_the_way()
        board, thinker, settings = self._board, self._thinker, self._settings
        go = self._go = Go(words, board or chess.Board(None), settings.overhead, received)

        def search() -> None:
            best = "(none)"
            try:
                if board is None:
                    tell("there is nothing to search: the last position was refused")
                else:
                    best = thinker.answer(board.copy(), go, settings)
            finally:
                while go.is_held and go.wait(_POLL_SECONDS):
                    pass
                go.answered.set()
                send(f"bestmove {best}")

        self._last_task = self._queue.submit(search)
