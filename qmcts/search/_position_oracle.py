"""The oracle that a player hands its selector, as an object to count, run and export."""

from collections.abc import Sequence
from dataclasses import replace
from functools import partial
from typing import Any

import numpy as np

from qmcts._errors import InputError
from qmcts._limits import checked_seed
from qmcts.circuit.narrowing._narrow import narrow
from qmcts.game._game import Game, P, Playouts
from qmcts.game._loading import as_game, starting_position
from qmcts.playout._advantage import CALLS_A_RUN, advantage_arms, build_advantage_oracle
from qmcts.playout._arms import Arms, ArmSampler, ArmSource, flat_arms, flat_sources
from qmcts.playout._lines_oracle import build_lines_oracle
from qmcts.playout._oracle import OracleCircuit, smallest_oracle
from qmcts.playout._shared_dice import SharedDice, resampled_games
from qmcts.playout._simulator import Simulator, games_within, playout_circuit
from qmcts.search._built_oracle import BuiltOracle, Offer
from qmcts.search._decision import Decision
from qmcts.search._engine import Decider
from qmcts.search._limits import Limits
from qmcts.search._plan import Plan, plan_for
from qmcts.search._player import Player

# Shared among the moves. It gives each of Connect Four's a standard error under 0.0005.
_SAMPLED_GAMES = 1 << 23
# A larger circuit gets fewer: as many as fit in this work, which is under a second.
_SAMPLING_WORK = 1 << 25
_GAMES_FOR_CUT_OFF = 1 << 18  # so that a share of 0.1% is known to a sixteenth of itself


def plan_with_oracle(game: Game[P], position: P, player: Player) -> Plan[P]:
    """The player's plan without its clock, so that a seed always gives the same oracle."""
    if not player.has_selector:
        raise InputError(f"{player.name} runs no selector, so it has no oracle to show")
    return plan_for(game, position, player).unclocked()


def offer_of(
    plan: Plan[P],
    position: P,
    seed: int | None,
    limits: Limits | None = None,
    decision: Decision | None = None,
) -> Offer:
    """A plan that looks ahead needs its search run, unless the caller has its `decision`."""
    playouts, scoring = plan.playouts, plan.playouts.reward.description
    state = playouts.encode(position)
    # No leaf has a longer playout than the root.
    shape = int(playouts.shapes(playouts.pack([state]))[0])
    if plan.has_aids:
        decision = decision or Decider(plan.game, plan.player, seed).decide(position, plan=plan)
        return _with_aids(plan, position, seed, decision)
    if plan.search == "flat":
        oracle = smallest_oracle(plan.game, playouts, position)
        offer = Offer(oracle, scoring, partial(_sampled, plan, position, seed))
        sources: Sequence[ArmSource]
        sources = flat_sources(playouts, state, plan.game.turn(position), oracle.moves)
    else:
        decider = Decider(plan.game, plan.player, seed)
        offered = (decision or decider.decide(position, limits, plan=plan)).offered
        assert offered is not None
        sources, arms, calls, _ = offered
        oracle = build_lines_oracle(playouts, sources, arms.moves)
        oracle = OracleCircuit(narrow(oracle.circuit, len(arms.moves)), arms.moves)
        leaves = ((playout_circuit(playouts, shape), calls),) if calls else ()
        offer = Offer(oracle, scoring, lambda: arms, leaves)
    if playouts.reward.attacker is None:  # A sample would miss rare wins.
        offer = replace(offer, games=partial(resampled_games, playouts, sources, seed))
    if (horizon := playouts._cut_off_at) is None:
        return offer
    return replace(offer, horizon=horizon, cut_off=_cut_off(playouts, sources, seed))


def _with_aids(plan: Plan[P], position: P, seed: int | None, decision: Decision) -> Offer:
    """The first guesses fix the reference move and the range, so the seed has a say in them."""
    assert decision.offered is not None
    sources, arms, _, frame = decision.offered
    assert frame is not None
    playouts, analysis = plan.playouts, decision.analysis
    dice = SharedDice(Simulator(playouts, np.random.default_rng(seed)), sources)
    games, reach = dice.games_within(_SAMPLING_WORK) // len(sources), frame.clip * dice.step
    return Offer(
        build_advantage_oracle(playouts, playouts.encode(position), arms.moves, frame),
        f"a move's lead over {arms.moves[frame.reference]} on the same dice, where "
        f"-{reach:.3g} or less counts as 0, and {reach:.3g} or more as 1",
        partial(advantage_arms, dice, frame, arms.moves, games),
        horizon=analysis.horizon,
        cut_off=analysis.cut_off,
        calls_a_run=CALLS_A_RUN,
        slope=1 / (2 * reach),
    )


def _cut_off(playouts: Playouts[Any], sources: Sequence[ArmSource], seed: int | None) -> float:
    simulator = Simulator(playouts, np.random.default_rng(seed))
    runs = np.full(len(sources), _GAMES_FOR_CUT_OFF // len(sources) + 1)
    ArmSampler(simulator, sources, most_rolls=0).run(runs)
    return simulator.cut_off_share or 0.0


def _sampled(plan: Plan[P], position: P, seed: int | None) -> Arms:
    playouts, threads = plan.playouts, plan.player.threads
    most = games_within(playouts, playouts.pack([playouts.encode(position)]), _SAMPLING_WORK)
    samples = min(_SAMPLED_GAMES, most) // len(plan.game.moves(position))
    return flat_arms(playouts, position, samples=samples, seed=seed, threads=threads)


class PositionOracle(BuiltOracle):
    """O|i>|0...0> plays `moves[i]` and a random game, and leaves its outcome on `reward`.

    It is a bandit too: `identify` takes it, and the arm that it names is a place in `moves`.
    """

    def __init__(self, game: str, position: str, offer: Offer) -> None:
        self.game, self.position, self._offer = game, position, offer

    @property
    def horizon(self) -> int | None:
        """In a game of `qmcts.rules`, the plies of the playout."""
        return self._offer.horizon

    @property
    def cut_off(self) -> float | None:
        """The share of its games that are still going on after those, from a fresh sample."""
        return self._offer.cut_off

    def as_dict(self) -> dict[str, Any]:
        """The fields of `qmcts oracle --json`."""
        horizon = {"horizon": self.horizon, "cut_off": self.cut_off}
        return {"game": self.game, "position": self.position, **super().as_dict(), **horizon}

    def _caption(self) -> str:
        return f"The oracle of {self.game} at {self.position or 'the start'}"


def build_oracle(
    game: str | Game[P],
    position: P | str | None = None,
    player: str | Player | None = None,
    *,
    seed: int | None = None,
    ending: str | None = None,
) -> PositionOracle:
    """The oracle that `player` hands its selector; by default a flat one, on the first policy.

    With no position it is that of the start, or in chess of a random position of `ending`.
    """
    game, rng = as_game(game), np.random.default_rng(checked_seed(seed))
    if not isinstance(player, Player):
        player = Player(search="flat") if player is None else Player.parse(player)
    root = starting_position(game, position, ending, rng)
    if not game.moves(root):
        raise InputError(f"the game is over ({game.describe_ending(root)}): it has no oracle")
    offer = offer_of(plan_with_oracle(game, root, player), root, seed)
    return PositionOracle(game.name, game.format_position(root), offer)
