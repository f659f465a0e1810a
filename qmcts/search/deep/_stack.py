"""The arrays that the compiled search works in.

It keeps its own stack and does not recurse, so that it can pause after any node and go on later.
"""

from typing import NamedTuple

from qmcts._arrays import Ints

MOST_PLIES = 120

# The columns of a ply's frame.
(
    DEPTH,  # the plies left to search
    ALPHA,
    BETA,
    HALFMOVE_CLOCK,
    SIDE,  # to move
    PV_END,  # the ply at which the principal variation from here ends
    BEST,  # the best value so far
    BEST_MOVE,
    FIRST_ALPHA,  # alpha as it was on entry
    SCORE,  # the static evaluation, which is the node's playout
    FLAGS,  # that playout's `Sight`
    COUNT,  # of moves; 0 until they are generated
    TRIED,  # how many of them have been searched
    MOVE,  # the one being searched
    STAGE,  # how it is being searched
    KILLER,
    FRAME_SIZE,
) = range(17)

# The registers.
(
    PLY,  # where the search goes on after a pause
    NODES,
    PAUSE_AT,  # a number of nodes
    ROOT,  # the root's place among the keys
    GENERATION,  # of the transposition table: the number of this move
    SEED,
    DRAW,  # a draw's score, from which values are measured
    MARGIN,  # for futility pruning
    DRAWING_CLOCK,  # the halfmove clock at which the game is drawn
    NEEDS_PROGRESS,  # set while the root's side is far ahead, but makes no irreversible move
    REGISTER_COUNT,
) = range(11)


class Stack(NamedTuple):
    """All but the registers and the keys have a row for each ply."""

    registers: Ints
    frames: Ints
    states: Ints
    keys: Ints
    """The hash keys of the game so far, and then of the current line."""
    moves: Ints
    ranks: Ints
    pv: Ints
    """The triangular table of principal variations. One that ends in a draw has a 0 added."""
