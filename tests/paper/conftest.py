import numpy as np
import pytest

from qmcts.oracle._coherent import CoherentOracle
from qmcts.oracle._ledger import Ledger
from qmcts.oracle._oracle import Rewards, SubspaceOracle


@pytest.fixture
def rng():
    return np.random.default_rng(2021)


@pytest.fixture
def oracle_of(rng):
    return lambda means, limit=None: SubspaceOracle(Rewards.bernoulli(means), Ledger(limit), rng)


@pytest.fixture
def coherent_of(oracle_of):
    return lambda means: CoherentOracle(oracle_of(means))
