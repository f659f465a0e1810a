"""How often `adaptive` finds the best move on a virtual device, a few cells from the end.

python benchmarks/device_positions.py willow --empty 3 4 5 --runs 200
"""

import argparse
from collections import Counter

import numpy as np
from devices import NAMES, sampler_of

import qmcts

CELLS = {"tictactoe": 9, "connect4": 42}


def hard_position(name, empty, rng):
    """One where the moves differ, and none of them wins for sure."""
    game = qmcts.load_game(name)
    while True:
        position = game.start()
        for _ in range(CELLS[name] - empty):
            after = [game.play(position, move) for move in game.moves(position)]
            if not (after := [one for one in after if game.moves(one)]):
                break
            position = after[rng.integers(len(after))]
        else:
            oracle = qmcts.build_oracle(game, position)
            means = oracle.rewards().means
            if means.min() + 1e-9 < means.max() < 1 - 1e-9:
                return oracle


def report(name, empty, rows, refused):
    print(f"{name}, {empty} empty: {refused} refused", end="")
    if rows:
        stops = Counter(row["stopped_by"] for row in rows)
        sure = [row for row in rows if row["stopped_by"] == "confidence"]
        mean = {key: np.mean([row[key] for row in rows]) for key in ("calls", "shots", "track")}
        arms = [arm for row in rows for arm in row["arms"] if arm["gamma"] is not None]
        print(
            f", {sum(row['is_best'] for row in rows)} of {len(rows)} best, stops {dict(stops)}, "
            f"{sum(not row['is_best'] for row in sure)} wrong with δ\n"
            f"  batches {np.mean([row['jobs'] for row in rows]):.1f} "
            f"(most {max(row['jobs'] for row in rows)}), shots {mean['shots']:,.0f}, "
            f"calls {mean['calls']:,.0f}, of which calibration "
            f"{np.mean([row['calibration_calls'] for row in rows]):,.0f}; "
            f"track {mean['track']:,.0f}; median depth {np.median([r['deepest'] for r in rows]):g}"
        )
        for qubits in sorted({len(arm["qubits"]) for arm in arms}):
            own = [arm for arm in arms if len(arm["qubits"]) == qubits]
            gates, gamma = [a["step_gates"] for a in own], np.mean([a["gamma"] for a in own])
            print(f"  {len(own)} arms of {qubits}: {min(gates)} to {max(gates)} CZ, γ {gamma:.2g}")
    print(flush=True)


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("device", choices=NAMES)
    parser.add_argument("--empty", type=int, nargs="+", default=[3, 4, 5])
    parser.add_argument("--runs", type=int, default=200, help="for each number, over both games")
    parser.add_argument("--seed", type=int, default=1)
    options = parser.parse_args()
    for empty in options.empty:
        for name in CELLS:
            rng, rows, refused = np.random.default_rng([options.seed, empty]), [], 0
            for _ in range(options.runs // len(CELLS)):
                oracle, seed = hard_position(name, empty, rng), int(rng.integers(2**31))
                sampler = sampler_of(options.device, seed)
                try:
                    result = qmcts.identify(oracle, "adaptive", sampler=sampler, seed=seed)
                except qmcts.InputError as error:
                    if "too deep" not in str(error):
                        raise
                    refused += 1
                    continue
                # Its epsilon is the least gap that the dice allow, so that it too ends on a tie.
                least = 0.999 / oracle._offer.oracle.circuit.rolls
                track = qmcts.identify(oracle, "track", epsilon=least, seed=seed).calls
                fields = {"calls": result.calls, "stopped_by": result.stopped_by, "track": track}
                rows.append(result.device | fields | {"is_best": not result.as_dict()["errors"]})
            report(name, empty, rows, refused)


if __name__ == "__main__":
    main()
