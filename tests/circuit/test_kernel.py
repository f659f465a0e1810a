from dataclasses import replace

import numpy as np
import pytest
from circuit.avx512 import as_portable
from llvmlite import binding
from scipy.stats import chisquare

from qmcts import load_game
from qmcts.circuit._builder import build_circuit
from qmcts.circuit._circuit import NO_CONTROL, Circuit
from qmcts.game._loading import playouts_for
from qmcts.kernel import _blocks
from qmcts.kernel._countdown import count_down
from qmcts.kernel._dice import roll_die
from qmcts.kernel._lanes import LANES, scramble
from qmcts.kernel._machine import assemble
from qmcts.kernel._program import compile_circuit
from qmcts.kernel._run import run_on_dice, sample
from qmcts.kernel._states import pack_states
from qmcts.kernel._target import host, target_for
from qmcts.playout._oracle import build_oracle
from qmcts.playout._simulator import playout_circuit
from qmcts.plugin import FALSE, TRUE

# Every way of writing code that this CPU can run: its own, narrower ones, and portable ones.
TARGETS = {host(), *(host()._replace(words=n, registers=5, assembly=False) for n in (1, 2, 8))}
if host().arity == 3:
    TARGETS |= {host()._replace(words=4, registers=16), host()._replace(registers=5)}
TARGETS = sorted(TARGETS)


