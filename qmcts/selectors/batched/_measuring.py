"""A decision's counts, arm by arm: taking them, checking their fit, and reporting them."""

from collections.abc import Callable
from typing import Any

from qmcts.oracle._batches import Batch, BatchOracle, Count
from qmcts.selectors._goal import Selection
from qmcts.selectors.batched._arm import MeasuredArm
from qmcts.selectors.batched._fit import misfit_of

CALIBRATION_RISK = 0.1
"""The share of δ that pays for the bounds on the noise."""


class Measurements:
    """Arms with the same circuit are one arm here, under the number of the first."""

    def __init__(self, oracle: BatchOracle, delta: float) -> None:
        self._oracle = oracle
        distinct = {shape.twin: shape for shape in oracle.shapes}
        risk = CALIBRATION_RISK * delta / len(distinct)
        self.arms = {number: MeasuredArm(shape, risk) for number, shape in distinct.items()}
        self.misfit: str | None = None

    def take(self, plan: Callable[[], Batch]) -> list[Count] | None:
        counts = self._oracle.next_batch(plan)
        for number, arm in self.arms.items():
            if own := [c for c in counts or () if self._oracle.shapes[c.arm].twin == number]:
                arm.observe(own)
                self.misfit = self.misfit or misfit_of(arm)
        return counts

    def cut_short(self, arm: int) -> Selection:
        note = f"The decision stopped because {self._oracle.stop_cause}, so no δ is claimed."
        return Selection(arm, "budget", note=note)

    def without_fit(self, arm: int) -> Selection:
        note = f"The counts do not fit the noise model: {self.misfit}. So no δ is claimed."
        return Selection(arm, "misfit", note=note)

    def report(self) -> dict[str, Any]:
        """The field `device` of a result. docs/reference/devices.md explains it."""
        log, described = self._oracle.log, self._oracle.describe()
        for fields, shape in zip(described["arms"], self._oracle.shapes, strict=True):
            arm = self.arms[shape.twin]
            has_steps = any(c.kind == "mirror" and c.depth > 1 for c in arm.counts)
            low, gamma, high = arm.noise.gamma
            read_out = float(arm.noise.mirror_chance(arm.noise.likeliest[0]))
            fields |= {
                "same_as": shape.twin,
                "gamma": gamma if has_steps else None,
                "gamma_interval": [low, high] if has_steps else None,
                "read_out": read_out if arm.spent("mirror") else None,
                "floor": float(arm.noise.floor.estimate) if arm.counts else None,
            }
        return {
            "name": described["name"],
            "jobs": len(log.jobs),
            "replayed_jobs": log.replayed,
            "failures": [job.error for job in log.jobs if job.error],
            "shots": sum(count.shots for count in log.counts),
            "missing_shots": log.missing_shots,
            "calibration_calls": sum(c.calls for c in log.counts if c.kind != "shot"),
            "deepest": max((c.depth for c in log.counts if c.kind == "shot"), default=0),
            "misfit": self.misfit,
            "arms": described["arms"],
        }


def describe_run(report: dict[str, Any]) -> str:
    """What the user should know of a decision on a device, from its `report`."""
    if not report["jobs"]:
        return ""
    arms, jobs = report["arms"], report["jobs"]
    stored = f" ({report['replayed_jobs']} from the file)" * bool(report["replayed_jobs"])
    said = [
        f"On {report['name']}, {report['shots']:,} shots ran in {jobs} "
        f"batch{'es' * (jobs > 1)}{stored}, to depth {report['deepest']}.",
        f"Calibration took {report['calibration_calls']:,} of the calls.",
    ]
    if measured := [arm for arm in arms if arm["gamma"] is not None]:
        worst = max(measured, key=lambda arm: (arm["step_gates"], arm["gamma"]))
        low, high = worst["gamma_interval"]
        said.append(
            f"The largest Grover step has {worst['step_gates']} two-qubit gates, and γ = "
            f"{worst['gamma']:.2g} a call ({low:.2g} to {high:.2g})."
        )
    if report["missing_shots"]:
        failure = f" The last failure was: {report['failures'][-1]}." if report["failures"] else ""
        said.append(f"{report['missing_shots']:,} shots were asked for and never came.{failure}")
    said.append(
        "At this size the logic was simplified on every roll, so this shows a device at work, "
        "and no advantage."
    )
    return " ".join(said)
