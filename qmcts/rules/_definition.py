"""A game as its author defined it. Each function is checked here, on plain or on traced values."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import Any, TypeAlias

from qmcts._errors import InputError
from qmcts.circuit._builder import Builder
from qmcts.game._aids import MOST_MOVES
from qmcts.game._game import Roll
from qmcts.rules._fields import Fields
from qmcts.tracing._dice import (
    Dice,
    WeightedDie,
    count_rolls,
    dice_showing,
    every_roll,
    traced_dice,
)
from qmcts.tracing._number import Number, whole
from qmcts.tracing._purity import call_pure, examining
from qmcts.tracing._trace import Line, RuleError, alarm, first_line
from qmcts.tracing._values import Array, State, any_of, frozen, where

Function: TypeAlias = Callable[..., Any]


@dataclass(eq=False)
class Definition:
    fields: Fields
    actions: tuple[str, ...]
    top_payoff: int
    functions: Mapping[str, Function]
    """`is_over`, `legal`, `step`, `payoff` and `score`."""
    policies: Mapping[str, Function]

    def __post_init__(self) -> None:
        """Trace every function once, so that a fault shows now and not in the middle of play."""
        builder = Builder()
        state = self.fields.traced(builder._input(self.fields.bits))
        last = len(self.actions) - 1
        move, dice = Number(builder._input(last.bit_length()), 0, last), traced_dice(builder)
        with examining() as assigned:
            reached = self._run("step", self._numbers, state, move, dice)
            self._field_lines = [
                _line_of(number) or assigned.get(cell.field) or first_line(self.functions["step"])
                for cell, number in zip(self.fields.cells, reached, strict=True)
            ]
            self._value_lines = {
                name: _line_of(self._run(name, _payoff, state)) or first_line(self.functions[name])
                for name in ("payoff", "score")
            }
            self.is_over(state)
            legal = self.legal(state)
            options = {name: self.options(state, legal, name) for name in self.policies}
        self.dice: Sequence[WeightedDie] = dice._thrown
        self.sure_policies = {name for name in options if not isinstance(options[name], Array)}
        """Those that name one move, and so need no die."""

    @cached_property
    def top(self) -> int:
        """The score of a win. It is even, so that a draw is a whole number too."""
        return self.top_payoff * (1 + self.top_payoff % 2)

    @cached_property
    def rolls(self) -> list[tuple[Roll, float]] | None:
        """Each roll of a move's dice, and its chance. None if they are too many for a tree."""
        return [*every_roll(self.dice)] if count_rolls(self.dice) <= MOST_MOVES else None

    @cached_property
    def likeliest_roll(self) -> Roll:
        return tuple(die.likeliest for die in self.dice)

    def is_over(self, state: State) -> Any:
        return self._run("is_over", _condition, state)

    def legal(self, state: State) -> Array:
        return self._run("legal", self._flags, state)  # type: ignore[no-any-return]

    def step(self, state: State, move: Any, dice: Dice) -> list[Any]:
        """The numbers of the next state."""
        reached: list[Any] = self._run("step", self._numbers, state, move, dice)
        for cell, number, line in zip(self.fields.cells, reached, self._field_lines, strict=True):
            _require(number, cell.low, cell.high, line, cell.fault)
        return reached

    def play(self, state: State, move: int, roll: Roll) -> State:
        return self.fields.state_of(map(int, self.step(state, move, dice_showing(roll))))

    def value(self, state: State, name: str) -> Any:
        """The `payoff` or the `score` of the side to move, out of `top`."""
        if name == "score" and self.functions[name] is no_score:
            return self.top // 2

        def fault(value: object = "") -> str:
            return (
                f"the {name}{f' {value}'.rstrip()} was not from 0 to top_payoff, which is "
                f"{self.top_payoff}. A loss is 0. Raise top_payoff, or use minimum() or maximum()"
            )

        number = self._run(name, _number, state)
        _require(number, 0, self.top_payoff, self._value_lines[name], fault)
        if isinstance(number, Number):
            number = number.within(
                *(min(max(n, 0), self.top_payoff) for n in (number.low, number.high))
            )
        return number * (self.top // self.top_payoff)

    def options(self, state: State, legal: Array, policy: str) -> Any:
        """The flags of the moves among which a playout chooses evenly, or the one that it makes."""
        if policy not in self.policies:
            return legal
        function = self.policies[policy]
        wanted = self._checked(function, self._flags_or_move, state)
        if isinstance(wanted, Array):
            both = Array(a & b for a, b in zip(legal, wanted, strict=True))
            return where(any_of(both), both, legal)
        is_legal = any_of(flag & (wanted == move) for move, flag in enumerate(legal))
        message = "the policy chose a move that is not legal. It may return a flag for each instead"
        _require(is_legal, 1, 1, first_line(function), lambda *_: message)
        return wanted

    def policy_moves(self, state: State, policy: str) -> list[int]:
        """On plain values. There are none in a finished game."""
        if self.is_over(state) or not any(legal := self.legal(state)):
            return []
        wanted = self.options(state, legal, policy)
        if not isinstance(wanted, Array):
            return [wanted]
        return [move for move, flag in enumerate(wanted) if flag]

    def _run(self, name: str, check: Function, *arguments: object) -> Any:
        return self._checked(self.functions[name], check, *arguments)

    def _checked(self, function: Function, check: Function, *arguments: object) -> Any:
        result = call_pure(function, *arguments)
        try:
            return check(result)
        except RuleError as error:
            line = _line_of(result) or first_line(function)
            raise InputError(line.says(str(error))) from None

    def _numbers(self, state: object) -> list[Any]:
        return [*map(_number, self.fields.numbers_of(state))]

    def _flags(self, flags: object) -> Array:
        listed = frozen(flags)
        if not isinstance(listed, Array) or len(listed) != len(self.actions):
            raise RuleError(f"this must return a list of {len(self.actions)} flags, one an action")
        return Array(map(_condition, listed))

    def _flags_or_move(self, result: object) -> Any:
        return self._flags(result) if isinstance(frozen(result), Array) else _number(result)


def no_score(state: State) -> int:
    """Stands for the score of a game that defines none."""
    return 0


def _line_of(value: object) -> Line | None:
    return value.line if isinstance(value, Number) else None


def _number(value: object) -> Any:
    return value if isinstance(value, Number) else whole(value)


def _payoff(value: object) -> Any:
    if isinstance(value, float):
        raise RuleError(f"{value} is a float. Give a whole number, out of a larger top_payoff")
    return _number(value)


def _condition(value: object) -> Any:
    return any_of([value])


def _require(number: Any, low: int, high: int, line: Line, fault: Callable[..., str]) -> None:
    if isinstance(number, Number):
        alarm(number.is_outside(low, high), fault(), line)
    elif not low <= number <= high:
        raise InputError(line.says(fault(number)))
