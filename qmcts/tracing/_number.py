"""A whole number of a circuit, which acts as Python's own: it has a sign, and never overflows.

Each knows the range that it can have, and its width follows from that.
"""

from collections.abc import Callable, Iterable, Sequence
from functools import wraps
from numbers import Integral
from operator import and_, or_
from typing import Any, NoReturn, cast

import numpy as np

from qmcts.circuit._bit import FALSE, TRUE, Bit, all_of, difference, factored_any_of
from qmcts.circuit._register import Register, add, count, decode, select
from qmcts.tracing._trace import RuleError, alarm, users_line

_WIDEST = 1 << 14  # bits. A wider number is a slip, such as a shift by a whole bitboard.


def width_of(low: int, high: int) -> int:
    """In two's complement if `low` is negative, and else with no sign."""
    return high.bit_length() if low >= 0 else 1 + max(~low, high).bit_length()


def _on_numbers(operation: Callable[["Number", "Number"], Any]) -> Callable[[Any, Any], Any]:
    return wraps(operation)(lambda left, right: operation(as_number(left), as_number(right)))


def _reflected(operation: Callable[[Any, Any], Any]) -> Callable[[Any, Any], Any]:
    return lambda right, left: operation(left, right)


def _refuses(message: str) -> Callable[..., NoReturn]:
    def refuse(*_: object, **__: object) -> NoReturn:
        raise RuleError(message)

    return refuse


_WHOLE_ONLY = "a circuit has whole numbers only. Scale up, as from euros to cents, and divide by //"


