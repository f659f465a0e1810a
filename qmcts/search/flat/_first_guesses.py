"""What a flat choice with aids settles before its selector runs: the cut, the prior, and the
reference move and range of the oracle of advantages. Every game that this takes is counted.
"""

import math
from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from qmcts._limits import MIN_EPSILON
from qmcts.game._game import Playouts
from qmcts.oracle._ledger import Ledger
from qmcts.playout._advantage import CALLS_A_RUN, Frame
from qmcts.playout._arms import ArmSource
from qmcts.playout._shared_dice import SharedDice
from qmcts.playout._simulator import Simulator
from qmcts.search._player import Player
from qmcts.search._search import Hint, angle_of
from qmcts.selectors._goal import Goal
from qmcts.selectors.classical._standings import Standings

# benchmarks/ur_tune.py tries these five. The loss is flat around them.
# The cut grows with the doublings of the plays past this many. Grover shots make a budget worth
# (calls / BREAK_EVEN) ** 1/2 times as many.
FEWEST_PLAYS, BREAK_EVEN = 10, 50
PRIOR_PLAYS_A_PLY = 0.75
"""A score is about as far out as one ply of a playout moves it, so this is what it is worth."""
FIRST_ROUNDS = 1.0
"""The rounds of first guesses, over the root of the budget."""
CLIP = 1.25
"""In standard deviations, at 1,000 calls. It grows with the budget, as the bias must shrink."""

# With no budget a selector goes on until it is sure, so it pays to clip little.
_CLIP_A_TENFOLD, WIDEST_CLIP = 0.3, 3.0
_FEWEST_ROUNDS, _MOST_ROUNDS = 2, 64
_UNTUNED_PRIOR_PLAYS = 4.0  # Nothing says that the score is any good.
_FEWEST_PLIES, _LEAST_DEVIATION = 4, 0.01
_CALLS_AT_EPSILON = 30  # over ε: what a run with no budget is taken to spend on a close choice


def cut_for(playouts: Playouts[Any], player: Player) -> int | None:
    """Longer playouts have less bias and more noise, so more calls buy more plies."""
    if (plies := playouts.tuning.cut) is None:
        return None
    calls = player.search_calls
    if calls is None:
        plays = (_CALLS_AT_EPSILON / (player.epsilon or playouts.reward.epsilon)) ** 1.5
        plays /= math.sqrt(BREAK_EVEN)
    else:
        depth = player.deepest_shot or math.inf
        plays = calls * max(min(math.sqrt(calls / BREAK_EVEN), depth / 10), 1)
    return max(round(plies * math.log2(max(plays / FEWEST_PLAYS, 1))), _FEWEST_PLIES)


def prior_of(
    simulator: Simulator[Any], sources: Sequence[ArmSource], ledger: Ledger
) -> tuple[tuple[float, float], ...]:
    """The game's own score of each move, at a call each, and the plays that it is worth."""
    playouts = simulator.playouts
    if (guessing := playouts._guessing) is None or not ledger.affords(len(sources)):
        return ()
    ledger.charge(len(sources))
    dice = SharedDice(Simulator(guessing, simulator.rng), sources)
    plays = _UNTUNED_PRIOR_PLAYS
    if playouts.tuning.cut is not None and playouts.horizon is not None:
        plays = PRIOR_PLAYS_A_PLY * playouts.horizon
    return tuple((float(guess), plays) for [guess] in dice.values(range(len(sources)), 1))


@dataclass(frozen=True)
class FirstGuesses:
    frame: Frame
    hints: tuple[Hint, ...]
    slope: float
    """A small advantage raises its coin's p by this many times itself."""

    def on_coins(self, goal: Goal) -> Goal:
        """A goal for the moves' p, as one for the oracle of advantages."""
        return replace(
            goal,
            epsilon=goal.epsilon and min(max(goal.epsilon * self.slope, MIN_EPSILON), 1.0),
            max_depth=goal.max_depth and max(goal.max_depth // CALLS_A_RUN, 1),
            hardness=goal.hardness and max(goal.hardness / self.slope**2, len(self.hints) - 1),
            noise=1 - (1 - goal.noise) ** CALLS_A_RUN,
            hints=self.hints,
            reference=self.frame.reference,
        )

    def in_p(self, interval: tuple[float, float], reference: float) -> tuple[float, float]:
        """An interval for a coin's p as one for its move's, given the reference move's p."""
        low, high = (min(max(reference + (end - 0.5) / self.slope, 0.0), 1.0) for end in interval)
        return low, high


def first_guesses(dice: SharedDice, ledger: Ledger, calls: int | None) -> FirstGuesses:
    """For a budget of `calls`, or none."""
    arms = np.arange(len(dice.sources))
    standings = Standings(len(arms), prior_of(dice.simulator, dice.sources, ledger))
    rounds, deviations = _MOST_ROUNDS, WIDEST_CLIP
    if calls is not None:
        rounds = min(round(FIRST_ROUNDS * math.sqrt(calls)), calls // (3 * len(arms)), rounds)
        deviations = CLIP + _CLIP_A_TENFOLD * math.log10(max(calls, 1) / 1000)
    deviation = dice.simulator.playouts.reward.spread
    if rounds >= _FEWEST_ROUNDS and ledger.affords(rounds * len(arms)):
        ledger.charge(rounds * len(arms))
        order = np.argsort(-standings.means, kind="stable")
        values = dice.values(order.tolist(), rounds)
        standings.observe(order, rounds, values.sum(axis=1))
        # The range should suit the closest rivals, whose games may differ least.
        gaps = values - values[standings.means[order].argmax()]
        variance = gaps.var(axis=1, ddof=1).sum() / (len(arms) - 1)
        deviation = max(math.sqrt(variance), _LEAST_DEVIATION)
    reference = int(standings.means.argmax())
    clip = min(math.ceil(min(deviations, WIDEST_CLIP) * deviation / dice.step), dice.top)
    reach = clip * dice.step
    slope = math.erf(reach / deviation / math.sqrt(2)) / (2 * reach)
    chances = np.clip(0.5 + slope * (standings.means - standings.means[reference]), 0.05, 0.5)
    errors = slope * standings.errors(reference, deviation**2)
    hints = tuple(zip(map(angle_of, chances), errors.tolist(), strict=True))
    return FirstGuesses(Frame(reference, clip), hints, slope)
