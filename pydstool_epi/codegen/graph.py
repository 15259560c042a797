"""Expressions as a graph in which equal subexpressions are one node."""

from collections.abc import Callable, Iterable, Mapping
from functools import reduce
from operator import add, mul
from typing import Any

import sympy

from ..model.switch import Switch


class Node:
    """One floating-point operation. Arithmetic on nodes makes nodes, and drops zeros and ones."""

    __slots__ = ("args", "graph", "number", "op", "value")

    def __init__(self, graph: "Graph", op: str, args: tuple["Node", ...], value: Any) -> None:
        self.graph, self.op, self.args, self.value = graph, op, args, value
        self.number = len(graph.nodes)  # above those of its arguments

    def __add__(self, other: "Node | float") -> "Node":
        graph, other = self.graph, self.graph.wrap(other)
        if graph.zero in (self, other):
            return other if self is graph.zero else self
        return graph.commutative("add", self, other)

    def __sub__(self, other: "Node | float") -> "Node":
        return self + -other

    def __neg__(self) -> "Node":
        if self.op == "constant":
            return self.graph.wrap(-self.value)
        return self.args[0] if self.op == "neg" else self.graph.node("neg", self)

    def __mul__(self, other: "Node | float") -> "Node":
        graph, other = self.graph, self.graph.wrap(other)
        if graph.zero in (self, other):
            return graph.zero
        for factor, rest in ((self, other), (other, self)):
            if factor.op == "constant" and abs(factor.value) == 1:
                return rest if factor.value > 0 else -rest
        return graph.commutative("mul", self, other)

    def __truediv__(self, other: "Node") -> "Node":
        return self if self is self.graph.zero or other is self.graph.one else self.graph.node("div", self, other)

    def __pow__(self, exponent: "Node | float") -> "Node":
        if not isinstance(exponent, int):
            return self.graph.node("pow", self, self.graph.wrap(exponent))
        if exponent < 2:
            return self if exponent else self.graph.one
        half = self ** (exponent // 2)
        return half * half * self ** (exponent % 2)

    def __abs__(self) -> "Node":
        return self.graph.wrap(abs(self.value)) if self.op == "constant" else self.call("fabs")

    def call(self, function: str) -> "Node":
        """A function of C's math library, applied to this node."""
        return self.graph.node(function, self)

    def select(self, above: "Node", below: "Node") -> "Node":
        """`above` where this node is positive, and `below` elsewhere."""
        return above if above is below else self.graph.node("select", self, above, below)


class Graph:
    """The nodes of one kernel, which reads some arrays: by default, the unknowns `u` and the constants `p`."""

    def __init__(self, arrays: Iterable[str] = ("u", "p")) -> None:
        self.nodes: dict[tuple, Node] = {}
        self.sizes = dict.fromkeys(arrays, 0)
        self.zero, self.one = self.wrap(0), self.wrap(1)

    def node(self, op: str, *args: Node, value: Any = None) -> Node:
        key = (op, args, value)
        if key not in self.nodes:
            self.nodes[key] = Node(self, op, args, value)
        return self.nodes[key]

    def commutative(self, op: str, a: Node, b: Node) -> Node:
        return self.node(op, a, b) if a.number < b.number else self.node(op, b, a)

    def wrap(self, value: Node | float) -> Node:
        return value if isinstance(value, Node) else self.node("constant", value=float(value))

    def read(self, array: str, count: int) -> list[Node]:
        """The next `count` entries of an array."""
        first = self.sizes[array]
        self.sizes[array] += count
        return [self.node(array, value=index) for index in range(first, first + count)]

    def lower(self, symbols: Mapping[str, Node], side: Callable[[sympy.Expr, Node], Node]) -> Callable[..., Node]:
        """A translator from sympy. `side` turns a switching surface into the node whose sign picks the piece."""
        done: dict[sympy.Expr, Node] = {}

        def product(factors: Iterable[sympy.Expr]) -> Node:
            above, below = [self.one], [self.one]
            for factor in factors:
                inverse = factor.is_Pow and factor.exp.is_negative
                (below if inverse else above).append(visit(factor.base**-factor.exp if inverse else factor))
            return reduce(mul, above) / reduce(mul, below)

        def translate(term: sympy.Expr) -> Node:
            if term.is_Symbol:
                return symbols[term.name]
            if term.is_number:
                return self.wrap(float(term))
            if term.is_Add:
                return reduce(add, map(visit, term.args))
            if term.is_Mul or (term.is_Pow and term.exp.is_negative):
                return product(sympy.Mul.make_args(term))
            if term.is_Pow and term.exp == sympy.S.Half:
                return visit(term.base).call("sqrt")
            if term.is_Pow:
                return visit(term.base) ** (int(term.exp) if term.exp.is_Integer else visit(term.exp))
            if isinstance(term, Switch):
                surface, above, below = map(visit, term.args)
                return side(term.args[0], surface).select(above, below)
            if isinstance(term, sympy.cot):  # sympy's spelling of tan(pi/2 - x)
                return self.one / visit(term.args[0]).call("tan")
            return visit(term.args[0]).call("fabs" if isinstance(term, sympy.Abs) else term.func.__name__)

        def visit(term: sympy.Expr) -> Node:
            if term not in done:
                done[term] = translate(term)
            return done[term]

        return visit


def ancestry(outputs: Iterable[Node]) -> list[Node]:
    """The outputs and all that they need, each node after its arguments."""
    seen = set(outputs)
    stack = list(seen)
    while stack:
        for argument in stack.pop().args:
            if argument not in seen:
                seen.add(argument)
                stack.append(argument)
    return sorted(seen, key=lambda node: node.number)


def dot(a: Iterable[Node], b: Iterable[Node]) -> Node:
    return reduce(add, map(mul, a, b))
