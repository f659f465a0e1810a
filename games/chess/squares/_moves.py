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
    RANK_6,
    RANK_7,
    SOUTH,
    Bitboard,
    Board,
    Mask,
    anywhere,
    at_most,
    below,
    beside,
    bishop_attacks,
    either,
    knight_attacks,
    number_of,
    occupied,
    popcount,
    rook_attacks,
    several,
    shifted,
    signed,
)
from ._careful import best_targets, winning_moves
from ._compiling import for_numba, unless_empty
from ._evaluation import WIN, evaluate
from ._movegen import (
    DIRECTIONS,
    NO_TARGETS,
    PAWN_DIRECTIONS,
    UNDERPROMOTIONS,
    Legal,
    Targets,
    after,
    every_move,
    legal_moves,
    union,
)

OPEN, REPEATED, LOST, DRAWN, _ = map(int, Status)
IS_MATED, IS_DRAWN, IN_CHECK, NULL_MOVE_OK, USED_DICE = map(int, Sight)

DIE_BITS = 18  # as `choose` gives the circuit's die for `MAX_MOVES`
# For each option of `every_move`: its direction, and what a pawn becomes on the last rank.
_STEPS = np.array([*DIRECTIONS, *np.repeat(DIRECTIONS[:PAWN_DIRECTIONS], len(UNDERPROMOTIONS))])
_PROMOTED = np.array([chess.QUEEN] * len(DIRECTIONS) + [*UNDERPROMOTIONS] * PAWN_DIRECTIONS)
_MOST_MEN = 16  # of a side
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
def _numbered(board: Board, source: int, target: int, promoted: int) -> int:
    promotes = 0 - ((board.pawns & RANK_7) >> source & 1)
    return source | target << 6 | either(promotes, promoted, _piece_on(board, source)) << 12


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
def _order_score(
    board: Board, move: int, attacked: Bitboard, winning: Bitboard, forcing: Bitboard
) -> int:
    """Good captures by MVV-LVA, then forcing moves, then quiet moves, then hanging a piece."""
    source, target = move & 63, move >> 6 & 63
    attacker, victim = (_VALUES >> 4 * _piece_on(board, s) & 15 for s in (source, target))
    victim += PROMOTION_GAIN * ((board.pawns & RANK_7) >> source & 1)
    is_good = anywhere(winning >> target & 1) | anywhere(victim) & ~below(victim, attacker)
    hangs = anywhere(attacked >> target & 1) & below(1, attacker)
    is_forcing = forcing >> target & 1
    # No attacker is worth 10, so a good capture stays above 1.
    return either(
        is_good,
        20 + 10 * victim - attacker,
        either(hangs, ~anywhere(victim | is_forcing), is_forcing),
    )


@partial(for_numba, result=(0,) * (chess.KING + 1))
def _forcing_squares(board: Board) -> tuple[Bitboard, ...]:
    """By type of piece: those from which it gives check, and for a pawn the far ranks too."""
    king, empty = board.kings & ~board.own, ~occupied(board)
    diagonal = unless_empty(board.diagonal & board.own, lambda: bishop_attacks(king, empty), 0)
    straight = unless_empty(board.straight & board.own, lambda: rook_attacks(king, empty), 0)
    by_pawn = shifted(beside(king), SOUTH) | RANK_6 | RANK_7
    return 0, by_pawn, knight_attacks(king), diagonal, straight, diagonal | straight, 0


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


def _nth(options: Targets, rank: int) -> tuple[int, int]:
    """The place among the options of the winning move with that rank, and its target."""
    squares, place = options[0], 0
    for later in options[1:]:
        is_later = ~below(rank, popcount(squares))
        rank, place = rank - (popcount(squares) & is_later), place - is_later
        squares = either(is_later, later, squares)
    for skipped in range(_MOST_MEN - 1):
        squares &= squares + below(skipped, rank)
    return place, number_of(squares)


@partial(for_numba, result=(0, 0, 0))
def _careful_move(board: Board, legal: Legal, seed: int, ply: int) -> tuple[int, int, int]:
    """How many moves the policy has, and the direction and the target of the one that it rolls."""
    winning = winning_moves(board, legal)

    def rolled() -> tuple[int, int, int]:
        best = best_targets(board, winning)
        options = tuple(squares & best for squares in winning)
        total = sum(map(popcount, options))
        return total, *_nth(options, _die(seed, ply) * total >> DIE_BITS)

    return unless_empty(union(winning), rolled, (0, 0, 0))


_legal_moves = for_numba(legal_moves, _LEGAL)
_every_move = for_numba(every_move, (0,) * len(_STEPS))
_winning_moves = for_numba(winning_moves, NO_TARGETS)
_evaluate = for_numba(evaluate)
_popcount = for_numba(popcount)


@lean
def _board(state: Ints) -> Board:
    return Board(state[0], state[1], state[2], state[3], state[4], state[5], state[6])


@lean
def hash_key(state: Ints) -> int:
    return _key(_board(state), state[COUNTERS])


@lean
def _move_to(board: Board, place: int, target: int) -> int:
    """`place` is among the options of `every_move`."""
    source = target - _STEPS[place]
    while not board.own >> source & 1:
        source -= _STEPS[place]
    return _numbered(board, source, target, _PROMOTED[place])


@lean
def list_moves(state: Ints, moves: Ints, scores: Ints) -> int:
    board = _board(state)
    legal, size = _legal_moves(board), 0
    winning, forcing = _winning_moves(board, legal), _forcing_squares(board)
    options = _every_move(board, legal)
    for place in range(len(options) if board.pawns & board.own & RANK_7 else len(DIRECTIONS)):
        left, wins = options[place], winning[place] if place < len(DIRECTIONS) else 0
        while left:
            move = moves[size] = _move_to(board, place, trailing_zeros(left))
            score = _order_score(board, move, legal.attacked, wins, forcing[move >> 12])
            scores[size] = score if place < len(DIRECTIONS) else 0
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
        choices, direction, target = _careful_move(board, legal, seed, ply)
        if choices == 0 or ply == settings[0]:
            score = _evaluate(board, legal)
            return WIN - score if ply % 2 else score, flags
        if choices > 1:
            flags |= USED_DICE
        board, ply = _after(board, _move_to(board, direction, target)), ply + 1


@lean
def advance(states: Ints, choices: Ints, history: Ints, statuses: Ints, counts: Ints) -> None:
    """Play each row's choice in place, and fill in the statuses and the numbers of moves."""
    for row in range(len(states)):
        state, choice = states[row], choices[row]
        while True:  # Twice, if there is a move to play: this way the code is compiled once.
            board = _board(state)
            legal, count, move = _legal_moves(board), 0, 0
            for place, left in enumerate(_every_move(board, legal)):
                if not move and 0 <= choice - count < _popcount(left):
                    for _ in range(choice - count):
                        left &= left - 1
                    move = _move_to(board, place, trailing_zeros(left))
                count += _popcount(left)
            if not move:
                break
            make_move(state, move, state)
            choice = -1
        flags, key, seen = _flags(board, legal, state[COUNTERS]), hash_key(state), 0
        for earlier in history:
            seen += earlier == key
        is_drawn = flags == IS_DRAWN or seen >= 2  # threefold repetition
        statuses[row] = (
            LOST if flags == IS_MATED else DRAWN if is_drawn else REPEATED if seen else OPEN
        )
        counts[row] = count
