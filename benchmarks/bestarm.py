"""Error rates, scaling and speed of the paper's BestArm and of its quantum baseline.

python benchmarks/bestarm.py [--runs 1000] [--seed 0]
"""

import argparse
import time

import numpy as np
from scipy.stats import binomtest

from qmcts.oracle._ledger import Ledger
from qmcts.oracle._oracle import Rewards, SubspaceOracle
from qmcts.selectors._goal import Goal
from qmcts.selectors._registry import find_selector

SELECTORS = ("bestarm", "naive")
DELTA = 0.05
INSTANCES = {
    "easy": [0.2, 0.5, 0.8],
    "close": [0.5, 0.501, 0.499, 0.45],
    "many-armed": np.linspace(0.1, 0.9, 100),
    "rare-win": [0.0, 1e-4, 2e-4, 1e-4],
}
# Ties, so that Locate runs all the way down to epsilon.
TIMED = {
    "7 arms, epsilon 0.01": ([0.5, 0.55, 0.6, 0.6, 0.55, 0.5, 0.4], 0.01),
    "30 arms near p = 0.001, epsilon 1e-4": ([1e-3, *np.linspace(5e-4, 1e-3, 29)], 1e-4),
}


def trials(name, means, runs, rng, epsilon=None):
    """Errors, mean calls, and median CPU seconds."""
    select, rewards = find_selector(name), Rewards.bernoulli(means)
    errors, calls, seconds = 0, 0, []
    for _ in range(runs):
        oracle = SubspaceOracle(rewards, Ledger(), rng)
        start = time.process_time()
        arm = select(oracle, Goal(DELTA, epsilon), rng).arm
        seconds.append(time.process_time() - start)
        errors += bool(means[arm] < max(means) - (epsilon or 0))
        calls += oracle.ledger.calls
    return errors, calls / runs, np.median(seconds)


def slope(sizes, calls):
    return np.polyfit(np.log(sizes), np.log(calls), 1)[0]


def report(name, runs, rng):
    print(f"{name}, delta {DELTA}")
    for label, means in INSTANCES.items():
        errors, calls, _ = trials(name, means, runs, rng)
        high = binomtest(errors, runs).proportion_ci().high
        print(f"  {label}: {errors} errors in {runs} (95%: under {high:.4f}), {calls:.1e} calls")
    gaps = np.geomspace(1e-1, 1e-5, 17)
    calls = [trials(name, [0.5, 0.5 - gap, 0.3, 0.2], min(runs, 10), rng)[1] for gap in gaps]
    print(f"  slope against 1/gap, 1e-1 to 1e-5: {slope(1 / gaps, calls):.2f}")
    for label, (means, epsilon) in TIMED.items():
        seconds = trials(name, means, min(runs, 50), rng, epsilon)[2]
        print(f"  {label}: {seconds * 1e3:.1f} ms")


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--runs", type=int, default=1000)
    parser.add_argument("--seed", type=int, default=0)
    options = parser.parse_args()
    for name in SELECTORS:
        report(name, options.runs, np.random.default_rng(options.seed))


if __name__ == "__main__":
    main()
