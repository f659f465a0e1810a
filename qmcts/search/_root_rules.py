"""The rules at the root, which turn a search's findings into a move. Proofs come first."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import Any

from qmcts.game._aids import DRAWN, EXACT, LOST, OPEN, WON
from qmcts.game._reward import RewardKind
from qmcts.playout._arms import ArmSource, flat_sources
from qmcts.search._handover import Choice, Handover, Sampling
from qmcts.search._player import MOST_SEARCH_CALLS
from qmcts.search._result import DecidedBy
from qmcts.search._search import Candidate, Findings, Hint, Root, angle_of
from qmcts.selectors.paper._fixed_budget import plan_budget

# Deep in a tree, a drawing move and a losing one can differ by less than 0.01.
_SEARCH_EPSILON = 0.003
# Of an arm that the search knows nothing about: p is about 1/2, with a wide error.
_NO_HINT = (0.785, 0.2)
_RESERVE_SHARE = 0.2  # the selector's, of the clock
# The kernel's most work on each arm's sample, which is some milliseconds.
_SAMPLING_WORK = 2_000_000
# A budget leaves the selector too few calls to tell more moves apart.
_MOST_OFFERED_ON_A_BUDGET = 3


def _moves_left(
    found: Sequence[Candidate], kind: RewardKind
) -> tuple[list[Candidate], DecidedBy | None]:
    """The moves still in question, best first, and what decided if that leaves no choice."""
    ranked = sorted(found, key=lambda one: one.rank, reverse=True)
    if len(ranked) == 1:
        return ranked, "only-move"
    left = [one for one in ranked if one.status != LOST]
    if ranked[0].status == WON or not left:
        return ranked[:1], "proof"
    if kind is RewardKind.ATTACKING:
        left = [one for one in left if one.status != DRAWN] or left
    elif kind is RewardKind.DEFENDING:
        left = [one for one in left if one.status == DRAWN][:1] or left
    if len(left) == 1:
        return left, "proof"
    if {EXACT} <= {one.status for one in left} <= {EXACT, DRAWN}:
        return left[:1], "exact"
    left = [one for one in left if one.contends] or left
    return left, "limit" if len(left) == 1 else None


@dataclass(frozen=True)
class RootRule:
    """The plainest rule: the move that the search values most. The others build on it."""

    share: float = 0.0
    """The share of a budget of calls that the search must leave for the rule."""

    def reserve(self, seconds: float) -> float:
        """The part of a move's time that the search must leave for the rule."""
        return 0.0

    def require_budget(self, handover: Handover) -> None:
        """Raise InputError now, if the rule might refuse the budget after the search."""

    def leader(self, findings: Findings, kind: RewardKind) -> Choice:
        """The best move so far, by the search's own values. This costs no call."""
        left, decided_by = _moves_left(findings.candidates, kind)
        arms = [one.arm for one in findings.candidates]
        return Choice(self._favourite(left).move, decided_by or "limit", arms)

    def choose(self, findings: Findings, handover: Handover) -> Choice:
        return self.leader(findings, handover.root.kind)

    def _favourite(self, left: Sequence[Candidate]) -> Candidate:
        return left[0]


class MostVisited(RootRule):
    """UCT's rule, the robust child: the most visited move, unless a known value is higher."""

    def _favourite(self, left: Sequence[Candidate]) -> Candidate:
        trees = [[one for one in left if one.tree == tree] for tree in {one.tree for one in left}]
        visited = [
            max(moves, key=lambda one: (one.status == OPEN, one.visits, one.value))
            for moves in trees
        ]
        known = [one for one in left if one.status in (DRAWN, EXACT)]
        return max([*visited, *known], key=lambda one: one.value)


@dataclass(frozen=True)
class BySelector(RootRule):
    """The moves left are the arms of a bandit, and the player's selector picks one."""

    shortest_reserve: float = 0.03
    """Seconds. The selector needs some however short the move is."""
    longest_reserve: float = 0.5

    def reserve(self, seconds: float) -> float:
        wanted = max(_RESERVE_SHARE * seconds, self.shortest_reserve)
        return min(wanted, self.longest_reserve, seconds / 2)

    def require_budget(self, handover: Handover) -> None:
        player, root = handover.player, handover.root
        if player.name == "bestarm" and player.calls is not None and len(root.moves) > 1:
            # The p of a draw gives the least ε, so the budget named does for any findings.
            goal = handover.goal(handover.epsilon(_SEARCH_EPSILON, root.kind.draw))
            plan_budget(len(root.moves), player.calls, goal, set_aside=MOST_SEARCH_CALLS)

    def choose(self, findings: Findings, handover: Handover) -> Choice:
        found, root = findings.candidates, handover.root
        left, decided_by = _moves_left(found, root.kind)
        all_drawn = decided_by is None and all(one.status == DRAWN for one in left)
        played_out = [
            one.move for one in left if all_drawn or not (one.searched or decided_by == "proof")
        ]
        sources, hints = _sources(root, findings, played_out)
        moves = [one.move for one in found]
        offered = [moves.index(one.move) for one in left]
        if handover.player.search_calls is not None and not played_out:
            offered.sort(key=lambda place: hints[place][0], reverse=True)
            del offered[_MOST_OFFERED_ON_A_BUDGET:]
        choice = handover.select_among(
            moves,
            sources,
            offered,
            handover.epsilon(_SEARCH_EPSILON, left[0].value if left[0].searched else None),
            Sampling(
                share_of_epsilon=0.2,
                share_of_gap=0.2,
                most_games=root.games_within(_SAMPLING_WORK),
                share_of_reserve=0.55,
            ),
            [hints[place] for place in offered],
            decided_by=decided_by,
        )
        arms = [
            replace(one.arm, p=sampled.p, stderr=sampled.stderr)
            if len(source.states)
            or one.move in played_out
            or (one.searched and one.contends and one.status != EXACT)
            else one.arm
            for one, source, sampled in zip(found, sources, choice.arms, strict=True)
        ]
        notes = ["Every move left is a proven draw, so p is that of plain playouts."] * all_drawn
        notes += choice.notes
        if decided_by == "limit":
            notes.append("The search left one move, so no selector ran: no guarantee.")
        if choice.decided_by == "selector" and len(offered) < len(left):
            notes.append(f"The guarantee is for the search's best {len(offered)} moves only.")
        chosen = arms[moves.index(choice.move)]
        if any(arm.searched and arm.set_aside and arm.p > chosen.p for arm in arms):
            notes.append("The search set some moves aside, and their p may be too high.")
        return choice._replace(arms=arms, notes=notes)


def _sources(
    root: Root[Any], findings: Findings, played_out: Sequence[str]
) -> tuple[list[ArmSource], list[Hint]]:
    """Each move's arm: a plain playout, the search's own, or else a constant."""
    arms = []
    for place, one in enumerate(findings.candidates):
        if one.move in played_out:
            arm = flat_sources(root.playouts, root.state, root.side, [one.move])[0], _NO_HINT
        elif one.status == OPEN and one.searched and (own := findings.source_of(place)):
            arm = own
        elif one.status == EXACT:
            arm = ArmSource.exactly(root.playouts, one.value), (angle_of(one.value), 0.0)
        else:
            score = one.value if one.searched else root.kind.draw
            arm = ArmSource.known(root.playouts, score), (angle_of(score), 0.0)
        arms.append(arm)
    return [source for source, _ in arms], [hint for _, hint in arms]
