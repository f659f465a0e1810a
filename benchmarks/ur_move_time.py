"""The processor's time for a move of Ur, over the choices of whole games, on one thread.

python benchmarks/ur_move_time.py [--men 7] [--calls 1000] [--games 5]
"""

import argparse
import time

import numpy as np

import qmcts

PLAYERS = ("adaptive", "paired", "expectimax", "uct")


def choices(game, games):
    rng = np.random.default_rng(0)
    for _ in range(games):
        position = game.random_opening(rng, None)
        while moves := game.moves(position):
            yield from [position] * (len(moves) > 1)
            position = game.play(position, game.policy_moves(position, "greedy")[0], game.roll(rng))


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--men", type=int, default=7)
    parser.add_argument("--calls", type=int, default=1000)
    parser.add_argument("--games", type=int, default=5)
    options = parser.parse_args()
    game = qmcts.load_game(f"ur:men={options.men}")
    positions = [*choices(game, options.games)]
    for name in PLAYERS:
        engine, seconds = qmcts.Engine(game, f"{name}:calls={options.calls}", seed=1), []
        engine.prepare(positions[0])
        for position in positions:
            start = time.process_time()
            engine.decide(position)
            seconds.append(time.process_time() - start)
        print(
            f"{name}, {len(seconds):,} choices: mean {np.mean(seconds):.3f} s, "
            f"99% within {np.quantile(seconds, 0.99):.3f} s, longest {max(seconds):.3f} s"
        )


if __name__ == "__main__":
    main()
