"""Whole games on a clock against Stockfish, through python-chess's client.

    python benchmarks/uci_games.py /usr/games/stockfish --games 200 [--openings FILE] [--out FILE]

Counts qmcts's illegal moves, crashes and losses on time, and the moves that went through the
circuit, and times `uciok` and `stop`. Half of the games start from the start position. The others
start from the positions of --openings, or else from random won endings. One engine plays them all.
Stockfish moves at once: this measures reliability, not strength.

The client's own time counts on the engine's clock, as do `ucinewgame` and `isready`. A move is
"through the circuit" if the player's own search chose it, and not the classical fallback. `stop` is
sent 10 to 300 ms into a search, and the selector may then take up to 20 ms more.
"""

import argparse
import os
import re
import statistics
import sys
import tempfile
import time
from collections import Counter
from pathlib import Path

import chess
import chess.engine
import numpy as np
from resumable import Results

from qmcts import load_game

ENGINE = [sys.executable, "-m", "qmcts.uci"]
ENDINGS = ("KRK", "KQK", "KPK", "KBBK", "KQKR", "KBNK")
FAULTS = ("illegal move", "crash", "loss on time")
INFO = chess.engine.INFO_BASIC | chess.engine.INFO_SCORE | chess.engine.INFO_PV


def used_circuit(info, player):
    """The method names the player, unless the classical fallback chose the move."""
    return f"; {player.partition(':')[0]}" in info["string"]


class Client:
    """The engine is warm from its first move through the circuit."""

    def __init__(self, environment, player):
        started = time.perf_counter()
        self.engine = chess.engine.SimpleEngine.popen_uci(ENGINE, env=environment)
        self.seconds_to_uciok = time.perf_counter() - started
        self.engine.configure({"Player": player})
        self.player, self.is_warm = player, False

    def kind_of(self, info):
        if used_circuit(info, self.player):
            self.is_warm = True
            return "circuit"
        return "classical" if self.is_warm else "cold"

    def play_briefly(self):
        limit = chess.engine.Limit(time=0.05)
        self.kind_of(self.engine.play(chess.Board(), limit, game=self, info=INFO).info)

    def time_stop(self, board, thinking):
        with self.engine.analysis(board, game=self, info=INFO) as analysis:
            time.sleep(thinking)
            started = time.perf_counter()
            analysis.stop()
            analysis.wait()
            return time.perf_counter() - started


def note_search(record, info):
    record["decided"][re.search(r"decided by (.*?);", info["string"])[1]] += 1
    # A mate or a draw can end a line early.
    if info["score"].relative.score():
        record["depths"].append((info["depth"], len(info["pv"])))


def play(client, opponent, board, colour, arguments, record):
    """How the game ended for qmcts. `ucinewgame` and `isready` are on its clock too."""
    clock, increment, game = arguments.clock, arguments.increment, object()
    while not (board.is_game_over() or board.is_repetition() or board.is_fifty_moves()):
        if board.turn != colour:
            limit = chess.engine.Limit(nodes=arguments.nodes)
            board.push(opponent.play(board, limit, game=game).move)
            continue
        limit = chess.engine.Limit(
            white_clock=clock, black_clock=clock, white_inc=increment, black_inc=increment
        )
        started = time.perf_counter()
        try:
            answer = client.engine.play(board, limit, game=game, info=INFO)
        except chess.engine.EngineTerminatedError:
            return "crash"
        except chess.engine.EngineError:
            return "illegal move"
        clock -= time.perf_counter() - started
        record["lowest"] = min(record["lowest"], clock)
        if clock < 0:
            return "loss on time"
        if answer.move not in board.legal_moves:
            return "illegal move"
        record["kinds"][kind := client.kind_of(answer.info)] += 1
        if kind == "circuit":
            note_search(record, answer.info)
        clock += increment
        board.push(answer.move)
    if board.is_checkmate():
        return "loss" if board.turn == colour else "win"
    return "draw"


def opening(number, arguments):
    """Each is played twice, once with each colour."""
    if number % 4 < 2:
        return chess.Board()
    pair = number // 4
    if arguments.openings:
        lines = list(filter(str.strip, arguments.openings.read_text().splitlines()))
        return chess.Board(" ".join(lines[pair % len(lines)].split()[:4]))
    rng = np.random.default_rng([arguments.seed, pair])
    return load_game("chess").random_opening(rng, ENDINGS[pair % len(ENDINGS)])


