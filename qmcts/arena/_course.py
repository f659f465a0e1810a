"""What a race is run on: the arms, and how each side gets at them."""

from collections.abc import Sequence
from dataclasses import replace
from typing import Any

import numpy as np

from qmcts._limits import never
from qmcts.arena._recording import Run, Step, record_run
from qmcts.oracle._ledger import Ledger
from qmcts.oracle._oracle import Rewards
from qmcts.playout._advantage import CALLS_A_RUN, AdvantageSampler
from qmcts.playout._arms import Arms
from qmcts.playout._shared_dice import SharedDice, resampled_games
from qmcts.playout._simulator import Simulator
from qmcts.search._handover import OfferedArms
from qmcts.search._plan import Plan
from qmcts.search.flat._aids import clipping_note
from qmcts.search.flat._first_guesses import first_guesses
from qmcts.selectors._goal import Goal

RIVALS = ("paired", "track", "lucb", "betting")
"""All run, and whichever needs fewer calls stands for the classical side."""

_EITHER_WAY = "paired ran with that clipping and without, and the cheaper run is shown."
# The simulator's sample of advantages: its standard error as a share of ε or a gap, and its work.
_SHARE_OF_EPSILON, _SAMPLING_WORK = 0.2, 1 << 27
_QUICK_SHARE = 1 / 16  # of those games, and of the ones that `paired` draws from, in a quick race


class Course:
    """The arms of a race, as the decision's selector was offered them."""

    rivals: Sequence[str] = RIVALS
    notes: Sequence[str] = ()

    def __init__(
        self,
        plan: Plan[Any],
        offered: OfferedArms,
        epsilon: float,
        rng: np.random.Generator,
        is_quick: bool,
    ) -> None:
        self.arms, self.epsilon, self._games = offered.arms, epsilon, None
        self._keeps_steps, share = not is_quick, _QUICK_SHARE if is_quick else 1.0
        if plan.playouts.reward.attacker is None:  # A sample would miss rare wins.
            seed, means = int(rng.integers(2**63)), self.arms.rewards.means
            self._games = resampled_games(plan.playouts, offered.sources, seed, means, share)
            self._games.totals([0], 1)  # compiles its circuit, off the clock

    def run(self, name: str, goal: Goal, rng: np.random.Generator) -> Run:
        return record_run(
            name, self.arms.rewards, goal, rng, self._games, keeps_steps=self._keeps_steps
        )


class AidedCourse(Course):
    """A budget has a range and an ε of its own, so the race makes new first guesses without one."""

    rivals = ("paired",)

    def __init__(
        self,
        plan: Plan[Any],
        offered: OfferedArms,
        epsilon: float,
        rng: np.random.Generator,
        is_quick: bool,
    ) -> None:
        self._keeps_steps, share = not is_quick, _QUICK_SHARE if is_quick else 1.0
        dice = SharedDice(Simulator(plan.playouts, rng), offered.sources)
        self.epsilon, self._paid = plan.player.epsilon or plan.playouts.reward.epsilon, Ledger()
        self._guesses = first_guesses(dice, self._paid, None)
        sampler = AdvantageSampler(dice, self._guesses.frame)
        finest = self.epsilon * self._guesses.slope
        sampler.refine(
            lambda p: _SHARE_OF_EPSILON * np.maximum(p.max() - p, finest),
            sampler.games_within(int(share * _SAMPLING_WORK)),
            never,
        )
        self._coins, (means, stderr) = sampler.summarise()[0], sampler.in_p()
        self.arms = Arms(offered.arms.moves, Rewards.bernoulli(means), stderr)
        self._games = dice.resampled(means, share)
        self.notes = [clipping_note(sampler, self.arms.moves, self.epsilon), _EITHER_WAY]

    def run(self, name: str, goal: Goal, rng: np.random.Generator) -> Run:
        if name not in self.rivals:
            return self._on_coins(name, goal, rng, CALLS_A_RUN)
        # Classically the rivals of a round share the reference's game, so each arm is one call.
        clipped, whole = self._on_coins(name, goal, rng, 1), super().run(name, goal, rng)
        return min(clipped, whole, key=run_cost)

    def _on_coins(self, name: str, goal: Goal, rng: np.random.Generator, weight: int) -> Run:
        guesses, paid = self._guesses, self._paid.calls
        run = record_run(
            name, self._coins, guesses.on_coins(goal), rng, keeps_steps=self._keeps_steps
        )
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


def run_cost(run: Run) -> tuple[bool, int]:
    return not run.finished, run.calls
