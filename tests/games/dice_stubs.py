"""Small games with dice, written straight on the hooks of `Game`. Only `random` can play them."""

from qmcts import InputError
from qmcts.plugin import Game


class _WithDice(Game):
    """A position is a tuple of small numbers, of which the first is the side to move."""

    sides = ("A", "B")
    state_bits = 64
    dice, faces = 1, range(1, 7)
    _has_dice = True

    def moves(self, position):
        return list(self.names) if self.result(position) is None else []

    def turn(self, position):
        return position[0]

    def parse_position(self, text):
        return tuple(map(int, text.split("/")))

    def format_position(self, position):
        return "/".join(map(str, position))

    def play(self, position, move):
        if self._roll_matters(position, move):
            raise InputError(f"{move} needs a roll")
        return self.step(position, move, *[self.faces[0]] * self.dice)

    def _roll(self, rng):
        return tuple(int(face) for face in rng.choice(self.faces, self.dice))

    def _roll_matters(self, position, move):
        return True

    def _play_rolled(self, position, move, roll):
        if len(roll) != self.dice or not set(roll) <= set(self.faces):
            raise InputError(f"the dice cannot show {list(roll)}")
        return self.step(position, move, *roll)


class Pig(_WithDice):
    """(side, its score, the other's score, the turn's total)"""

    name, names, goal = "pig", ("roll", "hold"), 20

    def start(self):
        return 0, 0, 0, 0

    def result(self, position):
        return 0.0 if position[2] >= self.goal else None

    def _roll_matters(self, position, move):
        return move == "roll"

    def step(self, position, move, die):
        side, own, other, total = position
        if move == "hold":
            return 1 - side, other, own + total, 0
        return (1 - side, other, own, 0) if die == 1 else (side, own, other, total + die)


class Race(_WithDice):
    """(side, its place, the other's place, two dice). The result grows with the winner's lead."""

    name, names, dice = "race", ("a", "b"), 2

    def start(self):
        return 0, 0, 0, 1, 1

    def random_opening(self, rng, ending):
        return 0, 0, 0, *self._roll(rng)

    def result(self, position):
        return position[1] / 32 if position[2] >= 16 else None

    def step(self, position, move, *dice):
        side, own, other, a, b = position
        return 1 - side, other, own + (a if move == "a" else b), *dice


class Solo(_WithDice):
    """(0, moves left, points). A gamble gains from -1 to 4 points, and a safe move 1."""

    name, names, faces = "solo", ("safe", "gamble"), range(-1, 5)
    _is_solo = True

    def start(self):
        return 0, 4, 4

    def result(self, position):
        return None if position[1] else position[2] / 20

    def describe_ending(self, position):
        return f"the result is {self.result(position):g}"

    def _roll_matters(self, position, move):
        return move == "gamble"

    def step(self, position, move, die):
        return 0, position[1] - 1, position[2] + (die if move == "gamble" else 1)
