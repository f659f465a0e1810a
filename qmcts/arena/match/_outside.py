"""An outside chess engine as a player: `uci:path=...`."""

import logging
import os
import shutil
import subprocess
import sys
import threading
import time
from collections.abc import Iterator
from concurrent.futures import CancelledError
from contextlib import contextmanager, suppress
from dataclasses import dataclass
from typing import Any

import chess
import chess.engine

from qmcts._errors import InputError, parse_count, parse_number, quoted, require_range, unknown
from qmcts._extensions import split_spec
from qmcts.arena.match._records import Ply

_OPTION = "option."
_RANGES = {"time": (0.001, 1e7), "nodes": (1, 1e18), "depth": (1, 1000), "timeout": (0.01, 1e7)}
_FAILURES = (chess.engine.EngineError, TimeoutError, CancelledError)
_SWITCHES = dict.fromkeys(["true", "on", "yes", "1"], True)
_SWITCHES |= dict.fromkeys(["false", "off", "no", "0"], False)
_DEBIAN_GAMES = "/usr/games"  # Often off the PATH.
_START_SECONDS = 10.0  # at least, since an engine may load large files
_QUIT_SECONDS = 1.0  # after which it is killed
_REAPER = "import os, signal, sys; sys.stdin.read(); os.killpg(0, signal.SIGKILL)"

# An engine's faults are reported as forfeits, so the client need not print them too.
logging.getLogger("chess.engine").addHandler(logging.NullHandler())


class ForfeitError(Exception):
    """The engine crashed, hung or broke the rules."""


@dataclass(frozen=True)
class Outsider:
    path: str
    time: float | None = None
    nodes: int | None = None
    depth: int | None = None
    timeout: float = 30.0
    """Seconds beyond `time` after which the engine counts as hung."""
    options: tuple[tuple[str, str], ...] = ()

    @classmethod
    def parse(cls, spec: str) -> "Outsider":
        _, written = split_spec(spec)
        path = written.pop("path", "")
        if not path:
            raise InputError("an outside engine needs its path, as in uci:path=stockfish")
        options = sorted(
            (key.removeprefix(_OPTION), written.pop(key))
            for key in list(written)
            if key.startswith(_OPTION)
        )
        limits: dict[str, Any] = {}
        for key, text in written.items():
            if key not in _RANGES:
                raise unknown("uci key", key, ["path", "option.NAME", *_RANGES])
            limits[key] = (parse_number if key.startswith("time") else parse_count)(key, text)
            require_range(key, limits[key], *_RANGES[key])
        return cls(path, options=tuple(options), **limits)

    def __str__(self) -> str:
        changed = [key for key in _RANGES if getattr(self, key) != getattr(Outsider, key)]
        items = [("path", self.path), *((key, getattr(self, key)) for key in changed)]
        items += [(_OPTION + name, value) for name, value in self.options]
        return "uci:" + ",".join(f"{key}={value}" for key, value in items)


class RunningEngine:
    def __init__(self, outsider: Outsider, client: chess.engine.SimpleEngine) -> None:
        self._limit = chess.engine.Limit(
            time=outsider.time, nodes=outsider.nodes, depth=outsider.depth
        )
        self._patience = (outsider.time or 0) + outsider.timeout
        self._client = client

    def choose(self, board: chess.Board) -> Ply:
        """Raises ForfeitError if the engine gives no legal move."""
        # The client has no timeout of its own for a search limited by nodes or depth.
        alarm = threading.Timer(self._patience, self._client.close)
        started = time.perf_counter()
        alarm.start()
        try:
            played = self._client.play(board, self._limit, info=chess.engine.INFO_SCORE)
        except _FAILURES as error:
            hung = time.perf_counter() - started >= self._patience
            raise ForfeitError(
                f"gave no move in {self._patience:g} s" if hung else _cause(error)
            ) from None
        finally:
            alarm.cancel()
        if not played.move:
            raise ForfeitError("gave no move")
        return Ply(played.move.uci(), _score(played.info), None, time.perf_counter() - started)


