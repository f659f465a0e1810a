"""Principal variation search below one move of the root, compiled for a game's `Steps`.

Each node is one playout, which serves as its static evaluation, and also as the quiescence search.
Each step below returns its node's value, or `UNFINISHED`. The pruning rules are those usual in
chess engines, and no script tunes their constants.

It keeps its own stack and does not recurse, so that it can pause after any node and go on later.
"""

from collections.abc import Callable
from functools import cache
from typing import Any, NamedTuple

from qmcts._arrays import Ints
from qmcts.compiling._jit import inlined, lean
from qmcts.game._aids import Sight
from qmcts.search.deep import _ordering as ordering
from qmcts.search.deep._table import LOWER, PROVEN, UPPER, WIN, probe, store

MOST_PLIES = 120
"""Beyond any search, and within the byte that the table has for a depth."""

# The columns of a ply's frame.
(
    DEPTH,  # the plies left to search
    ALPHA,
    BETA,
    HALFMOVE_CLOCK,
    SIDE,  # to move
    PV_END,  # the ply at which the principal variation from here ends
    BEST,  # the best value so far
    BEST_MOVE,
    FIRST_ALPHA,  # alpha as it was on entry
    SCORE,  # the static evaluation, which is the node's playout
    FLAGS,  # that playout's `Sight`
    COUNT,  # of moves; 0 until they are generated
    TRIED,  # how many of them have been searched
    MOVE,  # the one being searched
    STAGE,  # how it is being searched
    KILLER,
    FRAME_SIZE,
) = range(17)

# The registers.
(
    PLY,  # where the search goes on after a pause
    NODES,
    PAUSE_AT,  # a number of nodes
    ROOT,  # the root's place among the keys
    GENERATION,  # of the transposition table: the number of this move
    SEED,
    DRAW,  # a draw's score, from which values are measured
    MARGIN,  # for futility pruning
    DRAWING_CLOCK,  # the halfmove clock at which the game is drawn
    NEEDS_PROGRESS,  # set while the root's side is far ahead, but makes no irreversible move
    REGISTER_COUNT,
) = range(11)

UNFINISHED = 2 * WIN  # no value can be this
# A frame's `STAGE`. A move that beats alpha is searched again at the next one.
_IDLE, _NULL_MOVE, _REDUCED, _NULL_WINDOW, _FULL_WINDOW = range(5)
_LOST, _DRAWN, _IN_CHECK, _NULL_MOVE_IS_SAFE, _USED_DICE = map(int, Sight)
# Pruning by the evaluation is trusted only up to these depths.
_REVERSE_FUTILITY_DEPTH, _FUTILITY_DEPTH = 3, 2
# A null move or a reduction saves too little below this depth. The first moves are never reduced.
_REDUCING_DEPTH, _UNREDUCED_MOVES = 3, 2


class Stack(NamedTuple):
    """All but the registers and the keys have a row for each ply."""

    registers: Ints
    frames: Ints
    states: Ints
    keys: Ints
    """The hash keys of the game so far, and then of the current line."""
    moves: Ints
    ranks: Ints
    pv: Ints
    """The triangular table of principal variations. One that ends in a draw has a 0 added."""


@inlined
def _search_child(frames: Ints, ply: int, stage: int, depth: int) -> None:
    frames[ply, STAGE], frames[ply + 1, DEPTH] = stage, depth


@inlined
def _draw(stack: Stack, ply: int) -> int:
    stack.pv[ply, ply], stack.frames[ply, PV_END] = 0, ply + 1
    return 0


