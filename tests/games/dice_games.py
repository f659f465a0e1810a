"""Small games with dice, on `qmcts.rules`."""

from qmcts.rules import Rules, State, where


class _WithShortText(Rules):
    """A position is written as its numbers alone."""

    sides = ("A", "B")

    def parse_position(self, text):
        return State(**dict(zip(self.state, map(int, text.split("/")), strict=True)))

    def format_position(self, position):
        return "/".join(str(getattr(position, name)) for name in self.state)


class Pig(_WithShortText):
    """The dice come after the move, and a side can move many times in a row."""

    name, actions, goal = "pig", ("roll", "hold"), 20
    state = {"side": range(2), "own": range(4096), "other": range(4096), "pot": range(4096)}

    def step(self, s, move, dice):
        die, holds = dice.pick(range(1, 7)), move == 1
        banked = s.own + where(holds, s.pot, 0)
        passed = s.replace(side=1 - s.side, own=s.other, other=banked, pot=0)
        return where(holds | (die == 1), passed, s.replace(pot=s.pot + die))

    def is_over(self, s):
        return s.other >= self.goal

    def payoff(self, s):
        return 0


class Race(_WithShortText):
    """Two dice come before the move, which takes one. The result grows with the winner's lead."""

    name, actions, top_payoff = "race", ("a", "b"), 32
    state = {"side": bool, "own": range(22), "other": range(22), "a": range(1, 7), "b": range(1, 7)}

    def setup(self, s, dice):
        return s.replace(a=dice.pick(range(1, 7)), b=dice.pick(range(1, 7)))

    def step(self, s, move, dice):
        moved = s.own + where(move == 0, s.a, s.b)
        return self.setup(s.replace(side=1 - s.side, own=s.other, other=moved), dice)

    def is_over(self, s):
        return s.other >= 16

    def payoff(self, s):
        return s.own


class Solo(_WithShortText):
    """Four moves for one player. A gamble gains from -1 to 4 points, and a safe move 1."""

    name, actions, top_payoff = "solo", ("safe", "gamble"), 20
    state = {"left": range(5), "points": range(21)}

    def setup(self, s, dice):
        return s.replace(left=4, points=4)

    def step(self, s, move, dice):
        gain = where(move == 1, dice.pick(range(-1, 5)), 1)
        return s.replace(left=s.left - 1, points=s.points + gain)

    def is_over(self, s):
        return s.left == 0

    def payoff(self, s):
        return s.points
