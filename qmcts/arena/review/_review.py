"""`qmcts.review`: share the moves of some games among the cores, and put the answers in order."""

import os
from collections.abc import Callable, Iterable, Iterator, Sequence
from contextlib import closing
from dataclasses import replace
from itertools import islice, pairwise
from typing import Any, NamedTuple

import numpy as np

from qmcts._errors import InputError, require_range
from qmcts._limits import checked_seed, never
from qmcts._notebook import html_table
from qmcts.arena._inputs import PathName, as_path
from qmcts.arena._pool import run_jobs, worker_count
from qmcts.arena._portable import Portable, game_label, portable_game, unpack_game
from qmcts.arena._results import Listener, Results
from qmcts.arena.review._annotating import AnnotatedFile
from qmcts.arena.review._games import PlayedGame, given_game, parse_game, read_games
from qmcts.arena.review._judging import (
    DIGITS,
    Comparison,
    ReviewedMove,
    SideSummary,
    scale_of,
    summarise,
)
from qmcts.game._game import Game, P
from qmcts.game._loading import as_game, as_position
from qmcts.oracle._bandits import finite_number

# A job is this many moves in a row, with tables of its own. So no answer depends on the workers.
_PLIES_A_JOB = 8
_EFFORTS = 0.01, 1000


class Review(Results[ReviewedMove]):
    """The moves of every game, in order. `sides` has a summary for each side of each game."""

    def __init__(self, listener: Listener | None = None) -> None:
        super().__init__((), listener)
        self.sides: list[SideSummary] = []

    def _repr_html_(self) -> str:
        shown = "game", "ply", "name", "best_name", "loss", "judgement"
        marked = ({key: getattr(one, key) for key in shown} for one in self if one.judgement)
        return html_table(side.as_dict() for side in self.sides) + html_table(marked)


class ReviewListener(Listener):
    def game(self, played: PlayedGame[Any], moves: Sequence[ReviewedMove], games: int) -> None:
        """One more of so many games is done."""


class _Job(NamedTuple):
    game: str | Portable
    number: int
    played: PlayedGame[Any]
    first: int
    """The place of its first move."""
    seed: int
    effort: float


def review(
    game: str | Game[P],
    moves: str | Iterable[object] | None = None,
    *,
    position: P | str | None = None,
    file: PathName | None = None,
    out: PathName | None = None,
    effort: float = 1.0,
    workers: int | None = None,
    seed: int | None = None,
) -> Review:
    """Judge each of `moves`, from `position` or the start, or each game of a `file`.

    The result is a list of moves, with the summaries in its `sides`. `out` is a file for annotated
    PGN. `effort` multiplies the size of the searches. Raises InputError.
    """
    return run_review(game, moves, position, file, out, effort, workers, seed, ReviewListener())


def run_review(
    game: str | Game[P],
    moves: str | Iterable[object] | None,
    position: P | str | None,
    file: PathName | None,
    out: PathName | None,
    effort: float,
    workers: int | None,
    seed: int | None,
    listener: ReviewListener,
) -> Review:
    rules, result = as_game(game), Review(listener)
    require_range("effort", finite_number("effort", effort), *_EFFORTS)
    count, dice_seed = worker_count(workers), _seed(seed)
    annotated = None if out is None else AnnotatedFile(rules, as_path("out", out), file)
    games = _games(game, moves, position, file, result)
    sent = portable_game(game)
    jobs = [
        _Job(sent, number, replace(played, source=None), first, dice_seed, effort)
        for number, played in games.items()
        for first in range(0, len(played.moves), _PLIES_A_JOB)
    ]
    total, done = sum(len(played.moves) for played in games.values()), 0
    found: dict[int, dict[int, list[Comparison]]] = {number: {} for number in games}

    def hand_over() -> None:
        """The games that are done, as far as the first that is not."""
        while found and _is_whole(games[number := next(iter(found))], found[number]):
            in_order = (one for _, some in sorted(found.pop(number).items()) for one in some)
            reviewed = [*_judged(rules, games[number], in_order, number)]
            if annotated:
                annotated.add(games[number], reviewed)
            if reviewed:
                result.extend(reviewed)
                result.sides += summarise(rules, reviewed)
                listener.game(games[number], reviewed, len(games) + len(result.errors))

    listener.progress(0, total)
    hand_over()
    with closing(run_jobs(_answer, jobs, max(min(count, len(jobs)), 1))) as answers:
        for number, first, comparisons in answers:
            found[number][first] = comparisons
            listener.progress(done := done + len(comparisons), total)
            hand_over()
    return result


