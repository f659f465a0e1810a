"""What a playout of up to six men scores, and the search constants that suit each material.

A queen or rook against a bare king mates often enough at random for mate alone to be the reward.
Any other playout ends with a score for the material, and where the stronger side has no pawn to
push, for how far it has cornered the enemy king.
"""

import chess

from qmcts.plugin import Reward, Tuning

from ._material import Material, Slot

MATE_HORIZON, MATERIAL_HORIZON = 12, 4  # in plies: a mate needs longer than an exchange

COIN_BITS = 8  # a coarser score than the other circuit's keeps the adders short
WIN, DRAW = 1 << COIN_BITS, 1 << COIN_BITS - 1
# About 1, 3, 5 and 9 pawns, on a scale where a queen nearly fills the range above a draw.
MINOR, ROOK, QUEEN = 32, 56, 100
PAWN_BY_RANK = (0, 10, 11, 13, 16, 19, 23, 0)
PIECE_POINTS = (0, 0, MINOR, MINOR, ROOK, QUEEN, 0)
MAX_DISTANCE = 14  # the Manhattan distance between opposite corners


def bare_side(material: Material) -> int | None:
    """The side whose lone king faces a queen or a rook, if there is one."""
    for side in (0, 1):
        others = [slot.piece_type for slot in material if slot.side != side]
        if len(material) - len(others) == 1 and {chess.ROOK, chess.QUEEN} & set(others):
            return side
    return None


def mop_up_side(material: Material) -> int | None:
    """With no pawns left, the side that leads by at least the exchange."""
    lead = sum(PIECE_POINTS[slot.piece_type] * (1 - 2 * slot.side) for slot in material)
    if abs(lead) < ROOK - MINOR or any(slot.piece_type == chess.PAWN for slot in material):
        return None
    return int(lead < 0)


def is_bishop_and_knight(material: Material, stronger: int) -> bool:
    """This ending mates only in a corner of the bishop's colour."""
    pieces = [slot for slot in material if slot.piece_type != chess.KING]
    return pieces == [Slot(stronger, chess.BISHOP), Slot(stronger, chess.KNIGHT)]


def _centipawns(chance: float) -> int:
    return round(100 * (chance * WIN - DRAW) / PAWN_BY_RANK[1])


def reward_for(material: Material, horizon: int) -> Reward:
    bare = bare_side(material)
    if bare is None:
        description = f"mate 1 or 0, stalemate 1/2, else a score after {horizon} plies"
        # A steep discount hurries a pawn along, but would outweigh the slow gains of a mop-up.
        discount = 0.98 if mop_up_side(material) is None else 0.995
        return Reward(
            description,
            COIN_BITS,
            discount=discount,
            epsilon=0.001,  # a quarter of a point
            spread=0.08,  # about two pawns
            points=_centipawns,
        )
    aim = f"{('White', 'Black')[1 - bare]} mates within {horizon} plies"
    return Reward(f"{aim}: 1 for that side, 0 for the other", 0, attacker=1 - bare, discount=0.98)


def tuning_for(material: Material) -> Tuning:
    if has_recursion(material):
        # The horizons and c were tuned on games: see docs/results/equal-calls.md.
        classical, uct = (80, 32) if _has_queen(material) else (26, 20)
        return Tuning(uct_exploration=0.3, classical_horizon=classical, uct_horizon=uct)
    if bare_side(material) is not None:
        return Tuning(uct_exploration=0.3)
    # Material scores differ far less than wins and losses, so explore less and try every move.
    return Tuning(uct_exploration=0.13, exploration=0.13, prior_visits=0.0)


def search_horizon(material: Material, calls: int | None) -> int | None:
    """Longer makes mates commoner, and so cheaper to measure. Shorter tells moves apart better."""
    if bare_side(material) is None:
        return None
    if has_recursion(material):
        return 44 if _has_queen(material) and calls is not None else 16
    # With no exact p, a rare mate also costs the simulator about 1/p samples.
    return 32 if _has_queen(material) else 48


def _has_queen(material: Material) -> bool:
    return any(slot.piece_type == chess.QUEEN for slot in material)


def has_recursion(material: Material) -> bool:
    """Whether the chance of a random mate is known without sampling."""
    castles = any(slot.castles_from is not None for slot in material)
    return len(material) == 3 and not castles and bare_side(material) is not None
