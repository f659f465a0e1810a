"""Calls to a compiled function that leave its code where it is.

numba copies a callee into each caller, and optimises it there again. For a large one that takes as
long as compiling it did, and gains nothing.
"""

from typing import Any

from llvmlite import binding
from numba.core import cgutils, types
from numba.core.dispatcher import Dispatcher
from numba.extending import intrinsic

from qmcts.compiling._function_cache import UnknownValueError, describe


def linked(function: Any, *arguments: Any) -> Any:
    """The function for compiled callers, whose arguments must have these numba types."""
    if not isinstance(function, Dispatcher):
        return function
    try:
        # A caller is cached on disk, so the name must mean the same code in every process.
        symbol = f"qmcts_{describe(function, arguments)}"
        function.compile(arguments)
    except (UnknownValueError, TypeError, RuntimeError):  # It may have defaults, or fixed types.
        return function
    result = function.overloads[arguments]
    returned = result.signature.return_type
    binding.add_symbol(symbol, result.library.get_pointer_to_function(result.fndesc.llvm_func_name))

    def emit(context: Any, builder: Any, _: Any, values: Any) -> Any:
        convention, given = context.call_conv, cgutils.unpack_tuple(builder, values[0])
        kind = convention.get_function_type(returned, arguments)
        callee = cgutils.get_or_insert_function(builder.module, kind, symbol)
        status, value = convention.call_function(builder, callee, returned, arguments, given)
        with cgutils.if_unlikely(builder, status.is_error):
            convention.return_status_propagate(builder, status)
        return value

    def typed(_: Any, *given: Any) -> Any:
        return returned(types.StarArgTuple.from_types(arguments)), emit

    return intrinsic(typed)
