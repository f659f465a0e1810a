"""The root of the window search: iterations that are each finer or deeper than the last."""

import math
from collections.abc import Iterator, Sequence
from contextlib import suppress
from dataclasses import dataclass, replace
from itertools import pairwise
from typing import Any

import numpy as np

from qmcts.game._aids import DRAWN, LOST, OPEN, WON
from qmcts.playout._arms import ArmSource
from qmcts.search._deepening import IterativeDeepening, RootMove
from qmcts.search._limits import Budget, OutOfBudgetError
from qmcts.search._search import Candidate, Findings, Hint, Root, angle_of
from qmcts.search.window._alpha_beta import (
    NO_WIN,
    PROVEN,
    WIN,
    Memory,
    Minimax,
    SearchNode,
    Variation,
    is_measured,
)
from qmcts.search.window._leaves import Leaves, Shots

# A precision is a leaf's standard deviation in log θ. The finest is about a cell of its posterior.
_FINEST = 0.07
# With no budget of calls, the first two plies are searched at each of these, and deeper ones at the
# last. The first is wider than a prior, so it fires no shot: it orders the moves by what is known.
_PRECISIONS_FOR_TIME = (0.72, 0.45, 0.3, 0.2)
# A line grows by a move and its reply, so that each iteration's values compare with the last's.
_DEPTH_STEP, _MOST_DEPTH = 2, 100
# With no limit given, a search is this many nodes or this much of the kernel's work.
_DEFAULT_NODES, _DEFAULT_WORK = 3000, 40_000_000
# A game's first search measures its root, from a wide prior at p = 0.007, to this precision and
# with at most this share of the calls.
_ROOT_PRIOR, _ROOT_SD, _ROOT_PRECISION, _ROOT_SHARE = -2.5, 1.0, 0.4, 0.2


@dataclass(eq=False)
class _WindowMove(RootMove):
    node: SearchNode
    line: Variation | None = None
    is_exact: bool = False
    """Whether the line's value was exact, and not a bound, in the last iteration that counted."""
    status: int = OPEN


class WindowSearch:
    def __init__(self, deepest_shot: int | None, noise: float, megabytes: int) -> None:
        self._leaves, self._memory = Leaves(Shots(deepest_shot, noise), megabytes), Memory()
        self._megabytes = megabytes

    def run(self, root: Root[Any], budget: Budget) -> Iterator[Findings]:
        if budget.is_default:
            budget = replace(budget, nodes=_DEFAULT_NODES)
        self._leaves.was_coarse = False
        return _WindowRoot(root, budget, self._leaves, self._memory, self._megabytes).run()


