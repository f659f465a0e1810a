"""Playouts from any position: their circuit, and the simulator that runs it."""

import math
from dataclasses import dataclass
from typing import Any, Generic, NamedTuple

import numpy as np

from qmcts._arrays import Ints, Words
from qmcts._errors import InputError
from qmcts.circuit._builder import build_circuit
from qmcts.circuit._circuit import Circuit
from qmcts.circuit._loop import Loop
from qmcts.compiling._memory_cache import bounded_cache
from qmcts.game._game import P, Playouts
from qmcts.kernel._lanes import LANES
from qmcts.kernel._loop_program import LoopProgram, loop_circuits
from qmcts.kernel._program import Program
from qmcts.kernel._run import counting_program, each_game, sample, sample_loop
from qmcts.kernel._states import unpack_state
from qmcts.kernel._stored import stored_loop, stored_program

# A unit of work plays this many games through about this many gates. Starting those games and
# counting their scores takes `_OVERHEAD_UNITS` more.
_FEWEST_GAMES, _GATES_A_UNIT, _OVERHEAD_UNITS = 4 * LANES, 6, 256
MOST_ROLLS = 1 << 16
"""A playout whose dice have at most this many rolls is run on all of them, for an exact p."""
MOST_CUT_OFF = 0.001
"""The share of games that a horizon may cut off, unless the user chose it."""
_MOST_UNROLLED = 16  # a longer loop has too many rolls, unless some plies have no choice


@bounded_cache(16, lambda circuit: circuit.gates.nbytes)
def playout_circuit(playouts: Playouts[Any], shape: int) -> Circuit:
    """O's playout with the position as its input and the score as its output."""
    return build_circuit(playouts.state_bits, lambda b, state: playouts.build(b, state, shape))


class _Compiled(NamedTuple):
    program: Program
    rolls: float
    size: int
    """The ANDs and XORs of the longest game."""
    alarms: tuple[str, ...] = ()


@bounded_cache(32, lambda compiled: compiled.program.size_in_memory())
def _compiled(playouts: Playouts[Any], shape: int) -> _Compiled:
    loop, rolls = playouts.make_loop(shape), math.inf
    if loop is None or (shape <= _MOST_UNROLLED and playouts._fewest_rolls(shape) <= MOST_ROLLS):
        circuit = playout_circuit(playouts, shape)
        rolls = circuit.rolls
        if rolls <= MOST_ROLLS:  # Compile this too now, so that no search stops for it.
            counting_program(circuit)
    if loop is None:
        program = stored_program(circuit)
        return _Compiled(program, rolls, program.size)
    looped = _looped(playouts, loop)
    return _Compiled(looped, rolls, looped.size + shape * looped.ply_size, loop.alarms)


@bounded_cache(8, LoopProgram.size_in_memory, key=lambda playouts, _: playouts)
def _looped(playouts: Playouts[Any], loop: Loop) -> LoopProgram:
    """One program serves every shape that has a loop."""
    return stored_loop(loop_circuits(loop, playouts.state_bits))


def playout_program(playouts: Playouts[Any], shape: int) -> Program:
    """A `LoopProgram` where the shape has a loop."""
    return _compiled(playouts, shape).program


def playout_rolls(playouts: Playouts[Any], shape: int) -> float:
    """The ways that the dice can fall. For a loop with too many to run, this may be infinite."""
    return _compiled(playouts, shape).rolls


@dataclass
class Simulator(Generic[P]):
    """Runs playouts through the kernel, and counts them: this is simulation cost, not calls."""

    playouts: Playouts[P]
    rng: np.random.Generator
    threads: int = 1
    games: int = 0
    cut_off: int = 0
    """The games so far that a loop's horizon cut off."""
    looped: int = 0
    """The games that were watched for that, which leaves out those run on every roll."""

    @property
    def cut_off_share(self) -> float | None:
        return self.cut_off / self.looped if self.looped else None

    @property
    def cuts_off_too_many(self) -> bool:
        """Whether the share is over `MOST_CUT_OFF`, by more than three standard deviations."""
        allowed = MOST_CUT_OFF * self.looped
        return self.cut_off > 1 + allowed + 3 * math.sqrt(allowed)

    def count_games_of(self, other: "Simulator[P]") -> None:
        self.games += other.games
        self.cut_off += other.cut_off
        self.looped += other.looped

    def play_out(
        self, states: Words, runs: Ints, columns: int = 1, rows: Ints | None = None
    ) -> Ints:
        """`sample` for states that may need different circuits. Scores are the side to move's."""
        shapes = self.playouts.shapes(states)
        # A tree calls this thousands of times a move, and numpy's reductions are slow to start.
        if shapes.tobytes() == shapes[:1].tobytes() * len(shapes):
            return self._sample(shapes.item(0) if len(shapes) else 0, states, runs, columns, rows)
        first, *others = (
            self._sample(shape, states, np.where(shapes == shape, runs, 0), columns, rows)
            for shape in np.unique(shapes).tolist()
        )
        return sum(others, first)

    def each_score(self, states: Words, runs: Ints, seed: int) -> Ints:
        """The score of every game, in order. With one seed, other states get the same dice."""
        shapes = self.playouts.shapes(states)
        scores, of_games = np.empty(runs.sum(), np.int64), shapes.repeat(runs)
        for number, shape in enumerate(np.unique(shapes).tolist()):
            program, _, _, alarms = _compiled(self.playouts, shape)
            own = np.where(shapes == shape, runs, 0)
            words = each_game(program, shape, states, own, seed + number, threads=self.threads)
            outputs = words[:, 0].view(np.int64)
            if isinstance(program, LoopProgram):
                flags = unpack_state(np.bitwise_or.reduce(words)) >> program.score_bits
                if raised := flags % (1 << len(alarms)):
                    raise InputError(alarms[(raised & -raised).bit_length() - 1])
                # With no alarm, the one flag that can be set is that of a game cut off.
                is_cut, outputs = np.divmod(outputs, 1 << program.score_bits)
                self.cut_off += int(np.count_nonzero(is_cut) + np.count_nonzero(words[:, 1:]))
                self.looped += len(words)
            scores[of_games == shape] = outputs
        self.games += len(scores)
        return scores

    def _sample(
        self, shape: int, states: Words, runs: Ints, columns: int, rows: Ints | None
    ) -> Ints:
        program, _, _, alarms = _compiled(self.playouts, shape)
        seed, threads = self.rng.bit_generator.random_raw() >> 1, self.threads
        if not isinstance(program, LoopProgram):
            self.games += int(np.add.reduce(runs))
            return sample(program, states, runs, seed, threads=threads, columns=columns, rows=rows)
        tally = sample_loop(
            program, shape, states, runs, seed, threads=threads, columns=columns, rows=rows
        )
        if any(tally.alarms):
            raise InputError(alarms[np.flatnonzero(tally.alarms)[0]])
        self.games += tally.games
        self.cut_off += tally.cut_off
        self.looped += tally.games
        return tally.scores


def games_within(playouts: Playouts[Any], states: Words, work: int) -> int:
    """How many games from such states fit in `work`. A unit is a few nanoseconds, but the answer
    is the same on every CPU.
    """
    if not len(states):
        return _FEWEST_GAMES
    size = _compiled(playouts, int(playouts.shapes(states[:1])[0])).size
    return _FEWEST_GAMES * max(1, work // (size // _GATES_A_UNIT + _OVERHEAD_UNITS))