@inlined
def _enter(stack: Stack, ply: int, table: Ints) -> int:
    """Repetitions, mate distance pruning, and the transposition table."""
    frame, registers, place = stack.frames[ply], stack.registers, stack.registers[ROOT] + ply
    frame[PV_END], frame[STAGE], key = ply, _IDLE, stack.keys[place]
    # A position can first repeat after four plies, and then after every second one.
    for earlier in range(place - 4, max(place - frame[HALFMOVE_CLOCK], 0) - 1, -2):
        if stack.keys[earlier] == key:
            return _draw(stack, ply)
    frame[BEST_MOVE], stored, depth, bound = probe(table, key, ply)
    alpha, beta = int(frame[ALPHA]), int(frame[BETA])
    if beta - alpha > 1:  # No cutoff at a PV node, or its line would be incomplete.
        return UNFINISHED
    if alpha >= WIN - ply - 1:
        return alpha
    if beta <= ply - WIN:
        return beta
    # The key leaves out the halfmove clock, so a stored value may now lie beyond a draw by rule.
    left = registers[DRAWING_CLOCK] - frame[HALFMOVE_CLOCK]
    is_unsafe = frame[DEPTH] >= left or (abs(stored) > PROVEN and WIN - abs(stored) - ply > left)
    # A much deeper entry sees gains beyond this search, so a detour would look as good as progress.
    favours_root = (stored >= beta) == (frame[SIDE] == stack.frames[0, SIDE])
    if registers[NEEDS_PROGRESS] and abs(stored) < PROVEN and favours_root:
        is_unsafe |= depth > frame[DEPTH] + 1
    is_cutoff = bound & (LOWER if stored >= beta else UPPER) and depth >= frame[DEPTH]
    return stored if is_cutoff and not is_unsafe else UNFINISHED


@inlined
def _evaluate(stack: Stack, ply: int, score: int, flags: int) -> int:
    """Given the node's playout: endings, extensions, leaves, reverse futility, the null move."""
    frame = stack.frames[ply]
    if flags & _LOST:
        return ply - WIN
    if flags & _DRAWN:
        return _draw(stack, ply)
    beta, is_pv = frame[BETA], frame[BETA] - frame[ALPHA] != 1
    if flags & _IN_CHECK:
        frame[DEPTH] = max(frame[DEPTH], 0) + 1
    elif is_pv and flags & _USED_DICE & ~stack.frames[ply - 1, FLAGS]:
        # The principal variation should not end on a lucky roll. Extend it, but not twice running.
        frame[DEPTH] = max(frame[DEPTH], 1)
    depth, may_prune = frame[DEPTH], not is_pv and not flags & _IN_CHECK and abs(beta) < PROVEN
    is_far_ahead = score - stack.registers[MARGIN] * depth >= beta
    is_futile = may_prune and depth <= _REVERSE_FUTILITY_DEPTH and is_far_ahead
    if depth <= 0 or ply == MOST_PLIES or is_futile:
        return score
    frame[SCORE], frame[FLAGS], frame[FIRST_ALPHA] = score, flags, frame[ALPHA]
    frame[BEST], frame[TRIED], frame[COUNT] = -WIN, 0, 0
    may_pass = may_prune and flags & _NULL_MOVE_IS_SAFE and stack.frames[ply - 1, MOVE] != 0
    if may_pass and depth >= _REDUCING_DEPTH and score >= beta:
        frame[MOVE], reduction = 0, 3 + depth // 5  # the adaptive R of null-move pruning
        _search_child(stack.frames, ply, _NULL_MOVE, depth - 1 - reduction)
    return UNFINISHED


@inlined
def _after_child(stack: Stack, ply: int, value: int, history: Ints) -> int:
    """Given the current move's value: a re-search, a new best move, or a beta cutoff."""
    frame, pv = stack.frames[ply], stack.pv
    alpha, beta, stage = frame[ALPHA], int(frame[BETA]), frame[STAGE]
    frame[STAGE] = _IDLE
    if stage == _NULL_MOVE:  # A mate after a pass is no proof.
        return UNFINISHED if value < beta else beta if value > PROVEN else value
    if value > alpha and (stage == _REDUCED or (stage == _NULL_WINDOW and value < beta)):
        _search_child(stack.frames, ply, stage + 1, frame[DEPTH] - 1)
        return UNFINISHED
    frame[BEST] = max(frame[BEST], value)
    if value > alpha:
        frame[BEST_MOVE] = pv[ply, ply] = frame[MOVE]
        frame[PV_END] = stack.frames[ply + 1, PV_END]
        for later in range(ply + 1, frame[PV_END]):
            pv[ply, later] = pv[ply + 1, later]
        if value < beta:
            frame[ALPHA] = value
        else:
            if not ordering.is_tactical(stack.ranks[ply, frame[TRIED] - 1]):
                frame[KILLER] = frame[MOVE]
                ordering.update_history(history, stack.moves[ply], frame[TRIED], frame[DEPTH])
            frame[TRIED] = frame[COUNT]
    return UNFINISHED


