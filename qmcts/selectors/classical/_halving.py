"""Sequential halving (Karnin, Koren and Somekh 2013): spend a budget, dropping half each round.

Scores from earlier rounds are kept. δ and ε play no part.
"""

import numpy as np

from qmcts._errors import InputError
from qmcts.oracle._blind import MOST_DRAWS
from qmcts.oracle._oracle import Oracle
from qmcts.selectors._goal import Goal, Selection
from qmcts.selectors.classical._tally import Tally


def select(oracle: Oracle, goal: Goal, rng: np.random.Generator) -> Selection:
    if oracle.ledger.remaining is None:
        raise InputError("halving spends a fixed budget, so it needs a number of calls")
    budget = min(oracle.ledger.remaining, MOST_DRAWS)
    tally = Tally(oracle, goal)
    # A budget too small for all the arms goes to the first ones.
    entrants = oracle.arms
    while entrants > 1 and _least_budget(entrants) > budget:
        entrants -= 1
    arms = np.arange(entrants)
    while len(arms) > 1:
        rounds_left = (len(arms) - 1).bit_length()
        count = max(1, (budget - tally.pulls) // (rounds_left * len(arms)))
        if not tally.pull_each(arms, count):
            return tally.guess(arms)
        ranked = np.argsort(-tally.means[arms], kind="stable")
        arms = np.sort(arms[ranked[: (len(arms) + 1) // 2]])
    return Selection(int(arms[0]), "confidence" if oracle.arms == 1 else "budget")


def _least_budget(arms: int) -> int:
    """One pull for each arm in each round."""
    return 0 if arms == 1 else arms + _least_budget((arms + 1) // 2)
