"""Arrays, states and choices without a branch. Each works on plain values and on traced ones."""

from collections.abc import Callable, Iterable, Iterator
from functools import reduce
from typing import Any, NoReturn

import numpy as np

from qmcts._errors import unknown
from qmcts.circuit import _bit
from qmcts.circuit._bit import FALSE, Bit
from qmcts.circuit._register import decode
from qmcts.tracing._number import Number, as_number, either, selected, whole
from qmcts.tracing._trace import RuleError, alarm, first_trace, users_line

_SEQUENCES = (list, tuple, range, np.ndarray)


class Array(tuple[Any, ...]):
    """A row of a fixed length, which never changes. Its index may be traced, so it is also how a
    table is looked up. Lists within it become arrays too.
    """

    def __new__(cls, items: Iterable[Any] = ()) -> "Array":
        return super().__new__(cls, map(frozen, items))

    def __getitem__(self, index: Any) -> Any:
        if isinstance(index, slice):
            return Array(super().__getitem__(index))
        if isinstance(index, tuple):
            return reduce(lambda array, place: array[place], index, self)
        if not isinstance(index, Number):
            return super().__getitem__(self._place(index))
        places, flags = zip(*self._flags(index).items(), strict=True)
        items = (super(Array, self).__getitem__(place) for place in places)
        return map_numbers(lambda *column: selected(flags, column), *items)

    def set(self, index: Any, value: Any) -> "Array":
        """A copy with one item replaced. An index `(i, j)` reaches into a row."""
        if isinstance(index, tuple):
            index, *inner = index
            value = self[index].set(tuple(inner), value) if inner else value
        items = list(self)
        if not isinstance(index, Number):
            items[self._place(index)] = value
            return Array(items)
        # An item is flipped by the difference, which a circuit can do in place.
        change = map_numbers(lambda old, new: as_number(old) ^ new, self[index], value)
        for place, flag in self._flags(index).items():
            items[place] = _flipped(flag, items[place], change, value)
        return Array(items)

    def __setitem__(self, index: object, value: object) -> NoReturn:
        raise RuleError("an Array never changes. Use the copy that array.set(index, value) returns")

    def _place(self, index: object) -> int:
        if not -len(self) <= (place := whole(index)) < len(self):
            raise RuleError(self._fault(f"the index {place}"))
        return place

    def _flags(self, index: Number) -> dict[int, Bit]:
        """For each place that the index can name, whether it does. As ever, -1 is the last."""
        size = len(self)
        if not size:
            raise RuleError(self._fault("any index"))
        alarm(index.is_outside(-size, size - 1), self._fault("an index"))
        if index.low < 0:
            index = either(index.sign, index + size, index)
        top = min(max(index.high, 0), size - 1)
        flags = decode(index.extended(top.bit_length()), top + 1)
        return {place: flag for place, flag in enumerate(flags) if flag is not FALSE} or {0: FALSE}

    def _fault(self, index: str) -> str:
        return (
            f"{index} is outside an array of {len(self)}. Both values of a `where` are worked "
            "out, so keep it in range, as with minimum()"
        )


class State:
    """A game's fields, by name. It never changes."""

    def __init__(self, /, **fields: Any) -> None:
        vars(self).update({name: frozen(value) for name, value in fields.items()})

    def replace(self, /, **changes: Any) -> "State":
        """A copy with some fields changed."""
        for name in changes.keys() - vars(self).keys():
            raise RuleError(str(unknown("field", name, vars(self))))
        if (lines := first_trace.get()) is not None:
            lines |= dict.fromkeys(changes, users_line())
        return State(**vars(self) | changes)

    def __getattr__(self, name: str) -> Any:
        raise AttributeError(str(unknown("field", name, vars(self))))

    def __setattr__(self, name: str, value: object) -> NoReturn:
        raise RuleError(f"a state never changes. Use the copy that replace({name}=...) returns")

    def __eq__(self, other: object) -> bool:
        return isinstance(other, State) and vars(self) == vars(other)

    def __hash__(self) -> int:
        return hash(tuple(vars(self).values()))

    def __repr__(self) -> str:
        return f"State({', '.join(f'{name}={value!r}' for name, value in vars(self).items())})"


def where(condition: Any, then: Any, otherwise: Any) -> Any:
    """`then if condition else otherwise`, for numbers, or for arrays or states of one shape."""
    if not isinstance(condition, Number):
        return frozen(then if whole(condition) else otherwise)
    bit = truth(condition)
    return map_numbers(lambda a, b: either(bit, as_number(a), as_number(b)), then, otherwise)


def minimum(first: Any, second: Any, *others: Any) -> Any:
    return _extreme(min, first, reduce(minimum, others, second))


def maximum(first: Any, second: Any, *others: Any) -> Any:
    return _extreme(max, first, reduce(maximum, others, second))


def _extreme(end: Callable[[int, int], int], first: Any, second: Any) -> Any:
    """`end` is `min` or `max`."""
    if not isinstance(first, Number) and not isinstance(second, Number):
        return end(whole(first), whole(second))
    a, b = as_number(first), as_number(second)
    chosen = where(a < b, a, b) if end is min else where(a < b, b, a)
    return chosen.within(end(a.low, b.low), end(a.high, b.high))


def any_of(conditions: Iterable[Any]) -> Any:
    listed = list(conditions)
    if not any(isinstance(one, Number) for one in listed):
        return any(map(whole, listed))
    return Number.of_bit(_bit.factored_any_of(map(truth, listed)))


def all_of(conditions: Iterable[Any]) -> Any:
    listed = list(conditions)
    if not any(isinstance(one, Number) for one in listed):
        return all(map(whole, listed))
    return Number.of_bit(_bit.all_of(map(truth, listed)))


def truth(condition: object) -> Bit:
    number = as_number(condition)
    if (number.low, number.high) == (-2, -1) and first_trace.get() is not None:
        raise RuleError(
            "in Python, ~ turns False and True into -1 and -2, which are both true. "
            "To negate a condition, write (condition) == 0"
        )
    return number.is_nonzero


def frozen(value: Any) -> Any:
    """Lists as arrays, and numpy's numbers, which can overflow, as Python's."""
    if isinstance(value, np.generic):
        return value.item()
    return Array(value) if isinstance(value, _SEQUENCES) and type(value) is not Array else value


def map_numbers(function: Callable[..., Any], *values: Any) -> Any:
    """`function` of the numbers at each place in some values of one shape."""
    first = values[0]
    if all(isinstance(value, State) for value in values):
        columns = {name: [getattr(value, name) for value in values] for name in vars(first)}
        return State(**{name: map_numbers(function, *some) for name, some in columns.items()})
    if not any(isinstance(value, _SEQUENCES) for value in values):
        return function(*values)
    if not all(isinstance(value, _SEQUENCES) and len(value) == len(first) for value in values):
        raise RuleError("these values must have one shape: a circuit's arrays have fixed lengths")
    return Array(map_numbers(function, *column) for column in zip(*values, strict=True))


def numbers_in(value: Any) -> Iterator[Any]:
    if isinstance(value, _SEQUENCES):
        for item in value:
            yield from numbers_in(item)
    else:
        yield value


def _flipped(flag: Bit, item: Any, change: Any, value: Any) -> Any:
    def flip(old: Any, mask: Number, new: Any) -> Number:
        old, new = as_number(old), as_number(new)
        flipped: Number = old ^ either(flag, mask, as_number(0))
        return flipped.within(min(old.low, new.low), max(old.high, new.high))

    return map_numbers(flip, item, change, value)
