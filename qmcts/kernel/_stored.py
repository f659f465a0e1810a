"""Programs kept on disk, each under a digest of its circuit's gates and of the compiler."""

import hashlib
import pickle
import sys
from collections.abc import Callable
from contextlib import suppress
from dataclasses import replace
from typing import TypeVar, cast

from qmcts.circuit._circuit import Circuit
from qmcts.compiling import _disk_cache
from qmcts.compiling._memory_cache import bounded_cache
from qmcts.kernel._loop_program import LoopCircuits, LoopProgram, compile_loop
from qmcts.kernel._machine import load
from qmcts.kernel._program import Program, compile_circuit
from qmcts.kernel._target import host

_P = TypeVar("_P", bound=Program)

_STAGES = ("blocks", "dataflow", "mapping", "registers", "emit", "dice", "machine", "program")


def _compiler_digest() -> str:
    digest = hashlib.sha256()
    for name in (*_STAGES, "countdown", "loop_program", "target", "stored"):
        module = sys.modules[f"{__package__}._{name}"]
        digest.update(module.__loader__.get_data(module.__file__))  # type: ignore[union-attr]
    return digest.hexdigest()


# Read at the import, since the files may change while this process lives.
_COMPILER = _compiler_digest()


def stored_program(circuit: Circuit, *, dice_as_inputs: bool = False) -> Program:
    """`compile_circuit`, for a circuit that later processes will want too."""
    return _stored(
        lambda: compile_circuit(circuit, dice_as_inputs=dice_as_inputs),
        circuit.digest,
        dice_as_inputs,
    )


@bounded_cache(megabytes=8, size_of=LoopProgram.size_in_memory, key=lambda circuits: circuits.key)
def stored_loop(circuits: LoopCircuits) -> LoopProgram:
    return _stored(lambda: compile_loop(circuits), *circuits.key)


def _stored(make: Callable[[], _P], *key: object) -> _P:
    name = _disk_cache.entry_name(_COMPILER, host(), *key)
    with suppress(Exception):  # whatever is wrong with an entry, compiling will do
        if data := _disk_cache.read(name):
            bare, codes = pickle.loads(data)
            loaded = tuple(load(code, spills, host()) for code, spills in codes)
            return cast(_P, replace(bare, routines=loaded))
    program = make()
    routines = [(routine.code, routine.spills) for routine in program.routines]
    _disk_cache.write(name, pickle.dumps((replace(program, routines=()), routines)))
    return program
