"""Small boxes around all the equilibria, from the plane curves of the algebra.

To rule out the rest of a region takes intervals the longest. The curves are often cheap even where the exact test for
Hopf points is not.
"""

from collections.abc import Iterator
from fractions import Fraction
from typing import NamedTuple

import numpy as np
from flint import fmpq

from ...algebra.component import Component
from ...algebra.effort import spend
from ...algebra.plane import PLANE, S, T
from ...algebra.polynomials import Polynomial, Ratio, bits_of, coefficients, unknowns_of
from ...codegen.graph import Graph, Node
from ...codegen.tape import constant, enclose
from ..intervals.program import Boxes, Program, meet, nonempty

NARROW = 0.1  # the relative width of a box that is not cut further
ROUNDS = 120
BLOW_UPS = 6
MOST_BOXES = 20_000
STEP_PRICE = 1e-8  # of one operation on one box


class Chart(NamedTuple):
    """A part of a component, in coordinates that are bounded."""

    equations: list[Polynomial]
    margins: list[Ratio]
    values: list[Ratio]
    box: tuple[tuple[fmpq, fmpq], ...]  # at first, an end may be None

    def where(self, axis: int, value: Ratio, ends: tuple[fmpq, fmpq]) -> "Chart":
        """With a new coordinate between these ends, and the old one as this function of it."""
        equations = [Ratio.of(equation).where(axis, value).top for equation in self.equations]
        margins, values = ([ratio.where(axis, value) for ratio in ratios] for ratios in (self.margins, self.values))
        return Chart(equations, margins, values, (*self.box[:axis], ends, *self.box[axis + 1 :]))


def cover(component: Component, region: Boxes, floor: np.ndarray) -> Iterator[Boxes]:
    """Boxes of the states and the parameter, within a `region` that may be unbounded."""
    margins = [] if component.on_kink else component.margins
    charts = [Chart(component.equations, margins, component.values[: component.system.width], component.box)]
    for axis in (S, T):
        charts = [part for chart in charts for part in _bounded(chart, axis)]
    depth = BLOW_UPS if all(low is not None and low >= 0 for low, _ in component.box) else 0
    for equations, margins, values, box in (part for chart in charts for part in _blown_up(chart, depth)):
        program = _program([*map(Ratio.of, equations), *margins, *values])
        boxes = np.array([(_ends(low)[0], _ends(high)[1]) for low, high in box]).T[:, :, None]
        yield from _refined(program, boxes, [len(equations), len(equations) + len(margins)], region, floor[:, None])


def _bounded(chart: Chart, axis: int) -> Iterator[Chart]:
    """Far out, the reciprocal of a coordinate takes its place."""
    x, interval = Ratio.of(PLANE.gen(axis)), chart.box[axis]
    edge = 2 + max((abs(end) for end in interval if end is not None), default=fmpq(0))
    low, high = (side * edge if end is None else end for side, end in zip((-1, 1), interval, strict=True))
    yield chart.where(axis, x, (low, high))
    for side, end in zip((-1, 1), interval, strict=True):
        if end is None:
            yield chart.where(axis, x**-1, (min(side / edge, fmpq(0)), max(side / edge, fmpq(0))))


def _blown_up(chart: Chart, depth: int) -> Iterator[Chart]:
    """Where a curve runs into the origin, its values are often 0/0. With s·t in place of s or of t, they are not."""
    bottoms = [ratio.bottom for ratio in (*chart.margins, *chart.values)]
    at_origin = not any(low for low, _ in chart.box) and not any(equation(0, 0, 0) for equation in chart.equations)
    if not (depth and at_origin) or all(bottom(0, 0, 0) for bottom in bottoms):
        yield chart
        return
    for axis, other in ((S, T), (T, S)):
        share = fmpq(0), chart.box[axis][1] / chart.box[other][1]
        part = chart.where(axis, Ratio.of(PLANE.gen(S) * PLANE.gen(T)), share)
        # The component has no point on the axes, so its equations may be divided by s and t.
        yield from _blown_up(
            part._replace(equations=[each / each.term_content() for each in part.equations]), depth - 1
        )


def _ends(number: fmpq) -> tuple[float, float]:
    return enclose(Fraction(int(number.p), int(number.q)))


def _program(ratios: list[Ratio]) -> Program:
    graph = Graph()
    inputs = graph.read("u", 2)

    def horner(polynomial: Polynomial, scale: fmpq) -> Node:
        if not (present := unknowns_of(polynomial)):
            return constant(graph, _ends(sum(polynomial.coeffs()) * scale))
        total = graph.zero
        for coefficient in reversed(coefficients(polynomial, present[-1])):
            total = total * inputs[present[-1]] + horner(coefficient, scale)
        return total

    def quotient(ratio: Ratio) -> Node:
        scale = fmpq(2) ** -max(bits_of(ratio.top), bits_of(ratio.bottom))  # or the coefficients might overflow
        return horner(ratio.top, scale) / horner(ratio.bottom, scale)

    return Program(inputs, list(map(quotient, ratios)))


def _refined(program: Program, boxes: Boxes, splits: list[int], region: Boxes, floor: np.ndarray) -> Iterator[Boxes]:
    """The program gives what must be 0, what must be positive, and the values."""
    for left in reversed(range(ROUNDS)):
        spend(1e-3 + STEP_PRICE * len(program.steps) * boxes.shape[2])
        zeros, margins, values = np.split(program(boxes), splits, axis=1)
        values = meet(values, region)
        possible = ~((zeros[0] > 0) | (zeros[1] < 0)).any(axis=0) & ~(margins[1] < 0).any(axis=0) & nonempty(values)
        narrow = (values[1] - values[0] <= NARROW * (abs(values).min(axis=0) + floor)).all(axis=0)
        done = narrow | (not left or possible.sum() > MOST_BOXES)
        yield values[:, :, possible & done]
        if not (boxes := _halves(boxes[:, :, possible & ~done])).size:
            return


def _halves(boxes: Boxes) -> Boxes:
    """Across the coordinate that is relatively the wider. The scale of each is unknown, so cuts are geometric."""
    (low, high), index = boxes, np.arange(boxes.shape[2])
    near, far = abs(boxes).min(axis=0), abs(boxes).max(axis=0)
    # A side that reaches 0 counts as ever narrower as it shrinks, so that the other gets its turn.
    spread = np.where(
        low * high > 0, np.log2(far / near), np.where(low * high < 0, np.inf, 8 / (8 + abs(np.log2(far))))
    )
    cuts = np.where(low * high < 0, 0, np.sign(low + high) * np.where(near > 0, np.sqrt(near) * np.sqrt(far), far / 16))
    axes, parts = np.where(spread[S] >= spread[T], S, T), np.repeat(boxes, 2, axis=2)
    parts[1, axes, 2 * index] = parts[0, axes, 2 * index + 1] = np.clip(cuts, low, high)[axes, index]
    return parts
