"""The compiled `Steps` of a classical search: list moves, make one, and play out carefully.

A move is `source | target << 6 | piece << 12`, and 0 is the null move. The piece is the type that
lands on the target. Moves are in the circuit's order, and a playout is the circuit's on the same
dice.
"""

from functools import partial

import chess
import numpy as np
from numba.cpython.unsafe.numbers import trailing_zeros

from qmcts.plugin import Sight, Status, lean

from ... import Ints
from .._careless import PIECE_VALUES, PROMOTION_GAIN
from ._bitboards import (
    BLACK,
    CLOCK,
    COUNTERS,
    DARK,
    MAX_CLOCK,
    RANK_7,
    RANK_8,
    Bitboard,
    Board,
    Mask,
    anywhere,
    at_most,
    below,
    either,
    number_of,
    occupied,
    popcount,
    several,
    signed,
)
from ._careful import best_targets, winning_moves
from ._compiling import for_numba, unless_empty
from ._evaluation import WIN, evaluate
from ._movegen import (
    DIRECTIONS,
    MAX_MOVES,
    NO_TARGETS,
    PAWN_DIRECTIONS,
    UNDERPROMOTIONS,
    Legal,
    after,
    legal_moves,
    union,
)

OPEN, REPEATED, LOST, DRAWN, _ = map(int, Status)
IS_MATED, IS_DRAWN, IN_CHECK, NULL_MOVE_OK, USED_DICE = map(int, Sight)

DIE_BITS = 18  # as `choose` gives the circuit's die for `MAX_MOVES`
_KNIGHT, _QUEEN = chess.KNIGHT, chess.QUEEN
_DIRECTIONS = np.array(DIRECTIONS)
_SALTS = tuple(np.random.default_rng(0).integers(2**62, size=COUNTERS + 1).tolist())
_NULL_MOVE_MEN = 7  # with fewer, zugzwang is too common for null-move pruning
_VALUES = sum(value << 4 * piece for piece, value in enumerate(PIECE_VALUES))  # four bits each
# Examples of results, for `for_numba`.
_BOARD, _LEGAL = Board._make((0,) * COUNTERS), Legal(NO_TARGETS, 0, 0, 0)


def name_move(state: Ints, move: int) -> str:
    flip = 56 if state[COUNTERS] & BLACK else 0  # mirrors the ranks
    promotes = int(state[1]) >> (move & 63) & 1 and move >> 12 != chess.PAWN
    return chess.Move(
        move & 63 ^ flip, move >> 6 & 63 ^ flip, move >> 12 if promotes else None
    ).uci()


# These have no branch, and are compiled by `for_numba`.


def _mix(word: int) -> int:
    """The finaliser of SplitMix64."""
    for shift, factor in ((30, 0xBF58476D1CE4E5B9), (27, 0x94D049BB133111EB), (31, 1)):
        word = (word ^ word >> shift & (1 << 64 - shift) - 1) * signed(factor)
    return word


@for_numba
def _key(board: Board, counters: int) -> int:
    key = counters & BLACK
    for squares, salt in zip(board, _SALTS, strict=False):
        key ^= _mix(squares ^ salt)
    return key


def _die(seed: int, ply: int) -> int:
    return _mix(seed ^ _mix(ply ^ _SALTS[COUNTERS])) & (1 << DIE_BITS) - 1


def _piece_on(board: Board, square: int) -> int:
    """Its type in python-chess, or 0."""
    queens = board.diagonal & board.straight
    bishops = board.diagonal ^ queens
    ones, twos = board.pawns | board.diagonal, board.knights | bishops | board.kings
    fours = board.straight | board.kings
    return ones >> square & 1 | (twos >> square & 1) << 1 | (fours >> square & 1) << 2


@for_numba
def _numbered(board: Board, source: int, target: int) -> int:
    promotes = 0 - ((board.pawns & RANK_7) >> source & 1)
    return source | target << 6 | either(promotes, _QUEEN, _piece_on(board, source)) << 12


@partial(for_numba, result=_BOARD)
def _after(board: Board, move: int) -> Board:
    is_move, piece = anywhere(move) & 1, move >> 12
    kinds = tuple(~anywhere(piece ^ kind) for kind in UNDERPROMOTIONS)
    return after(board, is_move << (move & 63), is_move << (move >> 6 & 63), kinds)


@for_numba
def _counters_after(board: Board, counters: int, move: int) -> int:
    # A null move resets the halfmove clock too, so that no repetition is found across it.
    is_final = (board.pawns >> (move & 63) | occupied(board) >> (move >> 6 & 63)) & 1
    clock = at_most((counters & CLOCK) + 1, MAX_CLOCK) & is_final - 1 & anywhere(move)
    return clock | ~counters & BLACK


@for_numba
def _order_score(board: Board, move: int, attacked: Bitboard, winning: Bitboard) -> int:
    """Good captures by MVV-LVA, then far pawn pushes, then quiet moves, then hanging a piece."""
    source, target = move & 63, move >> 6 & 63
    attacker, victim = (_VALUES >> 4 * _piece_on(board, s) & 15 for s in (source, target))
    victim += PROMOTION_GAIN * ((board.pawns & RANK_7) >> source & 1)
    is_good = anywhere(winning >> target & 1) | anywhere(victim) & ~below(victim, attacker)
    hangs = anywhere(attacked >> target & 1) & below(1, attacker)
    is_far_pawn = board.pawns >> source & below(chess.H5, target) & 1
    # No attacker is worth 10, so a good capture stays above 1.
    return either(
        is_good, 20 + 10 * victim - attacker, either(hangs, ~anywhere(victim), is_far_pawn)
    )


