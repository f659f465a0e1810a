"""Seconds to a game's first move as a whole process: with nothing compiled, then warm.

    python benchmarks/start_up.py [--game chess] [--profile]

`--profile` lists what numba compiles in a cold start, with each function's own CPU time.
Python's own bytecode is written first, as an installer does.
"""

import argparse
import compileall
import os
import resource
import subprocess
import sys
import tempfile
import time
from collections import Counter
from importlib.util import find_spec

# In chess, a position with no circuit of its own.
POSITIONS = {"connect4": "", "chess": "8/5pk1/6p1/8/3R4/6P1/r4PK1/8 w - -"}


def timed(game, player):
    """CPU and wall seconds."""
    before, start = resource.getrusage(resource.RUSAGE_CHILDREN), time.perf_counter()
    command = [sys.executable, "-m", "qmcts", "analyse", game, "--position", POSITIONS[game]]
    command += ["--seed", "1", "--json", "--player", player]
    subprocess.run(command, stdout=subprocess.DEVNULL, check=True)
    after = resource.getrusage(resource.RUSAGE_CHILDREN)
    cpu = after.ru_utime + after.ru_stime - before.ru_utime - before.ru_stime
    return cpu, time.perf_counter() - start


def profile(game, player):
    from numba.core import event

    from qmcts import analyse

    own, open_since = Counter(), [[0.0, 0.0]]

    class Timer(event.Listener):
        def on_start(self, _):
            open_since.append([time.process_time(), 0.0])

        def on_end(self, compilation):
            start, in_callees = open_since.pop()
            seconds, function = time.process_time() - start, compilation.data["dispatcher"]
            name = f"{function.__module__}.{function.__name__}"
            own["numba's own functions" if name.startswith("numba") else name] += (
                seconds - in_callees
            )
            open_since[-1][1] += seconds

    with event.install_listener("numba:compile", Timer()):
        analyse(game, POSITIONS[game], player, seed=1)
    for name, seconds in own.most_common():
        print(f"{seconds:6.2f} s  {name}")
    print(f"{own.total():6.2f} s  in numba, of {time.process_time():.2f} s")


def main():
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("--game", choices=POSITIONS, default="connect4")
    parser.add_argument("--profile", action="store_true")
    parser.add_argument("--player", default="bestarm")
    parser.add_argument("--runs", type=int, default=5, help="warm ones")
    arguments = parser.parse_args()
    game, player, runs = arguments.game, arguments.player, arguments.runs
    for package in ("qmcts", "qmcts_games"):
        compileall.compile_dir(find_spec(package).submodule_search_locations[0], quiet=1)
    with tempfile.TemporaryDirectory() as empty:
        os.environ["QMCTS_CACHE"] = empty
        if arguments.profile:
            return profile(game, player)
        print("nothing compiled: {:.1f} s of CPU, {:.1f} s".format(*timed(game, player)))
        cpu, wall = map(min, zip(*(timed(game, player) for _ in range(runs)), strict=True))
        print(f"warm, best of {runs}: {cpu:.2f} s of CPU, {wall:.2f} s")


if __name__ == "__main__":
    main()
