import json
import pickle
import random
import re
from collections import defaultdict
from unittest.mock import patch

import cirq
import numpy as np
import pandas as pd
import pytest
from qmcts_games.chess.squares._evaluation import COIN_BITS

from qmcts import (
    CircuitBandit,
    InputError,
    analyse,
    build_oracle,
    estimate_cost,
    identify,
    load_game,
)
from qmcts.cost._estimate import _on_two_scores
from qmcts.cost._playout_rate import _in_the_kernel, rate_in_game
from qmcts.kernel._run import sample
from qmcts.oracle._oracle import Rewards
from qmcts.search._player import Player
from qmcts.search._position_oracle import offer_of, plan_with_oracle

COARSE = "adaptive:epsilon=0.2"


def test_the_object_is_what_the_command_prints(cli):
    player = "adaptive:search=flat,policy=tactical"
    oracle = build_oracle("tictactoe", "51", player)
    for flags in (["--player", player], ["--policy", "tactical"]):
        [record] = cli("oracle", "tictactoe", "--position", "51", *flags, "--json").records
        assert oracle.as_dict() == record
    for name in record.keys() - {"moves", "index", "reward"}:
        assert getattr(oracle, name) == record[name]
    assert [qubit.x for qubit in (*oracle.index, oracle.reward)] == [
        *record["index"],
        record["reward"],
    ]
    assert oracle.toffolis != build_oracle("tictactoe", "51").toffolis


def test_its_circuit_has_the_means_that_identify_is_given():
    oracle = build_oracle("tictactoe", "12345")
    by_cirq = CircuitBandit(oracle.circuit, oracle.index, oracle.reward, len(oracle.moves))
    assert by_cirq.rewards().means == pytest.approx(oracle.rewards().means, abs=1e-5)


@pytest.mark.parametrize("backend", ["subspace", "qsim"])
def test_identify_finds_the_best_move_on_either_back_end(backend):
    oracle = build_oracle("tictactoe", "12359")
    means = [arm.p for arm in analyse("tictactoe", "12359", "track:search=flat").arms]
    found = identify(oracle, "adaptive", epsilon=0.05, backend=backend, seed=1)
    assert means[found.arm] >= max(means) - 0.05
    assert found.calls > 0


def test_a_large_oracle_is_sampled_and_says_so():
    oracle = build_oracle("connect4", seed=1)
    found = identify(oracle, seed=1)
    assert oracle.moves[found.arm] == "4"
    assert "standard error" in found.note
    sampled = oracle.sample(100_000, seed=1)
    assert [arm.p for arm in sampled] == pytest.approx(oracle.rewards().means, abs=0.007)
    with pytest.raises(InputError, match="backend=subspace"):
        identify(oracle, backend="qsim")


def test_it_goes_to_a_worker_and_to_a_file(tmp_path):
    oracle = build_oracle("tictactoe", "12345")
    assert (pickle.loads(pickle.dumps(oracle)).rewards().means == oracle.rewards().means).all()
    oracle.export(tmp_path / "o.json")
    assert cirq.read_json(tmp_path / "o.json") == oracle.circuit
    assert json.loads((tmp_path / "o.json").read_text()) == json.loads(cirq.to_json(oracle.circuit))


def chances_by_qasm(text, each=1 << COIN_BITS):
    """Of two arms. A wire has a bit for each run. The coin shows each face once for each arm."""
    rng, runs, wires = random.Random(0), 2 * each, defaultdict(int)
    everywhere, of_first = (1 << runs) - 1, (1 << each) - 1
    wires[re.search(r"first: (\d+)\n", text)[1]] = everywhere ^ of_first
    dice = re.findall(r"^h q\[(\d+)", text, re.MULTILINE)
    wires |= {wire: rng.getrandbits(runs) for wire in dice}
    for place, wire in enumerate(dice[-COIN_BITS:]):
        wires[wire] = sum((run >> place & 1) << run for run in range(runs))
    for line in re.finditer(r"^(?!qreg|id|h)(\S+) q\[(.*)\];", text, re.MULTILINE):
        match line[1], line[2].split("],q["):
            case "cx", [control, target]:
                wires[target] ^= wires[control]
            case "ccx", [first, second, target]:
                wires[target] ^= wires[first] & wires[second]
            case gate, [target]:
                assert gate == "x"
                wires[target] ^= everywhere
            case _:
                pytest.fail(line[0])
    reward = wires[re.search(r"reward: (\d+)", text)[1]]
    return [bits.bit_count() / each for bits in (reward & of_first, reward >> each)]


