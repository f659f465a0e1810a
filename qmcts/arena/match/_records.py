"""What a comparison keeps of each game or position. These are the lines of its result file."""

from dataclasses import dataclass, field
from typing import NamedTuple


class Ply(NamedTuple):
    move: str
    value: float | str | None
    calls: int | None
    seconds: float


@dataclass
class Effort:
    """One player's totals."""

    moves: int = 0
    calls: int | None = 0
    """None for an outside engine, which keeps no ledger."""
    seconds: float = 0.0
    without_circuit: int = 0
    """Moves made by classical search. Only results stored by an earlier release have any."""


@dataclass(frozen=True)
class StoredResult:
    pairing: int
    number: int
    position: str
    efforts: list[Effort]
    forfeits: list[str | None]
    """For each player, how it failed to move, if it did."""
    qmcts: str = field(default="0.1.0", kw_only=True)
    """The version that played. Only 0.1.0 did not record it."""


@dataclass(frozen=True)
class GameRecord(StoredResult):
    starter: int
    """The player who moves first from `position`."""
    moves: list[str]
    score: float
    """The first player's. In a solo game, the result of `starter`, who plays alone."""
    date: str | None = None
    move_values: list[int | float | str | None] = field(default_factory=list)
    """Each move's p for its player, or an outside engine's own score as text."""
    move_calls: list[int | None] = field(default_factory=list)
    move_seconds: list[float] = field(default_factory=list)
    rolls: list[list[int]] = field(default_factory=list)
    """Each move's roll, whether or not it mattered. Empty if moves roll no dice."""
    luck: float | None = None
    """What the dice added to `score`, where the game has a score to measure that by."""


@dataclass(frozen=True)
class AnswerRecord(StoredResult):
    moves: list[str | None]
    correct: list[bool]
