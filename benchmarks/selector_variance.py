"""`identify(..., sigma=)` on heavy-tailed arms: calls against the gap and the payout, and errors.

python benchmarks/selector_variance.py [gaps] [payouts] [errors] [--runs N] [--seed N]

The three arms are the best, one a gap behind and one 0.5 behind. In `errors` the worse arm is just
over ε behind, and looks better unless a jackpot or a rare loss is seen.
"""

import math

import numpy as np
from selector_checks import format_errors, parser_for, run_parts

from qmcts import FiniteBandit, identify

SELECTORS = ("phase", "catoni", "median")


def jackpot(mean, payout, share=0.5):
    """Variance just under 1, of which `share` is in one rare win of about `payout`."""
    chance = share / payout**2
    base, step = mean - chance * payout, math.sqrt(0.999 - share)
    return {base - step: (1 - chance) / 2, base + step: (1 - chance) / 2, base + payout: chance}


def power_law(mean, payout):
    """60 rewards up to about `payout` with a tail of index 2, the heaviest of finite variance."""
    values = np.geomspace(1, payout, 60)
    weights = values**-2 / (values**-2).sum()
    values = values - weights @ values
    values = mean + 0.999 * values / math.sqrt(weights @ values**2)
    return dict(zip(values.tolist(), weights.tolist(), strict=True))


def three_arms(shape, gap, payout):
    return FiniteBandit([shape(mean, payout) for mean in (-0.5, -gap, 0)])


def mean_calls(bandit, name, rng, runs):
    return identify(bandit, name, sigma=1, runs=runs, seed=rng.integers(2**63)).calls / runs


def gaps(rng, arguments):
    sizes = np.array([0.3, 0.1, 0.03, 0.01, 1e-3, 1e-4, 1e-5])
    runs = min(40, arguments.runs)
    print(f"Mean calls in {runs} runs, sigma 1, jackpot 1e6, at gaps {sizes.tolist()}")
    for name in SELECTORS:
        calls = [mean_calls(three_arms(jackpot, gap, 1e6), name, rng, runs) for gap in sizes]
        slope = np.polyfit(-np.log(sizes[2:]), np.log(calls[2:]), 1)[0]
        print(f"  {name}: {' '.join(f'{c:.1e}' for c in calls)}; slope from 0.03 on {slope:.2f}")


def payouts(rng, arguments):
    sizes = (1e2, 1e4, 1e6, 1e8)
    runs = min(40, arguments.runs)
    print(f"Mean calls in {runs} runs, sigma 1, gap 0.001, at payouts {sizes}")
    for shape in (jackpot, power_law):
        for name in SELECTORS:
            calls = [mean_calls(three_arms(shape, 1e-3, size), name, rng, runs) for size in sizes]
            print(f"  {shape.__name__}, {name}: {' '.join(f'{c:.1e}' for c in calls)}")
    runs = min(20, arguments.runs)
    found = identify(three_arms(jackpot, 1e-3, 1e2), "adaptive", runs=runs, seed=0)
    print(f"  jackpot 1e2, adaptive by the range alone: {found.calls / runs:.1e}")


def errors(rng, arguments):
    """The worse arm is the better one on every play that misses a jackpot."""
    print("Errors at delta 0.05, with a rival just more than epsilon behind")
    for name in SELECTORS:
        wrong = total = 0
        for gap, payout in ((0.1, 5), (0.01, 50), (0.01, 99), (1e-3, 500)):
            losses = {-value: chance for value, chance in jackpot(gap, payout, 0.99).items()}
            arms = [losses, jackpot(0, payout, 0.99)]
            runs, seed = min(500 if name == "phase" else 150, arguments.runs), rng.integers(2**63)
            options = {"sigma": 1, "epsilon": 0.999 * gap, "runs": runs, "seed": seed}
            wrong += identify(FiniteBandit(arms), name, **options).as_dict()["errors"]
            total += runs
        print(f"  {name}: {format_errors(wrong, total)}")


if __name__ == "__main__":
    run_parts(parser_for(__doc__), gaps, payouts, errors)
