"""This checkout against another commit of qmcts, in pairs of games with the colours swapped.

    python benchmarks/against_commit.py HEAD~5 connect4 --player bestarm:time=1 --out match.jsonl
    python benchmarks/against_commit.py ../other chess --opponent uct:time=0.3 --openings ends.epd

The other commit plays in its own process, through `qmcts.Engine`. The rules are this checkout's.
A seed belongs to an opening and a colour, so with no clock, equal code scores exactly 50%.

Any commit from ced19a0 on will do, or another checkout's folder. `--opponent` gives the other side
a different player. A rerun goes on from the games in `--out`.
"""

import argparse
import json
import os
import shutil
import subprocess
import sys
import tempfile
from contextlib import contextmanager
from pathlib import Path

from resumable import Results

from qmcts import Engine, InputError, load_game
from qmcts.arena.match._openings import draw_openings
from qmcts.arena.match._statistics import paired_interval

ROOT = Path(__file__).resolve().parent.parent
# Each folder of the repository, and the package that it is installed as.
PACKAGES = {"qmcts": "qmcts", "games": "qmcts_games"}
# It is sent the moves, not the position's text, which would lose a game's history.
SERVER = """
import json, sys
from qmcts import Engine, load_game
game, playing = load_game(sys.argv[1]), None
for line in sys.stdin:
    seed, opening, moves = json.loads(line)
    if seed != playing:
        engine, playing = Engine(game, sys.argv[2], seed=seed), seed
    position = game.parse_position(opening)
    for move in moves:
        position = game.play(position, move)
    print(engine.decide(position).move, flush=True)
"""


def git(*arguments):
    run = subprocess.run(["git", "-C", ROOT, *arguments], capture_output=True, text=True)
    if run.returncode:
        raise InputError(f"git {arguments[0]} failed: {run.stderr.strip()}")
    return run.stdout.strip()


def resolve(other):
    """A checkout's full path, or a commit's hash: kept games must not follow a moving name."""
    if all(Path(other, folder).is_dir() for folder in PACKAGES):
        return Path(other).resolve()
    return git("rev-parse", "--verify", "--end-of-options", f"{other}^{{commit}}")


def export(source, target):
    """Copies the packages of a checkout or a commit to where Python can import them."""
    if not isinstance(source, Path):
        git("archive", "--output", target / "commit.zip", source, *PACKAGES)
        source = target / "commit"
        shutil.unpack_archive(target / "commit.zip", source)
    for folder, package in PACKAGES.items():
        shutil.copytree(source / folder, target / package)


@contextmanager
def other_engine(source, game, player):
    """Gives a function from a seed, an opening and the moves since, to the other side's move."""
    with tempfile.TemporaryDirectory() as folder:
        export(source, Path(folder))
        path = os.pathsep.join(filter(None, [folder, os.environ.get("PYTHONPATH")]))
        command = [sys.executable, "-P", "-c", SERVER, game, player]
        pipes = {"stdin": subprocess.PIPE, "stdout": subprocess.PIPE, "text": True}
        with subprocess.Popen(command, env=os.environ | {"PYTHONPATH": path}, **pipes) as server:

            def ask(seed, opening, moves):
                print(json.dumps([seed, opening, moves]), file=server.stdin, flush=True)
                if move := server.stdout.readline().strip():
                    return move
                raise SystemExit(f"the engine of {source} has stopped")

            yield ask


def play(game, player, ask, opening, side, seed):
    """This checkout's score as `side`, and the moves. Side s has the seed `seed + s`."""
    engine = Engine(game, player, seed=seed + side)
    position, moves = game.parse_position(opening), []
    while (result := game.result(position)) is None:
        if game.turn(position) == side:
            move = engine.decide(position).move
        else:
            move = game.parse_move(position, ask(seed + 1 - side, opening, moves))
        position = game.play(position, move)
        moves.append(move)
    return result if game.turn(position) == side else 1 - result, " ".join(moves)


def openings_of(game, arguments):
    pairs = -(-arguments.games // 2)
    if arguments.openings is None:
        return draw_openings(game, pairs, arguments.seed, arguments.position, arguments.ending)
    lines = [*filter(str.strip, arguments.openings.read_text().splitlines())][:pairs]
    if len(lines) < pairs:
        raise InputError(f"{arguments.openings} has openings for only {2 * len(lines)} games")
    return [game.format_position(game.parse_position(line)) for line in lines]


def play_match(arguments):
    game, source = load_game(arguments.game), resolve(arguments.other)
    player, opponent = arguments.player, arguments.opponent or arguments.player
    openings, results, scores = openings_of(game, arguments), Results(arguments.out), []
    with other_engine(source, arguments.game, opponent) as ask:
        for number in range(arguments.games):
            pair, side = divmod(number, 2)
            setting = openings[pair], side, arguments.seed + 2 * pair
            job = str(source), arguments.game, player, opponent, *setting
            if results.get(job) is None:
                results.keep(job, play(game, player, ask, *setting))
            score, moves = results.get(job)
            scores.append(score)
            print(f"game {number} as {game.sides[side]}: {score:g} after {moves}", flush=True)
    low, high = paired_interval(scores)
    print(f"+{scores.count(1)} ={scores.count(0.5)} -{scores.count(0)}")
    print(f"score {sum(scores) / len(scores):.3f} ({low:.3f} to {high:.3f})")


def main():
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("other", help="a commit of this repository, or a checkout's folder")
    parser.add_argument("game")
    parser.add_argument("--player", default="bestarm:time=1", help="this checkout's")
    parser.add_argument("--opponent", help="the other commit's player, if it is not the same")
    parser.add_argument("--games", type=int, default=200)
    start = parser.add_mutually_exclusive_group()
    start.add_argument("--openings", type=Path, help="a file with one position a line")
    start.add_argument("--position", help="draw the openings by random moves from here")
    start.add_argument("--ending", help="draw them from a chess ending, such as KRK")
    parser.add_argument("--seed", type=int, default=1)
    parser.add_argument("--out", help="a file that keeps the games; a rerun goes on from it")
    arguments = parser.parse_args()
    if arguments.games < 1:
        parser.error("--games must be at least 1")
    try:
        play_match(arguments)
    except (InputError, FileNotFoundError) as error:
        parser.error(str(error))


if __name__ == "__main__":
    main()
