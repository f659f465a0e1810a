"""The work of a comparison: one game, or one solved position. A job needs nothing but itself."""

import datetime
import math
from contextlib import ExitStack
from dataclasses import dataclass
from typing import Any

import numpy as np

from qmcts._errors import InputError, quoted
from qmcts._version import __version__
from qmcts.arena._dice import DiceStream
from qmcts.arena._portable import Portable, unpack_game
from qmcts.arena.match._contestants import Contestant, Pairing
from qmcts.arena.match._luck import luck_of
from qmcts.arena.match._outside import ForfeitError, Outsider, RunningEngine, run_outsider
from qmcts.arena.match._records import AnswerRecord, Effort, GameRecord, Ply
from qmcts.game._checks import ply_cap
from qmcts.game._game import Game, P


class Seat:
    def __init__(
        self, game: Game[Any], player: Contestant, seed: np.random.SeedSequence, stack: ExitStack
    ) -> None:
        """`stack` ends an outside engine, which starts when it is first asked for a move."""
        from qmcts.search._engine import Engine  # Loads numba, which only the workers need.

        self._player, self._stack = player, stack
        self._engine = None if isinstance(player, Outsider) else Engine(game, player, seed=seed)
        self._running: RunningEngine | None = None
        self.effort = Effort(calls=None if isinstance(player, Outsider) else 0)

    def choose(self, position: Any) -> Ply:
        """Raises ForfeitError if an outside engine fails."""
        effort = self.effort
        if isinstance(self._player, Outsider):
            self._running = self._running or self._stack.enter_context(run_outsider(self._player))
            ply = self._running.choose(position)
        else:
            assert self._engine is not None
            analysis = self._engine.decide(position)
            assert analysis.move is not None
            values = (float(f"{arm.p:.4g}") for arm in analysis.arms if arm.move == analysis.move)
            ply = Ply(analysis.move, next(values, None), analysis.calls, analysis.seconds)
            effort.calls = (effort.calls or 0) + analysis.calls
        effort.moves += 1
        effort.seconds = round(effort.seconds + ply.seconds, 6)
        return ply


@dataclass(frozen=True)
class MatchJob:
    game: str | Portable
    pairing: Pairing
    seed: int
    index: int
    """The pairing's place among the budgets."""
    number: int
    position: str
    best: tuple[str, ...] = ()
    """The right moves of a solved position."""

    def seats(self, stack: ExitStack) -> list[Seat]:
        seeds = np.random.SeedSequence(self.seed, spawn_key=(self.number,)).spawn(2)
        return [
            Seat(unpack_game(self.game), player, seed, stack)
            for player, seed in zip(self.pairing.players, seeds, strict=True)
        ]

    def dice(self) -> DiceStream:
        """The same for both games of a pair. The seats' keys end in 0 and 1."""
        seed = np.random.SeedSequence(self.seed, spawn_key=(self.number // 2, 2))
        return DiceStream(unpack_game(self.game), seed)


def unfinished_result(game: Game[Any]) -> float:
    """That of a game stopped at the cap. Someone who plays alone earns nothing by stalling."""
    return 0.0 if game._is_solo else 0.5


def play_game(job: MatchJob) -> GameRecord:
    game = unpack_game(job.game)
    position = game.parse_position(job.position)
    most_plies = ply_cap(game, position)
    starter = job.number % 2  # The games of a pair swap the players.
    first_players_side = game.turn(position) ^ starter
    dice = job.dice()
    plies: list[Ply] = []
    rolls: list[list[int]] = []
    positions = [position]
    forfeits: list[str | None] = [None, None]
    with ExitStack() as stack:
        seats = job.seats(stack)
        while (result := game.result(position)) is None:
            if len(plies) == most_plies:
                result = unfinished_result(game)
                break
            side = game.turn(position)
            mover = side ^ first_players_side
            roll = dice.roll(side, seats[mover].effort.moves)
            try:
                plies.append(seats[mover].choose(position))
            except ForfeitError as error:
                result, forfeits[mover] = 0.0, str(error)
                break
            position = game._play_rolled(position, plies[-1].move, roll)
            rolls.append(list(roll))
            positions.append(position)
    moves, luck = [ply.move for ply in plies], None
    if game._has_score and not game._is_solo and moves:
        luck = luck_of(game, positions, moves, first_players_side)
    return GameRecord(
        job.index,
        job.number,
        job.position,
        [seat.effort for seat in seats],
        forfeits,
        starter,
        moves=moves,
        score=_score(game, position, result, first_players_side),
        date=datetime.date.today().isoformat(),
        move_values=[ply.value for ply in plies],
        move_calls=[ply.calls for ply in plies],
        move_seconds=[round(ply.seconds, 4) for ply in plies],
        rolls=rolls if any(rolls) else [],
        luck=luck,
        qmcts=__version__,
    )


def replay(game: Game[Any], record: GameRecord) -> None:
    """Raises InputError unless the record's moves and rolls lead to its score."""
    position = game.parse_position(record.position)
    first_players_side = game.turn(position) ^ record.starter
    for number, move in enumerate(record.moves):
        roll = tuple(record.rolls[number]) if record.rolls else ()
        try:
            if move not in game.moves(position):
                raise InputError(f"{quoted(move)} is not legal after those moves and rolls")
            position = game._play_rolled(position, move, roll)
        except InputError as error:
            raise InputError(f"move {number + 1}: {error}") from None
    result = game.result(position)
    result = unfinished_result(game) if result is None else result
    if not math.isclose(_score(game, position, result, first_players_side), record.score):
        raise InputError("its moves and rolls do not lead to its score")


def _score(game: Game[P], end: P, result: float, first_players_side: int) -> float:
    """A record's `score`, from the `result` of the side to move."""
    is_own = game._is_solo or game.turn(end) == first_players_side
    return float(result) if is_own else 1 - float(result)


def answer_position(job: MatchJob) -> AnswerRecord:
    position = unpack_game(job.game).parse_position(job.position)
    moves: list[str | None] = [None, None]
    forfeits: list[str | None] = [None, None]
    with ExitStack() as stack:
        seats = job.seats(stack)
        for index, seat in enumerate(seats):
            try:
                moves[index] = seat.choose(position).move
            except ForfeitError as error:
                forfeits[index] = str(error)
    efforts = [seat.effort for seat in seats]
    correct = [move in job.best for move in moves]
    return AnswerRecord(
        job.index, job.number, job.position, efforts, forfeits, moves, correct, qmcts=__version__
    )
