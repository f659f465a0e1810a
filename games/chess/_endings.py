"""Random positions that White, to move, can win. They follow from theory: no table is read."""

import chess
import numpy as np

from qmcts.plugin import unknown

ENDINGS = ("KQK", "KRK", "KPK", "KBBK", "KBNK", "KQKR")
_EASY = ENDINGS[:3]


def random_position(name: str, rng: np.random.Generator) -> chess.Board:
    """A legal position with White to move. In a name such as KQKR, White's men come first."""
    split = name.index("K", 1)
    symbols = name[:split] + name[split:].lower()
    while True:
        board = chess.Board(None)
        for symbol, square in zip(symbols, rng.permutation(64).tolist(), strict=False):
            board.set_piece_at(square, chess.Piece.from_symbol(symbol))
        if board.is_valid():
            return board


def _is_clearly_won(name: str, board: chess.Board) -> bool:
    king, enemy_king = (chess.lsb(board.pieces_mask(chess.KING, c)) for c in chess.COLORS)
    pieces = list(chess.SquareSet(board.occupied_co[chess.WHITE] & ~board.kings))
    # Four steps from the enemy king, nothing is taken, forked or trapped before it is guarded.
    if board.is_check() or min(chess.square_distance(s, enemy_king) for s in pieces) < 4:
        return False
    if name == "KPK":  # the king holds a key square, two ranks ahead of a pawn off the rook files
        [pawn] = pieces
        return 0 < pawn % 8 < 7 and pawn < chess.A6 and king - pawn in (15, 16, 17)
    if name == "KBBK":
        return (board.bishops & chess.BB_DARK_SQUARES).bit_count() == 1
    return not any(board.is_capture(move) for move in board.legal_moves)


def won_ending(name: str | None, rng: np.random.Generator) -> chess.Board:
    wanted = _EASY[rng.integers(len(_EASY))] if name is None else name.upper().replace("V", "")
    if wanted not in ENDINGS:
        raise unknown("ending", wanted, ENDINGS)
    while not _is_clearly_won(wanted, board := random_position(wanted, rng)):
        pass
    return board
