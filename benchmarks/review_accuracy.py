"""How many decisive moves `qmcts review` marks, how many of its marks are false, and its time.

python benchmarks/review_accuracy.py chess chess.jsonl

The file is from review_games.py. Each game is one run of the command, start-up included.

In Connect Four the judge is exact. In chess, Stockfish 15.1 wins half its games from a lead of one
pawn. So a move changes the outcome if it takes the mover from +1.5 or more to +0.5 or less, or from
-0.5 or more to -1.5 or less. It is sound if Lichess would not call it an inaccuracy.
"""

import argparse
import json
import math
import statistics
import subprocess
import sys
import time
from pathlib import Path

from qmcts.selectors._trials import error_interval

LEVEL, WON = 50, 150  # centipawns
LICHESS_SLOPE, LICHESS_INACCURACY = 0.00368208, 0.05


def judge(game, best, played):
    if game != "chess":
        return {"is_decisive": played < best, "is_sound": played == best}
    high, low = (math.tanh(LICHESS_SLOPE * lead / 2) / 2 for lead in (best, played))
    return {
        "is_decisive": (best >= WON and played <= LEVEL) or (best >= -LEVEL and played <= -WON),
        "is_sound": high - low < LICHESS_INACCURACY,
    }


def reviewed(game, line, options):
    command = [sys.executable, "-m", "qmcts", "review", game, "--json", *options]
    start = time.perf_counter()
    out = subprocess.check_output([*command, "--moves", " ".join(line["moves"])])
    seconds = time.perf_counter() - start
    moves = [row for row in map(json.loads, out.splitlines()) if "ply" in row]
    for row, best, played in zip(moves, line["best"], line["played"], strict=True):
        row |= judge(game, best, played) | {"judged": (best, played)}
    return moves, seconds


def show_share(name, rows, test):
    count = sum(map(test, rows))
    low, high = error_interval(count, max(len(rows), 1))
    print(
        f"{name}: {count} of {len(rows)}, {count / max(len(rows), 1):.1%} ({low:.1%} to {high:.1%})"
    )


def main():
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("game")
    parser.add_argument("file", type=Path)
    parser.add_argument("--keep", type=Path, help="write every move here, with the judge's values")
    options, others = parser.parse_known_args()
    lines = map(json.loads, options.file.read_text().splitlines())
    games, seconds = zip(*(reviewed(options.game, line, others) for line in lines), strict=True)
    rows = [row for moves in games for row in moves]
    if options.keep:
        options.keep.write_text(json.dumps(rows))

    def is_marked(row):
        return row["judgement"] is not None

    def is_grave(row):
        return row["judgement"] in ("mistake", "blunder")

    def is_sound(row):
        return row["is_sound"]

    decisive = [row for row in rows if row["is_decisive"]]
    print(f"{len(games)} games, {len(rows)} moves, {sum(row['exact'] for row in rows)} proven")
    show_share("moves that change the outcome, marked", decisive, is_marked)
    show_share("  as a mistake or a blunder", decisive, is_grave)
    show_share("marks on sound moves", [*filter(is_marked, rows)], is_sound)
    show_share("  of the mistakes and blunders", [*filter(is_grave, rows)], is_sound)
    show_share(
        "mistakes and blunders that do not change the outcome",
        [*filter(is_grave, rows)],
        lambda row: not row["is_decisive"],
    )
    show_share("sound moves, marked", [*filter(is_sound, rows)], is_marked)
    print(f"seconds a game: median {statistics.median(seconds):.1f}, most {max(seconds):.1f}")


if __name__ == "__main__":
    main()
