"""Connect Four as reversible logic.

The board is a plane of stones for each side and a counter for each column's height, all of which
change in place.
"""

from collections.abc import Iterator
from dataclasses import dataclass

from qmcts.plugin import (
    FALSE,
    TRUE,
    Bit,
    Builder,
    Loop,
    Register,
    all_of,
    any_of,
    choose,
    decode,
    either,
    encode,
    parity,
    resized,
    select,
)

from .._placing import first_win

Plane = list[Bit]
"""The cells column by column, from the bottom."""

_SIDEWAYS = ((1, 0), (1, 1), (1, -1))


@dataclass(frozen=True)
class Grid:
    width: int
    height: int

    def column(self, plane: Plane, x: int) -> list[Bit]:
        return plane[x * self.height : (x + 1) * self.height]

    def board(self, state: Register) -> list[Bit]:
        """An encoded position's occupied cells, and then its waiting side's stones."""
        cells = [x * (self.height + 1) + y for x in range(self.width) for y in range(self.height)]
        return [state[word + cell] for word in (0, 64) for cell in cells]

    def has(self, x: int, y: int) -> bool:
        return 0 <= x < self.width and 0 <= y < self.height

    def ray(self, plane: Plane, x: int, y: int, dx: int, dy: int) -> list[Bit]:
        """The next three stones in one direction. Off the board there are none."""
        cells = ((x + k * dx, y + k * dy) for k in (1, 2, 3))
        return [plane[a * self.height + b] if self.has(a, b) else FALSE for a, b in cells]

    def sideways_lines(self) -> Iterator[list[int]]:
        """The cells of each row and diagonal, from edge to edge."""
        for dx, dy in _SIDEWAYS:
            for x in range(self.width):
                for y in range(self.height):
                    if not self.has(x - dx, y - dy):
                        cells = ((x + k * dx, y + k * dy) for k in range(self.width))
                        yield [a * self.height + b for a, b in cells if self.has(a, b)]


def _threat_plane(grid: Grid, stones: Plane) -> Plane:
    """The threats: whether a stone on each empty cell would make four. Other flags are junk."""
    ways: list[list[Bit]] = [[] for _ in stones]
    for line in grid.sideways_lines():
        # Two overlapping fours share a test of their middle three. The empty cell counts as 0.
        for start in range(0, len(line) - 3, 2):
            five = line[start : start + 5]
            left, a, b, c, right = resized([stones[cell] for cell in five], 5)
            all_three, two_of_three = a & b & c, a & b ^ (a ^ b) & c
            in_the_middle = two_of_three & (left | right)
            for place, cell in enumerate(five):
                ways[cell].append(all_three if place in (0, 4) else in_the_middle)
    for x in range(grid.width):
        for y in range(3, grid.height):
            low, middle, high = grid.column(stones, x)[y - 3 : y]
            # The order alternates so that two neighbouring cells share their first AND.
            on_top = middle & high & low if y % 2 else low & middle & high
            ways[x * grid.height + y].append(on_top)
    return [any_of(flags) for flags in ways]


def next_threats(grid: Grid, stones: Plane, heights: list[Register]) -> list[list[Bit]]:
    """For each column, whether each of its lowest three empty cells is a threat."""
    plane, columns = _threat_plane(grid, stones), []
    for x, (odd, *pairs) in enumerate(heights):
        cells, floors = grid.column(plane, x), range(0, grid.height + 1, 2)
        four = select(decode(pairs, len(floors)), [cells[y : y + 4] for y in floors])
        columns.append(either(odd, four[1:], four[:3]))
    return columns


def _three_around(grid: Grid, plane: Plane, x: int, y: int, dx: int, dy: int) -> Bit:
    """Whether a stone at (x, y) would be one of four along this direction."""
    left, right = grid.ray(plane, x, y, -dx, -dy), grid.ray(plane, x, y, dx, dy)
    if left[2] is FALSE:
        left, right = right, left
    (l1, l2, l3), (r1, r2, r3) = left, right
    # Near an edge fewer fours fit, and what they all share is tested once.
    if l3 is FALSE and FALSE not in (l1, r1):
        return l1 & r1 & (l2 | r2)
    if r3 is FALSE and r2 is not FALSE:
        return l1 & (l2 & (l3 | r1) | r1 & r2)
    return l1 & l2 & (l3 | r1) | r1 & r2 & (l1 | r3)


