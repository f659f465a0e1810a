"""Searches and oracles in games with dice, against expectimax on the plain rules."""

import pickle
import subprocess
import sys
from functools import cache
from pathlib import Path
from statistics import fmean

import numpy as np
import pytest
from games.dice_games import Pig, Race, Solo
from guide_examples import pig_values

import qmcts
from qmcts import InputError, analyse, build_oracle
from qmcts.plugin import check_game
from qmcts.rules import Array, Rules, any_of, minimum, where


class Track(Rules):
    """Two men each, a weighted die before the move, passes, and another turn from square 2."""

    state = {"men": [[range(5)] * 2] * 2, "die": range(3), "side": bool, "turns": range(15)}
    actions, top_payoff = ("a", "b", "pass"), 7
    playout_policies = ("uniform", "leader")

    def setup(self, s, dice):
        return s.replace(die=dice.pick(range(3), weights=(1, 2.5, 1)))

    def legal(self, s):
        can = [(s.die > 0) & (man + s.die <= 4) for man in s.men[s.side]]
        return [*can, any_of(can) == 0]

    def step(self, s, move, dice):
        man = minimum(move, 1)
        square = s.men[s.side, man] + where(move < 2, s.die, 0)
        side = s.side ^ ((square != 2) | (move == 2))
        men = s.men.set((s.side, man), square)
        return self.setup(s.replace(men=men, side=side, turns=s.turns + 1), dice)

    def is_over(self, s):
        return (s.turns == 14) | any_of(sum(men) == 8 for men in s.men)

    def payoff(self, s):
        return Array([0, 0, 1, 2, 3, 5, 6, 7, 7])[
            (sum(s.men[s.side]) - sum(s.men[1 - s.side])) // 2 + 4
        ]

    def leader(self, s):
        a, b = s.men[s.side]
        return [a >= b, b >= a, False]


class Gamble(Rules):
    """One move. `sure` wins on every face, `nearly` on all but one, and `even` on half."""

    state = {"side": bool, "face": range(6), "needs": range(7)}
    actions = ("nearly", "even", "sure")

    def step(self, s, move, dice):
        return s.replace(side=1, face=dice.roll(6), needs=Array([5, 3, 6])[move])

    def is_over(self, s):
        return s.side

    def payoff(self, s):
        return s.face >= s.needs


class Endless(Rules):
    state, actions, top_payoff = {"place": range(4)}, ("on", "back"), 3

    def step(self, s, move, dice):
        return s.replace(place=(s.place + where(move, -1, dice.roll(2))) % 4)

    def payoff(self, s):
        return 0

    def score(self, s):
        return s.place


class Dicey(Rules):
    """Too many rolls for a tree."""

    state, actions, top_payoff = {"sum": range(21), "done": bool}, ("all", "half"), 20

    def step(self, s, move, dice):
        return s.replace(sum=sum(dice.roll(6) for _ in range(4)) >> move, done=True)

    def is_over(self, s):
        return s.done

    def payoff(self, s):
        return s.sum


TRACK, RACE, SOLO = Track(), Race(), Solo()
LATE = [
    (TRACK, "men=1/0/2/0 die=1 turns=9"),
    (TRACK, "men=3/1/0/1 die=2 side=1 turns=10"),
    (RACE, "0/13/12/1/2"),
    (SOLO, "3/5"),
]


@cache
def move_values(game, position, combine, policy="uniform"):
    """`max` is expectimax, and `fmean` is the mean playout."""

    def value(reached):
        if (result := game.result(reached)) is None:
            values = move_values(game, reached, combine, policy)
            result = combine([values[move] for move in game.policy_moves(reached, policy)])
        return result if game.turn(reached) == game.turn(position) else 1 - result

    return {
        move: sum(p * value(reached) for reached, p in game.outcomes(position, move).items())
        for move in game.moves(position)
    }


def assert_near(arms, exact, slack=1e-9):
    assert arms
    for arm in arms:
        assert arm.p == pytest.approx(exact[arm.move], abs=4 * arm.stderr + slack)


