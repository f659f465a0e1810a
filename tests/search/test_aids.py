"""Shared dice, luck taken out, and the oracle of advantages, against exact recursions."""

import itertools
import sys
from functools import cache
from types import SimpleNamespace

import numpy as np
import pytest

import qmcts
from qmcts import InputError
from qmcts.game._loading import playouts_for
from qmcts.oracle._bandits import KnownBandit
from qmcts.oracle._ledger import Ledger
from qmcts.oracle._oracle import Rewards
from qmcts.playout._arms import flat_sources
from qmcts.playout._shared_dice import SharedDice
from qmcts.playout._simulator import Simulator, playout_circuit
from qmcts.plugin import check_game
from qmcts.rules import Rules, cached, maximum, minimum, where
from qmcts.search._plan import plan_for
from qmcts.search._player import Player
from qmcts.selectors._goal import Goal
from qmcts.selectors._registry import NAMES, find_selector

UR, CLOSE = "ur:men=2", "36/25 light 2"


class Dash(Rules):
    """A side walks 2, or runs 1 or 6. Its score is rough, as a user's would be."""

    actions, top_payoff = ("walk", "run"), 16
    state = {"side": bool, "own": range(18), "other": range(18)}

    def step(self, s, move, dice):
        gain = where(move == 0, 2, dice.pick([1, 6], [2, 1]))
        return s.replace(side=1 - s.side, own=s.other, other=s.own + gain)

    def is_over(self, s):
        return s.other >= 12

    def payoff(self, s):
        return 0

    def score(self, s):
        return minimum(maximum(9 + s.own - s.other, 1), 15)


class Erratic(Dash):
    """Its score is coarse and wrong, so the luck that it measures soon passes any range."""

    top_payoff = 2

    def score(self, s):
        return (s.own + s.other) % 3


class Disaster(Dash):
    """A walk pays 14. A run pays 15, but nothing once in 8."""

    score = Rules.score

    def step(self, s, move, dice):
        return s.replace(own=where(move == 0, 14, where(dice.chance(1 / 8), 0, 15)), other=12)

    def payoff(self, s):
        return minimum(s.own, 16)


DASH = Dash()


def exact_p(game, position):
    """Of each move, under uniform playouts."""

    def after(at, move):
        reached = game.outcomes(at, move) if isinstance(game, Rules) else {game.play(at, move): 1}
        return sum(p * (1 - value(one)) for one, p in reached.items())

    @cache
    def value(at):
        moves = game.moves(at)
        return np.mean([after(at, move) for move in moves]) if moves else game.result(at)

    return np.array([after(position, move) for move in game.moves(position)])


def shared_values(game, position, *, without_luck, games=100_000):
    playouts, moves = playouts_for(game, position), game.moves(position)
    playouts = playouts.without_luck() if without_luck else playouts
    sources = flat_sources(playouts, playouts.encode(position), game.turn(position), moves)
    dice = SharedDice(Simulator(playouts, np.random.default_rng(1)), sources)
    return dice.values(range(len(moves)), games)


SMALL_FOUR = qmcts.load_game("connect4:width=4,height=4")
CASES = [(DASH, DASH.start()), (SMALL_FOUR, SMALL_FOUR.parse_position("11223413"))]


@pytest.mark.parametrize(("game", "position"), CASES, ids=["dice", "connect4"])
def test_luck_and_shared_dice_keep_every_mean_and_lower_the_variance(game, position):
    plain, steady = (shared_values(game, position, without_luck=flag) for flag in (False, True))
    for values in (plain, steady):
        errors = values.std(axis=1) / values.shape[1] ** 0.5
        assert (abs(values.mean(axis=1) - exact_p(game, position)) < 4 * errors + 5e-4).all()
    assert np.var(steady[1] - steady[0]) < 0.75 * np.var(plain[1] - plain[0])
    assert np.var(plain[1] - plain[0]) < plain[:2].var(axis=1).sum()


def test_even_a_useless_score_keeps_the_mean():
    game = Erratic()
    values = shared_values(game, game.start(), without_luck=True, games=400_000)
    assert values.mean(axis=1) == pytest.approx(exact_p(game, game.start()), abs=0.005)
    assert -1 <= values.min() < -0.5


