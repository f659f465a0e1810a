"""The games on offer. Any site can send the user here by a link, so a request can name no other."""

from collections.abc import Sequence
from contextlib import suppress
from typing import Any

from qmcts._errors import InputError, quoted, unknown
from qmcts._extensions import installed, split_reference
from qmcts.game._game import Game
from qmcts.game._loading import load_game
from qmcts.game._view import Board


def board_of(game: Game[Any]) -> Board[Any]:
    return game.make_view().board or Board(game)


class Catalogue:
    """The installed games, and those that the command line `named`, which are loaded now."""

    def __init__(self, named: Sequence[str] = ()) -> None:
        self._installed = list(installed("game"))
        self.named = list(dict.fromkeys(_joined(*self._split(text)) for text in named))
        self._references = {name: name for name in self._installed}
        for text in self.named:
            reference = self._split(text)[0]
            self._references[reference] = reference
            self._references.setdefault(_tried_name(text), text)

    def resolve(self, text: str) -> str:
        """What `load_game` needs for a request's game. A named game also goes by its `name`."""
        name, options = split_reference(text, self._references)
        if name not in self._references:
            raise unknown("game", name, self._references)
        reference, usual = self._split(self._references[name])
        for key in options:
            if not key.isidentifier():  # With a colon in it, the result could name a module.
                raise unknown(f"{name} option", key, load_game(self._references[name]).option_types)
        return _joined(reference, usual | options)

    def entry_of(self, text: str) -> str:
        """The entry of `listing` under which a resolved game belongs."""
        entries, reference = [*self._installed, *self.named], self._split(text)[0]
        return (
            text if text in entries else next(e for e in entries if self._split(e)[0] == reference)
        )

    def listing(self) -> list[dict[str, str]]:
        titles = dict[str, str]()
        for text in dict.fromkeys([*sorted(self._installed), *self.named]):
            title = text
            with suppress(Exception):  # A broken game says why when it is chosen.
                game = load_game(text)
                title = board_of(game).title or game.name.capitalize()
            titles[text] = text if title in titles.values() else title
        return [{"game": text, "title": title} for text, title in titles.items()]

    def _split(self, text: str) -> tuple[str, dict[str, str]]:
        return split_reference(text, self._installed)


def _tried_name(text: str) -> str:
    """The game's own name, once it has shown that it can start."""
    try:
        game = load_game(text)
        board_of(game).cells(game.start())
        game.moves(game.start())
        return game.name.lower()
    except InputError:
        raise
    except Exception as error:  # A game's own code may raise anything.
        raise InputError(f"the game {quoted(text)} does not load: {error!r}") from error


def _joined(name: str, options: dict[str, str]) -> str:
    return f"{name}:{','.join(map('='.join, options.items()))}" if options else name
