"""The race: quantum selectors and the best classical one, each on the arms of one decision."""

import time
import zlib
from collections.abc import Callable, Sequence
from dataclasses import asdict, dataclass, replace
from functools import cache
from typing import Any

import numpy as np

from qmcts._deferring import deferred_interrupt
from qmcts._errors import InputError
from qmcts._limits import checked_seed, never
from qmcts.arena._recording import Run, Step, record_run
from qmcts.oracle._ledger import Ledger
from qmcts.oracle._oracle import Rewards
from qmcts.playout._advantage import CALLS_A_RUN, AdvantageSampler
from qmcts.playout._arms import Arms
from qmcts.playout._shared_dice import SharedDice, resampled_games
from qmcts.playout._simulator import Simulator
from qmcts.search._decision import Decision
from qmcts.search._handover import OfferedArms
from qmcts.search._plan import Plan
from qmcts.search.flat._aids import clipping_note, first_guesses
from qmcts.selectors._goal import Goal
from qmcts.selectors._registry import QUANTUM

CONTENDERS = tuple(sorted(QUANTUM, key=lambda name: name != "adaptive"))
"""Every quantum selector. The first, on which a race gives its verdict, needs the fewest calls."""
RIVALS = ("paired", "track", "lucb")
"""All run, and whichever needs fewer calls stands for the classical side."""
SECONDS = 2.0
"""For each run, so that a whole race keeps nobody waiting long."""

_NO_RACE = {
    "proof": "The search proved its move, so there was nothing to race for.",
    "exact": "The search found every move's exact value, so there was nothing to race for.",
    "only-move": "There is only one move, so there is nothing to race for.",
}
_RIVALS_NOTE = (
    "The classical side may give the moves the same dice, and take out any luck that the game can "
    "measure. An algorithm that learnt from the moves within its playouts could need fewer."
)
_EITHER_WAY = "paired ran with that clipping and without, and the cheaper run is shown."
_SMALL_SPREAD = 0.25  # of a coin's variance: scores with less are steady
# The simulator's sample of advantages: its standard error as a share of ε or a gap, and its work.
_SHARE_OF_EPSILON, _SAMPLING_WORK = 0.2, 1 << 27
# Calls vary by more than this ratio from seed to seed.
_TIE = 1.1


@dataclass(frozen=True)
class Race:
    """Where there was nothing to race for, `verdict` says why, and the rest is empty."""

    verdict: str
    """A sentence on the first of `runs` against `classical`."""
    moves: tuple[str, ...] = ()
    """The arms. A run's `arm`, and a step's, is a place in this list."""
    p: tuple[float, ...] = ()
    """The simulator's own, which no selector sees."""
    delta: float | None = None
    epsilon: float | None = None
    runs: tuple[Run, ...] = ()
    classical: Run | None = None
    notes: tuple[str, ...] = ()
    steady: bool = False
    """Whether the scores vary far less than coins, which only `paired` can use."""

    def as_dict(self) -> dict[str, Any]:
        """The field `race` of `qmcts analyse --race --json`."""
        return asdict(self)


def race_after(
    decision: Decision,
    selectors: Sequence[str] = ("adaptive",),
    *,
    seed: int | None = None,
    seconds: float = SECONDS,
    stop: Callable[[], bool] = never,
) -> Race:
    """The race on the arms that the decision's selector was offered.

    Every run starts from nothing, without the search's hints, and is cut off after `seconds`
    of the processor's time. The engine's own dice are left alone.
    """
    analysis = decision.analysis
    if analysis.move is None:
        return Race("The game is over, so there is nothing to race for.")
    if analysis.epsilon is None or decision.plan is None or decision.offered is None:
        return Race(_NO_RACE.get(analysis.decided_by, "No selector was offered a choice of moves."))
    player, entropy = decision.plan.player, np.random.SeedSequence(checked_seed(seed)).entropy

    def dice_for(name: str) -> np.random.Generator:
        """A run does not depend on who else is in the race."""
        key = [zlib.crc32(name.encode())]
        return np.random.default_rng(np.random.SeedSequence(entropy, spawn_key=key))

    kind = _AidedCourse if decision.plan.has_aids else _Course
    course = kind(decision.plan, decision.offered, analysis.epsilon, dice_for(""))

    def run(name: str) -> Run:
        _rehearse(name)
        deadline = time.thread_time() + seconds
        with deferred_interrupt() as interrupted:
            goal = Goal(
                player.delta,
                course.epsilon,
                player.max_depth,
                out_of_time=lambda: interrupted() or stop() or time.thread_time() >= deadline,
                noise=player.noise,
            )
            return course.run(name, goal, dice_for(name))

    arms = course.arms
    runs, notes = [], [*_notes(arms, course.epsilon), *course.notes]
    for name in selectors:
        try:
            runs.append(run(name))
        except InputError as refusal:
            notes.append(f"{name} did not run: {refusal}.")
    classical = min(map(run, course.rivals), key=_cost)
    return Race(
        verdict(runs[0], classical) if runs else "Only the classical side could run.",
        arms.moves,
        tuple(arms.rewards.means.tolist()),
        player.delta,
        course.epsilon,
        tuple(runs),
        classical,
        tuple(notes),
        _is_steady(arms.rewards),
    )


