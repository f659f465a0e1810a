"""What a sweep's rows add up to: slopes, medians by gap, and the gain that noise leaves."""

import math
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass
from itertools import pairwise
from statistics import median
from typing import Any, NamedTuple

import numpy as np
from scipy.special import stdtrit

from qmcts._arrays import Floats
from qmcts.arena.sweep._measure import Row
from qmcts.selectors._trials import error_interval

_GAP_EDGES = (0, 0.01, 0.02, 0.05, 0.1, 1)  # round steps, about even on a log scale
RIVALS = 0
"""The `number` of a noise sweep's classical rows: noise does not touch them, so they run once."""
_Z = 1.96  # the normal quantile of a 95% interval


@dataclass(frozen=True)
class Axis:
    label: str
    of: Callable[[Row], float]
    """What calls are plotted and fitted against."""


AXES = {
    "gap": Axis("1/gap", lambda row: 1 / row.gap),
    "arms": Axis("arms", lambda row: row.arms),
    "delta": Axis("ln(1/δ)", lambda row: -math.log(row.delta)),
    "noise": Axis("γ", lambda row: row.noise),
}


def by_selector(rows: Sequence[Row]) -> dict[str, list[Row]]:
    groups: dict[str, list[Row]] = {}
    for row in rows:
        groups.setdefault(row.selector, []).append(row)
    return groups


def instances(rows: Sequence[Row]) -> list[Row]:
    """One row for each instance."""
    return list({row.number: row for row in rows}.values())


class Point(NamedTuple):
    x: float
    calls: float
    stderr: float = 0.0
    """NaN after a single run."""
    runs: float = math.inf

    @classmethod
    def of(cls, row: Row, axis: Axis) -> "Point":
        return cls(axis.of(row), row.mean_calls, row.calls_stderr, row.runs)

    @property
    def interval(self) -> tuple[float, float]:
        """Student's 95% interval for the mean. It is taken in logarithms, so it stays above 0."""
        reach = math.exp(_quantile(self.runs - 1) * min(self.stderr / self.calls, 1))
        return self.calls / reach, self.calls * reach


class Fit(NamedTuple):
    """The least-squares line in logarithms. It is NaN if the points fix none."""

    slope: float = math.nan
    intercept: float = math.nan
    margin: float = math.nan
    """Half the width of the slope's 95% interval."""

    @property
    def interval(self) -> tuple[float, float] | None:
        is_known = math.isfinite(self.margin)
        return (self.slope - self.margin, self.slope + self.margin) if is_known else None


def curves(rows: Sequence[Row], axis: Axis) -> dict[str, list[Point]]:
    """The points of each selector and of both bounds."""
    points = {
        name: [Point.of(row, axis) for row in group] for name, group in by_selector(rows).items()
    }
    each = instances(rows)
    points["classical bound"] = [Point(axis.of(row), row.classical_bound) for row in each]
    points["quantum bound"] = [Point(axis.of(row), row.quantum_bound) for row in each]
    return {
        name: sorted(point for point in curve if point.x > 0 and 0 < point.calls < math.inf)
        for name, curve in points.items()
    }


def fits(rows: Sequence[Row], axis: Axis) -> dict[str, Fit]:
    are_sampled = any(row.position for row in rows)
    return {name: _fit(curve, are_sampled) for name, curve in curves(rows, axis).items()}


def _fit(curve: Sequence[Point], are_sampled: bool) -> Fit:
    """Coins are fixed, so only their runs vary. Positions are a sample, so their scatter counts."""
    if not curve or curve[-1].x < 1.001 * curve[0].x:  # too little spread in x to fix a slope
        return Fit()
    x, calls, stderr, runs = np.array(curve).T
    x, y = np.log(x), np.log(calls)
    centred = x - x.mean()
    weights = centred / (centred @ centred)  # the slope is this sum of the log calls
    slope = float(weights @ y)
    intercept = float(y.mean() - slope * x.mean())
    if not are_sampled:
        return Fit(slope, intercept, _welch_margin(weights * stderr / calls, runs))
    leverages = 1 / len(x) + weights * centred
    if leverages.max() > 1 - 1e-9:  # the line passes through such a point, wherever it is
        return Fit(slope, intercept)
    # MacKinnon and White's HC3, since the scatter differs along the line.
    errors = weights * (y - intercept - slope * x) / (1 - leverages)
    return Fit(slope, intercept, _quantile(len(x) - 2) * math.hypot(*errors))


