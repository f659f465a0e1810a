"""Games and selectors that a script or notebook defines, on their way to other processes."""

import pickle
import secrets
from contextlib import suppress
from functools import cached_property, lru_cache
from types import SimpleNamespace
from typing import Any, TypeAlias, cast

from qmcts._errors import InputError
from qmcts._extensions import find_extension, installed, split_reference
from qmcts.game._game import Game
from qmcts.game._loading import as_game, load_game
from qmcts.selectors._goal import OwnSelector
from qmcts.selectors._own import checked_function
from qmcts.selectors._registry import selector_name

SelectorChoice: TypeAlias = str | OwnSelector

# A worker's __main__ is not the user's, so what is defined there is sent pickled, not by name.
_MAIN = "__main__:"

functions = SimpleNamespace()  # the attributes that `Portable.reference` names


def pack(thing: object) -> bytes:
    import cloudpickle  # type: ignore[import-untyped, unused-ignore]

    try:
        return bytes(cloudpickle.dumps(thing))
    except (pickle.PicklingError, TypeError) as error:
        raise InputError(
            f"the game or selector cannot be sent to other processes ({error}): use one worker"
        ) from error


class Portable:
    """An object that each process unpickles only once, and so builds its circuits only once."""

    def __init__(self, content: Any, name: str, key: str | None = None) -> None:
        self.content, self.name, self._key = content, name, key or f"f{secrets.token_hex(8)}"
        if callable(content):
            setattr(functions, self._key, content)

    @property
    def reference(self) -> str:
        """A function's `module:attribute`, good in any process that this object has reached."""
        return f"{__name__}:functions.{self._key}"

    @cached_property
    def _packed(self) -> bytes:
        return pack(self.content)

    def __reduce__(self) -> tuple[Any, ...]:
        return _unpack, (self._packed, self.name, self._key)


@lru_cache(maxsize=32)
def _unpack(packed: bytes, name: str, key: str) -> Portable:
    return Portable(pickle.loads(packed), name, key)


def portable_selector(selector: SelectorChoice) -> str | Portable:
    if isinstance(selector, str):
        is_local = selector.startswith(_MAIN)
        return Portable(find_extension("selector", selector), selector) if is_local else selector
    name = selector_name(selector)
    return Portable(checked_function(name, selector), name)


def unpack_selector(selector: str | Portable) -> SelectorChoice:
    return selector if isinstance(selector, str) else cast(OwnSelector, selector.content)


def portable_game(game: str | Game[Any]) -> str | Portable:
    rules = as_game(game)
    is_named = isinstance(game, str) and not game.startswith(_MAIN)
    return str(game) if is_named else Portable(rules, rules.name)


def unpack_game(game: str | Portable) -> Game[Any]:
    return load_game(game) if isinstance(game, str) else as_game(game.content)


def game_label(game: str | Game[Any]) -> str:
    """The name, with any options in order. An object's are those that differ from the default."""
    if isinstance(game, str):
        name, options = split_reference(game, installed("game"))
    else:
        name, plain = game.name, None
        with suppress(TypeError):
            plain = type(game)()
        options = {
            key: str(getattr(game, key))
            for key in game.option_types
            if hasattr(game, key) and getattr(game, key) != getattr(plain, key, None)
        }
    written = ",".join(f"{key}={value}" for key, value in sorted(options.items()))
    return f"{name}:{written}" if written else name
