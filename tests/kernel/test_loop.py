from dataclasses import dataclass, replace
from fractions import Fraction

import numpy as np
import pytest
from circuit.avx512 import as_portable
from circuit.test_kernel import TARGETS, random_step
from qmcts_games.connect4 import ConnectFour
from scipy.stats import chisquare

from qmcts import InputError, load_game
from qmcts.kernel import _blocks, _loop_program, _run, _stored
from qmcts.kernel._lanes import LANES
from qmcts.kernel._loop_program import compile_loop, loop_circuits
from qmcts.kernel._machine import assemble
from qmcts.kernel._run import run_on_dice, sample, sample_loop
from qmcts.kernel._states import pack_states
from qmcts.kernel._stored import stored_program
from qmcts.kernel._target import host, target_for
from qmcts.playout import _simulator
from qmcts.playout._simulator import (
    Simulator,
    games_within,
    playout_circuit,
    playout_program,
    playout_rolls,
)
from qmcts.playout._unroll import unroll
from qmcts.plugin import FALSE, TRUE, Loop, Playouts, add, constant, equal

BITS = 14
POLICIES = ConnectFour.playout_policies


def compiled(loop, state_bits, target=None):
    return compile_loop(loop_circuits(loop, state_bits), target)


def counted(over, plies):
    return add(plies, [~over])[:BITS]


def geometric_ply(builder, bits):
    over, *plies = bits
    return [over | equal(builder.die(3), constant(0)), *counted(over, plies)]


GEOMETRIC = Loop(
    lambda _, state: [state[0], *constant(0, BITS)],
    lambda builder, bits: builder.step(geometric_ply, bits),
    BITS,
    cut=lambda _, bits: constant(0, BITS),
)
"""It ends at each ply with a chance of 1 in 3, and scores its length. State 1 is finished."""


def timed_ply(builder, bits):
    over, plies, length = bits[0], counted(bits[0], bits[1 : 1 + BITS]), bits[-BITS:]
    seven, too_long = bits[1 + BITS : -BITS]
    ends = equal(plies, length) & ~over
    return [over | ends, *plies, seven | ends & equal(plies, constant(7)), too_long, *length]


TIMED = Loop(
    lambda _, length: [equal(length, []), *constant(0, BITS), FALSE, FALSE, *length],
    lambda builder, bits: builder.step(timed_ply, bits),
    BITS,
    cut=lambda _, bits: [*add(bits[1 : 1 + BITS], constant(100))[:BITS], FALSE, TRUE],
    alarms=("seven", "too long"),
)
"""It lasts as many plies as its state says, and scores them, with 100 more if it is cut off."""


@pytest.mark.parametrize("each", [1, 100, 20_000])
def test_short_games_are_not_favoured(each):
    """Small quotas are the hardest case: most of their games are the last of their lane."""
    states, horizon = 2_000_000 // max(each, 20), 20
    tally = sample_loop(
        compiled(GEOMETRIC, 1),
        horizon,
        pack_states([0] * states, 1),
        np.full(states, each),
        1,
        columns=horizon + 1,
        rows=np.zeros(states, int),
    )
    chances = [Fraction(2, 3) ** horizon, *(Fraction(2**n, 3 ** (n + 1)) for n in range(horizon))]
    [counts] = tally.scores
    assert counts[0] == tally.cut_off
    assert chisquare(counts, [float(p * states * each) for p in chances]).pvalue > 0.001


