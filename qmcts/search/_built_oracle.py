"""An oracle as an object to count, run, export and hand to a selector."""

import math
from abc import ABC, abstractmethod
from collections.abc import Callable
from dataclasses import asdict, dataclass
from functools import cached_property
from os import PathLike
from pathlib import Path
from typing import TYPE_CHECKING, Any

import numpy as np

from qmcts._arrays import Floats, Ints, Words
from qmcts._errors import InputError, require_range, unknown
from qmcts._limits import MAX_THREADS, checked_seed
from qmcts._notebook import html_table
from qmcts.circuit._circuit import Circuit
from qmcts.circuit._counts import Counts, count_gates
from qmcts.kernel._program import Program, compile_circuit
from qmcts.kernel._run import sample
from qmcts.kernel._states import pack_states
from qmcts.oracle._bandits import Bandit, KnownBandit
from qmcts.oracle._batches import BatchOracle, Device
from qmcts.oracle._ledger import Ledger, WeightedLedger
from qmcts.oracle._oracle import Oracle, Rewards
from qmcts.oracle._together import ResampledGames
from qmcts.playout._arms import Arms
from qmcts.playout._export import check_destination, export, export_shot
from qmcts.playout._oracle import OracleCircuit, as_bandit, on_device
from qmcts.search._result import Arm
from qmcts.selectors._settings import whole_number

if TYPE_CHECKING:
    import cirq

    from qmcts.device._export import Shot


MOST_RUNS = 1e12  # hours of sampling, so more is a slip
# Progress is reported after this many runs of each move.
_RUNS_A_ROUND = 1 << 22
_DEEPEST_EXPORT = 1001  # far past the depth at which any device keeps a signal


@dataclass(frozen=True)
class Offer:
    """What a search hands its selector, and the calls that it made to get there."""

    oracle: OracleCircuit
    scoring: str
    arms: Callable[[], Arms]
    """The distributions behind `oracle`, which may take a while to sample."""
    leaves: tuple[tuple[Circuit, int], ...] = ()
    """Each circuit that valued a tree's leaves, and its calls."""
    horizon: int | None = None
    cut_off: float | None = None
    """The share of games that the horizon cuts off."""
    calls_a_run: int = 1
    """The games that `oracle` plays at once."""
    slope: float = 1.0
    """What a small gap between moves is multiplied by, in its arms' p."""
    games: Callable[[Floats], ResampledGames] | None = None
    """Plays of the arms on shared dice, for these means."""


class BuiltOracle(ABC):
    """O|i>|0...0> plays arm i, which `moves[i]` names, and leaves its outcome on `reward`."""

    _offer: Offer

    @property
    def moves(self) -> tuple[str, ...]:
        return self._offer.oracle.moves

    @property
    def scoring(self) -> str:
        return self._offer.scoring

    @property
    def calls_a_run(self) -> int:
        """The games that the circuit plays at once, each of which is charged as a call."""
        return self._offer.calls_a_run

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
        return {
            **asdict(self._counts[0]),
            "moves": list(self.moves),
            "index": list(self._offer.oracle.index),
            "reward": self._offer.oracle.reward,
            "scoring": self.scoring,
            "parts": self.parts,
            "calls_a_run": self.calls_a_run,
        }

    def export(
        self, path: str | PathLike[str], *, arm: str | None = None, depth: int | None = None
    ) -> None:
        """Write cirq JSON (.json) or OpenQASM 2 (.qasm), whole or not at all.

        With `arm`, one of `moves`, it is not O but a whole shot of `depth`, with its measurement.
        """
        if not isinstance(path, str | PathLike):
            raise InputError(f"a path is text or a Path, not {type(path).__name__}")
        check_destination(Path(path))
        if arm is None and depth is None:
            export(self._offer.oracle, Path(path))
        else:
            export_shot(self._shot(arm, depth), Path(path))

    def _shot(self, arm: str | None, depth: int | None) -> "Shot":
        from qmcts.device._coin import coins_of_dice
        from qmcts.device._export import Shot

        if arm is None:
            raise InputError("a depth is that of one arm's shot: name the arm too")
        if not isinstance(arm, str):
            raise InputError(f"an arm is named by its text in `moves`, as {self.moves[0]!r} is")
        if arm not in self.moves:
            raise unknown("arm", arm, self.moves)
        depth = 1 if depth is None else whole_number("depth", depth) or 0
        require_range("depth", depth, 1, _DEEPEST_EXPORT)
        if depth % 2 == 0:
            raise InputError(f"depth must be odd (2k + 1 for k Grover steps), not {depth}")
        [coin] = coins_of_dice(self._offer.oracle.circuit, [self.moves.index(arm)])
        return Shot.of(coin, arm, depth)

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
        indices = pack_states(range(len(self.moves)), len(self._offer.oracle.index))
        ones = np.zeros(len(indices), dtype=np.int64)
        for done in range(0, runs, _RUNS_A_ROUND):
            size = min(_RUNS_A_ROUND, runs - done)
            each = np.full(len(indices), size, dtype=np.int64)
            ones += self._count_ones(indices, each, int(rng.integers(2**63)), threads)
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
        ledger = self._weighted(ledger)
        if backend == "qsim":
            return self._on_qsim.oracle(ledger, rng, backend)
        oracle = KnownBandit(self.rewards(), self._games).oracle(ledger, rng, backend)
        if stderr := self._arms.stderr.max():
            oracle.note = (
                f"The simulator sampled each p, with a standard error of up to "
                f"{stderr:.2g}: the guarantee holds for the sampled p only."
            )
        return oracle

    def _on_device(self, device: Device, ledger: Ledger, rng: np.random.Generator) -> BatchOracle:
        return on_device(self._offer.oracle, self.rewards, device, self._weighted(ledger), rng)

    def _weighted(self, ledger: Ledger) -> Ledger:
        return WeightedLedger(ledger, self.calls_a_run) if self.calls_a_run > 1 else ledger

    def __getstate__(self) -> dict[str, Any]:
        """Machine code stays in its process."""
        return {key: value for key, value in vars(self).items() if not isinstance(value, Program)}

    def __repr__(self) -> str:
        return f"<{self._caption()}: {self.qubits:,} qubits, {self.toffolis:,} Toffolis>"

    def _repr_html_(self) -> str:
        rows = self.parts | {"total": asdict(self._counts[0])}
        return html_table(({"part": name, **row} for name, row in rows.items()), self._caption())

    @abstractmethod
    def _caption(self) -> str: ...

    def _count_ones(self, indices: Words, runs: Ints, seed: int, threads: int) -> Ints:
        return sample(self._program, indices, runs, seed, threads=threads)[:, 0]

    @cached_property
    def _program(self) -> Program:
        return compile_circuit(self._offer.oracle.circuit)

    @cached_property
    def _counts(self) -> tuple[Counts, dict[str, Counts]]:
        return count_gates(self._offer.oracle.circuit)

    @cached_property
    def _arms(self) -> Arms:
        return self._offer.arms()

    @cached_property
    def _games(self) -> ResampledGames | None:
        return self._offer.games(self.rewards().means) if self._offer.games else None

    @cached_property
    def _on_qsim(self) -> Bandit:
        return as_bandit(self._offer.oracle)
