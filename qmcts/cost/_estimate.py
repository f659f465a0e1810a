"""One decision on a fault-tolerant quantum computer, beside the same one on this machine."""

import math
from dataclasses import replace
from typing import Any, cast

import numpy as np

from qmcts._errors import InputError
from qmcts._limits import checked_seed
from qmcts.cost._playout_rate import rate_in_game, rate_of_arms
from qmcts.cost._resources import (
    ERROR_BUDGET,
    MACHINE,
    Logical,
    NoEstimateError,
    logical_cost,
    physical_cost,
)
from qmcts.cost._result import Classical, Cost, Noise
from qmcts.game._game import Game, P
from qmcts.game._loading import as_game, starting_position
from qmcts.game._reward import Reward
from qmcts.oracle._oracle import Rewards
from qmcts.rules._model import ModelBandit
from qmcts.search._built_oracle import Offer
from qmcts.search._engine import Decider
from qmcts.search._player import Player
from qmcts.search._position_oracle import offer_of, plan_with_oracle
from qmcts.selectors._identification import identify
from qmcts.selectors._trials import break_even_noise

# The classical selectors that need the fewest calls: with no aids, and with them.
RIVAL, AIDED_RIVAL = "track", "paired"
# A run's time grows with its arms, so many arms get fewer runs.
_FEWEST_NOISE_RUNS, _MOST_NOISE_RUNS, _ARMS_IN_ALL_RUNS = 4, 12, 108

ASSUMPTIONS = (
    "Calls are those of one simulated run of each selector, and vary with the seed.",
    f"The machine is {MACHINE}; the whole decision fails with chance at most {ERROR_BUDGET:g}.",
    "Scratch qubits are uncomputed by measurement, not by Toffolis. O† is priced as O.",
    "Toffolis and measurements run one at a time, and shots one after another on one machine.",
    "Each layer of a call or a reflection takes one more logical cycle, for its Clifford gates.",
    "There is one reflection for every two calls, which is an upper bound.",
    "Left out: the shots' measurements and resets, decoding and classical control.",
    "This machine's time is its playouts alone, without the classical selector's arithmetic.",
    "To break even, every gap and epsilon shrink together. Quantum calls then grow as 1/gap and "
    "classical ones as 1/gap², at the same time a call. That favours the quantum side.",
)
_TREE = (
    "A search's leaves are priced as calls of the root's playout, though a classical computer "
    "could play those of depth 1. Growing the tree and writing its table are left out."
)
_TWO_GAMES = (
    "The oracle plays two games at once, so one run of it is two calls. The figures a call are for "
    "the whole circuit. The classical first guesses are priced as its calls."
)
_UNCOMPARED = {"limit": "stopped at a limit", "exact": "searched every move to its end"}
_DEEP_NAMES = ("bestarm", "naive", "sieve")
_DEEP_SELECTORS = (
    "Also left out: this selector's phase, clock and flag registers, and the Fourier transforms, "
    "comparisons, controls and outer reflections on them. Its true cost is higher."
)


def estimate_cost(
    game: str | Game[P] | ModelBandit,
    position: P | str | None = None,
    player: str = "bestarm",
    *,
    seed: int | None = None,
    ending: str | None = None,
) -> Cost:
    """Price one decision, as `qmcts cost` does. The player is flat unless it names a `search`.

    With no position it is that of the start, or in chess of a random position of `ending`. A
    ModelBandit has no position, so its player may come second.
    """
    rng = np.random.default_rng(checked_seed(seed))
    if isinstance(game, ModelBandit):
        if ending is not None or (position is not None and player != "bestarm"):
            raise InputError("a ModelBandit has no position and no ending")
        spec = cast(str, player if position is None else position)
        return _model_cost(game, Player.parse(spec, search="flat"), rng)
    game = as_game(game)
    who = Player.parse(player, search="flat").in_game(game)
    root = starting_position(game, position, ending, rng)
    moves, text = game.moves(root), game.format_position(root)
    if not moves:
        raise InputError(f"the game is over ({game.describe_ending(root)}): no move is left")
    if len(moves) == 1:
        return Cost(game=game.name, position=text, player=str(who), move=moves[0], calls=0)
    _require_quantum(who)
    # A tree is grown from the caller's own seed, so that its oracle is the one `oracle` shows.
    if seed is None or who.search == "flat":
        seed = int(rng.integers(2**63))
    return _decision_cost(game, root, who, seed, int(rng.integers(2**63)))