def games(arguments, environment):
    """Yields each game's record: a kept one, or else a new one."""
    results, rng = Results(arguments.out), np.random.default_rng(arguments.seed)
    client = Client(environment, arguments.player)
    try:
        with chess.engine.SimpleEngine.popen_uci(arguments.stockfish) as opponent:
            for number in range(arguments.games):
                board, colour = opening(number, arguments), chess.COLORS[number % 2]
                job = number, board.fen(), arguments.clock, arguments.increment, arguments.nodes
                if (record := results.get(job)) is None:
                    record = {"lowest": arguments.clock, "depths": []}
                    record |= {"kinds": Counter(), "decided": Counter()}
                    record["result"] = play(client, opponent, board, colour, arguments, record)
                    record["moves"] = " ".join(move.uci() for move in board.move_stack)
                    if record["result"] == "crash":
                        client.engine.close()
                        client = Client(environment, arguments.player)
                    record["stop"] = client.time_stop(board.root(), rng.uniform(0.01, 0.3))
                    results.keep(job, record)
                yield record
    finally:
        client.engine.close()


def stops_while_warming(environment, player, rng):
    """A new engine's seconds to `uciok`, and its `stop` times until the circuit is ready."""
    client, stops = Client(environment, player), []
    with client.engine:
        while not client.is_warm:
            stops.append(client.time_stop(chess.Board(), rng.uniform(0.01, 0.1)))
            client.play_briefly()
    return client.seconds_to_uciok, stops


def stops_when_warm(environment, player, rng, count):
    """Each is in a new game, whose table is still untouched."""
    client, stops = Client(environment, player), []
    with client.engine:
        while not client.is_warm:
            client.play_briefly()
        for _ in range(count):
            client.engine.protocol.game = None
            stops.append(client.time_stop(chess.Board(), rng.uniform(0.01, 0.3)))
    return stops


def spread(seconds):
    median, most = 1000 * statistics.median(seconds), 1000 * max(seconds)
    late = sum(one > 0.1 for one in seconds)
    return f"median {median:.0f} ms, longest {most:.0f} ms, {late} of {len(seconds)} over 100 ms"


def report(records):
    results = Counter(record["result"] for record in records)
    kinds = sum((Counter(record["kinds"]) for record in records), Counter())
    warm = kinds["circuit"] + kinds["classical"]
    print(", ".join(f"{name}: {results[name]}" for name in ("win", "draw", "loss", *FAULTS)))
    print(
        f"through the circuit once warm: {kinds['circuit']} of {warm} moves "
        f"({kinds['circuit'] / max(warm, 1):.2%}); {kinds['cold']} more came before"
    )
    decided = sum((Counter(record["decided"]) for record in records), Counter())
    print("decided by", ", ".join(f"{name}: {count}" for name, count in decided.most_common()))
    if pairs := [pair for record in records for pair in record["depths"]]:
        depths, short = [depth for depth, _ in pairs], sum(depth > pv for depth, pv in pairs)
        print(
            f"depth, of {len(pairs)} moves with no mate or draw: median "
            f"{statistics.median(depths):.0f}, under 4 in {sum(depth < 4 for depth in depths)}; "
            f"the pv is shorter in {short}"
        )
    print(f"lowest clock: {min(record['lowest'] for record in records):.2f} s")
    print(f"stop after each game: {spread([record['stop'] for record in records])}", flush=True)


def main():
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("stockfish", help="its path")
    parser.add_argument("--player", default="bestarm")
    parser.add_argument("--games", type=int, default=200)
    parser.add_argument("--stops", type=int, default=0, help="to time before the games")
    parser.add_argument("--openings", type=Path, help="an EPD file")
    parser.add_argument("--clock", type=float, default=5.0, help="seconds")
    parser.add_argument("--increment", type=float, default=0.05, help="seconds")
    parser.add_argument("--nodes", type=int, default=1000, help="Stockfish's, for each move")
    parser.add_argument("--seed", type=int, default=0, help="draws the endings")
    parser.add_argument("--cold", action="store_true", help="start with nothing compiled")
    parser.add_argument("--out", help="a file that keeps the results; a rerun goes on from it")
    arguments, records = parser.parse_args(), []
    with tempfile.TemporaryDirectory() as empty:

        def environment(name):
            return os.environ | ({"QMCTS_CACHE": f"{empty}/{name}"} if arguments.cold else {})

        rng = np.random.default_rng(arguments.seed)
        uciok, stops = stops_while_warming(environment("stops"), arguments.player, rng)
        print(f"uciok: {1000 * uciok:.0f} ms; stop while warming: {spread(stops)}", flush=True)
        if arguments.stops:
            stops = stops_when_warm(environment("stops"), arguments.player, rng, arguments.stops)
            print(f"stop when warm: {spread(stops)}", flush=True)
        for record in games(arguments, environment("games")):
            records.append(record)
            print(
                f"{len(records)}: {record['result']} after {len(record['moves'].split())} plies, "
                f"lowest clock {record['lowest']:.2f} s, {dict(record['kinds'])}",
                flush=True,
            )
    if records:
        report(records)
    sys.exit(any(record["result"] in FAULTS for record in records))


if __name__ == "__main__":
    main()
