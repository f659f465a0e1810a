"""A game so far, replayed from its text. Positions are shared, so use this on one thread."""

import re
from collections import Counter
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from functools import lru_cache
from itertools import islice
from typing import Any

import numpy as np

from qmcts._errors import InputError, quoted
from qmcts.arena._dice import DiceStream
from qmcts.arena._history import allows_no_move, parse_with_roll, with_roll
from qmcts.game._game import Game, Roll
from qmcts.game._loading import load_game

# Each request replays its whole game, but for the moves that are kept from earlier ones.
MOST_PLIES, _KEPT_PLIES = 1000, 2048
_NUMBER = r"[-+]?\d{1,30}"
_GIVEN_ROLL = re.compile(rf"_([01])\.(\d{{1,3}}):({_NUMBER}(,{_NUMBER})*)")
_DICE = re.compile(rf"(\d{{1,30}})({_GIVEN_ROLL.pattern})*")


class BadMoveError(InputError):
    def __init__(self, cause: str, start: str, moves: list[str]) -> None:
        super().__init__(cause)
        self.sound = {"start": start, "moves": moves}
        """The game up to that move."""


class GameDice:
    """A game's dice as text: a seed, then any rolls that a link gave in place of the seed's own."""

    def __init__(self, game: Game[Any], text: str) -> None:
        if not (found := _DICE.fullmatch(text)):
            raise InputError(f"dice must be a whole number, not {quoted(text)}")
        self.text = text
        self.opening, moves = np.random.SeedSequence(int(found[1])).spawn(2)
        self._stream = DiceStream(game, moves)
        for side, number, shown, _ in _GIVEN_ROLL.findall(text):
            self._stream.fix(int(side), int(number), tuple(map(int, shown.split(","))))

    def roll(self, side: int, number: int, given: Roll | None) -> Roll:
        """That of the side's move with this number. A given one stays, also after an undo."""
        if given is not None and given != self._stream.roll(side, number):
            self._stream.fix(side, number, given)
            self.text += f"_{side}.{number}:{','.join(map(str, given))}"
        return self._stream.roll(side, number)


@dataclass(frozen=True, eq=False)
class Ply:
    """A position, and the move that led to it. The start has none."""

    game: Game[Any]
    position: Any
    move: str = ""
    roll: Roll | None = None
    """None where it did not matter."""

    def __str__(self) -> str:
        return with_roll(self.move, self.roll)


@dataclass(frozen=True)
class Line:
    """All that a worker needs to find a position. Games and positions need not pickle."""

    game_text: str
    start: str
    moves: tuple[str, ...]
    """Each with its roll, where that matters."""

    @property
    def game(self) -> Game[Any]:
        return load_game(self.game_text)

    @property
    def plies(self) -> list[Ply]:
        return replay(self.game_text, self.start, self.moves, GameDice(self.game, "0"))

    @property
    def position(self) -> Any:
        return self.plies[-1].position


def replay(game_text: str, start: str, written: Sequence[str], dice: GameDice) -> list[Ply]:
    """The start, and then each move as one may type it, with its roll or without."""
    plies, moves_by_side = [_start(game_text, start)], Counter[int]()
    game = plies[0].game
    pieces, count = iter(written), len(dice.roll(0, 0, None))
    for piece in pieces:
        side, word = game.turn(plies[-1].position), _whole_word(plies[-1], piece, pieces, count)
        try:
            if len(plies) > MOST_PLIES:
                raise InputError(f"the page takes games of at most {MOST_PLIES:,} plies")
            move, given = _parse(plies[-1], word)
            plies.append(_play(plies[-1], move, dice.roll(side, moves_by_side[side], given)))
        except InputError as cause:
            raise BadMoveError(str(cause), start, [*map(str, plies[1:])]) from None
        moves_by_side[side] += 1
    return plies


def _whole_word(before: Ply, word: str, pieces: Iterator[str], dice: int) -> str:
    """A link has commas between its moves, so a roll of several dice arrives in pieces."""
    _, colon, shown = word.rpartition(":")
    is_roll = dice > 1 and colon and re.fullmatch(_NUMBER, shown)
    if is_roll and word not in before.game.moves(before.position):
        word = ",".join([word, *islice(pieces, dice - 1)])
    return word.strip()


@lru_cache(maxsize=64)
def _start(game_text: str, start: str) -> Ply:
    game = load_game(game_text)
    return Ply(game, game.parse_position(start) if start else game.start())


@lru_cache(maxsize=_KEPT_PLIES)
def _parse(before: Ply, word: str) -> tuple[str, Roll | None]:
    game, position = before.game, before.position
    if allows_no_move(game, position):
        raise InputError(f"{quoted(word)} comes after the end of the game")
    return parse_with_roll(game, position, word)


@lru_cache(maxsize=_KEPT_PLIES)
def _play(before: Ply, move: str, roll: Roll) -> Ply:
    game, position = before.game, before.position
    shown = roll if game._roll_matters(position, move) else None
    return Ply(game, game._play_rolled(position, move, roll), move, shown)
