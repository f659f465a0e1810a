"""What a request holds, checked and held to the server's limits: a game so far, and a question."""

import os
import random
import re
import time
from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from typing import Any, TypeVar

import numpy as np

from qmcts._errors import InputError, printable, quoted, require_range, unknown
from qmcts._extensions import installed, split_reference
from qmcts._limits import MAX_SEED
from qmcts.game._loading import load_game
from qmcts.game._view import Board
from qmcts.search._limits import Limits
from qmcts.search._player import NAMES, Player
from qmcts.web._catalogue import Catalogue, board_of
from qmcts.web._line import MOST_PLIES, GameDice, Line, Ply, replay

T = TypeVar("T")

# A link can name any player, so the page caps what one may take of the machine.
MOST_SECONDS = 10
_MOST_MEGABYTES = 1024
# Building a circuit cannot be interrupted, and takes longer with every ply.
_MOST_HORIZON = 20
_RACES = ("none", "search", "flat")
_SEEDS = 10**6  # few enough digits for a link or a command


@dataclass(frozen=True)
class Asked:
    """The game of a request."""

    board: Board[Any]
    line: Line
    plies: list[Ply]
    ply: int
    """The number of moves before the position on show."""
    dice: str
    """Empty in a game that has none."""
    tags: dict[str, str]
    notes: tuple[str, ...]


@dataclass(frozen=True)
class Question:
    line: Line
    """Up to the position in question."""
    player: Player
    seed: int
    race: str
    """On which arms, if any: those that the search offers, or every move played out at random."""
    selector: str
    """The one on show, which is priced first."""


class Reader:
    """With a `seed`, a question always gets the same answer, and each new game its own dice."""

    def __init__(self, catalogue: Catalogue, seed: int | None) -> None:
        self.catalogue, self.seed, self._rng = catalogue, seed, random.Random(seed)

    def game(self, fields: dict[str, Any]) -> Asked:
        """The start may be anything that a user pastes, and a move anything that one types."""
        game_text = self.catalogue.resolve(_field(fields, "game", ""))
        game = load_game(game_text)
        board, text = board_of(game), _field(fields, "start", "").replace("\ufeff", "").strip()
        start, pasted, notes, tags = _read(board, text) if text else ("", [], (), {})
        written = [*pasted, *map(str, _field(fields, "moves", list[str]()))]
        if len(written) > MOST_PLIES:
            raise InputError(f"the page takes games of at most {MOST_PLIES:,} plies")
        dice = GameDice(game, "0")
        if game._has_dice:
            dice = GameDice(game, _field(fields, "dice", "") or str(self._rng.randrange(_SEEDS)))
        if game._has_dice and not start:
            # Moves were written for one position, so then the first roll is not left to chance.
            rng = np.random.default_rng(dice.opening)
            start = game.format_position(
                game.start() if written else game.random_opening(rng, None)
            )
        plies = replay(game_text, start, written, dice)
        line = Line(game_text, start, tuple(map(str, plies[1:])))
        ply = min(max(_field(fields, "ply", len(plies)), 0), len(plies) - 1)
        tags |= {name: str(value) for name, value in _field(fields, "tags", tags).items()}
        return Asked(board, line, plies, ply, dice.text * game._has_dice, tags, notes)

    def question(self, fields: dict[str, Any]) -> Question:
        asked, race = self.game(fields), _field(fields, "race", "none")
        if race not in _RACES:
            raise unknown("race", race, _RACES)
        line = replace(asked.line, moves=asked.line.moves[: asked.ply])
        level = _field(fields, "level", "hard")
        named = _field(fields, "player", "").strip()
        player = _player(named) if named else Player.parse(line.game.make_view().player(level))
        seed = self._rng.randrange(_SEEDS) if self.seed is None else self.seed
        seed = (seed + _field(fields, "again", 0)) % (MAX_SEED + 1)
        return Question(line, player, seed, race, _field(fields, "selector", ""))


def _field(fields: dict[str, Any], name: str, default: T) -> T:
    value = default if fields.get(name) is None else fields[name]
    if type(value) is not type(default):
        raise InputError(f"{name} must be of type {type(default).__name__}")
    return value


def _read(board: Board[Any], text: str) -> tuple[str, list[str], tuple[str, ...], dict[str, str]]:
    try:
        return board.read(text)
    except InputError as error:
        raise InputError(in_page_words(board, str(error))) from None
    except (ValueError, LookupError, TypeError):  # A plug-in's reader may check nothing.
        example = quoted(board.game.format_position(board.game.start()))
        raise InputError(f"{quoted(text)} is not a position. The start is {example}") from None


def side_names(board: Board[Any]) -> Sequence[str]:
    return board.sides or [name[:1].upper() + name[1:] for name in board.game.sides]


def in_page_words(board: Board[Any], text: str) -> str:
    """The game's words, with the page's name for a side that acts. A side's mark is left alone."""
    names = dict(zip(board.game.sides, side_names(board), strict=True))
    subject = rf"\b({'|'.join(map(re.escape, names))})(?= (wins|moves|has|had)\b)"
    return re.sub(subject, lambda found: names[found[1]], text)


def page_limits(has_left: Callable[[], bool]) -> Limits:
    """Not a limit of `seconds`, which would make a search with no limit of its own use them all."""
    deadline = time.monotonic() + MOST_SECONDS
    return Limits(stop=lambda: has_left() or time.monotonic() > deadline)


def _player(text: str) -> Player:
    # As for games: a link must not be able to name a module.
    name, known = split_reference(text, NAMES)[0], [*NAMES, *installed("selector")]
    if name not in known:
        raise unknown("player", name, known)
    player = Player.parse(text)
    # A device's keys also name a module and a file, which a link must not be able to do.
    if player.backend != "subspace":
        backend = printable(player.backend)
        raise InputError(f"backend={backend} is too slow for the page: use `qmcts analyse`")
    require_range("on this page, time", player.time or 0, 0, MOST_SECONDS)
    require_range("on this page, memory", player.memory, 1, _MOST_MEGABYTES)
    require_range("on this page, threads", player.threads, 1, os.cpu_count() or 1)
    require_range("on this page, horizon", player.horizon or 1, 1, _MOST_HORIZON)
    return player
