"""Positions for `chess_fit.py`, from games that Stockfish plays against itself, with its scores.

    python benchmarks/chess_labels.py /usr/games/stockfish labels.bin --syzygy SYZYGY --seed 1
    python benchmarks/chess_labels.py exact endings.bin --positions 2000000
    python benchmarks/chess_labels.py /usr/games/stockfish fresh.epd --seed 100 --openings 2000

Games start from the usual position after a few random moves, or from a random ending. Beside each
position of a game, one that is a few random moves off it is labelled too, since a search sees
mostly those. Only a position in which a careful playout would stop is kept.

The file is a run of `ROW`s, and a second run adds to it. With `exact` in Stockfish's place, the
positions are of the `ENDINGS`, and `mate_distance.py` labels them. `--openings` writes openings for
matches instead: endings from Stockfish's games in which one side has a small lead.
"""

import argparse
import re
import subprocess
import threading
from functools import partial
from pathlib import Path
from random import Random

import chess
import mate_distance
import numpy as np
from qmcts_games.chess.squares._bitboards import (
    CLOCK,
    COUNTERS,
    anywhere,
    encode,
    occupied,
    popcount,
)
from qmcts_games.chess.squares._careful import winning_moves
from qmcts_games.chess.squares._compiling import for_numba
from qmcts_games.chess.squares._movegen import MAX_MOVES, legal_moves, union
from qmcts_games.chess.squares._moves import _board as board_of
from qmcts_games.chess.squares._moves import list_moves, make_move

from qmcts.plugin import compiled

ROW = np.dtype([("board", "<i8", COUNTERS), ("score", "<i2"), ("ply", "<i2")])
"""The score is for the side to move, in centipawns."""
OFF_THE_GAME, EXACT = -1, -2  # in place of a ply
ENDINGS = {
    "Q": 1,
    "R": 1,
    "P": 2,
    "BB": 1,
    "BN": 3,
    "Qr": 3,
    "Rn": 4,
    "Rb": 2,
    "Qn": 0.5,
    "Qb": 0.5,
}
"""The men beside the kings, and their shares."""
MATE = 30_000
"""A score, less the moves to the mate. A win by the tables is about half of this."""
ANSWER = re.compile(rb"score (cp|mate) (-?\d+)[^\n]*\nbestmove (\w+)")
GAMES_AT_ONCE = 10_000
PIECES = {chess.KNIGHT: 3, chess.BISHOP: 3, chess.ROOK: 5, chess.QUEEN: 9}


def random_ending(dice):
    """Mostly of like forces. The pawns stand as they might after a game, often head to head."""
    while True:
        counts = dice.choices(range(5), [27, 42, 20, 8, 3], k=2)
        armies = [dice.choices([*PIECES], [27, 30, 31, 12], k=count) for count in counts]
        lead = sum(map(PIECES.get, armies[0])) - sum(map(PIECES.get, armies[1]))
        if dice.random() < (1, 0.5, 0.4, 0.25, 0.15, 0.04)[min(abs(lead), 5)]:
            break
    board, density = chess.Board(None), 0 if dice.random() < 0.06 else dice.uniform(0.1, 0.9)
    for file in (file for file in range(8) if dice.random() < density):
        low, high = dice.choices(range(1, 7), [30, 26, 24, 13, 5, 2], k=2)
        high = low + 1 if low < 6 and dice.random() < 0.3 else 7 - high
        # The side that has less in pieces gets more pawns.
        for colour, rank, odds in ((chess.WHITE, low, -lead), (chess.BLACK, high, lead)):
            if dice.random() < 0.78 + 0.1 * odds:
                board.set_piece_at(chess.square(file, rank), chess.Piece(chess.PAWN, colour))
    for colour, army in zip(chess.COLORS, armies, strict=True):
        for kind in (chess.KING, *army):
            while True:
                rank = min(dice.randrange(8), dice.randrange(10)) ^ (0 if colour else 7)
                if not board.piece_at(square := chess.square(dice.randrange(8), rank)):
                    break
            board.set_piece_at(square, chess.Piece(kind, colour))
    is_playable = not board.was_into_check() and not board.is_check() and any(board.legal_moves)
    return board if is_playable else random_ending(dice)


def state_of(board):
    return np.frombuffer(encode(board).to_bytes(8 * COUNTERS + 8, "little"), np.int64)


