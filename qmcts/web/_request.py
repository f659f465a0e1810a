"""What a request holds, checked and held to the server's limits: a game so far, and a question."""

import os
import secrets
import time
from collections.abc import Callable
from dataclasses import dataclass
from functools import cache
from typing import Any, TypeVar

from qmcts._errors import InputError, printable, require_range, unknown
from qmcts._extensions import installed, split_reference
from qmcts._limits import MAX_SEED
from qmcts.game._game import Game
from qmcts.game._loading import load_game
from qmcts.game._view import PageBoard
from qmcts.search._limits import Limits
from qmcts.search._player import NAMES, Player

T = TypeVar("T")

# Each request replays its whole game.
MOST_PLIES = 1000
# A link can name any player, so the page caps what one may take of the machine.
MOST_SECONDS = 10
_MOST_MEGABYTES = 1024
# Building a circuit cannot be interrupted, and takes longer with every ply.
_MOST_HORIZON = 20
_RACES = ("none", "search", "flat")


@cache  # Reading the entry points takes milliseconds.
def _games() -> list[str]:
    return list(installed("game"))


@dataclass(frozen=True)
class GameLine:
    game: Game[Any]
    board: PageBoard
    start: str
    moves: list[str]
    names: list[str]
    ply: int
    position: Any
    """After `ply` moves."""
    notes: tuple[str, ...]

    def as_dict(self) -> dict[str, Any]:
        """All that the page needs to draw the position and take a move."""
        board, game, position = self.board, self.game, self.position
        result, turn, ending = game.result(position), game.turn(position), None
        if result is not None:
            first, _, rest = game.describe_ending(position).partition(" ")
            first = dict(zip(game.sides, board.sides, strict=True)).get(first, first.capitalize())
            ending = f"{first} {rest}".strip()
        return {
            "kind": game.name,
            "style": board.style,
            "paste_help": board.paste_help,
            "width": board.width,
            "height": board.height,
            "sides": board.sides,
            "start": self.start,
            "moves": self.moves,
            "names": self.names,
            "ply": self.ply,
            "position": game.format_position(position),
            "turn": turn,
            "ending": ending,
            "result": result,
            "notes": self.notes,
            **board.draw(self.start, self.moves[: self.ply], position),
        }


def field(fields: dict[str, Any], name: str, default: T) -> T:
    value = default if fields.get(name) is None else fields[name]
    if type(value) is not type(default):
        raise InputError(f"{name} must be of type {type(default).__name__}")
    return value


def read_line(fields: dict[str, Any]) -> GameLine:
    """The start may be anything that a user pastes, and a move anything that one types."""
    text = field(fields, "game", "")
    # Any site can send the user here by a link, so no request may name a module to import.
    if (name := split_reference(text, _games())[0]) not in _games():
        raise unknown("game", name, _games())
    game = load_game(text)
    if (board := game.make_view().board) is None:
        raise InputError(f"{name} has no board for the page: use `qmcts play`")
    start, pasted, notes = board.read(field(fields, "start", "").replace("\ufeff", "").strip())
    written = [*pasted, *field(fields, "moves", list[str]())]
    if len(written) > MOST_PLIES:
        raise InputError(f"the page takes games of at most {MOST_PLIES:,} plies")
    ply = min(max(field(fields, "ply", len(written)), 0), len(written))
    moves, names = list[str](), list[str]()
    shown = position = game.parse_position(start)
    for typed in written:
        # A game may have gone on where a draw could be claimed.
        if game.result(position) in (0, 1):
            raise InputError(f"move {len(moves) + 1} comes after the end of the game")
        moves.append(game.parse_move(position, str(typed).strip()))
        names.append(game.name_move(position, moves[-1]))
        position = game.play(position, moves[-1])
        if len(moves) == ply:
            shown = position
    return GameLine(game, board, start, moves, names, ply, shown, notes)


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
    # A device's keys also name a module and a file, which a link must not be able to do.
    if player.backend != "subspace":
        backend = printable(player.backend)
        raise InputError(f"backend={backend} is too slow for the page: use `qmcts analyse`")
    require_range("on this page, time", player.time or 0, 0, MOST_SECONDS)
    require_range("on this page, memory", player.memory, 1, _MOST_MEGABYTES)
    require_range("on this page, threads", player.threads, 1, os.cpu_count() or 1)
    require_range("on this page, horizon", player.horizon or 1, 1, _MOST_HORIZON)
    return player
