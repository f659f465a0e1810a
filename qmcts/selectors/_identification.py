"""What `identify` returns."""

import math
from dataclasses import InitVar, dataclass
from functools import cached_property
from typing import Any, cast

from qmcts._notebook import html_record
from qmcts.oracle._rewards import Rewards
from qmcts.selectors import _bounds
from qmcts.selectors._goal import BOUND_NOTE, EPSILON_NOTE, StoppedBy
from qmcts.selectors._registry import is_quantum, selector_name
from qmcts.selectors._trials import Trials, error_interval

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
        }

    def _repr_html_(self) -> str:
        fields = self.as_dict()
        fields["picks"] = dict(self._known.trials.picks.most_common(20))  # as the command does
        fields["notes"] += [BOUND_NOTE] * (fields["classical_bound"] is not None)
        return html_record({key: value for key, value in fields.items() if value not in (None, [])})


def _finite(value: float | None) -> float | None:
    return float(value) if value is not None and math.isfinite(value) else None
