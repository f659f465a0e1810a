"""Vary the constants that plan a device's batches, on noise drawn from closed forms.

python benchmarks/device_tune.py [--runs 40] [NAME=VALUE,VALUE ...]
"""

import argparse
import math

import numpy as np

from qmcts.oracle._batches import (
    MOST_BATCHES,
    USUAL_SHOTS,
    BatchLog,
    BatchOracle,
    Count,
    Job,
    Shape,
)
from qmcts.oracle._ledger import Ledger
from qmcts.selectors._goal import Goal
from qmcts.selectors.batched import _planning, _race

# The gap, the loss of a Grover step, and the dice's spacing: close coins, and positions.
CASES = {
    "gap 0.01": ([0.01], 0.006, 0.0),
    "gap 0.03": ([0.03, 0.2], 0.006, 0.0),
    "noisy gap": ([0.08, 0.3], 0.1, 1 / 12),
    "noisy tie": ([0.0, 0.3], 0.1, 1 / 12),
}
TRIED = {
    "CALIBRATION_SHARE": [0.25, 1.0],
    "LEAST_SHOTS": [12, 48],
    "PORTIONS": [1, 3],
    "DOUBT": [0.3, 0.8],
    "LEAST_GROWTH": [0.15, 0.6],
    "MOST_GROWTH": [0.4, 1.2],
    "LEAST_CALLS": [300, 1500],
    "FIRST_STEPS": [3, 8],
}


class ModelDevice(BatchOracle):
    """Two qubits an arm. A spoilt shot reads 1 with chance `floor` plus the arm's `bias`."""

    def __init__(self, means, decay, rng, *, ends=0.03, floor=0.25, bias=None, spacing=0.0):
        super().__init__(len(means), Ledger(), rng)
        self.shapes = [Shape(arm, 2, False, decay, 999) for arm in range(self.arms)]
        self.log, self.most_shots, self.spacing = BatchLog(), USUAL_SHOTS, spacing
        self._angles, self._bias = np.arcsin(np.sqrt(means)), bias or [0.0] * self.arms
        self._decay, self._ends, self._floor = decay, ends, floor

    def chance(self, arm, kind, depth):
        if kind == "floor":
            return self._floor
        if kind == "mirror":
            return -0.75 * math.expm1(-self._ends - (depth - 1) * self._decay)
        kept = math.exp(-self._ends - depth // 2 * self._decay)
        ideal = math.sin(depth * self._angles[arm]) ** 2
        return kept * ideal + (1 - kept) * (self._floor + self._bias[arm])

    def next_batch(self, plan):
        batch = plan()
        shots = min(batch.repetitions, self.shots_left * batch.repetitions // batch.shots)
        if len(self.log.jobs) == MOST_BATCHES or not shots:
            return None
        counts = [
            Count(*asked, shots, int(self._rng.binomial(shots, self.chance(*asked))))
            for *asked, circuits in batch.requests
            for _ in range(circuits)
        ]
        self.ledger.charge(sum(count.calls for count in counts))
        self.log.jobs.append(Job(shots * len(counts), counts))
        return counts

    def open(self, selector):
        pass

    def describe(self):
        return {"name": "model", "arms": [{} for _ in self.shapes]}


def measure(runs):
    cells = []
    for gaps, decay, spacing in CASES.values():
        rng, rows = np.random.default_rng(1), []
        for _ in range(runs):
            best = rng.uniform(0.35, 0.65)
            device = ModelDevice([best, *(best - np.array(gaps))], decay, rng, spacing=spacing)
            answer = _race.BatchedRace(device, Goal()).run()
            is_sure = answer.stopped_by == "confidence"
            rows.append((device.ledger.calls, len(device.log.jobs), is_sure))
        calls, jobs, sure = np.mean(rows, axis=0)
        cells.append(f"{calls:8,.0f} {jobs:4.1f} {sure:4.0%}")
    return " | ".join(cells)


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("values", nargs="*", metavar="NAME=VALUE,VALUE")
    parser.add_argument("--runs", type=int, default=40)
    options = parser.parse_args()
    given = (text.split("=") for text in options.values)
    tried = {name: [*map(float, values.split(","))] for name, values in given} or TRIED
    print(f"{'calls, batches, with δ':24}", " | ".join(f"{name:>18}" for name in CASES))
    print(f"{'as released':24}", measure(options.runs), flush=True)
    for name, values in tried.items():
        module = _planning if hasattr(_planning, name) else _race
        usual = getattr(module, name)
        for value in values:
            setattr(module, name, type(usual)(value))
            print(f"{f'{name}={value:g}':24}", measure(options.runs), flush=True)
        setattr(module, name, usual)


if __name__ == "__main__":
    main()
