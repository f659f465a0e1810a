"""A table: its header says which cells of a row are the position and its right moves."""

import re
from collections.abc import Sequence
from contextlib import suppress
from dataclasses import replace
from itertools import pairwise
from typing import Any

from qmcts._errors import InputError, quoted
from qmcts.files._columns import LAST_RESORTS, column, spaced_titles
from qmcts.files._format import FileFormat, Record
from qmcts.files._text import is_missing, is_summary, split_cells, without_comment, words

_SEPARATORS = "\t;,|"
MAX_HEADER_SIZE = 5000  # characters; a longer line is not worth parsing as a header or a title
_MOST_LEADING = 8  # a board's first cell is sought in this many columns, to allow for ids


class Table:
    def __init__(self, game: Any, header: str) -> None:
        """Accepts any line, which is a real header only if `has_position` is true."""
        self._game, self._header = game, header.strip()
        self._format: FileFormat = game.file_format
        splits = {mark: split_cells(header, mark) or [] for mark in _SEPARATORS}
        mark = max(splits, key=lambda mark: len(splits[mark]))
        self.separator = mark if len(splits[mark]) > 1 else None
        """None for spaces."""
        titles = splits[mark] if self.separator else spaced_titles(header)
        self.columns = [*map(column, titles)]
        while len(self.columns) > 1 and not self.columns[-1].name:
            self.columns.pop()
        self._assign()
        if not (self.separator or self.has_position) and self.known == len(self.columns) > 1:
            self.columns = [*map(column, header.split())]  # `id best moves` names three
            self._assign()

    def _assign(self) -> None:
        names = [one.name for one in self.columns]
        board = self._format.cell_names(self._game)
        if not all(name in names for row in board for name in row):
            board = _numbered_cells(names, sum(map(len, board)))
        self._board = board
        places = self._places("position")
        if not places and all(one.role for one in self.columns):
            places = [names.index(name) for name in LAST_RESORTS if name in names]
        self.place = next(iter(places), None)
        self.has_position = bool(self._board) or self.place is not None
        self._best = [at for at in self._places("best") if at != self.place]
        if not self._best and self.place is not None:  # beside a position, these are its answers
            others = (at for at in range(len(names)) if at != self.place)
            self._best = [at for at in others if names[at] == "moves"]
        cells = {name for row in board for name in row}
        self._scored = {
            at: one.scored_move
            for at, one in enumerate(self.columns)
            if one.scored_move and one.name not in cells
        }
        if "0" in self._scored.values() and "0" not in (moves := self._moves()):
            from_0 = {str(number): move for number, move in enumerate(moves)}
            if from_0.keys() == set(self._scored.values()):
                # Right moves beside them may count from 0 too.
                self._scored, self._best = {at: from_0[n] for at, n in self._scored.items()}, []

    def _moves(self) -> list[str]:
        return list(self._game.moves(self._game.start()))

    def start_with_position(self) -> None:
        """Take the first column as the position, whatever its name."""
        self.columns[0] = column("position")._replace(title=self.columns[0].title)
        self._assign()

    def describe(self) -> str:
        """Which columns are read, and as what."""
        names = [one.name for one in self.columns]
        board = sorted(names.index(name) for row in self._board for name in row)
        parts = []
        for what, places in {
            "the position": board or [self.place or 0],
            "right moves": self._best,
            "moves to avoid": self._places("avoid"),
            "each move's score": self._places("scores") or [*self._scored],
        }.items():
            if titles := [quoted(self.columns[at].title) for at in places]:
                listed = " and ".join(titles) if len(titles) < 3 else f"{titles[0]} to {titles[-1]}"
                parts.append(f"{what} from {listed}")
        return f"read {', '.join(parts)}"

    def _places(self, role: str) -> list[int]:
        ranks = {at: one.rank for at, one in enumerate(self.columns) if one.role == role}
        return [at for at, rank in ranks.items() if rank == min(ranks.values())]

    @property
    def known(self) -> int:
        return sum(one.role is not None for one in self.columns)

    def allow_for_index(self, rows: list[str]) -> None:
        """R and pandas print a row's number under no name."""
        split = [self.split(row) or [] for row in rows]
        is_wider = {len(cells) for cells in split} == {len(self.columns) + 1}
        if len(rows) > 1 and is_wider and any(cells[-1] for cells in split):
            # -9 marks a cell that is no row number: no count from 0 or 1 reaches it.
            numbers = [int(c[0]) if re.fullmatch("[0-9]{1,9}", c[0]) else -9 for c in split]
            if numbers[0] in (0, 1) and all(b == a + 1 for a, b in pairwise(numbers)):
                self.columns.insert(0, column(""))
                self._assign()

    def split(self, row: str) -> list[str] | None:
        """None if a quote is still open."""
        if self.separator:
            return split_cells(row, self.separator)
        cells = re.finditer(
            rf'"[^"]*"|\[[^][]*\]|{self._format.position_pattern}|[^\s,;]+', without_comment(row)
        )
        return [cell[0].strip('"') for cell in cells]

    def is_decoration(self, row: str) -> bool:
        """A repeat of the header, or a line of dashes under it."""
        is_rule = re.fullmatch(r"[-:+ ]*(\|[-:+ ]*)+|-+( +-+)+", row)
        return row.strip() == self._header or bool(is_rule)

    def is_contradicted_by(self, row: str) -> bool:
        """Whether it is the header of a table whose rows this one would misread."""
        if len(row) > MAX_HEADER_SIZE:
            return False
        other = Table(self._game, row)
        is_header = other.has_position and other.known > 1
        return is_header and (other.place, other._best) != (self.place, self._best)

    def starts_a_row(self, line: str) -> bool:
        """Whether a line that starts like a comment is a row, with an id like `#7` or with none."""
        mark = self.separator
        if not mark or self.place == 0 or len(self.split(line) or ()) < len(self.columns):
            return False
        return not re.match(r"\s*(# |//)", line)

    def parse(self, row: str) -> Record[Any]:
        cells = self.split(row)
        if cells is None:
            raise InputError("a quotation mark is never closed")
        if self.place == 0 and self.separator and len(cells) == 1 and not is_missing(cells[0]):
            record = self._format.parse_line(self._game, without_comment(row))
            return record if self._best else replace(record, best=())
        if is_summary(row):  # A sum of moves such as 4453 may itself look like moves.
            raise InputError(f"{quoted(row)} sums up other rows, and is no position: remove it")
        cells = self._fitted(cells)
        named = {one.name: cell for one, cell in zip(self.columns, cells, strict=True)}
        if self._board:
            text = "/".join(",".join(named[name] or "?" for name in row) for row in self._board)
            text = text.rstrip(",?")  # numbered columns may hold a game's moves instead
        else:
            text = cells[self.place or 0]
            text = text if "\n" in text else without_comment(text)
        if not text:
            raise InputError("the position's cell is empty. For the first position, write `start`")
        if is_missing(text):
            raise InputError(f"the position's cell holds {quoted(text)}, which marks a lost value")

        def joined(places: list[int]) -> str:
            present = (cells[at] for at in places if not is_missing(cells[at]))
            return " ".join(map(without_comment, present))

        best = joined(self._best)
        best_name = " ".join(self.columns[at].name for at in self._best)
        named |= {"best": best, "best_name": best_name}
        record = self._format.parse_row(self._game, text, named)
        ids = (cells[at] for at in self._places("id") if at != self.place and cells[at])
        return replace(
            record,
            id=next(ids, record.id),
            best=record.best or words(best),
            avoid=record.avoid or words(joined(self._places("avoid"))),
            scores=self._scores(cells),
            score=joined(self._places("score") + self._places("scores")) or record.score,
        )

    def _fitted(self, cells: list[str]) -> list[str]:
        """One cell for each column. Cells beyond the header may have pushed the others along."""
        count = len(self.columns)
        if any(cells[count:]):
            # A position of one character may be the first of several moves, or of a board's cells.
            is_whole = len(cells[self.place or 0]) > 1
            is_list = self._best == [count - 1] and (self.place == 0 or not self.separator)
            is_text = not self.separator and self.columns[-1].role in ("other", "id", "scores")
            if is_whole and (is_list or is_text):
                return [*cells[: count - 1], " ".join(cells[count - 1 :])]
            if not is_whole or self.place != 0 or self._best:
                raise InputError(f"the row has {len(cells)} cells, but the header names {count}")
        return (cells + [""] * count)[:count]

    def _scores(self, cells: list[str]) -> dict[str, float]:
        texts = {move: cells[at].replace(",", ".") for at, move in self._scored.items()}
        for at in self._places("scores"):
            with suppress(ValueError):
                texts = dict(zip(self._moves(), words(cells[at]), strict=True))
        return numbers_in(texts)


def _numbered_cells(names: list[str], count: int) -> Sequence[Sequence[str]]:
    """A board's `count` columns, such as `pos_01` to `pos_42`, as one row."""
    for start, name in enumerate(names[:_MOST_LEADING]):
        if count and (first := re.fullmatch(r"(\D*)0*([01])", name)):
            run = names[start : start + count]
            wanted = (f"{first[1]}0*{int(first[2]) + step}" for step in range(count))
            if len(run) == count and all(map(re.fullmatch, wanted, run)):
                return [run]
    return ()


def numbers_in(texts: dict[str, str]) -> dict[str, float]:
    """Without the items that are no numbers, as the score of a full column may be."""
    number = re.compile(r"[-+]?[0-9]+(\.[0-9]+)?([eE][-+]?[0-9]+)?")
    return {key: float(text) for key, text in texts.items() if number.fullmatch(text)}
