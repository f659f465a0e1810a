"""Games whose text or board the page must take with care."""

from qmcts.plugin import Board, Cell, View
from qmcts.rules import Rules


class WordyBoard(Board):
    width = 6

    def cells(self, position):
        return [Cell(0, "sergeant"), *[Cell()] * 4, Cell(None, "finishing line")]


class Marked(Rules):
    """Its words look like markup, and a move has a comma, which parts the moves of a link."""

    sides, actions = ("<i>A</i>", "<i>B</i>"), ("1,2", "<i>go</i>")
    state = {"side": bool, "moves": range(4)}
    option_types = {"grid": int}

    def __init__(self, grid=0):
        self.grid = grid

    def make_view(self):
        return View(board=WordyBoard(self) if self.grid else None)

    def step(self, s, move, dice):
        return s.replace(side=1 - s.side, moves=s.moves + 1)

    def is_over(self, s):
        return s.moves == 3

    def payoff(self, s):
        return 0

    def draw_board(self, position):
        return f"[bold]<i>{position.moves}</i>[/]"


class Scoring(Rules):
    """A move looks like one with a roll, and rolls nothing."""

    actions, state = ("score:1", "roll"), {"side": bool, "sum": range(32)}

    def step(self, s, move, dice):
        gain = 1 + move * (dice.pick(range(2)) + dice.pick(range(2)))
        return s.replace(side=1 - s.side, sum=s.sum + gain)

    def is_over(self, s):
        return s.sum > 9

    def payoff(self, s):
        return 0


class LopsidedBoard(Board):
    width = 2

    def cells(self, position):
        return [Cell()] * 3


class Lopsided(Marked):
    name = "lopsided"

    def make_view(self):
        return View(board=LopsidedBoard(self))
