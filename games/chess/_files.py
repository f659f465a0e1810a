"""Chess files: a FEN or EPD a line, tables of them, and PGN."""

import re
from collections.abc import Iterator, Mapping, Sequence
from contextlib import suppress
from dataclasses import replace
from typing import Any

import chess

from qmcts import InputError
from qmcts.plugin import FileFormat, Lines, Record, quoted

from ._fen import CHECK_COUNTS, parse_fen, parse_operations, without_strings
from ._pgn import MAX_PLIES, TOO_MANY_PLIES, read_games
from ._pgn_tokens import BOARD, SAN, starts_pgn

_UCI = r"[a-h][1-8][a-h][1-8][qrbn]?"
_BOARD = re.compile(BOARD)
# Lichess's older dumps have no header: an id of five characters, the FEN, then moves in pairs.
_PUZZLE = re.compile(rf'[,;\t] *"?(?P<moves>{_UCI} {_UCI}( {_UCI} {_UCI})*)"?[,;\t]')
_PUZZLE_COLUMNS = {"puzzleid", "ratingdeviation", "nbplays", "themes", "gameurl"}
_LABEL = re.compile(r"(?i)\W*\b((position\s+)?fen|epd|position|setboard)\W*$")
_STARTPOS = re.compile(r"(?i)(position\s+)?startpos\b")
_COUNTERS = re.compile(r"\S+\s+[wb]\s+\S+\s+[^\s;,]+\s+\d+(?P<number>\s+\d)?")
_SCORES = {"ce", "dm", "wdl", "dtz", "dtm"}
_NOT_A_MOVE = re.compile(r"^\d*\.+|[+#!?]+$|^(e\.p\.|or)$")


class ChessFiles(FileFormat):
    position_pattern = rf"{BOARD} +[wb] +\S+ +[^\s,;]+(?: +\d+ +\d+(?![^\s,;]))?(?:{CHECK_COUNTS})?"
    data_pattern = (
        rf"^\W*([1-8pnbrqkPNBRQK]+/|{SAN}(?!\w)|startpos)|(/[1-8pnbrqkPNBRQK]+){{3}}"
        rf"|\b{SAN}\W+(\d+\W+)?{SAN}(?!\w)|\b1\. *{SAN}\W*$|^\W*(?i:fen|epd) *[:=]"
    )
    # A perft file has other records between its positions.
    comment_pattern = r"id\s[^/]*$|perft\s+\d+\s+\d+$"

    def parse_line(self, game: Any, line: str) -> Record[chess.Board]:
        if start := _STARTPOS.match(line):
            line = chess.STARTING_FEN + line[start.end() :]
        board = _BOARD.search(line)
        if board is None:
            if re.match(rf"{SAN}(?![\w/])", line):
                raise InputError(
                    f"{quoted(line)} needs move numbers, or `startpos moves` before it"
                )
            return _parse_epd(re.sub(r"(?i)^(position\s+)?(fen|epd)\b:?\s*(?=\S)", "", line))
        label, text = line[: board.start()], line[board.start() :]
        if label.endswith(('"', "'")):  # a cell of CSV or a string of JSON
            mark = label[-1]
            cell = re.match(rf"((?>(?:[^{mark}]++|{mark}{mark})*)){mark}?", text)
            assert cell is not None
            text = cell[1].replace(2 * mark, mark) + text[cell.end() :]
        elif label.endswith(("[", "(")):
            text = re.sub(r"[])]", " ", text, count=1)
        record = _parse_epd(text)
        if re.match(r"\W*\{\s*[\"']", label) and not (record.best or record.avoid):
            cause = "of JSON, only the FEN is read. Save CSV with the columns `fen` and `best`"
            record = replace(record, move_error=cause)
        name = _LABEL.sub("", label[-200:]).strip(
            " \t,;:.|\"'[({"
        )  # cut, to bound the regex's time
        if re.fullmatch(r"\w{5}", name) and (puzzle := _PUZZLE.search(text)):
            record = _as_puzzle(record, puzzle["moves"])
        return replace(record, id=record.id or name or None)

    def parse_row(self, game: Any, text: str, row: Mapping[str, str]) -> Record[chess.Board]:
        _require_chess(row.get("variant", ""))
        if starts_pgn(text) or re.match(rf"{SAN}(?![\w/])", text):
            record = self._parse_game(game, text)
        else:
            record = self.parse_line(game, text)
        moves = row.get("moves", "")
        is_rated = "rating" in row and re.fullmatch(rf"{_UCI}( {_UCI})+", moves)
        if "moves" in row and _BOARD.search(text) and (is_rated or row.keys() & _PUZZLE_COLUMNS):
            return _as_puzzle(record, moves)
        cell = re.sub(r"[][',|]", " ", row.get("best", ""))
        best = _moves(parse_operations(f"bm {cell}")["bm"])
        if "solution" in row and record.position is not None:
            with suppress(InputError):  # a line of play, of which the first move is the answer
                _played(record.position.copy(stack=False), best)
                best = best[:1]
        return replace(record, best=best or record.best)

    def read_games(self, game: Any, line: str, lines: Lines) -> Iterator[Record[Any]] | None:
        if starts_pgn(line):
            return read_games(lines, lambda text: self.parse_line(game, text))
        return None

    def moves_of(self, game: Any, record: Record[Any]) -> tuple[chess.Board, Sequence[str]]:
        board = record.position
        assert board is not None
        return board.root(), [move.uci() for move in board.move_stack]

    def annotate(
        self, start: Any, source: Any, moves: Sequence[Any], comments: Sequence[str]
    ) -> str:
        from ._annotating import annotated_pgn  # It loads chess.engine, and with that asyncio.

        return annotated_pgn(start, source or (), moves, comments)

    def _parse_game(self, game: Any, text: str) -> Record[chess.Board]:
        lines = Lines([f"{'' if starts_pgn(text) else '1. '}{text}".split("\n")])
        records = list(read_games(lines, lambda text: self.parse_line(game, text)))
        for record in records:
            if record.error is not None:
                raise InputError(record.error)
        if len(records) != 1:
            raise InputError(f"the cell holds {len(records)} games")
        return records[0]