def _require_quantum(player: Player) -> None:
    if player.is_on_device:
        raise InputError("cost prices a fault-tolerant machine, so its player takes no device")
    if not player.is_quantum:
        raise InputError(
            f"{player.name} is classical: cost takes a quantum player, such as adaptive"
        )


def _decision_cost(game: Game[P], position: P, player: Player, seed: int, rival_seed: int) -> Cost:
    name, plan = str(player), plan_with_oracle(game, position, player)
    player = plan.player
    decision = Decider(game, player, seed).decide(position, plan=plan)
    quantum, offer = decision.analysis, offer_of(plan, position, seed, decision=decision)
    if not quantum.calls:
        cause = "with a proof at hand" if quantum.decided_by == "proof" else "within its limits"
        raise InputError(f"{cause} this player makes no oracle call, so it has no cost")
    shared = {key: getattr(player, key) for key in ("delta", "policy", "horizon", "threads")}
    if plan.search != "flat" or plan.has_aids:  # The rival gets as large a search, or budget.
        shared |= {"nodes": player.nodes, "calls": player.search_calls}
    if plan.has_aids:
        shared["horizon"] = plan.playouts.horizon
    selector, aids = (AIDED_RIVAL, "on") if plan.has_aids else (RIVAL, "off")
    classical = Player(selector, player.search, epsilon=quantum.epsilon, aids=aids, **shared)
    rival = Decider(game, classical, rival_seed).decide(position).analysis
    rate = rate_in_game(plan, position, offer)
    cost = Cost(
        game=game.name,
        position=quantum.position,
        player=name,
        move=quantum.move,
        calls=quantum.calls,
        epsilon=quantum.epsilon,
        classical=Classical(selector, rival.calls, rate, rival.calls / rate),
        notes=quantum.notes,
        horizon=offer.horizon,
        cut_off=offer.cut_off,
    )
    means = [arm.p for arm in quantum.arms if arm.move in offer.oracle.moves]
    return _on_hardware(cost, offer, means, player, quantum.decided_by, rival_seed)


def _model_cost(bandit: ModelBandit, player: Player, rng: np.random.Generator) -> Cost:
    """As in a game, ε and the gap are in units of p."""
    for key in ("policy", "horizon", "nodes", "exploration", "share", "aids"):
        if getattr(player, key) is not None or player.search != "flat":
            raise InputError("a ModelBandit has no playouts or search for the player to set")
    cost = Cost(game=bandit._name, position="", player=str(player), move=bandit.moves[0], calls=0)
    if len(bandit.moves) == 1:
        return cost
    _require_quantum(player)
    epsilon, (seed, rival_seed) = player.epsilon or Reward().epsilon, rng.integers(2**63, size=2)
    goal: dict[str, Any] = {"delta": player.delta, "epsilon": epsilon * bandit.span}
    own = {
        key: getattr(player, key)
        for key in ("calls", "time", "max_depth", "hardness", "noise", "backend")
    }
    quantum = identify(bandit, player.name, seed=int(seed), **goal, **own)
    if not quantum.calls:
        raise InputError("within its limits this player makes no oracle call, so it has no cost")
    rivals = {n: identify(bandit, n, seed=int(rival_seed), **goal) for n in (RIVAL, AIDED_RIVAL)}
    selector, rival = min(rivals.items(), key=lambda pair: pair[1].calls)
    rate = rate_of_arms(bandit._score_program, len(bandit.moves))
    cost = replace(
        cost,
        move=bandit.moves[quantum.arm],
        calls=quantum.calls,
        epsilon=epsilon,
        classical=Classical(selector, rival.calls, rate, rival.calls / rate),
        notes=(quantum.note,) * bool(quantum.note),
    )
    decided_by = "limit" if quantum.stopped_by in ("budget", "time") else "selector"
    means = bandit.rewards().means.tolist()
    return _on_hardware(cost, bandit._offer, means, player, decided_by, int(rival_seed))


