"""A position on the search path: settle its moves that need no search, and order the others.

Both are done without branches and for whole vectors, so that LLVM gives each move a SIMD lane.
"""

from typing import Any, NamedTuple, TypeAlias

import numpy as np
from numba.cpython.unsafe.numbers import trailing_zeros

from qmcts.plugin import inlined, lean

from ... import Ints
from .._bitboards import ONE, ZERO, fours, in_fours, popcount, winning_cells

Struct: TypeAlias = Any  # a numpy record, or an array of them

DRAW, WIN, BOTH = np.uint64(1), np.uint64(2), np.uint64(3)
"""Goals. A move reaches a goal if the opponent then misses the other one, `BOTH - goal`."""

LANES = 16  # a power of two with room for nine columns
FAILS, UNKNOWN, SUCCEEDS = 0, LANES, 1 << 40
"""A move's score. An ordering score lies between the last two, with the lane in its low bits."""

FRAME = np.dtype(
    [
        # A lane for each move, so that one vector instruction works on several.
        ("cell", np.uint64, LANES),
        ("centrality", np.int64, LANES),  # of the cell
        ("score", np.int64, LANES),
        ("replies", np.uint64, LANES),  # those that do not lose at once
        ("threats", np.uint64, LANES),  # the empty cells that would then complete a four
        ("dangers", np.uint64, LANES),  # the opponent's fours that claimeven does not stop
        ("ours", np.uint64, LANES),  # the empty cells, and the stones that may yet be in a four
        ("theirs", np.uint64, LANES),
        ("mover", np.uint64),
        ("waiting", np.uint64),
        ("goal", np.uint64),
        ("empty", np.int64),  # how many cells a move leaves
        ("moves", np.uint64),
        ("chosen", np.uint64),  # the lane that is being searched
        ("begun", np.int64),  # the count of nodes when it was chosen
    ]
)

_VECTOR = np.uint64(4)  # words in an AVX2 register: whole vectors need no scalar remainder loop
# Move-ordering weights, fitted to the nodes that random positions of 9 to 11 stones took.
_COLUMN_OFF_CENTRE, _ROW_OFF_CENTRE = -6, -5  # for each half of a cell
_THREAT, _GOOD_THREAT, _FORCING, _SPOILS_OWN_THREAT = 20, 28, 30, -54
_REPLY, _DANGER = -10, -6  # for each of a frame's `replies` and `dangers`
_ABOVE_ZERO = 10_000  # lifts every ordering score above UNKNOWN


class BoardMasks(NamedTuple):
    height: int
    cells: np.uint64
    bottom: np.uint64
    upper: np.uint64
    """The top row, and every second row below it."""

    @classmethod
    def of_size(cls, width: int, height: int) -> "BoardMasks":
        bottom = sum(1 << column * (height + 1) for column in range(width))
        upper = sum(bottom << row for row in range(height - 1, -1, -2))
        return cls(height, *map(np.uint64, ((bottom << height) - bottom, bottom, upper)))


def cell_centrality(width: int, height: int) -> Ints:
    """The ordering score of each cell, indexed by its bit."""
    column, row = np.divmod(np.arange(64), height + 1)
    off_centre = abs(2 * column - width + 1), abs(2 * row - height + 1)
    return np.array(_COLUMN_OFF_CENTRE * off_centre[0] + _ROW_OFF_CENTRE * off_centre[1], np.int64)


@lean
def list_moves(frame: Struct, cells: np.uint64, centrality: Ints) -> None:
    moves = ZERO
    while cells:
        frame["cell"][moves] = cells & -cells
        frame["centrality"][moves] = centrality[trailing_zeros(cells)]
        cells &= cells - ONE
        moves += ONE
    frame["moves"] = moves


@inlined
def _up_to_first(stops: np.uint64, board: BoardMasks) -> np.uint64:
    """In each column, the cells up to and including the lowest stop."""
    stops |= board.bottom << np.uint64(board.height)
    return stops ^ (stops - board.bottom)


