"""A loop as an ordinary circuit, which can be run on given dice and held to a game's rules."""

from qmcts.circuit._builder import Builder, build_circuit
from qmcts.circuit._circuit import Circuit
from qmcts.circuit._loop import Loop
from qmcts.circuit._register import Register, either


def unroll(loop: Loop, state_bits: int, shape: int, *, with_alarms: bool = False) -> Circuit:
    """From a state to the score after `shape` plies, and to the alarms above it if wanted.

    Its dice are those of each ply in turn.
    """
    kept = loop.score_bits + with_alarms * len(loop.alarms)

    def logic(builder: Builder, state: Register) -> Register:
        bits = loop.start(builder, state)
        for _ in range(shape):
            bits = loop.ply(builder, builder.keep(bits))
        bits = builder.keep(bits)
        if loop.cut is None:
            return bits[1 : 1 + kept]
        over, *ended = builder.keep(bits[: 1 + kept])  # a copy, since `cut` may work in place
        return either(over, ended, loop.cut(builder, bits)[:kept])

    return build_circuit(state_bits, logic)
