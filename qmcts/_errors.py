"""The error for bad input, and the checks that raise it."""

import difflib
from collections.abc import Iterable

NUMBER_FORM = "write numbers as in 10000, 1e4 or 0.05"
_MOST_QUOTED = 100  # characters: a whole FEN, but not a screenful


class InputError(ValueError):
    """Input that qmcts cannot use. The message names the cause."""


class OutOfMemoryError(InputError, MemoryError):
    """A setting asks for more memory than the system allows."""


class DoesNotFitError(InputError):
    """A decision that a device cannot take, as is known before any shot. The argument says why."""

    def __str__(self) -> str:
        return f"the oracle does not fit the device: {self.args[0]}"


class TooDeepError(DoesNotFitError):
    """An oracle whose Grover step would leave no signal."""

    def __str__(self) -> str:
        return f"the oracle is too deep to give a signal on a device: {self.args[0]}"


def printable(text: str) -> str:
    """Escape control characters, so that a user's text stays text on a terminal."""
    return "".join(c if c.isprintable() else c.encode("unicode_escape").decode() for c in text)


def quoted(text: str) -> str:
    """A user's text, shortened and made safe for a message."""
    return f"'{printable(text[:_MOST_QUOTED])}{'...' if len(text) > _MOST_QUOTED else ''}'"


def unknown(kind: str, name: str, choices: Iterable[str]) -> InputError:
    known = sorted(choices)
    by_lower_case = {choice.lower(): choice for choice in known}
    nearest = difflib.get_close_matches(name.lower(), by_lower_case, n=1, cutoff=0.5)
    hint = f" Did you mean '{by_lower_case[nearest[0]]}'?" if nearest else ""
    listed = f" Choose from: {', '.join(known)}." if known else " There are none here."
    return InputError(f"unknown {kind} {quoted(name)}.{hint}{listed}")


def require_range(name: str, value: float, low: float, high: float) -> None:
    """Refuse a value outside [low, high], NaN included."""
    if not low <= value <= high:
        ends = f"{_exact_number(low)} and {_exact_number(high)}"
        raise InputError(f"{name} must be between {ends}, not {_exact_number(value)}")


def _exact_number(number: float) -> str:
    """Never rounded, or a value just past a limit would look like the limit itself."""
    if isinstance(number, int) and number.bit_length() > 1000:  # float() overflows at 1024
        return "a number of over 300 digits"
    if number % 1 == 0 and (abs(number) < 1e9 or float(f"{number:g}") != number):
        return f"{int(number):,}"
    return f"{number:g}" if float(f"{number:g}") == number else repr(float(number))


def parse_number(name: str, text: str) -> float:
    try:
        return float(text)
    except ValueError:
        raise InputError(f"{name} must be a number, not {quoted(text)}: {NUMBER_FORM}") from None


def parse_count(name: str, text: str) -> int:
    """A whole number, also when written as 1e6."""
    try:
        return int(text)
    except ValueError:
        number = parse_number(name, text)
    if not number.is_integer():
        raise InputError(f"{name} must be a whole number, not {quoted(text)}")
    return int(number)
