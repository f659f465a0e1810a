"""Guards against rules that roll dice or never end, which would give false proofs or hang."""

from functools import lru_cache
from typing import Any, TypeVar

import numpy as np

from qmcts.game._game import Game

P = TypeVar("P")

_USUAL_PLY_CAP = 2000
# A fair coin goes unnoticed in one such move with chance 2^-7.
_PROBED_MOVES, _PROBE_REPEATS = 250, 8


def ply_cap(game: Game[P], position: P) -> int:
    """The plies after which a game that nobody can interrupt is given up."""
    if not game._defines("plies_left"):
        return _USUAL_PLY_CAP
    return max(game.plies_left(position), _USUAL_PLY_CAP)


@lru_cache(maxsize=64)
def require_no_dice(game: Game[Any]) -> None:
    """A short proof plays too few moves to meet the dice, so first try some random games."""
    rng, position = np.random.default_rng(0), game.start()
    for _ in range(_PROBED_MOVES):
        moves = game.moves(position)
        if moves:
            position = game._play_alike(position, moves[rng.integers(len(moves))], _PROBE_REPEATS)
        else:
            position = game.start()
