"""Run a program once on each of many inputs, and read every run's whole output."""

import numpy as np

from qmcts._arrays import Ints, Words
from qmcts.compiling._jit import lean
from qmcts.kernel._lanes import call_routine, scramble, scratch_for, transpose
from qmcts.kernel._program import Program
from qmcts.kernel._target import DICE_SLOT, FIRST_INPUT, ONES_SLOT, ZEROS_SLOT

_GOLDEN = np.uint64(0x9E3779B97F4A7C15)  # SplitMix64's increment


def evaluate(program: Program, states: Words, seed: int = 0) -> Words:
    """A row of words for each row of `states`. A row's dice depend on the seed and its place."""
    states = np.array(states, np.uint64, order="C")
    if 64 * states.shape[1] < program.inputs:
        raise ValueError("each state needs all of the program's inputs")
    results = np.empty((len(states), max(1, -(-len(program.outputs) // 64))), np.uint64)
    scratch = scratch_for(program.spills + program.slots, program.words)
    layout = program.addresses, program.tape, program.outputs, program.inputs, program.spills
    _evaluate(*layout, program.words, scratch, states, int(seed), results)
    return results


@lean
def _evaluate(
    routines: Ints,
    tape: Ints,
    outputs: Ints,
    inputs: int,
    spills: int,
    words: int,
    scratch: Words,
    states: Words,
    seed: int,
    results: Words,
) -> None:
    square = scratch
    memory = scratch[64 + (64 + spills) * words + -np.int64(scratch.ctypes.data) // 8 % words :]
    stream = scramble(np.uint64(seed))
    for first in range(0, len(states), 64 * words):
        for word in range(words):
            low = first + 64 * word
            rows = len(states) - low if len(states) - low < 64 else 64
            memory[ZEROS_SLOT * words + word], memory[ONES_SLOT * words + word] = 0, ~np.uint64(0)
            for part in range(4):
                counter = np.uint64(4 * (low >> 6) + part)
                memory[(DICE_SLOT + part) * words + word] = scramble(stream + _GOLDEN * counter)
            for part in range((inputs + 63) >> 6 if rows > 0 else 0):
                for row in range(rows):
                    square[row] = states[low + row, part]
                transpose(square.ctypes.data)
                for row in range(64 if inputs - 64 * part > 64 else inputs - 64 * part):
                    memory[(FIRST_INPUT + 64 * part + row) * words + word] = square[row]
        at = 0
        while at < len(tape):
            call_routine(routines[tape[at]], memory.ctypes.data, tape.ctypes.data + 4 * at + 8)
            at += 2 + tape[at + 1]
        for word in range(words):
            low = first + 64 * word
            rows = len(states) - low if len(states) - low < 64 else 64
            for part in range(results.shape[1] if rows > 0 else 0):
                for row in range(64):
                    place = 64 * part + row
                    slot = outputs[place] if place < len(outputs) else ZEROS_SLOT
                    square[row] = memory[slot * words + word]
                transpose(square.ctypes.data)
                for row in range(rows):
                    results[low + row, part] = square[row]
