"""Value the move that was played and the best one alike: to one depth, or on the same dice."""

import math
from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any, Generic, NamedTuple

import numpy as np

from qmcts.arena.review._judging import Comparison, Valued, scale_of
from qmcts.arena.review._solving import SolvedMoves
from qmcts.game._aids import Solver
from qmcts.game._game import Game, P
from qmcts.game._reward import RewardKind
from qmcts.playout._arms import flat_sources
from qmcts.playout._shared_dice import SharedDice
from qmcts.playout._simulator import Simulator
from qmcts.search._decision import decide
from qmcts.search._limits import Limits
from qmcts.search._plan import Plan, plan_for
from qmcts.search._player import Player
from qmcts.search._result import Analysis, Arm
from qmcts.search._root_rules import MostVisited, RootRule
from qmcts.search._search import Search

# The size of a first look at a move. These count work and not time, so a review repeats exactly.
# They keep 40 moves of chess well under 30 s, as benchmarks/review_accuracy.py measures.
_DEEP_NODES, _TREE_NODES, _ROLLOUT_WORK = 135_000, 20_000, 1 << 22
_FEWEST_DEEP = 5000  # With fewer nodes, alpha-beta can overlook a mate in one.
_SOLVER_NODES, _SOLVER_SECONDS = 40_000_000, 8  # the most for a move, and about how long they take
# Where a solver follows, the tree only orders the moves, and finds the quickest wins.
_ORDERING_SHARE = 0.2
# Suspect moves get a second look, and inaccuracies a third. In first looks, these are the most that
# each round takes for a move of the game, and the most that one look takes.
_SECOND_LOOKS, _THIRD_LOOKS, _LONGEST_LOOK = 1.5, 0.75, 6
_SUSPECT_SHARE = 0.5  # of an inaccuracy's loss
_PAIR_SHARE = 2  # The most that two moves may take to reach the depth of a look, in looks.
_ROLLOUT_CALLS = 10_000  # Playouts are as long as a classical player's with this budget.
_MEGABYTES = 128


class Turn(NamedTuple):
    position: Any
    move: str


@dataclass(frozen=True)
class _WithoutSelector(Plan[P]):
    @cached_property
    def rule(self) -> RootRule:
        return RootRule() if self.search == "deep" else MostVisited()


