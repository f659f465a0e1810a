"""Compiled gates in layers, and the circuits that are sent: layers in a random Pauli frame.

The frame is randomized compiling (Wallman and Emerson 2016). Small errors of rotation would add up
over Grover steps and pass for another p. A frame that changes at every gate gives them random
signs, so that they become decay, which calibration measures.
"""

from collections.abc import Sequence
from dataclasses import dataclass, field
from functools import cached_property
from typing import cast

import cirq
import numpy as np
from numpy.typing import NDArray

Matrix = NDArray[np.complex128]

KEY = "bits"
_ROUNDING = 1e-7
# Bit 0 of a Pauli's number says that it holds an X, and bit 1 a Z.
_PAULIS = [cirq.unitary(gate) for gate in (cirq.I, cirq.X, cirq.Z, cirq.Y)]


@dataclass(frozen=True, eq=False)
class Layers:
    """`turns[0]`, then CZs on `pairs[0]`, then `turns[1]`, and so on. Qubits are numbers."""

    qubits: int
    turns: Sequence[dict[int, Matrix]]
    pairs: Sequence[Sequence[tuple[int, int]]]
    _pulses: dict[tuple[int, ...], list[cirq.Gate]] = field(default_factory=dict, repr=False)
    _joined: dict["Layers", "Layers"] = field(default_factory=dict, repr=False)

    @classmethod
    def of(cls, circuit: cirq.Circuit, qubits: int) -> "Layers":
        """From CZs and gates on one qubit. Each is put as early as it can go."""
        turns: list[dict[int, Matrix]] = [{}]
        pairs: list[list[tuple[int, int]]] = []
        reached = [0] * qubits
        for operation in circuit.all_operations():
            places = [cast(cirq.LineQubit, qubit).x for qubit in operation.qubits]
            if len(places) == 1:
                layer, [place] = turns[reached[places[0]]], places
                layer[place] = cirq.unitary(operation) @ layer.get(place, _PAULIS[0])
            elif places:
                first, second = places
                number = max(reached[first], reached[second])
                if number == len(pairs):
                    pairs.append([])
                    turns.append({})
                pairs[number].append((first, second))
                reached[first] = reached[second] = number + 1
        return cls(qubits, turns, pairs)

    @cached_property
    def two_qubit_gates(self) -> int:
        return sum(map(len, self.pairs))

    @cached_property
    def inverse(self) -> "Layers":
        turns = [{q: matrix.conj().T for q, matrix in layer.items()} for layer in self.turns]
        return Layers(self.qubits, turns[::-1], self.pairs[::-1])

    def after(self, previous: "Layers") -> "Layers":
        """With the last turns of `previous` taken into its first."""
        if previous not in self._joined:
            last, first = previous.turns[-1], self.turns[0]
            both = {q: first.get(q, _PAULIS[0]) @ last.get(q, _PAULIS[0]) for q in {*last, *first}}
            self._joined[previous] = Layers(self.qubits, [both, *self.turns[1:]], self.pairs)
        return self._joined[previous]

    def pulses(self, layer: int, qubit: int, old: int, new: int, sign: int) -> list[cirq.Gate]:
        """One turn, which also takes the qubit out of an `old` Pauli and into a `new` one."""
        if (key := (layer, qubit, old, new, sign)) not in self._pulses:
            matrix = _PAULIS[new] @ self.turns[layer].get(qubit, _PAULIS[0]) @ _PAULIS[old]
            self._pulses[key] = _fixed_pulses(matrix, sign)
        return self._pulses[key]


def _fixed_pulses(matrix: Matrix, sign: int) -> list[cirq.Gate]:
    """Quarter or half turns, in the direction `sign` where there is a choice.

    A pulse of any other angle would be longer in some frames than in others. An error in its
    strength would then not average out, and no mirror would show it.
    """
    gate = cirq.PhasedXZGate.from_matrix(matrix)
    x, z, axis = gate.x_exponent, gate.z_exponent, float(gate.axis_phase_exponent)
    if abs(x - round(x)) < _ROUNDING:
        return [
            cirq.PhasedXZGate(x_exponent=x, z_exponent=z, axis_phase_exponent=axis + (sign < 0))
        ]
    if abs(abs(x) - 0.5) < _ROUNDING:
        return [gate]
    first = cirq.PhasedXZGate(x_exponent=0.5, z_exponent=0, axis_phase_exponent=axis + sign / 2)
    return [first, cirq.PhasedXZGate.from_matrix(matrix @ cirq.unitary(first).conj().T)]


def in_random_frame(
    pieces: Sequence[Layers],
    line: Sequence[cirq.Qid],
    flips: Sequence[int],
    rng: np.random.Generator,
) -> cirq.Circuit:
    """The pieces in turn, and a measurement that reads each qubit XOR its bit of `flips`.

    Every CZ stays, and a sampler runs moments as they are written. Only the turns before a
    piece's first CZ are joined to those that end the piece before.
    """
    frame, moments = [0] * len(line), []
    for number, piece in enumerate(pieces, 1):
        if number > 1 and piece.pairs:
            piece = piece.after(pieces[number - 2])
        hands_on = number < len(pieces) and bool(pieces[number].pairs)
        draws = rng.integers(8, size=(len(piece.turns), len(line))).tolist()
        for layer, (turns, drawn) in enumerate(zip(piece.turns, draws, strict=True)):
            pairs = piece.pairs[layer] if layer < len(piece.pairs) else ()
            if hands_on and not pairs:
                break
            is_last = number == len(pieces) and not pairs
            busy = {*turns, *(qubit for pair in pairs for qubit in pair)}
            operations: tuple[list[cirq.Operation], ...] = [], []
            for qubit in range(len(line)) if is_last or not layer else sorted(busy):
                pauli, sign = flips[qubit] if is_last else drawn[qubit] // 2, (-1) ** drawn[qubit]
                pulses = piece.pulses(layer, qubit, frame[qubit], pauli, sign)
                for moment, pulse in zip(operations, pulses, strict=False):
                    moment.append(pulse.on(line[qubit]))
                frame[qubit] = pauli
            moments += [cirq.Moment.from_ops(*moment) for moment in operations if moment]
            if pairs:
                moments.append(cirq.Moment.from_ops(*(cirq.CZ(line[a], line[b]) for a, b in pairs)))
            for a, b in pairs:  # A CZ turns an X on one qubit into that X and a Z on the other.
                frame[a], frame[b] = frame[a] ^ (frame[b] & 1) << 1, frame[b] ^ (frame[a] & 1) << 1
    return cirq.Circuit.from_moments(*moments, cirq.Moment(cirq.measure(*line, key=KEY)))
