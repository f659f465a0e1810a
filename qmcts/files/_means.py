"""Arms' means as people write them (0.6, 60%, 0,6 or 3/5), on a command line or in a file.

A file has one a line, or a named column of a table.
"""

import re
import unicodedata
from array import array
from collections.abc import Callable, Iterator
from dataclasses import dataclass
from decimal import Decimal
from itertools import chain
from pathlib import Path

import numpy as np

from qmcts._arrays import Floats
from qmcts._errors import InputError, quoted
from qmcts.files._columns import mean_places
from qmcts.files._lines import MAX_SIZE, read_blocks, too_long
from qmcts.files._source import Lines, whole_row
from qmcts.files._text import (
    is_blank,
    is_comment,
    is_missing,
    is_summary,
    split_cells,
    without_comment,
)
from qmcts.selectors._registry import arm_limit, most_arms

_FORM = "as in 0.6 0.59, or 60% 59%"
# "0,6" is one mean, since 6 is none. "0,1" and "1,0" could also be two.
_DECIMAL_COMMA = re.compile(r"[+-]?\d+,\d+(?:[eE][+-]?\d+)?\s*%?")
_MOST_HEADINGS = 5  # lines of titles; few, so that a column of bad values is not skipped as titles
_SEPARATORS = "\t;,"
# A title starts with a word and holds nothing like a mean. Or it is pandas' own ",0".
_TITLE = re.compile(r"(?!.*(?:[.,]\d|\d\s*%))\W*[^\W\d]|,0$")
_NO_REWARD = re.compile(r"(?i)\bp.?val|regret|loss|error|cost")
_LOG_ROWS = {"0,0", "0,1", "1,0"}  # these parse as means, but may be (arm, click) pairs


def parse_mean(text: str) -> float:
    """Raises ValueError for what is no number. The range is not checked."""
    text = text.strip()
    if "," in text and _DECIMAL_COMMA.fullmatch(text):
        text = text.replace(",", ".")
    try:
        if text.endswith("%"):
            return float(Decimal(text[:-1]) / 100)  # So that 59% is the very double that 0.59 is.
        top, slash, bottom = text.partition("/")
        return float(top) / float(bottom) if slash else float(text)
    except ArithmeticError:
        raise ValueError(text) from None


def parse_means(words: list[str]) -> list[float]:
    """A command's words, each one mean or several with commas or semicolons between."""
    parts = [part.strip(",") for part in re.split(r"[\s;\[\]]+", " ".join(words))]
    parts = [part for part in parts if part]
    if parts in (["0,1"], ["1,0"], ["0,0"]):
        raise InputError(f"{quoted(parts[0])} could be one mean or two: write them {_FORM}")
    return [mean for part in parts for mean in _parse_word(part)]


def _parse_word(word: str) -> list[float]:
    parts = [word] if _DECIMAL_COMMA.fullmatch(word) else word.split(",")
    try:
        means = [parse_mean(part) for part in parts]
    except ValueError:
        raise InputError(f"each mean must be a number, {_FORM}, not {quoted(word)}") from None
    if len(means) > 1 and max(means) > 1:  # As in 0,6,0,59.
        raise InputError(f"{quoted(word)} is no list of means from 0 to 1: write them {_FORM}")
    return means


_is_decimal = re.compile(r"0\.[0-9]+").fullmatch


@dataclass(frozen=True)
class _Column:
    heading: str = ""
    name: str = ""
    separator: str = ""
    place: int = 0
    width: int = 1
    is_named: bool = False
    """By a known name or by the user. Any other column is read only if it is the only one."""
    percent: bool = False

    def mean(self, line: str) -> float:
        if not (self.separator or self.percent) and _is_decimal(line):
            return float(line)  # the usual line of a long file
        if self.separator:
            # Without quotes, the plain way gives the same and is far quicker.
            cells = split_cells(line, self.separator) if '"' in line else line.split(self.separator)
            if cells is None or len(cells) <= self.place or any(cells[self.width :]):
                raise InputError(f"{quoted(line)} does not have the header's {self.width} cells")
            if self.place and is_summary(line):
                raise InputError(f"{quoted(line)} is no arm: remove it")
            line = cells[self.place]
        elif line.count('"') % 2:
            raise InputError("a quotation mark is never closed")
        text = line.strip().rstrip(",;").strip("\"' ")
        try:
            mean = parse_mean(text + "%" if self.percent and not text.endswith("%") else text)
        except ValueError:
            if self.is_named or self.separator:
                fault = f"holds {quoted(text)}, not a mean such as 0.6" if text else "is empty"
                raise InputError(f"the cell under {quoted(self.name)} {fault}") from None
            raise InputError(
                f"found {quoted(line)}, but each line holds one mean, as in 0.6 or 60%, "
                "unless a header names one column 'mean'"
            ) from None
        if not 0 <= mean <= 1:
            raise InputError(f"a mean is between 0 and 1, or 0% and 100%, not {quoted(text)}")
        return mean


