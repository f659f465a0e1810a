"""The page's board for a game of so many in a row, whose positions are written as digits."""

from collections.abc import Sequence
from itertools import product
from typing import Any

from qmcts.plugin import Board

_DIRECTIONS = ((1, 0), (0, 1), (1, 1), (1, -1))


class InARowBoard(Board[Any]):
    in_a_row: int

    def read(self, text: str) -> tuple[str, list[str], tuple[str, ...], dict[str, str]]:
        written = self.game.format_position(self.game.parse_position(text))
        return (written, [], (), {}) if "/" in written else ("", list(written), (), {})

    def winning_cells(self, sides: Sequence[int | None]) -> set[int]:
        """`sides` says whose man is in each cell."""
        grid = {divmod(cell, self.width): side for cell, side in enumerate(sides)}
        found = set[int]()
        for ((y, x), side), (dx, dy) in product(grid.items(), _DIRECTIONS):
            line = [(y + k * dy, x + k * dx) for k in range(self.in_a_row)]
            if side is not None and all(grid.get(place) == side for place in line):
                found |= {row * self.width + column for row, column in line}
        return found
