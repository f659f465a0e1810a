"""The Toffolis that hardware would replace by a measurement.

Say that a run of gates, with nothing reading their target in between, returns it to a known value.
Hardware measures the target in the X basis instead. That leaves a phase, which the same gates
undo with the target left out: a CZ for a Toffoli, a Z for a CNOT. For a single AND this is Gidney's
construction (arXiv:1709.06648).
"""

import random
from collections import Counter, defaultdict

from qmcts.circuit._circuit import NO_CONTROL, PART, SECOND, TARGET, Circuit


def erasures(circuit: Circuit) -> list[list[int]]:
    """For each such measurement that saves a Toffoli, the rows of the gates that it replaces."""
    # A value is an XOR of terms, each hashed to 128 random bits so that none collide. 1 is true.
    rng = random.Random(0)
    terms: dict[object, int] = defaultdict(lambda: rng.getrandbits(128))
    values = [0] * circuit.qubits
    for wire in circuit.sources:
        values[wire] = terms[wire]
    rows = circuit.gates.tolist()
    writes_left = Counter(row[TARGET] for row in rows)
    scratch = set(circuit.scratch)
    runs: dict[int, list[int]] = defaultdict(list)
    found = []
    for number, (target, first, second, _) in enumerate(rows):
        controls = [control for control in (first, second) if control != NO_CONTROL]
        factors = frozenset(values[c >> 1] ^ (c & 1) for c in controls) - {1}
        values[target] ^= terms[factors] if len(factors) == 2 else min(factors, default=1)
        for control in controls:
            runs.pop(control >> 1, None)
        runs[target].append(number)
        writes_left[target] -= 1
        if values[target] < 2 or (target in scratch and not writes_left[target]):
            run = runs.pop(target)
            if any(rows[row][SECOND] != NO_CONTROL for row in run):
                found.append(run)
    return found


def measured_toffolis(circuit: Circuit) -> tuple[Counter[str], Counter[str]]:
    """By part: the Toffolis that `erasures` save, and the measurements that they take."""
    rows = circuit.gates.tolist()
    saved: Counter[str] = Counter()
    measurements: Counter[str] = Counter()
    for run in erasures(circuit):
        parts = [circuit.parts[rows[row][PART]] for row in run if rows[row][SECOND] != NO_CONTROL]
        saved.update(parts)
        measurements[parts[0]] += 1
    return saved, measurements
