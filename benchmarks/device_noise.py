"""Shots on virtual devices against the ideal ones, and against the noise model, by depth.

python benchmarks/device_noise.py --out docs/images/device-depths.png

The misfit is the greatest difference between a shot's share of 1s and the calibration's forecast,
and includes a sampling error of about 0.01. Assuming a floor of 1/2 in place of measuring it raises
the worst misfit from 0.049 to 0.19.
"""

import argparse

import numpy as np
from devices import NAMES, sampler_of
from matplotlib.figure import Figure

import qmcts
from qmcts.oracle._batches import Batch, Device, Request
from qmcts.oracle._ledger import Ledger
from qmcts.selectors.batched._noise import ArmNoise, pooled

# A tic-tac-toe position, a move, and the depths to run. They need 2, 3 and 4 qubits.
ARMS = [
    ("12593", "8", range(1, 82, 4)),
    ("12593", "7", range(1, 20, 2)),
    ("12593", "4", range(1, 12, 2)),
]
STYLES = {"willow": ("#0072B2", "o"), "kingston": ("#D55E00", "s"), "ideal": ("#009E73", "^")}


def measure(name, oracle, arm, depths, frames, repetitions):
    """The share of 1s at each depth, what the calibration forecasts, and the loss."""
    device = Device(sampler_of(name, 1), shots=10**9)
    on_device = oracle._on_device(device, Ledger(), np.random.default_rng(1))
    on_device.open("benchmark")
    requests = [Request(arm, "shot", depth, frames) for depth in depths]
    requests += [Request(arm, "mirror", depth, 2 * frames) for depth in (1, depths[-1] // 2 | 1)]
    requests += [Request(arm, "floor", 1, 2 * frames)]
    counts = on_device.next_batch(lambda: Batch(requests, repetitions))
    noise = ArmNoise(on_device.shapes[arm], counts, 0.05)
    seen = np.array([ones / shots for shots, ones in pooled(counts, "shot").values()])
    losses = np.array([noise.loss(depth).estimate for depth in depths])
    return seen, losses, noise, on_device.describe()["arms"][arm]


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--devices", nargs="+", choices=NAMES, default=["willow", "kingston"])
    parser.add_argument("--frames", type=int, default=24, help="circuits at each depth")
    parser.add_argument("--repetitions", type=int, default=200)
    parser.add_argument("--out", default="device-depths.png")
    options = parser.parse_args()
    figure = Figure(figsize=(10, 3.4), layout="constrained")
    for axes, (position, move, depths) in zip(
        figure.subplots(1, 3, sharey=True), ARMS, strict=True
    ):
        oracle = qmcts.build_oracle("tictactoe", position)
        arm = oracle.moves.index(move)
        ideal = np.sin(np.array(depths) * np.arcsin(np.sqrt(oracle.rewards().means[arm]))) ** 2
        axes.plot(depths, ideal, "_-", color="black", linewidth=0.4, markersize=12, label="ideal")
        for name in options.devices:
            sizes = options.frames, options.repetitions
            seen, losses, noise, told = measure(name, oracle, arm, depths, *sizes)
            by_floor, by_half = (
                seen - ideal - losses * (floor - ideal) for floor in (noise.floor.estimate, 0.5)
            )
            # Where little is lost, the sampling error would swamp the ratio.
            slack = max(abs(by_floor[losses > 0.15]) / losses[losses > 0.15], default=0)
            print(
                f"{name}: {len(told['qubits'])} qubits, {told['step_gates']} CZ a step, γ "
                f"{noise.gamma.estimate:.2g}, floor {noise.floor.estimate:.2f}; worst misfit "
                f"{abs(by_floor).max():.3f}, or {abs(by_half).max():.3f} with a floor of 1/2; "
                f"slack needed {slack:.2f}",
                flush=True,
            )
            colour, marker = STYLES[name]
            axes.plot(depths, seen, marker, color=colour, markersize=5, label=f"virtual {name}")
        title = f"move {move}: {len(told['qubits'])} qubits, {told['step_gates']} CZ a step"
        axes.set(title=title, xlabel="depth, in calls", xticks=depths[:: 1 + len(depths) // 7])
    figure.axes[0].set_ylabel("share of shots that read 1")
    figure.legend(*figure.axes[0].get_legend_handles_labels(), loc="outside lower center", ncols=3)
    figure.savefig(options.out, dpi=90)


if __name__ == "__main__":
    main()
