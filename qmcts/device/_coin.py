"""One arm of a small oracle as a coin: the few qubits that decide its reward, and how."""

import math
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field

import cirq
import numpy as np
from numpy.typing import NDArray

from qmcts._arrays import Floats
from qmcts._errors import TooDeepError
from qmcts.circuit._circuit import NO_CONTROL, Circuit

Bits = NDArray[np.bool_]

MOST_QUBITS = 6
"""A reflection on seven takes hundreds of two-qubit gates on a line."""
# The logic is run on every roll of every arm, which these keep to about a second.
_MOST_CASES, _MOST_WORK = 1 << 22, 1 << 33


@dataclass(frozen=True)
class Coin:
    """`preparation` acts on LineQubit 0 and up. Reading x from them pays `rewards[x]`, where the
    first qubit is the most significant bit of x.

    Equal coins have the same circuits, and so the same p.
    """

    preparation: tuple[cirq.Operation, ...] = field(compare=False)
    rewards: tuple[bool, ...]
    _gates: tuple[object, ...] = field(init=False, repr=False)

    def __post_init__(self) -> None:
        # By their matrices, since a user's gate need not be hashable. Adding 0 clears -0.
        gates = tuple(
            (_places(op), *(np.round(cirq.unitary(op), 10).astype(complex) + 0).ravel().tolist())
            for op in self.preparation
        )
        object.__setattr__(self, "_gates", gates)

    @property
    def qubits(self) -> int:
        return len(self.rewards).bit_length() - 1

    @property
    def table(self) -> Bits:
        """`rewards`, with an axis for each qubit."""
        return np.array(self.rewards).reshape((2,) * self.qubits)

    @property
    def description(self) -> str:
        """The same for equal coins, on any machine."""
        return repr((self.rewards, self._gates))


def certain_coin(reward: bool) -> Coin:
    return Coin((cirq.X(cirq.LineQubit(0)),) * reward, (False, True))


def require_few(qubits: int) -> None:
    if qubits > MOST_QUBITS:
        raise TooDeepError(f"an arm needs {qubits} qubits, and at most {MOST_QUBITS} can be used")


def depends_on(table: Bits, axis: int) -> bool:
    return bool((table != table.take([0], axis)).any())


def coins_of_dice(circuit: Circuit, arms: Sequence[int]) -> list[Coin]:
    """The coins of an oracle that is dice and then logic."""
    cases = len(arms) * circuit.rolls
    if cases > _MOST_CASES or cases * len(circuit.gates) > _MOST_WORK:
        rolls = f"{circuit.rolls:,}" if circuit.rolls < 1e12 else "over a trillion"
        raise TooDeepError(f"its dice fall in {rolls} ways, too many to simplify its logic on each")
    return [_coin_of(table) for table in _truth_tables(circuit, arms)]


def _truth_tables(circuit: Circuit, arms: Sequence[int]) -> Bits:
    """The reward, with an axis for the arm and one for each die."""
    dice = [die for die in circuit.dice if die.faces > 1]
    values = np.ix_(arms, *(range(die.faces) for die in dice))
    wires: list[Bits] = [np.array(False)] * circuit.qubits
    for register, value in zip([circuit.inputs, *(die.wires for die in dice)], values, strict=True):
        for place, wire in enumerate(register):
            wires[wire] = (value >> place & 1).astype(bool)
    for target, first, second, _ in circuit.gates.tolist():
        fires = np.array(True)
        for control in (first, second):
            if control != NO_CONTROL:
                fires = fires & (~wires[control >> 1] if control & 1 else wires[control >> 1])
        wires[target] = wires[target] ^ fires
    return np.broadcast_to(wires[circuit.outputs[0]], [value.size for value in values])


def _coin_of(table: Bits) -> Coin:
    """Faces of a die that always pay alike share a state. A die that never matters is left out."""
    dice: list[Floats] = []
    for axis in range(table.ndim):
        slices = np.moveaxis(table, axis, 0).reshape(table.shape[axis], -1)
        faces: dict[bytes, list[int]] = {}
        for face, rewards in enumerate(np.packbits(slices, axis=1)):
            faces.setdefault(rewards.tobytes(), []).append(face)
        # A fixed order, so that arms that differ only in how faces are numbered get one coin.
        groups = sorted(faces.values(), key=lambda same: (slices[same[0]].sum(), len(same)))
        dice.append(np.array([len(same) for same in groups]) / table.shape[axis])
        table = table.take([same[0] for same in groups], axis)
    widths = [(len(chances) - 1).bit_length() for chances in dice]
    require_few(sum(widths))
    if not sum(widths):
        return certain_coin(bool(table.item()))
    preparation: list[cirq.Operation] = []
    for axis, (chances, width) in enumerate(zip(dice, widths, strict=True)):
        qubits = cirq.LineQubit.range(sum(widths[:axis]), sum(widths[: axis + 1]))
        preparation += _prepare(np.pad(chances, (0, 2**width - len(chances))), qubits)
        # States that no face uses pay as the last one does, which keeps the phases simple.
        table = table.take(range(2**width), axis, mode="clip")
    return Coin(tuple(preparation), tuple(table.ravel().tolist()))


def _prepare(chances: Floats, qubits: Sequence[cirq.Qid]) -> Iterator[cirq.Operation]:
    """|0> to the state that reads x with `chances[x]`. Each qubit splits those before it."""
    for place, qubit in enumerate(qubits):
        halves = np.sqrt(chances.reshape(2**place, 2, -1).sum(axis=2))
        angles = 2 * np.arctan2(halves[:, 1], halves[:, 0])
        if np.allclose(angles, angles[0]):
            yield cirq.ry(angles[0]).on(qubit)
        elif place == 1:  # The qubit starts at 0, so one CNOT serves both angles.
            yield cirq.ry((angles[0] - angles[1] + math.pi) / 2).on(qubit)
            yield cirq.CNOT(qubits[0], qubit)
            yield cirq.ry((angles[0] + angles[1] - math.pi) / 2).on(qubit)
        else:
            for before in np.flatnonzero(angles).tolist():
                values = cirq.big_endian_int_to_bits(before, bit_count=place)
                turn = cirq.ry(angles[before]).on(qubit)
                yield turn.controlled_by(*qubits[:place], control_values=values)


def _places(operation: cirq.Operation) -> tuple[int, ...]:
    return tuple(qubit.x for qubit in operation.qubits if isinstance(qubit, cirq.LineQubit))
