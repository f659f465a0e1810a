"""The oracle of a search that looks ahead: a die picks a line, and a table holds where it ends.

O|i>|0> rolls the die, looks up (move i, roll), plays out the position found, and leaves the
outcome on the reward qubit. A line that is proven, or that the discount cuts, pays its result.
"""

from collections.abc import Sequence
from itertools import accumulate
from typing import Any

import numpy as np

from qmcts.circuit._bit import FALSE, TRUE, Bit, if_else, parity
from qmcts.circuit._builder import Builder, build_circuit
from qmcts.circuit._register import Register, constant, decode, less_than, select
from qmcts.game._game import Playouts
from qmcts.kernel._states import unpack_state
from qmcts.playout._arms import KEPT_FACES, ArmSource
from qmcts.playout._oracle import OracleCircuit


def build_lines_oracle(
    playouts: Playouts[Any], sources: Sequence[ArmSource], moves: Sequence[str]
) -> OracleCircuit:
    die, top, bits = max(source.die for source in sources), playouts.reward.top, playouts.state_bits
    rows = [row for arm, source in enumerate(sources) for row in _rows(source, arm, die, top)]
    states = np.concatenate([source.states for source in sources])
    shapes = playouts.shapes(states).tolist()
    numbers = [unpack_state(state) for state in states]
    # Each shape has a playout of its own. Where a line has another shape, that playout keeps
    # the previous line's state, so that the table changes few bits from row to row.
    held = dict(reversed(list(zip(shapes, numbers, strict=True))))
    order = sorted(held)
    partial = any(0 < kept < KEPT_FACES for _, _, kept, _ in rows)
    keep_faces = KEPT_FACES if partial else 1
    widths = [*[bits] * len(order), len(order), 1, keep_faces.bit_length(), top.bit_length()]

    words, ends = [], iter(zip(shapes, numbers, strict=True))
    for _, theirs, kept, fixed in rows:
        shape = order[0] if order else 0
        if kept:
            shape, held[shape] = next(ends)
        fields = [held[own] for own in order]
        fields += [1 << order.index(shape) if order else 0, theirs, kept * keep_faces // KEPT_FACES]
        places = accumulate(widths, initial=0)
        words.append(sum(f << at for f, at in zip([*fields, fixed], places, strict=False)))

    def logic(builder: Builder, index: Register) -> Register:
        with builder.part("lines"):
            address = [*(builder.die(die) if die > 1 else []), *index]
            word = iter(_look_up(builder, address, [row[0] for row in rows], words, sum(widths)))
            *starts, chosen, [theirs], kept, fixed = (
                [next(word) for _ in range(w)] for w in widths
            )
            plays = less_than(builder.die(keep_faces) if partial else [], kept)
        scores = [playouts.build(builder, *pair) for pair in zip(starts, order, strict=True)]
        with builder.part("reward"):
            coin = builder.die(top)
            wins = less_than(coin, select(chosen, scores)) ^ theirs
            return [if_else(plays, wins, less_than(coin, fixed))]

    return OracleCircuit(build_circuit(max(1, (len(moves) - 1).bit_length()), logic), tuple(moves))


def _rows(source: ArmSource, arm: int, die: int, top: int) -> list[tuple[int, int, int, int]]:
    """(first address, theirs, kept, fixed score) of each line, and of the rolls left over."""
    fixed = round(source.fixed * top)
    played = zip(source.faces.tolist(), source.theirs.tolist(), source.kept.tolist(), strict=True)
    lines = [(faces, int(theirs), kept, fixed) for faces, theirs, kept in played]
    lines += [(faces, 0, 0, score) for faces, score in source.settled]
    *starts, end = accumulate((line[0] * (die // source.die) for line in lines), initial=arm * die)
    rows = [(start, *line[1:]) for start, line in zip(starts, lines, strict=True)]
    return [*rows, (end, 0, 0, fixed)] if end < (arm + 1) * die else rows


def _look_up(
    builder: Builder, address: Register, starts: Sequence[int], words: Sequence[int], width: int
) -> Register:
    """A table look-up (QROM) at about a Toffoli a word: `words[i]` from the address `starts[i]` on.

    One wire says whether the address has reached the current start. Under it, only the bits in
    which a word differs from the one before are flipped.
    """
    result = constant(words[0], width)
    if len(words) == 1:
        return result
    low, high = address[: len(address) // 2], address[len(address) // 2 :]
    size = 1 << len(low)
    offsets = decode(low, size)
    below: list[Bit] = [parity(offsets[:end]) for end in range(1, size)]
    with builder.holding(below) as held, builder.holding(decode(high, 1 << len(high))) as blocks:
        below, reached = [FALSE, *held, TRUE], TRUE
        for before, start, old, new in zip(starts, starts[1:], words, words[1:], strict=False):
            for block in range(before // size, (start - 1) // size + 1):
                first, end = max(before - block * size, 0), min(start - block * size, size)
                reached = builder.toggle(reached, blocks[block] & (below[end] ^ below[first]))
            changed = old ^ new
            while changed:
                place = changed.bit_length() - 1
                result[place] = builder.toggle(result[place], reached)
                changed ^= 1 << place
    return result
