"""What a sweep found, and its rows as CSV.

Version 2 adds the column `noise`, and only a noisy sweep needs it.
"""

import csv
import io
import math
from collections.abc import Sequence
from dataclasses import asdict, fields
from html import escape
from pathlib import Path
from typing import TYPE_CHECKING, Any

from qmcts._errors import InputError, quoted
from qmcts._notebook import html_table
from qmcts.arena._inputs import PathName, as_path
from qmcts.arena._results import Results, as_json, writing
from qmcts.arena.sweep._measure import Row
from qmcts.arena.sweep._summary import AXES, Gain, gains, instances, summarise
from qmcts.selectors._goal import BOUND_NOTE

if TYPE_CHECKING:
    from matplotlib.figure import Figure

_SHOWN = ("selector", "runs", "errors", "mean_calls", "calls_stderr", "classical_bound")
_MOST_SHOWN = 100  # rows, so that a long sweep does not flood a notebook
_FORMULA_STARTS = ("=", "+", "-", "@")
_COLUMNS = {2: [field.name for field in fields(Row)]}
_COLUMNS[1] = [name for name in _COLUMNS[2] if name != "noise"]
# What an empty cell stands for. In any other column of numbers it is infinity.
_EMPTY = {"epsilon": None, "calls_stderr": math.nan}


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


def write_row(path: Path, row: Row, *, first: bool, noisy: bool) -> None:
    """Each row is written at once, so that an interrupted sweep keeps its rows."""
    version = 2 if noisy else 1
    lines: list[Sequence[object]] = [["version", *_COLUMNS[version]]] if first else []
    lines.append([version, *(_cell(getattr(row, name)) for name in _COLUMNS[version])])
    with writing(path), path.open("w" if first else "a", newline="", encoding="utf-8") as file:
        csv.writer(file, lineterminator="\n").writerows(lines)


def read_rows(path: Path) -> list[Row]:
    name = quoted(str(path))
    try:
        table = csv.DictReader(io.StringIO(path.read_text("utf-8-sig", errors="replace")))
        rows = [_row(cells) for cells in table]
    except OSError as error:
        raise InputError(f"cannot read {name}: {error.strerror}") from None
    except (KeyError, ValueError, TypeError, AttributeError, csv.Error):
        raise InputError(
            f"line {table.line_num} of {name} is no row of a sweep.csv of version 1 or 2"
        ) from None
    if not rows:
        raise InputError(f"{name} holds no row of a sweep")
    return rows


def _cell(value: object) -> object:
    if isinstance(value, str) and value.lstrip().startswith(_FORMULA_STARTS):
        return f"'{value}"  # or a spreadsheet would evaluate it as a formula
    if isinstance(value, float) and not math.isfinite(value):
        return None
    return value


def _row(cells: dict[str, str]) -> Row:
    types = {field.name: field.type for field in fields(Row)}
    values: dict[str, Any] = {}
    for name in _COLUMNS[int(cells["version"])]:
        text = cells[name]
        if types[name] is str:
            is_guarded = text[:1] == "'" and text[1:].lstrip().startswith(_FORMULA_STARTS)
            values[name] = text[is_guarded:]
        elif types[name] is int:
            values[name] = int(text)
        else:
            values[name] = _EMPTY.get(name, math.inf) if text == "" else float(text)
    row = Row(**values)
    if not (row.gap > 0 and row.delta > 0 and 0 <= row.errors <= row.runs > 0):
        raise ValueError
    return row
