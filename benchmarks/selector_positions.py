"""The quantum selectors against Track-and-Stop and the classical bound, on Connect Four.

python benchmarks/selector_positions.py POSITIONS [--plot FILE] [--samples N] [--runs N]

The results use critical.txt: the positions in which some move changes the outcome, by BitBully,
among the first 400 of each of Pascal Pons's sets L1_R2, L1_R3 and L2_R2. The sampled scores are
taken as the truth. The classical bound is on the expected calls, so a mean of a few runs of `track`
can dip under it.
"""

import argparse
from functools import partial
from pathlib import Path

import numpy as np

from qmcts import sweep

BANDS = [(0.004, 0.01), (0.01, 0.02), (0.02, 0.05), (0.05, 0.1), (0.1, 1), (0.004, 1)]


def column(rows, selector, field="mean_calls"):
    """One value for each position, in the file's order."""
    chosen = sorted((row for row in rows if row.selector == selector), key=lambda row: row.number)
    return np.array([getattr(row, field) for row in chosen])


def report(loose, strict):
    gaps, bound = (column(loose, "adaptive", field) for field in ("gap", "classical_bound"))
    table = {name: column(loose, name) for name in ("adaptive", "sieve", "bestarm", "track")}
    table["classical bound"] = bound
    table["bound / adaptive"] = bound / table["adaptive"]
    sure = column(strict, "adaptive")
    table["the same at delta 0.01"] = column(strict, "adaptive", "classical_bound") / sure
    print("Medians at delta 0.05: gap | positions | " + " | ".join(table))
    for low, high in BANDS:
        if (inside := (gaps > low) & (gaps <= high)).any():
            medians = " | ".join(f"{np.median(values[inside]):.6g}" for values in table.values())
            print(f"  {low}-{high} | {inside.sum()} | {medians}")
    root = np.sqrt(column(loose, "adaptive", "hardness"))
    for name in ("adaptive", "sieve"):
        print(f"median calls of {name} over √H: {np.median(table[name] / root):.0f}")
    losses = {
        "track makes fewer calls than adaptive": table["track"] <= table["adaptive"],
        "adaptive is over the bound": table["bound / adaptive"] < 1,
        "the same at delta 0.01": table["the same at delta 0.01"] < 1,
        "sieve is over the bound": table["sieve"] > bound,
        "track is under the bound": table["track"] < bound,
    }
    for label, lost in losses.items():
        print(f"{label}: {lost.sum()} of {len(gaps)}, least gap {gaps[lost].min(initial=1):.3f}")
    for rows, name in ((loose, "adaptive"), (strict, "adaptive"), (loose, "track")):
        errors, runs = (column(rows, name, field).sum() for field in ("errors", "runs"))
        print(f"errors of {name} at delta {rows[0].delta}: {errors} in {runs}")


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("positions", type=Path)
    parser.add_argument("--plot", type=Path)
    parser.add_argument("--samples", type=int, default=300_000, help="playouts a move")
    parser.add_argument("--runs", type=int, default=4, help="a position; bestarm and sieve get 2")
    parser.add_argument("--seed", type=int, default=0)
    options = parser.parse_args()
    # One seed gives all three sweeps the same sample of each position's playouts.
    shared = {"file": options.positions, "samples": options.samples, "seed": options.seed}
    measure = partial(sweep, "connect4", min_gap=BANDS[0][0], workers=1, **shared)
    loose = measure("adaptive,track", runs=options.runs)
    if loose.errors:
        raise SystemExit("\n".join(loose.errors))
    loose += measure("sieve,bestarm", runs=2)
    report(loose, measure("adaptive", runs=options.runs, delta=0.01))
    if options.plot:
        loose.plot(options.plot)


if __name__ == "__main__":
    main()
