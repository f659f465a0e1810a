"""Guards against rules that roll dice or never end, which would give false proofs or hang."""

from functools import lru_cache
from typing import TYPE_CHECKING, Any, TypeVar

import numpy as np

from qmcts._errors import InputError, quoted

if TYPE_CHECKING:
    from qmcts.game._game import Game

P = TypeVar("P")

_USUAL_PLY_CAP = 2000
# A fair coin goes unnoticed in one such move with chance 2^-7.
_PROBED_MOVES, _PROBE_REPEATS = 250, 8


def ply_cap(game: "Game[P]", position: P) -> int:
    """The plies after which a game that nobody can interrupt is given up."""
    try:
        return max(game.plies_left(position), _USUAL_PLY_CAP)
    except InputError:  # a game need not define it
        return _USUAL_PLY_CAP


def replayed(game: "Game[P]", position: P, choice: int, times: int) -> P:
    """Where a move leads. It is played several times, and must lead there each time."""
    move = game.moves(position)[choice]
    reached = game.play(position, move)
    for _ in range(times - 1):
        again = game.play(position, move)
        if game.format_position(again) != game.format_position(reached):
            raise InputError(
                f"in {game.name}, `play` is not a function: from {_text(game, position)} the move "
                f"{quoted(move)} led to {_text(game, reached)} and then to {_text(game, again)}. "
                "The search's proofs need rules that roll no dice"
            )
    return reached


def _text(game: "Game[P]", position: P) -> str:
    return quoted(game.format_position(position))


@lru_cache(maxsize=64)
def require_no_dice(game: "Game[Any]") -> None:
    """A short proof plays too few moves to meet the dice, so first try some random games."""
    rng, position = np.random.default_rng(0), game.start()
    for _ in range(_PROBED_MOVES):
        moves = game.moves(position)
        if moves:
            position = replayed(game, position, int(rng.integers(len(moves))), _PROBE_REPEATS)
        else:
            position = game.start()
