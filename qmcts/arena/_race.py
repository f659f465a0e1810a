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
from qmcts.arena._recording import Run, record_run
from qmcts.oracle._oracle import Rewards
from qmcts.playout._arms import Arms
from qmcts.search._decision import Decision
from qmcts.selectors._goal import Goal
from qmcts.selectors._registry import QUANTUM

CONTENDERS = tuple(sorted(QUANTUM, key=lambda name: name != "adaptive"))
"""Every quantum selector. The first, on which a race gives its verdict, needs the fewest calls."""
RIVALS = ("track", "lucb")
"""Both run, and whichever needs fewer calls stands for the classical side."""
SECONDS = 2.0
"""For each run, so that a whole race keeps nobody waiting long."""

_NO_RACE = {
    "proof": "The search proved its move, so there was nothing to race for.",
    "exact": "The search found every move's exact value, so there was nothing to race for.",
    "only-move": "There is only one move, so there is nothing to race for.",
}
_RIVALS_NOTE = (
    "The classical side's playouts are independent, and show it only their score. An algorithm "
    "that saw their moves, or shared dice among them, could need fewer."
)
# Scores with less than this share of a coin's variance make a race unfair.
_SMALL_SPREAD = 0.25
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
    """Whether the scores vary far less than coins, which the classical selectors cannot use."""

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
    arms, player = decision.offered.arms, decision.plan.player
    entropy = np.random.SeedSequence(checked_seed(seed)).entropy

    def run(name: str) -> Run:
        _rehearse(name)
        # A run does not depend on who else is in the race.
        dice = np.random.SeedSequence(entropy, spawn_key=[zlib.crc32(name.encode())])
        deadline = time.thread_time() + seconds
        with deferred_interrupt() as interrupted:
            goal = Goal(
                player.delta,
                analysis.epsilon,
                player.max_depth,
                out_of_time=lambda: interrupted() or stop() or time.thread_time() >= deadline,
                noise=player.noise,
            )
            return record_run(name, arms.rewards, goal, np.random.default_rng(dice))

    steady = _is_steady(arms.rewards)
    runs, notes = [], _notes(arms, analysis.epsilon, steady)
    for name in selectors:
        try:
            runs.append(run(name))
        except InputError as refusal:
            notes.append(f"{name} did not run: {refusal}.")
    classical = min(map(run, RIVALS), key=lambda one: (not one.finished, one.calls))
    return Race(
        verdict(runs[0], classical, steady) if runs else "Only the classical side could run.",
        arms.moves,
        tuple(arms.rewards.means.tolist()),
        player.delta,
        analysis.epsilon,
        tuple(runs),
        classical,
        tuple(notes),
        steady,
    )


@cache
def _rehearse(selector: str) -> None:
    """Compile all that a recorded run uses, so that no clock pays for it."""
    if selector in CONTENDERS + RIVALS:  # A user's own may count its runs, or need a budget to end.
        record_run(selector, Rewards.bernoulli([0.1, 0.9]), Goal(), np.random.default_rng(0))


def verdict(run: Run, rival: Run, steady: bool = False) -> str:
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
    if fewer is not run:
        return f"Quantum loses: {fact}"
    if steady:
        return f"No fair race: {fact} But it treats scores that hardly vary as coin flips."
    return f"Quantum wins: {fact}"


def _is_steady(rewards: Rewards) -> bool:
    means = rewards.means
    variances = rewards.weights @ rewards.values**2 - means**2
    return bool((variances < _SMALL_SPREAD * means * (1 - means) + 1e-12).all())


def _count(number: float) -> str:
    return f"{number:,.0f}" if number < 1e9 else f"{number:.1e}"


def _notes(arms: Arms, epsilon: float, steady: bool) -> list[str]:
    means, notes = arms.rewards.means, [_RIVALS_NOTE]
    if (stderr := arms.stderr.max()) > 0:
        notes.append(
            f"The simulator sampled each p (standard error up to {stderr:.2g}), and all runs "
            "take those p as the truth."
        )
    second, best = np.sort(means)[-2:]
    if best - second < epsilon:
        notes.append(f"The best moves are within ε = {epsilon:.2g}, so either is a right answer.")
    if steady:
        notes.append(
            "A classical playout shows its whole score. A selector that used how little these "
            "vary could need far fewer calls, perhaps fewer than any quantum one."
        )
    return notes
