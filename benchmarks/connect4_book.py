"""Solve Connect Four's openings, for the book that `qmcts review` reads. No player reads it.

python benchmarks/connect4_book.py games/connect4/solver/openings.json [--stones 4]

The solver takes each position of that many stones, which is about ten minutes for four. Earlier
positions follow by minimax. Of a position and its mirror image, one is listed.
"""

import argparse
import json
from functools import cache
from pathlib import Path

import qmcts
from qmcts.plugin import Status

NAMES = {Status.WON: "won", Status.DRAWN: "drawn", Status.LOST: "lost"}


def solve_openings(game, stones):
    """The outcome for the side to move, by the first order of moves that reaches a position."""
    solver, book = game.make_playouts(game.start(), "uniform", None).make_solver(), {}

    def mirrored(moves):
        return "".join(str(game.width + 1 - int(move)) for move in moves)

    @cache
    def state_of(moves):
        return game.encode(game.parse_position(moves))

    def status(moves):
        key = min(state_of(moves), state_of(mirrored(moves)))
        if key not in book:
            book[key] = moves, solved(moves) if len(moves) == stones else by_minimax(moves)
        return book[key][1]

    def solved(moves):
        solver.can_try(state_of(moves), 1)  # ages its table
        goals = (Status.WON, Status.DRAWN)
        reached = (goal for goal in goals if solver.reaches(state_of(moves), goal, 10**12)[0])
        return next(reached, Status.LOST)

    def by_minimax(moves):
        replies = [status(moves + move) for move in game.moves(game.parse_position(moves))]
        return Status(Status.WON + Status.LOST - min(replies))

    status("")
    return dict(book.values())


def main():
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("out", type=Path)
    parser.add_argument("--stones", type=int, default=4, choices=range(1, 7))
    parser.add_argument("--game", default="connect4")
    options = parser.parse_args()
    book = solve_openings(qmcts.load_game(options.game), options.stones)
    lists = {
        name: " ".join(sorted(moves for moves in book if moves and book[moves] == status))
        for status, name in NAMES.items()
    }
    options.out.write_text(json.dumps(lists, indent=1) + "\n")
    print(f"{len(book) - 1} positions. The first side has {NAMES[book['']]}.")


if __name__ == "__main__":
    main()
