"""The `qmcts` command. Command modules import heavy libraries only once they run."""

import atexit
import gc
import os
import sys
from typing import Annotated

import typer

from qmcts import __version__
from qmcts._errors import InputError
from qmcts._process import open_closed_streams
from qmcts.cli._analyse import analyse
from qmcts.cli._bandit import BANDIT_CONTEXT, bandit
from qmcts.cli._compare import compare
from qmcts.cli._cost import cost
from qmcts.cli._help import PLAY_HELP, PLAYERS_HELP
from qmcts.cli._oracle import oracle
from qmcts.cli._output import print_error
from qmcts.cli._play import play
from qmcts.cli._review import review
from qmcts.cli._serve import serve
from qmcts.cli._sweep import sweep
from qmcts.cli._verify import verify

app = typer.Typer(
    help="Games played by quantum best-arm identification, on a simulated quantum computer.",
    epilog="Start with: qmcts play connect4 --level easy",
    add_completion=False,
    no_args_is_help=True,
    pretty_exceptions_enable=False,
    rich_markup_mode=None,
    context_settings={"help_option_names": ["-h", "--help"]},
)


@app.callback(invoke_without_command=True)
def _root(
    version: Annotated[bool, typer.Option("--version", help="Print the version.")] = False,
) -> None:
    if version:
        print(f"qmcts {__version__}")
        raise typer.Exit


def uci() -> None:
    """Speak UCI on standard input and output, as qmcts-uci does."""
    from qmcts.uci._main import main

    main()


app.command(epilog=PLAY_HELP)(play)
app.command(epilog=PLAYERS_HELP)(analyse)
app.command(context_settings=BANDIT_CONTEXT)(bandit)
app.command(epilog=PLAYERS_HELP)(compare)
app.command(epilog=PLAYERS_HELP)(cost)
app.command(epilog=PLAYERS_HELP)(oracle)
app.command()(review)
app.command()(serve)
app.command()(sweep)
app.command()(uci)
app.command()(verify)
# Left to itself, the list of commands would cut each description to one line.
for _command in app.registered_commands:
    _command.short_help = (_command.callback.__doc__ or "").partition("\n\n")[0]


def main() -> None:
    # BLAS threads only slow the start and fight the worker processes.
    os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")
    # Importing numba and leaving would otherwise spend 0.3 s looking for garbage.
    gc.set_threshold(50_000)
    atexit.register(gc.freeze)
    open_closed_streams()
    for stream in (sys.stdout, sys.stderr):
        if hasattr(stream, "reconfigure"):
            stream.reconfigure(errors="backslashreplace")
    try:
        app(prog_name="qmcts")
    except InputError as error:
        print_error(str(error))
        sys.exit(2)
    except MemoryError:
        print_error("there is not enough memory")
        sys.exit(2)
    except OSError as error:
        print_error(f"{error.filename}: {error.strerror}" if error.filename else str(error))
        sys.exit(2)
