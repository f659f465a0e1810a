"""The compiled `Steps` of a classical search: list moves, make one, and play out carefully.

A move is `source | target << 6 | promotion << 12`, and 0 is the null move. Moves are in the
circuit's order, and a playout is the circuit's on the same dice.
"""

import chess
import numpy as np
from numba.cpython.unsafe.numbers import trailing_zeros

from qmcts.plugin import Sight, Status, compiled, lean

from ... import Ints
from .._careless import PROMOTION_GAIN
from ._bitboards import (
    BLACK,
    CLOCK,
    COUNTERS,
    DARK,
    MAX_CLOCK,
    RANK_6,
    RANK_7,
    Bitboard,
    Board,
    occupied,
    popcount,
)
from ._careful import best_targets, winning_moves
from ._evaluation import evaluate
from ._movegen import (
    DIRECTIONS,
    MAX_MOVES,
    PAWN_DIRECTIONS,
    Legal,
    after,
    legal_moves,
    promotions,
    union,
)
from ._scale import WIN

OPEN, REPEATED, LOST, DRAWN, _ = map(int, Status)
IS_MATED, IS_DRAWN, IN_CHECK, NULL_MOVE_OK, USED_DICE = map(int, Sight)

DIE_BITS = 18  # as `choose` gives the circuit's die for `MAX_MOVES`
_KNIGHT, _BISHOP, _ROOK, _QUEEN = chess.KNIGHT, chess.BISHOP, chess.ROOK, chess.QUEEN
_DIRECTIONS = np.array(DIRECTIONS)
_SALTS = tuple(np.random.default_rng(0).integers(2**62, size=COUNTERS + 1).tolist())
_NULL_MOVE_MEN = 7  # with fewer, zugzwang is too common for null-move pruning


def name_move(state: Ints, move: int) -> str:
    flip = 56 if state[COUNTERS] & BLACK else 0  # mirrors the ranks
    return chess.Move(move & 63 ^ flip, move >> 6 & 63 ^ flip, move >> 12 or None).uci()


@lean
def _board(state: Ints) -> Board:
    return Board(state[0], state[1], state[2], state[3], state[4], state[5], state[6])


@lean
def _mix(word: int) -> int:
    """The finaliser of SplitMix64."""
    bits = np.uint64(word)
    bits = (bits ^ bits >> np.uint64(30)) * np.uint64(0xBF58476D1CE4E5B9)
    bits = (bits ^ bits >> np.uint64(27)) * np.uint64(0x94D049BB133111EB)
    return int(np.int64(bits ^ bits >> np.uint64(31)))


@lean
def hash_key(state: Ints) -> int:
    key: int = state[COUNTERS] & BLACK
    for place in range(COUNTERS):
        key ^= _mix(state[place] ^ _SALTS[place])
    return key


@lean
def die(seed: int, ply: int) -> int:
    return _mix(seed ^ _mix(ply ^ _SALTS[COUNTERS])) & (1 << DIE_BITS) - 1


@lean
def _move_to(board: Board, target: int, direction: int) -> int:
    source = target - _DIRECTIONS[direction]
    while not board.own >> source & 1:
        source -= _DIRECTIONS[direction]
    promotes = board.pawns >> source & 1 and target >= 56  # the last rank
    return int(source | target << 6 | (_QUEEN << 12 if promotes else 0))


@lean
def _after(board: Board, move: int) -> Board:
    kind, is_move = move >> 12, 1 if move else 0
    masks = -1 if kind == _KNIGHT else 0, -1 if kind == _BISHOP else 0, -1 if kind == _ROOK else 0
    return after(board, is_move << (move & 63), is_move << (move >> 6 & 63), masks)


@lean
def _is_insufficient_material(board: Board) -> bool:
    """Kings and one knight, or kings and bishops of one colour."""
    if board.pawns | board.straight:
        return False
    if board.knights:
        return bool(popcount(board.knights | board.diagonal) == 1)
    return board.diagonal & DARK == 0 or board.diagonal & ~DARK == 0


@lean
def _piece_value(board: Board, square: int) -> int:
    """In pawns. A queen has both sliding bits, for 3 + 5 + 1."""
    minor, rook = (board.knights | board.diagonal) >> square & 1, board.straight >> square & 1
    return (board.pawns >> square & 1) + 3 * minor + 5 * rook + minor * rook


@lean
def _order_score(board: Board, move: int, attacked: Bitboard, is_winning: int) -> int:
    """Good captures by MVV-LVA, then far pawn pushes, then quiet moves, then hanging a piece."""
    source, target = move & 63, move >> 6 & 63
    victim = _piece_value(board, target) + (PROMOTION_GAIN if move >> 12 else 0)
    attacker = _piece_value(board, source)
    if is_winning or (victim and victim >= attacker):
        return 20 + 10 * victim - attacker  # no attacker is worth 10, so this stays above 1
    if attacked >> target & 1 and attacker > 1:
        return 0 if victim else -1
    return 1 if attacker == 1 and (RANK_6 | RANK_7) >> target & 1 else 0


