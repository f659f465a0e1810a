"""Compiles the bitboard functions, by running them on the values of an LLVM function.

They have no branch on the position, so one run writes all of their code. That takes a fifth of the
time that numba needs for the same source, and it lets one number stand for a vector of them.
"""

from collections.abc import Callable
from typing import Any, TypeVar, cast

import numpy as np
from llvmlite import ir
from numba import typeof
from numba.core import cgutils, types
from numba.extending import intrinsic
from numpy.typing import NDArray

_F = TypeVar("_F", bound=Callable[..., Any])
_T = TypeVar("_T")


def _operator(instruction: str, *, is_reflected: bool = False) -> Callable[[Any, Any], "Word"]:
    def operator(word: "Word", other: Any) -> "Word":
        left, right = word.value, word.like(other)
        operands = (right, left) if is_reflected else (left, right)
        return Word(word.code, getattr(word.code, instruction)(*operands))

    return operator


class Word:
    """A signed 64-bit word of the code being written, or a vector of narrower numbers."""

    def __init__(self, code: Any, value: Any) -> None:
        self.code, self.value = code, value

    def like(self, other: Any) -> Any:
        return other.value if isinstance(other, Word) else ir.Constant(self.value.type, int(other))

    __and__ = __rand__ = _operator("and_")
    __or__ = __ror__ = _operator("or_")
    __xor__ = __rxor__ = _operator("xor")
    __add__ = __radd__ = _operator("add")
    __mul__ = __rmul__ = _operator("mul")
    __sub__, __rsub__ = _operator("sub"), _operator("sub", is_reflected=True)
    __lshift__, __rshift__ = _operator("shl"), _operator("ashr")
    __rlshift__ = _operator("shl", is_reflected=True)
    __rrshift__ = _operator("ashr", is_reflected=True)

    def __invert__(self) -> Any:
        return self ^ -1

    def __bool__(self) -> bool:
        raise TypeError("a bitboard function cannot branch on the position")

    def counted(self, instruction: str) -> Any:
        zero_is_poison = [ir.IntType(1)(0)] * (instruction in ("ctlz", "cttz"))
        return Word(self.code, getattr(self.code, instruction)(self.value, *zero_is_poison))

    def test(self, comparison: str, other: Any) -> Any:
        return self.code.icmp_signed(comparison, self.value, self.like(other))

    def mask(self, comparison: str, other: Any) -> Any:
        return Word(self.code, self.code.sext(self.test(comparison, other), self.value.type))

    def limited(self, comparison: str, limit: Any) -> Any:
        chosen = self.code.select(self.test(comparison, limit), self.value, self.like(limit))
        return Word(self.code, chosen)

    def widened(self, bits: int) -> Any:
        vector = ir.VectorType(ir.IntType(bits), self.value.type.count)
        return Word(self.code, self.code.sext(self.value, vector))

    def sum(self) -> Any:
        """Of a vector of 32-bit numbers."""
        vector = self.value.type
        name, kind = f"llvm.vector.reduce.add.v{vector.count}i32", vector.element
        add = cgutils.get_or_insert_function(
            self.code.module, ir.FunctionType(kind, [vector]), name
        )
        return Word(self.code, self.code.sext(self.code.call(add, [self.value]), ir.IntType(64)))

    def row_of(self, table: NDArray[np.int8], name: str) -> Any:
        """As a vector. The table is a constant of the code, by that name."""
        module, vector = self.code.module, ir.VectorType(ir.IntType(8), table.shape[1])
        if name not in module.globals:
            cgutils.global_constant(
                module, name, cgutils.make_bytearray(table.tobytes())
            ).align = 64
        rows = self.code.bitcast(module.globals[name], vector.as_pointer())
        return Word(self.code, self.code.load(self.code.gep(rows, [self.value]), align=1))


def mapped(function: Callable[..., Any], first: Any, *others: Any) -> Any:
    """For words, or for tuples of them that are nested alike."""
    if not isinstance(first, tuple):
        return function(first, *others)
    parts = (mapped(function, *items) for items in zip(first, *others, strict=True))
    return getattr(first, "_make", tuple)(parts)


def unless_empty(squares: Any, work: Callable[[], _T], otherwise: _T) -> _T:
    """Skips idle work. `work` must give `otherwise` too, if there are no `squares`."""
    code, before = squares.code, squares.code.block
    with code.if_then(squares.test("!=", 0)):
        done, after = work(), code.block

    def joined(worked: Any, idle: Any) -> Word:
        either = code.phi(squares.value.type)
        either.add_incoming(squares.like(worked), after)
        either.add_incoming(squares.like(idle), before)
        return Word(code, either)

    result: _T = mapped(joined, done, otherwise)
    return result


def added_over(squares: Any, term: Callable[[Any], Any], start: Any) -> Any:
    """`start`, plus the `term` of each of the squares. There must be at least one."""
    code, before = squares.code, squares.code.block
    loop, end = code.append_basic_block(), code.append_basic_block()
    code.branch(loop)
    code.position_at_end(loop)
    left, total = (Word(code, code.phi(word.value.type)) for word in (squares, start))
    rest, more = left & left - 1, total + term(left.counted("cttz"))
    for word, first, later in ((left, squares, rest), (total, start, more)):
        word.value.add_incoming(first.value, before)
        word.value.add_incoming(later.value, code.block)
    code.cbranch(rest.test("!=", 0), loop, end)
    code.position_at_end(end)
    return more


def _words(code: Any, kind: Any, value: Any) -> Any:
    if not isinstance(kind, types.BaseTuple):
        return Word(code, value)
    parts = (_words(code, part, code.extract_value(value, i)) for i, part in enumerate(kind))
    return getattr(getattr(kind, "instance_class", None), "_make", tuple)(parts)


def _value(context: Any, code: Any, kind: Any, words: Any) -> Any:
    if not isinstance(kind, types.BaseTuple):
        return words.value if isinstance(words, Word) else ir.IntType(64)(words)
    parts = [_value(context, code, *pair) for pair in zip(kind, words, strict=True)]
    return context.make_tuple(code, kind, parts)


def for_numba(function: _F, result: object = 0) -> _F:
    """The function as compiled code calls it. `result` is an example of what it returns."""

    def typed(_: Any, *given: Any) -> Any:
        arguments, returned = types.StarArgTuple.from_types(given), typeof(result)

        def write(context: Any, code: Any, _: Any, values: Any) -> Any:
            return _value(context, code, returned, function(*_words(code, arguments, values[0])))

        return returned(arguments), write

    return cast(_F, intrinsic(typed))
