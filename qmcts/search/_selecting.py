"""Hand a search's arms to the player's selector, and say what its answer is worth."""

import math
from collections.abc import Sequence
from dataclasses import replace
from statistics import NormalDist
from typing import Any, NamedTuple, TypeAlias

import numpy as np

from qmcts._arrays import Floats
from qmcts._limits import MIN_EPSILON
from qmcts.oracle._oracle import Oracle, with_noise
from qmcts.oracle._rewards import Rewards
from qmcts.playout._arms import MOST_ROLLS, Arms, ArmSampler, ArmSource
from qmcts.playout._sampled import SampledOracle
from qmcts.search._decision import Decision, Offered
from qmcts.search._result import DecidedBy
from qmcts.selectors._goal import Goal
from qmcts.selectors._registry import find_selector

Hint: TypeAlias = tuple[float, float]
"""What a search's own measurements say of an arm's θ: an estimate, and its error."""

_SELECTOR_SHARE = 0.9
# Where wins are rare, ε is this share of the chance of a win.
_RELATIVE_EPSILON = 0.05
_RARE_CHANCE = 0.002
# A sample is too small for ε once its standard error passes this share of it.
_COARSEST_STDERR = 0.5
# Under a budget, a playout is run on every roll only if it has no more than this many a call.
_ROLLS_A_CALL = 8
# No one shot may rule an angle out.
_LEAST_CHANCE = 5e-7
_ERRORS = np.linspace(-8, 8, 257)
# A search's estimate has heavier tails than its error suggests.
_LOG_PRIOR = -2.5 * np.log(4 + _ERRORS**2)


class Sampling(NamedTuple):
    """How well the simulator learns the arms for a selector that has no tight budget."""

    of_epsilon: float
    """The standard error wanted, as a share of ε."""
    of_gap: float
    """Or of the arm's gap to the best, if that gives more."""
    most_games: int
    """For each arm."""
    share_of_reserve: float


class Choice(NamedTuple):
    place: int
    decided_by: DecidedBy
    arms: Arms
    details: dict[str, Any]


def usual_epsilon(decision: Decision[Any], most: float, best: float | None = None) -> float:
    """The player's ε, or one to suit the reward and the `best` p measured so far."""
    reward = decision.simulator.playouts.reward
    if decision.player.epsilon is not None:
        return decision.player.epsilon
    if reward.attacker is None:
        return min(reward.epsilon, most)
    chance = _RARE_CHANCE if best is None else abs(best - decision.draw)
    return min(max(_RELATIVE_EPSILON * chance, 10 * MIN_EPSILON), reward.epsilon)


def goal_for(decision: Decision[Any], epsilon: float) -> Goal:
    player = decision.player
    return Goal(
        delta=player.delta,
        epsilon=epsilon,
        max_depth=player.max_depth,
        hardness=player.hardness,
        out_of_time=lambda: decision.clock.is_past(_SELECTOR_SHARE),
        noise=player.noise,
    )


def run_selector(
    decision: Decision[Any], oracle: Oracle, arms: Arms, epsilon: float, hints: Sequence[Hint] = ()
) -> Choice:
    goal = replace(goal_for(decision, epsilon), hints=tuple(hints))
    selection = find_selector(decision.player.name)(oracle, goal, decision.simulator.rng)
    cut_short = selection.stopped_by in ("budget", "time")
    if selection.note:
        decision.notes.append(selection.note)
    elif cut_short:
        decision.notes.append(f"The selector ran out of {selection.stopped_by}: no guarantee.")
    details = {"epsilon": epsilon, "intervals": selection.intervals}
    return Choice(selection.arm, "limit" if cut_short else "selector", arms, details)