class _Course:
    """The arms of a race, as the decision's selector was offered them."""

    rivals: Sequence[str] = RIVALS
    notes: Sequence[str] = ()

    def __init__(
        self, plan: Plan[Any], offered: OfferedArms, epsilon: float, rng: np.random.Generator
    ) -> None:
        self.arms, self.epsilon, self._games = offered.arms, epsilon, None
        if plan.playouts.reward.attacker is None:  # A sample would miss rare wins.
            seed, means = int(rng.integers(2**63)), self.arms.rewards.means
            self._games = resampled_games(plan.playouts, offered.sources, seed, means)
            self._games.totals([0], 1)  # compiles its circuit, off the clock

    def run(self, name: str, goal: Goal, rng: np.random.Generator) -> Run:
        return record_run(name, self.arms.rewards, goal, rng, self._games)


class _AidedCourse(_Course):
    """A budget has a range and an ε of its own, so the race makes new first guesses without one."""

    rivals = ("paired",)

    def __init__(
        self, plan: Plan[Any], offered: OfferedArms, epsilon: float, rng: np.random.Generator
    ) -> None:
        dice = SharedDice(Simulator(plan.playouts, rng), offered.sources)
        self.epsilon, self._paid = plan.player.epsilon or plan.playouts.reward.epsilon, Ledger()
        self._guesses = first_guesses(dice, self._paid, None)
        sampler, finest = (
            AdvantageSampler(dice, self._guesses.frame),
            self.epsilon * self._guesses.slope,
        )
        sampler.refine(
            lambda p: _SHARE_OF_EPSILON * np.maximum(p.max() - p, finest),
            sampler.games_within(_SAMPLING_WORK),
            never,
        )
        self._coins, (means, stderr) = sampler.summarise()[0], sampler.in_p()
        self.arms = Arms(offered.arms.moves, Rewards.bernoulli(means), stderr)
        self._games = dice.resampled(means)
        self.notes = [clipping_note(sampler, self.arms.moves, self.epsilon), _EITHER_WAY]

    def run(self, name: str, goal: Goal, rng: np.random.Generator) -> Run:
        if name not in self.rivals:
            return self._on_coins(name, goal, rng, CALLS_A_RUN)
        # Classically the rivals of a round share the reference's game, so each arm is one call.
        clipped, whole = self._on_coins(name, goal, rng, 1), super().run(name, goal, rng)
        return min(clipped, whole, key=_cost)

    def _on_coins(self, name: str, goal: Goal, rng: np.random.Generator, weight: int) -> Run:
        guesses, paid = self._guesses, self._paid.calls
        run = record_run(name, self._coins, guesses.on_coins(goal), rng)
        level = float(self.arms.rewards.means[guesses.frame.reference])

        def depth(runs: int) -> int:
            return weight * runs if runs > 1 else 1

        steps = tuple(
            Step(
                paid + weight * step.calls,
                step.arm,
                depth(step.depth),
                tuple(guesses.in_p(ends, level) for ends in step.intervals),
            )
            for step in run.steps
        )
        calls = paid + weight * run.calls
        return replace(run, calls=calls, deepest=depth(run.deepest), steps=steps)


def _cost(run: Run) -> tuple[bool, int]:
    return not run.finished, run.calls


@cache
def _rehearse(selector: str) -> None:
    """Compile all that a recorded run uses, so that no clock pays for it."""
    if selector in CONTENDERS + RIVALS:  # A user's own may count its runs, or need a budget to end.
        record_run(selector, Rewards.bernoulli([0.1, 0.9]), Goal(), np.random.default_rng(0))


def verdict(run: Run, rival: Run) -> str:
    """Who needed fewer calls. A run that was cut off gives only a bound."""
    own, other = run.selector, f"the classical {rival.selector}"
    fewer, more = sorted((run, rival), key=lambda one: one.calls)
    if not fewer.finished:
        cut = own if fewer is run else other
        return f"There is no winner: {cut} was cut off after {_count(fewer.calls)} calls."
    ratio = more.calls / max(fewer.calls, 1)
    if ratio < _TIE and more.finished:
        return f"A tie: {own} and {other} needed about as many calls."
    winner, loser = (own, other) if fewer is run else (other, own)
    times = f"{ratio:.1f}" if ratio < 100 else _count(ratio)
    spent = "needed" if more.finished else "was cut off after"
    fact = f"{loser} {spent} {times} times the calls of {winner}."
    if not run.quantum:
        return fact
    return f"Quantum {'wins' if fewer is run else 'loses'}: {fact}"


def _is_steady(rewards: Rewards) -> bool:
    means = rewards.means
    variances = rewards.weights @ rewards.values**2 - means**2
    return bool((variances < _SMALL_SPREAD * means * (1 - means) + 1e-12).all())


def _count(number: float) -> str:
    return f"{number:,.0f}" if number < 1e9 else f"{number:.1e}"


def _notes(arms: Arms, epsilon: float) -> list[str]:
    means, notes = arms.rewards.means, [_RIVALS_NOTE]
    if (stderr := arms.stderr.max()) > 0:
        notes.append(
            f"The simulator sampled each p (standard error up to {stderr:.2g}), and all runs "
            "take those p as the truth."
        )
    second, best = np.sort(means)[-2:]
    if best - second < epsilon:
        notes.append(f"The best moves are within ε = {epsilon:.2g}, so either is a right answer.")
    return notes
