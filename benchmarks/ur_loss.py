"""What each player of Ur gives up in a game, against its calls and its gates. The solved game is
the judge.

python benchmarks/ur_loss.py [--score crude] [--positions N] [--table FILE] [--plot FILE]

A loss is in points of 100: the mean chance of winning that a choice gives up, times the choices
that a side has in a game. Intervals are 95%, over the positions.

A second judge, in brackets, takes the exact mean of a whole playout for the truth. It shows what is
lost to noise and to the cut alone, and needs far fewer positions to tell good players apart.

With four men a side has 35 choices in a game. The positions come from games in which a fifth of the
moves are random. At 1,000 calls, a playout of `adaptive` has 26 plies and 184,000 AND gates, and
one of `paired` has 20 plies and 144,000. On quantum hardware an AND is one Toffoli.
"""

import argparse
import pickle
from concurrent.futures import ProcessPoolExecutor, ThreadPoolExecutor
from contextlib import nullcontext
from functools import partial
from pathlib import Path
from unittest.mock import patch

import numpy as np
from ur_refute import best_move as refuting_move
from ur_refute import tables, whole_playouts
from ur_solution import Solution

import qmcts
from qmcts.playout._simulator import playout_circuit
from qmcts.search._plan import plan_for
from qmcts.search._player import Player

# The budgets, each with the share of the positions that it plays. Far from the others, few do.
PLAYERS = {
    "adaptive": {100: 0.5, 300: 0.5, 1000: 1, 3000: 0.25},
    "paired": {100: 0.5, 300: 0.5, 1000: 1, 3000: 1, 10_000: 1},
    "particles": {300: 0.5, 1000: 0.5, 3000: 1, 10_000: 1},
    "expectimax": {100: 0.25, 300: 0.25, 1000: 0.5, 10_000: 1, 100_000: 0.5},
    "uct": {100: 0.125, 300: 0.125, 1000: 0.125, 10_000: 0.25, 100_000: 0.25},
}
# From ur_tune.py. The game's own horizon for `uct` suits the full score and up to 1,000 calls.
UCT_HORIZONS = {"full": {10_000: 4, 100_000: 4}, "crude": {1000: 2, 10_000: 4, 100_000: 4}}
MATCHED = 1000
RESAMPLES, CHUNK = 1000, 50


def choices(game_name, player, constant, numbered):
    game = qmcts.load_game(game_name)
    with patch(*constant) if constant else nullcontext():
        return [choice(game, player, *one) for one in numbered]


def choice(game, player, seed, text):
    position = game.parse_position(text)
    if player == "score":
        return game.policy_moves(position, "greedy")[0]
    if player.startswith("particles"):
        return refuting_move(game, position, int(player.partition("=")[2]), seed)
    return qmcts.analyse(game, position, player, seed=seed).move


class Judge:
    @staticmethod
    def add_options(parser, positions, seed):
        parser.add_argument("--men", type=int, default=4, choices=range(2, 6))
        parser.add_argument("--score", default="full", choices=("full", "crude"))
        parser.add_argument("--positions", type=int, default=positions)
        parser.add_argument("--table", type=Path, help="keeps the solved values between runs")
        parser.add_argument("--workers", type=int, default=2)
        parser.add_argument("--seed", type=int, default=seed)

    def __init__(self, options):
        self.game_name = f"ur:men={options.men},score={options.score}"
        solution = Solution(options.men, options.table)
        self.texts, self.a_game = solution.decisions(options.positions, options.seed)
        _, leads_to, guesses, _ = tables(options.men, options.score)
        played = whole_playouts(leads_to, guesses).reshape(solution.values.shape)
        played[0] = 1
        self._values = [(solution.moves(text), solution.moves(text, played)) for text in self.texts]
        self._pool = (ProcessPoolExecutor if options.workers > 1 else ThreadPoolExecutor)(
            options.workers
        )

    def __enter__(self):
        return self

    def __exit__(self, *_):
        self._pool.shutdown(cancel_futures=True)

    def losses(self, player, share=1, constant=None):
        """For each position and each judge, as if every choice of a game lost as much."""
        numbered = [*enumerate(self.texts)][: max(2, int(share * len(self.texts)))]
        chunks = [numbered[at : at + CHUNK] for at in range(0, len(numbered), CHUNK)]
        work = partial(choices, self.game_name, player, constant)
        return self._lost_by([move for chunk in self._pool.map(work, chunks) for move in chunk])

    def losses_of_exact_playouts(self):
        return self._lost_by([max(played, key=played.get) for _, played in self._values])

    def _lost_by(self, moves):
        pairs = zip(self._values, moves, strict=False)
        regrets = [[max(v.values()) - v[move] for v in judges] for judges, move in pairs]
        return 100 * self.a_game * np.array(regrets)


def reach(losses):
    return 1.96 * losses.std(axis=0, ddof=1) / len(losses) ** 0.5


def interval(losses):
    (solved, played), (wide, narrow) = losses.mean(axis=0), reach(losses)
    return f"{solved:.2f} ± {wide:.2f} [{played:.3f} ± {narrow:.3f}]"


def tuned(game, name, calls):
    horizon = UCT_HORIZONS[game._score_name].get(calls) if name == "uct" else None
    return f"{name}:calls={calls}" + (f",horizon={horizon}" if horizon else "")


def playouts_of(game, player):
    return plan_for(game, game.start(), Player.parse(player)).playouts


