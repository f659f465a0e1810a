"""Options that several commands share, and the position that they name."""

import math
from typing import TYPE_CHECKING, Annotated

import typer

from qmcts._errors import parse_count, quoted
from qmcts._limits import MAX_RUNS, checked_seed
from qmcts.arena._results import format_count
from qmcts.cli._output import console, print_error, print_json, print_note

if TYPE_CHECKING:
    from qmcts.game._game import Game, P

GameName = Annotated[
    str,
    typer.Argument(
        metavar="GAME",
        help="tictactoe, connect4 (or connect4:width=8,height=7), chess, or your module:Class.",
    ),
]
PositionText = Annotated[
    str | None,
    typer.Option(
        "--position", metavar="TEXT", help="Moves played, a board, or FEN. Default: the start."
    ),
]
Ending = Annotated[
    str | None,
    typer.Option("--ending", metavar="MEN", help="A random chess position of this ending, as KRK."),
]
PlayerText = Annotated[
    str, typer.Option("--player", metavar="PLAYER", help="Who chooses: see below.")
]
Seed = Annotated[
    int | None,
    typer.Option("--seed", metavar="N", callback=checked_seed, help="Makes the run repeatable."),
]
AsJson = Annotated[bool, typer.Option("--json", help="Print one JSON object a line.")]
Workers = Annotated[
    int | None,
    typer.Option("--workers", metavar="N", min=1, max=1024, help="Processes. Default: every core."),
]
Scheduler = Annotated[
    str | None, typer.Option("--scheduler", metavar="ADDRESS", help="Run on this Dask cluster.")
]
Delta = Annotated[float, typer.Option("--delta", help="The share of runs that may be wrong.")]
Epsilon = Annotated[
    float | None, typer.Option("--epsilon", help="Accept an arm this close to the best.")
]
Calls = Annotated[
    str | None, typer.Option("--calls", metavar="N", help="A budget of oracle calls a run.")
]
MaxDepth = Annotated[
    str | None, typer.Option("--max-depth", metavar="N", help="Most calls in one coherent run.")
]
Noise = Annotated[
    float,
    typer.Option("--noise", metavar="G", help="The chance that one call depolarises the run."),
]
Runs = Annotated[int, typer.Option("--runs", min=1, max=MAX_RUNS, help="Runs of each selector.")]

SIMULATED_NOTE = "The quantum computer is simulated, and fewer calls is not less time."


def optional_count(name: str, text: str | None) -> int | None:
    return None if text is None else parse_count(name, text)


def format_calls(calls: float | None) -> str:
    if calls is None or math.isinf(calls):
        return "infinite"
    return f"{calls:.3g}" if calls < 100 else format_count(calls)


def format_errors(errors: int, runs: int) -> str:
    from qmcts.selectors._trials import error_interval

    low, high = error_interval(errors, runs)
    return f"{errors:,} in {runs:,} (95% interval {low:.2%} to {high:.2%})"


def given_position(game: "Game[P]", text: str) -> "P":
    """That of `--position`, with a note on whatever was mended."""
    from qmcts.game._reading import notes_on

    position = game.parse_position(text)
    for note in notes_on(game, text):
        print_error(note)
    return position


def note_first_roll(game: "Game[P]") -> None:
    start = quoted(game.format_position(game.start()))
    print_note(f"--moves starts from {start}. For another first roll, give --position.")


def report_finished(game_name: str, text: str | None, as_json: bool) -> None:
    """Report a finished game, and end the command."""
    from qmcts import load_game

    game = load_game(game_name)
    if text is None or game.moves(position := given_position(game, text)):
        return
    result = game.describe_ending(position)
    if as_json:
        text = game.format_position(position)
        print_json({"game": game.name, "position": text, "moves": [], "result": result})
    else:
        console().print(f"The game is over: {result}. There is no move to choose.")
    raise typer.Exit


def title(game: str, position: str) -> str:
    return f"{game} at {position}" if position else f"{game} from the start"
