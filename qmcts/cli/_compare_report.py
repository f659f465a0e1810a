"""A comparison's figures, for a person to read."""

from collections.abc import Callable, Mapping
from typing import Any

from rich.table import Column, Table

from qmcts._errors import printable
from qmcts.arena.match._result import Result
from qmcts.cli._output import console, format_count, print_text

_NAME_WIDTH = 26  # what the figures leave of 80 columns


def show_result(result: Result) -> None:
    screen, fields = console(), result.as_dict()
    is_match = "score" in fields
    size = f"{fields['games']} games" if is_match else f"{fields['positions']} positions"
    screen.print(printable(f"{result.game}: {size}, seed {result.seed}"), style="bold")
    columns = _match_columns(fields) if is_match else _accuracy_columns(fields)
    columns["calls a move"] = _cells(result.calls_per_move, format_count)
    columns["s a move"] = _cells(result.seconds_per_move, "{:.3f}".format)
    figures = (Column(heading, justify="right", no_wrap=True) for heading in columns)
    table = Table(Column("player", overflow="fold"), *figures, box=None)
    for row in zip(map(_wrappable, result._names), *columns.values(), strict=True):
        table.add_row(*row)
    screen.print(table)
    for line in [*result._findings(), *result.notes, ""]:
        print_text(line)


def _wrappable(player: str) -> str:
    """A long name may break between its settings, and not within one."""
    return printable(player.replace(",", ", ") if len(player) > _NAME_WIDTH else player)


def _cells(values: list[Any], write: Callable[[Any], str]) -> list[str]:
    return ["-" if value is None else write(value) for value in values]


def _match_columns(fields: Mapping[str, Any]) -> dict[str, list[str]]:
    wins, draws, losses = (str(fields[key]) for key in ("wins", "draws", "losses"))
    return {"wins": [wins, losses], "draws": [draws, draws], "losses": [losses, wins]}


def _accuracy_columns(fields: Mapping[str, Any]) -> dict[str, list[str]]:
    return {
        "right": _cells(fields["correct"], str),
        "share": _cells(fields["accuracy"], "{:.1%}".format),
        "95% interval": _cells(fields["accuracy_intervals"], "{0[0]:.0%}-{0[1]:.0%}".format),
    }
