"""Rounds of alpha-beta, each a ply deeper than the last, until a limit ends one."""

import math
from collections.abc import Iterator
from contextlib import suppress
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from qmcts._arrays import Ints
from qmcts.game._aids import DRAWN, LOST, WON
from qmcts.playout._arms import ArmSource
from qmcts.search._decision import Budget, Decision
from qmcts.search._result import Analysis
from qmcts.search._root import Candidate, Findings, RootRule, angle_of
from qmcts.search._selecting import Hint
from qmcts.search.deep._stack import MOST_PLIES
from qmcts.search.deep._table import PROVEN, WIN, new_table
from qmcts.search.deep._walk import OutOfBudgetError, Walk

_DEFAULT_NODES = 500_000
# The table takes this share of the player's `memory`, and no more rows than it could fill.
_SHARE_OF_MEMORY, _MEGABYTES_A_NODE = 0.25, 2e-4
# Every move is valued exactly while the search is this small, so that each has a p to show.
_SHARE_FOR_ALL, _NODES_FOR_ALL = 0.02, 30_000
# Later a move is valued exactly only if it is one of the best two, and this close to the best.
_CLOSE = 4
# A value is first looked for this near the last one.
_ASPIRATION = 16
# To a side that dawdles, values this close are the same.
_SLACK = 2
_MOST_DEPTH = MOST_PLIES - 20


@dataclass(eq=False)
class _Move:
    number: int
    name: str
    ending: int
    """The `Status` of the position that it leads to."""
    line: tuple[int, ...] = ()
    value: int = -WIN
    """That of the line, from the last round that valued the move exactly."""
    most: int = WIN
    """What a later round has shown it to be worth at most."""

    @property
    def worth(self) -> int:
        """A mate that was once found stands, since it is a proof."""
        return self.value if self.value > PROVEN else min(self.value, self.most)


class DeepSearch:
    def __init__(self, root_rule: RootRule) -> None:
        self._root_rule, self._turns = root_rule, 0
        self._table: Ints | None = None

    def decide(self, decision: Decision[Any]) -> Analysis:
        budget = decision.budget(self._root_rule.reserve(decision))
        if budget.is_default:
            # Valuing every move costs several plies, and a tactic can hide in those.
            factor = math.isqrt(len(decision.moves)) if decision.limits.every_move else 1
            budget = budget._replace(nodes=factor * _DEFAULT_NODES)
        player, steps = decision.player, decision.simulator.playouts.make_steps()
        assert steps is not None
        if self._table is None:
            most = _MEGABYTES_A_NODE * (player.search_calls or player.nodes or np.inf)
            self._table = new_table(min(_SHARE_OF_MEMORY * player.memory, max(most, 0.25)))
        self._turns += 1
        rounds = _Rounds(decision, budget, Walk(decision, budget, steps, self._table, self._turns))
        with suppress(OutOfBudgetError):
            for _ in rounds.run():
                if decision.report:
                    so_far = self._root_rule.so_far(decision, rounds.findings())
                    decision.report(replace(so_far, depth=rounds.depth))
        return replace(self._root_rule.choose(decision, rounds.findings()), depth=rounds.depth)


