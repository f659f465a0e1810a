"""Principal variation search below one move of the root, compiled for a game's `Steps`.

Each node is one playout, which serves as its static evaluation, and also as the quiescence search.
Each step below returns its node's value, or `UNFINISHED`. The pruning rules are those usual in
chess engines, and no script tunes their constants.

It keeps its own stack and does not recurse, so that it can pause after any node and go on later.
"""

from collections.abc import Callable
from functools import cache
from typing import Any

import numpy as np
from numba import types

from qmcts._arrays import Ints
from qmcts.compiling._jit import lean, subroutine
from qmcts.compiling._linking import linked
from qmcts.game._aids import MOST_MOVES, Sight
from qmcts.search.deep._ordering import (
    BLUNDER,
    FORCING,
    HISTORY,
    KILLER,
    TACTICAL,
    follow,
    note_cutoff,
    pick_next,
    rank,
)
from qmcts.search.deep._playout_cache import keep, recall
from qmcts.search.deep._stack import MOST_PLIES, Stack, Struct
from qmcts.search.deep._table import LOWER, PROVEN, UPPER, WIN, expect, probe, store

UNFINISHED = 2 * WIN  # no value can be this
# A frame's stage. A move that beats alpha is searched again at the next one.
_IDLE, _NULL_MOVE, _REDUCED, _NULL_WINDOW, _FULL_WINDOW = range(5)
_LOST, _DRAWN, _IN_CHECK, _NULL_MOVE_IS_SAFE, _USED_DICE = map(int, Sight)
# Near the leaves the score is trusted to prune a node or a move, and a likely blunder is dropped.
_FUTILITY_DEPTH, _BLUNDER_DEPTH = 8, 4
_NULL_MOVE_DEPTH = 3  # It saves too little below this.
_FEW_MOVES = 6  # Of so few, none is pruned for coming late.
_LOGS = np.log(np.arange(MOST_MOVES + 1).clip(1))


@subroutine
def _draw(frame: Struct) -> int:
    frame["pv"][frame["ply"]], frame["pv_end"] = 0, frame["ply"] + 1
    return 0


@subroutine
def _enter(frame: Struct, registers: Struct, keys: Ints, table: Ints) -> int:
    """Repetitions, mate distance pruning, and the transposition table."""
    ply, key, alpha, beta = frame["ply"], frame["key"], frame["alpha"], frame["beta"]
    place = registers["root"] + ply
    frame["pv_end"], frame["stage"], keys[place] = ply, _IDLE, key
    # A position can first repeat after four plies, and then after every second one.
    for earlier in range(place - 4, max(place - frame["clock"], 0) - 1, -2):
        if keys[earlier] == key:
            return _draw(frame)
    frame["hash_move"], stored, depth, bound = probe(table, key, ply)
    frame["hash_value"], frame["hash_bound"] = stored, bound
    if beta - alpha > 1:  # No cutoff at a PV node, or its line would be incomplete.
        return UNFINISHED
    if alpha >= WIN - ply - 1 or beta <= ply - WIN:
        return int(alpha if alpha > 0 else beta)
    # The key leaves out the halfmove clock, so a stored value may now lie beyond a draw by rule.
    left = registers["drawing_clock"] - frame["clock"]
    is_unsafe = frame["depth"] >= left or (abs(stored) > PROVEN and WIN - abs(stored) - ply > left)
    # A much deeper entry sees gains beyond this search, so a detour would look as good as progress.
    favours_root = (stored >= beta) == (frame["side"] == registers["root_side"])
    if registers["needs_progress"] and abs(stored) < PROVEN and favours_root:
        is_unsafe |= depth > frame["depth"] + 1
    is_cutoff = bound & (LOWER if stored >= beta else UPPER) and depth >= frame["depth"]
    return stored if is_cutoff and not is_unsafe else UNFINISHED


