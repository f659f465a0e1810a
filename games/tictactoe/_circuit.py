"""Tic-tac-toe as reversible logic. A plane is one side's nine cells."""

from qmcts.plugin import Bit, Builder, all_of, any_of, choose

from .._placing import first_win, prefer

LINES = ((0, 1, 2), (3, 4, 5), (6, 7, 8), (0, 3, 6), (1, 4, 7), (2, 5, 8), (0, 4, 8), (2, 4, 6))


def has_three(plane: list[Bit]) -> Bit:
    return any_of(all_of(plane[cell] for cell in line) for line in LINES)


def winning_cells(plane: list[Bit], empty: list[Bit]) -> list[Bit]:
    return [
        empty[cell]
        & any_of(all_of(plane[c] for c in line if c != cell) for line in LINES if cell in line)
        for cell in range(9)
    ]


def _ply(builder: Builder, bits: list[Bit], empties: int, tactical: bool) -> list[Bit]:
    mover, waiting, over = bits[:9], bits[9:18], bits[18]
    with builder.part("move choice"):
        empty = [~(own ^ other) for own, other in zip(mover, waiting, strict=True)]
        if tactical:
            wins, blocks = winning_cells(mover, empty), winning_cells(waiting, empty)
            options = prefer(wins, prefer(blocks, empty))
            marked = choose(builder, options, at_most=empties, exact=True)
        else:
            marked = choose(builder, empty, at_least=empties, at_most=empties)
        mover = builder.keep([own ^ mark for own, mark in zip(mover, marked, strict=True)])
    with builder.part("win test"):
        return [*waiting, *mover, *builder.keep([over | has_three(mover)])]


def playout(builder: Builder, state: list[Bit], plies: int, tactical: bool) -> tuple[Bit, Bit]:
    with builder.part("win test"):
        over = builder.keep([has_three(state[9:])])  # the side that has just moved
    for empties in range(plies, 0, -1):
        *state, ended = builder.step(_ply, [*state, over[-1]], empties, tactical)
        over.append(ended)
    with builder.part("reward"):
        return first_win(over)
