"""Expressions as tapes of interval operations. No number is rounded on the way: each is enclosed."""

import math
from collections.abc import Callable, Mapping, Sequence
from fractions import Fraction
from functools import reduce
from operator import add, mul
from typing import NamedTuple

import sympy

from ..model.errors import ModelError
from ..model.exact import Constant, Parts
from ..model.switch import Switch
from .graph import Graph, Node, ancestry

Ends = tuple[float, float]
PI = (math.pi, math.nextafter(math.pi, 4))  # the float is below the true value

_NATIVE = ("exp", "log", "sin", "cos", "atan")


def enclose(number: Fraction) -> Ends:
    """The nearest floats on either side of a rational number."""
    try:
        near = float(number)
    except OverflowError:
        raise ModelError("a constant of the model does not fit a floating-point number. Rescale the model.") from None
    low = near if near <= number else math.nextafter(near, -math.inf)
    return low, near if near >= number else math.nextafter(near, math.inf)


def constant(graph: Graph, ends: Ends) -> Node:
    """A number that is only known to lie between two floats."""
    return graph.wrap(ends[0]) if ends[0] == ends[1] else graph.node("between", value=ends)


def is_kink(switch: Switch) -> bool:
    """Whether the two pieces are known to agree on the switching surface, so that there is no jump."""
    surface, above, below = switch.args
    if above - below in (surface, -surface):
        return True
    ratio = sympy.cancel((above - below) / surface)
    # The surface may also change its sign through a pole. If the ratio can vanish there, the pieces hide that pole.
    hidden = ratio.free_symbols & _in_poles(surface)
    return bool(ratio.is_polynomial(*ratio.free_symbols)) and not ratio.has(Switch) and not hidden


def _in_poles(expression: sympy.Expr) -> set[sympy.Symbol]:
    """The symbols that the poles of an expression depend on."""
    powers = [power for power in expression.atoms(sympy.Pow) if not power.exp.is_positive]
    return set().union(*(part.free_symbols for part in (*powers, *expression.atoms(sympy.tan, sympy.cot, sympy.log))))


def lower(graph: Graph, symbols: Mapping[sympy.Symbol, Node]) -> Callable[[sympy.Expr], Node]:
    """A translator from sympy, to those operations that have an interval form."""
    done = dict(symbols)

    def function(name: str, a: Node) -> Node:
        one = graph.one
        if name in _NATIVE:
            return a.call(name)
        if name in ("tan", "cot"):
            return a.call("sin") / a.call("cos") if name == "tan" else a.call("cos") / a.call("sin")
        if name in ("sinh", "cosh"):
            return (a.call("exp") + (-a).call("exp") * (1 if name == "cosh" else -1)) * 0.5
        if name == "tanh":
            return one - graph.wrap(2) / ((a * 2).call("exp") + 1)
        if name in ("asin", "acos"):
            angle = (a / (((one - a) * (one + a)).call("sqrt") + 1)).call("atan") * 2
            return angle if name == "asin" else constant(graph, PI) * 0.5 - angle
        if name == "Abs":
            return abs(a)
        raise ModelError(f"{name} has no interval form. Write it with the functions that a model file allows.")

    def translate(term: sympy.Expr) -> Node:
        if term.is_Rational:
            return constant(graph, enclose(Fraction(term.p, term.q)))
        if term in (sympy.pi, sympy.E):
            return constant(graph, PI) if term == sympy.pi else graph.one.call("exp")
        if isinstance(term, Constant):
            operands = list(map(visit, term.operands))
            return operands[0] ** operands[1] if term.function == "power" else function(term.function, *operands)
        if isinstance(term, Parts):
            return reduce(lambda a, b: graph.node("hull", a, b), map(visit, term.args)) if term.args else graph.zero
        if term.is_Add:
            return reduce(add, map(visit, term.args))
        if term.is_Mul or (term.is_Pow and term.exp.is_negative):
            factors = sympy.Mul.make_args(term)
            below = [factor for factor in factors if factor.is_Pow and factor.exp.is_negative]
            above = reduce(mul, (visit(factor) for factor in factors if factor not in below), graph.one)
            return above / reduce(mul, (visit(factor.base**-factor.exp) for factor in below), graph.one)
        if term.is_Pow and term.exp == sympy.S.Half:
            return visit(term.base).call("sqrt")
        if term.is_Pow:
            return visit(term.base) ** (int(term.exp) if term.exp.is_Integer else visit(term.exp))
        if isinstance(term, Switch):
            # It is differentiated as a selection, but min and max are sharper than the hull of their pieces.
            sharper = {term.args[0]: "max", -term.args[0]: "min"}.get(term.args[1] - term.args[2])
            return graph.node("select", *map(visit, term.args), value=sharper)
        if not term.args:
            raise ModelError("the equations are not finite and real at these parameter values. Look for a 1/0.")
        return function(term.func.__name__, visit(term.args[0]))

    def visit(term: sympy.Expr) -> Node:
        if term not in done:
            done[term] = translate(term)
        return done[term]

    return visit


def substitute(outputs: Sequence[Node], old: Sequence[Node], new: Sequence[Node]) -> list[Node]:
    """The outputs, computed from other nodes."""
    copies = dict(zip(old, new, strict=True))
    for node in ancestry(outputs):
        if node not in copies:
            copies[node] = node.graph.node(node.op, *(copies[inner] for inner in node.args), value=node.value)
    return [copies[output] for output in outputs]


class Tape(NamedTuple):
    """A program for registers, of which the first hold the inputs and the next the constants."""

    constants: list[Ends]
    steps: list[tuple[str, list[int]]]  # an operation, with its target and then its operands
    results: list[int]
    registers: int


def assemble(inputs: Sequence[Node], outputs: Sequence[Node]) -> Tape:
    nodes = ancestry(outputs)
    fixed = [node for node in nodes if node.op in ("constant", "between")]
    place = {node: index for index, node in enumerate([*inputs, *fixed])}
    kept, size = {*place, *outputs}, len(place)
    last_use = {argument: node for node in nodes for argument in node.args}
    steps: list[tuple[str, list[int]]] = []
    free: list[int] = []  # registers are used again, so that they stay in the processor's cache
    for node in nodes:
        if node in place:
            continue
        op, args = node.op, node.args
        if op == "select" and node.value:
            op, args = node.value, args[1:]
        elif op == "mul" and args[0] is args[1]:
            op = "square"
        place[node], size = (free.pop(), size) if free else (size, size + 1)
        steps.append((op, [place[node], *(place[argument] for argument in args)]))
        free += [place[old] for old in dict.fromkeys(node.args) if last_use[old] is node and old not in kept]
    constants = [node.value if node.op == "between" else (node.value, node.value) for node in fixed]
    return Tape(constants, steps, [place[output] for output in outputs], size)
