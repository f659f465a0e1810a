"""What the terminal, the page and a match need of a game, so that none knows it by name."""

from collections.abc import Callable, Hashable, Mapping, Sequence
from contextlib import AbstractContextManager
from dataclasses import dataclass
from pathlib import Path
from typing import Any, Generic, Literal, Protocol, TypeAlias, TypeVar

from qmcts._errors import unknown

P = TypeVar("P")
"""A game's own type of position."""

LEVELS = ("easy", "medium", "hard")

Judge: TypeAlias = Callable[[P], list[str]]
"""Lists the moves that keep a position's outcome."""
PgnWriter: TypeAlias = Callable[[str, Sequence[str], Mapping[str, str], Sequence[list[str]]], str]
"""(start, moves, tags, comments): there is a list of comments for the start, and for each move."""


class PageBoard(Protocol):
    """A game as the page's grid. Cells count by rows from the top left."""

    width: int
    height: int
    sides: tuple[str, str]
    style: Literal["marks", "stones", "pieces"]
    """A move marks a cell, drops a stone down a column, or drags a chess piece."""
    paste_help: str

    def read(self, text: str) -> tuple[str, list[str], tuple[str, ...]]:
        """Pasted text as a start, the moves made from it, and notes on what was mended."""

    def draw(self, start: str, moves: Sequence[str], position: Any) -> dict[str, Any]:
        """The page's fields for the `position` that `moves` reach from `start`."""


@dataclass(frozen=True, kw_only=True)
class View(Generic[P]):
    """How the front ends present a game. The defaults suit any."""

    easy: str = "adaptive:calls=50"
    medium: str = "adaptive:calls=1000"
    hard: str = "bestarm:time=1"
    """The player behind each level."""
    unit: str = "points"
    points_a_unit: int = 1
    """A reward's `points` are shown in this unit: 100 centipawns make one of the `pawns`."""
    match_games: int = 20
    match_calls: int = 10_000
    """A match's games, and its calls a move, by default: about a minute's play on one core."""
    has_won_openings: bool = False
    """Whether `random_opening` gives only positions that one side can win by force."""
    opening_key: Callable[[P], Hashable] | None = None
    """Equal for positions that are the same opening, if their states or text may differ."""
    small_position: str | None = None
    """A position whose oracle fits in 14 qubits, for `qmcts verify`."""
    board: PageBoard | None = None
    """The board for `qmcts serve`, which offers no game that has none."""
    speaks_uci: bool = False
    """Whether positions are python-chess boards, so that a match can seat an outside engine."""
    format_pgn: PgnWriter | None = None
    """With this, a match keeps its games as PGN too."""
    open_tablebase: Callable[[Path], AbstractContextManager[Judge[P]]] | None = None
    """Opens the folder of `compare --syzygy`."""

    def player(self, level: str) -> str:
        if level not in LEVELS:
            raise unknown("level", level, LEVELS)
        return str(getattr(self, level))

    def format_points(self, points: int) -> str:
        return f"{points / self.points_a_unit:+.{len(str(self.points_a_unit)) - 1}f}"
