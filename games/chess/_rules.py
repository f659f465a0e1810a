"""Chess by python-chess. A position is a `chess.Board` with the moves that led to it."""

from dataclasses import dataclass

import chess
import numpy as np

from qmcts import InputError
from qmcts.plugin import Game, Playouts, View, quoted

from ._board import Chessboard
from ._careless import careless_moves
from ._endings import won_ending
from ._fen import checked, parse_fen
from ._files import ChessFiles
from ._syzygy import syzygy_judge
from ._view import draw_board, format_pgn
from .men._material import MAX_MEN, material_of, side_of
from .men._reward import MATE_HORIZON, MATERIAL_HORIZON, bare_side, has_recursion, search_horizon


def _reason_for_draw(board: chess.Board) -> str | None:
    """A draw that can be claimed counts as claimed."""
    if board.is_stalemate():
        return "stalemate"
    if board.is_insufficient_material():
        return "insufficient material"
    if board.is_fifty_moves():
        return "the fifty-move rule"
    # A threefold repetition takes eight plies, and the full test is slow.
    return "repetition" if board.halfmove_clock >= 8 and board.is_repetition() else None


@dataclass(unsafe_hash=True)
class Chess(Game[chess.Board]):
    name = "chess"
    sides = ("White", "Black")
    playout_policies = ("uniform", "careful")
    file_format = ChessFiles()
    has_history = True

    def start(self) -> chess.Board:
        return chess.Board()

    def moves(self, position: chess.Board) -> list[str]:
        if _reason_for_draw(position):
            return []
        return [move.uci() for move in position.legal_moves]

    def play(self, position: chess.Board, move: str) -> chess.Board:
        board = position.copy()
        board.push(chess.Move.from_uci(move))
        return board

    def turn(self, position: chess.Board) -> int:
        return side_of(position.turn)

    def result(self, position: chess.Board) -> float | None:
        if position.is_checkmate():
            return 0.0
        return 0.5 if _reason_for_draw(position) else None

    def parse_position(self, text: str) -> chess.Board:
        board, rest, _ = parse_fen(text)
        if rest.split()[:1] == ["moves"]:
            raise InputError(f"{quoted(rest)} follows the FEN: give the position after them")
        if rest and ";" not in rest and not rest.startswith(("bm ", "am ", "id ")):
            raise InputError(f"{quoted(rest)} follows the FEN, and is no EPD operation")
        return board

    def format_position(self, position: chess.Board) -> str:
        return position.fen()

    def parse_move(self, position: chess.Board, text: str) -> str:
        """UCI or SAN. A piece's letter may be in lower case where no other move reads that way."""
        plain = text.rstrip("!?")
        for spelling in (plain, plain[:1].upper() + plain[1:], plain.lower(), plain.upper()):
            for parse in (position.parse_uci, position.parse_san):
                try:
                    move = parse(spelling)
                except chess.AmbiguousMoveError:
                    raise InputError(f"{quoted(text)} fits more than one move") from None
                except ValueError:
                    continue
                if move:
                    return move.uci()
        legal = " ".join(position.san(move) for move in position.legal_moves)
        raise InputError(f"{quoted(text)} is not a legal move. Choose from: {legal}")

    def name_move(self, position: chess.Board, move: str) -> str:
        return position.san(chess.Move.from_uci(move))

    def draw_board(self, position: chess.Board) -> str:
        return draw_board(position, flipped=False)

    def draw_board_for(self, position: chess.Board, side: int) -> str:
        return draw_board(position, flipped=True) if side else self.draw_board(position)

    def make_view(self) -> View[chess.Board]:
        if self.name != Chess.name:  # A subclass with its own name has its own rules.
            return View()
        return View(
            easy="adaptive:calls=200",
            medium="adaptive:calls=10000",
            unit="pawns",
            points_a_unit=100,
            match_games=10,
            match_calls=3000,
            has_won_openings=True,
            # The move counters of a FEN do not make another opening.
            opening_key=lambda board: tuple(board.fen().split()[:4]),
            board=Chessboard(self),
            speaks_uci=True,
            format_pgn=format_pgn,
            open_tablebase=syzygy_judge,
        )

    def random_opening(self, rng: np.random.Generator, ending: str | None) -> chess.Board:
        return won_ending(ending, rng)

    def require_playable(self, position: chess.Board) -> None:
        if position.uci_variant != "chess" or position.chess960:
            raise InputError("the board is of a chess variant")
        # A null move can leave a position that no game reaches, so its start is judged.
        start = position.root()
        checked(start, start.fen())
        if position.was_into_check():
            checked(position, position.fen())

    def describe_ending(self, position: chess.Board) -> str:
        if position.is_checkmate():
            return f"{self.sides[1 - self.turn(position)]} wins by checkmate"
        return f"draw by {_reason_for_draw(position)}"

    def make_playouts(
        self, root: chess.Board, policy: str, horizon: int | None
    ) -> Playouts[chess.Board]:
        if policy == "careful" or root.occupied.bit_count() > MAX_MEN:
            from ._board_playouts import BoardPlayouts

            return BoardPlayouts(self, policy, horizon or MATERIAL_HORIZON, root)
        from .men._playouts import Endgame

        material = material_of(root)
        usual = MATERIAL_HORIZON if bare_side(material) is None else MATE_HORIZON
        return Endgame(self, policy, horizon or usual, material, root)

    def search_playouts(
        self, root: chess.Board, policy: str | None, calls: int | None, seconds: float | None
    ) -> tuple[str, int | None]:
        """Grover shots on random mates save calls. On a clock, the score plays better."""
        material, counts_calls = material_of(root), calls is not None or seconds is None
        if policy is None:
            policy = "uniform" if counts_calls and has_recursion(material) else "careful"
        is_small = policy == "uniform" and len(material) <= MAX_MEN
        return policy, search_horizon(material, calls) if is_small else None

    def careless_moves(self, position: chess.Board) -> tuple[list[str], int]:
        return careless_moves(position)
