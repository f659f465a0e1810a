"""A game so far, and its moves as people write them: `roll:4` names a move and its dice."""

import re
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Generic

import numpy as np

from qmcts._errors import InputError, quoted
from qmcts.arena._dice import DiceStream
from qmcts.game._game import Game, P, Roll

_ROLL = re.compile(r"[-+]?\d{1,30}(,[-+]?\d{1,30})*")
_STARTS_TRIED = 32  # enough to see that a start is rolled, even with a coin


@dataclass(frozen=True)
class PlayedMove(Generic[P]):
    before: P
    name: str
    roll: Roll | None
    """None where it did not matter."""

    def __str__(self) -> str:
        """As `--moves` reads it."""
        return with_roll(self.name, self.roll)


class MoveHistory(Generic[P]):
    """The moves of a game, and the position that they have reached."""

    def __init__(self, game: Game[P], start: P, dice: DiceStream) -> None:
        self.game, self.position, self._dice = game, start, dice
        self.moves: list[PlayedMove[P]] = []
        self._moves_by_side = [0, 0]

    def play(self, move: str, given: Roll | None = None) -> PlayedMove[P]:
        """A `given` roll stands in place of the dice's own, also after an undo."""
        game, before = self.game, self.position
        side = game.turn(before)
        roll = self._dice.roll(side, self._moves_by_side[side]) if given is None else given
        shown = roll if game._roll_matters(before, move) else None
        played = PlayedMove(before, game.name_move(before, move), shown)
        self.position = game._play_rolled(before, move, roll)
        self.moves.append(played)
        self._dice.fix(side, self._moves_by_side[side], roll)
        self._moves_by_side[side] += 1
        return played

    def undo(self, side: int) -> list[PlayedMove[P]]:
        """Take back the last move of `side`, if any, and those after it. Returns them in order."""
        undone: list[PlayedMove[P]] = []
        wanted = self._moves_by_side[side] - 1
        while 0 <= wanted < self._moves_by_side[side]:
            undone.append(self.moves.pop())
            self.position = undone[-1].before
            self._moves_by_side[self.game.turn(self.position)] -= 1
        return undone[::-1]

    def replay(self, text: str) -> None:
        """Play the moves of `--moves`."""
        for number, word in enumerate(text.split(), 1):
            try:
                if not self.game.moves(self.position):
                    raise InputError("the game is already over")
                self.play(*parse_with_roll(self.game, self.position, word))
            except InputError as error:
                where = f"move {number}"
                if self.game._has_dice:  # The dice may have led somewhere unforeseen.
                    where += (
                        f" ({quoted(word)} at {quoted(self.game.format_position(self.position))})"
                    )
                raise InputError(f"--moves, {where}: {error}") from None


def with_roll(move: str, roll: Sequence[int] | None) -> str:
    return f"{move}:{','.join(map(str, roll))}" if roll else move


def parse_with_roll(game: Game[P], position: P, word: str) -> tuple[str, Roll | None]:
    """A move may have a colon of its own, so the whole word is tried first."""
    try:
        return game.parse_move(position, word), None
    except InputError:
        name, colon, shown = word.rpartition(":")
        dice = len(game._roll(np.random.default_rng(0)))
        if not (colon and dice):
            raise
    move = game.parse_move(position, name)
    if not _ROLL.fullmatch(shown) or shown.count(",") + 1 != dice:
        form = "one whole number" if dice == 1 else f"{dice} whole numbers with commas between"
        raise InputError(f"a roll is {form}, not {quoted(shown)}")
    return move, tuple(map(int, shown.split(",")))


def allows_no_move(game: Game[P], position: P) -> bool:
    """In a game with a history, a record may go on where a draw could have been claimed."""
    result = game.result(position)
    return result is not None and not (result == 0.5 and game.has_history)


def rolls_its_start(game: Game[P]) -> bool:
    rng = np.random.default_rng(0)
    starts = (game.format_position(game.random_opening(rng, None)) for _ in range(_STARTS_TRIED))
    return game._has_dice and len(set(starts)) > 1
