"""The dice of one game, in a match or at the terminal."""

from typing import Any

import numpy as np

from qmcts.game._game import Game, Roll


class DiceStream:
    """The seed fixes the roll of each side's n-th move, whatever is played before it."""

    def __init__(self, game: Game[Any], seed: np.random.SeedSequence) -> None:
        self._game = game
        self._rngs = [np.random.default_rng(own) for own in seed.spawn(2)]
        self._rolls: tuple[list[Roll], list[Roll]] = ([], [])

    def roll(self, side: int, number: int) -> Roll:
        """That of the side's move with this number, from 0."""
        rolls = self._rolls[side]
        while len(rolls) <= number:
            rolls.append(tuple(map(int, self._game._roll(self._rngs[side]))))
        return rolls[number]

    def fix(self, side: int, number: int, roll: Roll) -> None:
        """Put a roll in the place of the seed's own."""
        self.roll(side, number)
        self._rolls[side][number] = roll
