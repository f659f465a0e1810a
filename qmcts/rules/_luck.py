"""Playouts with the luck of the dice taken out, as in backgammon's variance reduction.

A roll's *luck* is the score after it, less the mean score over all rolls. That averages 0 whatever
the score is, so subtracting it from a game's result keeps the mean. A good score removes most of
the variance.
"""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property, partial, reduce
from typing import Any

from qmcts.circuit._bit import FALSE, Bit, any_of
from qmcts.circuit._builder import Builder
from qmcts.circuit._in_place import overwrite
from qmcts.circuit._loop import Loop
from qmcts.circuit._register import Register, constant, decode, either, select
from qmcts.game._game import Roll
from qmcts.rules._logic import Logic, as_step, split
from qmcts.tracing._dice import dice_showing
from qmcts.tracing._number import Number, to_bits, to_number
from qmcts.tracing._trace import Alarms
from qmcts.tracing._values import all_of, maximum, minimum, truth, where

MOST_ROLLS = 36
"""Each ply scores every roll, so a move may have no more than two dice have."""
MARGIN = 1.0
"""A result less its luck lies within this far of 0 and 1."""

_FEWEST_STEPS = 512  # from a loss to a win, so that rounding a result has next to no bias


@dataclass(frozen=True)
class LuckLogic(Logic):
    """A game in progress also carries minus its luck so far. Its score is kept up at each ply."""

    @cached_property
    def steps(self) -> int:
        """Of this score, for each step of the game's own."""
        return min(-(-_FEWEST_STEPS // self.rules.top), sum(self.weights.values()))

    @cached_property
    def top(self) -> int:
        return 3 * self.rules.top * self.steps

    @cached_property
    def score_bits(self) -> int:
        return self.top.bit_length()

    @cached_property
    def weights(self) -> dict[Roll, int]:
        """The faces that give each roll. Luck is counted in units of one face, so it is exact."""
        dice = self.rules.dice
        return {
            roll: math.prod(die.faces_showing(n) for die, n in zip(dice, roll, strict=True))
            for roll, _ in self.rules.rolls or ()
        }

    def estimate(self, correction: Any, values: Sequence[Any], rolled: Any) -> tuple[Any, Any]:
        """The game's score if it stops here, and the next correction; on plain or traced numbers.

        `values` are the starter's after each roll, and `rolled` is the one that came.
        """
        faces, top = sum(self.weights.values()), self.rules.top
        by_weight: dict[int, Any] = {}
        for weight, value in zip(self.weights.values(), values, strict=True):
            by_weight[weight] = by_weight.get(weight, 0) + value
        total = correction + sum(weight * some for weight, some in by_weight.items())
        # Luck is left in unless every roll would keep the correction within the margin. That is
        # decided before the roll, so it has no bias, as clamping would.
        lowest, highest = (faces * reduce(end, values) for end in (minimum, maximum))
        fits = (total - lowest <= faces * top) & (highest - total <= faces * top)
        total = where(fits, total, correction + faces * rolled)
        score = ((total + faces * top) * self.steps + faces // 2) // faces
        return score, total - faces * rolled

    def playout(self, builder: Builder, state: Register, plies: int) -> Register:
        # Each pattern of known bits would be traced anew, and a ply takes long to trace.
        bits = builder._unknown(self._start(builder, state, is_watched=False))
        for _ in range(plies):
            bits = builder.step(self._ply_in_place, bits)
        return bits[1 : 1 + self.score_bits]

    def _ply_in_place(self, builder: Builder, bits: Register) -> Register:
        reached = self._ply(builder, bits, is_watched=False)
        with builder.part("board"):
            return overwrite(builder, bits, reached)

    @cached_property
    def loop(self) -> Loop:
        def cut(builder: Builder, bits: Register) -> Register:
            return bits[1 : 1 + self.score_bits + len(self.alarms)]

        start, ply = (partial(as_step, own) for own in (self._start, self._ply))
        return Loop(start, ply, self.score_bits, cut, self.alarms)

    @cached_property
    def _correction_bits(self) -> int:
        return 1 + (sum(self.weights.values()) * self.rules.top).bit_length()

    def _start(self, builder: Builder, state: Register, *, is_watched: bool = True) -> Register:
        """The first ply rolls for a chosen move, or idles if there is none."""
        fields, (is_chosen, *chosen) = self._parts_of(state)
        alarms, starter = Alarms(), self._side(fields)
        ended, value, options = self._scored(builder, fields, starter, alarms, ~is_chosen)
        if self.policy not in self.rules.sure_policies:
            chosen = decode(chosen, len(self.rules.actions))
        score = (Number(value, 0, self.rules.top) + self.rules.top) * self.steps
        rung = self._rung(alarms if is_watched else Alarms())
        head = [(ended & ~is_chosen) | any_of(rung), *to_bits(score, self.score_bits), *rung]
        rest = [*constant(0, self._correction_bits), *fields, *either(is_chosen, chosen, options)]
        return [*head, starter, ~is_chosen, *rest]

    def _ply(self, builder: Builder, bits: Register, *, is_watched: bool = True) -> Register:
        widths = self.score_bits, len(self.alarms), 2
        [over], score, rung, (starter, idles), game = split(bits, 1, *widths)
        correction, fields, options = split(game, self._correction_bits, self.rules.fields.bits)
        move, alarms, plays = self._pick(builder, options), Alarms(), ~over & ~idles
        values, outcomes = [], []
        for roll in self.weights:
            with builder.part("board"):
                reached = self._step(builder, fields, move, alarms, plays, dice_showing(roll))
            ended, value, options = self._scored(builder, reached, starter, alarms, plays)
            values.append(value)
            outcomes.append([ended, *value, *reached, *options])
        shown = [die.traced(builder) for die in self.rules.dice]
        with builder.part("luck"):
            flags = [truth(all_of(map(Number.__eq__, shown, roll))) for roll in self.weights]
            # Only the bits in which the rolls differ need selecting.
            changes = [[a ^ b for a, b in zip(row, outcomes[0], strict=True)] for row in outcomes]
            came = [a ^ b for a, b in zip(outcomes[0], select(flags, changes), strict=True)]
            [ended], rolled, rest = split(came, 1, len(values[0]))
            *every, own = (Number(value, 0, self.rules.top) for value in (*values, rolled))
            new, carried = self.estimate(to_number(correction, signed=True), every, own)
            score = either(plays, to_bits(new, self.score_bits), score)
            game = either(idles, game, [*to_bits(carried, self._correction_bits), *rest])
        if is_watched:
            rung = [old | new for old, new in zip(rung, self._rung(alarms), strict=True)]
        return [over | (ended & plays) | any_of(rung), *score, *rung, starter, FALSE, *game]

    def _scored(
        self, builder: Builder, fields: Register, starter: Bit, alarms: Alarms, live: Bit
    ) -> tuple[Bit, Register, Register]:
        """Whether the game has ended, the starter's payoff or score, and the policy's options."""
        verdict = self._judge(builder, fields, starter, alarms, live)
        with builder.part("score"), alarms.watch(live & ~verdict.ended):
            guess = self._value(self.rules.fields.traced(fields), "score", starter)
            return verdict.ended, either(verdict.ended, verdict.score, guess), verdict.options
