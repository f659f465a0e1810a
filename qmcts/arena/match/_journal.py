"""A comparison's result file: one line of settings, then one line for each game or position.

A game that has PGN is kept in that form too. A file takes the oldest version, from 2 on, that can
hold its results, so that what read such files before still does.
"""

import json
import math
from collections.abc import Callable, Mapping, Sequence
from dataclasses import asdict
from functools import cache
from pathlib import Path
from typing import Any, get_args, get_origin, get_type_hints

from qmcts._errors import InputError, printable, quoted
from qmcts.arena._folder import append_text, replace_text, set_aside
from qmcts.arena.match._contestants import same_players
from qmcts.arena.match._jobs import replay
from qmcts.arena.match._records import AnswerRecord, Effort, GameRecord, StoredResult
from qmcts.arena.match._statistics import outcome
from qmcts.game._game import Game
from qmcts.game._view import PGN_RESULTS

FORMAT, VERSION = "qmcts-compare", 3

_HEADER_START = json.dumps({"format": FORMAT})[:-1]
_hints: Callable[[type], dict[str, Any]] = cache(get_type_hints)


class Journal:
    """Reads what the folder holds. Nothing is written before `begin`."""

    def __init__(self, folder: Path, game: Game[Any]) -> None:
        self._game, self._format_pgn = game, game.make_view().format_pgn
        self._path, self._pgn_path = folder / "results.jsonl", folder / "games.pgn"
        self._name = quoted(str(self._path))
        self.settings: dict[str, Any] = {}
        self.records: dict[tuple[int, int], StoredResult] = {}
        self.notes: list[str] = []
        self._wanted: dict[str, Any] = {}
        self.line_numbers: dict[tuple[int, int], int] = {}
        self._version = self._least_version = 3 if game._has_dice or game._is_solo else 2
        if self._path.exists():
            self._read(_lines(self._path))

    @classmethod
    def of_lines(cls, game: Game[Any], path: Path, lines: Sequence[str]) -> "Journal":
        """Only to be read: a result file under any name."""
        journal = cls(path, game)
        journal._name = quoted(str(path))
        journal._read(lines)
        return journal

    def has_players(self, players: Sequence[Sequence[str]]) -> bool:
        return bool(self.records) and same_players(self.settings["players"], players, self._version)

    def require(self, settings: Mapping[str, Any]) -> None:
        """Refuse other settings than those of the results so far."""
        for key, value in settings.items() if self.records else ():
            same = self.has_players(value) if key == "players" else self.settings.get(key) == value
            if not same:
                raise InputError(
                    f"{self._name} was made with different settings: {key} was "
                    f"{json.dumps(self.settings.get(key))} and is now {json.dumps(value)}. "
                    "Repeat the first command, or choose another --out"
                )

    def check_rolls(self) -> None:
        """Replay every game with dice. Call it once the settings show that they are this game's."""
        for key, record in self.records.items() if self._game._has_dice else ():
            try:
                if isinstance(record, GameRecord):
                    replay(self._game, record)
            except InputError as error:
                raise InputError(
                    f"line {self.line_numbers[key]} of {self._name} is damaged ({error}). Delete "
                    "that line to have it redone. If the game has changed, choose another --out"
                ) from None

    def begin(self, settings: Mapping[str, Any]) -> None:
        """Mend what a kill left. A file of version 1 stays as it is until a result is added."""
        self._wanted = dict(settings)
        if not self.records:
            self.settings, self._version = self._wanted, self._least_version
        if self._has_pgn:
            self._mend_pgn()
        if self._version > 1:
            self._rewrite()

    def append(self, record: StoredResult) -> None:
        is_fractional = isinstance(record, GameRecord) and record.score != outcome(record.score)
        if self._version < (needed := 3 if is_fractional else self._least_version):
            self._migrate(needed)
        # The result file goes first, as the PGN can be made again from it.
        append_text(self._path, json.dumps(_fields(record)) + "\n")
        self.records[record.pairing, record.number] = record
        if self._has_pgn:
            append_text(self._pgn_path, self._pgn(record))

    def _migrate(self, version: int) -> None:
        self.settings, self._version = self._wanted, version
        self._rewrite()
        if self._has_pgn:
            replace_text(self._pgn_path, self._all_pgn())

    def _rewrite(self) -> None:
        header = {"format": FORMAT, "version": self._version, "settings": self.settings}
        lines = [header, *map(_fields, self.records.values())]
        replace_text(self._path, "".join(json.dumps(line) + "\n" for line in lines))

    @property
    def _has_pgn(self) -> bool:
        return self._format_pgn is not None and self.settings["kind"] == "match"

    def _pgn(self, record: StoredResult) -> str:
        assert isinstance(record, GameRecord)
        assert self._format_pgn is not None
        try:
            tags, comments = _annotations(
                self._game, record, self.settings["players"][record.pairing]
            )
            return self._format_pgn(record.position, record.moves, tags, comments)
        except ValueError as error:
            raise InputError(f"game {record.number} of {self._name} is damaged: {error}") from None

    def _all_pgn(self) -> str:
        return "".join(map(self._pgn, self.records.values()))

    def _mend_pgn(self) -> None:
        wanted = self._all_pgn()
        present = "\n".join(_lines(self._pgn_path)) if self._pgn_path.exists() else ""
        if not wanted.startswith(present.rstrip("\0 \n")):
            kept = quoted(str(set_aside(self._pgn_path)))
            self.notes.append(f"games.pgn did not match the results, and is kept as {kept}.")
        replace_text(self._pgn_path, wanted)

    def _read(self, text: Sequence[str]) -> None:
        numbered = enumerate((line.strip("\0\x1a \t") for line in text), 1)
        lines = [(number, line) for number, line in numbered if line]
        if not lines or (len(lines) == 1 and _is_torn(lines[0][1], _HEADER_START)):
            return
        self._read_header(lines.pop(0)[1])
        if lines and _is_torn(lines[-1][1], "{"):
            self.notes.append(
                f"Line {lines.pop()[0]} of {self._name} was cut short, and is redone."
            )
        for number, line in lines:
            try:
                record = _parse_record(json.loads(line), self.settings)
            except (ValueError, TypeError, KeyError):
                raise InputError(
                    f"line {number} of {self._name} is damaged. Delete that line to have it redone"
                ) from None
            self.records.setdefault((record.pairing, record.number), record)
            self.line_numbers.setdefault((record.pairing, record.number), number)

    def _read_header(self, line: str) -> None:
        try:
            header = json.loads(line)
        except ValueError:
            header = None
        if not isinstance(header, dict) or header.get("format") != FORMAT:
            raise InputError(f"{self._name} is not a result file of qmcts compare")
        if header.get("version") not in range(1, VERSION + 1):
            raise InputError(
                f"{self._name} has format version {json.dumps(header.get('version'))}, "
                f"and this qmcts reads up to version {VERSION}"
            )
        settings = header.get("settings")
        seed = settings.get("seed") if isinstance(settings, dict) else None
        if not isinstance(seed, int) or seed < 0:
            raise InputError(f"the settings on the first line of {self._name} are damaged")
        self.settings, self._version = header["settings"], header["version"]