def _score(info: chess.engine.InfoDict) -> str | None:
    """For the mover, in pawns or as a mate, with the depth: +0.31/12 or -M3/9."""
    if "score" not in info:
        return None
    score, depth = info["score"].relative, f"/{info['depth']}" if "depth" in info else ""
    if (mate := score.mate()) is not None:
        return f"{'+' if mate > 0 else '-'}M{abs(mate)}{depth}"
    return f"{(score.score() or 0) / 100:+.2f}{depth}"


def find_program(path: str) -> str | None:
    path = os.path.expanduser(path)
    return shutil.which(path) or shutil.which(path, path=_DEBIAN_GAMES)


@contextmanager
def run_outsider(outsider: Outsider) -> Iterator[RunningEngine]:
    with _doomed_group() as group:
        client = _start(outsider, group)
        try:
            _configure(client, outsider)
            client.timeout = None
            yield RunningEngine(outsider, client)
            client.timeout = _QUIT_SECONDS
            with suppress(*_FAILURES):
                client.quit()
        finally:
            client.close()


def _start(outsider: Outsider, group: int | None) -> chess.engine.SimpleEngine:
    path = os.path.abspath(os.path.expanduser(outsider.path))
    try:
        return chess.engine.SimpleEngine.popen_uci(
            [find_program(outsider.path) or path],
            timeout=max(outsider.timeout, _START_SECONDS),
            process_group=group,
            stderr=subprocess.DEVNULL,
        )
    except _FAILURES as error:
        raise ForfeitError(f"{_cause(error)} while starting") from None
    except OSError as error:
        searched = isinstance(error, FileNotFoundError) and not os.path.dirname(outsider.path)
        where = f" here, on the PATH or in {_DEBIAN_GAMES}" if searched else ""
        raise InputError(f"cannot run {quoted(outsider.path)}: {error.strerror}{where}") from None


def _configure(client: chess.engine.SimpleEngine, outsider: Outsider) -> None:
    try:
        values = {}
        for name, text in outsider.options:
            if name not in client.options:
                raise unknown(f"option of {quoted(outsider.path)}:", name, client.options)
            values[client.options[name].name] = _option_value(client.options[name], text)
        client.configure(values)
        _begin_game(client)
    except (chess.engine.EngineTerminatedError, TimeoutError, CancelledError) as error:
        raise ForfeitError(f"{_cause(error)} while starting") from None
    except chess.engine.EngineError as error:
        raise InputError(f"{quoted(outsider.path)}: {error}") from None


def _option_value(option: chess.engine.Option, text: str) -> chess.engine.ConfigValue:
    if option.type == "check":
        if text.lower() not in _SWITCHES:
            raise InputError(f"option {quoted(option.name)} is true or false, not {quoted(text)}")
        return _SWITCHES[text.lower()]
    if option.type == "spin":
        return parse_count(f"option {quoted(option.name)}", text)
    if option.type == "button":
        return None  # With a value, the client would press it before every move.
    return next((choice for choice in option.var or () if choice.lower() == text.lower()), text)


def _begin_game(client: chess.engine.SimpleEngine) -> None:
    """The client would do this within the first move's time, and clearing a table is slow."""
    protocol = client.protocol
    assert isinstance(protocol, chess.engine.UciProtocol)
    protocol.loop.call_soon_threadsafe(protocol._ucinewgame)
    client.ping()


def _cause(error: BaseException) -> str:
    if isinstance(error, TimeoutError):
        return "hung"
    if isinstance(error, chess.engine.EngineTerminatedError | CancelledError):
        return "crashed"
    return "gave an illegal move"


@contextmanager
def _doomed_group() -> Iterator[int | None]:
    """A process group that dies when the block ends, or when this process does, even by a kill.

    Its leader waits for the end of a pipe from here, so an engine's own children go too.
    """
    if os.name != "posix":
        yield None
        return
    command = [sys.executable, "-I", "-S", "-c", _REAPER]
    with subprocess.Popen(command, stdin=subprocess.PIPE, process_group=0) as reaper:
        yield reaper.pid
