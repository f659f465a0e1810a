"""A slope's 95% interval holds the true slope about 95% of the time."""

from dataclasses import replace

import numpy as np
import pytest

import qmcts


@pytest.mark.parametrize("of_positions", [False, True], ids=["coins", "positions"])
def test_the_interval_covers_a_known_slope(of_positions):
    rows = qmcts.sweep("gap", "track", values=[0.2], runs=2, seed=1, workers=1)
    template, rng, covered = rows[0], np.random.default_rng(1), 0
    for _ in range(400):
        rows.clear()
        gaps = rng.uniform(0.01, 0.2, 15) if of_positions else [0.1, 0.03, 0.01, 0.003]
        for number, gap in enumerate(gaps):
            own_factor = rng.lognormal(0, 0.5) if of_positions else 1
            calls = rng.gamma(3, own_factor / gap**2, 10)
            measured = {"mean_calls": calls.mean(), "calls_stderr": calls.std(ddof=1) / 10**0.5}
            place = {"number": number, "gap": gap, "position": "4" * of_positions}
            rows.append(replace(template, runs=10, **place, **measured))
        low, high = rows.summaries[0]["slope_interval"]
        covered += low < 2 < high
    assert 0.91 < covered / 400 < 0.985
