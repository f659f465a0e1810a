"""The oracle that a user's own selector gets: checked questions, and no attribute that holds p."""

from collections.abc import Callable
from dataclasses import dataclass
from numbers import Real
from typing import Any

from qmcts._errors import InputError, quoted

# numpy counts draws in 64 bits, and a double holds depth · θ to a tenth of a turn up to here.
MOST_DRAWS, _DEEPEST = 10**18, 10**15


@dataclass(slots=True, repr=False, eq=False)
class BlindOracle:
    """Arm i has a hidden mean p = sin²θ. Every answer is a measurement, paid for in calls."""

    _arms: int
    _max_depth: int | None
    _pull: Callable[[int, int], float]
    _shoot: Callable[[int, int, int], int]
    _calls: Callable[[], int]
    _left: Callable[[], int | None]

    @property
    def arms(self) -> int:
        """How many there are. They count from 0."""
        return self._arms

    @property
    def calls(self) -> int:
        """The calls that this selector has spent."""
        return self._calls()

    @property
    def remaining(self) -> int | None:
        """The calls left, or None with no budget. Asking for more ends the run."""
        return self._left()

    def pull(self, arm: int, count: int = 1) -> float:
        """The total score, each in [0, 1], of `count` classical plays. It costs `count` calls."""
        arm = whole_in_range("pull's arm", arm, 0, self._arms - 1)
        return self._pull(arm, whole_in_range("pull's count", count, 0, MOST_DRAWS))

    def shoot(self, arm: int, depth: int, shots: int = 1) -> int:
        """Count the 1s in `shots` runs of odd `depth`. It costs depth · shots calls.

        A run is O and (depth - 1) / 2 Grover iterations, and gives 1 with chance sin²(depth · θ).
        """
        arm = whole_in_range("shoot's arm", arm, 0, self._arms - 1)
        depth = whole_in_range("shoot's depth", depth, 1, _DEEPEST)
        if depth % 2 == 0:
            raise InputError(f"shoot's depth must be odd (2k + 1 for k iterations), not {depth}")
        if self._max_depth is not None and depth > self._max_depth:
            raise InputError(f"shoot's depth {depth:,} is over max_depth, {self._max_depth:,}")
        return self._shoot(arm, depth, whole_in_range("shoot's shots", shots, 0, MOST_DRAWS))

    def __repr__(self) -> str:
        return f"<oracle: {self.arms} arms, {self.calls} calls spent, {self.remaining} left>"


def whole_in_range(name: str, value: Any, low: int, high: int) -> int:
    is_number = issubclass(type(value), Real) and type(value) is not bool
    if is_number and low <= value <= high and value == int(value):
        return int(value)
    shown = quoted(repr(value))[1:-1]
    raise InputError(f"{name} must be a whole number from {low} to {high:,}, not {shown}")