@inlined
def _claimeven(
    own: np.uint64, other: np.uint64, threats: np.uint64, is_odd: bool, board: BoardMasks
) -> tuple[bool, np.uint64, bool]:
    """What `own` is sure of by always answering in the opponent's column: the rule "claimeven"
    of Victor Allis's thesis (1988). `threats` are its own, above the playable cells.

    Pair each column's empty cells from the top: `own` gets the upper one of each pair. A playable
    cell that is left over is answered with another such cell, and all those count as the
    opponent's. This takes an even number of empty cells. With an odd number, `own` needs a threat
    on a lower cell. That column ends there, and is paired from the threat down.

    Returns whether the rule applies, the first cells of the fours that the opponent might still
    make, and whether `own` makes one if there are none.
    """
    rise = np.uint64(board.height)
    spare = board.bottom << rise
    lower_threats = threats & ~board.upper if is_odd else ZERO
    other_columns = ~((lower_threats & -lower_threats | spare) - board.bottom) & spare
    claimed = board.upper ^ board.cells ^ (other_columns - (other_columns >> rise))
    played = _up_to_first(threats & claimed, board) & (board.cells ^ own ^ other)
    gained = played & claimed & ~((own | other) + board.bottom)
    own, other = own | gained, other | played ^ gained

    across, rising = rise + ONE, rise + ONE + ONE
    rows = fours(own, across)
    dangers = fours(other, across) & _up_to_first(rows, board)  # a row above ours comes too late
    dangers |= fours(other, rise) | fours(other, rising) | fours(other, ONE)
    wins = rows | fours(own, rise) | fours(own, rising) | fours(own, ONE)
    return (lower_threats != ZERO) == is_odd, dangers, wins != ZERO


@lean
def judge_moves(frame: Struct, board: BoardMasks) -> None:
    """None of the moves may let the opponent win at once."""
    mover, waiting, goal = frame["mover"], frame["waiting"], frame["goal"]
    is_odd = frame["empty"] & 1 == 1
    for lane in range((frame["moves"] + _VECTOR - ONE) & -_VECTOR):
        own = mover | frame["cell"][lane]
        empty = board.cells ^ own ^ waiting
        playable = ((own | waiting) + board.bottom) & board.cells
        threats = winning_cells(own, board.height) & empty
        forced = threats & playable
        replies = (forced if forced else playable) & ~(threats >> ONE)
        replies = ZERO if forced & (forced - ONE) else replies  # a double threat
        can_claim, dangers, makes_four = _claimeven(own, waiting, threats ^ forced, is_odd, board)
        ours, theirs = in_fours(own | empty, board.height), in_fours(waiting | empty, board.height)

        holds = can_claim & (dangers == ZERO)
        wins = (holds & makes_four) | ((replies == ZERO) & (empty != ZERO))
        succeeds = wins | ((goal == DRAW) & (holds | (theirs == ZERO)))
        fails = (goal == WIN) & (ours == ZERO)
        frame["score"][lane] = SUCCEEDS if succeeds else FAILS if fails else UNKNOWN
        frame["replies"][lane], frame["threats"][lane] = replies, threats
        frame["dangers"][lane] = dangers
        frame["ours"][lane], frame["theirs"][lane] = ours & own | empty, theirs & waiting | empty


@lean
def order_moves(frame: Struct, board: BoardMasks) -> None:
    playable = (frame["mover"] | frame["waiting"]) + board.bottom
    below_threats = (winning_cells(frame["mover"], board.height) & board.cells) >> ONE
    good_rows = ~board.upper if frame["empty"] & 1 else board.upper  # those that zugzwang gives us
    for lane in range((frame["moves"] + _VECTOR - ONE) & -_VECTOR):
        cell, threats = frame["cell"][lane], frame["threats"][lane]
        later = threats & ~(playable | cell << ONE)
        score = (
            frame["centrality"][lane]
            + _THREAT * popcount(later)
            + _GOOD_THREAT * popcount(later & good_rows)
            + (_FORCING if later != threats else 0)
            + (_SPOILS_OWN_THREAT if cell & below_threats else 0)
            + _REPLY * popcount(frame["replies"][lane])
            + _DANGER * popcount(frame["dangers"][lane])
        )
        ranked = (score + _ABOVE_ZERO) * LANES + np.int64(lane)
        frame["score"][lane] = FAILS if frame["score"][lane] == FAILS else ranked
