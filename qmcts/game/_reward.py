"""How a playout is scored."""

from collections.abc import Callable
from dataclasses import dataclass
from enum import StrEnum
from typing import TYPE_CHECKING

if TYPE_CHECKING:
    from qmcts._arrays import Floats, Ints


class RewardKind(StrEnum):
    """What is at stake for one side."""

    TWO_SIDED = "two-sided"
    """Either side can win, and a draw lies halfway."""
    ATTACKING = "attacking"
    """Only this side can win, so p is its chance of a win, and a draw counts as its loss."""
    DEFENDING = "defending"
    """Only the opponent can win, so a draw counts as this side's win."""

    @property
    def draw(self) -> float:
        """The p of a draw."""
        return 0.5 if self is RewardKind.TWO_SIDED else float(self is RewardKind.DEFENDING)


@dataclass(frozen=True)
class Reward:
    """How a playout is scored. One side's p is 1 minus the other's."""

    description: str = "win 1, draw 1/2, loss 0"
    coin_bits: int = 1
    """Scores are whole numbers from 0 to 2 ** coin_bits."""
    attacker: int | None = None
    """The only side that can win, if there is one. A draw then scores 0 for it."""
    discount: float = 1.0
    """Each ply of the tree keeps this share of a value's distance from a draw."""
    epsilon: float = 0.01
    """A difference in p too small to matter, where wins are not rare."""
    spread: float = 0.5
    """The usual standard deviation of a score, which says how far to trust a mean."""
    points: Callable[[float], int] | None = None
    """A p in the units that the game's players use, such as centipawns."""
    margin: float = 0.0
    """In `Playouts.without_luck`, the scores stand for values from -margin to 1 + margin."""
    expected_score: Callable[[float], float] | None = None
    """What a p is worth as a result from 0 to 1, where it stands for a lead and is no chance."""

    @property
    def top(self) -> int:
        return 1 << self.coin_bits

    @property
    def _step(self) -> float:
        """What one unit of a score is worth in p."""
        return (1 + 2 * self.margin) / self.top

    def _in_p(self, scores: "Ints | Floats") -> "Floats":
        return scores * self._step - self.margin

    def draw(self, side: int) -> float:
        return kind_of(self, side).draw


def kind_of(reward: Reward, side: int) -> RewardKind:
    if reward.attacker is None:
        return RewardKind.TWO_SIDED
    return RewardKind.ATTACKING if side == reward.attacker else RewardKind.DEFENDING
