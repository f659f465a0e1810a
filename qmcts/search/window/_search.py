"""Rounds of alpha-beta, each finer or deeper than the last, until a limit ends one."""

import math
from collections.abc import Iterator
from contextlib import suppress
from dataclasses import dataclass
from itertools import pairwise
from typing import Any

import numpy as np

from qmcts.game._aids import DRAWN, LOST, OPEN, WON
from qmcts.playout._arms import ArmSource
from qmcts.search._decision import Budget, Decision
from qmcts.search._result import Analysis
from qmcts.search._root import Candidate, Findings, RootRule, angle_of
from qmcts.search._selecting import Hint
from qmcts.search.window._alpha_beta import (
    NO_WIN,
    PROVEN,
    REPEATS,
    WIN,
    AlphaBeta,
    Line,
    Memory,
    Node,
)
from qmcts.search.window._belief import Shots
from qmcts.search.window._leaves import Leaves, OutOfBudgetError

# A precision is a leaf's standard deviation in log θ. The first on a clock is wider than a prior,
# so that round fires no shot: it orders the moves by what earlier turns measured.
_FINEST, _PRECISIONS_FOR_TIME = 0.07, (0.72, 0.45, 0.3, 0.2)
_MOST_PLIES = 100
# With no limit given, a search is this many nodes or this much of the kernel's work.
_DEFAULT_NODES, _DEFAULT_WORK = 3000, 40_000_000
# The first look at a game knows only that wins are rare, and takes at most this share of its calls.
_FIRST_GUESS, _FIRST_SD, _FIRST_LOOK, _FIRST_SHARE = -2.5, 1.0, 0.4, 0.2


@dataclass(eq=False)
class _Move:
    name: str
    node: Node
    line: Line | None = None
    is_exact: bool = False
    """Whether the line's value is the move's in the round last used, and not a bound."""
    status: int = OPEN


class WindowSearch:
    def __init__(self, shots: Shots, root_rule: RootRule) -> None:
        self._leaves, self._memory, self._root_rule = Leaves(shots), Memory(), root_rule

    def decide(self, decision: Decision[Any]) -> Analysis:
        budget = decision.budget(self._root_rule.reserve(decision))
        if budget.is_default:
            budget = budget._replace(nodes=min(budget.nodes, _DEFAULT_NODES))
        rounds = _Rounds(decision, budget, self._leaves, self._memory)
        with suppress(OutOfBudgetError):
            for _ in rounds.run():
                if decision.report:
                    decision.report(self._root_rule.so_far(decision, rounds.findings()))
        rounds.remember()
        if self._leaves.was_coarse:
            decision.notes.append("Some leaf was shot more deeply than its sample of games allows.")
        return self._root_rule.choose(decision, rounds.findings())


