"""The class that a game's author fills in, and the `Game` that follows from it."""

from abc import abstractmethod
from collections.abc import Callable, Iterable, Mapping, Sequence
from contextlib import suppress
from functools import cached_property
from itertools import compress
from numbers import Integral
from typing import Any, ClassVar

import numpy as np

from qmcts._errors import InputError, quoted, require_range
from qmcts._limits import MAX_ARMS, MAX_HORIZON
from qmcts.game._aids import Tuning
from qmcts.game._game import Game, Playouts, Roll
from qmcts.game._loading import playouts_for
from qmcts.game._view import View
from qmcts.rules._definition import Definition, no_score
from qmcts.rules._fields import SIDE, Fields
from qmcts.rules._logic import Logic
from qmcts.rules._luck import MOST_ROLLS
from qmcts.tracing._dice import Dice, WeightedDie, count_rolls, every_roll
from qmcts.tracing._number import whole
from qmcts.tracing._purity import examining
from qmcts.tracing._trace import RuleError, call, first_line
from qmcts.tracing._values import State

_UNIFORM = "uniform"
_HIGHEST_PAYOFF = 8192  # The simulator keeps a count for each score.
_MOST_LISTED_ROLLS = 10**6
_SECONDS_FOR_A_HORIZON = 1.0  # Its trial games take some hundredths of a second.
# A circuit would not follow an override of these. Each maps to what is defined in its place.
_DERIVED = {"moves": "actions", "play": "step", "result": "payoff", "start": "setup"}
_DERIVED |= dict.fromkeys(("turn", "encode", "decode"), "state")


