"""`adaptive` on a device: the same test, on bounds that allow for the measured noise, in batches.

docs/proofs/devices.md proves the guarantee.
"""

import math
from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from qmcts._arrays import Floats
from qmcts.oracle._batches import MOST_BATCHES, Batch, BatchOracle
from qmcts.selectors._goal import Goal, Selection
from qmcts.selectors.adaptive._evidence import (
    LEADER_RESERVE,
    RIVAL_RESERVE,
    least_evidence,
    log_wealth,
    raised_edges,
)
from qmcts.selectors.adaptive._steering import upset_weights
from qmcts.selectors.batched import _planning
from qmcts.selectors.batched._arm import ANGLES, DEEPEST, WIDTH, MeasuredArm
from qmcts.selectors.batched._measuring import CALIBRATION_RISK, Measurements

# A batch adds from this to that share of an arm's calls so far, by how much evidence is missing.
LEAST_GROWTH, MOST_GROWTH = 0.3, 0.6
LEAST_CALLS = 800  # of an arm in a batch, since a batch is a wait in a queue
# Before any shot the evidence is about minus this, so it grows in proportion from there.
_HANDICAP = 4.0
_LAST_BATCHES = 4  # These grow ever faster, since no more can follow.


class _Duel(NamedTuple):
    """A rival that is still open, and where in each arm's θ the test is weakest."""

    rival: int
    evidence: float
    by_lead: Floats
    by_rival: Floats


class BatchedRace:
    def __init__(self, oracle: BatchOracle, goal: Goal) -> None:
        self._oracle, self._goal = oracle, goal
        self.measurements = Measurements(oracle, goal.delta)
        self._arms = self.measurements.arms
        self._deepest = goal.max_depth or DEEPEST
        self._stake = (1 - LEADER_RESERVE) / max(len(self._arms) - 1, 1)
        self._threshold = -math.log((1 - CALIBRATION_RISK) * goal.delta)
        self._running = [*self._arms]
        self._matched: set[tuple[int, int]] = set()
        self._duels: list[_Duel] = []
        self._leader = self._running[0]

    def run(self) -> Selection:
        if len(self._arms) == 1:
            note = "Every arm has the same circuit, so they tie and no shot was needed."
            return Selection(self._leader, "confidence", note=note * (self._oracle.arms > 1))
        # Compiling may use up a short clock, and with no batch there would be no answer.
        while not (self._oracle.log.jobs and self._goal.out_of_time()):
            if not self.measurements.take(self._plan):
                return self.measurements.cut_short(self._leader)
            if self.measurements.misfit:
                return self.measurements.without_fit(self._best_at_depth_1())
            self._leader = max(self._running, key=lambda arm: self._arms[arm].angle)
            duels = [*self._open_duels()]
            self._duels = [duel for duel in duels if self._can_settle(duel.rival)]
            if not duels:
                return Selection(self._leader, "confidence")
            if not self._duels:
                note = "The best arms are too close for this device's noise, so no δ is claimed."
                return Selection(self._leader, "resolution", note=note)
        return Selection(self._leader, "time")

    def _best_at_depth_1(self) -> int:
        """These shots rest on the least of the model."""

        def share(number: int) -> float:
            plain = [c for c in self._arms[number].counts if (c.kind, c.depth) == ("shot", 1)]
            return (sum(c.ones for c in plain) + 1) / (sum(c.shots for c in plain) + 2)

        return max(self._arms, key=share)

    def _open_duels(self) -> Iterator[_Duel]:
        """Eliminate or match each rival that the evidence allows, and yield the others."""
        lead = self._arms[self._leader]
        lead_lines = log_wealth(lead.cells, WIDTH, True, LEADER_RESERVE, self._stake)
        for rival in [*self._running]:
            if rival == self._leader or (self._leader, rival) in self._matched:
                continue
            other = self._arms[rival]
            lines = log_wealth(other.cells, WIDTH, False, RIVAL_RESERVE, 1 - RIVAL_RESERVE)
            level, raised = (raised_edges(lead.cells, WIDTH, e) for e in (0.0, self._margin(other)))
            against, evidence = (
                least_evidence(edges, lead_lines, WIDTH, other.cells, lines, WIDTH)
                for edges in (level, raised)
            )
            if against >= self._threshold:
                self._running.remove(rival)
            elif evidence >= self._threshold:
                self._matched.add((self._leader, rival))
            else:
                # Aim at the angles that hold up the test, which are not quite the likeliest ones.
                of_lead, of_rival = np.exp(-lead_lines[0]), np.exp(-lines[0])
                by_lead, by_rival, _ = upset_weights(
                    raised, of_lead, WIDTH, ANGLES, of_rival, WIDTH
                )
                yield _Duel(rival, evidence, by_lead, by_rival)

    def _margin(self, rival: MeasuredArm) -> float:
        """A rival that is not better by the dice's spacing is not better at all.

        That is used on apparent ties alone, since the classical bound has no such knowledge.
        """
        spacing = self._oracle.spacing * (1 - 1e-9)
        gap = math.sin(self._arms[self._leader].angle) ** 2 - math.sin(rival.angle) ** 2
        return max(self._goal.epsilon or 0.0, spacing if gap < spacing / 2 else 0.0)

    def _can_settle(self, rival: int) -> bool:
        """Whether the two may be far enough apart for more shots to show it."""
        pair = lead, other = self._arms[self._leader], self._arms[rival]
        raised = math.asin(math.sqrt(min(math.sin(lead.angle) ** 2 + self._margin(other), 1)))
        room = raised - other.angle + 3 * (lead.spread + other.spread)
        return any(
            all(_planning.can_separate(arm, room * part, self._deepest) for arm, part in parts)
            for share in (0.5, 0.25, 0.75)
            for parts in [zip(pair, (share, 1 - share), strict=True)]
        )

    def _plan(self) -> Batch:
        if not self._duels:
            shapes = {number: arm.shape for number, arm in self._arms.items()}
            return _planning.first_batch(shapes, self._deepest, with_shots=True)
        hardest = min(self._duels, key=lambda duel: duel.evidence)
        aims = [(self._leader, hardest.evidence, hardest.by_lead)]
        aims += [(duel.rival, duel.evidence, duel.by_rival) for duel in self._duels]
        haste = 2 ** (max(len(self._oracle.log.jobs) + _LAST_BATCHES - MOST_BATCHES + 1, 0) / 2)
        wanted: list[_planning.Wanted] = []
        for number, evidence, upset in aims:
            arm = self._arms[number]
            lacking = (self._threshold + _HANDICAP) / max(evidence + _HANDICAP, 0.1) - 1
            growth = min(max(lacking, LEAST_GROWTH), MOST_GROWTH) * haste
            calls = max(growth * arm.spent("shot"), LEAST_CALLS)
            wanted += _planning.wanted_for(number, arm, upset + 1e-300, calls, self._deepest)
        return _planning.as_batch(wanted)
