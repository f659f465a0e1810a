"""Run a program on many inputs: on random dice, on given dice, or on every roll."""

import math
import os
from collections.abc import Sequence
from concurrent.futures import ThreadPoolExecutor
from functools import lru_cache
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from qmcts._arrays import Ints, Words
from qmcts.circuit._circuit import FIRST, NO_CONTROL, SECOND, TARGET, Circuit
from qmcts.compiling._jit import lean
from qmcts.compiling._memory_cache import bounded_cache
from qmcts.kernel._lanes import LANES, run_lanes, scratch_for
from qmcts.kernel._loop_program import LoopProgram
from qmcts.kernel._program import Program
from qmcts.kernel._states import pack_states
from qmcts.kernel._stored import stored_program
from qmcts.kernel._target import ONES_SLOT

# In gates, each run on LANES games. A chunk lasts a few milliseconds, so Ctrl-C is answered.
_GATES_A_CHUNK = 1 << 23
_GATES_WORTH_SHARING = 1 << 19  # less work than this does not pay for waking a thread
# Chunks for several threads are shorter, since all wait for the last one to finish.
_GATES_A_SHARED_CHUNK = 1 << 20
# A loop's lanes cannot be interrupted. If every game reached the horizon, these take under 1 s.
_GATES_A_LANE = 1 << 30
_MOST_GAMES_A_LANE = 128  # by then, the wait for the last games to end is 1 or 2% of the time
# Refilling does not pay with fewer games than these, for a lane or for the average state.
_FEWEST_GAMES_A_LANE, _FEWEST_GAMES_A_STATE = 4, 32
_NO_RESULTS = np.empty((0, 1), np.uint64)


class LoopTally(NamedTuple):
    scores: Ints
    """As `sample` returns them."""
    games: int
    cut_off: int
    alarms: list[int]
    """How many games ended with each."""


@lru_cache(maxsize=1)
def _pool(threads: int, process: int) -> ThreadPoolExecutor:
    """Keyed by `process`, since a fork does not copy the threads."""
    return ThreadPoolExecutor(threads, thread_name_prefix="qmcts-kernel")


def sample(
    program: Program,
    states: Words,
    runs: Ints,
    seed: int,
    *,
    threads: int = 1,
    columns: int = 1,
    rows: Ints | None = None,
) -> Ints:
    """Run state i `runs[i]` times. A row of the result is its outputs' sum, or with more columns
    their histogram. States with the same number in `rows` share that row. The result does not
    depend on the number of threads.
    """
    return _run(program, 0, states, runs, seed, threads, columns, rows)[0]


def evaluate(program: Program, states: Words, seed: int = 0) -> Words:
    """Run each state once. A row of the result is that run's whole output, in words."""
    return each_game(program, 0, states, np.ones(len(states), np.int64), seed)


