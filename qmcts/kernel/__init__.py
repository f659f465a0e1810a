"""Private: a circuit compiled, and run on many basis states at once.

Each game has one bit of a vector register, called its lane. The position is an input, so one
compiled circuit serves every move and leaf. A circuit passes through these stages:

_blocks                  cuts it into blocks, each of which is compiled once
_dataflow                turns a block's gates into a graph of ANDs and XORs
_mapping, _registers     choose and order the instructions, and allocate registers
_emit, _machine          write x86 assembly, or LLVM IR for other CPUs, and load the code
_program, _loop_program  link the blocks and the dice into a tape of calls
_lanes, _run             put states into lanes, run the tape, and tally the outputs

LLVM's optimiser is not used on a block. For a Connect Four ply on ARM it takes some thirty times as
long, and gives about as many instructions.

The tests compare each form that the CPU can run with the gate list. On x86-64 they also run the
AVX-512 assembly through a translation, and check that the IR compiles for ARM.
"""
