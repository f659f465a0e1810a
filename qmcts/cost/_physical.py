"""Physical qubits and run time, from the resource estimator in Microsoft's qdk."""

import math
import os
from dataclasses import dataclass

from qmcts._errors import InputError
from qmcts.cost._logical import Logical

ERROR_BUDGET = 1e-3  # the chance that a hardware fault spoils the whole decision
MACHINE = "a surface code on qubits with 50 ns gates, 100 ns measurements and error rate 1e-3"

# qdk counts nanoseconds in 64 bits, so a longer job could overflow it.
_MOST_GATES = 10**11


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
