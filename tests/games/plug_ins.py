"""Kinds of Nim that use the optional parts of `qmcts.plugin`, and no private name."""

from dataclasses import dataclass

import numpy as np

from qmcts.plugin import (
    FALSE,
    Game,
    Playouts,
    Reward,
    Sight,
    Status,
    Steps,
    View,
    any_of,
    choose,
    constant,
    lean,
    less_than,
    select,
    subtract,
)

HEAP, TAKES, BITS = 31, (1, 2, 3), 5
IS_LOST = int(Sight.LOST)


class Rules(Game):
    """A position is (stones, side to move). Whoever takes the last stone wins."""

    name = "nim"

    def start(self):
        return 14, 0

    def moves(self, position):
        return [str(take) for take in TAKES if take <= position[0]]

    def play(self, position, move):
        return position[0] - int(move), 1 - position[1]

    def turn(self, position):
        return position[1]

    def result(self, position):
        return None if position[0] else 0.0

    def parse_position(self, text):
        stones, side = map(int, text.split("/"))
        return stones, side

    def format_position(self, position):
        return f"{position[0]}/{position[1]}"


def take_at_random(builder, stones):
    """The stones left, and a flag for each take."""
    takes = [constant(take) for take in TAKES]
    chosen = choose(builder, [~less_than(stones, take) for take in takes])
    return subtract(stones, select(chosen, takes))[0], chosen


@dataclass(frozen=True)
class CutShort(Playouts):
    """They stop at a horizon, where an unfinished game scores 1/2."""

    state_bits = BITS

    def encode(self, position):
        return position[0]

    def moves(self, state):
        return self.game.moves((state, 0))

    def advance(self, states, choices):
        stones = states[:, 0].astype(np.int64) - (choices + 1)
        statuses = np.where(stones, Status.OPEN, Status.LOST)
        return self.pack(stones.tolist()), statuses, np.minimum(stones, len(TAKES))

    def shapes(self, states):
        return np.zeros(len(states), dtype=np.int64)

    def shapes_ahead(self, state):
        return [0]

    def build(self, builder, stones, shape):
        wins = FALSE
        for _ in range(self.horizon):
            left, chosen = take_at_random(builder, stones)
            wins, *stones = builder.keep([wins ^ any_of(chosen), *left])
        return [any_of(stones), wins & ~any_of(stones)]

    def replay(self, position, dice, after=None):
        stones, plies = position[0] - int(after or 0), 0
        for shown, faces in dice:
            if stones:
                stones, plies = stones - 1 - shown * min(stones, len(TAKES)) // faces, plies + 1
        return 1 if stones else 2 * (plies % 2)


class NimWithPlayouts(Rules):
    def make_playouts(self, root, policy, horizon):
        return CutShort(self, policy, horizon or 4)


@lean
def list_moves(state, moves, scores):
    count = min(state[0], 3)
    for place in range(count):
        moves[place], scores[place] = place + 1, 0
    return count


@lean
def make_move(state, move, reached):
    reached[0] = state[0] - move
    return 2 * reached[0] + 2, 0


@lean
def play_out(state, seed, settings):
    if state[0] == 0:
        return 0, IS_LOST
    return 3 if state[0] % 4 else 1, 0


@dataclass(frozen=True)
class Scored(CutShort):
    """No ply is played. A multiple of four scores 1/4, and any other heap 3/4."""

    reward = Reward("a score", coin_bits=2, points=lambda p: round(1000 * (p - 0.5)))

    def build(self, builder, stones, shape):
        return [any_of(stones), any_of(stones[:2]), FALSE]

    def replay(self, position, dice, after=None):
        stones = position[0] - int(after or 0)
        return 3 if stones % 4 else min(stones, 1)

    def make_steps(self):
        none = np.zeros(1, dtype=np.int64)
        return Steps(list_moves, make_move, play_out, lambda _, m: str(m), none, none, 2, 100)


class NimWithSteps(Rules):
    def make_playouts(self, root, policy, horizon):
        return Scored(self, policy, horizon)

    def make_view(self):
        return View(easy="random", unit="stones", points_a_unit=10, match_games=4, match_calls=70)


class NimWithBonus(Rules):
    """Whoever takes two stones moves again, unless they were the last."""

    state_bits = BITS + 1

    def play(self, position, move):
        stones = position[0] - int(move)
        return stones, position[1] if move == "2" and stones else 1 - position[1]

    def encode(self, position):
        return position[0] | position[1] << BITS

    def decode(self, state):
        return state & HEAP, state >> BITS

    def plies_left(self, position):
        return position[0]

    def playout(self, builder, state, plies):
        stones, is_theirs = state[:BITS], FALSE
        for _ in range(plies):
            left, chosen = take_at_random(builder, stones)
            passes = any_of(chosen) ^ (chosen[1] & any_of(left))
            is_theirs, *stones = builder.keep([is_theirs ^ passes, *left])
        return is_theirs, FALSE


@dataclass(frozen=True)
class WinsOnly(Playouts):
    reward = Reward("the first side wins", coin_bits=0, attacker=0)

    def build(self, builder, state, shape):
        return [self.game.playout(builder, state, shape)[0]]

    def replay(self, position, dice, after=None):
        return super().replay(position, dice, after) // 2


class NimWithBonusAndAttacker(NimWithBonus):
    def make_playouts(self, root, policy, horizon):
        return WinsOnly(self, policy, horizon)
