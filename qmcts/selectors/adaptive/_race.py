"""The adaptive selector: Grover shots at a leader and its rivals, stopped by a martingale test.

docs/proofs/adaptive.md gives the method and proves the guarantee, which does not rest on steering.
The constants that steer were tuned on random bandits and on other Connect Four positions than the
benchmark's, and the cost is flat around them.
"""

import math

import numpy as np
from numpy.typing import NDArray

from qmcts._arrays import Floats, Ints
from qmcts.compiling._jit import compiled
from qmcts.oracle._oracle import Oracle
from qmcts.selectors._goal import RESOLUTION, Beliefs, Goal, Selection, unresolved_tie
from qmcts.selectors.adaptive import _spending
from qmcts.selectors.adaptive._evidence import (
    LEADER_RESERVE,
    RIVAL_RESERVE,
    least_evidence,
    log_wealth,
    raised_edges,
)
from qmcts.selectors.adaptive._likelihood import MASS, MID, KnownAngle, Likelihood
from qmcts.selectors.adaptive._steering import best_depth, upset_weights

# The share of δ that pays for dropping cells.
_DROP_SHARE = 0.05
# A shot's depth as a share of its arm's calls: deeper shots add more aliases (distant angles
# that give the same outcomes) than they rule out.
_DEPTH_SHARE = 0.3
# With more cells than this, aliases are piling up, and the depth is held back until they clear.
_MANY_CELLS = 120
# A shot at the leader counts for more, since its evidence also serves against the other rivals.
_LEADER_WEIGHT = 1.4
# Neither arm of a duel may starve: the leader's calls stay within these multiples of the rival's.
_LEAST_LEAD, _MOST_LEAD = 0.4, 6.0
# Likely rivals get more turns, but never all: the best arm may be behind two tied losers.
_PRIORITY_EXPONENT = 0.75
# Shallow shots come in batches of this share of the arm's calls: fewer tests, little overshoot.
_BATCH_SHARE = 1 / 64
# Under noise γ, the best depth is from 0.5/γ (middling p) to 1.4/γ (rare wins): try none past 2/γ.
_COHERENCE_TIMES = 2.0
OPEN, MATCHED, ELIMINATED = range(3)
# To save time, the test waits until an upset (the rival being better) is less likely than this.
_TEST_BELOW = 0.05
# From then on, shots aim at angles with little evidence against them, by wealth ** -this.
_WEALTH_EXPONENT = 1.5
# Under a budget, an arm is in doubt until it is misplaced with less than this chance.
_SETTLED = 0.002
_MOST_PLANNED = 10**15  # calls, so that they fit a compiled integer


def select(oracle: Oracle, goal: Goal, rng: np.random.Generator) -> Selection:
    is_budgeted = goal.reference is not None and oracle.ledger.remaining is not None
    return (_BudgetedRace if is_budgeted else _Race)(oracle, goal, rng).run()


