"""Write a game or a model once, in ordinary Python, and get its circuit."""

from qmcts.rules._game import Rules
from qmcts.tracing._dice import Dice
from qmcts.tracing._values import Array, State, all_of, any_of, maximum, minimum, where

__all__ = [
    "Array",
    "Dice",
    "Rules",
    "State",
    "all_of",
    "any_of",
    "maximum",
    "minimum",
    "where",
]
