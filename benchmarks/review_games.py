"""Fresh games with mistakes in them, and an outside judge's value of every move.

python benchmarks/review_games.py chess --engine stockfish --games 30 --seed 2 > chess.jsonl
pip install bitbully   # a perfect solver of Connect Four, under the AGPL
python benchmarks/review_games.py connect4 --games 100 --seed 2 > connect4.jsonl

A line has a game's `moves`, and for each the mover's value after the `best` move and after the one
`played`: centipawns in chess, and in Connect Four a result from 0 to 1. The mistakes are hard ones.
In chess they are those of a shallow Stockfish, and in Connect Four no move loses at once.
"""

import argparse
import json
import math
import random

import chess
import chess.engine

RANDOM_PLIES = 2
FEWEST_NODES, MOST_NODES = 100, 5000  # of a move in the game
JUDGE_NODES = 200_000
SECOND_LOOK = 5  # times the nodes, for a move that seems to lose something
SUSPECT, DECIDED, MATE = 25, 400, 10_000  # centipawns
SLIP_SHARE = 0.3  # of Connect Four's moves, which are random


def shallow_game(engine, rng, plies):
    board, game = chess.Board(), object()
    while board.ply() < plies and not board.is_game_over(claim_draw=True):
        nodes = round(math.exp(rng.uniform(math.log(FEWEST_NODES), math.log(MOST_NODES))))
        if board.ply() < RANDOM_PLIES:
            board.push(rng.choice([*board.legal_moves]))
        else:
            board.push(engine.play(board, chess.engine.Limit(nodes=nodes), game=game).move)
    return board


def chess_game(engine, rng, plies):
    board, line = shallow_game(engine, rng, plies), {"moves": [], "best": [], "played": []}

    def value(nodes, only=None):
        info = engine.analyse(board, chess.engine.Limit(nodes=nodes), root_moves=only, game=line)
        return info["score"].relative.score(mate_score=MATE), info["pv"][0]

    # Backwards, so that each search finds the later ones in its table.
    played = None
    while board.move_stack:
        move = board.pop()
        best, favourite = value(JUDGE_NODES)
        if favourite != move and played is None:
            played, _ = value(JUDGE_NODES, [move])
        if favourite != move and min(best, DECIDED) - max(played, -DECIDED) > SUSPECT:
            played, _ = value(SECOND_LOOK * JUDGE_NODES // 2, [move])
            best, favourite = value(SECOND_LOOK * JUDGE_NODES)
        played = best if favourite == move else played
        best = max(best, played)
        for name, item in zip(line, (move.uci(), best, played), strict=True):
            line[name].insert(0, item)
        played = -best
    return line


def connect4_game(solver, board, rng):
    line = {"moves": [], "best": [], "played": []}
    while not board.is_game_over():
        scores = solver.score_all_moves(board)
        top, safe = max(scores.values()), board.legal_moves(non_losing=True)
        is_slip = safe and rng.random() < SLIP_SHARE
        column = rng.choice(safe if is_slip else [c for c in sorted(scores) if scores[c] == top])
        line["moves"].append(str(column + 1))
        for name, score in (("best", top), ("played", scores[column])):
            line[name].append((1 + (score > 0) - (score < 0)) / 2)
        board.play(column)
    return line


def main():
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("game", choices=["chess", "connect4"])
    parser.add_argument("--engine", default="stockfish")
    parser.add_argument("--games", type=int, default=30)
    parser.add_argument("--plies", type=int, default=80, help="the most in a game of chess")
    parser.add_argument("--seed", type=int, default=1)
    options = parser.parse_args()
    rng = random.Random(options.seed)
    if options.game == "connect4":
        import bitbully

        solver = bitbully.BitBully()
        for _ in range(options.games):
            print(json.dumps(connect4_game(solver, bitbully.Board(), rng)), flush=True)
        return
    with chess.engine.SimpleEngine.popen_uci(options.engine) as engine:
        engine.configure({"Hash": 128} if "Hash" in engine.options else {})
        for _ in range(options.games):
            print(json.dumps(chess_game(engine, rng, options.plies)), flush=True)


if __name__ == "__main__":
    main()
