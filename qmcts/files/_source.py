"""Numbered lines that a reader can look ahead in, and put back."""

import re
from collections import deque
from collections.abc import Iterable, Iterator, Sequence
from itertools import islice

from qmcts._errors import InputError
from qmcts.files._lines import MAX_SIZE, MAX_SKIPPED
from qmcts.files._text import split_cells

_AHEAD = 200  # lines that are looked at to decide a file's layout
_MAX_ROW_LINES = 10_000  # bounds the search for the end of a quoted cell
_MAX_SKIPPED_LINES = 500_000  # as MAX_SKIPPED, for lines too short to reach that
# Full-width forms, spaces and dashes to ASCII. NFKC would also make digits of chess's ½ and ².
_PLAIN = (
    {wide: wide - 0xFEE0 for wide in range(0xFF01, 0xFF5F)}
    | dict.fromkeys([0xA0, *range(0x2000, 0x200B), 0x202F, 0x205F, 0x3000], ord(" "))
    | dict.fromkeys([*range(0x2010, 0x2016), 0x2212], ord("-"))
)
_PADDING = re.compile(r"^\0+|(?<!\0)\0++(?![^\s;])")


class _Mended(str):
    written: str


class Lines(Iterator[tuple[int, str]]):
    """Each line with its number. One longer than `max_size` is cut short, and must be refused."""

    max_size = MAX_SIZE

    def __init__(self, blocks: Iterable[list[str]], is_pipe: bool = False) -> None:
        self._blocks, self._is_pipe = iter(blocks), is_pipe
        self._waiting: deque[tuple[int, str]] = deque()
        self._count = self._idle_lines = self._idle_size = 0
        self._fault: InputError | None = None

    def __next__(self) -> tuple[int, str]:
        if not self._waiting:
            self._refill()
        return self._waiting.popleft()

    def _refill(self) -> None:
        if self._fault is not None:
            raise self._fault
        if self._idle_lines > _MAX_SKIPPED_LINES or self._idle_size > MAX_SKIPPED:
            raise InputError(
                f"gave up at line {self._count}: there is no data in the last "
                f"{_MAX_SKIPPED_LINES:,} lines or {MAX_SKIPPED:,} characters"
            )
        block = next(self._blocks)
        self._waiting.extend(enumerate(map(_plain, block), self._count + 1))
        self._count += len(block)
        self._idle_lines += len(block)
        self._idle_size += sum(map(len, block))

    def put_back(self, lines: Sequence[tuple[int, str]]) -> None:
        self._waiting.extendleft(reversed(lines))

    @staticmethod
    def as_written(line: str) -> str:
        """A line with its own dashes, spaces and wide letters, each in the same place."""
        return line.written if isinstance(line, _Mended) else line

    def _ahead(self) -> list[str]:
        """The next lines. Of a pipe, only those that have arrived: an answer must not wait."""
        try:
            while not self._is_pipe and len(self._waiting) < _AHEAD:
                self._refill()
        except StopIteration:
            pass
        except InputError as fault:
            self._fault = fault  # raised once the lines before it have been read
        return [line for _, line in islice(self._waiting, _AHEAD) if len(line) <= MAX_SIZE]

    def _note_progress(self) -> None:
        self._idle_lines = self._idle_size = 0


def whole_row(first: str, lines: Lines, separators: str) -> str:
    """A row with line breaks in a quoted cell. If that never closes, the later lines are rows."""
    if first.count('"') % 2 == 0 or all(split_cells(first, mark) for mark in separators):
        return first
    taken: list[tuple[int, str]] = []
    size = len(first)
    for number, line in islice(lines, _MAX_ROW_LINES):
        taken.append((number, line))
        if (size := size + len(line) + 1) > MAX_SIZE:
            break
        if line.count('"') % 2:
            row = "\n".join([first, *(text for _, text in taken)])
            if any(split_cells(row, mark) for mark in separators):
                return row
            break
    lines.put_back(taken)
    return first


def _plain(line: str) -> str:
    if len(line) > MAX_SIZE:
        return line
    if not line.isascii():
        written, line = line, _Mended(line.translate(_PLAIN))
        line.written = written
    return _PADDING.sub("", line) if "\0" in line else line
