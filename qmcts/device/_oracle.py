"""Coins on a processor, as the oracle that a selector asks for batches."""

import hashlib
import math
from collections.abc import Callable, Iterator, Sequence
from functools import cache
from typing import Any

import cirq
import numpy as np

from qmcts._errors import InputError, TooDeepError, printable, quoted
from qmcts.device._coin import Coin, depends_on
from qmcts.device._counts import CountsFile, Placement, StoredDecision
from qmcts.device._grover import CompiledCoin, compiled_coin
from qmcts.device._layers import Layers, in_random_frame
from qmcts.device._processor import Processor, load_backend, told
from qmcts.oracle._batches import (
    MOST_BATCHES,
    Batch,
    BatchLog,
    BatchOracle,
    Count,
    Device,
    Request,
    Shape,
)
from qmcts.oracle._ledger import Ledger
from qmcts.oracle._oracle import Rewards

MOST_ARMS = 32  # each takes some twenty circuits a batch
# An oracle is refused if, by the stated errors, one Grover step keeps less of the contrast.
_LEAST_CONTRAST = 1 / 3
_MOST_MOMENTS = 10_000  # cirq-google's limit on a circuit
_MOST_FAILURES = 2  # in a row, after which the device is taken to be down


class DeviceOracle(BatchOracle):
    """`truth` serves classical plays alone."""

    def __init__(
        self,
        coins: Sequence[Coin],
        truth: Callable[[], Rewards],
        device: Device,
        ledger: Ledger,
        rng: np.random.Generator,
        spacing: float = 0.0,
    ) -> None:
        super().__init__(len(coins), ledger, rng)
        self.spacing, self.log, self.seed = spacing, BatchLog(), int(rng.integers(2**53))
        self._coins, self._find_truth, self._device = coins, truth, device
        self._compiled = [*map(compiled_coin, coins)]
        self._file = device.counts and CountsFile(device.counts)
        self.most_shots, self._failures = device.shots, 0
        sampler = load_backend(device.name)(self.seed) if device.name else device.sampler
        is_offline = sampler is None and not device.name
        self._processor = None if is_offline else Processor(sampler, device.qubits)
        place = cache(
            self._processor.place if self._processor else lambda _: Placement([], 0, 0, 1)
        )
        self._placements = [place(coin.qubits) for coin in coins]

    def _shape(self, arm: int) -> Shape:
        coin, placement = self._compiled[arm], self._placements[arm]
        gates = coin.step.two_qubit_gates * placement.gates_a_cz
        loss = gates * placement.error_a_cz + len(coin.step.turns) * placement.error_a_layer
        if math.exp(-loss) < _LEAST_CONTRAST:
            raise TooDeepError(
                f"one Grover step takes {gates} two-qubit gates, which would leave about "
                f"{math.exp(-loss):.0%} of the contrast"
            )
        read = sum(depends_on(coin.rewards, axis) for axis in range(coin.qubits))
        # A mirror is the longest circuit: it has a step, and so all its moments, for each call.
        moments = 2 * len(coin.step.turns) * placement.gates_a_cz**2
        deepest = (_MOST_MOMENTS // moments - 3) | 1
        return Shape(self._coins.index(self._coins[arm]), coin.qubits, read == 1, loss, deepest)

    def open(self, selector: str) -> None:
        described = "\n".join(coin.description for coin in self._coins)
        problem = hashlib.sha256(described.encode()).hexdigest()[:16]
        name = self._processor.chip.name if self._processor else ""
        self._decision = StoredDecision(
            problem, selector, self._device.run, name, self.seed, self._placements
        )
        stored = self._stored(self._file) if self._file else None
        if stored:
            self._resume(stored)
        self.shapes = [*map(self._shape, range(self.arms))]
        if stored or not self._file:
            return
        if self._processor:
            self._file.begin(self._decision)
        else:
            raise InputError(
                f"{quoted(str(self._device.counts))} has no counts of this selector on these arms, "
                "and there is no sampler to ask"
            )

    def _stored(self, file: CountsFile) -> StoredDecision | None:
        known = 4 if self._processor else 3  # Offline, the counts of any device will do.
        found = [one for one in file.decisions() if one.key[:known] == self._decision.key[:known]]
        return max(found[::-1], key=lambda decision: bool(decision.batches), default=None)

    def _resume(self, decision: StoredDecision) -> None:
        """On the same qubits, since they are the ones that were calibrated."""
        if len(decision.arms) != self.arms or any(
            len({*arm.line}) not in (0, coin.qubits)
            for arm, coin in zip(decision.arms, self._coins, strict=True)
        ):
            raise InputError(f"{quoted(str(self._device.counts))} is damaged: its qubits are wrong")
        self._decision, self.seed = decision, decision.seed
        pairs = zip(decision.arms, self._placements, strict=True)
        self._placements = [old._replace(line=old.line or own.line) for old, own in pairs]

    def next_batch(self, plan: Callable[[], Batch]) -> list[Count] | None:
        log = self.log
        if log.replayed < len(self._decision.batches):
            counts = self._decision.batches[log.replayed]
            if not self.ledger.affords(sum(count.calls for count in counts)):
                return self._stopped("the calls ran out")
            log.replayed += 1
            return self._charged(counts)
        if self._processor is None:
            return self._stopped("the stored counts ran out")
        if self._file:
            self._file.require_writable()
        while self._failures < _MOST_FAILURES:
            if log.jobs >= MOST_BATCHES:
                return self._stopped(f"it had its {MOST_BATCHES} batches")
            if (batch := self._within_limits(plan())) is None:
                return None
            if counts := self._send(batch, self._processor):
                return self._charged(counts)
        if not log.batches:
            raise InputError(f"the sampler failed twice, and gave no shot: {log.failures[-1]}")
        return self._stopped("the sampler failed twice in a row")

    def _stopped(self, cause: str) -> list[Count] | None:
        self.stop_cause = cause
        return None

    def _within_limits(self, batch: Batch) -> Batch | None:
        """With fewer repetitions if need be."""
        once, calls = batch._replace(repetitions=1), self.ledger.remaining
        by_shots = self.shots_left // once.shots
        by_calls = batch.repetitions if calls is None else calls // once.calls
        if by_shots < batch.least_repetitions:
            self._stopped(f"it reached its cap of {self.most_shots:,} shots")
        elif by_calls < batch.least_repetitions:
            self._stopped("the calls ran out")
        else:
            return batch._replace(repetitions=min(batch.repetitions, by_shots, by_calls))
        return None

    def _send(self, batch: Batch, processor: Processor) -> list[Count]:
        """Whatever came is stored, however the batch ends."""
        rng = np.random.default_rng([self.seed, self.log.jobs])
        sent = [(one, *made) for one in batch.requests for made in self._circuits(one, rng)]
        counts, failure = [], "it returned no shot"
        try:
            results = processor.run([circuit for _, circuit, _ in sent], batch.repetitions)
            for (request, _, flips), bits in zip(sent, results, strict=False):
                if len(bits):
                    counts.append(self._count(request, bits[: batch.repetitions] ^ flips))
        except Exception as error:  # A provider's library may raise anything.
            failure = told(error)
        finally:
            if counts and self._file:
                self._file.add(self._decision, counts)
        self.log.missing_shots += batch.shots - sum(count.shots for count in counts)
        self._failures = 0 if counts else self._failures + 1
        self.log.failures += [failure] * (not counts)
        return counts

    def _circuits(
        self, request: Request, rng: np.random.Generator
    ) -> Iterator[tuple[cirq.Circuit, list[int]]]:
        """Each with the bits that it flips. These alternate, which evens out a read-out's bias."""
        pieces = _pieces(self._compiled[request.arm], request)
        line = self._placements[request.arm].line
        for number in range(request.circuits):
            if number % 2 == 0:
                flips = rng.integers(2, size=len(line)).tolist()
            flips = [1 - flip for flip in flips]
            yield in_random_frame(pieces, line, flips, rng), flips

    def _count(self, request: Request, bits: np.ndarray) -> Count:
        rewards = self._compiled[request.arm].rewards
        ones = bits.any(axis=1) if request.kind == "mirror" else rewards[tuple(bits.T)]
        return Count(request.arm, request.kind, request.depth, len(bits), int(ones.sum()))

    def _charged(self, counts: list[Count]) -> list[Count]:
        for count in counts:  # Calibration is paid for, but is no part of a coherent estimate.
            self.ledger.charge(count.calls, count.depth if count.kind == "shot" else 1)
        self.log.batches.append(counts)
        return counts

    def describe(self) -> dict[str, Any]:
        arms = [
            {
                "qubits": [printable(str(qubit)) for qubit in placement.line],
                "preparation_gates": coin.preparation.two_qubit_gates * placement.gates_a_cz,
                "step_gates": coin.step.two_qubit_gates * placement.gates_a_cz,
            }
            for coin, placement in zip(self._compiled, self._placements, strict=True)
        ]
        return {"name": printable(self._decision.device), "arms": arms}

    def _rewards(self) -> Rewards:
        return self._find_truth()


def require_few_arms(arms: int) -> None:
    if arms > MOST_ARMS:
        raise TooDeepError(f"it has {arms:,} arms, and a device takes at most {MOST_ARMS}")


def _pieces(coin: CompiledCoin, request: Request) -> list[Layers]:
    if request.kind == "floor":
        hadamards = cirq.Circuit(cirq.H.on_each(cirq.LineQubit.range(coin.qubits)))
        return [Layers.of(hadamards, coin.qubits)]
    return coin.shot(request.depth) if request.kind == "shot" else coin.mirror(request.depth)
