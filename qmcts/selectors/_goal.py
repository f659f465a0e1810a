"""What every selector is given, and what it returns."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from typing import Literal, NamedTuple, TypeAlias

import numpy as np

from qmcts._limits import MIN_EPSILON, never
from qmcts.oracle._blind import BlindOracle
from qmcts.oracle._oracle import Oracle

StoppedBy: TypeAlias = Literal["confidence", "resolution", "budget", "time", "misfit"]
RESOLUTION = MIN_EPSILON  # arms closer than this count as tied
EPSILON_NOTE = (
    "H and the bounds are for naming the very best arm; with epsilon, fewer calls may do."
)
BOUND_NOTE = (
    "The classical bound is for independent playouts that show only their score. An algorithm "
    "that sees their moves, or shares dice among them, may need fewer."
)


class Beliefs(NamedTuple):
    """Where a selector's outcomes so far place the means, as intervals with no guarantee."""

    intervals: Sequence[tuple[float, float]]
    by_rank: bool = False
    """Whether they are for the best and the second-best mean, and not for each arm."""


def _unwatched(beliefs: Callable[[], Beliefs]) -> None:
    pass


@dataclass(frozen=True)
class Goal:
    """Find an arm within `epsilon` of the best (the best, if None), wrong at most `delta` of runs.

    The oracle keeps the budget of calls, of which a search may already have spent a part.
    """

    delta: float = 0.05
    epsilon: float | None = None
    max_depth: int | None = None
    """The most calls that one coherent run may make."""
    hardness: float | None = None
    """H, which the paper's fixed-budget form takes as given."""
    hints: tuple[tuple[float, float], ...] = ()
    """Each arm's θ and its error, by earlier measurements. A prior only: no test uses them."""
    out_of_time: Callable[[], bool] = never
    """Polled every millisecond or so. Once true, the selector returns its best guess."""
    noise: float = 0.0
    """γ, the chance that one call depolarises a shot, as the selector is told it."""
    reveal: Callable[[Callable[[], Beliefs]], None] = _unwatched
    """A selector passes this a callback, through which a recorder reads its current intervals."""
    reference: int | None = None
    """An arm whose p is known to be exactly 1/2. The `hints` are then fit to spend a budget by."""
    prior: tuple[tuple[float, float], ...] = ()
    """For `paired`: a guess at each arm's mean, and the plays that it is worth. No test uses it."""


@dataclass(frozen=True)
class Selection:
    arm: int
    stopped_by: StoppedBy
    """Only `confidence` carries the goal's guarantee. `resolution` is an unresolved tie, and
    `misfit` means that a device's counts do not fit the model of its noise."""
    intervals: tuple[tuple[float, float], ...] = ()
    """Locate's intervals for the best and the second-best mean, where the selector has them."""
    note: str = ""
    """A sentence for the user, where the result needs one."""


Selector: TypeAlias = Callable[[Oracle, Goal, np.random.Generator], Selection]
OwnSelector: TypeAlias = Callable[[BlindOracle, Goal, np.random.Generator], int | Selection]


def unresolved_tie(arm: int) -> Selection:
    note = f"The best arms could not be told apart at a resolution of {RESOLUTION:g}."
    return Selection(arm, "resolution", note=note)


def noted(selection: Selection, note: str) -> Selection:
    return replace(selection, note=f"{selection.note} {note}".strip())
