"""`check_game`: a game's circuits and its plain rules, played on the same dice."""

from collections.abc import Sequence

import numpy as np

from qmcts._errors import InputError
from qmcts.circuit._circuit import Circuit
from qmcts.game._checks import check_rules, random_game, require_no_dice
from qmcts.game._game import Game, P, Playouts
from qmcts.game._loading import playouts_for
from qmcts.playout._oracle import build_oracle
from qmcts.playout._unroll import unroll

# Each takes seconds to build, and chess has one for every set of up to six men.
_MOST_PLAYOUTS = 8
# An oracle is built anew for each position, so only a sample of them is checked.
_ORACLES, _GAMES_AN_ORACLE = 8, 32
_MOST_REPLAYED_PLIES = 100_000
_WITHOUT_LUCK, _FEW_PLIES = 64, 6  # the games without luck that are replayed, and their length


def check_game(game: Game[P], *, games: int = 100, seed: int = 0) -> int:
    """Play the circuit and the rules on the same dice, from every position of `games` random
    games. Returns the number of positions checked, or raises InputError at the first mismatch.
    """

    rng = np.random.default_rng(seed)
    require_no_dice(game)
    positions = [position for _ in range(games) for position in random_game(game, rng)]
    for policy in game.playout_policies:
        # Like a search, each position asks for its own playouts, which may depend on it.
        groups: dict[Playouts[P], list[P]] = {}
        for position in positions:
            playouts = playouts_for(game, position, policy, None)
            if policy == game.playout_policies[0]:
                check_rules(game, position, playouts)
            groups.setdefault(playouts, []).append(position)
        largest = sorted(groups.items(), key=lambda item: -len(item[1]))[:_MOST_PLAYOUTS]
        for playouts, group in largest:
            # Replaying is slow, and a game with a horizon may be very long.
            stride = 1 + len(group) * (playouts._cut_off_at or 0) // _MOST_REPLAYED_PLIES
            check_playouts(game, playouts, group[::stride], rng)
        if steady := _without_luck(game, positions[0], policy):
            check_playouts(game, steady, positions[:: 1 + len(positions) // _WITHOUT_LUCK], rng)
        for position in positions[:: max(1, len(positions) // _ORACLES)]:
            if game.moves(position):
                playouts = playouts_for(game, position, policy, None)
                check_oracle(game, playouts, position, _GAMES_AN_ORACLE, rng)
    return len(positions)


def _without_luck(game: Game[P], position: P, policy: str) -> Playouts[P] | None:
    """A few plies will do where they can be cut, as a ply scores every roll."""
    return playouts_for(
        game, position, policy, _FEW_PLIES if game._has_score else None
    ).without_luck()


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
    from qmcts.kernel._run import run_on_dice  # `qmcts.plugin` must load without numba.
    from qmcts.playout._simulator import playout_circuit

    states = [playouts.encode(position) for position in positions]
    shapes = playouts.shapes(playouts.pack(states))
    for shape in np.unique(shapes).tolist():
        circuits = {"circuit": playout_circuit(playouts, shape)}
        if (loop := playouts.make_loop(shape)) is not None:
            circuits["loop"] = unroll(loop, playouts.state_bits, shape)
        group = np.flatnonzero(shapes == shape).tolist()
        for name, circuit in circuits.items():
            rolls = _roll(circuit, len(group), rng)
            scores = run_on_dice(circuit, [states[i] for i in group], rolls)
            for i, roll, score in zip(group, rolls, scores.tolist(), strict=True):
                expected = playouts.replay(positions[i], _with_faces(circuit, roll))
                if score != expected:
                    raise InputError(
                        f"from '{game.format_position(positions[i])}' with dice {roll} the {name} "
                        f"scores {score}/{playouts.reward.top} and the rules {expected}"
                    )


def check_oracle(
    game: Game[P], playouts: Playouts[P], position: P, games: int, rng: np.random.Generator
) -> None:
    """Games through O itself, in which the position is folded into the gates."""
    from qmcts.kernel._run import run_on_dice

    oracle = build_oracle(game, playouts, position)
    arms = [number % len(oracle.moves) for number in range(games)]
    rolls = _roll(oracle.circuit, games, rng)
    for arm, roll, reward in zip(
        arms, rolls, run_on_dice(oracle.circuit, arms, rolls), strict=True
    ):
        *dice, (coin, _) = _with_faces(oracle.circuit, roll)
        move = oracle.moves[arm]
        # A move whose roll matters is rolled for within the playout.
        start = position if game._roll_matters(position, move) else game.play(position, move)
        is_theirs = game.turn(start) != game.turn(position)
        expected = (coin < playouts.replay(position, dice, move)) != is_theirs
        if reward != expected:
            raise InputError(
                f"from '{game.format_position(position)}', after {move} with dice "
                f"{roll}, the oracle's reward is {reward} and the rules' is {int(expected)}"
            )
