"""A playout as one ply that is repeated, so that the kernel can stop each game at its end."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import TypeAlias

from qmcts.circuit._builder import Builder
from qmcts.circuit._register import Register

Logic: TypeAlias = Callable[[Builder, Register], Register]


@dataclass(frozen=True)
class Loop:
    """A game in progress is a row of bits: "over", the score, the alarms, and then any others.

    The score is that of the side that started. Once "over" is set, no ply may change it, the score
    or an alarm. Each function should do its work in a `builder.step`, which is compiled once.
    """

    start: Logic
    """From a state to those bits. It rolls no die."""
    ply: Logic
    score_bits: int
    cut: Logic | None = None
    """The score and the alarms of a game that the horizon cuts off. Without it no game is longer
    than the horizon, where its score stands as it is.
    """
    alarms: tuple[str, ...] = ()
    """For each such bit, the error to raise if a game ends with it set."""
