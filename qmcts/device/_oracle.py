"""Coins on a processor, as the oracle that a selector asks for batches."""

import hashlib
import math
from collections.abc import Callable, Iterator, Sequence
from typing import Any

import cirq
import numpy as np

from qmcts._errors import DoesNotFitError, InputError, TooDeepError, printable, quoted
from qmcts.device._coin import Coin, depends_on
from qmcts.device._counts import CountsFile, Placement, StoredDecision
from qmcts.device._grover import CompiledCoin, compiled_coin
from qmcts.device._layers import Layers, in_random_frame
from qmcts.device._processor import Processor, Replies, load_backend
from qmcts.oracle._batches import (
    MOST_BATCHES,
    Batch,
    BatchLog,
    BatchOracle,
    Count,
    Device,
    Job,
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
        self.most_shots = device.shots
        sampler = load_backend(device.name)(self.seed) if device.name else device.sampler
        is_offline = sampler is None and not device.name
        self._processor = None if is_offline else Processor(sampler, device.qubits)
        place = self._processor.place if self._processor else lambda _: Placement([], 0.0)
        self._placements = [place(coin.step) for coin in self._compiled]

    def _shape(self, arm: int) -> Shape:
        coin, loss = self._compiled[arm], self._placements[arm].stated_loss
        gates = coin.step.two_qubit_gates
        if math.exp(-loss) < _LEAST_CONTRAST:
            raise TooDeepError(
                f"one Grover step takes {gates} two-qubit gates, which would leave about "
                f"{math.exp(-loss):.0%} of the contrast"
            )
        read = sum(depends_on(coin.rewards, axis) for axis in range(coin.qubits))
        # A mirror is the longest circuit: it has a step, and so all its moments, for each call.
        moments = 3 * len(coin.step.turns)
        deepest = (_MOST_MOMENTS // moments - 3) | 1
        return Shape(self._coins.index(self._coins[arm]), coin.qubits, read == 1, loss, deepest)

    def open(self, selector: str) -> None:
        described = "\n".join(coin.description for coin in self._coins)
        problem = hashlib.sha256(described.encode()).hexdigest()[:16]
        name = self._processor.name if self._processor else ""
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
        return max(
            found[::-1], key=lambda decision: any(job.counts for job in decision.jobs), default=None
        )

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
        log, stored = self.log, self._decision.jobs
        while log.replayed < len(stored):
            job = stored[log.replayed]
            if not self.ledger.affords(sum(count.calls for count in job.counts)):
                return self._stopped("the calls ran out")
            log.replayed += 1
            if counts := self._logged(job):
                return counts
        if self._processor is None:
            return self._stopped("the stored counts ran out")
        for _ in range(_MOST_FAILURES):
            if len(log.jobs) >= MOST_BATCHES:
                return self._stopped(f"it had its {MOST_BATCHES} batches")
            if (batch := self._within_limits(plan())) is None:
                return None
            if counts := self._logged(self._send(batch, self._processor)):
                return counts
        return self._stopped("the sampler failed twice in a row")

    def _stopped(self, cause: str) -> list[Count] | None:
        """With no count at all, there is no answer to give."""
        if not self.log.counts:
            error = self.log.jobs[-1].error if self.log.jobs else None
            raise InputError(f"no shot came, as {cause}" + (f": {error}" if error else ""))
        self.stop_cause = cause
        return None

    def _within_limits(self, batch: Batch) -> Batch | None:
        """With fewer repetitions if need be."""
        least, calls = batch._replace(repetitions=batch.least_repetitions), self.ledger.remaining
        if self.affords(least.shots, least.calls):
            by_shots = batch.repetitions * self.shots_left // batch.shots
            by_calls = batch.repetitions * (batch.calls if calls is None else calls) // batch.calls
            return batch._replace(repetitions=min(batch.repetitions, by_shots, by_calls))
        if not self.log.jobs:
            raise DoesNotFitError(
                f"its first batch needs limits of at least shots={least.shots} and "
                f"calls={least.calls}"
            )
        is_capped = least.shots > self.shots_left
        self._stopped(
            f"it reached its cap of {self.most_shots:,} shots" if is_capped else "the calls ran out"
        )
        return None

    def _send(self, batch: Batch, processor: Processor) -> Job:
        """The file hears of it before it is sent, and gets whatever came, however it ends."""
        number, replies = len(self.log.jobs) + 1, Replies()
        rng = np.random.default_rng([self.seed, number])
        sent = [(one, *made) for one in batch.requests for made in self._circuits(one, rng)]
        if self._file:
            self._file.ask(self._decision, number, batch.shots)
        try:
            processor.run([circuit for _, circuit, _ in sent], batch.repetitions, replies)
        finally:
            counts = [
                self._count(request, replies.bits[place] ^ flips)
                for place, (request, _, flips) in enumerate(sent)
                if place in replies.bits
            ]
            job = Job(batch.shots, counts, replies.error)
            if self._file:
                self._file.answer(self._decision, number, job)
        return job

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

    def _logged(self, job: Job) -> list[Count]:
        for count in job.counts:  # Calibration is paid for, but is no part of a coherent estimate.
            self.ledger.charge(count.calls, count.depth if count.kind == "shot" else 1)
        self.log.jobs.append(job)
        return job.counts

    def describe(self) -> dict[str, Any]:
        arms = [
            {
                "qubits": [printable(str(qubit)) for qubit in placement.line],
                "preparation_gates": coin.preparation.two_qubit_gates,
                "step_gates": coin.step.two_qubit_gates,
            }
            for coin, placement in zip(self._compiled, self._placements, strict=True)
        ]
        return {"name": printable(self._decision.device), "arms": arms}

    def _rewards(self) -> Rewards:
        return self._find_truth()


def require_few_arms(arms: int) -> None:
    if arms > MOST_ARMS:
        raise DoesNotFitError(f"it has {arms:,} arms, and a device takes at most {MOST_ARMS}")


def _pieces(coin: CompiledCoin, request: Request) -> list[Layers]:
    if request.kind == "floor":
        hadamards = cirq.Circuit(cirq.H.on_each(cirq.LineQubit.range(coin.qubits)))
        return [Layers.of(hadamards, coin.qubits)]
    return coin.shot(request.depth) if request.kind == "shot" else coin.mirror(request.depth)
