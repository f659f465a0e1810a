"""What matches, sweeps, reviews and races share in handing over their results."""

import math
import warnings
from collections.abc import Callable, Iterable, Iterator, Mapping
from contextlib import contextmanager
from pathlib import Path
from typing import Any, Protocol, TypeVar

from qmcts._errors import InputError, quoted

_LARGE_NUMBERS = ("million", "billion", "trillion", "quadrillion", "quintillion")


class HaltedError(InputError):
    """A run cannot go on, for a cause that leaves its results so far sound."""


class Listener:
    """Callbacks for the events of a run. By default, errors and waits become warnings."""

    def note(self, text: str) -> None:
        """Something to know about the input."""

    def error(self, text: str) -> None:
        """A line of the input is refused, and the run goes on."""
        warnings.warn(text, stacklevel=2)

    def wait(self, text: str) -> None:
        warnings.warn(text, stacklevel=2)

    def progress(self, done: int, total: int | None, standing: Callable[[], str] = str) -> None:
        """`standing()` gives the result so far as text."""

    def row(self, fields: Mapping[str, Any]) -> None:
        """A sweep has measured one more row."""


class _Result(Protocol):
    def as_dict(self) -> dict[str, Any]: ...


_R = TypeVar("_R", bound=_Result)


class Results(list[_R]):
    """A list of results, with the `notes` and the refused lines (`errors`) of their run."""

    def __init__(self, results: Iterable[_R] = (), listener: Listener | None = None) -> None:
        super().__init__(results)
        self.notes: list[str] = []
        self.errors: list[str] = []
        self._listener = listener or Listener()

    def as_dict(self) -> dict[str, list[Any]]:
        """Each JSON field, with its value in every result: the columns of a table."""
        rows = [result.as_dict() for result in self]
        return {key: [row[key] for row in rows] for key in (rows[0] if rows else ())}

    def _note(self, text: str) -> None:
        self.notes.append(text)
        self._listener.note(text)

    def _refuse(self, text: str) -> None:
        self.errors.append(text)
        self._listener.error(text)


def as_json(value: Any) -> Any:
    """JSON has no tuples, infinity or NaN, so those become lists and None."""
    if isinstance(value, float) and not math.isfinite(value):
        return None
    if isinstance(value, Mapping):
        return {key: as_json(item) for key, item in value.items()}
    if isinstance(value, list | tuple):
        return [as_json(item) for item in value]
    return value


def format_count(count: float) -> str:
    return f"{count:,.0f}" if count < 1e9 else f"{count:.2e}"


def in_words(count: float) -> str:
    """As in 950,000 or 4.23 trillion."""
    rounded = float(f"{count:.3g}")
    for power, name in enumerate(_LARGE_NUMBERS, 2):
        if count >= 1e6 and rounded < 1000 ** (power + 1):
            return f"{rounded / 1000**power:.3g} {name}"
    return format_count(count)


@contextmanager
def writing(path: Path) -> Iterator[None]:
    """The system's error for a failed write does not name the file."""
    try:
        yield
    except OSError as error:
        raise HaltedError(f"cannot write {quoted(str(path))}: {error.strerror or error}") from error


def make_folder(folder: Path) -> None:
    with writing(folder):
        if folder.exists() and not folder.is_dir():
            raise InputError(f"--out needs a folder, and {quoted(str(folder))} is a file")
        folder.mkdir(parents=True, exist_ok=True)
