"""Register allocation by Belady's rule: when none is free, spill the value needed last."""

from collections import defaultdict
from collections.abc import Sequence
from functools import cache
from typing import NamedTuple, TypeAlias

from qmcts.kernel._mapping import AND_NOT, ONES, PATTERNS, ZEROS, Operation
from qmcts.kernel._target import ONES_SLOT, ZEROS_SLOT, Target


class Place(NamedTuple):
    """A slot of memory: the one that argument `number` names, or else slot `number` itself."""

    is_argument: bool
    number: int
    offset: int = 0
    """How many slots it lies past that which the argument names."""


Instruction: TypeAlias = tuple[int, int | Place, tuple[int | Place, ...]]
"""(truth table, destination, operands), where a number is a register. Only the last operand can
be in memory, and the first of three is also the destination.
"""

MOVE = PATTERNS[2]

_NEVER = 1 << 60  # the next use of a dead value: later than any real one


def allocate(
    operations: Sequence[Operation],
    sources: Sequence[int],
    results: Sequence[int],
    layout: Sequence[Place],
    target: Target,
) -> tuple[list[Instruction], int]:
    """The instructions, and how many slots below slot 0 they spill to.

    `layout` has the places of the sources, and then those of the results.
    """
    homes = dict(zip(sources, layout, strict=False))
    homes |= {ZEROS: Place(False, ZEROS_SLOT), ONES: Place(False, ONES_SLOT)}
    stores = defaultdict(list)
    for value, place in zip(results, layout[len(sources) :], strict=True):
        stores[value].append(place)
    uses: dict[int, list[int]] = defaultdict(lambda: [_NEVER])
    for time in reversed(range(len(operations))):
        for operand in operations[time][2]:
            uses[operand].append(time)

    code: list[Instruction] = []
    held: dict[int, int] = {}
    due: dict[int, int] = {}  # when each held value is next read
    free = list(reversed(range(target.registers)))
    spills: dict[int, Place] = {}
    vacant: list[Place] = []
    # A value that waits longer than this would be evicted before its turn.
    soon = 2 * target.registers

    def take_register() -> int:
        if free:
            return free.pop()
        value = max(due, key=due.__getitem__)
        if value not in homes:
            homes[value] = spills[value] = vacant.pop() if vacant else Place(False, ~len(spills))
            code.append((MOVE, homes[value], (held[value],)))
        del due[value]
        return held.pop(value)

    for time, (value, table, operands) in enumerate(operations):
        later = {}
        for operand in operands:
            uses[operand].pop()
            later[operand] = uses[operand][-1]

        in_memory, latest = None, time + soon
        if target.assembly:  # an x86 instruction can read one operand straight from memory
            foldable = operands[1:] if len(operands) == 2 and table == AND_NOT else operands
            for operand in foldable:
                if operand not in held and later[operand] > latest:
                    in_memory, latest = operand, later[operand]
        order = [operand for operand in operands if operand != in_memory]
        for operand in order:
            if operand not in held:
                held[operand], due[operand] = take_register(), time
                code.append((MOVE, held[operand], (homes[operand],)))

        register = None
        if len(operands) == 3:  # the first operand is overwritten, so prefer a dead one
            order.sort(key=lambda x: later[x] if x in homes or later[x] == _NEVER else 0)
            order.reverse()
            first = order[0]
            if later[first] == _NEVER or (first in homes and later[first] > time + soon):
                register = held.pop(first)
                del due[first]
            else:
                register = take_register()
                code.append((MOVE, register, (held[first],)))
        places: list[int | Place] = [held.get(operand, 0) for operand in order]
        if in_memory is not None:
            order.append(in_memory)
            places.append(homes[in_memory])
        if register is not None:
            places[0] = register
            table = _reordered(table, *map(order.index, operands))

        for operand, when in later.items():
            if operand in held and when == _NEVER:
                free.append(held.pop(operand))
                del due[operand]
            elif operand in held:
                due[operand] = when
        register = take_register() if register is None else register
        code.append((table, register, tuple(places)))
        vacant += [spills.pop(x) for x in operands if later[x] == _NEVER and x in spills]

        for place in stores.get(value, ()):
            homes[value] = place
            code.append((MOVE, place, (register,)))
        if value in uses:
            held[value], due[value] = register, uses[value][-1]
        else:
            free.append(register)
    return code, len(spills) + len(vacant)


@cache
def _reordered(table: int, *places: int) -> int:
    """The same function's table, once operand i has moved to `places[i]`."""
    rows = (
        sum((PATTERNS[place] >> row & 1) << 2 - i for i, place in enumerate(places))
        for row in range(8)
    )
    return sum((table >> old & 1) << new for new, old in enumerate(rows))
