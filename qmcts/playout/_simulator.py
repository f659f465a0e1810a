"""Playouts from any position: their circuit, and the simulator that runs it."""

from dataclasses import dataclass
from typing import Any, Generic

import numpy as np

from qmcts._arrays import Ints, Words
from qmcts.circuit._builder import build_circuit
from qmcts.circuit._circuit import Circuit
from qmcts.compiling._memory_cache import bounded_cache
from qmcts.game._game import P, Playouts
from qmcts.kernel._lanes import LANES
from qmcts.kernel._program import Program
from qmcts.kernel._run import counting_program, sample
from qmcts.kernel._stored import stored_program

# A unit of work plays this many games through about this many gates. Starting those games and
# counting their scores takes `_OVERHEAD_UNITS` more.
_FEWEST_GAMES, _GATES_A_UNIT, _OVERHEAD_UNITS = 4 * LANES, 6, 256
MOST_ROLLS = 1 << 16
"""A playout whose dice have at most this many rolls is run on all of them, for an exact p."""


@bounded_cache(16, lambda circuit: circuit.gates.nbytes)
def playout_circuit(playouts: Playouts[Any], shape: int) -> Circuit:
    """O's playout with the position as its input and the score as its output."""
    return build_circuit(playouts.state_bits, lambda b, state: playouts.build(b, state, shape))


@bounded_cache(32, lambda pair: pair[0].size_in_memory())
def _compiled(playouts: Playouts[Any], shape: int) -> tuple[Program, int]:
    circuit = playout_circuit(playouts, shape)
    if circuit.rolls <= MOST_ROLLS:  # Compile this too now, so that no search stops for it.
        counting_program(circuit)
    return stored_program(circuit), circuit.rolls


def playout_program(playouts: Playouts[Any], shape: int) -> Program:
    return _compiled(playouts, shape)[0]


def playout_rolls(playouts: Playouts[Any], shape: int) -> int:
    return _compiled(playouts, shape)[1]


@dataclass
class Simulator(Generic[P]):
    """Runs playouts through the kernel, and counts them: this is simulation cost, not calls."""

    playouts: Playouts[P]
    rng: np.random.Generator
    threads: int = 1
    games: int = 0

    def play_out(
        self, states: Words, runs: Ints, columns: int = 1, rows: Ints | None = None
    ) -> Ints:
        """`sample` for states that may need different circuits. Scores are the side to move's."""
        shapes = self.playouts.shapes(states)
        # A tree calls this thousands of times a move, and numpy's reductions are slow to start.
        is_one_shape = shapes.tobytes() == shapes[:1].tobytes() * len(shapes)
        tallies = [
            sample(
                playout_program(self.playouts, shape),
                states,
                runs if is_one_shape else np.where(shapes == shape, runs, 0),
                self.rng.bit_generator.random_raw() >> 1,
                threads=self.threads,
                columns=columns,
                rows=rows,
            )
            for shape in (shapes[:1] if is_one_shape else np.unique(shapes)).tolist() or [0]
        ]
        self.games += int(np.add.reduce(runs))
        return sum(tallies[1:], tallies[0])


def games_within(playouts: Playouts[Any], states: Words, work: int) -> int:
    """How many games from such states fit in `work`. A unit is a few nanoseconds, but the answer
    is the same on every CPU.
    """
    if not len(states):
        return _FEWEST_GAMES
    program = playout_program(playouts, int(playouts.shapes(states[:1])[0]))
    return _FEWEST_GAMES * max(1, work // (program.size // _GATES_A_UNIT + _OVERHEAD_UNITS))
