"""The Royal Game of Ur, by Irving Finkel's rules."""

from collections.abc import Mapping
from functools import cached_property
from typing import Any, ClassVar

from qmcts import InputError
from qmcts.plugin import Tuning, View, unknown
from qmcts.rules import Array, Dice, Rules, State, any_of, cached, where

from . import _text
from ._board import UrBoard
from ._score import HOME, ROLLS, ROSETTES, SAFE, SHARED, TOP, Score

_WAYS = (1, 4, 6, 4, 1)  # in which four binary dice show each roll
# For four men: benchmarks/ur_tune.py tries others. A cruder score needs longer playouts.
_CUTS = {"full": 3.0, "crude": 5.0}
_UCT_EXPLORATION, _UCT_HORIZON = 0.1, 1


class Ur(Rules):
    """`own` is the side to move: its men that wait, and then a flag for each square of its path."""

    name: ClassVar[str] = "ur"
    sides: ClassVar[tuple[str, str]] = _text.SIDES
    playout_policies: ClassVar[tuple[str, ...]] = ("greedy", "uniform")
    option_types: ClassVar[Mapping[str, type]] = {"men": int, "score": str}
    file_format = _text.UrFiles()
    actions = (*(f"{square:x}" for square in range(HOME)), "pass")
    top_payoff = TOP

    def __init__(self, men: int = 7, score: str = "full") -> None:
        if men not in range(2, 8):
            raise InputError(f"ur is played with 2 to 7 men a side, not {men}")
        if score.lower() not in _CUTS:
            raise unknown("ur score", score, _CUTS)
        self.men, self._score_name = men, score.lower()
        side = [range(men + 1), *[bool] * (HOME - 1)]
        self.state = {"own": side, "other": side, "side": range(2), "roll": ROLLS}
        # A score's error lasts longer in a longer game.
        cut = _CUTS[self._score_name] * (men / 4) ** 0.5
        self.tuning = Tuning(_UCT_EXPLORATION, _UCT_EXPLORATION, uct_horizon=_UCT_HORIZON, cut=cut)

    def setup(self, s: State, dice: Dice) -> State:
        waiting = s.own.set(0, self.men)
        return s.replace(own=waiting, other=waiting, roll=dice.pick(ROLLS, _WAYS))

    def legal(self, s: State) -> Array:
        movable = _movable(s.own, s.other)[s.roll]
        return Array([*movable, any_of(movable) == 0])

    def step(self, s: State, move: Any, dice: Dice) -> State:
        own, other, again = _moved(s.own, s.other, move, s.roll)
        reached = where(
            again,
            s.replace(own=own, other=other),
            s.replace(own=other, other=own, side=1 - s.side),
        )
        roll = dice.pick(ROLLS, _WAYS)
        return reached.replace(roll=where(any_of(own), roll, 0))  # type: ignore[no-any-return]

    def is_over(self, s: State) -> Any:
        return (any_of(s.own) & any_of(s.other)) == 0

    def payoff(self, s: State) -> Any:
        return where(any_of(s.own), 0, TOP)

    def score(self, s: State) -> Any:
        move, chance = self._score.best(s, self.legal(s))
        leaves = (move < HOME) & (move + s.roll == HOME)
        return where(leaves & (sum(s.own) == 1), TOP, chance)

    def greedy(self, s: State) -> Any:
        return self._score.best(s, self.legal(s))[0]

    def require_playable(self, position: State) -> None:
        super().require_playable(position)
        self.parse_position(self.format_position(position))

    def parse_position(self, text: str) -> State:
        return _text.parse_position(text, self.men) if text.strip() else self.start()

    def format_position(self, position: State) -> str:
        return _text.format_position(position, self.men)

    def parse_move(self, position: State, text: str) -> str:
        move, moves = text.lower(), self.moves(position)
        if moves and move in self.actions and move not in moves:
            cause = _text.why_not(position, self.actions.index(move))
            raise InputError(f"{cause}. Choose from: {' '.join(moves)}")
        return super().parse_move(position, move if move in moves else text)

    def draw_board(self, position: State) -> str:
        return _text.draw_board(position, self.men, self.moves(position))

    def make_view(self) -> View[State]:
        return View(
            # Even the score alone would beat a beginner most of the time.
            easy="adaptive:policy=uniform,aids=off,calls=60",
            medium="adaptive:calls=20",
            hard="adaptive:calls=2000",
            match_calls=1000,
            # A subclass with its own name has its own rules.
            board=UrBoard(self) if self.name == Ur.name else None,
        )

    @cached_property
    def _score(self) -> Score:
        return Score(self._score_name, self.men)


@cached
def _movable(own: Array, other: Array) -> Array:
    """For each roll, whether a man can move from each square. A man leaves by an exact roll."""
    is_open = [own[square] == 0 for square in range(HOME)] + [True] + [False] * max(ROLLS)
    is_open[SAFE] &= other[SAFE] == 0
    return Array(
        [(own[source] > 0) & is_open[source + roll] for source in range(HOME)] for roll in ROLLS
    )


@cached
def _moved(own: Array, other: Array, move: Any, roll: Any) -> tuple[Array, Array, Any]:
    """Both sides after the move, and whether it ends on a rosette. A pass is a move from home."""
    target = move + roll
    lands = [target == square for square in range(HOME)]
    taken = [other[square] & lands[square] if square in SHARED else 0 for square in range(HOME)]
    squares = range(1, HOME)
    return (
        Array([own[0] - (move == 0), *(own[n] ^ (move == n) ^ lands[n] for n in squares)]),
        Array([other[0] + any_of(taken), *(other[n] ^ taken[n] for n in squares)]),
        any_of(lands[square] for square in ROSETTES),
    )
