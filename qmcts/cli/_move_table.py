"""The moves of an analysis as a table, best first."""

import math
from collections.abc import Callable, Sequence
from functools import partial

from rich.text import Text

from qmcts._errors import printable
from qmcts.game._game import Game, P
from qmcts.game._reward import RewardKind
from qmcts.search._result import (
    Analysis,
    Arm,
    bar_lengths,
    best_first,
    is_unknown,
    moves_to_the_end,
    name_line,
)

_BAR_WIDTH = 16  # so that a table fits beside a board
_THEN = "best play after"
_EIGHTHS = " ▏▎▍▌▋▊▉"


def _bar(length: float, smooth: bool) -> str:
    if not smooth:
        return "#" * round(_BAR_WIDTH * length)
    whole, part = divmod(round(8 * _BAR_WIDTH * length), 8)
    return "█" * whole + _EIGHTHS[part].strip()


def _digits(analysis: Analysis) -> int:
    """Enough to tell the moves apart, also where every p is close to that of a draw."""
    if analysis.reward_kind is RewardKind.TWO_SIDED:
        return 3
    distances = [abs(arm.p - analysis.draw) for arm in analysis.arms if arm.searched]
    return min(max(3, 1 - math.floor(math.log10(min(filter(None, distances), default=1)))), 7)


def move_table(
    analysis: Analysis,
    game: Game[P],
    position: P,
    *,
    most: int,
    width: int,
    detailed: bool,
    smooth: bool,
) -> list[Text]:
    """The best `most` moves. `detailed` adds errors, and as much best play as fits the width."""
    lengths, digits = bar_lengths(analysis), _digits(analysis)
    ranked, view = best_first(analysis), game.make_view()
    names = partial(name_line, game, position)
    [chosen] = (arm for arm in ranked if arm.move == analysis.move)
    arms = ranked[:most] if chosen in ranked[:most] else [*ranked[: most - 1], chosen]

    def figures(write: Callable[[Arm], str]) -> list[str]:
        return ["" if is_unknown(arm) else write(arm) for arm in arms]

    def points(arm: Arm) -> str:
        if arm.points is None or arm.proof:
            return ""
        return view.format_points(arm.points)

    def error(arm: Arm) -> str:
        """Never rounded down to nothing, which would read as exact."""
        return f"{max(arm.stderr, 10**-digits):.{digits}f}" if arm.stderr else "exact"

    def outcome(arm: Arm) -> str:
        if arm.proof:
            verb = {"win": "wins", "draw": "draws", "loss": "loses"}[arm.proof]
            moves = moves_to_the_end(game, position, arm)
            return f"{verb} in {moves}" if moves else verb
        is_misleading = arm.set_aside and arm.p > chosen.p
        return "not searched" if is_unknown(arm) else "set aside" * is_misleading

    columns = {
        "move": [printable(names([arm.move])[0]) for arm in arms],
        "p": figures(lambda arm: f"{arm.p:.{digits}f}"),
        "error": figures(error),
        view.unit: figures(points),
        "longer is better": figures(lambda arm: _bar(lengths[arm.move], smooth)),
        "outcome": [outcome(arm) for arm in arms],
    }
    if not detailed:
        del columns["error"]
    rows = ["", *(">" if arm is chosen else "" for arm in arms)]
    for heading, cells in columns.items():
        if any(cells):
            left = max(1, *map(len, rows)) + 1 + (heading != "move")
            rows = [r.ljust(left) + cell for r, cell in zip(rows, [heading, *cells], strict=True)]
    left = max(map(len, rows)) + 2
    if detailed and any(len(arm.line) > 1 for arm in arms) and width - left >= len(_THEN):
        plays = [_THEN, *(_fitted(names(arm.line)[1:], width - left) for arm in arms)]
        rows = [row.ljust(left) + play for row, play in zip(rows, plays, strict=True)]
    styles = ["dim", *("bold green" if arm is chosen else "" for arm in arms)]
    table = [Text(row.rstrip(), style) for row, style in zip(rows, styles, strict=True)]
    return table + [Text(f"  and {len(ranked) - most} more", "dim")] * (len(ranked) > most)


def _fitted(moves: Sequence[str], width: int) -> str:
    """As many whole moves as fit."""
    starts = (printable(" ".join(moves[:count])) for count in range(len(moves), -1, -1))
    return next(text for text in starts if len(text) <= width)
