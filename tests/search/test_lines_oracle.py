import json

import cirq
import numpy as np
import pytest

from qmcts import analyse, build_oracle, identify, load_game
from qmcts.kernel._run import run_on_dice
from qmcts.playout._arms import KEPT_FACES, ArmSource
from qmcts.playout._lines_oracle import build_lines_oracle

TINY = ("tictactoe", "51283", "adaptive:nodes=6")


def random_rolls(circuit, count, rng):
    faces = [die.faces for die in circuit.dice]
    return rng.integers(faces, size=(count, len(faces))).tolist()


def sampled_p(oracle, arm, count, rng):
    """From the gate list itself."""
    return run_on_dice(
        oracle.circuit, [arm] * count, random_rolls(oracle.circuit, count, rng)
    ).mean()


@pytest.mark.parametrize(
    ("game", "position", "player"),
    [
        ("connect4", "4453", "adaptive:nodes=300"),
        ("connect4", "44444413332222", "adaptive:calls=200"),
        ("tictactoe", "5", "bestarm:nodes=150"),
        ("chess", "7k/8/5K2/8/8/8/8/1R6 b - -", "adaptive:nodes=10,horizon=6"),
        ("chess", "8/8/8/4k3/8/8/4P3/4K3 w - -", "adaptive:nodes=60"),
    ],
)
def test_the_gates_give_the_p_that_the_search_used(game, position, player):
    oracle, rng = build_oracle(game, position, player, seed=3), np.random.default_rng(1)
    arms = {arm.move: arm for arm in analyse(game, position, player, seed=3).arms}
    assert oracle.rewards().means == pytest.approx([arms[move].p for move in oracle.moves])
    for place, move in enumerate(oracle.moves[:3]):
        p = sampled_p(oracle._offer.oracle, place, 4000, rng)
        assert p == pytest.approx(arms[move].p, abs=4 * np.hypot(arms[move].stderr, 0.008))


def test_every_roll_finds_its_line_and_a_proven_line_pays_its_result():
    game = load_game("tictactoe")
    playouts = game.make_playouts(game.start(), "uniform", None)
    # The last cell wins the first for X, and draws the second. X has won the third.
    ends = [game.parse_position(text) for text in ("XOX/OXO/OX.", "XOX/XOO/OX.", "XXX/OO./...")]
    states, whole = playouts.pack([game.encode(end) for end in ends]), KEPT_FACES

    def source(theirs, faces, kept, die):
        return ArmSource(states, np.array(theirs), np.array(faces), np.array(kept), die, 0.5)

    sources = [
        source([False, False, True], [5, 2, 1], [whole] * 3, 8),
        source([True, False, False], [1, 1, 1], [whole, whole, whole // 4], 4),
        ArmSource.known(playouts, 1.0),
    ]
    oracle, rng = build_lines_oracle(playouts, sources, "abc"), np.random.default_rng(1)
    p = [sampled_p(oracle, arm, 20_000, rng) for arm in range(3)]
    assert p == pytest.approx([7 / 8, (0 + 0.5 + 0.375 + 0.5) / 4, 1], abs=0.012)


def test_a_tiny_trees_oracle_runs_on_qsim():
    pytest.importorskip("qsimcirq")
    oracle = build_oracle(*TINY, seed=1)
    assert len(oracle.moves) > 1
    assert oracle._on_qsim.rewards().means == pytest.approx(oracle.rewards().means, abs=0.05)
    best = identify(oracle, "adaptive", epsilon=0.2, backend="qsim", seed=1).arm
    assert oracle.rewards().means[best] >= oracle.rewards().means.max() - 0.2


def test_a_trees_oracle_is_exported_with_the_released_gates(tmp_path):
    oracle = build_oracle("tictactoe", "5", "adaptive:nodes=30", seed=1)
    oracle.export(tmp_path / "tree.json")
    json.loads((tmp_path / "tree.json").read_text())
    assert cirq.read_json(tmp_path / "tree.json").all_qubits() >= {oracle.reward, *oracle.index}
    assert "lines" in oracle.parts
