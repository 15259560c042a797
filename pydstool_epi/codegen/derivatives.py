"""Exact derivatives and rounding-error sizes, by the chain rule on the graph."""

from collections.abc import Callable, Iterable, Mapping, Sequence
from functools import reduce
from operator import add

from .graph import Node, ancestry

Partials = Mapping[str, tuple[Callable[..., Node], ...]]

# The partial derivative of y = op(a, b) in each argument.
PARTIALS: Partials = {
    "add": (lambda y, a, b: y.graph.one, lambda y, a, b: y.graph.one),
    "mul": (lambda y, a, b: b, lambda y, a, b: a),
    "div": (lambda y, a, b: y.graph.one / b, lambda y, a, b: -y / b),
    # The selections give the limits at a = 0, where the plain formulas are 0 times infinity.
    "pow": (
        lambda y, a, b: abs(b).select(b * a ** (b - 1), y.graph.zero),
        lambda y, a, b: abs(a).select(y * a.call("log"), y.graph.zero),
    ),
    "neg": (lambda y, a: -y.graph.one,),
    "fabs": (lambda y, a: a.select(y.graph.one, -y.graph.one),),
    "sqrt": (lambda y, a: y.graph.one / (y * 2),),
    "exp": (lambda y, a: y,),
    "log": (lambda y, a: y.graph.one / a,),
    "sin": (lambda y, a: a.call("cos"),),
    "cos": (lambda y, a: -a.call("sin"),),
    "tan": (lambda y, a: y * y + 1,),
    "asin": (lambda y, a: y.graph.one / (-a * a + 1).call("sqrt"),),
    "acos": (lambda y, a: -y.graph.one / (-a * a + 1).call("sqrt"),),
    "atan": (lambda y, a: y.graph.one / (a * a + 1),),
    "sinh": (lambda y, a: a.call("cosh"),),
    "cosh": (lambda y, a: a.call("sinh"),),
    "tanh": (lambda y, a: y.graph.one / a.call("cosh") ** 2,),
}


def _chain(
    outputs: Sequence[Node], seeds: dict[Node, dict[int, Node]], partials: Partials = PARTIALS
) -> list[dict[int, Node]]:
    """Push sparse derivatives forward from the seeds. A result maps each direction to its non-zero derivative."""
    slopes = dict(seeds)
    for node in ancestry(outputs):
        if node in seeds:
            continue
        slope = slopes[node] = {}
        zero = node.graph.zero
        if node.op == "select":
            # Not a weighted sum: the piece that is not taken may be NaN.
            above, below = (slopes[argument] for argument in node.args[1:])
            for direction in sorted(above.keys() | below.keys()):
                slope[direction] = node.args[0].select(above.get(direction, zero), below.get(direction, zero))
            continue
        for argument, rule in zip(node.args, partials.get(node.op, ()), strict=True):
            for direction, inner in slopes[argument].items():
                slope[direction] = slope.get(direction, zero) + rule(node, *node.args) * inner
    return [slopes[output] for output in outputs]


def jacobian(outputs: Sequence[Node], inputs: Sequence[Node], partials: Partials = PARTIALS) -> list[list[Node]]:
    """The matrix of the derivatives of the outputs in the inputs."""
    graph = outputs[0].graph
    rows = _chain(outputs, {node: {column: graph.one} for column, node in enumerate(inputs)}, partials)
    return [[row.get(column, graph.zero) for column in range(len(inputs))] for row in rows]


def entries(outputs: Sequence[Node], inputs: Sequence[Node], rows: Iterable[int], columns: Iterable[int]) -> list[Node]:
    """Some entries of that matrix, at a cost that follows their number."""
    graph = outputs[0].graph
    slopes = _chain(outputs, {node: {column: graph.one} for column, node in enumerate(inputs)})
    return [slopes[row].get(column, graph.zero) for row, column in zip(rows, columns, strict=True)]


def along(outputs: Sequence[Node], inputs: Sequence[Node], direction: Sequence[Node]) -> list[Node]:
    """The derivative of the outputs as the inputs move in a direction."""
    rows = _chain(outputs, {node: {0: speed} for node, speed in zip(inputs, direction, strict=True)})
    return [row.get(0, outputs[0].graph.zero) for row in rows]


def term_sizes(outputs: Sequence[Node]) -> list[Node]:
    """The size of the terms that cancel in each output. Its rounding error is about this times the machine epsilon."""
    sizes: dict[Node, Node] = {}
    for node in ancestry(outputs):
        if node.op == "u":
            sizes[node] = abs(node)
        elif not any(argument in sizes for argument in node.args):
            continue  # a constant is rounded alike every time
        elif node.op == "select":
            sizes[node] = node.args[0].select(*(sizes.get(piece, abs(piece)) for piece in node.args[1:]))
        elif node.op == "add":
            sizes[node] = reduce(add, (sizes.get(term, abs(term)) for term in node.args))
        else:
            rules = zip(node.args, PARTIALS[node.op], strict=True)
            carried = [abs(rule(node, *node.args)) * sizes[inner] for inner, rule in rules if inner in sizes]
            if node.op in ("pow", "sqrt"):  # at 0, an infinite slope carries an error of 0
                carried = [abs(node.args[0]).select(error, node.graph.zero) for error in carried]
            sizes[node] = reduce(add, carried, node.graph.zero if node.op in ("mul", "div", "neg") else abs(node))
    return [sizes.get(output, abs(output)) for output in outputs]
