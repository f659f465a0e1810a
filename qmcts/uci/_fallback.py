"""A small classical search, for a move that cannot wait. It needs nothing compiled."""

import math
import time
from collections.abc import Callable, Iterator, Sequence
from contextlib import suppress

import chess

from qmcts.search._limits import Limits, OutOfBudgetError, least
from qmcts.search._result import Analysis, Arm

# The evaluation is in centipawns, with textbook values.
_PIECE_VALUES = (0, 100, 310, 325, 500, 900, 0)
_MATE, _DEEPEST = 100_000, 64
# Captures can take a line past the greatest depth.
_PROVEN = _MATE - 2 * _DEEPEST
_WIDE_CENTRE, _CENTRE, _CENTRE_BONUS = 0x00003C3C3C3C0000, chess.BB_CENTER, 12
_FAR_RANKS = (chess.BB_RANK_2 | chess.BB_RANK_3, chess.BB_RANK_6 | chess.BB_RANK_7)
_FAR_PAWN_BONUS = 30
# With this few pieces, kings belong in the centre too.
_ENDGAME_PIECES = 4
# With no limit given: a fraction of a second.
_DEFAULT_NODES = 10_000


def _evaluate(board: chess.Board) -> int:
    """Centipawns for the side to move: material, the centre, and advanced pawns."""
    central = board.knights | board.bishops | board.pawns
    if (board.occupied & ~board.pawns & ~board.kings).bit_count() <= _ENDGAME_PIECES:
        central |= board.kings
    score = 0
    for color, sign in ((board.turn, 1), (not board.turn, -1)):
        own = board.occupied_co[color]
        points = sum(
            _PIECE_VALUES[t] * board.pieces_mask(t, color).bit_count() for t in range(1, 6)
        )
        points += _CENTRE_BONUS * (own & central & _WIDE_CENTRE).bit_count()
        points += _CENTRE_BONUS * (own & central & _CENTRE).bit_count()
        points += _FAR_PAWN_BONUS * (own & board.pawns & _FAR_RANKS[color]).bit_count()
        score += sign * points
    return score


def _risk(board: chess.Board, move: chess.Move) -> int:
    """A man who moves to a defended square is taken to be lost."""
    man = move.promotion or board.piece_type_at(move.from_square) or 0
    return _PIECE_VALUES[man] if board.is_attacked_by(not board.turn, move.to_square) else 0


def _gain(board: chess.Board, move: chess.Move) -> int:
    victim = (
        _PIECE_VALUES[board.piece_type_at(move.to_square) or 0] + _PIECE_VALUES[move.promotion or 0]
    )
    return victim - _risk(board, move)


def _plies_to_mate(score: int) -> int | None:
    return _MATE - abs(score) if abs(score) >= _PROVEN else None