class _Rounds:
    def __init__(
        self, decision: Decision[Any], budget: Budget, leaves: Leaves, memory: Memory
    ) -> None:
        self._decision, self._budget, self._leaves, self._memory = decision, budget, leaves, memory
        self._constants = leaves.constants
        self._search = AlphaBeta(decision, budget, leaves, memory)
        self._sign = 1 if self._search.attacks(0) else -1
        order = decision.simulator.playouts.moves(decision.state)
        pairs = zip(order, self._search.children(self._search.root), strict=True)
        self._moves = [_Move(name, node) for name, node in pairs if name in decision.moves]
        self._ranked: list[_Move] = []
        self._careless, self._most_games = decision.careless_moves(budget), math.inf
        if budget.is_default:
            root = decision.simulator.playouts.pack([decision.state])
            self._most_games = decision.simulator.games_within(root, _DEFAULT_WORK)

    def run(self) -> Iterator[None]:
        """Yields after each depth."""
        search, memory = self._search, self._memory
        shuffled = self._decision.simulator.rng.permutation(len(self._moves)).tolist()
        moves = [self._moves[place] for place in shuffled]
        favourite = memory.best_child.get(search.root.key)
        moves.sort(key=lambda move: move.name in self._careless)
        for move in moves:
            search.enter(move.node)
            if (value := search.ending(move.node, 1)) is not None:
                self._settle(move, Line(value, (move.node,)), is_exact=True)
        # A move's replies are counted only once it is paid for.
        moves.sort(key=lambda m: (m.name in self._careless, m.node.key != favourite, m.node.count))
        left = [move for move in moves if move.status == OPEN]
        if self._decision.limits.every_move and left:
            self._ranked = left
            yield from self._deepen()
            return
        repeats = [move for move in left if move.line is not None]
        if self._sign < 0 and repeats:  # only a proof is better for the defender
            self._ranked = repeats[:1]
            return
        sound = [move for move in left if move.name not in self._careless and move.line is None]
        for self._ranked in (sound, [move for move in left if move not in sound]):
            if self._ranked and not self._is_won():
                yield from self._deepen()
            if self._ranked:
                return

    def _deepen(self) -> Iterator[None]:
        if self._memory.level is None:
            self._look_at_the_root()
        self._leaves.start(self._decision, self._budget.calls, self._most_games)
        for plies in range(2, int(min(max(self._budget.depth, 2), _MOST_PLIES)) + 1, 2):
            for precision in self._precisions(plies):
                self._search.precision = precision
                self._round(plies)
                if self._is_won() or not self._ranked:
                    return
            yield

    def _look_at_the_root(self) -> None:
        calls = self._decision.ledger.calls + _FIRST_SHARE * self._budget.calls
        self._leaves.start(self._decision, min(calls, self._budget.calls), self._most_games)
        key, window = self._search.root.key, (-math.inf, math.inf)
        with suppress(OutOfBudgetError):
            self._leaves.value(key, self._sign > 0, window, _FIRST_LOOK, _FIRST_GUESS, _FIRST_SD)
        belief = self._leaves.belief(key)
        self._memory.level = belief.mean if belief else _FIRST_GUESS

    def _precisions(self, plies: int) -> Iterator[float]:
        ledger, calls, constants = self._decision.ledger, self._budget.calls, self._constants
        if math.isinf(calls):
            yield from _PRECISIONS_FOR_TIME[0 if plies == 2 else -1 :]
            return
        precision = constants.first_precision if plies == 2 else constants.precision_to_deepen
        while precision > _FINEST:
            yield precision
            is_fine = precision <= constants.precision_to_deepen
            if is_fine and calls > constants.calls_to_deepen * ledger.calls:
                return
            precision *= constants.precision_step

    def _round(self, plies: int) -> None:
        """Value the best two moves exactly, or all. A round cut short counts once two are done."""
        sign, level, constants = self._sign, self._memory.level or 0.0, self._constants
        margin = math.inf if math.isinf(self._budget.calls) else constants.margin
        done: list[tuple[_Move, Line, bool]] = []
        first = second = -math.inf
        values_all = self._decision.limits.every_move
        try:
            for move in self._ranked:
                floor = max(second, first - margin) if first < PROVEN else first
                floor = -math.inf if values_all else floor
                window = (floor, math.inf) if sign > 0 else (-math.inf, -floor)
                guess = level + constants.optimism
                if sign > 0 and REPEATS < floor < PROVEN:
                    guess = max(guess, floor - constants.reach)
                line = self._search.search(move.node, 1, plies, *window, guess)
                done.append((move, line, sign * line.value > floor))
                if sign * line.value > floor:
                    first, second, _ = sorted((first, second, sign * line.value), reverse=True)
        finally:
            is_first = not any(move.is_exact for move in self._ranked)
            if len(done) >= min(2, len(self._ranked)) or is_first or first > PROVEN:
                for move in self._ranked:
                    move.is_exact &= values_all
                for move, line, is_exact in done:
                    self._settle(move, line, is_exact=is_exact)
                done.sort(key=lambda entry: (entry[2], sign * entry[1].value), reverse=True)
                ranked = [move for move, _, _ in done] + self._ranked[len(done) :]
                self._ranked = [move for move in ranked if move.status == OPEN]
        if REPEATS < sign * first < PROVEN:
            self._memory.level = level + constants.level_step * (sign * first - level)

    def _settle(self, move: _Move, line: Line, *, is_exact: bool) -> None:
        """A bound is on the mover's wrong side, so it can prove only the worst."""
        move.line, move.is_exact = line, is_exact
        if abs(line.value) > PROVEN and (is_exact or self._sign * line.value < 0):
            move.status = DRAWN if line.value == NO_WIN else WON if self._sign > 0 else LOST

    def _is_won(self) -> bool:
        """For the defender, that is a draw."""
        return any(move.status == (WON if self._sign > 0 else DRAWN) for move in self._moves)

    def remember(self) -> None:
        if self._ranked and (line := self._ranked[0].line) and REPEATS < line.value < PROVEN:
            self._memory.level = line.value

    def findings(self) -> Findings:
        contenders = [move for move in self._ranked if move.is_exact] or self._ranked[:1]
        contenders += [m for m in self._moves if m.status == DRAWN and m.name not in self._careless]
        candidates = [self._candidate(move, move in contenders) for move in self._moves]
        return Findings("alpha-beta", candidates, self._search.nodes, self._oracle)

    def _candidate(self, move: _Move, contends: bool) -> Candidate:
        # One reply that loses says nothing of the others.
        if move.line is None or (move.status == OPEN and abs(move.line.value) > PROVEN):
            return Candidate.unsearched(move.name, contends=contends)
        playouts, nodes = self._decision.simulator.playouts, move.line.nodes
        names = [move.name]
        for parent, child in pairwise(nodes):
            choice = [one.state for one in self._search.children(parent)].index(child.state)
            names.append(playouts.move(int.from_bytes(parent.state, "little"), choice))
        angle, error = self._hint(move.line)
        plies = round(WIN - move.line.value) if move.status in (WON, LOST) else None
        chance, error = math.sin(angle) ** 2, error * math.sin(2 * angle)
        return Candidate(
            move.name, chance, error, move.status, plies, tuple(names), contends=contends
        )

    def _hint(self, line: Line) -> Hint:
        """The mover's θ at the line's end."""
        if not REPEATS < line.value < PROVEN:
            return angle_of((line.value > 0) == (self._sign > 0)), 0.0
        belief = self._leaves.belief(line.nodes[-1].key)
        angle = min(math.exp(belief.mean if belief else line.value), math.pi / 2)
        error = angle * (belief.sd if belief else self._constants.prior_sd)
        return angle if self._sign > 0 else math.pi / 2 - angle, error

    def _oracle(self, place: int) -> tuple[ArmSource, Hint]:
        """A playout from the end of the move's line."""
        decision, line = self._decision, self._moves[place].line
        assert line is not None
        hint = self._hint(line)
        if not REPEATS < line.value < PROVEN:
            return ArmSource.known(decision.simulator.playouts, round(math.sin(hint[0]))), hint
        state = np.frombuffer(line.nodes[-1].state, dtype=np.uint64).reshape(1, -1)
        return ArmSource.single(state, theirs=len(line.nodes) % 2 == 1, draw=decision.draw), hint
