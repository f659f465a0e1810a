"""Connect Four on the page."""

from typing import Any

from qmcts.plugin import Cell

from .._grid import InARowBoard


class ConnectFourBoard(InARowBoard):
    title, sides, style = "Connect Four", ("Red", "Yellow"), "stones"
    in_a_row = 4
    paste_help = (
        "Paste the columns played, as in 4453, or a board, row by row from the top, "
        "with X for Red, O for Yellow and a dot for an empty cell."
    )

    def __init__(self, game: Any) -> None:
        super().__init__(game)
        self.width, self.columns = game.width, [str(x + 1) for x in range(game.width)]

    def cells(self, position: Any) -> list[Cell]:
        turn = self.game.turn(position)
        sides = [
            turn ^ bool(position.waiting & bit) if position.occupied & bit else None
            for bit in self._bits()
        ]
        winning = self.winning_cells(sides)
        return [Cell(side, marked=cell in winning) for cell, side in enumerate(sides)]

    def route(self, position: Any, move: str) -> int:
        return self._bits().index(self.game._landing(position, move))

    def other_cells(self, position: Any, move: str) -> range:
        return range(int(move) - 1, self.width * self.game.height, self.width)

    def _bits(self) -> list[int]:
        """Each cell's bit in a bitboard."""
        rows = reversed(range(self.game.height))
        return [self.game._cell(column, row) for row in rows for column in range(self.width)]