@subroutine
def _evaluate(frame: Struct, parent: Struct, earlier_score: int, child: Struct, margin: int) -> int:
    """Given the node's playout: endings, extensions, leaves, reverse futility, the null move."""
    score, flags, depth, beta = frame["score"], frame["flags"], frame["depth"], frame["beta"]
    if flags & _LOST:
        return int(frame["ply"] - WIN)
    if flags & _DRAWN:
        return _draw(frame)
    is_pv = beta - frame["alpha"] != 1
    if flags & _IN_CHECK:
        depth = max(depth, 0) + 1
    elif is_pv and flags & _USED_DICE & ~parent["flags"]:
        # The principal variation should not end on a lucky roll. Extend it, but not twice running.
        depth = max(depth, 1)
    if depth <= 0 or frame["ply"] == MOST_PLIES:
        return int(score)

    improving = frame["improving"] = not flags & _IN_CHECK and score > earlier_score
    stored = frame["hash_value"]
    if frame["hash_bound"] & (LOWER if stored > score else UPPER) and abs(stored) < PROVEN:
        score = stored  # An earlier search knows better than the playout.
    may_prune = not is_pv and not flags & _IN_CHECK and abs(beta) < PROVEN
    if (
        may_prune
        and depth <= _FUTILITY_DEPTH
        and score - margin * (2 * depth - improving) // 2 >= beta
    ):
        return int(score)
    # With no hash move a cutoff will be slow to find, so look for one less deeply.
    depth -= depth > _NULL_MOVE_DEPTH and frame["is_cut"] and not frame["hash_move"]
    frame["depth"], frame["first_alpha"], frame["best"] = depth, frame["alpha"], -WIN
    frame["best_move"] = frame["tried"] = frame["count"] = 0
    may_pass = may_prune and flags & _NULL_MOVE_IS_SAFE and parent["move"] != 0
    if may_pass and depth >= _NULL_MOVE_DEPTH and score >= beta:
        frame["move"], frame["stage"], reduction = 0, _NULL_MOVE, 3 + depth // 5
        child["depth"] = depth - 1 - reduction
    return UNFINISHED


@subroutine
def _after_child(frame: Struct, child: Struct, value: int, history: Ints) -> int:
    """Given the current move's value: a re-search, a new best move, or a beta cutoff."""
    ply, alpha, beta, stage = frame["ply"], frame["alpha"], frame["beta"], frame["stage"]
    frame["stage"] = _IDLE
    if stage == _NULL_MOVE:  # A mate after a pass is no proof.
        return int(UNFINISHED if value < beta else beta if value > PROVEN else value)
    if value > alpha and (stage == _REDUCED or (stage == _NULL_WINDOW and value < beta)):
        frame["stage"], child["depth"] = stage + 1, frame["depth"] - 1
        return UNFINISHED
    frame["best"] = max(frame["best"], value)
    if value >= beta:
        note_cutoff(frame, history)
        frame["best_move"], frame["tried"] = frame["move"], frame["count"]
    elif value > alpha:
        frame["best_move"] = frame["pv"][ply] = frame["move"]
        frame["alpha"], frame["pv_end"] = value, child["pv_end"]
        for later in range(ply + 1, frame["pv_end"]):
            frame["pv"][later] = child["pv"][later]
    return UNFINISHED


@subroutine
def _reduction(frame: Struct, index: int, ranked: int, is_pv: bool) -> int:
    """For a late move, in plies. It is less for one that may matter, or has a good history."""
    if ranked >= TACTICAL or index <= is_pv:
        return 0
    past = ranked - 2 * BLUNDER - HISTORY if ranked < BLUNDER else min(ranked, HISTORY)
    plies = 0.6 + 0.48 * _LOGS[frame["depth"]] * _LOGS[index + 1] - 1.5 * past / HISTORY
    plies += frame["is_cut"] - is_pv + 0.4 * (not frame["improving"])
    return max(int(plies - (0.5 if frame["flags"] & _IN_CHECK else 0)), 0)


