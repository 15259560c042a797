"""Interval programs, and the arrays that they work on.

A set of boxes is an array of shape (2, n, count): the lower and the upper ends, the coordinates, and the boxes.
"""

from collections.abc import Callable, Mapping, Sequence

import numpy as np
import sympy

from ...codegen.graph import Graph, Node, ancestry
from ...codegen.tape import Ends, assemble, lower
from ..kernels.registers import LANES, OPERATIONS, run

Boxes = np.ndarray
CALL = 40_000  # the operations that would take as long as the Python around one call


class Program:
    """Encloses the values of the outputs over boxes of the inputs."""

    def __init__(self, inputs: Sequence[Node], outputs: Sequence[Node]) -> None:
        tape = assemble(inputs, outputs)
        rows = [[OPERATIONS.index(op), *places, places[-1], places[-1]][:5] for op, places in tape.steps]
        self.steps, self.results = np.array(rows, np.int64).reshape(-1, 5), np.array(tape.results, np.int64)
        self._inputs, self._registers = len(inputs), np.zeros((tape.registers, 2 * LANES))
        constants = np.repeat(np.reshape(tape.constants, (-1, 2)), LANES, axis=1)
        self._registers[len(inputs) : len(inputs) + len(constants)] = constants
        self.work = 0  # operations so far: a measure of time that is the same on every run

    def __call__(self, boxes: Boxes, lenient: bool = False) -> Boxes:
        """A root, power or logarithm of what may be negative is unbounded. If `lenient`, negatives count as 0."""
        assert boxes.shape[:2] == (2, self._inputs)  # the kernel checks no index
        out = np.empty((2, len(self.results), boxes.shape[2]))
        run(self.steps, self.results, self._registers.copy(), np.ascontiguousarray(boxes, float), out, lenient)
        self.work += len(self.steps) * boxes.shape[2] + CALL
        return out

    def registers(self, last: np.ndarray) -> np.ndarray:
        """New registers for a kernel that runs the tape itself, with one box as the last inputs of every lane."""
        registers = self._registers.copy()
        registers[self._inputs - last.shape[1] : self._inputs] = np.repeat(last.T, LANES, axis=1)
        return registers


def ranges_of(
    expressions: Sequence[sympy.Expr], box: Mapping[sympy.Symbol, Ends], then: Callable[[list[Node]], list[Node]] = list
) -> np.ndarray:
    """Enclosures over one box of some expressions, or of what `then` makes of them: rows of lower and upper ends."""
    graph = Graph()
    inputs = graph.read("u", len(box))
    outputs = then(list(map(lower(graph, dict(zip(box, inputs, strict=True))), expressions)))
    return Program(inputs, outputs)(np.reshape(list(box.values()), (-1, 2)).T[:, :, None])[:, :, 0]


def apply(op: str, *args: Node) -> Node:
    """One of the operations that only intervals have, such as `hull`."""
    return args[0].graph.node(op, *args)


def roughly(outputs: Sequence[Node], given: Sequence[Node]) -> list[Node]:
    """The outputs as guesses, worked out in plain floats from the given nodes on."""
    copies = {node: node for node in given}
    for node in ancestry(outputs):
        op = f"rough {node.op}" if f"rough {node.op}" in OPERATIONS else node.op
        copies.setdefault(node, node.graph.node(op, *(copies[inner] for inner in node.args), value=node.value))
    return [copies[output] for output in outputs]


def thin(points: np.ndarray) -> Boxes:
    return np.stack([points, points])


def middle(boxes: Boxes) -> np.ndarray:
    return np.clip(0.5 * boxes[0] + 0.5 * boxes[1], boxes[0], boxes[1])


def outward(boxes: Boxes) -> Boxes:
    """Makes up for one rounded operation on each end."""
    return np.stack([np.nextafter(boxes[0], -np.inf), np.nextafter(boxes[1], np.inf)])


def meet(a: Boxes, b: Boxes) -> Boxes:
    return np.stack([np.maximum(a[0], b[0]), np.minimum(a[1], b[1])])


def hull(a: Boxes, b: Boxes) -> Boxes:
    return np.stack([np.minimum(a[0], b[0]), np.maximum(a[1], b[1])])


def nonempty(boxes: Boxes) -> np.ndarray:
    return (boxes[0] <= boxes[1]).all(axis=0)


def inside(inner: Boxes, outer: Boxes) -> np.ndarray:
    return ((outer[0] <= inner[0]) & (inner[1] <= outer[1])).all(axis=0)


def strictly_inside(inner: Boxes, outer: Boxes) -> np.ndarray:
    return ((outer[0] < inner[0]) & (inner[1] < outer[1])).all(axis=0)


def halves(boxes: Boxes, axes: np.ndarray, share: float = 0.5) -> Boxes:
    """Each box cut across its axis, with the two parts side by side."""
    index, parts = np.arange(boxes.shape[2]), np.repeat(boxes, 2, axis=2)
    low, high = boxes[:, axes, index]
    parts[1, axes, 2 * index] = parts[0, axes, 2 * index + 1] = np.clip((1 - share) * low + share * high, low, high)
    return parts
