"""The ranges that qmcts accepts. Importing this module loads nothing heavy."""

import os
from numbers import Integral
from typing import TypeVar

from qmcts._errors import InputError, require_range

_Seed = TypeVar("_Seed")

# The caps on sizes are round figures that refuse a mistyped or hopeless request at once.
MAX_ARMS = 4096  # most selectors look at every arm in each step
MAX_LISTED_ARMS = 2**20  # of a bandit given by its means; only `sieve` takes over MAX_ARMS
MAX_NOISE = 0.9  # at 1 a shot would carry no information
MIN_DELTA, MAX_DELTA = 1e-12, 0.5  # from as good as certain, to a blind guess between two arms
MIN_EPSILON = 1e-6  # a classical selector needs about 1e13 pulls to resolve this
MAX_CALLS = int(1e30)  # room for `bestarm`; a little over 10**30, so that both spellings pass
MAX_RUNS = 10**9
MAX_SHOTS = 5_000_000  # of a decision on a device: cirq-google's limit for one request
MAX_HORIZON = 10_000  # plies of a playout that the kernel loops over
MAX_UNROLLED_HORIZON = 100  # of any other, where each ply adds to the circuit that it runs
MAX_THREADS = 256
MAX_SEED = 2**64 - 1


def never() -> bool:
    """The stop test of a run that nothing stops."""
    return False


def check_goal(delta: float, epsilon: float | None, calls: int | None) -> None:
    require_range("delta", delta, MIN_DELTA, MAX_DELTA)
    if epsilon is not None:
        require_range("epsilon", epsilon, MIN_EPSILON, 1)
    if calls is not None:
        require_range("calls", calls, 0, MAX_CALLS)


def check_noise(noise: float, name: str = "noise") -> None:
    require_range(name, noise, 0, MAX_NOISE)


def checked_seed(seed: _Seed) -> _Seed:
    """None, a whole number, or numpy's SeedSequence."""
    if isinstance(seed, Integral):
        require_range("seed", int(seed), 0, MAX_SEED)
    elif seed is not None and not hasattr(seed, "spawn"):
        raise InputError(f"seed must be a whole number, not {type(seed).__name__}")
    return seed


def usable_cores() -> int:
    return len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1