def test_clipping_is_asked_for_and_warns_of_a_disaster_that_it_hides():
    assert qmcts.analyse(Disaster(), player="adaptive:calls=300", seed=1).move == "walk"
    found = qmcts.analyse(Disaster(), player="adaptive:calls=300,aids=on", seed=1)
    assert "the move may be wrong: try aids=off" in found.notes[-1]


def test_swapped_columns_and_averaged_wins_cut_connect_fours_variance_fivefold():
    game = qmcts.load_game("connect4")
    position = game.parse_position("4453")
    plain, steady = (shared_values(game, position, without_luck=flag) for flag in (False, True))
    assert steady.mean(axis=1) == pytest.approx(plain.mean(axis=1), abs=0.007)
    assert 5 * np.var(steady[2] - steady[0]) < plain[[0, 2]].var(axis=1).sum()


@pytest.mark.parametrize("horizon", [1, 2, 5])
def test_the_bound_that_spares_unrolling_is_no_more_than_the_rolls(horizon):
    plain = playouts_for(DASH, DASH.start(), horizon=horizon)
    for playouts in (plain, plain.without_luck()):
        shape = playouts._plies
        assert 1 < playouts._fewest_rolls(shape) <= playout_circuit(playouts, shape).rolls


def test_the_circuit_without_luck_follows_the_rules():
    assert check_game(DASH, games=10) > 50


@pytest.mark.parametrize(
    ("game", "text", "keys"),
    [(DASH, None, "calls=300"), ("connect4", "4453", "calls=1000"), (UR, CLOSE, "horizon=2")],
    ids=["dice", "connect4", "ur"],
)
def test_the_real_circuit_has_the_p_that_the_simulator_gives_the_selector(game, text, keys):
    oracle = qmcts.build_oracle(game, text, f"adaptive:aids=on,{keys}", seed=1)
    means = oracle.rewards().means
    assert 0.5 in means
    assert oracle.as_dict()["calls_a_run"] == 2
    for arm, mean in zip(oracle.sample(200_000, seed=1), means, strict=True):
        assert arm.p == pytest.approx(mean, abs=4.5 * arm.stderr)


