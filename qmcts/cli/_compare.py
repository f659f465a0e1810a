"""`qmcts compare`: two players in a match, or on solved positions."""

import itertools
from pathlib import Path
from typing import Annotated

import typer

import qmcts
from qmcts._errors import InputError, quoted
from qmcts._process import INTERRUPTED
from qmcts.cli._options import AsJson, GameName, Scheduler, Seed, Workers
from qmcts.cli._output import Terminal, print_json, print_note


def compare(
    game: GameName,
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
        float | None, typer.Option(metavar="ELO", help="A difference too small to matter (50).")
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
        str | None, typer.Option(help="Draw the openings a few random plies on from here.")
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
    workers: Workers = None,
    scheduler: Scheduler = None,
    seed: Seed = None,
    as_json: AsJson = False,
) -> None:
    """Compare two players at equal calls or equal time, in a match or on solved positions."""
    from qmcts.cli._compare_report import show_result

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
            show_result(result)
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
