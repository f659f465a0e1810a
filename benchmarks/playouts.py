"""Playouts a second through the circuit, beside a scalar loop, OpenSpiel and an earlier release.

    git worktree add ../qmcts-642c62c 642c62c
    python benchmarks/playouts.py [--released ../qmcts-642c62c]

The contenders take turns, and each keeps its best round by CPU time. Two threads are timed by the
wall clock, which needs a quiet machine. Two scalar loops that share nothing show what a second core
is worth there. A CPU with AVX-512 is then measured with it switched off for all but OpenSpiel.
"""

import argparse
import json
import os
import subprocess
import sys
import tempfile
import time
from concurrent.futures import ThreadPoolExecutor
from contextlib import ExitStack
from pathlib import Path

ROUNDS = 5
# The game, the position, the policy, the horizon, and the games in one round.
CASES = {
    "Connect Four": ("connect4", "", "uniform", None, 1 << 22),
    "Connect Four, wary": ("connect4", "", "wary", None, 1 << 20),
    "KRK, 15 plies": ("chess", "8/8/8/4k3/8/8/8/R3K3 w - -", None, 15, 1 << 22),
    "KQKR, 15 plies": ("chess", "7r/8/8/4k3/8/8/8/1Q2K3 w - -", None, 15, 1 << 21),
    "KRPKRP, 15 plies": ("chess", "7r/5p2/8/4k3/8/8/1P6/R3K3 w - -", None, 15, 1 << 19),
}
PLAIN, SCALAR, SPIEL = "Connect Four", "scalar loop", "OpenSpiel MCTS"
TWO, TWO_SCALAR = "two threads", "two scalar loops"


def circuit(case, threads=1):
    """The circuit that takes the position as its input, so nothing is folded away."""
    import numpy as np

    from qmcts import load_game

    name, text, policy, horizon, games = CASES[case]
    game = load_game(name)
    position = game.parse_position(text)
    if hasattr(game, "make_playouts"):
        from qmcts.playout._simulator import Simulator

        playouts = game.make_playouts(position, policy or "uniform", horizon)
    else:
        from qmcts.search._circuits import Simulator

        playouts = game._playouts(position, policy, horizon)
    simulator = Simulator(playouts, np.random.default_rng(1), threads)
    states, runs = playouts.pack([playouts.encode(position)]), np.array([games * threads])
    top = playouts.reward.top
    return lambda: (runs.item(), simulator.play_out(states, runs).item() / top / runs.item())


def scalar(threads=1):
    from scalar_playouts import play_games

    games, pool = 1 << 20, ThreadPoolExecutor(threads)
    return lambda: (games * threads, max(pool.map(play_games, [games] * threads, [1] * threads)))


def open_spiel():
    import pyspiel

    game, evaluator = pyspiel.load_game("connect_four"), pyspiel.RandomRolloutEvaluator(1, 1)
    bot = pyspiel.MCTSBot(game, evaluator, 2.0, 10_000, 1000, False, 1, False)
    return lambda: (bot.mcts_search(game.new_initial_state()).explore_count, None)


def serve():
    """For each name on standard input: games a CPU second, games a second, and the mean score."""
    makers = {SCALAR: scalar, SPIEL: open_spiel}
    makers |= {TWO: lambda: circuit(PLAIN, 2), TWO_SCALAR: lambda: scalar(2)}
    ready = {}
    for name in map(str.strip, sys.stdin):
        if name not in ready:
            ready[name] = makers[name]() if name in makers else circuit(name)
            ready[name]()
        cpu, wall = time.process_time(), time.perf_counter()
        games, score = ready[name]()
        cpu, wall = time.process_time() - cpu, time.perf_counter() - wall
        print(json.dumps([games / cpu, games / wall, score]), flush=True)


def race(settings, released):
    """The best of each figure, by (whose code, contender)."""
    entries = [("now", name) for name in (TWO, TWO_SCALAR, SCALAR, SPIEL)]
    best, environments = {}, {"now": {}}
    with ExitStack() as stack:
        if released:
            links = stack.enter_context(tempfile.TemporaryDirectory())
            Path(links, "qmcts_games").symlink_to(released / "games")
            path = os.pathsep.join([str(released), links])
            environments["released"] = {"PYTHONPATH": path, "PYTHONDONTWRITEBYTECODE": "1"}
        entries += [(who, case) for case in CASES for who in environments]
        pipes = {"stdin": subprocess.PIPE, "stdout": subprocess.PIPE, "text": True}
        command = [sys.executable, __file__, "--serve"]
        servers = {
            who: stack.enter_context(subprocess.Popen(command, env=settings | own, **pipes))
            for who, own in environments.items()
        }
        for who, name in entries * ROUNDS:
            print(name, file=servers[who].stdin, flush=True)
            cpu, wall, score = json.loads(servers[who].stdout.readline())
            earlier = best.get((who, name), (0, 0))
            best[who, name] = max(cpu, earlier[0]), max(wall, earlier[1]), score
    return best


def report(best, target):
    for (who, name), (rate, _, score) in best.items():
        if who == "now" and name not in (TWO, TWO_SCALAR):
            line = f"  {name:20}{rate / 1e6:8.2f} M/s" + (f", score {score:.4f}" if score else "")
            if old := best.get(("released", name)):
                line += (
                    f"; released {old[0] / 1e6:.2f} M/s, {old[2]:.4f}: {rate / old[0]:.1f} times"
                )
            print(line)
    one, two, loop, spiel = (best["now", name] for name in (PLAIN, TWO, SCALAR, SPIEL))
    print(f"  circuit / scalar loop: {one[0] / loop[0]:.1f} (target {target})")
    print(f"  circuit / OpenSpiel: {one[0] / spiel[0]:.0f}")
    print(f"  two threads / one: {two[1] / one[1]:.2f} (target 1.8)")
    print(f"  two scalar loops / one: {best['now', TWO_SCALAR][1] / loop[1]:.2f}", flush=True)


def main():
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("--released", type=lambda text: Path(text).resolve())
    parser.add_argument("--serve", action="store_true", help=argparse.SUPPRESS)
    arguments = parser.parse_args()
    if arguments.serve:
        return serve()
    from qmcts.kernel._target import host

    print(f"{host().cpu}, with vectors of {64 * host().words} bits")
    report(race(os.environ.copy(), arguments.released), 5 if host().words == 8 else 3)
    if host().words == 8:
        print("The same without AVX-512")
        features = host().features.replace("+avx512", "-avx512").replace("+avx10", "-avx10")
        report(race(os.environ | {"NUMBA_CPU_FEATURES": features}, arguments.released), 3)


if __name__ == "__main__":
    main()
