"""Chess as a search sees it, on the circuit that serves every position."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass, field
from functools import cached_property
from typing import ClassVar

import chess
import numpy as np

from qmcts.plugin import Builder, Playouts, Register, Reward, Steps, Tuning

from .. import Ints, Words
from .squares import _moves
from .squares._bitboards import CLOCK, COUNTERS, MAX_CLOCK, STATE_BITS, encode
from .squares._circuit import playout
from .squares._evaluation import COIN_BITS, centipawns, expected_score
from .squares._movegen import MAX_MOVES
from .squares._replay import replay

_FUTILITY_MARGIN = 63  # about the most that a quiet move gains, in steps of the score


@dataclass(frozen=True)
class BoardPlayouts(Playouts[chess.Board]):
    has_history: ClassVar[bool] = True
    history_bits: ClassVar[int] = CLOCK << 64 * COUNTERS

    horizon: int
    root: chess.Board = field(compare=False)

    @property
    def state_bits(self) -> int:
        return STATE_BITS

    @cached_property
    def reward(self) -> Reward:
        plies = f"{self.horizon} {self.policy} plies"
        description = f"mate 1 or 0, stalemate 1/2, else a score after up to {plies}"
        # ε is just under one step, and the spread about a pawn. The discount prefers quicker gains.
        return Reward(
            description,
            COIN_BITS,
            discount=0.99,
            epsilon=0.0004,
            spread=0.05,
            points=centipawns,
            expected_score=expected_score,
        )

    @property
    def tuning(self) -> Tuning:
        return Tuning(uct_exploration=0.13)  # small, as scores differ far less than wins and losses

    def encode(self, position: chess.Board) -> int:
        return encode(position)

    def moves(self, state: int) -> list[str]:
        row, (moves, scores) = self._row(state), np.empty((2, MAX_MOVES), np.int64)
        size = _moves.list_moves(row, moves, scores)
        return [_moves.name_move(row, move) for move in moves[:size].tolist()]

    def advance(self, states: Words, choices: Ints) -> tuple[Words, Ints, Ints]:
        reached, (statuses, counts) = states.copy(), np.empty((2, len(states)), np.int64)
        _moves.advance(reached.view(np.int64), choices, self._history, statuses, counts)
        return reached, statuses, counts

    def make_steps(self) -> Steps | None:
        if self.policy != "careful":
            return None
        functions = _moves.list_moves, _moves.make_move, _moves.play_out, _moves.name_move
        settings = np.array([self.horizon])
        return Steps(
            *functions, settings, self._history, _FUTILITY_MARGIN, MAX_CLOCK, forcing_score=1
        )

    def shapes(self, states: Words) -> Ints:
        return np.zeros(len(states), dtype=np.int64)

    def shapes_ahead(self, state: int) -> Iterable[int]:
        return (0,)

    def build(self, builder: Builder, state: Register, shape: int) -> Register:
        return playout(builder, state, self.horizon, self.policy == "careful")

    def replay(
        self, position: chess.Board, dice: Sequence[tuple[int, int]], after: str | None = None
    ) -> int:
        return replay(position, dice, after, self.policy)

    @cached_property
    def _history(self) -> Ints:
        """Hash keys of the positions since the last capture or pawn move: no others can repeat."""
        board, keys = self.root.copy(stack=min(self.root.halfmove_clock, MAX_CLOCK)), []
        while True:
            state = encode(board, en_passant=board.has_legal_en_passant())
            keys.append(_moves.hash_key(self._row(state)))
            if not board.move_stack:
                return np.array(keys[::-1], dtype=np.int64)
            board.pop()

    def _row(self, state: int) -> Ints:
        return np.array(self.pack([state]).view(np.int64)[0])
