"""A written-once game as the searches see it: batched moves and rolls, and a horizon to suit."""

import math
from collections.abc import Iterable, Sequence
from dataclasses import dataclass, field
from functools import cached_property, lru_cache
from typing import cast

import numpy as np

from qmcts._arrays import Floats, Ints, Words
from qmcts._errors import InputError
from qmcts._limits import MAX_HORIZON
from qmcts.circuit._bit import FALSE
from qmcts.circuit._builder import Builder
from qmcts.circuit._loop import Loop
from qmcts.circuit._register import Register, add, constant, resized
from qmcts.game._aids import LABELS, STAY, Tuning
from qmcts.game._game import Playouts, Successors
from qmcts.game._reward import Reward
from qmcts.playout._simulator import MOST_CUT_OFF, Simulator
from qmcts.rules._definition import no_score
from qmcts.rules._logic import Logic
from qmcts.rules._luck import MARGIN, LuckLogic
from qmcts.rules._moves import Mover, mover_for
from qmcts.tracing._values import State

# The horizon is the longest of this many games after each move. The chance that more than
# MOST_CUT_OFF of that move's games are longer still is exp(-8.192), or 1 in 3,600.
_GAMES_A_MOVE = 8192
# A search also plays out positions that the policy avoids, so random lines are tried too.
_RANDOM_LINES, _LINE_PLIES = 64, 16
_LENGTH_BITS = MAX_HORIZON.bit_length()
_WITHOUT_LUCK = "the result, or the game's own score, less the luck of the dice"
_FINE_EPSILON = 0.005  # Less noise makes half the usual ε as cheap.


@dataclass(frozen=True)
class _RewardOutOf(Reward):
    most: int = 2

    @property
    def top(self) -> int:
        return self.most


