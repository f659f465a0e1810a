"""What must wait until a search is over: signal handlers that raise, and full garbage collections.

numba runs Python code to take arguments and to hand back results, and crashes if an exception is
raised there. So a KeyboardInterrupt is held back until the search, told to stop, has returned.
"""

import gc
import signal
import threading
import traceback
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from types import FrameType

from qmcts._lock import Lock

_SIGNALS: tuple[int, ...] = tuple(signal.valid_signals())
OUT_OF_REACH = 2**30  # a gc threshold that is never reached, and still fits a C int


@contextmanager
def deferred_interrupt() -> Iterator[Callable[[], bool]]:
    """Yields a test for "a handler has raised". A second exception does not wait."""
    raised: list[BaseException] = []
    is_main = threading.current_thread() is threading.main_thread()
    handlers = {n: own for n in _SIGNALS * is_main if callable(own := signal.getsignal(n))}

    def relay(number: int, frame: FrameType | None) -> None:
        try:
            handlers[number](number, frame)
        except BaseException as error:
            raised.append(error)
            if len(raised) > 1 or _may_raise_in(frame):
                raise

    try:
        for number in handlers:
            signal.signal(number, relay)
        yield lambda: bool(raised)
    except Exception:
        if not raised:  # Otherwise this is the handler's exception, wrapped by some library.
            raise
    finally:
        for number, handler in handlers.items():
            if signal.getsignal(number) is relay:
                signal.signal(number, handler)
    if raised:
        raise raised[0]


def _may_raise_in(frame: FrameType | None) -> bool:
    """Anywhere but in numba's glue, and in callbacks, whose exceptions Python prints and drops."""
    frames = [one for one, _ in traceback.walk_stack(frame)]
    functions = {one.f_code.co_name for one in frames}
    if any(name.startswith(("__del__", "_raw_object_cache")) for name in functions):
        return False
    modules = (str(one.f_globals.get("__name__")) for one in frames)
    in_glue = any(name.startswith(("numba.", "llvmlite.", "namedtuple_")) for name in modules)
    return not in_glue or "_compile_for_args" in functions


class _NoFullCollection:
    """Postpones full collections while any thread is inside. Young generations are unaffected."""

    def __init__(self) -> None:
        self._lock = Lock()
        self._inside = self._threshold = 0

    def __enter__(self) -> None:
        with self._lock:
            if not self._inside:
                young, middle, self._threshold = gc.get_threshold()
                gc.set_threshold(young, middle, OUT_OF_REACH)
            self._inside += 1

    def __exit__(self, *_: object) -> None:
        with self._lock:
            self._inside -= 1
            if not self._inside:
                gc.set_threshold(*gc.get_threshold()[:2], self._threshold)


no_full_collection = _NoFullCollection()
