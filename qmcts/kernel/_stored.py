"""Programs kept on disk, each under a digest of its circuit's gates and of the compiler."""

import hashlib
import pickle
import sys
from contextlib import suppress
from dataclasses import replace
from typing import cast

from qmcts.circuit._circuit import Circuit
from qmcts.compiling import _disk_cache
from qmcts.kernel._machine import load
from qmcts.kernel._program import Program, compile_circuit
from qmcts.kernel._target import host

_STAGES = ("blocks", "dataflow", "mapping", "registers", "emit", "dice", "machine", "program")


def _compiler_digest() -> str:
    digest = hashlib.sha256()
    for name in (*_STAGES, "target", "stored"):
        module = sys.modules[f"{__package__}._{name}"]
        digest.update(module.__loader__.get_data(module.__file__))  # type: ignore[union-attr]
    return digest.hexdigest()


# Read at the import, since the files may change while this process lives.
_COMPILER = _compiler_digest()


def stored_program(circuit: Circuit, *, dice_as_inputs: bool = False) -> Program:
    """`compile_circuit`, for a circuit that later processes will want too."""
    name = _disk_cache.entry_name(_COMPILER, host(), circuit.digest, dice_as_inputs)
    with suppress(Exception):  # whatever is wrong with an entry, compiling will do
        if data := _disk_cache.read(name):
            bare, codes = pickle.loads(data)
            loaded = tuple(load(code, spills, host()) for code, spills in codes)
            return cast(Program, replace(bare, routines=loaded))
    program = compile_circuit(circuit, dice_as_inputs=dice_as_inputs)
    routines = [(routine.code, routine.spills) for routine in program.routines]
    _disk_cache.write(name, pickle.dumps((replace(program, routines=()), routines)))
    return program