def review_moves(
    game: Game[P],
    start: P,
    moves: Sequence[str],
    *,
    seed: int | None = None,
    stop: Callable[[], bool] = never,
) -> Iterator[ReviewedMove]:
    """What `review` gives, in this process and a few moves at a time. It ends once `stop()`."""
    played = parse_game(game, start, moves)

    def comparisons() -> Iterator[Comparison]:
        for first in range(0, len(played.moves), _PLIES_A_JOB):
            some = _compare(game, played, first, _seed(seed), 1.0, stop)
            if stop():
                return
            yield from some

    return _judged(game, played, comparisons(), 1)


def _seed(seed: int | None) -> int:
    """With none, a review still repeats: nobody wants two verdicts on one move."""
    return int(checked_seed(seed) or 0)


def _games(
    named: str | Game[P],
    moves: str | Iterable[object] | None,
    position: P | str | None,
    file: PathName | None,
    result: Review,
) -> dict[int, PlayedGame[P]]:
    """By their places in the file, which count those that are refused."""
    game = as_game(named)
    if (moves is None) == (file is None):
        raise InputError("give --moves or --file" + ", not both" * (file is not None))
    if file is None:
        if isinstance(moves, os.PathLike) or not isinstance(moves, Iterable):
            raise InputError(f"moves are text or a list, not {type(moves).__name__}")
        start = None if position is None else as_position(game, position)
        return {1: given_game(game, start, moves)}
    if position is not None:
        raise InputError("--position goes with --moves: in a file, each game has its own start")
    games, labels = {}, {game_label(named), game_label(game)}
    for number, record in enumerate(read_games(game, labels, as_path("file", file)), 1):
        for note in record.notes:
            result._note(note)
        if record.position is None:
            result._refuse(f"line {record.line}: {record.error}")
        else:
            games[number] = record.position
            if not record.position.moves:  # such as a forfeit, which --out should keep
                result._note(f"line {record.line}: the game has no moves")
    return games


def _is_whole(played: PlayedGame[Any], found: dict[int, list[Comparison]]) -> bool:
    return sum(map(len, found.values())) == len(played.moves)


def _answer(job: _Job) -> tuple[int, int, list[Comparison]]:
    game = unpack_game(job.game)
    return job.number, job.first, _compare(game, job.played, job.first, job.seed, job.effort, never)


def _compare(
    game: Game[P],
    played: PlayedGame[P],
    first: int,
    seed: int,
    effort: float,
    stop: Callable[[], bool],
) -> list[Comparison]:
    from qmcts.arena.review._valuing import Turn, Valuer  # Loads numba, which only workers need.

    positions = [*islice(played.positions(game), first, first + _PLIES_A_JOB + 1)]
    turns = [*map(Turn, positions, played.moves[first : first + _PLIES_A_JOB])]
    valuer = Valuer(game, np.random.default_rng([seed, first]), effort, stop)
    found = valuer.compare_all(turns, positions[-1])
    is_last = first + len(turns) == len(played.moves) and len(positions) > len(turns)
    if is_last and played.rolls[-1] is not None:  # The last roll's luck needs a value after it.
        found[-1] = found[-1]._replace(outlook=valuer.outlook(positions[-1]))
    return found


def _judged(
    game: Game[P], played: PlayedGame[P], comparisons: Iterable[Comparison], number: int
) -> Iterator[ReviewedMove]:
    """A roll's luck is the value of the best move after it, less that of the move before it."""
    scale, count = scale_of(game), len(played.moves)
    positions = [*played.positions(game)]
    for ply, (one, following) in enumerate(pairwise(_ended(comparisons, count))):
        assert one is not None
        before, move, best = positions[ply], played.moves[ply], one.best.line[0]
        luck = 0.0 if game._has_dice else None
        if played.rolls[ply] is not None:
            outlook = following.best.value if following else one.outlook
            is_own = game.turn(positions[ply + 1]) == game.turn(before)
            luck = round((outlook if is_own else 1 - outlook) - one.played.value, DIGITS) + 0.0
        value, best_value = round(one.played.value, DIGITS), round(one.best.value, DIGITS)
        loss = round(best_value - value, DIGITS)
        yield ReviewedMove(
            game=number,
            ply=ply + 1,
            side=game.turn(before),
            position=game.format_position(before),
            move=move,
            name=game.name_move(before, move),
            roll=played.rolls[ply],
            best=best,
            best_name=game.name_move(before, best),
            value=value,
            best_value=best_value,
            loss=loss,
            judgement=scale.judge(best_value, value),
            luck=luck,
            exact=one.is_exact,
            points=one.played.points,
            line=one.best.line,
        )


def _ended(comparisons: Iterable[Comparison], count: int) -> Iterator[Comparison | None]:
    """With None after the last, if they all come."""
    for ply, one in enumerate(comparisons, 1):
        yield one
        if ply == count:
            yield None
