"""An analysis as the page shows it: each move with a name, a label and a bar."""

from typing import Any

from qmcts.game._game import Game
from qmcts.game._reward import RewardKind
from qmcts.game._view import View
from qmcts.search._result import Analysis, Arm
from qmcts.search._standing import REASONS, bar_lengths, best_first, is_unknown, name_line

_LONGEST_LINE = 8  # as many moves as a row has room for
_UNITS = {
    RewardKind.TWO_SIDED: "The mover's score in trial games: a win is 100%, a draw 50%",
    RewardKind.ATTACKING: "The chance that random play then mates: more is better",
    RewardKind.DEFENDING: "The chance of being mated in random play: less is better",
}


def describe(game: Game[Any], position: Any, analysis: Analysis) -> dict[str, Any]:
    """The fields of `analyse --json`, with the chosen move first and then the better ones."""
    lengths, view, kind = bar_lengths(analysis), game.make_view(), analysis.reward_kind
    is_lead = kind is RewardKind.TWO_SIDED and view.unit != View.unit
    arms = [
        {
            "move": arm.move,
            "line": name_line(game, position, arm.line[:_LONGEST_LINE] or [arm.move]),
            "p": arm.p,
            "stderr": arm.stderr,
            "points": arm.points,
            "proof": arm.proof,
            "set_aside": arm.set_aside,
            "label": _label(arm, kind, view),
            "bar": lengths.get(arm.move),
        }
        for arm in sorted(best_first(analysis), key=lambda arm: arm.move != analysis.move)
    ]
    return analysis.as_dict() | {
        "name": analysis.move and game.name_move(position, analysis.move),
        "reason": REASONS[analysis.decided_by],
        "method": analysis.method.removesuffix(" (subspace)"),
        "arms": arms,
        "unit": f"The lead in {view.unit} of the side to move" if is_lead else _UNITS[kind],
    }


def _label(arm: Arm, kind: RewardKind, view: View[Any]) -> str:
    is_two_sided = kind is RewardKind.TWO_SIDED
    if is_unknown(arm):
        return ""
    if arm.proof == "draw":  # Where all moves draw, random play tells them apart.
        return f"draw {arm.p:.0%}" if is_two_sided and arm.p != kind.draw else "draw"
    if arm.proof:
        return f"{arm.proof} in {(arm.plies + 1) // 2}" if arm.plies else arm.proof
    if arm.points is not None:
        return view.format_points(arm.points).replace("-", "−")
    if is_two_sided:
        return f"{arm.p:.0%}"
    percent = 100 * abs(arm.p - kind.draw)
    return "<0.0001%" if 0 < percent < 1e-4 else f"{float(f'{percent:.2g}'):g}%"
