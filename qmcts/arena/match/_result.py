"""What a comparison found. The fields are those of `qmcts compare --json`."""

import math
from collections.abc import Mapping
from dataclasses import asdict, dataclass
from html import escape
from typing import TYPE_CHECKING, Any

from qmcts._notebook import html_table
from qmcts.arena._inputs import PathName, as_path
from qmcts.arena._results import Results, as_json
from qmcts.arena.match._statistics import Interval, Verdict

if TYPE_CHECKING:
    from matplotlib.figure import Figure


@dataclass(frozen=True, kw_only=True)
class Result:
    """Two players on one budget. Lists of two follow the players."""

    game: str
    players: list[str]
    budget: dict[str, Any]
    seed: int
    verdict: Verdict
    moves: list[int]
    calls_per_move: list[float | None]
    seconds_per_move: list[float | None]
    moves_without_circuit: list[int]
    forfeits: list[dict[str, int]]
    versions: dict[str, int]
    """How many of the games or positions each version of qmcts played."""
    notes: list[str]

    def as_dict(self) -> dict[str, Any]:
        return dict(as_json(asdict(self)))

    def plot(self, path: PathName | None = None) -> "Figure":
        return Comparisons([self]).plot(path)

    def _repr_html_(self) -> str:
        return Comparisons([self])._repr_html_()

    def __str__(self) -> str:
        return " ".join(self._findings())

    def _findings(self) -> list[str]:
        raise NotImplementedError

    def _headline(self) -> dict[str, object]:
        raise NotImplementedError

    @property
    def _names(self) -> list[str]:
        first, second = self.players
        return [first, second] if first != second else [f"{first} (A)", f"{second} (B)"]

    def _better(self, quality: str) -> str:
        if self.verdict == "undecided":
            return f"The interval includes 0, so this does not show which is {quality}."
        better, worse = self._names if self.verdict == "first" else self._names[::-1]
        return f"{better} is {quality} than {worse}."


@dataclass(frozen=True, kw_only=True)
class PairedResult(Result):
    """Of games that were played in pairs."""

    games: int
    margin: float | None
    """If the match ran until it was decided. The intervals then allow for that."""
    openings: int
    dice: bool
    """Whether each pair had dice of its own, so that a repeated opening is new evidence."""

    def _conclusion(self, margin_unit: str) -> str:
        (first, second), verdict = self._names, self._better("stronger")
        if self.verdict == "within-margin":
            verdict = f"{first} and {second} are within {self.margin:g}{margin_unit} of each other."
        elif self.verdict == "undecided" and self.margin is not None:
            verdict = f"Undecided at the cap of {self.games} games. A larger --games goes on."
        if self.verdict != "undecided" and 2 * self.openings < self.games and not self.dice:
            verdict = f"On these openings alone, {verdict}"
        return verdict


@dataclass(frozen=True, kw_only=True)
class MatchResult(PairedResult):
    """The wins, the score and the Elo are those of the player who is named first."""

    wins: int
    draws: int
    losses: int
    score: float
    score_interval: Interval
    elo: float
    elo_interval: Interval
    plies_per_win: list[float | None]
    lost_openings: int
    score_without_luck: float | None = None
    score_without_luck_interval: Interval | None = None
    """Where the game can measure the luck of its dice. The verdict then follows this interval."""

    def _findings(self) -> list[str]:
        (first, second), (low, high) = self._names, map(_elo, self.elo_interval)
        return [
            f"{first} scores {self.score:.1%} against {second}: Elo {_elo(self.elo)}, "
            f"95% interval {low} to {high}.",
            *self._without_luck(),
            self._conclusion(" Elo"),
        ]

    def _without_luck(self) -> list[str]:
        if self.score_without_luck is None or self.score_without_luck_interval is None:
            return []
        low, high = self.score_without_luck_interval
        return [
            f"With the luck of the dice taken out, it scores {self.score_without_luck:.1%}, "
            f"95% interval {low:.1%} to {high:.1%}."
        ]

    def _headline(self) -> dict[str, object]:
        shown = ("games", "wins", "draws", "losses", "score", "score_interval", "elo")
        return {key: getattr(self, key) for key in shown}


@dataclass(frozen=True, kw_only=True)
class SoloResult(PairedResult):
    """Of a game for one player, where each plays one game of every pair."""

    mean_results: list[float]
    mean_result_intervals: list[Interval]
    difference: float
    difference_interval: Interval

    def _findings(self) -> list[str]:
        (first, second), (low, high) = self._names, self.difference_interval
        return [
            f"{first} minus {second}: {self.difference:+.3f} in mean result, "
            f"95% interval {low:+.3f} to {high:+.3f}.",
            self._conclusion(""),
        ]

    def _headline(self) -> dict[str, object]:
        shown = ("games", "mean_results", "difference", "difference_interval")
        return {key: getattr(self, key) for key in shown}


@dataclass(frozen=True, kw_only=True)
class AccuracyResult(Result):
    positions: int
    correct: list[int]
    accuracy: list[float]
    accuracy_intervals: list[Interval]
    difference: float
    difference_interval: Interval

    def _findings(self) -> list[str]:
        (first, second), (low, high) = self._names, self.difference_interval
        return [
            f"{first} minus {second}: {100 * self.difference:+.1f} points, "
            f"95% interval {100 * low:+.1f} to {100 * high:+.1f}.",
            self._better("more accurate"),
        ]

    def _headline(self) -> dict[str, object]:
        shown = ("positions", "accuracy", "difference", "difference_interval")
        return {key: getattr(self, key) for key in shown}


class Comparisons(Results[Result]):
    """One result for each budget."""

    def plot(self, path: PathName | None = None) -> "Figure":
        """Score, mean result or accuracy against the budget. It is saved if there is a `path`."""
        from qmcts.arena.match._plot import plot_scores

        rows: list[Mapping[str, Any]] = [result.as_dict() for result in self]
        names = [_common_name([result.players[side] for result in self]) for side in (0, 1)]
        return plot_scores(rows, names, None if path is None else as_path("path", path))

    def _repr_html_(self) -> str:
        rows = (
            dict(zip(("first", "second"), result.players, strict=True))
            | result._headline()
            | {"calls_per_move": result.calls_per_move, "verdict": result.verdict}
            for result in self
        )
        own = (note for result in self for note in result.notes)
        notes = dict.fromkeys([*self.errors, *self.notes, *own])
        caption = f"{self[0].game}, seed {self[0].seed}" if self else ""
        return html_table(rows, caption) + "".join(f"<p>{escape(note)}</p>" for note in notes)


def _common_name(names: list[str]) -> str:
    """A player's name without the limit that changes from budget to budget."""
    name, _, keys = names[0].rpartition(":")
    kept = [
        key for key in keys.split(",") if all(key in n.rpartition(":")[2].split(",") for n in names)
    ]
    return ":".join(filter(None, [name, ",".join(kept)]))


def _elo(value: float) -> str:
    if math.isinf(value):
        return "+infinity" if value > 0 else "-infinity"
    return f"{round(value):+d}"
