"""The commands that set up a search: `position`, and `go` with the signals that follow it."""

import math
import threading
import time
from collections.abc import Mapping
from contextlib import suppress

import chess

from qmcts._errors import InputError, quoted
from qmcts.game._game import Game
from qmcts.game._reading import notes_on
from qmcts.search._limits import Limits, least
from qmcts.uci._wire import tell

_NUMBERS = ("wtime", "btime", "winc", "binc", "movestogo", "depth", "nodes", "mate", "movetime")
_FLAGS = ("infinite", "ponder", "searchmoves")
_LARGEST = 10**15  # a larger number is cut to this, so that it fits a float
# A search ends when it proves a mate. `go mate` gives up after this long.
_MATE_SECONDS = 10.0
# On a clock, a forced move is searched just enough to give it a score.
_FORCED_NODES = 2000
_MOVES_AHEAD = 30  # the clock is shared among this many, or `movestogo` if that is fewer
# Spending less than the increment lets a low clock recover.
_INCREMENT_SHARE = 0.75
# On a clock below this many move overheads, ever less of the increment is spent, since a busy
# machine overruns every move.
_LOW_CLOCK = 50
# A large overhead must not leave a move no time while there are seconds on the clock.
_LEAST_OF_CLOCK, _MOST_OF_CLOCK = 0.01, 0.5
# A search takes about this long to wind up once it is told to stop.
_STOPPING_SECONDS = 0.04


class PositionReader:
    """A client sends the whole game for every move, so only what is new is played through."""

    def __init__(self, game: Game[chess.Board]) -> None:
        self._game = game
        self._words, self._board = ["startpos"], game.start()

    def read(self, words: list[str]) -> chess.Board:
        """The board with its history. Play may go on past a draw that nobody claimed."""
        split = words.index("moves") if "moves" in words else len(words)
        goes_on = split < len(self._words) and words[: len(self._words)] == self._words
        board = self._board.copy() if goes_on else self._start(words[:split])
        played = len(board.move_stack)
        for number, text in enumerate(words[split + 1 + played :], 1 + played):
            # A null move passes the turn, which a side in check cannot.
            is_pass = text == "0000" and not board.is_check()
            move = chess.Move.null() if is_pass else legal_move(board, text)
            if move is None:
                raise InputError(f"move {number}, {quoted(text)}, is illegal in {board.fen()}")
            board.push(move)
        self._words, self._board = words, board
        return board

    def _start(self, words: list[str]) -> chess.Board:
        if words == ["startpos"]:
            return self._game.start()
        if words[:1] != ["fen"] or len(words) == 1:
            raise InputError("expected 'startpos' or 'fen FEN', and then any 'moves'")
        board = self._game.parse_position(fen := " ".join(words[1:]))
        for note in notes_on(self._game, fen):
            tell(f"position: {note}")
        return board


def legal_move(board: chess.Board, text: str) -> chess.Move | None:
    with suppress(ValueError):
        return board.parse_uci(text.lower()) or None
    return None


class Go:
    def __init__(
        self, words: list[str], board: chess.Board, overhead: float, received: float
    ) -> None:
        numbers = _read_numbers(words)
        self.moves = _root_moves(words, board)
        self.seconds = max(0.0, _allowance(numbers, board.turn, 1000 * overhead) / 1000)
        self.nodes = max(1, numbers["nodes"]) if "nodes" in numbers else None
        self.depth = max(1, numbers["depth"]) if "depth" in numbers else None
        if "mate" in numbers and math.isinf(least(self.seconds, self.nodes, self.depth)):
            self.seconds = _MATE_SECONDS
        self.received = received
        self._infinite, self._pondering = "infinite" in words, "ponder" in words
        if len(self.moves) == 1 and numbers.keys() & {"wtime", "btime"} and not self._infinite:
            self.nodes = min(self.nodes or _FORCED_NODES, _FORCED_NODES)
        self._deadline = math.inf if self.is_held else received + self.seconds
        self._stopped = threading.Event()
        self.answered = threading.Event()

    @property
    def is_held(self) -> bool:
        """Whether the client must speak before `bestmove` may be sent."""
        return self._infinite or self._pondering

    @property
    def seconds_left(self) -> float:
        return 0.0 if self._stopped.is_set() else max(0.0, self._deadline - time.perf_counter())

    def stop(self) -> None:
        self._stopped.set()

    def ponderhit(self, received: float) -> None:
        if self._pondering and not self._infinite:
            self._deadline = received + self.seconds
            if math.isinf(least(self.seconds, self.nodes, self.depth)):
                self.stop()
        self._pondering = False

    def wait(self, seconds: float) -> bool:
        """Sleep, unless `stop` comes. Returns whether there is still time."""
        self._stopped.wait(min(seconds, self.seconds_left))
        return self.seconds_left > 0

    def limits(self) -> Limits:
        """For a search that starts now."""
        left = self.seconds_left
        # Without a clock of its own, the search hears of a ponderhit's deadline as a stop.
        warning = _STOPPING_SECONDS if math.isinf(left) else -1
        return Limits(
            seconds=None if math.isinf(left) else left,
            nodes=self.nodes,
            depth=self.depth,
            endless=self.is_held,
            stop=lambda: self._stopped.is_set() or self.seconds_left <= warning,
            moves=self.moves,
        )


def _read_numbers(words: list[str]) -> dict[str, int]:
    numbers = {}
    for key, text in zip(words, [*words[1:], ""], strict=False):
        if key in _NUMBERS:
            try:
                numbers[key] = max(0, min(int(float(text)), _LARGEST))
            except (ValueError, OverflowError):
                tell(f"go: {key} is ignored, as {quoted(text)} is not a number")
    return numbers


def _allowance(numbers: Mapping[str, int], turn: chess.Color, overhead: float) -> float:
    """The milliseconds that this move may take."""
    milliseconds = least(numbers.get("movetime")) - overhead
    own, other = "wb" if turn == chess.WHITE else "bw"
    # A client that sends only the other side's clock still expects a move in such a time.
    clock = numbers.get(f"{own}time", numbers.get(f"{other}time"))
    if clock is not None:
        share = clock / min(numbers.get("movestogo") or _MOVES_AHEAD, _MOVES_AHEAD)
        ease = min(1.0, clock / max(_LOW_CLOCK * overhead, 1))
        share += ease * _INCREMENT_SHARE * numbers.get(f"{own}inc", 0)
        share = max(share - overhead, _LEAST_OF_CLOCK * clock)
        milliseconds = min(milliseconds, share, _MOST_OF_CLOCK * clock - overhead)
    return milliseconds


def _root_moves(words: list[str], board: chess.Board) -> tuple[str, ...]:
    wanted = []
    for text in words[words.index("searchmoves") + 1 :] if "searchmoves" in words else ():
        if text in _NUMBERS + _FLAGS:
            break
        if move := legal_move(board, text):
            wanted.append(move)
        else:
            tell(f"go: searchmoves {quoted(text)} is ignored, as it is illegal")
    return tuple(move.uci() for move in board.legal_moves if move in wanted or not wanted)
