"""Boolean expressions over wires. Writing one adds no gate: the builder does that on demand."""

from collections import defaultdict
from collections.abc import Hashable, Iterable
from functools import reduce
from operator import and_, xor
from typing import Any

WIRE, AND, XOR = range(3)


class Graph:
    """Shared expressions. A literal is 2 * node, plus 1 if negated; node 0 is the constant 0."""

    def __init__(self) -> None:
        # (kind, left literal or wire, right literal, part)
        self.nodes: list[tuple[int, int, int, str]] = [(WIRE, -1, 0, "")]
        self.part = "other"
        self.results: dict[Hashable, Any] = {}
        """What `qmcts.rules.cached` functions gave for these bits."""
        self._known: dict[tuple[int, int, int], int] = {}

    def wire(self, wire: int) -> "Bit":
        self.nodes.append((WIRE, wire, 0, self.part))
        return Bit(self, 2 * len(self.nodes) - 2)

    def combine(self, kind: int, left: int, right: int) -> int:
        key = (kind, left, right) if left < right else (kind, right, left)
        literal = self._known.get(key)
        if literal is None:
            literal = self._known[key] = 2 * len(self.nodes)
            self.nodes.append((*key, self.part))
        return literal


class Bit:
    """One bit of every game in the superposition. Combine bits with `&`, `|`, `^` and `~`."""

    __slots__ = ("_graph", "_literal")

    def __init__(self, graph: Graph, literal: int) -> None:
        self._graph = graph
        self._literal = literal

    @property
    def key(self) -> int:
        """The same for two bits of one circuit that were written alike, to remember results by."""
        return self._literal

    def __invert__(self) -> "Bit":
        if self._literal < 2:
            return FALSE if self._literal else TRUE
        return Bit(self._graph, self._literal ^ 1)

    def __and__(self, other: "Bit") -> "Bit":
        left, right = self._literal, other._literal
        if left == 0 or right == 0 or left ^ right == 1:
            return FALSE
        if right in (1, left):
            return self
        if left == 1:
            return other
        return Bit(self._graph, self._graph.combine(AND, left, right))

    def __or__(self, other: "Bit") -> "Bit":
        return ~(~self & ~other)

    def __xor__(self, other: "Bit") -> "Bit":
        left, right = self._literal, other._literal
        if left ^ right < 2:
            return TRUE if left ^ right else FALSE
        if right < 2:
            return ~self if right else self
        if left < 2:
            return ~other if left else other
        literal = self._graph.combine(XOR, left & ~1, right & ~1)
        return Bit(self._graph, literal ^ ((left ^ right) & 1))

    def __bool__(self) -> bool:
        raise TypeError("a Bit has no value while the circuit is built: use &, |, ^ and ~")


# A known bit is always one of these two objects, so `is` tells whether a bit folded away.
FALSE = Bit(Graph(), 0)
TRUE = Bit(Graph(), 1)


def all_of(bits: Iterable[Bit]) -> Bit:
    """As a balanced tree, which is as cheap as a chain and far shallower."""
    level = [bit for bit in bits if bit is not TRUE] or [TRUE]
    while len(level) > 1:
        level = [reduce(and_, level[i : i + 2]) for i in range(0, len(level), 2)]
    return level[0]


def any_of(bits: Iterable[Bit]) -> Bit:
    return ~all_of(~bit for bit in bits)


def parity(bits: Iterable[Bit]) -> Bit:
    """XOR. Where at most one of the bits is set it is their OR, and costs no Toffoli."""
    return reduce(xor, bits, FALSE)


def if_else(condition: Bit, then: Bit, otherwise: Bit) -> Bit:
    return otherwise ^ (condition & (then ^ otherwise))


def difference(first: Bit, second: Bit) -> Bit:
    """`first ^ second`, which cancels where one was written as the other XOR something."""
    for whole, term in ((first, second), (second, first)):
        if whole._literal > 1:
            kind, left, right, _ = whole._graph.nodes[whole._literal >> 1]
            if kind == XOR and term._literal & ~1 in (left, right):
                return Bit(whole._graph, left ^ right ^ term._literal ^ (whole._literal & 1))
    return first ^ second


def factored_any_of(bits: Iterable[Bit]) -> Bit:
    """`any_of`, with a & b | a & c as a & (b | c), which saves a Toffoli."""
    given = list(bits)
    terms, pending, seen = [], given[::-1], set()
    users: dict[int, list[Bit]] = defaultdict(list)
    while pending:
        if (bit := pending.pop()).key in seen:
            continue
        seen.add(bit.key)
        kind, left, right, _ = bit._graph.nodes[bit._literal >> 1]
        if kind == AND and bit._literal & 1:  # an OR
            pending += Bit(bit._graph, right ^ 1), Bit(bit._graph, left ^ 1)
            continue
        terms.append(bit)
        for factor in (left, right) if kind == AND else ():
            users[factor].append(bit)
    products, taken = [], set[int]()
    for factor in sorted(users, key=lambda factor: -len(users[factor])):
        if len(group := [bit for bit in users[factor] if bit.key not in taken]) > 1:
            graph = group[0]._graph
            pairs = (graph.nodes[bit._literal >> 1][1:3] for bit in group)
            others = factored_any_of(Bit(graph, a ^ b ^ factor) for a, b in pairs)
            products.append(Bit(graph, factor) & others)
            taken.update(bit.key for bit in group)
    return any_of([*products, *(t for t in terms if t.key not in taken)] if products else given)
