"""Positions written as the moves played, one digit a move, and files of them."""

import re
from collections.abc import Mapping, Sequence
from contextlib import suppress
from copy import copy
from dataclasses import replace
from itertools import pairwise
from typing import Any, TypeVar

from qmcts import InputError
from qmcts.plugin import FileFormat, Game, Record, quoted

P = TypeVar("P")

SEPARATORS = re.compile(r"[\s,;|\"'\[\]]+")
_NUMBER = re.compile(r"[-+]?\d+(\.\d+)?")
_OUTCOME = re.compile(r"(?i)win|won|loss|lose|lost|draw|tie")
# A first cell of spaced moves whose end is clear: `"4 4 5"`, `[4, 4, 5]` or `4 4 5;1`.
_FIRST_CELL = re.compile(r'=?"([^"]*)"|\[([^]]*)\]|(\w(?>(?: \w)+)) *(?=[,;|\t][^ ]|[;|\t]|, -)')
_GROUPS = re.compile(r"\w+(?>(?: \w\w+)+) *[,;|\t] *\w")  # moves in groups: `44 53 62,1`
_LIST_OF_GAMES = re.compile(r"\[[^]]*?(\w\w[\"']?, *[\"']?\w|, *[\"']?\w\w)")
_CELLS = {"0": ".", "1": "x", "2": "o", "-1": "o"}
_FROM_0 = "may count from 0. Count the right moves from 1, in a column named `best`"
_MOST_SCORE = 42  # a solver's score counts stones or plies, and Connect Four has 42


def replay_digits(game: Game[P], text: str) -> P:
    position = game.start()
    moves = "" if text.strip().lower() in ("start", "startpos") else SEPARATORS.sub("", text)
    for number, move in enumerate(moves, 1):
        try:
            if game.result(position) is not None:
                raise InputError(f"the game was already over ({game.describe_ending(position)})")
            position = game.play(position, game.parse_move(position, move))
        except InputError as error:
            raise InputError(f"move {number} of {quoted(text)}: {error}") from None
    return position


