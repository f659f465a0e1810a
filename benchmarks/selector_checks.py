"""The selectors on made-up bandits: error rates, published means, small budgets, and speed.

python benchmarks/selector_checks.py [errors] [published] [budgets] [speed] [--runs N] [--seed N]
"""

import argparse
import math
import time

import numpy as np
from scipy.stats import binomtest

from qmcts import identify

# The means, the runs, and the settings other than delta. Where epsilon is set, every other arm
# misses it by a hair, which is where a stopping rule is most tempted.
TRAPS = {
    "one rival just past epsilon": ([0.5, 0.4499], 2000, {"epsilon": 0.05}),
    "six rivals just past epsilon": ([0.5] + [0.3999] * 6, 1000, {"epsilon": 0.1}),
    "49 rivals just past epsilon": ([0.6] + [0.3999] * 49, 300, {"epsilon": 0.2}),
    "near tie": ([0.5, 0.499], 1000, {}),
    "tied losers": ([0.43, 0.4, 0.4, 0.4], 1000, {}),
    "aliases at depths 3, 9, 15, ...": ([0.75, 0.25, 0.72], 1000, {}),
    "aliases at depths 5, 15, ...": (
        [math.sin(k * math.pi / 10) ** 2 for k in (4, 3, 2)],
        1000,
        {},
    ),
    "rare wins": ([2e-4, 1e-4, 0], 1000, {}),
    "p = 0 just past epsilon": ([1.001e-4, 0], 1000, {"epsilon": 1e-4}),
    "p = 1": ([1, 0.999], 1000, {}),
    "depth capped at 3": ([0.5, 0.3999], 1000, {"epsilon": 0.1, "max_depth": 3}),
}
# Garivier and Kaufmann (2016), mean draws at delta 0.1.
PUBLISHED = {
    (0.5, 0.45, 0.43, 0.4): {"track": 4052, "lucb": 8437},
    (0.3, 0.21, 0.2, 0.19, 0.18): {"track": 1406, "lucb": 2716},
}


def trials(name, means, runs, rng, **options):
    """The errors in `runs` runs, each with the arms in a new order; and each run's calls."""
    wrong, calls = 0, []
    for _ in range(runs):
        p = rng.permutation(means)
        found = identify(p, name, seed=rng.integers(2**63), **options)
        wrong += bool(p[found.arm] < p.max() - options.get("epsilon", 0))
        calls.append(found.calls)
    return wrong, np.array(calls, dtype=float)


def format_errors(wrong, runs):
    low, high = binomtest(wrong, runs).proportion_ci()
    return f"{wrong:,} in {runs:,} (95% interval {low:.2%} to {high:.2%})"


def errors(rng, arguments):
    print("Errors of adaptive at delta 0.05")
    all_wrong = all_runs = 0
    for label, (means, runs, options) in TRAPS.items():
        runs = min(runs, arguments.runs)
        wrong, _ = trials("adaptive", means, runs, rng, **options)
        all_wrong, all_runs = all_wrong + wrong, all_runs + runs
        print(f"  {label}: {format_errors(wrong, runs)}")
    print(f"  all: {format_errors(all_wrong, all_runs)}")
    runs = min(1000, arguments.runs)
    wrong, _ = trials("track", [0.5, 0.499], runs, rng)
    print(f"Errors of track on the near tie: {format_errors(wrong, runs)}")


def published(rng, arguments):
    runs = min(600, arguments.runs)
    print(f"Mean draws at delta 0.1, over {runs} runs")
    for means, figures in PUBLISHED.items():
        for name, figure in figures.items():
            _, calls = trials(name, means, runs, rng, delta=0.1)
            print(
                f"  {name} on {means}: {calls.mean():.0f} ± {stderr(calls):.0f}, "
                f"published {figure} ({calls.mean() / figure - 1:+.1%})"
            )


def stderr(values):
    return np.std(values, ddof=1) / math.sqrt(len(values))


def budgets(rng, arguments):
    """Regret is the best mean less the chosen one, as a share of that of a blind pick."""
    even = [np.clip(rng.normal(0.5, 0.07, 7), 0, 1) for _ in range(min(600, arguments.runs))]
    rare = [1e-3 * rng.lognormal(0, 0.8, 20) for _ in range(min(100, arguments.runs))]
    cases = [("7 arms near 0.5", even, calls) for calls in (50, 250)]
    cases += [("7 arms near 0.5", even[:200], 1000)]
    cases += [("20 arms near 0.001", rare, calls) for calls in (1000, 5000)]
    print("Regret under a budget of calls")
    for label, instances, calls in cases:
        cells = []
        for name in ("adaptive", "sieve", "track", "halving"):
            regrets = []
            for p in instances:
                arm = identify(p, name, epsilon=1e-5, calls=calls, seed=rng.integers(2**63)).arm
                regrets.append((p.max() - p[arm]) / (p.max() - p.mean()))
            cells.append(f"{name} {np.mean(regrets):.2f} ± {stderr(regrets):.2f}")
        print(f"  {label}, {calls} calls: {', '.join(cells)}")


def speed(rng, arguments):
    identify([0.1, 0.9], "adaptive")
    instances = [np.clip(rng.normal(0.5, 0.07, 7), 0, 1) for _ in range(min(200, arguments.runs))]
    print("CPU time of adaptive on 7 arms near 0.5, with epsilon 0.003")
    for calls in (50, 300, 3000):
        start = time.process_time()
        for seed, p in enumerate(instances):
            identify(p, "adaptive", epsilon=0.003, calls=calls, seed=seed)
        print(f"  {calls} calls: {(time.process_time() - start) / len(instances) * 1000:.2f} ms")


def parser_for(description):
    parser = argparse.ArgumentParser(description=description)
    parser.add_argument("parts", nargs="*", help="default: all")
    parser.add_argument("--runs", type=int, default=math.inf, help="at most, for any figure")
    parser.add_argument("--seed", type=int, default=0)
    return parser


def run_parts(parser, *functions):
    parts, arguments = {part.__name__: part for part in functions}, parser.parse_args()
    for name in arguments.parts or parts:
        if name not in parts:
            parser.error(f"choose from {', '.join(parts)}, not {name}")
        parts[name](np.random.default_rng(arguments.seed), arguments)


if __name__ == "__main__":
    run_parts(parser_for(__doc__), errors, published, budgets, speed)
