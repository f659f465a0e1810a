"""Move generation on bitboards: every legal move at once, and the position after one."""

from typing import NamedTuple, TypeAlias

import chess

from ._bitboards import (
    CORNERS,
    EAST,
    NORTH,
    NORTH_EAST,
    NORTH_WEST,
    RANK_1,
    RANK_2,
    RANK_3,
    RANK_6,
    RANK_8,
    SOUTH,
    SOUTH_EAST,
    SOUTH_WEST,
    WEST,
    Bitboard,
    Board,
    Mask,
    anywhere,
    beside,
    bishop_attacks,
    king_fill,
    knight_attacks,
    occupied,
    rook_attacks,
    several,
    shifted,
    slide,
    swap_sides,
)
from ._compiling import unless_empty

DIRECTIONS = (8, 9, 7, 1, -1, -7, -9, -8, 17, 15, 10, 6, -6, -10, -15, -17)
"""The three directions that a pawn can go, the other five of a queen, and a knight's eight."""
PAWN_DIRECTIONS, RAYS = 3, 8
MAX_MOVES = 256  # no position is known to have more than 218
UNDERPROMOTIONS = (chess.KNIGHT, chess.BISHOP, chess.ROOK)

Targets: TypeAlias = tuple[Bitboard, ...]
"""For each of `DIRECTIONS`, the squares where its moves end. The mover is the first man found by
going back from the target. A pawn that reaches the last rank becomes a queen.
"""
NO_TARGETS: Targets = (0,) * len(DIRECTIONS)

_A1, _E1, _H1 = chess.BB_A1, chess.BB_E1, chess.BB_H1


class Legal(NamedTuple):
    targets: Targets
    attacked: Bitboard
    """The squares that the opponent attacks or defends."""
    in_check: Mask
    can_move: Mask


def _along(sliders: Bitboard, king: Bitboard, empty: Bitboard, step: int) -> tuple[Bitboard, ...]:
    """Both ways along a line: the sliders' attacks; the squares that both they and the king see,
    which hold a pinned man or would block a check; and the sliders that give check.
    """
    # The attacks pass through the king, so that he cannot retreat along the line.
    forth, back = slide(sliders, empty | king, step), slide(sliders, empty | king, -step)
    ahead, behind = slide(king, empty, step), slide(king, empty, -step)
    return forth | back, (forth & behind) ^ (back & ahead), (ahead ^ behind) & sliders


def _en_passant(board: Board, step: int) -> Bitboard:
    target = shifted(board.pawns & board.own, step) & board.rights & RANK_6
    return unless_empty(target, lambda: _if_safe(board, target, step), 0)


def _if_safe(board: Board, target: Bitboard, step: int) -> Bitboard:
    """Two men leave their squares, so this is judged on the position after the capture."""
    king, taken = board.kings & board.own, shifted(target, SOUTH)
    empty = ~occupied(board) ^ shifted(target, -step) ^ taken ^ target
    checks = bishop_attacks(king, empty) & board.diagonal | knight_attacks(king) & board.knights
    checks |= rook_attacks(king, empty) & board.straight
    checks |= shifted(beside(king), NORTH) & board.pawns & ~taken
    return target & ~anywhere(checks & ~board.own)


def _castling(board: Board, empty: Bitboard, attacked: Bitboard) -> tuple[Bitboard, Bitboard]:
    """The king's targets to the east and to the west."""
    king, safe = board.kings & board.own & _E1 & ~attacked, empty & ~attacked
    short = shifted(shifted(king, EAST) & safe, EAST) & safe & shifted(board.rights & _H1, WEST)
    rook_passes = shifted(shifted(board.rights & _A1, EAST) & empty, EAST)
    return short, shifted(shifted(king, WEST) & safe, WEST) & safe & rook_passes


