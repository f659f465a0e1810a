"""An analysis, for a person to read."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

from rich.console import Console
from rich.text import Text

from qmcts._errors import printable
from qmcts.arena._perspective import Perspective
from qmcts.arena._race import Race, verdict
from qmcts.arena._results import in_words
from qmcts.cli._move_table import move_table
from qmcts.cli._output import wrapped
from qmcts.game._game import Game
from qmcts.game._reward import RewardKind
from qmcts.search._player import Player
from qmcts.search._result import REASONS, Analysis, describe_horizon, name_line

_MEANINGS = {
    RewardKind.TWO_SIDED: "average score in trial games, from 0 (a loss) to 1 (a win)",
    RewardKind.ATTACKING: "chance of winning in random play",
    RewardKind.DEFENDING: "chance of not losing in random play",
}
_SOLO_MEANING = "average payoff in trial games, as a share of the highest"
_ABOUT = {
    "bestarm": "the paper's algorithm",
    "adaptive": "built to need few calls",
    "sieve": "the paper's idea, made cheaper",
    "naive": "the paper's simple baseline",
}


@dataclass(frozen=True)
class Report:
    analysis: Analysis
    screen: Console
    game: Game[Any]
    position: Any

    def name_line(self, moves: Sequence[str]) -> list[str]:
        return name_line(self.game, self.position, moves)

    @property
    def side(self) -> str:
        return self.game.sides[self.game.turn(self.position)]

    @property
    def move(self) -> str:
        return printable(self.name_line([self.analysis.move or ""])[0])

    def table(self, most: int, *, detailed: bool) -> list[Text]:
        if not self.analysis.arms:
            return []
        return move_table(
            self.analysis,
            self.game,
            self.position,
            most=most,
            width=self.screen.width,
            detailed=detailed,
            smooth=self.screen.is_terminal and not self.screen.options.ascii_only,
        )

    def summary(self, player: Player, search_calls: int = 0) -> list[Text]:
        """What p is and who chose, in the plainest words."""
        analysis = self.analysis
        cost = f"{in_words(analysis.calls)} call{'s' * (analysis.calls != 1)}"
        if analysis.decided_by == "only-move":
            return self._lines("It is the only move.")
        if not analysis.arms:
            return self._lines("It was picked at random.")
        if analysis.decided_by in ("proof", "exact"):
            how = "Looking ahead settled it, so no selector was needed."
        elif not player.has_selector:
            how = f"A classical search chose it, in {cost}."
        elif analysis.decided_by == "limit":
            how = f"The selector never sees p. Thinking ended after {cost}."
        elif search_calls:
            how = (
                f"The selector never sees p. This took {cost}, {in_words(search_calls)} to search."
            )
        else:
            how = f"The selector never sees p: it measures. This choice took {cost}."
        meaning = _SOLO_MEANING if self.game._is_solo else _MEANINGS[analysis.reward_kind]
        notes = analysis.notes if player.is_on_device else ()
        return self._lines(f"p is {self._whose} {meaning}.", how, *notes)

    def details(self, most: int, search_calls: int = 0) -> list[Text]:
        """The table and the figures, without the notes."""
        analysis, words = self.analysis, []
        if analysis.arms:
            words.append(f"p is {self._whose} average score ({analysis.reward}).")
        if analysis.epsilon is not None:
            words.append("The selector never sees p, only its own measurements.")
        if analysis.intervals:
            best, second = (" to ".join(map(_decimal, ends)) for ends in analysis.intervals)
            words.append(f"They put the best p at {best}, and the next at {second}.")
        searching = f" ({in_words(search_calls)} to search)" * bool(search_calls)
        spent = [f"{in_words(analysis.calls)} oracle calls{searching}"]
        if analysis.nodes:
            depth = f" ({analysis.depth} half-moves deep)" if analysis.depth else ""
            spent.append(f"{in_words(analysis.nodes)} positions{depth}")
        games = f", which played {in_words(analysis.playouts)} games" if analysis.playouts else ""
        words.append(
            f"In all: {', '.join(spent)}, {analysis.seconds:.2f} s on this computer{games}."
        )
        if analysis.horizon is not None:
            words.append(describe_horizon(analysis.horizon, analysis.cut_off))
        method = analysis.method.removesuffix(" (subspace)")
        return [
            *self._lines(f"{method}: {REASONS[analysis.decided_by]}"),
            *self.table(most, detailed=True),
            *self._lines(" ".join(words)),
        ]

    def perspective(self, others: Perspective | None) -> list[Text]:
        return self._lines(others.sentence) if others else []

    def notes(self) -> list[Text]:
        return self._lines(*self.analysis.notes)

    def race(self, race: Race, player: Player) -> list[list[Text]]:
        """Paragraphs on the calls that each selector needs for the same choice, then all notes."""
        notes = {f"On the choice of {self.move}:": self.analysis.notes, "On the table:": race.notes}
        ending = [self._lines(" ".join([about, *said])) for about, said in notes.items() if said]
        if race.classical is None or race.epsilon is None:
            return [self._lines(race.verdict), *ending]
        rows = [("selector", "kind", "calls", "picks", "")]
        for run in (*race.runs, race.classical):
            calls = in_words(run.calls) if run.finished else f"over {in_words(run.calls)}"
            pick = printable(self.name_line([race.moves[run.arm]])[0]) if run.finished else "-"
            kind = "quantum" if run.quantum else "classical"
            about = _ABOUT.get(run.selector, "the best classical one here")
            rows.append((run.selector, kind, calls, pick, about))
        calls_width, pick_width = (max(len(row[i]) for row in rows) for i in (2, 3))
        table = [
            Text(f"  {name:8}  {kind:9}  {calls:>{calls_width}}  {pick:{pick_width}}  {about}")
            for name, kind, calls, pick, about in rows
        ]
        table[0].style = "dim"
        heading = (
            f"Each selector, given the same {len(race.moves)} moves afresh, must come within "
            f"{_decimal(float(f'{race.epsilon:.2g}'))} of their best p, and may fail "
            f"{100 * player.delta:.2g}% of the time:"
        )
        own = [verdict(run, race.classical) for run in race.runs[1:] if run.selector == player.name]
        return [self._lines(heading) + table, *map(self._lines, [race.verdict, *own]), *ending]

    @property
    def _whose(self) -> str:
        return "the" if self.game._is_solo else f"{self.side}'s"

    def _lines(self, *paragraphs: str) -> list[Text]:
        return [Text(line) for text in paragraphs for line in wrapped(text, self.screen.width)]


def _decimal(number: float) -> str:
    return f"{number:.12f}".rstrip("0").rstrip(".")