@subroutine
def _next_move(frame: Struct, child: Struct, margin: int) -> bool:
    """Start on the next move that is not pruned, if there is one."""
    depth, alpha = frame["depth"], frame["alpha"]
    may_prune = not frame["flags"] & _IN_CHECK and frame["best"] > -PROVEN and alpha < PROVEN
    is_wide = frame["count"] > _FEW_MOVES
    most_quiet = (4 + depth * depth) // (2 - frame["improving"]) if is_wide else _FEW_MOVES
    for index in range(frame["tried"], frame["count"]):
        pick_next(frame)
        ranked, frame["move"], frame["tried"] = (
            frame["ranks"][index],
            frame["moves"][index],
            index + 1,
        )
        reduction = _reduction(frame, index, ranked, frame["beta"] - frame["first_alpha"] > 1)
        left = max(depth - 1 - reduction, 0)
        if may_prune and ranked < KILLER and not ranked & FORCING:
            is_futile = left < _FUTILITY_DEPTH - 1 and frame["score"] + margin * (left + 2) <= alpha
            if is_futile or index >= most_quiet or (ranked < BLUNDER and left < _BLUNDER_DEPTH):
                continue
        child["depth"] = max(left, min(depth - 1, 1))
        is_reduced = child["depth"] < depth - 1
        frame["stage"] = _REDUCED if is_reduced else _NULL_WINDOW if index else _FULL_WINDOW
        return True
    return False


@subroutine
def _finish(frame: Struct, registers: Struct, table: Ints) -> int:
    best = frame["best"]
    bound = LOWER * (best > frame["first_alpha"]) + UPPER * (best < frame["beta"])
    entry, keeps_deeper = (
        (frame["best_move"], best, frame["depth"], bound),
        not registers["needs_progress"],
    )
    store(table, frame["key"], frame["ply"], registers["generation"], entry, keeps_deeper)
    return int(best)


@subroutine
def _descend(frame: Struct, child: Struct) -> None:
    """Give the child its window."""
    stage, alpha = frame["stage"], frame["alpha"]
    child["alpha"], child["beta"] = -frame["beta"] if stage == _FULL_WINDOW else -alpha - 1, -alpha
    child["is_cut"] = stage == _REDUCED or not (frame["is_cut"] or child["alpha"] < -alpha - 1)
    follow(child, frame)


@cache
def compile_search(
    list_moves: Any, make_move: Any, play_out: Any, settings: Any
) -> Callable[..., int]:
    """The search for one game. `start` it, and call it until it gives the value of ply 1.

    `settings` is the type of the game's.
    """
    row, word = types.int64[::1], types.int64
    list_moves, make_move = linked(list_moves, row, row, row), linked(make_move, row, word, row)
    play_out = linked(play_out, row, word, settings)

    def search(stack: Stack, history: Ints, cache: Ints, table: Ints, settings: Ints) -> int:
        registers, frames, states = stack.registers[0], stack.frames, stack.states
        ply, value = registers["ply"], UNFINISHED
        while ply > 0:
            parent, frame, child = frames[ply - 1], frames[ply], frames[ply + 1]
            if value != UNFINISHED:
                value = _after_child(frame, child, -value, history)
            elif registers["nodes"] >= registers["pause_at"]:
                registers["ply"] = ply
                return UNFINISHED
            else:
                registers["nodes"] += 1
                frame["key"], frame["clock"] = make_move(
                    states[ply - 1], parent["move"], states[ply]
                )
                _descend(parent, frame)
                expect(table, frame["key"])
                # A line that an arm will play must end on the playout of its own last state.
                is_pv = frame["beta"] - frame["alpha"] > 1
                is_late = frame["clock"] >= registers["drawing_clock"]
                if is_pv or is_late or not recall(cache, frame):
                    seed = registers["seed"] + registers["nodes"]
                    score, frame["flags"] = play_out(states[ply], seed, settings)
                    frame["score"] = score - registers["draw"]
                    keep(cache, frame)
                value = _enter(frame, registers, stack.keys, table)
                if value == UNFINISHED:
                    earlier_score = frames[max(ply - 2, 0)]["score"]
                    value = _evaluate(frame, parent, earlier_score, child, registers["margin"])

            if value == UNFINISHED and frame["stage"] == _IDLE:
                if frame["count"] == 0:
                    frame["count"] = list_moves(states[ply], frame["moves"][:], frame["ranks"][:])
                    rank(frame, history, registers["forcing_score"])
                if not _next_move(frame, child, registers["margin"]):
                    value = _finish(frame, registers, table)
            ply += 1 if value == UNFINISHED else -1
        return int(value)

    return lean(search)


def start(frames: Struct, move: int, depth: int, alpha: int, beta: int) -> None:
    """Set up ply 1, for a move of the root."""
    root = frames[0]
    root["move"], root["alpha"], root["beta"], root["stage"] = move, alpha, beta, _FULL_WINDOW
    frames[1]["depth"] = depth - 1