@inlined
def _next_move(stack: Stack, ply: int) -> int:
    """Start on the next move, unless futility or late move pruning drops all that are left."""
    frame, moves, ranks = stack.frames[ply], stack.moves[ply], stack.ranks[ply]
    index, depth, alpha = frame[TRIED], frame[DEPTH], frame[ALPHA]
    if index == frame[COUNT]:
        return int(frame[BEST])
    ordering.pick_next(moves, ranks, index, frame[COUNT])
    is_pv = frame[BETA] - frame[FIRST_ALPHA] > 1
    is_quiet = ordering.is_quiet(ranks[index]) and not frame[FLAGS] & _IN_CHECK
    may_prune = is_quiet and not is_pv and frame[BEST] > -PROVEN and alpha < PROVEN
    if may_prune and depth <= _FUTILITY_DEPTH:
        is_futile = frame[SCORE] + stack.registers[MARGIN] * (depth + 1) <= alpha
        if is_futile or index > 6 * depth * depth + 6:  # late moves: past the 13th, or the 31st
            return int(frame[BEST])
    frame[MOVE], frame[TRIED] = moves[index], index + 1
    is_late = is_quiet and depth >= _REDUCING_DEPTH and index >= _UNREDUCED_MOVES
    reduction = ordering.late_move_reduction(depth, index, ranks[index]) - is_pv if is_late else 0
    if reduction > 0:
        _search_child(stack.frames, ply, _REDUCED, max(depth - 1 - reduction, 1))
    else:
        _search_child(stack.frames, ply, _NULL_WINDOW if index else _FULL_WINDOW, depth - 1)
    return UNFINISHED


@inlined
def _store(stack: Stack, ply: int, table: Ints) -> None:
    frame, registers = stack.frames[ply], stack.registers
    key, best = stack.keys[registers[ROOT] + ply], frame[BEST]
    bound = LOWER * (best > frame[FIRST_ALPHA]) + UPPER * (best < frame[BETA])
    entry = frame[BEST_MOVE], best, frame[DEPTH], bound
    store(table, key, ply, registers[GENERATION], entry, not registers[NEEDS_PROGRESS])


@cache
def compile_search(list_moves: Any, make_move: Any, play_out: Any) -> Callable[..., int]:
    """The search for one game. Set up ply 1, and call it until it gives that ply's value."""

    def search(stack: Stack, histories: Ints, table: Ints, settings: Ints) -> int:
        registers, frames, states, keys, moves, ranks, _ = stack
        ply, value = registers[PLY], UNFINISHED
        while ply > 0:
            frame = frames[ply]
            history = histories[frame[SIDE]]
            if value != UNFINISHED:
                value = _after_child(stack, ply, -value, history)
            elif registers[NODES] >= registers[PAUSE_AT]:
                registers[PLY] = ply
                return UNFINISHED
            else:
                registers[NODES] += 1
                value = _enter(stack, ply, table)
                if value == UNFINISHED:
                    seed = registers[SEED] + registers[NODES]
                    score, flags = play_out(states[ply], seed, settings)
                    value = _evaluate(stack, ply, score - registers[DRAW], flags)

            if value == UNFINISHED and frame[STAGE] == _IDLE:
                if frame[COUNT] == 0:
                    frame[COUNT] = list_moves(states[ply], moves[ply], ranks[ply])
                    hash_move, killer = frame[BEST_MOVE], frame[KILLER]
                    ordering.rank(moves[ply], ranks[ply], frame[COUNT], hash_move, killer, history)
                value = _next_move(stack, ply)
                if value != UNFINISHED:
                    _store(stack, ply, table)

            if value == UNFINISHED:
                child, place = frames[ply + 1], registers[ROOT] + ply + 1
                keys[place], clock = make_move(states[ply], frame[MOVE], states[ply + 1])
                child[HALFMOVE_CLOCK], child[SIDE] = clock, 1 - frame[SIDE]
                child[ALPHA] = -frame[BETA] if frame[STAGE] == _FULL_WINDOW else -frame[ALPHA] - 1
                child[BETA] = -frame[ALPHA]
            ply += 1 if value == UNFINISHED else -1
        return int(value)

    return lean(search)
