"""The one reader of position files, for every command."""

import os
import re
from collections.abc import Iterator
from contextlib import suppress
from dataclasses import replace
from pathlib import Path
from typing import Any

from qmcts._errors import InputError, quoted
from qmcts.files._format import Record as Record
from qmcts.files._layout import read_records
from qmcts.files._lines import read_blocks
from qmcts.files._source import Lines
from qmcts.files._table import numbers_in
from qmcts.game._game import Game, P

_NUMBER = re.compile(r"[-+]?\d+([. ][-+]?\d+)*")


def read_positions(game: Game[P], path: Path | str) -> Iterator[Record[P]]:
    """Streams a file, or standard input for `-`. Each record is a position or a refusal.

    Show a refusal as f"line {line}: {error}", go on, and exit with status 2. Notes name their
    own line. Raises InputError if the file has no record, or the rest of it cannot be read.
    """
    lines = Lines(read_blocks(Path(path)), is_pipe=str(path) == "-" or not os.path.isfile(path))
    notes, records = read_records(game, lines)
    is_empty = True
    for record in records:
        lines._note_progress()
        notes += (f"line {record.line}: {note}" for note in record.notes)
        if record.position is not None:
            text = game.format_position(record.position)
            record = replace(_with_moves(game, record), text=text, source=None)
        yield replace(record, notes=tuple(notes))
        notes, is_empty = [], False
    if is_empty:
        raise InputError("; ".join([f"{quoted(str(path))} holds no position", *notes[:1]]))


def notes_on(game: Game[Any], text: str) -> tuple[str, ...]:
    """What `parse_position` mends in this text."""
    with suppress(InputError):
        return game.file_format.parse_row(game, text, {}).notes
    return ()


def _with_moves(game: Game[Any], record: Record[Any]) -> Record[Any]:
    """Its moves as the game writes them. A fault in those does not cost the position."""
    position, scores = record.position, record.scores
    try:
        best, avoid = (_moves(game, position, words) for words in (record.best, record.avoid))
    except InputError as error:
        written = " ".join(record.best or record.avoid)
        cause = f"{quoted(written)} is not a list of legal moves: {error}"
        score = written if _NUMBER.fullmatch(written) else None
        record = replace(record, move_error=cause, score=score)
        best = avoid = ()
        with suppress(ValueError):  # solvers list one score for each of the game's moves
            texts = dict(zip(game.moves(game.start()), record.best, strict=True))
            scores = scores or numbers_in(texts)
    if scores := _legal_scores(game, position, dict(scores)):
        record = replace(record, move_error=None)
    return replace(record, best=best, avoid=avoid, scores=scores)


def _moves(game: Game[Any], position: Any, words: tuple[str, ...]) -> tuple[str, ...]:
    if words and all(len(move) == 1 for move in game.moves(position)):
        moves = [game.parse_move(position, letter) for letter in "".join(words)]
        if len(set(moves)) < len(moves):
            raise InputError("it names a move twice")
        return tuple(moves)
    return tuple(dict.fromkeys(game.parse_move(position, word) for word in words))


def _legal_scores(game: Game[Any], position: Any, scores: dict[str, float]) -> dict[str, float]:
    """A score for every legal move, or else none."""
    legal = {}
    for text, score in scores.items():
        with suppress(InputError):
            legal[game.parse_move(position, text)] = score
    return legal if legal and len(legal) == len(game.moves(position)) else {}
