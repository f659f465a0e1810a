"""Squares in a circuit, and how they lie to each other.

Each coordinate of a move's target is one of the mover's registers plus a constant. So comparing two
men takes one subtraction, and then a test against a constant for each move. Giving each target its
own register would take an adder for each move.
"""

from typing import NamedTuple

from qmcts.plugin import (
    FALSE,
    TRUE,
    Bit,
    Register,
    add,
    any_of,
    constant,
    equal,
    if_else,
    less_than,
)

ALONG_RANK, ALONG_FILE, RISING, FALLING = LINES = range(4)


class Coordinate(NamedTuple):
    register: tuple[Bit, ...]
    offset: int = 0

    def plus(self, amount: int) -> "Coordinate":
        return Coordinate(self.register, self.offset + amount)

    def negated(self) -> "Coordinate":
        all_ones = (1 << len(self.register)) - 1
        return Coordinate(tuple(~bit for bit in self.register), -all_ones - self.offset)


class Square(NamedTuple):
    """`square[line]` is the coordinate that is constant along that one of `LINES`."""

    rank: Coordinate
    file: Coordinate
    file_less_rank: Coordinate
    file_plus_rank: Coordinate

    @classmethod
    def at(cls, file: Register, rank: Register) -> "Square":
        rising = Coordinate(tuple(add(file, [~bit for bit in rank])), -7)  # ~rank is 7 - rank
        falling = Coordinate(tuple(add(file, rank)))
        return cls(Coordinate(tuple(rank)), Coordinate(tuple(file)), rising, falling)

    @classmethod
    def fixed(cls, square: int) -> "Square":
        return cls(*[Coordinate(())] * 4).shifted(square % 8, square // 8)

    def shifted(self, files: int, ranks: int) -> "Square":
        steps = (ranks, files, files - ranks, files + ranks)
        return Square(*(part.plus(step) for part, step in zip(self, steps, strict=True)))

    def slid(self, line: int, place: int) -> "Square":
        """The square of this line whose `along(line)` is `place`. It may be off the board."""
        kept, zero = self[line], Coordinate(())
        if line == ALONG_RANK:
            return Square(kept, zero, kept.negated(), kept).shifted(place, 0)
        files = {ALONG_FILE: 0, RISING: place, FALLING: -place}[line]
        return Square(zero, kept, kept, kept).shifted(files, place)

    def along(self, line: int) -> Coordinate:
        return self.file if line == ALONG_RANK else self.rank


class Geometry:
    """Comparisons of squares, memoised: the moves of one ply ask for the same ones."""

    def __init__(self) -> None:
        self._differences: dict[tuple[tuple[int, ...], ...], Register] = {}
        self._tests: dict[tuple[int, int, bool], Bit] = {}

    def exceeds_by(self, a: Coordinate, b: Coordinate, amount: int = 0) -> Bit:
        """a - b == amount"""
        return self._compare(a, b.plus(amount), below=False)

    def is_below(self, a: Coordinate, b: Coordinate) -> Bit:
        return self._compare(a, b, below=True)

    def on_board(self, square: Square) -> Bit:
        inside = TRUE
        for part in (square.file, square.rank):
            inside &= ~self.is_below(part, Coordinate(())) & self.is_below(part, Coordinate((), 8))
        return inside

    def is_offset(self, a: Square, b: Square, files: int = 0, ranks: int = 0) -> Bit:
        """Whether b, moved by so many files and ranks, is a."""
        return self.exceeds_by(a.file, b.file, files) & self.exceeds_by(a.rank, b.rank, ranks)

    def is_leap(self, a: Square, b: Square, files: tuple[int, ...], ranks: tuple[int, ...]) -> Bit:
        """Whether a lies one of these numbers of files, and one of ranks, from b."""
        across = any_of(self.exceeds_by(a.file, b.file, step) for step in files)
        return across & any_of(self.exceeds_by(a.rank, b.rank, step) for step in ranks)

    def aligned(self, line: int, a: Square, b: Square) -> Bit:
        return self.exceeds_by(a[line], b[line])

    def is_between(self, line: int, start: Square, middle: Square, end: Square) -> Bit:
        """Strictly so, given that `start` and `end` share the line and `middle` is not `start`."""
        first, inner, last = (square.along(line) for square in (start, middle, end))
        short_of_end = if_else(
            self.is_below(first, inner), self.is_below(inner, last), self.is_below(last, inner)
        )
        return self.aligned(line, start, middle) & short_of_end

    def _compare(self, a: Coordinate, b: Coordinate, below: bool) -> Bit:
        key = tuple(tuple(bit.key for bit in c.register) for c in (a, b))
        if key[0] == key[1]:
            return TRUE if (a.offset < b.offset if below else a.offset == b.offset) else FALSE
        if key[0] < key[1]:  # one subtraction serves both orders
            return ~self._compare(b, a.plus(1), True) if below else self._compare(b, a, False)
        if key not in self._differences:
            self._differences[key] = add(list(a.register), [~bit for bit in b.register])
        difference = self._differences[key]
        threshold = b.offset - a.offset + (1 << len(b.register)) - 1
        if threshold < 0:
            return FALSE
        test = (id(difference), threshold, below)
        if test not in self._tests:
            self._tests[test] = (less_than if below else equal)(difference, constant(threshold))
        return self._tests[test]
