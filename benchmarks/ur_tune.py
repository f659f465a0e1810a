"""Tune the players of Ur, classical and quantum alike, against the solved game of four men.

python benchmarks/ur_tune.py [PLAYER ...] [--score crude] [--positions N] [--table FILE]

Each constant is tried at some values with the others as they stand, on other positions than
ur_loss.py's. A lower-case name is a player's key, and any other is a constant of its module.
The values of `cut` are multiples of the horizon that the player would choose.

At 1,000 calls, no change that is tried makes `adaptive`, `paired`, the particle filter or
`expectimax` clearly better. With the crude score only `expectimax`, `uct` and the cuts of
`adaptive` and `paired` were tried. The cut for other numbers of men is scaled by the root of that
number, and was not tuned.

`uct` does best with playouts of one or two plies and c = 0.1. It loses 9 points more with 16 plies,
and about 1.3 more with c = 0.7. From 10,000 calls up the plots give it four plies, which did best
with `--calls 100000`. With the crude score it has two plies at 1,000 calls.
"""

import argparse
from pathlib import Path

from ur_loss import Judge, interval, playouts_of

import qmcts

AIDS, EXPECTIMAX = "qmcts.search.flat._first_guesses", "qmcts.search.expectimax._search"
TRIALS = {
    "uct": {"horizon": (1, 2, 4, 8, 16), "exploration": (0.03, 0.06, 0.1, 0.15, 0.25, 0.7)},
    "expectimax": {
        f"{EXPECTIMAX}.TEMPERATURE": (0.002, 0.005, 0.01, 0.02, 0.04),
        f"{EXPECTIMAX}.ROOT_TEMPERATURE": (0.01, 0.02, 0.1),
    },
    "paired": {
        "cut": (0.6, 0.8, 1.3, 1.7),
        f"{AIDS}.PRIOR_PLAYS_A_PLY": (0.3, 0.75, 2),
        "qmcts.selectors.classical._paired.KEEN_SHARE": (0.02, 0.2, 0.6),
    },
    "particles": {"ur_refute.STRETCH": (0.8, 1.0, 1.3), "ur_refute.REACH": (0.06, 0.12, 0.25)},
    "adaptive": {
        "cut": (0.6, 0.8, 1.3, 1.7),
        f"{AIDS}.CLIP": (0.8, 1.25, 2.0),
        f"{AIDS}.FIRST_ROUNDS": (0.4, 1.0, 2.0),
        "qmcts.selectors.adaptive._spending.INFORMATION_WEIGHT": (0.1, 0.5, 2.0),
    },
}


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("players", nargs="*", default=[*TRIALS], metavar="PLAYER")
    parser.add_argument("--only", default="", help="the constants whose names hold this")
    parser.add_argument("--calls", type=int, default=1000)
    Judge.add_options(parser, positions=3000, seed=1)
    options = parser.parse_args()
    with Judge(options) as judge:
        for name in options.players:
            player = f"{name}:calls={options.calls}"
            usual = judge.losses(player)
            print(f"{player} loses {interval(usual)}. Each change adds:")
            for constant, values in TRIALS[name].items():
                for value in values if options.only in constant else ():
                    if constant == "cut":
                        own = playouts_of(qmcts.load_game(judge.game_name), player).horizon
                        losses = judge.losses(f"{player},horizon={round(value * own)}")
                    elif constant.islower():
                        losses = judge.losses(f"{player},{constant}={value}")
                    else:
                        losses = judge.losses(player, constant=(constant, value))
                    label = f"{Path(constant).suffix[1:] or constant} = {value}"
                    print(f"  {label}: {interval(losses - usual)}", flush=True)


if __name__ == "__main__":
    main()