def _on_hardware(
    cost: Cost, offer: Offer, means: list[float], player: Player, decided_by: str, seed: int
) -> Cost:
    """Add the quantum machine's figures to a decision's calls and its classical time."""
    assert cost.classical is not None
    at_root = -(-(cost.calls - sum(calls for _, calls in offer.leaves)) // offer.calls_a_run)
    logical, notes = logical_cost(offer.oracle.circuit, at_root, offer.leaves), list(cost.notes)
    try:
        physical = physical_cost(logical)
    except NoEstimateError as reason:
        physical = None
        notes.append(str(reason))
    gap = noise = break_even_gap = None
    if cost.epsilon is not None:
        second, best = sorted(means)[-2:]
        gap = max(best - second, cost.epsilon)
        noise = _tolerated_noise(offer, player.delta, cost.epsilon * offer.slope, logical, seed)
    # A budget that cuts the quantum side short leaves the two sides doing different jobs.
    if decided_by != "selector":
        cause = _UNCOMPARED.get(decided_by, "had a proof")
        notes.append(f"The player {cause}, so there is no break-even gap.")
    elif offer.leaves:
        notes.append("A search's calls do not follow the gap, so there is no break-even gap.")
    elif physical and gap:
        break_even_gap = gap * cost.classical.seconds / physical.seconds
    return replace(
        cost,
        gap=gap,
        logical=logical,
        physical=physical,
        break_even_gap=break_even_gap,
        noise=noise,
        assumptions=ASSUMPTIONS
        + (_TREE,) * bool(offer.leaves)
        + (_TWO_GAMES,) * (offer.calls_a_run > 1)
        + (_DEEP_SELECTORS,) * (player.name in _DEEP_NAMES),
        notes=tuple(notes),
    )


def _tolerated_noise(
    offer: Offer, delta: float, epsilon: float, logical: Logical, seed: int
) -> Noise:
    """Any faulty Toffoli is taken to depolarise the run."""
    arms = _on_two_scores(offer.arms().rewards)
    runs = min(max(_ARMS_IN_ALL_RUNS // len(arms.weights), _FEWEST_NOISE_RUNS), _MOST_NOISE_RUNS)
    a_call = break_even_noise(arms, delta, epsilon, runs=runs, seed=seed)
    toffolis = logical.hardware_toffolis_per_call + logical.toffolis_per_reflection / 2
    return Noise(a_call, -math.expm1(math.log1p(-a_call) / max(toffolis, 1)))


def _on_two_scores(rewards: Rewards) -> Rewards:
    """Arms with the same means and variances, which is all that the totals of many plays show.

    A draw among the 2,049 scores of chess would take most of a run's time.
    """
    arms, means = len(rewards.weights), rewards.means
    if len(rewards.values) <= 2 * arms:
        return rewards
    variances = np.maximum(rewards.weights @ rewards.values**2 - means**2, 0)
    # Each arm is a coin with its own p, whose two sides are drawn in towards that p.
    shares = np.sqrt(np.minimum(variances / np.maximum(means * (1 - means), 1e-300), 1))
    values = np.concatenate([means - shares * means, means + shares * (1 - means)])
    return Rewards(values, np.hstack([np.diag(1 - means), np.diag(means)]))
