"""From what a caller gives, the game, the position and the playouts."""

from collections.abc import Callable
from contextlib import suppress
from functools import lru_cache
from typing import Any, cast

import numpy as np

from qmcts._errors import InputError, parse_count, parse_number, require_range, unknown
from qmcts._extensions import find_extension, installed, split_reference
from qmcts.game._checks import require_no_dice
from qmcts.game._game import Game, P, Playouts

_PARSERS: dict[type, Callable[[str, str], object]] = {
    int: parse_count,
    float: parse_number,
    str: lambda _, text: text,
}


def load_game(name: str) -> Game[Any]:
    """An installed game or `module:Class`, with any options after a colon: `connect4:width=8`."""
    if isinstance(name, type) and issubclass(name, Game):
        raise InputError(f"a game is an object, not a class: pass {name.__name__}()")
    if not isinstance(name, str):
        raise InputError(f"a game is a name or a qmcts.plugin.Game, not {type(name).__name__}")
    return _load(name)


@lru_cache(maxsize=32)
def _load(text: str) -> Game[Any]:
    name, options = split_reference(text, installed("game"))
    game_type = find_extension("game", name)
    if not (isinstance(game_type, type) and issubclass(game_type, Game)):
        raise InputError(f"the plug-in for {name} is not a subclass of qmcts.plugin.Game")
    if missing := sorted(game_type.__abstractmethods__):
        raise InputError(f"the game {name} must define {', '.join(missing)}")
    types = game_type.option_types
    for key in options.keys() - types.keys():
        raise unknown(f"{name} option", key, types)
    return game_type(**{key: _PARSERS[types[key]](key, value) for key, value in options.items()})


def as_game(game: str | Game[Any]) -> Game[Any]:
    return game if isinstance(game, Game) else load_game(game)


def as_position(game: Game[P], position: object) -> P:
    """From text, the game's own object, or None for the start."""
    if position is None:
        return game.start()
    if isinstance(position, str):
        return game.parse_position(position)
    own = cast(P, position)
    if not isinstance(position, type(game.start())) and not _acts_as_a_position(game, own):
        wanted, given = type(game.start()).__name__, type(position).__name__
        raise InputError(
            f"a {game.name} position is text or a {wanted} from the game, "
            f"not {'one from another' if given == wanted else given}"
        )
    game.require_playable(own)
    return own


def _acts_as_a_position(game: Game[P], position: P) -> bool:
    """A game's later positions need not have the type of its first."""
    with suppress(Exception):
        return game.moves(position) == game.moves(
            game.parse_position(game.format_position(position))
        )
    return False


def starting_position(
    game: Game[P], position: object, ending: str | None, rng: np.random.Generator
) -> P:
    """The given position, or else the game's own opening."""
    if position is None:
        return game.random_opening(rng, ending)
    if ending is not None:
        raise InputError("give --position or --ending, not both")
    return as_position(game, position)


def playouts_for(
    game: Game[P], root: P, policy: str | None = None, horizon: int | None = None
) -> Playouts[P]:
    """Under the plainest policy and the game's own horizon, unless others are named."""
    if policy is not None and policy not in game.playout_policies:
        raise unknown(f"{game.name} policy", policy, game.playout_policies)
    if horizon is not None:
        require_range("horizon", horizon, 1, game._longest_horizon)
    playouts = game.make_playouts(root, policy or game.playout_policies[0], horizon)
    if playouts._follows_the_rules:  # With other playouts, a search never calls `play`.
        require_no_dice(game)
    return playouts
