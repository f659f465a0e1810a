"""The command that takes up a game where it was left."""

import shlex
import subprocess
import sys
import textwrap
from collections.abc import Sequence

from qmcts._errors import InputError
from qmcts.game._game import Game, P


class MoveHistory(list[tuple[str, P]]):
    """Each position of a game, with the name of the move that led to it."""

    def __init__(self, game: Game[P], start: P) -> None:
        super().__init__([("", start)])
        self.game = game

    @property
    def position(self) -> P:
        return self[-1][1]

    def play(self, move: str) -> None:
        position = self.position
        self.append((self.game.name_move(position, move), self.game.play(position, move)))

    def replay(self, text: str) -> None:
        """Play the moves of `--moves`."""
        for number, word in enumerate(text.split(), 1):
            try:
                if not self.game.moves(self.position):
                    raise InputError("the game is already over")
                self.play(self.game.parse_move(self.position, word))
            except InputError as error:
                raise InputError(f"--moves, move {number}: {error}") from None

    def as_options(self) -> list[str]:
        write = self.game.format_position
        if len(self) == 1 or not self.game.has_history:
            return ["--position", write(self.position)]
        start, moves = write(self[0][1]), ["--moves", " ".join(name for name, _ in self[1:])]
        return moves if start == write(self.game.start()) else ["--position", start, *moves]


def shell_lines(words: Sequence[str], width: int | None) -> list[str]:
    """A command that the shell reads back as `words`, on one line if there is no `width`."""
    if sys.platform == "win32":
        return [subprocess.list2cmdline(words)]
    if width is None:
        return [shlex.join(words)]
    lines = [""]
    for word in words:
        # Quoted pieces with only an escaped line end between them are one word to the shell.
        parts = textwrap.wrap(
            word, width - 4, drop_whitespace=False, break_long_words=False, break_on_hyphens=False
        )
        first, *rest = map(shlex.quote, parts or [""])
        if not lines[-1]:
            lines[-1] = first
        elif len(f"{lines[-1]} {first} \\") <= width:
            lines[-1] += f" {first}"
        else:
            lines[-1:] = [f"{lines[-1]} ", first]
        lines += rest
    return [f"{line}\\" for line in lines[:-1]] + lines[-1:]
