"""Fit the curve that turns the engine's lead in chess into an expected score, for a review.

python benchmarks/chess_expected_score.py stockfish [--games 300]

The results are those of games between shallow Stockfishes, which make mistakes. Between
perfect players the curve would be so steep that a pawn down counted as lost.
"""

import argparse
import random

import chess.engine
import numpy as np
from review_games import shallow_game
from scipy.optimize import curve_fit

import qmcts

MOST_PLIES, POSITIONS_A_GAME = 400, 8
PLAYER = "adaptive:nodes=20000,policy=careful"
RESULTS = {"1-0": 1.0, "0-1": 0.0}


def logistic(lead, scale):
    return (1 + np.tanh(lead / (2 * scale))) / 2


def leads_and_results(board, engine, rng):
    white = RESULTS.get(board.result(), 0.5)
    plies = rng.sample(range(board.ply()), min(POSITIONS_A_GAME, board.ply()))
    for ply in sorted(plies, reverse=True):
        while board.ply() > ply:
            board.pop()
        analysis = engine.decide(board)
        for arm in analysis.arms:
            if arm.move == analysis.move and arm.points is not None:
                yield arm.points, white if board.turn else 1 - white


def main():
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("engine")
    parser.add_argument("--games", type=int, default=300)
    parser.add_argument("--plies", type=int, default=MOST_PLIES)
    options = parser.parse_args()
    rng, own, pairs = random.Random(0), qmcts.Engine("chess", PLAYER, seed=0), []
    with chess.engine.SimpleEngine.popen_uci(options.engine) as engine:
        for _ in range(options.games):
            pairs += leads_and_results(shallow_game(engine, rng, options.plies), own, rng)
    [scale], _ = curve_fit(logistic, *np.array(pairs).T, 100, bounds=(1, 10_000))
    print(f"{len(pairs)} positions: a scale of {scale:.0f} centipawns")


if __name__ == "__main__":
    main()
