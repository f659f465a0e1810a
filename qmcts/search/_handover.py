"""Hand a search's arms to the player's selector, and say what its answer is worth."""

import math
from collections.abc import Sequence
from dataclasses import dataclass, replace
from statistics import NormalDist
from typing import Any, NamedTuple

import numpy as np

from qmcts._arrays import Floats
from qmcts._limits import MIN_EPSILON
from qmcts.game._reward import RewardKind
from qmcts.oracle._ledger import Ledger
from qmcts.oracle._oracle import Oracle, with_noise
from qmcts.playout._advantage import Frame
from qmcts.playout._arms import Arms, ArmSampler, ArmSource, Sampler
from qmcts.playout._sampled import SampledOracle
from qmcts.playout._shared_dice import SharedDice
from qmcts.playout._simulator import MOST_ROLLS
from qmcts.search._limits import Budget
from qmcts.search._player import Player
from qmcts.search._result import Arm, DecidedBy
from qmcts.search._search import Hint, Root, angle_of
from qmcts.selectors._goal import Goal
from qmcts.selectors._registry import WITH_PRIOR, find_selector

# The selector stops at this share of the clock's reserve, which leaves time to report.
_SELECTOR_SHARE = 0.9
# Where wins are rare, ε is this share of the chance of a win, or of `_RARE_CHANCE` if unmeasured.
_RELATIVE_EPSILON, _RARE_CHANCE = 0.05, 0.002
# A sample is too small for ε once its standard error passes this share of it.
_COARSEST_STDERR = 0.5
# The simulator's work should follow a budget, so it tries every roll only up to this many a call.
_ROLLS_A_CALL = 8
# A floor on a shot's likelihood, so that no single outcome rules an angle out.
_LEAST_CHANCE = 5e-7
# The prior on θ about a search's estimate, in its standard errors. It is Student's t with four
# degrees of freedom, since such an estimate is far out more often than a normal one.
_ERRORS = np.linspace(-8, 8, 257)
_LOG_PRIOR = -2.5 * np.log(4 + _ERRORS**2)


class Sampling(NamedTuple):
    """How well the simulator learns the arms' p, for a selector that has no tight budget."""

    share_of_epsilon: float
    """The standard error wanted, as a share of ε."""
    share_of_gap: float
    """Or as a share of the arm's gap to the best, if that is larger."""
    most_games: int
    """For each arm."""
    share_of_reserve: float
    """Sampling stops at this share of the clock's reserve. The rest is the selector's."""


class OfferedArms(NamedTuple):
    """The bandit that the selector was given, and the calls that the search took to make it."""

    sources: Sequence[ArmSource]
    arms: Arms
    search_calls: int
    frame: Frame | None = None
    """With aids, the `arms` are advantages in this frame."""


class Choice(NamedTuple):
    """What a rule at the root makes of a search's findings."""

    move: str
    decided_by: DecidedBy
    arms: Sequence[Arm]
    notes: Sequence[str] = ()
    epsilon: float | None = None
    intervals: tuple[tuple[float, float], ...] = ()
    offered: OfferedArms | None = None
    device: dict[str, Any] | None = None


