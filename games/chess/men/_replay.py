"""The circuit's playouts by python-chess, which is the reference that the circuit must match."""

from collections.abc import Sequence

import chess

from ._material import Material, side_of, squares_of
from ._reward import (
    DRAW,
    MAX_DISTANCE,
    MINOR,
    PAWN_BY_RANK,
    PIECE_POINTS,
    WIN,
    bare_side,
    is_bishop_and_knight,
    mop_up_side,
)

_SLIDERS = (chess.BISHOP, chess.ROOK, chess.QUEEN)


def ranked_moves(board: chess.Board, squares: Sequence[chess.Square | None]) -> list[chess.Move]:
    """The legal moves in the circuit's order, given the square of each of its men."""

    def rank(move: chess.Move) -> tuple[int, int, int, int]:
        files = chess.square_file(move.to_square) - chess.square_file(move.from_square)
        ranks = chess.square_rank(move.to_square) - chess.square_rank(move.from_square)
        line = 0
        if board.piece_type_at(move.from_square) in _SLIDERS:
            line = (ranks, files, files - ranks, files + ranks).index(0)
        return squares.index(move.from_square), line, move.to_square, move.promotion or 0

    return sorted(board.legal_moves, key=rank)


def push(board: chess.Board, squares: list[chess.Square | None], move: chess.Move) -> None:
    """Make a move, and follow the men that it moves or takes."""
    goes_to: dict[chess.Square | None, chess.Square | None] = {
        move.to_square: None,
        move.from_square: move.to_square,
    }
    if board.is_en_passant(move):
        goes_to[move.to_square ^ 8] = None
    if board.is_castling(move):
        corner = move.from_square + (3 if board.is_kingside_castling(move) else -4)
        goes_to[corner] = (move.from_square + move.to_square) // 2
    squares[:] = [goes_to.get(square, square) for square in squares]
    board.push(move)


def replay(
    material: Material, position: chess.Board, dice: Sequence[tuple[int, int]], after: str | None
) -> int:
    board, squares = position.copy(stack=False), squares_of(material, position)
    if after is not None:
        push(board, squares, chess.Move.from_uci(after))
    scorer = side_of(board.turn)
    for shown, faces in dice:
        moves = ranked_moves(board, squares)
        if not moves:
            break
        push(board, squares, moves[shown * len(moves) // faces])
    return _score(material, board, scorer)


def _score(material: Material, board: chess.Board, scorer: int) -> int:
    bare = bare_side(material)
    if bare is not None:
        return int(board.is_checkmate() != (scorer == bare))
    if board.is_checkmate():
        return 0 if side_of(board.turn) == scorer else WIN
    if board.is_stalemate():
        return DRAW
    points: list[list[int]] = [[], []]
    for square, piece in board.piece_map(mask=board.occupied & ~board.kings).items():
        side = side_of(piece.color)
        pawn = PAWN_BY_RANK[chess.square_rank(square) ^ 7 * side]
        points[side].append(PIECE_POINTS[piece.piece_type] or pawn)
    own, other = points[scorer], points[1 - scorer]
    score = DRAW + sum(own) - sum(other)
    if (stronger := mop_up_side(material)) is not None:
        score += _mop_up(material, board, stronger) * (1 if stronger == scorer else -1)
    lowest = DRAW if other in ([], [MINOR]) else 1
    highest = DRAW if own in ([], [MINOR]) else WIN - 1
    return min(max(score, lowest), highest)


def _mop_up(material: Material, board: chess.Board, stronger: int) -> int:
    king, their_king = (
        chess.lsb(board.pieces_mask(chess.KING, not side)) for side in (stronger, 1 - stronger)
    )
    file, rank = chess.square_file(their_king), chess.square_rank(their_king)
    cornered = 2 * (abs(2 * file - 7) + abs(2 * rank - 7) - 2)
    if is_bishop_and_knight(material, stronger):
        cornered = 4 * abs((7 - file if board.bishops & chess.BB_DARK_SQUARES else file) - rank)
    return cornered + 2 * (MAX_DISTANCE - chess.square_manhattan_distance(king, their_king))
