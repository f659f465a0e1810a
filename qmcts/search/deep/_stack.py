"""The memory of one thread's search: a frame for each ply, and a few registers."""

from typing import Any, NamedTuple, TypeAlias

import numpy as np

from qmcts._arrays import Ints
from qmcts.game._aids import MOST_MOVES

Struct: TypeAlias = Any  # a numpy record, or an array of them

MOST_PLIES = 120
"""Beyond any search, and within the byte that the table has for a depth."""


def _record(*names: str, **rows: int) -> np.dtype[Any]:
    return np.dtype([*((n, np.int64) for n in names), *((n, np.int64, s) for n, s in rows.items())])


FRAME = _record(
    # Set by the parent.
    "ply",
    "side",  # to move
    "depth",  # the plies left to search
    "alpha",
    "beta",
    "clock",  # the halfmove clock
    "key",
    "is_cut",  # whether a beta cutoff is expected
    "earlier",  # the rows of the continuation history for the last move
    "earliest",  # and for the one before it
    # The node.
    "score",  # its playout, which serves as its static evaluation
    "flags",  # that playout's `Sight`
    "improving",  # whether the score is above that of two plies before
    "first_alpha",
    "best",
    "best_move",
    "killer",
    "pv_end",  # the ply at which the principal variation from here ends
    # Its entry in the transposition table.
    "hash_move",
    "hash_value",
    "hash_bound",
    # Its moves.
    "count",  # 0 until they are generated
    "tried",
    "move",  # the one being searched
    "stage",  # how it is being searched
    moves=MOST_MOVES,
    ranks=MOST_MOVES,
    pv=MOST_PLIES + 2,  # indexed by ply. One that ends in a draw has a 0 added.
)

REGISTERS = _record(
    "ply",  # where the search goes on after a pause
    "nodes",
    "pause_at",  # a number of nodes
    "root",  # the root's place among the keys
    "root_side",
    "generation",  # of the transposition table: the number of this move
    "seed",
    "draw",  # a draw's score, from which values are measured
    "margin",  # for futility pruning
    "forcing_score",  # the highest of a quiet move
    "drawing_clock",  # the halfmove clock at which the game is drawn
    "needs_progress",  # set while the root's side is far ahead, but makes no irreversible move
)


class Stack(NamedTuple):
    registers: Struct
    """An array of one."""
    frames: Struct
    states: Ints
    keys: Ints
    """The hash keys of the game so far, and then of the current line."""