def random_circuit(rng):
    """Gates on many clean wires, so that every kind of step appears, and then some undone."""
    qubits, rows = int(rng.integers(10, 120)), []
    for _ in range(rng.integers(1, 300)):
        target, *wires = rng.choice(qubits, 3, replace=False)
        controls = [2 * wire + rng.integers(2) for wire in wires][: rng.choice([0, 1, 2, 2, 2])]
        rows.append([target, *controls, *[NO_CONTROL] * (2 - len(controls)), 0])
    rows += rows[::-1][: rng.integers(len(rows)) // 2]
    outputs = tuple(rng.choice(qubits, 6).tolist())
    return Circuit(qubits, np.array(rows, np.int32), ("all",), tuple(range(8)), (), outputs, ())


def random_logic(rng):
    def logic(_, bits):
        for _ in range(rng.integers(5, 200)):
            a, b = (bits[i] if rng.random() < 0.5 else ~bits[i] for i in rng.choice(len(bits), 2))
            bits.append(a ^ b if rng.random() < 0.4 else a & b)
        return bits[-12:]

    return build_circuit(8, logic)


def random_step(builder, bits, seed):
    """It rolls dice, changes wires in place, drops some, and may return known or negated bits."""
    rng = np.random.default_rng(seed)
    bits = [*bits, *builder.die(int(rng.integers(1, 12)))]
    for _ in range(rng.integers(1, 30)):
        target, *sources = rng.choice(len(bits), 4, replace=False)
        a, b, c = (bits[i] if rng.random() < 0.5 else ~bits[i] for i in sources)
        if rng.random() < 0.5:
            bits[target] = builder.toggle(bits[target], a & b ^ c)
        else:
            with builder.holding([a & ~c]) as [held]:
                bits += builder.keep([held | b])
    return [
        bits[i] ^ (TRUE if rng.random() < 0.3 else FALSE) for i in rng.permutation(len(bits))[:8]
    ]


def random_steps(rng):
    def logic(builder, bits):
        seeds = rng.integers(1000, size=2).tolist()
        for seed in rng.choice(seeds, rng.integers(1, 6)).tolist():
            if rng.random() < 0.3:
                bits = random_step(builder, builder.keep(bits), seed)
            else:
                bits = builder.step(random_step, [*bits[:7], rng.choice([bits[7], TRUE])], seed)
        return bits

    return build_circuit(8, logic)


def on_dice(circuit, inputs, rolls, target=None):
    program = compile_circuit(circuit, dice_as_inputs=True, target=target)
    places = np.cumsum([len(circuit.inputs), *(len(die.wires) for die in circuit.dice)]).tolist()
    states = [
        state + sum(int(shown) << place for shown, place in zip(roll, places, strict=False))
        for state, roll in zip(inputs, rolls, strict=True)
    ]
    return sample(program, pack_states(states, places[-1]), np.ones(len(states), int), 0)[:, 0]


@pytest.mark.parametrize("make", [random_circuit, random_logic, random_steps])
def test_the_kernel_matches_gate_by_gate_simulation(make, simulate):
    rng = np.random.default_rng(1)
    for number in range(60):
        circuit, inputs = make(rng), rng.integers(256, size=600).tolist()
        rolls = [[int(rng.integers(die.faces)) for die in circuit.dice] for _ in inputs]
        expected = simulate(circuit, inputs, rolls)
        assert run_on_dice(circuit, inputs, rolls).tolist() == expected
        for target in {host(), TARGETS[number % len(TARGETS)]}:
            assert on_dice(circuit, inputs, rolls, target).tolist() == expected


@pytest.mark.skipif(not host().triple.startswith("x86_64"), reason="it needs an x86 assembler")
@pytest.mark.parametrize("registers", [6, 31])  # not a CPU's number, so that no block is cached
def test_code_for_avx512_is_right_on_a_cpu_without_it(registers, simulate, monkeypatch):
    real, texts = target_for(host().triple, "skylake-avx512", "+avx512f"), []

    def translate(text, target):
        assert assemble(text, real)
        texts.append(text)
        return assemble(as_portable(text), target)

    monkeypatch.setattr(_blocks, "assemble", translate)
    target = host()._replace(words=8, registers=registers, assembly=True)
    rng = np.random.default_rng(4)
    for make in [random_circuit, random_logic, random_steps] * 8:
        circuit, inputs = make(rng), rng.integers(256, size=600).tolist()
        rolls = [[int(rng.integers(die.faces)) for die in circuit.dice] for _ in inputs]
        assert on_dice(circuit, inputs, rolls, target).tolist() == simulate(circuit, inputs, rolls)
    assert any("vpternlogq" in text for text in texts)


def test_a_changed_copy_of_a_circuit_runs_its_own_gates(simulate):
    circuit = build_circuit(8, lambda builder, bits: builder.step(random_step, bits, 5))
    shorter = replace(circuit, gates=circuit.gates[len(circuit.gates) // 2 :], scratch=())
    rolls = [[0]] * 256
    assert on_dice(shorter, range(256), rolls).tolist() == simulate(shorter, range(256), rolls)


@pytest.mark.parametrize(
    "triple", ["aarch64-unknown-linux-gnu", "arm64-apple-darwin", "x86_64-pc-windows-msvc"]
)
def test_it_compiles_for_other_machines(triple, monkeypatch):
    binding.initialize_all_targets()
    binding.initialize_all_asmprinters()
    try:
        binding.Target.from_triple(triple)
    except RuntimeError:
        pytest.skip(f"this llvmlite cannot compile for {triple}")
    target, made = target_for(triple, "", ""), []

    def keep(text, target):
        made.append(assemble(text, target))
        raise StopIteration

    monkeypatch.setattr(_blocks, "assemble", keep)
    with pytest.raises(StopIteration):
        compile_circuit(random_logic(np.random.default_rng(1)), target=target)
    made.append(assemble(roll_die(7, target.words), target, optimise=True))
    made.append(assemble(count_down(target.words), target, optimise=True))
    assert all(len(code) > 300 for code in made)


@pytest.mark.parametrize("name", ["tictactoe", "connect4"])
@pytest.mark.parametrize("policy", ["uniform", "tactical"])
def test_whole_oracles_match_and_clean_their_scratch(name, policy, simulate):
    game, rng = load_game(name), np.random.default_rng(2)
    oracle = build_oracle(game, playouts_for(game, game.start(), policy, None), game.start())
    circuit = oracle.circuit
    arms = rng.integers(len(oracle.moves), size=200).tolist()
    rolls = rng.integers([die.faces for die in circuit.dice], size=(200, len(circuit.dice)))
    rewards = on_dice(circuit, arms, rolls).tolist()
    assert rewards == simulate(circuit, arms, rolls)
    assert set(rewards) == {0, 1}
    assert circuit.scratch


@pytest.mark.parametrize(
    ("name", "text", "policy"),
    [("connect4", "44", "wary"), ("chess", "8/5p2/8/4k3/8/8/1P6/R3K3 w - -", None)],
)
def test_whole_playouts_match_at_every_width(name, text, policy):
    game, rng = load_game(name), np.random.default_rng(3)
    position = game.parse_position(text)
    playouts = playouts_for(game, position, policy)
    states = [playouts.encode(position)] * 600
    circuit = playout_circuit(playouts, int(playouts.shapes(playouts.pack(states))[0]))
    rolls = rng.integers(
        [die.faces for die in circuit.dice], size=(600, len(circuit.dice))
    ).tolist()
    expected = run_on_dice(circuit, states, rolls).tolist()
    assert len(set(expected)) > 2
    for target in {target.assembly * target.words: target for target in TARGETS}.values():
        assert on_dice(circuit, states, rolls, target).tolist() == expected


def test_connect_four_keeps_within_its_size():
    game = load_game("connect4")
    circuit = build_oracle(game, playouts_for(game, game.start()), game.start()).circuit
    assert circuit.qubits <= 1000
    assert circuit.toffolis <= 30_000


def two_dice(target=None):
    circuit = build_circuit(1, lambda b, bits: [*b.die(5), *b.die(4), *bits])
    return compile_circuit(circuit, target=target)


def test_rolled_dice_are_even_and_independent():
    runs = np.array([100_001])
    [tally] = sample(two_dice(), pack_states([0], 1), runs, 3, columns=32)
    possible = tally.reshape(4, 8)[:, :5]
    assert possible.sum() == runs[0]
    assert chisquare(possible.ravel()).pvalue > 0.001


def test_each_state_gets_its_runs_whatever_the_threads():
    states, runs = pack_states([1, 0, 1, 0], 1), np.array([3, 0, 100_000 * LANES + 7, 65])
    one, three = (sample(two_dice(), states, runs, 4, threads=n, columns=64) for n in (1, 3))
    assert (one == three).all()
    assert one.reshape(4, 2, 32).sum(axis=2).tolist() == [[0, 3], [0, 0], [0, runs[2]], [65, 0]]
    assert (one != sample(two_dice(), states, runs, 5, columns=64)).any()


def test_a_seed_gives_one_answer_at_every_vector_width():
    rng = np.random.default_rng(6)
    states, runs = (
        pack_states([0, 1] * 20, 1),
        rng.integers(3, size=40) * rng.integers(900, size=40),
    )
    first, *others = (sample(two_dice(t), states, runs, 7, columns=64) for t in TARGETS)
    assert all((other == first).all() for other in others)
    assert (first.reshape(20, 2, 2, 32).sum(axis=3)[:, [0, 1], [0, 1]].ravel() == runs).all()


def test_the_dice_are_numpys_sfc64():
    program = compile_circuit(build_circuit(0, lambda builder, _: builder.die(1 << 20)))
    shown = sample(program, pack_states([0] * 64, 0), np.ones(64, int), 9)[:, 0]
    counters = (int(scramble(np.uint64(9))) + 0x9E3779B97F4A7C15 * part for part in range(4))
    generator = np.random.SFC64()
    state = np.array([scramble(np.uint64(n % 2**64)) for n in counters], dtype=np.uint64)
    generator.state = {**generator.state, "state": {"state": state}}
    planes = generator.random_raw(20).tolist()
    assert shown.tolist() == [
        sum((plane >> lane & 1) << place for place, plane in enumerate(planes))
        for lane in range(64)
    ]
