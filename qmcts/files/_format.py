"""What a game says about its files, and what is read from them."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, field
from typing import Any, Generic, TypeVar

from qmcts.files._source import Lines

P = TypeVar("P")


@dataclass(frozen=True)
class Record(Generic[P]):
    """A position of a file, or else the `error` for which its line is refused.

    A format sets `position`, and optionally an `id`, the right moves `best`, the moves to `avoid`,
    each move's `scores`, the position's `score`, and `notes`. `read_games` also sets `line`.
    """

    line: int = 0
    position: P | None = None
    """A game's last position keeps the moves that led to it. The game may be over."""
    text: str = ""
    """The position, as `format_position` writes it."""
    error: str | None = None
    """The cause alone, without the line's number."""
    notes: tuple[str, ...] = ()
    id: str | None = None
    best: tuple[str, ...] = ()
    avoid: tuple[str, ...] = ()
    scores: Mapping[str, float] = field(default_factory=dict)
    """Each legal move's score for the mover, where the file has them."""
    score: str | None = None
    """What may be the position's own score. It does not say which moves are right."""
    move_error: str | None = None
    """Why the right moves cannot be read, though the position can."""
    source: Any = field(default=None, compare=False, repr=False)
    """What the format keeps of the text, for its own `moves_of` and `annotate`."""


class FileFormat:
    """One position a line, or a table with a header. All of it is optional to override.

    A format gives moves as they are written. The reader checks them, and adds lines and text.

    Three regular expressions help it to tell data from other text: `position_pattern` for an
    unmistakable position, `data_pattern` for a line that must not pass as a title, and
    `comment_pattern` for a line to skip.
    """

    position_pattern = "(?!)"
    """A regular expression for a position that nothing else resembles. It may hold spaces."""
    data_pattern = "(?!)"
    """A pattern for a line that may be a mistyped position, and so must not pass as a title."""
    comment_pattern = "(?!)"
    """A pattern for the start of a line to skip in a list, besides the usual comments."""

    def parse_line(self, game: Any, line: str) -> Record[Any]:
        """A line of a file with no header. Raises InputError."""
        return Record(position=game.parse_position(line))

    def parse_row(self, game: Any, text: str, row: Mapping[str, str]) -> Record[Any]:
        """The position's cell. `row` has every cell, by its name's letters in lower case.

        `row["best"]` has the right moves, and `row["best_name"]` the name of their column.
        """
        return Record(position=game.parse_position(text))

    def cell_names(self, game: Any) -> Sequence[Sequence[str]]:
        """The board's rows, for a table with a column for each cell. They read as `x,o/o,x`."""
        return ()

    def for_file(self, game: Any, first_lines: Sequence[str]) -> "FileFormat":
        """The format of one file with no header, where that depends on the file."""
        return self

    def read_games(self, game: Any, line: str, lines: Lines) -> Iterator[Record[Any]] | None:
        """If `line` starts a record of many lines, a reader of it and of the rest of the file.

        `lines` will start with `line`, once the reader runs.
        """
        return None

    def moves_of(self, game: Any, record: Record[Any]) -> tuple[Any, Sequence[str]]:
        """The start and the moves of the game that a record holds. Raises InputError.

        Override it only if records can hold games. Otherwise a review reads lines of moves.
        """
        raise NotImplementedError

    def annotate(
        self, start: Any, source: Any, moves: Sequence[Any], comments: Sequence[str]
    ) -> str | None:
        """A game for `review --out`: its reviewed `moves`, a comment on the start and on each move,
        and whatever its record's `source` has kept. With None, the review writes plain PGN.
        """
        return None
