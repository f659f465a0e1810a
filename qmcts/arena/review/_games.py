"""The games to review: moves as people type them, files of games, and a match's results."""

import re
from collections.abc import Collection, Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass, replace
from pathlib import Path
from types import SimpleNamespace
from typing import Any, Generic, cast

import numpy as np

from qmcts._errors import InputError, quoted
from qmcts.arena._history import allows_no_move, parse_with_roll, rolls_its_start, with_roll
from qmcts.arena.match._journal import Journal, is_header
from qmcts.arena.match._records import GameRecord
from qmcts.files._format import FileFormat, Record
from qmcts.files._layout import read_records
from qmcts.files._lines import read_blocks
from qmcts.files._source import Lines
from qmcts.game._game import Game, P, Roll

_MOVE_NUMBER = re.compile(r"\d+(\.+|…)")
_COMMENT = re.compile(r"(?<!\S)\{[^{}]*\}(?!\S)")
_RESULTS = ("1-0", "0-1", "1/2-1/2", "½-½", "*")
_DRAWN = "the game is drawn by then, and that move is not legal"
# Commas divide moves, but not the numbers of a roll.
_WORD = re.compile(r"[^\s,]*:[-+]?\d+(?:,[-+]?\d+(?![^\s,]))*(?![^\s,])|[^\s,]+")


@dataclass(frozen=True)
class PlayedGame(Generic[P]):
    start: P
    moves: tuple[str, ...]
    rolls: tuple[Roll | None, ...]
    """None where the dice did not matter, or after a last move whose dice have not fallen."""
    source: Any = None
    """What the file's format kept of its text."""
    title: str = ""

    def positions(self, game: Game[P]) -> Iterator[P]:
        """Before each move, and after the last if that is known."""
        yield (position := self.start)
        for move, roll in zip(self.moves, self.rolls, strict=True):
            if roll is None and game._roll_matters(position, move):
                return
            yield (position := _after(game, position, move, roll))


def _after(game: Game[P], position: P, move: str, roll: Roll | None) -> P:
    return game.play(position, move) if roll is None else game._play_rolled(position, move, roll)


def parse_game(game: Game[P], start: P, written: str | Iterable[object]) -> PlayedGame[P]:
    """Move numbers and a result are skipped. Moves of one character may be run together."""
    is_text = isinstance(written, str)
    words = (
        _COMMENT.sub(" ", cast(str, written)).split()
        if is_text
        else [str(word).strip() for word in written]
    )
    position, moves, rolls = start, list[str](), list[Roll | None]()
    waiting, unrolled = words[::-1], None
    while waiting:
        word = waiting.pop()
        try:
            if allows_no_move(game, position):
                raise InputError("the game is already over")
            move, roll = parse_with_roll(game, position, word)
        except InputError as error:
            if (pieces := _pieces(game, position, word, is_last=not waiting)) != [word]:
                waiting += pieces[::-1]
                continue
            cause = error if game.moves(position) or game.result(position) != 0.5 else _DRAWN
            raise unrolled or InputError(f"move {len(moves) + 1}: {cause}") from None
        if unrolled:
            raise unrolled
        is_rolled = game._roll_matters(position, move)
        moves.append(move)
        rolls.append(roll if is_rolled else None)
        if is_rolled and roll is None:
            example = with_roll(word, game._roll(np.random.default_rng(0)))
            unrolled = InputError(
                f"move {len(moves)}: {quoted(word)} needs the dice that fell after it, as in "
                f"{quoted(example)}"
            )
            continue
        try:
            position = _after(game, position, move, roll)
        except InputError as error:
            raise InputError(f"move {len(moves)}: {error}") from None
    if not moves:
        raise InputError("there are no moves to review")
    return PlayedGame(start, tuple(moves), tuple(rolls))


def _pieces(game: Game[P], position: P, word: str, *, is_last: bool) -> list[str]:
    """What a word may hold, if it is no move itself."""
    if is_last and word in _RESULTS:
        return []
    if number := _MOVE_NUMBER.match(word):
        return word[number.end() :].split()
    if "," in word:
        return _WORD.findall(word)
    is_short = all(len(move) == 1 for move in game.moves(position) or [""])
    return list(word) if is_short and word and not game._has_dice else [word]


def given_game(game: Game[P], start: P | None, written: str | Iterable[object]) -> PlayedGame[P]:
    """The moves of `--moves`, which may be a whole record such as PGN with its comments."""
    if isinstance(written, str) and start is None and _holds_games(game):
        text = written.strip("\ufeff \t\r\n")
        lines = Lines([text.splitlines()])
        if (records := game.file_format.read_games(game, text, lines)) is not None:
            first, *others = [*records] or [Record(error="there are no moves to review")]
            if others and first.error is None:
                raise InputError("the moves are those of several games: give them as a file")
            if (played := _game_of(game, first)).moves:
                return played
            raise InputError("there are no moves to review")
    return parse_game(game, game.start() if start is None else start, written)


