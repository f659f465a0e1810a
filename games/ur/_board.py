"""Ur on the page: the 20 squares, between two racks for the men that wait and those at home."""

import random

from qmcts.plugin import Board, Cell
from qmcts.rules import State

from ._score import HOME, ROSETTES, SHARED
from ._text import _OWN_ROW, _by_colour

_WIDTH, _DICE = 8, 4
# The rows from the top, for light and for dark.
_RACKS, _OWN_ROWS, _MIDDLE, _HEIGHT = (4, 0), (3, 1), 2, 5


class UrBoard(Board[State]):
    title, style, width = "Ur", "inlay", _WIDTH
    flips = one_touch = True
    paste_help = (
        "Paste a position: a hex digit for each of light's men and of dark's, the side to move and "
        "its roll. A man on 0 waits, and one on f is home."
    )

    def cells(self, position: State) -> list[Cell | None]:
        cells: list[Cell | None] = [None] * (_WIDTH * _HEIGHT)
        men = _by_colour(position)
        for side, own in enumerate(men):
            for square in range(1, HOME):
                sides = (0, 1) if square in SHARED else (side,)
                cells[_place(side, square)] = Cell(
                    next((one for one in sides if men[one][square]), None),
                    name=f"{square:x}",
                    ground="rosette" if square in ROSETTES else "plain",
                )
            for cell in self._waiting(position, side):
                cells[cell] = Cell(side, name="waiting", ground="rack")
            free = self._next_home(position, side)
            for cell in range(free + 1, _WIDTH * (_RACKS[side] + 1)):
                cells[cell] = Cell(side, name="home", ground="goal")
            if any(own):
                cells[free] = Cell(name="home", ground="goal")
        return cells

    def route(self, position: State, move: str) -> tuple[int, int] | None:
        if move == "pass":
            return None
        side, square = position.side, int(move, 16)
        target = square + position.roll
        return (
            _place(side, square) if square else self._waiting(position, side)[-1],
            self._next_home(position, side) if target == HOME else _place(side, target),
        )

    def other_cells(self, position: State, move: str) -> range:
        return self._waiting(position, position.side) if move == "0" else range(0)

    def name_move(self, position: State, move: str) -> str:
        if move == "pass":
            return move
        target = int(move, 16) + position.roll
        if target == HOME:
            return f"{move}→off"
        return f"{move}{'×' if target in SHARED and position.other[target] else '→'}{target:x}"

    def dice(self, position: State) -> list[int]:
        """The rules know only the total, so the position decides which dice show a mark."""
        shown = [1] * position.roll + [0] * (_DICE - position.roll)
        return random.Random(self.game.format_position(position)).sample(shown, _DICE)

    def captions(self, position: State) -> tuple[str, str]:
        light, dark = (
            f"{own[0]} waiting, {self.game.men - sum(own)} home" for own in _by_colour(position)
        )
        return light, dark

    def _waiting(self, position: State, side: int) -> range:
        first = _WIDTH * _RACKS[side]
        return range(first, first + _by_colour(position)[side][0])

    def _next_home(self, position: State, side: int) -> int:
        """Home fills from the right of the rack."""
        home: int = self.game.men - sum(_by_colour(position)[side])
        return _WIDTH * (_RACKS[side] + 1) - 1 - home


def _place(side: int, square: int) -> int:
    if square in SHARED:
        return _WIDTH * _MIDDLE + SHARED.index(square)
    return _WIDTH * _OWN_ROWS[side] + _OWN_ROW.index(square)
