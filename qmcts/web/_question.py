"""What a page asks of the engine, checked and held to the server's limits."""

import os
import secrets
import time
from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

from qmcts._errors import InputError, require_range, unknown
from qmcts._extensions import installed, split_reference
from qmcts._limits import MAX_SEED
from qmcts.game._game import Game
from qmcts.search._limits import Limits
from qmcts.search._player import NAMES, Player
from qmcts.web._line import field, read_line

# A link can name any player, so the page caps what one may take of the machine.
MOST_SECONDS = 10
_MOST_MEGABYTES = 1024
# Building a circuit cannot be interrupted, and takes longer with every ply.
_MOST_HORIZON = 20
_RACES = ("none", "search", "flat")


@dataclass(frozen=True)
class Question:
    game: Game[Any]
    game_text: str
    position: Any
    player: Player
    seed: int
    race: str
    """On which arms, if any: those that the search offers, or every move played out at random."""
    selector: str
    """The one on show, which is priced first."""


def read_question(fields: dict[str, Any], seed: int | None) -> Question:
    line, race = read_line(fields), field(fields, "race", "none")
    if race not in _RACES:
        raise unknown("race", race, _RACES)
    game, level = line.game, field(fields, "level", "hard")
    player = _player(field(fields, "player", "").strip() or game.make_view().player(level))
    seed = secrets.randbelow(10**6) if seed is None else seed
    seed = (seed + field(fields, "again", 0)) % (MAX_SEED + 1)
    selector = field(fields, "selector", "")
    return Question(game, fields["game"], line.position, player, seed, race, selector)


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
    if player.backend == "qsim":
        raise InputError("backend=qsim is too slow for the page: use `qmcts analyse`")
    require_range("on this page, time", player.time or 0, 0, MOST_SECONDS)
    require_range("on this page, memory", player.memory, 1, _MOST_MEGABYTES)
    require_range("on this page, threads", player.threads, 1, os.cpu_count() or 1)
    require_range("on this page, horizon", player.horizon or 1, 1, _MOST_HORIZON)
    return player
