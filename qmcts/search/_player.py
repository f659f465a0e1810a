"""A player: who chooses, by which search, and within which limits."""

from collections.abc import Callable
from dataclasses import dataclass, fields, replace
from typing import Any

from qmcts._errors import InputError, parse_count, parse_number, printable, require_range, unknown
from qmcts._extensions import installed, split_reference
from qmcts._limits import MAX_HORIZON, MAX_NOISE, MAX_SHOTS, MAX_THREADS, check_goal
from qmcts.game._game import Game
from qmcts.oracle._batches import names_a_device
from qmcts.selectors import _registry

NAMES = (*_registry.NAMES, "uct", "expectimax", "random")

# A larger budget is meant for the paper's selector, and a search would only fill the memory.
MOST_SEARCH_CALLS = 10**8

_CHOICES = {
    "search": ("tree", "flat"),
    "backend": ("subspace", "qsim", "willow"),
    "aids": ("on", "off"),
}
# The upper ends are beyond any use, and only catch slips.
_RANGES = {
    "time": (0, 1e7),
    "nodes": (0, 1e12),
    "threads": (1, MAX_THREADS),
    "memory": (1, 16384),
    "horizon": (1, MAX_HORIZON),
    "max_depth": (1, 1e15),
    "hardness": (1, 1e18),
    "exploration": (0, 100),
    "share": (0, 1),
    "noise": (0, MAX_NOISE),
    "shots": (1, MAX_SHOTS),
}
_NUMBERS = ("delta", "epsilon", "time", "hardness", "exploration", "share", "noise")


@dataclass(frozen=True)
class Player:
    """None leaves a setting to the engine, which chooses it from the game and the position."""

    name: str = "bestarm"
    search: str | None = None
    delta: float = 0.05
    epsilon: float | None = None
    calls: int | None = None
    time: float | None = None
    nodes: int | None = None
    threads: int = 1
    backend: str = "subspace"
    policy: str | None = None
    horizon: int | None = None
    memory: int = 256
    max_depth: int | None = None
    hardness: float | None = None
    exploration: float | None = None
    share: float | None = None
    noise: float = 0.0
    aids: str | None = None
    shots: int | None = None
    counts: str | None = None

    def __post_init__(self) -> None:
        _require_known(self.name)
        check_goal(self.delta, self.epsilon, self.calls)
        for key, choices in _CHOICES.items():
            is_own_device = key == "backend" and self.is_on_device
            if getattr(self, key) not in (None, *choices) and not is_own_device:
                raise unknown(key, getattr(self, key), choices)
        for key, (low, high) in _RANGES.items():
            if getattr(self, key) is not None:
                require_range(key, getattr(self, key), low, high)
        has_gates, backend = self.backend != "subspace", f"backend={printable(self.backend)}"
        if has_gates and not self.is_quantum:
            raise InputError(f"{self.name} is classical: only a quantum player takes {backend}")
        if has_gates and self.search != "flat":
            raise InputError(f"{backend} runs the flat search only: use search=flat")
        if self.is_on_device:
            _registry.require_runs_on_device(self.name)
            if self.noise:
                raise InputError(f"with {backend} the noise is measured, so give no noise")
        elif (self.shots, self.counts) != (None, None):
            raise InputError("shots and counts are for a device, such as backend=willow")
        if (self.is_uct or self.is_expectimax) and self.search == "flat":
            raise InputError(f"{self.name} is a tree search: for a flat classical one, use paired")
        if self.aids == "on" and not self.has_selector:
            raise InputError(f"aids=on is for a player with a selector, which {self.name} is not")
        if self.aids == "on" and (self.search == "tree" or has_gates):
            raise InputError("aids=on needs search=flat and backend=subspace")
        if self.name == "halving" and self.calls is None:
            raise InputError("halving needs a budget, as in halving:calls=10000")
        if self.has_selector:
            _registry.require_takes(self.name, noise=self.noise)

    @property
    def has_selector(self) -> bool:
        return not (self.is_uct or self.is_expectimax or self.is_random)

    @property
    def is_uct(self) -> bool:
        return self.name == "uct"

    @property
    def is_expectimax(self) -> bool:
        return self.name == "expectimax"

    @property
    def is_paired(self) -> bool:
        return self.name == "paired"

    @property
    def is_random(self) -> bool:
        return self.name == "random"

    @property
    def is_on_device(self) -> bool:
        return names_a_device(self.backend)

    @property
    def off_device(self) -> "Player":
        """The same player on the ordinary simulator."""
        return replace(self, backend="subspace", shots=None, counts=None)

    @property
    def deepest_shot(self) -> int | None:
        """The most calls in one coherent run, if that is limited. A plain playout is 1."""
        return self.max_depth if self.is_quantum else 1

    @property
    def search_calls(self) -> int | None:
        """The budget of calls, if it is one that a search should keep to and make the most of."""
        is_vast = self.has_selector and (self.calls or 0) > MOST_SEARCH_CALLS
        return None if is_vast else self.calls

    @property
    def is_quantum(self) -> bool:
        return self.has_selector and _registry.is_quantum(self.name)

    def is_flat_in(self, game: Game[Any]) -> bool:
        """Dice leave a small tree too noisy to help, so there the selector gets every call."""
        if self.search is None:
            wants_a_tree = (self.nodes, self.exploration, self.share) != (None, None, None)
            return self.has_selector and (
                self.aids == "on" or (game._has_dice and not wants_a_tree)
            )
        return self.search == "flat"

    def in_game(self, game: Game[Any]) -> "Player":
        """The same player, whose text leaves out a tree search that goes without saying."""
        usual = replace(self, search=None) if self.search == "tree" else self
        return self if usual.is_flat_in(game) else usual

    @classmethod
    def parse(cls, spec: str, **defaults: Any) -> "Player":
        """Read NAME[:key=value,...]. `defaults` fill the keys that the text leaves out."""
        if not isinstance(spec, str):
            raise InputError(
                f"a player is text, as in 'uct:time=1', not {type(spec).__name__}"
                + ". Name a selector of your own as 'module:function'" * callable(spec)
            )
        name, options = split_reference(spec, NAMES)
        _require_known(name)
        keys = [field.name for field in fields(cls) if field.name != "name"]
        settings = dict(defaults)
        for written, text in options.items():
            key = written.replace("-", "_")
            if key not in keys:
                raise unknown("player key", written, keys)
            read: Callable[[str, str], object] = parse_number if key in _NUMBERS else parse_count
            if key == "counts" or (key == "backend" and ":" in text):
                settings[key] = text
            else:
                settings[key] = text.lower() if key in (*_CHOICES, "policy") else read(key, text)
        if settings.get("backend", "subspace") != "subspace":
            settings.setdefault("search", "flat")
        return cls(name, **settings)

    def __str__(self) -> str:
        changed = [
            f"{field.name}={getattr(self, field.name)}"
            for field in fields(self)[1:]
            if getattr(self, field.name) != field.default
        ]
        return ":".join([self.name, ",".join(changed)]) if changed else self.name


def _require_known(name: str) -> None:
    if name == "uci":
        raise InputError("an outside engine, uci:path=..., plays only in `qmcts compare chess`")
    if name not in NAMES:
        if ":" not in name and name not in installed("selector"):
            raise unknown("player", name, [*NAMES, *installed("selector")])
        _registry.find_selector(name)