@pytest.mark.usefixtures("quick_cost")
def test_cost_prices_one_circuit_for_two_calls_against_paired():
    cost = qmcts.estimate_cost(DASH, player="adaptive:aids=on,calls=400", seed=1)
    assert cost.classical.selector == "paired"
    logical, runs = cost.logical, -(-cost.calls // 2)
    assert (
        logical.toffolis
        == runs * logical.toffolis_per_call + runs // 2 * logical.toffolis_per_reflection
    )


def counting(oracle, goal, rng):
    counting.left = oracle.remaining
    oracle.shoot(0, 5, 3)
    oracle.pull(1, 4)
    return 0


def test_every_call_is_counted_first_guesses_too(monkeypatch):
    monkeypatch.setitem(sys.modules, "own", SimpleNamespace(counting=counting))
    found = qmcts.analyse(DASH, player="own:counting:aids=on,calls=400", seed=1)
    first_guesses = 2 + 2 * 20  # the score of each move, and 20 games of each
    assert counting.left == (400 - first_guesses) // 2
    assert (found.calls, found.deepest) == (first_guesses + 2 * (5 * 3 + 4), 10)


def test_identify_pays_two_calls_for_a_run_of_two_games():
    oracle = qmcts.build_oracle(DASH, None, "adaptive:aids=on,calls=300", seed=1)
    found = qmcts.identify(oracle, counting, calls=101, seed=1)
    assert (counting.left, found.calls) == (50, 2 * (5 * 3 + 4))


@pytest.mark.parametrize(
    "name", [*(name for name in NAMES if name != "bestarm"), "expectimax", "uct"]
)
def test_every_player_keeps_any_budget(name):
    for calls in (0, 1, 2, 5, 13, 300):
        found = qmcts.analyse(UR, CLOSE, f"{name}:calls={calls}", seed=1)
        assert found.move in ("3", "6")
        assert found.calls <= calls


@pytest.mark.parametrize("name", ["bestarm", "sieve", "adaptive", "paired"])
def test_with_no_budget_each_finds_the_best_move_with_its_guarantee(name):
    position = DASH.parse_position("own=4 other=10")
    found = qmcts.analyse(DASH, position, f"{name}:aids=on", seed=1)
    best = DASH.moves(position)[exact_p(DASH, position).argmax()]
    assert (found.move, found.decided_by) == (best, "selector")
    assert ("clipped to ±" in " ".join(found.notes)) == (name != "paired")


def test_the_cut_grows_with_the_budget_and_faster_with_shots():
    def cut(player):
        game = qmcts.load_game(UR)
        return plan_for(game, game.start(), Player.parse(player)).playouts.horizon

    assert cut("paired:calls=100") < cut("paired:calls=1000") < cut("adaptive:calls=1000")
    assert cut("adaptive:calls=1000,max_depth=1") == cut("paired:calls=1000")
    assert cut("adaptive:horizon=3") == 3


def test_a_coherent_run_keeps_within_max_depth():
    assert qmcts.analyse(UR, CLOSE, "adaptive:calls=2000,max_depth=11", seed=1).deepest <= 11


@pytest.mark.parametrize("player", ["uct:aids=on", "adaptive:aids=on,search=tree", "paired:aids=1"])
def test_aids_that_cannot_be_had_are_refused(player):
    with pytest.raises(InputError, match="aids"):
        qmcts.analyse("tictactoe", player=player)


@pytest.mark.parametrize("calls", [None, 10**6])
def test_adaptive_keeps_its_guarantee_with_a_known_arm_and_wrong_hints(calls):
    rng, wrong = np.random.default_rng(0), 0
    goal = Goal(delta=0.3, hints=((np.pi / 4, 0), (0.7, 0.02), (0.9, 0.02)), reference=0)
    for best, _ in itertools.product((0, 1), range(40)):
        arms = KnownBandit(Rewards.bernoulli([0.5, 0.49 + 0.02 * best, 0.49]))
        found = find_selector("adaptive")(arms.oracle(Ledger(calls), rng), goal, rng)
        assert found.stopped_by == "confidence"
        wrong += found.arm != best
    assert wrong <= 16


def test_expectimax_searches_a_small_game_to_its_exact_values():
    position = DASH.parse_position("own=10 other=10")
    found = qmcts.analyse(DASH, position, "expectimax")
    assert (found.move, found.decided_by) == ("walk", "proof")
    found = qmcts.analyse(DASH, "own=7 other=10", "expectimax:calls=500")
    assert found.calls == found.nodes
    assert [arm.p for arm in found.arms] == pytest.approx([0, 1 / 3])
    assert (found.move, found.decided_by) == ("run", "exact")


def test_expectimax_is_minimax_without_dice():
    found = qmcts.analyse("tictactoe", "1593", "expectimax")
    assert (found.move, max(arm.p for arm in found.arms)) == ("7", 1)


def test_a_cached_helper_is_traced_once_and_keeps_its_alarms():
    runs = []

    @cached
    def share(total, parts):
        runs.append(parts)
        return total // parts

    def model(arm, dice):
        parts = dice.roll(3) + arm
        return share(6, parts) + share(6, parts)

    qmcts.ModelBandit(model, [1, 2], low=0, high=12)
    assert 0 < len(runs) <= 2
    with pytest.raises(InputError, match="a divisor was 0"):
        qmcts.ModelBandit(model, [0, 1], low=0, high=12)


def test_shared_dice_report_a_fault_that_lies_past_the_first_64_outputs():
    spares = [f"spare{number}" for number in range(70)]

    class Wide(Dash):
        state = dict.fromkeys(spares, range(2)) | Dash.state | {"plies": range(3)}

        def step(self, s, move, dice):
            doubled = {name: 2 * getattr(s, name) for name in spares}
            return super().step(s, move, dice).replace(**doubled, plies=s.plies + 1)

    game = Wide()
    playouts = playouts_for(game, game.start(), horizon=8)
    states = playouts.pack([playouts.encode(game.start())])
    with pytest.raises(InputError, match="plies"):
        Simulator(playouts, np.random.default_rng(1)).each_score(states, np.array([100]), 1)


def test_a_match_takes_the_luck_out_and_keeps_it_in_its_file(tmp_path):
    def match():
        players = "expectimax:calls=30", "random"
        return qmcts.compare(DASH, *players, games=60, seed=1, workers=1, out=tmp_path)[0]

    first = match()
    (low, high), (wide_low, wide_high) = first.score_without_luck_interval, first.score_interval
    assert wide_low < first.score_without_luck < wide_high
    assert high - low < 0.7 * (wide_high - wide_low)
    assert "With the luck of the dice taken out" in str(first)
    assert match().score_without_luck == first.score_without_luck