def each_game(
    program: Program, horizon: int, states: Words, runs: Ints, seed: int, *, threads: int = 1
) -> Words:
    """A row for each of `sample`'s games, in order, with its whole output. The dice of the n-th
    depend only on the program and the seed, so other states can be played on the same dice.
    """
    results = np.empty((int(runs.sum()), max(1, -(-len(program.outputs) // 64))), np.uint64)
    _run(program, horizon, states, runs, seed, threads, 1, np.zeros(len(runs), int), results)
    return results


def sample_loop(
    program: LoopProgram,
    horizon: int,
    states: Words,
    runs: Ints,
    seed: int,
    *,
    threads: int = 1,
    columns: int = 1,
    rows: Ints | None = None,
) -> LoopTally:
    """`sample`, for the scores of games of at most `horizon` plies."""
    if horizon < 0:
        raise ValueError("a horizon cannot be negative")
    scores, flags, games = _run(program, horizon, states, runs, seed, threads, columns, rows)
    counts = flags.tolist()
    return LoopTally(scores, games, counts.pop() if program.has_cut else 0, counts)


def _lanes_for(runs: Ints, total: int, game_size: int) -> Ints:
    """How many lanes each state of a loop gets. Neither the CPU nor the threads have a say."""
    if total < _FEWEST_GAMES_A_LANE * LANES:
        return runs
    if total < _FEWEST_GAMES_A_STATE * (states := int(np.count_nonzero(runs))):
        return runs
    # More games a lane waste less at the end, but leave fewer vectors for threads to share.
    games = min(_MOST_GAMES_A_LANE, 4 * math.isqrt(total // LANES), _GATES_A_LANE // game_size)
    # Whole vectors are filled, with a lane to spare for each state's rounding.
    room = LANES * -(-(total // max(games, 1) + states) // LANES) - states
    return np.ceil(runs * (room / total)).astype(np.int64) if 2 * room < total else runs


def _run(
    program: Program,
    horizon: int,
    states: Words,
    runs: Ints,
    seed: int,
    threads: int,
    columns: int,
    rows: Ints | None,
    results: Words = _NO_RESULTS,
) -> tuple[Ints, Ints, int]:
    """The tally of the scores, the counts of a loop's other outputs, and the number of games."""
    height = len(states) if rows is None else int(rows.max(initial=-1)) + 1
    # Copies, since arrays of any other kind would each have the loop compiled again.
    rows = np.arange(height) if rows is None else np.array(rows, np.int64)
    states, runs = np.array(states, np.uint64, order="C"), np.array(runs, np.int64)
    if not len(states) == len(runs) == len(rows) or 64 * states.shape[1] < program.inputs:
        raise ValueError("each state needs all of the program's inputs, its runs and its row")
    # A tree's batches are small, and numpy's reductions are slow to start.
    total = games = sum(runs.tolist()) if len(runs) < 128 else int(np.add.reduce(runs))
    tape, passes, score_bits, over = program.tape, 0, len(program.outputs), ONES_SLOT
    lanes, size = runs, program.size + 256  # 256 stands for a vector's overhead
    if isinstance(program, LoopProgram):
        tape, passes = program.for_horizon(horizon)
        score_bits, over = program.score_bits, program.over
        size += horizon * program.ply_size
        if not len(results) and (lanes := _lanes_for(runs, games, size)) is not runs:
            total = int(np.add.reduce(lanes))
            size = size * games // total
    code = program.addresses, tape, program.outputs, program.inputs, program.spills, program.words
    job = *code, score_bits, over, len(program.tape), passes, states, runs, lanes, rows, int(seed)

    is_shared = threads > 1 and total * size > LANES * _GATES_WORTH_SHARING
    chunk = LANES * (1 + (_GATES_A_SHARED_CHUNK if is_shared else _GATES_A_CHUNK) // size)
    if is_shared:
        chunk = min(chunk, LANES * -(-total // (LANES * threads)))
    starts = iter(range(0, total, chunk))

    def work() -> tuple[Ints, Ints]:
        tally = np.zeros((height, columns), dtype=np.int64)
        flags = np.zeros(len(program.outputs) - score_bits, dtype=np.int64)
        scratch = scratch_for(program.spills + program.slots, program.words)
        for start in starts:
            run_lanes(*job, scratch, start, min(start + chunk, total), tally, flags, results)
        return tally, flags

    if threads == 1 or total <= chunk:
        return *work(), games
    others = [_pool(threads - 1, os.getpid()).submit(work) for _ in range(threads - 1)]
    try:
        tally, flags = work()
    except BaseException:
        for _ in starts:  # leave the other threads nothing to do
            pass
        raise
    for other in others:
        more_tally, more_flags = other.result()
        tally += more_tally
        flags += more_flags
    return tally, flags, games


@bounded_cache(megabytes=8, size_of=Program.size_in_memory, key=lambda circuit: circuit.digest)
def counting_program(circuit: Circuit) -> Program:
    """What `count_every_roll` runs."""
    return stored_program(circuit, dice_as_inputs=True)


def run_on_dice(circuit: Circuit, inputs: Sequence[int], rolls: Sequence[Sequence[int]]) -> Ints:
    """The output for each input, with the dice showing the matching row of `rolls`.

    A check runs a circuit once, so this follows the gate list itself and makes no program of it.
    """
    if not len(inputs):
        return np.zeros(0, dtype=np.int64)
    wires = np.zeros((circuit.qubits, len(inputs)), np.bool_)
    cases = [(state, *roll) for state, roll in zip(inputs, rolls, strict=True)]
    registers = [circuit.inputs, *(die.wires for die in circuit.dice)]
    for register, numbers in zip(registers, zip(*cases, strict=True), strict=True):
        size = len(register) // 8 + 1
        data = b"".join((int(n) % (1 << len(register))).to_bytes(size, "little") for n in numbers)
        digits = np.unpackbits(np.frombuffer(data, np.uint8), bitorder="little")
        wires[list(register)] = digits.reshape(len(inputs), -1).T[: len(register)]
    packed = np.packbits(wires, axis=1)
    _follow(circuit.gates, packed)
    bits = np.unpackbits(packed[list(circuit.outputs)], axis=1, count=len(inputs))
    outputs: Ints = (1 << np.arange(len(bits))) @ bits
    return outputs


@lean
def _follow(gates: Ints, wires: NDArray[np.uint8]) -> None:
    """Each wire has a bit for every case."""
    for gate in range(len(gates)):
        target, first, second = gates[gate, TARGET], gates[gate, FIRST], gates[gate, SECOND]
        for byte in range(wires.shape[1]):
            fires = -1
            for control in (first, second):
                if control != NO_CONTROL:
                    fires &= wires[control >> 1, byte] ^ -(control & 1)
            wires[target, byte] ^= fires


def count_every_roll(circuit: Circuit, state: int, columns: int) -> Ints:
    """The histogram of the output over all `circuit.rolls` ways that the dice can fall."""
    program = counting_program(circuit)
    place = len(circuit.inputs)
    states = pack_states([state & ((1 << place) - 1)], program.inputs)
    for die in circuit.dice:
        faces = pack_states([shown << place for shown in range(die.faces)], program.inputs)
        states = (states[:, None] | faces).reshape(-1, states.shape[1])
        place += len(die.wires)
    outputs = sample(program, states, np.ones(len(states), dtype=np.int64), 0)[:, 0]
    return np.bincount(outputs, minlength=columns)
