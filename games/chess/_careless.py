"""Blunders: moves that lose material to the next reply, after at most one recapture."""

import chess

PIECE_VALUES = (0, 1, 3, 3, 5, 9, 0)  # in pawns, by piece type
PROMOTION_GAIN = PIECE_VALUES[chess.QUEEN] - PIECE_VALUES[chess.PAWN]


def _gain(board: chess.Board, move: chess.Move) -> int:
    victim = chess.PAWN if board.is_en_passant(move) else board.piece_type_at(move.to_square)
    return PIECE_VALUES[victim or 0] + (PIECE_VALUES[move.promotion] - 1 if move.promotion else 0)


def _gain_after_recapture(board: chess.Board, capture: chess.Move) -> int:
    gain = _gain(board, capture)
    board.push(capture)
    recaptures = board.generate_legal_moves(to_mask=chess.BB_SQUARES[capture.to_square])
    gain -= max((_gain(board, move) for move in recaptures), default=0)
    board.pop()
    return gain


def _captures(board: chess.Board) -> list[chess.Move]:
    men = chess.scan_forward(board.occupied_co[not board.turn] & ~board.kings)
    is_quiet = board.ep_square is None and not any(board.is_attacked_by(board.turn, s) for s in men)
    return [] if is_quiet else list(board.generate_legal_captures())


def careless_moves(position: chess.Board) -> tuple[list[str], int]:
    """The moves that lose more than the safest does, and how many captures were tried."""
    board, losses, tried = position.copy(stack=False), {}, 0
    for move in position.legal_moves:
        gain = _gain(board, move)
        board.push(move)
        replies = [_gain_after_recapture(board, c) for c in _captures(board)]
        board.pop()
        losses[move.uci()] = max(0, max(replies, default=0) - gain)
        tried += len(replies)
    least = min(losses.values(), default=0)
    return [move for move, loss in losses.items() if loss > least], tried
