"""Instructions as the text of an LLVM function, `run(slots, arguments)`.

An argument is a 32-bit offset in bytes from `slots`.
"""

from collections import Counter
from collections.abc import Iterator, Sequence

from qmcts.kernel._mapping import AND, AND_NOT, OR, XOR
from qmcts.kernel._registers import Instruction, Place
from qmcts.kernel._target import Target

_NAMES = {AND: "and", OR: "or", XOR: "xor", AND_NOT: "andn"}
_BASE_REGISTERS = ("rcx", "rdx", "r8", "r9", "r10", "r11")  # a function need not save these


def function(body: str) -> str:
    return f"define void @run(ptr %slots, ptr %arguments) nounwind {{\nentry:\n{body}\nret void\n}}"


def padding(size: int, target: Target) -> str:
    """Text to go before a function, which then starts this many bytes into its page on x86.

    Each routine is loaded on pages of its own. If all started at the top of one, they would compete
    for the same few sets of the CPU's instruction caches.
    """
    skip = f'call void asm sideeffect ".skip {size}", ""()'
    return f"define void @padding() nounwind {{\n{skip}\nret void\n}}\n" if target.assembly else ""


def emit(code: Sequence[Instruction], target: Target) -> str:
    if not target.assembly:
        return function("\n".join(_portable(code, target.words)))
    text = "\\0A".join(_x86(code, target.words))
    changed = "".join(f",~{{xmm{number}}}" for number in range(target.registers))
    changed += "".join(f",~{{{name}}}" for name in _BASE_REGISTERS)
    return function(
        f'call void asm sideeffect "{text}\\0Avzeroupper", '
        f'"{{rdi}},{{rsi}},~{{rax}},~{{memory}}{changed}"(ptr %slots, ptr %arguments)'
    )


def _x86(code: Sequence[Instruction], words: int) -> Iterator[str]:
    bank, suffix = ("%zmm", "q") if words == 8 else ("%ymm", "")
    # An argument that names a row of slots stays in a register. Any other is loaded at each use.
    in_memory = (p for _, to, operands in code for p in (to, operands[-1]) if isinstance(p, Place))
    rows = Counter(place.number for place in in_memory if place.offset).most_common()
    bases = {number: name for (number, _), name in zip(rows, _BASE_REGISTERS, strict=False)}
    for number, name in bases.items():
        yield f"movl {4 * number}(%rsi),%eax"
        yield f"leaq (%rdi,%rax),%{name}"
    for table, destination, operands in code:
        names = []
        for place in (*operands[:-3:-1], destination):
            if isinstance(place, int):
                names.append(f"{bank}{place}")
            elif not place.is_argument:
                names.append(f"{8 * words * place.number}(%rdi)")
            elif place.number in bases:
                names.append(f"{8 * words * place.offset}(%{bases[place.number]})")
            else:
                yield f"movl {4 * place.number}(%rsi),%eax"
                names.append(f"{8 * words * place.offset}(%rdi,%rax)")
        if len(operands) == 1:
            yield "vmovaps " + ",".join(names)
        elif len(operands) == 2:
            yield f"vp{_NAMES[table]}{suffix} " + ",".join(names)
        else:
            yield f"vpternlogq $${table}," + ",".join(names)


def _portable(code: Sequence[Instruction], words: int) -> Iterator[str]:
    vector = f"<{words} x i64>"
    ones = f"<{', '.join(['i64 -1'] * words)}>"
    held: dict[int | Place, str] = {}
    for line, (table, destination, operands) in enumerate(code):
        name = f"%v{line}"
        if len(operands) == 2:
            left, right = (held[operand] for operand in operands)
            if table == AND_NOT:
                yield f"%not{line} = xor {vector} {left}, {ones}"
                table, left = AND, f"%not{line}"
            yield f"{name} = {_NAMES[table]} {vector} {left}, {right}"
        elif isinstance(destination, Place):
            yield address(f"at{line}", destination, words)
            yield f"store {vector} {held[operands[0]]}, ptr %at{line}"
        else:
            assert isinstance(operands[0], Place)
            yield address(f"at{line}", operands[0], words)
            yield f"{name} = load {vector}, ptr %at{line}"
        held[destination] = name


def address(name: str, place: Place, words: int) -> str:
    if not place.is_argument:
        return f"%{name} = getelementptr i8, ptr %slots, i64 {8 * words * place.number}"
    return (
        f"%{name}.argument = getelementptr i32, ptr %arguments, i64 {place.number}\n"
        f"%{name}.offset = load i32, ptr %{name}.argument\n"
        f"%{name}.row = getelementptr i8, ptr %slots, i32 %{name}.offset\n"
        f"%{name} = getelementptr i8, ptr %{name}.row, i64 {8 * words * place.offset}"
    )
