"""Fit Ur's scores by self-play, and write games/ur/weights.json. No solved value is used.

python benchmarks/ur_fit.py [--men 2 3 4 5 6 7] [--plies 300000] [--out FILE]

This is TD(λ) in batches: each round plays games by the score so far, and takes one Gauss-Newton
step towards their λ-returns, which have the luck of the dice taken out. games/ur/_score.py says
what the weights mean.
"""

import argparse
import json
import re
from pathlib import Path

import numpy as np

from qmcts.plugin import compiled

WEIGHTS = Path(__file__).parent.parent / "games" / "ur" / "weights.json"
CHANCES = np.array([1, 4, 6, 4, 1]) / 16
ROUNDS, LAMBDA, RANDOM_SHARE, RIDGE = 16, 0.9, 0.2, 0.3
# The first rounds learn from whole games. The last take short steps, to average out the noise.
FIRST_ROUNDS, LAST_ROUNDS, LAST_STEP = 3, 5, 0.4
LARGEST_WEIGHT, SCALE_UNIT, LONGEST_GAME = 63, 4096, 10_000


@compiled
def logit(weights, waiting, rolling):
    total = 0.0
    for i in range(16):
        if waiting[i]:
            for j in range(16):
                total += waiting[i] * weights[i, j] * rolling[j]
    return total


@compiled
def make_move(own, other, source, roll):
    """In place. Returns the square reached, or 0 if the move is not legal."""
    target = source + roll
    if not roll or target > 15 or (target < 15 and own[target]) or (target == 8 and other[8]):
        return 0
    own[source] -= 1
    own[target] = 1
    if 5 <= target <= 12 and other[target]:
        other[target], other[0] = 0, other[0] + 1
    return target


@compiled
def best_move(weights, own, other, roll, at_random):
    """The highest logit after any move, and the source of that move or of a random one."""
    best, chosen, moves = -np.inf, -1, 0
    mine, theirs = own.copy(), other.copy()
    for source in range(15):
        if own[source]:
            for square in range(16):
                mine[square], theirs[square] = own[square], other[square]
            target = make_move(mine, theirs, source, roll)
            if target:
                again, moves = target in (4, 8, 14), moves + 1
                value = -logit(weights, theirs, mine) if again else logit(weights, mine, theirs)
                value = 99.0 if mine.sum() == 1 else value
                if (at_random and np.random.randint(0, moves) == 0) or (
                    not at_random and value > best
                ):
                    chosen = source
                best = max(best, value)
    if not moves:
        best = logit(weights, own, other)
    return best, chosen


@compiled
def self_play(weights, scales, men, plies, decay, seed):
    """Before each roll: both sides, the stage, the waiting side's score, and its error."""
    np.random.seed(seed)
    room, size = plies + LONGEST_GAME, 0
    sides, stages = np.zeros((room, 2, 16), np.float32), np.zeros(room, np.int64)
    scores, errors, signs = np.zeros(room), np.zeros(room), np.zeros(room)
    while size < plies:
        own = np.zeros(16)
        own[0], own[15] = men, 1
        other, first, sign, stage = own.copy(), size, 1.0, 0
        while other.sum() > 1 and size < room:
            sides[size, 0], sides[size, 1], stages[size], signs[size] = other, own, stage, sign
            scores[size] = 1 / (1 + np.exp(-scales[stage] * logit(weights, other, own)))
            stage, roll = int(2 * men + 2 - own.sum() - other.sum()), np.random.binomial(4, 0.5)
            errors[size], source = 1 - scores[size], -1
            for face in range(5):
                at_random = np.random.random() < RANDOM_SHARE
                best, chosen = best_move(weights, own, other, face, at_random)
                errors[size] -= CHANCES[face] / (1 + np.exp(-scales[stage] * best))
                source = chosen if face == roll else source
            size += 1
            if source < 0 or make_move(own, other, source, roll) not in (4, 8, 14):
                own, other, sign = other, own, -sign
        later = 0.0
        for ply in range(size - 1, first - 1, -1):
            later = decay * later + signs[ply] * errors[ply]
            errors[ply] = signs[ply] * later
    return sides[:size], stages[:size], scores[:size], errors[:size]


def fit(men, is_crude, plies):
    weights, scales = np.zeros((16, 16)), np.ones(2 * men - 1)
    weights[:15, 15] = (np.arange(15) - 15) / 20  # a start: the race alone
    weights[15] = -weights[:, 15]
    free = np.full((16, 16), not is_crude)
    free[15] = free[:, 15] = True
    by_stage = np.eye(len(scales), dtype=np.float32)[:, len(scales) if is_crude else 1 :]
    for number in range(ROUNDS):
        decay = 1.0 if number < FIRST_ROUNDS else LAMBDA
        sides, stages, scores, errors = self_play(weights, scales, men, plies, decay, number)
        pairs = (sides[:, 0, :, None] * sides[:, 1, None, :])[:, free]
        logits = pairs @ weights[free].astype(np.float32)
        slopes = np.hstack([pairs, by_stage[stages] * logits[:, None]])
        slopes *= (scales[stages] * scores * (1 - scores))[:, None]
        normal = slopes.T @ slopes + RIDGE * np.eye(slopes.shape[1])
        step = np.linalg.solve(normal, slopes.T @ errors.astype(np.float32))
        step *= LAST_STEP if number >= ROUNDS - LAST_ROUNDS else 1
        weights[free] += step[: free.sum()]
        scales *= np.exp(by_stage @ step[free.sum() :])
    unit = np.abs(weights).max() / LARGEST_WEIGHT
    return {
        "weights": np.rint(weights / unit).astype(int).tolist(),
        "scales": np.rint(scales * unit * SCALE_UNIT).astype(int).tolist(),
    }


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--men", type=int, nargs="+", default=range(2, 8), choices=range(2, 8))
    parser.add_argument("--plies", type=int, default=300_000, help="of self-play, in each round")
    parser.add_argument("--out", type=Path, default=WEIGHTS)
    options = parser.parse_args()
    scores = json.loads(options.out.read_text()) if options.out.exists() else {}
    for men in options.men:
        for name in ("full", "crude"):
            scores.setdefault(name, {})[str(men)] = fit(men, name == "crude", options.plies)
            text = json.dumps(scores, indent=1, sort_keys=True)
            rows = re.sub(r"\[[-\d,\s]+\]", lambda row: str(json.loads(row[0])), text)
            options.out.write_text(rows + "\n")
            print(f"Fitted the {name} score for {men} men.", flush=True)


if __name__ == "__main__":
    main()
