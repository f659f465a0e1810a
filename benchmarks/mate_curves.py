"""The share of won positions mated against perfect defence, by calls a move.

    python benchmarks/mate_curves.py SYZYGY FOLDER KRK adaptive 2000 3000 5000 10000

FOLDER keeps every game, and a rerun goes on from it. The script prints and plots all that it holds,
with the calls at which a player mates 90%, if it has points on both sides of that: a logistic curve
in log calls is fitted. Intervals come from resampling the positions, the same for every player.
A player is any of the engine's, or `remembering`: see remembering.py.

The twin's KRK curve is flat, so its ratio is known only to within a factor of two. In KQK about 30
calls a move go on trying each move once, which costs every player the same. `uct` was tuned for its
horizon, c and discount; qmcts/search/window/_constants.py has the constants of `adaptive` and its
twin.
"""

import argparse
from collections import defaultdict
from functools import cached_property
from pathlib import Path

import chess
import numpy as np
from chess_endings import mate, won_fen
from matplotlib.figure import Figure
from matplotlib.ticker import LogLocator, NullFormatter, PercentFormatter
from remembering import Remembering
from resumable import Results
from scipy.special import expit, logit
from scipy.stats import binomtest
from tablebase import judge_for, play_ending


def play(job):
    """The moves that the mate took, or None."""
    syzygy, ending, player, calls, seed = job
    name, _, options = player.partition(":")
    if name != "remembering":
        return mate((syzygy, f"{player}{',' if options else ':'}calls={calls}", ending, seed))[0]
    pairs = (option.split("=") for option in options.split(",") if option)
    engine = Remembering(calls, seed=seed, **{key: float(value) for key, value in pairs})
    board = chess.Board(won_fen(syzygy, ending, seed))
    play_ending(engine, judge_for(syzygy), board)
    return (len(board.move_stack) + 1) // 2 if board.is_checkmate() else None


def calls_for_90(calls, mated, games):
    """Newton's method. Half a game each way keeps a perfect score from an infinite slope."""
    design, weights = np.stack([np.ones(len(calls)), np.log(calls)], axis=1), np.zeros(2)
    for _ in range(25):
        p = expit(design @ weights)
        curvature = design.T * (games + 1) * p * (1 - p) @ design
        weights += np.linalg.solve(curvature, design.T @ (mated + 0.5 - (games + 1) * p))
    return np.exp(min((logit(0.9) - weights[0]) / max(weights[1], 1e-9), 30))


class Curve:
    """One player in one ending, on the positions that it has played at every budget."""

    def __init__(self, outcomes, resamples):
        self._resamples = resamples
        self.calls = np.array(sorted(outcomes))
        self.seeds = sorted(set.intersection(*map(set, outcomes.values())))
        self._won = np.array([[outcomes[c][seed] for seed in self.seeds] for c in self.calls])
        self.mated, self.games = self._won.sum(axis=1), len(self.seeds)
        self.crosses_90 = min(self.mated) < 0.9 * self.games <= max(self.mated)

    @cached_property
    def calls_for_90(self):
        """The estimate, and then one for each resampling."""
        again = np.random.default_rng(1).integers(self.games, size=(self._resamples, self.games))
        counts = [self.mated, *self._won[:, again].sum(axis=2).T]
        return np.array([calls_for_90(self.calls, mated, self.games) for mated in counts])


def curves_of(results, resamples):
    """By ending and player."""
    outcomes = defaultdict(lambda: defaultdict(lambda: defaultdict(dict)))
    for (_, ending, player, calls, seed), took in sorted(results.items()):
        outcomes[ending][player][calls][seed] = took is not None
    return {
        ending: {player: Curve(points, resamples) for player, points in players.items()}
        for ending, players in outcomes.items()
    }


def with_interval(values, style):
    low, high = np.percentile(values[1:], [2.5, 97.5])
    return f"{values[0]:{style}} ({low:{style}} to {high:{style}})"


def describe(curve, peer):
    points = zip(curve.calls, curve.mated, strict=True)
    text = ", ".join(f"{mated}/{curve.games} at {calls:,}" for calls, mated in points)
    if curve.crosses_90:
        text += f"; 90% at {with_interval(curve.calls_for_90, ',.0f')}"
        if peer not in (None, curve) and peer.crosses_90 and peer.seeds == curve.seeds:
            ratios = curve.calls_for_90 / peer.calls_for_90
            text += f"; {with_interval(ratios, '.3g')} times adaptive's"
    return text


def plot(curves, path):
    figure = Figure(figsize=(4.6 * len(curves), 4.3), layout="constrained")
    panels = figure.subplots(1, len(curves), sharey=True, squeeze=False)[0]
    names, handles = sorted({player for players in curves.values() for player in players}), {}
    for panel, (ending, players) in zip(panels, curves.items(), strict=True):
        for player, curve in players.items():
            shares, place = curve.mated / curve.games, names.index(player)
            ends = [binomtest(mated, curve.games).proportion_ci() for mated in curve.mated]
            errors = abs(np.array(ends).T - shares)
            style = {"color": f"C{place}", "marker": "os^vDP"[place % 6], "capsize": 3}
            handles[player] = panel.errorbar(curve.calls, shares, errors, **style)
        panel.axhline(0.9, color="black", linestyle="--", linewidth=1)
        panel.set(title=ending, xscale="log", xlabel="calls a move", ylim=(0, 1.02))
        panel.yaxis.set_major_formatter(PercentFormatter(1))
        panel.xaxis.set(major_locator=LogLocator(subs=(1, 3)), minor_formatter=NullFormatter())
        panel.xaxis.set_major_formatter("{x:,.0f}")
    panels[0].set_ylabel("mated, with 95% intervals")
    figure.legend(handles.values(), handles, loc="outside lower center", ncols=len(curves) + 1)
    figure.savefig(path, dpi=90)


def main():
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    for name in ("syzygy", "folder", "ending", "player"):
        parser.add_argument(name)
    parser.add_argument("calls", nargs="*", type=int)
    parser.add_argument("--positions", type=int, default=100)
    parser.add_argument("--first-seed", type=int, default=0, help="for other positions, to tune on")
    parser.add_argument("--resamples", type=int, default=2000)
    parser.add_argument("--workers", type=int)
    arguments = parser.parse_args()
    folder = Path(arguments.folder)
    folder.mkdir(exist_ok=True)
    results, names = Results(folder / "games.jsonl"), (arguments.ending, arguments.player)
    seeds = range(arguments.first_seed, arguments.first_seed + arguments.positions)
    jobs = [(arguments.syzygy, *names, calls, seed) for seed in seeds for calls in arguments.calls]
    list(results.run(play, jobs, arguments.workers))
    if curves := curves_of(results, arguments.resamples):
        for ending, players in curves.items():
            for player, curve in players.items():
                print(f"{ending} {player}: {describe(curve, players.get('adaptive'))}")
        plot(curves, folder / "mates.png")


if __name__ == "__main__":
    main()