class Number:
    __slots__ = ("bits", "high", "line", "low")
    __array_ufunc__ = None  # so that numpy's own numbers leave an operator to this class

    def __init__(self, bits: Register, low: int, high: int) -> None:
        """`bits`, from the least significant, end in a sign if `low` is negative. The caller
        vouches for the range, and any bit that the range fixes becomes a constant.
        """
        weights = [1 << place for place in range(len(bits))]
        if low < 0:
            weights[-1] *= -1
        least = most = sum(w for w, bit in zip(weights, bits, strict=True) if bit is TRUE)
        for weight, bit in zip(weights, bits, strict=True):
            if bit is not TRUE and bit is not FALSE:
                least, most = least + min(weight, 0), most + max(weight, 0)
        # The two can disagree only in what a circuit goes on computing after a game's end.
        if max(low, least) <= min(high, most):
            least, most = max(low, least), min(high, most)
        width = width_of(least, most)
        varying = width if least < 0 <= most else (least ^ most).bit_length()
        self.bits = bits[:varying] + [
            TRUE if least >> i & 1 else FALSE for i in range(varying, width)
        ]
        self.low, self.high, self.line = least, most, users_line()

    @classmethod
    def of_bit(cls, bit: Bit) -> "Number":
        return cls([bit], 0, 1)

    @classmethod
    def wrapped(cls, bits: Register, low: int, high: int) -> "Number":
        """From two's complement at any sufficient width."""
        return cls(bits[: width_of(low, high)], low, high)

    @property
    def sign(self) -> Bit:
        return self.bits[-1] if self.low < 0 else FALSE

    @property
    def is_nonzero(self) -> Bit:
        return TRUE if self.low > 0 or self.high < 0 else factored_any_of(self.bits)

    def extended(self, width: int) -> Register:
        """Its lowest bits in two's complement."""
        return (self.bits + [self.sign] * (width - len(self.bits)))[:width]

    def within(self, low: int, high: int) -> "Number":
        """The same number, where the caller knows its range better."""
        return Number.wrapped(self.extended(width_of(low, high)), low, high)

    def is_outside(self, low: int, high: int) -> Bit:
        return _less(self, as_number(low)) | _less(as_number(high), self)

    def bit_count(self) -> "Number":
        bits = [bit for bit in abs(self).bits if bit is not FALSE]
        return Number(count(bits), 0, len(bits))

    def bit_length(self) -> "Number":
        length = as_number(0)
        for place, bit in enumerate(abs(self).bits, 1):
            length = either(bit, as_number(place), length)
        return length

    def __repr__(self) -> str:
        return f"<a traced number from {self.low} to {self.high}>"

    # Arithmetic.

    @_on_numbers
    def __add__(self, other: "Number") -> "Number":
        low, high = self.low + other.low, self.high + other.high
        width = width_of(low, high)
        return Number.wrapped(add(self.extended(width), other.extended(width)), low, high)

    @_on_numbers
    def __sub__(self, other: "Number") -> "Number":
        low, high = self.low - other.high, self.high - other.low
        width = width_of(low, high)
        negated = [~bit for bit in other.extended(width)]
        return Number.wrapped(add(self.extended(width), negated, TRUE), low, high)

    @_on_numbers
    def __mul__(self, other: "Number") -> "Number":
        """Shift and add, once for each digit of the factor that has fewer."""
        digits, factor = min(
            (_digits(other), self), (_digits(self), other), key=lambda p: len(p[0])
        )
        total = as_number(0)
        for place, bit, is_negative in digits:
            term = either(bit, factor, as_number(0)) << place
            total = total - term if is_negative else total + term
        return total.within(*_span(a * b for a in _ends(self) for b in _ends(other)))

    @_on_numbers
    def __divmod__(self, other: "Number") -> tuple["Number", "Number"]:
        alarm(~other.is_nonzero, "a divisor was 0. Guard it, as with maximum(divisor, 1)")
        if other.low == other.high > 0 and other.low.bit_count() == 1:
            return self >> other.low.bit_length() - 1, self & other.low - 1
        dividend, divisor = either(other.sign, -self, self), abs(other)
        # Python rounds down, and so a // b is ~(~a // b).
        sign = either(dividend.sign, as_number(-1), as_number(0))
        size = (dividend ^ sign).within(0, max(dividend.high, ~dividend.low))
        quotient, remainder = _long_division(size, divisor)
        remainder = either(dividend.sign, divisor - 1 - remainder, remainder)
        remainder = remainder.within(0, max(min(remainder.high, divisor.high - 1), 0))
        return quotient ^ sign, either(other.sign, -remainder, remainder)

    def __floordiv__(self, other: object) -> Any:
        return self.__divmod__(other)[0]

    def __mod__(self, other: object) -> Any:
        return self.__divmod__(other)[1]

    def __pow__(self, exponent: object) -> "Number":
        if not isinstance(exponent, Integral) or int(exponent) < 0:
            raise RuleError(
                "an exponent must be a plain whole number from 0 up. Use << or an Array"
            )
        power = as_number(1)
        for _ in range(int(exponent)):
            power *= self
        return power

    def __neg__(self) -> Any:
        return 0 - self

    def __pos__(self) -> "Number":
        return self

    def __abs__(self) -> "Number":
        least = max(self.low, -self.high, 0)
        return either(self.sign, -self, self).within(least, max(self.high, -self.low))

    # Bits.

    @_on_numbers
    def __and__(self, other: "Number") -> "Number":
        result = _bitwise(and_, self, other)
        highs = [number.high for number in (self, other) if number.low >= 0]
        return result.within(0, min(highs)) if highs else result

    @_on_numbers
    def __or__(self, other: "Number") -> "Number":
        return _bitwise(or_, self, other)

    @_on_numbers
    def __xor__(self, other: "Number") -> "Number":
        return _bitwise(difference, self, other)

    def __invert__(self) -> "Number":
        bits = [~bit for bit in self.extended(len(self.bits) + 1)]
        return Number.wrapped(bits, ~self.high, ~self.low)

    @_on_numbers
    def __lshift__(self, other: "Number") -> "Number":
        places = _shift_count(other)
        if len(self.bits) + places.high > _WIDEST:
            raise RuleError(f"a shift by up to {places.high:,} places is too wide. Use minimum()")
        low, high = _span(a << b for a in _ends(self) for b in _ends(places))
        if places.low == places.high:
            return Number.wrapped([FALSE] * places.low + self.extended(len(self.bits)), low, high)
        unknown = sum(1 << i for i, bit in enumerate(self.bits) if bit.key > 1)
        counts = range(places.high + 1)
        if self.low >= 0 and not any(unknown & unknown << step for step in counts[1:]):
            # The copies do not overlap, so each bit of the result takes a single Toffoli.
            copies = [[FALSE] * step + self.bits for step in counts]
            return Number.wrapped(select(decode(places.bits, len(counts)), copies), low, high)
        result = self
        for place, bit in enumerate(places.bits):  # a barrel shifter
            result = either(bit, result << (1 << place), result)
        return result.within(low, high)

    @_on_numbers
    def __rshift__(self, other: "Number") -> "Number":
        places = _shift_count(other)
        low, high = _span(a >> b for a in _ends(self) for b in _ends(places))
        if places.low == places.high:
            return Number.wrapped([*self.bits[places.low :], self.sign], low, high)
        result = self
        for place, bit in reversed([*enumerate(places.bits)]):
            result = either(bit, result >> (1 << place), result)
        return result.within(low, high)

    # Comparisons, which give 0 or 1.

    @_on_numbers
    def __lt__(self, other: "Number") -> "Number":
        return Number.of_bit(_less(self, other))

    @_on_numbers
    def __ge__(self, other: "Number") -> "Number":
        return Number.of_bit(~_less(self, other))

    @_on_numbers
    def __eq__(self, other: "Number") -> "Number":
        return Number.of_bit(_equal(self, other))

    @_on_numbers
    def __ne__(self, other: "Number") -> "Number":
        return Number.of_bit(~_equal(self, other))

    __gt__, __le__ = _reflected(__lt__), _reflected(__ge__)
    __radd__, __rmul__, __rand__, __ror__ = map(_reflected, (__add__, __mul__, __and__, __or__))
    __rsub__, __rxor__, __rdivmod__ = map(_reflected, (__sub__, __xor__, __divmod__))
    __rlshift__, __rrshift__ = _reflected(__lshift__), _reflected(__rshift__)

    def __rfloordiv__(self, other: object) -> Any:
        return as_number(other) // self

    def __rmod__(self, other: object) -> Any:
        return as_number(other) % self

    def __rpow__(self, base: object) -> "Number":
        return as_number(base) ** self

    # What a circuit cannot do.

    __bool__ = _refuses(
        "Python cannot branch on a traced value, which stands for all values at once. For `if` "
        "use where(condition, a, b); for `and`, `or` and `not` use &, | and == 0; for min, max, "
        "any and all use minimum, maximum, any_of and all_of"
    )
    __index__ = __int__ = __hash__ = _refuses(
        "Python needs a plain number here, and this one is traced. To look it up, use "
        "Array(table)[i]; to repeat, loop the most times and use where(condition, a, b)"
    )
    __float__ = __truediv__ = __rtruediv__ = __round__ = _refuses(_WHOLE_ONLY)


