"""A definition traced into logic: the oracle's playout, the kernel's loop, and single moves.

All three take a search's state: the game's fields and then, in a game with dice, a flag and a move
that has been chosen but not yet rolled for.
"""

from dataclasses import dataclass
from functools import cached_property, partial
from itertools import islice
from typing import NamedTuple

from qmcts.circuit._bit import FALSE, TRUE, Bit, any_of
from qmcts.circuit._builder import Builder, Step
from qmcts.circuit._choice import choose, select_by_rank
from qmcts.circuit._in_place import overwrite
from qmcts.circuit._loop import Loop
from qmcts.circuit._register import Register, constant, count, decode, either, encode, resized
from qmcts.rules._definition import Definition
from qmcts.rules._fields import SIDE
from qmcts.tracing._dice import Dice, traced_dice
from qmcts.tracing._number import Number, to_bits
from qmcts.tracing._trace import Alarms
from qmcts.tracing._values import Array, State, truth, where

FIELD_BITS = 16
"""The width of each number that `Logic.move` takes or gives beside a state."""


class Verdict(NamedTuple):
    """What the rules say of a state."""

    ended: Bit
    score: Register
    """If it has ended, the score of the side that started."""
    legal: Register
    options: Register
    """The policy's flags, or the number of its one move."""


