"""What the guide's examples lose by being written once, beside the built-in games.

    python benchmarks/written_once.py

Speeds are by CPU time on one thread. The two sides take turns, and each keeps its best round.

Most of tic-tac-toe's extra cost is dice: the built-in game knows how many cells are empty at each
ply, and rolls a die of just that size. Only the built-in Connect Four has a `wary` policy and a
solver.
"""

import argparse
import os
import subprocess
import sys
import tempfile
import time
from pathlib import Path

import numpy as np
import pyspiel
from guide_examples import (
    GOAL,
    SOURCES,
    example,
    newsvendor_profits,
    pig_values,
    uniform_values,
)

import qmcts
from qmcts.playout._simulator import Simulator
from qmcts.rules import Rules, any_of, where

LINES = (0o7, 0o70, 0o700, 0o111, 0o222, 0o444, 0o421, 0o124)
PIG_PLAYERS = ("adaptive:search=tree", "track:search=tree", "uct", "adaptive", "track")


class TicTacToe(Rules):
    state = {"own": range(512), "other": range(512), "side": range(2)}
    actions, top_payoff = "123456789", 2

    def legal(self, s):
        return [(s.own ^ s.other) >> cell & 1 == 0 for cell in range(9)]

    def step(self, s, cell, dice):
        return s.replace(own=s.other, other=s.own ^ 1 << cell, side=1 - s.side)

    def is_over(self, s):
        return any_of(s.other & line == line for line in LINES)

    def payoff(self, s):
        return where(self.is_over(s), 0, 1)


def compare(name, ours, theirs, target=""):
    print(f"  {name:32}{ours:>14,.0f}{theirs:>14,.0f}{ours / theirs:8.2f}  {target}", flush=True)


def sizes(game, built_in, toffolis, qubits):
    ours, theirs = qmcts.build_oracle(game), qmcts.build_oracle(built_in)
    compare("Toffolis", ours.toffolis, theirs.toffolis, f"at most {toffolis}")
    compare("on hardware", ours.hardware_toffolis, theirs.hardware_toffolis, f"at most {toffolis}")
    compare("qubits", ours.qubits, theirs.qubits, f"at most {qubits}")
    for count in ("hardware_toffolis", "qubits"):
        rest = (getattr(one, count) - one.parts["dice"][count] for one in (ours, theirs))
        compare(f"{count}, without dice", *rest)


def playouts(game, games):
    own = game.make_playouts(game.start(), "uniform", None)
    simulator, states = (
        Simulator(own, np.random.default_rng(1)),
        own.pack([own.encode(game.start())]),
    )
    return lambda: games * len(simulator.play_out(states, np.array([games])))


def tree(game, player, nodes):
    return lambda: qmcts.analyse(game, player=f"{player},nodes={nodes}", seed=1).nodes


def best_rates(contenders, rounds):
    best = [0] * len(contenders)
    for run in contenders:  # compiles, off the clock
        run()
    for place, run in [*enumerate(contenders)] * rounds:
        start = time.process_time()
        work = run()
        best[place] = max(best[place], work / (time.process_time() - start))
    return best


def first_move(name, game, is_cold):
    """Seconds on the wall clock, for a game that this computer has never compiled."""
    with tempfile.TemporaryDirectory() as folder:
        environment = os.environ | {"QMCTS_CACHE": folder, "QMCTS_QUIET": "1"}

        def run(game):
            command = [sys.executable, "-m", "qmcts", "analyse", game, "--json"]
            subprocess.run(command, cwd=folder, env=environment, capture_output=True, check=True)

        if not is_cold:
            run("connect4")
        Path(folder, f"{name}.py").write_text(SOURCES[name])
        start = time.perf_counter()
        run(f"{name}:{game}")
        return time.perf_counter() - start


def worst_error(arms, exact):
    """In standard errors."""
    return max(abs(arm.p - p) / arm.stderr for arm, p in zip(arms, exact, strict=True))


