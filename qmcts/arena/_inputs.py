"""Arguments that `compare` and `sweep` both take, as text or as Python values."""

import os
import re
import secrets
from collections.abc import Iterable, Iterator
from pathlib import Path
from typing import Any, TypeAlias

from qmcts._errors import NUMBER_FORM, InputError, parse_count, parse_number, require_range
from qmcts._limits import MAX_SEED
from qmcts.game._game import Game
from qmcts.game._loading import as_position
from qmcts.game._reading import Record, notes_on, read_positions
from qmcts.oracle._bandits import finite_number
from qmcts.selectors._settings import whole_number

PathName: TypeAlias = str | os.PathLike[str]
Numbers: TypeAlias = float | str | Iterable[float | str]


def as_path(name: str, path: object) -> Path:
    if not isinstance(path, str | os.PathLike):
        raise InputError(f"{name} is a path, not {type(path).__name__}")
    return Path(path)


def count_between(name: str, value: object, low: int, high: int) -> int:
    count = parse_count(name, value) if isinstance(value, str) else whole_number(name, value)
    if count is None:
        raise InputError(f"{name} must be a whole number, not None")
    require_range(name, count, low, high)
    return count


def choose_seed(seed: int | None) -> int:
    """A fresh seed has 32 bits, so that it is short to retype and exact in any JSON reader."""
    return secrets.randbits(32) if seed is None else count_between("seed", seed, 0, MAX_SEED)


def listed(given: object) -> list[Any]:
    return list(given) if isinstance(given, Iterable) and not isinstance(given, str) else [given]


def numbers(name: str, given: Numbers, *, whole: bool, kind: str) -> list[Any]:
    """One or several, each once. In text, commas or spaces separate them."""
    found: list[object] = []
    for item in listed(given):
        if not isinstance(item, str):
            found.append(whole_number(name, item) if whole else finite_number(name, item))
            continue
        for word in item.replace(",", " ").split():
            if re.fullmatch(r"0\d+", word):  # the tail of a number such as 4,096
                raise comma_error(kind)
            found.append(parse_count(name, word) if whole else parse_number(name, word))
    if not found or None in found:
        raise InputError(f"{name} is empty")
    return list(dict.fromkeys(found))


def comma_error(kind: str) -> InputError:
    return InputError(f"commas separate {kind}: {NUMBER_FORM}")


def positions_of(game: Game[Any], source: PathName | Iterable[object]) -> Iterator[Record[Any]]:
    """The records of a file, or of positions given as text or objects, which count from 1."""
    if isinstance(source, str | os.PathLike):
        yield from read_positions(game, Path(source))
        return
    if not isinstance(source, Iterable):
        raise InputError(f"positions come in a file or a list, not {type(source).__name__}")
    for number, given in enumerate(source, 1):
        position = as_position(game, given)
        mended = notes_on(game, given) if isinstance(given, str) else ()
        notes = tuple(f"position {number}: {note}" for note in mended)
        yield Record(number, position, game.format_position(position), notes=notes)
