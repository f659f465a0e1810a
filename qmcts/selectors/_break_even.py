"""The noise at which `adaptive` loses its gain. It simulates runs on true rewards, for reports."""

import math
from dataclasses import replace

import numpy as np

from qmcts._limits import MAX_NOISE
from qmcts.oracle._bandits import KnownBandit
from qmcts.oracle._rewards import Rewards
from qmcts.selectors._settings import Settings
from qmcts.selectors._trials import Trials

_RIVALS = ("track", "lucb", "elimination")
# Six bisections of log γ, from here to MAX_NOISE, leave a bracket 15% wide to interpolate in.
_LEAST_NOISE, _BISECTIONS = 1e-4, 6
_FEW_RUNS = 8  # enough to rank the rivals roughly, and to estimate a standard error
# A run of `adaptive` is cut off at this multiple of the classical mean: it has lost by then.
_CUT_OFF = 10


def break_even_noise(
    rewards: Rewards,
    delta: float = 0.05,
    epsilon: float | None = None,
    *,
    runs: int = 40,
    seed: int | None = None,
) -> float:
    """The largest γ at which `adaptive` averages fewer calls than the best classical selector.

    It is 0 if `adaptive` gains nothing even without noise. It is an estimate, from up to `runs`
    runs at each γ that is tried; docs/results/noise.md gives its spread.
    """
    bandit, rng = KnownBandit(rewards), np.random.default_rng(seed)
    plain = Settings(delta, epsilon)

    def mean_calls(name: str, settings: Settings, count: int, target: float = math.nan) -> float:
        """Stops early once the mean is four standard errors from `target`."""
        trials = Trials(name, settings)
        while trials.runs < count:
            trials.run(bandit, rng)
            is_far = abs(trials.mean_calls - target) > 4 * trials.calls_stderr
            if trials.runs >= _FEW_RUNS and is_far:
                break
        return trials.mean_calls

    rival = min(_RIVALS, key=lambda name: mean_calls(name, plain, _FEW_RUNS))
    classical = mean_calls(rival, plain, 2 * runs)

    def excess(noise: float) -> float:
        settings = replace(plain, noise=noise, calls=int(_CUT_OFF * classical))
        return mean_calls("adaptive", settings, runs, classical) - classical

    if classical == 0 or (at_low := excess(0.0)) >= 0:
        return 0.0
    low, high, at_high = 0.0, MAX_NOISE, math.inf
    for _ in range(_BISECTIONS):
        middle = math.sqrt(max(low, _LEAST_NOISE) * high)
        if (found := excess(middle)) < 0:
            low, at_low = middle, found
        else:
            high, at_high = middle, found
    return low + (high - low) * at_low / (at_low - at_high)
