"""What two players are put to, a match or solved positions, and what its records add up to."""

import hashlib
import json
from collections import Counter
from collections.abc import Sequence
from dataclasses import asdict, dataclass
from statistics import fmean
from typing import Any

from qmcts.arena.match._contestants import Pairing
from qmcts.arena.match._jobs import answer_position, play_game
from qmcts.arena.match._openings import Openings, count_lost
from qmcts.arena.match._records import AnswerRecord, GameRecord, StoredResult
from qmcts.arena.match._result import AccuracyResult, MatchResult
from qmcts.arena.match._statistics import (
    Interval,
    Pairs,
    Verdict,
    elo,
    mean_interval,
    paired_interval,
)
from qmcts.game._checks import ply_cap
from qmcts.game._game import Game
from qmcts.search._player import Player

Task = tuple[str, tuple[str, ...]]
"""A position and, if it is solved, its right moves."""


@dataclass(frozen=True)
class Match:
    game: Game[Any]
    openings: Openings
    size: int
    """The games of each pairing, or the most if there is a `margin`."""
    margin: float | None
    source: dict[str, str | None]
    """Where the openings come from: a `position`, an `ending` or `openings`."""

    run = staticmethod(play_game)

    @property
    def settings(self) -> dict[str, Any]:
        return {"kind": "match", **self.source}

    def task(self, number: int) -> Task:
        return self.openings[number // 2], ()

    def summarise(self, games: Sequence[GameRecord], pairing: Pairing, **known: Any) -> MatchResult:
        """`games` are in the order of their numbers, so that each pair is together."""
        scores = [game.score for game in games]
        if self.margin is None:
            interval = paired_interval(scores)
            verdict = _verdict(interval, 0.5)
        else:
            pairs = Pairs()
            for number in range(0, len(scores), 2):
                pairs.add(scores[number] + scores[number + 1])
            interval, verdict = pairs.interval(), pairs.verdict(self.margin)
        won = ([len(game.moves) for game in games if game.score == score] for score in (1, 0))
        openings = {game.position for game in games}
        in_won_endings = self.game.make_view().has_won_openings and not (
            self.source["position"] or self.source["openings"]
        )
        lost = len(openings) if in_won_endings else count_lost(self.game, openings)
        notes = [*_opening_notes(games, len(openings), lost), *_cap_notes(self.game, games)]
        return MatchResult(
            **known,
            **_shared_fields(games, pairing, notes),
            verdict=verdict,
            games=len(games),
            wins=scores.count(1),
            draws=scores.count(0.5),
            losses=scores.count(0),
            score=fmean(scores),
            score_interval=interval,
            elo=elo(fmean(scores)),
            elo_interval=(elo(interval[0]), elo(interval[1])),
            plies_per_win=[fmean(plies) if plies else None for plies in won],
            margin=self.margin,
            openings=len(openings),
            lost_openings=lost,
        )


@dataclass(frozen=True)
class AccuracyTest:
    solved: Sequence[Task]
    size: int

    margin = None
    run = staticmethod(answer_position)

    @property
    def settings(self) -> dict[str, Any]:
        digest = hashlib.sha256(json.dumps(self.solved).encode()).hexdigest()[:16]
        return {"kind": "accuracy", "file": digest}

    def task(self, number: int) -> Task:
        return self.solved[number]

    def summarise(
        self, answers: Sequence[AnswerRecord], pairing: Pairing, **known: Any
    ) -> AccuracyResult:
        marks = [[answer.correct[player] for answer in answers] for player in (0, 1)]
        leads = [first - second for first, second in zip(*marks, strict=True)]
        low, high = (2 * end - 1 for end in mean_interval([(1 + lead) / 2 for lead in leads]))
        return AccuracyResult(
            **known,
            **_shared_fields(answers, pairing, []),
            verdict=_verdict((low, high), 0),
            positions=len(answers),
            correct=[sum(own) for own in marks],
            accuracy=[fmean(own) for own in marks],
            accuracy_intervals=[mean_interval(own) for own in marks],
            difference=fmean(leads),
            difference_interval=(low, high),
        )


def _verdict(interval: Interval, even: float) -> Verdict:
    return "first" if interval[0] > even else "second" if interval[1] < even else "undecided"


def _opening_notes(games: Sequence[GameRecord], openings: int, lost: int) -> list[str]:
    notes = []
    if 2 * openings < len(games):
        copies = len(games) - len({(g.position, g.starter, *g.moves) for g in games})
        notes.append(
            f"Openings repeat: {len(games)} games start from only {openings}, and {copies} copy "
            "another game move for move. A repeat is no independent evidence about other openings, "
            "so the interval holds for these alone."
        )
    if lost:
        notes.append(
            f"Openings already lost for one side: {lost} of {openings}. Each player takes that "
            "side once, so two who both win them score 50% there."
        )
    return notes


def _cap_notes(game: Game[Any], games: Sequence[GameRecord]) -> list[str]:
    caps = {text: ply_cap(game, game.parse_position(text)) for text in {g.position for g in games}}
    cut = Counter(len(g.moves) for g in games if (len(g.moves), g.score) == (caps[g.position], 0.5))
    return [
        f"Games stopped at {plies:,} plies, and scored as draws: {n}." for plies, n in cut.items()
    ]


def _shared_fields(
    records: Sequence[StoredResult], pairing: Pairing, notes: list[str]
) -> dict[str, Any]:
    costs = [_costs(records, player) for player in (0, 1)]
    for name, own in zip(pairing.names, costs, strict=True):
        notes += [f"Forfeits by {name}, which {why}: {n}." for why, n in own["forfeits"].items()]
        if count := own["moves_without_circuit"]:
            notes.append(
                f"{name} made {count} of {own['moves']} moves by classical search alone, "
                "at a call a node: that release had no circuit for those positions."
            )
    versions = dict(Counter(record.qmcts for record in records))
    if len(versions) > 1:
        shares = ", ".join(f"{count} by {version}" for version, count in versions.items())
        notes.append(f"Versions of qmcts are mixed, and their players may differ: {shares}.")
    if any(isinstance(player, Player) and player.is_quantum for player in pairing.players):
        notes.append("A quantum player's seconds are those of its simulation.")
    return {
        "players": pairing.names,
        "budget": asdict(pairing.budget),
        "versions": versions,
        "notes": notes,
        **{key: [own[key] for own in costs] for key in costs[0]},
    }


def _costs(records: Sequence[StoredResult], player: int) -> dict[str, Any]:
    efforts = [record.efforts[player] for record in records]
    moves = sum(effort.moves for effort in efforts)
    calls = [effort.calls for effort in efforts if effort.calls is not None]
    return {
        "moves": moves,
        "calls_per_move": sum(calls) / moves if moves and calls else None,
        "seconds_per_move": sum(effort.seconds for effort in efforts) / moves if moves else None,
        "moves_without_circuit": sum(effort.without_circuit for effort in efforts),
        "forfeits": dict(Counter(filter(None, (record.forfeits[player] for record in records)))),
    }