@pytest.mark.parametrize("most", [2, 50, 3000, 100_000])
def test_each_state_gets_exactly_its_games(most):
    rng = np.random.default_rng(most)
    runs = rng.integers(most, size=70) * rng.integers(3, size=70)
    states = pack_states([0, 0, 0, 0, 1] * 14, 1)
    program = compiled(GEOMETRIC, 1)
    tally = sample_loop(program, 1000, states, runs, 2, columns=64)
    assert tally.scores.sum(axis=1).tolist() == runs.tolist()
    assert (tally.games, tally.cut_off) == (runs.sum(), 0)
    assert tally.scores[:, 0].tolist() == (runs * states[:, 0].astype(int)).tolist()
    sums = sample_loop(program, 1000, states, runs, 2, rows=np.arange(70) // 10).scores
    assert sums.ravel().tolist() == (tally.scores @ np.arange(64)).reshape(7, 10).sum(1).tolist()


@pytest.mark.parametrize("states", [0, 3])
def test_no_games_give_an_empty_tally(states):
    nothing = pack_states([0] * states, 1), np.zeros(states, int)
    assert sample_loop(compiled(GEOMETRIC, 1), 9, *nothing, 1).scores.tolist() == [[0]] * states


@pytest.mark.parametrize("plies_a_pass", [2, 3, 8])
@pytest.mark.parametrize("each", [1, 400])
def test_the_horizon_and_the_alarms_are_exact(plies_a_pass, each, monkeypatch):
    monkeypatch.setattr(_loop_program, "_plies_a_pass", lambda _: plies_a_pass)
    cutting, standing = compiled(TIMED, BITS), compiled(replace(TIMED, cut=None), BITS)
    for horizon in [*range(20), 63, 64, 65, 10_001]:
        lengths = np.array([*range(22), max(horizon - 1, 0), horizon, horizon + 1, horizon + 9])
        batch = pack_states(lengths.tolist(), BITS), np.full(len(lengths), each)
        is_cut, played = lengths > horizon, np.minimum(lengths, horizon)

        tally = sample_loop(cutting, horizon, *batch, 1)
        assert tally.scores.ravel().tolist() == (each * (played + 100 * is_cut)).tolist()
        assert tally.cut_off == each * is_cut.sum()
        assert tally.alarms == [each * ((lengths == 7) & ~is_cut).sum(), tally.cut_off]

        tally = sample_loop(standing, horizon, *batch, 1)
        assert tally.scores.ravel().tolist() == (each * played).tolist()
        assert (tally.cut_off, tally.alarms) == (0, [each * ((lengths == 7) & ~is_cut).sum(), 0])


def tangled_loop(seed):
    """With no dice. Bits pass straight through, trade places, or are negated, known or repeated."""

    def mixed(bits, count, seed):
        rng = np.random.default_rng(seed)
        pool = [*bits, *bits, *(~bit for bit in bits[:2]), TRUE, FALSE]
        for a, b, c in rng.integers(len(bits), size=(rng.integers(12), 3)):
            pool.append(bits[a] & ~bits[b] ^ bits[c])
        return [pool[i] for i in rng.integers(len(pool), size=count)]

    def shuffle(_, bits, seed):
        if seed % 3 == 0:
            return [bits[i] for i in np.random.default_rng(seed).permutation(len(bits))]
        return mixed(bits, len(bits), seed)

    def ply(builder, bits):
        over, score, rest = bits[0], bits[1:5], bits[5:]
        for step in range(1 + seed % 2):
            rest = builder.step(shuffle, rest, seed + 3 * step) if seed % 5 else rest[::-1]
        score = [old ^ (new & ~over) for old, new in zip(score, rest, strict=False)]
        return [over | rest[4] & rest[5] & rest[6], *score, *rest]

    return Loop(
        lambda _, state: [state[0] & state[1] & state[2], *mixed(state, 14, seed + 1)],
        ply,
        4,
        cut=(lambda _, bits: mixed(bits, 4, seed + 2)) if seed % 4 else None,
    )


def assert_plays_as_unrolled(seed, target):
    loop = tangled_loop(seed)
    program, states = compiled(loop, 6, target), pack_states(range(64), 6)
    for horizon in (0, 1, 2 + seed % 8, 11 + seed % 8):
        expected = run_on_dice(unroll(loop, 6, horizon), range(64), [[]] * 64)
        scores = sample_loop(program, horizon, states, np.full(64, 50), 1).scores
        assert scores.ravel().tolist() == (50 * expected).tolist()


def test_a_loop_plays_as_its_unrolled_circuit(monkeypatch):
    for seed in range(60):
        monkeypatch.setattr(_loop_program, "_plies_a_pass", lambda _, seed=seed: 2 + seed % 7)
        assert_plays_as_unrolled(seed, TARGETS[seed % len(TARGETS)] if seed % 2 else host())


def test_a_ply_may_take_several_steps_and_dice():
    def ply(builder, bits):
        over, score, rest = bits[0], bits[1:4], builder.keep(bits[4:])
        rest = builder.step(random_step, builder.step(random_step, rest, 1), 2)
        [coin] = builder.die(2)
        return [over | coin & rest[7], *add(score, [rest[0] & ~over])[:3], *rest]

    loop, batch = Loop(lambda _, state: [FALSE] * 4 + state, ply, 3), (pack_states([9], 8), [10**5])
    [looped] = sample_loop(compiled(loop, 8), 7, *batch, 1, columns=8).scores
    [unrolled] = sample(stored_program(unroll(loop, 8, 7)), *batch, 2, columns=8)
    assert (abs(looped - unrolled) <= 4 * np.sqrt(looped + unrolled)).all()
    assert np.count_nonzero(looped) > 2


def mixed_batch(target=None, threads=1):
    runs = np.array([3, 0, 700 * LANES + 7, 65, 9000, 1, 40_000])
    states = pack_states([0, 0, 0, 1, 0, 0, 0], 1)
    tally = sample_loop(
        compiled(GEOMETRIC, 1, target), 9, states, runs, 4, threads=threads, columns=10
    )
    return tally.scores.tolist(), tally.cut_off


def test_a_seed_gives_one_answer_on_any_cpu_and_threads(monkeypatch):
    expected = mixed_batch()
    assert all(mixed_batch(target) == expected for target in TARGETS)
    monkeypatch.setattr(_run, "_GATES_WORTH_SHARING", 1)
    assert mixed_batch(threads=2) == mixed_batch(threads=5) == expected


@pytest.mark.skipif(not host().triple.startswith("x86_64"), reason="it needs an x86 assembler")
def test_a_loop_for_avx512_is_right_on_a_cpu_without_it(monkeypatch):
    real, expected = target_for(host().triple, "skylake-avx512", "+avx512f"), mixed_batch()
    game = load_game("connect4")
    four = game.make_playouts(game.start(), "uniform", None).make_loop(42)

    def connect_four(target=None):
        batch = pack_states([0], 128), [20_000]
        return sample_loop(compiled(four, 128, target), 42, *batch, 1, columns=3).scores.tolist()

    def translate(text, target):
        assert assemble(text, real)
        return assemble(as_portable(text), target)

    games = connect_four()
    monkeypatch.setattr(_blocks, "assemble", translate)
    target = host()._replace(words=8, registers=31, assembly=True)
    assert mixed_batch(target) == expected
    assert connect_four(target) == games
    for seed in range(4):
        assert_plays_as_unrolled(seed, target)


def test_a_loop_is_stored_under_its_gates(monkeypatch):
    batch = pack_states([5, 30], BITS), [1, 1]
    _stored.stored_loop(loop_circuits(TIMED, BITS))
    _stored.stored_loop.cache_clear()
    other = _stored.stored_loop(loop_circuits(replace(TIMED, cut=None), BITS))
    assert sample_loop(other, 9, *batch, 1).scores.tolist() == [[5], [9]]
    monkeypatch.setattr(_stored, "compile_loop", None)
    loaded = _stored.stored_loop(loop_circuits(TIMED, BITS))
    assert sample_loop(loaded, 9, *batch, 1).scores.tolist() == [[5], [109]]


@pytest.mark.parametrize(
    ("change", "message"),
    [
        ({"start": lambda _, state: state}, "must start with"),
        ({"ply": lambda _, bits: bits[1:]}, "turns 15 bits into 14"),
        ({"cut": lambda _, bits: bits}, "just the score"),
        ({"cut": lambda builder, _: builder.die(1 << BITS)}, "may roll"),
    ],
)
def test_a_malformed_loop_is_refused(change, message):
    with pytest.raises(ValueError, match=message):
        loop_circuits(replace(GEOMETRIC, **change), 1)


def test_an_unrolled_loop_can_show_its_alarms():
    circuit = unroll(TIMED, BITS, 8, with_alarms=True)
    assert run_on_dice(circuit, [3, 7, 9], [[]] * 3).tolist() == [3, 7 | 1 << BITS, 108 | 2 << BITS]


# The simulator


@dataclass(frozen=True)
class Looped(Playouts):
    loop: Loop
    state_bits = BITS

    def shapes(self, states):
        return np.full(len(states), self.horizon)

    def make_loop(self, shape):
        return self.loop

    def build(self, builder, state, shape):
        raise AssertionError("a long loop must not be unrolled")


def simulator_of(loop, horizon):
    return Simulator(Looped(load_game("tictactoe"), "", horizon, loop), np.random.default_rng(1))


def test_the_simulator_counts_the_games_cut_off_and_unrolls_nothing():
    simulator = simulator_of(GEOMETRIC, 17)
    playouts, states = simulator.playouts, pack_states([0], BITS)
    counts = sum(simulator.play_out(states, np.array([50_000]), 18) for _ in range(2))
    assert simulator.games == 100_000
    assert simulator.cut_off == counts[0, 0] > 0
    assert playout_program(playouts, 10_000) is playout_program(playouts, 17)
    assert playout_rolls(playouts, 17) == np.inf
    assert games_within(playouts, states, 10**6) > 10**6


def test_the_simulator_raises_an_alarm():
    simulator, runs = simulator_of(TIMED, 20), np.array([1, 1])
    assert simulator.play_out(pack_states([6, 20], BITS), runs).tolist() == [[6], [20]]
    for length, message in [(7, "seven"), (21, "too long")]:
        with pytest.raises(InputError, match=message):
            simulator.play_out(pack_states([6, length], BITS), runs)


# Connect Four


def random_positions(game, rng, games):
    """Every position of some games in which a side seldom takes its win, the last included."""
    for _ in range(games):
        position = game.start()
        while moves := game.moves(position):
            reached = [game.play(position, move) for move in moves]
            quiet = [one for one in reached if game.result(one) != 0 or rng.random() < 0.1]
            position = (quiet or reached)[rng.integers(len(quiet or reached))]
            yield position


@pytest.mark.parametrize("policy", POLICIES)
@pytest.mark.parametrize("size", [(7, 6), (4, 5)])
def test_connect_fours_loop_follows_the_rules(policy, size):
    game, rng = ConnectFour(*size), np.random.default_rng(1)
    playouts, cells = game.make_playouts(game.start(), policy, None), size[0] * size[1]
    circuit = unroll(playouts.make_loop(cells), 128, cells)
    positions = [game.start(), *random_positions(game, rng, 25)]
    faces = [die.faces for die in circuit.dice]
    rolls = rng.integers(faces, size=(len(positions), cells)).tolist()
    expected = [
        playouts.replay(position, [*zip(roll, faces, strict=True)])
        for position, roll in zip(positions, rolls, strict=True)
    ]
    assert run_on_dice(circuit, [*map(game.encode, positions)], rolls).tolist() == expected
    assert set(expected) == {0, 1, 2}


@pytest.mark.parametrize("policy", POLICIES)
def test_connect_four_scores_the_same_looped_and_unrolled(policy):
    game, rng = load_game("connect4"), np.random.default_rng(2)
    playouts = game.make_playouts(game.start(), policy, None)
    positions = [game.start(), *random_positions(game, rng, 12)]
    assert {0, 0.5} < {*map(game.result, positions)}
    for plies in (42, 11):
        some = [game.encode(one) for one in positions if game.plies_left(one) <= plies]
        states, runs = playouts.pack(some), np.full(len(some), 20_000)
        assert playouts.make_loop(playouts.shapes(states)[0])
        simulator = Simulator(playouts, rng)
        looped = simulator.play_out(states, runs, 3)
        unrolled = sample(
            stored_program(playout_circuit(playouts, plies)), states, runs, 1, columns=3
        )
        assert (abs(looped - unrolled) <= 4.5 * np.sqrt(looped + unrolled)).all()
        assert simulator.cut_off == 0


def test_connect_four_is_not_unrolled_in_play(monkeypatch):
    game = ConnectFour(8, 5)
    playouts = game.make_playouts(game.start(), "uniform", None)
    monkeypatch.setattr(_simulator, "playout_circuit", None)
    assert Simulator(playouts, np.random.default_rng(1)).play_out(playouts.pack([0]), [99]).item()


def test_a_subclass_with_its_own_playout_keeps_it():
    class Drawn(ConnectFour):
        def policy_playout(self, builder, state, plies, policy):
            return FALSE, TRUE

    playouts = Drawn().make_playouts(Drawn().start(), "uniform", None)
    simulator = Simulator(playouts, np.random.default_rng(1))
    assert simulator.play_out(playouts.pack([0]), np.array([99]), 3).tolist() == [[0, 99, 0]]
