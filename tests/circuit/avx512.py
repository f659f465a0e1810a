"""AVX-512 assembly rewritten as portable LLVM IR, so that a CPU without it can run the code.

It follows the instructions' definitions, and shares nothing with the kernel's own portable form.
"""

import re
from itertools import count

VECTOR = "<8 x i64>"
ONES = f"<{', '.join(['i64 -1'] * 8)}>"
# Truth tables. A row's number has the first source as its highest bit.
TABLES = {"vpandq": 0b1000, "vporq": 0b1110, "vpxorq": 0b0110, "vpandnq": 0b0010}


def as_portable(text):
    head, assembly = re.match(
        r'(?s)(.*)call void asm sideeffect "(.*?)\\0Avzeroupper', text
    ).groups()
    machine = Machine()
    for line in filter(None, assembly.split("\\0A")):
        name, operands = line.split()
        machine.run(name, re.split(r",(?!%rax\))", operands))
    return head + "\n".join([*machine.lines, "ret void", "}"])


class Machine:
    def __init__(self):
        self.lines, self.registers, self.numbers = [], {"%rdi": "%slots"}, count()

    def run(self, name, operands):
        """The operands are in AT&T's order, which has the destination last."""
        *sources, destination = operands
        if name == "movl":
            at = self.new(f"getelementptr i8, ptr %arguments, i64 {sources[0].split('(')[0]}")
            value = self.new(f"zext i32 {self.new(f'load i32, ptr {at}')} to i64")
        elif name == "leaq":
            value = self.address(*sources)
        elif name == "vmovaps":
            value = self.read(*sources)
        elif name == "vpternlogq":
            table, *others = operands
            value = self.look_up(int(table.lstrip("$")), [*map(self.read, reversed(others))])
        else:
            value = self.look_up(TABLES[name], [*map(self.read, reversed(sources))])
        if destination.startswith("%"):
            self.registers[destination] = value
        else:
            self.lines.append(f"store {VECTOR} {value}, ptr {self.address(destination)}")

    def look_up(self, table, sources):
        if not sources:
            return ONES if table & 1 else "zeroinitializer"
        first, *rest = sources
        low, high = self.look_up(table, rest), self.look_up(table >> (1 << len(rest)), rest)
        change = self.new(f"and {VECTOR} {first}, {self.new(f'xor {VECTOR} {low}, {high}')}")
        return self.new(f"xor {VECTOR} {low}, {change}")

    def read(self, operand):
        if operand.startswith("%"):
            return self.registers[operand]
        return self.new(f"load {VECTOR}, ptr {self.address(operand)}")

    def address(self, operand):
        offset, registers = operand.removesuffix(")").split("(")
        base, *index = registers.split(",")
        at = self.new(f"getelementptr i8, ptr {self.registers[base]}, i64 {offset or 0}")
        return (
            self.new(f"getelementptr i8, ptr {at}, i64 {self.registers['%eax']}") if index else at
        )

    def new(self, expression):
        name = f"%v{next(self.numbers)}"
        self.lines.append(f"{name} = {expression}")
        return name