class _Rounds:
    def __init__(self, decision: Decision[Any], budget: Budget, walk: Walk) -> None:
        self._decision, self._budget, self._walk = decision, budget, walk
        self._playouts = decision.simulator.playouts
        urgencies = dict(walk.moves)
        endings = self._playouts._children(decision.state, range(len(urgencies)))[1].tolist()
        every = [
            _Move(number, walk.follow((number,))[0][0], ending)
            for number, ending in zip(urgencies, endings, strict=True)
        ]
        self._moves = [move for move in every if move.name in decision.moves]
        shuffled = decision.simulator.rng.permutation(len(self._moves)).tolist()
        self._ranked = sorted(
            (self._moves[i] for i in shuffled), key=lambda m: -urgencies[m.number]
        )
        self.depth = 0
        self._leaders: list[tuple[int, _Move]] = []
        self._soonest: _Move | None = None

    def run(self) -> Iterator[None]:
        """Yields after each round."""
        for depth in range(1, int(min(self._budget.depth, _MOST_DEPTH)) + 1):
            self._round(depth)
            self.depth, best = depth, self._ranked[0]
            self._leaders.append((best.value, best))
            self._soonest = self._hasten(depth, best.value - _SLACK)
            yield
            # A mate that is longer than the depth may not be the shortest.
            is_settled = abs(best.value) > PROVEN and depth >= WIN - abs(best.value)
            if is_settled or all(move.ending == DRAWN for move in self._ranked):
                return

    def _round(self, depth: int) -> None:
        """The best move so far is always first, so a round can be cut short anywhere."""
        values_all = depth == 1 or self._walk.is_within(_SHARE_FOR_ALL, _NODES_FOR_ALL)
        values_all |= self._decision.limits.every_move
        first = second = -WIN
        for turn, move in enumerate(list(self._ranked)):
            floor = first if abs(first) > PROVEN else max(second, first - _CLOSE)
            if turn == 0 or values_all:
                self._value(move, depth, -WIN)
            elif self._may_exceed(move, depth, floor, is_late=turn > 3):
                self._value(move, depth, floor)
            if move.most == WIN:
                if move.value > first:
                    self._ranked.remove(move)
                    self._ranked.insert(0, move)
                elif move.value > second:
                    self._ranked.remove(move)
                    self._ranked.insert(1, move)
                first, second, _ = sorted((first, second, move.value), reverse=True)
        if values_all:
            self._ranked.sort(key=lambda move: -move.value)
        elif len(self._best_two()) < min(2, len(self._ranked)) and abs(first) < PROVEN:
            self._value(max(self._ranked[1:], key=lambda move: move.worth), depth, -WIN)

    def _hasten(self, depth: int, floor: int) -> _Move | None:
        """With plies to spare before its next gain, a search values a wait as highly as a step,
        and may wait for ever. So take the move of the first round that came as high, if it holds.
        """
        if self._walk.set_haste(floor):
            for move in dict.fromkeys(move for value, move in self._leaders if value > floor):
                if floor < move.most < WIN:
                    self._value(move, depth, floor)
                if move.most == WIN and move.value > floor:
                    return move
        return None

    def _may_exceed(self, move: _Move, depth: int, floor: int, *, is_late: bool) -> bool:
        for plies in (depth - 1, depth) if is_late and depth > 3 else (depth,):
            if (bound := self._walk.value(move.number, plies, floor, floor + 1)) <= floor:
                move.most = bound
                return False
        return True

    def _value(self, move: _Move, depth: int, floor: int) -> None:
        """Exactly, unless it proves to be no more than `floor`."""
        width = _ASPIRATION if depth > 3 and abs(move.value) < PROVEN else 2 * WIN
        low = max(floor, move.value - width) if floor == -WIN else floor
        high = min(max(move.value, floor) + width, WIN)
        while True:
            value, width = self._walk.value(move.number, depth, low, high), 4 * width
            if low < value < high:
                break
            if value <= floor:
                move.most = value
                return
            low, high = (
                (low, min(value + width, WIN))
                if value >= high
                else (max(value - width, floor), high)
            )
        move.value, move.most, move.line = value, WIN, self._walk.line(move.number)

    def _best_two(self) -> list[_Move]:
        """The best move, and the best other whose line no later round has refuted."""
        left = [move for move in self._ranked if move.worth > -PROVEN or not move.line]
        best, *others = left or self._ranked
        most = best.value
        if self._soonest and self._soonest.worth > most - _SLACK:
            best, others, most = self._soonest, left, self._soonest.value - 1
        sound = [move for move in others if move.line and move.value <= min(move.most, most)]
        return [best, *sorted(sound, key=lambda move: -move.value)[:1]]

    def findings(self) -> Findings:
        if self._decision.limits.every_move:  # a round that is cut short leaves them unsorted
            self._ranked.sort(key=lambda move: -move.value)
        contenders = self._best_two()
        candidates = [self._candidate(move, contenders) for move in self._moves]
        return Findings(
            "alpha-beta",
            candidates,
            self._walk.nodes,
            lambda place: self._oracle(self._moves[place]) if candidates[place].contends else None,
        )

    def _candidate(self, move: _Move, contenders: list[_Move]) -> Candidate:
        best, contends, reward = contenders[0], move in contenders, self._playouts.reward
        if move.ending == LOST:
            return Candidate(move.name, 1.0, 0.0, WON, 1, (move.name,))
        if not move.line:
            return Candidate.unsearched(move.name, contends=contends)
        worth, names = min(move.worth, best.value), self._walk.follow(move.line)[0]
        if abs(move.worth) > PROVEN:
            status, line = (
                WON if move.worth > 0 else LOST,
                names if move.value == move.worth else names[:1],
            )
            plies = WIN - abs(move.worth)
            return Candidate(
                move.name, float(status == WON), 0.0, status, plies, line, move is best
            )
        if move.ending == DRAWN:
            return Candidate(move.name, 0.5, 0.0, DRAWN, None, names, contends=contends)
        chance = min(max(0.5 + worth / reward.top, 0.0), 1.0)
        is_exact = contends or self._decision.limits.every_move
        error = 0.0 if is_exact else reward.spread
        return Candidate(move.name, chance, error, line=names, contends=contends, is_exact=is_exact)

    def _oracle(self, move: _Move) -> tuple[ArmSource, Hint]:
        """A playout from the end of the move's line, unless that is a draw."""
        top = self._playouts.reward.top
        hint = angle_of(0.5 + move.value / top), 0.5 / top
        if move.line[-1] == 0:
            return ArmSource.known(self._playouts, 0.5), hint
        state = self._walk.follow(move.line)[1].view(np.uint64).reshape(1, -1)
        return ArmSource.single(state, theirs=len(move.line) % 2 == 1, draw=0.5), hint