def as_number(value: object) -> Number:
    if isinstance(value, Number):
        return value
    plain = whole(value)
    bits = [TRUE if plain >> place & 1 else FALSE for place in range(width_of(plain, plain))]
    return Number(bits, plain, plain)


def to_number(bits: Register, *, signed: bool = False) -> Any:
    """A register as a traced number, which has Python's arithmetic and suits `qmcts.rules`."""
    if not signed:
        return Number(list(bits), 0, (1 << len(bits)) - 1)
    width = len(bits)
    while width > 1 and bits[width - 1].key == bits[width - 2].key:
        width -= 1
    return Number(bits[:width], -1 << width - 1, (1 << width - 1) - 1)


def to_bits(number: Any, width: int) -> Register:
    """The lowest bits of a plain or a traced number, in two's complement."""
    return as_number(number).extended(width)


def whole(value: object) -> int:
    if isinstance(value, (int, np.bool_, Integral)):  # the quick tests first
        return int(value)
    if isinstance(value, float | np.floating):
        raise RuleError(f"{value} is a float, but {_WHOLE_ONLY}")
    hint = ": is a `return` missing?" * (value is None)
    hint += ": a move is its place in `actions`, from 0" * isinstance(value, str)
    raise RuleError(f"a whole number is needed here, not {type(value).__name__}{hint}")


