"""One whole shot as a file, with its reward computed onto a qubit and measured."""

import math
from collections.abc import Iterator
from dataclasses import dataclass
from typing import Any

import cirq
import numpy as np

from qmcts.device._coin import Coin, depends_on
from qmcts.device._grover import compiled_coin, lowered, routed, sign_flips
from qmcts.device._layers import Layers

FORMAT = 1
"""Raised if the files' gates, or the meaning of their qubits, ever change."""


@dataclass(frozen=True)
class Shot:
    """Qubit i is the i-th of a line, and the qubit `reward` ends up reading the reward."""

    pieces: list[Layers]
    reward: int
    arm: str
    depth: int

    @classmethod
    def of(cls, coin: Coin, arm: str, depth: int) -> "Shot":
        compiled = compiled_coin(coin)
        last, reward = _reward_logic(compiled.rewards)
        return cls([*compiled.shot(depth), last], reward, arm, depth)

    @property
    def qubits(self) -> int:
        return self.pieces[-1].qubits

    def as_dict(self) -> dict[str, Any]:
        return {
            "arm": self.arm,
            "depth": self.depth,
            "qubits": self.qubits,
            "reward": self.reward,
            "two_qubit_gates": sum(piece.two_qubit_gates for piece in self.pieces),
        }

    def to_cirq(self) -> cirq.Circuit:
        line = cirq.LineQubit.range(self.qubits)
        moments = (moment for piece in self.pieces for moment in _moments(piece, line))
        measurement = cirq.Moment(cirq.measure(line[self.reward], key="reward"))
        return cirq.Circuit.from_moments(*moments, measurement)

    def to_json(self) -> str:
        return str(cirq.to_json(self.to_cirq(), indent=None, separators=(",", ":")))

    def to_qasm(self) -> str:
        """Barriers keep a compiler from merging the Grover steps."""
        lines = [
            f"// qmcts shot, format {FORMAT}",
            *(f"// {line}" for line in f"arm: {self.arm}".splitlines()),
            f"// depth: {self.depth}",
            "",
            "OPENQASM 2.0;",
            'include "qelib1.inc";',
            f"qreg q[{self.qubits}];",
            "creg reward[1];",
        ]
        for piece in self.pieces:
            for turns, pairs in zip(piece.turns, [*piece.pairs, ()], strict=True):
                lines += (f"u3({_angles(matrix)}) q[{qubit}];" for qubit, matrix in turns.items())
                lines += (f"cz q[{first}],q[{second}];" for first, second in pairs)
            lines.append("barrier q;")
        return "\n".join([*lines[:-1], f"measure q[{self.reward}] -> reward[0];", ""])


def _reward_logic(table: np.ndarray) -> tuple[Layers, int]:
    """Gates after which one qubit reads the reward, and that qubit. It is a new one if need be."""
    count = table.ndim
    *dice, reward = cirq.LineQubit.range(count + 1)
    read = [axis for axis in range(count) if depends_on(table, axis)]
    if len(read) == 1:
        return lowered([cirq.X(dice[read[0]])] * int(table.flat[0]), count), read[0]
    # The dice are not used again, so phases that depend on them alone are left out.
    flips = sign_flips(np.stack([table & False, table]), [reward, *dice], controlled_only=True)
    operations, ends = routed([cirq.H(reward), *flips, cirq.H(reward)], range(count + 1))
    return lowered(operations, count + 1), ends[count]


def _moments(piece: Layers, line: list[cirq.LineQubit]) -> Iterator[cirq.Moment]:
    for turns, pairs in zip(piece.turns, [*piece.pairs, ()], strict=True):
        if turns:
            yield cirq.Moment(cirq.PhasedXZGate.from_matrix(turns[q]).on(line[q]) for q in turns)
        if pairs:
            yield cirq.Moment(cirq.CZ(line[first], line[second]) for first, second in pairs)


def _angles(matrix: np.ndarray) -> str:
    before, turn, after = cirq.deconstruct_single_qubit_matrix_into_angles(matrix)
    return ",".join(f"{math.remainder(angle, math.tau):.16f}" for angle in (turn, after, before))