@dataclass(frozen=True)
class Logic:
    rules: Definition
    policy: str

    @cached_property
    def move_bits(self) -> int:
        return (len(self.rules.actions) - 1).bit_length()

    @cached_property
    def score_bits(self) -> int:
        return self.rules.top.bit_length()

    @cached_property
    def state_bits(self) -> int:
        return self.rules.fields.bits + (1 + self.move_bits) * bool(self.rules.dice)

    @cached_property
    def extra_plies(self) -> int:
        """With dice, a first ply rolls for the chosen move, or idles if there is none. So all moves
        are followed by as many plies, whether or not they roll.
        """
        return int(bool(self.rules.dice))

    # The oracle's playout, on few qubits.

    def playout(self, builder: Builder, state: Register, plies: int) -> Register:
        fields, chosen = self._parts_of(state)
        bits = [FALSE, *constant(0, self.score_bits), self._side(fields), *fields]
        if self.extra_plies:
            bits = builder.step(self._roll_for_chosen, [*chosen, *bits])
        for _ in range(plies - self.extra_plies):
            bits = builder.step(self._ply_in_place, bits)
        return builder.step(self._last_score, bits)

    def _roll_for_chosen(self, builder: Builder, bits: Register) -> Register:
        [is_chosen], move, others, fields = split(bits, 1, self.move_bits, 2 + self.score_bits)
        # Every ply has a die for its choice and one for each of the step's, if only of one face.
        for _ in range(1 + len(self.rules.dice) * (is_chosen is FALSE)):
            builder.die(1)
        if is_chosen is FALSE:
            return [*others, *fields]
        with builder.part("first move"):
            reached = self._step(builder, fields, move, Alarms(), TRUE)
            return overwrite(builder, fields, [*others, *either(is_chosen, reached, fields)])

    def _ply_in_place(self, builder: Builder, bits: Register) -> Register:
        """A circuit has a fixed length, so a game plays on after its end, which alone is scored."""
        [over], score, [starter], fields = split(bits, 1, self.score_bits, 1)
        verdict = self._judge(builder, fields, starter, Alarms(), TRUE)
        chosen = self._pick(builder, verdict.options)
        with builder.part("reward"):
            ends, scored = _latched(over, score, verdict.ended, verdict.score)
        with builder.part("move choice"):
            [over], score, move = split(
                overwrite(builder, score, [ends, *scored, *chosen]), 1, self.score_bits
            )
        with builder.part("board"):
            reached = self._step(builder, fields, move, Alarms(), TRUE)
            return overwrite(builder, fields, [over, *score, starter, *reached])

    def _last_score(self, builder: Builder, bits: Register) -> Register:
        [over], score, [starter], fields = split(bits, 1, self.score_bits, 1)
        verdict = self._judge(builder, fields, starter, Alarms(), TRUE)
        with builder.part("reward"):
            guess = self._value(self.rules.fields.traced(fields), "score", starter)
            last = either(verdict.ended, verdict.score, guess)
            return builder.keep(_latched(over, score, TRUE, last)[1])

    # The same as the kernel loops over it, with the alarms.

    @cached_property
    def alarms(self) -> tuple[str, ...]:
        builder, alarms = Builder(), Alarms()
        fields = builder._input(self.rules.fields.bits)
        self._step(builder, fields, builder._input(self.move_bits), alarms, TRUE)
        self._judge(builder, fields, FALSE, alarms, TRUE)
        with alarms.watch():
            self._value(self.rules.fields.traced(fields), "score", FALSE)
        return tuple(message for message, bit in alarms.items() if bit is not FALSE)

    @cached_property
    def loop(self) -> Loop:
        start, ply, cut = (partial(as_step, own) for own in (self._start, self._ply, self._cut))
        return Loop(start, ply, self.score_bits, cut, self.alarms)

    def _start(self, builder: Builder, state: Register) -> Register:
        fields, (is_chosen, *chosen) = self._parts_of(state)
        alarms, starter = Alarms(), self._side(fields)
        verdict = self._judge(builder, fields, starter, alarms, TRUE)
        if self.policy not in self.rules.sure_policies:
            chosen = decode(chosen, len(self.rules.actions))
        score, rung = [bit & verdict.ended for bit in verdict.score], self._rung(alarms)
        options = either(is_chosen, chosen, verdict.options)
        over, idles = verdict.ended | any_of(rung), [~is_chosen] * self.extra_plies
        return [over, *score, *rung, starter, *idles, *fields, *options]

    def _ply(self, builder: Builder, bits: Register) -> Register:
        [over], score, rung, [starter], idles, fields, options = self._running(bits)
        alarms, plays = Alarms(), ~any_of(idles)
        reached = self._step(builder, fields, self._pick(builder, options), alarms, plays & ~over)
        fields, idles = either(plays, reached, fields), constant(0, len(idles))
        stopped = over | any_of(self._rung(alarms))
        verdict = self._judge(builder, fields, starter, alarms, ~stopped)
        over, score = _latched(over, score, verdict.ended, verdict.score)
        raised = self._rung(alarms)
        rung = [old ^ new for old, new in zip(rung, raised, strict=True)]
        return [over | any_of(raised), *score, *rung, starter, *idles, *fields, *verdict.options]

    def _cut(self, builder: Builder, bits: Register) -> Register:
        *_, [starter], _, fields, _ = self._running(bits)
        alarms = Alarms()
        with alarms.watch():
            guess = self._value(self.rules.fields.traced(fields), "score", starter)
        return [*guess, *self._rung(alarms)]

    def _running(self, bits: Register) -> list[Register]:
        widths = self.score_bits, len(self.alarms), 1, self.extra_plies, self.rules.fields.bits
        return split(bits, 1, *widths)

    def _rung(self, alarms: Alarms) -> Register:
        return [alarms.get(message, FALSE) for message in self.alarms]

    # One move, for the tree.

    def move(self, builder: Builder, bits: Register) -> Register:
        """From a state, in whole words, and 1 more than the rank of a legal move, or 0 to stay.

        Gives the next state in whole words. Then come four numbers: the move; the count of legal
        moves; the score; and whether the game has ended, whether the turn has passed, and 1 more
        than the number of any alarm. Last is a flag for each legal move.
        """
        state, choice = bits[:-FIELD_BITS], bits[-FIELD_BITS:][: self.move_bits + 1]
        fields, (is_chosen, *chosen) = self._parts_of(state)
        alarms, before = Alarms(), self._judge(builder, fields, FALSE, Alarms(), TRUE)
        stays, *flags = select_by_rank([TRUE, *before.legal], choice)
        move = either(is_chosen, chosen, resized(encode(flags), self.move_bits))
        plays = is_chosen | ~stays
        reached = either(plays, self._step(builder, fields, move, alarms, plays), fields)
        side = self._side(reached)
        after = self._judge(builder, reached, side, alarms, ~any_of(self._rung(alarms)))
        legal, first = [flag & ~after.ended for flag in after.legal], alarms.first_of(self.alarms)
        numbers = move, count(legal), after.score, [after.ended, side ^ self._side(fields), *first]
        record = [bit for number in numbers for bit in resized(number, FIELD_BITS)]
        return [*resized(reached, len(state)), *record, *legal]

    # The user's functions.

    def _parts_of(self, state: Register) -> tuple[Register, Register]:
        """The fields; and the flag and number of a move that is already chosen."""
        size = self.rules.fields.bits
        return state[:size], resized(state[size : self.state_bits], 1 + self.move_bits)

    def _side(self, fields: Register) -> Bit:
        layout = self.rules.fields
        return truth(getattr(layout.traced(fields), SIDE)) if layout.has_side else FALSE

    def _judge(
        self, builder: Builder, fields: Register, starter: Bit, alarms: Alarms, live: Bit
    ) -> Verdict:
        """As in plain play, each function's faults count only where it is asked."""
        rules, state = self.rules, self.rules.fields.traced(fields)
        with builder.part("win test"), alarms.watch(live):
            is_over = truth(rules.is_over(state))
        with builder.part("move choice"), alarms.watch(live & ~is_over):
            flags = rules.legal(state)
            legal = [*map(truth, flags)]
            ended = is_over | ~any_of(legal)
        with builder.part("reward"), alarms.watch(live & ended):
            score = self._value(state, "payoff", starter)
        with builder.part("policy"), alarms.watch(live & ~ended):
            wanted = rules.options(state, flags, self.policy)
        if isinstance(wanted, Array):
            return Verdict(ended, score, legal, [*map(truth, wanted)])
        return Verdict(ended, score, legal, to_bits(wanted, self.move_bits))

    def _value(self, state: State, name: str, starter: Bit) -> Register:
        value = self.rules.value(state, name)
        if self.rules.fields.has_side:
            is_starters = getattr(state, SIDE) == Number.of_bit(starter)
            value = where(is_starters, value, self.rules.top - value)
        return to_bits(value, self.score_bits)

    def _pick(self, builder: Builder, options: Register) -> Register:
        if self.policy in self.rules.sure_policies:
            builder.die(1)
            return options
        flags = choose(builder, options)
        with builder.part("move choice"):
            return resized(encode(flags), self.move_bits)

    def _step(
        self,
        builder: Builder,
        fields: Register,
        move: Register,
        alarms: Alarms,
        live: Bit,
        dice: Dice | None = None,
    ) -> Register:
        layout, action = self.rules.fields, Number(move, 0, len(self.rules.actions) - 1)
        with alarms.watch(live):
            return layout.bits_of(
                self.rules.step(layout.traced(fields), action, dice or traced_dice(builder))
            )


def as_step(function: Step, builder: Builder, bits: Register) -> Register:
    return builder.step(function, bits)


def _latched(over: Bit, score: Register, ended: Bit, value: Register) -> tuple[Bit, Register]:
    """`over` and the score, which is 0 until it takes its `value` at the game's first end."""
    is_new = ended & ~over
    return over ^ is_new, [old ^ (new & is_new) for old, new in zip(score, value, strict=True)]


def split(bits: Register, *widths: int) -> list[Register]:
    """Registers of these widths, and one of the rest."""
    rest = iter(bits)
    return [*(list(islice(rest, width)) for width in widths), list(rest)]
