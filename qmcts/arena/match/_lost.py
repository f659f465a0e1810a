"""Which openings are already lost for one side, as far as a short search by the rules can tell."""

import math
from collections.abc import Hashable, Iterable
from typing import TypeVar

from qmcts.arena.match._openings import identity
from qmcts.game._game import Game

P = TypeVar("P")

_PLIES_TO_SOLVE = 9
_LEAVES = 400


def count_lost(game: Game[P], openings: Iterable[str]) -> int:
    """Exact near the end of a game, as in all of tic-tac-toe. Elsewhere it sees a few plies."""
    knows_length = game._defines("plies_left")
    solved: dict[Hashable, float] = {}

    def value(position: P, plies: int) -> float:
        """1 or 0 if the side to move wins or loses by force within `plies`, or else 1/2."""
        if (result := game.result(position)) is not None or plies == 0:
            return 0.5 if result is None else result
        key = (identity(game, position), plies)
        if key not in solved:
            best = 0.0
            for move in game.moves(position):
                if (best := max(best, 1 - value(game.play(position, move), plies - 1))) == 1:
                    break
            solved[key] = best
        return solved[key]

    def reach(position: P) -> int:
        if knows_length and game.plies_left(position) <= _PLIES_TO_SOLVE:
            return _PLIES_TO_SOLVE
        # The other side may have many moves where this one has few.
        moves = game.moves(position)
        width = max(len(moves), len(game.moves(game.play(position, moves[0]))), 3)
        return max(int(math.log(_LEAVES, width)), 1)

    positions = map(game.parse_position, openings)
    return sum(value(position, reach(position)) != 0.5 for position in positions)
