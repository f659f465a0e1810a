"""Real positions' oracles on qsim, beside the subspace back end."""

from collections.abc import Callable
from functools import partial

import numpy as np

from qmcts._extensions import installed
from qmcts.circuit._counts import count_gates
from qmcts.game._loading import load_game, playouts_for
from qmcts.gates._verify import Check
from qmcts.oracle._ledger import Ledger
from qmcts.oracle._oracle import SubspaceOracle
from qmcts.playout._arms import flat_arms
from qmcts.playout._oracle import as_bandit, smallest_oracle

# The deepest of the shots that are compared: ten Grover iterations.
_DEEPEST_SHOT = 21
_BUILT_IN = "qmcts_games."


def game_checks(rng: np.random.Generator) -> list[Callable[[], Check]]:
    """One for each built-in game that names a small position, the shortest first."""
    own = [name for name, point in installed("game").items() if point.module.startswith(_BUILT_IN)]
    texts = {name: text for name in own if (text := load_game(name).make_view().small_position)}
    names = sorted(texts, key=lambda name: len(texts[name]))
    return [partial(_check_position, name, texts[name], rng) for name in names]


def _check_position(name: str, text: str, rng: np.random.Generator) -> Check:
    """The subspace side takes its means from the kernel's run of the wide circuit on every roll."""
    game = load_game(name)
    position = game.parse_position(text)
    playouts = playouts_for(game, position)
    oracle = smallest_oracle(game, playouts, position)
    gates = as_bandit(oracle).oracle(Ledger(), rng, "qsim")
    rewards = flat_arms(playouts, position, samples=0, seed=0).rewards
    subspace = SubspaceOracle(rewards, Ledger(), rng)
    depths = range(1, _DEEPEST_SHOT + 1, 2)
    shots = [(arm, depth) for arm in range(len(oracle.moves)) for depth in depths]
    return Check(
        f"{name} oracle",
        f"position {text}, depths 1 to {_DEEPEST_SHOT}",
        oracle.circuit.qubits,
        count_gates(oracle.circuit)[0].gates,
        [f"reward 1 given move {oracle.moves[arm]}, depth {depth}" for arm, depth in shots],
        np.array([gates._shot_probability(*shot) for shot in shots]),
        np.array([subspace._shot_probability(*shot) for shot in shots]),
    )
