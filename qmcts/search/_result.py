"""What a decision reports, and how its moves compare wherever they are shown."""

import math
from collections.abc import Iterator, Sequence
from dataclasses import asdict, dataclass, field
from typing import Any, Literal, TypeAlias

from qmcts._notebook import html_table
from qmcts.game._game import Game, P
from qmcts.game._reward import RewardKind

DecidedBy: TypeAlias = Literal["selector", "proof", "only-move", "limit", "exact"]
Proof: TypeAlias = Literal["win", "draw", "loss"]
REASONS = {
    "selector": "chosen by the selector",
    "proof": "decided by proof",
    "only-move": "the only move",
    "limit": "the best when the limit was reached",
    "exact": "the best, with every move and roll searched to the end",
}
# Where wins are rare, the bars of unproven moves leave room for that of a proven one.
_UNPROVEN = 0.9


@dataclass(frozen=True)
class Arm:
    """A move and its p for the side to move. Selectors never see these figures."""

    move: str
    p: float
    stderr: float
    """0 if `p` is exact."""
    proof: Proof | None = None
    plies: int | None = None
    """The length of the best known line of a proven win or loss, this move included."""
    line: tuple[str, ...] = ()
    """This move and the best play that the search knows after it."""
    searched: bool = True
    """False if the search ended before it came to this move. `p` then spans 0 to 1 with its
    error, unless the selector played the move out."""
    points: int | None = None
    """`p` in the game's own points, where its reward has any: centipawns in chess."""
    set_aside: bool = False
    """True if the search ruled it out early, short of a proof. `p` may then be too high."""


@dataclass(frozen=True, kw_only=True)
class Analysis:
    position: str
    move: str | None
    """None in a finished game."""
    decided_by: DecidedBy
    calls: int = 0
    nodes: int = 0
    seconds: float = 0.0
    arms: tuple[Arm, ...] = ()
    method: str = ""
    """Who chose, and on what: `bestarm, tree search, simulated quantum computer`."""
    reward: str = ""
    """What p is the mean of."""
    draw: float = 0.5
    """The p of a draw for the side to move."""
    epsilon: float | None = None
    intervals: tuple[tuple[float, float], ...] = ()
    """Locate's intervals for the best and the second-best p, widened by the simulator's error."""
    playouts: int = 0
    """Games that the kernel ran. For a quantum player this is the cost of simulating it."""
    result: str | None = None
    """How a finished game ended."""
    notes: tuple[str, ...] = ()
    deepest: int = 0
    """The most calls in one coherent run. A plain playout is 1."""
    depth: int | None = None
    """The plies of deep alpha-beta's last whole iteration."""
    search: str | None = None
    """`flat`, `tree`, `window`, `deep` or `expectimax`. None where nothing was searched."""
    reward_kind: RewardKind = RewardKind.TWO_SIDED
    """For the side to move. It is text: `two-sided`, `attacking` or `defending`."""
    horizon: int | None = None
    """In a game of `qmcts.rules`, the most plies of a playout."""
    cut_off: float | None = None
    """The share of the simulator's `playouts` that were still going on at that horizon."""
    device: dict[str, Any] | None = field(default=None, hash=False)
    """If a device ran the shots: its batches, and each move's gates and measured noise."""

    def as_dict(self) -> dict[str, object]:
        """The fields of `qmcts analyse --json`."""
        return asdict(self) | {"reward_kind": str(self.reward_kind)}

    def _repr_html_(self) -> str:
        choice = f"{self.move}, by {self.method}" if self.move else f"none: {self.result}"
        return html_table(map(asdict, self.arms), f"Move {choice}; {self.calls:,} oracle calls")


def describe_horizon(horizon: int, cut_off: float | None) -> str:
    if not (horizon or cut_off):
        return "Every simulated game ended with its first move."
    stops = f"A playout stops after {horizon:,} {'ply' if horizon == 1 else 'plies'}"
    if cut_off is None:
        return f"{stops}."
    share = (
        f"{float(f'{100 * cut_off:.2g}'):f}".rstrip("0").rstrip(".") + "%" if cut_off else "none"
    )
    return f"{stops}, which cut off {share} of the simulated games."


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
    return [game.name_move(*ply) for ply in _along(game, position, moves)]


def moves_to_the_end(game: Game[P], position: P, arm: Arm) -> int | None:
    """The mover's own moves among a proof's plies. Past the known line, the sides alternate.

    None if that is not known, or if dice can change it.
    """
    side, plies = game.turn(position), arm.plies
    if not plies or (game._has_dice and plies > 1):
        return None
    if game._is_solo or plies == 1:
        return plies
    line = [*_along(game, position, arm.line[:plies])]
    last = game.turn(game.play(*line[-1]) if line else position) == side
    return sum(game.turn(at) == side for at, _ in line) + (plies - len(line) + last) // 2


def _along(game: Game[P], position: P, moves: Sequence[str]) -> Iterator[tuple[P, str]]:
    """Each move of a line, after its position. A line ends at a roll of the dice, and may run on
    past a draw that the rules have already called.
    """
    for move in moves:
        if move not in game.moves(position):
            return
        yield position, move
        if game._roll_matters(position, move):
            return
        position = game.play(position, move)