class Valuer(Generic[P]):
    """It keeps its tables from move to move."""

    def __init__(
        self, game: Game[P], rng: np.random.Generator, effort: float, stop: Callable[[], bool]
    ) -> None:
        self._game, self._rng, self._effort, self._stop = game, rng, effort, stop
        self._kept: tuple[Plan[P], Search, Solver | None] | None = None

    def compare_all(self, turns: Sequence[Turn], end: P) -> list[Comparison]:
        """Moves in a row, which lead to `end`. The last goes first, so that each search finds in
        its table what came of the move. That is how a sacrifice shows itself to be sound.
        """
        end = self._without_history(end)
        if self._game.moves(end) and self._plan(end).search == "deep":
            self._analyse(end, Limits(nodes=round(self._effort * _DEEP_NODES)))
        found = {at: self._compare(*turns[at]) for at in reversed(range(len(turns)))}
        scale = scale_of(self._game)

        def look_again(least: float, most: float, looks_a_move: float) -> dict[int, Comparison]:
            places = [
                at for at, one in found.items() if least <= one.loss < most and not one.is_exact
            ]
            looks = min(looks_a_move * len(turns) / max(len(places), 1), _LONGEST_LOOK)
            return {at: self._compare(*turns[at], looks) for at in places}

        found |= look_again(_SUSPECT_SHARE * scale.inaccuracy, math.inf, _SECOND_LOOKS)
        # A small loss is often one search's noise, so a search with fresh tables may temper it.
        self._kept = None
        for at, fresh in look_again(scale.inaccuracy, scale.mistake, _THIRD_LOOKS).items():
            found[at] = found[at].tempered_by(fresh)
        return [found[at] for at in range(len(turns))]

    def outlook(self, position: P) -> float:
        """The value for the side to move."""
        if moves := self._game.moves(position):
            return self._compare(position, moves[0]).best.value
        return self._game.result(position) or 0.0

    def _compare(self, position: P, move: str, looks: float | None = None) -> Comparison:
        """A search takes any repetition for a draw, though players often repeat once. So it gets
        no history, and the rules say which moves really draw.
        """
        game, alone = self._game, self._without_history(position)
        if not game.moves(alone):  # The players went on where a draw could be claimed.
            is_won = game.result(game.play(position, move)) == 0
            played = Valued((move,), 1.0 if is_won else 0.5)
            return Comparison(played, played, is_exact=True)
        found = self._search(alone, move, looks)
        if alone is position:
            return found
        best, played = (self._by_the_rules(position, one) for one in (found.best, found.played))
        if best.value < 0.5 and (draws := self._draws(position, game.moves(alone))):
            best = Valued((draws[0],), 0.5)
        return Comparison.of(best, played, is_exact=found.is_exact)

    def _without_history(self, position: P) -> P:
        game = self._game
        has_history = game.has_history and not game._has_dice
        return game.parse_position(game.format_position(position)) if has_history else position

    def _draws(self, position: P, moves: Sequence[str]) -> list[str]:
        return [move for move in moves if self._game.result(self._game.play(position, move)) == 0.5]

    def _by_the_rules(self, position: P, valued: Valued) -> Valued:
        """A draw, if the move makes one, or lets an opponent who is behind make one."""
        game, move = self._game, valued.line[0]
        after = game.play(position, move)
        is_theirs = game.turn(after) != game.turn(position)
        if game.result(after) == 0.5 or (
            is_theirs and valued.value > 0.5 and self._draws(after, game.moves(after))
        ):
            return Valued((move,), 0.5, None if valued.points is None else 0)
        return valued

    def _search(self, position: P, move: str, looks: float | None) -> Comparison:
        plan, size = self._plan(position), (looks or 1) * self._effort
        if plan.search == "flat":
            return self._by_rollouts(plan, position, move, size)
        if plan.search == "deep":
            return self._at_one_depth(position, move, max(round(size * _DEEP_NODES), _FEWEST_DEEP))
        solver = self._tools(plan)[2]
        state, seconds = plan.playouts.encode(position), _SOLVER_SECONDS * self._effort
        if solver and looks is None:  # A second look would fail as the first did.
            ordering = self._analyse(position, Limits(nodes=_count(_ORDERING_SHARE * _TREE_NODES)))
            most_nodes = _count(size * _SOLVER_NODES) * solver.can_try(state, seconds)
            moves = SolvedMoves(solver, plan.playouts, state, most_nodes, self._stop)
            if solved := moves.compare(ordering, move):
                return solved
        return self._by_equal_trees(position, move, _count(size * _TREE_NODES))

    def _plan(self, position: P) -> Plan[P]:
        """Rollouts where the game vouches for its score, and else its search for a clock."""
        game = self._game
        plan = plan_for(game, position, Player("adaptive", calls=_ROLLOUT_CALLS))
        if plan.has_aids:
            return plan_for(game, position, Player("paired", calls=_ROLLOUT_CALLS))
        plan = plan_for(game, position, Player("lucb", "tree", time=1, memory=_MEGABYTES))
        player = plan.unclocked().player
        if plan.search == "window":
            player = replace(player, name="uct")
        return _WithoutSelector(game, player, plan.playouts)

    def _tools(self, plan: Plan[P]) -> tuple[Plan[P], Search, Solver | None]:
        if self._kept is None or self._kept[0] != plan:
            self._kept = plan, plan.new_search(), plan.playouts.make_solver()
        return self._kept

    def _analyse(
        self, position: P, limits: Limits, report: Callable[[Analysis], None] | None = None
    ) -> Analysis:
        plan, moves = self._plan(position), limits.moves or tuple(self._game.moves(position))
        limits = replace(limits, moves=moves, stop=self._stop)
        return decide(plan, self._tools(plan)[1], position, limits, self._rng, report).analysis

    def _at_one_depth(self, position: P, move: str, nodes: int) -> Comparison:
        """Alpha-beta only bounds most moves, so the two are searched again, with full windows."""
        whole = self._analyse(position, Limits(nodes=nodes))
        best, iterations = _chosen(whole), [whole]
        if best.move != move:
            pair = best.move, move
            limits = Limits(nodes=_PAIR_SHARE * nodes, depth=max(whole.depth or 1, 1), moves=pair)
            self._analyse(position, replace(limits, every_move=True), iterations.append)
        last = iterations[-1]
        return self._comparison(position, last, _arm(last, best.move), _arm(last, move))

    def _by_equal_trees(self, position: P, move: str, nodes: int) -> Comparison:
        """A tree neglects a move that it dislikes, so each of the two gets a tree of its own."""
        whole = self._analyse(position, Limits(nodes=nodes))
        arms = [_chosen(whole), _arm(whole, move)]
        if whole.move != move:
            arms = [
                _chosen(self._analyse(position, Limits(nodes=nodes, moves=(arm.move,))))
                if arm.stderr
                else arm
                for arm in arms
            ]
        return self._comparison(position, whole, *arms)

    def _comparison(self, position: P, analysis: Analysis, best: Arm, played: Arm) -> Comparison:
        as_score = self._plan(position).playouts.reward.expected_score

        def valued(arm: Arm) -> Valued:
            value = arm.p
            if arm.proof:
                value = ("loss", "draw", "win").index(arm.proof) / 2
            elif analysis.reward_kind is not RewardKind.TWO_SIDED:  # A draw is at one end.
                value = (1 + arm.p - analysis.draw) / 2
            elif as_score:
                value = as_score(arm.p)
            return Valued(arm.line or (arm.move,), value, arm.points)

        is_exact = all(
            arm.proof or (analysis.search == "tree" and not arm.stderr) for arm in (best, played)
        )
        return Comparison.of(valued(best), valued(played), is_exact=is_exact)

    def _by_rollouts(self, plan: Plan[P], position: P, move: str, size: float) -> Comparison:
        """As backgammon programs do: every move is played out on the same dice."""
        moves, playouts = self._game.moves(position), plan.playouts
        sources = flat_sources(
            playouts, playouts.encode(position), self._game.turn(position), moves
        )
        dice = SharedDice(Simulator(playouts, self._rng), sources)
        order = sorted(range(len(moves)), key=lambda place: moves[place] != move)
        means = dice.values(order, dice.games_within(_count(size * _ROLLOUT_WORK))).mean(axis=1)
        played, *_ = valued = [
            Valued((moves[place],), mean)
            for place, mean in zip(order, np.clip(means, 0, 1).tolist(), strict=True)
        ]
        return Comparison.of(max(valued, key=lambda one: one.value), played, is_exact=False)


def _count(size: float) -> int:
    return max(round(size), 1000)


def _arm(analysis: Analysis, move: str | None) -> Arm:
    return next(arm for arm in analysis.arms if arm.move == move)


def _chosen(analysis: Analysis) -> Arm:
    return _arm(analysis, analysis.move)