@dataclass(frozen=True)
class TracedPlayouts(Playouts[State]):
    """A shape is the horizon, and `Logic.extra_plies`."""

    logic: Logic
    root: State = field(compare=False)
    """Only the horizon depends on it, and a tree can go on under another."""

    @property
    def state_bits(self) -> int:
        return self.logic.state_bits

    @cached_property
    def reward(self) -> Reward:
        rules = self.logic.rules
        usual = Reward().description if rules.top == 2 else f"the payoff, out of {rules.top_payoff}"
        alone = f"one player's payoff, out of {rules.top_payoff}"
        return _RewardOutOf(alone if self.game._is_solo else usual, most=rules.top)

    @property
    def tuning(self) -> Tuning:
        # The game is a `Rules`, whose module imports this one.
        return cast(Tuning, getattr(self.game, "tuning"))  # noqa: B009

    def advance(self, states: Words, choices: Ints) -> tuple[Words, Ints, Ints]:
        return self._successors(states, choices)[:3]

    def label_moves(self, states: Words, counts: Ints) -> Ints:
        return self._mover.actions(states, counts) % LABELS

    def shapes(self, states: Words) -> Ints:
        return np.full(len(states), self._plies)

    def shapes_ahead(self, state: int) -> Iterable[int]:
        # One program serves them all.
        return [MAX_HORIZON if self.horizon is None else self._plies]

    def build(self, builder: Builder, state: Register, shape: int) -> Register:
        return self.logic.playout(builder, state, shape)

    def make_loop(self, shape: int) -> Loop:
        return self.logic.loop

    def without_luck(self) -> "_WithoutLuck | None":
        if not self.game._has_score:
            return None
        return _WithoutLuck(self.game, self.policy, self.horizon, self.logic, self.root)

    def replay(
        self, position: State, dice: Sequence[tuple[int, int]], after: str | None = None
    ) -> int:
        line, _ = self._walk(position, dice, after)
        return self._value(line[-1], self.game.turn(line[0]))

    def _walk(
        self, position: State, dice: Sequence[tuple[int, int]], after: str | None
    ) -> tuple[list[State], list[int]]:
        """The positions of a playout on these dice, and the moves between them."""
        game, rules, size = self.game, self.logic.rules, 1 + len(self.logic.rules.dice)
        plies = [dice[start : start + size] for start in range(0, len(dice), size)]
        is_rolled = after is not None and game._roll_matters(position, after)
        line, played = [position if after is None or is_rolled else game.play(position, after)], []

        def play(move: int, ply: Sequence[tuple[int, int]]) -> None:
            pairs = zip(rules.dice, ply[1:], strict=True)
            line.append(rules.play(line[-1], move, tuple(die.shows(n) for die, (n, _) in pairs)))
            played.append(move)

        if after is not None and is_rolled:
            play(rules.actions.index(after), plies[0])
        for ply in plies[self.logic.extra_plies :]:
            if not (moves := rules.policy_moves(line[-1], self.policy)):
                break
            shown, faces = ply[0]
            play(moves[shown * len(moves) // faces], ply)
        return line, played

    def _value(self, position: State, side: int) -> int:
        game, rules = self.game, self.logic.rules
        value: int = rules.value(position, "score" if game.moves(position) else "payoff")
        return value if game.turn(position) == side else rules.top - value

    @property
    def _guessing(self) -> "TracedPlayouts | None":
        if self.logic.rules.functions["score"] is no_score:
            return None
        at_once = TracedPlayouts(self.game, self.policy, 0, self.logic, self.root)
        return at_once.without_luck() or at_once

    @property
    def _alternates(self) -> bool:
        return False

    @property
    def _roll_chances(self) -> Floats | None:
        return self._mover.chances

    @property
    def _cut_off_at(self) -> int:
        return self._plies - self.logic.extra_plies

    def _fewest_rolls(self, shape: int) -> int:
        plies = shape - self.logic.extra_plies
        return math.prod(die.faces for _ in range(plies) for die in self.logic.rules.dice)

    def _successors(self, states: Words, choices: Ints) -> Successors:
        return self._mover.successors(states, choices)

    @cached_property
    def _mover(self) -> Mover:
        return mover_for(self.logic)

    @cached_property
    def _plies(self) -> int:
        """The trial games show their lengths and nothing else, so they are no oracle calls."""
        if self.horizon is not None:
            return self.horizon + self.logic.extra_plies
        state, rng = self.encode(self.root), np.random.default_rng(0)
        moves = self._children(state, range(len(self.game.moves(self.root))) or [STAY])
        lines, reached = moves, [moves.states]
        for _ in range(_LINE_PLIES):
            if not len(going_on := np.flatnonzero(lines.counts)):
                break
            rows = rng.choice(going_on, _RANDOM_LINES)
            choices = rng.integers(lines.counts[rows])
            lines = self._successors(lines.states[rows], choices)
            reached.append(lines.states)
        states = np.concatenate(reached)
        runs = np.where(np.arange(len(states)) < len(moves.states), _GAMES_A_MOVE, 1)
        timer = Simulator(_Lengths(self.game, self.policy, None, self.logic, self.root), rng)
        [lengths] = timer.play_out(states, runs, MAX_HORIZON + 1, np.zeros(len(states), np.int64))
        if timer.cut_off > MOST_CUT_OFF * timer.games:
            raise InputError(
                f"{timer.cut_off / timer.games:.1%} of {self.game.name}'s playouts last over "
                f"{MAX_HORIZON:,} plies. Give it a policy that ends games, or give the player a "
                "horizon, as in adaptive:horizon=100"
            )
        return max(int(np.flatnonzero(lengths)[-1]), self.logic.extra_plies)


@dataclass(frozen=True)
class _WithoutLuck(TracedPlayouts):
    @cached_property
    def reward(self) -> Reward:
        return _RewardOutOf(
            _WITHOUT_LUCK, epsilon=_FINE_EPSILON, margin=MARGIN, most=self._luck.top
        )

    def build(self, builder: Builder, state: Register, shape: int) -> Register:
        return self._luck.playout(builder, state, shape)

    def make_loop(self, shape: int) -> Loop:
        return self._luck.loop

    def replay(
        self, position: State, dice: Sequence[tuple[int, int]], after: str | None = None
    ) -> int:
        (first, *line), played = self._walk(position, dice, after)
        rules, side, correction = self.logic.rules, self.game.turn(first), 0
        score = (self._value(first, side) + rules.top) * self._luck.steps
        for before, move, reached in zip([first, *line], played, line, strict=False):
            rolls = self._luck.weights
            values = [self._value(rules.play(before, move, roll), side) for roll in rolls]
            score, correction = self._luck.estimate(correction, values, self._value(reached, side))
        return score

    @cached_property
    def _luck(self) -> LuckLogic:
        return _luck_logic(self.logic.rules, self.policy)


_luck_logic = lru_cache(maxsize=16)(LuckLogic)


@dataclass(frozen=True)
class _Lengths(TracedPlayouts):
    """The same games, each of which scores its own plies."""

    def shapes(self, states: Words) -> Ints:
        return np.full(len(states), MAX_HORIZON)

    def make_loop(self, shape: int) -> Loop:
        loop = self.logic.loop
        rest = slice(1 + _LENGTH_BITS, None)

        def start(builder: Builder, state: Register) -> Register:
            over, *others = loop.start(builder, state)
            return [over, *constant(0, _LENGTH_BITS), *others[loop.score_bits :]]

        def ply(builder: Builder, bits: Register) -> Register:
            over, *others = loop.ply(builder, [bits[0], *[FALSE] * loop.score_bits, *bits[rest]])
            plies = builder.step(_count_ply, bits[: rest.start])
            return [over, *plies, *others[loop.score_bits :]]

        def cut(builder: Builder, bits: Register) -> Register:
            return bits[1 : rest.start + len(loop.alarms)]

        return Loop(start, ply, _LENGTH_BITS, cut, loop.alarms)


def _count_ply(builder: Builder, bits: Register) -> Register:
    over, *plies = bits
    return resized(add(plies, [~over]), len(plies))
