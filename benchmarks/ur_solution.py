"""Solve the Royal Game of Ur by value iteration. This is the judge, and no player reads it.

python benchmarks/ur_solution.py [--men 4] [--table FILE] [--check FILE]

Its rules are written apart from the game's. Four men take a minute, so --table keeps the values
for the next run. The file to check has lines of `position; move value ...`.
"""

import argparse
from itertools import combinations_with_replacement
from pathlib import Path

import numpy as np

from qmcts.plugin import compiled

HOME, SAFE, ROSETTES = 15, 8, (4, 8, 14)
CHANCES = np.array([1, 4, 6, 4, 1]) / 16
TOLERANCE = 1e-7
RANDOM_SHARE = 0.2


def every_side(men):
    """Each way that one side's men can stand, as a sorted tuple of squares."""
    sides = combinations_with_replacement(range(HOME + 1), men)
    return [s for s in sides if all(s.count(square) < 2 for square in range(1, HOME))]


def moved(side, source, target):
    rest = list(side)
    rest.remove(source)
    return tuple(sorted([*rest, target]))


@compiled
def after(values, steps, captures, own, other, roll, place):
    """The mover's chance after its `place`th move with this roll, or -1 if it is not legal."""
    reached, target = steps[own, roll, place]
    left = captures[other, target]
    if reached < 0 or (left != other and target == SAFE):
        return -1.0
    if target in ROSETTES:
        return values[reached, left]
    return 1 - values[left, reached]


@compiled
def sweep(values, steps, captures, shared, owns, others):
    change = 0.0
    for own in owns:
        for other in others:
            if shared[own] & shared[other]:
                continue
            total = 0.0
            for roll in range(5):
                best = -1.0
                for place in range(steps.shape[2] if roll else 0):
                    best = max(best, after(values, steps, captures, own, other, roll, place))
                total += CHANCES[roll] * (best if best >= 0 else 1 - values[other, own])
            change = max(change, abs(total - values[own, other]))
            values[own, other] = total
    return change


class Sides:
    """Every side, by its place in a list that starts with all men home; and their moves."""

    def __init__(self, men):
        self.men, self.sides = men, sorted(every_side(men), key=sum, reverse=True)
        self.places = {side: place for place, side in enumerate(self.sides)}
        self.steps = np.full((len(self.sides), 5, men, 2), (-1, 0))
        self.captures = np.arange(len(self.sides))[:, None].repeat(HOME + 1, axis=1)
        for place, side in enumerate(self.sides):
            for man, source in enumerate(sorted(set(side))):
                for target in range(source + 1, min(source + 4, HOME) + 1):
                    if target == HOME or target not in side:
                        reached = self.places[moved(side, source, target)]
                        self.steps[place, target - source, man] = reached, target
                if 5 <= source <= 12:
                    self.captures[place, source] = self.places[moved(side, source, 0)]
        self.shared = np.array([sum(1 << n for n in side if 5 <= n <= 12) for side in self.sides])
        self.homes = np.array([side.count(HOME) for side in self.sides])

    def place_of(self, counts):
        """Of the side with this many men on each square short of home."""
        squares = [square for square, count in enumerate(counts) for _ in range(count)]
        return self.places[(*squares, *[HOME] * (self.men - len(squares)))]


class Solution(Sides):
    """`values[a, b]` is the chance that side a, which is about to roll, beats side b."""

    def __init__(self, men, table=None):
        """The values are read from the file `table`, or saved there once they are found."""
        super().__init__(men)
        self.values = np.full((len(self.sides),) * 2, 0.5)
        if table and table.exists() and np.load(table).shape == self.values.shape:
            self.values = np.load(table)
            return
        self.values[0], self.values[:, 0] = 1, 0
        self._iterate()
        if table:
            with table.open("wb") as file:
                np.save(file, self.values)

    def _iterate(self):
        """A man never leaves home, so the positions with more men there are settled first."""
        tables, homes = (self.values, self.steps, self.captures, self.shared), self.homes
        for more in reversed(range(self.men)):
            for fewer in reversed(range(more + 1)):
                a, b = np.flatnonzero(homes == more), np.flatnonzero(homes == fewer)
                while max(sweep(*tables, a, b), sweep(*tables, b, a)) > TOLERANCE:
                    pass

    def moves(self, text, values=None):
        """The mover's chance of winning after each move, under perfect play or by other values."""
        values = self.values if values is None else values
        men, mover, roll = text.split()
        sides = [tuple(sorted(int(digit, 16) for digit in side)) for side in men.split("/")]
        own, other = (self.places[side] for side in sides[:: 1 if mover == "light" else -1])
        found = {
            f"{source:x}": after(values, self.steps, self.captures, own, other, int(roll), man)
            for man, source in enumerate(sorted(set(self.sides[own])))
        }
        legal = {move: value for move, value in found.items() if value >= 0}
        return legal or {"pass": 1 - values[other, own]}

    def decisions(self, count, seed):
        """Positions with a choice, from games in which a fifth of the moves are random and the rest
        perfect; and how many of them a side meets in a game.
        """
        rng, found, games = np.random.default_rng(seed), [], 0
        while len(found) < 10 * count:  # Neighbours are alike, so only one in ten is kept.
            places, side, games = [len(self.sides) - 1] * 2, 0, games + 1
            while all(places):
                men = "/".join("".join(f"{n:x}" for n in self.sides[place]) for place in places)
                roll = rng.binomial(4, 0.5)
                values = self.moves(text := f"{men} {('light', 'dark')[side]} {roll}")
                found += [text] * (len(values) > 1)
                is_random, target = rng.random() < RANDOM_SHARE, 0
                move = (
                    [*values][rng.integers(len(values))]
                    if is_random
                    else max(values, key=values.get)
                )
                if move != "pass":
                    target = int(move, 16) + roll
                    places[side] = self.places[
                        moved(self.sides[places[side]], target - roll, target)
                    ]
                    places[1 - side] = self.captures[places[1 - side], target]
                side ^= target not in ROSETTES
        return rng.permutation(found)[:count].tolist(), len(found) / games / 2


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--men", type=int, default=4, choices=range(2, 6))
    parser.add_argument("--table", type=Path, metavar="FILE")
    parser.add_argument("--check", type=Path, metavar="FILE")
    options = parser.parse_args()
    solution = Solution(options.men, options.table)
    print(f"Light, who rolls first, wins {solution.values[-1, -1]:.4%} under perfect play.")
    if options.check:
        lines, worst = options.check.read_text().splitlines(), 0.0
        for text, words in (line.split(";") for line in lines):
            given = dict(zip(words.split()[::2], map(float, words.split()[1::2]), strict=True))
            own = solution.moves(text)
            if own.keys() != given.keys():
                raise SystemExit(f"{text}: the moves are {[*own]}, and the file's {[*given]}")
            worst = max(worst, *(abs(own[move] - given[move]) for move in own))
        print(f"The same moves in {len(lines):,} positions. Values differ by at most {worst:.2g}.")


if __name__ == "__main__":
    main()
