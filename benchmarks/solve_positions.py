"""Random Connect Four positions and their outcome-keeping moves, for tuning.

pip install bitbully   # a perfect solver, under the AGPL
python benchmarks/solve_positions.py 487 > solved.txt
"""

import argparse
import random

import bitbully

SHORTEST_GAME = 7


def sign(score):
    return (score > 0) - (score < 0)


def main():
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("positions", type=int)
    wanted = parser.parse_args().positions
    solver, rng = bitbully.BitBully(), random.Random(5)
    while wanted:
        board, played, plies = bitbully.Board(), "", rng.randint(5, 20)
        while len(played) < plies and not board.can_win_next():
            if not (safe := board.legal_moves(non_losing=True)):
                break
            column = rng.choice(safe)
            board.play(column)
            played += str(column + 1)
        if len(played) < plies or board.can_win_next():
            continue
        scores = solver.score_all_moves(board)
        best = max(scores.values())
        keeping = sorted(column for column, score in scores.items() if sign(score) == sign(best))
        # Only hard ones: the end is far off, and a move that looks safe spoils the outcome.
        far_off = (43 - plies) // 2 - abs(best) >= SHORTEST_GAME
        if far_off and len(keeping) < len(board.legal_moves(non_losing=True)):
            print(played, "".join(str(column + 1) for column in keeping))
            wanted -= 1


if __name__ == "__main__":
    main()
