"""The commands that take a game up where it was left, or review it."""

import shlex
import subprocess
import sys
import textwrap
from collections.abc import Sequence

from qmcts.arena._history import MoveHistory
from qmcts.game._game import P


def resuming_options(history: MoveHistory[P]) -> list[str]:
    if history.moves and history.game.has_history:
        return whole_game_options(history)
    return ["--position", history.game.format_position(history.position)]


def whole_game_options(history: MoveHistory[P]) -> list[str]:
    game, moves = history.game, ["--moves", " ".join(map(str, history.moves))]
    start = game.format_position(history.moves[0].before)
    is_usual = start == game.format_position(game.start()) and not game._has_dice
    return moves if is_usual else ["--position", start, *moves]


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
