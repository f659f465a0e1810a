"""The rules that turn what a search found into a move. Proofs come first in each."""

import math
from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from typing import Any, NamedTuple, Protocol

from qmcts.game._aids import DRAWN, LOST, OPEN, WON
from qmcts.playout._arms import ArmSource, flat_sources
from qmcts.search._decision import Decision
from qmcts.search._result import Analysis, Arm, DecidedBy, Proof
from qmcts.search._selecting import Hint, Sampling, select_among, usual_epsilon

# Deep in a tree, a drawing move and a losing one can differ by less than 0.01.
TREE_EPSILON = 0.003

_PROOFS: dict[int, Proof] = {WON: "win", DRAWN: "draw", LOST: "loss"}
_NO_HINT = (0.785, 0.2)
_RESERVE_SHARE = 0.2
_SHORTEST_RESERVE, _LONGEST_RESERVE = 0.03, 0.5
_SAMPLING_WORK = 2_000_000
_MOST_OFFERED_ON_A_BUDGET = 3


@dataclass(frozen=True)
class Candidate:
    """A move as a search knows it, from the view of the side that makes it."""

    move: str
    value: float
    error: float
    status: int = OPEN
    plies: int | None = None
    line: tuple[str, ...] = ()
    visits: int = 0
    searched: bool = True
    contends: bool = True
    """False if the search keeps it from the selector, short of a proof."""
    is_exact: bool = False
    """Whether it was valued in full, though it may not contend."""

    @classmethod
    def unsearched(cls, move: str, *, contends: bool = True) -> "Candidate":
        """Its p could be anything."""
        return cls(move, 0.5, 0.5, line=(move,), searched=False, contends=contends)

    @property
    def merit(self) -> tuple[int, bool, float, int]:
        """Quick wins first, then by value, then slow losses."""
        if self.status == WON:
            return 2, True, -(self.plies or 1e9), self.visits
        if self.status == LOST:
            return -1, True, self.plies or 1e9, self.visits
        return int(self.contends), self.searched, self.value, self.visits

    @property
    def arm(self) -> Arm:
        proof = _PROOFS.get(self.status)
        arm = Arm(self.move, self.value, self.error, proof, self.plies, self.line, self.searched)
        return replace(arm, set_aside=not (self.contends or self.is_exact or proof))


class Findings(NamedTuple):
    search: str
    candidates: Sequence[Candidate]
    nodes: int
    oracle_of: Callable[[int], tuple[ArmSource, Hint] | None]
    """The oracle of a searched candidate that is not proven, by its place. One that does not
    contend may have none, and then keeps the search's value.
    """


class RootRule(Protocol):
    def reserve(self, decision: Decision[Any]) -> float:
        """Keep some of the clock back. Returns the share of a budget of calls to keep too."""

    def so_far(self, decision: Decision[Any], findings: Findings) -> Analysis: ...

    def choose(self, decision: Decision[Any], findings: Findings) -> Analysis: ...


def _moves_left(
    found: Sequence[Candidate], draw: float
) -> tuple[list[Candidate], DecidedBy | None]:
    """The moves still in question, best first, and what decided if that leaves no choice."""
    ranked = sorted(found, key=lambda one: one.merit, reverse=True)
    if len(ranked) == 1:
        return ranked, "only-move"
    left = [one for one in ranked if one.status != LOST]
    if ranked[0].status == WON or not left:
        return ranked[:1], "proof"
    # Where only one side can win, a draw is that side's loss and the other's win.
    if draw != 0.5:
        left = [one for one in left if (one.status == DRAWN) == (draw == 1)] or left
    if len(left) == 1 or (draw == 1 and left[0].status == DRAWN):
        return left[:1], "proof"
    left = [one for one in left if one.contends] or left
    return left, "limit" if len(left) == 1 else None


def _as_found(
    decision: Decision[Any], findings: Findings, best: Candidate, decided_by: DecidedBy | None
) -> Analysis:
    """With the search's own values, where no selector has run."""
    arms = [one.arm for one in findings.candidates]
    return decision.analysis(
        findings.search, best.move, decided_by or "limit", arms, findings.nodes
    )


