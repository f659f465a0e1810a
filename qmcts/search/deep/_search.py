"""The root of the deep search: iterations a ply deeper each, with aspiration windows."""

import math
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from functools import partial
from typing import Any

import numpy as np

from qmcts._arrays import Ints
from qmcts.game._aids import DRAWN, FOR_OPPONENT, LOST, WON, Sight
from qmcts.playout._arms import ArmSource
from qmcts.search._deepening import IterativeDeepening, RootMove
from qmcts.search._limits import Budget
from qmcts.search._search import Candidate, Findings, Hint, Root, angle_of
from qmcts.search._threads import Helpers
from qmcts.search.deep._runner import Memory, Negamax
from qmcts.search.deep._stack import MOST_PLIES
from qmcts.search.deep._table import PROVEN, WIN, new_table

# With no limit given: under a second in chess.
_DEFAULT_NODES = 500_000
# The table takes this share of the player's `memory`. A small search gets a smaller one, of a
# dozen rows a node, since each fresh page of memory takes time to touch.
_SHARE_OF_MEMORY, _MEGABYTES_A_NODE, _LEAST_MEGABYTES = 0.25, 2e-4, 0.25
_ROWS_A_PAGE = 256
# Every move is valued exactly while the search is this small, so that each has a p to show.
_SHARE_FOR_ALL, _NODES_FOR_ALL = 0.02, 30_000
# Later the second move is valued exactly only within this many steps of the score of the best.
_CLOSE = 4
# The aspiration window's first half-width, and the factor by which each failure widens it.
_ASPIRATION, _WIDENING = 16, 4
# Values swing too much up to this depth for an aspiration window, or for a reduction at the root.
_SHALLOW = 3
# Root moves after this many are first tested a ply less deeply.
_UNREDUCED_MOVES = 4
# A side needs progress once it leads by this many futility margins, and its halfmove clock has
# reached this. Values within `_EQUAL` of each other then count as equal.
_MARGINS_AHEAD, _IDLE_PLIES, _EQUAL = 6, 2, 2
# The other plies are for extensions.
_MOST_DEPTH = MOST_PLIES - 20


@dataclass(eq=False)
class _DeepMove(RootMove):
    number: int
    status: int
    """That of the position after it, for the side that makes it."""
    line: tuple[int, ...] = ()
    value: int = -WIN
    """That of the line, from the last iteration that valued the move exactly."""
    upper_bound: int = WIN
    """From a later iteration, in which it failed low."""

    @property
    def failed_low(self) -> bool:
        return self.upper_bound < WIN

    @property
    def estimate(self) -> int:
        """A mate that was once found stands, since it is a proof."""
        return self.value if self.value > PROVEN else min(self.value, self.upper_bound)


class DeepSearch:
    def __init__(self, megabytes: int, most_nodes: int | None, *, is_timed: bool) -> None:
        enough = max(_MEGABYTES_A_NODE * (most_nodes or math.inf), _LEAST_MEGABYTES)
        self._table, self._generation = new_table(min(_SHARE_OF_MEMORY * megabytes, enough)), 0
        self._memories: list[Memory] = []
        if is_timed:  # Fresh memory is slow to touch, and a move's clock should not pay for that.
            self._table[::_ROWS_A_PAGE] = 0

    def run(self, root: Root[Any], budget: Budget) -> Iterator[Findings]:
        if budget.is_default:
            # Valuing every move costs several plies, and a tactic can hide in those.
            factor = math.isqrt(len(root.moves)) if budget.every_move else 1
            budget = replace(budget, nodes=factor * _DEFAULT_NODES)
        self._generation += 1
        helpers = Helpers(root, budget)
        self._memories += [Memory.empty() for _ in range(budget.threads - len(self._memories))]
        main, *others = (
            _DeepRoot(*place, self._table, self._generation, memory)
            for place, memory in zip(
                [(root, budget), *helpers.places], self._memories, strict=False
            )
        )

        def of_all(findings: Findings) -> Findings:
            helpers.charge()
            return findings._replace(nodes=findings.nodes + sum(one._nodes() for one in others))

        # This is Lazy SMP: the helpers run the same search, and only their table is of use.
        with helpers.running([partial(list, other.run()) for other in others]):
            for findings in main.run():
                if not findings.is_final:
                    yield of_all(findings)
        yield of_all(findings)


