"""The network as reversible logic. Every neuron is the same step, and its weights are its wiring.

A square, a count or the ending is a *field*: a few flags, of which at most one is set. So a bit of
the weight that it selects is the XOR of some of them, and needs no Toffoli. Those XORs are made
once, for every subset of each few flags, and each neuron reads the ones that spell its weights.
"""

from collections.abc import Sequence
from itertools import islice
from typing import Any, NamedTuple

import numpy as np

from qmcts.plugin import FALSE, TRUE, Bit, Builder, Register, decode, parity, to_bits, to_number

from ... import Ints
from ._features import COUNTS, ENDINGS
from ._network import FIRST_ROWS, HIDDEN, OUTPUT, neuron
from ._tracing import bits_of, on_bits

_CHUNK = 4  # flags. More would take fewer gates and more qubits.
_WEIGHT_BITS = 8
# With signs. At most 32 men and the counts add to a neuron's total.
_TOTAL_BITS, _NEURON_BITS = 14, 15
_LEAD_BITS = _NEURON_BITS + (HIDDEN.shape[1] - 1).bit_length()


class _Field(NamedTuple):
    flags: Register
    """Those that may be set."""
    weights: Ints
    """A row for each flag, and a column for each neuron."""

    @classmethod
    def of(cls, flags: Register, weights: Ints) -> "_Field":
        possible = [place for place, flag in enumerate(flags) if flag is not FALSE]
        return cls([flags[place] for place in possible], weights[possible].astype(np.int64))

    @property
    def is_known(self) -> bool:
        return all(flag is TRUE for flag in self.flags)


def _flags(number: Any, size: int) -> Register:
    return decode(to_bits(number, (size - 1).bit_length()), size)


def _fields(seen: Any) -> list[_Field]:
    """The squares, the counts, and last the ending."""
    men = [bits_of(squares) for squares in seen.men]
    fields = [
        _Field.of([kind[square] for kind in men], HIDDEN[square : FIRST_ROWS[0] : 64])
        for square in range(64)
    ]
    for count, size, first in zip(seen.counts, COUNTS, FIRST_ROWS, strict=False):
        fields.append(_Field.of(_flags(count, size), HIDDEN[first : first + size]))
    return [*fields, _Field.of(_flags(seen.ending, ENDINGS), OUTPUT)]


def _subsets(_: Builder, flags: Register) -> Register:
    """Bit n - 1 is the XOR of the flags whose places are set in n."""
    subsets = [FALSE]
    for flag in flags:
        subsets += [subset ^ flag for subset in subsets]
    return subsets[1:]


def _carry_save_sum(columns: list[Register]) -> Register:
    """Column n holds the bits that are worth 2^n. One Toffoli turns three of them into two."""
    total, carries = [], list[Bit]()
    for column in columns:
        (digit, *rest), carries = [*column, *carries] or [FALSE], []
        for one, other in zip(rest[::2], [*rest[1::2], FALSE], strict=False):
            one, other = one ^ digit, other ^ digit
            carries.append(digit ^ one & other)
            digit ^= one ^ other
        total.append(digit)
    return total


def _neuron(_: Builder, bits: Register, chunks: tuple[int, ...]) -> Register:
    """It reads a constant, and then for each bit of each field's weight a subset of each chunk."""
    given = iter(bits)
    columns = [[bit] for bit in islice(given, _TOTAL_BITS)]
    *weights, last = [[parity(islice(given, n)) for _ in range(_WEIGHT_BITS)] for n in chunks]
    for *digits, sign in weights:  # Each is raised by 128, so that none has a sign to extend.
        for column, bit in zip(columns, [*digits, ~sign], strict=False):
            column.append(bit)
    total = to_number(_carry_save_sum(columns), signed=True)
    return to_bits(on_bits(neuron)(total, to_number(last, signed=True)), _NEURON_BITS)


def _add(_: Builder, bits: Register) -> Register:
    total, term = (to_number(part, signed=True) for part in (bits[:_LEAD_BITS], bits[_LEAD_BITS:]))
    return to_bits(total + term, _LEAD_BITS)


def _digits(numbers: Ints, width: int) -> Ints:
    return np.array(numbers[..., None] >> np.arange(width) & 1)


def lead_of(builder: Builder, seen: Any) -> Any:
    """Only the fields that the position leaves open are added up by gates."""
    *inputs, ending = _fields(seen)
    unknown = [field for field in inputs if not field.is_known]
    known = sum(field.weights.sum(axis=0) for field in inputs if field.is_known)
    constants = np.zeros(HIDDEN.shape[1], np.int64) + known
    if not unknown and ending.is_known:
        return sum(map(on_bits(neuron), constants.tolist(), ending.weights[0].tolist()))

    fields: Sequence[_Field] = [*unknown, ending]
    flags = iter(builder.keep([flag for field in fields for flag in field.flags]))
    # A wiring is places in `sources`. The first two serve as the digits of a constant.
    sources, chunks = [FALSE, TRUE], []
    wirings = [_digits(constants - (len(unknown) << _WEIGHT_BITS - 1), _TOTAL_BITS)]
    for field in fields:
        places = []
        for start in range(0, len(field.flags), _CHUNK):
            digits = _digits(field.weights[start : start + _CHUNK], _WEIGHT_BITS)
            subset = np.tensordot(1 << np.arange(len(digits)), digits, 1)
            places.append(np.where(subset, len(sources) + subset - 1, 0))
            sources += builder.step(_subsets, [*islice(flags, len(digits))])
        wirings.append(np.stack(places, axis=-1).reshape(len(constants), -1))
        chunks.append(len(places))
    total = [FALSE] * _LEAD_BITS
    for term in builder.step_each(_neuron, sources, np.hstack(wirings), tuple(chunks)):
        total = builder.step(_add, total + term)
    return to_number(total, signed=True)
