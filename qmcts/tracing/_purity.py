"""Refuse a function that draws random numbers or keeps a state: a circuit would freeze one call."""

import dis
import os
import random
import secrets
import sys
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from types import CodeType, FrameType, ModuleType
from typing import Any

import numpy as np

from qmcts._errors import InputError
from qmcts.tracing._dice import Dice, dice_showing
from qmcts.tracing._number import Number
from qmcts.tracing._trace import (
    Line,
    call,
    first_line,
    first_trace,
    is_running,
    is_users,
    users_line,
)
from qmcts.tracing._values import State, frozen, numbers_in

_REMEDY = (
    "a circuit cannot call `random`, and would repeat one draw for ever. Use dice.roll(n), "
    "dice.chance(p) or dice.pick(values, weights)"
)
_MODULES = (random.__name__, secrets.__name__, "numpy.random")
_SCIPYS_DRAW = "rvs"
_NAMES = ("LOAD_GLOBAL", "LOAD_NAME", "LOAD_DEREF", "LOAD_FAST")


@contextmanager
def examining() -> Iterator[dict[str, Line | None]]:
    """Read each of the user's functions as it is first traced. Yields `first_trace`."""
    seen: set[CodeType] = set()

    def on_call(frame: FrameType, event: str, _: object) -> None:
        if frame.f_code not in seen and is_running():
            seen.add(frame.f_code)
            if is_users(frame) and (line := _line_with_random(frame)):
                raise InputError(line.says(_REMEDY))
            if frame.f_code.co_name == _SCIPYS_DRAW and (line := users_line()):
                raise InputError(line.says(_REMEDY))

    assigned: dict[str, Line | None] = {}
    previous, token = sys.gettrace(), first_trace.set(assigned)
    sys.settrace(on_call)
    try:
        yield assigned
    finally:
        sys.settrace(previous)
        first_trace.reset(token)


def call_pure(function: Callable[..., Any], *arguments: object) -> Any:
    """`call`. A first trace is made twice, on the same dice, and must give the same logic."""
    result = call(function, *arguments)
    if first_trace.get() is not None:
        same = [dice_showing(a._shown) if isinstance(a, Dice) else a for a in arguments]
        if _logic_of(call(function, *same)) != _logic_of(result):
            raise InputError(
                first_line(function).says(
                    "two calls with the same arguments gave different results. Keep all that "
                    "changes in the state, and take all chance from `dice`"
                )
            )
    return result


def _logic_of(result: object) -> list[object]:
    """Bits that were written alike have the same key."""
    values = numbers_in([*vars(result).values()] if isinstance(result, State) else frozen(result))
    return [
        [bit.key for bit in value.bits] if isinstance(value, Number) else value
        for value in values
        if isinstance(value, Number | int)
    ]


def _line_with_random(frame: FrameType) -> Line | None:
    """numpy's generators are compiled, and fire no event, so the names in the code are followed."""
    scope, value = frame.f_globals | dict(frame.f_locals), None
    for step in dis.get_instructions(frame.f_code):
        if step.opname.startswith(_NAMES):  # Python 3.13 can load two names in one instruction.
            value = scope.get(step.argval if isinstance(step.argval, str) else step.argval[-1])
        elif step.opname in ("LOAD_ATTR", "LOAD_METHOD"):
            is_module = isinstance(value, ModuleType)
            owned = getattr(type(value), "__dict__", {}) | getattr(value, "__dict__", {})
            value = getattr(value, step.argval, None) if is_module else owned.get(step.argval)
        elif step.opname == "IMPORT_NAME":
            value = sys.modules.get(step.argval)
        else:
            value = None
        if _is_random(value) and step.positions and step.positions.lineno:
            return Line(frame.f_code.co_filename, step.positions.lineno)
    return None


def _is_random(value: object) -> bool:
    if isinstance(value, ModuleType):
        return value.__name__ in _MODULES
    generators = (random.Random, np.random.Generator, np.random.RandomState)
    if value is os.urandom or isinstance(value, generators):
        return True
    if not callable(value):
        return False
    module = str(getattr(value, "__module__", ""))
    is_theirs = module in _MODULES or module.startswith("numpy.random.")
    return is_theirs or isinstance(getattr(value, "__self__", None), generators)
