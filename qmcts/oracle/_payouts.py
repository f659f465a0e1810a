"""Arms whose rewards have a known bound σ on their standard deviation, and no useful range."""

from dataclasses import dataclass

import numpy as np

from qmcts._arrays import Floats, Ints
from qmcts._errors import InputError
from qmcts.oracle._bandits import Bandit, InOwnUnits, finite_number
from qmcts.oracle._ledger import Ledger
from qmcts.oracle._oracle import Oracle, Rewards, draw_ones

# In units of σ. Its square must fit in a double.
_LARGEST_PAYOUT = 1e100
# In units of σ, from the chosen zero. Further off, doubles cannot resolve a millionth of σ.
_FURTHEST_MEAN = 1e8


@dataclass(frozen=True)
class Payouts(Rewards):
    """Rewards in units of σ, from an arbitrary zero."""

    @property
    def means(self) -> Floats:
        means: Floats = self.weights @ self.values
        return means


class PayoutBandit:
    def __init__(self, bandit: Bandit, sigma: float) -> None:
        if finite_number("sigma", sigma) <= 0:
            raise InputError(f"sigma must be above 0, not {sigma}")
        rewards = bandit.rewards()
        values = bandit._payouts if isinstance(bandit, InOwnUnits) else rewards.values
        with np.errstate(over="ignore"):
            values = (values - values[rewards.weights[0].argmax()]) / sigma
        if np.abs(values).max() > _LARGEST_PAYOUT:
            raise InputError(f"no reward may be more than {_LARGEST_PAYOUT:g} times sigma")
        self._note = bandit.oracle(Ledger(), np.random.default_rng(0), "subspace").note
        self._payouts = Payouts(values, rewards.weights)
        means = self._payouts.means
        if np.abs(means).max() > _FURTHEST_MEAN:
            raise InputError(
                f"the means must be within {_FURTHEST_MEAN:g} times sigma of each other"
            )
        spreads = np.sqrt((rewards.weights * (values - means[:, None]) ** 2).sum(axis=1))
        if spreads.max() > 1 + 1e-9:  # a σ that is exact but for rounding passes
            raise InputError(
                f"sigma must bound every arm's standard deviation, but it is {sigma:.10g} and that "
                f"of arm {spreads.argmax()} is {spreads.max() * sigma:.10g}"
            )

    def rewards(self) -> Rewards:
        return self._payouts

    def oracle(self, ledger: Ledger, rng: np.random.Generator, backend: str) -> Oracle:
        if backend != "subspace":
            raise InputError("with sigma, the only backend is subspace")
        oracle = PayoutOracle(self._payouts, ledger, rng)
        oracle.note = self._note  # which says whether the rewards were sampled
        return oracle


class PayoutOracle(Oracle):
    """O|i>|0> = |i> Σ_x √P_i(x) |x>|junk>: the reward itself is written to a register."""

    def __init__(self, payouts: Rewards, ledger: Ledger, rng: np.random.Generator) -> None:
        super().__init__(len(payouts.weights), ledger, rng)
        self._truth = payouts

    def sample(self, arm: int, count: int) -> tuple[Floats, Ints]:
        """The rewards seen in `count` classical plays, and how often each was."""
        self.ledger.charge(count)
        values, weights = self._support(arm)
        # numpy draws by subtracting from 1, which would lose a rare jackpot that came last.
        order = np.argsort(weights)
        counts = self._rng.multinomial(count, weights[order])
        return values[order][counts > 0], counts[counts > 0]

    def shoot_phase(self, arm: int, centre: float, scale: float, depth: int, shots: int) -> int:
        """Count the 1s in Hadamard tests of U^depth, each 1 with chance (1 + Im <U^depth>) / 2.

        U is Kothari and O'Donnell's operator for y = scale · (reward - centre). A test costs its
        `depth`, which is odd.
        """
        from qmcts.oracle._phase_walk import overlap  # Loads numba.

        self.ledger.charge(depth * shots, depth)
        values, weights = self._support(arm)
        sine = overlap(scale * (values - centre), weights, depth).imag
        return draw_ones(self._rng, shots, min(max((1 + sine) / 2, 0.0), 1.0))

    def _support(self, arm: int) -> tuple[Floats, Floats]:
        weights = self._truth.weights[arm]
        return self._truth.values[weights > 0], weights[weights > 0]

    def _shot_probability(self, arm: int, depth: int) -> float:
        raise InputError("rewards without a range make no coin, so there is no Grover shot")