def select_among(
    decision: Decision[Any],
    moves: Sequence[str],
    sources: Sequence[ArmSource],
    offered: Sequence[int],
    epsilon: float,
    sampling: Sampling,
    hints: Sequence[Hint] = (),
    *,
    decided_by: DecidedBy | None = None,
) -> Choice:
    """Sample all the moves, and choose among the `offered`, unless that is already decided."""
    simulator, ledger, clock = decision.simulator, decision.ledger, decision.clock
    spent, budget = ledger.calls, decision.player.search_calls
    most_rolls = MOST_ROLLS if budget is None else min(MOST_ROLLS, _ROLLS_A_CALL * budget)
    sampler = ArmSampler(simulator, sources, most_rolls)
    is_offered = np.zeros(len(moves), dtype=bool)
    is_offered[list(offered)] = True

    def wanted_stderr(means: Floats) -> Floats:
        gaps = means[is_offered].max() - means
        wanted = np.maximum(sampling.of_epsilon * epsilon, sampling.of_gap * gaps)
        return np.where(is_offered, wanted, 1.0)

    def is_late() -> bool:
        return clock.is_past(sampling.share_of_reserve)

    def sample_fully() -> None:
        sampler.refine(wanted_stderr, sampling.most_games, is_late)

    # Under a budget the first rough sample will do, until a measurement asks for more.
    is_full = budget is None and len(offered) > 1
    sample_fully() if is_full else sampler.start()
    if decided_by:
        choice = Choice(offered[0], decided_by, sampler.arms(moves), {})
    else:
        oracle = SampledOracle(
            sampler,
            offered,
            ledger,
            simulator.rng,
            noise=decision.player.noise,
            most_runs=lambda: 0 if is_full or is_late() else sampling.most_games,
            sample_fully=(lambda: None) if is_full else sample_fully,
        )
        choice = run_selector(decision, oracle, sampler.arms(moves), epsilon, hints)
        arm, arms = choice.place, sampler.arms(moves)
        if hints and choice.decided_by == "limit" and not oracle.was_coherent:
            arm = _best_by_all_measurements(decision, oracle, hints)
        means, stderr = arms.rewards.means[list(offered)], arms.stderr[list(offered)]
        coarse = stderr > _COARSEST_STDERR * np.maximum(epsilon, means.max() - means)
        if coarse.any() and (is_full or oracle.was_coherent or oracle.is_coarse):
            decision.notes.append(
                f"The simulator's sample (standard error {stderr[coarse].max():.2g}) is too small "
                f"for epsilon = {epsilon:.2g}: the guarantee holds for the sampled p only."
            )
        intervals = widened(choice.details["intervals"], means, stderr, decision.player.delta)
        details = choice.details | {"intervals": intervals}
        choice = Choice(offered[arm], choice.decided_by, arms, details)
    places, rewards = list(offered), choice.arms.rewards
    own = Rewards(rewards.values, rewards.weights[places])
    own_arms = Arms(tuple(moves[i] for i in places), own, choice.arms.stderr[places])
    decision.offered = Offered([sources[i] for i in places], own_arms, spent)
    return choice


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


def _best_by_all_measurements(
    decision: Decision[Any], oracle: SampledOracle, hints: Sequence[Hint]
) -> int:
    """A selector that was cut short has proved nothing, so the search's evidence counts too."""
    spread = decision.simulator.playouts.reward.spread
    estimates = []
    for (angle, error), shots, (plays, total) in zip(
        hints, oracle.shots, oracle.pulls, strict=True
    ):
        angles = np.clip(angle + error * _ERRORS, 0, math.pi / 2)
        log_mass = _LOG_PRIOR.copy()
        if plays:
            seen = math.asin(math.sqrt(min(total / plays, 1.0)))
            log_mass -= plays * ((angles - seen) / spread) ** 2 / 2
        for depth, count, ones in shots:
            chances = with_noise(np.sin(depth * angles) ** 2, oracle.noise, depth)
            chances = np.clip(chances, _LEAST_CHANCE, 1 - _LEAST_CHANCE)
            log_mass += ones * np.log(chances) + (count - ones) * np.log1p(-chances)
        mass = np.exp(log_mass - log_mass.max())
        estimates.append(mass @ angles / mass.sum())
    return int(np.argmax(estimates))
