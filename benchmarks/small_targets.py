"""The quick targets: tic-tac-toe's outcomes, a move's time and memory, clocks, and --help."""

import argparse
import resource
import statistics
import subprocess
import sys
import time
from functools import cache

from qmcts import analyse, load_game

QMCTS = [sys.executable, "-m", "qmcts"]
CONNECT4 = ("", "4", "44", "4453", "445362", "12344321")
CHESS = ("8/8/8/4k3/8/8/8/R3K3 w - -", "7r/8/8/4k3/8/8/1P6/1Q2K3 w - -", "startpos")


def tictactoe(most):
    game, unfinished = load_game("tictactoe"), []

    @cache
    def solve(state):
        position = game.decode(state)
        children = [game.encode(game.play(position, move)) for move in game.moves(position)]
        unfinished.extend([position] if children else [])
        return max((1 - solve(child) for child in children), default=game.result(position))

    solve(game.encode(game.start()))
    kept, unfinished = 0, unfinished[:most]
    for seed, position in enumerate(unfinished):
        move = analyse(game, position, seed=seed).move
        kept += 1 - solve(game.encode(game.play(position, move))) == solve(game.encode(position))
    print(f"tic-tac-toe: kept the outcome in {kept} of {len(unfinished)} positions")


def commands(repeats, sample):
    def seconds(*arguments):
        start = time.perf_counter()
        subprocess.run([*QMCTS, *arguments], check=True, capture_output=True)
        return time.perf_counter() - start

    print(f"--help: {statistics.median(seconds('--help') for _ in range(repeats)):.2f} s")
    for arguments in (["analyse"], ["oracle", "--sample", str(sample)]):
        seconds(*arguments, "connect4")
        peak = resource.getrusage(resource.RUSAGE_CHILDREN).ru_maxrss
        print(f"peak memory up to {' '.join(arguments)}: {peak / 1024:.0f} MB")


def moves(most, limits):
    connect4 = CONNECT4[:most]
    for player in ("bestarm", "bestarm:search=flat"):
        times = [analyse("connect4", position, player, seed=1).seconds for position in connect4]
        print(f"{player}: median {statistics.median(times):.2f} s, longest {max(times):.2f} s")
    cases = [("connect4", p) for p in connect4[:3]] + [("chess", p) for p in CHESS[:most]]
    for limit in limits:
        for name in ("bestarm", "adaptive", "uct"):
            longest = max(analyse(*case, f"{name}:time={limit}", seed=1).seconds for case in cases)
            print(f"{name} at {limit} s: the longest move took {longest / limit:.0%} of it")


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--positions", type=int, help="at most, of each game")
    parser.add_argument("--time", type=float, nargs="+", default=[0.1, 0.5], help="clocks to try")
    parser.add_argument("--repeats", type=int, default=9, help="of --help")
    parser.add_argument("--sample", type=int, default=30_000_000, help="for `qmcts oracle`")
    arguments = parser.parse_args()
    commands(arguments.repeats, arguments.sample)
    moves(arguments.positions, arguments.time)
    tictactoe(arguments.positions)


if __name__ == "__main__":
    main()
