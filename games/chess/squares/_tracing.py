"""Traces the bitboard functions into a circuit, by running them on traced numbers."""

from collections.abc import Callable, Iterable, Mapping
from functools import cache
from types import FunctionType
from typing import Any, TypeAlias

from qmcts.plugin import FALSE, Bit, Builder, Register, any_of, count, encode, to_bits, to_number
from qmcts.rules import maximum, minimum

from . import _bitboards, _compiling

Word: TypeAlias = Any
"""A plain or a traced number, which stands for a signed 64-bit word."""


def word_of(bits: Register) -> Word:
    """Fewer bits than 64 are sign-extended."""
    return to_number(bits, signed=True)


def bits_of(word: Word) -> Register:
    return to_bits(word, 64)


@cache
def _origins(step: int) -> list[int | None]:
    """For each square, the one from which `step` leads to it."""
    return [
        s - step if 0 <= s - step < 64 and abs(s % 8 - (s - step) % 8) <= 2 else None
        for s in range(64)
    ]


def shifted(word: Word, step: int) -> Word:
    bits = bits_of(word)
    return word_of([FALSE if origin is None else bits[origin] for origin in _origins(step)])


def slide(men: Word, empty: Word, step: int) -> Word:
    """Square by square, for one Toffoli each. `men` and `empty` are disjoint, so ^ is |."""
    starts, passes, reached = bits_of(men), bits_of(empty), [FALSE] * 64
    for square in range(64) if step > 0 else reversed(range(64)):
        if (origin := _origins(step)[square]) is not None:
            reached[square] = starts[origin] ^ (reached[origin] & passes[origin])
    return word_of(reached)


def _filled(word: Word, step: int) -> Word:
    starts, reached = bits_of(word), [FALSE] * 64
    for square in range(8, 64) if step > 0 else reversed(range(56)):
        reached[square] = starts[square - step] | reached[square - step]
    return word_of(reached)


def _possible(word: Word) -> list[Bit]:
    return [bit for bit in bits_of(word) if bit is not FALSE]


def _several(word: Word) -> Word:
    one, two = FALSE, FALSE
    for bit in _possible(word):
        # Until there are two, their parity says whether there is one.
        one, two = one ^ bit, two | (one & bit)
    return word_of([two])


def _highest(word: Word) -> Word:
    found, first = FALSE, []
    for bit in reversed(bits_of(word)):
        first.append(bit & ~found)
        found ^= first[-1]
    return word_of(first[::-1])


def _rearranged(flip: int) -> Callable[[Word], Word]:
    def rearranged(word: Word) -> Word:
        bits = bits_of(word)
        return word_of([bits[square ^ flip] for square in range(64)])

    return rearranged


def _unless_empty(word: Word, work: Callable[[], Word], otherwise: Word) -> Word:
    return work() if _possible(word) else otherwise


_Forms: TypeAlias = Mapping[Any, Callable[..., Any]]
_ON_BITS: _Forms = {
    _bitboards.shifted: shifted,
    _bitboards.slide: slide,
    _bitboards.filled: _filled,
    _bitboards.anywhere: lambda word: word_of([any_of(_possible(word))]),
    _bitboards.several: _several,
    _bitboards.highest: _highest,
    _bitboards.number_of: lambda word: to_number(encode(bits_of(word))),
    _bitboards.popcount: lambda word: to_number(count(_possible(word))),
    _bitboards.mirrored: _rearranged(56),
    _bitboards.reflected: _rearranged(7),
    _bitboards.at_most: minimum,
    _bitboards.at_least: maximum,
    _compiling.unless_empty: _unless_empty,
}


class _Scope(dict[str, Any]):
    """A module's globals, with each bitboard function in its form for bits."""

    def __init__(self, plain: dict[str, Any], forms: _Forms) -> None:
        super().__init__(__builtins__=plain["__builtins__"])
        self._plain, self._forms = plain, forms

    def __missing__(self, name: str) -> Any:
        value = self._plain[name]
        if callable(value) and value in self._forms:
            value = self._forms[value]
        elif isinstance(value, FunctionType) and value.__module__.startswith(__package__):
            value = on_bits(value, self._forms)
        self[name] = value
        return value


def on_bits(function: Any, forms: _Forms = _ON_BITS) -> Callable[..., Any]:
    """The same function for `Word`s. Those that it calls take their given `forms`, if any."""
    return FunctionType(function.__code__, _Scope(function.__globals__, {**_ON_BITS, **forms}))


def in_stages(builder: Builder, stages: Iterable[Any]) -> _Forms:
    """Forms in which what each of these functions returns is kept, which frees its scratch."""

    def staged(stage: Any) -> Callable[..., Any]:
        return lambda *arguments: kept(builder, on_bits(stage)(*arguments))

    return {stage: staged(stage) for stage in stages}


def kept(builder: Builder, words: Any) -> Any:
    """The same word, or tuples of words, with each distinct bit on a wire that stays."""

    def bits(part: Any) -> Register:
        if isinstance(part, tuple):
            return [bit for item in part for bit in bits(item)]
        return bits_of(part)

    def rebuilt(part: Any) -> Any:
        if isinstance(part, tuple):
            return getattr(part, "_make", tuple)(map(rebuilt, part))
        return word_of([wires[bit.key] for bit in bits_of(part)])

    distinct = {bit.key: bit for bit in bits(words)}
    wires = dict(zip(distinct, builder.keep([*distinct.values()]), strict=True))
    return rebuilt(words)