def legal_moves(board: Board) -> Legal:
    own, empty = board.own, ~occupied(board)
    enemy, king = ~empty ^ own, board.kings & own
    straight, diagonal = board.straight & enemy, board.diagonal & enemy
    on_files, file_between, file_checks = _along(straight, king, empty, NORTH)
    on_ranks, rank_between, rank_checks = _along(straight, king, empty, EAST)
    on_rises, rise_between, rise_checks = _along(diagonal, king, empty, NORTH_EAST)
    on_falls, fall_between, fall_checks = _along(diagonal, king, empty, NORTH_WEST)
    attacked = on_files | on_ranks | on_rises | on_falls | knight_attacks(board.knights & enemy)
    attacked |= shifted(beside(board.pawns & enemy), SOUTH) | king_fill(board.kings & enemy)

    # The lines through the king share no square, so ^ is | and costs the circuit nothing.
    between = file_between ^ rank_between ^ rise_between ^ fall_between
    checkers = file_checks ^ rank_checks ^ rise_checks ^ fall_checks
    by_knights = knight_attacks(king) & board.knights
    checkers ^= enemy & (by_knights ^ shifted(beside(king), NORTH) & board.pawns)
    in_check = anywhere(checkers)
    # The check mask: in check, capture the checker or block. In double check only the king moves.
    allowed = ~own & (~in_check ^ (checkers ^ between & empty) & ~several(checkers))
    king_targets = ~own & ~attacked

    # A pinned man moves along his pin only.
    unpinned = own & ~between
    by_file, by_rank = unpinned ^ own & file_between, unpinned ^ own & rank_between
    by_rise, by_fall = unpinned ^ own & rise_between, unpinned ^ own & fall_between
    pushes = shifted(by_file & board.pawns, NORTH) & empty
    pushes ^= shifted(pushes & RANK_3, NORTH) & empty
    rising = shifted(by_rise & board.pawns, NORTH_EAST) & enemy & allowed
    rising ^= _en_passant(board, NORTH_EAST)
    falling = shifted(by_fall & board.pawns, NORTH_WEST) & enemy & allowed
    falling ^= _en_passant(board, NORTH_WEST)
    short, long = _castling(board, empty, attacked)
    knights, squares = unpinned & board.knights, (king, empty, allowed, king_targets)
    targets = (
        _ray(by_file & board.straight, squares, NORTH) ^ pushes & allowed,
        _ray(by_rise & board.diagonal, squares, NORTH_EAST) ^ rising,
        _ray(by_fall & board.diagonal, squares, NORTH_WEST) ^ falling,
        _ray(by_rank & board.straight, squares, EAST) ^ short,
        _ray(by_rank & board.straight, squares, WEST) ^ long,
        _ray(by_fall & board.diagonal, squares, SOUTH_EAST),
        _ray(by_rise & board.diagonal, squares, SOUTH_WEST),
        _ray(by_file & board.straight, squares, SOUTH),
        *(shifted(knights, step) & allowed for step in DIRECTIONS[RAYS:]),
    )
    return Legal(targets, attacked, in_check, anywhere(union(targets)))


def _ray(sliders: Bitboard, squares: tuple[Bitboard, ...], step: int) -> Bitboard:
    king, empty, allowed, king_targets = squares
    return slide(sliders, empty, step) & allowed ^ shifted(king, step) & king_targets


def union(targets: Targets) -> Bitboard:
    every = 0
    for squares in targets:
        every |= squares
    return every


def promotions(board: Board, targets: Bitboard, step: int) -> Bitboard:
    return targets & RANK_8 & shifted(board.pawns & board.own, step)


def every_move(board: Board, legal: Legal) -> Targets:
    """The targets for each of `DIRECTIONS`, and then for underpromotions in the first three."""
    promoting = map(promotions, [board] * PAWN_DIRECTIONS, legal.targets, DIRECTIONS)
    return *legal.targets, *(squares for squares in promoting for _ in UNDERPROMOTIONS)


def after(board: Board, source: Bitboard, target: Bitboard, promotion: tuple[Mask, ...]) -> Board:
    """The position for the next side. `promotion` flags one of the `UNDERPROMOTIONS`, or none."""
    to_knight, to_bishop, to_rook = promotion
    is_pawn, is_king = anywhere(source & board.pawns), anywhere(source & board.kings)
    kept, pawn = ~(source ^ target), target & is_pawn
    promoted, taken = pawn & RANK_8, shifted(pawn & board.rights & RANK_6, SOUTH)
    castler = source & board.kings & _E1
    short, long = shifted(castler, 2) & target, shifted(castler, -2) & target
    rook = beside(short) ^ shifted(long, -2) ^ shifted(long, EAST)  # its old and new squares
    ep_square = shifted(source & RANK_2, NORTH) & shifted(pawn, SOUTH)
    ep_square &= shifted(beside(board.pawns & ~board.own), SOUTH)
    return swap_sides(
        Board(
            board.own ^ source ^ target ^ rook,
            board.pawns & kept ^ taken ^ pawn ^ promoted,
            _moved(board.knights, source, target) ^ promoted & to_knight,
            _moved(board.diagonal, source, target) ^ promoted & ~(to_knight ^ to_rook),
            _moved(board.straight, source, target) ^ promoted & ~(to_knight ^ to_bishop) ^ rook,
            board.kings ^ ~kept & is_king,
            board.rights & CORNERS & kept & ~(is_king & RANK_1) ^ ep_square,
        )
    )


def _moved(men: Bitboard, source: Bitboard, target: Bitboard) -> Bitboard:
    return men & ~(source ^ target) ^ target & anywhere(source & men)
