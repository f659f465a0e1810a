"""How much more a search does on several threads than on one, in the same time.

    python benchmarks/threads.py chess fresh.epd --positions 20
    python benchmarks/threads.py connect4 Test_L1_R3 --positions 40 --time 2

Each position, a line of the file, is searched by new engines in turn. Leave the machine idle.
Where a solver runs, it also compares the seconds to a proof, for the positions that both prove.

In Connect Four the extra nodes have shown no extra strength. The likely reason is that the threads
divide the root's moves, while one tree gives most of its visits to the best move anyway.
"""

import argparse
import re
from pathlib import Path

import numpy as np

from qmcts import Engine, load_game


def effort(game, position, spec):
    """The nodes, the solver's positions, the seconds, and whether it was a proof."""
    analysis = Engine(game, spec, seed=1).decide(position)
    solved = re.search(r"solver searched ([\d,]+)", " ".join(analysis.notes))
    solved = int(solved[1].replace(",", "")) if solved else 0
    return analysis.nodes, solved, analysis.seconds, analysis.decided_by == "proof"


def main():
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("game")
    parser.add_argument("file", type=Path)
    parser.add_argument("--positions", type=int, default=20)
    parser.add_argument("--threads", type=int, default=2)
    parser.add_argument("--time", type=float, default=1.0)
    arguments = parser.parse_args()
    game, lines = load_game(arguments.game), arguments.file.read_text().splitlines()
    lines = [line if "/" in line else line.split()[0] for line in lines[: arguments.positions]]
    specs = [f"bestarm:time={arguments.time},threads={count}" for count in (1, arguments.threads)]
    efforts = [[effort(game, game.parse_position(line), spec) for spec in specs] for line in lines]
    nodes, solved, seconds, proved = np.array(efforts, float).transpose(2, 0, 1)
    unproved, both = ~proved.any(axis=1), proved.all(axis=1)
    for name, counts in (("nodes", nodes), ("the solver's positions", solved)):
        one, several = counts[unproved].sum(axis=0)
        if one:
            print(f"{name}: {several / one:.2f} times as many, in {unproved.sum()} full searches")
    print("proved: {:.0f} on one thread, and {:.0f} on several".format(*proved.sum(axis=0)))
    if both.any():
        one, several = seconds[both].sum(axis=0)
        print(f"the {both.sum()} proofs of both: {one:.2f} s, and {several:.2f} s")


if __name__ == "__main__":
    main()