def _annotations(
    game: Game[Any], record: GameRecord, names: Sequence[str]
) -> tuple[dict[str, str], list[list[str]]]:
    """A game's PGN tags, and the comments on its start and on each move."""
    white = record.starter ^ game.turn(game.parse_position(record.position))
    tags = {
        "Event": "qmcts compare",
        "Round": f"{record.pairing + 1}.{record.number + 1}",
        "White": printable(names[white]),
        "Black": printable(names[1 - white]),
        "Result": PGN_RESULTS[outcome(1 - record.score if white else record.score)],
    }
    if record.date:
        tags["Date"] = record.date.replace("-", ".")
    comments: list[list[str]] = [[] for _ in range(len(record.moves) + 1)]
    figures = zip(record.move_values, record.move_calls, record.move_seconds, strict=True)
    for own, (value, calls, seconds) in zip(comments[1:], figures, strict=False):
        words = [] if value is None else [value if isinstance(value, str) else f"p={value:.4g}"]
        words += [] if calls is None else [f"calls={calls}"]
        own.append(" ".join([*words, f"time={seconds:.3f}s"]))
    for player, forfeit in enumerate(record.forfeits):
        if forfeit:
            tags["Termination"] = "rules infraction"
            comments[-1].append(f"{game.sides[player ^ white]} {forfeit}")
    return tags, comments


def is_header(line: str) -> bool:
    return line.lstrip().startswith("{") and json.dumps(FORMAT) in line


def _lines(path: Path) -> list[str]:
    """However an editor has saved the file."""
    data = path.read_bytes()
    return data.decode(json.detect_encoding(data), "replace").splitlines()


def _is_torn(line: str, start: str) -> bool:
    """Whether this is the first part of a line that begins with `start`."""
    try:
        json.loads(line)
    except ValueError:
        return line.startswith(start) or start.startswith(line)
    return False


def _fields(record: StoredResult) -> dict[str, Any]:
    """Version 2 has no `rolls` or `luck`, so they are left out where there are none."""
    return dict(one for one in asdict(record).items() if one not in [("rolls", []), ("luck", None)])


def _parse_record(fields: dict[str, Any], settings: Mapping[str, Any]) -> StoredResult:
    efforts = [Effort(**effort) for effort in fields["efforts"]]
    kind = GameRecord if settings["kind"] == "match" else AnswerRecord
    record = kind(**{**fields, "efforts": efforts})
    for_each_player: list[Sequence[object]] = [record.efforts, record.forfeits]
    sound = 0 <= record.pairing < len(settings["players"]) and record.number >= 0
    if isinstance(record, GameRecord):
        sound &= 0 <= record.score <= 1 and record.starter in (0, 1)
        sound &= math.isfinite(record.luck or 0)
        lengths = {len(record.move_values), len(record.move_calls), len(record.move_seconds)}
        sound &= lengths in ({0}, {len(record.moves)}) and len(record.rolls) in (
            0,
            len(record.moves),
        )
    else:
        for_each_player += [record.moves, record.correct]
    sound &= all(len(values) == 2 for values in for_each_player)
    if not (sound and all(map(_is_well_typed, [record, *efforts]))):
        raise ValueError
    return record


def _is_well_typed(record: object) -> bool:
    def fits(value: object, hint: Any) -> bool:
        if get_origin(hint) is list:
            return isinstance(value, list) and all(fits(item, *get_args(hint)) for item in value)
        return isinstance(value, int | float if hint is float else hint)

    return all(fits(getattr(record, name), h) for name, h in _hints(type(record)).items())
