"""What a tree search pays for playouts: to prepare every circuit, and for each small batch.

    python benchmarks/playout_latency.py

Run it twice: the first run compiles, unless the cache has the circuits already.
"""

import argparse
import time
import timeit
from functools import partial

import numpy as np

from qmcts import load_game
from qmcts.game._loading import playouts_for
from qmcts.kernel._lanes import LANES
from qmcts.playout._simulator import Simulator, playout_program

PASSES = 100


def microseconds(call, rounds):
    return 1e6 * min(timeit.repeat(call, timer=time.process_time, number=20, repeat=rounds)) / 20


def main():
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("--rounds", type=int, default=50, help="of which the best counts")
    best_of = partial(microseconds, rounds=parser.parse_args().rounds)
    game, rng = load_game("connect4"), np.random.default_rng(1)
    playouts = playouts_for(game, game.start(), "wary")
    simulator, start = Simulator(playouts, rng), time.process_time()
    for shape in playouts.shapes_ahead(playouts.encode(game.start())):
        playout_program(playouts, shape)
    print(f"every wary circuit: {time.process_time() - start:.2f} s to build, and compile or load")

    for size in (4, 64, 512):
        states = playouts.pack([game.encode(game.start())] * size)
        for _ in range(6):
            states = playouts.advance(states, rng.integers(7, size=size))[0]
        batch = best_of(partial(simulator.play_out, states, np.ones(size, dtype=np.int64)))
        bulk = best_of(partial(simulator.play_out, states[:1], np.array([PASSES * LANES])))
        print(
            f"one playout from each of {size} states: {batch:.0f} µs; "
            f"in bulk, {LANES} playouts take {bulk / PASSES:.0f}"
        )


if __name__ == "__main__":
    main()
