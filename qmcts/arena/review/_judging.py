"""What a review finds: each move's loss and judgement, and each side's totals."""

from collections import Counter
from collections.abc import Sequence
from dataclasses import asdict, dataclass
from typing import Any, Literal, NamedTuple, TypeAlias

from qmcts.game._game import Game

Judgement: TypeAlias = Literal["inaccuracy", "mistake", "blunder"]

GLYPHS = {"inaccuracy": "?!", "mistake": "?", "blunder": "??"}
DIGITS = 4


class Valued(NamedTuple):
    line: tuple[str, ...]
    """A move, and any play that is known to follow it."""
    value: float
    """The mover's expected score."""
    points: int | None = None


class Comparison(NamedTuple):
    best: Valued
    played: Valued
    is_exact: bool
    outlook: float = 0.5
    """After a game's last roll, the value for the side that is then to move."""

    @classmethod
    def of(cls, favourite: Valued, played: Valued, *, is_exact: bool) -> "Comparison":
        """On an equal footing, the move that was played may beat the search's favourite."""
        return cls(played if played.value > favourite.value else favourite, played, is_exact)

    @property
    def loss(self) -> float:
        return self.best.value - self.played.value

    def tempered_by(self, other: "Comparison") -> "Comparison":
        """The mean of the two, if the other finds a smaller loss."""
        if other.loss >= self.loss:
            return self
        return self._replace(
            best=self.best._replace(value=(self.best.value + other.best.value) / 2),
            played=self.played._replace(value=(self.played.value + other.played.value) / 2),
        )


class Scale(NamedTuple):
    """The least loss that earns each judgement."""

    inaccuracy: float
    mistake: float
    blunder: float
    decided: float = 0.0
    """A game with an expected score this close to 0 or 1 is as good as over."""

    def judge(self, best_value: float, value: float) -> Judgement | None:
        loss = round(best_value - value, DIGITS)
        if loss < self.inaccuracy or best_value < self.decided or value > 1 - self.decided:
            return None
        return (
            "blunder"
            if loss >= self.blunder
            else "mistake"
            if loss >= self.mistake
            else "inaccuracy"
        )


def scale_of(game: Game[Any]) -> Scale:
    """Dice leave less to any one move, so their scale is finer, as backgammon's is."""
    if game._has_dice:
        return Scale(0.02, 0.04, 0.08)
    return Scale(0.1, 0.2, 0.3, decided=0.0 if game._is_solo else 0.2)


@dataclass(frozen=True, kw_only=True)
class ReviewedMove:
    """Values are the mover's expected score, from 0 to 1."""

    game: int = 1
    """Its game's place in the file."""
    ply: int
    side: int
    position: str
    """Before the move."""
    move: str
    name: str
    roll: tuple[int, ...] | None
    """The dice that fell after it, if they mattered."""
    best: str
    best_name: str
    value: float
    best_value: float
    loss: float
    judgement: Judgement | None
    luck: float | None
    """What those dice added to `value`. None in a game with no dice."""
    exact: bool
    """Whether both values are proven."""
    points: int | None
    """The mover's lead after the move, where the game counts one: centipawns in chess."""
    line: tuple[str, ...]
    """The best move, and any play that is known to follow it."""

    def as_dict(self) -> dict[str, Any]:
        return asdict(self)


@dataclass(frozen=True, kw_only=True)
class SideSummary:
    game: int
    side: str
    moves: int
    mean_loss: float
    total_loss: float
    inaccuracies: int
    mistakes: int
    blunders: int
    luck: float | None
    """What all the rolls of both sides added to this side's expected score."""

    def as_dict(self) -> dict[str, Any]:
        return asdict(self)


def summarise(game: Game[Any], reviewed: Sequence[ReviewedMove]) -> tuple[SideSummary, ...]:
    """For each side of one game."""

    def summary(side: int) -> SideSummary:
        own = [move for move in reviewed if move.side == side]
        total, counts = sum(move.loss for move in own), Counter(move.judgement for move in own)
        luck = sum((move.luck or 0.0) * (1 if move.side == side else -1) for move in reviewed)
        return SideSummary(
            game=reviewed[0].game if reviewed else 1,
            side=game.sides[side],
            moves=len(own),
            mean_loss=round(total / max(len(own), 1), DIGITS),
            total_loss=round(float(total), DIGITS),
            inaccuracies=counts["inaccuracy"],
            mistakes=counts["mistake"],
            blunders=counts["blunder"],
            luck=round(luck, DIGITS) + 0.0 if game._has_dice else None,
        )

    return tuple(map(summary, range(2 - game._is_solo)))
