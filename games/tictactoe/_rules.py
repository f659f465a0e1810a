"""Tic-tac-toe's plain rules. Cells are 1 to 9, row by row from the top left."""

import re
from typing import NamedTuple

from qmcts import InputError
from qmcts.plugin import Bit, Builder, Game, View, quoted

from .._digits import SEPARATORS, DigitFiles, replay_digits
from . import _circuit
from ._board import TicTacToeBoard

_LINES = [sum(1 << cell for cell in line) for line in _circuit.LINES]
_HAS_THREE = [any(plane & line == line for line in _LINES) for plane in range(512)]
_EMPTY_CELLS = [[str(c + 1) for c in range(9) if not taken >> c & 1] for taken in range(512)]
_BOARD = re.compile(r"[XO._-]{3}(/?[XO._-]{3}){2}", re.IGNORECASE)
_STYLES = {"X": "bold red", "O": "bold cyan"}


class Position(NamedTuple):
    """Each side's cells as a bit mask, and the moves that led here where they are known."""

    mover: int
    waiting: int
    played: str | None


class TicTacToe(Game[Position]):
    name = "tictactoe"
    sides = ("X", "O")
    state_bits = 18
    playout_policies = ("uniform", "tactical")
    file_format = DigitFiles(cells=9)

    def start(self) -> Position:
        return Position(0, 0, "")

    def moves(self, position: Position) -> list[str]:
        if _HAS_THREE[position.waiting]:
            return []
        return list(_EMPTY_CELLS[position.mover | position.waiting])

    def play(self, position: Position, move: str) -> Position:
        played = None if position.played is None else position.played + move
        return Position(position.waiting, position.mover | 1 << int(move) - 1, played)

    def turn(self, position: Position) -> int:
        return (position.mover | position.waiting).bit_count() % 2

    def result(self, position: Position) -> float | None:
        if _HAS_THREE[position.waiting]:
            return 0.0
        return None if self.plies_left(position) else 0.5

    def parse_move(self, position: Position, text: str) -> str:
        if text not in _EMPTY_CELLS[0]:
            raise InputError(f"{quoted(text)} is not a cell from 1 to 9")
        if text not in self.moves(position):
            raise InputError(f"cell {text} is taken")
        return text

    def parse_position(self, text: str) -> Position:
        board = SEPARATORS.sub("", text).upper()
        if _BOARD.fullmatch(blanked := board.replace("B", ".")):
            if "B" in board and re.search("[._-]", board):
                raise InputError(f"in {quoted(text)}, B may be a player: write X, O and . only")
            board = blanked
        if not re.search("[XO/]", board) and not _BOARD.fullmatch(board):
            return replay_digits(self, text)
        if not _BOARD.fullmatch(board):
            raise InputError(f"{quoted(text)} is not a board: write three rows, as in X.O/.X./...")
        cells = board.replace("/", "")
        x, o = (sum(1 << c for c in range(9) if cells[c] == mark) for mark in self.sides)
        lead = x.bit_count() - o.bit_count()
        if lead not in (0, 1):
            raise InputError(
                f"{quoted(text)} is impossible: X moves first, so it cannot have "
                f"{x.bit_count()} marks when O has {o.bit_count()}"
            )
        position = Position(o, x, None) if lead else Position(x, o, None)
        if _HAS_THREE[position.mover]:
            winner = self.sides[lead]
            raise InputError(f"{quoted(text)} is impossible: play went on after {winner} had won")
        return position

    def format_position(self, position: Position) -> str:
        if position.played is not None:
            return position.played
        marks = self._marks(position)
        return "/".join(marks[row : row + 3] for row in (0, 3, 6))

    def draw_board(self, position: Position) -> str:
        cells = [
            f"[dim]{number}[/]" if mark == "." else f"[{_STYLES[mark]}]{mark}[/]"
            for number, mark in enumerate(self._marks(position), 1)
        ]
        return "\n---+---+---\n".join(" " + " | ".join(cells[row : row + 3]) for row in (0, 3, 6))

    def make_view(self) -> View[Position]:
        if self.name != TicTacToe.name:  # A subclass with its own name has its own rules.
            return View()
        return View(
            easy="adaptive:calls=20",
            medium="adaptive:calls=80",
            small_position="12345",
            board=TicTacToeBoard(self),
        )

    def encode(self, position: Position) -> int:
        return position.mover | position.waiting << 9

    def decode(self, state: int) -> Position:
        return Position(state & 511, state >> 9, None)

    def plies_left(self, position: Position) -> int:
        return 9 - (position.mover | position.waiting).bit_count()

    def playout(self, builder: Builder, state: list[Bit], plies: int) -> tuple[Bit, Bit]:
        return _circuit.playout(builder, state, plies, tactical=False)

    def policy_playout(
        self, builder: Builder, state: list[Bit], plies: int, policy: str
    ) -> tuple[Bit, Bit]:
        return _circuit.playout(builder, state, plies, tactical=policy == "tactical")

    def policy_moves(self, position: Position, policy: str) -> list[str]:
        moves = self.moves(position)
        if policy == "uniform":
            return moves
        wins, blocks = (
            [move for move in moves if _HAS_THREE[plane | 1 << int(move) - 1]]
            for plane in (position.mover, position.waiting)
        )
        return wins or blocks or moves

    def _marks(self, position: Position) -> str:
        turn = self.turn(position)
        planes = ((position.mover, self.sides[turn]), (position.waiting, self.sides[1 - turn]))
        return "".join(next((m for plane, m in planes if plane >> c & 1), ".") for c in range(9))