def _completes_sideways(grid: Grid, plane: Plane, x: int, y: int) -> Bit:
    return any_of(_three_around(grid, plane, x, y, dx, dy) for dx, dy in _SIDEWAYS)


def has_four(grid: Grid, plane: Plane) -> Bit:
    """Right up to a game's first four. Any four meets every fourth row or column: test those."""
    sideways = any_of(
        stone & _completes_sideways(grid, plane, x, y)
        for x in range(3, grid.width, 4)
        for y, stone in enumerate(grid.column(plane, x))
    )
    upright = parity(  # one stone makes at most one of these
        grid.column(plane, x)[y] & _three_around(grid, plane, x, y, 0, 1)
        for x in range(grid.width)
        for y in range(3, grid.height, 4)
    )
    return sideways | upright


def avoid(legal: list[Bit], risky: list[Bit]) -> list[Bit]:
    """The legal moves without the `risky` ones among them, unless that leaves none."""
    has_choice = any_of(move ^ risk for move, risk in zip(legal, risky, strict=True))
    return [move ^ (risk & has_choice) for move, risk in zip(legal, risky, strict=True)]


def block(legal: list[Bit], losses: list[Bit]) -> list[Bit]:
    """The moves that stop a loss, or the legal ones if none threatens."""
    is_safe = ~any_of(losses)
    return [loss ^ (move & is_safe) for move, loss in zip(legal, losses, strict=True)]


