"""The size of the chess circuits by number of men, and their speed beside python-chess.

    python benchmarks/chess_playouts.py [--only sizes]

A flat oracle has its position folded into its gates, so its size depends on where the men stand.

A `careful` oracle is smallest where no first move allows a capture or a promotion, as at the start:
the playout stops at once, and only the score is left.
"""

import argparse
import math
import random
import time

import chess
import numpy as np

from qmcts import build_oracle, load_game
from qmcts.circuit._counts import count_gates
from qmcts.playout._simulator import Simulator, playout_circuit

GAME = load_game("chess")
KRK = "8/8/8/4k3/8/8/8/R3K3 w - -"
POSITIONS = (
    KRK,
    "8/8/8/4k3/8/8/1P6/4K3 w - -",
    "7r/8/8/4k3/8/8/8/1Q2K3 w - -",
    "7r/8/8/4k3/8/8/1P6/R3K3 w - -",
    "7r/5p2/8/4k3/8/8/1P6/R3K3 w - -",
    "7r/5p2/8/4k3/8/8/1P4P1/R3K3 w - -",
    "8/k7/3p4/p2P1p2/P2P1P2/8/8/K7 w - -",
    "3r4/5pk1/2n3p1/p7/8/1P2B3/5PP1/2R3K1 w - -",
    "2r3k1/pp3ppp/2n5/8/8/4B3/PP3PPP/3R2K1 w - -",
    "r2q1rk1/pp3ppp/2n1b3/3p4/3P4/2N1B3/PP3PPP/R2Q1RK1 w - -",
    chess.STARTING_FEN,
)
PLAYERS = ("bestarm:search=flat", "bestarm:search=flat,policy=careful")


def python_chess(games, horizon):
    plies = 0
    for _ in range(games):
        board = chess.Board(KRK)
        while len(board.move_stack) < horizon and (moves := list(board.legal_moves)):
            board.push(random.choice(moves))
        plies += len(board.move_stack)
    return plies


def speed(arguments):
    """Random KRK plies a second on one thread, by each circuit and by python-chess."""
    horizon, scale = arguments.horizon or 15, arguments.scale
    sample = math.ceil(500 * scale)
    # Only the plies of games that are still going on count, as they do for python-chess.
    length, board = python_chess(sample, horizon) / sample, chess.Board(KRK)

    def circuit(root, games):
        playouts = GAME.make_playouts(root, "uniform", horizon)
        simulator = Simulator(playouts, np.random.default_rng(1))
        states = playouts.pack([playouts.encode(board)])

        def run():
            simulator.play_out(states, np.array([games]))
            return length * games

        return run

    runs = {
        "circuit by men": circuit(board, math.ceil(2**22 * scale)),
        "board circuit": circuit(chess.Board(), math.ceil(2**17 * scale)),
        "python-chess": lambda: python_chess(math.ceil(300 * scale), horizon),
    }
    rates = dict.fromkeys(runs, 0.0)
    for _ in range(arguments.rounds):
        for name, run in runs.items():
            start = time.process_time()
            rates[name] = max(rates[name], run() / (time.process_time() - start))
    for name, rate in rates.items():
        print(f"{name}: {rate:,.0f} plies a second, {rate / rates['python-chess']:,.0f} times")


def sizes(arguments):
    for policy in GAME.playout_policies:
        playouts = GAME.make_playouts(chess.Board(), policy, arguments.horizon)
        circuit = playout_circuit(playouts, 0)
        on_hardware = count_gates(circuit)[0].hardware_toffolis
        ply = circuit.steps[0].step.toffolis
        verdict = circuit.toffolis - playouts.horizon * ply
        print(
            f"any position, {playouts.horizon} {policy} plies: {circuit.qubits:,} qubits "
            f"({len(circuit.scratch):,} scratch), {circuit.toffolis:,} Toffolis ({ply:,} a ply, "
            f"{verdict:,} for the score), {on_hardware:,} on hardware"
        )
    print("| men | position |", " | ".join(f"{one}: qubits | Toffolis" for one in PLAYERS), "|")
    for board in map(chess.Board, POSITIONS[: arguments.positions]):
        oracles = [build_oracle(GAME, board, player, seed=1) for player in PLAYERS]
        cells = " | ".join(f"{oracle.qubits:,} | {oracle.toffolis:,}" for oracle in oracles)
        print(f"| {board.occupied.bit_count()} | `{board.board_fen()}` | {cells} |", flush=True)


def main():
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("--only", choices=("sizes", "speed"))
    parser.add_argument("--positions", type=int, help="only so many rows of the table")
    parser.add_argument("--horizon", type=int, help="in place of 4 for any position, 15 for speed")
    parser.add_argument("--rounds", type=int, default=5, help="of which the fastest counts")
    parser.add_argument("--scale", type=float, default=1, help="of the games in a round")
    arguments = parser.parse_args()
    for measure in (sizes, speed):
        if arguments.only in (None, measure.__name__):
            measure(arguments)


if __name__ == "__main__":
    main()
