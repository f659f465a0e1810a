"""Fits the network of the chess score to files from `chess_labels.py`.

    python benchmarks/chess_fit.py labels.bin endings.bin --exclude *.epd --out network.npz

It minimises the squared error of a squashed score by Adam, and rounds the weights to bytes. In the
last tenth of the steps the error is that of the rounded weights. The end of the first file is held
out. No position of an `--exclude` file is used, whichever way its board is turned.
"""

import argparse
from functools import partial
from pathlib import Path

import chess
import numba
import numpy as np
from chess_labels import EXACT, MATE, ROW, board_of, state_of
from numba.cpython.unsafe.numbers import trailing_zeros
from qmcts_games.chess.squares._bitboards import COUNTERS
from qmcts_games.chess.squares._compiling import for_numba
from qmcts_games.chess.squares._features import COUNTS, ENDINGS, KINDS, Features, features
from qmcts_games.chess.squares._movegen import legal_moves
from qmcts_games.chess.squares._network import FIRST_ROWS, OUTPUT_SHIFT, TOP

from qmcts.plugin import compiled

NEURONS, BATCH, RATE, DECAY = 128, 4096, 0.002, 0.01
HALF_WON = 400.0  # the lead at which the squashed score is halfway to a win
EXACT_WEIGHT = 20.0  # a won position's label is on the flat of the curve, so it needs more weight
VALUES = np.array([100, 150, 320, 330, 500, 950, 0])  # of the `KINDS`, for labels only
OUTPUT_UNIT = (TOP + 1) / TOP**2 * HALF_WON * 2**OUTPUT_SHIFT
MOST_ROWS = 32 + len(COUNTS)
EXAMPLE = np.dtype(
    [("rows", "i2", MOST_ROWS), ("size", "i2"), ("ending", "i2"), ("lead", "f4"), ("weight", "f4")]
)
F = np.float32
fast = numba.njit(fastmath=True, error_model="numpy")


@partial(for_numba, result=Features((0,) * KINDS, (0,) * len(COUNTS), 0))
def features_of(board):
    return features(board, legal_moves(board))


@compiled
def label(score, material):
    """Stockfish's scores for a won game are wild. They are bent under a ceiling that grows with
    the winner's material, and a known mate is worth more for each move by which it is nearer.
    """
    ceiling = max(500, 720 + np.sign(score) * material / 2)
    if abs(score) > MATE - 100:
        return np.sign(score) * (ceiling + 16 * (15 - (MATE - abs(score))))
    return ceiling * np.tanh(score / ceiling)


@compiled
def describe(rows, examples):
    for place, example in enumerate(examples):
        row = rows[place]
        seen, size, material = features_of(board_of(row["board"])), 0, 0
        for count, value in enumerate(seen.counts):
            example["rows"][size], size = FIRST_ROWS[count] + value, size + 1
        for kind, men in enumerate(seen.men):
            while men:
                example["rows"][size], size = 64 * kind + trailing_zeros(men), size + 1
                material += VALUES[kind] if kind < len(VALUES) else -VALUES[kind - len(VALUES)]
                men &= men - 1
        example["size"], example["ending"] = size, seen.ending
        example["lead"] = label(row["score"], material)
        is_sure = row["ply"] == EXACT and not seen.men[0] | seen.men[1] | seen.men[7] | seen.men[8]
        is_one_sided = seen.ending % 4 == 0 or seen.ending < 4
        example["weight"] = EXACT_WEIGHT if is_sure and is_one_sided else 1


@fast
def squashed(lead):
    """With its slope. It never goes flat, so that a won game still shows the way."""
    size = abs(lead) + HALF_WON
    return lead / size + lead / 8000, HALF_WON / size**2 + 1 / 8000


@fast
def backpropagate(examples, hidden, output, hidden_slopes, output_slopes):
    """Adds to the slopes, and returns the mean loss."""
    active, slopes, loss = np.empty(NEURONS, F), np.empty(NEURONS, F), 0.0
    for example in examples:
        rows, ending, lead = example["rows"][: example["size"]], example["ending"], F(0)
        active[:] = 0
        for row in rows:
            for n in range(NEURONS):
                active[n] += hidden[np.uint16(row), n]
        for n in range(NEURONS):
            active[n] = min(max(active[n], F(0)), F(1))
            lead += active[n] * active[n] * output[ending, n]
        guess, slope = squashed(HALF_WON * lead)
        error = guess - squashed(example["lead"])[0]
        loss += example["weight"] * error**2
        step = F(example["weight"] * error * slope * HALF_WON)
        for n in range(NEURONS):
            output_slopes[ending, n] += step * active[n] * active[n]
            slopes[n] = F(2) * step * active[n] * output[ending, n] if active[n] < 1 else F(0)
        for row in rows:
            for n in range(NEURONS):
                hidden_slopes[np.uint16(row), n] += slopes[n]
    return loss / len(examples)


@fast
def adam(weights, slopes, means, squares, rate, limit):
    for i in range(len(weights)):
        # The tiny terms keep an unused weight's moments from denormal numbers, which are slow.
        means[i] = F(0.9) * means[i] + F(0.1) * slopes[i] + F(1e-20)
        squares[i] = F(0.999) * squares[i] + F(0.001) * slopes[i] * slopes[i] + F(1e-20)
        step = means[i] / (np.sqrt(squares[i]) + F(1e-4)) + F(DECAY) * weights[i]
        weights[i], slopes[i] = min(max(weights[i] - rate * step, -limit), limit), 0


