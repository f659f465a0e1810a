"""How the moves of an analysis compare, as every front end shows them."""

import math
from collections.abc import Sequence

from qmcts.game._game import Game, P
from qmcts.game._reward import RewardKind
from qmcts.search._result import Analysis, Arm

REASONS = {
    "selector": "chosen by the selector",
    "proof": "decided by proof",
    "only-move": "the only move",
    "limit": "the best when the limit was reached",
}
# Where wins are rare, the bars of unproven moves leave room for that of a proven one.
_UNPROVEN = 0.9


def is_unknown(arm: Arm) -> bool:
    """Neither searched nor played out."""
    return arm.stderr == 0.5 and not arm.searched


def bar_lengths(analysis: Analysis) -> dict[str, float]:
    """From 0 to 1 for each move that has a p. Longer is better for the side to move."""
    known, draw = [arm for arm in analysis.arms if not is_unknown(arm)], analysis.draw
    unproven = [arm for arm in known if arm.proof is None]
    farthest = max((abs(arm.p - draw) for arm in unproven), default=0) or 1.0

    def length(arm: Arm) -> float:
        if arm.proof in ("win", "loss"):
            return float(arm.proof == "win")
        if analysis.reward_kind is RewardKind.TWO_SIDED:
            return arm.p
        # Only one side can win, and its chances are too small to draw at full scale.
        return draw if arm.proof else draw + _UNPROVEN * (arm.p - draw) / farthest

    lengths = {arm.move: length(arm) for arm in known}
    chosen = lengths.get(analysis.move or "", 1.0)
    # The search has found a set-aside move to be worse, whatever its rough p says.
    return lengths | {a.move: min(lengths[a.move], chosen) for a in known if a.set_aside}


def best_first(analysis: Analysis) -> list[Arm]:
    """By their bars. Among proven moves, quick wins and slow losses come first."""
    lengths = bar_lengths(analysis)

    def place(arm: Arm) -> tuple[float, bool, bool, float, float]:
        delay = {"win": arm.plies or math.inf, "loss": -(arm.plies or math.inf)}.get(
            arm.proof or "", 0
        )
        return -lengths.get(arm.move, -1), arm.move != analysis.move, arm.set_aside, delay, -arm.p

    return sorted(analysis.arms, key=place)


def name_line(game: Game[P], position: P, moves: Sequence[str]) -> list[str]:
    """Moves that are played one after another, as people write them."""
    names = []
    for move in moves:
        # A search's line can run on past a draw that the rules have already called.
        if move not in game.moves(position):
            break
        names.append(game.name_move(position, move))
        position = game.play(position, move)
    return names
