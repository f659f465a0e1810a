"""The CPU that code is made for, and the layout of the memory that it runs on."""

from functools import cache
from typing import NamedTuple

# Memory is a row of slots, each one vector wide. Bit j of every slot belongs to game j.
ZEROS_SLOT, ONES_SLOT, DICE_SLOT, REFILL_SLOT, PASSES_SLOT, FIRST_INPUT = 0, 1, 2, 6, 7, 8
"""The dice's generator has the four slots from DICE_SLOT. In a loop, REFILL_SLOT marks the lanes
that start a game, and the first word of PASSES_SLOT is where their countdown starts.
"""

GUARD = -1
"""In a tape, this stands for a routine whose arguments are a slot's number and then more tape,
which is skipped if that slot is all zeros.
"""


class Target(NamedTuple):
    triple: str
    cpu: str
    features: str
    words: int
    """A vector's width, in 64-bit words."""
    registers: int
    assembly: bool
    """Whether instructions are written as x86 assembly, which compiles quickest, or as LLVM IR."""

    @property
    def arity(self) -> int:
        """AVX-512 computes any function of three vectors in one instruction."""
        return 3 if self.assembly and self.words == 8 else 2


def target_for(triple: str, cpu: str, features: str) -> Target:
    has = set(features.split(",")) if triple.startswith("x86_64") else set()
    if "+avx512f" in has:
        return Target(triple, cpu, features, 8, 32, True)
    if "+avx2" in has:
        return Target(triple, cpu, features, 4, 16, True)
    # 128-bit vectors. SSE has 16 registers and ARM 32, of which some are left for LLVM to use.
    return Target(triple, cpu, features, 2, 15 if triple.startswith("x86") else 30, False)


@cache
def host() -> Target:
    """This CPU as numba sees it, so that NUMBA_CPU_NAME and NUMBA_CPU_FEATURES govern both."""
    from llvmlite import binding
    from numba.core import codegen, config

    cpu = binding.get_host_cpu_name() if config.CPU_NAME is None else config.CPU_NAME
    features = config.CPU_FEATURES
    features = codegen.get_host_cpu_features() if features is None else features
    return target_for(binding.get_process_triple(), cpu, features)