class FallbackSearch:
    """Even with no time at all, it sees a mate in one and a free man."""

    def __init__(
        self, board: chess.Board, moves: Sequence[str], lines: int, stop: Callable[[int], bool]
    ) -> None:
        self._board, self._lines, self._stop = board.copy(stack=board.halfmove_clock), lines, stop
        self._scores = {m: _first_estimate(self._board, m) for m in map(chess.Move.from_uci, moves)}
        self._ranked = sorted(self._scores, key=lambda move: -self._scores[move])
        self.nodes = 0

    @property
    def best(self) -> list[tuple[str, int]]:
        """The best `lines` moves so far, with their centipawns."""
        return [(move.uci(), self._scores[move]) for move in self._ranked[: self._lines]]

    def iterations(self) -> Iterator[int]:
        """Yields each depth that it finishes, until all is settled or `stop(nodes)`."""
        with suppress(OutOfBudgetError):
            for depth in range(1, _DEEPEST + 1):
                if len(self._ranked) == 1 or all(_plies_to_mate(score) for _, score in self.best):
                    return
                self._iterate(depth)
                yield depth

    def _iterate(self, depth: int) -> None:
        """It can be stopped anywhere: a move not yet searched only outranks one that is mated."""
        scores, order, searched = self._scores, self._ranked, list[chess.Move]()
        for turn, move in enumerate(order, 1):
            alpha = scores[searched[self._lines - 1]] if turn > self._lines else -_MATE
            scores[move] = self._after(move, depth, alpha, _MATE, 0)
            searched = sorted([*searched, move], key=lambda one: -scores[one])
            self._ranked = sorted(searched + order[turn:], key=lambda one: scores[one] <= -_PROVEN)

    def _after(self, move: chess.Move, depth: int, alpha: int, beta: int, ply: int) -> int:
        """The value of a move for the side that makes it."""
        if self._stop(self.nodes):
            raise OutOfBudgetError
        self.nodes += 1
        self._board.push(move)
        value = -self._value(depth - 1, -beta, -alpha, ply + 1)
        self._board.pop()
        return value

    def _value(self, depth: int, alpha: int, beta: int, ply: int) -> int:
        board = self._board
        if not any(board.generate_legal_moves()):
            return ply - _MATE if board.is_check() else 0
        if _is_drawn(board):
            return 0
        if depth <= 0:  # quiescence search: stand pat, or capture
            alpha = max(alpha, _evaluate(board))
        if alpha >= beta:
            return alpha
        moves = board.generate_legal_moves() if depth > 0 else board.generate_legal_captures()
        for gain, move in sorted(((_gain(board, m), m) for m in moves), key=lambda x: -x[0]):
            if depth <= 0 and gain < 0:
                break
            alpha = max(alpha, self._after(move, depth, alpha, beta, ply))
            if alpha >= beta:
                break
        return alpha


def _is_drawn(board: chess.Board) -> bool:
    repeats = board.halfmove_clock >= 4 and board.is_repetition(2)
    return repeats or board.halfmove_clock >= 100 or board.is_insufficient_material()


def _first_estimate(board: chess.Board, move: chess.Move) -> int:
    risk = _risk(board, move)
    board.push(move)
    estimate = -_evaluate(board) - risk
    if not any(board.generate_legal_moves()):
        estimate = _MATE - 1 if board.is_check() else 0
    elif _is_drawn(board):
        estimate = 0
    board.pop()
    return estimate


def deepen(
    board: chess.Board, limits: Limits, lines: int, reason: str, report: Callable[[Analysis], None]
) -> Analysis:
    """The analysis has a note that gives the `reason` for it."""
    deadline, moves = time.perf_counter() + least(limits.seconds), limits.moves or ()
    unlimited = math.isinf(least(limits.seconds, limits.nodes, limits.depth)) and not limits.endless
    most_nodes = _DEFAULT_NODES if unlimited else least(limits.nodes)
    note = f"A classical search chose this move, and nothing quantum was simulated: {reason}."

    def is_over(nodes: int) -> bool:
        return nodes >= most_nodes or time.perf_counter() >= deadline or limits.stop()

    def analysis(depth: int) -> Analysis:
        arms = tuple(_arm(*pair) for pair in search.best)
        return Analysis(
            position=board.fen(),
            move=arms[0].move,
            decided_by="only-move" if len(moves) == 1 else "proof" if arms[0].proof else "limit",
            nodes=search.nodes,
            arms=arms,
            method="fallback alpha-beta search, classical",
            notes=(note,),
            depth=depth,
        )

    search, depth = FallbackSearch(board, moves, lines, is_over), 1
    for depth in search.iterations():
        if depth == limits.depth:
            break
        report(analysis(depth))
    return analysis(depth)


def _arm(move: str, score: int) -> Arm:
    if plies := _plies_to_mate(score):
        return Arm(move, float(score > 0), 0.0, "win" if score > 0 else "loss", plies)
    # Its p only ranks it among the others.
    return Arm(move, 0.5 + math.atan(score / 400) / math.pi, 0.5, points=score)
