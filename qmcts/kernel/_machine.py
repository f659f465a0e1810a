"""LLVM text to machine code, and machine code into memory."""

from functools import cache
from typing import Any
from weakref import WeakValueDictionary

from llvmlite import binding

from qmcts.kernel._target import Target

ROUTINE_BYTES = 24 << 10
"""Roughly what a routine's LLVM engine takes in memory, besides the code."""


def _new_machine(target: Target, level: int) -> Any:
    binding.initialize_native_target()
    binding.initialize_native_asmprinter()
    binding.initialize_native_asmparser()
    # As numba chooses, since that is what LLVM's loader is known to take on each system.
    relocation = {"x86": "static", "pow": "pic"}.get(target.triple[:3], "default")
    family = binding.Target.from_triple(target.triple)
    return family.create_target_machine(target.cpu, target.features, level, relocation, jit=True)


_machine = cache(_new_machine)


def assemble(text: str, target: Target, *, optimise: bool = False) -> bytes:
    """An object file. A block is already scheduled and allocated, so it needs no optimiser."""
    # A context keeps all that was parsed in it, so each module has its own.
    with binding.create_context() as context, binding.parse_assembly(text, context) as module:
        machine = _machine(target, 2 if optimise else 0)
        module.triple = machine.triple
        code: bytes = machine.emit_object(module)
    return code


class Routine:
    """A function `run(slots, arguments)` in memory, which is freed with this object."""

    def __init__(self, code: bytes, spills: int, target: Target) -> None:
        self.code, self.spills = code, spills
        empty = binding.parse_assembly("")
        empty.triple = target.triple
        self._engine = binding.create_mcjit_compiler(empty, _new_machine(target, 0))
        self._engine.remove_module(empty)
        self._engine.add_object_file(binding.ObjectFileRef.from_data(code))
        self._engine.finalize_object()
        self.address: int = self._engine.get_function_address("run")


_loaded: WeakValueDictionary[bytes, Routine] = WeakValueDictionary()


def load(code: bytes, spills: int, target: Target) -> Routine:
    """Programs that hold the same code share one copy."""
    return _loaded.get(code) or _loaded.setdefault(code, Routine(code, spills, target))
