"""What `qmcts sweep` prints once its rows are in."""

import math
import shutil
from collections.abc import Sequence
from itertools import zip_longest
from statistics import median

from qmcts._errors import printable
from qmcts.arena.sweep._measure import Row
from qmcts.arena.sweep._result import Sweep
from qmcts.arena.sweep._summary import (
    AXES,
    by_selector,
    errors_and_runs,
    fits,
    gap_bands,
    instances,
    saving,
)
from qmcts.cli._options import SIMULATED_NOTE, format_calls, format_errors
from qmcts.cli._output import print_text
from qmcts.selectors._goal import BOUND_NOTE, EPSILON_NOTE
from qmcts.selectors._registry import CLASSICAL

_HEURISTIC = ("track", "lucb")


def print_sweep(result: Sweep) -> None:
    if not result._gains:
        print_tables(result, result._axis, positions=result._of_positions)
        return
    calls = {(row.selector, row.noise): format_calls(row.mean_calls) for row in result}
    for gain in result._gains:
        print_text(f"Mean calls, and the gain over {gain.rival}, the best classical selector")
        table = [["noise", gain.selector, gain.rival, "gain", "95% interval"]]
        for noise, ratio, low, high in zip(gain.noises, gain.gains, *gain.band(), strict=True):
            spent = calls[gain.selector, noise], calls[gain.rival, 0]
            doubt = "-" if math.isnan(low) else f"{low:.3g} to {high:.3g}"
            table.append([f"{noise:g}", *spent, f"{ratio:.3g}", doubt])
        _print_aligned(table)
        print_text(str(gain))
        print()
    _print_errors_and_notes(result)


def print_tables(rows: Sequence[Row], axis: str, *, positions: bool) -> None:
    groups = by_selector(rows)
    if positions:
        print("Median over positions of the mean calls")
        bands = gap_bands(rows)
    else:
        print("Mean calls")
        bands = {
            f"{getattr(first, axis):.10g}": [row for row in rows if row.number == first.number]
            for first in instances(rows)
        }
    table = [[axis, *["positions"] * positions, *groups, "classical bound", "quantum bound"]]
    for label, band in bands.items():
        columns = [[row.mean_calls for row in band if row.selector == name] for name in groups]
        columns += [[row.classical_bound for row in band], [row.quantum_bound for row in band]]
        count = [str(len(instances(band)))] * positions
        table.append([label, *count, *(format_calls(median(c)) if c else "-" for c in columns)])
    lines, blank = fits(rows, AXES[axis]).values(), [""] * positions
    slopes = ["-" if math.isnan(line.slope) else f"{line.slope:.2f}" for line in lines]
    margins = [f"± {line.margin:.2f}" if line.margin > 0 else "-" for line in lines]
    _print_aligned([*table, ["slope", *blank, *slopes], ["  at 95%", *blank, *margins]])
    print(f"Slopes are of log calls against log {AXES[axis].label}.\n")
    if positions:
        _print_savings(bands, list(groups))
    _print_errors_and_notes(rows)


def _print_errors_and_notes(rows: Sequence[Row]) -> None:
    errors = [[name, format_errors(*errors_and_runs(g))] for name, g in by_selector(rows).items()]
    _print_aligned([["selector", "errors"], *errors])
    for note in notes(rows):
        print_text(note)


def _print_savings(bands: dict[str, list[Row]], selectors: list[str]) -> None:
    print("Median of classical bound / calls (and positions where it is above 1)")
    table = [["gap", *selectors]]
    for label, band in bands.items():
        savings = [[saving(row) for row in band if row.selector == name] for name in selectors]
        cells = (f"{median(s):.3g} ({sum(x > 1 for x in s)})" if s else "-" for s in savings)
        table.append([label, *cells])
    _print_aligned(table)
    print()


def notes(rows: Sequence[Row]) -> list[str]:
    names = set(by_selector(rows))
    heuristic = ", ".join(name for name in _HEURISTIC if name in names)
    cut_short = sum(row.cut_short for row in rows)
    blurred = sum(row.gap < 3 * row.gap_stderr for row in instances(rows))
    candidates = [
        (heuristic, f"The threshold of {heuristic} is a favourable heuristic: δ is not proved."),
        (cut_short, f"{cut_short:,} runs ended on a budget or a tie, where no bound applies."),
        (blurred, f"{blurred:,} positions have a gap under 3 standard errors: raise --samples."),
        (any(row.noise for row in rows), "Classical selectors and the bounds are free of noise."),
        (True, BOUND_NOTE),
        (rows[0].epsilon, EPSILON_NOTE),
        (names - set(CLASSICAL), SIMULATED_NOTE),
    ]
    return [note for applies, note in candidates if applies]


def _print_aligned(table: list[list[str]]) -> None:
    """Columns that do not fit go below, as squeezing them would cut digits off."""
    labels, *columns = ([printable(cell) for cell in c] for c in zip_longest(*table, fillvalue=""))
    labels = [label.ljust(max(map(len, labels))) for label in labels]
    lines, screen_width = labels, shutil.get_terminal_size().columns
    for column in columns:
        width = 2 + max(map(len, column))
        if lines is not labels and len(lines[0]) + width > screen_width:
            print(*lines, "", sep="\n")
            lines = labels
        lines = [line + cell.rjust(width) for line, cell in zip(lines, column, strict=True)]
    print(*lines, sep="\n")
