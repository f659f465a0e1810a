"""The work of a comparison: one game, or one solved position. A job needs nothing but itself."""

import datetime
from contextlib import ExitStack
from dataclasses import dataclass

import numpy as np

from qmcts._version import __version__
from qmcts.arena._portable import Portable, unpack_game
from qmcts.arena.match._contestants import Pairing
from qmcts.arena.match._outside import ForfeitError
from qmcts.arena.match._records import AnswerRecord, GameRecord, Ply
from qmcts.arena.match._seat import Seat
from qmcts.game._promises import ply_cap


@dataclass(frozen=True)
class Job:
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


def play_game(job: Job) -> GameRecord:
    game = unpack_game(job.game)
    position = game.parse_position(job.position)
    most_plies = ply_cap(game, position)
    starter = mover = job.number % 2
    plies: list[Ply] = []
    forfeits: list[str | None] = [None, None]
    with ExitStack() as stack:
        seats = job.seats(stack)
        while (result := game.result(position)) is None:
            if len(plies) == most_plies:
                result = 0.5
                break
            try:
                plies.append(seats[mover].choose(position))
            except ForfeitError as error:
                result, forfeits[mover] = 0.0, str(error)
                break
            position, mover = game.play(position, plies[-1].move), 1 - mover
    return GameRecord(
        job.index,
        job.number,
        job.position,
        [seat.effort for seat in seats],
        forfeits,
        starter,
        moves=[ply.move for ply in plies],
        score=1 - result if mover else result,
        date=datetime.date.today().isoformat(),
        move_values=[ply.value for ply in plies],
        move_calls=[ply.calls for ply in plies],
        move_seconds=[round(ply.seconds, 4) for ply in plies],
        qmcts=__version__,
    )


def answer_position(job: Job) -> AnswerRecord:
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
