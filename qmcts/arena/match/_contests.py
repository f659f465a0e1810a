"""What two players are put to, a match or solved positions, and what its records add up to."""

import hashlib
import json
from collections import Counter
from collections.abc import Sequence
from dataclasses import asdict, dataclass
from statistics import fmean
from typing import Any

from qmcts.arena.match._contestants import Pairing
from qmcts.arena.match._jobs import answer_position, play_game, unfinished_result
from qmcts.arena.match._luck import FEWEST_PAIRS, student_interval
from qmcts.arena.match._openings import Openings, count_lost
from qmcts.arena.match._records import AnswerRecord, GameRecord, StoredResult
from qmcts.arena.match._result import AccuracyResult, MatchResult, Result, SoloResult
from qmcts.arena.match._statistics import (
    Interval,
    Pairs,
    Verdict,
    as_difference,
    elo,
    mean_interval,
    outcome,
    paired_interval,
    sequential_interval,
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
    """In Elo. In a solo game, in mean result."""
    source: dict[str, str | None]
    """Where the openings come from: a `position`, an `ending` or `openings`."""

    run = staticmethod(play_game)

    @property
    def settings(self) -> dict[str, Any]:
        return {"kind": "match", **self.source}

    @property
    def elo_margin(self) -> float | None:
        return None if self.margin is None else margin_in_elo(self.game, self.margin)

    def task(self, number: int) -> Task:
        return self.openings[number // 2], ()

    def points(self, record: GameRecord) -> float:
        """The first player's. In a solo game it gets what the other misses, so that a pair's score
        is 1/2 plus half the difference of their results.
        """
        return 1 - record.score if self.game._is_solo and record.starter else record.score

    def summarise(self, games: Sequence[GameRecord], pairing: Pairing, **known: Any) -> Result:
        """`games` are in the order of their numbers, so that each pair is together."""
        scores = [*map(self.points, games)]
        interval, verdict = self._judge(scores)
        steadied, steadied_interval = self._without_luck(games)
        verdict = _verdict(steadied_interval, 0.5) if steadied_interval else verdict
        openings = {game.position for game in games}
        is_given = self.source["position"] is not None or self.source["openings"] is not None
        # A given position has used up the dice of a game that rolls only at its start.
        dice = self.game._has_dice and (not is_given or any(game.rolls for game in games))
        notes = [] if dice else _repeat_notes(games, len(openings))
        known |= {"verdict": verdict, "games": len(games), "margin": self.margin}
        known |= {"openings": len(openings), "dice": dice}
        if self.game._is_solo:
            results = [[game.score for game in games[player::2]] for player in (0, 1)]
            interval_of = mean_interval if self.margin is None else sequential_interval
            return SoloResult(
                **known,
                **_shared_fields(games, pairing, notes + _cap_notes(self.game, games)),
                mean_results=[*map(fmean, results)],
                mean_result_intervals=[*map(interval_of, results)],
                difference=fmean(results[0]) - fmean(results[1]),
                difference_interval=(as_difference(interval[0]), as_difference(interval[1])),
            )
        in_won_endings = self.game.make_view().has_won_openings and not is_given
        lost = len(openings) if in_won_endings else count_lost(self.game, openings)
        notes += _lost_notes(lost, len(openings)) + _cap_notes(self.game, games)
        outcomes = [*map(outcome, scores)]
        if outcomes != scores:
            notes.append("Any result above 1/2 counts as a win. The score is the mean result.")
        won = ([len(g.moves) for g in games if outcome(g.score) == own] for own in (1, 0))
        return MatchResult(
            **known,
            **_shared_fields(games, pairing, notes),
            wins=outcomes.count(1),
            draws=outcomes.count(0.5),
            losses=outcomes.count(0),
            score=fmean(scores),
            score_interval=interval,
            elo=elo(fmean(scores)),
            elo_interval=(elo(interval[0]), elo(interval[1])),
            plies_per_win=[fmean(plies) if plies else None for plies in won],
            lost_openings=lost,
            score_without_luck=steadied,
            score_without_luck_interval=steadied_interval,
        )

    def _without_luck(self, games: Sequence[GameRecord]) -> tuple[float | None, Interval | None]:
        """Its interval is for a length that was fixed beforehand."""
        scores = [game.score - game.luck for game in games if game.luck is not None]
        if self.margin is not None or len(scores) < max(len(games), 2 * FEWEST_PAIRS):
            return None, None
        interval = student_interval(scores)
        return fmean(interval), interval

    def _judge(self, scores: Sequence[float]) -> tuple[Interval, Verdict]:
        if (margin := self.elo_margin) is None:
            interval = paired_interval(scores)
            return interval, _verdict(interval, 0.5)
        pairs = Pairs()
        for number in range(0, len(scores), 2):
            pairs.add(scores[number] + scores[number + 1])
        return pairs.interval(), pairs.verdict(margin)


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
        low, high = map(as_difference, mean_interval([(1 + lead) / 2 for lead in leads]))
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


def margin_in_elo(game: Game[Any], margin: float) -> float:
    return elo((1 + margin) / 2) if game._is_solo else margin


def _verdict(interval: Interval, even: float) -> Verdict:
    return "first" if interval[0] > even else "second" if interval[1] < even else "undecided"


def _repeat_notes(games: Sequence[GameRecord], openings: int) -> list[str]:
    if 2 * openings >= len(games):
        return []
    copies = len(games) - len({(g.position, g.starter, *g.moves) for g in games})
    return [
        f"Openings repeat: {len(games)} games start from only {openings}, and {copies} copy "
        "another game move for move. A repeat is no independent evidence about other openings, "
        "so the interval holds for these alone."
    ]


def _lost_notes(lost: int, openings: int) -> list[str]:
    if not lost:
        return []
    return [
        f"Openings already lost for one side: {lost} of {openings}. Each player takes that "
        "side once, so two who both win them score 50% there."
    ]


def _cap_notes(game: Game[Any], games: Sequence[GameRecord]) -> list[str]:
    caps = {text: ply_cap(game, game.parse_position(text)) for text in {g.position for g in games}}
    score, scored = unfinished_result(game), "0" if game._is_solo else "draws"
    cut = Counter(
        len(g.moves) for g in games if (len(g.moves), g.score) == (caps[g.position], score)
    )
    return [
        f"Games stopped at {plies:,} plies, and scored as {scored}: {n}."
        for plies, n in cut.items()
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
