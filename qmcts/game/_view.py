"""What the terminal, the page and a match need of a game, so that none knows it by name."""

from collections.abc import Callable, Hashable, Mapping, Sequence
from contextlib import AbstractContextManager
from dataclasses import KW_ONLY, dataclass
from pathlib import Path
from typing import Any, Generic, Literal, TypeAlias, TypeVar

from qmcts._errors import unknown

P = TypeVar("P")
"""A game's own type of position."""

LEVELS = ("easy", "medium", "hard")

PGN_RESULTS = {1.0: "1-0", 0.5: "1/2-1/2", 0.0: "0-1"}
"""By the first side's score."""

Judge: TypeAlias = Callable[[P], list[str]]
"""Lists the moves that keep a position's outcome."""
PgnWriter: TypeAlias = Callable[[str, Sequence[str], Mapping[str, str], Sequence[list[str]]], str]
"""(start, moves, tags, comments): there is a list of comments for the start, and for each move."""


@dataclass(frozen=True)
class Cell:
    """One square of a `Board`."""

    side: int | None = None
    """The side whose man stands here: 0 or 1."""
    text: str = ""
    """Written on the man, or in the empty cell."""
    _: KW_ONLY
    name: str = ""
    """Written small, in a corner."""
    ground: Literal["plain", "dark", "rosette", "rack", "goal"] = "plain"
    """A `rack` holds a man that waits beside the board, and a `goal` one that has left it."""
    marked: bool = False
    """Whether it stands out, as a winning line or a king in check does."""
    picture: str = ""
    """A chess piece, from `wK` to `bP`, to draw in place of the man."""


class Board(Generic[P]):
    """A game on the page. For a grid, set `width` and define `cells` and `route`.

    Without those the page shows the game's `draw_board`, with a button for each move.
    """

    width = 0
    title = ""
    sides: tuple[str, str] | None = None
    """The page's names for the game and its sides, where they are not the game's own."""
    style: Literal["tiles", "marks", "stones", "pieces", "inlay"] = "tiles"
    """The look: plain tiles, or that of tic-tac-toe, Connect Four, chess or Ur."""
    columns: Sequence[str] = ()
    rows: Sequence[str] = ()
    """Names along the bottom edge and down the left one."""
    flips = False
    """Whether the second side sees the board turned round."""
    one_touch = False
    """Whether a touch on a man moves it, since no man has more than one move."""
    paste_help = "Paste a position, written as this one is."
    examples: Sequence[tuple[str, str]] = ()
    """Positions to offer, each after the words for its button."""

    def __init__(self, game: Any) -> None:
        self.game = game

    def cells(self, position: P) -> Sequence[Cell | None]:
        """Row by row from the top left. None leaves a gap."""
        return ()

    def route(self, position: P, move: str) -> int | tuple[int, int] | None:
        """The cell that a move fills, or those that it goes from and to. None makes it a button."""
        return None

    def other_cells(self, position: P, move: str) -> Sequence[int]:
        """Those that pick the move as the end of its route does, such as the rest of a column."""
        return ()

    def name_move(self, position: P, move: str) -> str:
        return str(self.game.name_move(position, move))

    def dice(self, position: P) -> Sequence[int]:
        """What the dice show, in a game whose mover has already rolled."""
        return ()

    def captions(self, position: P) -> tuple[str, str] | None:
        """A few words on each side, such as its score."""
        return None

    def read(self, text: str) -> tuple[str, list[str], tuple[str, ...], dict[str, str]]:
        """Pasted text as a start, the moves made from it, notes on what was mended, and tags."""
        return self.game.format_position(self.game.parse_position(text)), [], (), {}

    def first_ply(self, start: P) -> int:
        """The plies before `start`, from which the moves are numbered."""
        return int(self.game.turn(start))

    def move_fields(self, position: P, move: str) -> Mapping[str, object]:
        """More about a legal move, for scripts that ask the server."""
        return {}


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
    board: Board[P] | None = None
    """How `qmcts serve` shows the game."""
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
