"""Ur as text: a position such as `0136/238b light 2`, and the board in a terminal."""

import re
from collections.abc import Sequence
from typing import Any

from qmcts import InputError
from qmcts.plugin import FileFormat, Record, quoted
from qmcts.rules import State

from ._score import HOME, ROSETTES, SHARED

SIDES = ("light", "dark")
_POSITION = r"([0-9a-f]+)\s*/\s*([0-9a-f]+)\s+(light|dark)\s+(\d)"
_CELLS = re.compile(rf'(?i)"?\s*(?P<position>{_POSITION}) *"? *[;,\t](?P<values>.*)')
_MEN = ("[bold yellow]L[/]", "[bold cyan]D[/]")
# A side's own row. Its men enter on 1, run back along the middle row, and leave from e.
_OWN_ROW = (4, 3, 2, 1, None, None, 14, 13)


class UrFiles(FileFormat):
    position_pattern = rf"(?i:\b{_POSITION}\b)"
    data_pattern = r"(?i:\b[0-9a-f]{2,}/[0-9a-f]{2,}\b)"

    def parse_line(self, game: Any, line: str) -> Record[Any]:
        """A position, and perhaps a second cell that has each move with its value."""
        cells = _CELLS.fullmatch(line.strip())
        text, rest = cells.group("position", "values") if cells else (line, "")
        position, words = game.parse_position(text), rest.strip(' ;,"').split()
        if not words:
            return Record(position=position)
        try:
            values = map(float, words[1::2])
            scores = dict(zip(map(str.lower, words[::2]), values, strict=True))
        except ValueError:
            scores = {}
        if sorted(scores) != sorted(game.moves(position)) or not all(
            0 <= value <= 1 for value in scores.values()
        ):
            error = "after `;` each legal move needs its value, from 0 to 1, as in `0 0.34 3 0.31`"
            return Record(position=position, move_error=error)
        best = tuple(move for move in scores if scores[move] == max(scores.values()))
        return Record(position=position, best=best, scores=scores)


def parse_position(text: str, men: int) -> State:
    if not (found := re.fullmatch(_POSITION, text.strip().lower(), re.ASCII)):
        raise InputError(
            f"{quoted(text)} is not an ur position. Give a hex digit for each of light's men and "
            f"of dark's, the side to move and its roll, as in {'0' * men}/{'0' * (men - 1)}4 dark 2"
        )
    *digits, mover, roll = found.groups()
    if (counts := {len(side) for side in digits}) != {men}:
        fits = len(counts) == 1 and counts <= {*range(2, 8)}
        remedy = f": for this position, name the game ur:men={len(digits[0])}" * fits
        raise InputError(
            f"each side has {men} men, not {len(digits[0])} and {len(digits[1])}{remedy}"
        )
    if int(roll) > 4:
        raise InputError(f"four binary dice show 0 to 4, not {roll}")
    rows = [[side.count(f"{square:x}") for square in range(HOME)] for side in digits]
    for square, (light, dark) in enumerate(zip(*rows, strict=True)):
        if square and (light + dark if square in SHARED else max(light, dark)) > 1:
            raise InputError(f"square {square:x} holds more than one man")
    if not any(rows[0] + rows[1]):
        raise InputError("both sides have every man home, but the game ends when one has")
    side = SIDES.index(mover)
    return State(own=rows[side], other=rows[1 - side], side=side, roll=int(roll))


def _by_colour(position: State) -> tuple[Sequence[int], Sequence[int]]:
    return (position.other, position.own) if position.side else (position.own, position.other)


def format_position(position: State, men: int) -> str:
    light, dark = (
        "".join(f"{square:x}" * count for square, count in enumerate(row)).ljust(men, "f")
        for row in _by_colour(position)
    )
    return f"{light}/{dark} {SIDES[position.side]} {position.roll}"


def why_not(position: State, move: int) -> str:
    """The reason that a move is not legal."""
    side, target = SIDES[position.side], move + position.roll
    if move == HOME:
        return f"{side} can move, and so may not pass"
    if not position.roll:
        return "a roll of 0 moves no man"
    if not position.own[move]:
        return f"{side} has no man {f'on {move:x}' if move else 'waiting'}"
    if target > HOME:
        return f"the man on {move:x} needs exactly {HOME - move} to leave"
    if position.own[target]:
        return f"{side} already has a man on {target:x}"
    return f"the man on the rosette {target:x} is safe"


def draw_board(position: State, men: int, moves: Sequence[str]) -> str:
    rows = _by_colour(position)

    def cell(square: int | None, *sides: int) -> str:
        if square is None:
            return "    "
        man = next((_MEN[side] for side in sides if rows[side][square]), "[dim].[/]")
        mark = "[magenta]*[/]" if square in ROSETTES else " "
        return f"[dim]{square:x}[/]{man}{mark} "

    def own_row(side: int) -> str:
        return "".join(cell(square, side) for square in _OWN_ROW).rstrip()

    def tally(side: int) -> str:
        waiting, home = rows[side][0], men - sum(rows[side])
        return f"{_MEN[side]} {SIDES[side]}: {waiting} waiting, {home} home"

    middle = "".join(cell(square, 0, 1) for square in SHARED).rstrip()
    lines = [tally(1), own_row(1), middle, own_row(0), tally(0)]
    if moves:
        lines += ["", f"{SIDES[position.side]} has rolled {position.roll}"]
        lines += [
            ", ".join(_told(move, position.roll) for move in moves[at : at + 3])
            for at in range(0, len(moves), 3)
        ]
    return "\n".join(lines)


def _told(move: str, roll: int) -> str:
    if move == "pass":
        return "and must [bold]pass[/]"
    target = int(move, 16) + roll
    return f"[bold]{move}[/] to {'home' if target == HOME else f'{target:x}'}"