@dataclass(frozen=True)
class Handover:
    """The player's selector, with what the search has left of the ledger and the clock."""

    player: Player
    root: Root[Any]
    budget: Budget

    def epsilon(self, most: float, best: float | None = None) -> float:
        """The player's ε, or one to suit the reward and the `best` p measured so far."""
        usual, kind = self.root.playouts.reward.epsilon, self.root.kind
        if self.player.epsilon is not None:
            return self.player.epsilon
        if kind is RewardKind.TWO_SIDED:
            return min(usual, most)
        chance = _RARE_CHANCE if best is None else abs(best - kind.draw)
        return min(max(_RELATIVE_EPSILON * chance, 10 * MIN_EPSILON), usual)

    def goal(self, epsilon: float, hints: Sequence[Hint] = ()) -> Goal:
        return Goal(
            delta=self.player.delta,
            epsilon=epsilon,
            max_depth=self.player.max_depth,
            hardness=self.player.hardness,
            hints=tuple(hints),
            out_of_time=lambda: self.budget.clock.is_up(_SELECTOR_SHARE),
            noise=self.player.noise,
        )

    def select(self, oracle: Oracle, moves: Sequence[str], goal: Goal) -> Choice:
        """Run the selector on an oracle whose arms are `moves`. The choice has no arms yet."""
        select = find_selector(self.player.name)
        selection = select(oracle, goal, self.root.simulator.rng)
        is_cut_short = selection.stopped_by in ("budget", "time", "misfit")
        warning = f"The selector ran out of {selection.stopped_by}: no guarantee."
        notes = [selection.note] if selection.note else [warning] * is_cut_short
        decided_by: DecidedBy = "limit" if is_cut_short else "selector"
        return Choice(
            moves[selection.arm], decided_by, (), notes, goal.epsilon, selection.intervals
        )

    def select_among(
        self,
        moves: Sequence[str],
        sources: Sequence[ArmSource],
        places: list[int],
        epsilon: float,
        sampling: Sampling,
        hints: Sequence[Hint] = (),
        *,
        decided_by: DecidedBy | None = None,
    ) -> Choice:
        """Sample every move's source, and choose among the moves at `places`: by the selector, or
        the first if the choice is already `decided_by` something else.
        """
        calls, goal = self.player.search_calls, self.goal(epsilon, hints)
        most_rolls = MOST_ROLLS if calls is None else min(MOST_ROLLS, _ROLLS_A_CALL * calls)
        sampler = ArmSampler(self.root.simulator, sources, most_rolls)
        if self.player.is_paired:
            spread = self.root.playouts.reward.spread
            prior = [(math.sin(angle) ** 2, (spread / max(e, 1e-6)) ** 2) for angle, e in hints]
            goal = replace(goal, hints=(), prior=tuple(prior))
        ledger = self.budget.ledger
        return self.select_on(sampler, ledger, moves, sources, places, goal, sampling, decided_by)

    def select_on(
        self,
        sampler: Sampler,
        ledger: Ledger,
        moves: Sequence[str],
        sources: Sequence[ArmSource],
        places: list[int],
        goal: Goal,
        sampling: Sampling,
        decided_by: DecidedBy | None = None,
    ) -> Choice:
        """`select_among`, where `sampler` learns the oracle's arms and `ledger` is charged."""
        simulator, calls, epsilon = self.root.simulator, self.player.search_calls, goal.epsilon or 0
        search_calls, offered = ledger.calls, [moves[place] for place in places]

        def wanted_stderr(means: Floats) -> Floats:
            wanted, gaps = np.ones(len(means)), means[places].max() - means[places]
            if goal.reference is not None:  # Only gaps are measured, so the best has its lead.
                gaps[gaps.argmin()] = np.partition(gaps, 1)[1]
            least = sampling.share_of_epsilon * epsilon
            wanted[places] = np.maximum(least, sampling.share_of_gap * gaps)
            return wanted

        def is_late() -> bool:
            return self.budget.clock.is_up(sampling.share_of_reserve)

        def sample_fully() -> None:
            sampler.refine(wanted_stderr, sampling.most_games, is_late)

        # Under a budget the first rough sample will do, until a measurement needs a finer one.
        is_full = calls is None and len(offered) > 1
        sample_fully() if is_full else sampler.start()
        choice, oracle = Choice(offered[0], decided_by or "limit", ()), None
        if not decided_by:
            oracle = SampledOracle(
                sampler,
                places,
                ledger,
                simulator.rng,
                noise=goal.noise,
                most_runs=lambda: 0 if is_full or is_late() else sampling.most_games,
                sample_fully=(lambda: None) if is_full else sample_fully,
            )
            if self.player.is_paired and self.player.aids != "off":
                dice = SharedDice(simulator, [sources[place] for place in places])
                oracle.together = dice.fresh()
            choice = self.select(oracle, offered, goal)
        every = sampler.arms(moves)
        means, stderr, notes = every.rewards.means[places], every.stderr[places], [*choice.notes]
        if oracle and not oracle.together:
            has_used_hints = goal.reference is not None and self.player.name in WITH_PRIOR
            hints = () if has_used_hints else goal.hints
            if hints and choice.decided_by == "limit" and not oracle.was_coherent:
                choice = choice._replace(move=offered[self._best_by_posterior(oracle, hints)])
            is_coarse = stderr > _COARSEST_STDERR * np.maximum(epsilon, means.max() - means)
            if is_coarse.any() and (is_full or oracle.was_coherent or oracle.is_coarse):
                notes.append(
                    f"The simulator's sample (standard error {stderr[is_coarse].max():.2g}) is too "
                    f"small for epsilon = {epsilon:.2g}: the guarantee holds for the sampled p "
                    "only."
                )
        arms = Arms(tuple(offered), every.rewards.of_arms(places), stderr)
        return choice._replace(
            arms=shown(every),
            notes=notes,
            intervals=widened(choice.intervals, means, stderr, self.player.delta),
            offered=OfferedArms([sources[place] for place in places], arms, search_calls),
        )

    def _best_by_posterior(self, oracle: SampledOracle, hints: Sequence[Hint]) -> int:
        """A selector that was cut short has proved nothing, so the search's evidence counts too:
        this is the arm with the highest posterior mean of θ, given the hints and all measurements.
        """
        spread, estimates = self.root.playouts.reward.spread, []
        for (angle, error), shots, (plays, total) in zip(
            hints, oracle.shots, oracle.pulls, strict=True
        ):
            angles = np.clip(angle + error * _ERRORS, 0, math.pi / 2)
            log_mass = _LOG_PRIOR.copy()
            if plays:
                log_mass -= plays * ((angles - angle_of(total / plays)) / spread) ** 2 / 2
            for depth, count, ones in shots:
                chances = with_noise(np.sin(depth * angles) ** 2, oracle.noise, depth)
                chances = np.clip(chances, _LEAST_CHANCE, 1 - _LEAST_CHANCE)
                log_mass += ones * np.log(chances) + (count - ones) * np.log1p(-chances)
            mass = np.exp(log_mass - log_mass.max())
            estimates.append(mass @ angles / mass.sum())
        return int(np.argmax(estimates))


