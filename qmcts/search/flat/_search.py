"""The paper's example: each move is an arm, whose oracle plays the move and then at random."""

from collections.abc import Iterator
from typing import Any

import numpy as np

from qmcts.playout._arms import Arms, flat_sources
from qmcts.playout._oracle import as_bandit, smallest_oracle
from qmcts.search._handover import Choice, Handover, OfferedArms, Sampling, shown
from qmcts.search._limits import Budget
from qmcts.search._root_rules import RootRule
from qmcts.search._search import Candidate, Findings, Root

# Shared among the moves. Connect Four's take under a second.
_MOST_GAMES = 1 << 25


class FlatSearch:
    """It looks at nothing, and leaves all to the rule."""

    def run(self, root: Root[Any], budget: Budget) -> Iterator[Findings]:
        candidates = [*map(Candidate.unsearched, root.moves)]
        yield Findings(candidates, lambda _: None, nodes=0, is_final=True)


class AmongAllMoves(RootRule):
    """The selector has every move, the whole clock and every call."""

    def reserve(self, seconds: float) -> float:
        return seconds

    def choose(self, findings: Findings, handover: Handover) -> Choice:
        root, epsilon = handover.root, handover.epsilon(most=1.0)
        moves = [one.move for one in findings.candidates]
        sources = flat_sources(root.playouts, root.state, root.side, moves)
        if handover.player.backend == "qsim":
            bandit = as_bandit(smallest_oracle(root.game, root.playouts, root.position, moves))
            arms = Arms(tuple(moves), bandit.rewards(), np.zeros(len(moves)))
            oracle = bandit.oracle(handover.budget.ledger, root.simulator.rng, "qsim")
            oracle.noise, choice = handover.player.noise, Choice(moves[0], "only-move", ())
            if len(moves) > 1:
                choice = handover.select(oracle, moves, handover.goal(epsilon))
            return choice._replace(arms=shown(arms), offered=OfferedArms(sources, arms, 0))
        return handover.select_among(
            moves,
            sources,
            list(range(len(moves))),
            epsilon,
            Sampling(
                share_of_epsilon=0.1,
                share_of_gap=0.0,
                most_games=_MOST_GAMES // len(moves),
                share_of_reserve=0.7,
            ),
            decided_by="only-move" if len(moves) == 1 else None,
        )
