"""Tic-tac-toe on the page."""

from typing import Any

from qmcts.plugin import Cell

from .._grid import InARowBoard


class TicTacToeBoard(InARowBoard):
    title, style = "Tic-tac-toe", "marks"
    width = in_a_row = 3
    paste_help = "Paste the cells played, as in 519, or a board, as in X.O/.X./..."

    def cells(self, position: Any) -> list[Cell]:
        turn = self.game.turn(position)
        sides = [
            turn if position.mover >> n & 1 else 1 - turn if position.waiting >> n & 1 else None
            for n in range(9)
        ]
        winning = self.winning_cells(sides)
        return [Cell(side, name=str(n + 1), marked=n in winning) for n, side in enumerate(sides)]

    def route(self, position: Any, move: str) -> int:
        return int(move) - 1