def _is_insufficient_material(board: Board) -> Mask:
    """Kings and one knight, or kings and bishops of one colour."""
    both_colours = anywhere(board.diagonal & DARK) & anywhere(board.diagonal & ~DARK)
    with_a_knight = anywhere(board.knights) & several(board.knights | board.diagonal)
    return ~(anywhere(board.pawns | board.straight) | both_colours | with_a_knight)


@for_numba
def _flags(board: Board, legal: Legal, counters: int) -> int:
    is_drawn = ~below(counters & CLOCK, MAX_CLOCK) | _is_insufficient_material(board)
    has_pieces = anywhere(board.own & ~(board.pawns | board.kings))
    may_pass = NULL_MOVE_OK & has_pieces & ~below(popcount(occupied(board)), _NULL_MOVE_MEN)
    going_on = either(is_drawn, IS_DRAWN, either(legal.in_check, IN_CHECK, may_pass))
    return either(legal.can_move, going_on, either(legal.in_check, IS_MATED, IS_DRAWN))


@partial(for_numba, result=(0, 0, 0))
def _careful_move(board: Board, legal: Legal, seed: int, ply: int) -> tuple[int, int, int]:
    """How many moves the policy has, and the target and the direction of the one that it rolls."""
    winning = winning_moves(board, legal)

    def rolled() -> tuple[int, int, int]:
        best = best_targets(board, winning)
        options = [squares & best for squares in winning]
        total = sum(map(popcount, options))
        rank, squares, direction = _die(seed, ply) * total >> DIE_BITS, options[0], 0
        for later in options[1:]:
            is_later = ~below(rank, popcount(squares))
            rank, direction = rank - (popcount(squares) & is_later), direction - is_later
            squares = either(is_later, later, squares)
        for skipped in range(15):  # The other side has no more men to take.
            squares &= squares + below(skipped, rank)
        return total, number_of(squares), direction

    return unless_empty(union(winning), rolled, (0, 0, 0))


_legal_moves = for_numba(legal_moves, _LEGAL)
_winning_moves = for_numba(winning_moves, NO_TARGETS)
_evaluate = for_numba(evaluate)


@lean
def _board(state: Ints) -> Board:
    return Board(state[0], state[1], state[2], state[3], state[4], state[5], state[6])


@lean
def hash_key(state: Ints) -> int:
    return _key(_board(state), state[COUNTERS])


@lean
def _move_to(board: Board, target: int, direction: int) -> int:
    source = target - _DIRECTIONS[direction]
    while not board.own >> source & 1:
        source -= _DIRECTIONS[direction]
    return _numbered(board, source, target)


@lean
def list_moves(state: Ints, moves: Ints, scores: Ints) -> int:
    board = _board(state)
    legal, size = _legal_moves(board), 0
    winning = _winning_moves(board, legal)
    for direction in range(len(DIRECTIONS)):
        left = legal.targets[direction]
        while left:
            move = moves[size] = _move_to(board, trailing_zeros(left), direction)
            scores[size] = _order_score(board, move, legal.attacked, winning[direction])
            left, size = left & left - 1, size + 1
    for direction in range(PAWN_DIRECTIONS if board.pawns & board.own & RANK_7 else 0):
        for kind in range(_KNIGHT, _QUEEN):  # underpromotions
            left = (
                legal.targets[direction]
                & RANK_8
                & (board.pawns & board.own) << _DIRECTIONS[direction]
            )
            while left:
                squares = _move_to(board, trailing_zeros(left), direction) & 0xFFF
                moves[size], scores[size] = squares | kind << 12, 0
                left, size = left & left - 1, size + 1
    return size


@lean
def make_move(state: Ints, move: int, reached: Ints) -> tuple[int, int]:
    before = _board(state)
    board, counters = _after(before, move), _counters_after(before, state[COUNTERS], move)
    for place in range(COUNTERS):
        reached[place] = board[place]
    reached[COUNTERS] = counters
    return _key(board, counters), counters & CLOCK


@lean
def play_out(state: Ints, seed: int, settings: Ints) -> tuple[int, int]:
    """Under the careful policy. The one setting is the horizon."""
    board, ply, flags = _board(state), 0, 0
    while True:
        legal = _legal_moves(board)
        if ply == 0:
            flags = _flags(board, legal, state[COUNTERS])
        choices, target, direction = _careful_move(board, legal, seed, ply)
        if choices == 0 or ply == settings[0]:
            score = _evaluate(board, legal)
            return WIN - score if ply % 2 else score, flags
        if choices > 1:
            flags |= USED_DICE
        board, ply = _after(board, _move_to(board, target, direction)), ply + 1


def advance(states: Ints, choices: Ints, history: Ints) -> tuple[Ints, Ints]:
    """Play each row's choice in place. Returns the statuses and the numbers of moves."""
    statuses, counts = np.empty((2, len(states)), np.int64)
    _advance(states, choices, history, statuses, counts, *np.empty((2, MAX_MOVES), np.int64))
    return statuses, counts


@lean
def _advance(
    states: Ints,
    choices: Ints,
    history: Ints,
    statuses: Ints,
    counts: Ints,
    moves: Ints,
    scores: Ints,
) -> None:
    for row in range(len(states)):
        state = states[row]
        if choices[row] >= 0:
            list_moves(state, moves, scores)
            make_move(state, moves[choices[row]], state)
        counts[row], board = list_moves(state, moves, scores), _board(state)
        flags = _flags(board, _legal_moves(board), state[COUNTERS])
        key, seen = hash_key(state), 0
        for earlier in history:
            seen += earlier == key
        if flags == IS_MATED:
            statuses[row] = LOST
        elif flags == IS_DRAWN or seen >= 2:  # threefold repetition
            statuses[row] = DRAWN
        else:
            statuses[row] = REPEATED if seen else OPEN
