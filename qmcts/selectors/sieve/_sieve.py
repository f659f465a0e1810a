"""The sieve selector: filter all arms at once against a leader, until no rival survives.

A survivor is measured alone. It takes the lead, or shows how sharp the next filter must be, or is
one of the last few and joins the *pool* of arms that are raced one by one. None of that is trusted:
the run ends only when an audit on fresh shots confirms it. docs/proofs/sieve.md has the proof.
"""

import math
from collections.abc import Callable
from functools import partial

import numpy as np

from qmcts.oracle._coherent import OutOfTimeError
from qmcts.oracle._filter import degree_for, design
from qmcts.oracle._filtering import FilterOracle
from qmcts.oracle._ledger import BudgetExceededError
from qmcts.oracle._oracle import Oracle
from qmcts.selectors._goal import RESOLUTION, Beliefs, Goal, Selection, unresolved_tie
from qmcts.selectors.adaptive._likelihood import RIGHT_ANGLE
from qmcts.selectors.sieve._claim import Claim, confirm
from qmcts.selectors.sieve._nest import Nest
from qmcts.selectors.sieve._posterior import Posterior
from qmcts.selectors.sieve._source import ShotSource

# These constants steer, and the guarantee does not rest on them. They were tuned on random bandits.
# The half-width of a credible interval, in standard deviations of the posterior.
_Z = 2.8
# The share of a gap that may stay unknown. Many survivors make filters costly, so it shrinks
# as the fourth root of their number.
_SLACK = 0.3
# A new filter's width is this share of the survivor's gap, and at least this share of `_scale`.
_WIDTH, _SHARPEN = 0.9, 0.4
# A *hunt* tries a filter whose edge is above the leader. Each is this many times lower than the
# last, down to that multiple of `_scale` while survivors tie with the leader, or else its square.
_HUNT_STEP = 4.0
_HUNT_FILTERS = 8  # the most copies of its filter that a hunt stacks
# A hunt that misses multiplies the cost by the step, so it looks longer than other searches.
_HUNT_PATIENCE = 1.5
# With this many survivors or fewer, racing them is cheaper than a sharper filter.
_FEW = 6.0
# But a survivor this share of the width under the edge is only a leak, and gets a filter.
_LEAKS_FROM = 0.7
# A race pauses to look for survivors once it has multiplied the calls by this.
_RACE_GROWTH = 8


def select(oracle: Oracle, goal: Goal, rng: np.random.Generator) -> Selection:
    sieve = _Sieve(oracle, goal, rng)
    try:
        return sieve.run()
    except BudgetExceededError:
        return Selection(sieve.best_guess(), "budget")
    except OutOfTimeError:
        return Selection(sieve.best_guess(), "time")


