"""`qmcts review`."""

from pathlib import Path
from typing import Annotated

import typer

from qmcts.cli import _options as shared


def review(
    game: shared.GameName,
    moves: Annotated[
        str | None,
        typer.Option(
            "--moves",
            metavar="MOVES",
            help="The moves played, as in 4453 or '1. e4 e5'. With dice, each names the roll "
            "after it, as in 0:2.",
        ),
    ] = None,
    position: Annotated[
        str | None,
        typer.Option("--position", metavar="TEXT", help="Where --moves begin. Default: the start."),
    ] = None,
    file: Annotated[
        Path | None,
        typer.Option(
            "--file", help="PGN, a game a line, or a match's folder. - is standard input."
        ),
    ] = None,
    out: Annotated[
        Path | None, typer.Option("--out", help="Write the games here as annotated PGN.")
    ] = None,
    effort: Annotated[
        float, typer.Option("--effort", metavar="X", help="Search this many times as long.")
    ] = 1.0,
    workers: shared.Workers = None,
    seed: shared.Seed = None,
    as_json: shared.AsJson = False,
) -> None:
    """Find the mistakes in a game, or in each game of a file."""
    from qmcts.arena._history import rolls_its_start
    from qmcts.arena.review._review import run_review
    from qmcts.cli._review_report import ReviewReport
    from qmcts.game._loading import load_game

    rules = load_game(game)
    start = None if position is None else shared.given_position(rules, position)
    if moves is not None and start is None and rolls_its_start(rules):
        shared.note_first_roll(rules)
    with ReviewReport(rules, as_json=as_json) as report:
        result = run_review(game, moves, start, file, out, effort, workers, seed, report)
    if result.errors:
        raise typer.Exit(2)