class _Race:
    def __init__(self, oracle: Oracle, goal: Goal, rng: np.random.Generator) -> None:
        self._oracle, self._goal, self._rng = oracle, goal, rng
        count = oracle.arms
        hints = goal.hints or (None,) * count
        drop_ratio = _DROP_SHARE * goal.delta / count
        is_fine = isinstance(self, _BudgetedRace)
        self._arms = [Likelihood(drop_ratio, hint, goal.noise, is_fine=is_fine) for hint in hints]
        if goal.reference is not None:
            self._arms[goal.reference] = KnownAngle(math.pi / 4)
        stake = (1 - LEADER_RESERVE) / max(count - 1, 1)
        threshold = -math.log((1 - _DROP_SHARE) * goal.delta)
        self._terms = (float(goal.epsilon or 0), stake, threshold)
        self._decay = -math.log1p(-goal.noise)
        self._deepest = goal.max_depth or math.inf
        if goal.noise:
            self._deepest = min(self._deepest, 1 + _COHERENCE_TIMES / self._decay)
        # The leader that each arm was shown to be at most epsilon better than.
        self._matched_by = np.full(count, -1)
        # An arm's posterior mean once it has given a 1. Until then 0, or its hint.
        # An eliminated arm has minus infinity.
        self._score = np.array([0.0 if hint is None else hint[0] for hint in hints])
        self._only_ones = np.zeros(count, dtype=np.bool_)
        # The next rival is the one with the least. Unlikely winners have their calls scaled up.
        self._weighted_calls = np.zeros(count)
        goal.reveal(lambda: Beliefs([arm.interval(goal.delta) for arm in self._arms]))

    def run(self) -> Selection:
        ledger = self._oracle.ledger
        while True:
            leader, rival = _next_pair(
                self._score, self._only_ones, self._matched_by, self._weighted_calls
            )
            if rival < 0:
                tied = self._goal.epsilon is None and (self._score > -math.inf).sum() > 1
                return unresolved_tie(leader) if tied else Selection(leader, "confidence")
            remaining = ledger.remaining
            if remaining == 0:
                return Selection(leader, "budget")
            if self._goal.out_of_time():
                return Selection(leader, "time")
            self._duel(leader, rival, math.inf if remaining is None else remaining)

    def _duel(self, leader: int, rival: int, remaining: float) -> None:
        """Settle the pair if the evidence allows, or else shoot at one of the two."""
        lead, other = self._arms[leader], self._arms[rival]
        reference = self._goal.reference
        reserve = 1.0 if rival == reference else RIVAL_RESERVE  # A known angle is not bet on.
        verdict, by_lead, by_rival, chance = judge(
            lead.cells, lead.width, other.cells, other.width, reserve, *self._terms
        )
        if verdict == ELIMINATED:
            self._score[rival], self._only_ones[rival] = -math.inf, False
        elif verdict == MATCHED:
            self._matched_by[rival] = leader
        else:
            plans = []
            may_lead = lead.calls < _MOST_LEAD * other.calls or lead.calls == 0
            may_other = lead.calls > _LEAST_LEAD * other.calls
            if reference in (leader, rival):
                may_lead, may_other = rival == reference, leader == reference
            if may_lead:
                depth, rate = self._plan(lead, by_lead, chance, remaining)
                plans.append((rate * _LEADER_WEIGHT, leader, depth))
            if may_other:
                depth, rate = self._plan(other, by_rival, chance, remaining)
                plans.append((rate, rival, depth))
            _, arm, depth = max(plans)
            self._shoot(arm, depth, remaining)
            calls = lead.calls if rival == reference else other.calls
            self._weighted_calls[rival] = calls * (1 - math.log(chance)) ** _PRIORITY_EXPONENT

    def _plan(
        self, arm: Likelihood, upset: Floats, chance: float, remaining: float
    ) -> tuple[int, float]:
        # While every outcome is the same, θ looks close to an end, where nothing aliases yet.
        share = _DEPTH_SHARE if arm.ones and arm.zeros else 1.0
        if len(upset) > _MANY_CELLS:
            share *= (_MANY_CELLS / len(upset)) ** 2
        deepest = int(min(3 + share * arm.calls, self._deepest, remaining))  # 3: one iteration
        return best_depth(arm.cells, upset, chance, deepest, self._rng.random(), self._decay)

    def _shoot(self, index: int, depth: int, remaining: float) -> None:
        arm = self._arms[index]
        shots = int(_BATCH_SHARE * arm.calls / depth) or 1
        if shots * depth > remaining:
            shots = int(remaining // depth)
        arm.observe(depth, shots, self._oracle.shoot(index, depth, shots))
        hinted = bool(self._goal.hints)
        self._score[index] = arm.mean if arm.ones or hinted else 0.0
        self._only_ones[index] = not arm.zeros and not hinted


class _BudgetedRace(_Race):
    """While the choice is in doubt, each shot lowers the expected regret. Then it is proved."""

    def _duel(self, leader: int, rival: int, remaining: float) -> None:
        calls = int(min(remaining, _MOST_PLANNED))
        limits = calls, int(min(self._deepest, calls)), self._decay, _spending.INFORMATION_WEIGHT
        runner_up, shots = np.partition(self._score, -2)[-2], []
        for arm in np.flatnonzero(self._score > -math.inf).tolist():
            if arm != self._goal.reference:
                mark = runner_up if arm == leader else self._score[leader]
                cells = self._arms[arm].cells
                depth, rate, doubt = _spending.best_shot(cells, mark, self._terms[0], *limits)
                shots += [(rate, arm, depth)] * (doubt > _SETTLED)
        if shots:
            self._shoot(*max(shots)[1:], remaining)
        else:
            super()._duel(leader, rival, remaining)


@compiled
def _next_pair(
    score: Floats, only_ones: NDArray[np.bool_], matched_by: Ints, weighted_calls: Floats
) -> tuple[int, int]:
    """The leader, and the open rival whose turn it is, or -1 if none is left."""
    leader = 0
    for arm in range(len(score)):
        if score[arm] > score[leader]:
            leader = arm
    if only_ones[leader]:
        # Arms that never gave a 0 differ only in how often they were tried.
        leader = 0
        while not only_ones[leader]:
            leader += 1
    rival = -1
    for arm in range(len(score)):
        is_open = arm != leader and score[arm] > -math.inf and matched_by[arm] != leader
        if is_open and (rival < 0 or weighted_calls[arm] < weighted_calls[rival]):
            rival = arm
    return leader, rival


@compiled
def judge(
    lead: Floats,
    lead_width: float,
    rival: Floats,
    width: float,
    reserve: float,
    epsilon: float,
    stake: float,
    threshold: float,
) -> tuple[int, Floats, Floats, float]:
    """The test's verdict on the rival; where an upset would lie in each arm's cells; its chance."""
    edges = raised_edges(lead, lead_width, epsilon)
    by_lead, by_rival, chance = upset_weights(
        edges, lead[MASS], lead_width, rival[MID], rival[MASS], width
    )
    resolved = max(lead_width, width) < RESOLUTION / 16  # cells fine enough to test a tie
    if chance < _TEST_BELOW or resolved:
        lead_lines = log_wealth(lead, lead_width, True, LEADER_RESERVE, stake)
        lines = log_wealth(rival, width, False, reserve, 1 - reserve)
        level = raised_edges(lead, lead_width, 0.0)
        if least_evidence(level, lead_lines, lead_width, rival, lines, width) >= threshold:
            return ELIMINATED, by_lead, by_rival, chance
        if epsilon > 0 or resolved:
            raised = edges if epsilon > 0 else raised_edges(lead, lead_width, RESOLUTION)
            if least_evidence(raised, lead_lines, lead_width, rival, lines, width) >= threshold:
                return MATCHED, by_lead, by_rival, chance
        # Aim at the angles that hold up the test, which are not quite the likeliest ones.
        of_lead = np.exp(-_WEALTH_EXPONENT * lead_lines[0])
        of_rival = np.exp(-_WEALTH_EXPONENT * lines[0])
        by_lead, by_rival, _ = upset_weights(
            edges, of_lead, lead_width, rival[MID], of_rival, width
        )
    return OPEN, by_lead, by_rival, max(chance, 1e-30)  # the race takes its logarithm
