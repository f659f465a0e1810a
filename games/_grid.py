"""The page's board for a game of so many in a row. Cells count by rows from the top left."""

from collections.abc import Sequence
from dataclasses import dataclass
from itertools import product
from typing import Any, Literal

from qmcts.plugin import Game

_DIRECTIONS = ((1, 0), (0, 1), (1, 1), (1, -1))


@dataclass
class GridBoard:
    game: Game[Any]
    width: int
    height: int
    in_a_row: int
    style: Literal["marks", "stones", "pieces"]
    """A move names the cell of a mark, or the column of a stone."""
    sides: tuple[str, str]
    paste_help: str

    def read(self, text: str) -> tuple[str, list[str], tuple[str, ...]]:
        written = self.game.format_position(self.game.parse_position(text))
        return (written, [], ()) if "/" in written else ("", list(written), ())

    def draw(self, start: str, moves: Sequence[str], position: Any) -> dict[str, Any]:
        game, marks = self.game, start.replace("/", "") or "." * (self.width * self.height)
        cells, last = [mark.strip(".") for mark in marks], None
        reached = first = game.parse_position(start)
        for move in moves:
            last = {"to": self._cell(cells, move)}
            cells[last["to"]], reached = game.sides[game.turn(reached)], game.play(reached, move)
        legal = [{"move": m, "name": m, "to": self._cell(cells, m)} for m in game.moves(position)]
        fields = {"cells": cells, "last": last, "marked": self._winning(cells), "legal": legal}
        return fields | {"first_ply": game.turn(first)}

    def _cell(self, cells: list[str], move: str) -> int:
        if self.style == "marks":
            return int(move) - 1
        return max(cell for cell in range(int(move) - 1, len(cells), self.width) if not cells[cell])

    def _winning(self, cells: list[str]) -> list[int]:
        places = product(range(self.height), range(self.width))
        grid, found = dict(zip(places, cells, strict=True)), set[int]()
        for ((y, x), mark), (dx, dy) in product(grid.items(), _DIRECTIONS):
            line = [(y + k * dy, x + k * dx) for k in range(self.in_a_row)]
            if mark and all(grid.get(place) == mark for place in line):
                found |= {row * self.width + column for row, column in line}
        return sorted(found)
