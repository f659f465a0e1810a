"""A flat choice with the aids of backgammon programs: the same dice for every move, luck taken out,
playouts cut short, and the game's score as a prior.

`paired` plays such games one by one. Any other selector gets the oracle of advantages, whose
reference move and range are set from some first guesses, which are classical and counted.
"""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from qmcts._limits import MIN_EPSILON
from qmcts.oracle._ledger import WeightedLedger
from qmcts.oracle._oracle import Oracle
from qmcts.playout._advantage import CALLS_A_RUN, AdvantageSampler, Frame
from qmcts.playout._arms import flat_sources
from qmcts.playout._shared_dice import SharedDice
from qmcts.search._handover import Choice, Handover, OfferedArms, Sampling
from qmcts.search._result import Arm
from qmcts.search._search import Findings
from qmcts.search.flat._first_guesses import first_guesses, prior_of
from qmcts.search.flat._search import AmongAllMoves
from qmcts.selectors.paper._fixed_budget import plan_budget

# A budget is spent on gaps down to this over the calls, which is far finer than it can resolve.
_FINEST_GAP = 0.1
_SAMPLING_WORK = 1 << 29  # The kernel's most on one move's sample: a second or two.


class WithAids(AmongAllMoves):
    def choose(self, findings: Findings, handover: Handover) -> Choice:
        root, player, ledger = handover.root, handover.player, handover.budget.ledger
        moves = [one.move for one in findings.candidates]
        dice = SharedDice(root.simulator, flat_sources(root.playouts, root.state, root.side, moves))
        epsilon = handover.epsilon(most=_FINEST_GAP / max(player.search_calls or 0, 1))
        epsilon = max(epsilon, MIN_EPSILON)
        if len(moves) == 1:
            return _shown(Choice(moves[0], "only-move", ()), dice, moves, Frame(0, dice.top))
        if player.is_paired:
            oracle = _PlayedOnly(len(moves), ledger, root.simulator.rng)
            oracle.together = dice.fresh()
            goal = replace(
                handover.goal(epsilon), prior=prior_of(root.simulator, dice.sources, ledger)
            )
            choice = handover.select(oracle, moves, goal)
            return _shown(choice, dice, moves, Frame(moves.index(choice.move), dice.top))

        guesses = first_guesses(dice, ledger, player.search_calls)
        sampler = AdvantageSampler(dice, guesses.frame)
        goal = guesses.on_coins(handover.goal(epsilon))
        if player.name == "bestarm" and player.calls is not None:  # Refuse in the player's units.
            plan_budget(len(moves), player.calls, goal, ledger.calls, CALLS_A_RUN)
        choice = handover.select_on(
            sampler,
            WeightedLedger(ledger, CALLS_A_RUN),
            moves,
            dice.sources,
            list(range(len(moves))),
            goal,
            Sampling(
                share_of_epsilon=0.2,
                share_of_gap=0.2,
                most_games=sampler.games_within(_SAMPLING_WORK),
                share_of_reserve=0.7,
            ),
        )
        assert choice.offered is not None
        usual = player.epsilon or root.playouts.reward.epsilon
        means, stderr = sampler.in_p()
        reference, error = means[guesses.frame.reference], stderr[guesses.frame.reference]
        intervals = (guesses.in_p(ends, reference) for ends in choice.intervals)
        return choice._replace(
            arms=_arms(moves, sampler),
            notes=[*choice.notes, clipping_note(sampler, moves, usual)],
            epsilon=epsilon,
            # The reference's p is only sampled, so its error moves them all.
            intervals=tuple(
                (round(max(low - 3 * error, 0.0), 4), round(min(high + 3 * error, 1.0), 4))
                for low, high in intervals
            ),
            offered=choice.offered._replace(search_calls=0, frame=guesses.frame),
        )


def clipping_note(sampler: AdvantageSampler, moves: Sequence[str], epsilon: float) -> str:
    """The bias is that of the best rival, by its own p or by its coin's, whichever is larger."""
    reference = sampler.frame.reference
    is_rival = np.arange(len(moves)) != reference
    both = sampler.in_p()[0], sampler.summarise()[0].means
    bias = max(abs(sampler.bias(int(np.where(is_rival, p, -1).argmax()))) for p in both)
    warning = " That is over epsilon, so the move may be wrong: try aids=off." * (bias > epsilon)
    return (
        f"Each move was measured against {moves[reference]} on the same dice, at two calls a pair "
        f"of games. The selector's answer is for their differences clipped to "
        f"±{sampler.span / 2:.2g}, which biased the best rival by {bias:.4f}.{warning}"
    )


class _PlayedOnly(Oracle):
    """For `paired`, which needs no distribution behind its games."""

    def _shot_probability(self, arm: int, depth: int) -> float:
        raise NotImplementedError


def _shown(choice: Choice, dice: SharedDice, moves: Sequence[str], frame: Frame) -> Choice:
    """With a small sample of the simulator's own, for the moves' p."""
    sampler = AdvantageSampler(dice, frame)
    sampler.start()
    offered = OfferedArms(dice.sources, sampler.arms(moves), 0, frame)
    return choice._replace(arms=_arms(moves, sampler), offered=offered)


def _arms(moves: Sequence[str], sampler: AdvantageSampler) -> list[Arm]:
    figures = zip(moves, *(column.tolist() for column in sampler.in_p()), strict=True)
    return [Arm(move, p, stderr, line=(move,)) for move, p, stderr in figures]
