"""An analysis as `info` lines."""

import math
from collections.abc import Sequence

import chess

from qmcts.game._reward import RewardKind
from qmcts.search._result import Analysis, Arm, is_unknown

# Where only one side can win, each tenfold rise in its chance above this adds two pawns.
_FAINT_CHANCE = 1e-5
_CENTIPAWNS_A_DECADE = 200
# A side wins half of its games at this lead. Its odds grow by e with each further spread.
_WINNING_LEAD, _SPREAD = 200, 70


def centipawns(arm: Arm, kind: RewardKind) -> int:
    """For the side to move."""
    if arm.proof == "draw" or is_unknown(arm):
        return 0
    if arm.points is not None:
        return arm.points
    if kind is RewardKind.TWO_SIDED:
        return 0
    decades = math.log10(1 + abs(arm.p - kind.draw) / _FAINT_CHANCE)
    return round(_CENTIPAWNS_A_DECADE * decades) * (1 if kind is RewardKind.ATTACKING else -1)


def score(arm: Arm, kind: RewardKind) -> str:
    if arm.plies is not None:
        return f"mate {(arm.plies + 1) // 2 if arm.proof == 'win' else -(arm.plies // 2)}"
    return f"cp {centipawns(arm, kind)}"


def wdl(arm: Arm, kind: RewardKind, board: chess.Board) -> str:
    """The mover's wins, draws and losses in a thousand games, by a fixed curve on the score."""

    def wins(side: chess.Color, proof: str, lead: int) -> int:
        if arm.proof or board.has_insufficient_material(side):
            return 1000 * (arm.proof == proof)
        return round(500 + 500 * math.tanh((lead - _WINNING_LEAD) / (2 * _SPREAD)))

    lead = centipawns(arm, kind)
    won, lost = wins(board.turn, "win", lead), wins(not board.turn, "loss", -lead)
    return f"wdl {won} {1000 - won - lost} {lost}"


def ranked(analysis: Analysis) -> list[Arm]:
    """The chosen move, then the others from best to worst."""

    def rank(arm: Arm) -> tuple[bool, int, bool, float]:
        sign = {"win": 1, "loss": -1}.get(arm.proof or "", 0)
        worth = -sign * (arm.plies or 0) if sign else arm.p
        return arm.move == analysis.move, sign, arm.searched, worth

    return sorted(analysis.arms, key=rank, reverse=True)


def until_drawn(board: chess.Board, line: Sequence[str]) -> Sequence[str]:
    """The line as far as a threefold repetition or the fifty-move rule, where a match ends."""
    board = board.copy(stack=board.halfmove_clock)
    for plies, move in enumerate(line, 1):
        board.push(chess.Move.from_uci(move))
        if board.halfmove_clock >= 100 or board.is_repetition():
            return line[:plies]
    return line


def info_lines(
    analysis: Analysis, board: chess.Board, most: int, seconds: float, *, with_wdl: bool = False
) -> list[str]:
    """A tree has no one depth, so each line then gives its own length."""
    nps = round(analysis.nodes / max(seconds, 0.001))
    effort = f"nodes {analysis.nodes} nps {nps} time {round(1000 * seconds)}"
    lines = []
    for number, arm in enumerate(ranked(analysis)[:most] or [Arm(analysis.move or "", 0.5, 0)], 1):
        line = arm.line or (arm.move,)
        verdict = score(arm, analysis.reward_kind)
        if with_wdl:
            verdict += f" {wdl(arm, analysis.reward_kind, board)}"
        lines.append(
            f"info depth {analysis.depth or len(line)} multipv {number} score {verdict} {effort} "
            f"pv {' '.join(until_drawn(board, line))}"
        )
    return lines