def new_games(count, rng):
    states, dice = np.tile(state_of(chess.Board()), (count, 1)), Random(int(rng.integers(2**31)))
    wander(states, rng.integers(4, 10, count), rng.integers(2**31))
    for game in np.flatnonzero(rng.random(count) > 0.08):
        states[game] = state_of(random_ending(dice))
    return states


@partial(for_numba, result=(0, 0, 0))
def facts(board):
    legal = legal_moves(board)
    rests = ~anywhere(union(winning_moves(board, legal)))
    return popcount(occupied(board)), legal.can_move & 1, rests & 1


@compiled
def survey(states):
    """For each: its men, whether it has a move, and whether a careful playout stops there."""
    found = np.empty((3, len(states)), np.int64)
    for row, state in enumerate(states):
        found[:, row] = facts(board_of(state))
    return found


@compiled
def wander(states, plies, seed):
    """Plays random moves that mostly hang no piece, and then any that win material."""
    np.random.seed(seed)
    moves, scores = np.empty(MAX_MOVES, np.int64), np.empty(MAX_MOVES, np.int64)
    for row, state in enumerate(states):
        for ply in range(plies[row] + 4):
            count = list_moves(state, moves, scores)
            if count == 0 or (ply >= plies[row] and survey(states[row : row + 1])[2, 0]):
                break
            choice = np.random.randint(count)
            if ply >= plies[row]:
                choice = scores[:count].argmax()
            elif scores[choice] < 0:
                choice = np.random.randint(count)
            make_move(state, moves[choice], state)


@compiled
def play(states, moves):
    for row, state in enumerate(states):
        make_move(state, moves[row], state)