class Rules(Game[State]):
    """A game written once. Declare `state` and `actions`, and define `step` and `payoff`.

    The methods under "The rules" run on plain whole numbers and are also traced into the circuit,
    so they choose by `where`, never by `if`. A move is its place in `actions`, which are
    one word each. The rules are traced at first use, so change no attribute after that. If an
    option changes `state`, set it in the constructor.
    """

    state: Mapping[str, Any]
    """Each field's range, `bool`, or a list of those. In a game for two, `side` is to move."""
    actions: Sequence[object]
    """Every move that can ever be legal, as people type it."""
    top_payoff: int = 1
    """The payoff that counts as a result of 1."""
    tuning: Tuning = Tuning()

    _longest_horizon: ClassVar[int] = MAX_HORIZON

    def __init_subclass__(cls) -> None:
        super().__init_subclass__()
        if not hasattr(cls, "name"):
            cls.name = cls.__name__.lower()
        for name in _DERIVED.keys() & vars(cls).keys():
            raise InputError(f"{cls.name} must not define `{name}`: use `{_DERIVED[name]}`")
        if not isinstance(cls.playout_policies, tuple | list) or not cls.playout_policies:
            raise InputError('playout_policies is a tuple of names, as in ("greedy", "uniform")')
        if "playout_policies" in vars(cls) and "search_policy" not in vars(cls):
            cls.search_policy = cls.playout_policies[0]

    # The rules.

    def legal(self, s: State) -> Sequence[Any]:
        """A flag for each of `actions`. The game ends when none is set, so a pass is a move too."""
        return [True] * len(self.actions)

    @abstractmethod
    def step(self, s: State, move: Any, dice: Dice) -> State:
        """The state after a legal move."""

    def is_over(self, s: State) -> Any:
        return False

    @abstractmethod
    def payoff(self, s: State) -> Any:
        """What the side to move gets from a finished game, from 0 to `top_payoff`."""

    def score(self, s: State) -> Any:
        """A guess at its payoff, by default half. It values a game that a horizon cuts off, and
        the luck of each roll.
        """
        return self.top_payoff // 2

    def setup(self, s: State, dice: Dice) -> State:
        """The start, from a state of zeros. This alone is never traced."""
        return s

    # What follows from them.

    @property
    def state_bits(self) -> int:  # type: ignore[override]
        return self._rules.fields.bits

    def start(self) -> State:
        """Any dice of `setup` show their likeliest values."""
        return self._opening[0]

    def random_opening(self, rng: np.random.Generator, ending: str | None) -> State:
        super().random_opening(rng, ending)  # refuses an ending
        return self._set_up(Dice(lambda die: die.roll(rng)))

    def moves(self, position: State) -> list[str]:
        rules = self._rules
        return [] if rules.is_over(position) else [*compress(rules.actions, rules.legal(position))]

    def play(self, position: State, move: str, roll: Iterable[int] | int | None = None) -> State:
        """`roll` is what each die of `step` shows. It may be left out if it makes no difference."""
        if roll is not None:
            return self._play_rolled(
                position, move, tuple(roll) if isinstance(roll, Iterable) else (roll,)
            )
        if self._roll_matters(position, move):
            raise InputError(f"in {self.name}, where {quoted(move)} leads depends on its roll")
        return self._play_rolled(position, move, self._rules.likeliest_roll)

    def roll(self, rng: np.random.Generator) -> Roll:
        """A random roll for one move."""
        return self._roll(rng)

    def outcomes(self, position: State, move: str) -> dict[State, float]:
        """Each position that a move can lead to, and its chance."""
        rules, number, chances = self._rules, self._number_of(position, move), dict[State, float]()
        require_range("the rolls of a move", count_rolls(rules.dice), 1, _MOST_LISTED_ROLLS)
        for roll, chance in every_roll(rules.dice):
            reached = rules.play(position, number, roll)
            chances[reached] = chances.get(reached, 0.0) + chance
        return chances

    def turn(self, position: State) -> int:
        return int(getattr(position, SIDE, 0))

    def result(self, position: State) -> float | None:
        """From 0 to 1 for the side to move, or None while the game goes on."""
        rules = self._rules
        return None if self.moves(position) else float(rules.value(position, "payoff") / rules.top)

    def describe_ending(self, position: State) -> str:
        result = self.result(position) or 0.0
        if self._is_solo:
            return f"a payoff of {round(result * self.top_payoff)} out of {self.top_payoff}"
        if result in (0, 0.5, 1):
            return super().describe_ending(position)
        winner, share = self.sides[self.turn(position) ^ (result < 0.5)], max(result, 1 - result)
        return f"{winner} wins, {share:.4g} to {1 - share:.4g}"

    def require_playable(self, position: State) -> None:
        fields = self._rules.fields
        try:
            fields.in_range([*map(whole, fields.numbers_of(position))])
        except RuleError:
            raise InputError(f"the position's fields are not those of {self.name}") from None

    def parse_position(self, text: str) -> State:
        return self._rules.fields.parse(text, self.start())

    def format_position(self, position: State) -> str:
        return self._rules.fields.format(position)

    def encode(self, position: State) -> int:
        return self._rules.fields.encode(position)

    def decode(self, state: int) -> State:
        return self._rules.fields.decode(state)

    def policy_moves(self, position: State, policy: str) -> list[str]:
        return [self._rules.actions[move] for move in self._rules.policy_moves(position, policy)]

    def search_playouts(
        self, root: State, policy: str | None, calls: int | None, seconds: float | None
    ) -> tuple[str, int | None]:
        """A short clock has no time to find each position's own horizon, and takes the start's."""
        policy = policy or self.search_policy
        if self.tuning.uct_horizon:
            return policy, self.tuning.uct_horizon
        if seconds is None or seconds >= _SECONDS_FOR_A_HORIZON:
            return policy, None
        if policy not in self._first_horizons:
            playouts = playouts_for(self, self.start(), policy)
            self._first_horizons[policy] = None  # The player may have a horizon of its own.
            with suppress(InputError):
                self._first_horizons[policy] = playouts._cut_off_at or None
        return policy, self._first_horizons[policy]

    def make_view(self) -> View[State]:
        return View(easy="adaptive:calls=100") if self._rules.dice else View()

    def make_playouts(self, root: State, policy: str, horizon: int | None) -> Playouts[State]:
        from qmcts.rules._playouts import TracedPlayouts  # Loads numba.

        return TracedPlayouts(self, policy, horizon, self._logic[policy], root)

    @property
    def _is_solo(self) -> bool:
        return not self._rules.fields.has_side

    @property
    def _has_dice(self) -> bool:
        return bool(self._rules.dice or self._opening[1])

    @property
    def _has_score(self) -> bool:
        rules = self._rules
        return (
            rules.functions["score"] is not no_score and 1 < count_rolls(rules.dice) <= MOST_ROLLS
        )

    def _roll(self, rng: np.random.Generator) -> Roll:
        return tuple(die.roll(rng) for die in self._rules.dice)

    def _roll_matters(self, position: State, move: str) -> bool:
        rules = self._rules
        return bool(rules.dice) and (
            rules.rolls is None or len(Rules.outcomes(self, position, move)) > 1
        )

    def _play_rolled(self, position: State, move: str, roll: Roll) -> State:
        dice = self._rules.dice
        if len(roll) != len(dice):
            raise InputError(f"a roll in {self.name} has {len(dice)} numbers, not {len(roll)}")
        for die, shown in zip(dice, roll, strict=True):
            if not isinstance(shown, Integral) or int(shown) not in die.values:
                raise InputError(f"a die of {self.name} cannot show {quoted(str(shown))}")
        return self._rules.play(position, self._number_of(position, move), tuple(map(int, roll)))

    def _number_of(self, position: State, move: str) -> int:
        return self._rules.actions.index(Game.parse_move(self, position, str(move)))

    def _set_up(self, dice: Dice) -> State:
        fields = self._rules.fields
        state = call(self.setup, fields.blank(), dice)
        try:
            return fields.in_range([*map(whole, fields.numbers_of(state))])
        except InputError as error:
            raise InputError(first_line(self.setup).says(str(error))) from None

    @cached_property
    def _opening(self) -> tuple[State, list[WeightedDie]]:
        dice = Dice(lambda die: die.likeliest)
        with examining():
            return self._set_up(dice), dice._thrown

    @cached_property
    def _rules(self) -> Definition:
        declared = getattr(self, "actions", ())
        # A set's order differs from one process to the next.
        is_listed = isinstance(declared, Iterable) and not isinstance(declared, set | frozenset)
        actions = tuple(map(str, declared)) if is_listed else ()
        if (
            not actions
            or len(set(actions)) < len(actions)
            or any(len(a.split()) != 1 for a in actions)
        ):
            raise InputError(f"{self.name} must declare `actions`: a list of words that all differ")
        require_range("the number of actions", len(actions), 1, MAX_ARMS)
        if not isinstance(self.top_payoff, Integral):
            raise InputError(
                f"top_payoff must be a whole number, not {quoted(str(self.top_payoff))}"
            )
        require_range("top_payoff", self.top_payoff, 1, _HIGHEST_PAYOFF)
        functions = {name: getattr(self, name) for name in ("is_over", "legal", "step", "payoff")}
        functions["score"] = no_score if type(self).score is Rules.score else self.score
        policies = {name: self._policy(name) for name in self.playout_policies if name != _UNIFORM}
        fields = Fields(getattr(self, "state", None))
        return Definition(fields, actions, int(self.top_payoff), functions, policies)

    @cached_property
    def _logic(self) -> dict[str, Logic]:
        return {policy: Logic(self._rules, policy) for policy in self.playout_policies}

    @cached_property
    def _first_horizons(self) -> dict[str, int | None]:
        return {}

    def _policy(self, name: str) -> Callable[..., Any]:
        if not callable(method := getattr(self, name, None)):
            raise InputError(f"{self.name} must define the policy {quoted(name)} as a method")
        return method  # type: ignore[no-any-return]
