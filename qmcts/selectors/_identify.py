"""Best-arm identification from Python, with no game involved."""

import math
from collections.abc import Callable, Iterable

import numpy as np

from qmcts._errors import InputError, require_range
from qmcts._limits import MAX_RUNS, MIN_EPSILON, checked_seed
from qmcts.oracle._bandits import Bandit, FiniteBandit, as_bandit, finite_number
from qmcts.oracle._payouts import PayoutBandit
from qmcts.selectors._goal import OwnSelector
from qmcts.selectors._identification import Evidence, Identification
from qmcts.selectors._registry import for_sigma
from qmcts.selectors._settings import Settings, whole_number
from qmcts.selectors._trials import Trials

__all__ = ["Identification", "identify"]


def identify(
    bandit: Bandit | Iterable[float],
    selector: str | OwnSelector = "bestarm",
    *,
    delta: float = 0.05,
    epsilon: float | None = None,
    calls: int | None = None,
    time: float | None = None,
    max_depth: int | None = None,
    hardness: float | None = None,
    backend: str = "subspace",
    seed: int | None = None,
    noise: float = 0.0,
    assumed_noise: float | None = None,
    sigma: float | None = None,
    runs: int = 1,
    progress: Callable[[int], object] | None = None,
) -> Identification:
    """Find an arm within `epsilon` of the best (the best, if None), wrong at most `delta` of runs.

    `bandit` is a list of Bernoulli means, a FiniteBandit or a CircuitBandit, and `epsilon` is in
    its units. `selector` is a name, or your own function of (oracle, goal, rng). `calls` and
    `time`, in seconds, cut a run short. `max_depth` caps the calls in one coherent run. `hardness`
    is the H that `bestarm` needs under a budget of calls. `noise` is the chance that one call
    depolarises a run; the selector is told `assumed_noise`, if given. `sigma` bounds each arm's
    standard deviation, so that the rewards' range no longer matters. `progress(1)` is called after
    each of `runs` independent runs.
    """
    bandit = as_bandit(bandit)
    low, span = (bandit.low, bandit.span) if isinstance(bandit, FiniteBandit) else (0.0, 1.0)
    widest, scaled = span, None
    if sigma is not None:
        bandit, selector = PayoutBandit(bandit, sigma), for_sigma(selector)
        span, widest = sigma, math.inf
    if epsilon is not None:
        require_range("epsilon", finite_number("epsilon", epsilon), MIN_EPSILON * span, widest)
        scaled = min(max(epsilon / span, MIN_EPSILON), 1.0)
    calls, max_depth = whole_number("calls", calls), whole_number("max_depth", max_depth)
    settings = Settings(
        delta, scaled, calls, time, max_depth, hardness, backend, noise, assumed_noise
    )
    seed = checked_seed(whole_number("seed", seed))
    runs = whole_number("runs", runs) or 0
    require_range("runs", runs, 1, MAX_RUNS)
    if progress is not None and not callable(progress):
        raise InputError(f"progress must be a function, not {type(progress).__name__}")
    trials, rng = Trials(selector, settings), np.random.default_rng(seed)
    for _ in range(runs):
        last = trials.run(bandit, rng)
        if progress is not None:
            progress(1)
    return Identification(
        trials.picks.most_common(1)[0][0],
        trials.calls,
        trials.stops.most_common(1)[0][0],
        tuple((low + span * start, low + span * end) for start, end in last.intervals),
        " ".join(trials.notes),
        Evidence(trials, bandit.rewards(), epsilon, sigma),
    )
