"""The kinds of bandit that `identify` takes."""

import math
from collections.abc import Iterable, Mapping, Sequence
from itertools import islice
from numbers import Real
from typing import Protocol, runtime_checkable

import numpy as np

from qmcts._arrays import Floats
from qmcts._errors import InputError, quoted, require_range, unknown
from qmcts._limits import MAX_ARMS, MAX_LISTED_ARMS
from qmcts.oracle._ledger import Ledger
from qmcts.oracle._oracle import Oracle, Rewards, SubspaceOracle
from qmcts.oracle._together import ResampledGames

_MAX_TABLE = 10**7  # weights, which take 80 MB


@runtime_checkable
class Bandit(Protocol):
    def rewards(self) -> Rewards: ...

    def oracle(self, ledger: Ledger, rng: np.random.Generator, backend: str) -> Oracle: ...


class KnownBandit:
    """Arms given by their distributions on [0, 1], and perhaps by games on shared dice."""

    def __init__(self, rewards: Rewards, games: ResampledGames | None = None) -> None:
        self._rewards, self._games = rewards, games

    def rewards(self) -> Rewards:
        return self._rewards

    def oracle(self, ledger: Ledger, rng: np.random.Generator, backend: str = "subspace") -> Oracle:
        if backend == "qsim":
            raise InputError("backend qsim needs a circuit to run: give a CircuitBandit")
        if backend != "subspace":
            raise unknown("backend", str(backend), ("subspace", "qsim"))
        oracle = SubspaceOracle(self._rewards, ledger, rng)
        oracle.together = self._games and self._games.drawn_by(rng)
        return oracle


class InOwnUnits:
    """A bandit whose rewards of 0 and 1 stand for `low` and `low + span`."""

    low: float
    span: float
    _payouts: Floats
    """The `values` of its rewards, in those units."""


class FiniteBandit(KnownBandit, InOwnUnits):
    """Arm i pays each key of `distributions[i]` with the probability that is its value.

    Rewards lie in [low, high], by default the least and the greatest of them. The oracle turns a
    reward r into a coin of bias (r - low) / (high - low), so a wider range costs more calls.
    """

    def __init__(
        self,
        distributions: Sequence[Mapping[float, float]],
        low: float | None = None,
        high: float | None = None,
    ) -> None:
        arms = [_distribution(i, arm) for i, arm in enumerate(_arms(distributions))]
        values = sorted({value for arm in arms for value in arm})
        if len(arms) * len(values) > _MAX_TABLE:
            raise InputError(f"arms times distinct rewards must be at most {_MAX_TABLE:,}")
        self.low = values[0] if low is None else finite_number("low", low)
        self.high = values[-1] if high is None else finite_number("high", high)
        for value in (values[0], values[-1]):
            require_range("each reward", value, self.low, self.high)
        self.span = finite_number("high - low", self.high - self.low) or 1.0
        column = {value: k for k, value in enumerate(values)}
        weights = np.zeros((len(arms), len(values)))
        for row, arm in zip(weights, arms, strict=True):
            row[[column[value] for value in arm]] = list(arm.values())
        weights /= weights.sum(axis=1, keepdims=True)
        self._payouts = np.array(values)
        super().__init__(Rewards((self._payouts - self.low) / self.span, weights))


def as_bandit(bandit: Bandit | Iterable[float]) -> Bandit:
    if isinstance(bandit, Bandit):
        return bandit
    if _is_vector(bandit):
        means: Floats = np.asarray(bandit, dtype=np.float64)
    else:
        means = _numbers(_arms(bandit, MAX_LISTED_ARMS))
    if not (valid := (means >= 0) & (means <= 1)).all():
        require_range("each mean", finite_number("each mean", means[valid.argmin()]), 0, 1)
    return KnownBandit(Rewards.bernoulli(means))


def _is_vector(means: object) -> bool:
    """Whether it is a plain numeric array. Anything else is read entry by entry, or refused."""
    if type(means) is not np.ndarray:
        return False
    return means.ndim == 1 and means.dtype.kind in "fiu" and 1 <= len(means) <= MAX_LISTED_ARMS


def _numbers(means: list[object]) -> Floats:
    if isinstance(means[0], Mapping):
        raise InputError("wrap a list of distributions in FiniteBandit")
    if not set(map(type, means)) <= {float, np.float64}:
        return np.array([finite_number("each mean", mean) for mean in means])
    return np.array(means)


def finite_number(name: str, value: object) -> float:
    if not isinstance(value, Real) or not math.isfinite(value):
        raise InputError(f"{name} must be a finite number, not {quoted(str(value))}")
    return float(value)


def _arms(arms: object, most: int = MAX_ARMS) -> list[object]:
    if (axes := getattr(arms, "ndim", 1)) != 1:
        raise InputError(f"an array of means has one axis, not {axes}")
    if not isinstance(arms, Iterable) or isinstance(arms, str | bytes | Mapping | set):
        raise InputError(f"a bandit is a list with an entry per arm, not {type(arms).__name__}")
    listed = list(islice(arms, most + 1))
    if not 1 <= len(listed) <= most:
        found = "more" if listed else "0"
        raise InputError(f"the number of arms must be between 1 and {most:,}, not {found}")
    return listed


def _distribution(arm: int, given: object) -> dict[float, float]:
    if not isinstance(given, Mapping):
        raise InputError(
            f"arm {arm} must map rewards to probabilities, as {{0: 0.4, 10: 0.6}} does"
        )
    name = f"each probability of arm {arm}"
    chances = {
        finite_number(f"each reward of arm {arm}", value): finite_number(name, chance)
        for value, chance in given.items()
    }
    for chance in chances.values():
        require_range(name, chance, 0, 1)
    total = sum(chances.values())
    if abs(total - 1) > 1e-6:  # allows for rounded input, such as 0.3333333
        raise InputError(f"the probabilities of arm {arm} sum to {total:g}, not 1")
    return chances
