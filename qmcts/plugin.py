"""What the author of a game needs: subclass `Game`, and test it with `check_game`.

A register is a list of bits, least significant first.
"""

from typing import TYPE_CHECKING, Any

from qmcts._errors import quoted, unknown
from qmcts.circuit._bit import FALSE, TRUE, Bit, all_of, any_of, if_else, parity
from qmcts.circuit._builder import Builder
from qmcts.circuit._choice import choose
from qmcts.circuit._loop import Loop
from qmcts.circuit._register import (
    Register,
    add,
    constant,
    count,
    decode,
    either,
    encode,
    equal,
    less_than,
    resized,
    select,
    subtract,
)
from qmcts.compiling._jit import compiled, inlined, lean
from qmcts.files._format import FileFormat, Record
from qmcts.files._source import Lines
from qmcts.game._aids import LOSES_AT_ONCE, WINS_AT_ONCE, Sight, Solver, Status, Steps, Tuning
from qmcts.game._game import Game, Playouts
from qmcts.game._reward import Reward
from qmcts.game._view import Board, Cell, View
from qmcts.playout._check import check_game
from qmcts.tracing._number import to_bits, to_number

if TYPE_CHECKING:
    from qmcts.compiling._prefetch import prefetch

__all__ = [
    "FALSE",
    "LOSES_AT_ONCE",
    "TRUE",
    "WINS_AT_ONCE",
    "Bit",
    "Board",
    "Builder",
    "Cell",
    "FileFormat",
    "Game",
    "Lines",
    "Loop",
    "Playouts",
    "Record",
    "Register",
    "Reward",
    "Sight",
    "Solver",
    "Status",
    "Steps",
    "Tuning",
    "View",
    "add",
    "all_of",
    "any_of",
    "check_game",
    "choose",
    "compiled",
    "constant",
    "count",
    "decode",
    "either",
    "encode",
    "equal",
    "if_else",
    "inlined",
    "lean",
    "less_than",
    "parity",
    "prefetch",
    "quoted",
    "resized",
    "select",
    "subtract",
    "to_bits",
    "to_number",
    "unknown",
]


def __getattr__(name: str) -> Any:
    if name != "prefetch":
        raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
    from qmcts.compiling._prefetch import prefetch  # Only now, since it loads numba.

    return prefetch