def fit(examples, held_out, epochs, rng):
    """The output weights are learnt as a part that all endings share, plus each one's own."""
    hidden = rng.normal(0, 0.04, (FIRST_ROWS[-1], NEURONS)).astype(F)
    hidden[FIRST_ROWS[-2] :] += 0.3  # One row of the last count is always on, as a bias.
    output = np.zeros((ENDINGS + 1, NEURONS), F)
    output[-1] = rng.normal(0, 0.1, NEURONS)
    layers = [np.stack([weights, *[0 * weights] * 3]) for weights in (hidden, output)]
    (hidden, hidden_slopes, *_), (output, output_slopes, *_) = layers
    batches = np.array_split(examples, -(-len(examples) // BATCH))
    step, steps = 0, epochs * len(batches)

    def rounded():
        own = np.clip(np.rint(OUTPUT_UNIT * (output[:-1] + output[-1])), -127, 127)
        return np.rint(TOP * hidden), own

    def weights(is_rounded):
        if not is_rounded:
            return hidden, output[:-1] + output[-1]
        return (whole / F(unit) for whole, unit in zip(rounded(), (TOP, OUTPUT_UNIT), strict=True))

    for epoch in range(epochs):
        loss = 0
        for batch in rng.permutation(len(batches)):
            step += 1
            now = weights(is_rounded=step > 0.9 * steps)
            loss += backpropagate(batches[batch], *now, hidden_slopes, output_slopes)
            output_slopes[-1] = output_slopes[:-1].sum(axis=0)
            rate = F(RATE * min(step / 200, 1) * (1 - step / steps))
            for layer, limit in zip(layers, (1, 63 / OUTPUT_UNIT), strict=True):
                adam(*layer.reshape(4, -1), rate, F(limit))
        unseen = backpropagate(held_out, *weights(True), hidden.copy(), output.copy())
        print(
            f"epoch {epoch + 1}: loss {loss / len(batches):.5f}, held out {unseen:.5f}", flush=True
        )
    return [whole.astype(np.int8) for whole in rounded()]


def keys_of(boards):
    """Of the men alone."""
    salts = np.random.default_rng(0).integers(2**62, size=COUNTERS - 1) | 1
    words = boards[:, :-1] * salts
    return ((words ^ words >> 32) * salts).sum(axis=1)


def published(paths):
    flips = [chess.flip_vertical, chess.flip_horizontal, chess.flip_diagonal]
    lines = [line for path in paths for line in path.read_text().splitlines() if line.strip()]
    boards = [chess.Board(), *(chess.Board(" ".join(line.split()[:2])) for line in lines)]
    for flip in flips:
        boards += [board.transform(flip) for board in boards]
    return keys_of(np.array([state_of(board)[:COUNTERS] for board in boards]))


def smooth_bishop_and_knight(rows, examples):
    """The distance to this mate is too ragged for a small network, and a search gets stuck wherever
    the network errs upwards. So the labels become their regression on the bare king's counts.

    Each diagonal towards the right corner then counts twice, or he is kept in the wrong one.
    """
    own, pawns, knights, diagonal, straight, kings = rows["board"].view(np.uint64).T[:-1]
    is_won = (np.bitwise_count(knights) == 1) & (np.bitwise_count(diagonal) == 1)
    is_won &= (pawns | straight == 0) & (abs(rows["score"]) > MATE // 6)
    side = (len(COUNTS) - 2) // 2
    for first, pieces in ((0, 0), (side, knights | diagonal)):
        chosen = np.flatnonzero(is_won & (own & ~kings == pieces))
        room, cornering, offset = (
            examples["rows"][chosen, count] - FIRST_ROWS[count]
            for count in (first + 1, first + side - 1, 2 * side)
        )
        (diagonals, steps_back), distance = (
            np.divmod(cornering - 1, 2),
            np.maximum(*np.divmod(offset, 8)),
        )
        terms = np.stack([diagonals, steps_back, room, distance, np.ones(len(chosen))], axis=1)
        is_exact = rows["ply"][chosen] == EXACT
        if is_exact.any():
            weights = np.linalg.lstsq(terms[is_exact], examples["lead"][chosen[is_exact]])[0]
            examples["lead"][chosen] = terms @ weights + weights[0] * diagonals


def examples_of(rows):
    examples = np.zeros(len(rows), EXAMPLE)
    describe(rows, examples)
    smooth_bishop_and_knight(rows, examples)
    return examples


def main():
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("labels", nargs="+", type=Path)
    parser.add_argument("--out", type=Path, required=True)
    parser.add_argument("--exclude", nargs="+", type=Path, default=[], help="EPD files")
    parser.add_argument("--epochs", type=int, default=30)
    parser.add_argument("--seed", type=int, default=0)
    arguments = parser.parse_args()
    rng, files = (
        np.random.default_rng(arguments.seed),
        [np.fromfile(p, ROW) for p in arguments.labels],
    )
    size = min(200_000, len(files[0]) // 10)
    held_out, rows = files[0][-size:].copy(), np.concatenate([files[0][:-size], *files[1:]])
    del files
    kept = np.flatnonzero(~np.isin(keys_of(rows["board"]), published(arguments.exclude)))
    print(f"{len(kept):,} positions, and {len(rows) - len(kept):,} excluded")
    rows = rows[rng.permutation(kept)]
    hidden, output = fit(examples_of(rows), examples_of(held_out), arguments.epochs, rng)
    np.savez_compressed(arguments.out, hidden=hidden, output=output)


if __name__ == "__main__":
    main()
