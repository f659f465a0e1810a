"""Compiled move generation for the tree search, which python-chess would slow a hundredfold.

Positions are rows of the fields that `_material` describes, and moves are in the circuit's order.
"""

import chess
import numpy as np
from numba.cpython.unsafe.numbers import trailing_zeros

from qmcts.plugin import Status, compiled

from ... import Ints, Words
from ._material import (
    ALIVE,
    CASTLES,
    CLOCK,
    DIAGONAL,
    EN_PASSANT,
    KIND,
    KINDS,
    KING,
    KNIGHT,
    MAX_CLOCK,
    MAX_MEN,
    PAWN,
    SQUARE,
    STRAIGHT,
    TURN,
)

OPEN, REPEATED, LOST, DRAWN, _ = map(int, Status)

MAX_MOVES = 160  # a king and four queens have at most 8 + 4 * 27
_PROMOTIONS = (KNIGHT, DIAGONAL, STRAIGHT, DIAGONAL | STRAIGHT)


def _table(masks: object) -> Ints:
    return np.array(masks, dtype=np.uint64).view(np.int64)


def _line(square: int, files: int, ranks: int) -> int:
    x, y = square % 8, square // 8
    others = (s for s in range(64) if s != square)
    return sum(1 << s for s in others if (s % 8 - x) * ranks == (s // 8 - y) * files)


_LINES = _table([[_line(s, *d) for d in ((1, 0), (0, 1), (1, 1), (-1, 1))] for s in range(64)])
_BETWEEN = _table([[chess.between(a, b) for b in range(64)] for a in range(64)])
_KING_ATTACKS, _KNIGHT_ATTACKS = _table(chess.BB_KING_ATTACKS), _table(chess.BB_KNIGHT_ATTACKS)
_PAWN_ATTACKS = _table([chess.BB_PAWN_ATTACKS[color] for color in (chess.WHITE, chess.BLACK)])
_ZOBRIST = np.random.default_rng(0).integers(2**64, size=(2, 2 * EN_PASSANT), dtype=np.uint64)


@compiled
def _attacks(man: int, side: int) -> int:
    """The squares that a man attacks on an empty board."""
    at = man & SQUARE
    attacks: int = _KING_ATTACKS[at] if man & KING else _KNIGHT_ATTACKS[at] if man & KNIGHT else 0
    if man & PAWN:
        attacks = _PAWN_ATTACKS[side, at]
    if man & STRAIGHT:
        attacks |= _LINES[at, 0] | _LINES[at, 1]
    if man & DIAGONAL:
        attacks |= _LINES[at, 2] | _LINES[at, 3]
    return attacks


@compiled
def _attacked(men: Ints, whites: int, side: int, square: int, occupied: int, taken: int) -> bool:
    """Whether `side` attacks the square, without any man of theirs on the square `taken`."""
    for slot in range(whites if side else 0, MAX_MEN if side else whites):
        at = men[slot] & SQUARE
        reaches = at != taken and _attacks(men[slot], side) >> square & 1
        if reaches and _BETWEEN[at, square] & occupied == 0:
            return True
    return False


@compiled
def list_moves(men: Ints, whites: int, moves: Ints) -> tuple[int, bool]:
    """Fill `moves` with rows of (slot, target, promoted kind). Returns their number, and whether
    the side to move is in check.
    """
    side = men[TURN]
    first, end = (whites, MAX_MEN) if side else (0, whites)
    king, forward = men[first] & SQUARE, -8 if side else 8
    own = occupied = rooks = 0
    ep_square = -1
    for slot in range(MAX_MEN):
        if men[slot]:
            occupied |= 1 << (men[slot] & SQUARE)
            if first <= slot < end:
                own |= 1 << (men[slot] & SQUARE)
                rooks |= 1 << (men[slot] & SQUARE) if men[slot] & CASTLES else 0
            elif men[slot] & EN_PASSANT:
                ep_square = (men[slot] & SQUARE) + forward
    in_check = _attacked(men, whites, 1 - side, king, occupied, -1)

    size = 0
    for slot in range(first, end):
        man, at = men[slot], men[slot] & SQUARE
        targets = _attacks(man, side) & ~own
        if man & PAWN:
            targets &= occupied | (1 << ep_square if ep_square >= 0 else 0)
            if not occupied >> at + forward & 1:
                targets |= 1 << at + forward
                if at >> 3 == (6 if side else 1):
                    targets |= 1 << at + 2 * forward & ~occupied
        if man & KING and rooks and not in_check:  # castling
            for corner, step in ((at - 4, -1), (at + 3, 1)):
                clear = rooks >> corner & 1 and _BETWEEN[at, corner] & occupied == 0
                if clear and not _attacked(men, whites, 1 - side, at + step, occupied, -1):
                    targets |= 1 << at + 2 * step
        slides = man & (STRAIGHT | DIAGONAL)
        for line in range(4 if slides else 1):
            left = targets & _LINES[at, line] if slides else targets
            while left:
                to = trailing_zeros(left)
                left &= ~(1 << to)
                if _BETWEEN[at, to] & occupied:
                    continue
                taken = to - forward if man & PAWN and to == ep_square else to
                after = occupied & ~(1 << at) & ~(1 << taken) | 1 << to
                if _attacked(men, whites, 1 - side, to if man & KING else king, after, taken):
                    continue
                promotes = man & PAWN and to >> 3 == (0 if side else 7)
                for option in range(4 if promotes else 1):
                    moves[size, 0], moves[size, 1] = slot, to
                    moves[size, 2] = _PROMOTIONS[option] if promotes else 0
                    size += 1
    return size, in_check


@compiled
def _make_move(men: Ints, whites: int, mover: int, to: int, promotion: int) -> None:
    man, at = men[mover], men[mover] & SQUARE
    men[CLOCK] = 0 if man & PAWN else men[CLOCK] + 1
    for slot in range(MAX_MEN):
        other, square = men[slot], men[slot] & SQUARE
        if other and (square == to or (man & PAWN and other & EN_PASSANT and square == to ^ 8)):
            other = men[CLOCK] = 0
        if man & KING and other & CASTLES and (slot < whites) == (mover < whites):
            other &= ~CASTLES
            if abs(to - at) == 2 and (square > at) == (to > at):
                other = other & ~SQUARE | (at + to) // 2
        men[slot] = other & ~EN_PASSANT
    en_passant = EN_PASSANT if man & PAWN and abs(to - at) == 16 else 0
    men[mover] = to | ALIVE | en_passant | (promotion if promotion else man & KIND)
    men[TURN] ^= 1


@compiled
def _is_insufficient_material(men: Ints) -> bool:
    """Kings and one knight, or kings and bishops of one colour."""
    knights = colours = 0
    for slot in range(MAX_MEN):
        if men[slot] & (PAWN | STRAIGHT):
            return False
        knights += 1 if men[slot] & KNIGHT else 0
        colours |= 1 << (men[slot] ^ men[slot] >> 3) % 2 if men[slot] & DIAGONAL else 0
    return (knights == 0 and colours != 3) or (knights == 1 and colours == 0)


@compiled
def hash_key(men: Ints, whites: int) -> np.uint64:
    """A Zobrist key. It ignores slots, so two like men may change places in a repetition."""
    key = np.uint64(men[TURN])
    for slot in range(MAX_MEN):
        if men[slot]:
            key += _ZOBRIST[int(slot < whites), men[slot]]
    return key


def board_key(board: chess.Board) -> int:
    """`hash_key`, from a board."""
    rights, key = board.clean_castling_rights(), int(board.turn == chess.BLACK)
    ep_pawn = board.ep_square ^ 8 if board.ep_square and board.has_legal_en_passant() else None
    for square, piece in board.piece_map().items():
        field = square | ALIVE | KINDS[piece.piece_type] | CASTLES * (rights >> square & 1)
        key += _ZOBRIST.item(int(piece.color), field | EN_PASSANT * (square == ep_pawn))
    return key % 2**64


@compiled
def advance(fields: Ints, choices: Ints, whites: int, history: Words) -> tuple[Ints, Ints]:
    """Play each row's choice in place. Returns the statuses and the numbers of moves."""
    statuses, counts = np.empty(len(fields), np.int64), np.empty(len(fields), np.int64)
    moves, replies = np.empty((MAX_MOVES, 3), np.int64), np.empty((MAX_MOVES, 3), np.int64)
    parent, men = np.full(8, -1), np.empty(8, np.int64)
    for row in range(len(fields)):
        same = True
        for field in range(8):
            same = same and parent[field] == fields[row, field]
            men[field] = parent[field] = fields[row, field]
        if not same:  # rows with one parent share its move list
            list_moves(men, whites, moves)
        choice = choices[row]
        if choice >= 0:
            _make_move(men, whites, moves[choice, 0], moves[choice, 1], moves[choice, 2])
        counts[row], in_check = list_moves(men, whites, replies)
        key, seen = hash_key(men, whites), 0
        for earlier in history:
            seen += earlier == key
        if counts[row] == 0 and in_check:
            statuses[row] = LOST
        elif (
            counts[row] == 0
            or men[CLOCK] >= MAX_CLOCK
            or seen >= 2
            or _is_insufficient_material(men)
        ):
            statuses[row] = DRAWN
        else:
            statuses[row] = REPEATED if seen else OPEN
        for field in range(8):
            fields[row, field] = men[field]
    return statuses, counts
