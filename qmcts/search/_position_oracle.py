"""The oracle that a player hands its selector, as an object to count, run and export."""

import math
from collections.abc import Callable
from dataclasses import asdict, dataclass
from functools import cached_property, partial
from os import PathLike
from pathlib import Path
from typing import TYPE_CHECKING, Any

import numpy as np

from qmcts._errors import InputError, require_range
from qmcts._limits import MAX_THREADS, checked_seed
from qmcts._notebook import html_table
from qmcts.circuit._circuit import Circuit
from qmcts.circuit._counts import Counts, count_gates
from qmcts.circuit.narrowing._narrow import narrow
from qmcts.game._game import Game, P
from qmcts.game._loading import as_game, starting_position
from qmcts.kernel._program import compile_circuit
from qmcts.kernel._run import sample
from qmcts.kernel._states import pack_states
from qmcts.oracle._bandits import Bandit, KnownBandit
from qmcts.oracle._ledger import Ledger
from qmcts.oracle._oracle import Oracle, Rewards
from qmcts.playout._arms import Arms, flat_arms
from qmcts.playout._export import check_destination, export
from qmcts.playout._lines_oracle import build_lines_oracle
from qmcts.playout._oracle import OracleCircuit, as_bandit, smallest_oracle
from qmcts.playout._simulator import games_within, playout_circuit
from qmcts.search._decision import Decision
from qmcts.search._engine import Decider
from qmcts.search._limits import Limits
from qmcts.search._plan import Plan, plan_for
from qmcts.search._player import Player
from qmcts.search._result import Arm
from qmcts.selectors._settings import whole_number

if TYPE_CHECKING:
    import cirq


MOST_RUNS = 1e12  # hours of sampling, so more is a slip
# Progress is reported after this many runs of each move.
_RUNS_A_ROUND = 1 << 22
# Shared among the moves. It gives each of Connect Four's a standard error under 0.0005.
_SAMPLED_GAMES = 1 << 23
# A larger circuit gets fewer: as many as fit in this work, which is under a second.
_SAMPLING_WORK = 1 << 25


@dataclass(frozen=True)
class Offer:
    """What a search hands its selector, and the calls that it made to get there."""

    oracle: OracleCircuit
    scoring: str
    arms: Callable[[], Arms]
    """The distributions behind `oracle`, which may take a while to sample."""
    leaves: tuple[tuple[Circuit, int], ...] = ()
    """Each circuit that valued a tree's leaves, and its calls."""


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
    if plan.search == "flat":
        oracle = smallest_oracle(plan.game, playouts, position)
        return Offer(oracle, scoring, partial(_sampled, plan, position, seed))
    decision = decision or Decider(plan.game, plan.player, seed).decide(position, limits, plan=plan)
    assert decision.offered is not None
    sources, arms, calls = decision.offered
    oracle = build_lines_oracle(playouts, sources, arms.moves)
    oracle = OracleCircuit(narrow(oracle.circuit, len(arms.moves)), arms.moves)
    # No leaf has a longer playout than the root.
    shape = int(playouts.shapes(playouts.pack([playouts.encode(position)]))[0])
    leaves = ((playout_circuit(playouts, shape), calls),) if calls else ()
    return Offer(oracle, scoring, lambda: arms, leaves)


def _sampled(plan: Plan[P], position: P, seed: int | None) -> Arms:
    playouts, threads = plan.playouts, plan.player.threads
    most = games_within(playouts, playouts.pack([playouts.encode(position)]), _SAMPLING_WORK)
    samples = min(_SAMPLED_GAMES, most) // len(plan.game.moves(position))
    return flat_arms(playouts, position, samples=samples, seed=seed, threads=threads)


