"""The width of narrowed oracles: every late tic-tac-toe position, and late Connect Four ones."""

import argparse
import random
import statistics

from qmcts import build_oracle, load_game


def tictactoe_positions(game, empty):
    level = [game.start()]
    for _ in range(9 - empty):
        children = (game.play(p, move) for p in level for move in game.moves(p))
        level = list({game.encode(child): child for child in children}.values())
    return [position for position in level if game.moves(position)]


def late_position(game, empty, rng):
    """Random play that avoids ending the game, to a position with at least three moves."""
    while True:
        position = game.start()
        while position is not None and game.plies_left(position) > empty:
            children = [game.play(position, move) for move in game.moves(position)]
            position = rng.choice([child for child in children if game.moves(child)] or [None])
        if position is not None and len(game.moves(position)) >= 3:
            return position


def report(game, empty, positions):
    oracles = [build_oracle(game, position) for position in positions]
    qubits, toffolis = [o.qubits for o in oracles], [o.toffolis for o in oracles]
    print(
        f"{game.name}, {empty} empty cells: {sum(q <= 24 for q in qubits)} of {len(qubits)} within "
        f"24 qubits; qubits median {statistics.median(qubits):g}, most {max(qubits)}; "
        f"Toffolis median {statistics.median(toffolis):g}, most {max(toffolis)}",
        flush=True,
    )


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--positions", type=int, default=200, help="of Connect Four, for each row")
    parser.add_argument("--empty", type=int, default=5, help="the most empty cells")
    parser.add_argument("--every", type=int, default=1, help="take every nth of tic-tac-toe")
    arguments = parser.parse_args()
    tictactoe, connect4, rng = load_game("tictactoe"), load_game("connect4"), random.Random(1)
    for empty in range(3, arguments.empty + 1):
        positions = [late_position(connect4, empty, rng) for _ in range(arguments.positions)]
        report(connect4, empty, positions)
    for empty in range(1, arguments.empty + 1):
        report(tictactoe, empty, tictactoe_positions(tictactoe, empty)[:: arguments.every])


if __name__ == "__main__":
    main()
