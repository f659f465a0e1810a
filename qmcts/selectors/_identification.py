"""`identify`: best-arm identification from Python, with no game involved, and its result."""

import math
from collections.abc import Callable, Iterable, Sequence
from dataclasses import InitVar, dataclass
from functools import cached_property
from os import PathLike
from typing import TYPE_CHECKING, Any, cast

import numpy as np

from qmcts._errors import InputError, quoted, require_range
from qmcts._limits import MAX_RUNS, MAX_SHOTS, MIN_EPSILON, checked_seed
from qmcts._notebook import html_record
from qmcts.oracle._bandits import Bandit, InOwnUnits, as_bandit, finite_number
from qmcts.oracle._batches import USUAL_SHOTS, Device, counts_path, names_a_device
from qmcts.oracle._oracle import Rewards
from qmcts.oracle._payouts import PayoutBandit
from qmcts.selectors import _bounds
from qmcts.selectors._goal import BOUND_NOTE, EPSILON_NOTE, OwnSelector, StoppedBy
from qmcts.selectors._registry import for_sigma, is_quantum, selector_name
from qmcts.selectors._settings import Settings, whole_number
from qmcts.selectors._trials import Trials, error_interval

if TYPE_CHECKING:
    import cirq

_CLASSICAL_NOISE_NOTE = "This selector is classical, so the noise does not touch it."


class Evidence:
    """The runs, and the truth to judge them by. It holds no function, so a result pickles."""

    def __init__(
        self, trials: Trials, rewards: Rewards, epsilon: float | None, sigma: float | None
    ) -> None:
        self.quantum = is_quantum(trials.selector)
        trials.selector = selector_name(trials.selector)
        self.trials, self.rewards, self.epsilon, self.sigma = trials, rewards, epsilon, sigma


@dataclass(frozen=True)
class Identification:
    """The answer. The bounds are for naming the very best arm, whatever epsilon was.

    Of several runs: the commonest `arm` and `stopped_by`, all `calls`, the last `intervals`.
    """

    arm: int
    calls: int
    stopped_by: StoppedBy
    """Only `confidence` carries the guarantee. `resolution` is an unresolved tie."""
    intervals: tuple[tuple[float, float], ...]
    """From `bestarm`: Locate's intervals for the best two means, in the bandit's units."""
    note: str
    # Not a field, or a DataFrame of results would have a column for it.
    _evidence: InitVar[Any] = None

    def __post_init__(self, _evidence: Evidence) -> None:
        object.__setattr__(self, "_evidence", _evidence)

    @property
    def _known(self) -> Evidence:
        return cast(Evidence, vars(self)["_evidence"])

    @property
    def jobs(self) -> int:
        """The batches that were sent to a device, in all runs. Those replayed from a file count."""
        return self._known.trials.jobs

    @property
    def device(self) -> dict[str, Any] | None:
        """The last run's shots, calibration calls, and each arm's gates and measured noise."""
        return self._known.trials.report

    @cached_property
    def hardness(self) -> float:
        """H, the sum of 1 / gap² over the other arms, with rewards scaled to [0, 1] or by sigma."""
        return _bounds.hardness(self._known.rewards.means)

    @cached_property
    def classical_bound(self) -> float:
        """The fewest calls that a classical algorithm can average at this delta. NaN with sigma.

        It holds if playouts are independent, and show only their score.
        """
        if self._known.sigma is not None:
            return math.nan
        from qmcts.selectors._classical_bound import classical_bound  # Loads numba.

        return classical_bound(self._known.rewards, self._known.trials.settings.delta)

    @property
    def quantum_bound(self) -> float:
        """The paper's lower bound on the calls of a quantum algorithm. NaN with sigma."""
        if self._known.sigma is not None:
            return math.nan
        return _bounds.quantum_bound(self._known.rewards.means, self._known.trials.settings.delta)

    def as_dict(self) -> dict[str, Any]:
        """The fields of `qmcts bandit --json`. What is infinite or undefined is None."""
        known, trials = self._known, self._known.trials
        settings = trials.settings
        picks = [0] * len(known.rewards.weights)
        for arm, count in trials.picks.items():
            picks[arm] = count
        notes = [*trials.notes, *[EPSILON_NOTE] * (known.epsilon is not None)]
        notes += [_CLASSICAL_NOISE_NOTE] * (settings.noise > 0 and not known.quantum)
        return {
            "selector": trials.selector,
            "arm": self.arm,
            "calls": self.calls,
            "delta": float(settings.delta),
            "epsilon": _finite(known.epsilon),
            "noise": float(settings.noise),
            "assumed_noise": _finite(settings.assumed_noise),
            "sigma": _finite(known.sigma),
            "runs": trials.runs,
            "picks": picks,
            "errors": trials.errors,
            "error_interval": list(error_interval(trials.errors, trials.runs)),
            "mean_calls": trials.mean_calls,
            "calls_stderr": _finite(trials.calls_stderr),
            "hardness": _finite(self.hardness),
            "classical_bound": _finite(self.classical_bound),
            "quantum_bound": _finite(self.quantum_bound),
            "stopped_by": dict(trials.stops.most_common()),
            "notes": notes,
        } | ({"jobs": self.jobs, "device": self.device} if self.device else {})

    def _repr_html_(self) -> str:
        fields = self.as_dict()
        fields["picks"] = dict(self._known.trials.picks.most_common(20))  # as the command does
        fields.pop("device", None)  # The notes tell it.
        fields["notes"] += [BOUND_NOTE] * (fields["classical_bound"] is not None)
        return html_record({key: value for key, value in fields.items() if value not in (None, [])})


