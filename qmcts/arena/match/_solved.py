"""Files of solved positions: each line has a position and its right moves."""

from collections.abc import Callable
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

from qmcts._errors import InputError, quoted
from qmcts.game._game import Game
from qmcts.game._reading import Record, read_positions

# Many scores also read as moves (3, 12), so a file is judged by the share of those that do not.
_SHARE_OF_SCORES = 0.2


class _ScoreError(InputError):
    """Where the right moves should be, there is something that may be a score."""


@dataclass
class SolvedFile:
    positions: list[tuple[str, tuple[str, ...]]] = field(default_factory=list)
    """Each position's text and its right moves."""
    errors: list[str] = field(default_factory=list)
    notes: list[str] = field(default_factory=list)


def read_solved(
    game: Game[Any], path: Path, judge: Callable[[Any], list[str]] | None = None
) -> SolvedFile:
    """A `judge` gives the right moves in place of the file."""
    found, name = SolvedFile(), quoted(str(path))
    scores: list[str] = []
    pointless = repeated = 0
    answers: dict[str, dict[tuple[str, ...], int]] = {}  # each position's lists, with their lines
    zeros: list[int] = []
    for record in read_positions(game, path):
        found.notes += (f"{note[0].upper()}{note[1:]}." for note in record.notes)
        try:
            if record.error is not None:
                raise InputError(record.error)
            legal = game.moves(record.position)
            if not legal and not judge:
                raise InputError(f"the game is over ({game.describe_ending(record.position)})")
            best = judge(record.position) if judge else _listed(record, legal)
        except InputError as error:
            found.errors.append(f"line {record.line}: {error}")
            if isinstance(error, _ScoreError):
                scores.append(found.errors[-1])
                zeros += [record.line] * bool(record.move_error and "0" in (record.score or ""))
            continue
        is_derived = judge or not (record.best or record.avoid)
        if is_derived and len(best) >= len(legal):
            pointless += 1
        else:
            lists, moves = answers.setdefault(record.text, {}), tuple(sorted(best))
            repeated += moves in lists
            lists.setdefault(moves, record.line)

    for text, lists in answers.items():
        if len(lists) == 1:
            found.positions.append((text, next(iter(lists))))
        else:
            first, second, *_ = lists.values()
            found.errors.append(
                f"line {second}: line {first} gives this position other right moves. "
                "List them all in one row"
            )
    if zeros and _may_count_from_0(game, found):
        raise InputError(
            f"{name} seems to hold scores, or moves that count from 0 (line {zeros[0]}). "
            "List the right moves after each position, counted from 1"
        )
    if len(scores) > _SHARE_OF_SCORES * (len(scores) + len(found.positions)):
        has_tables = game.make_view().open_tablebase is not None
        fix = "give --syzygy DIR, or `bm` moves" if has_tables else "list the right moves"
        raise InputError(
            f"{name} seems to hold scores, which do not say which moves are right "
            f"({scores[0]}). To judge the players, {fix} after each position"
        )
    if pointless:
        found.notes.append(f"Positions left out as every move keeps the outcome: {pointless}.")
    if repeated:
        found.notes.append(f"Positions left out as repeats: {repeated}.")
    if not found.positions:
        causes = found.errors[:1] or found.notes
        raise InputError(" ".join([f"{name} has no solved position to compare on.", *causes]))
    return found


def _may_count_from_0(game: Game[Any], found: SolvedFile) -> bool:
    """The game's moves count from 1, and the file never names the last of them."""
    moves = game.moves(game.start())
    return moves[0] == "1" and not any(moves[-1] in best for _, best in found.positions)


def _listed(record: Record[Any], legal: list[str]) -> list[str]:
    """The best moves, or all but those to avoid, or those whose score keeps the outcome."""
    if record.move_error is not None:
        raise (_ScoreError if record.score else InputError)(record.move_error)
    if record.best or record.avoid:
        if right := [move for move in record.best or legal if move not in record.avoid]:
            return right
        raise InputError("every right move is also one to avoid")
    if record.scores:
        outcomes = {move: (score > 0) - (score < 0) for move, score in record.scores.items()}
        return [move for move in legal if outcomes[move] == max(outcomes.values())]
    if record.score:
        raise _ScoreError(f"{quoted(record.score)} names no move")
    raise InputError(
        "no right moves follow the position. Name their column `best`, give EPD's `bm` or `am`, "
        "or give every legal move a score"
    )
