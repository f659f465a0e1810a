"""A sweep's log-log plot."""

import math
from collections.abc import Iterable, Sequence
from itertools import pairwise
from pathlib import Path
from typing import cast

import numpy as np
from matplotlib.axes import Axes
from matplotlib.axis import XAxis, YAxis
from matplotlib.collections import LineCollection
from matplotlib.figure import SubFigure
from matplotlib.ticker import LogLocator, NullFormatter, NullLocator, StrMethodFormatter
from numpy.typing import ArrayLike

from qmcts.arena._figure import Plot, plain_label, style
from qmcts.arena.sweep._measure import Row
from qmcts.arena.sweep._summary import (
    Axis,
    Gain,
    Point,
    by_selector,
    curves,
    errors_and_runs,
    fits,
    saving,
)
from qmcts.selectors._trials import error_interval

# A selector that makes this many times the bound's calls would flatten the panel of savings.
_FAR_BEHIND = 30
# In decades: a longer empty stretch is cut out of the axis of calls; the room around a curve.
_LONGEST_EMPTY, _MARGIN = 1.5, 0.3


def plot_sweep(
    rows: Sequence[Row], axis: Axis, title: str, path: Path | None, *, scatter: bool
) -> Plot:
    """Calls; and beside them savings and error rates, each only if it has something to show."""
    savers = _savers(rows)
    sides = [(_draw_savings, savers)] * bool(savers) + [(_draw_errors, rows)] * _shows_errors(rows)
    figure = Plot(figsize=(7.5 + 3.5 * len(sides), 5.4), layout="constrained")
    figure.suptitle(title, parse_math=False)
    columns = figure.subfigures(1, 1 + len(sides), squeeze=False)[0]
    lowest = [_draw_calls(columns[0], rows, axis, scatter)]
    for (draw, shown), column in zip(sides, columns[1:], strict=True):
        lowest.append(column.subplots())
        draw(lowest[-1], shown, axis, scatter)
    for panel in lowest:
        panel.set(xscale="log", xlabel=axis.label)
        _label_log_axis(panel.xaxis, "{x:,.7g}", panel.get_xlim())
    for panel in figure.axes:
        panel.grid(alpha=0.25)
    legend = lowest[0].get_legend_handles_labels()
    figure.legend(*legend, loc="outside lower center", ncols=2 + len(sides))
    return figure._saved(path)


def plot_gains(gains: Sequence[Gain], title: str, path: Path | None) -> Plot:
    figure = Plot(figsize=(7, 4.8), layout="constrained")
    figure.suptitle(title, parse_math=False)
    panel = figure.subplots()
    for gain in gains:
        colour, marker = style(gain.selector)
        low, high = gain.band()
        label = plain_label(f"{gain.selector} against {gain.rival}, with its 95% interval")
        panel.plot(gain.noises, gain.gains, marker=marker, color=colour, label=label)
        panel.fill_between(gain.noises, low, high, color=colour, alpha=0.15, linewidth=0)
        if gain.end is not None:
            label = f"the gain ends at γ = {gain.end:.2g}"
            panel.axvline(gain.end, color=colour, linestyle=":", label=label)
    panel.axhline(1, color="black", linestyle="--", linewidth=1.4, label="no gain")
    noises = [noise for gain in gains for noise in gain.noises]
    if min(noises) > 0:
        panel.set_xscale("log")
    else:
        least = min(filter(None, noises), default=1)
        panel.set_xscale("symlog", linthresh=least, linscale=0.5)
        panel.set_xlim(-least / 4, 1.4 * max(*noises, least))
    panel.set(
        yscale="log",
        xlabel="γ, the chance that one call depolarises the run",
        ylabel="gain: classical calls / noisy quantum calls",
    )
    _label_log_axis(panel.yaxis, "{x:g}")
    panel.grid(alpha=0.25)
    panel.legend()
    return figure._saved(path)


def _label_log_axis(axis: XAxis | YAxis, form: str, ends: tuple[float, float] = (1, 1)) -> None:
    is_crowded = ends[1] >= 500 * ends[0]  # Nearly three decades leave no room for 2s and 5s.
    axis.set_major_locator(LogLocator(subs=(1,) if is_crowded else (1, 2, 5)))
    axis.set_major_formatter(StrMethodFormatter(form))
    axis.set_minor_formatter(NullFormatter())


def _savers(rows: Sequence[Row]) -> list[Row]:
    """The rows to set against the classical bound, which binds no run with an ε or a budget."""
    return [
        row
        for group in by_selector(rows).values()
        if not any(row.epsilon or row.cut_short for row in group)
        and 1 / _FAR_BEHIND < max(map(saving, group)) < math.inf
        for row in group
    ]


def _shows_errors(rows: Sequence[Row]) -> bool:
    """Whether a third of the rows have errors, or some row has too many for δ."""
    wrong = [row for row in rows if row.errors]
    too_many = (error_interval(row.errors, row.runs)[0] > row.delta for row in wrong)
    return 3 * len(wrong) >= len(rows) or any(too_many)


