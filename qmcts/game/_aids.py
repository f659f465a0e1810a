"""What a game tells a search beside its playouts: statuses, constants, steps and a solver."""

from collections.abc import Callable
from dataclasses import dataclass
from enum import IntEnum
from typing import NamedTuple, Protocol

from qmcts._arrays import Ints


class Status(IntEnum):
    """What is known of a state, for its side to move."""

    OPEN = 0
    REPEATED = 1
    """Open, but the game has been here before."""

    LOST = 2
    DRAWN = 3
    WON = 4


# Compiled code takes plain numbers.
OPEN, REPEATED, LOST, DRAWN, WON = map(int, Status)
# Only games of `qmcts.rules` have these two.
EXACT = 5
"""The value is known, but is no win, draw or loss: a result in between, or a mean over dice."""
ROLLING = 6
"""Open: a move has been chosen, and its dice are yet to fall. The choices are their rolls."""
FOR_OPPONENT = {status: status for status in range(ROLLING + 1)} | {LOST: WON, WON: LOST}

STAY = -1
"""As a choice for `advance`: play no move, and give the status of the state itself."""

WINS_AT_ONCE, LOSES_AT_ONCE = -1, -2
"""As a move's label: it ends the game in a win, or lets the opponent's next move do so."""
LABELS = 256
"""Any other label is a number below this, so that it fits in a byte."""

MOST_MOVES = 256
"""In one position, for a search that looks ahead. Chess has up to 218."""
MOVE_NUMBERS = 1 << 15
"""In `Steps` a move is a number below this, such as two squares and a promotion. The same move has
the same number in every position, and 0 is the null move. Moves that differ only in their lowest
six bits share a continuation history.
"""


@dataclass(frozen=True)
class Tuning:
    """The constants with which the searches play a game. The defaults suit win, draw or loss."""

    uct_exploration: float = 0.7
    """c in value + c * sqrt(ln N / n), for the player `uct`."""
    exploration: float = 0.5
    """The same for the tree of the other players."""
    prior_visits: float = 10.0
    """How many visits the prior on an untried move's value is worth. With 0, all are tried."""
    leaf_playouts: int = 4
    """The playouts of a new leaf where calls are not limited. Under a limit it gets one."""
    classical_horizon: int | None = None
    """Under a limit of calls, the usual horizon of a search that fires no Grover shot."""
    uct_horizon: int | None = None
    """The same for `uct`."""
    cut: float | None = None
    """For a score that can stand in for the rest of a game: the plies by which a playout without
    luck grows each time that the budget doubles. With None it is played to its end.
    """


class Sight(IntEnum):
    """Flags that a playout returns beside its score, about the position that it starts from."""

    LOST = 1
    DRAWN = 2
    FORCED = 4
    """The side to move is in check, or under a like threat. The search is extended here."""
    MAY_PASS = 8
    """Null-move pruning is safe here, since zugzwang is unlikely."""
    BY_CHANCE = 16
    """The score depended on the playout's dice."""


class Steps(NamedTuple):
    """Compiled move generation and evaluation, for deep alpha-beta.

    The first three are `lean` functions. A state is a row of signed words. Every move, the null
    move too, gives the turn to the other side. A playout that does not return `Sight.BY_CHANCE`
    is cached under its state's hash key. The source explains each field.
    """

    list_moves: Callable[[Ints, Ints, Ints], int]
    """(state, moves, scores) fills the last two, and returns their length. The scores order the
    moves: 0 for a quiet one, more for a tactical one that must not be pruned or reduced, and less
    for a likely blunder.
    """
    make_move: Callable[[Ints, int, Ints], tuple[int, int]]
    """(state, move, reached) fills the last. It returns that state's hash key, and its halfmove
    clock: the plies since the last irreversible move.
    """
    play_out: Callable[[Ints, int, Ints], tuple[int, int]]
    """(state, seed, settings) gives one playout's score, as the circuit would, and a `Sight`."""
    name_move: Callable[[Ints, int], str]
    settings: Ints
    history: Ints
    """The hash keys of the game's positions that could repeat, ending with the root's."""
    margin: int
    """The futility margin: the most that a quiet move usually gains, in steps of the score."""
    longest_lull: int
    """The halfmove clock at which the game is drawn: 100 for the fifty-move rule."""
    forcing_score: int = 0
    """A move with a score from 1 to this is quiet but forcing: it may be reduced, not pruned."""


class Solver(Protocol):
    """An exact classical search. The tree calls on it when time is the only limit.

    To use several threads, give it a method `for_threads(count)` too. That returns as many other
    solvers, which may be asked at the same time as this one, and even the same question.

    A review asks it too, and first tries its method `look_up(state)`, if it has one. That returns
    a `Status` from an opening book, or None.
    """

    def can_try(self, state: int, seconds: float) -> bool:
        """Whether there is any hope of solving this state's moves in time. Asked once a move."""

    def reaches(self, state: int, status: int, most_nodes: int) -> tuple[bool | None, int]:
        """Whether the side to move in an open state can force at least a `Status`, DRAWN or WON,
        and the nodes searched. None if they were too few: asked again, it goes on.
        """