class PositionOracle:
    """O|i>|0...0> plays `moves[i]` and a random game, and leaves its outcome on `reward`.

    It is a bandit too: `identify` takes it, and the arm that it names is a place in `moves`.
    """

    def __init__(self, game: str, position: str, offer: Offer) -> None:
        self.game, self.position, self.scoring = game, position, offer.scoring
        self.moves = offer.oracle.moves
        self._offer = offer

    @cached_property
    def circuit(self) -> "cirq.Circuit":
        from qmcts.circuit._cirq import to_cirq

        return to_cirq(self._offer.oracle.circuit)

    @property
    def index(self) -> "tuple[cirq.LineQubit, ...]":
        """Most significant first."""
        import cirq

        return tuple(map(cirq.LineQubit, self._offer.oracle.index))

    @property
    def reward(self) -> "cirq.LineQubit":
        import cirq

        return cirq.LineQubit(self._offer.oracle.reward)

    @property
    def qubits(self) -> int:
        return self._offer.oracle.circuit.qubits

    @property
    def toffolis(self) -> int:
        return self._offer.oracle.circuit.toffolis

    @property
    def hardware_toffolis(self) -> int:
        """The Toffolis that remain once `measurements` take the place of those that uncompute."""
        return self._counts[0].hardware_toffolis

    @property
    def measurements(self) -> int:
        return self._counts[0].measurements

    @property
    def rotations(self) -> int:
        return self._counts[0].rotations

    @property
    def gates(self) -> int:
        return self._counts[0].gates

    @property
    def depth(self) -> int:
        return self._counts[0].depth

    @property
    def parts(self) -> dict[str, dict[str, int]]:
        """The same counts for each part of the circuit."""
        return {name: asdict(counts) for name, counts in self._counts[1].items()}

    def as_dict(self) -> dict[str, Any]:
        """The fields of `qmcts oracle --json`."""
        return {
            "game": self.game,
            "position": self.position,
            **asdict(self._counts[0]),
            "moves": list(self.moves),
            "index": list(self._offer.oracle.index),
            "reward": self._offer.oracle.reward,
            "scoring": self.scoring,
            "parts": self.parts,
        }

    def export(self, path: str | PathLike[str]) -> None:
        """Write cirq JSON (.json) or OpenQASM 2 (.qasm), whole or not at all."""
        if not isinstance(path, str | PathLike):
            raise InputError(f"a path is text or a Path, not {type(path).__name__}")
        check_destination(Path(path))
        export(self._offer.oracle, Path(path))

    def sample(
        self,
        runs: int,
        *,
        seed: int | None = None,
        threads: int = 1,
        progress: Callable[[int], None] | None = None,
    ) -> tuple[Arm, ...]:
        """Each move's p, from `runs` runs of this circuit. `progress` hears of each batch."""
        runs, threads = whole_number("runs", runs) or 0, whole_number("threads", threads) or 0
        require_range("runs", runs, 1, MOST_RUNS)
        require_range("threads", threads, 1, MAX_THREADS)
        rng = np.random.default_rng(checked_seed(seed))
        program = compile_circuit(self._offer.oracle.circuit)
        indices = pack_states(range(len(self.moves)), program.inputs)
        ones = np.zeros(len(indices), dtype=np.int64)
        for done in range(0, runs, _RUNS_A_ROUND):
            size = min(_RUNS_A_ROUND, runs - done)
            each = np.full(len(indices), size, dtype=np.int64)
            ones += sample(program, indices, each, int(rng.integers(2**63)), threads=threads)[:, 0]
            if progress:
                progress(size)
        # A sample with no variance is not exact, which a standard error of 0 would say.
        return tuple(
            Arm(move, p, max(math.sqrt(p * (1 - p) / runs), 1 / runs))
            for move, p in zip(self.moves, (ones / runs).tolist(), strict=True)
        )

    def rewards(self) -> Rewards:
        """Exact where the dice are few, and otherwise sampled, once."""
        return self._arms.rewards

    def oracle(self, ledger: Ledger, rng: np.random.Generator, backend: str = "subspace") -> Oracle:
        if backend == "qsim":
            return self._on_qsim.oracle(ledger, rng, backend)
        oracle = KnownBandit(self.rewards()).oracle(ledger, rng, backend)
        if stderr := self._arms.stderr.max():
            oracle.note = (
                f"The simulator sampled each move's p, with a standard error of up to "
                f"{stderr:.2g}: the guarantee holds for the sampled p only."
            )
        return oracle

    def __repr__(self) -> str:
        return f"<{self._caption()}: {self.qubits:,} qubits, {self.toffolis:,} Toffolis>"

    def _repr_html_(self) -> str:
        rows = self.parts | {"total": asdict(self._counts[0])}
        return html_table(({"part": name, **row} for name, row in rows.items()), self._caption())

    def _caption(self) -> str:
        return f"The oracle of {self.game} at {self.position or 'the start'}"

    @cached_property
    def _counts(self) -> tuple[Counts, dict[str, Counts]]:
        return count_gates(self._offer.oracle.circuit)

    @cached_property
    def _arms(self) -> Arms:
        return self._offer.arms()

    @cached_property
    def _on_qsim(self) -> Bandit:
        return as_bandit(self._offer.oracle)


def build_oracle(
    game: str | Game[P],
    position: P | str | None = None,
    player: str | Player | None = None,
    *,
    seed: int | None = None,
    ending: str | None = None,
) -> PositionOracle:
    """The oracle that `player` hands its selector; by default a flat one, on uniform playouts.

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
