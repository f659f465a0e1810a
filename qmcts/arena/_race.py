"""The race: quantum selectors and the best classical one, each on the arms of one decision."""

import time
import zlib
from collections.abc import Callable, Sequence
from dataclasses import asdict, dataclass
from functools import cache
from typing import Any

import numpy as np

from qmcts._deferring import deferred_interrupt
from qmcts._errors import InputError
from qmcts._limits import checked_seed, never
from qmcts.arena._course import RIVALS, AidedCourse, Course, run_cost
from qmcts.arena._perspective import QUICK_SECONDS, Perspective
from qmcts.arena._recording import Run, record_run
from qmcts.arena._results import in_words
from qmcts.oracle._oracle import Rewards
from qmcts.playout._arms import Arms
from qmcts.search._decision import Decision
from qmcts.selectors._goal import Goal
from qmcts.selectors._registry import QUANTUM
from qmcts.selectors._settings import warm_up

CONTENDERS = tuple(sorted(QUANTUM, key=lambda name: name != "adaptive"))
"""Every quantum selector. The first, on which a race gives its verdict, needs the fewest calls."""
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
_SMALL_SPREAD = 0.25  # of a coin's variance: scores with less are steady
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
    is_quick: bool = False,
) -> Race:
    """The race on the arms that the decision's selector was offered.

    Every run starts from nothing, without the search's hints, and is cut off after `seconds`
    of the processor's time. The engine's own dice are left alone. A quick race keeps no steps,
    and the simulator samples fewer games for it.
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

    kind = AidedCourse if decision.plan.has_aids else Course
    course = kind(decision.plan, decision.offered, analysis.epsilon, dice_for(""), is_quick)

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
    classical = min(map(run, course.rivals), key=run_cost)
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


def in_perspective(decision: Decision, *, seed: int | None = None) -> Perspective | None:
    """For a choice that `bestarm` made, and no other."""
    if not _is_bestarms(decision):
        return None
    race = race_after(decision, seed=seed, seconds=QUICK_SECONDS, is_quick=True)
    if race.classical is None or not race.runs:
        return None
    return Perspective(race.runs[0], race.classical, search_calls_beside(decision))


def search_calls_beside(decision: Decision) -> int:
    """What a perspective leaves out: the search, which every selector would need alike."""
    return decision.offered.search_calls if decision.offered and _is_bestarms(decision) else 0


def _is_bestarms(decision: Decision) -> bool:
    is_chosen = decision.analysis.decided_by == "selector"
    return is_chosen and decision.plan is not None and decision.plan.player.name == "bestarm"


@cache
def _rehearse(selector: str) -> None:
    """Compile all that a recorded run uses, so that no clock pays for it."""
    if selector in CONTENDERS + RIVALS:  # A user's own may count its runs, or need a budget to end.
        warm_up(selector)
        record_run(selector, Rewards.bernoulli([0.1, 0.9]), Goal(), np.random.default_rng(0))


def verdict(run: Run, rival: Run) -> str:
    """Who needed fewer calls. A run that was cut off gives only a bound."""
    own, other = run.selector, f"the classical {rival.selector}"
    fewer, more = sorted((run, rival), key=lambda one: one.calls)
    if not fewer.finished:
        cut = own if fewer is run else other
        return f"There is no winner: {cut} was cut off after {in_words(fewer.calls)} calls."
    ratio = more.calls / max(fewer.calls, 1)
    if ratio < _TIE and more.finished:
        return f"A tie: {own} and {other} needed about as many calls."
    winner, loser = (own, other) if fewer is run else (other, own)
    times = f"{ratio:.1f}" if ratio < 100 else in_words(ratio)
    spent = "needed" if more.finished else "was cut off after"
    fact = f"{loser} {spent} {times} times the calls of {winner}."
    if not run.quantum:
        return fact
    return f"Quantum {'wins' if fewer is run else 'loses'}: {fact}"


def _is_steady(rewards: Rewards) -> bool:
    means = rewards.means
    variances = rewards.weights @ rewards.values**2 - means**2
    return bool((variances < _SMALL_SPREAD * means * (1 - means) + 1e-12).all())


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
