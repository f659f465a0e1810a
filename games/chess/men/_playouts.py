"""Chess as a search sees it, for the material of one position."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass, field
from functools import cached_property
from typing import ClassVar

import chess
import numpy as np

from qmcts.plugin import Builder, Playouts, Register, Reward, Tuning

from ... import Floats, Ints, Words
from . import _compiled
from ._circuit import playout
from ._exact import chances_to_move
from ._material import (
    CLOCK,
    FIELD_BITS,
    KINDS,
    SQUARE,
    STATE_BITS,
    TURN,
    Material,
    encode,
    squares_of,
)
from ._replay import replay
from ._reward import bare_side, has_recursion, reward_for, tuning_for


@dataclass(frozen=True)
class Endgame(Playouts[chess.Board]):
    """A circuit's shape is the side to move."""

    has_history: ClassVar[bool] = True
    history_bits: ClassVar[int] = (1 << FIELD_BITS) - 1 << FIELD_BITS * CLOCK

    horizon: int
    material: Material
    root: chess.Board = field(compare=False)

    @property
    def state_bits(self) -> int:
        return STATE_BITS

    @cached_property
    def reward(self) -> Reward:
        return reward_for(self.material, self.horizon)

    @property
    def tuning(self) -> Tuning:
        return tuning_for(self.material)

    def encode(self, position: chess.Board) -> int:
        return encode(position, squares_of(self.material, position))

    def moves(self, state: int) -> list[str]:
        return self._named_moves(state, slice(None))

    def move(self, state: int, choice: int) -> str:
        return self._named_moves(state, slice(choice, choice + 1))[0]

    def advance(self, states: Words, choices: Ints) -> tuple[Words, Ints, Ints]:
        reached = states.copy()
        fields = reached.view(np.int16)
        return reached, *_compiled.advance(fields, choices, self._whites, self._history)

    def exact_chances(self, states: Words) -> Floats | None:
        if self._bare_of_three is None:
            return None
        return chances_to_move(self.material, self.horizon, self._bare_of_three, states)

    def shapes(self, states: Words) -> Ints:
        return states.view(np.int16)[:, TURN]

    def shapes_ahead(self, state: int) -> Iterable[int]:
        return (0, 1)

    def build(self, builder: Builder, state: Register, shape: int) -> Register:
        return playout(builder, self.material, state, shape, self.horizon)

    def replay(
        self, position: chess.Board, dice: Sequence[tuple[int, int]], after: str | None = None
    ) -> int:
        return replay(self.material, position, dice, after)

    @cached_property
    def _bare_of_three(self) -> int | None:
        return bare_side(self.material) if has_recursion(self.material) else None

    @cached_property
    def _whites(self) -> int:
        return sum(slot.side == 0 for slot in self.material)

    @cached_property
    def _history(self) -> Words:
        """Hash keys of the positions since the last capture or pawn move: no others can repeat."""
        board = self.root.copy(stack=min(self.root.halfmove_clock, 150))  # the 75-move rule
        keys = []
        while True:
            keys.append(_compiled.board_key(board))
            if not board.move_stack:
                return np.array(keys, dtype=np.uint64)
            board.pop()

    def _named_moves(self, state: int, wanted: slice) -> list[str]:
        men = np.array(self.pack([state]).view(np.int16)[0], dtype=np.int64)
        rows = np.empty((_compiled.MAX_MOVES, 3), np.int64)
        count, _ = _compiled.list_moves(men, self._whites, rows)
        return [
            chess.Move(int(men[slot]) & SQUARE, to, KINDS.index(kind) or None).uci()
            for slot, to, kind in rows[:count][wanted].tolist()
        ]
