"""How often a player plays a `bm` move and no `am` move in EPD suites, with a new engine each time.

    python benchmarks/chess_suites.py studies hard-endings.epd real-endgames.epd --out suites.jsonl

`studies` names three pawn endings that need a long look ahead. Each miss is printed as it comes.
A suite is broken down by its `id` where positions share one.
"""

import argparse
import statistics
from collections import Counter
from pathlib import Path

import chess
from resumable import Results, add_arguments

from qmcts import Engine

STUDIES = (
    '5k2/8/8/8/8/2P5/8/3K4 w - - bm Kc2; id "key squares";',
    '7K/8/k1P5/7p/8/8/8/8 w - - bm Kg7; id "Reti";',
    '8/k7/3p4/p2P1p2/P2P1P2/8/8/K7 w - - bm Kb1; id "Lasker and Reichhelm";',
)


def answer(job):
    spec, line, seed = job
    board, operations = chess.Board.from_epd(line)
    analysis = Engine("chess", spec, seed=seed).decide(board)
    move = chess.Move.from_uci(analysis.move)
    return {
        "id": operations.get("id"),
        "move": board.san(move),
        "right": move in operations.get("bm", [move]) and move not in operations.get("am", []),
        # The search that has no circuit is the one whose method names no player.
        "circuit": analysis.method.startswith(spec.partition(":")[0]),
        "points": next(arm.points for arm in analysis.arms if arm.move == analysis.move),
    } | {key: getattr(analysis, key) for key in ("decided_by", "depth", "nodes", "seconds")}


def share(rows, key):
    count = sum(row[key] for row in rows)
    return f"{count} of {len(rows)} ({count / len(rows):.1%})"


def run_suite(name, spec, results, arguments):
    lines = STUDIES if name == "studies" else Path(name).read_text().splitlines()
    lines = [line for line in lines if line.strip() and (arguments.only or "") in line]
    jobs = [(spec, line, arguments.seed) for line in lines[: arguments.positions]]
    rows, title = [], f"{spec} {Path(name).name}"
    for (_, line, _), row in results.run(answer, jobs, arguments.workers):
        rows.append(row)
        if name == "studies" or not row["right"]:
            print(
                f"{'found' if row['right'] else 'missed'}: {line} played {row['move']}, "
                f"{row['points']} cp, depth {row['depth']}, by {row['decided_by']}",
                flush=True,
            )
        if len(rows) % 25 == 0 and len(rows) < len(jobs):
            print(f"so far {share(rows, 'right')}", flush=True)
    if not rows:
        print(f"{title}: no position")
        return
    print(f"{title}: right {share(rows, 'right')}, through the circuit {share(rows, 'circuit')}")
    for group, size in sorted(Counter(row["id"] for row in rows if row["id"]).items()):
        if size > 1:
            print(f"  {group}: {share([row for row in rows if row['id'] == group], 'right')}")
    deciders = Counter(row["decided_by"] for row in rows).most_common()
    depth = statistics.median(row["depth"] or 0 for row in rows)
    speed = sum(row["nodes"] for row in rows) / sum(row["seconds"] for row in rows)
    print("  decided by " + ", ".join(f"{what} {count}" for what, count in deciders))
    print(f"  median depth {depth:g}, {speed:,.0f} nodes a second", flush=True)


def main():
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("suites", nargs="+", help="EPD files, or `studies`")
    parser.add_argument("--positions", type=int, help="only so many from the top of each suite")
    parser.add_argument("--only", help="only the lines that hold this text")
    parser.add_argument("--seed", type=int, default=0)
    add_arguments(parser)
    arguments = parser.parse_args()
    results = Results(arguments.out)
    for spec in arguments.player:
        for name in arguments.suites:
            run_suite(name, spec, results, arguments)


if __name__ == "__main__":
    main()
