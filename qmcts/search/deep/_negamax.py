"""Principal-variation search below one move of the root, compiled for a game's `Steps`.

Each node is one playout. Its score values a leaf, and elsewhere says what may be skimped.
A step of the search returns its node's value, or `_GOES_ON`.
"""

from collections.abc import Callable
from functools import cache
from typing import Any

from qmcts._arrays import Ints
from qmcts.compiling._jit import inlined, lean
from qmcts.game._aids import Sight
from qmcts.search.deep._ordering import (
    bring_forward,
    credit,
    is_ordinary,
    is_urgent,
    rank,
    reduction,
)
from qmcts.search.deep._stack import (
    AGE,
    ALPHA,
    BEST,
    BEST_MOVE,
    BETA,
    COUNT,
    DEPTH,
    DRAW,
    FLOOR,
    HASTE,
    KILLER,
    LINE_END,
    LONGEST_LULL,
    LULL,
    MARGIN,
    MOST_NODES,
    MOST_PLIES,
    MOVE,
    NODES,
    PLY,
    ROOT,
    SCORE,
    SEED,
    SIGHT,
    TRIAL,
    TRIED,
    Stack,
)
from qmcts.search.deep._table import AT_LEAST, AT_MOST, PROVEN, WIN, look_up, store

UNFINISHED = _GOES_ON = 2 * WIN

# How a move is tried: not at all yet, as a pass, less deeply, against alpha alone, or in full.
_NONE, _PASSED, _REDUCED, _NARROW, _WHOLE = range(5)
_LOST, _DRAWN, _FORCED, _MAY_PASS, _BY_CHANCE = map(int, Sight)


@inlined
def _try(frames: Ints, ply: int, trial: int, depth: int) -> None:
    frames[ply, TRIAL], frames[ply + 1, DEPTH] = trial, depth


@inlined
def _drawn(stack: Stack, ply: int) -> int:
    stack.lines[ply, ply], stack.frames[ply, LINE_END] = 0, ply + 1
    return 0


@inlined
def _recall(stack: Stack, ply: int, table: Ints) -> int:
    """A new node may repeat a position, be too far off to matter, or be in the table."""
    frame, place = stack.frames[ply], stack.registers[ROOT] + ply
    frame[LINE_END], frame[TRIAL], key = ply, _NONE, stack.keys[place]
    for earlier in range(place - 4, max(place - frame[LULL], 0) - 1, -2):
        if stack.keys[earlier] == key:
            return _drawn(stack, ply)
    frame[BEST_MOVE], known, depth, bound = look_up(table, key, ply)
    alpha, beta = int(frame[ALPHA]), int(frame[BETA])
    if beta - alpha > 1:
        return _GOES_ON
    if alpha >= WIN - ply - 1:
        return alpha
    if beta <= ply - WIN:
        return beta
    # What was found with more plies to spare before a draw by rule may now come too late.
    spare = stack.registers[LONGEST_LULL] - frame[LULL]
    is_late = frame[DEPTH] >= spare or (abs(known) > PROVEN and WIN - abs(known) - ply > spare)
    # A gain that a deeper search found would make a detour look as good as the direct way.
    if stack.registers[HASTE] and abs(known) < PROVEN and (known >= beta) == (ply % 2 == 0):
        is_late |= depth > frame[DEPTH] + 1
    settles = bound & (AT_LEAST if known >= beta else AT_MOST) and depth >= frame[DEPTH]
    return known if settles and not is_late else _GOES_ON


