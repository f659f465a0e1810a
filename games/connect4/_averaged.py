"""Uniform playouts with the luck of stumbling on a four taken out.

Where w of a side's n moves win at once, a uniform game ends with chance w / n. Such a game instead
credits the side with that share of what is still at stake, and goes on by one of the other moves.
The mean is the same, but for rounding to 1 / 2048 of the stake.
"""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from functools import cache
from itertools import islice
from typing import Any

import numpy as np

from qmcts.plugin import (
    FALSE,
    TRUE,
    Bit,
    Builder,
    Loop,
    Register,
    Reward,
    any_of,
    choose,
    constant,
    count,
    parity,
    to_bits,
    to_number,
)
from qmcts.rules import Array, where

from .. import Words
from ._circuit import Grid, drop, legal_moves, next_threats, set_up
from ._playouts import CompiledGames

_STAKE_BITS = 11
_STAKE, _SCORE_BITS = 1 << _STAKE_BITS, _STAKE_BITS + 2


@dataclass(frozen=True)
class UniformGames(CompiledGames):
    """The other policies take every win, and so leave none to chance."""

    def without_luck(self) -> "AveragedGames":
        return AveragedGames(self.game, self.policy, self.horizon, self.width, self.height, False)


@dataclass(frozen=True)
class AveragedGames(CompiledGames):
    """A state may be marked, in the spare bits above its columns, with one column in which it has a
    stone more than a reference, and one in which it has a stone fewer. Its dice then treat those
    two as swapped until the heights agree, so that the two games grow alike.
    """

    @property
    def reward(self) -> Reward:
        return Reward("win 1, draw 1/2, loss 0, averaged over each chance to win", _STAKE_BITS + 1)

    def without_luck(self) -> "AveragedGames":
        return self

    def align(self, states: Words, reference: Words) -> Words:
        marked, theirs = states.copy(), int(reference[0, 0])
        for row in marked:
            own = int(row[0])
            if (own & ~theirs).bit_count() == (theirs & ~own).bit_count() == 1:
                row |= np.array([*map(self._above, (own & ~theirs, theirs & ~own))], np.uint64)
        return marked

    def shapes(self, states: Words) -> Any:
        spare = sum(self._above(1 << x * (self.height + 1)) for x in range(self.width))
        return super().shapes(states & ~np.uint64(spare))

    def shapes_ahead(self, state: int) -> Iterable[int]:
        return {self._rounded(max(self.game.plies_left(self.game.decode(state)) - 1, 0))}

    def build(self, builder: Builder, state: Register, shape: int) -> Register:
        loop = self.make_loop(shape)
        bits = loop.start(builder, state)
        for _ in range(shape):
            bits = loop.ply(builder, bits)
        return bits[1 : 1 + _SCORE_BITS]

    def make_loop(self, shape: int) -> Loop:
        grid = Grid(self.width, self.height)
        return Loop(
            start=lambda builder, state: builder.step(_start, state, grid),
            ply=lambda builder, bits: builder.step(_ply, bits, grid),
            score_bits=_SCORE_BITS,
        )

    def replay(
        self, position: Any, dice: Sequence[tuple[int, int]], after: str | None = None
    ) -> int:
        game = self.game
        position = position if after is None else game.play(position, after)
        score, stake, sign = 0 if game.result(position) == 0 else _STAKE, _STAKE, 1
        for shown, faces in dice:
            moves = game.moves(position)
            quiet = [move for move in moves if game.result(game.play(position, move)) != 0]
            won = _share(stake, len(moves) - len(quiet), len(moves), self.width)
            score, stake, sign = score + sign * won, stake - won, -sign
            if not quiet:
                break
            position = game.play(position, quiet[shown * len(quiet) // faces])
        return score

    def _above(self, cell: int) -> int:
        """The spare bit of the cell's column."""
        return 1 << (cell.bit_length() - 1) // (self.height + 1) * (self.height + 1) + self.height


@cache
def _fractions(width: int) -> Array:
    counts = range(1 << width.bit_length())
    return Array([round(_STAKE * min(w, n) / max(n, 1)) for w in counts] for n in counts)


def _share(stake: Any, wins: Any, moves: Any, width: int) -> Any:
    return stake * _fractions(width)[moves][wins] + _STAKE // 2 >> _STAKE_BITS


def _widths(grid: Grid) -> list[int]:
    """Of "over", the score, the stake, the starter's turn, the two marks, and the difference in
    their heights; and then of the two sides' stones, and each column's height.
    """
    size, digits = grid.width * grid.height, grid.height.bit_length()
    marks = [grid.width, grid.width, digits]
    return [1, _SCORE_BITS, _STAKE_BITS + 1, 1, *marks, size, size, *[digits] * grid.width]


def _start(builder: Builder, state: Register, grid: Grid) -> Register:
    spare = range(grid.height, grid.width * (grid.height + 1), grid.height + 1)
    marks = [state[word + place] for word in (0, 64) for place in spare]
    *board, is_lost = builder.step(set_up, grid.board(state), grid, "uniform")
    stake = [*constant(0, _STAKE_BITS), ~is_lost]
    apart = constant(1, grid.height.bit_length())
    return [*builder.keep([is_lost, *stake, FALSE, *stake, TRUE, *marks, *apart]), *board]


def _ply(builder: Builder, bits: Register, grid: Grid) -> Register:
    rest = iter(bits)
    [over], score, stake, [is_starters], more, fewer, apart, mover, waiting, *heights = (
        [*islice(rest, width)] for width in _widths(grid)
    )
    legal = legal_moves(grid, [*mover, *waiting])
    with builder.part("win test"):
        wins = [a & b[0] for a, b in zip(legal, next_threats(grid, mover, heights), strict=True)]
    with builder.part("reward"):
        left, so_far = to_number(stake), to_number(score)
        won = _share(left, to_number(count(wins)), to_number(count(legal)), grid.width)
        so_far += where(to_number([is_starters]), won, -won)
        totals = [*to_bits(so_far, len(score)), *to_bits(left - won, len(stake))]
    with builder.part("move choice"):
        quiet = [a ^ b for a, b in zip(legal, wins, strict=True)]
        swapped = [(a ^ b) & any_of(apart) for a, b in zip(more, fewer, strict=True)]
        flags = _swap(choose(builder, _swap(quiet, swapped)), swapped)
        up, down = (
            to_number([_any_marked(flags, marks) & any_of(apart)]) for marks in (more, fewer)
        )
        apart = to_bits(to_number(apart) + up - down, len(apart))
        kept = builder.keep([over | ~any_of(quiet), *totals, *apart, *flags])
    moved: Register = []
    with builder.part("board"):
        for x, here in enumerate(kept[-grid.width :]):
            own, other = grid.column(mover, x), grid.column(waiting, x)
            stones, heights[x] = drop(builder, own, other, heights[x], here)
            moved += stones
    head, apart = kept[: 1 + len(totals)], kept[1 + len(totals) : -grid.width]
    counters = [bit for height in heights for bit in height]
    return [*head, ~is_starters, *more, *fewer, *apart, *waiting, *moved, *counters]


def _any_marked(flags: list[Bit], marks: list[Bit]) -> Bit:
    return parity(flag & mark for flag, mark in zip(flags, marks, strict=True))


def _swap(flags: list[Bit], marks: list[Bit]) -> list[Bit]:
    """Exchange the two marked flags, if any are marked."""
    differ = _any_marked(flags, marks)
    return [flag ^ (mark & differ) for flag, mark in zip(flags, marks, strict=True)]