@pytest.mark.parametrize(
    "game", [TRACK, RACE, SOLO, Pig(), Gamble(), Dicey()], ids=lambda g: g.name
)
def test_the_circuits_play_as_the_plain_rules_do(game):
    assert check_game(game, games=5) >= 10


@pytest.mark.parametrize(("game", "text"), LATE)
def test_the_flat_search_rolls_inside_its_oracle(game, text):
    for policy in game.playout_policies:
        exact = move_values(game, game.parse_position(text), fmean, policy)
        player = f"adaptive:search=flat,policy={policy}"
        assert_near(analyse(game, text, player, seed=1).arms, exact, 1e-4)
        assert_near(build_oracle(game, text, player).sample(100_000, seed=1), exact, 1e-4)


# `expectimax` shares no transpositions, so with two dice its whole tree is too large.
@pytest.mark.parametrize(
    ("game", "text", "player"),
    [(*late, player) for late in LATE for player in ("adaptive:search=tree", "uct")]
    + [(game, text, "expectimax") for game, text in LATE if game.name != "race"],
)
def test_a_whole_tree_has_the_values_of_expectimax(game, text, player):
    exact = move_values(game, game.parse_position(text), max)
    analysis = analyse(game, text, player, seed=1)
    assert analysis.decided_by == "exact"
    assert exact[analysis.move] == pytest.approx(max(exact.values()))
    assert [(arm.stderr, arm.proof) for arm in analysis.arms] == [(0, None)] * len(exact)
    assert_near(analysis.arms, exact)


@pytest.mark.parametrize("nodes", [30, 150, 600])
@pytest.mark.parametrize(("game", "text"), [*LATE, (Pig(), "0/10/17/4")])
def test_a_trees_oracle_is_a_circuit_with_the_arms_p(game, text, nodes):
    player = f"adaptive:nodes={nodes}"
    analysis, oracle = (run(game, text, player, seed=1) for run in (analyse, build_oracle))
    arms = {arm.move: arm for arm in analysis.arms}
    for run in oracle.sample(100_000, seed=1):
        arm = arms[run.move]
        assert run.p == pytest.approx(arm.p, abs=4 * np.hypot(run.stderr, arm.stderr) + 1e-4)


def test_a_growing_trees_arms_near_the_values_of_expectimax():
    game, errors = Pig(), []
    game.goal = 100
    for nodes in (300, 100_000):
        analysis = analyse(game, "0/92/94/0", f"adaptive:nodes={nodes}", seed=1)
        errors.append(abs(analysis.arms[0].p - pig_values("best")[92, 94, 0, 0]))
    assert errors[1] < 0.03 < errors[0]


@pytest.mark.parametrize("player", ["bestarm:search=tree", "uct"])
def test_a_proof_holds_for_every_face(player):
    game = Gamble()
    won = analyse(game, player=player, seed=1)
    assert (won.move, won.decided_by, won.arms[2].proof) == ("sure", "proof", "win")
    assert [arm.proof for arm in won.arms[:2]] == [None, None]
    risky = qmcts.Engine(game, player, seed=1).decide(limits=qmcts.Limits(moves=("nearly", "even")))
    assert (risky.move, risky.decided_by) == ("nearly", "exact")
    assert [(arm.p, arm.proof) for arm in risky.arms] == [
        (pytest.approx(5 / 6), None),
        (pytest.approx(0.5), None),
    ]


def test_the_tree_is_kept_across_rolls():
    engine, position = qmcts.Engine(RACE, "uct", seed=1), RACE.parse_position("0/13/13/1/2")
    first = engine.decide(position)
    later = engine.decide(RACE.play(position, first.move, (1, 2)))
    assert (first.decided_by, later.decided_by, later.nodes) == ("exact", "exact", 0)


