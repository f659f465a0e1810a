"""The question that is put to `qdk.qre`. Switch qdk's telemetry off before importing this."""

import io
import math
import tempfile
from contextlib import redirect_stdout
from dataclasses import dataclass
from pathlib import Path

from qdk.qre import PSSPC, Application, LatticeSurgery, Trace, estimate
from qdk.qre.instruction_ids import CCX, LATTICE_SURGERY, MEAS_Z, RZ
from qdk.qre.models import GateBased, GSJ24CCXFactory, GSJ24Factory, RoundBasedFactory, SurfaceCode

_QUBITS = GateBased(error_rate=1e-3, gate_time=50, measurement_time=100)
_ANY_ANGLE = 0.1  # a rotation's cost depends on its precision, not on its angle


@dataclass
class Workload(Application):  # type: ignore[misc]
    qubits: int
    toffolis: int
    rotations: int
    measurements: int

    def get_trace(self, parameters: None) -> Trace:
        """All gates share a qubit, so they run one at a time."""
        trace = Trace(self.qubits)
        if self.toffolis:
            trace.add_block(self.toffolis).add_operation(CCX, [0, 1, 2])
        if self.rotations:
            trace.add_block(self.rotations).add_operation(RZ, [0], [_ANY_ANGLE])
        trace.add_block(self.measurements).add_operation(MEAS_Z, [0])
        return trace


def best_machine(job: Workload, budget: float, distil: bool) -> tuple[int, int, int] | None:
    """(qubits, nanoseconds, code distance) of the machine with the least qubits times time.

    T states are cultivated, and then distilled if asked. Eight of them make one Toffoli state.
    Only code distances near those that the budget needs are tried, so a wider search may find a
    slightly smaller machine.
    """
    # qdk tries every combination, so it is offered only values near those that the budget needs.
    # Two more of distance cut a code's errors tenfold, and one more T a rotation's nearly fourfold.
    gates = job.toffolis + job.rotations + job.measurements
    distance = 2 * round(math.log10(job.qubits * gates / budget)) - 1
    fewest_ts = round(4 + math.log2(max(job.rotations, 1) / budget) / 2)
    code = SurfaceCode.q(distance=[*range(max(3, distance - 6), distance + 7, 2)])
    ts = GSJ24Factory.q()
    if distil:
        half = distance // 2 | 1  # enough for the Ts of a Toffoli state, which squares their error
        ts = RoundBasedFactory.q(
            source=GSJ24Factory.q(distance=(5, 15)),
            code_query=SurfaceCode.q(
                distance=[*range(half - 6, half + 1, 2), *range(distance - 8, distance + 1, 4)]
            ),
            use_cache=False,
            cache_dir=Path(tempfile.gettempdir()),  # unused, but qdk would create its own
        )
    layout = PSSPC.q(ccx_magic_states=True, num_ts_per_rotation=[*range(fewest_ts, fewest_ts + 9)])
    machine = code * ts * GSJ24CCXFactory.q(source=code * ts)
    with redirect_stdout(io.StringIO()):  # qdk prints when it finds nothing
        found = estimate(job, _QUBITS, machine, layout * LatticeSurgery.q(), max_error=budget)
    if not found:
        return None
    best = min(found, key=lambda entry: entry.qubits * entry.runtime)
    return best.qubits, best.runtime, best.source[LATTICE_SURGERY].transform.distance
