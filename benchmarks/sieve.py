"""The sieve selector: its calls, errors and time, against the other selectors and the bounds.

python benchmarks/sieve.py [families] [crowd] [errors] [size] [--plot FILE] [--runs N] [--arms N]

The arms are shuffled for each run. `adaptive` needs fewer runs at large sizes, because its calls
are a sum over the arms and so vary less.
"""

import math
import resource
import time
from pathlib import Path

import numpy as np
from matplotlib.figure import Figure
from scipy.stats import binomtest
from selector_checks import parser_for, run_parts, trials

from qmcts import identify

MOST_FOR_NAIVE = 4096
FAMILIES = {
    "one rival at 0.001": lambda n: np.r_[0.6, 0.599, np.full(n - 2, 0.3)],
    "all 0.02 behind": lambda n: np.r_[0.6, np.full(n - 1, 0.58)],
    "evenly spread": lambda n: np.linspace(0.1, 0.9, n),
}
CROWD = FAMILIES["all 0.02 behind"]
# The means, the runs, and the settings other than delta. Where epsilon is set, every wrong arm
# misses it by a hair, which is where a stopping rule is most tempted.
TRAPS = {
    "15 equals, just past epsilon": ([0.6001] + [0.5] * 15, 10_000, {"epsilon": 0.1}),
    "one rival just past epsilon": ([0.5, 0.4499], 2000, {"epsilon": 0.05}),
    "1,000 equals, just past epsilon": ([0.6001] + [0.5] * 1000, 500, {"epsilon": 0.1}),
    "5 such, and 2,000 that leak": ([0.6001] + [0.5] * 5 + [0.4] * 2000, 500, {"epsilon": 0.1}),
    "near tie": ([0.5, 0.499], 500, {}),
    "60 tied losers": ([0.45] + [0.4] * 60, 300, {}),
    "aliases at depths 3, 9, 15, ...": ([0.75, 0.25, 0.72], 1000, {}),
    "rare wins": ([2e-4, 1e-4, 0], 500, {}),
    "50 at p = 0, just past epsilon": ([1.001e-3] + [0] * 50, 500, {"epsilon": 1e-3}),
    "p = 1, and 20 at 0.99": ([1] + [0.99] * 20, 300, {}),
    "depth capped at 3": ([0.5, 0.3999], 1000, {"epsilon": 0.1, "max_depth": 3}),
}


def bounds(means):
    """√H, and the classical bound on mean calls."""
    found = identify(means, "sieve", calls=0)
    return math.sqrt(found.hardness), found.classical_bound


def families(rng, arguments):
    print("family | arms | runs | median calls | over √H: median, greatest | naive / sieve, means")
    for label, means_of in FAMILIES.items():
        for arms, runs in ((64, 40), (MOST_FOR_NAIVE, 40), (2**18, 20)):
            arms, runs = min(arms, arguments.arms), min(runs, arguments.runs)
            means = means_of(arms)
            calls = trials("sieve", means, runs, rng)[1]
            ratios = calls / bounds(means)[0]
            naive = np.nan
            if arms <= MOST_FOR_NAIVE:
                naive = trials("naive", means, min(20, arguments.runs), rng)[1].mean()
            print(
                f"  {label} | {arms:,} | {runs} | {np.median(calls):.1e} | "
                f"{np.median(ratios):.0f}, {ratios.max():.0f} | {naive / calls.mean():,.0f}"
            )


def crowd(rng, arguments):
    sizes = np.array([2, 4, 8, 16, 32, 64, 128, 256, 512, 1024, 4096, 2**14, 2**16, 2**18])
    sizes = sizes[sizes <= arguments.arms]
    rows = {"sieve": [], "adaptive": [], "classical bound": []}
    print("All 0.02 behind, mean calls: arms | " + " | ".join(rows))
    for arms in sizes:
        means, runs = CROWD(arms), 60 if arms <= 256 else 30 if arms <= 2**14 else 10
        rows["sieve"].append(trials("sieve", means, min(runs, arguments.runs), rng)[1].mean())
        runs = min(int(np.clip(2048 // arms, 2, 20)), arguments.runs)
        adaptive = trials("adaptive", means, runs, rng)[1].mean() if arms <= 1024 else np.nan
        rows["adaptive"].append(adaptive)
        rows["classical bound"].append(bounds(means)[1])
        print(f"  {arms:,} | " + " | ".join(f"{row[-1]:.2e}" for row in rows.values()))
    for name, row in rows.items():
        fitted = (sizes >= 64) & np.isfinite(row)
        slope = np.polyfit(np.log(sizes[fitted]), np.log(np.array(row)[fitted]), 1)[0]
        lost = sizes[np.array(rows["sieve"]) >= row]
        beaten = f"; sieve makes fewer from {sizes[sizes > lost.max(initial=0)].min(initial=2**20)}"
        print(f"{name}: slope {slope:.2f} from 64 arms" + (beaten if name != "sieve" else ""))
    if arguments.plot:
        plot(sizes, rows, arguments.plot)


def plot(sizes, rows, path):
    figure = Figure(figsize=(7, 4.2), layout="constrained")
    axes = figure.subplots()
    for (name, row), colour in zip(rows.items(), ("#332288", "#0072B2", "black"), strict=True):
        label = name + ", for independent pulls\nthat show only their score" * ("bound" in name)
        axes.loglog(sizes, row, ".--" if "bound" in name else "o-", color=colour, label=label)
    title = "The best arm at 0.6, all others at 0.58, δ = 0.05"
    axes.set(xlabel="arms", ylabel="mean oracle calls", title=title)
    axes.grid(alpha=0.25)
    axes.legend()
    figure.savefig(path, dpi=90)


def errors(rng, arguments):
    print("Errors at delta 0.05")
    for label, (means, runs, settings) in TRAPS.items():
        runs = min(runs, arguments.runs)
        wrong, calls = trials("sieve", means, runs, rng, **settings)
        high = binomtest(wrong, runs).proportion_ci().high
        print(
            f"  {label}: {wrong} in {runs:,} (95%: under {high:.2%}); "
            f"calls: median {np.median(calls):.1e}, greatest {calls.max():.1e}"
        )


def size(rng, arguments):
    """The memory is the peak of the whole process, so run this part alone."""
    # No two of these means are equal, and no filter but the last stops any.
    noisy = {"all about 0.02 behind": lambda n: CROWD(n) + rng.uniform(0, 0.002, n)}
    identify(CROWD(64), "sieve", seed=0)
    for arms, runs in ((2**18, 3), (2**20, 1)):
        arms, runs = min(arms, arguments.arms), min(runs, arguments.runs)
        for label, means_of in (FAMILIES | noisy).items():
            seconds = []
            for _ in range(runs):
                means, start = means_of(arms), time.process_time()
                trials("sieve", means, 1, rng)
                seconds.append(time.process_time() - start)
            peak = resource.getrusage(resource.RUSAGE_SELF).ru_maxrss / 1024
            print(f"{arms:,} arms, {label}: at most {max(seconds):.1f} s of CPU, {peak:.0f} MB")


if __name__ == "__main__":
    parser = parser_for(__doc__)
    parser.add_argument("--plot", type=Path, help="where `crowd` draws")
    parser.add_argument("--arms", type=int, default=math.inf, help="at most; 128 or more")
    run_parts(parser, families, crowd, errors, size)
