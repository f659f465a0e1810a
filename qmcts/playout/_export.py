"""O, or one whole shot, as a file."""

import os
from pathlib import Path
from typing import TYPE_CHECKING

from qmcts._errors import InputError, quoted

if TYPE_CHECKING:
    from qmcts.device._export import Shot
    from qmcts.playout._oracle import OracleCircuit

FORMAT = 1
"""Raised if the files' gates, or the meaning of their qubits, ever change."""


def check_destination(path: Path) -> None:
    if path.suffix.lower() not in (".json", ".qasm"):
        raise InputError(f"an export needs a .json or a .qasm file, not {quoted(path.name)}")
    if path.is_dir():
        raise InputError(f"cannot export to {quoted(str(path))}: it is a folder")
    if not path.parent.is_dir():
        raise InputError(f"cannot export: there is no folder {quoted(str(path.parent))}")


def export(oracle: "OracleCircuit", path: Path) -> None:
    if path.suffix.lower() == ".json":
        from qmcts.circuit._cirq import to_json

        _write_whole(path, to_json(oracle.circuit))
    else:
        _write_whole(path, _to_qasm(oracle))


def export_shot(shot: "Shot", path: Path) -> None:
    _write_whole(path, shot.to_json() if path.suffix.lower() == ".json" else shot.to_qasm())


def _to_qasm(oracle: "OracleCircuit") -> str:
    from qmcts.circuit._lowering import on_every_wire

    lines = [
        f"// qmcts oracle, format {FORMAT}",
        f"// index, most significant first: {' '.join(map(str, oracle.index))}",
        f"// reward: {oracle.reward}",
        *(f"// {line}" for line in f"moves: {' '.join(oracle.moves)}".splitlines()),
        "",
        "OPENQASM 2.0;",
        'include "qelib1.inc";',
        f"qreg q[{oracle.circuit.qubits}];",
    ]
    qubits = [f"q[{wire}]" for wire in range(oracle.circuit.qubits)]
    for name, wires, _, angle in on_every_wire(oracle.circuit):
        gate = f"ry({angle:.16f})" if name == "ry" else name
        lines.append(f"{gate} {','.join(map(qubits.__getitem__, wires))};")
    return "\n".join(lines) + "\n"


def _write_whole(path: Path, text: str) -> None:
    """A reader sees the old file or the new one, whenever this is interrupted."""
    target = path.resolve()
    draft = target.with_name(f".qmcts-{os.getpid()}.part")
    try:
        draft.write_text(text, encoding="utf-8")
        draft.replace(target)
    except OSError as error:
        raise InputError(f"cannot write {quoted(str(path))}: {error.strerror}") from error
    finally:
        draft.unlink(missing_ok=True)
