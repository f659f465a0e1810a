"""A user's function is run here, so that each fault in it names the user's own line.

A fault that only some values cause is an *alarm*: a bit that the simulator watches.
"""

import linecache
import os
import sys
import sysconfig
import traceback
from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager
from contextvars import ContextVar
from types import FrameType
from typing import Any, NamedTuple

from qmcts._errors import InputError, printable, quoted
from qmcts.circuit._bit import FALSE, TRUE, Bit
from qmcts.circuit._register import Register, encode, resized

_LIBRARY_FOLDERS = (*map(sysconfig.get_path, ("stdlib", "purelib", "platlib")), "<frozen")
# numpy answers a traced value with an error of its own, which is known by these words.
_NUMPY_REMEDIES = {
    "are valid indices": "To look up a traced value, use Array(table)[i]",
    "ufunc": "On traced values, use operators, where, minimum and maximum in place of numpy's",
}

_running: ContextVar[Callable[..., Any] | None] = ContextVar("running", default=None)
_raised: ContextVar[list[tuple[str, Bit]]] = ContextVar("raised")


class Line(NamedTuple):
    file: str
    number: int

    def says(self, message: str) -> str:
        source = linecache.getline(self.file, self.number).strip()
        place = f"{printable(os.path.basename(self.file))}, line {self.number}"
        return f"{place}, {quoted(source)}: {message}" if source else f"{place}: {message}"


class RuleError(InputError):
    """A fault in a user's function, with its remedy. `call` adds the line."""


first_trace: ContextVar[dict[str, Line | None] | None] = ContextVar("first_trace", default=None)
"""While a function is first traced, with no value known: the line that last set each field."""


def is_users(frame: FrameType) -> bool:
    """Whether it is no library's, unless the function that is being called is that library's."""
    package = str(frame.f_globals.get("__name__")).partition(".")[0]
    if package == "qmcts":
        return False
    function = _running.get()
    own = str(getattr(getattr(function, "func", function), "__module__", "")).partition(".")[0]
    return package == own or not frame.f_code.co_filename.startswith(_LIBRARY_FOLDERS)


def is_running() -> bool:
    return _running.get() is not None


def users_line() -> Line | None:
    """The line of the user's that is running within `call`."""
    if (function := _running.get()) is None:
        return None
    frame = sys._getframe(1)
    while frame.f_back and frame.f_code is not call.__code__:
        if is_users(frame):
            return Line(frame.f_code.co_filename, frame.f_lineno)
        frame = frame.f_back
    return first_line(function)


def first_line(function: Callable[..., Any]) -> Line:
    """Of a function, a method, a `functools.partial` or a callable object."""
    inner = getattr(function, "func", function)
    code = getattr(inner, "__code__", None) or getattr(type(inner).__call__, "__code__", None)
    return Line(code.co_filename, code.co_firstlineno) if code else Line(repr(function), 1)


def call(function: Callable[..., Any], *arguments: object) -> Any:
    token = _running.set(function)
    try:
        return function(*arguments)
    except Exception as error:  # The user's code may raise anything.
        if isinstance(error, InputError) and not isinstance(error, RuleError):
            raise
        frames = traceback.walk_tb(error.__traceback__)
        lines = [Line(frame.f_code.co_filename, at) for frame, at in frames if is_users(frame)]
        cause = str(error) if isinstance(error, RuleError) else f"{type(error).__name__}: {error}"
        cause += "".join(f". {fix}" for sign, fix in _NUMPY_REMEDIES.items() if sign in cause)
        raise InputError((lines or [first_line(function)])[-1].says(printable(cause))) from error
    finally:
        _running.reset(token)


class Alarms(dict[str, Bit]):
    """For each message, the bit that says that its fault has happened."""

    def first_of(self, messages: Sequence[str]) -> Register:
        """1 more than the place of the first of these that is set, or else 0."""
        rung, earlier, flags = [self.get(message, FALSE) for message in messages], FALSE, [FALSE]
        for bit in rung:
            flags.append(bit & ~earlier)
            earlier ^= flags[-1]
        return resized(encode(flags), len(messages).bit_length())

    @contextmanager
    def watch(self, when: Bit = TRUE) -> Iterator[None]:
        """Collect the alarms of a block, whose faults count only `when` its result is used."""
        with collected_alarms() as raised:
            yield
        for message, bit in raised:
            self[message] = self.get(message, FALSE) | (bit & when)


@contextmanager
def collected_alarms() -> Iterator[list[tuple[str, Bit]]]:
    raised: list[tuple[str, Bit]] = []
    token = _raised.set(raised)
    try:
        yield raised
    finally:
        _raised.reset(token)


def raise_again(alarms: Sequence[tuple[str, Bit]]) -> None:
    _raised.get([]).extend(alarms)


def alarm(bit: Bit, message: str, line: Line | None = None) -> None:
    if bit is not FALSE and (line := line or users_line()):
        _raised.get([]).append((line.says(message), bit))