def _finite(value: float | None) -> float | None:
    return float(value) if value is not None and math.isfinite(value) else None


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
    sampler: "cirq.Sampler | None" = None,
    shots: int | None = None,
    counts: str | PathLike[str] | None = None,
    qubits: "Sequence[cirq.Qid] | None" = None,
) -> Identification:
    """Find an arm within `epsilon` of the best (the best, if None), wrong at most `delta` of runs.

    `bandit` is a list of Bernoulli means, a FiniteBandit, a ModelBandit or a CircuitBandit, and
    `epsilon` is in its units. `selector` is a name, or your own function of (oracle, goal, rng).
    `calls` and `time`, in seconds, cut a run short. `max_depth` caps the calls in one coherent run.
    `hardness` is the H that `bestarm` needs under a budget of calls. `noise` is the chance that one
    call depolarises a run; the selector is told `assumed_noise`, if given. `sigma` bounds each
    arm's standard deviation, so that the rewards' range no longer matters. `progress(1)` is called
    after each of `runs` independent runs.

    With a `sampler`, or `backend="willow"`, the shots run on that device, whose noise is measured.
    `shots` caps a run's shots, and `qubits` is a line of the device's qubits to use. The file
    `counts` stores each batch as it comes, and is replayed first. With no device, it is used alone.
    """
    bandit = as_bandit(bandit)
    low, span = (bandit.low, bandit.span) if isinstance(bandit, InOwnUnits) else (0.0, 1.0)
    widest, scaled = span, None
    device = _device(sampler, backend, shots, counts, qubits)
    if sigma is not None and device:
        raise InputError("sigma does not go with a device, whose rewards are single bits")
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
        last = trials.run(bandit, rng, device)
        if progress is not None:
            progress(1)
    if trials.report and trials.report["jobs"]:
        from qmcts.selectors.batched._measuring import describe_run

        trials.notes[describe_run(trials.report)] += 1
    return Identification(
        trials.picks.most_common(1)[0][0],
        trials.calls,
        trials.stops.most_common(1)[0][0],
        tuple((low + span * start, low + span * end) for start, end in last.intervals),
        " ".join(trials.notes),
        Evidence(trials, bandit.rewards(), epsilon, sigma),
    )


def _device(
    sampler: object, backend: str, shots: object, counts: object, qubits: Sequence[object] | None
) -> Device | None:
    name = backend if names_a_device(backend) else None
    if sampler is None and name is None and counts is None:
        if shots is not None or qubits is not None:
            raise InputError("shots and qubits are for a device: give a sampler too")
        return None
    if backend != "subspace" and (sampler is not None or name is None):
        raise InputError(f"backend={quoted(str(backend))} does not go with a sampler or its counts")
    if not isinstance(counts, str | PathLike | None):
        raise InputError(f"counts is the path of a file, not {type(counts).__name__}")
    most = USUAL_SHOTS if shots is None else whole_number("shots", shots) or 0
    require_range("shots", most, 1, MAX_SHOTS)
    return Device(sampler, name, most, None if counts is None else counts_path(counts), qubits)
