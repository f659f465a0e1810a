"""Records what this checkout promises. Run it in a release, before changing anything:

PYTHONPATH=tests python -m released.record COMMIT
"""

import json
import sys

from released import surface
from serving import serving

from qmcts.uci._options import declarations

# Each folder is written by its command, and the JSON that the command printed is kept beside it.
STORED = {
    "match": "compare chess adaptive random --calls 60,90 --games 2 --ending KQK",
    "openings": "compare tictactoe uct random --calls 50 --games 2 --openings {data}/solved.txt",
    "accuracy": "compare tictactoe uct random --calls 50 --file {data}/solved.txt",
    "sweep": "sweep gap --values 0.1,0.05 --selectors adaptive,track --runs 3",
    "noise": "sweep noise --values 0,0.3 --gap 0.1 --runs 3",
    "positions": "sweep tictactoe --file {data}/solved.txt --selectors track --runs 2",
}
ORACLE = "oracle tictactoe --position 1234576"


def describe_surface():
    with serving("--seed", "1") as server:
        routes = [[*asked, surface.reply_fields(server, *asked)] for asked in surface.REQUESTS]
    return {
        "names": surface.names(),
        "results": {expression: surface.attributes(expression) for expression in surface.RESULTS},
        "games": {name: surface.game_options(name) for name in ("tictactoe", "connect4", "chess")},
        "flags": surface.flags(),
        "uci": declarations(),
        "json": {command: surface.json_fields(command) for command in surface.COMMANDS},
        "routes": routes,
        "stored": STORED,
    }


def store_files(folder):
    for name, command in STORED.items():
        printed = surface.output_of(command, "--seed", 1, "--workers", 1, "--out", folder / name)
        (folder / f"{name}.jsonl").write_text(printed)
        for unneeded in [*(folder / name).glob("*.png"), *(folder / name).glob(".lock")]:
            unneeded.unlink()
    for suffix in (".json", ".qasm"):
        surface.output_of(ORACLE, "--export", folder / f"oracle{suffix}")
    (folder / "oracle.jsonl").write_text(surface.output_of(ORACLE))


if __name__ == "__main__":
    folder = surface.DATA / sys.argv[1]
    folder.mkdir()
    store_files(folder)
    text = json.dumps(describe_surface(), separators=(",", ":"))
    (folder / "surface.json").write_text(text.replace('"qmcts.', '\n"qmcts.') + "\n")
