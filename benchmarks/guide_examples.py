"""The guide's Pig, Connect Four and newsvendor, and their exact values by other means."""

import re
from functools import cache
from itertools import product
from pathlib import Path
from statistics import fmean

import numba
import numpy as np

GUIDE = (Path(__file__).parent.parent / "docs/guides/plugins.md").read_text("utf-8")
SOURCES = dict(re.findall(r"This is\s`(\w+)\.py`:\n\n```python\n(.*?)```", GUIDE, re.DOTALL))
GOAL = 100
PIG_POLICIES = ("best", "keep_pace", "uniform")


@cache
def example(name):
    """The names that the example's module defines."""
    scope = {"__name__": name}
    exec(compile(SOURCES[name], f"{name}.py", "exec"), scope)
    return scope


@numba.njit
def _pig_table(policy):
    values = np.zeros((GOAL, GOAL, GOAL + 6, 2))
    starts = np.full((GOAL, GOAL), 0.5)
    # Banked points never fall, so only two positions at a time depend on each other.
    for total in range(2 * GOAL - 2, -1, -1):
        for first in range(max(0, total - GOAL + 1), total // 2 + 1):
            change = 1.0
            while change > 1e-12:
                change = 0.0
                for own, other in ((first, total - first), (total - first, first)):
                    worth = np.ones(GOAL + 6)
                    for pot in range(GOAL - 1 - own, -1, -1):
                        roll = (1 - starts[other, own] + worth[pot + 2 : pot + 7].sum()) / 6
                        hold = 1 - starts[other, own + pot]
                        values[own, other, pot, 0], values[own, other, pot, 1] = roll, hold
                        is_enough = pot >= 21 + (other - own) // 8 and max(own, other) < 71
                        choices = (max(roll, hold), hold if is_enough else roll, (roll + hold) / 2)
                        worth[pot] = choices[policy]
                    change = max(change, abs(worth[0] - starts[own, other]))
                    starts[own, other] = worth[0]
    return values


@cache
def pig_values(policy):
    """By (own, other, pot): the chance of a win after rolling and after holding."""
    return _pig_table(PIG_POLICIES.index(policy))


def uniform_values(state):
    """Each move's mean result for its side under uniform play, in an OpenSpiel game."""
    known = {}

    def first_players(state):
        if state.is_terminal():
            return (state.returns()[0] + 1) / 2
        if (key := str(state)) not in known:
            known[key] = fmean(first_players(state.child(a)) for a in state.legal_actions())
        return known[key]

    values = (first_players(state.child(action)) for action in state.legal_actions())
    return [1 - value if state.current_player() else value for value in values]


def newsvendor_profits(stock):
    """The chance of each profit."""
    chances = {}
    for first, second, (news, chance) in product(range(8), range(8), ((0, 0.8), (10, 0.2))):
        profit = 5 * min(stock, first + second + news) - 3 * stock
        chances[profit] = chances.get(profit, 0) + chance / 64
    return chances