@compiled
def write_fens(states, letters, lines):
    """With the side to move as White, and a 1 for each empty square."""
    for row, state in enumerate(states):
        board, line = board_of(state), lines[row]
        for square in range(64):
            kind = 0
            for place in range(1, 6):
                kind += (state[place] >> square & 1) * (0, 1, 2, 3, 4, 6)[place]
            line[9 * (7 - square // 8) + square % 8] = letters[kind + 8 * (board.own >> square & 1)]
        for place, corner in enumerate((7, 0, 63, 56)):
            if board.rights >> corner & 1:
                line[74 + place] = letters[(14, 15, 6, 7)[place]]
        for file in range(8):
            if board.rights >> 40 + file & 1:
                line[79], line[80] = ord("a") + file, ord("6")


def fens(states):
    blank = b"/".join([b"1" * 8] * 8) + b" w ~~~~ -~ 0 1\n"
    lines = np.tile(np.frombuffer(blank, np.uint8), (len(states), 1))
    write_fens(states, np.frombuffer(b"1pnbr?kq?PNBR?KQ", np.uint8), lines)
    text = lines.tobytes().replace(b"~~~~", b"-").replace(b"~", b"")
    for run in range(8, 1, -1):
        text = text.replace(b"1" * run, b"%d" % run)
    return text.splitlines()


def move_number(text):
    squares = text[0] - 97 | text[1] - 49 << 3 | text[2] - 97 << 6 | text[3] - 49 << 9
    return squares | b"??nbrq".index(text[4:]) << 12


def ask(stockfish, states, depth):
    """Its scores and its moves. A `go` waits for the search before it, so all are sent at once."""
    script = b"".join(b"position fen %b\ngo depth %d\n" % (fen, depth) for fen in fens(states))
    threading.Thread(target=stockfish.stdin.write, args=(script,), daemon=True).start()
    chunks, answered = [b""], 0
    while answered < len(states) or not chunks[-1].endswith(b"\n"):
        tail = chunks[-1][-7:]
        chunks.append(stockfish.stdout.read(1 << 16))
        if not chunks[-1]:
            raise SystemExit("Stockfish has stopped")
        answered += (tail + chunks[-1]).count(b"bestmove")
    answers = ANSWER.findall(b"".join(chunks))
    scores = np.array([int(number) for _, number, _ in answers])
    is_mate = np.array([unit == b"mate" for unit, _, _ in answers])
    moves = np.array([move_number(move) for _, _, move in answers])
    return np.where(is_mate, MATE * np.sign(scores) - scores, scores), moves


def labelled(stockfish, depth, rng, at_once):
    """Yields the `ROW`s of one move in every game."""
    games, plies = new_games(at_once, rng), np.zeros(at_once, int)
    lead = np.zeros(at_once, int)
    while True:
        off = games[(plies > 0) & (rng.random(at_once) < np.where(lead < 300, 1, 0.3))]
        wander(off, rng.integers(1, 4, len(off)), rng.integers(2**31))
        off = off[survey(off)[1:].all(axis=0)]
        while len(ended := np.flatnonzero(survey(games)[1] == 0)):
            games[ended], plies[ended] = new_games(len(ended), rng), 0
        states = np.concatenate([games, off])
        scores, moves = ask(stockfish, states, depth)
        rows = np.zeros(len(states), ROW)
        rows["board"], rows["score"] = states[:, :COUNTERS], scores
        rows["ply"] = np.concatenate([plies, np.full(len(off), OFF_THE_GAME)])
        yield rows[survey(states)[2] == 1]
        play(games, moves)
        plies += 1
        # A game that is decided, or goes nowhere, has little more to teach.
        lead, clock = abs(scores[:at_once]), games[:, COUNTERS] & CLOCK
        chance = (0.1 * (lead > 350) + 0.2 * (lead > 550)) * np.where(plies < 3, 2.5, 1)
        chance += 0.05 * (lead < 15) * (plies > 20)
        chance += 0.1 * (clock > 16) + 0.3 * (survey(games)[0] < 4)
        ended = np.flatnonzero(rng.random(at_once) < chance)
        games[ended], plies[ended] = new_games(len(ended), rng), 0


def exactly_labelled(total, endings, rng):
    for men in endings:
        count = int(total * ENDINGS[men] / sum(ENDINGS.values())) + 1
        squares, sides, plies = mate_distance.sample(f"Kk{men}", count, rng)
        rows = np.zeros(count, ROW)
        for man, bits in zip(f"Kk{men}", (1 << (squares ^ 56 * sides[:, None])).T, strict=True):
            rows["board"][:, 0] |= bits * (sides == man.islower())
            for place in {"p": [1], "n": [2], "b": [3], "r": [4], "q": [3, 4], "k": [5]}[
                man.lower()
            ]:
                rows["board"][:, place] |= bits
        mates = (MATE - (plies + 1) // 2) * np.where(plies % 2, 1, -1)
        rows["score"], rows["ply"] = np.where(plies == mate_distance.DRAWN, 0, mates), EXACT
        yield rows[survey(rows["board"].copy())[1:].all(axis=0)]


def write_openings(batches, count, path):
    lines = {}
    while len(lines) < count:
        rows = next(batches)
        men, lead = survey(rows["board"].copy())[0], abs(rows["score"])
        rows = rows[(rows["ply"] % 40 == 12) & (men >= 7) & (men <= 16) & (abs(lead - 110) < 70)]
        lines |= dict.fromkeys(fens(rows["board"].copy()))
    path.write_bytes(b"".join(fen + b"\n" for fen in [*lines][:count]))


def main():
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("stockfish")
    parser.add_argument("out", type=Path)
    parser.add_argument("--syzygy", help="a folder of tables, for Stockfish to consult")
    parser.add_argument("--positions", type=int, default=10_000_000)
    parser.add_argument("--openings", type=int)
    parser.add_argument("--only", nargs="+", choices=ENDINGS, default=[*ENDINGS], help="for exact")
    parser.add_argument("--depth", type=int, default=4)
    parser.add_argument("--seed", type=int, default=1)
    arguments = parser.parse_args()
    rng = np.random.default_rng(arguments.seed)
    if arguments.stockfish == "exact":
        with arguments.out.open("ab") as out:
            return out.writelines(
                map(bytes, exactly_labelled(arguments.positions, arguments.only, rng))
            )
    pipes = {"stdin": subprocess.PIPE, "stdout": subprocess.PIPE, "bufsize": 0}
    with subprocess.Popen([arguments.stockfish], **pipes) as stockfish:
        stockfish.stdin.write(b"setoption name Hash value 4\n")
        if arguments.syzygy:
            stockfish.stdin.write(f"setoption name SyzygyPath value {arguments.syzygy}\n".encode())
        at_once = min(GAMES_AT_ONCE, arguments.openings or arguments.positions)
        batches, written = labelled(stockfish, arguments.depth, rng, at_once), 0
        if arguments.openings:
            return write_openings(batches, arguments.openings, arguments.out)
        with arguments.out.open("ab") as out:
            while written < arguments.positions:
                written += out.write(next(batches).tobytes()) // ROW.itemsize
                out.flush()
        print(f"{written:,} positions")


if __name__ == "__main__":
    main()