def _bands(lines: Iterable[Sequence[Point]]) -> list[tuple[float, float]]:
    """The stretches of log10(calls) that hold a curve, from the top down."""
    bands: list[tuple[float, float]] = []
    heights = (np.log10([point.calls for point in line]) for line in lines)
    for low, high in sorted((height.min(), height.max()) for height in heights):
        if bands and low < bands[-1][1] + _LONGEST_EMPTY:
            start, end = bands.pop()
            low, high = start, max(end, high)
        bands.append((low, high))
    # At least one power of ten tall, so that each has a labelled tick.
    rooms = (max(_MARGIN, (1.05 - high + low) / 2) for low, high in bands)
    padded = [(low - room, high + room) for (low, high), room in zip(bands, rooms, strict=True)]
    return padded[::-1] or [(0, 1)]


def _draw_calls(column: SubFigure, rows: Sequence[Row], axis: Axis, scatter: bool) -> Axes:
    """One panel for each band, all to one scale, so that slopes compare. Returns the lowest."""
    lines = {name: line for name, line in curves(rows, axis).items() if line}
    bands, groups, fitted = _bands(lines.values()), by_selector(rows), fits(rows, axis)
    heights = [high - low for low, high in bands]
    panels = column.subplots(len(bands), sharex=True, squeeze=False, height_ratios=heights)[:, 0]
    for name, line in lines.items():
        colour, marker = style(name)
        x, y, *_ = np.array(line).T
        slope, intercept, margin = fitted[name]
        facts = [] if math.isnan(slope) else [f"slope {slope:z.2f}"]
        if margin > 0:
            facts[0] += f" ± {margin:.2f}"
        if name in groups:
            facts.append("{:,} of {:,} wrong".format(*errors_and_runs(groups[name])))
        label = plain_label(", ".join([name, *facts]))
        stroke = {"color": colour, "linestyle": "-" if name in groups else "--", "label": label}
        for panel in panels:
            if scatter:
                panel.plot(x, y, marker, color=colour, markersize=2.5, alpha=0.4, markeredgewidth=0)
                panel.plot(x, np.exp(intercept) * x**slope, **stroke)
            else:
                panel.plot(x, y, marker=marker, markersize=4, **stroke)
            if name in groups:
                _draw_bars(panel, x, [point.interval for point in line], colour)
    for panel, (low, high) in zip(panels, bands, strict=True):
        panel.set(yscale="log", ylim=(10**low, 10**high))
        panel.yaxis.set_major_locator(LogLocator(numticks=20))
        panel.yaxis.set_minor_locator(NullLocator())
    for above, below in pairwise(panels):
        above.tick_params(which="both", bottom=False)
        for edge in (above.spines.bottom, below.spines.top):
            edge.set_linestyle((0, (1, 4)))
    cut = ".\nThe axis is cut at the dotted edges" * (len(bands) > 1)
    panels[0].set_title(f"Lower is better. Bars and ± are 95% intervals{cut}", fontsize=10)
    column.supylabel("mean oracle calls", fontsize="medium")
    return cast(Axes, panels[-1])


def _draw_bars(panel: Axes, x: ArrayLike, intervals: ArrayLike, colour: str) -> None:
    """Bars fade as they crowd. They do not widen the axis, since one may span many decades."""
    low, high = np.array(intervals).T
    ends = np.stack([np.column_stack([x, low]), np.column_stack([x, high])], axis=1)
    bars = LineCollection(list(ends), color=colour, linewidth=1.2, alpha=min(15 / len(low), 0.9))
    panel.add_collection(bars, autolim=False)


def _draw_savings(panel: Axes, rows: Sequence[Row], axis: Axis, scatter: bool) -> None:
    look = {"linestyle": "", "markersize": 3, "alpha": 0.6} if scatter else {"markersize": 5}
    for name, group in by_selector(rows).items():
        colour, marker = style(name)
        group = sorted((row for row in group if row.mean_calls), key=axis.of)
        x, y = [*map(axis.of, group)], [*map(saving, group)]
        panel.plot(x, y, marker=marker, color=colour, markeredgewidth=0)[0].set(**look)
        ends = [np.divide(row.classical_bound, Point.of(row, axis).interval) for row in group]
        _draw_bars(panel, x, ends, colour)
    panel.axhline(1, color="black", linestyle="--", linewidth=1.4)
    panel.set(yscale="log", ylabel="classical bound / calls")
    _label_log_axis(panel.yaxis, "{x:,g}", panel.get_ylim())
    panel.set_title(
        "Above 1: too few for any classical algorithm, if its\n"
        "playouts are independent and show only their score",
        fontsize=10,
    )


def _draw_errors(panel: Axes, rows: Sequence[Row], axis: Axis, scatter: bool) -> None:
    groups = by_selector(rows)
    for place, (name, group) in enumerate(groups.items()):
        colour, marker = style(name)
        # Shift each selector by 1.2% of the axis, or equal rates would hide each other.
        nudge = (max(map(axis.of, rows)) / min(map(axis.of, rows))) ** (0.012 * place)
        x = [axis.of(row) * nudge for row in group]
        low, high = np.array([error_interval(row.errors, row.runs) for row in group]).T
        panel.vlines(x, low, high, color=colour, linewidth=1, alpha=0.1 if scatter else 0.6)
        panel.plot(x, [row.errors / row.runs for row in group], marker, color=colour, markersize=5)
    allowed = np.array(sorted({(axis.of(row), row.delta) for row in rows})).T
    panel.plot(*allowed, "k:", label="δ")
    panel.legend()
    panel.set(ylabel="error rate, with its 95% interval")
    panel.set_title("How often the wrong arm was picked", fontsize=10)
