"""The image of a box under a flow that keeps an order: it lies between the orbits of two corners.

Each corner is bounded by a broken line. By the comparison theorem, a path stays above every orbit that starts below
it if its velocity is never less than the field along it, whatever the parameters. That is checked on each segment.
"""

import numpy as np

from ..codegen.derivatives import along, jacobian
from ..codegen.graph import Node, dot
from ..codegen.tape import substitute
from .field import Field, Nodes
from .program import Boxes, Program, meet, thin
from .stepping import BATCH, Attempt, apply, march

SLACK = 0.03  # what one step may add, as a share of the box's width and of the distance that it goes


class MonotoneFlow:
    def __init__(self, field: Field, domain: np.ndarray, region: np.ndarray, signs: np.ndarray) -> None:
        self.domain, self.signs = domain, signs
        self._ceilings = [_Ceiling(field, domain, region, direction * signs) for direction in (-1, 1)]
        self.programs = [ceiling.program for ceiling in self._ceilings]

    def image(self, boxes: Boxes, tau: float, within: np.ndarray | None = None) -> Boxes:
        """Holds φ(τ, x) for each x of a box and each value of the parameters.

        With a region `within`, the image of a box whose orbits all leave it on the way may be empty.
        """
        images = np.empty(boxes.shape)
        for first in range(0, boxes.shape[2], BATCH):
            part = slice(first, first + BATCH)
            with np.errstate(all="ignore"):
                corners = np.stack([ceiling(boxes[:, :, part], tau, within) for ceiling in self._ceilings])
            images[:, :, part] = np.where(self.signs[:, None] > 0, corners, corners[::-1])
        return meet(images, self.domain[:, :, None])


class _Ceiling:
    """An upper bound on u = signs * x, in which the field is cooperative."""

    def __init__(self, field: Field, domain: np.ndarray, region: np.ndarray, signs: np.ndarray) -> None:
        self.signs, self.wall = signs[:, None], (signs * domain).max(axis=0)[:, None]
        self.far = ((signs * region).max(axis=0) + 100 * (region[1] - region[0]))[:, None]  # no use as a bound
        self.program = _segment(Nodes(field), signs.tolist(), np.sort(signs * domain, axis=0))

    def __call__(self, boxes: Boxes, tau: float, within: np.ndarray | None) -> np.ndarray:
        floor = np.array(-np.inf) if within is None else (self.signs.T * within).min(axis=0)[:, None]
        state = np.stack([(self.signs * boxes).max(axis=0), boxes[1] - boxes[0]])
        (corner, _), arrived = march(lambda state, h: self.step(state, h, floor), state, tau)
        return self.signs * np.where(arrived, corner, np.where((corner < floor).any(axis=0), -np.inf, np.inf))

    def step(self, state: np.ndarray, h: Boxes, floor: np.ndarray) -> Attempt:
        u, widths = state
        out = self.program(np.concatenate([thin(u), h], axis=1))[1]
        velocity, needed, end, turn = out.reshape(4, *u.shape)
        resting = (u == self.wall) & (velocity == 0)  # no orbit crosses a wall, so this needs no check
        end = np.where(resting, u, end)
        error = (turn / (SLACK * (widths + abs(end - u)) + 1e-300)).max(axis=0)
        sound = (resting | (needed <= velocity)).all(axis=0) & np.isfinite(end).all(axis=0)
        crossing = end > self.wall
        good = sound & (error < 2)
        accepted = good & ~crossing.any(axis=0)
        # A path that would cross a wall is lifted onto it, and tries again.
        state[0] = np.where(accepted, end, np.where(good & crossing, self.wall, u))
        growth = np.where(sound, np.clip(0.8 / np.sqrt(error), 0.2, 1.5), 0.4)
        return Attempt(state, accepted, growth, ((state[0] < floor) | (state[0] > self.far)).any(axis=0))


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
    velocity = []
    for a, v, e, wall in zip(u, first, extra, domain[1].tolist(), strict=True):
        v = apply("upper", v + abs(e))
        velocity.append((graph.wrap(wall) - a).select(v, apply("min", v, graph.zero)) if wall < np.inf else v)
    velocity = [apply("upper", v) for v in velocity]
    needed = [rate + more for rate, more in zip(rates, change(velocity), strict=True)]
    ends = [a + h * v for a, v in zip(u, velocity, strict=True)]
    return Program([*u, h], [*velocity, *needed, *ends, *(h * abs(turn) for turn in turns)])


def _solve(matrix: list[list[Node]], right: list[Node]) -> list[Node]:
    """Elimination without pivoting, which suits an M-matrix."""
    if not right:
        return []
    (pivot, *top), *rows = matrix
    factors = [row[0] / pivot for row in rows]
    smaller = [[a - f * b for a, b in zip(row[1:], top, strict=True)] for row, f in zip(rows, factors, strict=True)]
    rest = _solve(smaller, [b - f * right[0] for b, f in zip(right[1:], factors, strict=True)])
    return [(right[0] - dot(top, rest) if rest else right[0]) / pivot, *rest]
