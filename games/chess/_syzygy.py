"""Syzygy tablebases as the judge of chess moves. No player sees them."""

from collections.abc import Callable, Iterator
from contextlib import contextmanager
from pathlib import Path

import chess
import chess.syzygy

from qmcts import InputError
from qmcts.plugin import quoted


@contextmanager
def syzygy_judge(folder: Path) -> Iterator[Callable[[chess.Board], list[str]]]:
    """Yields a function that lists the moves which keep a position's outcome."""
    with chess.syzygy.Tablebase() as tables:
        if not folder.is_dir() or not tables.add_directory(str(folder), load_dtz=False):
            raise InputError(f"{quoted(str(folder))} holds no Syzygy tables (.rtbw files)")
        for path in sorted(folder.glob("*.rtbw")):
            if chess.syzygy.is_tablename(path.stem) and not _looks_whole(path):
                raise InputError(f"{quoted(str(path))} is cut short or is no Syzygy table")

        def outcome(board: chess.Board, move: chess.Move) -> int:
            after = board.copy(stack=False)
            after.push(move)
            try:
                wdl = tables.probe_wdl(after)
            except KeyError as error:
                raise InputError(f"the tables cannot judge it: {error.args[0]}") from None
            except Exception:  # python-chess trusts a table, and fails on a bad one in many ways.
                name = chess.syzygy.normalize_tablename(chess.syzygy.calc_key(after))
                table = quoted(str(folder / f"{name}.rtbw"))
                raise InputError(f"{table}, or a table after a capture, is damaged") from None
            return -wdl if abs(wdl) == 2 else 0  # the fifty-move rule draws a wdl of 1 or -1

        def keeping_moves(board: chess.Board) -> list[str]:
            outcomes = {move.uci(): outcome(board, move) for move in board.legal_moves}
            return [move for move, value in outcomes.items() if value == max(outcomes.values())]

        yield keeping_moves


def _looks_whole(path: Path) -> bool:
    with path.open("rb") as table:
        return table.read(4) == chess.Board.tbw_magic and path.stat().st_size % 64 == 16
