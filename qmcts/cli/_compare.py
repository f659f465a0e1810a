"""`qmcts compare`: two players in a match, or on solved positions."""

import itertools
from collections.abc import Callable, Mapping
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

import typer

import qmcts
from qmcts._errors import InputError, printable, quoted
from qmcts._process import INTERRUPTED
from qmcts.arena._results import format_count
from qmcts.cli import _options as shared
from qmcts.cli._output import Terminal, console, print_json, print_note, print_text

if TYPE_CHECKING:
    from qmcts.arena.match._result import Result

_NAME_WIDTH = 26  # what the figures leave of 80 columns


def compare(
    game: shared.GameName,
    players: Annotated[
        list[str] | None,
        typer.Argument(
            metavar="[PLAYER PLAYER]",
            help="NAME[:key=value,...], or uci:path=... for chess. Default: adaptive uct.",
        ),
    ] = None,
    games: Annotated[
        int | None,
        typer.Option(
            help="Games for each budget (20; chess 10), the cap of --until-decided, "
            "or the most positions of --file."
        ),
    ] = None,
    until_decided: Annotated[
        bool,
        typer.Option(
            "--until-decided", help="Stop once one is stronger, or both are within --margin."
        ),
    ] = False,
    margin: Annotated[
        float | None,
        typer.Option(
            metavar="ELO",
            help="A difference too small to matter (50; for one player, 0.05 in mean result).",
        ),
    ] = None,
    calls: Annotated[
        list[str] | None,
        typer.Option(
            metavar="N,...", help="Oracle calls a move (10000; chess 3000). Several give a plot."
        ),
    ] = None,
    time: Annotated[
        list[str] | None, typer.Option(metavar="S,...", help="Seconds a move, in place of calls.")
    ] = None,
    openings: Annotated[
        Path | None, typer.Option(metavar="FILE", help="Play each of these positions twice.")
    ] = None,
    position: Annotated[
        str | None,
        typer.Option(help="Start a few random plies on from here, or with dice right here."),
    ] = None,
    ending: Annotated[
        str | None, typer.Option(help="Start chess games in this ending, such as KRK.")
    ] = None,
    file: Annotated[
        Path | None, typer.Option(help="Compare accuracy on these solved positions.")
    ] = None,
    syzygy: Annotated[
        Path | None, typer.Option(metavar="DIR", help="Let these tables judge the --file.")
    ] = None,
    out: Annotated[
        Path | None, typer.Option(metavar="DIR", help="Keep the results here, and resume them.")
    ] = None,
    workers: shared.Workers = None,
    scheduler: shared.Scheduler = None,
    seed: shared.Seed = None,
    as_json: shared.AsJson = False,
) -> None:
    """Compare two players at equal calls or equal time, in a match or on solved positions."""

    if players and len(players) != 2:
        raise InputError(f"compare takes two players or none, not {len(players)}")
    terminal = Terminal("Comparing")
    try:
        with terminal:
            results = qmcts.compare(
                game,
                *players or (),
                calls=calls or None,
                time=time or None,
                games=games,
                until_decided=until_decided,
                margin=margin,
                position=position,
                ending=ending,
                openings=openings,
                file=file,
                syzygy=syzygy,
                out=out,
                workers=workers,
                scheduler=scheduler,
                seed=seed,
                _listener=terminal,
            )
    except KeyboardInterrupt:
        advice = "The same command resumes." if out else "With --out DIR, they would be kept."
        print_note(f"Stopped after {terminal.done} results. {advice}")
        raise typer.Exit(INTERRUPTED) from None

    for result in results:
        if as_json:
            print_json(result.as_dict())
        else:
            _show(result)
    if len(results) > 1:
        path = out / "score.png" if out else _unused_plot_name()
        if not out:
            results.plot(path)
        print_note(f"The plot is in {path}.")
    if results.errors:
        raise InputError(
            f"lines of {quoted(str(file or openings))} left out: {len(results.errors)}"
        )


def _unused_plot_name() -> Path:
    names = itertools.chain(["score.png"], (f"score-{n}.png" for n in itertools.count(2)))
    return next(path for path in map(Path, names) if not path.exists())


def _show(result: "Result") -> None:
    from rich.table import Column, Table

    screen, fields = console(), result.as_dict()
    size = f"{fields['games']} games" if "games" in fields else f"{fields['positions']} positions"
    screen.print(printable(f"{result.game}: {size}, seed {result.seed}"), style="bold")
    if "score" in fields:
        columns = _match_columns(fields)
    else:
        columns = _accuracy_columns(fields) if "accuracy" in fields else _solo_columns(fields)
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


def _solo_columns(fields: Mapping[str, Any]) -> dict[str, list[str]]:
    return {
        "mean result": _cells(fields["mean_results"], "{:.3f}".format),
        "95% interval": _cells(fields["mean_result_intervals"], "{0[0]:.3f}-{0[1]:.3f}".format),
    }


def _accuracy_columns(fields: Mapping[str, Any]) -> dict[str, list[str]]:
    return {
        "right": _cells(fields["correct"], str),
        "share": _cells(fields["accuracy"], "{:.1%}".format),
        "95% interval": _cells(fields["accuracy_intervals"], "{0[0]:.0%}-{0[1]:.0%}".format),
    }
