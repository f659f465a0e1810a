"""Exact counts of a circuit's gates, and of the Toffolis that hardware would replace by measuring.

Say that a run of gates, with nothing reading their target in between, returns it to a known value.
Hardware measures the target in the X basis instead. That leaves a phase, which the same gates
undo with the target left out: a CZ for a Toffoli, a Z for a CNOT. For a single AND this is Gidney's
construction (arXiv:1709.06648).
"""

from collections import Counter
from dataclasses import dataclass

import numpy as np

from qmcts._arrays import Ints, Words
from qmcts.circuit._circuit import FIRST, NO_CONTROL, PART, SECOND, TARGET, Circuit
from qmcts.circuit._lowering import flips, prepare_die
from qmcts.compiling._jit import compiled

KEPT = -1
"""A gate that no measurement replaces."""


@dataclass(frozen=True)
class Counts:
    qubits: int
    toffolis: int
    rotations: int
    gates: int
    depth: int
    """Layers, where any gates on different qubits may share one."""
    hardware_toffolis: int
    """The Toffolis that remain once `measurements` take the place of those that uncompute."""
    measurements: int


def count_gates(circuit: Circuit) -> tuple[Counts, dict[str, Counts]]:
    """A part's depth is that of its gates alone. Its qubits are those it is the last to write."""
    parts = list(dict.fromkeys([*circuit.parts, "dice"]))
    for_dice = [step for die in circuit.dice for step in prepare_die(die)]
    dice = np.full((len(for_dice), 4), NO_CONTROL, np.int32)
    for row, (_, (*control, target), part, _) in zip(dice, for_dice, strict=True):
        row[[TARGET, FIRST, PART]] = target, 2 * control[0] if control else -1, parts.index(part)
    rows = np.concatenate([dice, flips(circuit)])
    rotations = sum(step.name == "ry" for step in for_dice)

    writers = np.full(circuit.qubits, len(parts))
    writes = rows[rows[:, FIRST] != NO_CONTROL][::-1]
    written, last = np.unique(writes[:, TARGET], return_index=True)
    writers[written] = writes[last, PART]
    owners = dict(enumerate(np.array([*parts, "scratch"], object)[writers]))
    owners |= dict.fromkeys(circuit.scratch, "scratch") | dict.fromkeys(circuit.inputs, "index")
    owners |= {wire: "dice" for die in circuit.dice for wire in die.wires}
    owners |= dict.fromkeys(circuit.outputs, "reward")
    qubits = Counter(owners.values())

    erased_by = erasures(circuit)
    saved = np.flatnonzero((erased_by != KEPT) & (circuit.gates[:, SECOND] != NO_CONTROL))
    firsts = saved[np.unique(erased_by[saved], return_index=True)[1]]
    columns = rows[:, PART], circuit.gates[saved, PART], circuit.gates[firsts, PART]

    def count(name: str | None) -> Counts:
        """Of one part, or of all."""
        is_counted = np.array([name in (None, part) for part in parts])
        own, is_saved, is_measured = (is_counted[column] for column in columns)
        toffolis = int(np.count_nonzero(rows[own, SECOND] != NO_CONTROL))
        return Counts(
            qubits=circuit.qubits if name is None else qubits[name],
            toffolis=toffolis,
            rotations=rotations if name in (None, "dice") else 0,
            gates=int(own.sum()),
            depth=_depth(rows[own], circuit.qubits),
            hardware_toffolis=toffolis - int(is_saved.sum()),
            measurements=int(is_measured.sum()),
        )

    in_order = rows[np.sort(np.unique(rows[:, PART], return_index=True)[1]), PART]
    names = dict.fromkeys(["index", *(parts[part] for part in in_order), *qubits])
    return count(None), {name: count(name) for name in names}


@compiled
def _depth(rows: Ints, qubits: int) -> int:
    layers, depth = np.zeros(qubits, np.int64), 0
    for row in rows:
        layer = layers[row[TARGET]]
        for control in row[FIRST:PART]:
            if control != NO_CONTROL:
                layer = max(layer, layers[control >> 1])
        layers[row[TARGET]], depth = layer + 1, max(depth, layer + 1)
        for control in row[FIRST:PART]:
            if control != NO_CONTROL:
                layers[control >> 1] = layer + 1
    return depth


def erasures(circuit: Circuit) -> Ints:
    """For each gate, the last row of the run that one measurement replaces, or `KEPT`.

    A run is replaced only if that saves a Toffoli.
    """
    values, draw = np.zeros(circuit.qubits, np.uint64), np.random.PCG64(0).random_raw
    values[circuit.sources] = draw(len(circuit.sources))
    writes = np.bincount(circuit.gates[:, TARGET], minlength=circuit.qubits)
    until_clear = np.zeros(circuit.qubits, np.int64)
    until_clear[list(circuit.scratch)] = writes[list(circuit.scratch)]
    erased_by: Ints = _erasures(circuit.gates, values, until_clear, draw(len(circuit.gates)))
    return erased_by


@compiled
def _erasures(gates: Ints, values: Words, until_clear: Ints, fresh: Words) -> Ints:
    """A value is an XOR of terms, each named by 64 random bits so that none collide. 1 is true."""
    true = np.uint64(1)
    terms = {(true, true): true}
    erased_by, before = np.full(len(gates), KEPT), np.empty(len(gates), np.int64)
    latest = np.full(len(values), KEPT)  # by wire, the end of its run so far
    has_toffoli = np.zeros(len(values), np.bool_)
    for number, gate in enumerate(gates):
        target, term = gate[TARGET], true
        for control in gate[FIRST:PART]:
            if control != NO_CONTROL:
                factor = values[control >> 1] ^ np.uint64(control & 1)
                if term == true:
                    term = factor
                elif factor not in (true, term):
                    term = terms.setdefault((min(term, factor), max(term, factor)), fresh[number])
                latest[control >> 1], has_toffoli[control >> 1] = KEPT, False
        values[target] ^= term
        before[number], latest[target] = latest[target], number
        has_toffoli[target] |= gate[SECOND] != NO_CONTROL
        until_clear[target] -= 1
        if values[target] <= true or until_clear[target] == 0:
            row = number if has_toffoli[target] else KEPT
            while row != KEPT:
                erased_by[row], row = number, before[row]
            latest[target], has_toffoli[target] = KEPT, False
    return erased_by
