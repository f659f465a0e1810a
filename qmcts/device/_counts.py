"""The file of a device's counts: JSON lines, each written whole as soon as its batch arrives.

docs/reference/devices.md gives the format. A device is known by its processor's name, or else by
the sampler's class. A batch that was still in the device's queue at a kill is not recovered.
"""

import hashlib
import json
import os
from collections.abc import Iterator
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any, NamedTuple, get_args

import cirq

from qmcts._errors import InputError, printable, quoted
from qmcts.files._lines import read_blocks
from qmcts.oracle._batches import Count, Job, Kind

_HEADER = {"format": "qmcts counts", "version": 1}
_QUBITS: dict[str, Any] = {"line": cirq.LineQubit, "grid": cirq.GridQubit, "named": cirq.NamedQubit}
_MOST_SHOTS, _DEEPEST = 10**12, 10**6  # far past any device, and well within a float
_MOST_LOSS = 10.0  # far past that of any oracle that was accepted


class Placement(NamedTuple):
    """Where an arm runs."""

    line: list[cirq.Qid]
    """In a file, it is empty if its qubits are of a kind that cannot be stored."""
    stated_loss: float
    """Of a Grover step there, as in `Shape`."""


@dataclass
class StoredDecision:
    problem: str
    """A digest of the arms' circuits."""
    selector: str
    run: int
    device: str
    seed: int
    arms: list[Placement]
    jobs: list[Job] = field(default_factory=list)

    @property
    def key(self) -> tuple[str, str, int, str]:
        return self.problem, self.selector, self.run, self.device

    @property
    def id(self) -> str:
        return hashlib.sha256(json.dumps([*self.key, self.seed]).encode()).hexdigest()[:12]


class CountsFile:
    def __init__(self, path: Path) -> None:
        self._path, self._name = path.absolute(), quoted(str(path))
        self._is_new = True

    def decisions(self) -> list[StoredDecision]:
        """In the order in which they began. A repeated line, as in merged copies, counts once."""
        found: dict[str, StoredDecision] = {}
        seen, waiting = set[str](), dict[tuple[str, int], int]()
        for number, record in self._records():
            if (text := json.dumps(record, sort_keys=True)) in seen:
                continue
            seen.add(text)
            try:
                if "batch" not in record:
                    decision = _decision(record)
                    found.setdefault(decision.id, decision)
                    continue
                decision, batch = found[record["decision"]], (record["decision"], record["batch"])
                job = _job(record, len(decision.arms))
                if batch in waiting:
                    decision.jobs[waiting.pop(batch)] = job
                else:
                    decision.jobs.append(job)
                if "counts" not in record:
                    waiting[batch] = len(decision.jobs) - 1
            except (KeyError, TypeError, ValueError):
                raise InputError(f"line {number} of {self._name} is damaged") from None
        return [*found.values()]

    def begin(self, decision: StoredDecision) -> None:
        names = dict(zip(("problem", "selector", "run", "device"), decision.key, strict=True))
        arms = [arm._asdict() | {"line": _written(arm.line)} for arm in decision.arms]
        record = {"decision": decision.id, **names, "seed": decision.seed, "arms": arms}
        self._append([_HEADER] * self._is_new + [record])
        self._is_new = False

    def ask(self, decision: StoredDecision, batch: int, shots: int) -> None:
        """This comes before the shots, so a file that cannot be written costs nothing."""
        self._append([{"decision": decision.id, "batch": batch, "asked": shots}])

    def answer(self, decision: StoredDecision, batch: int, job: Job) -> None:
        counts = [count._asdict() for count in job.counts]
        asked = {"decision": decision.id, "batch": batch, "asked": job.asked}
        self._append([asked | {"error": job.error, "counts": counts}])

    def _records(self) -> Iterator[tuple[int, dict[str, Any]]]:
        if not os.path.exists(self._path):
            return
        lines = (line.strip() for block in read_blocks(self._path) for line in block)
        for number, line in enumerate(lines, 1):
            try:
                record = json.loads(line, parse_float=_number)
            except json.JSONDecodeError as error:
                if self._is_cut_short(line, error):
                    continue
                record = None
            except (ValueError, RecursionError):
                record = None
            if isinstance(record, dict) and record.get("format") == _HEADER["format"]:
                if (version := record.get("version")) != _HEADER["version"]:
                    raise InputError(
                        f"{self._name} has version {printable(json.dumps(version)[:20])} of the "
                        "format, and this qmcts reads version 1"
                    )
                self._is_new = False
            elif self._is_new:
                raise InputError(f"{self._name} is not a file of qmcts counts: name another")
            elif isinstance(record, dict):
                yield number, record
            else:
                raise InputError(f"line {number} of {self._name} is damaged")

    def _is_cut_short(self, line: str, error: json.JSONDecodeError) -> bool:
        """A kill can leave the start of a line. Only the batch that it held is lost."""
        if json.dumps(_HEADER).startswith(line):
            return True
        is_at_end = error.msg.startswith("Unterminated") or not {*line[error.pos :]} & {*',"{}[]'}
        return line.startswith("{") and is_at_end and not self._is_new

    def _append(self, records: list[dict[str, Any]]) -> None:
        text = "".join(json.dumps(record) + "\n" for record in records)
        try:
            with self._path.open("a+b") as file:
                file.seek(0)
                head = file.read(64)
                if b"\0" in head or head.lstrip(b"\xef\xbb\xbf \t\r\n")[:1] not in (b"{", b""):
                    raise InputError(
                        f"{self._name} can be replayed, but to add to it, save it as plain UTF-8"
                    )
                file.seek(-bool(head), os.SEEK_END)
                file.write(b"\n" * (file.read() not in b"\n") + text.encode())
                file.flush()
                os.fsync(file.fileno())
        except OSError as error:
            raise InputError(f"cannot write {self._name}: {error.strerror}") from error


