"""`adaptive` under noise: its errors, its gain, a wrong γ, and the model against density matrices.

python benchmarks/selector_noise.py [errors] [gain] [mismatch] [model] [--runs N] [--seed N]

`gain` finds where the gain ends by bisection, against the best of `track`, `lucb` and
`elimination`. `mismatch` cuts runs off at 1e8 calls. `model` uses the tic-tac-toe position 123546,
at depths up to 21.
"""

import math
import time

import cirq
import numpy as np
from selector_checks import format_errors, parser_for, run_parts, trials

from qmcts import build_oracle, identify
from qmcts.oracle._oracle import Rewards
from qmcts.selectors._trials import break_even_noise

NOISES = (1e-5, 1e-3, 0.01, 0.1, 0.3)
TRAPS = {
    "one rival just past epsilon": ([0.5, 0.4499], 600, {"epsilon": 0.05}),
    "near tie": ([0.5, 0.499], 200, {}),
    "aliases": ([0.75, 0.25, 0.72], 200, {}),
    "p = 0 just past epsilon": ([1.001e-3, 0], 100, {"epsilon": 1e-3}),
    "p = 1": ([1, 0.99], 100, {}),
}
INSTANCES = {
    "gap 0.05": [0.6, 0.55, 0.5, 0.3],
    "gap 0.01": [0.6, 0.59, 0.5, 0.3],
    "gap 0.001": [0.6, 0.599, 0.5, 0.3],
    "rare wins": [2e-3, 1e-3, 0],
}


def errors(rng, arguments):
    print("Errors at delta 0.05")
    traps = [*TRAPS.items()][: arguments.bandits]
    for noise in NOISES:
        wrong, total = {}, 0
        for label, (means, runs, options) in traps:
            runs = min(runs, arguments.runs)
            wrong[label] = trials("adaptive", means, runs, rng, noise=noise, **options)[0]
            total += runs
        print(f"  noise {noise:g}: {format_errors(sum(wrong.values()), total)}; {wrong}")


def gain(rng, arguments):
    runs, seeds = min(60, arguments.runs), range(min(3, arguments.runs))
    print(f"Mean calls of track over those of adaptive, {runs} runs each")
    for label, means in [*INSTANCES.items()][: arguments.bandits]:
        classical = trials("track", means, runs, rng)[1].mean()
        gains = []
        for noise in (0, 1e-4, *NOISES[1:]):
            quantum = trials("adaptive", means, runs, rng, noise=noise)[1].mean()
            gains.append(f"{noise:g}: {classical / quantum:.3g}")
        start = time.process_time()
        rewards, most = Rewards.bernoulli(means), min(40, arguments.runs)
        ends = [break_even_noise(rewards, runs=most, seed=seed) for seed in seeds]
        seconds = (time.process_time() - start) / len(seeds)
        print(f"  {label}: {', '.join(gains)}; ends at {np.round(ends, 4)}, {seconds:.1f} s each")


def mismatch(rng, arguments):
    runs = min(100, arguments.runs)
    print(f"Errors in {runs} runs, and median calls, at delta 0.05 when the true noise is 0.01")
    for label in ("gap 0.01", "gap 0.001", "rare wins")[: arguments.bandits]:
        for assumed in (0, 0.001, 0.005, 0.01, 0.02, 0.1):
            options = {"noise": 0.01, "assumed_noise": assumed, "calls": 10**8}
            wrong, calls = trials("adaptive", INSTANCES[label], runs, rng, **options)
            cut = np.count_nonzero(calls == 10**8)
            print(f"  {label}, assumed {assumed:g}: {wrong}, {np.median(calls):.2g}, {cut} cut off")


def density_chances(oracle, arm, channel, deepest):
    """P(1) at depths 1, 3, ..., with `channel(work)` after every call, from cirq's simulator."""
    work = sorted(oracle.circuit.all_qubits() - set(oracle.index))
    order = [*oracle.index, oracle.reward, *(q for q in work if q != oracle.reward)]
    call, undo = (
        cirq.Circuit(c, channel(work)) for c in (oracle.circuit, cirq.inverse(oracle.circuit))
    )
    reflect = cirq.DiagonalGate([0] + [math.pi] * (2 ** len(work) - 1)).on(*work)
    step = cirq.Circuit(cirq.Z(oracle.reward)) + undo + cirq.Circuit(reflect) + call
    simulator, state = cirq.DensityMatrixSimulator(dtype=np.complex128), arm << len(work)
    for circuit in [call] + [step] * (deepest // 2):
        result = simulator.simulate(circuit, qubit_order=order, initial_state=state)
        state = result.final_density_matrix
        yield state.diagonal().real.reshape(2 ** len(oracle.index), 2, -1)[:, 1].sum()


def model(rng, arguments, noise=0.03, shots=10**14):
    oracle, deepest = build_oracle("tictactoe", "123546"), arguments.depth
    depths, sampled = range(1, deepest + 1, 2), []

    def record(blind, goal, rng):
        sampled.extend([blind.shoot(a, m, shots) / shots for m in depths] for a in range(3))
        return 0

    def whole(work):
        return cirq.depolarize(noise * (1 - 4.0 ** -len(work)), len(work)).on(*work)

    def each(work):
        return cirq.depolarize(0.75 * (1 - (1 - noise) ** (1 / len(work)))).on_each(work)

    identify(oracle, record, noise=noise, seed=rng.integers(2**63))
    print(f"Largest difference in P(1) from density matrices, noise {noise}, depths to {deepest}")
    for label, channel in (("the whole register", whole), ("each qubit alone", each)):
        exact = [list(density_chances(oracle, arm, channel, deepest)) for arm in range(3)]
        print(f"  depolarising {label}: {np.abs(np.subtract(exact, sampled)).max():.1e}")


if __name__ == "__main__":
    parser = parser_for(__doc__)
    parser.add_argument("--bandits", type=int, help="only the first so many, in each part")
    parser.add_argument("--depth", type=int, default=21, help="the deepest shot of `model`")
    run_parts(parser, errors, gain, mismatch, model)