class _Sieve:
    def __init__(self, oracle: Oracle, goal: Goal, rng: np.random.Generator) -> None:
        self._oracle, self._goal, self._rng = oracle, goal, rng
        self._deepest = goal.max_depth or math.inf
        self._posteriors: dict[int, Posterior] = {}
        hinted = [angle for angle, _ in goal.hints]
        self._leader = int(np.argmax(hinted) if hinted else rng.integers(oracle.arms))
        self._nest = Nest(FilterOracle(oracle), self._source, oracle.arms).without(self._leader)
        # How much better in p than the leader an arm may be.
        self._margin = float(goal.epsilon or 0)
        # No arm is believed to be further than this above the leader.
        self._hunt_height = RIGHT_ANGLE
        # The least gap so far between a survivor and the leader, or a bound on it if they tied.
        self._scale = RIGHT_ANGLE
        goal.reveal(self._beliefs)

    def run(self) -> Selection:
        audits = 0
        while True:
            self._nest = self._nest.under(self._highest_edge())
            if not self._unbeatable() and (found := self._nest.draw(1 + audits)):
                self._handle_survivor(*found)
            elif self._race():
                audits += 1
                if self._audit(self._edge(), self._goal.delta / (audits * (audits + 1))):
                    break
        if self._margin and self._goal.epsilon is None:
            return unresolved_tie(self._leader)
        return Selection(self._leader, "confidence")

    def best_guess(self) -> int:
        measured = (arm for arm, posterior in self._posteriors.items() if posterior.spent)
        known = range(len(self._goal.hints)) or [*measured] or [self._leader]
        # Half a deviation under the mean, which favours the arms that are better measured.
        return max(known, key=lambda arm: self._posterior(arm).low(0.5))

    def _beliefs(self) -> Beliefs:
        """An arm that was never measured alone has no interval of its own."""
        posteriors = map(self._posteriors.get, range(self._oracle.arms))
        return Beliefs(
            [each.interval(self._goal.delta) if each else (0.0, 1.0) for each in posteriors]
        )

    def _handle_survivor(self, arm: int, survivors: float) -> None:
        """Measure a survivor, and let it lead, pool it, or add a filter that stops it."""
        again, least, leader = arm in self._posteriors, _SHARPEN * self._scale, self._leader
        self._duel(arm, least, _SLACK)
        self._race(_SLACK * least)
        if self._leader != leader or self._unbeatable():
            return
        gap = self._raised(self._lead.mean) - self._posterior(arm).mean
        few = survivors <= _FEW and self._nest.stages and gap < _LEAKS_FROM * self._nest.width
        if again or few or degree_for(max(gap, least)) > self._deepest:
            self._nest = self._nest.without(arm)
            return
        tied, scale = gap < least, max(gap, least)
        while survivors > _FEW and scale * _HUNT_STEP ** (1 if tied else 2) < self._hunt_height:
            if self._hunt(self._hunt_height / _HUNT_STEP):
                return
        self._scale = min(scale, self._scale)
        if not tied:
            self._duel(arm, scale, _SLACK / max(survivors, 1) ** 0.25)
        if self._leader == leader and not self._unbeatable():
            edge = self._raised(self._lead.low(_Z))
            added = design(edge, degree_for(_WIDTH * max(edge - self._posterior(arm).mean, least)))
            nest = self._nest.under(edge)
            self._nest = nest.then(added, self._deepest) or nest.without(arm)

    def _duel(self, arm: int, least: float, slack: float) -> None:
        """Measure `arm` and the leader to a share of their gap, or of `least` if that is more."""
        lead, other = self._lead, self._posterior(arm)
        while not self._unbeatable():
            allowed = slack * max(abs(self._raised(lead.mean) - other.mean), least) / _Z
            unproved = other.low(1) > lead.high(1) and other.low(_Z) <= lead.low(_Z)
            # The leader is measured twice as finely, since it sets the edge of every filter.
            if lead.std <= allowed and other.std <= 2 * allowed and not unproved:
                break
            (lead if 2 * lead.std > other.std and not unproved else other).refine()
        self._compare(arm)

    def _compare(self, arm: int) -> None:
        """Hand `arm` the lead if it looks better. If the two tie, allow a margin of RESOLUTION."""
        lead, other = self._lead, self._posterior(arm)
        ends = [posterior.high(z) for posterior in (lead, other) for z in (-_Z, _Z)]
        if _chance(max(ends)) - _chance(min(ends)) < RESOLUTION:
            self._margin = self._margin or RESOLUTION
        elif other.low(_Z) > lead.low(_Z) and other.low(1) > lead.high(1):
            rise = other.mean - lead.mean
            self._leader, self._nest = arm, self._nest.without(arm)
            self._hunt_height, self._scale = max(self._hunt_height, rise), max(self._scale, rise)
            self._margin = float(self._goal.epsilon or 0)

    def _hunt(self, height: float) -> bool:
        """Look for an arm `height` above the leader, which a crowd of its equals would hide."""
        self._hunt_height, leader = height, self._leader
        edge = min(self._lead.mean + height, RIGHT_ANGLE)
        if edge - self._lead.mean < height / 2:
            return False
        added, nest = design(edge, degree_for(edge - self._lead.mean)), self._nest
        for _ in range(_HUNT_FILTERS):
            longer = nest.then(added, self._deepest)
            if longer is None or (found := longer.draw(_HUNT_PATIENCE)) is None:
                break
            if found[0] in self._posteriors:
                self._posterior(found[0]).start_again(edge)
            self._duel(found[0], height, _SLACK)
            if self._leader != leader:
                # So that the next hunt tries this height again, above the new leader.
                self._hunt_height = max(self._hunt_height, _HUNT_STEP * height)
                return True
            nest = longer
        return False

    def _race(self, finest: float = 0.0) -> bool:
        """Measure the pool until each arm looks under the leader's edge, or is known to `finest`.

        False if it breaks off to look for a survivor: before a long race, or to drop a filter.
        """
        ledger = self._oracle.ledger
        pause = _RACE_GROWTH * ledger.calls
        while not self._unbeatable():
            if ledger.calls > pause or self._nest.edge > self._highest_edge():
                return False
            edge, rivals = self._raised(self._lead.low(_Z)), self._rivals()
            # No arm is left for good on a few shots, which may have shown only an alias.
            for posterior in rivals.values():
                while posterior.spent**2 < self._lead.spent:
                    posterior.refine()
            doubtful = {arm: each for arm, each in rivals.items() if each.high(_Z) > edge}
            posteriors = (self._lead, *doubtful.values())
            # The widest, and any nearly as wide, go first: two tied losers must not hide the best.
            widest = max(posterior.std for posterior in posteriors)
            if not doubtful or widest < finest:
                break
            for posterior in posteriors:
                if posterior.std > 0.7 * widest:
                    posterior.refine()
            for arm in doubtful:
                self._compare(arm)
        return True

    def _highest_edge(self) -> float:
        """A filter with a higher edge may be stopping arms that are better than the leader."""
        return self._raised(self._lead.low(_Z / 2))

    def _edge(self) -> float:
        """The angle to audit: over all other arms', and within the margin of the leader's."""
        if self._unbeatable():
            return RIGHT_ANGLE
        sure = self._raised(self._lead.low(_Z))
        between = [(posterior.high(_Z) + sure) / 2 for posterior in self._rivals().values()]
        return max(self._raised(0.0), self._nest.edge if self._nest.size else 0.0, *between)

    def _audit(self, edge: float, level: float) -> bool:
        """Confirm that no other arm reaches `edge`, and that the leader is within the margin of it.

        The first claim that fails ends the audit, and what it rested on is measured afresh.
        """
        # Each claim, with its arm or with the nest that is left if it fails.
        claims: list[tuple[Claim, Posterior | Nest]] = []
        if edge > self._raised(0.0):
            bound = math.asin(math.sqrt(max(_chance(edge) - self._margin, 0.0)))
            claims.append((self._lead.claim(bound, 0.0), self._lead))
        if edge < RIGHT_ANGLE or not self._margin:
            claims += [(each.claim(edge, RIGHT_ANGLE), each) for each in self._rivals().values()]
            claims += self._nest.claims()
        for claim, subject in sorted(claims, key=lambda pair: pair[0].price):
            if not confirm(claim, level):
                if isinstance(subject, Posterior):
                    subject.start_again(claim.bound)
                else:
                    self._nest = subject
                return False
        return True

    def _unbeatable(self) -> bool:
        return self._margin > 0 and self._raised(self._lead.low(_Z)) == RIGHT_ANGLE

    def _raised(self, angle: float) -> float:
        """The angle of an arm that is better by the margin."""
        return math.asin(math.sqrt(min(_chance(angle) + self._margin, 1.0)))

    @property
    def _lead(self) -> Posterior:
        return self._posterior(self._leader)

    def _rivals(self) -> dict[int, Posterior]:
        return {arm: self._posterior(arm) for arm in sorted(self._nest.pool - {self._leader})}

    def _posterior(self, arm: int) -> Posterior:
        if arm not in self._posteriors:
            hint = self._goal.hints[arm] if self._goal.hints else None
            source = self._source(partial(self._oracle.shoot, arm), 1)
            self._posteriors[arm] = Posterior(source, hint)
        return self._posteriors[arm]

    def _source(self, run: Callable[[int, int], int], calls: int) -> ShotSource:
        return ShotSource(run, calls, self._oracle.ledger, self._goal, self._rng)


def _chance(angle: float) -> float:
    return math.sin(min(max(angle, 0.0), RIGHT_ANGLE)) ** 2