def _written(line: list[cirq.Qid]) -> list[list[Any]]:
    written: list[list[Any]] = []
    for qubit in line:
        if type(qubit) is cirq.LineQubit:
            written.append(["line", qubit.x])
        elif type(qubit) is cirq.GridQubit:
            written.append(["grid", qubit.row, qubit.col])
        elif type(qubit) is cirq.NamedQubit:
            written.append(["named", qubit.name])
    return written if len(written) == len(line) else []


def _decision(record: dict[str, Any]) -> StoredDecision:
    problem, selector, device = (str(record[key]) for key in ("problem", "selector", "device"))
    run, seed = _whole(record["run"], 0, _MOST_SHOTS), _whole(record["seed"], 0, 2**53)
    return StoredDecision(problem, selector, run, device, seed, [*map(_placement, record["arms"])])


def _placement(record: dict[str, Any]) -> Placement:
    if not 0 <= (loss := float(record["stated_loss"])) <= _MOST_LOSS:
        raise ValueError
    line = [_QUBITS[kind](*at) for kind, *at in record["line"]]
    if any(
        type(part) is not (str if kind == "named" else int)
        for kind, *at in record["line"]
        for part in at
    ):
        raise ValueError
    return Placement(line, loss)


def _job(record: dict[str, Any], arms: int) -> Job:
    counts, error = [_count(one, arms) for one in record.get("counts", [])], record.get("error")
    asked = _whole(record["asked"], sum(count.shots for count in counts), _MOST_SHOTS)
    return Job(asked, counts, error and printable(str(error)))


def _count(record: dict[str, Any], arms: int) -> Count:
    shots, depth = _whole(record["shots"], 1, _MOST_SHOTS), _whole(record["depth"], 1, _DEEPEST)
    if record["kind"] not in get_args(Kind) or depth % 2 == 0:
        raise ValueError
    arm, ones = _whole(record["arm"], 0, arms - 1), _whole(record["ones"], 0, shots)
    return Count(arm, record["kind"], depth, shots, ones)


def _number(text: str) -> float:
    """Other programs write 32 again as 32.0."""
    return int(number) if (number := float(text)).is_integer() else number


def _whole(value: object, low: int, high: int) -> int:
    if type(value) is not int or not low <= value <= high:
        raise ValueError
    return value
