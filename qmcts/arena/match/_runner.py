"""Runs or resumes a comparison's jobs, until each pairing has all its results or its verdict."""

from collections.abc import Iterator, Sequence
from contextlib import closing
from typing import Any

from qmcts._errors import InputError, quoted
from qmcts._version import __version__
from qmcts.arena._pool import run_jobs
from qmcts.arena._portable import game_label, portable_game, unpack_game
from qmcts.arena._results import Listener
from qmcts.arena.match._contestants import Contestant, Pairing
from qmcts.arena.match._contests import AccuracyTest, Match
from qmcts.arena.match._jobs import MatchJob
from qmcts.arena.match._journal import Journal
from qmcts.arena.match._records import AnswerRecord, GameRecord, StoredResult
from qmcts.arena.match._result import Result
from qmcts.arena.match._statistics import Pairs, as_difference
from qmcts.game._game import Game
from qmcts.search._player import NAMES, Player


class _Standing:
    """One pairing's results. They count in the order of their numbers, whichever ends first.

    So a quick win cannot overtake a long draw, and workers and restarts change no verdict.
    """

    def __init__(self, pairing: Pairing, contest: Match | AccuracyTest) -> None:
        self.pairing, self._contest = pairing, contest
        self.records: dict[int, Any] = {}
        self.counted: list[Any] = []
        self.is_over = False
        self._pairs = Pairs()

    def add(self, record: StoredResult) -> None:
        self.records[record.number] = record
        while not self.is_over and len(self.counted) in self.records:
            self.counted.append(self.records[len(self.counted)])
            self.is_over = len(self.counted) == self._contest.size
            if isinstance(self._contest, Match) and len(self.counted) % 2 == 0:
                self._pairs.add(sum(map(self._contest.points, self.counted[-2:])))
                margin = self._contest.elo_margin
                self.is_over |= margin is not None and self._pairs.verdict(margin) != "undecided"

    def describe(self) -> str:
        if isinstance(self._contest, AccuracyTest):
            right = [sum(answer.correct[side] for answer in self.counted) for side in (0, 1)]
            return f"right: {right[0]} against {right[1]}"
        if not self._pairs:
            return ""
        name, score, (low, high) = self.pairing.names[0], self._pairs.score, self._pairs.interval()
        if self._contest.game._is_solo:
            lead, low, high = map(as_difference, (score, low, high))
            return f"{name} {lead:+.3f} ({low:+.2f} to {high:+.2f})"
        return f"{name} {score:.1%} ({low:.0%} to {high:.0%})"


class Runner:
    def __init__(
        self,
        game: str | Game[Any],
        pairings: Sequence[Pairing],
        contest: Match | AccuracyTest,
        seed: int,
        journal: Journal | None,
    ) -> None:
        self._game, self._contest, self._journal = portable_game(game), contest, journal
        self._label, self._seed = game_label(game), seed
        self._standings = [_Standing(pairing, contest) for pairing in pairings]
        contest.task(0)  # Bad openings are refused before anything is written.
        if journal:
            self._resume(journal)

    @property
    def done(self) -> int:
        return sum(len(s.counted if s.is_over else s.records) for s in self._standings)

    @property
    def total(self) -> int:
        """Until every pairing is decided, this is the most that it can be."""
        return sum(len(s.counted) if s.is_over else self._contest.size for s in self._standings)

    def run(self, workers: int, scheduler: str | None, listener: Listener) -> list[Result]:
        listener.progress(self.done, self.total, self._standings[0].describe)
        if self.done < self.total:
            workers = min(workers, self.total - self.done)
            perform: Any = self._contest.run
            finished = run_jobs(perform, self._jobs(), workers, scheduler, listener.wait)
            with closing(finished) as records:
                for record in records:
                    if self._journal:
                        self._journal.append(record)
                    standing = self._standings[record.pairing]
                    standing.add(record)
                    listener.progress(self.done, self.total, standing.describe)
                    # A decided match drops the games under way. Any other lets its jobs run out.
                    if self._contest.margin is not None and self.done == self.total:
                        break
        return [
            self._contest.summarise(s.counted, s.pairing, game=self._label, seed=self._seed)
            for s in self._standings
        ]

    def _jobs(self) -> Iterator[MatchJob]:
        for number in range(self._contest.size):
            for index, standing in enumerate(self._standings):
                if not standing.is_over and number not in standing.records:
                    task = self._contest.task(number)
                    yield MatchJob(self._game, standing.pairing, self._seed, index, number, *task)

    def _resume(self, journal: Journal) -> None:
        players = [standing.pairing.names for standing in self._standings]
        settings = {"game": self._label, "players": players, "seed": self._seed}
        settings |= self._contest.settings
        journal.require(settings)
        for record in journal.records.values():
            if record.number >= self._contest.size:
                continue
            if record.position != (wanted := self._contest.task(record.number)[0]):
                raise InputError(
                    f"stored result {record.number} starts from {quoted(record.position)}, and "
                    f"would now start from {quoted(wanted)}. Use the first run's openings, "
                    "or choose another --out"
                )
            self._standings[record.pairing].add(record)
        journal.check_rolls()
        self._require_same_code(journal)
        journal.begin(settings)

    def _require_same_code(self, journal: Journal) -> None:
        """A user's own selector or game may have changed under its name, so redo one result."""
        stored = [
            record for s in self._standings for record in s.counted if record.qmcts == __version__
        ]
        players = self._standings[0].pairing.players
        is_own = not type(unpack_game(self._game)).__module__.startswith("qmcts_games.")
        is_own |= any(isinstance(one, Player) and one.name not in NAMES for one in players)
        if not is_own or not journal.records:
            return
        for record in stored[:1] if all(map(_is_repeatable, players)) else ():
            pairing, task = (
                self._standings[record.pairing].pairing,
                self._contest.task(record.number),
            )
            job = MatchJob(self._game, pairing, self._seed, record.pairing, record.number, *task)
            if (again := _play_of(self._contest.run(job))) == _play_of(record):
                return
            if again == _play_of(self._contest.run(job)):
                raise InputError(
                    f"stored result {record.number} now comes out otherwise, so your selector or "
                    "game has changed. Choose another --out"
                )
        journal.notes.append(
            "Your own selector or game is taken to be the one that played the stored results: "
            "they cannot be repeated to check that."
        )


def _is_repeatable(player: Contestant) -> bool:
    return isinstance(player, Player) and player.time is None


def _play_of(record: GameRecord | AnswerRecord) -> object:
    return record.moves, [effort.calls for effort in record.efforts]
