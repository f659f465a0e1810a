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
from qmcts.playout._simulator import Simulator, playout_circuit, playout_program

PASSES = 100


def microseconds(call, rounds):
    return 1e6 * min(timeit.repeat(call, timer=time.process_time, number=20, repeat=rounds)) / 20


def main():
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("--rounds", type=int, default=50, help="of which the best counts")
    best_of = partial(microseconds, rounds=parser.parse_args().rounds)
    game, rng = load_game("connect4"), np.random.default_rng(1)
    playouts = playouts_for(game, game.start(), "wary")
    simulator, seconds = Simulator(playouts, rng), np.zeros(2)
    for shape in range(43):
        for stage, prepare in enumerate((playout_circuit, playout_program)):
            start = time.process_time()
            prepare(playouts, shape)
            seconds[stage] += time.process_time() - start
    print("43 wary circuits: {:.2f} s to build, {:.2f} s to compile or load".format(*seconds))

    for size in (4, 64, 512):
        states = playouts.pack([game.encode(game.start())] * size)
        for _ in range(6):
            states = playouts.advance(states, rng.integers(7, size=size))[0]
        batch = best_of(partial(simulator.play_out, states, np.ones(size, dtype=np.int64)))
        bulk = best_of(partial(simulator.play_out, states[:1], np.array([PASSES * LANES])))
        print(
            f"one playout from each of {size} states: {batch:.0f} µs; "
            f"the logic of {LANES} playouts takes {bulk / PASSES:.0f}"
        )


if __name__ == "__main__":
    main()
