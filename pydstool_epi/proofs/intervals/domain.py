"""Where expressions are defined, and what their slopes say across the places where they are not.

An enclosure holds the values that exist, and may be finite though some do not: 0 times a pole is 0. So whatever needs
an expression to exist, or to be continuous, has to ask here.
"""

import math
from collections.abc import Mapping, Sequence
from functools import reduce

import sympy

from ...codegen.derivatives import PARTIALS, Partials
from ...codegen.graph import Graph, Node, ancestry
from ...codegen.tape import PI, Ends, constant
from .program import apply, ranges_of


def undefined(outputs: Sequence[Node]) -> Node:
    """A flag over a box: [0, 0] if the outputs are defined on all of it, [1, 1] if one is nowhere, and else [0, 1].

    Only a negative argument makes it [1, 1]. Where something is divided by 0, it may have a limit that is meant.
    """
    flags: dict[Node, Node] = {}
    for node in ancestry(outputs):
        inner = [flags[argument] for argument in node.args]
        if node.op == "select":  # the piece that is not taken need not exist, nor each clause of a condition
            inner = [perhaps(inner[0]), node.args[0].select(*inner[1:])]
        flags[node] = either([_own_flag(node), *inner])
    return either([flags[output] for output in outputs])


def defined_on(expressions: Sequence[sympy.Expr], box: Mapping[sympy.Symbol, Ends]) -> bool:
    """True only if that is proven on all of one box."""
    return not ranges_of(expressions, box, lambda outputs: [undefined(outputs)]).any()


def either(flags: Sequence[Node]) -> Node:
    zero = flags[0].graph.zero
    raised = [flag for flag in dict.fromkeys(flags) if flag is not zero]
    return reduce(lambda a, b: apply("max", a, b), raised) if raised else zero


def perhaps(flag: Node) -> Node:
    return flag if flag is flag.graph.zero else apply("hull", flag.graph.zero, flag)


def _own_flag(node: Node) -> Node:
    graph = node.graph
    zero, one, unknown = graph.zero, graph.one, perhaps(graph.one)
    match node.op, node.args:
        case "div", (_, b):
            return abs(b).select(zero, unknown)
        case "sqrt", (a,):
            return (-a).select(one, zero)
        case "log", (a,):
            return a.select(zero, (-a).select(one, unknown))
        case "pow", (a, b):
            return (-a).select(_fractional(b), a.select(zero, (-b).select(unknown, zero)))
    return zero


def _fractional(b: Node) -> Node:
    """A flag: [1, 1] if b holds no whole number, and else [0, 1]."""
    return abs((b * constant(b.graph, PI)).call("sin")).select(b.graph.one, perhaps(b.graph.one))


def _anything(graph: Graph) -> Node:
    return constant(graph, (-math.inf, math.inf))


def _or_flat(base: Node, slope: Node) -> Node:
    """Lenient values go on as a constant where a base is negative, so there the slope is 0."""
    return (-base).select(apply("hull", slope, base.graph.zero), slope)


def _unless_singular(a: Node, b: Node, slope: Node) -> Node:
    """a^b has a pole or a jump where both may be 0 or less."""
    return apply("max", a, b).select(slope, _anything(a.graph))


def _by_exponent(y: Node, a: Node, b: Node) -> Node:
    """a^b log(a) is above -1/b, which its factors do not show near a = 0. At a whole b, a negative base jumps."""
    plain = PARTIALS["pow"][1](y, a, b)
    bounded = b.select(apply("max", plain, -y.graph.one / b), plain)
    return _unless_singular(a, b, (-a).select(_fractional(b).select(bounded, plain), bounded))


# With these rules, the mean value theorem holds for lenient values on any box: across a pole, no slope is claimed.
LENIENT_PARTIALS: Partials = {
    **PARTIALS,
    "div": (PARTIALS["div"][0], lambda y, a, b: abs(b).select(-y / b, _anything(y.graph))),
    "log": (lambda y, a: a.select(y.graph.one / a, _anything(y.graph)),),
    "sqrt": (lambda y, a: _or_flat(a, PARTIALS["sqrt"][0](y, a)),),
    "pow": (
        lambda y, a, b: _unless_singular(a, b, _or_flat(a, PARTIALS["pow"][0](y, a, b))),
        _by_exponent,
    ),
}