def shown(arms: Arms) -> list[Arm]:
    figures = zip(arms.moves, arms.rewards.means.tolist(), arms.stderr.tolist(), strict=True)
    return [Arm(move, p, stderr, line=(move,)) for move, p, stderr in figures]


def widened(
    intervals: Sequence[tuple[float, float]], means: Floats, stderr: Floats, delta: float
) -> tuple[tuple[float, float], ...]:
    """Intervals for the greatest sampled means, made to hold the true ones.

    Locate may miss with chance δ/2, which leaves δ/2 for some arm's sample to be far out.
    """
    if not intervals:
        return ()
    errors = -NormalDist().inv_cdf(max(delta / (4 * len(means)), 1e-300)) * stderr
    ranked, least, most = (np.sort(p)[::-1] for p in (means, means - errors, means + errors))
    return tuple(
        _rounded_outward(low + least[k] - ranked[k], high + most[k] - ranked[k])
        for k, (low, high) in enumerate(intervals)
    )


def _rounded_outward(low: float, high: float) -> tuple[float, float]:
    """To the second digit of the width."""
    scale = 10 ** (1 - math.floor(math.log10(max(high - low, 1e-12))))
    return max(0.0, math.floor(low * scale) / scale), min(1.0, math.ceil(high * scale) / scale)
