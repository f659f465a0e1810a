"""A classical player for KQK and KRK that remembers the moves of its random playouts.

It has no chess knowledge but the rules and the board's eight symmetries. Where the engine's players
learn only whether a playout mated, this one keeps every move that a playout made, for one game, and
backs the mates up through those moves. It pays a call for each playout, and for each move and reply
at the root that it has not paid for before, as the engine's search does.

    python benchmarks/mate_curves.py SYZYGY FOLDER KRK remembering 500 1000 2000

`remembering:symmetries=0` does without the symmetries. `caution` is the best of 0.5, 0.75 and 0.9
by that command with `--first-seed 1000 --positions 40`. The other constants were not tuned.

`caution` is how far the player expects Black's best known reply, and not the mean one.
"""

from functools import cache
from types import SimpleNamespace

import chess
import numpy as np

from qmcts.plugin import compiled

# The lengths that the engine's own search gives its plain playouts.
HORIZONS = {chess.QUEEN: 80, chess.ROOK: 26}
# What a mate loses with each move of the stronger side, so that sooner is better.
DISCOUNT = 0.9
# Backing up ends once no value has moved by this share of itself, or after this many sweeps.
TOLERANCE, MOST_SWEEPS = 1e-3, 10
# Kept back to try each reply to the chosen move: a king has at most eight.
CALLS_FOR_REPLIES = 8

# A state is the squares of White's king, Black's king and White's piece, and the side to move.
STATES = 2 * 64**3
MOST_MOVES = 36
TAKEN = -1
BETWEEN = np.array([[chess.between(a, b) for b in range(64)] for a in range(64)], dtype=np.uint64)


class Remembering:
    """Plays White for one game. `decide` has the form of `qmcts.Engine`'s."""

    def __init__(self, calls, *, symmetries=1, caution=0.9, seed=0):
        self._calls, self._symmetries, self._caution = calls, bool(symmetries), caution
        self._rng = np.random.default_rng(seed)
        self._seen = np.zeros(STATES, np.int64)  # for each state, a bit for each move made there
        self._values = np.zeros(STATES)

    def decide(self, board):
        piece = board.piece_type_at(chess.lsb(board.occupied & ~board.kings))
        self._rules, self._left = rules_of(piece, self._symmetries), self._calls
        reached = {move.uci(): _after(board, move) for move in board.legal_moves}
        fresh = [move for move in reached if not _repeats(reached[move])] or list(reached)
        states = {
            move: self._rules.names[state_of(reached[move])]
            for move in self._rng.permutation(fresh).tolist()
        }
        root = self._rules.names[state_of(board)]
        moves = [move for move in states if self._look(root, states[move])]
        mates = [move for move in moves if self._rules.is_mate[states[move]]]
        if mates:
            return SimpleNamespace(move=mates[0], calls=self._calls - self._left)
        self._play_out([states[move] for move in moves], HORIZONS[piece])
        moves.sort(key=lambda move: -self._values[states[move]])
        move = next((move for move in moves if self._is_safe(states[move])), moves[0])
        return SimpleNamespace(move=move, calls=self._calls - self._left)

    def _look(self, state, child):
        """Makes one move, for a call unless it is remembered. False if no call is left."""
        bits = sum(1 << int(move) for move in np.flatnonzero(self._rules.children[state] == child))
        if not self._seen[state] & bits:
            if self._left == 0:
                return False
            self._left -= 1
        self._seen[state] |= bits
        return True

    def _play_out(self, starts, horizon):
        rules, games = self._rules, max(self._left - CALLS_FOR_REPLIES, 0)
        self._left -= games
        dice = self._rng.random((games, horizon))
        _play_out(rules.children, rules.counts, np.resize(starts, games), dice, self._seen)
        _back_up(
            rules.children, rules.counts, rules.is_mate, self._seen, self._values, self._caution
        )

    def _is_safe(self, state):
        """Whether Black is seen to have replies, and none that takes the piece."""
        replies = self._rules.children[state, : self._rules.counts[state]].tolist()
        return bool(replies) and all(self._look(state, r) and r != TAKEN for r in replies)


def state_of(board):
    [piece] = chess.SquareSet(board.occupied & ~board.kings)
    return _state(board.king(chess.WHITE), board.king(chess.BLACK), piece, int(not board.turn))


