"""How many playouts this machine makes a second, on one thread, in the fastest way it has."""

import time
from collections.abc import Callable
from functools import partial
from typing import Any, TypeAlias

import numpy as np
from numba import typeof, types

from qmcts._arrays import Ints
from qmcts.compiling._jit import lean
from qmcts.compiling._linking import linked
from qmcts.game._aids import Steps
from qmcts.game._game import P
from qmcts.kernel._lanes import LANES
from qmcts.kernel._program import Program, compile_circuit
from qmcts.kernel._run import sample
from qmcts.kernel._states import pack_states
from qmcts.playout._oracle import build_oracle
from qmcts.playout._simulator import Simulator
from qmcts.search._built_oracle import Offer
from qmcts.search._plan import Plan

_Play: TypeAlias = Callable[[int], int]
"""It plays a number of games for each arm or state, and returns how many that makes."""

# Long enough for the processor's clock to time well.
_TIMING_SECONDS = 0.1


def rate_in_game(plan: Plan[P], position: P, offer: Offer) -> float:
    """The kernel's, or that of the game's compiled `Steps` if they are faster."""
    playouts, state = plan.playouts, plan.playouts.encode(position)
    ways = [_in_the_kernel(plan, position, offer)]
    if (steps := playouts.make_steps()) is not None:
        children = playouts._children(state, range(len(playouts.moves(state))))
        ways.append(_by_steps(steps, children.states.view(np.int64)))
    return max(map(_rate, ways))


def rate_of_arms(program: Program, arms: int) -> float:
    return _rate(partial(_from_every_arm, program, arms))


def _in_the_kernel(plan: Plan[P], position: P, offer: Offer) -> _Play:
    """The kernel's loop, a search's leaves, or else the flat oracle."""
    playouts = plan.playouts
    state = playouts.pack([playouts.encode(position)])
    if offer.leaves or plan.has_aids or playouts.make_loop(int(playouts.shapes(state)[0])):
        simulator = Simulator(playouts, np.random.default_rng(0))
        return lambda runs: runs * len(simulator.play_out(state, np.array([runs])))
    oracle = build_oracle(plan.game, playouts, position)
    return partial(_from_every_arm, compile_circuit(oracle.circuit), len(oracle.moves))


def _from_every_arm(program: Program, arms: int, runs: int) -> int:
    indices = pack_states(range(arms), program.inputs)
    return runs * len(sample(program, indices, np.full(arms, runs), 0))


def _by_steps(steps: Steps, states: Ints) -> _Play:
    play_out = linked(steps.play_out, types.int64[::1], types.int64, typeof(steps.settings))

    @lean
    def total_score(states: Ints, settings: Any, runs: int) -> int:
        total = 0
        for seed in range(runs):
            for row in range(len(states)):
                total += play_out(states[row], seed, settings)[0]
        return total

    def play(runs: int) -> int:
        total_score(states, steps.settings, runs)
        return runs * len(states)

    return play


def _rate(play: _Play) -> float:
    play(runs := LANES)  # loads the code
    while True:
        start = time.process_time()
        games = play(runs)
        seconds = time.process_time() - start
        if seconds >= _TIMING_SECONDS:
            return games / seconds
        runs *= 2
