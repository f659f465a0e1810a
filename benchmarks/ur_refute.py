"""`particles`: the best classical player of Ur that we could think of, as ur_loss.py plays it.

It has the score, the policy and the cut of `paired`, and scores as many positions. But it plays no
separate games. It carries each move's whole distribution of positions forward a ply at a time, as a
particle filter does. So the first plies are exact; a position that is reached twice is scored once;
one that two moves reach alike cancels; and later dice are stratified. Hopeless moves are dropped on
the way. Tables of the score, and not of solved values, stand in for the kernel.
"""

from functools import cache

import numpy as np
from qmcts_games.ur._score import fitted_weights
from ur_solution import CHANCES, HOME, ROSETTES, SAFE, Sides

from qmcts.plugin import compiled
from qmcts.search._plan import plan_for
from qmcts.search._player import Player

# From ur_tune.py. It plays STRETCH times the plies of `paired`, with that many times fewer
# particles. A move is dropped once it is REACH behind, which shrinks e times in FADING plies.
STRETCH, REACH, FADING, LEAST_REACH = 1.0, 0.12, 8.0, 0.01


@compiled
def tabulate(logits, scales, homes, steps, captures, shared):
    """For each position before a roll, which is own · sides + other: where each roll leads, times 2
    and plus 1 if the turn passes; its score; and the mean of the scores that it leads to.
    """
    size = len(logits)
    leads_to, guesses = np.zeros((size * size, 5), np.int32), np.zeros(size * size)
    for own in range(1, size):
        for other in range(1, size):
            scale = scales[homes[own] + homes[other]]
            guesses[own * size + other] = 1 / (1 + np.exp(scale * logits[other, own]))
    means = guesses.copy()
    for own in range(1, size):
        for other in range(1, size):
            here = own * size + other
            means[here] = 0
            for roll in range(0 if shared[own] & shared[other] else 5):
                best, there = -np.inf, 2 * (other * size + own) + 1
                for place in range(steps.shape[2] if roll else 0):
                    reached, target = steps[own, roll, place]
                    left, again = captures[other, target], target in ROSETTES
                    logit = -logits[left, reached] if again else logits[reached, left]
                    if reached >= 0 and (left == other or target != SAFE) and logit > best:
                        best = logit
                        there = (
                            2 * (reached * size + left)
                            if again
                            else 2 * (left * size + reached) + 1
                        )
                leads_to[here, roll] = there
                means[here] += CHANCES[roll] * for_mover(guesses, there)
    return leads_to, guesses, means


@cache
def tables(men, score):
    sides, fitted = Sides(men), fitted_weights(score, men)
    rows = np.array([[*map(side.count, range(HOME)), 1] for side in sides.sides])
    logits = rows @ np.array(fitted["weights"], float) @ rows.T
    rules = sides.homes, sides.steps, sides.captures, sides.shared
    return sides, *tabulate(logits, np.array(fitted["scales"]) / 4096, *rules)


@compiled
def whole_playouts(leads_to, guesses):
    """The exact mean of a whole playout from each position. It is a judge, and no player's."""
    values, change = guesses.copy(), 1.0
    while change > 1e-6:
        change = 0.0
        for here in range(len(values)):
            if leads_to[here, 0]:
                mean = 0.0
                for roll in range(5):
                    mean += CHANCES[roll] * for_mover(values, leads_to[here, roll])
                change, values[here] = max(change, abs(mean - values[here])), mean
    return values


@compiled
def thinned(keys, weights, live, room, offset):
    """Merge equal positions, and keep about `room` of them by systematic resampling. A position
    matters as much as the live moves differ in reaching it.
    """
    order, size = np.argsort(keys), 0
    merged, sums = np.empty(len(keys), np.int64), np.zeros_like(weights)
    for place in order:
        size += size == 0 or merged[size - 1] != keys[place]
        merged[size - 1] = keys[place]
        for arm in live:
            sums[size - 1, arm] += weights[place, arm]
    matters, likeliest = np.empty(size), np.empty(size, np.int64)
    for place in range(size):
        low, high = np.inf, -np.inf
        for arm in live:
            low = min(low, sums[place, arm])
            if sums[place, arm] > high:
                high, likeliest[place] = sums[place, arm], arm
        matters[place] = high - low
    level = 1e-300
    for _ in range(6 if size > room else 0):  # Those above the level are all kept.
        sure = matters >= level if level > 1e-300 else matters < 0
        level = max(matters[~sure].sum() / max(room - sure.sum(), 1), 1e-299)
    kept, kept_weights, count = np.empty(size, np.int64), np.zeros((size, weights.shape[1])), 0
    for stratum in live:
        for place in range(size):
            chance = min(matters[place] / level, 1.0)
            if likeliest[place] == stratum and chance > 0:
                offset += chance
                if offset >= 1:
                    offset, kept[count] = offset - 1, merged[place]
                    for arm in live:
                        kept_weights[count, arm] = sums[place, arm] / chance
                    count += 1
    return kept[:count], kept_weights[:count]


@compiled
def choose(leads_to, guesses, means, size, keys, budget, plies, reach, offsets):
    """A key is a position, whose lowest bit says that the opponent is to roll."""
    weights, values, live = np.eye(len(keys)), np.zeros(len(keys)), np.arange(len(keys))
    for arm, key in enumerate(keys):
        values[arm] = for_mover(guesses, key)
    for ply in range(plies):
        keys, weights = thinned(keys, weights, live, budget // (plies - ply), offsets[ply])
        budget -= len(keys)
        following, shares = (
            np.empty(5 * len(keys), np.int64),
            np.zeros((5 * len(keys), len(values))),
        )
        count = 0
        for place, key in enumerate(keys):
            # Scoring a position replaces its guess by the mean guess after its rolls.
            for arm in live:
                values[arm] += weights[place, arm] * (
                    for_mover(means, key) - for_mover(guesses, key)
                )
            for roll in range(5 if (key >> 1) % size else 0):
                following[count] = leads_to[key >> 1, roll] ^ (key & 1)
                for arm in live:
                    shares[count, arm] = weights[place, arm] * CHANCES[roll]
                count += 1
        keys, weights = following[:count], shares[:count]
        behind = values[live].max() - values[live]
        live = live[behind <= max(reach * np.exp(-ply / FADING), LEAST_REACH)]
        if len(live) == 1 or not count:
            break
    return live[values[live].argmax()]


@compiled
def for_mover(table, key):
    return 1 - table[key >> 1] if key & 1 else table[key >> 1]


def best_move(game, position, calls, seed):
    sides, *scored = tables(game.men, game._score_name)
    size, moves, keys = len(sides.sides), game.moves(position), []
    for move in moves:
        reached = game.play(position, move, 0)
        own, other = (sides.place_of(row) for row in (reached.own, reached.other))
        keys.append(2 * (own * size + other) + (reached.side != position.side))
    plies = 1 + plan_for(game, position, Player("paired", calls=calls)).playouts.horizon
    offsets = np.random.default_rng(seed).random(round(STRETCH * plies))
    limits = calls * plies, len(offsets), REACH
    return moves[choose(*scored, size, np.array(keys), *limits, offsets)]