def test_a_horizon_cuts_games_off_at_their_score():
    game = Endless()
    with pytest.raises(InputError, match=r"100.0% of endless's playouts last over 10,000 plies"):
        analyse(game, player="track")
    for horizon, exact in ((1, {"on": 5 / 12, "back": 7 / 12}), (300, {"on": 0.5, "back": 0.5})):
        # As many plies follow `on`, which rolls, as `back`, which does not.
        player = f"track:search=flat,horizon={horizon}"
        assert_near(analyse(game, player=player, seed=1).arms, exact)
        oracle = build_oracle(game, player=player, seed=1)
        assert_near(oracle.sample(50_000, seed=1), exact)
        assert (oracle.horizon, oracle.cut_off) == (horizon, 1)


@pytest.mark.parametrize("search", ["search=flat", "nodes=2"])
def test_a_move_that_rolls_looks_as_far_ahead_as_one_that_does_not(search):
    class Climb(Endless):
        state, top_payoff = {"place": range(33)}, 32

        def step(self, s, move, dice):
            gain = 2 + where((move == 0) & (s.place == 0), dice.roll(2), 0)
            return s.replace(place=minimum(s.place + gain, 32))

    assert_near(
        analyse(Climb(), player=f"track:{search},horizon=3").arms, {"on": 8.5 / 32, "back": 8 / 32}
    )


def test_a_short_clock_takes_the_horizon_of_the_start():
    game = Pig()
    first, own = (analyse(game, text, "uct:calls=20").horizon for text in (None, "0/18/19/0"))
    assert analyse(game, "0/18/19/0", "uct:time=0.01").horizon == first > own


def test_a_move_with_too_many_rolls_gets_the_flat_search():
    analysis = analyse(Dicey(), seed=1)
    assert (analysis.move, analysis.search, analysis.arms[0].p) == (
        "all",
        "flat",
        pytest.approx(0.5),
    )
    with pytest.raises(InputError, match="too many for a tree"):
        analyse(Dicey(), player="uct")


def test_a_small_oracle_runs_gate_by_gate():
    pytest.importorskip("qsimcirq")
    analysis = analyse(Gamble(), player="adaptive:backend=qsim", seed=1)
    assert [arm.p for arm in analysis.arms] == pytest.approx([5 / 6, 1 / 2, 1], abs=1e-5)


def test_a_seed_gives_one_answer_on_any_number_of_threads():
    one, two = (analyse(Pig(), player=f"track:search=flat,threads={n}", seed=1) for n in (1, 2))
    assert (one.arms, one.calls, one.cut_off) == (two.arms, two.calls, two.cut_off)


def test_dice_fall_by_their_weights():
    rng = np.random.default_rng(1)
    rolled = [TRACK.roll(rng)[0] for _ in range(4000)]
    opened = [TRACK.random_opening(rng, None).die for _ in range(4000)]
    for shown in (rolled, opened):
        assert np.bincount(shown) / 4000 == pytest.approx([2 / 9, 5 / 9, 2 / 9], abs=0.025)
    assert TRACK.start().die == 1


def test_a_move_needs_its_roll_only_where_that_matters():
    game = Pig()
    assert game.play(game.start(), "hold").side == 1
    assert game.play(game.start(), "roll", [4]).pot == 4
    for roll, message in ((None, "depends on its roll"), ([0], "cannot show"), ([1, 2], "not 2")):
        with pytest.raises(InputError, match=message):
            game.play(game.start(), "roll", roll)


def test_a_used_game_and_its_positions_pickle():
    analyse(TRACK, player="track:calls=50")
    game, position = pickle.loads(pickle.dumps((TRACK, TRACK.start())))
    assert position == game.start() == game.parse_position(TRACK.format_position(position))


def test_reading_a_game_loads_no_compiler():
    code = (
        "import sys; from games.dice_games import Pig; Pig().start(); print('numba' in sys.modules)"
    )
    folder = Path(__file__).parent.parent
    run = subprocess.run([sys.executable, "-c", code], cwd=folder, capture_output=True, text=True)
    assert run.stdout == "False\n"
