"""Where the commands write: results to standard output, all else to standard error."""

import json
import os
import shutil
import sys
import textwrap
import time
from collections.abc import Callable, Iterator, Mapping
from contextlib import contextmanager
from typing import TYPE_CHECKING, Any, Self

from qmcts._errors import printable
from qmcts.arena._results import Listener, as_json

if TYPE_CHECKING:
    from rich.console import Console
    from rich.progress import Progress

_STANDING_SECONDS = 0.2  # between updates, since a standing takes time to work out


def console(*, stderr: bool = False) -> "Console":
    """Markup is off, so that a user's text is never read as styling."""
    from rich.console import Console

    return Console(stderr=stderr, markup=False, emoji=False, highlight=False)


def print_json(record: Mapping[str, object]) -> None:
    """One object on one line. JSON has no infinity or NaN, so those become null."""
    print(json.dumps(as_json(record)), flush=True)


def wrapped(text: str, width: int) -> list[str]:
    """Lines that are safe to print, with every word and number whole."""
    wrapper = textwrap.TextWrapper(max(width, 1), break_long_words=False, break_on_hyphens=False)
    return wrapper.wrap(printable(text)) or [""]


def print_text(text: str) -> None:
    """In a pipe, a sentence stays on one line, unless COLUMNS gives a width."""
    has_width = sys.stdout.isatty() or "COLUMNS" in os.environ
    print(*wrapped(text, shutil.get_terminal_size().columns if has_width else 10**9), sep="\n")


def print_error(message: str) -> None:
    print_note(f"qmcts: {message}")


def print_note(message: str) -> None:
    """In a log, a message stays on one line."""
    width = console(stderr=True).width if sys.stderr.isatty() else None
    lines = wrapped(message, width) if width else [printable(message)]
    print(*lines, sep="\n", file=sys.stderr, flush=True)


def _progress() -> "Progress":
    from rich import progress

    errors = console(stderr=True)
    return progress.Progress(
        progress.TextColumn("{task.description}"),
        progress.BarColumn(20),
        progress.MofNCompleteColumn(),
        progress.TimeRemainingColumn(),
        progress.TextColumn("{task.fields[standing]}", markup=False),
        console=errors,
        transient=True,
        redirect_stdout=False,
        disable=not errors.is_terminal,
    )


@contextmanager
def progress_bar(label: str, total: int | None) -> Iterator[Callable[[int], None]]:
    """Yields a function that advances the bar by a number of steps."""
    with _progress() as progress:
        task = progress.add_task(label, total=total, standing="")
        yield lambda steps: progress.advance(task, steps)


class Terminal(Listener):
    """Shows a match or sweep as it goes, within a `with` block."""

    def __init__(self, label: str, *, rows_as_json: bool = False) -> None:
        self._bar, self._rows_as_json = _progress(), rows_as_json
        self._task = self._bar.add_task(label, total=None, standing="")
        self._due = 0.0
        self.done = 0

    def __enter__(self) -> Self:
        self._bar.__enter__()
        return self

    def __exit__(self, *raised: Any) -> None:
        self._bar.__exit__(*raised)

    @contextmanager
    def paused(self) -> Iterator[None]:
        """The bar makes way for output."""
        self._bar.__exit__(None, None, None)
        yield
        self._bar.__enter__()

    def note(self, text: str) -> None:
        print_note(text)

    wait = note

    def error(self, text: str) -> None:
        print_error(text)

    def progress(self, done: int, total: int | None, standing: Callable[[], str] = str) -> None:
        self.done = done
        self._bar.update(self._task, completed=done, total=total)
        if not self._bar.disable and time.monotonic() >= self._due:
            self._bar.update(self._task, standing=printable(standing()))
            self._due = time.monotonic() + _STANDING_SECONDS

    def row(self, fields: Mapping[str, Any]) -> None:
        if self._rows_as_json:
            print_json(fields)