@inlined
def _appraise(stack: Stack, ply: int, score: int, sight: int) -> int:
    """By its playout, a node is an end or a leaf, or else is opened."""
    frame = stack.frames[ply]
    if sight & _LOST:
        return ply - WIN
    if sight & _DRAWN:
        return _drawn(stack, ply)
    beta, is_narrow = frame[BETA], frame[BETA] - frame[ALPHA] == 1
    if sight & _FORCED:
        frame[DEPTH] = max(frame[DEPTH], 0) + 1
    elif sight & _BY_CHANCE & ~stack.frames[ply - 1, SIGHT] and not is_narrow:  # once in a row
        frame[DEPTH] = max(frame[DEPTH], 1)
    depth, is_calm = frame[DEPTH], is_narrow and not sight & _FORCED and abs(beta) < PROVEN
    is_far_ahead = is_calm and depth <= 3 and score - stack.registers[MARGIN] * depth >= beta
    if depth <= 0 or ply == MOST_PLIES or is_far_ahead:
        return score
    frame[SCORE], frame[SIGHT], frame[FLOOR] = score, sight, frame[ALPHA]
    frame[BEST], frame[TRIED], frame[COUNT] = -WIN, 0, 0
    may_pass = is_calm and sight & _MAY_PASS and stack.frames[ply - 1, MOVE] != 0
    if may_pass and depth >= 3 and score >= beta:
        frame[MOVE] = 0
        _try(stack.frames, ply, _PASSED, depth - 4 - depth // 5)
    return _GOES_ON


@inlined
def _hear(stack: Stack, ply: int, found: int, merits: Ints) -> int:
    """Take in the value of the move that was tried. A surprise has it tried again, with care."""
    frame, lines = stack.frames[ply], stack.lines
    alpha, beta, trial = frame[ALPHA], int(frame[BETA]), frame[TRIAL]
    frame[TRIAL] = _NONE
    if trial == _PASSED:
        return _GOES_ON if found < beta else beta if found > PROVEN else found
    if found > alpha and (trial == _REDUCED or (trial == _NARROW and found < beta)):
        _try(stack.frames, ply, trial + 1, frame[DEPTH] - 1)
        return _GOES_ON
    frame[BEST] = max(frame[BEST], found)
    if found > alpha:
        frame[BEST_MOVE] = lines[ply, ply] = frame[MOVE]
        frame[LINE_END] = stack.frames[ply + 1, LINE_END]
        for later in range(ply + 1, frame[LINE_END]):
            lines[ply, later] = lines[ply + 1, later]
        if found < beta:
            frame[ALPHA] = found
        else:
            if not is_urgent(stack.ranks[ply, frame[TRIED] - 1]):
                frame[KILLER] = frame[MOVE]
                credit(merits, stack.moves[ply], frame[TRIED], frame[DEPTH])
            frame[TRIED] = frame[COUNT]
    return _GOES_ON


@inlined
def _go_on(stack: Stack, ply: int) -> int:
    """Try the next move, unless none is left that could matter."""
    frame, moves, ranks = stack.frames[ply], stack.moves[ply], stack.ranks[ply]
    turn, depth, alpha = frame[TRIED], frame[DEPTH], frame[ALPHA]
    if turn == frame[COUNT]:
        return int(frame[BEST])
    bring_forward(moves, ranks, turn, frame[COUNT])
    is_open = frame[BETA] - frame[FLOOR] > 1
    is_quiet = is_ordinary(ranks[turn]) and not frame[SIGHT] & _FORCED
    if is_quiet and depth <= 2 and not is_open and frame[BEST] > -PROVEN and alpha < PROVEN:
        most = frame[SCORE] + stack.registers[MARGIN] * (depth + 1)
        if most <= alpha or turn > 6 * depth * depth + 6:
            return int(frame[BEST])
    frame[MOVE], frame[TRIED] = moves[turn], turn + 1
    is_late = is_quiet and depth >= 3 and turn >= 2
    cut = reduction(depth, turn, ranks[turn]) - is_open if is_late else 0
    if cut > 0:
        _try(stack.frames, ply, _REDUCED, max(depth - 1 - cut, 1))
    else:
        _try(stack.frames, ply, _NARROW if turn else _WHOLE, depth - 1)
    return _GOES_ON


@inlined
def _remember(stack: Stack, ply: int, table: Ints) -> None:
    frame, registers = stack.frames[ply], stack.registers
    key, best = stack.keys[registers[ROOT] + ply], frame[BEST]
    bound = AT_LEAST * (best > frame[FLOOR]) + AT_MOST * (best < frame[BETA])
    found = frame[BEST_MOVE], best, frame[DEPTH], bound
    store(table, key, ply, registers[AGE], found, not registers[HASTE])


@cache
def compile_search(list_moves: Any, make_move: Any, play_out: Any) -> Callable[..., int]:
    """The search for one game. Set up ply 1, and call it until it gives that ply's value."""

    def search(stack: Stack, merits: Ints, table: Ints, settings: Ints) -> int:
        registers, frames, states, keys, moves, ranks, _ = stack
        ply, value = registers[PLY], _GOES_ON
        while ply > 0:
            frame, own = frames[ply], merits[ply % 2]
            if value != _GOES_ON:
                value = _hear(stack, ply, -value, own)
            elif registers[NODES] >= registers[MOST_NODES]:
                registers[PLY] = ply
                return UNFINISHED
            else:
                registers[NODES] += 1
                value = _recall(stack, ply, table)
                if value == _GOES_ON:
                    seed = registers[SEED] + registers[NODES]
                    score, sight = play_out(states[ply], seed, settings)
                    value = _appraise(stack, ply, score - registers[DRAW], sight)

            if value == _GOES_ON and frame[TRIAL] == _NONE:
                if frame[COUNT] == 0:
                    frame[COUNT] = list_moves(states[ply], moves[ply], ranks[ply])
                    rank(moves[ply], ranks[ply], frame[COUNT], frame[BEST_MOVE], frame[KILLER], own)
                value = _go_on(stack, ply)
                if value != _GOES_ON:
                    _remember(stack, ply, table)

            if value == _GOES_ON:
                child, place = frames[ply + 1], registers[ROOT] + ply + 1
                keys[place], child[LULL] = make_move(states[ply], frame[MOVE], states[ply + 1])
                child[ALPHA] = -frame[BETA] if frame[TRIAL] == _WHOLE else -frame[ALPHA] - 1
                child[BETA] = -frame[ALPHA]
            ply += 1 if value == _GOES_ON else -1
        return int(value)

    return lean(search)