class DigitFiles(FileFormat):
    """`4 1` is two moves, or one move and its score. The file's other lines say which."""

    data_pattern = (
        r"(?<!\w)[1-9xob][\s,;]+[1-9xob](?!\w)|[:=,;\t] *[1-9]\s*$|[1-9]{5}|[.xXoO][.xXoO_-]{8}"
    )

    def __init__(self, cells: int) -> None:
        mark = r"[\"']?[xobXOB][\"']?"
        self.position_pattern = rf"(?<!\w){mark}(?:[ ,;|\t]++{mark}){{{cells - 1},}}(?!\w)"
        # The field counts seen so far: of lines with numbers after the position, and of lines
        # read as spaced moves. None outside a file.
        self._widths: tuple[set[int], set[int]] | None = None
        self._has_scores = self._scores_each_move = False
        self._cells = cells

    def for_file(self, game: Any, first_lines: Sequence[str]) -> "DigitFiles":
        rows = [
            row for line in first_lines if not self._split_off(game, line) if (row := _fields(line))
        ]
        seconds = [row[1] for row in rows if len(row) > 1]
        has_scores = any(_NUMBER.fullmatch(one) and not _are_moves(game, one) for one in seconds)
        if _are_numbered(game, rows, has_scores):
            raise InputError(
                f"the lines, such as {quoted(first_lines[0])}, seem to start with their number. "
                "Name the columns in a header, such as `id,moves`"
            )
        own = copy(self)
        own._widths = {len(row) for row in rows if _has_numbers_after(row)}, set()
        own._has_scores = has_scores
        own._scores_each_move = any(_has_move_scores(row, self._cells) for row in rows)
        return own

    def parse_line(self, game: Any, line: str) -> Record[Any]:
        if line.startswith("#"):
            raise InputError(f"{quoted(line)} is a spreadsheet's mark for a lost value")
        if line.lstrip("[").startswith("{"):
            raise InputError("JSON is not read: save the file as CSV")
        if not self.find_board(game, line):
            marks = _marks(_fields(line))
            if not self._scores_each_move and max(map(len, marks.split("?"))) >= self._cells:
                raise InputError(
                    f"{quoted(line)} may be a board in numbers, or a position and scores. Write "
                    "the board's rows as X.O/.X./..., or name the columns in a header"
                )
            if _LIST_OF_GAMES.match(line):
                raise InputError(f"{quoted(line)} seems to list positions: write one a line")
        text, rest = self._split_off(game, line) or self._split(line)
        if text.isalpha() and rest and re.fullmatch(r"[^\W\d]*[j-z][^\W\d]*", rest[0], re.I):
            is_board = not text.strip("xobXOB")
            if not is_board and not _OUTCOME.fullmatch(rest[0]):
                raise InputError(f"{quoted(line)} may be words, or moves. Put # before words")
        record = self.parse_row(game, text, {})
        position = record.position
        if rest and _OUTCOME.fullmatch(rest[0]):
            return replace(record, score=rest[0])
        if rest and not self._has_scores and _goes_on(game, line, text, rest[0]):
            raise InputError(
                f"in {quoted(line)}, {quoted(rest[0])} may be more moves, or the position after an "
                "id. Write the moves run together, or name the columns in a header"
            )
        if rest and _is_in_numbers(text):
            return Record(position=position, move_error=f"{quoted(rest[0])} {_FROM_0}")
        may_go_on = bool(rest) and not self._has_scores and _are_moves(game, rest[0])
        best = tuple(word.removesuffix(".0") for word in rest)
        return replace(record, best=best, source=None if may_go_on else record.source)

    def parse_row(self, game: Any, text: str, row: Mapping[str, str]) -> Record[Any]:
        text = text.removeprefix("=")
        # A spreadsheet shows 4453 as 4.453E+3. That is undone if no digit was lost.
        exponent = re.fullmatch(r"(\d)[.,](\d{1,14})[eE]\+(\d+)", text)
        if exponent and exponent[3].lstrip("0") == str(len(exponent[2])):
            text = exponent[1] + exponent[2]
        if re.fullmatch(r"\d([.,]\d+)?[eE]\+?\d\d+|\d{16,}\.0", text):
            raise InputError(f"{quoted(text)} has been rounded as a number: save the moves as text")
        if not SEPARATORS.sub("", text) and text != "[]":
            raise InputError("the position is empty. For the first position, write `start`")
        text = re.sub(r"(?<=\d)\.0$", "", text)
        # Beside a position, a column of moves may hold the rest of its game.
        is_whole = not row.get("best") or row.get("best_name") != "moves"
        record = Record(position=game.parse_position(text), source=text if is_whole else None)
        # Programs that speak of actions, or write a board in numbers, mostly count from 0.
        name = row.get("best_name", "")
        is_in_doubt = "action" in name or (name != "best" and _is_in_numbers(text))
        if is_in_doubt and re.search(r"\d", row.get("best", "")):
            return replace(record, move_error=f"the column {quoted(name)} {_FROM_0}")
        return record

    def moves_of(self, game: Any, record: Record[Any]) -> tuple[Any, Sequence[str]]:
        """A board may be read as moves that lead to it, but nobody need have played those."""
        if record.source is None and record.best:
            raise InputError(
                f"{quoted(record.best[0])} may be more moves, or a score. Write the moves run "
                "together, in one column named `moves`"
            )
        with suppress(InputError):
            return game.start(), game.format_position(replay_digits(game, record.source or "?"))
        raise InputError("a board does not say in which order its moves were played")

    def find_board(self, game: Any, line: str) -> re.Match[str] | None:
        return re.search(self.position_pattern, line)

    def _split_off(self, game: Any, line: str) -> tuple[str, list[str]] | None:
        """The position and the fields after it, where the line itself shows where that ends."""
        if board := self.find_board(game, line):
            return board[0], _fields(line[board.end() :])
        cell = _FIRST_CELL.match(line)
        if cell and len(text := cell[cell.lastindex or 0]) != 1:
            return text if text or line[0] != "[" else "start", _fields(line[cell.end() :])
        return None

    def _split(self, line: str) -> tuple[str, list[str]]:
        fields = _fields(line) or [line]
        first, *rest = fields
        with_numbers, apart = self._widths or (set(), set())
        if with_numbers and line.startswith((",", ";")) and len(fields) + 1 in with_numbers:
            raise InputError("the position is empty. For the first position, write `start`")
        if _has_numbers_after(fields):
            if len(fields) in apart:
                raise InputError(
                    f"{quoted(line)} has a number after its moves, but such a number was a move "
                    "in an earlier line. Name the columns in a header, such as `moves,score`"
                )
            with_numbers.add(len(fields))
            return first, rest
        if len(first) > 1 or not rest or _OUTCOME.fullmatch(rest[0]):
            return first, rest
        if with_numbers and len(fields) in {2, *with_numbers} and not _is_a_game(rest[0]):
            return first, rest
        if with_numbers or re.search(r"\d\d", " ".join(rest)):
            raise InputError(
                f"{quoted(line)} starts with a single move but goes on with a number: "
                "write all the moves run together, or name the columns in a header"
            )
        apart.add(len(fields))
        return " ".join(fields), []


