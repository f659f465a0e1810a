"""Decide a file's layout once, from the lines at its top, and read the rest by it."""

import re
from collections.abc import Callable, Iterator
from contextlib import suppress
from dataclasses import replace
from functools import partial
from typing import Any

from qmcts._errors import InputError, quoted
from qmcts.files._format import FileFormat, Record
from qmcts.files._lines import MAX_SIZE, too_long
from qmcts.files._source import Lines, whole_row
from qmcts.files._table import MAX_HEADER_SIZE, Table
from qmcts.files._text import is_blank, is_comment, is_missing, without_comment

_MAX_TITLES = 100  # lines; after so many, text is refused as bad data and no longer skipped
# Two letters in a row other than x and o, unless it starts with a number or a board like a/b/c.
_PROSE = re.compile(r"(?!\W*\d)(?!\S*/\S*/).*[^\W\d_xXoO]{2}")

_Line = tuple[int, str]


def read_records(game: Any, lines: Lines) -> tuple[list[str], Iterator[Record[Any]]]:
    """Notes on the titles and the header, and then the records."""
    titles, header = _read_top(game, lines)
    rows = [row for row in lines._ahead() if not is_blank(row) and not is_comment(row)]
    table = None
    if header is not None:
        table = Table(game, header[1].lstrip("# ") if _is_hash_comment(header[1]) else header[1])
        rows = [row for row in rows if not table.is_decoration(row)]
        table.allow_for_index(rows)
        if rows and not _fits(game, table, header, rows[0], lines):
            titles += [] if is_comment(header[1]) else [header]
            table = None
    form = game.file_format
    if table is None or len(table.columns) == 1:
        form = form.for_file(game, [*map(without_comment, rows)])
    if table is None and titles and rows:
        table = _unknown_header(game, form, titles[-1], rows[0])
        header = titles.pop() if table else None
    notes = [f"line {number}: skipped {quoted(text)} as a title" for number, text in sorted(titles)]
    if header and table and len(table.columns) > 1:
        return [*notes, f"line {header[0]}: {table.describe()}"], _read_table(table, lines)
    return notes, _read_list(game, form, lines, table)


def _read_top(game: Any, lines: Lines) -> tuple[list[_Line], _Line | None]:
    """The titles, and the last line that may be a header. Stops before the first data."""
    titles: list[_Line] = []
    below: list[_Line] = []  # lines under the header: rows, unless another header follows
    header: _Line | None = None
    table: Table | None = None
    for number, line in lines:
        is_short = len(line) <= MAX_HEADER_SIZE
        if len(line) <= MAX_SIZE and (is_blank(line) or re.fullmatch(r'"?sep=."?[,;]*', line)):
            continue
        if is_short and _is_hash_comment(line) and not (table and table.starts_a_row(line)):
            if table is None and number <= _MAX_TITLES:  # numpy writes a header as a comment
                remark = Table(game, line.lstrip("# "))
                if remark.has_position and remark.known == len(remark.columns) > 1:
                    header = number, line
            continue
        is_text = (
            is_short
            and len(titles) + len(below) < _MAX_TITLES
            and not (number > _MAX_TITLES and is_comment(line))
            and game.file_format.read_games(game, line, lines) is None
            and not _reads(partial(game.file_format.parse_line, game), without_comment(line))
            and not (table and table.separator and _reads(table.parse, line))
        )
        if is_text and _is_header(game, line):
            titles += [header, *below] if header and table else []
            header, table, below = (number, line), Table(game, line), []
        elif (
            len(line) <= MAX_SIZE
            and _is_skipped(game.file_format, line)
            and not (table and table.starts_a_row(line))
        ):
            continue
        elif is_text and _is_title(game, line):
            (below if table else titles).append((number, line))
        else:
            below.append((number, line))
            break
    if table and not table.separator and table.known < min(2, len(table.columns)):
        titles, below = titles + below[:-1], below[-1:]
    lines.put_back(below)
    return titles, header


def _is_skipped(form: FileFormat, line: str) -> bool:
    return is_blank(line) or is_comment(line) or bool(re.match(form.comment_pattern, line.strip()))


def _is_hash_comment(line: str) -> bool:
    return line.startswith("#") and is_comment(line) and not re.match(r"# ?[,;\t|]", line)


def _reads(parse: Callable[[str], object], text: str) -> bool:
    with suppress(InputError):
        parse(text)
        return True
    return False


