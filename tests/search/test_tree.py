import signal
import tracemalloc
from functools import cache

import numpy as np
import pytest
from games.released_nim import Nim

from qmcts import Engine, InputError, Limits, analyse, load_game
from qmcts.playout._simulator import _compiled
from qmcts.plugin import LOSES_AT_ONCE, WINS_AT_ONCE
from qmcts.search._player import NAMES
from qmcts.search.tree._lines import share_lines

GAME = load_game("connect4")
SMALL = load_game("connect4:width=4,height=4")


def engine(spec, game=GAME, seed=1):
    return Engine(game, spec, seed=seed)


def tree_of(player):
    return player._decider._kept[1].trees[0]


@cache
def solve(state):
    position = SMALL.decode(state)
    children = [SMALL.encode(SMALL.play(position, move)) for move in SMALL.moves(position)]
    return max((1 - solve(child) for child in children), default=SMALL.result(position))


@pytest.mark.parametrize(
    "spec", ["bestarm:nodes=300", "uct:nodes=500", "lucb:nodes=300,epsilon=0.1"]
)
def test_every_proof_is_true_and_is_obeyed_as_the_tree_is_reused(spec):
    rng, proofs = np.random.default_rng(2), 0
    for _ in range(6):
        player, position = engine(spec, SMALL), SMALL.parse_position("1234")
        while SMALL.moves(position):
            analysis = player.decide(position)
            claimed = {arm.move: arm.proof for arm in analysis.arms}
            for move, proof in claimed.items():
                truth = 1 - solve(SMALL.encode(SMALL.play(position, move)))
                assert proof in (None, {1: "win", 0.5: "draw", 0: "loss"}[truth])
                proofs += proof is not None
            if "win" in claimed.values():
                assert claimed[analysis.move] == "win"
            assert claimed[analysis.move] != "loss" or set(claimed.values()) == {"loss"}
            position = SMALL.play(position, rng.choice(SMALL.moves(position)))
    assert proofs > 50


@pytest.mark.parametrize(
    ("position", "move", "decided_by"),
    [("445566", "37", "proof"), ("12121", "1", "proof"), ("", "4", "selector")],
    ids=["takes the win", "blocks", "opens in the centre"],
)
def test_decided_by_tells_who_chose(position, move, decided_by):
    analysis = analyse("connect4", position, "bestarm:nodes=2000", seed=1)
    assert analysis.move in move
    assert analysis.decided_by == decided_by
    assert (analysis.calls > 1e9) == (decided_by == "selector")


@pytest.mark.parametrize("search", ["tree", "flat"])
def test_a_lone_move_needs_no_selector(search):
    analysis = analyse("tictactoe", "XOX/XOO/OX.", f"bestarm:search={search}", seed=1)
    assert (analysis.move, analysis.decided_by) == ("9", "only-move")


def test_a_selector_cut_short_does_not_claim_the_decision():
    analysis = analyse("connect4", "", "adaptive:calls=200", seed=1)
    assert analysis.decided_by == "limit"
    assert any("budget" in note for note in analysis.notes)


@pytest.mark.parametrize("name", sorted(set(NAMES) - {"bestarm", "naive"}))
@pytest.mark.parametrize("calls", [0, 1, 7, 1000])
def test_a_budget_is_never_overrun_and_every_node_is_paid_for(name, calls):
    analysis = analyse("connect4", "4453", f"{name}:calls={calls}", seed=1)
    assert analysis.move in "1234567"
    assert analysis.nodes <= analysis.calls <= calls


def test_uct_pays_one_call_a_node():
    analysis = analyse("connect4", "", "uct:calls=5000", seed=1)
    assert analysis.calls == analysis.nodes == 5000


def test_the_least_budget_that_bestarm_names_is_enough():
    with pytest.raises(InputError, match="at least") as refusal:
        analyse("connect4", "", "bestarm:calls=1,nodes=100")
    least = int(str(refusal.value).split("at least ")[1].split()[0])
    assert analyse("connect4", "", f"bestarm:calls={least},nodes=100", seed=1).calls <= least


def test_no_time_at_all_still_gives_a_move():
    for spec in ("bestarm", "adaptive:search=flat", "uct"):
        assert engine(spec).decide(GAME.start(), Limits(seconds=0)).move in "1234567"


def test_a_seed_gives_one_answer_on_any_number_of_threads():
    one, two = (
        analyse("connect4", "44", f"adaptive:nodes=5000,threads={n}", seed=5) for n in (1, 2)
    )
    assert (one.move, one.calls, one.arms) == (two.move, two.calls, two.arms)


def test_the_tree_is_kept_between_moves():
    player, position = engine("uct:calls=5000"), GAME.start()
    line = max(player.decide(position).arms, key=lambda arm: arm.p).line
    player.decide(GAME.play(GAME.play(position, line[0]), line[1]), Limits(nodes=0))
    assert 100 < tree_of(player).size < 5000


def test_the_tree_plays_on_at_its_memory_cap():
    player, position = engine("uct:nodes=1000000,memory=1"), GAME.start()
    for _ in range(3):
        analysis = player.decide(position)
        store = tree_of(player).store
        held = store.used @ [store.nodes.itemsize + store.states[0].nbytes, store.edges.itemsize]
        assert held + store.table.nbytes <= 2**20
        assert "cap of 1 MB" in analysis.notes[0]
        assert analysis.nodes > 1000
        position = GAME.play(position, analysis.move)


