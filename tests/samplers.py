"""Local stand-ins for a device, and small bandits to run on them."""

import math
from functools import lru_cache

import cirq
import numpy as np

from qmcts import CircuitBandit

unitary_of = lru_cache(maxsize=4096)(cirq.unitary)


class FakeDevice(cirq.Sampler):
    """A simulator that keeps its batches. Each CZ scrambles all qubits with chance `error`.

    `turn` over-rotates each qubit after every gate on it, and `mishaps` maps a batch's number to
    an exception, or to a function of its results.
    """

    def __init__(self, error=0.0, read_out=0.0, turn=0.0, mishaps=None, seed=1):
        self.error, self.read_out, self.turn, self.mishaps = error, read_out, turn, mishaps or {}
        self.batches, self._rng = [], np.random.default_rng(seed)

    @property
    def shots(self):
        return sum(len(circuits) * repetitions for circuits, repetitions in self.batches)

    def run_sweep(self, program, params, repetitions=1):
        *gates, last = program.all_operations()
        count = len(last.qubits)
        state = np.eye(1, 2**count, dtype=complex).reshape((2,) * count)
        for gate in gates:
            axes = [*map(last.qubits.index, gate.qubits)]
            matrix = unitary_of(gate.gate)
            if self.turn and len(axes) == 1:
                matrix = unitary_of(cirq.ry(self.turn)) @ matrix
            state = cirq.targeted_left_multiply(matrix.reshape((2, 2) * len(axes)), state, axes)
        kept = (1 - self.error) ** sum(len(gate.qubits) == 2 for gate in gates)
        chances = kept * abs(state.ravel()) ** 2 + (1 - kept) / 2**count
        values = self._rng.choice(2**count, size=repetitions, p=chances / chances.sum())
        bits = values[:, None] >> np.arange(count)[::-1] & 1
        bits &= self._rng.random(bits.shape) >= self.read_out  # Only a 1 is misread.
        return [cirq.ResultDict(params=cirq.ParamResolver(), measurements={last.gate.key: bits})]

    def run_batch(self, programs, params_list=None, repetitions=1):
        self.batches.append((programs, repetitions))
        mishap = self.mishaps.get(len(self.batches), lambda results: results)
        if isinstance(mishap, BaseException):
            raise mishap
        return mishap([self.run_sweep(program, None, repetitions) for program in programs])


def two_coins(*means):
    """Arm i pays if a coin of bias 0.8 and one of bias means[i] / 0.8 both show 1."""
    first, second, reward, *index = cirq.LineQubit.range(3 + (len(means) - 1).bit_length())
    circuit = cirq.Circuit(cirq.ry(2 * math.asin(math.sqrt(0.8))).on(first))
    for arm, mean in enumerate(means):
        values = cirq.big_endian_int_to_bits(arm, bit_count=len(index))
        turn = cirq.ry(2 * math.asin(math.sqrt(mean / 0.8))).on(second)
        circuit.append(turn.controlled_by(*index, control_values=values))
    circuit.append(cirq.TOFFOLI(first, second, reward))
    return CircuitBandit(circuit, index, reward, len(means))


def exact_chance_of_one(circuit):
    """Of a circuit's one measured qubit, by cirq's own simulator."""
    *gates, last = circuit.all_operations()
    order = [*last.qubits, *sorted(circuit.all_qubits() - {*last.qubits})]
    state = cirq.Circuit(gates).final_state_vector(qubit_order=order, dtype=np.complex128)
    return float(np.sum(abs(state[len(state) // 2 :]) ** 2))
