"""Playouts a second through the circuit, beside a scalar loop, OpenSpiel and an older kernel.

    python benchmarks/playouts.py

The contenders take turns, and each keeps its best round by CPU time. Two threads are timed by the
wall clock, which needs a quiet machine. Two scalar loops that share nothing show what a second core
is worth there. A CPU with AVX-512 is then measured with it switched off for all but OpenSpiel.

The older kernel is that of a commit which played every game to the full length. It runs in its own
process, and is left out where this clone lacks the commit.
"""

import argparse
import os
import subprocess
import sys
import tempfile
import time
from concurrent.futures import ThreadPoolExecutor
from contextlib import contextmanager
from pathlib import Path

import numpy as np
import pyspiel
from against_commit import export, resolve
from scalar_playouts import play_games

from qmcts import InputError, load_game
from qmcts.kernel._target import host
from qmcts.playout._simulator import Simulator

# The game, the position, the policy, the horizon, and the games in one round.
CASES = {
    "Connect Four": ("connect4", "", "uniform", None, 1 << 22),
    "Connect Four, wary": ("connect4", "", "wary", None, 1 << 20),
    "KRK, 15 plies": ("chess", "8/8/8/4k3/8/8/8/R3K3 w - -", "uniform", 15, 1 << 22),
    "KQKR, 15 plies": ("chess", "7r/8/8/4k3/8/8/8/1Q2K3 w - -", "uniform", 15, 1 << 21),
    "KRPKRP, 15 plies": ("chess", "7r/5p2/8/4k3/8/8/1P6/R3K3 w - -", "uniform", 15, 1 << 19),
}
PLAIN, SCALAR, SPIEL = "Connect Four", "scalar loop", "OpenSpiel MCTS"
TWO, TWO_SCALAR = "two threads", "two scalar loops"
OLDER, OLDER_COMMIT = "older kernel", "ced19a0"
# For each line, it plays that many games of `PLAIN`, and prints their CPU time and mean score.
SERVER = """
import sys, time
import numpy as np
from qmcts import load_game
from qmcts.game._circuits import Simulator
game = load_game("connect4")
playouts = game.make_playouts(game.start(), "uniform", None)
simulator = Simulator(playouts, np.random.default_rng(1))
states = playouts.pack([playouts.encode(game.start())])
for games in map(int, sys.stdin):
    start = time.process_time()
    total = simulator.play_out(states, np.array([games])).item()
    print(time.process_time() - start, total / playouts.reward.top / games, flush=True)
"""


def circuit(case, scale, threads=1):
    """The circuit that takes the position as its input, so nothing is folded away."""
    name, text, policy, horizon, games = CASES[case]
    game = load_game(name)
    position = game.parse_position(text)
    playouts = game.make_playouts(position, policy, horizon)
    simulator = Simulator(playouts, np.random.default_rng(1), threads)
    states, games = playouts.pack([playouts.encode(position)]), round(games * scale) * threads
    runs, top = np.array([games]), playouts.reward.top
    return lambda: (games, simulator.play_out(states, runs).item() / top / games)


def scalar(scale, threads=1):
    games, pool = round(scale * (1 << 20)), ThreadPoolExecutor(threads)
    return lambda: (games * threads, max(pool.map(play_games, [games] * threads, [1] * threads)))


def open_spiel(scale):
    game, evaluator = pyspiel.load_game("connect_four"), pyspiel.RandomRolloutEvaluator(1, 1)
    bot = pyspiel.MCTSBot(game, evaluator, 2.0, round(10_000 * scale), 1000, False, 1, False)
    return lambda: (bot.mcts_search(game.new_initial_state()).explore_count, None)


