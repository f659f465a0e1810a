"""Write a game or a model once, in ordinary Python, and get its circuit."""

from typing import TYPE_CHECKING

from qmcts.rules._game import Rules
from qmcts.tracing._cached import cached
from qmcts.tracing._dice import Dice
from qmcts.tracing._values import Array, State, all_of, any_of, maximum, minimum, where

if TYPE_CHECKING:
    from qmcts.rules._model import ModelBandit

__all__ = [
    "Array",
    "Dice",
    "ModelBandit",
    "Rules",
    "State",
    "all_of",
    "any_of",
    "cached",
    "maximum",
    "minimum",
    "where",
]

if not TYPE_CHECKING:

    def __getattr__(name: str) -> object:
        """`ModelBandit` loads numba, which a game must not need just to be read."""
        if name != "ModelBandit":
            raise AttributeError(f"module 'qmcts.rules' has no attribute {name!r}")
        from qmcts.rules._model import ModelBandit

        return ModelBandit
