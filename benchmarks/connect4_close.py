"""Connect Four's close choices, when the classical side has its aids and the quantum side too.

python benchmarks/connect4_close.py [--positions 100] [--runs 4] [--gaps 0.004 0.01]

Every player must name the very best column of a random position, with δ = 0.05. An error is judged
by plain uniform playouts, so it includes any that clipping causes.

The aids are the same dice, the two moves' columns swapped, and each ply averaged over its immediate
wins. Clipping `adaptive`'s advantages at 1.5 standard deviations in place of 3 raises its gain over
`paired` from 3.5 to 4.8, and its errors from 0.2% to 1.5%. That is still less gain than it has with
no aids.
"""

import argparse
from unittest.mock import patch

import numpy as np

import qmcts
from qmcts.game._loading import playouts_for
from qmcts.oracle._bandits import KnownBandit
from qmcts.playout._arms import flat_arms, flat_sources
from qmcts.playout._shared_dice import SharedDice
from qmcts.playout._simulator import Simulator
from qmcts.selectors.classical._kl import kl

EXACT = "epsilon=1e-6"
NARROW = 1.5  # standard deviations


def close_choices(game, count, gaps, samples, rng):
    """A rough sample finds them, and a full one confirms them."""
    while count:
        position = game.start()
        for _ in range(rng.integers(2, 25)):
            position = game.play(position, rng.choice(game.moves(position) or ["0"]))
            if len(game.moves(position)) < 2:
                break
        else:
            for runs, slack in ((samples // 32, 0.005), (samples, 0)):
                seed = int(rng.integers(2**63))
                arms = flat_arms(playouts_for(game, position), position, samples=runs, seed=seed)
                second, best = np.sort(arms.rewards.means)[-2:]
                if not gaps[0] - slack < best - second <= gaps[1] + slack:
                    break
            else:
                count -= 1
                yield position, arms


def runs_on(game, position, arms, seed):
    """For each player, its calls and whether it was wrong; and the classical bound."""
    best = int(arms.rewards.means.argmax())

    def plain(name):
        return qmcts.identify(KnownBandit(arms.rewards), name, seed=seed)

    def aided(name):
        found = qmcts.analyse(game, position, f"{name}:aids=on,{EXACT}", seed=seed)
        return found.calls, found.move != arms.moves[best]

    quantum, classical = plain("adaptive"), plain("track")
    found = {
        "adaptive, no aids": (quantum.calls, quantum.arm != best),
        "adaptive, aids": aided("adaptive"),
        "paired, aids": aided("paired"),
        "track, no aids": (classical.calls, classical.arm != best),
    }
    with patch("qmcts.search.flat._first_guesses.WIDEST_CLIP", NARROW):
        found[f"adaptive, aids, clipped at {NARROW} deviations"] = aided("adaptive")
    return found, quantum.classical_bound


def paired_floor(game, position, arms):
    """The fewest calls that any test at δ can average on the best two moves' paired games, if their
    differences were normal.
    """
    playouts, means = playouts_for(game, position).without_luck(), arms.rewards.means
    sources = flat_sources(playouts, playouts.encode(position), game.turn(position), arms.moves)
    second, best = np.argsort(means)[-2:]
    dice = SharedDice(Simulator(playouts, np.random.default_rng(0)), sources)
    variance = np.subtract(*dice.values([best, second], 20_000)).var()
    return 2 * 2 * variance * kl(0.05, 0.95) / (means[best] - means[second]) ** 2


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--positions", type=int, default=100)
    parser.add_argument("--runs", type=int, default=4)
    parser.add_argument("--gaps", type=float, nargs=2, default=(0.004, 0.01))
    parser.add_argument("--samples", type=int, default=4_000_000, help="playouts a move")
    options = parser.parse_args()
    game, rng = qmcts.load_game("connect4"), np.random.default_rng(0)
    results, bounds, floors = {}, [], []
    for position, arms in close_choices(
        game, options.positions, options.gaps, options.samples, rng
    ):
        runs = [
            runs_on(game, position, arms, int(rng.integers(2**63))) for _ in range(options.runs)
        ]
        bounds.append(runs[0][1])
        floors.append(paired_floor(game, position, arms))
        for name in runs[0][0]:
            results.setdefault(name, []).append(np.mean([found[name] for found, _ in runs], axis=0))
    print(f"The bound for independent playouts has a median of {np.median(bounds):,.0f}")
    print(f"The floor for paired games has a median of {np.median(floors):,.0f}")
    resamples = rng.integers(len(bounds), size=(1000, len(bounds)))
    paired = np.array(results["paired, aids"])[:, 0]
    for name, rows in results.items():
        calls, errors = np.array(rows).T
        low, high = np.quantile(np.median((paired / calls)[resamples], axis=1), [0.025, 0.975])
        print(
            f"{name}: median {np.median(calls):,.0f} calls, wrong in {errors.mean():.1%}; paired "
            f"makes {np.median(paired / calls):.2f} times as many ({low:.2f} to {high:.2f})"
        )


if __name__ == "__main__":
    main()
