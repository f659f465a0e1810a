"""Checks that a game's plain rules keep their promises. Else a search would hang, or be wrong."""

from functools import lru_cache
from typing import Any

import numpy as np

from qmcts._errors import InputError
from qmcts.game._game import Game, P, Playouts

# Several times the length of a random game of chess.
_USUAL_PLY_CAP = 2000
# Dice can keep a sound game going for thousands of plies, so this only stops one that is stuck.
_PLY_CAP_WITH_DICE = 100_000
# A fair coin goes unnoticed in one such move with chance 2^-7.
_PROBED_MOVES, _PROBE_REPEATS = 250, 8


def ply_cap(game: Game[P], position: P) -> int:
    """The plies after which a game between two engines is stopped."""
    cap = _PLY_CAP_WITH_DICE if game._has_dice else _USUAL_PLY_CAP
    return max(game.plies_left(position), cap) if game._defines("plies_left") else cap


@lru_cache(maxsize=64)
def require_no_dice(game: Game[Any]) -> None:
    """A short search may prove a false result before it meets a dice roll, so probe first."""
    if game._has_dice:  # It declares them.
        return
    rng, position = np.random.default_rng(0), game.start()
    for _ in range(_PROBED_MOVES):
        moves = game.moves(position)
        if moves:
            position = game._play_checked(position, moves[rng.integers(len(moves))], _PROBE_REPEATS)
        else:
            position = game.start()


def random_game(game: Game[P], rng: np.random.Generator) -> list[P]:
    positions, most_plies = [game.start()], ply_cap(game, game.start())
    while moves := game.moves(positions[-1]):
        if len(positions) > most_plies:
            raise InputError(f"games must end, but a random one went on for {most_plies:,} plies")
        positions.append(game._play_at_random(positions[-1], moves[rng.integers(len(moves))], rng))
    return positions


def check_rules(game: Game[P], position: P, playouts: Playouts[P]) -> None:
    moves, text = game.moves(position), game.format_position(position)
    # A position that carries its history is slow to copy.
    tried, rng = moves[:1] if game.has_history else moves, np.random.default_rng(0)
    children = [game._play_rolled(position, move, game._roll(rng)) for move in tried]
    read = game.parse_position(text)
    claims = {
        "parse_position must undo format_position": game.format_position(read) == text,
        "there must be moves until there is a result": bool(moves)
        == (game.result(position) is None),
    }
    if playouts._alternates:
        claims["with its own `advance` or `Steps`, a game's sides must alternate"] = all(
            game.turn(child) != game.turn(position) for child in children
        )
    # A game whose own `Playouts` do the work may leave these out.
    if game._defines("encode"):
        state = game.encode(position)
        claims["encode must fit in state_bits"] = 0 <= state < 1 << game.state_bits
        claims["parse_position must undo format_position"] = game.encode(read) == state
    if game._defines("decode"):
        decoded = game.decode(game.encode(position))
        is_same = game.encode(decoded) == game.encode(position) and game.moves(decoded) == moves
        claims["decode must undo encode"] = is_same
    if game._defines("plies_left"):
        claims["plies_left must fall with every move"] = all(
            0 <= game.plies_left(child) < game.plies_left(position) for child in children
        )
    for claim, holds in claims.items():
        if not holds:
            raise InputError(f"at '{text}': {claim}")
