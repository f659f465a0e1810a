"""The file of a device's counts: JSON lines, each written whole as soon as its batch arrives.

docs/reference/devices.md gives the format.
"""

import json
import os
from collections.abc import Iterator
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any, NamedTuple, get_args

import cirq

from qmcts._errors import InputError, quoted
from qmcts.files._lines import read_blocks
from qmcts.oracle._batches import Count, Kind

_HEADER = {"format": "qmcts counts", "version": 1}
_QUBITS: dict[str, Any] = {"line": cirq.LineQubit, "grid": cirq.GridQubit, "named": cirq.NamedQubit}
_MOST_SHOTS, _DEEPEST = 10**12, 10**6  # far past any device, and well within a float
_MOST_ERROR = 10.0  # a sum of the errors of several qubits


class Placement(NamedTuple):
    """Where an arm runs."""

    line: list[cirq.Qid]
    """In a file, it is empty if its qubits are of a kind that cannot be stored."""
    error_a_cz: float
    error_a_layer: float
    """These two are as the device states them."""
    gates_a_cz: int


@dataclass
class StoredDecision:
    problem: str
    """A digest of the arms' circuits."""
    selector: str
    run: int
    device: str
    seed: int
    arms: list[Placement]
    batches: list[list[Count]] = field(default_factory=list)

    @property
    def key(self) -> tuple[str, str, int, str]:
        return self.problem, self.selector, self.run, self.device


class CountsFile:
    def __init__(self, path: Path) -> None:
        self._path, self._name = path.absolute(), quoted(str(path))
        self._is_new = True

    def decisions(self) -> list[StoredDecision]:
        """In the order in which they began."""
        found: dict[int, StoredDecision] = {}
        for number, record in self._records():
            try:
                if "counts" in record:
                    decision = found[record["seed"]]
                    arms = len(decision.arms)
                    decision.batches.append([_count(one, arms) for one in record["counts"]])
                else:
                    found.setdefault(record["seed"], _decision(record))
            except (KeyError, TypeError, ValueError):
                raise InputError(f"line {number} of {self._name} is damaged") from None
        return [*found.values()]

    def begin(self, decision: StoredDecision) -> None:
        """This comes before any shot, so a file that cannot be written costs nothing."""
        names = dict(zip(("problem", "selector", "run", "device"), decision.key, strict=True))
        arms = [arm._asdict() | {"line": _written(arm.line)} for arm in decision.arms]
        self._append([_HEADER] * self._is_new + [{"seed": decision.seed, **names, "arms": arms}])
        self._is_new = False

    def add(self, decision: StoredDecision, counts: list[Count]) -> None:
        self._append([{"seed": decision.seed, "counts": [count._asdict() for count in counts]}])

    def require_writable(self) -> None:
        self._append([])

    def _records(self) -> Iterator[tuple[int, dict[str, Any]]]:
        if not self._path.exists():
            return
        lines = (line.strip() for block in read_blocks(self._path) for line in block)
        for number, line in enumerate(lines, 1):
            try:
                record = json.loads(line)
            except (ValueError, RecursionError):
                record = None
            if isinstance(record, dict) and record.get("format") == _HEADER["format"]:
                if record.get("version") != _HEADER["version"]:
                    raise InputError(
                        f"{self._name} has version {quoted(str(record.get('version')))} of the "
                        "format, and this qmcts reads version 1"
                    )
                self._is_new = False
            elif not line or (record is None and self._is_cut_short(line)):
                continue
            elif self._is_new:
                raise InputError(f"{self._name} is not a file of qmcts counts: name another")
            elif isinstance(record, dict):
                yield number, record
            else:
                raise InputError(f"line {number} of {self._name} is damaged")

    def _is_cut_short(self, line: str) -> bool:
        """A kill can leave the start of a line. Only the batch that it held is lost."""
        if json.dumps(_HEADER).startswith(line):
            return True
        is_ours = line.startswith('{"seed"') or '{"seed"'.startswith(line)
        return not self._is_new and is_ours and not line.endswith("]}")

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
                file.write(b"\n" * (bool(text) and file.read() not in b"\n") + text.encode())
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
    a_cz, a_layer = float(record["error_a_cz"]), float(record["error_a_layer"])
    if not (0 <= a_cz <= _MOST_ERROR and 0 <= a_layer <= _MOST_ERROR):
        raise ValueError
    line = [_QUBITS[kind](*at) for kind, *at in record["line"]]
    return Placement(line, a_cz, a_layer, _whole(record["gates_a_cz"], 1, 3))


def _count(record: dict[str, Any], arms: int) -> Count:
    shots, depth = _whole(record["shots"], 1, _MOST_SHOTS), _whole(record["depth"], 1, _DEEPEST)
    if record["kind"] not in get_args(Kind) or depth % 2 == 0:
        raise ValueError
    arm, ones = _whole(record["arm"], 0, arms - 1), _whole(record["ones"], 0, shots)
    return Count(arm, record["kind"], depth, shots, ones)


def _whole(value: object, low: int, high: int) -> int:
    if type(value) is not int or not low <= value <= high:
        raise ValueError
    return value
