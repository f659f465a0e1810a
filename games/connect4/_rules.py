"""Connect Four's plain rules."""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import ClassVar, NamedTuple

from qmcts import InputError
from qmcts.plugin import Bit, Builder, Game, Playouts, View, quoted

from .._digits import replay_digits
from . import _circuit
from ._board import ConnectFourBoard
from ._text import LETTERS, ConnectFourFiles, in_digits

_STONES = ("[bold red]X[/]", "[bold yellow]O[/]")
_FOUR_CELLS_LEFT = "55612366675335624642537334417542221717"


class Position(NamedTuple):
    """Bitboards, with one spare bit above each column."""

    occupied: int
    waiting: int
    """The stones of the side that has just moved."""
    played: str


@dataclass(unsafe_hash=True)
class ConnectFour(Game[Position]):
    name: ClassVar[str] = "connect4"
    sides: ClassVar[tuple[str, str]] = ("X", "O")
    playout_policies: ClassVar[tuple[str, ...]] = ("uniform", "tactical", "wary")
    search_policy: ClassVar[str] = "wary"
    option_types: ClassVar[Mapping[str, type]] = {"width": int, "height": int}
    file_format = ConnectFourFiles()

    width: int = 7
    height: int = 6

    def __post_init__(self) -> None:
        if not (4 <= self.width <= 9 and self.height >= 4):
            raise InputError(
                f"the width must be between 4 and 9 and the height at least 4, "
                f"not {self.width} and {self.height}"
            )
        if self.width * (self.height + 1) > 64:
            raise InputError(
                f"a board {self.width} wide can be at most {64 // self.width - 1} high: "
                "width x (height + 1) is limited to 64"
            )
        self.state_bits = 128

    def start(self) -> Position:
        return Position(0, 0, "")

    def moves(self, position: Position) -> list[str]:
        if self._has_four(position.waiting):
            return []
        tops = (self._cell(column, self.height - 1) for column in range(self.width))
        return [str(number) for number, top in enumerate(tops, 1) if not position.occupied & top]

    def play(self, position: Position, move: str) -> Position:
        occupied = position.occupied | self._landing(position, move)
        return Position(occupied, occupied ^ position.waiting, position.played + move)

    def turn(self, position: Position) -> int:
        return position.occupied.bit_count() % 2

    def result(self, position: Position) -> float | None:
        if self._has_four(position.waiting):
            return 0.0
        return None if self.plies_left(position) else 0.5

    def require_playable(self, position: Position) -> None:
        # A decoded position has no moves to replay.
        if position.played and self.parse_position(position.played) != position:
            raise InputError("the position is of a Connect Four board of another size")

    def parse_move(self, position: Position, text: str) -> str:
        if len(text) == 1 and text.lower() in LETTERS[: self.width]:
            text = str(LETTERS.index(text.lower()) + 1)
        if text not in self.moves(self.start()):
            raise InputError(f"{quoted(text)} is not a column from 1 to {self.width}")
        if text not in self.moves(position):
            raise InputError(f"column {text} is full")
        return text

    def parse_position(self, text: str) -> Position:
        return replay_digits(self, in_digits(self, text))

    def format_position(self, position: Position) -> str:
        return position.played

    def draw_board(self, position: Position) -> str:
        last = 0
        if position.played:
            last = self._landing(position, position.played[-1]) >> 1

        def draw(cell: int) -> str:
            if not position.occupied & cell:
                return " [dim].[/] "
            stone = _STONES[self.turn(position) ^ bool(position.waiting & cell)]
            return f"({stone})" if cell == last else f" {stone} "

        columns = range(self.width)
        rows = [
            "[blue]|[/]" + "".join(draw(self._cell(x, y)) for x in columns) + "[blue]|[/]"
            for y in reversed(range(self.height))
        ]
        return "\n".join([*rows, " " + "".join(f" {x + 1} " for x in columns).rstrip()])

    def make_view(self) -> View[Position]:
        if self.name != ConnectFour.name:  # A subclass with its own name has its own rules.
            return View()
        return View(
            # Even a tree of 20 calls never overlooks a four, and so beats a beginner every time.
            easy="adaptive:search=flat,calls=60",
            medium="adaptive:calls=200",
            small_position=_FOUR_CELLS_LEFT if (self.width, self.height) == (7, 6) else None,
            board=ConnectFourBoard(self),
        )

    def encode(self, position: Position) -> int:
        return position.occupied | position.waiting << 64

    def decode(self, state: int) -> Position:
        return Position(state & (2**64 - 1), state >> 64, "")

    def plies_left(self, position: Position) -> int:
        return self.width * self.height - position.occupied.bit_count()

    def playout(self, builder: Builder, state: list[Bit], plies: int) -> tuple[Bit, Bit]:
        return self.policy_playout(builder, state, plies, "uniform")

    def policy_playout(
        self, builder: Builder, state: list[Bit], plies: int, policy: str
    ) -> tuple[Bit, Bit]:
        grid = _circuit.Grid(self.width, self.height)
        return _circuit.playout(builder, grid, grid.board(state), plies, policy)

    def policy_moves(self, position: Position, policy: str) -> list[str]:
        moves = quiet = self.moves(position)
        if policy == "uniform":
            return moves
        mover = position.occupied ^ position.waiting
        for stones in (position.waiting, mover) if policy == "wary" else ():
            quiet = [m for m in quiet if not self._is_under_a_win(position, m, stones)] or quiet
        wins, blocks = (
            [move for move in moves if self._has_four(stones | self._landing(position, move))]
            for stones in (mover, position.waiting)
        )
        return wins or blocks or quiet

    def _is_under_a_win(self, position: Position, move: str, stones: int) -> bool:
        above = self._landing(position, move) << 1
        return above != self._cell(int(move) - 1, self.height) and self._has_four(stones | above)

    def make_playouts(self, root: Position, policy: str, horizon: int | None) -> Playouts[Position]:
        from ._averaged import UniformGames
        from ._playouts import CompiledGames

        has_own_circuit = any(
            getattr(type(self), name) is not getattr(ConnectFour, name)
            for name in ("playout", "policy_playout")
        )
        kind = UniformGames if policy == "uniform" and not has_own_circuit else CompiledGames
        return kind(self, policy, horizon, self.width, self.height, has_own_circuit)

    def _cell(self, column: int, row: int) -> int:
        return 1 << column * (self.height + 1) + row

    def _landing(self, position: Position, move: str) -> int:
        """The lowest empty cell of a column: a carry runs up through its stones."""
        return (position.occupied + self._cell(int(move) - 1, 0)) & ~position.occupied

    def _has_four(self, stones: int) -> bool:
        for step in (1, self.height, self.height + 1, self.height + 2):
            pairs = stones & stones >> step
            if pairs & pairs >> 2 * step:
                return True
        return False
