"""All the equilibria of a model over a range of one parameter, exactly.

1. `system` writes each smooth piece of the field as quotients of polynomials.
2. `component` takes its equilibria apart into plane curves and points: face by face, by `forces` and `elimination`.
3. `special` finds every equilibrium that is not hyperbolic, and `cuts` every value at which a curve may end.
4. Between all those values each equilibrium moves smoothly, and none comes, goes or changes its stability. So one count
   in each gap holds for all of it.
"""

from collections.abc import Iterator
from typing import NamedTuple

from flint import arb, ctx, fmpq

from ...algebra.component import Component, components
from ...algebra.domain import Interval
from ...algebra.effort import Undecided
from ...algebra.numbers import exponent_of
from ...algebra.plane import BITS
from ...algebra.system import exactly, systems
from ...model.record import Model
from .cuts import cuts_of
from .special import Special, special_points, unstable_at


class Equilibrium(NamedTuple):
    state: tuple[float, ...]
    unstable: int


class Gap(NamedTuple):
    """An open interval of the parameter, with all the equilibria at one value in it."""

    low: fmpq
    high: fmpq
    value: fmpq
    equilibria: list[Equilibrium]


class ExactDiagram(NamedTuple):
    points: list[Special]  # one may be listed several times
    gaps: list[Gap]  # in order. They cover the range but for enclosures that are as narrow as points,
    undecided: tuple[tuple[float, float], ...] = ()  # and for these. The algebra leaves none.


def exact_diagram(model: Model, parameter: str, ends: tuple[float, float]) -> ExactDiagram:
    """Raises `Undecided` if the algebra does not cover the model."""
    low, high = map(exactly, ends)
    with ctx.workprec(2 * BITS):
        parts = [part for system in systems(model, {parameter: Interval(low, high)}) for part in components(system)]
        points = [point for part in parts for point in special_points(part)]
        cuts = [point.u[-1] for point in points] + [cut for part in parts for cut in cuts_of(part, Interval(low, high))]
        curves = [part for part in parts if len(part.equations) == 1]
        return ExactDiagram(points, [_counted(curves, *gap) for gap in _between(cuts, low, high)])


def _ends_of(ball: arb) -> tuple[fmpq, fmpq]:
    middle, radius = (
        fmpq(mantissa) * fmpq(2) ** int(power) for mantissa, power in (ball.mid().man_exp(), ball.rad().man_exp())
    )
    return middle - radius, middle + radius


def _between(cuts: list[arb], low: fmpq, high: fmpq) -> Iterator[tuple[fmpq, fmpq]]:
    for first, last in sorted([*map(_ends_of, cuts), (high, high)]):
        if low < min(first, high):
            yield low, min(first, high)
        low = max(low, last)


def _counted(curves: list[Component], low: fmpq, high: fmpq) -> Gap:
    value, found = _inside(low, high), []
    for curve in curves:
        level = curve.parameter.top * value.q - curve.parameter.bottom * value.p
        for point in curve.zeros(level):
            if point.lies_on(curve.equations[0], level):
                if (unstable := unstable_at(curve, point)) is None:
                    raise Undecided(f"Routh's table gives no count at {float(value):.10g}")
                found.append(Equilibrium(tuple(map(float, curve.at(point)[: curve.system.n])), unstable))
    return Gap(low, high, value, found)


def _inside(low: fmpq, high: fmpq) -> fmpq:
    """A short number near the middle, with an odd last bit so that it is not round."""
    step = fmpq(2) ** (exponent_of(high - low) - 10)
    return (((low + high) / (4 * step)).floor() * 2 + 1) * step
