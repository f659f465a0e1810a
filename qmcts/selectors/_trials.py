"""Many runs of selectors, judged against the true means. They serve reports, and no selector."""

import math
from collections import Counter
from dataclasses import dataclass, field, replace
from typing import Any

import numpy as np

from qmcts._limits import MAX_NOISE
from qmcts.oracle._bandits import Bandit, KnownBandit
from qmcts.oracle._batches import Device
from qmcts.oracle._oracle import Rewards
from qmcts.selectors._goal import OwnSelector, Selection, StoppedBy
from qmcts.selectors._settings import Settings

# A mean that is exactly epsilon short of the best must not be judged by its rounding.
_ROUNDING = 1e-15

_RIVALS = ("track", "lucb", "elimination", "paired")  # of `adaptive`, in `break_even_noise`
# Six bisections of log γ, from here to MAX_NOISE, leave a bracket 15% wide to interpolate in.
_LEAST_NOISE, _BISECTIONS = 1e-4, 6
_FEW_RUNS = 8  # enough to rank the rivals roughly, and to estimate a standard error
# A run of `adaptive` is cut off at this multiple of the classical mean: it has lost by then.
_CUT_OFF = 10


@dataclass
class Trials:
    selector: str | OwnSelector
    settings: Settings
    runs: int = 0
    errors: int = 0
    picks: Counter[int] = field(default_factory=Counter)
    stops: Counter[StoppedBy] = field(default_factory=Counter)
    notes: Counter[str] = field(default_factory=Counter)
    calls: int = 0
    _squared_calls: int = 0
    jobs: int = 0
    report: dict[str, Any] | None = None
    """On the device, in the last run."""

    def run(
        self, bandit: Bandit, rng: np.random.Generator, device: Device | None = None
    ) -> Selection:
        if device is None:
            selection, calls = self.settings.run(self.selector, bandit, rng)
        else:
            # A replay draws less than the run that it repeats, so each has a generator of its own.
            device, [rng] = replace(device, run=self.runs), rng.spawn(1)
            selection, calls, self.report = self.settings.run_on(device, self.selector, bandit, rng)
            self.jobs += self.report["jobs"]
        means = bandit.rewards().means
        shortfall = means.max() - means[selection.arm]
        self.runs += 1
        self.errors += bool(shortfall > (self.settings.epsilon or 0) + _ROUNDING)
        self.picks[selection.arm] += 1
        self.stops[selection.stopped_by] += 1
        if selection.note:
            self.notes[selection.note] += 1
        self.calls += calls
        self._squared_calls += calls * calls
        return selection

    @property
    def mean_calls(self) -> float:
        return self.calls / self.runs

    @property
    def calls_stderr(self) -> float:
        """The standard error of `mean_calls`. One run has none."""
        if self.runs < 2:
            return math.nan
        scatter = self.runs * self._squared_calls - self.calls**2
        return math.sqrt(scatter / (self.runs - 1)) / self.runs


def error_interval(errors: int, runs: int) -> tuple[float, float]:
    """Clopper and Pearson's 95% interval for an error rate."""
    from scipy.special import betaincinv

    low = betaincinv(errors, runs - errors + 1, 0.025) if errors else 0.0
    high = betaincinv(errors + 1, runs - errors, 0.975) if errors < runs else 1.0
    return float(low), float(high)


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
