"""Chess as people see it: on a terminal, and as PGN."""

from collections.abc import Mapping, Sequence

import chess

_GROUNDS, _MOVED_GROUNDS = ("grey58", "grey42"), ("dark_khaki", "gold4")


def draw_board(board: chess.Board, *, flipped: bool) -> str:
    """In rich's markup, with the last move picked out. White's men are capitals."""
    moved = [
        square for move in board.move_stack[-1:] for square in (move.from_square, move.to_square)
    ]

    def draw(square: chess.Square) -> str:
        piece = board.piece_at(square)
        grounds = _MOVED_GROUNDS if square in moved else _GROUNDS
        ink = "grey50" if piece is None else "bold bright_white" if piece.color else "grey0"
        ground = grounds[chess.BB_DARK_SQUARES >> square & 1]
        return f"[{ink} on {ground}] {piece.symbol() if piece else '.'} [/]"

    files = range(8)[:: -1 if flipped else 1]
    rows = [f"{rank + 1} " + "".join(draw(8 * rank + x) for x in files) for rank in files[::-1]]
    return "\n".join([*rows, "   " + "  ".join(chess.FILE_NAMES[x] for x in files)])


def format_pgn(
    start: str, moves: Sequence[str], tags: Mapping[str, str], comments: Sequence[list[str]]
) -> str:
    import chess.pgn  # It loads chess.engine, and with that asyncio.

    board = chess.Board(start)
    for move in moves:
        board.push_uci(move)
    game = chess.pgn.Game.from_board(board)
    game.headers.update(tags)
    for node, own in zip([game, *game.mainline()], comments, strict=False):
        node.comments += own
    return game.accept(chess.pgn.StringExporter()).rstrip() + "\n\n"
