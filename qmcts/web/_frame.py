"""All that the page needs to draw a position and take a move, from what the game's board says."""

import re
from collections import Counter
from collections.abc import Sequence
from functools import lru_cache
from itertools import pairwise
from typing import Any

from rich.errors import MarkupError
from rich.text import Text

from qmcts._errors import InputError, quoted
from qmcts.game._view import PGN_RESULTS, Board, Cell
from qmcts.web._catalogue import board_of
from qmcts.web._line import MOST_PLIES, Ply
from qmcts.web._request import Asked, in_page_words, side_names

_RESULTS = {text: score for score, text in PGN_RESULTS.items()}


def describe_frame(asked: Asked) -> dict[str, Any]:
    board, plies, ply = asked.board, asked.plies, asked.ply
    game, position = board.game, plies[ply].position
    is_last, recorded = ply == len(plies) - 1, _RESULTS.get(asked.tags.get("Result", ""))
    went_on = game.result(position) == 0.5 and (not is_last or recorded in (0, 1))
    if went_on:  # Its text has no history, and so no repetition.
        position = game.parse_position(game.format_position(position))
    result = None if went_on else game.result(position)
    history = [_history(before, after) for before, after in pairwise(plies)]
    moves, cells = game.moves(position), board.cells(position)
    ending = None if result is None else in_page_words(board, game.describe_ending(position))
    return {
        "kind": game.name,
        **_settings(board),
        "start": asked.line.start,
        "moves": asked.line.moves,
        "names": [one["name"] for one in history],
        "history": history,
        "dice": asked.dice,
        "tags": asked.tags,
        "notes": asked.notes,
        "first_ply": board.first_ply(plies[0].position),
        "ply": ply,
        "position": game.format_position(position),
        "turn": game.turn(position),
        "result": result,
        "ending": ending and ending[0].upper() + ending[1:],
        "went_on": went_on,
        "recorded": _recorded(board, recorded) if is_last else None,
        "legal": _legal(board, position, moves, len(cells)),
        "is_forced": _is_forced(board, position),
        "last": describe_route(board, plies[ply - 1].position, plies[ply].move) if ply else None,
        "shown_dice": list(board.dice(position)) if moves else [],
        "captions": board.captions(position),
        **_grid(board, cells),
        "text": None if cells else _plain(game.draw_board(position)),
    }


def _settings(board: Board[Any]) -> dict[str, Any]:
    names = ("style", "flips", "one_touch", "paste_help")
    lists = ("columns", "rows", "examples")
    return {
        **{name: getattr(board, name) for name in names},
        **{name: list(getattr(board, name)) for name in lists},
        "sides": side_names(board),
        "is_solo": board.game._is_solo,
        "has_pgn": board.game.make_view().format_pgn is not None,
    }


@lru_cache(maxsize=2 * MOST_PLIES)
def _history(before: Ply, after: Ply) -> dict[str, Any]:
    """`rolled` is what the mover saw before the move, and `roll` what the dice showed after it."""
    board, position = board_of(before.game), before.position
    dice = board.dice(position)
    return {
        "name": board.name_move(position, after.move),
        "side": before.game.turn(position),
        "rolled": sum(dice) if dice else None,
        "roll": None if dice else after.roll,
        "is_forced": _is_forced(board, position),
    }


def _is_forced(board: Board[Any], position: Any) -> bool:
    """Whether the only move is one that is not made on the grid, such as a pass."""
    moves = board.game.moves(position) if board.width else []
    return len(moves) == 1 and board.route(position, moves[0]) is None


def _recorded(board: Board[Any], score: float | None) -> dict[str, Any] | None:
    """The result in a pasted game's tags, for the first side. It may have been a resignation."""
    if score is None:
        return None
    ending = "Draw" if score == 0.5 else f"{side_names(board)[int(score == 0)]} wins"
    return {"score": score, "ending": ending}


def describe_route(board: Board[Any], position: Any, move: str) -> dict[str, int] | None:
    route = board.route(position, move)
    if isinstance(route, Sequence):
        return dict(zip(("from", "to"), map(int, route), strict=True))
    return None if route is None else {"to": int(route)}


def _legal(board: Board[Any], position: Any, moves: list[str], size: int) -> list[dict[str, Any]]:
    game, legal = board.game, list[dict[str, Any]]()
    routes = [describe_route(board, position, move) or {} for move in moves]
    sharing = Counter(map(str, routes))
    for move, route in zip(moves, routes, strict=True):
        also = [*map(int, board.other_cells(position, move))]
        if not all(0 <= cell < size for cell in [*route.values(), *also]):
            raise InputError(f"the board of {game.name} has no cell for the move {quoted(move)}")
        names = {"name": board.name_move(position, move), "typed": game.name_move(position, move)}
        fields: dict[str, Any] = {"move": move, **names, **route, "also": also}
        # Moves on one route, as in a promotion, are told apart by the man that each leaves there.
        if route and sharing[str(route)] > 1 and not game._roll_matters(position, move):
            reached = board.cells(game.play(position, move))
            fields["becomes"] = _square(board, reached[route["to"]])
        legal.append({**board.move_fields(position, move), **fields})
    return legal


def _grid(board: Board[Any], cells: Sequence[Cell | None]) -> dict[str, Any]:
    if cells and (board.width < 1 or len(cells) % board.width):
        raise InputError(
            f"the board of {board.game.name} has {len(cells)} cells, "
            f"which do not fill rows of its width, {board.width}"
        )
    squares = [_square(board, cell) for cell in cells]
    return {
        "width": board.width,
        "height": len(cells) // (board.width or 1),
        "squares": squares,
        "cells": [square["man"] if square else "" for square in squares],
        "marked": [place for place, cell in enumerate(cells) if cell and cell.marked],
    }


def _square(board: Board[Any], cell: Cell | None) -> dict[str, Any] | None:
    if cell is None:
        return None
    if not isinstance(cell, Cell) or cell.side not in (None, 0, 1):
        raise InputError(
            f"the board of {board.game.name} must give each cell as a Cell whose side is 0, 1 or "
            f"None, not as {quoted(repr(cell))}"
        )
    side, text = None if cell.side is None else int(cell.side), str(cell.text)
    picture = cell.picture if re.fullmatch("[wb][PNBRQK]", cell.picture) else ""
    return {
        "man": "" if side is None else picture or board.game.sides[side],
        "side": side,
        "text": text,
        "picture": picture,
        "name": str(cell.name),
        "ground": cell.ground,
    }


def _plain(markup: str) -> str:
    try:
        return Text.from_markup(markup, emoji=False).plain
    except MarkupError:
        return markup


def format_pgn(asked: Asked) -> str:
    """The whole game, with the tags that it was pasted with."""
    game, (first, *plies) = asked.board.game, asked.plies
    if (write := game.make_view().format_pgn) is None:
        raise InputError(f"{game.name} has no PGN")
    end, tags = asked.plies[-1].position, dict(asked.tags)
    if tags.get("Result") not in _RESULTS and (result := game.result(end)) is not None:
        tags["Result"] = PGN_RESULTS[1 - result if game.turn(end) else result]
    try:
        return str(write(game.format_position(first.position), [p.move for p in plies], tags, []))
    except ValueError as error:
        raise InputError(f"the tags cannot be written as PGN: {error}") from None