class _WindowRoot(IterativeDeepening[_WindowMove]):
    WORST = -math.inf

    def __init__(
        self, root: Root[Any], budget: Budget, leaves: Leaves, memory: Memory, megabytes: int
    ) -> None:
        self._leaves, self._memory, self._constants = leaves, memory, leaves.constants
        minimax = self._minimax = Minimax(root, budget, leaves, memory, megabytes)
        names, children = root.playouts.moves(root.state), minimax.children(minimax.root)
        super().__init__(root, budget, map(_WindowMove, names, children))
        self._sign = 1 if minimax.root.attacks else -1
        """Turns the attacker's values into the mover's."""
        self._careless = root.careless_moves(budget)
        self._most_games = root.games_within(_DEFAULT_WORK) if budget.is_default else math.inf
        self._searched: list[tuple[_WindowMove, Variation, bool]] = []
        """The current iteration's moves, their lines, and whether those are exact."""

    def run(self) -> Iterator[Findings]:
        note = "Some leaf was shot more deeply than its sample of games allows."
        for findings in super().run():
            yield findings._replace(notes=[note] * self._leaves.was_coarse)
        if self._ranked and (line := self._ranked[0].line) and is_measured(line.value):
            self._memory.root_value = line.value

    def _deepen(self) -> Iterator[None]:
        """Careless and repeating moves are searched only if all the others are proven bad."""
        minimax, careless = self._minimax, self._careless
        moves, self._ranked = sorted(self._ranked, key=lambda move: move.name in careless), []
        hash_move = self._memory.best_child.get(minimax.root.key)
        for move in moves:
            minimax.visit(move.node)
            if (value := minimax.terminal_value(move.node, 1)) is not None:
                self._record(move, Variation(value, (move.node,)), is_exact=True)
        # Fewest replies first. Their number may be used only now that each move is paid for.
        moves.sort(key=lambda m: (m.name in careless, m.node.key != hash_move, m.node.count))
        left = [move for move in moves if move.status == OPEN]
        repeats = [move for move in left if move.line is not None]
        sound = [move for move in left if move.name not in careless and move.line is None]
        if self._budget.every_move and left:
            self._ranked = left
            yield from self._iterations()
        elif repeats and not minimax.root.attacks:  # Only a proof is better for the defender.
            self._ranked = repeats[:1]
        else:
            for self._ranked in (sound, [move for move in left if move not in sound]):
                if self._ranked and not self._is_won():
                    yield from self._iterations()
                if self._ranked:
                    return

    def _iterations(self) -> Iterator[None]:
        if self._memory.root_value is None:
            self._measure_the_root()
        self._leaves.start(self._root.simulator, self._budget, self._most_games)
        deepest = int(min(max(self._budget.depth, _DEPTH_STEP), _MOST_DEPTH))
        for depth in range(_DEPTH_STEP, deepest + 1, _DEPTH_STEP):
            for precision in self._precisions(is_first=depth == _DEPTH_STEP):
                self._minimax.precision = precision
                self._iterate(depth)
                if self._is_won() or not self._ranked:
                    return
            yield

    def _measure_the_root(self) -> None:
        budget, node, window = self._budget, self._minimax.root, (-math.inf, math.inf)
        calls = min(budget.ledger.calls + _ROOT_SHARE * budget.calls, budget.calls)
        self._leaves.start(self._root.simulator, replace(budget, calls=calls), self._most_games)
        with suppress(OutOfBudgetError):
            self._leaves.value(
                node.key, node.attacks, window, _ROOT_PRECISION, _ROOT_PRIOR, _ROOT_SD
            )
        posterior = self._leaves.posterior(node.key)
        self._memory.root_value = posterior.mean if posterior else _ROOT_PRIOR

    def _precisions(self, *, is_first: bool) -> Iterator[float]:
        """Those of one depth. It is refined until the calls left can pay for a deeper one."""
        budget, constants = self._budget, self._constants
        if math.isinf(budget.calls):
            yield from _PRECISIONS_FOR_TIME[0 if is_first else -1 :]
            return
        precision = constants.first_precision if is_first else constants.precision_to_deepen
        while precision > _FINEST:
            yield precision
            is_fine = precision <= constants.precision_to_deepen
            if is_fine and budget.calls > constants.calls_to_deepen * budget.ledger.calls:
                return
            precision *= constants.precision_step

    def _iterate(self, depth: int) -> None:
        """An iteration that a limit cuts short still counts, once it has searched two moves."""
        done, values_all = self._searched, self._budget.every_move
        done.clear()
        try:
            self._search_root(depth, values_all=values_all)
        finally:
            is_first = not any(move.is_exact for move in self._ranked)
            if len(done) >= min(2, len(self._ranked)) or is_first or self._best > PROVEN:
                for move in self._ranked:
                    move.is_exact &= values_all
                for move, line, is_exact in done:
                    self._record(move, line, is_exact=is_exact)
                done.sort(key=lambda entry: (entry[2], self._sign * entry[1].value), reverse=True)
                ranked = [move for move, _, _ in done] + self._ranked[len(done) :]
                self._ranked = [move for move in ranked if move.status == OPEN]
        if is_measured(value := self._sign * self._best):
            old = self._memory.root_value or 0.0
            self._memory.root_value = old + self._constants.root_weight * (value - old)

    def _margin(self) -> float:
        if self._best >= PROVEN:
            return 0.0
        return math.inf if math.isinf(self._budget.calls) else self._constants.margin

    def _search_move(self, move: _WindowMove, depth: int, alpha: float) -> float | None:
        prior = (self._memory.root_value or 0.0) + self._constants.optimism
        if self._sign > 0 and is_measured(alpha):
            prior = max(prior, alpha - self._constants.reach)
        window = (alpha, math.inf) if self._sign > 0 else (-math.inf, -alpha)
        line = self._minimax.search(move.node, 1, depth, *window, prior)
        value = self._sign * line.value
        self._searched.append((move, line, value > alpha))
        return value if value > alpha else None

    def _record(self, move: _WindowMove, line: Variation, *, is_exact: bool) -> None:
        """A value that failed low is an upper bound, so it can prove only the worst outcome."""
        move.line, move.is_exact = line, is_exact
        if abs(line.value) > PROVEN and (is_exact or self._sign * line.value < 0):
            move.status = DRAWN if line.value == NO_WIN else WON if self._sign > 0 else LOST

    def _is_won(self) -> bool:
        """For the defender, that is a draw."""
        return any(move.status == (WON if self._sign > 0 else DRAWN) for move in self._moves)

    def _nodes(self) -> int:
        return self._minimax.nodes

    def _contenders(self) -> list[_WindowMove]:
        drawn = [m for m in self._moves if m.status == DRAWN and m.name not in self._careless]
        return ([move for move in self._ranked if move.is_exact] or self._ranked[:1]) + drawn

    def _candidate(self, move: _WindowMove, contenders: Sequence[_WindowMove]) -> Candidate:
        contends = move in contenders
        # A mate score that is only a bound rests on one reply, and says nothing of the others.
        if move.line is None or (move.status == OPEN and abs(move.line.value) > PROVEN):
            return Candidate.unsearched(move.name, contends=contends)
        names = [move.name]
        for parent, child in pairwise(move.line.nodes):
            choice = [one.state for one in self._minimax.children(parent)].index(child.state)
            names.append(self._root.playouts.move(int.from_bytes(parent.state, "little"), choice))
        angle, error = self._hint(move.line)
        plies = round(WIN - move.line.value) if move.status in (WON, LOST) else None
        p, error = math.sin(angle) ** 2, error * math.sin(2 * angle)
        return Candidate(move.name, p, error, move.status, plies, tuple(names), contends=contends)

    def _hint(self, line: Variation) -> Hint:
        """The mover's θ at the line's end."""
        if not is_measured(line.value):
            return angle_of((line.value > 0) == (self._sign > 0)), 0.0
        posterior = self._leaves.posterior(line.nodes[-1].key)
        angle = min(math.exp(posterior.mean if posterior else line.value), math.pi / 2)
        error = angle * (posterior.sd if posterior else self._constants.prior_sd)
        return angle if self._sign > 0 else math.pi / 2 - angle, error

    def _source(self, move: _WindowMove, contends: bool) -> tuple[ArmSource, Hint]:
        assert move.line is not None
        hint, leaf = self._hint(move.line), move.line.nodes[-1]
        if not is_measured(move.line.value):
            return ArmSource.known(self._root.playouts, round(math.sin(hint[0]))), hint
        state = np.frombuffer(leaf.state, dtype=np.uint64).reshape(1, -1)
        theirs = leaf.attacks != self._minimax.root.attacks
        return ArmSource.single(state, theirs=theirs, draw=self._root.kind.draw), hint
