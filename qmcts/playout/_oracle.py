"""The flat oracle O of a position: each move, and then a playout."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import TYPE_CHECKING

import numpy as np

from qmcts._errors import InputError
from qmcts.circuit._builder import Builder, build_circuit
from qmcts.circuit._circuit import Circuit
from qmcts.circuit._register import Register, less_than, look_up
from qmcts.circuit.narrowing._narrow import narrow
from qmcts.game._game import Game, P, Playouts
from qmcts.gates._width import require_fits
from qmcts.kernel._states import unpack_state
from qmcts.oracle._batches import BatchOracle, Device
from qmcts.oracle._ledger import Ledger
from qmcts.oracle._oracle import Rewards


@dataclass(frozen=True)
class OracleCircuit:
    """O. Its inputs are the index, its one output is the reward, and its last die is the coin."""

    circuit: Circuit
    moves: tuple[str, ...]

    @property
    def index(self) -> tuple[int, ...]:
        """Most significant first."""
        return self.circuit.inputs[::-1]

    @property
    def reward(self) -> int:
        return self.circuit.outputs[0]


def first_moves(
    playouts: Playouts[P], root: int, moves: Sequence[str], aligned_to: int | None = None
) -> tuple[list[int], int]:
    """The state after each move, under a bit that says whether the opponent is to move in it, and
    a shape that serves them all. With `aligned_to`, each is aligned to that move's.
    """
    order = playouts.moves(root)
    children = playouts._children(root, [order.index(move) for move in moves])
    states = children.states
    if aligned_to is not None:
        states = playouts.align(states, states[aligned_to:][:1])
    pairs = zip(states, children.passes_turn.tolist(), strict=True)
    table = [unpack_state(state) | is_theirs << playouts.state_bits for state, is_theirs in pairs]
    return table, int(playouts.shapes(states).max())


def build_oracle(
    game: Game[P], playouts: Playouts[P], position: P, moves: Sequence[str] | None = None
) -> OracleCircuit:
    """Bits that are the same after every move are constants, and fold out of the circuit."""
    moves = game.moves(position) if moves is None else moves
    if not moves:
        raise InputError(f"the game is over ({game.describe_ending(position)}): it has no oracle")
    table, shape = first_moves(playouts, playouts.encode(position), moves)
    bits = playouts.state_bits

    def logic(builder: Builder, index: Register) -> Register:
        with builder.part("first move"):
            *state, is_theirs = builder.keep(look_up(index, table, bits + 1))
        score = playouts.build(builder, state, shape)
        with builder.part("reward"):
            return [less_than(builder.die(playouts.reward.top), score) ^ is_theirs]

    circuit = build_circuit(max(1, (len(moves) - 1).bit_length()), logic)
    return OracleCircuit(circuit, tuple(moves))


def smallest_oracle(
    game: Game[P], playouts: Playouts[P], position: P, moves: Sequence[str] | None = None
) -> OracleCircuit:
    """O on as few qubits as qmcts can manage: the form that is counted, exported and run."""
    oracle = build_oracle(game, playouts, position, moves)
    return OracleCircuit(narrow(oracle.circuit, len(oracle.moves)), oracle.moves)


def on_device(
    oracle: OracleCircuit,
    truth: Callable[[], Rewards],
    device: Device,
    ledger: Ledger,
    rng: np.random.Generator,
) -> BatchOracle:
    """`truth` serves classical plays alone."""
    from qmcts.device._coin import coins_of_dice
    from qmcts.device._oracle import DeviceOracle, require_few_arms

    require_few_arms(len(oracle.moves))
    coins = coins_of_dice(oracle.circuit, range(len(oracle.moves)))
    return DeviceOracle(coins, truth, device, ledger, rng, spacing=1 / oracle.circuit.rolls)


if TYPE_CHECKING:
    from qmcts.gates._bandit import CircuitBandit


def as_bandit(oracle: OracleCircuit) -> "CircuitBandit":
    """O as a cirq circuit that qsim can run."""
    require_fits(oracle.circuit.qubits)  # before cirq, which takes seconds to load

    import cirq

    from qmcts.circuit._cirq import to_cirq
    from qmcts.gates._bandit import CircuitBandit

    index = [cirq.LineQubit(wire) for wire in oracle.index]
    reward = cirq.LineQubit(oracle.reward)
    return CircuitBandit(to_cirq(oracle.circuit), index, reward, len(oracle.moves))
