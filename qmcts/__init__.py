"""Games played by quantum best-arm identification, on a simulated quantum computer.

The public API is the names in `__all__` here, in `qmcts.rules` and in `qmcts.plugin`.
All else is private.
"""

from importlib import import_module
from typing import TYPE_CHECKING

from qmcts._version import __version__ as __version__

if TYPE_CHECKING:
    from qmcts._errors import InputError
    from qmcts.arena.match._compare import compare
    from qmcts.arena.review._review import review
    from qmcts.arena.sweep._sweep import sweep
    from qmcts.cost._estimate import estimate_cost
    from qmcts.cost._result import Cost
    from qmcts.game._loading import load_game
    from qmcts.gates._bandit import CircuitBandit
    from qmcts.oracle._bandits import FiniteBandit
    from qmcts.rules._model import ModelBandit
    from qmcts.search._engine import Engine, analyse
    from qmcts.search._limits import Limits
    from qmcts.search._position_oracle import PositionOracle, build_oracle
    from qmcts.search._result import Analysis, Arm
    from qmcts.selectors._goal import Selection
    from qmcts.selectors._identification import Identification, identify

__all__ = [
    "Analysis",
    "Arm",
    "CircuitBandit",
    "Cost",
    "Engine",
    "FiniteBandit",
    "Identification",
    "InputError",
    "Limits",
    "ModelBandit",
    "PositionOracle",
    "Selection",
    "analyse",
    "build_oracle",
    "compare",
    "estimate_cost",
    "identify",
    "load_game",
    "review",
    "sweep",
]

# Loaded on first use: cirq and numba take seconds, and `--help` and `uciok` cannot wait.
_HOMES = {
    "Analysis": "search._result",
    "Arm": "search._result",
    "CircuitBandit": "gates._bandit",
    "Cost": "cost._result",
    "Engine": "search._engine",
    "FiniteBandit": "oracle._bandits",
    "Identification": "selectors._identification",
    "InputError": "_errors",
    "Limits": "search._limits",
    "ModelBandit": "rules._model",
    "PositionOracle": "search._position_oracle",
    "Selection": "selectors._goal",
    "analyse": "search._engine",
    "build_oracle": "search._position_oracle",
    "compare": "arena.match._compare",
    "estimate_cost": "cost._estimate",
    "identify": "selectors._identification",
    "load_game": "game._loading",
    "review": "arena.review._review",
    "sweep": "arena.sweep._sweep",
}

if not TYPE_CHECKING:

    def __getattr__(name: str) -> object:
        if name not in _HOMES:
            raise AttributeError(f"module 'qmcts' has no attribute {name!r}")
        return getattr(import_module(f"qmcts.{_HOMES[name]}"), name)


def __dir__() -> list[str]:
    return __all__
