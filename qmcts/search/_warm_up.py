"""Load the compiled code that a search will need, so that no clock pays for it."""

import math
from dataclasses import replace
from functools import lru_cache
from typing import Any, TypeVar

import numpy as np

from qmcts._limits import never
from qmcts.game._aids import WON
from qmcts.game._game import Game, Playouts
from qmcts.oracle._ledger import Ledger
from qmcts.playout._simulator import Simulator, playout_program
from qmcts.search._decision import Decision
from qmcts.search._limits import Clock, Limits
from qmcts.search._plan import search_for
from qmcts.search._player import Player
from qmcts.selectors._goal import Selection
from qmcts.selectors._settings import warm_up as warm_up_selector

P = TypeVar("P")

_TOY_CALLS = 40
_rehearsed: set[object] = set()


def warm_up(
    game: Game[P],
    position: P,
    player: Player,
    playouts: Playouts[P],
    *,
    is_timed: bool,
    is_first: bool = False,
) -> None:
    """An untimed first move may be the only one, so it leaves reuse for the next to compile."""
    searches = 1 if is_first and not is_timed else 2
    state = playouts.encode(position)
    playouts.exact_chances(playouts.pack([state]))
    for shape in playouts.shapes_ahead(state):
        playout_program(playouts, shape)
    if player.has_selector:
        _warm_up_selector(player.name)
    # Another policy or player may run another search, or other compiled rules.
    search = type(search_for(player, playouts))
    kind = type(playouts), playouts.policy, search, player.has_selector
    if (kind, searches) not in _rehearsed and _rehearse(game, position, player, playouts, searches):
        _rehearsed.update({(kind, 1), (kind, searches)})
    if is_timed and (kind, "solver") not in _rehearsed:
        if (solver := playouts.make_solver()) is not None:
            solver.reaches(state, WON, 1)
        _rehearsed.add((kind, "solver"))


_warm_up_selector = lru_cache(maxsize=64)(warm_up_selector)


def first_arm(oracle: Any, goal: object, rng: object) -> Selection:
    """A selector with nothing of its own to compile."""
    return Selection(0, "budget")


def _rehearse(
    game: Game[P], position: P, player: Player, playouts: Playouts[P], searches: int
) -> bool:
    """Tiny searches, with dice and a ledger of their own. A second reuses the first.

    Returns whether they ran every stage, which a quick proof prevents.
    """
    name = f"{__name__}:{first_arm.__name__}" if player.has_selector else player.name
    toy = replace(player, name=name, calls=_TOY_CALLS, nodes=None, memory=1, share=None)
    search, moves = search_for(toy, playouts), game.moves(position)

    def runs_to_its_limit() -> bool:
        simulator, clock = Simulator(playouts, np.random.default_rng(0)), Clock(math.inf, never)
        ledger = Ledger(_TOY_CALLS)
        decision = Decision(game, position, moves, toy, Limits(), simulator, ledger, clock)
        return search.decide(decision).decided_by == "limit"

    return bool(moves) and all(runs_to_its_limit() for _ in range(searches))
