"""Calls on a virtual device, calibration included, against the classical bound.

python benchmarks/device_gap.py willow --qubits 1 2 --gaps 0.01 --runs 30

There are two arms, and the better mean is from 0.35 to 0.65. An arm pays if all its biased coins
show 1, and each coin is a qubit on the device.
"""

import argparse
import math
from collections import Counter

import cirq
import numpy as np
from devices import NAMES, sampler_of

import qmcts


def coins_bandit(means, coins):
    """An arm pays if all its loaded coins show 1. The index sets the last coin's bias."""
    index, reward, *dice = cirq.LineQubit.range(2 + coins)
    usual = 0.7 ** (1 / max(coins - 1, 1))
    circuit = cirq.Circuit(cirq.ry(_angle(usual)).on_each(dice[:-1]))
    for arm, mean in enumerate(means):
        turn = cirq.ry(_angle(mean / usual ** (coins - 1))).on(dice[-1])
        circuit.append(turn.controlled_by(index, control_values=[arm]))
    circuit.append(cirq.X(reward).controlled_by(*dice))
    return qmcts.CircuitBandit(circuit, [index], reward)


def _angle(chance):
    return 2 * math.asin(math.sqrt(chance))


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("device", choices=NAMES)
    parser.add_argument("--qubits", type=int, nargs="+", default=[1, 2], help="on the device")
    parser.add_argument("--gaps", type=float, nargs="+", default=[0.01])
    parser.add_argument("--runs", type=int, default=30)
    parser.add_argument("--seed", type=int, default=1)
    options = parser.parse_args()
    for coins in options.qubits:
        for gap in options.gaps:
            rng, rows, stops = np.random.default_rng([options.seed, coins]), [], Counter()
            for _ in range(options.runs):
                best, seed = rng.uniform(0.35, 0.65), int(rng.integers(2**31))
                means = rng.permutation([best, best - gap])
                sampler = sampler_of(options.device, seed)
                result = qmcts.identify(
                    coins_bandit(means, coins), "adaptive", sampler=sampler, seed=seed
                )
                stops[result.stopped_by, "right" if result.arm == means.argmax() else "wrong"] += 1
                device, track = result.device, qmcts.identify(means, "track", seed=seed).calls
                spent = result.calls, device["calibration_calls"], result.jobs, device["deepest"]
                rows.append((*spent, device["arms"][0]["gamma"], result.classical_bound, track))
            calls, calibration, jobs, deepest, gamma, bound, track = np.mean(rows, axis=0)
            error = np.std([row[0] for row in rows]) / math.sqrt(max(len(rows) - 1, 1))
            print(
                f"{coins} qubits, gap {gap}: {calls:,.0f} ± {error:,.0f} calls ({calibration:,.0f} "
                f"calibration), {calls / bound:.2f} of the bound {bound:,.0f}, under it in "
                f"{sum(row[0] < row[5] for row in rows)} of {len(rows)}; track {track:,.0f}; "
                f"{jobs:.1f} batches, depth {deepest:.0f}, γ {gamma:.2g}; {dict(stops)}",
                flush=True,
            )


if __name__ == "__main__":
    main()
