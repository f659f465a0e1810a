"""The UCI engine's loop. Except on Windows, it answers `uci` before any heavy import."""

import gc
import os
import sys
from contextlib import suppress
from importlib import import_module
from typing import NoReturn

from qmcts._deferring import OUT_OF_REACH
from qmcts._process import open_closed_streams
from qmcts.uci._options import declarations
from qmcts.uci._wire import read_commands, send

_COMMANDS = {
    *("uci", "debug", "isready", "setoption", "register", "ucinewgame"),
    *("position", "go", "stop", "ponderhit", "quit"),
}
# The warm-up thread must hand over the interpreter quickly whenever a search or the reader asks.
_SWITCH_SECONDS = 0.0005


def main() -> NoReturn:
    os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")
    # Clearing a new table's huge pages would stall a game's first search, which `stop` cannot end.
    os.environ.setdefault("NUMPY_MADVISE_HUGEPAGE", "0")
    sys.setswitchinterval(_SWITCH_SECONDS)
    # A collection stops every thread: for tenths of a second, if it is full or long overdue.
    gc.set_threshold(10_000, 3, OUT_OF_REACH)
    open_closed_streams()
    with suppress(KeyboardInterrupt):
        if sys.platform == "win32":
            _load_native_libraries()
        _serve()
    # An orderly exit would wait for a compilation, which cannot be interrupted.
    os._exit(0)


def _load_native_libraries() -> None:
    """On Windows, loading one stalls while a thread waits on a pipe (numpy's issue 24290)."""
    for name in ("numpy", "scipy.linalg", "scipy.special", "scipy.optimize", "numba"):
        import_module(name)


def _serve() -> None:
    session = None
    for command, words, received in read_commands(_COMMANDS):
        if command == "quit":
            break
        if command == "uci":
            send("id name qmcts", "id author the qmcts project", *declarations(), "uciok")
        if session is None:
            from qmcts.uci._session import Session

            session = Session()
        session.handle(command, words, received)
    if session is not None:
        session.close()