def read_games(
    game: Game[P], labels: Collection[str], path: Path
) -> Iterator[Record[PlayedGame[P]]]:
    """Each game as a record's `position`, or else the `error` for which its line is refused.

    A match must be of a game with one of these `labels`.
    """
    if path.is_dir() and (path / "results.jsonl").exists():
        path /= "results.jsonl"
    lines = Lines(read_blocks(path))
    if is_header(next((line for line in lines._ahead() if line.strip()), "")):
        journal = Journal.of_lines(game, path, [line for _, line in lines])
        if journal.records and (stored := journal.settings.get("game")) not in labels:
            raise InputError(f"the match is of {quoted(str(stored))}: name that game")
        yield from _read_match(game, journal)
        return
    notes, records = read_records(game if _holds_games(game) else _as_lines_of_moves(game), lines)
    notes, is_empty = [note.replace("right moves", "the moves") for note in notes], True
    for record in records:
        lines._note_progress()
        notes += (f"line {record.line}: {note}" for note in record.notes)
        try:
            yield Record(record.line, _game_of(game, record), notes=tuple(notes))
        except InputError as error:
            yield Record(record.line, error=str(error), notes=tuple(notes))
        notes, is_empty = [], False
    if is_empty:
        raise InputError("; ".join([f"{quoted(str(path))} holds no game", *notes[:1]]))


def _holds_games(game: Game[Any]) -> bool:
    return type(game.file_format).moves_of is not FileFormat.moves_of


def _game_of(game: Game[P], record: Record[Any]) -> PlayedGame[P]:
    if record.error is not None:
        raise InputError(record.error)
    played = record.position
    if not isinstance(played, PlayedGame):
        start, moves = game.file_format.moves_of(game, record)
        if not moves and record.source is None:
            raise InputError("this is a position, with no moves to review")
        played = PlayedGame(start, tuple(moves), (None,) * len(moves), record.source)
    return replace(played, title=record.id or "")


class _LinesOfMoves(FileFormat):
    """`moves`, or `position; moves`. A table has those as its columns."""

    def __init__(self, game: Game[Any]) -> None:
        self._game, start = game, quoted(game.format_position(game.start()))
        self._first_roll = f"the game has no position, so it starts from {start}" * rolls_its_start(
            game
        )
        firsts = "|".join(map(re.escape, game.moves(game.start()))) or "(?!)"
        self.data_pattern = rf"\w:\d|^\W*({firsts})(?!\w)|\w=\w"

    def parse_line(self, game: Any, line: str) -> Record[Any]:
        cells = [cell.strip(' "') for cell in re.split(r"[;\t]", line)]
        *start, moves = [*filter(None, cells)] or [""]
        if len(start) > 1:
            raise InputError("write a game as its moves, or as its first position, `;` and moves")
        return self._record("".join(start), moves)

    def parse_row(self, game: Any, text: str, row: Mapping[str, str]) -> Record[Any]:
        if row.get("moves", text).strip() == text:
            return self.parse_line(game, text)
        return self._record(text, row["moves"])

    def _record(self, start: str, moves: str) -> Record[Any]:
        game = self._game
        first = game.parse_position(start) if start not in ("", "start") else game.start()
        notes = (self._first_roll,) if self._first_roll and not start else ()
        return Record(position=parse_game(game, first, moves), notes=notes)


def _as_lines_of_moves(game: Game[Any]) -> Any:
    """A stand-in for the reader of position files, whose positions are whole games."""
    form = _LinesOfMoves(game)
    return SimpleNamespace(
        file_format=form,
        parse_position=lambda text: form.parse_line(game, text).position,
        moves=game.moves,
        start=game.start,
    )


def _read_match(game: Game[P], journal: Journal) -> Iterator[Record[PlayedGame[P]]]:
    for key, record in sorted(journal.records.items()):
        line = journal.line_numbers[key]
        if not isinstance(record, GameRecord):
            raise InputError("the results are those of positions, and hold no games")
        rolls: Sequence[Sequence[int]] = record.rolls or [()] * len(record.moves)
        words = [with_roll(move, roll) for move, roll in zip(record.moves, rolls, strict=True)]
        try:
            start = game.parse_position(record.position)
            players = journal.settings["players"][record.pairing]
            first = record.starter ^ game.turn(start)
            title = " - ".join([players[first], players[1 - first]][: 2 - game._is_solo])
            yield Record(line, replace(parse_game(game, start, words), title=title))
        except InputError as error:
            yield Record(line, error=str(error))
