"""numba functions on disk, each under a digest of its code and of all that it reaches.

numba's own cache keys a function on one file, and fails on a bad disk. But numba freezes a
function's globals into its machine code, so the key here is made from the objects in memory. Their
files may have changed since the import, and do not show a table that was loaded from elsewhere.
"""

import dis
import enum
import hashlib
import pickle
import sys
from collections.abc import Iterator
from contextlib import suppress
from functools import lru_cache
from importlib import import_module
from types import CodeType, FunctionType, ModuleType
from typing import Any
from weakref import WeakKeyDictionary

import numpy as np
from numba.core import caching, compiler, config, serialize, types
from numba.core.dispatcher import Dispatcher
from numba.core.extending import _Intrinsic
from numba.core.runtime import rtsys

from qmcts.compiling import _disk_cache

_SETTINGS = ("BOUNDSCHECK", "DEBUGINFO_DEFAULT", "LOOP_VECTORIZE", "NRT_STATS", "OPT")
# Their versions are part of every entry's name.
_LIBRARIES = {"numba", "llvmlite", "numpy", *sys.stdlib_module_names}
_PLAIN = (type(None), type(...), int, float, complex, str, bytes, range, slice, np.dtype)
_OF_EVERY_CLASS = ("__dict__", "__weakref__")


class FunctionCache(caching.NullCache):  # type: ignore[misc]
    """numba asks it for each signature, and on a miss compiles that and hands it back."""

    def __init__(self, function: Any) -> None:
        self._function = function
        self._missed: dict[object, str] = {}

    def load_overload(self, signature: Any, context: Any) -> Any:
        with suppress(UnknownValueError):
            settings = [getattr(config, name, None) for name in _SETTINGS]
            description = describe(self._function, signature)
            name = _disk_cache.entry_name(description, context.codegen().magic_tuple(), settings)
            with suppress(Exception):  # whatever is wrong with an entry, compiling will do
                if data := _disk_cache.read(name):
                    return _rebuild(data, signature, context)
            self._missed[signature] = name
            # numba names symbols after this, and those cached by two processes must not clash.
            plain = self._function.py_func
            plain.__qualname__ = f"{plain.__code__.co_qualname}_{name[:12]}"
        _disk_cache.announce_compiling()
        return None

    def save_overload(self, signature: Any, result: Any) -> None:
        name = self._missed.pop(signature, None)
        if name and not result.lifted and not result.library.has_dynamic_globals:
            with suppress(pickle.PicklingError, TypeError):
                _disk_cache.write(name, serialize.dumps(result._reduce()))


def _rebuild(data: bytes, signature: Any, context: Any) -> Any:
    """Only what finished code links to is loaded. The rest of numba would take 0.3 s more."""
    rtsys.initialize(context)
    if b"_numba_hashsecret" in data:
        import_module("numba.cpython.hashing")
    result = compiler.CompileResult._rebuild(context, *pickle.loads(data))
    return result if tuple(result.signature.args) == tuple(signature) else None


_first_seen: WeakKeyDictionary[Any, str] = WeakKeyDictionary()


class UnknownValueError(Exception):
    """The function reaches something whose effect on its machine code cannot be told."""


def describe(function: Any, signature: object) -> str:
    """Equal for two functions only if they compile alike, and equal in every process."""
    parts, functions = [_digest(signature, [])], [function]
    for caller in functions:
        callees: list[Any] = []
        own = _digest([_definition(caller.py_func), caller.targetoptions, caller.locals], callees)
        if _first_seen.setdefault(caller, own) != own:
            raise UnknownValueError("a global has changed, and earlier code may hold its old value")
        functions += [callee for callee in dict.fromkeys(callees) if callee not in functions]
        parts += own, repr([functions.index(callee) for callee in callees])
    return _digest(parts, [])


def _digest(value: object, callees: list[Any]) -> str:
    return hashlib.sha256("\0".join(_parts(value, callees, {})).encode()).hexdigest()