def _after(board, move):
    reached = board.copy()
    reached.push(move)
    return reached


def _repeats(board):
    """Whether the position has stood before, or Black can draw by repeating one."""
    return board.is_repetition(2) or board.can_claim_threefold_repetition()


@cache
def rules_of(piece_type, symmetries):
    """Every state's moves, worked out once for speed. The player reads only those that it makes.

    `names` gives the one state that stands for all its mirror images, and `children` holds names.
    """
    squares = np.arange(64).reshape(8, 8)
    views = [np.rot90(side, turns).ravel() for side in (squares, squares.T) for turns in range(4)]
    images = [
        _state(view[:, None, None, None], view[:, None, None], view[:, None], np.arange(2)).ravel()
        for view in (views if symmetries else views[:1])
    ]
    names = np.min(images, axis=0)
    children, counts, is_mate = _list_moves(_attacks(chess.KING), _attacks(piece_type), names)
    return SimpleNamespace(names=names, children=children, counts=counts, is_mate=is_mate)


def _attacks(piece_type):
    board, found = chess.BaseBoard(None), np.zeros((64, 64), bool)
    for square in chess.SQUARES:
        board.set_piece_map({square: chess.Piece(piece_type, chess.WHITE)})
        found[square, list(board.attacks(square))] = True
    return found


@compiled
def _state(white, black, piece, side):
    return ((white * 64 + black) * 64 + piece) * 2 + side


@compiled
def _is_between(square, a, b):
    return BETWEEN[a, b] >> np.uint64(square) & np.uint64(1) != 0


@compiled
def _list_moves(king_steps, piece_steps, names):
    children = np.full((STATES, MOST_MOVES), TAKEN - 1, np.int32)
    counts, is_mate = np.zeros(STATES, np.int64), np.zeros(STATES, np.bool_)
    for state in np.flatnonzero(names == np.arange(STATES)):
        white, black, piece, side = state >> 13, state >> 7 & 63, state >> 1 & 63, state & 1
        found = []
        for to in range(64):
            if side == 0:
                if king_steps[white, to] and to != piece and not king_steps[black, to]:
                    found.append(names[_state(to, black, piece, 1)])
                is_free = not (_is_between(white, piece, to) or _is_between(black, piece, to))
                if piece_steps[piece, to] and to != white and to != black and is_free:
                    found.append(names[_state(white, black, to, 1)])
            elif king_steps[black, to] and not king_steps[white, to]:
                if to == piece:
                    found.append(TAKEN)
                elif not piece_steps[piece, to] or _is_between(white, piece, to):
                    found.append(names[_state(white, to, piece, 0)])
        counts[state] = len(found)
        for move, child in enumerate(found):
            children[state, move] = child
        is_check = piece_steps[piece, black] and not _is_between(white, piece, black)
        is_mate[state] = side == 1 and is_check and len(found) == 0
    return children, counts, is_mate


@compiled
def _play_out(children, counts, starts, dice, seen):
    for game, state in enumerate(starts):
        for die in dice[game]:
            if state == TAKEN or counts[state] == 0:
                break
            move = int(die * counts[state])
            seen[state] |= 1 << move
            state = children[state, move]


@compiled
def _back_up(children, counts, is_mate, seen, values, caution):
    """White takes its best known move. Black's value is a blend of its best known reply, weighted
    by `caution`, and the mean one. It is scaled by the share of the replies that are known.
    """
    known = np.flatnonzero(seen)
    for _ in range(MOST_SWEEPS):
        is_settled = True
        for state in known:
            least, most, total, moves = 1.0, 0.0, 0.0, 0
            for move in range(counts[state]):
                if seen[state] >> move & 1:
                    child = children[state, move]
                    if child == TAKEN:
                        least, total = 0.0, 0.0
                        moves = 1
                        break
                    value = 1.0 if is_mate[child] else values[child]
                    least, most = min(least, value), max(most, value)
                    total, moves = total + value, moves + 1
            if state & 1:
                value = (caution * least + (1 - caution) * total / moves) * moves / counts[state]
            else:
                value = DISCOUNT * most
            is_settled &= abs(value - values[state]) <= TOLERANCE * value
            values[state] = value
        if is_settled:
            return
