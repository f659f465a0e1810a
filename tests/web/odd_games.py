"""Games whose text or board the page must take with care."""

from qmcts.plugin import Board, Cell, View
from qmcts.rules import Rules


class Marked(Rules):
    """Its words look like markup, and a move has a comma, which parts the moves of a link."""

    sides, actions = ("<i>A</i>", "<i>B</i>"), ("1,2", "<i>go</i>")
    state = {"side": bool, "moves": range(4)}

    def step(self, s, move, dice):
        return s.replace(side=1 - s.side, moves=s.moves + 1)

    def is_over(self, s):
        return s.moves == 3

    def payoff(self, s):
        return 0

    def draw_board(self, position):
        return f"[bold]<i>{position.moves}</i>[/]"


class LopsidedBoard(Board):
    width = 2

    def cells(self, position):
        return [Cell()] * 3


class Lopsided(Marked):
    name = "lopsided"

    def make_view(self):
        return View(board=LopsidedBoard(self))
