"""What a number of oracle calls takes: logical qubits and gates, then physical qubits and time.

The physical figures are from the resource estimator in Microsoft's qdk. Each layer of gates is
charged a logical cycle, which a compiler that folded Clifford gates into the others could save.
"""

import math
import os
from collections.abc import Sequence
from dataclasses import dataclass, replace

from qmcts._errors import InputError
from qmcts.circuit._circuit import Circuit
from qmcts.circuit._counts import count_gates

_TOTALS = ("toffolis", "rotations", "reflections", "hardware_toffolis", "measurements", "layers")
# Z on the reward, an X on each die before and after, and the phase between those.
_LAYERS_AROUND_A_LADDER = 4
ERROR_BUDGET = 1e-3  # the chance that a hardware fault spoils the whole decision
MACHINE = "a surface code on qubits with 50 ns gates, 100 ns measurements and error rate 1e-3"
# qdk counts nanoseconds in 64 bits, so a longer job could overflow it.
_MOST_GATES = 10**11


@dataclass(frozen=True)
class Logical:
    qubits: int
    toffolis: int
    rotations: int
    reflections: int
    toffolis_per_call: int
    toffolis_per_reflection: int
    hardware_toffolis: int
    """The Toffolis that remain once `measurements` take the place of those that uncompute."""
    measurements: int
    hardware_toffolis_per_call: int
    layers: int = 0
    """The depth of all the calls and reflections, one after another."""


def logical_cost(
    oracle: Circuit, calls: int, leaves: Sequence[tuple[Circuit, int]] = ()
) -> Logical:
    """The calls of `oracle` and those of a tree's `leaves`. The figures a call are `oracle`'s."""
    jobs = [_job(oracle, calls), *(_job(*leaf) for leaf in leaves)]
    totals = {name: sum(getattr(job, name) for job in jobs) for name in _TOTALS}
    return replace(jobs[0], qubits=max(job.qubits for job in jobs), **totals)


def scaled_cost(iteration: Logical, calls: int) -> Logical:
    """From the cost of two calls and their reflection, which saves counting the oracle again."""
    return replace(iteration, **{name: getattr(iteration, name) * calls // 2 for name in _TOTALS})


def _job(oracle: Circuit, calls: int) -> Logical:
    """Each Grover iteration is two calls and one reflection, so half the calls bound those.

    After the dice, O only permutes basis states. So O† Z O leaves every other work qubit at 0:
    the reflection about zero need only read the dice, and can borrow the rest.
    """
    dice = sum(len(die.wires) for die in oracle.dice)
    # A ladder of ANDs reduces the dice to three qubits for one CCZ, and is then undone.
    ladder = max(0, dice - 3)
    per_reflection = 2 * ladder + 1 if dice >= 3 else 0
    idle = oracle.qubits - dice - len(oracle.inputs)
    counts = count_gates(oracle)[0]
    per_call, depth = counts.hardware_toffolis, max(counts.depth, 1)
    return Logical(
        qubits=oracle.qubits + max(0, ladder - idle),
        toffolis=calls * oracle.toffolis + calls // 2 * per_reflection,
        rotations=calls * counts.rotations,
        reflections=calls // 2,
        toffolis_per_call=oracle.toffolis,
        toffolis_per_reflection=per_reflection,
        hardware_toffolis=calls * per_call + calls // 2 * (per_reflection - ladder),
        measurements=calls * counts.measurements + calls // 2 * ladder,
        hardware_toffolis_per_call=per_call,
        layers=calls * depth + calls // 2 * (2 * ladder + _LAYERS_AROUND_A_LADDER),
    )


class NoEstimateError(InputError):
    """qdk is not installed, or found no machine for the job."""


@dataclass(frozen=True)
class Physical:
    qubits: int
    seconds: float
    code_distance: int
    magic_states: str
    """`cultivated`, or `cultivated and distilled` for a job that needs better ones."""


def physical_cost(logical: Logical) -> Physical:
    """A long job is estimated as equal slices, each with its share of the error budget."""
    # qdk reports its use to Microsoft, unless this is set when it is first imported.
    os.environ["QDK_PYTHON_TELEMETRY"] = os.environ["QSHARP_PYTHON_TELEMETRY"] = "none"
    try:
        from qmcts.cost._qre import Workload, best_machine
    except ImportError:
        raise NoEstimateError(
            "Physical qubits, run time and the break-even gap need qdk 1.33 or later: "
            "install qmcts with its 'cost' extra"
        ) from None

    # qdk takes Clifford gates to be free. A measurement takes one cycle, so it stands for a layer.
    cycles = max(logical.measurements + logical.layers, 1)
    counts = (logical.hardware_toffolis, logical.rotations, cycles)
    slices = 1 + sum(counts) // _MOST_GATES
    job = Workload(logical.qubits, *(math.ceil(count / slices) for count in counts))
    for distil, magic_states in ((False, "cultivated"), (True, "cultivated and distilled")):
        if found := best_machine(job, ERROR_BUDGET / slices, distil):
            qubits, nanoseconds, distance = found
            return Physical(qubits, slices * nanoseconds / 1e9, distance, magic_states)
    raise NoEstimateError("qdk found no machine for a job this long.")
