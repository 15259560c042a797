"""Where the equilibria of a box lie, by a Taylor form of order 2 in coordinates that follow the Jacobian.

Equilibria keep to the slow directions, along which the terms of the Jacobian often nearly cancel. A box that follows
the axes loses that, and would have to be many times smaller to show as much.
"""

from functools import reduce
from operator import add

import numpy as np

from ...codegen.derivatives import along
from ...codegen.graph import Node, dot
from ...codegen.tape import substitute
from ..intervals.field import Field, Nodes, straddles
from ..intervals.program import Boxes, Program, apply, nonempty, thin

ROUNDS = 3


class Slanted:
    """A box is written as its centre + A y, and the equations are mixed by W. Any A and W are sound."""

    def __init__(self, field: Field) -> None:
        nodes = Nodes(field)
        graph, n, box = nodes.graph, len(nodes.x), nodes.x + nodes.p
        basis, inverse, mixing = ([graph.read("u", n) for _ in nodes.x] for _ in range(3))
        units = [[graph.wrap(i == j) for j in range(len(box))] for i in range(len(box))]
        directions = [[*column, *[graph.zero] * len(nodes.p)] for column in zip(*basis, strict=True)] + units[n:]

        centre = [apply("mid", span) for span in box]
        offsets = [span - mid for span, mid in zip(box, centre, strict=True)]
        y = [dot(row, offsets[:n]) for row in inverse] + offsets[n:]
        # The inverse is only near that of A. What it leaves over goes into the centre.
        residual = [[units[i][j] - dot(basis[i], [row[j] for row in inverse]) for j in range(n)] for i in range(n)]
        base = [mid + dot(row, offsets[:n]) for mid, row in zip(centre, residual, strict=False)] + centre[n:]
        hull = [apply("hull", span, point) for span, point in zip(box, base, strict=True)]

        def mixed(rows: list[Node], place: list[Node]) -> list[Node]:
            there = substitute(rows, box, place)
            return [dot(weights, there) for weights in mixing]

        firsts = [along(nodes.f, box, direction) for direction in directions]
        values, slopes = mixed(nodes.f, base), [mixed(first, base) for first in firsts]
        pairs = [(j, k) for j in range(len(box)) for k in range(j + 1)]
        bends = {(j, k): mixed(along(firsts[j], box, directions[k]), hull) for j, k in pairs}

        # Gauss–Seidel, from the fast coordinates to the slow ones.
        narrowed = []
        for i in [*range(n)] * ROUNDS:
            linear = [slopes[j][i] * y[j] for j in range(len(box)) if j != i]
            quadratic = [bends[j, k][i] * (y[j] * y[k] * (0.5 if j == k else 1)) for j, k in pairs]
            y[i] = _solutions(y[i], slopes[i][i], -reduce(add, linear + quadratic, values[i]))
            narrowed.append(y[i])
        states = [apply("meet", span, mid + dot(row, y[:n])) for span, mid, row in zip(box, base, basis, strict=False)]
        jacobian = [
            slopes[j][i] + dot([bends[max(j, k), min(j, k)][i] for k in range(len(box))], y)
            for i in range(n)
            for j in range(n)
        ]
        surfaces = [nodes.lower(surface) for kinks in (True, False) for surface in field.surfaces(kinks)]
        outputs = [*states, *narrowed, *jacobian, *substitute([nodes.undefined, *surfaces], box, hull)]
        self._program = Program([*box, *(entry for row in basis + inverse + mixing for entry in row)], outputs)

    def __call__(self, boxes: Boxes, slopes: np.ndarray) -> tuple[Boxes, np.ndarray]:
        """Smaller boxes with the same equilibria, and matrices that are regular only if the Jacobian is at these.

        The boxes are of states and parameters. `slopes` has a guess at the Jacobian in each.
        """
        n, count = slopes.shape[1:]
        entries = np.concatenate([matrices.reshape(count, n * n).T for matrices in frames(boxes, slopes)])
        out = self._program(np.concatenate([boxes, thin(entries)], axis=1))
        narrowed, jacobians, undefined, surfaces = np.split(out, np.cumsum([n + ROUNDS * n, n * n, 1]), axis=1)
        states = np.where(nonempty(narrowed), narrowed[:, :n], [[[np.inf]], [[-np.inf]]])
        smooth = ~straddles(surfaces) & (undefined[1, 0] == 0)
        smaller = np.where(smooth, np.concatenate([states, boxes[:, n:]], axis=1), boxes)
        return smaller, np.where(smooth, jacobians, [[[-np.inf]], [[np.inf]]]).reshape(2, n, n, count)


def _solutions(y: Node, slope: Node, value: Node) -> Node:
    """The part of y where slope * y = value. If both may be 0 that is all of it, which their quotient leaves out."""
    return apply("meet", y, apply("max", abs(slope), abs(value)).select(value / slope, y))


def frames(boxes: Boxes, slopes: np.ndarray) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    """A, its inverse and W, from the singular vectors of the Jacobian in units of the box."""
    widths = (boxes[1] - boxes[0])[: len(slopes)].T + 1e-100
    scaled = np.nan_to_num(np.moveaxis(slopes, 2, 0)).clip(-1e100, 1e100) * widths[:, None]
    sizes = abs(scaled).max(axis=2) + 1e-200
    left, _, right = np.linalg.svd(scaled / sizes[:, :, None])
    return right.mT * widths[:, :, None], right / widths[:, None], left.mT / sizes[:, None]
