"""A finished circuit: dice, then X, CNOT and Toffoli gates."""

import hashlib
import math
from collections.abc import Iterator
from dataclasses import dataclass, field
from functools import cached_property
from typing import NamedTuple

from qmcts._arrays import Ints

TARGET, FIRST, SECOND, PART = range(4)
NO_CONTROL = -1


@dataclass(frozen=True)
class Die:
    """Wires, least significant first, prepared in the even superposition of 0 .. faces - 1."""

    wires: tuple[int, ...]
    faces: int


class Placed(NamedTuple):
    """From gate `start` on, a circuit's gates are those of `step`, whose wire i is `wires[i]`."""

    start: int
    step: "Circuit"
    wires: Ints


@dataclass(frozen=True, eq=False)
class Circuit:
    """Every wire but the inputs starts at 0.

    A row of `gates` is (target wire, control, control, index into `parts`). A control is
    2 * wire, plus 1 if it fires on 0, or NO_CONTROL. A CNOT has only the first.
    """

    qubits: int
    gates: Ints
    parts: tuple[str, ...]
    inputs: tuple[int, ...]
    dice: tuple[Die, ...]
    outputs: tuple[int, ...]
    scratch: tuple[int, ...]
    """Wires that end at 0. All others hold inputs, dice, outputs or junk."""
    steps: tuple[Placed, ...] = field(default=(), init=False, repr=False)
    """Noted by the builder, for the kernel. A copy made with `replace` has none."""

    @property
    def toffolis(self) -> int:
        return int((self.gates[:, SECOND] != NO_CONTROL).sum())

    @property
    def rolls(self) -> int:
        """The number of ways the dice can fall."""
        return math.prod(die.faces for die in self.dice)

    @property
    def sources(self) -> list[int]:
        """The wires that do not start at 0: the inputs, and then the dice."""
        return [*self.inputs, *(wire for die in self.dice for wire in die.wires)]

    def pieces(self) -> Iterator[Placed | Ints]:
        """Its steps, and the runs of gates between them, in order."""
        done = 0
        for placed in self.steps:
            if placed.start > done:
                yield self.gates[done : placed.start]
            yield placed
            done = placed.start + len(placed.step.gates)
        if done < len(self.gates):
            yield self.gates[done:]

    @cached_property
    def digest(self) -> bytes:
        """Equal for two circuits only if their wires and their gates are."""
        dice = [(die.faces, die.wires) for die in self.dice]
        layout = self.qubits, self.inputs, dice, self.outputs, self.scratch
        digest = hashlib.sha256(repr(layout).encode())
        for piece in self.pieces():
            if isinstance(piece, Placed):
                digest.update(b"step" + piece.step.digest + piece.wires.tobytes())
            else:
                digest.update(b"%d gates" % len(piece) + piece[:, :PART].astype("<i4").tobytes())
        return digest.digest()