def toffolis_a_call(game, name, calls):
    """The ANDs of one call: half of its Toffolis. A classical computer needs no uncomputing, and a
    quantum one does it by measurement.
    """
    playouts = playouts_of(game, tuned(game, "paired" if name == "particles" else name, calls))
    playouts = playouts._guessing if name == "expectimax" else playouts
    short, long = (playout_circuit(playouts, plies).toffolis for plies in (2, 3))
    return (short + (long - short) * (playouts.horizon - 1)) / 2


def calls_to_match(curve, loss):
    """Where a curve of {calls: loss} falls to `loss`, on log scales; infinite if it never does."""
    budgets, losses = np.log([*curve]), np.log(np.maximum([*curve.values()], 1e-9))
    if not len(below := np.flatnonzero(losses <= np.log(max(loss, 1e-9)))):
        return np.inf
    ends = [below[0], max(below[0] - 1, 0)]
    return float(np.exp(np.interp(np.log(max(loss, 1e-9)), losses[ends], budgets[ends])))


def report(results):
    own, rng = results["adaptive"], np.random.default_rng(0)
    for name, curve in results.items():
        for calls in sorted(curve.keys() & own.keys()) if name != "adaptive" else ():
            size = min(len(curve[calls]), len(own[calls]))
            lead = interval(curve[calls][:size] - own[calls][:size])
            print(f"At {calls:,} calls, {name} loses more than adaptive by {lead}")
    size = len(own[MATCHED])
    # Each resample weights the positions alike for every player, which keeps their pairing.
    weights = [np.ones(size), *rng.exponential(size=(RESAMPLES, size))]

    def mean(losses, weight):
        return losses @ weight[: len(losses)] / weight[: len(losses)].sum()

    def ratio(curve, judge):
        first, *others = (
            calls_to_match(
                {calls: mean(losses[:, judge], weight) for calls, losses in curve.items()},
                mean(own[MATCHED][:, judge], weight),
            )
            for weight in weights
        )
        ends = np.quantile(others, [0.025, 0.975], method="nearest")
        most = f"over {max(curve) / MATCHED:g}"
        texts = (f"{calls / MATCHED:.1f}" if calls < np.inf else most for calls in (first, *ends))
        return "{} ({} to {})".format(*texts)

    for name, curve in results.items():
        if name != "adaptive":
            times = f"{ratio(curve, 0)} [{ratio(curve, 1)}] times the calls"
            print(f"To match adaptive at {MATCHED:,}, {name} needs {times}")


def plot(results, gates, alone, path):
    from matplotlib.figure import Figure
    from matplotlib.ticker import NullFormatter

    figure = Figure(figsize=(9, 4), layout="constrained")
    by_calls, by_gates = figure.subplots(1, 2, sharey=True)
    for name, curve in results.items():
        means = [losses[:, 0].mean() for losses in curve.values()]
        errors = [reach(losses)[0] for losses in curve.values()]
        label = f"{name}, {'quantum' if name == 'adaptive' else 'classical'}"
        for axes, sizes in ((by_calls, [*curve]), (by_gates, [c * gates[name, c] for c in curve])):
            axes.errorbar(sizes, means, errors, marker="o", markersize=4, capsize=2, label=label)
    for axes, label in ((by_calls, "calls a move"), (by_gates, "AND gates a move")):
        axes.axhline(alone, color="grey", linestyle="--", label="the score alone")
        axes.set(xscale="log", yscale="log", xlabel=label)
        axes.set_yticks(ticks := [0.7, 1, 1.5, 2, 3, 5, 10], map(str, ticks))
        axes.yaxis.set_minor_formatter(NullFormatter())
        axes.grid(alpha=0.3)
    by_calls.set_ylabel("points lost a game, of 100")
    figure.legend(*by_calls.get_legend_handles_labels(), loc="outside upper center", ncols=3)
    figure.savefig(path, dpi=110)


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    Judge.add_options(parser, positions=8000, seed=2)
    parser.add_argument("--most-calls", type=int, default=100_000)
    parser.add_argument("--plot", type=Path)
    parser.add_argument("--out", type=Path, help="a rerun with the same options goes on from this")
    options = parser.parse_args()
    kept = pickle.loads(options.out.read_bytes()) if options.out and options.out.exists() else {}
    results, gates = {name: {} for name in PLAYERS}, {}
    with Judge(options) as judge:
        game, alone = qmcts.load_game(judge.game_name), judge.losses("score")
        print(
            f"A side has {judge.a_game:.1f} choices a game. The score alone loses {interval(alone)}"
        )
        print(f"Exact whole playouts lose {interval(judge.losses_of_exact_playouts())}")
        for name, budgets in PLAYERS.items():
            for calls in (calls for calls in budgets if calls <= options.most_calls):
                player = tuned(game, name, calls)
                key = judge.game_name, options.positions, options.seed, player
                if key not in kept:
                    kept[key] = judge.losses(player, budgets[calls])
                    if options.out:
                        options.out.write_bytes(pickle.dumps(kept))
                losses = results[name][calls] = kept[key]
                gates[name, calls] = toffolis_a_call(game, name, calls)
                print(
                    f"{name} at {calls:,} calls of {gates[name, calls]:,.0f} AND gates loses "
                    f"{interval(losses)}, on {len(losses):,} positions",
                    flush=True,
                )
    report(results)
    if options.plot:
        plot(results, gates, alone[:, 0].mean(), options.plot)


if __name__ == "__main__":
    main()