def _fields(line: str) -> list[str]:
    return [field for field in SEPARATORS.split(line.partition("#")[0]) if field]


def _is_in_numbers(position: str) -> bool:
    """Whether a legal position is a board in numbers: no move is 0."""
    return "0" in position.replace(".0", "")


def _marks(fields: list[str]) -> str:
    """Numbers as a board's cells, with `?` for a field that can be none."""
    return "".join(_CELLS.get(field.removesuffix(".0"), "?") for field in fields)


def _has_move_scores(fields: list[str], cells: int) -> bool:
    """Whether these are a position and a score for each cell, and not an id and a board."""
    marks = _marks(fields)
    is_board = "?" not in marks[1:] and abs(marks.count("x") - marks.count("o")) < 2
    return len(fields) == cells + 1 and fields[0].isdigit() and marks[0] == "?" and not is_board


def _has_numbers_after(fields: list[str]) -> bool:
    """Whether they can only be a position and then scores or right moves."""
    first, *rest = fields
    if not rest or not all(map(_NUMBER.fullmatch, rest)):
        return False
    return len(first) > 1 or any(field.startswith("-") for field in rest)


def _is_a_game(field: str) -> bool:
    """Whether it is too long for a score, and not sorted as a list of right moves would be."""
    return field.isdigit() and len(field) > 2 and sorted(set(field)) != list(field)


def _are_moves(game: Any, field: str) -> bool:
    try:
        return all(game.parse_move(game.start(), letter) for letter in set(field))
    except InputError:
        return False


def _repeats_a_move(field: str) -> bool:
    """Whether it repeats a digit, as no list of right moves does, and is too big for a score."""
    is_small = len(field) == 2 and field <= str(_MOST_SCORE)
    return len(set(field)) < len(field) and not is_small


def _goes_on(game: Any, line: str, text: str, field: str) -> bool:
    """Whether the field after a position's `text` looks like part of a game."""
    if not line.startswith(text) or text.isdigit() != field.isdigit():
        return False
    return bool(_repeats_a_move(field) or _GROUPS.match(line)) and _are_moves(game, text + field)


def _are_numbered(game: Any, rows: list[list[str]], has_scores: bool) -> bool:
    """Whether the positions seem to be in the second field, after an id."""
    rows = [row for row in rows if len(row) > 1 and re.fullmatch("[0-9]{1,9}", row[0])]
    seconds = [row[1] for row in rows if row[1].isdigit()]
    games = [one for one in seconds if _is_a_game(one) or (_repeats_a_move(one) and not has_scores)]
    if len(rows) < 2 or not games:
        return False
    if all(int(b[0]) == int(a[0]) + 1 for a, b in pairwise(rows)):
        return True
    try:
        for row in rows:
            game.parse_position(row[1])
    except InputError:
        return False
    # The second fields are all legal games. Believe that if at least half, and two, repeat a move.
    return 2 * sum(len(set(moves)) < len(moves) for moves in games) >= max(len(rows), 3)