def _parts(value: Any, callees: list[Any], generators: dict[object, int]) -> Iterator[str]:
    """`generators` numbers an intrinsic and its helpers so far, which run as plain Python."""
    inside: list[object] = []
    yield type(value).__name__
    if isinstance(value, enum.Enum):
        inside = [value.name, type(value)]
    elif isinstance(value, np.ndarray | np.generic) and not value.dtype.hasobject:
        yield f"{value.dtype!r} {value.shape} {value.strides}"
        yield hashlib.sha256(value.tobytes()).hexdigest()
    elif isinstance(value, _PLAIN):
        yield repr(value)
    elif isinstance(value, tuple | list):
        inside = [getattr(value, "_fields", None), *value]
    elif isinstance(value, frozenset | set):
        inside = sorted(value, key=repr)
    elif isinstance(value, dict):
        inside = list(value.items())
    elif isinstance(value, CodeType):
        inside = [value.co_code, value.co_exceptiontable, value.co_consts, value.co_names]
        inside += [value.co_varnames, value.co_argcount, value.co_kwonlyargcount, value.co_flags]
    elif isinstance(value, types.Callable | types.ClassInstanceType):
        raise UnknownValueError("its type is named by an address")
    elif isinstance(value, types.Type) and _library_name(type(value)):
        inside = [str(value), getattr(value, "instance_class", None)]
        inside += value.types if isinstance(value, types.BaseTuple) else ()
    elif isinstance(value, Dispatcher):
        callees.append(value)
    elif name := _library_name(value):
        yield name
    elif isinstance(value, _Intrinsic) or (generators and isinstance(value, FunctionType)):
        generators = generators or {}  # Only what an intrinsic reaches shares its record.
        if value not in generators:
            generators[value] = len(generators)
            inside = _definition(getattr(value, "_defn", value))
        yield str(generators[value])
    elif generators and isinstance(value, type) and value.__bases__ == (object,):
        if value not in generators:
            generators[value] = len(generators)
            inside = [item for item in vars(value).items() if item[0] not in _OF_EVERY_CLASS]
        yield str(generators[value])
    elif isinstance(value, type) and issubclass(value, enum.Enum):
        inside = [(name, member.value) for name, member in value.__members__.items()]
    elif isinstance(value, type) and issubclass(value, tuple) and hasattr(value, "_fields"):
        inside = [value.__module__, value.__qualname__, value._fields, value.__new__.__defaults__]
    else:
        raise UnknownValueError(f"it reaches a {type(value).__name__}")
    yield str(len(inside))
    for item in inside:
        yield from _parts(item, callees, generators)


def _library_name(value: Any) -> str | None:
    """For a function, class or module that belongs to Python or to the compiler's libraries."""
    if isinstance(value, np.ufunc):
        own = value.__name__
        return own if getattr(np, own, None) is value else None
    if isinstance(value, ModuleType):
        module, name = value.__name__, ""
    else:
        owner = type(getattr(value, "__self__", None))  # np.random.random is a method
        module = getattr(value, "__module__", None) or owner.__module__
        name = getattr(value, "__qualname__", None) or "<unnamed>"
    return f"{module}.{name}" if module.split(".")[0] in _LIBRARIES and "<" not in name else None


def _definition(function: Any) -> list[object]:
    code = function.__code__
    cells = zip(code.co_freevars, function.__closure__ or (), strict=True)
    scope = function.__globals__ | {name: cell.cell_contents for name, cell in cells}
    values = []
    for name, *attributes in _outer_names(code):
        value = scope.get(name)
        while attributes and isinstance(value, ModuleType):
            value = getattr(value, attributes.pop(0), None)
        values.append(value)
    where = function.__module__, code.co_qualname
    return [where, code, function.__defaults__, function.__kwdefaults__, values]


@lru_cache(maxsize=1024)
def _outer_names(code: CodeType) -> list[tuple[str, ...]]:
    """Such as ("np", "random", "seed"), in the code and in the functions defined within it."""
    names: list[tuple[str, ...]] = []
    is_open = False
    for step in dis.get_instructions(code):
        if step.opname in ("LOAD_GLOBAL", "LOAD_DEREF"):
            names.append((step.argval,))
            is_open = True
        elif is_open and step.opname in ("LOAD_ATTR", "LOAD_METHOD"):
            names[-1] += (step.argval,)
        elif step.opname == "IMPORT_NAME" and step.argval.split(".")[0] not in _LIBRARIES:
            raise UnknownValueError(f"it imports {step.argval}")
        elif step.opname != "EXTENDED_ARG":
            is_open = False
    for constant in code.co_consts:
        names += _outer_names(constant) if isinstance(constant, CodeType) else ()
    return list(dict.fromkeys(names))
