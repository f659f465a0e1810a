"""The exact distance to mate with up to four men, by working back from every mate.

Syzygy tables count only as far as a capture or a pawn's move, so they do not show the longest
defence. The one ending with a pawn that is served is KPK. The fifty-move rule is left aside.
"""

from functools import cache

import chess
import numpy as np

from qmcts.plugin import compiled

TAKEN, PLACES = 64, 65
DRAWN = -1
BETWEEN = np.array([[chess.between(a, b) for b in range(64)] for a in range(64)], dtype=np.uint64)


def plies_to_mate(board):
    """Odd if the side to move mates, even if it is mated, and None for a draw."""
    if board.occupied_co[chess.BLACK] & board.pawns:
        board = board.mirror()
    men = sorted(
        board.piece_map().items(),
        key=lambda man: (man[1].piece_type != chess.KING, man[1].symbol()),
    )
    table = _table("".join(piece.symbol() for _, piece in men))
    plies = table[_index(np.array([square for square, _ in men]), int(not board.turn))]
    return None if plies == DRAWN else int(plies)


def sample(men, count, rng):
    """Legal positions of `men`, such as KkQr: their squares, the side to move, and the plies to
    mate or `DRAWN`. Half are drawn evenly, and half give each distance a like share.
    """
    pieces, table = [chess.Piece.from_symbol(man) for man in men], _table(men)
    sides = np.array([int(not piece.color) for piece in pieces])
    legal = np.flatnonzero(_survey(sides, np.array([_attacks(piece) for piece in pieces]))[0])
    squares = legal[:, None] // 2 // PLACES ** np.arange(len(men))[::-1] % PLACES
    low, high = (chess.A2, chess.A8) if "P" in men else (0, TAKEN)
    is_whole = (squares[:, 2:].min(axis=1) >= low) & (squares[:, 2:].max(axis=1) < high)
    legal, squares = legal[is_whole], squares[is_whole]
    shares = 1 / np.bincount(table[legal] + 1)[table[legal] + 1].clip(1000)
    picked = rng.choice(len(legal), count, p=(shares / shares.sum() + 1 / len(legal)) / 2)
    flips = rng.choice([0, 7] if "P" in men else [0, 7, 56, 63], (count, 1))
    return squares[picked] ^ flips, legal[picked] % 2, table[legal[picked]].astype(int)


@cache
def _table(men):
    """`men` start with the kings, as in KkQr."""
    if len(men) > 4 or ("P" in men and men != "KkP"):
        raise ValueError(f"no table for {men}")
    pieces = [chess.Piece.from_symbol(man) for man in men]
    sides = np.array([int(not piece.color) for piece in pieces])
    attacks = np.array([_attacks(piece) for piece in pieces])
    origins = np.array([_origins(piece) for piece in pieces])
    legal, checked = _survey(sides, attacks)
    if "P" in men:  # on the last rank it has just been promoted, so Black is to move
        promoted = np.isin(np.arange(len(legal)) // 2 % PLACES, range(chess.A8, TAKEN))
        legal[::2] &= ~promoted[::2]
    moves, table = np.zeros(len(legal), np.int8), np.full(len(legal), DRAWN, np.int8)
    _step_back(np.flatnonzero(legal), DRAWN, sides, origins, legal, moves, table)
    table[legal & checked & (moves == 0)] = 0
    if "P" in men:
        # As unsigned bytes, a draw is longer than any mate.
        quickest = np.minimum(*(_table(f"Kk{man}").view(np.uint8) for man in "QR")).view(np.int8)
        table[promoted & legal] = quickest[promoted & legal]
    plies = 0
    while plies <= table.max():
        _step_back(np.flatnonzero(table == plies), plies, sides, origins, legal, moves, table)
        plies += 1
    return table


def _attacks(piece):
    """[a, b]: whether it attacks b from a on an empty board."""
    board, found = chess.BaseBoard(None), np.zeros((64, 64), bool)
    for square in chess.SQUARES:
        board.set_piece_map({square: piece})
        found[square, list(board.attacks(square))] = True
    return found


def _origins(piece):
    """For each square, those that it can have come from. The list ends at a -1."""
    steps = _attacks(piece)
    if piece.piece_type == chess.PAWN:
        steps = np.eye(64, k=8, dtype=bool)
        steps[: chess.A2] = False
        steps[range(chess.A2, chess.A3), range(chess.A4, chess.A5)] = True
    return [[*np.flatnonzero(to), *[-1] * (28 - to.sum())] for to in steps.T]


@compiled
def _index(squares, side):
    """With four men, the board is turned over to bring White's king to a1's quarter."""
    flip = 7 * (squares[0] >> 2 & 1) + 56 * (squares[0] >> 5) if len(squares) == 4 else 0
    index = 0
    for square in squares:
        index = index * PLACES + (square if square == TAKEN else square ^ flip)
    return 2 * index + side


@compiled
def _place(index, squares):
    """Fills `squares`, and returns them as a bitboard, which is 0 if two men share one."""
    rest, occupied = index // 2, np.uint64(0)
    for man in range(len(squares) - 1, -1, -1):
        rest, squares[man] = divmod(rest, PLACES)
        if squares[man] != TAKEN:
            if occupied >> np.uint64(squares[man]) & np.uint64(1):
                return np.uint64(0)
            occupied |= np.uint64(1) << np.uint64(squares[man])
    return occupied


@compiled
def _survey(sides, attacks):
    """Which positions are legal, and in which the mover is in check."""
    size, squares = 2 * PLACES ** len(sides), np.empty_like(sides)
    legal, checked = np.zeros(size, np.bool_), np.zeros(size, np.bool_)
    for index in range(0, size // 2 if len(sides) == 4 else size, 2):
        occupied = _place(index, squares)
        if not occupied or max(squares[0], squares[1]) == TAKEN or _index(squares, 0) != index:
            continue
        for man, square in enumerate(squares):
            king = squares[1 - sides[man]]
            if square != TAKEN and attacks[man, square, king]:
                checked[index + 1 - sides[man]] |= not BETWEEN[square, king] & occupied
        legal[index], legal[index + 1] = not checked[index + 1], not checked[index]
    return legal, checked


@compiled
def _step_back(positions, plies, sides, origins, legal, moves, table):
    """Takes back every move that leads to these positions, which are all `plies` from mate.

    `moves` counts a position's moves that are not yet known to lose. DRAWN makes the first count.
    """
    squares, change = np.empty_like(sides), 1 if plies == DRAWN else -(plies % 2)
    for index in positions:
        occupied, mover = _place(index, squares), 1 - index % 2
        for man in range(len(sides)):
            square = squares[man]
            if sides[man] != mover or square == TAKEN:
                continue
            for victim in range(1, len(sides)):  # the king's place stands for no capture
                if victim > 1 and (squares[victim] != TAKEN or sides[victim] == mover):
                    continue
                if victim > 1:
                    squares[victim] = square
                for step in range(origins.shape[2]):
                    origin = origins[man, square, step]
                    if origin < 0:
                        break
                    squares[man] = origin
                    before = _index(squares, mover)
                    if BETWEEN[origin, square] & occupied or not legal[before]:
                        continue
                    moves[before] += change
                    is_settled = plies != DRAWN and (plies % 2 == 0 or moves[before] == 0)
                    if is_settled and table[before] == DRAWN:
                        table[before] = plies + 1
                if victim > 1:
                    squares[victim] = TAKEN
            squares[man] = square
