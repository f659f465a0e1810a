"""Load the compiled code that a plan will need, so that no clock pays for it."""

from dataclasses import replace
from functools import lru_cache
from typing import Any

import numpy as np

from qmcts._deferring import no_full_collection
from qmcts.game._aids import WON
from qmcts.game._game import P
from qmcts.playout._simulator import playout_program
from qmcts.search._decision import decide
from qmcts.search._limits import Limits
from qmcts.search._plan import Plan
from qmcts.selectors._goal import Selection
from qmcts.selectors._registry import WITH_PRIOR
from qmcts.selectors._settings import warm_up as warm_up_selector

# Enough for a rehearsal to reach every stage of a search.
_REHEARSAL_CALLS = 40
_rehearsed: set[object] = set()
_warm_up_selector = lru_cache(maxsize=64)(warm_up_selector)


def warm_up(plan: Plan[P], position: P, *, is_timed: bool, is_first: bool = False) -> None:
    """It is quick once done."""
    with no_full_collection:  # Compiling makes many objects, and little garbage.
        _warm_up(plan, position, is_timed, is_first)


def _warm_up(plan: Plan[P], position: P, is_timed: bool, is_first: bool) -> None:
    playouts, player = plan.playouts, plan.player
    state = playouts.encode(position)
    playouts.exact_chances(playouts.pack([state]))
    for shape in playouts.shapes_ahead(state):
        playout_program(playouts, shape)
    if player.has_selector:
        _warm_up_selector(player.name)
    # The code that reuses a tree is compiled by a second search. An untimed first move may be the
    # only one, and so skips that.
    searches = 1 if is_first and not is_timed else 2
    code = (
        type(playouts),
        playouts.policy,
        plan.search,
        type(plan.rule),
        plan.has_aids and player.name,
    )
    if (code, searches) not in _rehearsed and _rehearse(plan, position, searches):
        _rehearsed.update({(code, 1), (code, searches)})
    if is_timed and (code, "solver") not in _rehearsed:
        if (solver := playouts.make_solver()) is not None:
            solver.reaches(state, WON, 1)
        _rehearsed.add((code, "solver"))


def first_arm(oracle: Any, goal: object, rng: object) -> Selection:
    """A stand-in selector with nothing of its own to compile."""
    return Selection(0, "budget")


def _rehearse(plan: Plan[P], position: P, searches: int) -> bool:
    """Tiny searches with their own dice. Returns False if a quick proof left some stage unrun."""
    # With a prior, a selector runs other code than on a toy bandit.
    has_prior = plan.has_aids and plan.player.name in WITH_PRIOR
    is_replaced = plan.player.has_selector and not has_prior
    name = f"{__name__}:{first_arm.__name__}" if is_replaced else plan.player.name
    small: dict[str, Any] = {"time": None, "nodes": None, "share": None, "memory": 1, "threads": 1}
    plan = replace(plan, player=replace(plan.player, name=name, calls=_REHEARSAL_CALLS, **small))
    search, limits = plan.new_search(), Limits(moves=tuple(plan.game.moves(position)))
    decisions = (
        decide(plan, search, position, limits, np.random.default_rng(0)) for _ in range(searches)
    )
    return bool(limits.moves) and all(one.analysis.decided_by == "limit" for one in decisions)