def _parse_epd(text: str) -> Record[chess.Board]:
    board, rest, notes = parse_fen(text)
    if _BOARD.search(without_strings(rest)):
        raise InputError("the line holds more than one position")
    if (counters := _COUNTERS.match(text)) and not rest.startswith("moves"):
        clock, number = board.halfmove_clock, board.fullmove_number
        # A halfmove clock past the fifty-move rule is believed only if the game is long enough.
        if clock > (max(100, 2 * number) if counters["number"] else 99):
            raise InputError(
                f"{clock} may be the halfmove clock or a score. Give a clock with a move number "
                "that fits it, or put a comma before a score"
            )
        if clock and not counters["number"]:
            notes += (f"read {clock} as the halfmove clock, and not as a score",)
    if rest.split()[:1] == ["moves"]:
        return Record(position=_played(board, rest.split()[1:]), notes=notes)
    operations = parse_operations(rest)
    _require_chess(" ".join(operations.get("variant", ())))
    best, avoid = (_moves(operations.get(opcode, [])) for opcode in ("bm", "am"))
    is_mate_count = bool(best) and best[0].startswith("#")
    return Record(
        position=board,
        notes=notes,
        id=" ".join(operations.get("id", ())) or None,
        best=() if is_mate_count else best,
        avoid=avoid,
        score=rest if is_mate_count or operations.keys() & _SCORES else None,
    )


def _require_chess(name: str) -> None:
    """Only a variant that python-chess knows is refused: the word also names an opening's line."""
    if not name:
        return
    from chess.variant import VARIANTS  # Few files name one, and every start would load it.

    for variant in VARIANTS[1:]:
        if name.lower() in map(str.lower, variant.aliases):
            raise InputError(f"the position is of a chess variant, {quoted(name)}")


def _moves(operands: list[str]) -> tuple[str, ...]:
    """Without numbers and signs. No move is near 100 characters: the cut bounds regex time."""
    words = (_NOT_A_MOVE.sub("", word[:100]) for word in " ".join(operands).split())
    return tuple(filter(None, words))


def _as_puzzle(record: Record[chess.Board], moves: str) -> Record[chess.Board]:
    """Lichess gives the position before the opponent's move. The second move solves it."""
    line = re.findall(r"[\w=+#-]+", moves)
    if not line or record.position is None:
        raise InputError("the puzzle has no moves")
    board = _played(record.position, line[:1])
    # Lichess also accepts any mate in one.
    mates = [move.uci() for move in board.legal_moves if _mates(board, move)]
    return replace(record, position=board, best=(*line[1:2], *mates))


def _mates(board: chess.Board, move: chess.Move) -> bool:
    board.push(move)
    is_mate = board.is_checkmate()
    board.pop()
    return is_mate


def _played(board: chess.Board, moves: Sequence[str]) -> chess.Board:
    if len(moves) > MAX_PLIES:
        raise InputError(TOO_MANY_PLIES)
    for text in moves:
        try:
            move = board.parse_san(text)
        except ValueError:
            move = chess.Move.null()
        if not move:
            raise InputError(f"{quoted(text)} is not a legal move in {board.fen()}")
        board.push(move)
    return board
