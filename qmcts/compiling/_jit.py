"""Typed numba decorators. Using one loads numba, which takes 0.3 s."""

from collections.abc import Callable
from functools import partial
from typing import Any, TypeVar, cast

_F = TypeVar("_F", bound=Callable[..., Any])


def compiled(function: _F) -> _F:
    """Compile with numba on first use, cache on disk, and release the GIL while running."""
    return _jit(function, nogil=True)


def lean(function: _F) -> _F:
    """`compiled`, for code that makes no array, and runs faster with no reference counts."""
    return _jit(function, nogil=True, _nrt=False)


def subroutine(function: _F) -> _F:
    """`lean`, and quicker to compile, for a function that Python never calls. That would crash."""
    return _jit(function, _nrt=False, no_cpython_wrapper=True)


def inlined(function: _F) -> _F:
    """For small helpers of hot loops: a call would pay to reference-count each array."""
    return _jit(function, inline="always")


def _jit(function: _F, **options: object) -> _F:
    import numba

    from qmcts.compiling._function_cache import FunctionCache
    from qmcts.compiling._pipeline import Pipeline

    options |= {"error_model": "numpy", "no_cfunc_wrapper": True, "pipeline_class": Pipeline}
    result = numba.njit(**options)(function)
    if result is not function:  # NUMBA_DISABLE_JIT returns the plain function
        result._cache = FunctionCache(result)
        result.get_call_template = partial(_without_literals, result.get_call_template)
    return cast(_F, result)


def _without_literals(template_for: Callable[..., Any], arguments: Any, keywords: Any) -> Any:
    """numba would compile a callee again for each constant that it is given."""
    from numba.core import errors, types

    try:
        return template_for(tuple(map(types.unliteral, arguments)), keywords)
    except errors.NumbaError:  # It needs the constant, as to index a tuple of mixed types.
        return template_for(arguments, keywords)
