"""Move generation as logic: every move that a man could have, with a flag for "is legal".

Moves are ranked by man, then for a sliding man by line, then by target square, then by promotion.
"""

from collections.abc import Iterator
from dataclasses import dataclass, replace

import chess

from qmcts.plugin import FALSE, TRUE, Bit, all_of, any_of

from ._geometry import ALONG_FILE, ALONG_RANK, LINES, Coordinate, Geometry, Square
from ._men import Man

_NEAR = (-1, 0, 1)
_KNIGHT_STEPS = [(x, y) for y in range(-2, 3) for x in range(-2, 3) if abs(x * y) == 2]


@dataclass(frozen=True)
class MoveOption:
    man: Man
    target: Square
    legal: Bit
    promotion: chess.PieceType | None = None
    """What a pawn becomes if the target is on the last rank."""
    double_step: bool = False
    en_passant: Bit = FALSE
    castling_rook: Man | None = None


class MoveGenerator:
    """One side's moves in one position."""

    def __init__(self, men: list[Man], side: int, geometry: Geometry | None = None) -> None:
        self._men = men
        self._side = side
        self._own = [man for man in men if man.slot.side == side]
        self._enemies = [man for man in men if man.slot.side != side]
        self._king = self._own[0]
        self._is = geometry or Geometry()
        self._checks: dict[Man, list[tuple[Man, Bit, list[Bit]]]] = {}

    def in_check(self) -> Bit:
        return self._attacked(self._king.square)

    def options(self) -> list[MoveOption]:
        found = list(self._king_moves())
        for man in self._own[1:]:
            if man.pawn is not FALSE:
                found += self._pawn_moves(man)
            if man.knight is not FALSE:
                found += self._knight_moves(man)
            found += self._slides(man)
        return [option for option in found if option.legal is not FALSE]

    def _king_moves(self) -> Iterator[MoveOption]:
        king = self._king
        rooks = {m.slot.castles_from % 8: m for m in self._own if m.slot.castles_from is not None}
        for ranks in _NEAR:
            if ranks == 0 and 0 in rooks:  # on the a-file
                yield self._castling(rooks[0], step=-1)
            for files in _NEAR:
                if files or ranks:
                    target = king.square.shifted(files, ranks)
                    yield MoveOption(
                        king, target, self._lands(king, target) & ~self._attacked(target)
                    )
            if ranks == 0 and 7 in rooks:
                yield self._castling(rooks[7], step=1)

    def _castling(self, rook: Man, step: int) -> MoveOption:
        home = chess.E8 if self._side else chess.E1
        others = [man for man in self._men if man not in (self._king, rook)]
        gap = [Square.fixed(home + k * step) for k in range(1, 3 if step > 0 else 4)]
        clear = ~any_of(self._stands_on(others, square) for square in gap)
        safe = ~any_of(self._attacked(square) for square in (Square.fixed(home), *gap[:2]))
        legal = rook.castles & rook.alive & clear & safe
        return MoveOption(self._king, gap[1], legal, castling_rook=rook)

    def _knight_moves(self, man: Man) -> Iterator[MoveOption]:
        for leap in _KNIGHT_STEPS:
            target = man.square.shifted(*leap)
            possible = man.alive & man.knight & self._lands(man, target)
            yield MoveOption(man, target, possible & self._leaves_king_safe(man, target))

    def _slides(self, man: Man) -> Iterator[MoveOption]:
        others = [other for other in self._men if other is not man]
        for line in LINES:
            able = _slides_along(man, line)
            for place in range(8 if able is not FALSE else 0):
                target = man.square.slid(line, place)
                moves = ~self._is.exceeds_by(man.square.along(line), target.along(line))
                clear = self._clear(line, man.square, target, others)
                possible = able & moves & clear & self._lands(man, target)
                yield MoveOption(man, target, possible & self._leaves_king_safe(man, target))

    def _pawn_moves(self, man: Man) -> Iterator[MoveOption]:
        def on_own_rank(rank: int) -> Bit:
            return self._is.exceeds_by(man.square.rank, Coordinate((), rank ^ 7 * self._side))

        def can_step(target: Square) -> Bit:
            return man.alive & man.pawn & ~self._stands_on(self._men, target)

        ahead, two_ahead = (man.square.shifted(0, k * man.forward) for k in (1, 2))
        free = on_own_rank(1) & can_step(ahead) & can_step(two_ahead)
        double = MoveOption(
            man, two_ahead, free & self._leaves_king_safe(man, two_ahead), double_step=True
        )
        if man.forward < 0:
            yield double
        for files in _NEAR:
            target, takes_ep = ahead.shifted(files, 0), FALSE
            legal = can_step(target)
            if files:
                legal = man.alive & man.pawn & self._stands_on(self._enemies, target)
                takes_ep = self._en_passant(man, files, target)
            legal = legal & self._leaves_king_safe(man, target) ^ takes_ep
            # This stands for the plain move or, from the seventh rank, the first promotion.
            yield MoveOption(man, target, legal, chess.KNIGHT, en_passant=takes_ep)
            for piece_type in (chess.BISHOP, chess.ROOK, chess.QUEEN):
                yield MoveOption(man, target, legal & on_own_rank(6), piece_type)
        if man.forward > 0:
            yield double

    def _en_passant(self, man: Man, files: int, target: Square) -> Bit:
        beside = any_of(
            enemy.en_passant & self._is.is_offset(enemy.square, man.square, files)
            for enemy in self._enemies
            if enemy.en_passant is not FALSE
        )
        if beside is FALSE:
            return FALSE
        # Two men leave their squares, so the king's safety is judged without the captured pawn.
        left = [
            replace(m, alive=m.alive & ~m.en_passant) if m in self._enemies else m
            for m in self._men
        ]
        safe = MoveGenerator(left, self._side, self._is)._leaves_king_safe(man, target)
        return man.alive & man.pawn & beside & safe

    def _lands(self, man: Man, target: Square) -> Bit:
        friends = [friend for friend in self._own if friend is not man]
        return self._is.on_board(target) & ~self._stands_on(friends, target)

    def _stands_on(self, men: list[Man], square: Square) -> Bit:
        return any_of(man.alive & self._is.is_offset(man.square, square) for man in men)

    def _clear(self, line: int, start: Square, end: Square, blockers: list[Man]) -> Bit:
        return ~any_of(m.alive & self._is.is_between(line, start, m.square, end) for m in blockers)

    def _attack(self, enemy: Man, square: Square, absent: Man) -> tuple[Bit, list[Bit]]:
        """Whether `enemy` attacks the square at all, and along each line, with one man lifted."""
        is_leap, origin = self._is.is_leap, enemy.square
        if enemy.is_king:
            return is_leap(square, origin, _NEAR, _NEAR), []
        leaps = FALSE
        if enemy.pawn is not FALSE:
            leaps |= enemy.pawn & is_leap(square, origin, (-1, 1), (enemy.forward,))
        if enemy.knight is not FALSE:
            wide, tall = ((-2, 2), (-1, 1)), ((-1, 1), (-2, 2))
            leaps |= enemy.knight & (
                is_leap(square, origin, *wide) ^ is_leap(square, origin, *tall)
            )
        blockers = [man for man in self._men if man not in (enemy, absent, self._king)]
        rays = [
            able
            & self._is.aligned(line, origin, square)
            & self._clear(line, origin, square, blockers)
            if (able := _slides_along(enemy, line)) is not FALSE
            else FALSE
            for line in LINES
        ]
        return enemy.alive & leaps | any_of(rays), rays

    def _attacked(self, square: Square) -> Bit:
        """Whether the king would be in check there. A man he takes there attacks nothing."""
        return any_of(
            self._attack(enemy, square, self._king)[0]
            & (TRUE if enemy.is_king else ~self._is.is_offset(enemy.square, square))
            for enemy in self._enemies
        )

    def _leaves_king_safe(self, man: Man, target: Square) -> Bit:
        """Whether the move captures or blocks every check, including any that it uncovers."""
        king = self._king.square
        if man not in self._checks:
            self._checks[man] = [(e, *self._attack(e, king, man)) for e in self._enemies[1:]]
        return all_of(
            ~check
            | self._is.is_offset(enemy.square, target)
            | any_of(
                ray & self._is.is_between(line, king, target, enemy.square)
                for line, ray in enumerate(rays)
                if ray is not FALSE
            )
            for enemy, check, rays in self._checks[man]
        )


def _slides_along(man: Man, line: int) -> Bit:
    return man.alive & (man.straight if line in (ALONG_RANK, ALONG_FILE) else man.diagonal)
