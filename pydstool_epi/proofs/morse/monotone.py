"""The image of a box under a flow that keeps an order: it lies between the orbits of two corners.

Each corner is bounded by a broken line. By the comparison theorem, a path stays above every orbit that starts below
it if its velocity is never less than the field along it, whatever the parameters. That is checked on each segment.
"""

import numpy as np

from ...codegen.derivatives import along, jacobian
from ...codegen.graph import Node, dot
from ...codegen.tape import substitute
from ..intervals.field import Field, Nodes
from ..intervals.program import CALL, Boxes, Program, apply, meet, roughly
from ..kernels.corners import climb
from ..kernels.registers import LANES


class MonotoneFlow:
    def __init__(self, field: Field, domain: np.ndarray, region: np.ndarray, signs: np.ndarray) -> None:
        self.domain, self.signs = domain, signs
        self._ceilings = [_Ceiling(field, domain, region, direction * signs) for direction in (-1, 1)]
        self.programs = [ceiling.program for ceiling in self._ceilings]

    def image(self, boxes: Boxes, parameters: np.ndarray, tau: float, within: np.ndarray | None = None) -> Boxes:
        """Holds φ(τ, x) for each x of a box and each value of the parameters.

        With a region `within`, the image of a box whose orbits all leave it on the way may be empty.
        """
        corners = np.stack([ceiling(boxes, parameters, tau, within) for ceiling in self._ceilings])
        return meet(np.where(self.signs[:, None] > 0, corners, corners[::-1]), self.domain[:, :, None])


class _Ceiling:
    """An upper bound on u = signs * x, in which the field is cooperative."""

    def __init__(self, field: Field, domain: np.ndarray, region: np.ndarray, signs: np.ndarray) -> None:
        self.signs, self.wall = signs, (signs * domain).max(axis=0)
        self.far = (signs * region).max(axis=0) + 100 * (region[1] - region[0])
        self.program = _segment(Nodes(field), signs.tolist(), np.sort(signs * domain, axis=0))

    def __call__(self, boxes: Boxes, parameters: np.ndarray, tau: float, within: np.ndarray | None) -> np.ndarray:
        floor = np.full(len(self.signs), -np.inf) if within is None else (self.signs * within).min(axis=0)
        corners, widths = (self.signs[:, None] * boxes).max(axis=0).T.copy(), (boxes[1] - boxes[0]).T.copy()
        program, limits = self.program, np.array([floor, self.wall, self.far])
        tape = program.steps, program.results, program.registers(parameters)
        tried = climb(
            *tape, corners, widths, limits, float(tau), np.zeros((len(corners), 3)), np.zeros(LANES, np.int64)
        )
        program.work += len(program.steps) * tried + CALL
        return (self.signs * corners).T


def _segment(nodes: Nodes, signs: list[int], domain: np.ndarray) -> Program:
    """From u and h: a velocity, the least that would do on its segment, the segment's end, and how much orbits turn."""
    graph, n = nodes.graph, len(signs)
    u, direction, (h,) = graph.read("u", n), graph.read("u", n), graph.read("u", 1)
    flipped = substitute(nodes.f, nodes.x, [a * sign for a, sign in zip(u, signs, strict=True)])
    g = [rate * sign for rate, sign in zip(flipped, signs, strict=True)]
    centre, times = [apply("mid", span) for span in nodes.ranges], apply("hull", graph.zero, h)

    # The mean value form, as a parameter often occurs in terms that nearly cancel.
    offsets = [span - mid for span, mid in zip(nodes.ranges, centre, strict=True)]
    slopes = [substitute(row, nodes.p, nodes.ranges) for row in jacobian(g, nodes.p)]
    shifts = [dot(row, offsets) if row else graph.zero for row in slopes]
    rates = [rate + shift for rate, shift in zip(substitute(g, nodes.p, centre), shifts, strict=True)]
    derivative, walls = along(g, u, direction), [graph.node("between", value=(a, b)) for a, b in domain.T.tolist()]

    def change(v: list[Node]) -> list[Node]:
        """Holds g(u + t v) - g(u), for t up to h."""
        path = [apply("meet", a + times * speed, wall) for a, speed, wall in zip(u, v, walls, strict=True)]
        return [times * d for d in substitute(derivative, u + direction + nodes.p, path + v + nodes.ranges)]

    # The guess: add to g(u) the extra e that covers that change and its own, (1 - h J) e >= change, with some to spare.
    first = [apply("upper", rate) for rate in rates]
    turns = change(first)
    matrix = [
        [graph.wrap(i == j) - h * slope for j, slope in enumerate(substitute(row, nodes.p, centre))]
        for i, row in enumerate(jacobian(g, u))
    ]
    need = [
        apply("upper", turn) + apply("upper", abs(turn)) * 0.05 + abs(v) * 1e-12
        for turn, v in zip(turns, first, strict=True)
    ]
    extra = _solve(matrix, [a + b * 0.1 for a, b in zip(need, _solve(matrix, need), strict=True)])
    guesses, velocity = roughly([v + abs(e) for v, e in zip(first, extra, strict=True)], first + turns), []
    for a, v, wall in zip(u, guesses, domain[1].tolist(), strict=True):
        velocity.append((graph.wrap(wall) - a).select(v, apply("min", v, graph.zero)) if wall < np.inf else v)
    velocity = [apply("upper", v) for v in velocity]
    needed = [rate + more for rate, more in zip(rates, change(velocity), strict=True)]
    ends = [a + h * v for a, v in zip(u, velocity, strict=True)]
    return Program(
        [*u, h, *nodes.ranges], [*velocity, *needed, *ends, *roughly([h * abs(turn) for turn in turns], turns)]
    )


def _solve(matrix: list[list[Node]], right: list[Node]) -> list[Node]:
    """Elimination without pivoting, which suits an M-matrix."""
    if not right:
        return []
    (pivot, *top), *rows = matrix
    factors = [row[0] / pivot for row in rows]
    smaller = [[a - f * b for a, b in zip(row[1:], top, strict=True)] for row, f in zip(rows, factors, strict=True)]
    rest = _solve(smaller, [b - f * right[0] for b, f in zip(right[1:], factors, strict=True)])
    return [(right[0] - dot(top, rest) if rest else right[0]) / pivot, *rest]
