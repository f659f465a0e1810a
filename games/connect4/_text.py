"""Other ways to write a Connect Four position: columns as letters, or the whole board."""

import re
from collections.abc import Sequence
from typing import Any

from qmcts import InputError
from qmcts.plugin import quoted

from .._digits import SEPARATORS, DigitFiles

LETTERS = "abcdefghi"

_SIDES = {"x": 0, "1": 0, "o": 1, "2": 1, "-1": 1} | dict.fromkeys("b0._-")
_MAX_TRIES = 300_000  # dead ends: bounds the time spent on a board that no game reaches


class ConnectFourFiles(DigitFiles):
    # Also columns as letters, even with a typo among them, and cells such as `d1 d2`.
    data_pattern = (
        rf"{DigitFiles.data_pattern}|\b[a-g][1-6]\W+[a-g][1-6]\W*$|[:=,;\t] *[a-g]{{2,}}\b"
        r"|^\W*(?!(?i:id|game|dat[ae]|name)\b)"
        r"([a-i]{2,}|[A-I]{2,}|(?=\w{4})([a-g]*+[h-z][a-g]*+|[A-G]*+[H-Z][A-G]*+))\b"
    )

    def __init__(self) -> None:
        super().__init__(cells=16)  # of the smallest board

    def cell_names(self, game: Any) -> Sequence[Sequence[str]]:
        return [[f"{x}{y}" for x in LETTERS[: game.width]] for y in range(game.height, 0, -1)]

    def find_board(self, game: Any, line: str) -> re.Match[str] | None:
        # Cells as numbers look like any others, so at most one field may follow them.
        cell, gap = r"(?:-1|[012])(?:\.0)?", r"[\s,;|\"\[\]]"
        others = game.width * game.height - 1
        numbers = rf"{gap}*+{cell}(?:{gap}++{cell}){{{others}}}(?={gap}*$|{gap}++[^\s,;|]+{gap}*$)"
        return super().find_board(game, line) or re.match(numbers, line)


def in_digits(game: Any, text: str) -> str:
    """The text as it is, or for a board, moves that lead to it."""
    bare = SEPARATORS.sub("", text).lower()
    if re.search("[0-9]", bare) and re.search("[a-i]", bare) and not re.search("[xo/]", bare):
        raise InputError(f"{quoted(text)} mixes columns as digits and as letters")
    marks = re.findall(r"-1|[^/]", re.sub(r"(?<=\d)\.0", "", bare))
    count = game.width * game.height
    # Marks such as 1 and 2 could be moves, but no game in two columns comes within 7 of full.
    if not set(marks) <= _SIDES.keys() or (len(marks) < count - 7 and not re.search("[xo/]", bare)):
        return text
    if len(marks) != count:
        raise InputError(f"{quoted(text)} has {len(marks)} cells, but the board has {count}")
    kinds = {"." if mark in "_-" else mark for mark in marks}
    if len({_SIDES[mark] for mark in kinds}) < len(kinds):
        raise InputError(
            f"of the marks {' '.join(sorted(kinds))}, two mean the same, or one is another "
            "player's: write X, O and . only"
        )
    if "b" in marks and "/" not in bare:
        order = "column by column from the bottom left"
        columns = [marks[x * game.height : (x + 1) * game.height] for x in range(game.width)]
    else:
        order = "row by row from the top left"
        columns = [marks[x :: game.width][::-1] for x in range(game.width)]
    try:
        return _moves_to(game, [[_SIDES[mark] for mark in column] for column in columns])
    except InputError as error:
        raise InputError(f"the board, read {order}, is impossible: {error}") from None


def _moves_to(game: Any, columns: list[list[int | None]]) -> str:
    stacks = [[side for side in column if side is not None] for column in columns]
    for x, stack in enumerate(stacks):
        if stack != columns[x][: len(stack)]:
            raise InputError(f"a stone floats in column {x + 1}")
    stones = sum(map(len, stacks))
    second = sum(map(sum, stacks))
    if second != stones // 2:
        raise InputError(f"X moves first, so it cannot have {stones - second} stones to {second}")
    dead_ends: set[int] = set()

    def extend(position: Any, heights: list[int]) -> str | None:
        if sum(heights) == stones:
            return str(position.played)
        if position.occupied in dead_ends or game.result(position) is not None:
            return None
        for x in sorted(range(game.width), key=lambda x: heights[x] - len(stacks[x])):
            if stacks[x][heights[x] : heights[x] + 1] == [game.turn(position)]:
                raised = [height + (at == x) for at, height in enumerate(heights)]
                if (moves := extend(game.play(position, str(x + 1)), raised)) is not None:
                    return moves
        dead_ends.add(position.occupied)
        if len(dead_ends) > _MAX_TRIES:
            raise InputError("no order of moves was found that leads to it")
        return None

    moves = extend(game.start(), [0] * game.width)
    if moves is None:
        raise InputError("no order of moves leads to it")
    return moves
