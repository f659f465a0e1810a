"""A comparison's plot of score, mean result or accuracy against the budget."""

import textwrap
from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.ticker import PercentFormatter

from qmcts.arena._figure import Plot, plain_label, style
from qmcts.arena.match._statistics import Interval

_PLAYER_STYLES = (style("adaptive"), style("track"))
# What each player has a curve of: its label, and its two fields.
_ACCURACY = ("right moves", "accuracy", "accuracy_intervals")
_MEAN_RESULT = ("mean result", "mean_results", "mean_result_intervals")


def plot_scores(
    summaries: Sequence[Mapping[str, Any]], names: Sequence[str], path: Path | None
) -> Plot:
    unit = "time" if summaries[0]["budget"]["calls"] is None else "calls"
    rows = sorted(summaries, key=lambda row: row["budget"][unit] or 0)
    budgets = [row["budget"][unit] or 0 for row in rows]
    names = [plain_label(name) for name in names]
    figure = Plot(figsize=(7, 4.8), layout="constrained")
    panel = figure.subplots()
    if "score" in rows[0]:
        points = [(row["score"], row["score_interval"]) for row in rows]
        _draw(panel, budgets, points, 0, f"score of {names[0]}")
        panel.axhline(0.5, color="black", linestyle="--", linewidth=1.4, label="even")
        measure = "score"
    else:
        measure, values, intervals = _ACCURACY if "accuracy" in rows[0] else _MEAN_RESULT
        for player, name in enumerate(names):
            points = [(row[values][player], row[intervals][player]) for row in rows]
            _draw(panel, budgets, points, player, name)
    counted = "games" if "games" in rows[0] else "positions"
    least, most = (end(row[counted] for row in rows) for end in (min, max))
    size = f"{least} {counted}" if least == most else f"{least} to {most} {counted}"
    title = f"{rows[0]['game']}: {names[0]} against {names[1]}, {size} a point"
    figure.suptitle(textwrap.fill(title, 70))
    panel.set(
        xscale="log" if budgets[0] > 0 else "symlog",
        xlabel="seconds a move" if unit == "time" else "oracle calls a move (not time)",
        ylabel=f"{measure}, with its 95% interval",
        ylim=(-0.02, 1.02),
    )
    panel.set_xticks(budgets, [f"{budget:,.10g}" for budget in budgets])
    panel.minorticks_off()
    if "mean_results" not in rows[0]:
        panel.yaxis.set_major_formatter(PercentFormatter(1))
    panel.grid(alpha=0.25)
    panel.legend()
    return figure._saved(path)


def _draw(
    panel: Axes,
    budgets: Sequence[float],
    points: Sequence[tuple[float, Interval]],
    player: int,
    label: str,
) -> None:
    colour, marker = _PLAYER_STYLES[player]
    x = np.array(budgets, dtype=float)
    low, high = np.array([interval for _, interval in points]).T
    panel.fill_between(x, low, high, color=colour, alpha=0.15, linewidth=0)
    panel.vlines(x, low, high, color=colour, alpha=0.5)
    panel.plot(x, [value for value, _ in points], marker=marker, color=colour, label=label)
