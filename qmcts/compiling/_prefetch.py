"""A hint to the processor, for compiled code that will soon read from a large table."""

from typing import Any

from llvmlite import ir
from numba.extending import intrinsic


def _prefetch(_: Any, array: Any, index: Any) -> Any:
    """Start to load `array.flat[index]` from memory, and do not wait for it. Returns `index`."""

    def emit(context: Any, builder: Any, _: Any, values: Any) -> Any:
        address = builder.gep(
            context.make_array(array)(context, builder, values[0]).data, values[1:]
        )
        flags = [ir.IntType(32)(flag) for flag in (0, 3, 1)]  # to read, into all caches, as data
        kind = ir.FunctionType(ir.VoidType(), [address.type, *(flag.type for flag in flags)])
        builder.call(
            builder.module.declare_intrinsic("llvm.prefetch.p0", fnty=kind), [address, *flags]
        )
        return values[1]

    return index(array, index), emit


prefetch = intrinsic(_prefetch)
