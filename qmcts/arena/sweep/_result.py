"""What a sweep found."""

from dataclasses import asdict
from html import escape
from typing import TYPE_CHECKING, Any

from qmcts._notebook import html_table
from qmcts.arena._inputs import PathName, as_path
from qmcts.arena._results import Results, as_json
from qmcts.arena.sweep._measure import Row
from qmcts.arena.sweep._summary import AXES, Gain, gains, instances, summarise
from qmcts.selectors._goal import BOUND_NOTE

if TYPE_CHECKING:
    from matplotlib.figure import Figure

_SHOWN = ("selector", "runs", "errors", "mean_calls", "calls_stderr", "classical_bound")
_MOST_SHOWN = 100  # rows, so that a long sweep does not flood a notebook


class Sweep(Results[Row]):
    """One row for each selector on each instance."""

    over: str = "gap"
    """gap, arms, delta, noise, or the name of the game whose positions were measured."""

    @property
    def summaries(self) -> list[dict[str, Any]]:
        """One for each selector: the objects of `qmcts sweep --json` whose kind is `summary`."""
        noisy = {gain.selector: gain.fields() for gain in self._gains}
        found = summarise(self, AXES[self._axis])
        return [as_json(summary | noisy.get(summary["selector"], {})) for summary in found]

    def plot(self, path: PathName | None = None) -> "Figure":
        """Calls, or under noise the gain, against what was swept. Saved if there is a `path`."""
        from qmcts.arena.sweep._plot import plot_gains, plot_sweep

        file = None if path is None else as_path("path", path)
        if self._gains:
            return plot_gains(self._gains, self._title, file)
        return plot_sweep(self, AXES[self._axis], self._title, file, scatter=self._of_positions)

    def _repr_html_(self) -> str:
        columns = [*["position"] * self._of_positions, self._axis, *_SHOWN]
        rows = ({key: row[key] for key in columns} for row in map(asdict, self[:_MOST_SHOWN]))
        notes = [f"The first {_MOST_SHOWN} of {len(self):,} rows."] * (len(self) > _MOST_SHOWN)
        notes += [*map(str, self._gains), *self.errors, *self.notes, BOUND_NOTE]
        table = html_table(rows, self._title if self else "")
        return table + "".join(f"<p>{escape(note)}</p>" for note in notes)

    @property
    def _of_positions(self) -> bool:
        return self.over not in AXES

    @property
    def _axis(self) -> str:
        return "gap" if self._of_positions else self.over

    @property
    def _gains(self) -> list[Gain]:
        return gains(self) if self.over == "noise" else []

    @property
    def _title(self) -> str:
        first, noise = self[0], max(row.noise for row in self)
        positions = f"{len(instances(self)):,} {self.over} positions"
        fewest, most = min(row.runs for row in self), max(row.runs for row in self)
        facts = {
            "arms": positions if self._of_positions else f"{first.arms} arms",
            "gap": f"gap {first.gap:g}",
            "delta": f"δ = {first.delta:g}",
            "epsilon": first.epsilon and f"ε = {first.epsilon:g}",
            "noise": noise and f"γ = {noise:g}",
            "runs": f"{fewest:,} to " * (fewest < most) + f"{most:,} runs a point",
        }
        return ", ".join(str(fact) for name, fact in facts.items() if fact and name != self._axis)