class MostVisited:
    """UCT's rule: the most visited move, unless a proven draw is worth more."""

    def reserve(self, decision: Decision[Any]) -> float:
        return 0.0

    def choose(self, decision: Decision[Any], findings: Findings) -> Analysis:
        left, decided_by = _moves_left(findings.candidates, decision.draw)
        visited = max(left, key=lambda one: (one.status == OPEN, one.visits, one.value))
        best = max([visited, *(c for c in left if c.status == DRAWN)], key=lambda one: one.value)
        return _as_found(decision, findings, best, decided_by)

    so_far = choose


@dataclass(frozen=True)
class BySelector:
    """The moves left are the arms of a bandit, and the player's selector picks one."""

    share: float
    longest_reserve: float = _LONGEST_RESERVE

    def reserve(self, decision: Decision[Any]) -> float:
        seconds = decision.clock.seconds
        wanted = min(max(_RESERVE_SHARE * seconds, _SHORTEST_RESERVE), self.longest_reserve)
        decision.clock.reserve(min(wanted, seconds / 2))
        return self.share

    def so_far(self, decision: Decision[Any], findings: Findings) -> Analysis:
        [best, *_], decided_by = _moves_left(findings.candidates, decision.draw)
        return _as_found(decision, findings, best, decided_by)

    def choose(self, decision: Decision[Any], findings: Findings) -> Analysis:
        found, simulator = findings.candidates, decision.simulator
        left, decided_by = _moves_left(found, decision.draw)
        all_drawn = decided_by is None and all(one.status == DRAWN for one in left)
        if all_drawn:
            decision.notes.append(
                "Every move left is a proven draw, so p is that of plain playouts."
            )
        moves = [one.move for one in found]
        offered = [moves.index(one.move) for one in left]
        played_out = [
            one.move for one in left if all_drawn or not (one.searched or decided_by == "proof")
        ]
        sources, hints = _oracles(decision, findings, played_out)
        if decision.player.search_calls is not None and not played_out:
            offered.sort(key=lambda place: hints[place][0], reverse=True)
            del offered[_MOST_OFFERED_ON_A_BUDGET:]
        epsilon = usual_epsilon(decision, TREE_EPSILON, left[0].value if left[0].searched else None)
        most_games = simulator.games_within(
            simulator.playouts.pack([decision.state]), _SAMPLING_WORK
        )
        choice = select_among(
            decision,
            moves,
            sources,
            offered,
            epsilon,
            Sampling(0.2, 0.2, most_games, 0.55),
            [hints[place] for place in offered],
            decided_by=decided_by,
        )
        shown = [one.arm for one in found]
        means, errors = choice.arms.rewards.means.tolist(), choice.arms.stderr.tolist()
        for place, one in enumerate(found):
            if (
                len(sources[place].states)
                or (one.searched and one.contends)
                or one.move in played_out
            ):
                shown[place] = replace(shown[place], p=means[place], stderr=errors[place])
        if decided_by == "limit":
            decision.notes.append("The search left one move, so no selector ran: no guarantee.")
        if choice.decided_by == "selector" and len(offered) < len(left):
            decision.notes.append(
                f"The guarantee is for the search's best {len(offered)} moves only."
            )
        if any(
            arm.p > shown[choice.place].p and one.searched and arm.set_aside
            for arm, one in zip(shown, found, strict=True)
        ):
            decision.notes.append("The search set some moves aside, and their p may be too high.")
        return decision.analysis(
            findings.search,
            moves[choice.place],
            choice.decided_by,
            shown,
            findings.nodes,
            **choice.details,
        )


def _oracles(
    decision: Decision[Any], findings: Findings, played_out: Sequence[str]
) -> tuple[list[ArmSource], list[Hint]]:
    playouts, pairs = decision.simulator.playouts, []
    for place, one in enumerate(findings.candidates):
        if one.move in played_out:
            [source] = flat_sources(playouts, decision.state, decision.side, [one.move])
            pairs.append((source, _NO_HINT))
        elif one.status == OPEN and one.searched and (pair := findings.oracle_of(place)):
            pairs.append(pair)
        else:
            score = one.value if one.searched else decision.draw
            pairs.append((ArmSource.known(playouts, score), (angle_of(score), 0.0)))
    return [source for source, _ in pairs], [hint for _, hint in pairs]


def angle_of(chance: float) -> float:
    return math.asin(math.sqrt(min(max(chance, 0.0), 1.0)))
