"""What is left of a quantum selector's gain under noise, and where it ends."""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

from qmcts.arena.sweep._measure import Row
from qmcts.arena.sweep._summary import by_selector

RIVALS = 0
"""The `number` of a noise sweep's classical rows: noise does not touch them, so they run once."""

_Z = 1.96  # the normal quantile of a 95% interval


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
