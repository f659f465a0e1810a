"""`qmcts analyse`."""

from collections.abc import Callable, Iterable
from functools import partial
from itertools import chain
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

import typer

from qmcts._errors import InputError, printable
from qmcts.cli import _options as shared
from qmcts.cli._output import console, print_error, print_json, print_note

if TYPE_CHECKING:
    from rich.text import Text

    from qmcts.game._game import Game
    from qmcts.search._player import Player

_MOST_LISTED = 12  # so that an analysis fits on one screen


def analyse(
    game: shared.GameName,
    position: shared.PositionText = None,
    file: Annotated[
        Path | None,
        typer.Option(
            "--file", help="A list or table of positions, EPD or PGN. - is standard input."
        ),
    ] = None,
    player: shared.PlayerText = "bestarm",
    race: Annotated[
        bool,
        typer.Option(
            "--race", help="Also run each quantum selector, and the best classical, on that choice."
        ),
    ] = False,
    seed: shared.Seed = None,
    as_json: shared.AsJson = False,
) -> None:
    """Choose a move for a position, or for each one in a file."""
    from qmcts.game._loading import load_game
    from qmcts.search._player import Player

    if position is not None and file is not None:
        raise InputError("give --position or --file, not both")
    rules, chooser = load_game(game), Player.parse(player)
    answer = partial(_answer, rules, player=chooser, races=race, seed=seed, as_json=as_json)
    if file is None:
        answer(rules.start() if position is None else shared.given_position(rules, position))
    elif _answer_file(rules, file, answer):
        raise typer.Exit(2)


def _answer_file(game: "Game[Any]", path: Path, answer: Callable[..., None]) -> int:
    """Returns the number of lines that could not be answered."""
    from qmcts.game._reading import read_positions

    failed = 0
    for place, record in enumerate(read_positions(game, path)):
        for note in record.notes:
            print_error(note)
        try:
            if record.error is not None:
                raise InputError(record.error)
            answer(record.position, record.id, place == 0)
        except InputError as error:
            print_error(f"line {record.line}: {error}")
            failed += 1
    return failed


def _answer(
    game: "Game[Any]",
    position: object,
    label: str | None = None,
    is_first: bool = True,
    *,
    player: "Player",
    races: bool,
    seed: int | None,
    as_json: bool,
) -> None:
    from qmcts.arena._race import CONTENDERS, in_perspective, race_after, search_calls_beside
    from qmcts.cli._report import Report
    from qmcts.search._engine import Decider

    # An engine of its own, so that a position's answer does not depend on the lines before it.
    decision = Decider(game, player, seed).decide(position)
    race = race_after(decision, CONTENDERS, seed=seed) if races else None
    analysis = decision.analysis
    name = printable(analysis.position) or "the start"
    name += f" ({printable(label)})" if label else ""
    if as_json:
        fields = analysis.as_dict() | ({"id": label} if label else {})
        print_json(fields | ({"race": race.as_dict()} if race else {}))
    elif analysis.move is None:
        print(f"{name}: the game is over, {analysis.result}", flush=True)
        print_note("To see where it was decided, give its moves to `qmcts review`.")
    else:
        report = Report(analysis, console(), game, position)
        print(f"{name}: play {printable(analysis.move)}")
        _print(report.details(_MOST_LISTED, search_calls_beside(decision)))
        if race:
            _print(chain(*report.race(race, player)))
        else:
            _print(report.perspective(in_perspective(decision, seed=seed) if is_first else None))
            _print(report.notes())


def _print(lines: "Iterable[Text]") -> None:
    print("".join(f"{line.plain}\n" for line in lines), end="", flush=True)
