"""Chess positions as text: FEN and EPD."""

import re

import chess

from qmcts import InputError
from qmcts.plugin import quoted

from ._pgn_tokens import BOARD

_FAULTS = {
    chess.STATUS_EMPTY_BOARD: "the board is empty",
    chess.STATUS_MISSING_KING: "a king is missing",
    chess.STATUS_TOO_MANY_KINGS: "a side has more than one king",
    chess.STATUS_PAWNS_ON_BACKRANK: "a pawn stands on the first or last rank",
    chess.STATUS_INVALID_EP_SQUARE: "no pawn has just passed the en passant square",
    chess.STATUS_OPPOSITE_CHECK: "the side that is not to move is in check",
    chess.STATUS_IMPOSSIBLE_CHECK: "no move could have given this check",
    chess.STATUS_TOO_MUCH_MATERIAL: "a side has more men than promotions could give it",
}
# The counters must be set off as the other fields are: a number in a table's next cell is not one.
_FEN = re.compile(
    r"(?P<fen>\S++(?P<gap>\s)\s*+\S++\s++(?P<castling>\S++)\s++[^\s;,|\"]++)"
    r"(?:(?: ++|(?>(?P=gap)+)|\s++(?=\d+ \d))(?P<clock>-?\d+)"
    r"(?:(?: ++|(?>(?P=gap)+))(?P<number>-?\d+))?"
    r"(?![^\s;,|\"]))?(?P<rest>.*)",
    re.DOTALL,
)
_MOST_DIGITS = 9  # more than any game needs, and within 32 bits
CHECK_COUNTS = r" ++\+?\d\+\d\b"  # as in a FEN of three-check: `3+3` or `+0+0`
_BOARD_AND_SIDE = re.compile(rf"{BOARD}\s++[wb](?=\s*+(?:$|[;,|\"])|\s++(?:[ab]m|id|moves)\s)")
_TOKEN = re.compile(
    r'"(?P<string>(?>(?:\\"(?!\s*(?:;|$))|[^"])*))"?|[“„](?P<curly>[^”“]*+)[”“]?|;|[^\s;,|"“„]+'
)
_OPCODES = re.compile(r"(?i)[abps]m|ac[dns]|ce|dm|id|pv|c[09]|hmvc|fmvn|eco|wdl|dt[mz]")
_TEXT = re.compile(r"id|eco|[cv]\d")  # the opcodes whose operand is free text


def checked(board: chess.Board, text: str) -> chess.Board:
    """Refuses an impossible board. A stale castling right passes, as python-chess ignores it."""
    status = board.status() & ~chess.STATUS_INVALID_CASTLING_RIGHTS
    if status:
        faults = [fault for flag, fault in _FAULTS.items() if status & flag]
        raise InputError(f"{quoted(text)} is impossible: {' and '.join(faults) or status.name}")
    return board


def parse_fen(text: str) -> tuple[chess.Board, str, tuple[str, ...]]:
    """A FEN or an EPD, the operations or other text after it, and notes on what was mended."""
    text = text.strip()
    if text.startswith('"'):
        text = text[1:].replace('"', " ", 1).strip()
    if text.lower() in ("", "start", "startpos"):
        return chess.Board(), "", ()
    short = _BOARD_AND_SIDE.match(text)
    found = _FEN.fullmatch(f"{short[0]} - - {text[short.end() :]}" if short else text)
    if found is None:
        raise InputError(
            f"{quoted(text)} is not a FEN: that has the board, the side to move, the castling "
            "rights and the en passant square, as in '8/8/8/4k3/8/8/8/R3K3 w - -'"
        )
    if re.match(CHECK_COUNTS, found["rest"]):
        raise InputError(f"{quoted(text)} counts checks, and so is of the variant three-check")
    rest = found["rest"].strip(" \t,")
    operations = parse_operations(rest)
    clock = found["clock"] or next(iter(operations.get("hmvc", ())), 0)
    number = found["number"] or next(iter(operations.get("fmvn", ())), 1)
    if max(len(str(clock)), len(str(number))) > _MOST_DIGITS:
        raise InputError(f"{quoted(text)} has a move counter of over {_MOST_DIGITS} digits")
    try:
        board = chess.Board(f"{found['fen']} {clock} {number}")
    except ValueError as error:
        raise InputError(f"{quoted(text)} is not a FEN: {str(error).partition(':')[0]}") from None
    checked(board, short[0] if short else found["fen"])
    if short and _may_have_rights(board):
        raise InputError(
            f"{quoted(short[0])} needs its castling rights and en passant square, which matter "
            "here: add '- -' if it has neither"
        )
    return board, rest, _drop_stale_rights(board, found["castling"])


def _may_have_rights(board: chess.Board) -> bool:
    """Whether castling or a capture en passant would fit the men."""
    trial = board.copy()
    trial.castling_rights = chess.BB_CORNERS
    if trial.clean_castling_rights():
        return True
    trial.castling_rights = chess.BB_EMPTY
    for square in chess.SquareSet(chess.BB_RANK_6 if board.turn else chess.BB_RANK_3):
        trial.ep_square = square
        if trial.is_valid() and trial.has_legal_en_passant():
            return True
    return False


def _drop_stale_rights(board: chess.Board, written: str) -> tuple[str, ...]:
    """Board editors leave `KQkq` in place when a king or rook is moved."""
    if written.strip("KQkq-"):
        if board.castling_rights != board.clean_castling_rights():
            raise InputError(f"the castling rights {quoted(written)} are of the variant Chess960")
        return ()
    board.castling_rights = board.clean_castling_rights()
    stale = "".join(right for right in written.strip("-") if right not in board.castling_xfen())
    if not stale:
        return ()
    return (f"dropped the castling right {stale}, as its king or rook is not on its square",)


def parse_operations(text: str) -> dict[str, list[str]]:
    """Each opcode's operands. A string is one operand, and a missing `;` is made up for."""
    operations: dict[str, list[str]] = {}
    opcode, after_string = None, False
    tokens = list(_TOKEN.finditer(text))
    for token, following in zip(tokens, [*tokens[1:], None], strict=False):
        word = token[0]
        if token.lastgroup:
            if opcode is not None:
                operations[opcode].append(token[token.lastgroup].replace('\\"', '"'))
        elif word == ";":
            opcode = None
        else:
            # c1 to c8 are both comment opcodes and moves. Only the opcode is followed by a string.
            is_comment = re.fullmatch(r"c\d", word) and following and following.lastgroup
            in_text = opcode is not None and _TEXT.fullmatch(opcode) and not after_string
            if opcode is None or is_comment or (_OPCODES.fullmatch(word) and not in_text):
                opcode = word.lower().removesuffix(":")
                operations.setdefault(opcode, [])
            else:
                operations[opcode].append(word)
        after_string = bool(token.lastgroup)
    return operations


def without_strings(text: str) -> str:
    return _TOKEN.sub(lambda token: "" if token.lastgroup else token[0], text)