def _welch_margin(errors: Floats, runs: Floats) -> float:
    """For a sum of independent means, with Welch and Satterthwaite's degrees of freedom."""
    variance = float(errors @ errors)
    if not variance > 0:
        return variance
    return _quantile(variance**2 / (errors**4 / (runs - 1)).sum()) * math.sqrt(variance)


def _quantile(degrees_of_freedom: float) -> float:
    """Student's t for a 95% interval. The cap stands in for infinity, where t is normal."""
    return float(stdtrit(min(degrees_of_freedom, 1e9), 0.975))


def saving(row: Row) -> float:
    """The classical bound over the calls made. Above 1, pulls alone cannot match it."""
    return row.classical_bound / row.mean_calls if row.mean_calls else math.inf


def errors_and_runs(rows: Sequence[Row]) -> tuple[int, int]:
    return sum(row.errors for row in rows), sum(row.runs for row in rows)


def summarise(rows: Sequence[Row], axis: Axis) -> Iterator[dict[str, Any]]:
    """One record for each selector."""
    lines = fits(rows, axis)
    for name, group in by_selector(rows).items():
        errors, runs = errors_and_runs(group)
        yield {
            "kind": "summary",
            "selector": name,
            "instances": len(group),
            "slope": lines[name].slope,
            "slope_interval": lines[name].interval,
            "against": axis.label,
            "runs": runs,
            "errors": errors,
            "error_interval": error_interval(errors, runs),
            "median_saving": median(map(saving, group)),
            "under_classical_bound": sum(saving(row) > 1 for row in group),
        }


def gap_bands(rows: Sequence[Row]) -> dict[str, list[Row]]:
    bands = {
        f"{low:g}-{high:g}": [row for row in rows if low < row.gap <= high]
        for low, high in pairwise(_GAP_EDGES)
    }
    return {label: band for label, band in bands.items() if band} | {"all": list(rows)}


@dataclass(frozen=True)
class Gain:
    """The mean calls of the best classical selector, `rival`, over those of a noisy one."""

    selector: str
    rival: str
    noises: list[float]
    gains: list[float]
    errors: list[float]
    """The standard error of each gain's logarithm."""

    @property
    def end(self) -> float | None:
        """The γ at which the gain falls to 1 for good. None if that is outside the γ measured."""
        return _crossing(self.noises, self.gains)

    def band(self) -> tuple[list[float], list[float]]:
        """The ends of each gain's 95% interval."""
        points = list(zip(self.gains, self.errors, strict=True))
        low, high = ([gain * math.exp(z * error) for gain, error in points] for z in (-_Z, _Z))
        return low, high

    def fields(self) -> dict[str, Any]:
        return {
            "rival": self.rival,
            "noises": self.noises,
            "gains": self.gains,
            "gain_intervals": list(zip(*self.band(), strict=True)),
            "gain_ends_at": self.end,
            "gain_ends_interval": [_crossing(self.noises, edge) for edge in self.band()],
        }

    def __str__(self) -> str:
        whose = f"The gain of {self.selector} over {self.rival}"
        if self.gains[-1] > 1:
            return f"{whose} lasts beyond γ = {self.noises[-1]:g}, the most measured."
        if self.end is None:
            return f"{whose} is gone by γ = {self.noises[0]:g}, the least measured."
        low, high = (_crossing(self.noises, edge) for edge in self.band())
        doubt = f" (95% interval {low:.2g} to {high:.2g})" if low and high else ""
        return f"{whose} ends at γ = {self.end:.2g}{doubt}."


def gains(rows: Sequence[Row]) -> list[Gain]:
    rival = min((row for row in rows if row.number == RIVALS), key=lambda row: row.mean_calls)
    found = []
    for name, group in by_selector([row for row in rows if row.number != RIVALS]).items():
        group = sorted(group, key=lambda row: row.noise)
        ratios = [
            rival.mean_calls / row.mean_calls if row.mean_calls else math.nan for row in group
        ]
        errors = [math.hypot(_relative_error(rival), _relative_error(row)) for row in group]
        found.append(Gain(name, rival.selector, [row.noise for row in group], ratios, errors))
    return found


def _relative_error(row: Row) -> float:
    return row.calls_stderr / row.mean_calls if row.mean_calls else math.nan


def _crossing(noises: Sequence[float], ratios: Sequence[float]) -> float | None:
    """Interpolated in logarithms, after the last ratio above 1."""
    last = max((place for place, ratio in enumerate(ratios) if ratio > 1), default=None)
    if last is None or last + 1 == len(ratios) or not ratios[last + 1] > 0:
        return None
    share = math.log(ratios[last]) / math.log(ratios[last] / ratios[last + 1])
    low, high = noises[last : last + 2]
    return low * math.pow(high / low, share) if low else share * high