def drop(
    builder: Builder, own: list[Bit], other: list[Bit], height: Register, here: Bit
) -> tuple[list[Bit], Register]:
    """If `here`, put a stone on a column. Returns the mover's stones in it, and its height."""
    own, (odd, *pairs) = list(own), height
    with builder.holding([here & odd]) as [on_odd]:
        with builder.holding([here ^ on_odd, *decode(pairs, (len(own) + 1) // 2)]) as held:
            on_even, *in_pair = held
            for y, stone in enumerate(own):
                if TRUE not in (stone, other[y]):
                    own[y] = builder.toggle(stone, (on_even, on_odd)[y % 2] & in_pair[y // 2])
        for place in reversed(range(len(pairs))):
            pairs[place] = builder.toggle(pairs[place], all_of([on_odd, *pairs[:place]]))
    return own, [builder.toggle(odd, here), *pairs]


def _carried(over: Bit, threats: list[list[Bit]], policy: str) -> list[Bit]:
    """The bits that the next ply needs, from its mover's `next_threats`. The last says "over".

    A playable threat is always taken, so it ends the game without being played. `wary` also needs
    the columns in which the mover has a threat one cell up.
    """
    won = over | any_of(column[0] for column in threats)
    return [*(column[1] for column in threats if policy == "wary"), won]


def legal_moves(grid: Grid, planes: list[Bit]) -> list[Bit]:
    """From one side's stones and then the other's."""
    size = grid.width * grid.height
    tops = range(grid.height - 1, size, grid.height)
    return [~(planes[top] ^ planes[size + top]) for top in tops]


def _ply(
    builder: Builder,
    bits: list[Bit],
    grid: Grid,
    options: int,
    policy: str,
    *,
    saves_qubits: bool = True,
) -> list[Bit]:
    size, digits, columns = grid.width * grid.height, grid.height.bit_length(), range(grid.width)
    mover, waiting, rest = bits[:size], bits[size : 2 * size], bits[2 * size :]
    heights = [rest[x * digits : (x + 1) * digits] for x in columns]
    *under_own_win, over = rest[grid.width * digits :]
    with builder.part("move choice"):
        legal = legal_moves(grid, bits)
        if policy != "uniform":
            # Only the waiting side's threats are worked out. The mover's came with the last ply.
            with builder.part("win test"):
                threats = next_threats(grid, waiting, heights)
            if policy == "wary":  # keep from under the opponent's threats, and then our own
                legal = avoid(legal, [column[1] for column in threats])
                legal = avoid(legal, [a & b for a, b in zip(legal, under_own_win, strict=True)])
            legal = block(legal, [column[0] for column in threats])
        flags = choose(builder, legal, at_most=options)
        carried = []
        if policy != "uniform":
            with builder.part("win test"):  # the stone covers the lowest cell of its column
                left = [either(flags[x], threats[x][1:], threats[x][:2]) for x in columns]
                carried = _carried(over, left, policy)
        # The chosen column cannot be uncomputed, so keep it in binary, with 0 for a full board.
        # The simulator has no qubits to save, and is faster without that.
        open_columns = [x for x in columns if flags[x] is not FALSE]
        column = [FALSE, *(flags[x] for x in open_columns)]
        kept = builder.keep([*carried, *(encode(column) if saves_qubits else column)])
        carried, column = kept[: len(carried)], kept[len(carried) :]
        column = decode(column, len(open_columns) + 1) if saves_qubits else column
        decoded = dict(zip(open_columns, column[1:], strict=True))

    moved: Plane = []
    with builder.part("board"), builder.holding([decoded.get(x, FALSE) for x in columns]) as chosen:
        for x, here in enumerate(chosen):
            own, other = grid.column(mover, x), grid.column(waiting, x)
            stones, heights[x] = drop(builder, own, other, heights[x], here)
            moved += stones

    if policy == "uniform":
        with builder.part("win test"):
            carried = builder.keep([over | has_four(grid, moved)])
    return [*waiting, *moved, *(bit for height in heights for bit in height), *carried]


def set_up(builder: Builder, bits: list[Bit], grid: Grid, policy: str) -> list[Bit]:
    """From the occupied cells and the waiting side's stones: "won already", and a ply's input."""
    occupied, waiting = bits[: len(bits) // 2], bits[len(bits) // 2 :]
    with builder.part("win test"):
        [over] = builder.keep([has_four(grid, waiting)])
    with builder.part("board"):
        heights = []
        for x in range(grid.width):
            cells = grid.column(occupied, x)
            landing = [a ^ b for a, b in zip([TRUE, *cells], [*cells, FALSE], strict=True)]
            heights.append(builder.keep(resized(encode(landing), grid.height.bit_length())))
        mover = [builder.toggle(cell, stone) for cell, stone in zip(occupied, waiting, strict=True)]
    board = [*mover, *waiting, *(bit for height in heights for bit in height)]
    if policy == "uniform":
        return [*board, over]
    with builder.part("win test"):
        carried = builder.keep(_carried(over, next_threats(grid, mover, heights), policy))
    return [over, *board, *carried]


def playout(
    builder: Builder, grid: Grid, board: list[Bit], plies: int, policy: str
) -> tuple[Bit, Bit]:
    """`plies` may be more than the board has room for: a ply on a full board does nothing."""
    state = builder.step(set_up, board, grid, policy)
    # A policy that takes its wins sees each a ply early, so its flags start with one more.
    over = [] if policy == "uniform" else [state.pop(0)]
    over.append(state[-1])
    for left in range(plies, 0, -1):
        state = builder.step(_ply, state, grid, min(left, grid.width), policy)
        over.append(state[-1])
    with builder.part("reward"):
        return first_win(over[: plies + 1])


def loop(grid: Grid, policy: str) -> Loop:
    """`playout` for the simulator. Its bits are "over", "draws", "wins", whether the next win to
    be seen is the starting side's, and then those of `_ply` without the last.
    """
    return Loop(
        start=lambda builder, state: builder.step(_loop_start, grid.board(state), grid, policy),
        ply=lambda builder, bits: builder.step(_loop_ply, bits, grid, policy),
        score_bits=2,
    )


def _loop_start(builder: Builder, board: list[Bit], grid: Grid, policy: str) -> list[Bit]:
    *state, won = builder.step(set_up, board, grid, policy)
    # A policy that takes its wins has seen one ply further already.
    wins, is_starters = (FALSE, TRUE) if policy == "uniform" else (won ^ state.pop(0), FALSE)
    over = won | ~any_of(legal_moves(grid, state))
    return [*builder.keep([over, ~won, wins, is_starters]), *state]


def _loop_ply(builder: Builder, bits: list[Bit], grid: Grid, policy: str) -> list[Bit]:
    over, draws, wins, is_starters, *state = bits
    *state, won = _ply(builder, [*state, FALSE], grid, grid.width, policy, saves_qubits=False)
    ends = won & ~over
    over |= won | ~any_of(legal_moves(grid, state))
    return [*builder.keep([over, draws ^ ends, wins ^ (ends & is_starters), ~is_starters]), *state]