def _is_header(game: Any, line: str) -> bool:
    table = Table(game, line)
    if not table.has_position or re.search(game.file_format.position_pattern, line):
        return False
    if is_comment(line) and line.lstrip()[0] != table.separator and line[0] != "#":
        return False
    if table.place is None or table.known == len(table.columns):
        return True
    if table.separator:
        return table.known > 1 or not _holds_a_position(game, line, shortest=3)
    # With only spaces between the words, a plural suggests a title: `Test positions`.
    is_plural = table.columns[table.place].name in ("positions", "fens", "boards")
    return not is_plural and _is_title(game, line)


def _is_title(game: Any, line: str) -> bool:
    line = without_comment(line)
    if not _PROSE.match(line) or is_missing(line):
        return False
    form = game.file_format
    if re.search(form.data_pattern, line) or re.search(form.position_pattern, line):
        return False
    return not _holds_a_position(game, line, shortest=2)


def _holds_a_position(game: Any, line: str, shortest: int) -> bool:
    """Words under `shortest` characters are ignored, since `Set 1` would parse as a move."""
    found = re.findall(r"[^\s,;:=|\"'()\[\]{}]+", line)
    return any(
        _reads(game.parse_position, word)
        for word in found
        if len(word) >= shortest and not word.isalpha()
    )


def _fits(game: Any, table: Table, header: _Line, row: str, lines: Lines) -> bool:
    """Whether a line that names a position's column is the header of this row, and no title."""
    cells = table.split(row) or []
    starts_games = game.file_format.read_games(game, row, lines) is not None
    if starts_games and (row.lstrip().startswith("[") or not table.separator or len(cells) < 2):
        return len(table.columns) == 1
    if _is_hash_comment(header[1]):
        return len(cells) == len(table.columns) and _reads(table.parse, row)
    if table.separator or table.place is None or table.known == len(table.columns):
        return True
    as_row = len(cells) >= len(table.columns) and _reads(table.parse, row)
    if table.known > 1 or table.place == 0:
        return as_row or len(cells) == len(table.columns)
    if as_row and _reads(partial(game.file_format.parse_line, game), without_comment(row)):
        if re.search(game.file_format.position_pattern, row):
            return True
        raise InputError(
            f"line {header[0]}: {quoted(header[1])} may be a title or a header. "
            "Put # before a title, or commas between the columns"
        )
    return as_row


def _unknown_header(game: Any, form: FileFormat, title: _Line, row: str) -> Table | None:
    """A title with a name for each cell is a header. As in a list, the position comes first."""
    table = Table(game, title[1])
    if len(table.columns) < 2 or len(table.split(row) or ()) != len(table.columns):
        return None
    if table.columns[0].role not in (None, "other"):
        if (table.separator or title[1].islower()) and not re.search(form.position_pattern, row):
            raise InputError(
                f"line {title[0]}: the header {quoted(title[1])} does not say which column holds "
                "the position. Name that one `position`"
            )
    elif table.separator:
        table.start_with_position()
        with suppress(InputError):
            if table.parse(row).position == form.parse_line(game, without_comment(row)).position:
                return table
    return None


def _read_list(
    game: Any, form: FileFormat, lines: Lines, header: Table | None
) -> Iterator[Record[Any]]:
    for number, line in lines:
        if len(line) <= MAX_SIZE and (
            _is_skipped(form, line) or (header and header.is_decoration(line))
        ):
            continue
        if (games := form.read_games(game, line, lines)) is not None:
            lines.put_back([(number, line)])
            yield from games
            return
        yield _record(lambda text: form.parse_line(game, without_comment(text)), number, line)


def _read_table(table: Table, lines: Lines) -> Iterator[Record[Any]]:
    for number, line in lines:
        if len(line) <= MAX_SIZE:
            if is_blank(line) or table.is_decoration(line):
                continue
            if is_comment(line) and not table.starts_a_row(line):
                continue
            line = whole_row(line, lines, table.separator or "")
        record = _record(table.parse, number, line)
        if record.error is not None and table.is_contradicted_by(line):
            raise InputError(
                f"line {number}: {quoted(line)} is a header with other columns than the first. "
                "Give each table a file of its own"
            )
        yield record


def _record(parse: Callable[[str], Record[Any]], number: int, text: str) -> Record[Any]:
    if len(text) > MAX_SIZE:
        return Record(number, error=too_long("line"))
    try:
        return replace(parse(text), line=number)
    except InputError as error:
        return Record(number, error=str(error))
