"""One test of a leader against a rival, compiled whole: a game search makes millions of them."""

import numpy as np

from qmcts._arrays import Floats
from qmcts.compiling._jit import compiled
from qmcts.selectors._goal import RESOLUTION
from qmcts.selectors.adaptive._evidence import (
    LEADER_RESERVE,
    RIVAL_RESERVE,
    least_evidence,
    log_wealth,
    raised_edges,
)
from qmcts.selectors.adaptive._likelihood import MASS, MID
from qmcts.selectors.adaptive._steering import upset_weights

OPEN, MATCHED, ELIMINATED = range(3)

# To save time, the test waits until an upset (the rival being better) is less likely than this.
_TEST_BELOW = 0.05
# From then on, shots aim at angles with little evidence against them, by wealth ** -this.
_WEALTH_EXPONENT = 1.5


@compiled
def judge(
    lead: Floats,
    lead_width: float,
    rival: Floats,
    width: float,
    epsilon: float,
    stake: float,
    threshold: float,
) -> tuple[int, Floats, Floats, float]:
    """The test's verdict on the rival; where an upset would lie in each arm's cells; its chance."""
    edges = raised_edges(lead, lead_width, epsilon)
    by_lead, by_rival, chance = upset_weights(
        edges, lead[MASS], lead_width, rival[MID], rival[MASS], width
    )
    resolved = max(lead_width, width) < RESOLUTION / 16  # cells fine enough to test a tie
    if chance < _TEST_BELOW or resolved:
        lead_lines = log_wealth(lead, lead_width, True, LEADER_RESERVE, stake)
        lines = log_wealth(rival, width, False, RIVAL_RESERVE, 1 - RIVAL_RESERVE)
        level = raised_edges(lead, lead_width, 0.0)
        if least_evidence(level, lead_lines, lead_width, rival, lines, width) >= threshold:
            return ELIMINATED, by_lead, by_rival, chance
        if epsilon > 0 or resolved:
            raised = edges if epsilon > 0 else raised_edges(lead, lead_width, RESOLUTION)
            if least_evidence(raised, lead_lines, lead_width, rival, lines, width) >= threshold:
                return MATCHED, by_lead, by_rival, chance
        # Aim at the angles that hold up the test, which are not quite the likeliest ones.
        of_lead = np.exp(-_WEALTH_EXPONENT * lead_lines[0])
        of_rival = np.exp(-_WEALTH_EXPONENT * lines[0])
        by_lead, by_rival, _ = upset_weights(
            edges, of_lead, lead_width, rival[MID], of_rival, width
        )
    return OPEN, by_lead, by_rival, max(chance, 1e-30)  # the race takes its logarithm
