"""What a game is: its rules, and the playouts by which a search judges its positions."""

from abc import ABC, abstractmethod
from collections.abc import Iterable, Mapping, Sequence
from contextlib import suppress
from dataclasses import dataclass
from typing import ClassVar, Generic, NamedTuple, TypeAlias

import numpy as np
from numpy.typing import NDArray

from qmcts._arrays import Floats, Ints, Words
from qmcts._errors import InputError, quoted
from qmcts._limits import MAX_UNROLLED_HORIZON
from qmcts.circuit._bit import Bit
from qmcts.circuit._builder import Builder
from qmcts.circuit._loop import Loop
from qmcts.circuit._register import Register
from qmcts.files._format import FileFormat
from qmcts.game._aids import DRAWN, LOST, OPEN, STAY, WON, Solver, Steps, Tuning
from qmcts.game._reward import Reward
from qmcts.game._view import P as P
from qmcts.game._view import View
from qmcts.kernel._states import pack_states, unpack_state

Roll: TypeAlias = tuple[int, ...]
"""What the dice of one move show."""

_STATUS = {None: OPEN, 0.0: LOST, 0.5: DRAWN, 1.0: WON}


class Successors(NamedTuple):
    """The states that moves lead to."""

    states: Words
    statuses: Ints
    counts: Ints
    """The number of moves in each."""
    passes_turn: NDArray[np.bool_]
    """Whether the move gave the turn to the other side."""
    values: Floats | None = None
    """For the side to move in each state whose status is EXACT."""