@contextmanager
def older_kernel(commit, scale):
    """Gives its contender, or None if there is no such commit."""
    try:
        source = resolve(commit)
    except (InputError, FileNotFoundError):  # the second is for a machine with no git
        yield None
        return
    games = round(CASES[PLAIN][-1] * scale)
    with tempfile.TemporaryDirectory() as folder:
        export(source, Path(folder))
        command, env = [sys.executable, "-P", "-c", SERVER], os.environ | {"PYTHONPATH": folder}
        pipes = {"stdin": subprocess.PIPE, "stdout": subprocess.PIPE, "text": True}
        with subprocess.Popen(command, env=env, **pipes) as server:

            def run():
                print(games, file=server.stdin, flush=True)
                if not (answer := server.stdout.readline()):
                    raise SystemExit(f"the kernel of {commit} has stopped")
                cpu, score = map(float, answer.split())
                return games / cpu, games / cpu, score

            yield run


def timed(play):
    """A contender: it returns the games a CPU second and a second, and the mean score."""

    def run():
        cpu, wall = time.process_time(), time.perf_counter()
        games, score = play()
        return games / (time.process_time() - cpu), games / (time.perf_counter() - wall), score

    return run


def race(cases, scale, rounds, older):
    """For each contender: the most games a CPU second and a second, and the mean score."""
    contenders = {TWO: timed(circuit(PLAIN, scale, 2)), TWO_SCALAR: timed(scalar(scale, 2))}
    contenders |= {SCALAR: timed(scalar(scale)), SPIEL: timed(open_spiel(scale))}
    contenders |= {OLDER: older} if older else {}
    contenders |= {case: timed(circuit(case, scale)) for case in cases}
    best = dict.fromkeys(contenders, (0, 0))
    for run in contenders.values():  # compiles, off the clock
        run()
    for name, run in [*contenders.items()] * rounds:
        by_cpu, by_wall, score = run()
        best[name] = max(by_cpu, best[name][0]), max(by_wall, best[name][1]), score
    return best


def report(best, target, commit):
    for name, (rate, _, score) in best.items():
        if name not in (TWO, TWO_SCALAR):
            print(f"  {name:20}{rate / 1e6:8.2f} M/s" + (f", score {score:.4f}" if score else ""))
    one, two, loop, spiel = (best[name] for name in (PLAIN, TWO, SCALAR, SPIEL))
    print(f"  circuit / scalar loop: {one[0] / loop[0]:.1f} (target {target})")
    if OLDER in best:
        print(f"  circuit / older kernel, of {commit}: {one[0] / best[OLDER][0]:.2f} (target 1.5)")
    else:
        print(f"  no older kernel: this clone lacks the commit {commit}")
    print(f"  circuit / OpenSpiel: {one[0] / spiel[0]:.0f}")
    print(f"  two threads / one: {two[1] / one[1]:.2f} (target 1.8)")
    print(f"  two scalar loops / one: {best[TWO_SCALAR][1] / loop[1]:.2f}", flush=True)


def main():
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("--rounds", type=int, default=5)
    parser.add_argument("--scale", type=float, default=1, help="of the games in a round")
    parser.add_argument("--cases", type=int, default=len(CASES), help="only the first so many")
    parser.add_argument("--older", default=OLDER_COMMIT, help="the commit of the older kernel")
    arguments = parser.parse_args()
    has_avx512 = host().words == 8
    print(f"{host().cpu}, with vectors of {64 * host().words} bits")
    with older_kernel(arguments.older, arguments.scale) as older:
        best = race([*CASES][: arguments.cases], arguments.scale, arguments.rounds, older)
    report(best, 5 if has_avx512 else 3, arguments.older)
    if has_avx512:  # numba reads the CPU's features once, so this takes a new process
        print("The same without AVX-512", flush=True)
        features = host().features.replace("+avx512", "-avx512").replace("+avx10", "-avx10")
        command = [sys.executable, __file__, *sys.argv[1:]]
        subprocess.run(command, env=os.environ | {"NUMBA_CPU_FEATURES": features}, check=True)


if __name__ == "__main__":
    main()
