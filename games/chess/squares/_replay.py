"""The circuit's playouts by python-chess, which is the reference for its moves and its policy."""

from collections.abc import Sequence

import chess
import numpy as np

from .._careless import PIECE_VALUES, PROMOTION_GAIN
from ._bitboards import COUNTERS, encode, signed
from ._evaluation import DRAW, WIN
from ._movegen import DIRECTIONS, RAYS
from ._moves import play_out


def ranked_moves(board: chess.Board) -> list[chess.Move]:
    """The legal moves in the circuit's order."""
    flip = 0 if board.turn else 56  # mirrors the ranks

    def rank(move: chess.Move) -> tuple[bool, int, int, int]:
        source, target = move.from_square ^ flip, move.to_square ^ flip
        if board.piece_type_at(move.from_square) == chess.KNIGHT:
            direction = DIRECTIONS.index(target - source, RAYS)
        else:
            direction = DIRECTIONS.index((target - source) // chess.square_distance(source, target))
        under = 0 if move.promotion == chess.QUEEN else move.promotion or 0
        return under > 0, direction, under, target

    return sorted(board.legal_moves, key=rank)


def _gain(board: chess.Board, move: chess.Move) -> int:
    """What a move wins for the careful policy, or 0."""
    victim = PIECE_VALUES[board.piece_type_at(move.to_square) or board.is_en_passant(move)]
    if move.promotion not in (None, chess.QUEEN) or not (victim or move.promotion):
        return 0
    without = board.occupied ^ chess.BB_SQUARES[move.from_square]
    is_safe = not board.attackers_mask(not board.turn, move.to_square, without)
    if not is_safe and victim <= PIECE_VALUES[board.piece_type_at(move.from_square) or 0]:
        return 0
    return max(victim, PROMOTION_GAIN if move.promotion else 0)


def policy_moves(board: chess.Board, policy: str) -> list[chess.Move]:
    moves = ranked_moves(board)
    if policy != "careful":
        return moves
    gains = {move: gain for move in moves if (gain := _gain(board, move))}
    # The policy ranks target squares, so any winning move to a best square counts.
    best = {move.to_square for move, gain in gains.items() if gain == max(gains.values())}
    return [move for move in gains if move.to_square in best]


def replay(
    position: chess.Board, dice: Sequence[tuple[int, int]], after: str | None, policy: str
) -> int:
    board = position.copy(stack=False)
    if after is not None:
        board.push_uci(after)
    viewer = board.turn
    for shown, faces in dice:
        if moves := policy_moves(board, policy):
            board.push(moves[shown * len(moves) // faces])
    if any(board.legal_moves):
        state = np.array([signed(encode(board) >> 64 * place) for place in range(COUNTERS + 1)])
        points, _ = play_out(state, 0, np.array([0]))  # With no ply to play, it only scores.
    else:
        points = 0 if board.is_check() else DRAW
    return points if board.turn == viewer else WIN - points