def either(condition: Bit, then: Number, otherwise: Number) -> Number:
    if condition is TRUE or condition is FALSE:
        chosen = then if condition is TRUE else otherwise
        return Number(chosen.bits, chosen.low, chosen.high)
    low, high = min(then.low, otherwise.low), max(then.high, otherwise.high)
    width = width_of(low, high)
    pairs = zip(then.extended(width), otherwise.extended(width), strict=True)
    return Number([b ^ (condition & difference(a, b)) for a, b in pairs], low, high)


def selected(one_hot: Sequence[Bit], values: Iterable[object]) -> Number:
    """The value whose flag is set."""
    numbers = [*map(as_number, values)]
    low, high = min(n.low for n in numbers), max(n.high for n in numbers)
    width = width_of(low, high)
    return Number(select(one_hot, [number.extended(width) for number in numbers]), low, high)


def _ends(number: Number) -> tuple[int, int]:
    return number.low, number.high


def _span(values: Iterable[int]) -> tuple[int, int]:
    ordered = sorted(values)
    return ordered[0], ordered[-1]


def _less(left: Number, right: Number) -> Bit:
    return (left - right).sign  # type: ignore[no-any-return]


def _equal(left: Number, right: Number) -> Bit:
    if left.high < right.low or right.high < left.low:
        return FALSE
    for number, known in ((left, right), (right, left)):
        if number.low >= 0 and known.low == known.high == number.high:
            # No smaller number has all of these bits.
            return all_of(bit for i, bit in enumerate(number.bits) if known.low >> i & 1)
    width = 1 + max(len(left.bits), len(right.bits))
    pairs = zip(left.extended(width), right.extended(width), strict=True)
    return all_of({(same := ~(a ^ b)).key: same for a, b in pairs}.values())


def _bitwise(operation: Callable[[Bit, Bit], Bit], left: Number, right: Number) -> Number:
    width = max(len(left.bits), len(right.bits))
    bits = [*map(operation, left.extended(width + 1), right.extended(width + 1))]
    return cast(Number, to_number(bits, signed=True))


def _shift_count(places: Number) -> Number:
    alarm(places.sign, "a shift was by a negative count. Guard it, as with maximum(count, 0)")
    return places.within(max(places.low, 0), max(places.high, 0))


def _digits(number: Number) -> list[tuple[int, Bit, bool]]:
    """(place, bit, whether it counts as negative). A constant may take its non-adjacent form."""
    bits, last = enumerate(number.bits), len(number.bits) - 1
    binary = [(i, bit, i == last and number.low < 0) for i, bit in bits if bit is not FALSE]
    signed, rest, place = [], number.low * (number.low == number.high), 0
    while rest:
        if rest & 1:
            signed.append((place, TRUE, rest & 3 == 3))
            rest += 1 if rest & 3 == 3 else -1
        rest, place = rest >> 1, place + 1
    return signed if 0 < len(signed) < len(binary) else binary


def _long_division(dividend: Number, divisor: Number) -> tuple[Number, Number]:
    """Of numbers that are not negative."""
    divisor = divisor.within(max(divisor.low, 1), max(divisor.high, 1))
    quotient: Register = []
    remainder = as_number(0)
    for bit in reversed(dividend.bits):
        remainder = Number([bit, *remainder.bits], 0, 2 * remainder.high + 1)
        less = remainder - divisor
        quotient.insert(0, ~less.sign)
        remainder = either(less.sign, remainder, less)
        remainder = remainder.within(0, max(min(remainder.high, divisor.high - 1), 0))
    ends = dividend.low // divisor.high, dividend.high // divisor.low
    return Number(quotient, *ends), remainder