class Game(ABC, Generic[P]):
    """There are two sides, and side 0 starts. Positions are never changed; moves are strings.

    A simple game defines its rules, its text and its circuit. All the rest is optional, including
    these class attributes:

    - `sides`: the two sides' names.
    - `option_types`: the keys of `name:key=value,...`, each with its type, int, float or str.
    - `playout_policies`: the names of its policies. A flat search takes the first by default,
      and a search that looks ahead takes `search_policy`.
    - `file_format`: a `FileFormat`, which reads its files of positions.
    - `has_history`: true if a position's text leaves out earlier moves that matter.

    In error messages, `quoted(text)` makes a user's text safe to print, and `unknown(kind, name,
    choices)` is an InputError that suggests the nearest choice. Both are in `qmcts.plugin`.
    """

    name: ClassVar[str]
    sides: ClassVar[tuple[str, str]] = ("first", "second")
    state_bits: int
    """The width of an encoded position."""

    option_types: ClassVar[Mapping[str, type]] = {}
    """The keys of `name:key=value,...`, which go to the constructor as int, float or str."""

    playout_policies: ClassVar[tuple[str, ...]] = ("uniform",)
    search_policy: ClassVar[str] = "uniform"
    """The policy of a search that looks ahead and names none. A flat search takes the first."""

    file_format: ClassVar[FileFormat] = FileFormat()

    has_history: ClassVar[bool] = False
    """Whether earlier moves, which `format_position` leaves out, can bear on the result."""

    # The rules.

    @abstractmethod
    def start(self) -> P: ...

    @abstractmethod
    def moves(self, position: P) -> list[str]:
        """The legal moves, in the order that the circuit ranks them. None in a finished game."""

    @abstractmethod
    def play(self, position: P, move: str) -> P:
        """The next position. It must roll no dice: for those, use `qmcts.rules.Rules`."""

    @abstractmethod
    def turn(self, position: P) -> int:
        """The side to move: 0 or 1."""

    @abstractmethod
    def result(self, position: P) -> float | None:
        """1, 0.5 or 0 for the side to move, or None while the game goes on."""

    def random_opening(self, rng: np.random.Generator, ending: str | None) -> P:
        """Where a game starts when no position is given. `ending` is the text of `--ending`."""
        if ending is not None:
            raise InputError(f"{self.name} has no named endings")
        return self.start()

    def require_playable(self, position: P) -> None:
        """Raise InputError for an object of the right type that the rules cannot reach."""
        return

    # The text.

    @abstractmethod
    def parse_position(self, text: str) -> P:
        """Raises InputError for text that is no position."""

    @abstractmethod
    def format_position(self, position: P) -> str:
        """Text that `parse_position` reads back."""

    def parse_move(self, position: P, text: str) -> str:
        """The legal move that a person's text means. By default the text must match exactly."""
        moves = self.moves(position)
        if text not in moves:
            raise InputError(f"{quoted(text)} is not a legal move. Choose from: {' '.join(moves)}")
        return text

    def name_move(self, position: P, move: str) -> str:
        """A legal move as people write it. `parse_move` reads it back."""
        return move

    def draw_board(self, position: P) -> str:
        """The board, in rich's markup. It must read without its colours too."""
        from rich.markup import escape

        return escape(self.format_position(position))

    def draw_board_for(self, position: P, side: int) -> str:
        """The board from where `side` sits, for a game in which that matters."""
        return self.draw_board(position)

    def describe_ending(self, position: P) -> str:
        """How a finished game ended."""
        result = self.result(position)
        if result == 0.5:
            return "draw"
        return f"{self.sides[self.turn(position) ^ (result == 0)]} wins"

    def make_view(self) -> View[P]:
        """What the front ends need of this game: its levels, units, board and match defaults.

        A subclass of a built-in game keeps that game's view only if it keeps its name.
        """
        return View()

    # The circuit. A game whose own `Playouts` do this work leaves these out.

    def encode(self, position: P) -> int:
        """The circuit's input. It must fix all that can still happen to the side to move."""
        raise self._lacks("encode")

    def decode(self, state: int) -> P:
        raise self._lacks("decode")

    def plies_left(self, position: P) -> int:
        """The most plies that the game can still last. It falls with every move."""
        raise self._lacks("plies_left")

    def playout(self, builder: Builder, state: list[Bit], plies: int) -> tuple[Bit, Bit]:
        """Play at random from an encoded position, which may be finished, with one `choose` a ply.

        `plies` is the position's `plies_left`. Returns (wins, draws) for its side to move.
        """
        raise self._lacks("playout")

    def policy_playout(
        self, builder: Builder, state: list[Bit], plies: int, policy: str
    ) -> tuple[Bit, Bit]:
        """`playout`, under any of `playout_policies`."""
        return self.playout(builder, state, plies)

    def policy_moves(self, position: P, policy: str) -> list[str]:
        """The moves that `policy_playout` chooses among."""
        return self.moves(position)

    def make_playouts(self, root: P, policy: str, horizon: int | None) -> "Playouts[P]":
        """The playouts of a search from `root`."""
        return Playouts(self, policy, horizon)

    def search_playouts(
        self, root: P, policy: str | None, calls: int | None, seconds: float | None
    ) -> tuple[str, int | None]:
        """The policy and the usual horizon of a search that looks ahead, given the policy that its
        player names and the player's limits.
        """
        return policy or self.search_policy, None

    def careless_moves(self, position: P) -> tuple[list[str], int]:
        """The moves that hang something to the very next reply, which a small search then avoids,
        and the number of replies that were looked at.
        """
        return [], 0

    # Chance, and games for one player. Only `qmcts.rules.Rules` overrides these.

    @property
    def _has_score(self) -> bool:
        """Whether it has dice, and a score by which their luck can be taken out."""
        return False

    _longest_horizon: ClassVar[int] = MAX_UNROLLED_HORIZON

    @property
    def _is_solo(self) -> bool:
        """Whether side 0 makes every move."""
        return False

    @property
    def _has_dice(self) -> bool:
        """Whether a move, or the start in `random_opening`, rolls any."""
        return False

    def _roll(self, rng: np.random.Generator) -> Roll:
        """Every move rolls the same dice, though what they show need not matter to it."""
        return ()

    def _roll_matters(self, position: P, move: str) -> bool:
        """Whether the move can lead to more than one position. If so, `play` refuses it."""
        return False

    def _play_rolled(self, position: P, move: str, roll: Roll) -> P:
        """Raises InputError for a roll that the dice cannot show."""
        return self.play(position, move)

    def _play_at_random(self, position: P, move: str, rng: np.random.Generator) -> P:
        if self._has_dice:
            return self._play_rolled(position, move, self._roll(rng))
        return self._play_checked(position, move)

    def _play_checked(self, position: P, move: str, times: int = 2) -> P:
        """`play`, run several times to check that it always leads to the same position."""
        reached = self.play(position, move)
        # A `play` that changes its position in place cannot be run again.
        for _ in range(0 if reached is position else times - 1):
            # Positions need not define `==`, but where they do it is far quicker than their text.
            again = self.play(position, move)
            with suppress(ValueError):  # as from a tuple of arrays
                if again == reached:
                    continue
            start, one, other = map(self.format_position, (position, reached, again))
            if one != other:
                raise InputError(
                    f"in {self.name}, `play` is not a function: the move {quoted(move)} led from "
                    f"{quoted(start)} to {quoted(one)}, and then to {quoted(other)}. "
                    "For a game with dice, use qmcts.rules"
                )
        return reached

    def _defines(self, method: str) -> bool:
        return getattr(type(self), method) is not getattr(Game, method)

    def _lacks(self, method: str) -> InputError:
        return InputError(f"the game {type(self).__name__} must define `{method}`")


