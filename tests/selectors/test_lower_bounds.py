import math

import numpy as np
import pytest
from scipy.optimize import minimize, minimize_scalar
from scipy.special import rel_entr, softmax

from qmcts import FiniteBandit, identify
from qmcts.selectors._classical_bound import _divergence
from qmcts.selectors.classical._kl import confidence_limit, kl, separation
from qmcts.selectors.classical._track import optimal_shares

SCORES = np.array([0, 0.5, 1])


def bounds_of(bandit, delta):
    return identify(bandit, lambda oracle, goal, rng: 0, delta=delta)


def coin_kl(p, q):
    return rel_entr(p, q) + rel_entr(1 - p, 1 - q)


def least(function, low, high):
    return minimize_scalar(function, bounds=(low, high), options={"xatol": 1e-11}).fun


def evidence_rate(means, shares):
    """The definition of 1 / T* at given proportions. The first arm is the best."""
    meeting = (shares[0] * means[0] + shares[1:] * means[1:]) / (shares[0] + shares[1:])
    return min(shares[0] * coin_kl(means[0], meeting) + shares[1:] * coin_kl(means[1:], meeting))


def nearest_with_mean(weights, mean):
    """The least divergence to a loss, draw or win distribution of that mean, by direct search."""

    def divergence(draw):
        return rel_entr(weights, [1 - mean - draw / 2, draw, mean - draw / 2]).sum()

    return least(divergence, 0, 2 * min(mean, 1 - mean))


@pytest.mark.parametrize(
    "means", [[0.5, 0.45, 0.43, 0.4], [0.3, 0.21, 0.2], [1e-3, 1e-4, 0], [1, 0.9, 0.2], [1, 0]]
)
def test_the_classical_bound_and_the_tracked_shares_solve_the_max_min_problem(means):
    means = np.array(means, dtype=float)
    best = minimize(
        lambda x: -math.log(evidence_rate(means, softmax(x))),
        np.linspace(0.5, -0.5, len(means)),
        method="Nelder-Mead",
        options={"xatol": 1e-8, "fatol": 1e-9, "maxfev": 3000},
    )
    time = math.exp(best.fun)
    bound = bounds_of(means[::-1], 0.05).classical_bound
    assert bound == pytest.approx(time * coin_kl(0.05, 0.95), rel=1e-3)
    assert 1 / evidence_rate(means, optimal_shares(means, 0, 0.0)) == pytest.approx(time, rel=5e-3)


@pytest.mark.parametrize("weights", [[0.2, 0.5, 0.3], [0, 1, 0], [0, 0.4, 0.6], [0.9, 0.1, 0]])
@pytest.mark.parametrize("target", [0.01, 0.45, 0.56, 0.97])
def test_the_divergence_with_draws_is_that_to_the_nearest_distribution(weights, target):
    weights = np.array(weights, dtype=float)
    found = _divergence(SCORES, weights, weights @ SCORES, target)
    assert found == pytest.approx(nearest_with_mean(weights, target), rel=1e-4)


@pytest.mark.parametrize("rival", [[0.3, 0.5, 0.2], [0, 1, 0]])
def test_draws_lower_the_classical_bound(rival):
    weights = np.array([[0.1, 0.6, 0.3], rival], dtype=float)
    means = weights @ SCORES
    meetings = np.linspace(*means[::-1], 201)
    costs = np.array([[nearest_with_mean(arm, mean) for mean in meetings] for arm in weights])
    rate = -least(lambda share: -np.min(np.array([share, 1 - share]) @ costs), 0, 1)
    bandit = FiniteBandit([dict(zip(SCORES, arm, strict=True)) for arm in weights])
    bound = bounds_of(bandit, 0.05).classical_bound
    assert bound == pytest.approx(coin_kl(0.05, 0.95) / rate, rel=1e-3)
    assert bound < bounds_of(means, 0.05).classical_bound / 2


def test_hardness_and_the_quantum_bound_on_a_worked_case():
    found = bounds_of([0.4, 0.5, 0.3], 0.1)
    assert found.hardness == pytest.approx(100 + 25)
    # p = 0.3, c(p / 2) = 2 sqrt(0.15 * 0.85), and 2 sqrt(δ (1 - δ)) = 0.6.
    expected = 4 / 5 * (1 - 0.6) / (1 + 1 / math.sqrt(0.15 * 0.85)) * math.sqrt(125)
    assert found.quantum_bound == pytest.approx(expected)


@pytest.mark.parametrize(("means", "expected"), [([0.5], 0), ([0.2, 0.5, 0.5], math.inf)])
def test_one_arm_is_free_and_a_tie_is_endless(means, expected):
    found = bounds_of(means, 0.1)
    assert (found.hardness, found.classical_bound, found.quantum_bound) == (expected,) * 3


@pytest.mark.parametrize("margin", [0.0, 1e-4, 0.2])
@pytest.mark.parametrize(("lead", "rival"), [(0.6, 0.5), (0.01, 0.0), (1.0, 0.9), (0.7, 0.7)])
def test_separation_is_the_least_divergence_over_the_null(lead, rival, margin):
    expected = least(
        lambda x: 30 * coin_kl(lead, x) + 70 * coin_kl(rival, x + margin), 0, 1 - margin
    )
    assert separation(lead, 30.0, rival, 70.0, margin) == pytest.approx(expected, abs=1e-5)


@pytest.mark.parametrize("mean", [1e-4, 0.3, 0.99])
def test_confidence_limits_lie_at_their_level(mean):
    low, high = (confidence_limit(mean, 1e-5, end) for end in (0.0, 1.0))
    assert low < mean < high
    assert [kl(mean, low), coin_kl(mean, high)] == pytest.approx([1e-5, 1e-5], rel=1e-4)