def agreement(pig, four, runs):
    for policy in pig.playout_policies:
        oracle = qmcts.build_oracle(pig, player=f"track:search=flat,policy={policy}", seed=1)
        error = worst_error(oracle.sample(runs, seed=1), pig_values(policy)[0, 0, 0])
        print(
            f"  Pig, {policy}: {error:.1f}; {oracle.horizon} plies cut off {oracle.cut_off:.4%}; "
            f"{oracle.qubits:,} qubits, {oracle.hardware_toffolis:,} Toffolis on hardware"
        )
    state, position = pyspiel.load_game("connect_four").new_initial_state(), four.start()
    for move in "556123666753356246425373344175":
        state, position = state.child(int(move) - 1), four.play(position, move)
    arms = qmcts.build_oracle(four, position).sample(runs, seed=1)
    print(f"  Connect Four, 12 empty cells: {worst_error(arms, uniform_values(state)):.1f}")
    shop = example("shop")["shop"]
    means = (sum(s * p for s, p in newsvendor_profits(arm).items()) for arm in range(shop.arms))
    error = worst_error(shop.sample(runs, seed=1), [(m - shop.low) / shop.span for m in means])
    print(f"  newsvendor: {error:.1f}; {shop.qubits} qubits, {shop.hardware_toffolis} Toffolis")


def pig_losses(pig, games, calls):
    """The chance of winning that a player would give up, over the positions of perfect games."""
    best, rng = pig_values("best"), np.random.default_rng(1)
    lost = np.zeros((len(PIG_PLAYERS) + 1, games))
    players = [f"{name}{',' if ':' in name else ':'}calls={calls}" for name in PIG_PLAYERS]
    for game in range(games):
        position = pig.start()
        while position.own + position.pot < GOAL:
            values = dict(
                zip(pig.actions, best[position.own, position.other, position.pot], strict=True)
            )
            seed = int(rng.integers(2**32))
            moves = [qmcts.analyse(pig, position, player, seed=seed).move for player in players]
            moves += pig.policy_moves(position, "keep_pace")
            lost[:, game] += [(max(values.values()) - values[move]) / 2 for move in moves]
            position = pig.play(position, max(values, key=values.get), pig.roll(rng))
    for name, own in zip([*players, "the policy alone"], 100 * lost, strict=True):
        print(f"  {name:36}{own.mean():6.1f} ± {1.96 * own.std() / games**0.5:.1f}")


def main():
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("--rounds", type=int, default=7)
    parser.add_argument("--scale", type=float, default=1, help="of the games, nodes and runs")
    parser.add_argument("--pig-games", type=int, default=30)
    parser.add_argument("--pig-calls", type=int, default=1000)
    parser.add_argument("--no-start-up", action="store_true")
    arguments = parser.parse_args()
    pig, four, tuned = (
        example("pig")["Pig"](),
        example("four")["Four"](),
        qmcts.load_game("connect4"),
    )
    games, nodes = (round(size * arguments.scale) for size in (1 << 23, 200_000))

    for name, most in (("pig", 30), ("four", 40), ("shop", 10)):
        print(f"{name}.py has {len(SOURCES[name].splitlines())} lines (at most {most})")
    print(f"{'Connect Four':34}{'written once':>14}{'built in':>14}{'ratio':>8}")
    sizes(four, tuned, 1.5, 2.5)
    rates = best_rates([playouts(game, games) for game in (four, tuned)], arguments.rounds)
    compare("playouts a second", *rates, "at least 0.5")
    for player in ("uct:policy=uniform", "track:policy=uniform"):
        rates = best_rates([tree(game, player, nodes) for game in (four, tuned)], arguments.rounds)
        compare(f"nodes a second, {player.partition(':')[0]}", *rates, "at least 0.5")
    print("Tic-tac-toe")
    sizes(TicTacToe(), "tictactoe", 1.25, 1.25)
    print(
        f"The worst p of {games // 2:,} runs of the oracle, in standard errors from the exact one"
    )
    agreement(pig, four, games // 2)
    if not arguments.no_start_up:
        print("Seconds from a new file to a first move (at most 10)")
        for name, game in (("four", "Four"), ("pig", "Pig")):
            cold, warm = first_move(name, game, True), first_move(name, game, False)
            print(f"  {name}: {cold:.1f} with nothing compiled, {warm:.1f} after another game")
    print("Points of 100 that one side gives up in a game of Pig")
    pig_losses(pig, arguments.pig_games, arguments.pig_calls)


if __name__ == "__main__":
    main()