def test_the_default_chess_players_exported_gates_give_the_p_that_it_used(tmp_path):
    fen, player = "8/2k3p1/2p1B1pp/1pb5/8/5K1P/r5P1/3R4 b - -", "bestarm:nodes=3000"
    oracle = build_oracle("chess", fen, player, seed=1)
    oracle.export(tmp_path / "o.qasm")
    text = (tmp_path / "o.qasm").read_text()
    arms = {arm.move: arm for arm in analyse("chess", fen, player, seed=1).arms}
    assert len(oracle.moves) == 2
    for chance, move in zip(chances_by_qasm(text), oracle.moves, strict=True):
        assert arms[move].p > 0.55
        assert chance == pytest.approx(arms[move].p, abs=0.0004)


def test_a_searchs_classical_rival_is_timed_on_the_playout_of_any_position():
    # Folded into the start position, a careful playout has next to no gates.
    game, player = load_game("chess"), Player.parse("bestarm:nodes=30")
    plan = plan_with_oracle(game, game.start(), player)
    play = _in_the_kernel(plan, game.start(), offer_of(plan, game.start(), seed=1))
    with patch("qmcts.playout._simulator.sample", wraps=sample) as kernel:
        assert play(3) == 3
    assert kernel.call_args.args[0].size > 100_000


def test_the_rival_gets_the_faster_of_the_kernel_and_the_compiled_playout():
    game, player = load_game("chess"), Player.parse("bestarm:nodes=30")
    plan = plan_with_oracle(game, game.start(), player)
    offer = offer_of(plan, game.start(), seed=1)
    # In place of a clock, each way is rated by the games of one run: 1, and one for each move.
    with patch("qmcts.cost._playout_rate._rate", lambda play: play(1)):
        assert rate_in_game(plan, game.start(), offer) == 20


def test_the_arms_on_which_noise_is_tried_keep_their_means_and_variances():
    values, weights = np.linspace(0, 1, 65), np.random.default_rng(1).dirichlet([0.05] * 65, 3)
    whole = Rewards(values, np.vstack([weights, np.eye(65)[[0, 20, 64]]]))
    brief = _on_two_scores(whole)
    assert len(brief.values) == 12
    assert 0 <= brief.values.min() < brief.values.max() <= 1
    for power in (0, 1, 2):
        assert brief.weights @ brief.values**power == pytest.approx(whole.weights @ values**power)


@pytest.mark.usefixtures("quick_cost")
def test_results_go_into_tables():
    oracles = [build_oracle("tictactoe", text) for text in ("51", "12345")]
    frame = pd.DataFrame([oracle.as_dict() for oracle in oracles])
    assert frame["toffolis"].tolist() == [oracle.toffolis for oracle in oracles]
    assert f"<td>{oracles[0].gates}</td>" in oracles[0]._repr_html_()

    costs = [estimate_cost("tictactoe", text, COARSE, seed=1) for text in ("51", "15928736")]
    assert pd.DataFrame(costs)["calls"].tolist() == [costs[0].calls, 0]
    flat = pd.json_normalize([cost.as_dict() for cost in costs])
    assert flat["physical.qubits"][0] == costs[0].physical.qubits
    assert f"<td>logical.qubits</td><td>{costs[0].logical.qubits}</td>" in costs[0]._repr_html_()


@pytest.mark.usefixtures("quick_cost")
def test_a_cost_is_what_the_command_prints(cli):
    cost = json.loads(json.dumps(estimate_cost("tictactoe", "51", COARSE, seed=1).as_dict()))
    command = f"cost tictactoe --position 51 --player {COARSE} --seed 1 --json"
    [record] = cli(*command.split()).records
    timed = {"classical": None, "break_even_gap": None}
    assert cost | timed == record | timed


@pytest.mark.parametrize("function", [build_oracle, estimate_cost])
@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ({"position": "14253"}, "X wins"),
        ({"player": 3}, "a player is text"),
        ({"seed": "one"}, "seed must be"),
        ({"ending": "KRK"}, "no named endings"),
    ],
)
def test_bad_arguments_are_named(function, arguments, message):
    with pytest.raises(InputError, match=message):
        function("tictactoe", **arguments)


@pytest.mark.parametrize(
    ("flags", "message"),
    [
        ("--player uct", "runs no selector"),
        ("--player track:search=flat,policy=uniform --policy tactical", "give one"),
    ],
)
def test_the_command_refuses_a_player_with_no_such_oracle(cli, flags, message):
    run = cli("oracle", "tictactoe", *flags.split())
    assert (run.code, run.out) == (2, "")
    assert message in run.err