class _DeepRoot(IterativeDeepening[_DeepMove]):
    WORST = -WIN

    def __init__(
        self, root: Root[Any], budget: Budget, table: Ints, generation: int, memory: Memory
    ) -> None:
        steps = root.playouts.make_steps()
        assert steps is not None
        self._steps, self._negamax = steps, Negamax(root, budget, steps, table, generation, memory)
        scores = self._negamax.root_moves
        statuses = root.playouts._children(root.state, range(len(scores))).statuses.tolist()
        moves = [
            _DeepMove(self._negamax.follow((number,))[0][0], number, FOR_OPPONENT[status])
            for number, status in zip(scores, statuses, strict=True)
        ]
        super().__init__(root, budget, moves)
        self._ranked.sort(key=lambda move: -scores[move.number])
        self._depth = 0
        self._leaders: list[tuple[int, _DeepMove]] = []
        """Each iteration's best value and move."""
        self._quickest: _DeepMove | None = None

    def _deepen(self) -> Iterator[None]:
        for depth in range(1, int(min(self._budget.depth, _MOST_DEPTH)) + 1):
            self._iterate(depth)
            self._depth, best = depth, self._ranked[0]
            self._leaders.append((best.value, best))
            self._quickest = self._quickest_gain(depth, best.value - _EQUAL)
            yield
            # A mate that is longer than the depth may not be the shortest.
            is_settled = abs(best.value) > PROVEN and depth >= WIN - abs(best.value)
            if is_settled or all(move.status == DRAWN for move in self._ranked):
                return

    def _iterate(self, depth: int) -> None:
        clock, most_nodes = self._budget.clock, self._negamax.most_nodes
        is_small = self._nodes() < min(_SHARE_FOR_ALL * most_nodes, _NODES_FOR_ALL)
        is_early = is_small and clock.elapsed < _SHARE_FOR_ALL * clock.seconds
        values_all = depth == 1 or is_early or self._budget.every_move
        self._search_root(depth, values_all=values_all)
        if values_all:
            self._ranked.sort(key=lambda move: -move.value)
        elif len(self._contenders()) < min(2, len(self._ranked)) and abs(self._best) < PROVEN:
            # All the others failed low, and the selector needs a second arm.
            self._aspire(max(self._ranked[1:], key=lambda move: move.estimate), depth, -WIN)

    def _margin(self) -> float:
        return 0 if abs(self._best) > PROVEN else _CLOSE

    def _search_move(self, move: _DeepMove, depth: int, alpha: float) -> float | None:
        """The best move so far is kept first, so an iteration can be cut short anywhere."""
        if alpha == -WIN or self._beats(move, depth, int(alpha)):
            self._aspire(move, depth, int(alpha))
        if move.failed_low:
            return None
        if move.value > self._second:
            self._ranked.remove(move)
            self._ranked.insert(0 if move.value > self._best else 1, move)
        return move.value

    def _beats(self, move: _DeepMove, depth: int, alpha: int) -> bool:
        """By a null window."""
        is_reduced = depth > _SHALLOW and self._ranked.index(move) >= _UNREDUCED_MOVES
        for plies in (depth - 1, depth) if is_reduced else (depth,):
            if (bound := self._negamax.value(move.number, plies, alpha, alpha + 1)) <= alpha:
                move.upper_bound = bound
                return False
        return True

    def _aspire(self, move: _DeepMove, depth: int, alpha: int) -> None:
        """Widen a window about the last value until the new one is exact, or at most `alpha`."""
        width = _ASPIRATION if depth > _SHALLOW and abs(move.value) < PROVEN else 2 * WIN
        low = max(alpha, move.value - width) if alpha == -WIN else alpha
        high = min(max(move.value, alpha) + width, WIN)
        while not low < (value := self._negamax.value(move.number, depth, low, high)) < high:
            if value <= alpha:
                move.upper_bound = value
                return
            width *= _WIDENING
            if value >= high:
                high = min(value + width, WIN)
            else:
                low = max(value - width, alpha)
        move.value, move.upper_bound = value, WIN
        move.line = self._negamax.principal_variation(move.number)

    def _quickest_gain(self, depth: int, alpha: int) -> _DeepMove | None:
        """For a side that needs progress, the move that beat `alpha` in the earliest iteration.

        Once the next gain is well within the depth, a waiting move has the same value as one that
        heads for it, and the side might wait for ever. The shallowest search had no time to wait.
        """
        is_ahead = _MARGINS_AHEAD * self._steps.margin < alpha < PROVEN
        needs_progress = is_ahead and len(self._steps.history) > _IDLE_PLIES
        self._negamax.demand_progress(needs_progress)
        if needs_progress:
            for move in dict.fromkeys(move for value, move in self._leaders if value > alpha):
                if move.failed_low and move.upper_bound > alpha:
                    self._aspire(move, depth, alpha)
                if not move.failed_low and move.value > alpha:
                    return move
        return None

    def _nodes(self) -> int:
        return self._negamax.nodes

    def _contenders(self) -> list[_DeepMove]:
        """The best move, and the best other whose line no later iteration has refuted."""
        if self._budget.every_move:  # An iteration that is cut short leaves them unsorted.
            self._ranked.sort(key=lambda move: -move.value)
        left = [move for move in self._ranked if move.estimate > -PROVEN or not move.line]
        best, *others = left or self._ranked
        most = best.value
        if self._quickest and self._quickest.estimate > most - _EQUAL:
            best, others, most = self._quickest, left, self._quickest.value - 1
        sound = [move for move in others if move.line and move.value <= min(move.upper_bound, most)]
        return [best, *sorted(sound, key=lambda move: -move.value)[:1]]

    def _candidate(self, move: _DeepMove, contenders: Sequence[_DeepMove]) -> Candidate:
        best, contends, reward = contenders[0], move in contenders, self._root.playouts.reward
        if move.status == WON:
            return Candidate(move.name, 1.0, 0.0, WON, 1, (move.name,))
        if not move.line:
            return Candidate.unsearched(move.name, contends=contends)
        line = self._negamax.follow(move.line)[0]
        if abs(move.estimate) > PROVEN:
            status, plies = WON if move.estimate > 0 else LOST, WIN - abs(move.estimate)
            # A mate that is only a bound has no line. Of equal mates, `visits` picks the best move.
            line = line if move.value == move.estimate else line[:1]
            return Candidate(
                move.name, float(status == WON), 0.0, status, plies, line, visits=move is best
            )
        if move.status == DRAWN:
            return Candidate(move.name, 0.5, 0.0, DRAWN, None, line, contends=contends)
        p = min(max(0.5 + min(move.estimate, best.value) / reward.top, 0.0), 1.0)
        is_exact = contends or self._budget.every_move
        error = 0.0 if is_exact else reward.spread
        return Candidate(move.name, p, error, line=line, contends=contends, is_exact=is_exact)

    def _source(self, move: _DeepMove, contends: bool) -> tuple[ArmSource, Hint] | None:
        if not contends:
            return None
        playouts, draw = self._root.playouts, self._root.kind.draw
        # The value is a whole number of steps, so its error is half of one.
        hint = angle_of(draw + move.value / playouts.reward.top), 0.5 / playouts.reward.top
        if move.line[-1] == 0:
            return ArmSource.known(playouts, draw), hint
        _, state, is_theirs = self._negamax.follow(move.line)
        source = ArmSource.single(state.view(np.uint64)[None], theirs=is_theirs, draw=draw)
        # This repeats the playout of the line's last node, for the simulator alone.
        _, sight = self._steps.play_out(state, 0, self._steps.settings)
        self._root.simulator.games += 1
        return replace(source, is_certain=not sight & Sight.BY_CHANCE), hint
