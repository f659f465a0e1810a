"""A coin's preparation and Grover step, routed on a line of qubits and lowered to CZ by cirq.

Each is compiled alone, and a shot repeats the result. So no compiler here sees two steps at once.
"""

import math
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from functools import lru_cache
from itertools import islice, pairwise, permutations

import cirq
import networkx as nx
import numpy as np
from scipy.linalg import hadamard, polar

from qmcts._errors import TooDeepError
from qmcts.device._coin import Bits, Coin
from qmcts.device._layers import Layers

# Routing is tried from this many orders of the qubits, which is all of them for up to four.
_ORDERS = 12
_MOST_UNROUTED = 400  # two-qubit gates in a step: past this, compiling is only a wait


@dataclass(frozen=True)
class CompiledCoin:
    """Qubit i is the i-th of a line. Reading x from them pays `rewards[x]`."""

    preparation: Layers
    step: Layers
    """One Grover iteration, which is two calls."""
    rewards: Bits

    @property
    def qubits(self) -> int:
        return self.rewards.ndim

    def shot(self, depth: int) -> list[Layers]:
        return [self.preparation, *[self.step] * (depth // 2)]

    def mirror(self, depth: int) -> list[Layers]:
        """A shot and then its inverse, which ends at 0 whatever p is."""
        return [*self.shot(depth), *[self.step.inverse] * (depth // 2), self.preparation.inverse]


@lru_cache(maxsize=256)
def compiled_coin(coin: Coin) -> CompiledCoin:
    qubits = cirq.LineQubit.range(coin.qubits)
    preparation = [*_two_qubit_parts(coin.preparation)]
    is_zero = np.arange(2**coin.qubits) == 0
    step = [
        *sign_flips(coin.table, qubits),
        *map(cirq.inverse, preparation[::-1]),
        *sign_flips(is_zero.reshape(coin.table.shape), qubits),
        *preparation,
    ]
    if (gates := _cost(step)) > _MOST_UNROUTED:
        raise TooDeepError(f"a Grover step takes over {gates:,} two-qubit gates")
    orders = [order for order in permutations(range(coin.qubits)) if order <= order[::-1]]
    tried = islice(orders, 0, None, math.ceil(len(orders) / _ORDERS))
    order, routed = min(
        ((order, _routed_in_place(step, order)) for order in tried), key=lambda pair: _cost(pair[1])
    )
    return CompiledCoin(
        lowered(_routed_in_place(preparation, order), coin.qubits),
        lowered(routed, coin.qubits),
        coin.table.transpose(order),
    )


def _two_qubit_parts(operations: Sequence[cirq.Operation]) -> Iterator[cirq.Operation]:
    """By their matrices, since a user's gate may have no inverse, or only single precision."""
    for operation in operations:
        qubits = operation.qubits
        is_matrix = len(qubits) <= 2 or isinstance(operation.gate, cirq.MatrixGate)
        parts = None if is_matrix else cirq.decompose_once(operation, None)
        if parts and all({*part.qubits} <= {*qubits} for part in parts):
            yield from _two_qubit_parts(parts)
        elif len(qubits) > 3:
            raise TooDeepError(f"it has a gate on {len(qubits)} qubits with no simpler parts")
        elif qubits:
            whole = cirq.MatrixGate(polar(cirq.unitary(operation).astype(complex))[0]).on(*qubits)
            yield from cirq.decompose(whole, keep=lambda part: len(part.qubits) <= 2)


def sign_flips(
    table: Bits, qubits: Sequence[cirq.Qid], controlled_only: bool = False
) -> Iterator[cirq.Operation]:
    """|x> to -|x> where `table[x]`, up to a global phase.

    This is Welch et al.'s (2014) circuit: the phase is a sum of parities, and CNOTs gather each
    parity on a qubit, in Gray-code order. `controlled_only` keeps those that hold the first qubit.
    """
    count = table.ndim
    # Any whole number of half turns with the right parity will do, and these two are often sparse.
    options = (table.astype(int), _products_that_hold(table))
    spectra = (hadamard(2**count) @ turns.ravel() / 2**count for turns in options)
    spectrum = min(spectra, key=np.count_nonzero)
    for place in range(1 if controlled_only else count):
        target, others, held = qubits[place], qubits[:place:-1], 0
        for parity in [*(k ^ k >> 1 for k in range(2 ** len(others))), None]:
            weight = 0 if parity is None else spectrum[2 ** len(others) + parity]
            if weight or parity is None:
                changes, held = held ^ (parity or 0), parity or 0
                yield from (cirq.CNOT(q, target) for i, q in enumerate(others) if changes >> i & 1)
            if weight:
                yield cirq.Z(target) ** (-2 * weight)


def _products_that_hold(table: Bits) -> np.ndarray:
    """For each x, how many terms of the table's algebraic normal form are 1."""
    terms = table.astype(int)
    for axis in range(table.ndim):
        terms = terms.cumsum(axis) % 2
    for axis in range(table.ndim):
        terms = terms.cumsum(axis)
    return terms


def routed(
    operations: Sequence[cirq.Operation], order: Sequence[int]
) -> tuple[list[cirq.Operation], list[int]]:
    """On a line whose place i starts with qubit `order[i]`; and where each place's qubit ends."""
    line = cirq.LineQubit.range(len(order))
    start: dict[cirq.Qid, cirq.Qid] = {line[qubit]: line[i] for i, qubit in enumerate(order)}
    if len(line) <= 2:
        return [op.transform_qubits(start) for op in operations], [*range(len(line))]
    circuit, _, ends = cirq.RouteCQC(nx.Graph(pairwise(line))).route_circuit(
        cirq.Circuit(cirq.I.on_each(line), operations),
        initial_mapper=cirq.HardCodedInitialMapper(start),
    )
    return [*circuit.all_operations()], [line.index(ends[qubit]) for qubit in line]  # type: ignore[arg-type]


def _routed_in_place(
    operations: Sequence[cirq.Operation], order: Sequence[int]
) -> list[cirq.Operation]:
    """Every qubit is swapped back at the end, so that the result can be repeated."""
    result, ends = routed(operations, order)
    homes = np.argsort(ends).tolist()
    for _ in homes:
        for i in range(len(homes) - 1):
            if homes[i] > homes[i + 1]:
                homes[i], homes[i + 1] = homes[i + 1], homes[i]
                result.append(cirq.SWAP(*cirq.LineQubit.range(i, i + 2)))
    return result


def _cost(operations: Sequence[cirq.Operation]) -> int:
    """About the CZs that they take: a run of gates on one pair of qubits needs at most three."""
    runs: list[list[int]] = []
    last: dict[cirq.Qid, list[int]] = {}
    for operation in operations:
        if len(operation.qubits) == 2:
            first, second = operation.qubits
            if first not in last or last[first] is not last.get(second):
                runs.append([])
                last[first] = last[second] = runs[-1]
            last[first].append(3 if operation.gate == cirq.SWAP else 1)
    return sum(2 if sum(run) == 4 and 3 in run else min(sum(run), 3) for run in runs)


def lowered(operations: Sequence[cirq.Operation], qubits: int) -> Layers:
    circuit = cirq.optimize_for_target_gateset(
        cirq.Circuit(operations), gateset=cirq.CZTargetGateset(preserve_moment_structure=False)
    )
    return Layers.of(circuit, qubits)
