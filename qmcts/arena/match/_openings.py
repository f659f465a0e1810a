"""The positions that a match starts from, drawn at random or read."""

import math
from collections.abc import Callable, Hashable, Iterable, Iterator
from functools import partial
from itertools import islice
from typing import Any

import numpy as np

from qmcts._errors import InputError
from qmcts.game._game import Game, P
from qmcts.game._reading import Record

# An opening is a few random plies, and a ply more whenever this many tries find no new one.
_FIRST_PLIES, _MOST_PLIES, _MISSES_BEFORE_A_PLY_MORE = 2, 20, 50
# Lost openings are found by a search of about this many leaves, or to the end if that is near.
_LEAVES, _PLIES_TO_SOLVE = 400, 9


class Openings:
    """Openings are taken from their source as they are needed, and come round again at its end."""

    def __init__(self, source: Iterable[str]) -> None:
        self._source = iter(source)
        self._taken: list[str] = []

    def __getitem__(self, pair: int) -> str:
        self._taken += islice(self._source, max(pair + 1 - len(self._taken), 0))
        return self._taken[pair % len(self._taken)]


def draw_openings(
    game: Game[P], count: int, seed: int, position: str | None, ending: str | None
) -> list[str]:
    """A longer list starts with the shorter one, so a match can be extended."""
    openings = list(islice(random_openings(game, seed, position, ending), count))
    if len(openings) < count:
        raise InputError(
            f"only {len(openings)} different openings turned up, "
            f"which is enough for {2 * len(openings)} games"
        )
    return openings


def random_openings(
    game: Game[P], seed: int, position: str | None, ending: str | None
) -> Iterator[str]:
    """At least one. With dice, they are as the game deals them, and never run out."""
    if position is not None and ending is not None:
        raise InputError("give --position or --ending, not both")
    given = None if position is None else game.parse_position(position)
    if given is not None and game.result(given) is not None:
        raise InputError(f"the game is over in that position ({game.describe_ending(given)})")
    rng = np.random.default_rng(seed)
    if not game._has_dice:
        yield from _different_openings(game, given, ending, rng)
        return
    # To leave out a repeat, or a start that ends the game at once, would bias the mean result.
    while True:
        yield game.format_position(game.random_opening(rng, ending) if given is None else given)


def _different_openings(
    game: Game[P], given: P | None, ending: str | None, rng: np.random.Generator
) -> Iterator[str]:
    """Unfinished ones, until no new one turns up."""
    start = identity(game, game.start())
    seen: set[Hashable] = set()
    plies, misses = _FIRST_PLIES, 0
    while plies <= _MOST_PLIES:
        opening = game.random_opening(rng, ending) if given is None else given
        if given is not None or identity(game, opening) == start:
            opening = _after_random_plies(game, opening, plies, rng)
        if game.result(opening) is None and identity(game, opening) not in seen:
            seen.add(identity(game, opening))
            misses = 0
            yield game.format_position(opening)
        elif (misses := misses + 1) == _MISSES_BEFORE_A_PLY_MORE:
            plies, misses = plies + 1, 0
    if not seen:
        raise InputError(
            f"the game is over within {_FIRST_PLIES} plies of that position, so no opening can be "
            "drawn from it. To start from the position itself, list it in --openings"
        )


def read_openings(
    game: Game[Any],
    records: Iterable[Record[Any]],
    most: int,
    note: Callable[[str], None],
    refuse: Callable[[str], None],
) -> list[str]:
    """The first `most` different openings, in their order."""
    openings: dict[Hashable, str] = {}
    repeats, key_of = 0, game.make_view().opening_key or partial(identity, game)
    for record in records:
        for text in record.notes:
            note(text)
        error, position = record.error, record.position
        if error is None and game.result(position) is not None:
            error = f"the game is over ({game.describe_ending(position)})"
        if error is not None:
            refuse(f"line {record.line}: {error}")
            continue
        key = key_of(position)
        repeats += key in openings
        openings.setdefault(key, record.text)
        if len(openings) == most:
            break
    if repeats:
        note(f"Openings left out as repeats: {repeats}.")
    if not openings:
        raise InputError("--openings holds no position to play from")
    return list(openings.values())


def identity(game: Game[P], position: P) -> Hashable:
    """The same for two orders of moves that reach one position."""
    return game.encode(position) if game._defines("encode") else game.format_position(position)


def _after_random_plies(game: Game[P], position: P, plies: int, rng: np.random.Generator) -> P:
    for _ in range(plies):
        if moves := game.moves(position):
            position = game.play(position, moves[rng.integers(len(moves))])
    return position


def count_lost(game: Game[P], openings: Iterable[str]) -> int:
    """The openings where one side can force a result of 1: exact near the end, else a few plies
    deep. It claims nothing of a game with dice.
    """
    if game._has_dice:
        return 0
    knows_length = game._defines("plies_left")
    solved: dict[Hashable, float] = {}

    def value(position: P, plies: int) -> float:
        """1 or 0 if the side to move wins or loses by force within `plies`, or else 1/2."""
        if (result := game.result(position)) is not None or plies == 0:
            return result if result in (0, 1) else 0.5
        key = (identity(game, position), plies)
        if key not in solved:
            best = 0.0
            for move in game.moves(position):
                found = value(reached := game.play(position, move), plies - 1)
                is_mine = game.turn(reached) == game.turn(position)
                if (best := max(best, found if is_mine else 1 - found)) == 1:
                    break
            solved[key] = best
        return solved[key]

    def reach(position: P) -> int:
        if knows_length and game.plies_left(position) <= _PLIES_TO_SOLVE:
            return _PLIES_TO_SOLVE
        # The other side may have many moves where this one has few.
        moves = game.moves(position)
        width = max(len(moves), len(game.moves(game.play(position, moves[0]))), 3)
        return max(int(math.log(_LEAVES, width)), 1)

    positions = map(game.parse_position, openings)
    return sum(value(position, reach(position)) != 0.5 for position in positions)
