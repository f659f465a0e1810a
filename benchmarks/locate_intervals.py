"""How often Locate's printed intervals both hold the true p, over whole Connect Four decisions.

    python benchmarks/locate_intervals.py 100 --player bestarm bestarm:search=flat

The true p is from fresh games of the oracle that the selector was given. Near the top, its
standard error is a fortieth of the narrower interval.
"""

import argparse

import numpy as np
from resumable import Results, add_arguments
from scipy.stats import binomtest

from qmcts import load_game
from qmcts.playout._arms import ArmSampler
from qmcts.playout._simulator import Simulator
from qmcts.search._engine import Decider
from qmcts.search._player import Player

MOST_GAMES = 1 << 24


def position(game, rng):
    while True:
        reached = game.start()
        for _ in range(rng.integers(4, 21)):
            if moves := game.moves(reached):
                reached = game.play(reached, moves[rng.integers(len(moves))])
        if game.moves(reached):
            return reached


def decide(job):
    """The first position where the selector runs: whether the intervals held, and their widths."""
    spec, seed = job
    game, rng, intervals = load_game("connect4"), np.random.default_rng(seed), ()
    for _ in range(100):
        engine = Decider(game, Player.parse(spec), int(rng.integers(2**63)))
        decision = engine.decide(position(game, rng))
        if intervals := decision.analysis.intervals:
            break
    else:
        raise SystemExit(f"{spec} prints no intervals")
    lows, highs = np.array(intervals).T
    sampler = ArmSampler(Simulator(decision.plan.playouts, rng), decision.offered.sources)

    def wanted(means):
        return np.maximum((highs - lows).min() / 40, (np.sort(means)[-2] - means) / 6)

    sampler.refine(wanted, MOST_GAMES, lambda: False)
    truth = np.sort(sampler.summarise()[0].means)[:-3:-1]
    return bool(((lows <= truth) & (truth <= highs)).all()), (highs - lows).tolist()


def main():
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("decisions", type=int)
    add_arguments(parser)
    parser.set_defaults(player=["bestarm", "bestarm:search=flat"])
    arguments = parser.parse_args()
    for spec in arguments.player:
        jobs = [(spec, seed) for seed in range(arguments.decisions)]
        found = [
            result for _, result in Results(arguments.out).run(decide, jobs, arguments.workers)
        ]
        held, widths = zip(*found, strict=True)
        low, high = binomtest(sum(held), len(held)).proportion_ci()
        print(
            f"{spec}: both held in {sum(held)} of {len(held)} ({low:.1%} to {high:.1%}); "
            f"median widths {np.median(widths, axis=0).round(3)}",
            flush=True,
        )


if __name__ == "__main__":
    main()
