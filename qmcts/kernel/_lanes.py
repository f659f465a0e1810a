"""The loop around a program: states into lanes, the tape's calls, and outputs into a tally.

Bit j of every slot belongs to game j, so one pass of the tape plays a whole vector of games.
"""

from typing import Any

import numpy as np
from llvmlite import ir
from numba import types
from numba.extending import intrinsic

from qmcts._arrays import Ints, Words
from qmcts.compiling._jit import compiled, lean
from qmcts.kernel._target import DICE_SLOT, FIRST_INPUT, ONES_SLOT, ZEROS_SLOT

LANES = 512
"""The bits of the widest vector, AVX-512: this many games fill whole vectors on every CPU."""
_ZERO, _ONES = np.uint64(0), np.uint64(2**64 - 1)
_GOLDEN = np.uint64(0x9E3779B97F4A7C15)  # SplitMix64's increment


def _call_routine(context: Any, address: Any, slots: Any, arguments: Any) -> Any:
    """All three are addresses."""

    def generate(target: Any, builder: Any, signature: Any, values: Any) -> Any:
        kind = ir.FunctionType(ir.VoidType(), [ir.IntType(64)] * 2)
        builder.call(builder.inttoptr(values[0], kind.as_pointer()), values[1:])
        return target.get_dummy_value()

    return types.void(types.int64, types.int64, types.int64), generate


def _transpose(context: Any, address: Any) -> Any:
    """64 by 64 bits, in place. Each round trades bits between the halves, and interleaves them."""

    def generate(target: Any, builder: Any, signature: Any, values: Any) -> Any:
        def vector(bits: int, numbers: Any) -> Any:
            return ir.Constant(ir.VectorType(ir.IntType(bits), len(numbers)), list(numbers))

        pointer = builder.inttoptr(values[0], ir.VectorType(ir.IntType(64), 64).as_pointer())
        rows = builder.load(pointer, align=8)
        for step in (32, 16, 8, 4, 2, 1):
            shift, mask = vector(64, [step] * 32), vector(64, [2**64 // (2**step + 1)] * 32)
            low = builder.shuffle_vector(rows, rows, vector(32, range(32)))
            high = builder.shuffle_vector(rows, rows, vector(32, range(32, 64)))
            traded = builder.and_(builder.xor(builder.lshr(low, shift), high), mask)
            low, high = builder.xor(low, builder.shl(traded, shift)), builder.xor(high, traded)
            order = vector(32, [row // 2 + 32 * (row % 2) for row in range(64)])
            rows = builder.shuffle_vector(low, high, order)
        builder.store(rows, pointer, align=8)
        return target.get_dummy_value()

    return types.void(types.int64), generate


def _popcount(context: Any, word: Any) -> Any:
    def generate(target: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        return builder.ctpop(arguments[0])

    return types.int64(types.uint64), generate


call_routine = intrinsic(_call_routine)
transpose = intrinsic(_transpose)
popcount = intrinsic(_popcount)


@compiled
def scramble(word: np.uint64) -> np.uint64:
    """SplitMix64's finaliser. Applied to a counter, it is a generator with no serial state."""
    word = (word ^ (word >> np.uint64(30))) * np.uint64(0xBF58476D1CE4E5B9)
    word = (word ^ (word >> np.uint64(27))) * np.uint64(0x94D049BB133111EB)
    return word ^ (word >> np.uint64(31))


def scratch_for(slots: int, words: int) -> Words:
    """One thread's memory: a square to transpose, each lane's owner, and room to align `slots`,
    which counts the spills too.
    """
    return np.empty(64 + (64 + slots + 1) * words, np.uint64)


@lean
def run_lanes(
    routines: Ints,
    tape: Ints,
    outputs: Ints,
    inputs: int,
    spills: int,
    words: int,
    scratch: Words,
    states: Words,
    runs: Ints,
    rows: Ints,
    start: int,
    stop: int,
    seed: int,
    tally: Ints,
) -> None:
    """Play lanes `start` to `stop`, where state i owns the next `runs[i]` lanes.

    Read as a number, a lane's output is added to row `rows[i]` of `tally` if that has one column,
    and otherwise counted in the column of that number. A lane's dice depend only on the seed and
    the lane, so `start` must be a multiple of 64.
    """
    square, owners = scratch, scratch[64 : 64 + 64 * words]
    memory = scratch[64 + (64 + spills) * words + -np.int64(scratch.ctypes.data) // 8 % words :]
    for word in range(words):
        memory[ZEROS_SLOT * words + word], memory[ONES_SLOT * words + word] = _ZERO, _ONES
    stream, last_column = scramble(np.uint64(seed)), tally.shape[1] - 1
    state, end = -1, 0

    for first in range(start, stop, 64 * words):
        lanes = stop - first if stop - first < 64 * words else 64 * words
        # If one state had all of the last pass and has all of this one, its inputs are in place.
        if first == start or owners[0] != owners[-1] or end < first + lanes:
            for lane in range(64 * words):
                while lane < lanes and end <= first + lane:
                    state += 1
                    end += runs[state]
                owners[lane] = state
            for word in range((lanes + 63) >> 6):
                for part in range((inputs + 63) >> 6):
                    for row in range(64):
                        square[row] = states[owners[64 * word + row], part]
                    transpose(square.ctypes.data)
                    for row in range(64 if inputs - 64 * part > 64 else inputs - 64 * part):
                        memory[(FIRST_INPUT + 64 * part + row) * words + word] = square[row]

        for part in range(4):  # seed the four words of each SFC64 generator's state
            for word in range(words):
                counter = np.uint64(4 * ((first >> 6) + word) + part)
                memory[(DICE_SLOT + part) * words + word] = scramble(stream + _GOLDEN * counter)
        at = 0  # an entry of the tape is int32s: routine, count of arguments, arguments
        while at < len(tape):
            call_routine(routines[tape[at]], memory.ctypes.data, tape.ctypes.data + 4 * at + 8)
            at += 2 + tape[at + 1]

        lane = 0
        while lane < lanes:  # a piece at a time: the lanes of one state within one word
            word, owner, low = lane >> 6, owners[lane], lane
            lane = lanes if lanes < 64 * word + 64 else 64 * word + 64
            if owners[lane - 1] != owner:
                lane = low + 1
                while owners[lane] == owner:
                    lane += 1
            mask = _ONES >> np.uint64(64 - lane + low) << np.uint64(low & 63)
            if last_column == 0:
                for place in range(len(outputs)):
                    ones = popcount(memory[outputs[place] * words + word] & mask)
                    tally[rows[owner], 0] += ones << place
                continue
            while mask:  # count the lanes that agree with the lowest one left
                lowest, alike, number = mask & (_ZERO - mask), mask, 0
                for place in range(len(outputs)):
                    bits = memory[outputs[place] * words + word]
                    is_set = popcount(bits & lowest)
                    alike &= bits ^ np.uint64(is_set - 1)
                    number |= is_set << place
                column = number if number < last_column else last_column
                tally[rows[owner], column] += popcount(alike)
                mask ^= alike
