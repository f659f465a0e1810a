"""`cached`: a helper that several rules share is traced once for the same values."""

from collections.abc import Callable, Hashable
from functools import wraps
from typing import Any, TypeVar, cast

from qmcts.circuit._bit import Graph
from qmcts.tracing._number import Number
from qmcts.tracing._trace import collected_alarms, raise_again
from qmcts.tracing._values import State, frozen

_F = TypeVar("_F", bound=Callable[..., Any])


def cached(function: _F) -> _F:
    """`functools.cache` for traced values. A circuit shares equal logic anyway, so this changes no
    gate: it only builds them sooner. On plain values the function simply runs.
    """

    @wraps(function)
    def remembering(*arguments: Any, **named: Any) -> Any:
        graphs: list[Graph] = []
        key = function, _key_of((arguments, State(**named)), graphs)
        if not graphs:
            return function(*arguments, **named)
        known = graphs[0].results
        if key not in known:
            with collected_alarms() as raised:
                known[key] = function(*arguments, **named), raised
        result, raised = known[key]
        raise_again(raised)
        return frozen(result) if isinstance(result, list) else result

    return cast(_F, remembering)


def _key_of(value: Any, graphs: list[Graph]) -> Hashable:
    """Adds the graph of each traced bit to `graphs`."""
    if isinstance(value, Number):
        graphs += [bit._graph for bit in value.bits if bit.key > 1]
        return Number, value.low, value.high, *(bit.key for bit in value.bits)
    if isinstance(value, State):
        return State, *vars(value), _key_of([*vars(value).values()], graphs)
    if isinstance(value := frozen(value), tuple):
        return tuple(_key_of(item, graphs) for item in value)
    return cast(Hashable, value)
