"""A sweep's rows as CSV. Version 2 adds the column `noise`, and only a noisy sweep needs it."""

import csv
import io
import math
from collections.abc import Sequence
from dataclasses import fields
from pathlib import Path
from typing import Any

from qmcts._errors import InputError, quoted
from qmcts.arena._results import writing
from qmcts.arena.sweep._measure import Row

_FORMULA_STARTS = ("=", "+", "-", "@")
_COLUMNS = {2: [field.name for field in fields(Row)]}
_COLUMNS[1] = [name for name in _COLUMNS[2] if name != "noise"]
# What an empty cell stands for. In any other column of numbers it is infinity.
_EMPTY = {"epsilon": None, "calls_stderr": math.nan}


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
