"""Each step of the proof in docs/proofs/sieve.md, against brute force."""

import math
from functools import partial

import numpy as np
import pytest
from scipy.integrate import quad

from qmcts.oracle._filter import coefficients, design
from qmcts.oracle._filtering import FilterOracle, Stage
from qmcts.oracle._ledger import Ledger
from qmcts.oracle._oracle import Rewards, SubspaceOracle
from qmcts.selectors._goal import Goal
from qmcts.selectors.sieve import _claim, _sieve
from qmcts.selectors.sieve._nest import CEILING, Nest
from qmcts.selectors.sieve._source import ShotSource

RIGHT = math.pi / 2


def oracle_of(angles, rng):
    return SubspaceOracle(Rewards.bernoulli(np.sin(angles) ** 2), Ledger(), rng)


@pytest.mark.parametrize("degree", [2, 4, 14, 60, 256, 258, 1000, 20_000])
def test_a_filter_is_its_polynomial_and_keeps_its_certificate(degree):
    rng = np.random.default_rng(degree)
    for edge in (0.0, 2 / degree, 6 / (degree + 2), rng.uniform(0, RIGHT), RIGHT):
        each = design(edge, degree)
        near = edge + rng.uniform(-40, 40, 2000) / degree
        angles = np.r_[near, np.linspace(0, RIGHT, 2001), edge].clip(0, RIGHT)
        gains = each.gain(angles)
        waves = np.cos(2 * np.outer(angles[::80], np.arange(degree // 2 + 1)))
        summed = waves @ coefficients(degree, each.cut) / each.scale
        assert gains[::80] == pytest.approx(summed, abs=1e-8)
        assert np.abs(gains).max() <= 1
        assert gains[angles >= edge].min() >= each.passing >= 0.85
        assert np.abs(gains[angles <= edge - each.width]).max(initial=0) < 0.14


def test_the_far_ripple_bounds_the_kernels_tail():
    for u in (2.0, 4.7, 11.0, 30.0, 33.0):
        tail = quad(lambda v: 0.5 / (v * v - RIGHT**2), u, np.inf, weight="cos", wvar=1)[0]
        assert abs(tail) <= 1 / (u * u - RIGHT**2)


def test_a_cells_range_of_chances_is_exact():
    rng = np.random.default_rng(0)
    for _ in range(300):
        factor, ends = int(rng.integers(20)) * 2 + 1, rng.uniform(0, RIGHT) + rng.normal(0, 0.03, 2)
        chances = np.sin(factor * np.linspace(*ends, 2001)) ** 2
        assert _claim._chances(factor, *ends) == pytest.approx(
            (chances.min(), chances.max()), abs=1e-5
        )


@pytest.mark.parametrize("end", [0.0, RIGHT])
def test_the_cells_cover_the_null(end):
    inner, outer = _claim._cells(0.7 + math.copysign(1e-4, 1 - end), 0.7, end)
    assert (inner[0], outer[-1]) == (0.7, end)
    assert (inner[1:] == outer[:-1]).all()


@pytest.mark.parametrize("cap", [None, 1])
def test_a_false_claim_is_confirmed_no_more_often_than_its_level(cap):
    rng, level, runs = np.random.default_rng(1), 0.2, 300

    def confirmed(angle):
        oracle = oracle_of([angle], rng)
        source = ShotSource(partial(oracle.shoot, 0), 1, oracle.ledger, Goal(max_depth=cap), rng)
        claim = _claim.Claim(source, 0.3, RIGHT, np.array([0.05, 0.15]), np.array([0.5, 0.5]))
        return sum(_claim.confirm(claim, level) for _ in range(runs)) / runs

    # The bound itself, and the angles that shots of factors 3 and 5 confuse with the forecast.
    for angle in (0.3, math.pi / 3 + 0.1, math.pi / 5 + 0.1):
        assert confirmed(angle) <= level
    assert confirmed(0.1) > 0.9


def test_an_arm_at_the_edge_keeps_the_flag_over_the_floor():
    rng, tried = np.random.default_rng(2), 0
    for _ in range(200):
        edge = rng.uniform(0.3, RIGHT)
        angles = np.r_[edge, rng.uniform(0, edge, 400)]
        sifted, stages = FilterOracle(oracle_of(angles, rng)), [Stage(1, design(edge, 200))]
        for degree in (600, 2000):
            factor = int(CEILING / sifted.circuit(stages, {7})._angle)
            stages.append(Stage(max(1, (factor - 1) | 1), design(edge, degree)))
        nest = Nest(sifted, None, len(angles), frozenset({7}), tuple(stages))
        amplitude = math.sqrt(sifted.circuit(stages, {7})._flagged(1)[0])
        assert 0.7 * amplitude < math.sin(nest.floor) <= amplitude
        tried += stages[1].factor > 1
    assert tried > 100


@pytest.mark.parametrize("hidden", ["pool", "nest", "amplified"])
def test_the_audit_refuses_a_wrong_leader_whatever_is_believed(hidden):
    """Arm 1 is just better than the leader, and the search is made to have missed it."""
    rng, passed = np.random.default_rng(3), 0
    for _ in range(60):
        crowd = 0.7 if hidden == "amplified" else 0.1
        oracle = oracle_of([0.8, 0.801] + [crowd] * 60, rng)
        sieve = _sieve._Sieve(oracle, Goal(hints=((0.85, 0.01), (0.7, 0.01), *[(0, 1)] * 60)), rng)
        # The first filter lets the crowd through, so that amplifying it overshoots.
        stages = (Stage(1, design(0.79, 14)), Stage(3, design(0.79, 100)))
        pool = frozenset({0, 1} if hidden == "pool" else {0})
        stages = stages if hidden == "amplified" else (Stage(1, stages[1].filter),)
        sieve._nest = Nest(sieve._nest.oracle, sieve._source, 62, pool, stages)
        passed += sieve._audit(0.79, 0.05)
    assert passed <= 3


def test_only_a_flagged_run_names_a_survivor():
    rng = np.random.default_rng(4)
    oracle = oracle_of([0.0, 1.2, 1.3, 0.0], rng)
    circuit = FilterOracle(oracle).circuit([Stage(1, design(1.0, 400))], {2})
    assert {circuit.survivor() for _ in range(circuit.shoot(1, 100))} == {1}
    with pytest.raises(ValueError, match="no run"):
        circuit.survivor()
