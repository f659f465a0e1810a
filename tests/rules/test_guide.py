"""The guide's examples, against OpenSpiel's rules and against exact recursions."""

import io
import re
import shlex
import sys

import numpy as np
import pyspiel
import pytest
from guide_examples import GUIDE, SOURCES, example, pig_values, uniform_values

import qmcts
from qmcts.game._loading import _load
from qmcts.plugin import check_game

PIG, FOUR = example("pig")["Pig"](), example("four")["Four"]()
COMMANDS = [
    *re.findall(r"^qmcts (.*pig:.*)", GUIDE, re.M),
    "analyse pig:Pig --player uct:calls=500",
    "analyse pig:Pig --player adaptive:search=flat --race",
    "oracle pig:Pig --position 'own=90 other=95' --player adaptive:calls=300 --sample 1000",
    "cost pig:Pig --position 'own=90 other=95' --player adaptive",
    "play four:Four --side none --level easy",
]


@pytest.fixture
def folder(tmp_path, monkeypatch):
    for name, source in SOURCES.items():
        (tmp_path / f"{name}.py").write_text(source)
    monkeypatch.chdir(tmp_path)
    monkeypatch.setattr(sys, "path", [*sys.path, str(tmp_path)])
    monkeypatch.setattr(
        sys, "stdin", io.TextIOWrapper(io.BytesIO(b"roll\nhint\nwhy\nundo\nhold\n"))
    )
    yield
    for name in SOURCES:
        sys.modules.pop(name, None)
    _load.cache_clear()


@pytest.mark.parametrize(("name", "most"), [("pig", 30), ("four", 40), ("shop", 10)])
def test_an_example_is_short(name, most):
    assert len(SOURCES[name].splitlines()) <= most


@pytest.mark.usefixtures("folder")
@pytest.mark.parametrize("command", COMMANDS)
@pytest.mark.usefixtures("quick_cost")
def test_every_command_takes_the_examples(cli, command):
    run = cli(*shlex.split(command), "--seed", 1)
    assert (run.code, bool(run.out)) == (0, True)


@pytest.mark.usefixtures("folder")
def test_the_newsvendors_script_finds_the_best_stock(capsys):
    exec(re.search(r"```python\n(import qmcts\n.*?)```", GUIDE, re.S)[1], {})
    assert capsys.readouterr().out.split()[0] == "7"


def test_pig_has_openspiels_rules():
    rng = np.random.default_rng(1)
    for _ in range(30):
        state, position = pyspiel.load_game("pig").new_initial_state(), PIG.start()
        while not state.is_terminal():
            scores = [position.own, position.other][:: 1 - 2 * position.side]
            shown = [*map(int, re.findall(r"\d+", str(state)))]
            assert shown == [*scores, position.pot, PIG.turn(position)]
            assert [PIG.actions[a] for a in state.legal_actions()] == PIG.moves(position)
            action, roll = rng.choice(state.legal_actions()), PIG.roll(rng)
            state.apply_action(action)
            if state.is_chance_node():
                chances = [chance for _, chance in state.chance_outcomes()]
                assert [*PIG.outcomes(position, "roll").values()] == pytest.approx(chances)
                state.apply_action(roll[0] - 1)
            position = PIG.play(position, PIG.actions[action], roll)
        assert 2 * PIG.result(position) - 1 == state.returns()[PIG.turn(position)]


def connect_four_after(plies):
    state, position = pyspiel.load_game("connect_four").new_initial_state(), FOUR.start()
    for move in "55612366675335624642537334417542221717"[:plies]:
        state, position = state.child(int(move) - 1), FOUR.play(position, move)
    return state, position


def test_connect_four_has_openspiels_rules():
    rng, results = np.random.default_rng(1), set()
    for plies in (0, 0, 36) * 40:  # Few random games are drawn, unless they start late.
        state, position = connect_four_after(plies)
        while not state.is_terminal():
            assert [str(a + 1) for a in state.legal_actions()] == FOUR.moves(position)
            assert FOUR.turn(position) == state.current_player()
            action = rng.choice(state.legal_actions())
            state, position = state.child(action), FOUR.play(position, str(action + 1))
        assert 2 * FOUR.result(position) - 1 == state.returns()[FOUR.turn(position)]
        results.add(state.returns()[0])
    assert results == {-1, 0, 1}


def assert_near(arms, exact):
    for arm, p in zip(arms, exact, strict=True):
        assert arm.p == pytest.approx(p, abs=4 * arm.stderr + 1e-4)


@pytest.mark.parametrize("policy", PIG.playout_policies)
@pytest.mark.parametrize("place", [(0, 0, 0), (40, 70, 20), (88, 91, 9)])
def test_pigs_p_are_those_of_the_recursion(policy, place):
    text = "own={} other={} pot={}".format(*place)
    player = f"track:search=flat,policy={policy}"
    analysis, oracle = (f(PIG, text, player, seed=1) for f in (qmcts.analyse, qmcts.build_oracle))
    for arms in (analysis.arms, oracle.sample(200_000, seed=1)):
        assert_near(arms, pig_values(policy)[place])
    assert analysis.horizon == oracle.horizon
    assert max(analysis.cut_off, oracle.cut_off) < 0.001


@pytest.mark.parametrize("plies", [31, 34, 38])
def test_connect_fours_p_are_those_of_the_recursion(plies):
    state, position = connect_four_after(plies)
    exact = uniform_values(state)
    assert_near(qmcts.analyse(FOUR, position, "track:search=flat", seed=1).arms, exact)
    assert_near(qmcts.build_oracle(FOUR, position).sample(200_000, seed=1), exact)


class LatePig(type(PIG)):
    def setup(self, s, dice):
        return s.replace(own=65, other=80)


@pytest.mark.parametrize("game", [LatePig(), FOUR], ids=["pig", "four"])
def test_the_circuits_play_as_the_plain_rules_do(game):
    assert check_game(game, games=2) > 10


def test_connect_fours_circuit_is_near_the_size_of_the_tuned_one():
    ours, tuned = qmcts.build_oracle(FOUR), qmcts.build_oracle("connect4")
    assert ours.toffolis <= 1.5 * tuned.toffolis
    assert ours.hardware_toffolis <= 1.5 * tuned.hardware_toffolis
    assert ours.qubits <= 2.5 * tuned.qubits
    assert (ours.horizon, ours.cut_off) == (41, 0)
