"""Any decision under a stochastic model, as a bandit with a circuit."""

from collections.abc import Callable, Iterable, Sequence
from functools import cached_property
from itertools import islice
from numbers import Integral
from typing import Any

import numpy as np

from qmcts._arrays import Floats, Ints, Words
from qmcts._errors import InputError, quoted, require_range
from qmcts._limits import MAX_ARMS
from qmcts.circuit._builder import Builder, build_circuit
from qmcts.circuit._register import Register, less_than, resized
from qmcts.circuit.narrowing._narrow import narrow
from qmcts.kernel._program import Program, compile_circuit
from qmcts.kernel._run import sample
from qmcts.oracle._bandits import InOwnUnits
from qmcts.oracle._together import ResampledGames
from qmcts.playout._arms import Arms
from qmcts.playout._oracle import OracleCircuit
from qmcts.rules._scores import SCORE_BITS, ScoreCircuit
from qmcts.search._built_oracle import BuiltOracle, Offer
from qmcts.tracing._dice import Dice, traced_dice
from qmcts.tracing._number import Number, as_number
from qmcts.tracing._purity import call_pure, examining
from qmcts.tracing._trace import Alarms, RuleError, alarm, first_line
from qmcts.tracing._values import Array

_WIDEST_SPAN = 2**53  # A float still holds every score.
_SHARED_RUNS = 1 << 17  # of each arm: enough to know how its scores go with the others'


class ModelBandit(BuiltOracle, InOwnUnits):
    """Arm i pays `model(arm, dice)`, a whole number from `low` to `high`.

    `arms` is their number, or a list of the whole numbers that `arm` is then taken from. The
    oracle turns a score s into a coin of bias p = (s - low) / (high - low), so a wider range costs
    more calls. A classical selector sees the score itself.
    """

    def __init__(
        self, model: Callable[[Any, Dice], Any], arms: int | Iterable[int], *, low: int, high: int
    ) -> None:
        if not callable(model):
            raise InputError(f"a model is a function of (arm, dice), not {type(model).__name__}")
        self._model, self._values = model, _arm_values(arms)
        self._name = str(getattr(model, "__name__", "model"))
        self.arms, self._moves = len(self._values), tuple(map(str, self._values))
        self.low, self.high = _whole("low", low), _whole("high", high)
        self.span = self.high - self.low
        require_range("high - low", self.span, 1, _WIDEST_SPAN)
        self._index_bits = max(1, (self.arms - 1).bit_length())
        with examining():
            builder = Builder()
            dice = traced_dice(builder)
            self._alarms = tuple(self._trace(builder, builder._input(self._index_bits), dice)[1])
        circuit = build_circuit(self._index_bits, self._score)
        self._scores = ScoreCircuit(circuit, self.arms, dice._thrown, int(self.span), self._alarms)
        if self._alarms:
            self._scores.probe()

    @cached_property
    def _offer(self) -> Offer:  # type: ignore[override]
        circuit = build_circuit(self._index_bits, lambda b, index: self._reward(b, index)[:1])
        oracle = OracleCircuit(narrow(circuit, self.arms), self._moves)
        return Offer(oracle, f"{self.low} counts as 0, and {self.high} as 1", self._summary)

    @property
    def _payouts(self) -> Floats:  # type: ignore[override]
        return self.low + self.span * self.rewards().values

    @cached_property
    def _games(self) -> ResampledGames:
        play, means = self._scores.on_the_same_dice, self.rewards().means
        return ResampledGames(play, 1.0, means, _SHARED_RUNS, np.random.default_rng(0))

    @cached_property
    def _score_program(self) -> Program:
        """What a classical computer would run."""
        bits = int(self.span).bit_length()
        circuit = build_circuit(self._index_bits, lambda b, index: self._score(b, index)[:bits])
        return compile_circuit(circuit)

    @cached_property
    def _program(self) -> Program:
        return compile_circuit(build_circuit(self._index_bits, self._reward))

    def _count_ones(self, indices: Words, runs: Ints, seed: int, threads: int) -> Ints:
        columns = 2 * (1 + len(self._alarms))
        tally = sample(self._program, indices, runs, seed, threads=threads, columns=columns)
        if tally[:, 2:].any():
            raise InputError(self._alarms[np.flatnonzero(tally[:, 2:].any(axis=0))[0] // 2])
        return tally[:, 1]

    def _summary(self) -> Arms:
        return Arms(self._moves, *self._scores.distributions())

    def _caption(self) -> str:
        return f"The oracle of {self._name}"

    def _trace(self, builder: Builder, index: Register, dice: Dice) -> tuple[Register, Alarms]:
        """The score less `low`."""
        alarms, place = Alarms(), Number(index, 0, self.arms - 1)
        with builder.part("model"), alarms.watch():
            values = self._values
            arm = (
                values.start + values.step * place
                if isinstance(values, range)
                else Array(values)[place]
            )
            result = call_pure(self._model, arm, dice)
            line = getattr(result, "line", None) or first_line(self._model)
            try:
                score = as_number(result)
            except RuleError as error:
                raise InputError(line.says(str(error))) from None
            fault = (
                f"the model gave a score that is not from low={self.low} to high={self.high}. "
                "Widen the range, or hold the score within it by minimum() or maximum()"
            )
            alarm(score.is_outside(int(self.low), int(self.high)), fault, line)
            return (score - self.low).extended(int(self.span).bit_length()), alarms

    def _score(self, builder: Builder, index: Register) -> Register:
        score, alarms = self._trace(builder, index, traced_dice(builder))
        return [*resized(score, SCORE_BITS), *alarms.first_of(self._alarms)]

    def _reward(self, builder: Builder, index: Register) -> Register:
        """The oracle's one output, and above it the alarm."""
        score, alarms = self._trace(builder, index, traced_dice(builder))
        with builder.part("reward"):
            return [less_than(builder.die(int(self.span)), score), *alarms.first_of(self._alarms)]


def _whole(name: str, value: object) -> int:
    if not isinstance(value, Integral) and not (isinstance(value, float) and value.is_integer()):
        raise InputError(f"{name} must be a whole number, not {quoted(str(value))}")
    return int(value)


def _arm_values(arms: object) -> Sequence[int]:
    if not isinstance(arms, Iterable) or isinstance(arms, str):
        require_range("arms", count := _whole("arms", arms), 1, MAX_ARMS)
        return range(count)
    values = [_whole("each arm", arm) for arm in islice(arms, MAX_ARMS + 1)]
    require_range("the number of arms", len(values), 1, MAX_ARMS)
    if len(set(values)) < len(values):
        raise InputError("the arms must all differ")
    return arms if isinstance(arms, range) else values