def test_memory_does_not_grow_with_the_sample():
    def peak(epsilon, games):
        tracemalloc.start()
        assert analyse(GAME, None, f"adaptive:search=flat,{epsilon=}").playouts > games
        highest = tracemalloc.get_traced_memory()[1]
        tracemalloc.stop()
        return highest

    peak(0.5, 0)
    assert peak(0.007, 3_000_000) < 1.5 * peak(0.07, 30_000)


def test_a_sample_too_small_for_epsilon_is_reported():
    limits = Limits(stop=lambda: True)
    analysis = engine("adaptive:search=flat,epsilon=1e-5").decide(GAME.start(), limits)
    assert any("too small" in note for note in analysis.notes)


def test_an_arms_lines_add_up_to_the_trees_value():
    player = engine("adaptive:calls=3000")
    player.decide(GAME.parse_position("4453"))
    # A shared node's other parents hear of its changes late, so the sums are close and not equal.
    tree, offsets = tree_of(player), np.random.default_rng(1).random(50_000)
    nodes, (pending, rows) = tree.store.nodes, np.empty((2, len(offsets), 3), int)
    for branch in tree.branches():
        size = share_lines(tree.store, branch.node, tree.backup, offsets, pending, rows)
        ends, chances = rows[:size, 0], rows[:size, 1] / len(offsets)
        theirs = nodes["side"][ends] == 1
        own = np.where(theirs, 1 - nodes["estimate"][ends], nodes["estimate"][ends])
        assert chances @ own + (1 - chances.sum()) / 2 == pytest.approx(branch.value, abs=0.05)


@pytest.mark.parametrize("spec", ["connect4", "connect4:width=9,height=4"])
def test_a_moves_label_is_true_to_the_rules(spec):
    game, rng, seen = load_game(spec), np.random.default_rng(1), set()
    playouts = game.make_playouts(game.start(), "wary", None)

    def wins(position, move):
        return game.result(game.play(position, move)) == 0

    for _ in range(40):
        position = game.start()
        while moves := game.moves(position):
            states = playouts.pack([game.encode(position)])
            for move, label in zip(
                moves, playouts.label_moves(states, np.array([len(moves)])), strict=False
            ):
                after = game.play(position, move)
                loses = any(wins(after, reply) for reply in game.moves(after))
                cell = (after.occupied ^ position.occupied).bit_length() - 1
                assert label == (
                    WINS_AT_ONCE if wins(position, move) else LOSES_AT_ONCE if loses else cell
                )
                seen.add(min(label, 0))
            position = game.play(position, rng.choice(moves))
    assert len(seen) == 3


@pytest.mark.parametrize("spec", ["uct", "bestarm"])
def test_moves_that_a_proof_left_unsearched_say_so(cli, spec):
    analysis = analyse("connect4", "445566", spec, seed=1)
    others = [arm for arm in analysis.arms if arm.move in "12456"]
    assert [(arm.searched, arm.p, arm.stderr) for arm in others] == [(False, 0.5, 0.5)] * 5
    assert (
        cli("analyse", "connect4", "--position", "445566", "--player", spec).out.count(
            "not searched"
        )
        == 5
    )


def test_a_search_held_to_other_moves_forgets_the_win_that_it_may_not_play():
    analysis = engine("uct:calls=50").decide("445566", Limits(moves=("1", "2")))
    assert analysis.move in "12"


def test_the_simulators_work_follows_the_budget():
    for search in ("tree", "flat"):
        assert (
            analyse("connect4", "44", f"adaptive:calls=200,search={search}", seed=1).playouts
            < 60_000
        )


def test_ctrl_c_within_numbas_glue_is_raised_after_the_search():
    glue, polls = {"__name__": "numba.core.serialize", "signal": signal}, []
    exec("def press(): signal.raise_signal(signal.SIGINT)", glue)

    def press_once():
        polls.append(True)
        return len(polls) == 1 and glue["press"]()

    before = signal.signal(signal.SIGINT, signal.default_int_handler)
    try:
        with pytest.raises(KeyboardInterrupt) as interrupt:
            engine("uct").decide(GAME.start(), Limits(endless=True, stop=press_once))
        assert "_grow" not in [entry.name for entry in interrupt.traceback]
        assert signal.getsignal(signal.SIGINT) is signal.default_int_handler
    finally:
        signal.signal(signal.SIGINT, before)


@pytest.mark.parametrize("position", ["", "444"])
def test_no_circuit_is_built_on_the_clock(position):
    _compiled.cache_clear()
    player, start = engine("adaptive:nodes=2000"), GAME.parse_position(position)
    player.prepare(start)
    built = _compiled.cache_info().misses
    player.decide(start)
    assert _compiled.cache_info().misses == built


def test_more_moves_than_the_tree_has_room_for_are_refused():
    class Wide(Nim):
        def moves(self, position):
            return [f"{'0' * zeros}1" for zeros in range(257 * bool(position[0]))]

    with pytest.raises(InputError, match="has 257 moves"):
        analyse(Wide(), player="uct")
