"""The outcome of every opening of the usual board, up to four stones.

The solver needs seconds for each, which a review cannot wait for. benchmarks/connect4_book.py
writes the file.
"""

import json
from functools import cache
from importlib.resources import files

from qmcts.plugin import Status

WIDTH, HEIGHT = 7, 6


@cache
def opening_book() -> dict[int, Status]:
    """By state, for the side to move. The file leaves out mirror images."""
    lists = json.loads(files(__package__).joinpath("openings.json").read_text("utf-8"))
    return {
        _state_after(
            [WIDTH - int(move) if is_mirrored else int(move) - 1 for move in moves]
        ): status
        for status in (Status.WON, Status.DRAWN, Status.LOST)
        for moves in lists[status.name.lower()].split()
        for is_mirrored in (False, True)
    }


def _state_after(columns: list[int]) -> int:
    occupied = waiting = 0
    for column in columns:
        occupied |= occupied + (1 << column * (HEIGHT + 1))
        waiting ^= occupied
    return occupied | waiting << 64
