"""The UCI engine's peak memory over games whose material keeps changing.

    python benchmarks/uci_memory.py [--games 1000] [--cold]

Each game is three short moves from 3 to 32 men placed at random. Every 250th, and the first, has
long moves instead, to fill the search's table. One process plays them all, so a stopped run cannot
be resumed. Linux only.
"""

import argparse
import os
import random
import re
import sys
import tempfile
import time
from pathlib import Path

import chess
import chess.engine
from uci_games import used_circuit

MOVES_A_GAME, SHORT_NODES, LONG_EVERY = 3, 3000, 250
TARGET_MB = 500
MEN = "QRRBBNNPPPPPPPPqrrbbnnpppppppp"


def random_board(rng, others):
    while True:
        board, men = chess.Board(None), ["K", "k", *rng.sample(MEN, others)]
        free = rng.sample(chess.SQUARES, 64)
        for man in men:
            square = next(one for one in free if man not in "Pp" or chess.A2 <= one <= chess.H7)
            free.remove(square)
            board.set_piece_at(square, chess.Piece.from_symbol(man))
        if board.is_valid() and not board.is_game_over():
            return board


def megabytes(pid, field):
    return int(re.search(rf"{field}:\s*(\d+)", Path(f"/proc/{pid}/status").read_text())[1]) / 1024


def play(engine, arguments):
    pid, rng = engine.transport.get_pid(), random.Random(arguments.seed)
    materials, moves, simulated, nodes, resets = set(), 0, 0, 0, [0.0]
    short, long = chess.engine.Limit(nodes=SHORT_NODES), chess.engine.Limit(time=arguments.long)
    info = chess.engine.INFO_BASIC
    while not used_circuit(engine.play(chess.Board(), short, info=info).info, arguments.player):
        pass
    print(f"warm: {megabytes(pid, 'VmRSS'):.0f} MB", flush=True)
    for game in range(1, arguments.games + 1):
        is_long = game == 1 or game % LONG_EVERY == 0
        others = rng.choice((rng.randint(1, 4), rng.randint(5, len(MEN))))
        board = chess.Board() if is_long else random_board(rng, others)
        for ply in range(MOVES_A_GAME):
            if board.is_game_over():
                break
            materials.add("".join(sorted(map(str, board.piece_map().values()))))
            started = time.perf_counter()
            answer = engine.play(board, long if is_long else short, game=game, info=info)
            if ply == 0 and not is_long:
                resets.append(time.perf_counter() - started)
            moves, simulated = moves + 1, simulated + used_circuit(answer.info, arguments.player)
            nodes += answer.info["nodes"]
            board.push(answer.move)
        if is_long or game % max(1, arguments.games // 10) == 0:
            now, peak = megabytes(pid, "VmRSS"), megabytes(pid, "VmHWM")
            print(
                f"{game:5} games, {len(materials):4} materials, {nodes:,} nodes, {simulated} of "
                f"{moves} moves simulated: {now:.0f} MB, at most {peak:.0f} (target {TARGET_MB})",
                flush=True,
            )
    median, most = 1000 * sorted(resets)[len(resets) // 2], 1000 * max(resets)
    print(f"ucinewgame and a short move: median {median:.0f} ms, longest {most:.0f} ms")


def main():
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("--games", type=int, default=1000)
    parser.add_argument("--long", type=float, default=3.0, help="seconds for a long move")
    parser.add_argument("--player", default="bestarm")
    parser.add_argument("--cold", action="store_true", help="start with nothing compiled")
    parser.add_argument("--seed", type=int, default=1)
    arguments = parser.parse_args()
    with tempfile.TemporaryDirectory() as empty:
        environment = os.environ | ({"QMCTS_CACHE": empty} if arguments.cold else {})
        command = [sys.executable, "-m", "qmcts.uci"]
        with chess.engine.SimpleEngine.popen_uci(command, timeout=120, env=environment) as engine:
            engine.configure({"Player": arguments.player})
            play(engine, arguments)


if __name__ == "__main__":
    main()
