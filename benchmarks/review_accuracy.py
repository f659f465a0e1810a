"""How many decisive moves `qmcts review` marks, how many of its marks are false, and its time.

python benchmarks/review_accuracy.py chess chess.jsonl [--fit]

The file is from review_games.py. A move changes the outcome if the judge's expected score falls by
0.3 or more, and it is sound if that falls by less than 0.05. Each game is one run of the command,
start-up included. --fit gives the constants that turn a lead in chess into an expected score.
"""

import argparse
import json
import statistics
import subprocess
import sys
import time
from pathlib import Path

import numpy as np
from scipy.optimize import curve_fit

from qmcts.selectors._trials import error_interval

DECISIVE, SOUND = 0.3, 0.05


def reviewed(game, line, options):
    command = [sys.executable, "-m", "qmcts", "review", game, "--json", *options]
    start = time.perf_counter()
    out = subprocess.check_output([*command, "--moves", " ".join(line["moves"])])
    seconds = time.perf_counter() - start
    moves = [row for row in map(json.loads, out.splitlines()) if "ply" in row]
    for row, best, played in zip(moves, line["best"], line["played"], strict=True):
        row |= {"true_loss": best - played, "true_value": played}
    return moves, seconds


def show_share(name, rows, test):
    count = sum(map(test, rows))
    low, high = error_interval(count, max(len(rows), 1))
    print(
        f"{name}: {count} of {len(rows)}, {count / max(len(rows), 1):.1%} ({low:.1%} to {high:.1%})"
    )


def fit(rows):
    def curve(lead, half_won, scale):
        wins, losses = (np.tanh((own - half_won) / (2 * scale)) for own in (lead, -lead))
        return 0.5 + (wins - losses) / 4

    leads, values = np.array([(r["points"], r["true_value"]) for r in rows if r["points"]]).T
    print("half won at {:.0f}, scale {:.0f}".format(*curve_fit(curve, leads, values, (100, 50))[0]))


def main():
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("game")
    parser.add_argument("file", type=Path)
    parser.add_argument("--fit", action="store_true")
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
        return row["true_loss"] < SOUND

    decisive = [row for row in rows if row["true_loss"] >= DECISIVE]
    print(f"{len(games)} games, {len(rows)} moves, {sum(row['exact'] for row in rows)} proven")
    show_share("moves that change the outcome, marked", decisive, is_marked)
    show_share("  as a mistake or a blunder", decisive, is_grave)
    show_share("marks on sound moves", [*filter(is_marked, rows)], is_sound)
    show_share("  of the mistakes and blunders", [*filter(is_grave, rows)], is_sound)
    show_share(
        "mistakes and blunders that do not change the outcome",
        [*filter(is_grave, rows)],
        lambda row: row["true_loss"] < DECISIVE,
    )
    show_share("sound moves, marked", [*filter(is_sound, rows)], is_marked)
    print(f"seconds a game: median {statistics.median(seconds):.1f}, most {max(seconds):.1f}")
    if options.fit:
        fit(rows)


if __name__ == "__main__":
    main()