@dataclass(frozen=True)
class Playouts(Generic[P]):
    """A game as a search sees it: states, which are encoded positions, and their circuit.

    These play to the end, and move by the game's plain rules. Subclass them, as a frozen
    dataclass, for a horizon, a score, or faster moves. Equal ones share circuits and a tree.

    A state is an integer of `state_bits` bits. There is one circuit for each *shape*, a small
    whole number that is by default the plies left. `horizon` is the player's, and only a subclass
    with its own `build` takes one. A game whose playouts override all the work needs no `encode`,
    `decode`, `plies_left` or `playout`.

    Set `has_history` if a state's status depends on the game so far, as with repetitions, and
    `history_bits` to a mask of the state's bits that no playout reads.
    """

    game: Game[P]
    policy: str
    horizon: int | None

    has_history: ClassVar[bool] = False
    """Whether a state's status depends on the game so far, and so can change between moves."""
    history_bits: ClassVar[int] = 0
    """A mask of the bits of a state, such as a move counter, that no playout reads."""

    def __post_init__(self) -> None:
        if self.horizon is not None and type(self).build is Playouts.build:
            raise InputError(f"{self.game.name} is played out to its end, and takes no horizon")

    @property
    def state_bits(self) -> int:
        return self.game.state_bits

    @property
    def reward(self) -> Reward:
        """How a playout is scored. The source of `Reward` explains each field.

        If it names an `attacker`, scores are 0 or 1 and the search is window alpha-beta.
        """
        return Reward()

    @property
    def tuning(self) -> Tuning:
        """The constants of the tree, and the classical players' horizons."""
        return Tuning()

    def encode(self, position: P) -> int:
        return self.game.encode(position)

    def moves(self, state: int) -> list[str]:
        """The legal moves, in the order of `advance`'s choices."""
        return self.game.moves(self.game.decode(state))

    def move(self, state: int, choice: int) -> str:
        return self.moves(state)[choice]

    def advance(self, states: Words, choices: Ints) -> tuple[Words, Ints, Ints]:
        """Play one move in each state, or none for a choice of -1.

        A state is a row of 64-bit words. Returns the new ones, their `Status` and move counts.
        Where this is overridden, every move must give the turn to the other side. This is the
        tree's inner loop: the decorator `compiled` runs a function of arrays through numba.
        """
        return self._by_the_rules(states, choices)[:3]

    def label_moves(self, states: Words, counts: Ints) -> Ints:
        """A label for each of the `counts[i]` moves of each state, all in one row.

        The tree's history heuristic treats moves with one label, which is below 256, as one move.
        `WINS_AT_ONCE` and `LOSES_AT_ONCE` are proofs.
        """
        return np.zeros(counts.sum(), dtype=np.int64)

    def exact_chances(self, states: Words) -> Floats | None:
        """For scores of 0 or 1, each state's p where a recursion gives it more cheaply than a
        sample. Only the simulator reads it.
        """
        return None

    def without_luck(self) -> "Playouts[P] | None":
        """Playouts of the same states, with the same means and less variance, if there are any."""
        return None

    def align(self, states: Words, reference: Words) -> Words:
        """The states, marked so that on the same dice they play much as the `reference` does, which
        is one state. That must not change the distribution of their scores.
        """
        return states

    def make_solver(self) -> Solver | None:
        """An exact classical search, which the tree calls on when time is its only limit."""
        return None

    def make_steps(self) -> Steps | None:
        """For a score that rewards depth: with these, the search is deep alpha-beta."""
        return None

    def shapes(self, states: Words) -> Ints:
        """For each state, a number that names a circuit which can play it out."""
        return np.array([*map(self.game.plies_left, self._positions(states))], dtype=np.int64)

    def shapes_ahead(self, state: int) -> Iterable[int]:
        """Every shape that a search from `state` may meet, its own included."""
        return range(self.game.plies_left(self.game.decode(state)) + 1)

    def build(self, builder: Builder, state: Register, shape: int) -> Register:
        """One random game from `state`. Returns the score of its side to move, as a register that
        holds 0 to 2 ** `reward.coin_bits`.
        """
        wins, draws = self.game.policy_playout(builder, state, shape, self.policy)
        return [draws, wins]

    def make_loop(self, shape: int) -> Loop | None:
        """The playout of `build` as at most `shape` equal plies, which the simulator then runs in
        its place. Every shape that has a loop has the same one.
        """
        return None

    def replay(self, position: P, dice: Sequence[tuple[int, int]], after: str | None = None) -> int:
        """The same score by the plain rules, given each ply's (number shown, faces).

        The playout starts from `position`, or from where the move `after` leads.
        """
        game = self.game
        position = position if after is None else game.play(position, after)
        side = game.turn(position)
        for shown, faces in dice:
            if game.result(position) is not None:
                break
            moves = game.policy_moves(position, self.policy)
            position = game.play(position, moves[shown * len(moves) // faces])
        result = game.result(position)
        if result is None:
            raise InputError(f"the {game.name} circuit has fewer dice than the game has plies")
        return round(2 * (result if game.turn(position) == side else 1 - result))

    def pack(self, states: Sequence[int]) -> Words:
        """The states as an array, with a row of 64-bit words for each."""
        return pack_states(states, self.state_bits)

    @property
    def _follows_the_rules(self) -> bool:
        return type(self).advance is Playouts.advance

    @property
    def _alternates(self) -> bool:
        """Whether the searches take every move to pass the turn."""
        return not self._follows_the_rules or type(self).make_steps is not Playouts.make_steps

    @property
    def _roll_chances(self) -> Floats | None:
        """The chance of each choice in a ROLLING state. None if there are too many to list."""
        return np.zeros(0)

    @property
    def _cut_off_at(self) -> int | None:
        """The horizon, where the simulator counts the games that are still going on there."""
        return None

    @property
    def _guessing(self) -> "Playouts[P] | None":
        """Playouts that stop at once and give the game's own score, if it has one."""
        return None

    def _fewest_rolls(self, shape: int) -> int:
        """A lower bound on the ways that the dice can fall, found without building the circuit."""
        return 1

    def _successors(self, states: Words, choices: Ints) -> Successors:
        """`advance`, and whose turn it then is. The searches learn that from here alone."""
        if self._follows_the_rules:
            return self._by_the_rules(states, choices)
        return Successors(*self.advance(states, choices), choices != STAY)

    def _children(self, state: int, choices: Sequence[int]) -> Successors:
        states = self.pack([state] * len(choices))
        return self._successors(states, np.array(choices, dtype=np.int64))

    def _by_the_rules(self, states: Words, choices: Ints) -> Successors:
        game, reached, passes_turn = self.game, [], []
        for position, choice in zip(self._positions(states), choices.tolist(), strict=True):
            # A state need not say whose turn it is, so only the change of turn has a meaning.
            mover = game.turn(position)
            if choice != STAY:
                position = game._play_checked(position, game.moves(position)[choice])
            reached.append(position)
            passes_turn.append(game.turn(position) != mover)
        return Successors(
            self.pack([game.encode(position) for position in reached]),
            np.array([_status_of(game, position) for position in reached], dtype=np.int64),
            np.array([len(game.moves(position)) for position in reached], dtype=np.int64),
            np.array(passes_turn, dtype=np.bool_),
        )

    def _positions(self, states: Words) -> list[P]:
        return [self.game.decode(unpack_state(row)) for row in states]


def _status_of(game: Game[P], position: P) -> int:
    if (result := game.result(position)) not in _STATUS:
        raise InputError(
            f"in {game.name}, `result` gave {quoted(str(result))}, not 1, 0.5, 0 or None. "
            "For results in between, write the game on qmcts.rules"
        )
    return _STATUS[result]
