"""An oracle whose shots come from a device: in few batches, with a cap, and with unknown noise."""

import os
from abc import abstractmethod
from collections.abc import Callable, Sequence
from dataclasses import dataclass, field
from os import PathLike
from pathlib import Path
from typing import Any, Literal, NamedTuple, Protocol, TypeAlias, runtime_checkable

import numpy as np

from qmcts._errors import InputError, quoted
from qmcts.oracle._ledger import Ledger
from qmcts.oracle._oracle import Oracle

Kind: TypeAlias = Literal["shot", "mirror", "floor"]
"""A `mirror` is a shot and then its inverse, and gives 1 if a qubit fails to return to 0. A `floor`
is the reward of random bits, which is what a shot gives once noise has scrambled it."""

MOST_BATCHES = 12
USUAL_SHOTS = 100_000  # the cap on a decision's shots, which is one full circuit of an IBM job


@dataclass(frozen=True)
class Device:
    """Where the user wants shots run. With neither a sampler nor a name, `counts` is replayed."""

    sampler: object = None
    name: str | None = None
    """`willow`, or the `module:function` that makes a sampler."""
    shots: int = USUAL_SHOTS
    counts: Path | None = None
    qubits: Sequence[object] | None = None
    run: int = 0
    """Which of several independent runs this is. Each has counts of its own."""


def counts_path(given: str | PathLike[str]) -> Path:
    path = Path(os.path.expanduser(given))
    is_other = os.path.exists(path) and not os.path.isfile(path)
    if is_other or "\0" in str(path) or str(path) == "-":
        raise InputError(f"counts must name a file, not {quoted(str(given))}")
    if not os.path.isdir(path.parent):
        raise InputError(f"cannot keep counts: there is no folder {quoted(str(path.parent))}")
    return path


def calls_a_shot(kind: Kind, depth: int) -> int:
    return 2 * depth if kind == "mirror" else depth


class Request(NamedTuple):
    arm: int
    kind: Kind
    depth: int
    circuits: int
    """How many times it is compiled, each in a random frame of its own."""


class Batch(NamedTuple):
    """Every circuit runs `repetitions` times, since an IBM job takes only one such number."""

    requests: Sequence[Request]
    repetitions: int
    least_repetitions: int = 1
    """With fewer, it is not worth sending."""

    @property
    def shots(self) -> int:
        return self.repetitions * sum(one.circuits for one in self.requests)

    @property
    def calls(self) -> int:
        each = (one.circuits * calls_a_shot(one.kind, one.depth) for one in self.requests)
        return self.repetitions * sum(each)


class Count(NamedTuple):
    """What came back from one circuit."""

    arm: int
    kind: Kind
    depth: int
    shots: int
    ones: int

    @property
    def calls(self) -> int:
        return self.shots * calls_a_shot(self.kind, self.depth)


class Shape(NamedTuple):
    """All that a selector learns of an arm's circuit. None of it tells p."""

    twin: int
    """The first arm with the very same circuit."""
    qubits: int
    reads_one_qubit: bool
    """Whether the reward is one qubit's bit, so that a scrambled shot is a fair coin."""
    stated_loss: float
    """Minus the log of the contrast that a Grover step should keep, by the stated error rates."""
    deepest: int


class Job(NamedTuple):
    """A batch that was sent, and what came of it."""

    asked: int
    """Its shots. Those that never came may still have been billed."""
    counts: list[Count]
    error: str | None = None


@dataclass
class BatchLog:
    """What a decision has asked of the device so far."""

    jobs: list[Job] = field(default_factory=list)
    replayed: int = 0
    """How many of them came from the file."""

    @property
    def counts(self) -> list[Count]:
        return [count for job in self.jobs for count in job.counts]

    @property
    def asked(self) -> int:
        return sum(job.asked for job in self.jobs)

    @property
    def missing_shots(self) -> int:
        return self.asked - sum(count.shots for count in self.counts)


class BatchOracle(Oracle):
    """Its `pull` is classical, as ever. Its `shoot` is for a selector to supply, out of batches."""

    shapes: Sequence[Shape]
    spacing = 0.0
    """Two means that differ do so by at least this, because the dice have only so many faces."""
    log: BatchLog
    most_shots: int
    seed: int
    """For a selector's own choices. It is stored with the counts, so that a replay repeats them."""
    stop_cause = ""
    """Why `next_batch` gave nothing."""

    def affords(self, shots: int, calls: int) -> bool:
        return shots <= self.shots_left and self.ledger.affords(calls)

    @property
    def shots_left(self) -> int:
        return self.most_shots - self.log.asked

    @abstractmethod
    def open(self, selector: str) -> None:
        """Find this selector's stored counts, and set `shapes`. Raises TooDeepError."""

    @abstractmethod
    def next_batch(self, plan: Callable[[], Batch]) -> list[Count] | None:
        """A stored batch if one is left, or else the answer to `plan()`, cut to fit the limits."""

    @abstractmethod
    def describe(self) -> dict[str, Any]:
        """For reports: the device's `name`, and for each arm its `qubits` and two-qubit gates."""

    def _shot_probability(self, arm: int, depth: int) -> float:
        raise TypeError("a device's shots are measured, in batches")


def names_a_device(backend: object) -> bool:
    """`willow`, or the `module:function` of a user's own."""
    return isinstance(backend, str) and (backend == "willow" or ":" in backend)


@runtime_checkable
class DeviceBandit(Protocol):
    def _on_device(self, device: Device, ledger: Ledger, rng: np.random.Generator) -> BatchOracle:
        """Raises TooDeepError."""
