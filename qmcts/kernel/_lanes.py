"""The loop around a program: states into lanes, the tape's calls, and outputs into a tally.

Bit j of every slot belongs to game j, so one pass of the tape plays a whole vector of games.
A loop's games take several passes. Between those, the lanes whose games have ended start new ones.
"""

from typing import Any

import numpy as np
from llvmlite import ir
from numba import types
from numba.cpython.unsafe.numbers import trailing_zeros
from numba.extending import intrinsic

from qmcts._arrays import Ints, Words
from qmcts.compiling._jit import compiled, inlined, lean
from qmcts.kernel._target import (
    DICE_SLOT,
    FIRST_INPUT,
    GUARD,
    ONES_SLOT,
    PASSES_SLOT,
    REFILL_SLOT,
    ZEROS_SLOT,
)

LANES = 512
"""The bits of the widest vector, AVX-512: this many games fill whole vectors on every CPU."""
_ZERO, _ONE, _ONES = np.uint64(0), np.uint64(1), np.uint64(2**64 - 1)
_GOLDEN = np.uint64(0x9E3779B97F4A7C15)  # SplitMix64's increment

# Where a thread's records lie. For each lane: its state, its piece as a mask, and at a piece's
# lowest lane the games that it has still to start. For each word, two masks of lanes.
_OWNERS, _PIECES, _QUOTAS, _USED = range(64, 64 + 4 * LANES, LANES)
_REFILLABLE, _RECORDS = _USED + 8, _USED + 16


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

        square = builder.inttoptr(values[0], ir.VectorType(ir.IntType(64), 64).as_pointer())
        rows = builder.load(square, align=8)
        for step in (32, 16, 8, 4, 2, 1):
            shift, mask = vector(64, [step] * 32), vector(64, [2**64 // (2**step + 1)] * 32)
            low = builder.shuffle_vector(rows, rows, vector(32, range(32)))
            high = builder.shuffle_vector(rows, rows, vector(32, range(32, 64)))
            traded = builder.and_(builder.xor(builder.lshr(low, shift), high), mask)
            low, high = builder.xor(low, builder.shl(traded, shift)), builder.xor(high, traded)
            order = vector(32, [row // 2 + 32 * (row % 2) for row in range(64)])
            rows = builder.shuffle_vector(low, high, order)
        builder.store(rows, square, align=8)
        return target.get_dummy_value()

    return types.void(types.int64), generate


def _popcount(context: Any, word: Any) -> Any:
    def generate(target: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        return builder.ctpop(arguments[0])

    return types.int64(types.uint64), generate


def _pointer(context: Any, array: Any) -> Any:
    """An array's data. Indexing it skips numba's test for an index that counts from the end."""

    def generate(target: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        return target.make_array(array)(target, builder, arguments[0]).data

    return types.CPointer(array.dtype)(array), generate


def _scalar(context: Any) -> Any:
    """Does nothing, but LLVM will not vectorise the loop that it is in. For a few words
    that would be slower, and far slower to compile.
    """

    def generate(target: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        builder.asm(ir.FunctionType(ir.VoidType(), []), "", "", [], side_effect=True)
        return target.get_dummy_value()

    return types.void(), generate


scalar = intrinsic(_scalar)
pointer = intrinsic(_pointer)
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
    """One thread's memory: a square to transpose, the records of a vector's lanes, and room to
    align `slots`, which counts the spills too.
    """
    return np.empty(_RECORDS + (slots + 1) * words, np.uint64)


@inlined
def _deal_lanes(
    records: Words, word: int, here: int, stop: int, state: int, end: int, runs: Ints, lanes: Ints
) -> tuple[int, int]:
    """Record the pieces of the word that starts at lane `here`. Takes and returns the last state
    to be dealt lanes, and where those end.
    """
    low, used, refillable = 0, _ZERO, _ZERO
    while low < 64 and here + low < stop:
        while end <= here + low:
            state += 1
            end += lanes[state]
        own, after = lanes[state], end - here
        high, more = after if after < 64 else 64, runs[state] - own
        piece = _ONES >> np.uint64(64 - high + low) << np.uint64(low)
        used |= piece
        if more:  # Share the later games evenly among the state's lanes.
            quota = more // own * (high - low) + more % own * (after - low) // own
            quota -= more % own * (after - high) // own
            records[_QUOTAS + 64 * word + low] = quota
            refillable |= piece if quota else _ZERO
        for lane in range(64 * word + low, 64 * word + high):
            scalar()
            records[_OWNERS + lane], records[_PIECES + lane] = state, piece
        low = high
    records[_USED + word], records[_REFILLABLE + word] = used, refillable
    return state, end


@inlined
def _within_quota(records: Words, word: int, piece: np.uint64, ended: np.uint64) -> np.uint64:
    """Those of a piece's ended lanes that may start another game."""
    quota = _QUOTAS + 64 * word + np.int64(trailing_zeros(piece))
    left = np.int64(records[quota]) - popcount(ended)
    records[quota] = left
    if left <= 0:
        records[_REFILLABLE + word] ^= piece
        for _ in range(-left):
            scalar()
            ended &= ended - _ONE
    return ended


@inlined
def _count_scores(
    memory: Words,
    words: int,
    word: int,
    score: Ints,
    bits: int,
    games: np.uint64,
    counts: Ints,
    first: int,
    columns: int,
) -> None:
    """Add these lanes' scores to the row of the tally that begins at `counts[first]`."""
    if columns == 1:
        total = 0
        for place in range(bits):
            scalar()
            total += popcount(memory[score[place] * words + word] & games) << place
        counts[first] += total
        return
    while games:  # count the lanes that agree with the lowest one left
        lowest, alike, number = games & (_ZERO - games), games, 0
        for place in range(bits):
            scalar()
            plane = memory[score[place] * words + word]
            is_set = popcount(plane & lowest)
            alike &= plane ^ np.uint64(is_set - 1)
            number |= is_set << place
        counts[first + (number if number < columns else columns - 1)] += popcount(alike)
        games ^= alike


@inlined
def _write_outputs(
    square: Words, memory: Words, words: int, outputs: Ints, results: Words, first: int, stop: int
) -> None:
    """Transpose the outputs of the vector that starts at lane `first` back into rows."""
    parts, rows, bits = results.shape[1], pointer(results), pointer(square)
    for piece in range(parts * words):
        scalar()
        word, part = piece // parts, piece % parts
        here = first + 64 * word
        for place in range(64 * part, 64 * part + 64):
            scalar()
            slot = pointer(outputs)[place] if place < len(outputs) else ZEROS_SLOT
            bits[place & 63] = memory[slot * words + word]
        transpose(square.ctypes.data)
        for row in range(64 if stop - here > 64 else stop - here):
            scalar()
            rows[(here + row) * parts + part] = bits[row]


@lean
def run_lanes(
    routines: Ints,
    tape: Ints,
    outputs: Ints,
    inputs: int,
    spills: int,
    words: int,
    score_bits: int,
    over: int,
    repeat_from: int,
    passes: int,
    states: Words,
    runs: Ints,
    lanes: Ints,
    rows: Ints,
    seed: int,
    scratch: Words,
    start: int,
    stop: int,
    tally: Ints,
    flags: Ints,
    results: Words,
) -> None:
    """Play lanes `start` to `stop`, where state i has the next `lanes[i]` for its `runs[i]` games.

    The tape is run, and then repeated from `repeat_from` until slot `over` is set in every lane.
    A plain circuit is over at once. A game's score, the first outputs, is added to row `rows[i]`
    of `tally` if that has one column, and otherwise counted in the column of that number. `flags`
    counts the games that set each other output. If `results` has rows, nothing is counted, and
    each lane's whole output is written to its row.

    A piece, the lanes of one state within one word, has a quota of games to start, and each game
    that starts is counted. So short games are not favoured. A word's games depend only on the
    seed and its place, so `start` must be a multiple of `LANES`, as must any `stop` but the last.
    """
    slots = scratch[_RECORDS + spills * words + -np.int64(scratch.ctypes.data) // 8 % words :]
    memory, records, code = pointer(slots), pointer(scratch), pointer(tape)
    counts, places = pointer(tally), pointer(outputs)
    for word in range(words):
        scalar()
        memory[ZEROS_SLOT * words + word], memory[ONES_SLOT * words + word] = _ZERO, _ONES
    memory[PASSES_SLOT * words] = passes
    stream, columns = scramble(np.uint64(seed)), tally.shape[1]
    state, end, are_in_place = -1, 0, False

    for first in range(start, stop, 64 * words):
        for word in range(words):
            scalar()
            here = first + 64 * word
            for part in range(4):  # seed the four words of the SFC64 generator's state
                counter = np.uint64((here >> 4) + part)
                memory[(DICE_SLOT + part) * words + word] = scramble(stream + _GOLDEN * counter)
            memory[REFILL_SLOT * words + word] = _ONES
            if are_in_place:
                continue
            state, end = _deal_lanes(records, word, here, stop, state, end, runs, lanes)
            used = popcount(records[_USED + word])
            for part in range((inputs + 63) >> 6 if used else 0):
                for row in range(used):
                    scalar()
                    records[row] = states[records[_OWNERS + 64 * word + row], part]
                transpose(scratch.ctypes.data)
                for row in range(64 if inputs - 64 * part > 64 else inputs - 64 * part):
                    scalar()
                    memory[(FIRST_INPUT + 64 * part + row) * words + word] = records[row]
        # If one state has all of this vector and the next, a game to a lane, its inputs can stay.
        has_both = end - lanes[state] <= first and first + 128 * words <= end
        are_in_place = has_both and runs[state] == lanes[state]

        at, unfinished = 0, _ONES
        while unfinished:
            while at < len(tape):  # an entry is int32s: routine, count of arguments, arguments
                if code[at] == GUARD:
                    marked = _ZERO
                    for word in range(words):
                        marked |= memory[code[at + 2] * words + word]
                    at += 3 if marked else 2 + code[at + 1]
                    continue
                call_routine(
                    pointer(routines)[code[at]], slots.ctypes.data, tape.ctypes.data + 4 * at + 8
                )
                at += 2 + code[at + 1]
            at, unfinished = repeat_from, _ZERO
            for word in range(words):
                playing = records[_USED + word] & ~memory[over * words + word]
                unfinished |= playing | records[_REFILLABLE + word]
            if len(results) and not unfinished:
                _write_outputs(scratch, memory, words, outputs, results, first, stop)
                break

            # A game is counted when its lane is refilled. The others wait for the last pass.
            waiting = _REFILLABLE if unfinished else _USED
            for word in range(words):
                scalar()
                ended, counted = records[waiting + word] & memory[over * words + word], _ZERO
                while ended:
                    lane = 64 * word + np.int64(trailing_zeros(ended))
                    piece, row = records[_PIECES + lane], rows[records[_OWNERS + lane]]
                    games, ended = ended & piece, ended & ~piece
                    if unfinished:
                        games = _within_quota(records, word, piece, games)
                    counted |= games
                    _count_scores(
                        memory,
                        words,
                        word,
                        places,
                        score_bits,
                        games,
                        counts,
                        row * columns,
                        columns,
                    )
                memory[REFILL_SLOT * words + word] = counted
                for flag in range(len(flags)):
                    scalar()
                    bits = memory[places[score_bits + flag] * words + word]
                    flags[flag] += popcount(bits & counted)
