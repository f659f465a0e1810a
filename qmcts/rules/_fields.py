"""The state that a game declares: its fields' ranges, their bits and their text."""

import re
from collections.abc import Iterable, Iterator, Mapping
from typing import Any, NamedTuple

from qmcts._errors import InputError, quoted, unknown
from qmcts.circuit._register import Register
from qmcts.tracing._number import Number, to_bits, whole, width_of
from qmcts.tracing._trace import RuleError
from qmcts.tracing._values import Array, State, numbers_in

SIDE = "side"
"""The field that says who is to move. A game without it is for one player."""

_SIDE_SYNONYMS = ("turn", "player", "mover", "to_move", "to_play", "current", "current_player")
_NUMBER = re.compile(r"[-+]?[0-9]{1,4000}")


class Cell(NamedTuple):
    """One number of a state: a field, or an item of one."""

    field: str
    low: int
    high: int
    width: int

    def fault(self, value: object = "") -> str:
        return (
            f"`{self.field}` was given a value{f' {value}'.rstrip()} outside its declared "
            f"range({self.low}, {self.high + 1}). Widen the range, or hold the value within it by "
            "minimum() or maximum()"
        )


class Fields:
    def __init__(self, declared: object) -> None:
        if not isinstance(declared, Mapping) or not declared:
            raise InputError('a game declares its `state`, as in {"stones": range(11)}')
        self._declared = dict(declared)
        self.cells = [cell for item in self._declared.items() for cell in _cells(*item)]
        self.bits = sum(cell.width for cell in self.cells)
        self.has_side = SIDE in declared
        for name in () if self.has_side else _SIDE_SYNONYMS:
            if declared.get(name) in (bool, range(2), range(1, 3)):
                raise InputError(
                    f"name the field `{name}` `{SIDE}`, with range(2), if it says who is to move. "
                    "A game with no such field is for one player"
                )
        if declared.get(SIDE, bool) not in (bool, range(2)):
            raise InputError(f"the field `{SIDE}` says who is to move, so it must be range(2)")

    def blank(self) -> State:
        """Each number is as near to 0 as its range allows."""
        return self.state_of(min(max(cell.low, 0), cell.high) for cell in self.cells)

    def state_of(self, numbers: Iterable[Any]) -> State:
        rest = iter(numbers)
        return State(**{name: _filled(shape, rest) for name, shape in self._declared.items()})

    def numbers_of(self, state: object) -> list[Any]:
        """One for each cell. They may still be out of range."""
        if not isinstance(state, State) or vars(state).keys() != self._declared.keys():
            raise RuleError(
                f"this must return a state, as s.replace(...) does, not {type(state).__name__}"
            )
        for name, shape in self._declared.items():
            if not _fits(shape, getattr(state, name)):
                raise RuleError(f"`{name}` must keep the shape that it was declared with")
        return [number for name in self._declared for number in numbers_in(getattr(state, name))]

    def stray(self, numbers: list[int]) -> int | None:
        """The place of the first plain number that is out of its range."""
        pairs = enumerate(zip(self.cells, numbers, strict=True))
        return next((i for i, (cell, n) in pairs if not cell.low <= n <= cell.high), None)

    def encode(self, state: State) -> int:
        code = 0
        for cell, number in zip(self.cells[::-1], self.numbers_of(state)[::-1], strict=True):
            code = code << cell.width | whole(number) % (1 << cell.width)
        return code

    def decode(self, code: int) -> State:
        numbers = []
        for cell in self.cells:
            code, low_bits = divmod(code, 1 << cell.width)
            numbers.append(cell.low + (low_bits - cell.low) % (1 << cell.width))
        return self.state_of(numbers)

    def traced(self, bits: Register) -> State:
        rest = iter(bits)
        return self.state_of(
            Number([next(rest) for _ in range(cell.width)], cell.low, cell.high)
            for cell in self.cells
        )

    def bits_of(self, numbers: list[Any]) -> Register:
        pairs = zip(self.cells, numbers, strict=True)
        return [bit for cell, number in pairs for bit in to_bits(number, cell.width)]

    def format(self, state: State) -> str:
        values = ("/".join(map(str, numbers_in(getattr(state, name)))) for name in self._declared)
        return " ".join(map("{}={}".format, self._declared, values))

    def parse(self, text: str, start: State) -> State:
        """A field that the text leaves out is as in `start`."""
        given: dict[str, list[int]] = {}
        for word in re.sub(r"\s*([=/])\s*", r"\1", text).replace(",", " ").split():
            name, _, value = word.partition("=")
            if not all(map(_NUMBER.fullmatch, value.split("/"))):
                example = quoted(self.format(start))
                raise InputError(f"{quoted(word)} is not field=number. The start is {example}")
            if name not in self._declared:
                raise unknown("field", name, self._declared)
            if name in given:
                raise InputError(f"the field {name} is given twice")
            given[name] = [*map(int, value.split("/"))]
        numbers: list[int] = []
        for name in self._declared:
            usual = [*numbers_in(getattr(start, name))]
            if len(given.get(name, usual)) != len(usual):
                wanted = f"{len(usual)} numbers, with / between" if len(usual) > 1 else "one number"
                raise InputError(f"the field {name} takes {wanted}")
            numbers += given.get(name, usual)
        return self.in_range(numbers)

    def in_range(self, numbers: list[int]) -> State:
        """The state of a caller's plain numbers."""
        if (place := self.stray(numbers)) is not None:
            name, low, high, _ = self.cells[place]
            raise InputError(f"{name} must be between {low} and {high}, not {numbers[place]}")
        return self.state_of(numbers)


def _cells(name: object, shape: object) -> Iterator[Cell]:
    if not isinstance(name, str) or not name.isidentifier() or hasattr(State, name):
        raise InputError(f"{quoted(str(name))} cannot be the name of a field")
    shape = range(2) if shape is bool else shape
    if isinstance(shape, range) and shape and shape.step == 1:
        yield Cell(name, shape[0], shape[-1], width_of(shape[0], shape[-1]))
    elif isinstance(shape, list | tuple) and shape:
        for item in shape:
            yield from _cells(name, item)
    else:
        raise InputError(
            f"the field `{name}` must be declared as range(stop), range(start, stop), bool, or a "
            "list of those"
        )


def _filled(shape: object, numbers: Iterator[Any]) -> Any:
    if isinstance(shape, list | tuple):
        return Array([_filled(item, numbers) for item in shape])
    return next(numbers)


def _fits(shape: object, value: object) -> bool:
    if not isinstance(shape, list | tuple):
        return not isinstance(value, tuple)
    return isinstance(value, tuple) and len(value) == len(shape) and all(map(_fits, shape, value))
