"""One decision on a device, by `adaptive` or by a user's own selector."""

from typing import Any

from qmcts.oracle._batches import BatchOracle
from qmcts.selectors._goal import Goal, OwnSelector, Selection
from qmcts.selectors._registry import find_selector, selector_name
from qmcts.selectors.batched._measuring import Measurements
from qmcts.selectors.batched._own import run_on_device
from qmcts.selectors.batched._race import BatchedRace


def select_on_device(
    selector: str | OwnSelector, oracle: BatchOracle, goal: Goal
) -> tuple[Selection, dict[str, Any]]:
    """The answer, and the report on the device. `require_runs_on_device` must have passed."""
    oracle.open(selector_name(selector))
    if selector == "adaptive":
        race = BatchedRace(oracle, goal)
        return race.run(), race.measurements.report()
    measurements = Measurements(oracle, goal.delta)
    selection = run_on_device(find_selector(selector), oracle, measurements, goal)
    return selection, measurements.report()