def read_means(path: Path, selector: str, name: str | None, note: Callable[[str], None]) -> Floats:
    """The means in the column `name`, or in the one whose name is known.

    Nothing that may be a mean is skipped: a line that cannot be read refuses the file. So does
    the first arm that is one too many for `selector`.
    """
    most, file = most_arms(selector), quoted(str(path))
    rows = _rows(Lines(read_blocks(path)))
    column, first = _read_header(rows, name)
    means, may_be_log = array("d"), not column.is_named
    for number, line in chain(first, rows):
        if line == column.heading and not line[:1].isdigit():
            continue
        if len(means) == most:
            raise InputError(f"{file} has too many lines: {arm_limit(selector)}")
        try:
            means.append(column.mean(line))
        except InputError as error:
            raise InputError(f"line {number} of {file}: {error}") from None
        if may_be_log:
            may_be_log = line in _LOG_ROWS or bool(column.heading and line in ("0", "1"))
    if not means:
        raise InputError(f"{file} holds no mean: write one a line, as in 0.6 or 60%")
    if may_be_log:
        raise InputError(f"{file} may be a log of 0s and 1s. If it holds means, head it 'mean'")
    if column.heading:
        note(f"read the means under {quoted(column.name)}{', as percentages' * column.percent}")
    elif first[0][1].strip('"') in ("0", "1"):
        zero = first[0][1]
        note(f"line {first[0][0]}: read {zero} as an arm. If it is a header, give --column {zero}")
    return np.frombuffer(means)


def _rows(lines: Lines) -> Iterator[tuple[int, str]]:
    for number, line in lines:
        if len(line) > MAX_SIZE:
            raise InputError(f"line {number}: {too_long('line')}")
        line = unicodedata.normalize("NFKC", line)  # or `½` would pass as a word, and so a title
        # pandas writes a lost value as "", and to skip it would renumber the arms.
        if line[:1].isdigit() or line == '""' or not (is_blank(line) or is_comment(line)):
            lines._note_progress()
            row = whole_row(line, lines, _SEPARATORS) if '"' in line else line
            yield number, without_comment(row)


def _read_header(
    rows: Iterator[tuple[int, str]], name: str | None
) -> tuple[_Column, list[tuple[int, str]]]:
    """The column that the last heading gives, and the rows that were read past it."""
    heading, is_named, after = "", False, []
    for count, (number, line) in enumerate(rows):
        after.append((number, line))
        if line == '""' and count < _MOST_HEADINGS:
            continue
        is_title = bool(_TITLE.match(line)) and not is_missing(line)
        names_it = (is_title or not is_named) and bool(mean_places(_split(line)[1], name))
        if count >= _MOST_HEADINGS or not (names_it or (is_title and not is_named)):
            break
        heading, is_named, after = line, names_it, []
    return _column(heading, name, after[0][1] if after else ""), after


def _split(heading: str) -> tuple[str, list[str]]:
    for separator in _SEPARATORS:
        if len(cells := split_cells(heading, separator) or []) > 1:
            return separator, cells
    return "", [heading.strip('" ')]


def _column(heading: str, name: str | None, row: str) -> _Column:
    separator, titles = _split(heading)
    named = mean_places(titles, name)
    if not named and (separator not in row.rstrip(",;") or heading.startswith("sep=")):
        separator, titles = "", [heading.strip('" ')]  # a title, or a list with none
    places = named or [place for place, title in enumerate(titles) if title] or [0]
    title = titles[places[0]]
    if name is not None and not named:
        raise InputError(f"no column is named {quoted(name)} in {quoted(heading or row)}")
    if len(places) > 1 or (not named and _NO_REWARD.search(title)):
        raise InputError(
            f"the header {quoted(heading)} does not say which column holds the means. Give "
            "--column NAME, or name only that one 'mean'. Put # before a title"
        )
    percent = bool(re.search(r"(?i)%|per.?cent(?!ile)|\bpct\b", title))
    return _Column(heading, title, separator, places[0], len(titles), bool(named), percent)
