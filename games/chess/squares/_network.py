"""The network that values a position: one layer of neurons, with a byte for each weight.

`benchmarks/chess_fit.py` fits the weights. `_network_circuit` has the circuit's form of `lead_of`.
"""

from importlib.resources import files
from itertools import accumulate
from typing import Any

import numpy as np

from ._bitboards import at_least, at_most
from ._compiling import added_over
from ._features import COUNTS, KINDS, Features

with (files(__package__) / "network.npz").open("rb") as _file, np.load(_file) as _weights:
    HIDDEN = _weights["hidden"]
    """A column for each neuron. A row for each kind and square, then for each count's values."""
    OUTPUT = _weights["output"]
    """A column for each neuron, and a row for each ending."""
FIRST_ROWS = tuple(accumulate(COUNTS, initial=64 * KINDS))
"""Of each count, and then the number of rows."""

TOP = 127  # a neuron's greatest activation
OUTPUT_SHIFT = 4  # from the sum of the neurons to centipawns


def neuron(total: int, weight: int) -> int:
    """A squared, clipped ReLU of the sum of its inputs, times its output weight: 15 bits."""
    active = at_most(at_least(total, 0), TOP)
    return (active * active + 64 >> 7) * weight


def lead_of(seen: Features) -> int:
    """The sum of the neurons. Here all are worked out at once, as a vector."""

    def row(number: Any) -> Any:
        return number.row_of(HIDDEN, "chess_hidden").widened(16)

    # One loop over the men is quicker than one for each kind, so their kinds are put in binary.
    digits, occupied = [0] * (KINDS - 1).bit_length(), 0
    for kind, men in enumerate(seen.men):
        digits = [digit | men if kind >> place & 1 else digit for place, digit in enumerate(digits)]
        occupied |= men

    def of_man(square: Any) -> Any:
        return row(square + sum((d >> square & 1) << 6 + place for place, d in enumerate(digits)))

    counts = sum(row(first + count) for first, count in zip(FIRST_ROWS, seen.counts, strict=False))
    ending: Any = seen.ending
    weights = ending.row_of(OUTPUT, "chess_output").widened(16)
    neurons: Any = neuron(added_over(occupied, of_man, counts), weights)
    total: int = neurons.widened(32).sum()
    return total
