"""`qmcts sweep`: calls and errors of several selectors over a range of instances."""

from pathlib import Path
from typing import Annotated

import typer

import qmcts
from qmcts._errors import parse_count
from qmcts.cli import _options as shared
from qmcts.cli._output import Terminal, print_json, print_note


def sweep(
    over: Annotated[
        str,
        typer.Argument(metavar="OVER", help="gap, arms, delta or noise; or a game, with --file."),
    ] = "gap",
    selectors: Annotated[
        str | None,
        typer.Option(
            help="Names or module:function, separated by commas. "
            "Default: adaptive,bestarm,track,lucb; under noise, no bestarm."
        ),
    ] = None,
    values: Annotated[str | None, typer.Option(help="Those of OVER, separated by commas.")] = None,
    arms: Annotated[int, typer.Option(help="The number of arms.")] = 7,
    best: Annotated[float, typer.Option(help="The best arm's mean.")] = 0.6,
    gap: Annotated[float, typer.Option(help="How far one close rival is behind.")] = 0.01,
    far_gap: Annotated[
        float | None, typer.Option(help="How far the rest are behind. Default: best / 2.")
    ] = None,
    file: Annotated[Path | None, typer.Option(help="Positions of the game.")] = None,
    samples: Annotated[
        str, typer.Option(metavar="N", help="Playouts that fix the chances of each move.")
    ] = "1e6",
    min_gap: Annotated[float, typer.Option(help="Skip positions with no wider a gap.")] = 0.0,
    delta: shared.Delta = 0.05,
    epsilon: shared.Epsilon = None,
    calls: shared.Calls = None,
    max_depth: shared.MaxDepth = None,
    noise: shared.Noise = 0.0,
    runs: shared.Runs = 20,
    read: Annotated[
        Path | None, typer.Option(metavar="CSV", help="Report on a stored sweep, and run none.")
    ] = None,
    out: Annotated[
        Path | None, typer.Option(metavar="DIR", help="Write sweep.csv and sweep.png here.")
    ] = None,
    workers: shared.Workers = None,
    scheduler: shared.Scheduler = None,
    seed: shared.Seed = None,
    as_json: shared.AsJson = False,
) -> None:
    """Measure selectors against the gap, the arms, delta or noise, or on a file of positions."""
    from qmcts.cli._sweep_report import notes, print_sweep

    with Terminal("sweep", rows_as_json=as_json) as terminal:
        result = qmcts.sweep(
            over,
            selectors,
            values=values,
            arms=arms,
            best=best,
            gap=gap,
            far_gap=far_gap,
            file=file,
            samples=parse_count("samples", samples),
            min_gap=min_gap,
            delta=delta,
            epsilon=epsilon,
            calls=shared.optional_count("calls", calls),
            max_depth=shared.optional_count("max-depth", max_depth),
            noise=noise,
            runs=runs,
            read=read,
            out=out,
            workers=workers,
            scheduler=scheduler,
            seed=seed,
            _listener=terminal,
        )
    if as_json:
        for summary in result.summaries:
            print_json(summary)
        for note in notes(result):
            print_note(note)
    else:
        print_sweep(result)
    if out is None:
        print_note(f"For {'a plot' if read else 'a CSV file and a plot'}, add --out DIR.")
    else:
        names = ["sweep.png"] if read else ["sweep.csv", "sweep.png"]
        print_note("Wrote " + " and ".join(str(out / name) for name in names))
    if result.errors:
        raise typer.Exit(2)
