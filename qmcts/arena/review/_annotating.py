"""A review in words, and the file of annotated games that `--out` writes."""

import os
import sys
import textwrap
from collections.abc import Sequence
from contextlib import suppress
from itertools import pairwise
from pathlib import Path
from typing import Any

from qmcts._errors import InputError, printable, quoted
from qmcts.arena._folder import append_text, replace_text
from qmcts.arena._history import with_roll
from qmcts.arena._inputs import PathName, as_path
from qmcts.arena.review._games import PlayedGame
from qmcts.arena.review._judging import GLYPHS, ReviewedMove, SideSummary, summarise
from qmcts.game._game import Game, P
from qmcts.game._view import PGN_RESULTS

_PGN_COLUMNS = 79
_MATCH_FILES = "results.jsonl", "games.pgn"


def describe_side(side: SideSummary) -> str:
    counts = {"inaccuracy": side.inaccuracies, "mistake": side.mistakes, "blunder": side.blunders}
    marks = ", ".join(
        f"{count} {word if count == 1 else word.replace('y', 'ie') + 's'}"
        for word, count in counts.items()
    )
    moves = f"{side.moves} move{'s' * (side.moves != 1)}"
    luck = "" if side.luck is None else f" The dice gave it {side.luck:+.2f}."
    return f"{side.side}: {marks}. It gave up {side.total_loss:.2f} in {moves}.{luck}"


def _describe_move(move: ReviewedMove) -> str:
    if move.judgement is None:
        return ""
    fall = f"the expected score falls from {move.best_value:.2f} to {move.value:.2f}"
    return f"{move.judgement.title()}: {fall}. {move.best_name} was best."


class AnnotatedFile:
    """Each game is written once it is done, so a review that is stopped keeps those."""

    def __init__(self, game: Game[Any], path: Path, source: PathName | None) -> None:
        self._game, self._path, self._is_begun = game, path.resolve(), False
        is_special = str(path) == "-" or (path.exists() and not path.is_file())
        if is_special or not self._path.parent.is_dir():
            raise InputError(f"--out needs a file in a folder that exists, not {quoted(str(path))}")
        if source is not None and path.exists() and _is_part_of(path, as_path("file", source)):
            raise InputError("--out would overwrite the file under review: give it another name")

    def add(self, played: PlayedGame[Any], moves: Sequence[ReviewedMove]) -> None:
        game = self._game
        summary = " ".join(map(describe_side, summarise(game, moves))) if moves else "No moves."
        comments = [summary, *map(_describe_move, moves)]
        text = game.file_format.annotate(played.start, played.source, moves, comments)
        write = append_text if self._is_begun else replace_text
        write(self._path, text or _plain_pgn(game, played, moves, comments))
        self._is_begun = True


def _is_part_of(path: Path, source: Path) -> bool:
    with suppress(OSError, ValueError, AttributeError):  # There may be no such file, or no input.
        if str(source) == "-":
            return os.path.samestat(path.stat(), os.fstat(sys.stdin.fileno()))
        if source.is_dir():
            return path.resolve() in {(source / name).resolve() for name in _MATCH_FILES}
        return path.samefile(source)
    return False


def move_numbers(game: Game[P], start: P, moves: Sequence[ReviewedMove]) -> list[int]:
    """As in chess, a number lasts until the first side has its turn again."""
    board = game.make_view().board
    numbers = [1 + (board.first_ply(start) // 2 if board else 0)]
    for before, move in pairwise(moves):
        numbers.append(numbers[-1] + (game._is_solo or move.side < before.side))
    return numbers[: len(moves)]


def written_move(move: ReviewedMove) -> str:
    return with_roll(printable(move.name), move.roll) + GLYPHS.get(move.judgement or "", "")


def _plain_pgn(
    game: Game[Any], played: PlayedGame[Any], moves: Sequence[ReviewedMove], comments: Sequence[str]
) -> str:
    """For a game other than chess, with its own names for the moves and its own first position."""
    *_, end = played.positions(game)
    result, outcome = game.result(end), "*"
    if result is not None:
        outcome = PGN_RESULTS.get(1 - result if game.turn(end) else result, "*")
    tags = {"Event": played.title or "?", "Variant": game.name, "Result": outcome}
    if game._has_dice or game.format_position(played.start) != game.format_position(game.start()):
        tags["Position"] = game.format_position(played.start)
    words = [_braced(comments[0])]
    numbers = move_numbers(game, played.start, moves)
    for number, move, comment in zip(numbers, moves, comments[1:], strict=True):
        words += [f"{number}{'...' if move.side else '.'}", written_move(move), _braced(comment)]
    text = " ".join(filter(None, [*words, outcome]))
    lines = [f'[{name} "{_escaped(value)}"]' for name, value in tags.items()]
    wrapped = textwrap.wrap(text, _PGN_COLUMNS, break_long_words=False, break_on_hyphens=False)
    return "\n".join([*lines, "", *wrapped, "", ""])


def _braced(comment: str) -> str:
    return comment and f"{{ {printable(comment).replace('}', ')')} }}"


def _escaped(value: str) -> str:
    return printable(value).replace("\\", "\\\\").replace('"', '\\"')
