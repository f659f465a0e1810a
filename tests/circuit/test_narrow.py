from itertools import product

import cirq
import numpy as np
import pytest

from qmcts import load_game
from qmcts.circuit._builder import build_circuit
from qmcts.circuit._cirq import to_cirq
from qmcts.circuit.narrowing._narrow import narrow
from qmcts.game._loading import playouts_for
from qmcts.gates._qsim import QsimProgram
from qmcts.playout._oracle import as_bandit, build_oracle, smallest_oracle

LATE_CONNECT_FOUR = "55612366675335624642537334417542221717"
SMALL = [
    ("tictactoe", "12345", "uniform"),
    ("tictactoe", "12345", "tactical"),
    ("tictactoe", "1234", "uniform"),
    ("tictactoe", "15928736", "uniform"),
    ("connect4", LATE_CONNECT_FOUR, "uniform"),
    ("connect4", LATE_CONNECT_FOUR, "tactical"),
    ("connect4", "3377246272465246412516211435643156335", "uniform"),
]


def load(name, text, policy):
    game = load_game(name)
    position = game.parse_position(text)
    return game, playouts_for(game, position, policy, None), position


def on_every_roll(game, playouts, position):
    """The oracle, its (arms, rolls), and the rules' reward for each."""
    oracle = smallest_oracle(game, playouts, position)
    faces = [die.faces for die in oracle.circuit.dice]
    cases = list(product(range(len(oracle.moves)), *map(range, faces)))
    rewards = [
        coin >= playouts.replay(position, list(zip(roll, faces, strict=False)), oracle.moves[arm])
        for arm, *roll, coin in cases
    ]
    return oracle, ([case[0] for case in cases], [case[1:] for case in cases]), rewards


@pytest.mark.parametrize("case", SMALL)
def test_a_narrowed_oracle_plays_by_the_rules_and_qsim_agrees(case, simulate):
    oracle, cases, rewards = on_every_roll(*load(*case))
    assert oracle.circuit.qubits <= 24
    assert simulate(oracle.circuit, *cases) == rewards
    means = np.reshape(rewards, (len(oracle.moves), -1)).mean(axis=1)
    assert as_bandit(oracle).rewards().means == pytest.approx(means, abs=1e-4)


def test_late_tictactoe_positions_fit(simulate):
    """One in ten, for time: benchmarks/small_oracles.py takes them all."""
    game = load_game("tictactoe")
    level, late = [game.start()], []
    while level:
        late += [p for p in level if game.moves(p) and game.plies_left(p) <= 4]
        children = (game.play(p, move) for p in level for move in game.moves(p))
        level = list({game.encode(child): child for child in children}.values())
    assert len(late) == 3430
    for position in late[::10]:
        oracle, cases, rewards = on_every_roll(game, playouts_for(game, position), position)
        assert oracle.circuit.qubits <= 24
        assert simulate(oracle.circuit, *cases) == rewards


def test_any_logic_survives(simulate):
    rng = np.random.default_rng(0)

    def logic(builder, bits):
        bits += builder.die(6)
        for _ in range(40):
            a, b, c = (bits[i] for i in rng.choice(len(bits), 3))
            bits += builder.keep([a ^ (~b & c) if rng.random() < 0.7 else a | b])
        return [bits[-1] ^ (bits[-2] & bits[-3])]

    arms, rolls = zip(*((arm, (shown,)) for arm in range(13) for shown in range(6)), strict=True)
    for _ in range(25):
        wide = build_circuit(4, logic)
        narrowed = narrow(wide, 13)
        assert narrowed.qubits < wide.qubits
        assert simulate(narrowed, arms, rolls) == simulate(wide, arms, rolls)


def test_a_circuit_with_many_dice_is_left_alone():
    wide = build_oracle(*load("tictactoe", "", None)).circuit
    assert narrow(wide, 9) is wide


@pytest.mark.parametrize("case", [SMALL[0], SMALL[4]])
def test_the_inverse_undoes_the_oracle(case):
    forward = to_cirq(smallest_oracle(*load(*case)).circuit)
    qubits = sorted(forward.all_qubits())
    start = cirq.testing.random_superposition(2 ** len(qubits), random_state=1).astype(np.complex64)
    middle = QsimProgram(forward.all_operations(), qubits).run(start.copy())
    end = QsimProgram(cirq.inverse(forward).all_operations(), qubits).run(middle.copy())
    assert np.linalg.norm(middle - start) > 0.5
    assert np.linalg.norm(end - start) < 1e-4


def test_only_the_dice_need_reflecting():
    """What `cost` relies on: O† Z O leaves every other work qubit at 0."""
    oracle = smallest_oracle(*load(*SMALL[0]))
    forward, qubits = to_cirq(oracle.circuit), cirq.LineQubit.range(oracle.circuit.qubits)
    spread = cirq.Circuit(cirq.H(qubits[wire]) for wire in oracle.index)
    whole = spread + forward + cirq.Z(qubits[oracle.reward]) + cirq.inverse(forward)
    sources = len(oracle.index) + sum(len(die.wires) for die in oracle.circuit.dice)
    chances = np.abs(whole.final_state_vector(qubit_order=qubits).reshape(2**sources, -1)) ** 2
    assert chances[:, 0].sum() == pytest.approx(1)
    assert np.count_nonzero(chances[:, 0] > 1e-6) > 2 ** len(oracle.index)
