"""A command's own process: its standard streams, and how Ctrl-C ends it."""

import _thread
import os
import signal
import sys
import threading
import time
from collections.abc import Iterator
from contextlib import contextmanager

INTERRUPTED = 130  # the shell's exit status for it: 128 + SIGINT

# A further Ctrl-C this soon would only cut the cleaning up short.
_SECONDS_TO_CLEAN_UP = 3.0


class _Interrupt(KeyboardInterrupt):
    """If a plain KeyboardInterrupt passes through `exec`, even caught, Python exits by SIGINT."""


def open_closed_streams() -> None:
    """After `>&-` a stream is None, and the next file to be opened would take its number."""
    for name, mode in (("stdin", "r"), ("stdout", "w"), ("stderr", "w")):
        if getattr(sys, name) is None:
            setattr(sys, name, open(os.devnull, mode))  # noqa: SIM115


@contextmanager
def quiet_interrupts() -> Iterator[None]:
    """Ctrl-C ends the process with no traceback, however often and whenever it comes."""
    if signal.getsignal(signal.SIGINT) is not signal.default_int_handler:
        yield  # A background job ignores Ctrl-C.
        return
    last: float | None = None

    def interrupt(*_: object) -> None:
        nonlocal last
        if last is None or time.monotonic() > last + _SECONDS_TO_CLEAN_UP:
            last = time.monotonic()
            raise _Interrupt

    def repeat_if_dropped(unraisable: "sys.UnraisableHookArgs") -> None:
        nonlocal last
        # Python drops an exception raised in `__del__`, so interrupt again once that is over.
        if unraisable.exc_type is _Interrupt:
            last = None
            threading.Timer(0.01, _thread.interrupt_main).start()
        elif last is None:
            sys.__unraisablehook__(unraisable)

    signal.signal(signal.SIGINT, interrupt)
    sys.unraisablehook = repeat_if_dropped
    try:
        yield
    except (Exception, KeyboardInterrupt):
        if last is None:
            raise
        sys.exit(INTERRUPTED)  # A library that was being imported may have raised its own error.
    finally:
        signal.signal(signal.SIGINT, signal.SIG_IGN)
