"""A position's arms on the qsim back end, which runs O gate by gate."""

from typing import Any

import numpy as np

from qmcts.oracle._oracle import Oracle
from qmcts.playout._arms import Arms
from qmcts.playout._oracle import as_bandit as as_bandit
from qmcts.playout._oracle import smallest_oracle
from qmcts.search._decision import Decision


def qsim_arms(decision: Decision[Any]) -> tuple[Arms, Oracle]:
    simulator = decision.simulator
    oracle = smallest_oracle(decision.game, simulator.playouts, decision.position, decision.moves)
    bandit = as_bandit(oracle)
    arms = Arms(oracle.moves, bandit.rewards(), np.zeros(len(oracle.moves)))
    return arms, bandit.oracle(decision.ledger, simulator.rng, "qsim")
