"""`check_game`: a game's circuits and its plain rules, played on the same dice."""

from collections.abc import Sequence
from typing import TypeVar

import numpy as np

from qmcts._errors import InputError
from qmcts.circuit._circuit import Circuit
from qmcts.game._game import Game, Playouts
from qmcts.game._loading import playouts_for
from qmcts.game._promises import ply_cap, require_no_dice
from qmcts.kernel._run import run_on_dice
from qmcts.playout._oracle import build_oracle
from qmcts.playout._simulator import playout_circuit

P = TypeVar("P")

# Each takes seconds to build, and chess has one for every set of up to six men.
_MOST_PLAYOUTS = 8


def check_game(game: Game[P], *, games: int = 100, seed: int = 0) -> int:
    """Play the circuit and the rules on the same dice, from every position of `games` random
    games. Returns the number of positions checked, or raises InputError at the first mismatch.
    """

    rng = np.random.default_rng(seed)
    require_no_dice(game)
    positions = [position for _ in range(games) for position in _random_game(game, rng)]
    for position in positions:
        _check_rules(game, position)
    for policy in game.playout_policies:
        # Like a search, each position asks for its own playouts, which may depend on it.
        groups: dict[Playouts[P], list[P]] = {}
        for position in positions:
            groups.setdefault(playouts_for(game, position, policy, None), []).append(position)
        largest = sorted(groups.items(), key=lambda item: -len(item[1]))[:_MOST_PLAYOUTS]
        for playouts, group in largest:
            check_playouts(game, playouts, group, rng)
        for position in positions[:: max(1, len(positions) // 8)]:
            if game.moves(position):
                check_oracle(game, playouts_for(game, position, policy, None), position, 32, rng)
    return len(positions)


def _random_game(game: Game[P], rng: np.random.Generator) -> list[P]:
    positions, most_plies = [game.start()], ply_cap(game, game.start())
    while moves := game.moves(positions[-1]):
        if len(positions) > most_plies:
            raise InputError(f"games must end, but a random one went on for {most_plies:,} plies")
        positions.append(game._play_alike(positions[-1], moves[rng.integers(len(moves))]))
    return positions


def _check_rules(game: Game[P], position: P) -> None:
    moves, text = game.moves(position), game.format_position(position)
    # A position that carries its history is slow to copy.
    children = [game.play(position, move) for move in (moves[:1] if game.has_history else moves)]
    read = game.parse_position(text)
    claims = {
        "parse_position must undo format_position": game.format_position(read) == text,
        "there must be moves until there is a result": bool(moves)
        == (game.result(position) is None),
        "the sides must alternate": all(game.turn(c) != game.turn(position) for c in children),
    }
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


def _roll(circuit: Circuit, games: int, rng: np.random.Generator) -> list[list[int]]:
    faces = [die.faces for die in circuit.dice]
    rolls: list[list[int]] = rng.integers(faces, size=(games, len(faces))).tolist()
    return rolls


def _with_faces(circuit: Circuit, roll: list[int]) -> list[tuple[int, int]]:
    return [(shown, die.faces) for shown, die in zip(roll, circuit.dice, strict=True)]


def check_playouts(
    game: Game[P], playouts: Playouts[P], positions: Sequence[P], rng: np.random.Generator
) -> None:
    """One game from each position, through the circuit that takes the position as its input."""
    states = [playouts.encode(position) for position in positions]
    shapes = playouts.shapes(playouts.pack(states))
    for shape in np.unique(shapes).tolist():
        circuit = playout_circuit(playouts, shape)
        group = np.flatnonzero(shapes == shape).tolist()
        rolls = _roll(circuit, len(group), rng)
        scores = run_on_dice(circuit, [states[i] for i in group], rolls)
        for i, roll, score in zip(group, rolls, scores.tolist(), strict=True):
            expected = playouts.replay(positions[i], _with_faces(circuit, roll))
            if score != expected:
                raise InputError(
                    f"from '{game.format_position(positions[i])}' with dice {roll} the circuit "
                    f"scores {score}/{playouts.reward.top} and the rules {expected}"
                )


def check_oracle(
    game: Game[P], playouts: Playouts[P], position: P, games: int, rng: np.random.Generator
) -> None:
    """Games through O itself, in which the position is folded into the gates."""
    oracle = build_oracle(game, playouts, position)
    arms = [number % len(oracle.moves) for number in range(games)]
    rolls = _roll(oracle.circuit, games, rng)
    for arm, roll, reward in zip(
        arms, rolls, run_on_dice(oracle.circuit, arms, rolls), strict=True
    ):
        *dice, (coin, _) = _with_faces(oracle.circuit, roll)
        expected = coin >= playouts.replay(position, dice, oracle.moves[arm])
        if reward != expected:
            raise InputError(
                f"from '{game.format_position(position)}', after {oracle.moves[arm]} with dice "
                f"{roll}, the oracle's reward is {reward} and the rules' is {int(expected)}"
            )
