"""What a game may give a search beside its playouts: labels, constants, steps and a solver."""

from collections.abc import Callable
from dataclasses import dataclass
from enum import IntEnum
from typing import NamedTuple

from qmcts._arrays import Ints


class Status(IntEnum):
    OPEN = 0
    REPEATED = 1
    """Open, but the game has been here before."""

    LOST = 2
    DRAWN = 3
    WON = 4


# Compiled code takes plain numbers.
OPEN, REPEATED, LOST, DRAWN, WON = map(int, Status)

STAY = -1
"""As a choice for `advance`: judge the state itself."""

WINS_AT_ONCE, LOSES_AT_ONCE = -1, -2
"""As a move's label: it ends the game in a win, or lets the opponent's next move do so."""

LABELS = 256
"""Any other label is a number below this."""


@dataclass(frozen=True)
class Tuning:
    uct_exploration: float = 0.7
    """c in value + c * sqrt(ln N / n), for the player `uct`."""
    exploration: float = 0.5
    """The same for the tree of the other players."""
    prior_visits: float = 10.0
    """How many visits the guess at an untried move's value is worth. With 0, all are tried."""
    leaf_playouts: int = 4
    """Those of a new leaf where calls are not limited. Under a limit it gets one."""
    classical_horizon: int | None = None
    """Under a limit of calls, the usual horizon of a search that fires no Grover shot."""
    uct_horizon: int | None = None
    """The same for `uct`."""


MOST_MOVES = 256
MOVE_NUMBERS = 1 << 15
"""A move is a number below this, the same wherever it does the same. 0 is a pass."""


class Sight(IntEnum):
    """Flags for what a playout shows of the position that it starts from."""

    LOST = 1
    DRAWN = 2
    FORCED = 4
    """The side to move must answer a threat, so no line should end here."""
    MAY_PASS = 8
    """To pass here would almost surely be worse than the best move."""
    BY_CHANCE = 16
    """The dice had a say in the score."""


class Steps(NamedTuple):
    """The first three are `lean` functions. A state is a row of signed words."""

    list_moves: Callable[[Ints, Ints, Ints], int]
    """(state, moves, urgencies) fills the last two, and returns their length. A quiet move has
    urgency 0, one that must not be skimped has more, and one that looks a blunder has less.
    """
    make_move: Callable[[Ints, int, Ints], tuple[int, int]]
    """(state, move, reached) fills the last. It returns that state's key, and the plies since a
    move that cannot be undone.
    """
    play_out: Callable[[Ints, int, Ints], tuple[int, int]]
    """(state, seed, settings) gives one playout's score, as the circuit would, and a `Sight`."""
    name_move: Callable[[Ints, int], str]
    settings: Ints
    history: Ints
    """The keys of the game's positions that could come again, ending with the root's."""
    margin: int
    """The most that a quiet move usually gains, in steps of the score."""
    longest_lull: int
    """After this many plies that could all be undone, the game is drawn."""
