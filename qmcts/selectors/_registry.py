"""The selectors by name. Each is imported when first asked for, as several load numba.

A user's own is a function, an entry point of the group `qmcts.selectors`, or `module:function`.
"""

from functools import cache, partial
from importlib import import_module

import numpy as np

from qmcts._errors import InputError, printable, quoted
from qmcts._extensions import find_extension
from qmcts._limits import MAX_ARMS, MAX_LISTED_ARMS
from qmcts.oracle._oracle import Oracle
from qmcts.selectors._goal import Goal, OwnSelector, Selection, Selector, noted
from qmcts.selectors._own import checked_function, run_own, says_quantum

QUANTUM = ("bestarm", "adaptive", "sieve", "naive")
CLASSICAL = ("uniform", "elimination", "lucb", "track", "halving", "paired", "betting")
NAMES = QUANTUM + CLASSICAL
WITH_SIGMA = ("phase", "catoni", "median")
"""For rewards of bounded variance, which no game uses."""
WITH_PRIOR = ("adaptive", "paired")
"""In a search with aids, these weigh its first guesses themselves."""
_BUILT_IN_QUANTUM = (*QUANTUM, "phase")

_HOMES = {"adaptive": "adaptive._race", "sieve": "sieve._sieve"}
_HOMES |= {"bestarm": "paper._bestarm", "naive": "paper._naive"}
_HOMES |= {name: f"classical._{name}" for name in CLASSICAL}
_HOMES |= dict.fromkeys(["uniform", "elimination"], "classical._rounds")
_HOMES |= dict.fromkeys(["catoni", "median"], "variance._classical") | {"phase": "variance._phase"}


def find_selector(selector: str | OwnSelector) -> Selector:
    """The selector, which refuses at once more arms or noise than it can take."""
    name = selector_name(selector)
    if _is_built_in(selector):
        # A module that holds several selectors names each. One that holds one calls it `select`.
        module = import_module(f"qmcts.selectors.{_HOMES[name]}")
        select: Selector = getattr(module, "select", None) or getattr(module, name)
    else:
        select = partial(run_own, name, _own(selector))

    def checked(oracle: Oracle, goal: Goal, rng: np.random.Generator) -> Selection:
        require_takes(selector, oracle.arms, oracle.noise or goal.noise)
        # A lone arm needs no call. `halving` still runs, as it must refuse to go without a budget.
        is_decided = oracle.arms == 1 and selector in NAMES and selector != "halving"
        selection = Selection(0, "confidence") if is_decided else select(oracle, goal, rng)
        return noted(selection, oracle.note) if oracle.note else selection

    return checked


def selector_name(selector: str | OwnSelector) -> str:
    if isinstance(selector, str):
        return selector
    return str(getattr(selector, "__name__", type(selector).__name__))


def is_quantum(selector: str | OwnSelector) -> bool:
    """A user's own selector is, unless it has the attribute `quantum = False`."""
    if _is_built_in(selector):
        return selector in _BUILT_IN_QUANTUM
    return says_quantum(_own(selector))


def most_arms(selector: str | OwnSelector) -> int:
    return MAX_ARMS if _is_built_in(selector) and selector != "sieve" else MAX_LISTED_ARMS


def arm_limit(selector: str | OwnSelector) -> str:
    limit = f"{printable(selector_name(selector))} takes at most {most_arms(selector):,} arms"
    has_more = most_arms(selector) < MAX_LISTED_ARMS and selector not in WITH_SIGMA
    return f"{limit} (sieve takes {MAX_LISTED_ARMS:,})" if has_more else limit


def require_takes(selector: str | OwnSelector, arms: int = 1, noise: float = 0.0) -> None:
    name = selector_name(selector)
    # Noise acts only on shots, so classical selectors take any. So does a user's own.
    if noise and selector in _BUILT_IN_QUANTUM and selector != "adaptive":
        raise InputError(f"{name} needs an oracle free of noise: use adaptive, which takes noise")
    if arms > most_arms(selector):
        raise InputError(f"the number of arms is {arms:,}, but {arm_limit(selector)}")


def require_runs_on_device(selector: str | OwnSelector) -> None:
    name = printable(selector_name(selector))
    if not is_quantum(selector):
        raise InputError(f"{name} is classical: only a quantum selector runs on a device")
    if _is_built_in(selector) and selector != "adaptive":
        raise InputError(f"{name} needs an oracle free of noise: on a device, use adaptive")


def for_sigma(selector: str | OwnSelector) -> str:
    """`identify`'s default and `adaptive` stand for the one quantum selector that takes σ."""
    if selector in ("bestarm", "adaptive"):
        return "phase"
    if selector not in WITH_SIGMA:
        raise InputError(
            f"the selector {quoted(selector_name(selector))} needs rewards in a range. With sigma, "
            "choose phase (quantum), or catoni or median (classical)"
        )
    return str(selector)


def _is_built_in(selector: object) -> bool:
    return isinstance(selector, str) and selector in _HOMES


def _own(selector: str | OwnSelector) -> OwnSelector:
    if isinstance(selector, str):
        return _load(selector)
    return checked_function(selector_name(selector), selector)


@cache  # Reading the entry points takes milliseconds, and a player asks at every move.
def _load(name: str) -> OwnSelector:
    key = name if ":" in name or name.lower() in _HOMES else name.lower()
    return checked_function(name, find_extension("selector", key, NAMES))
