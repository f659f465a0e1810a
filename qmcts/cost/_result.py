"""What `estimate_cost` reports."""

from dataclasses import asdict, dataclass
from typing import Any

from qmcts._notebook import html_record
from qmcts.cost._resources import Logical, Physical


@dataclass(frozen=True)
class Classical:
    selector: str
    calls: int
    playouts_per_second: float
    seconds: float


@dataclass(frozen=True)
class Noise:
    """The most error with which `adaptive` still needs fewer calls than the best of the built-in
    classical selectors on this decision's arms. It is 0 where there is no gain to keep.
    """

    per_call: float
    per_toffoli: float


@dataclass(frozen=True, kw_only=True)
class Cost:
    """An only move costs nothing, and has none of the figures after `calls`."""

    game: str
    position: str
    player: str
    move: str | None
    calls: int
    epsilon: float | None = None
    gap: float | None = None
    """Between the best two moves, or ε if that is more."""
    logical: Logical | None = None
    physical: Physical | None = None
    classical: Classical | None = None
    break_even_gap: float | None = None
    noise: Noise | None = None
    assumptions: tuple[str, ...] = ()
    notes: tuple[str, ...] = ()
    horizon: int | None = None
    cut_off: float | None = None
    """In a game of `qmcts.rules`, a playout's plies, and the share of games that they cut off."""

    def as_dict(self) -> dict[str, Any]:
        """The fields of `qmcts cost --json`."""
        return asdict(self) | {"assumptions": list(self.assumptions), "notes": list(self.notes)}

    def _repr_html_(self) -> str:
        rows: dict[str, object] = {}
        for name, value in self.as_dict().items():
            if isinstance(value, dict):
                rows |= {f"{name}.{key}": item for key, item in value.items()}
            else:
                rows[name] = " ".join(value) if isinstance(value, list) else value
        return html_record(rows, "One decision on a fault-tolerant quantum computer")