@lean
def list_moves(state: Ints, moves: Ints, scores: Ints) -> int:
    board = _board(state)
    legal, size = legal_moves(board), 0
    winning = winning_moves(board, legal)
    for direction in range(len(DIRECTIONS)):
        left = legal.targets[direction]
        while left:
            target = trailing_zeros(left)
            left ^= 1 << target
            move = moves[size] = _move_to(board, target, direction)
            is_winning = winning[direction] >> target & 1
            scores[size] = _order_score(board, move, legal.attacked, is_winning)
            size += 1
    for direction in range(PAWN_DIRECTIONS if board.pawns & board.own & RANK_7 else 0):
        for kind in range(_KNIGHT, _QUEEN):  # underpromotions
            left = promotions(board, legal.targets[direction], _DIRECTIONS[direction])
            while left:
                target = trailing_zeros(left)
                left ^= 1 << target
                squares = _move_to(board, target, direction) & 0xFFF
                moves[size], scores[size] = squares | kind << 12, 0
                size += 1
    return size


@lean
def make_move(state: Ints, move: int, reached: Ints) -> tuple[int, int]:
    board = _board(state)
    source, target = move & 63, move >> 6 & 63
    # A null move resets the halfmove clock too, so that no repetition is found across it.
    resets_clock = move == 0 or board.pawns >> source & 1 or occupied(board) >> target & 1
    clock = 0 if resets_clock else min((state[COUNTERS] & CLOCK) + 1, MAX_CLOCK)
    reached[COUNTERS] = clock | ~state[COUNTERS] & BLACK
    for place, squares in enumerate(_after(board, move)):
        reached[place] = squares
    return hash_key(reached), clock


@lean
def _choose(board: Board, legal: Legal, seed: int, ply: int) -> tuple[int, int]:
    """The careful policy's move, and how many it had to choose from."""
    targets = winning_moves(board, legal)
    if union(targets) == 0:
        return 0, 0
    best, total = best_targets(board, targets), 0
    for squares in targets:
        total += popcount(squares & best)
    rank, direction = die(seed, ply) * total >> DIE_BITS, 0
    while rank >= popcount(targets[direction] & best):
        rank -= popcount(targets[direction] & best)
        direction += 1
    squares = targets[direction] & best
    for _ in range(rank):
        squares ^= 1 << trailing_zeros(squares)
    return _move_to(board, trailing_zeros(squares), direction), total


@lean
def _flags(board: Board, legal: Legal, clock: int) -> int:
    if not legal.can_move:
        return IS_MATED if legal.in_check else IS_DRAWN
    if clock >= MAX_CLOCK or _is_insufficient_material(board):
        return IS_DRAWN
    if legal.in_check:
        return IN_CHECK
    has_pieces = board.own & ~(board.pawns | board.kings)
    return NULL_MOVE_OK if has_pieces and popcount(occupied(board)) >= _NULL_MOVE_MEN else 0


@lean
def play_out(state: Ints, seed: int, settings: Ints) -> tuple[int, int]:
    """Under the careful policy. The one setting is the horizon."""
    board, ply, flags = _board(state), 0, 0
    while True:
        legal = legal_moves(board)
        if ply == 0:
            flags = _flags(board, legal, state[COUNTERS] & CLOCK)
        move, choices = _choose(board, legal, seed, ply)
        if choices == 0 or ply == settings[0]:
            score = evaluate(board, legal)
            return WIN - score if ply % 2 else score, flags
        if choices > 1:
            flags |= USED_DICE
        board, ply = _after(board, move), ply + 1


@compiled
def advance(states: Ints, choices: Ints, history: Ints) -> tuple[Ints, Ints]:
    """Play each row's choice in place. Returns the statuses and the numbers of moves."""
    statuses, counts = np.empty(len(states), np.int64), np.empty(len(states), np.int64)
    moves, scores = np.empty(MAX_MOVES, np.int64), np.empty(MAX_MOVES, np.int64)
    for row in range(len(states)):
        state = states[row]
        if choices[row] >= 0:
            list_moves(state, moves, scores)
            make_move(state, moves[choices[row]], state)
        counts[row], board = list_moves(state, moves, scores), _board(state)
        flags = _flags(board, legal_moves(board), state[COUNTERS] & CLOCK)
        key, seen = hash_key(state), 0
        for earlier in history:
            seen += earlier == key
        if flags == IS_MATED:
            statuses[row] = LOST
        elif flags == IS_DRAWN or seen >= 2:  # threefold repetition
            statuses[row] = DRAWN
        else:
            statuses[row] = REPEATED if seen else OPEN
    return statuses, counts
