"""The values of the parameter at which a component may end: at a bound, at a pole or at infinity."""

from collections.abc import Iterator

from flint import arb

from ...algebra.component import Component
from ...algebra.domain import Interval
from ...algebra.numbers import roots
from ...algebra.plane import BITS, PLANE, Point, S, T, Z, eliminant, meetings
from ...algebra.polynomials import Polynomial, coefficients, factors, in_unknown, univariate


def cuts_of(component: Component, ends: Interval) -> Iterator[arb]:
    """All such values between the `ends`, and perhaps others."""
    curve, *others = component.equations
    if others:
        yield from (point.enclose(component.parameter) for point in component.points())
        return
    shadows = [_shadow(component, axis) for axis in (S, T)]
    for axis, shadow in enumerate(shadows):
        x, (low, high) = PLANE.gen(axis), component.box[axis]
        limits = [eliminant(part, end.q * x - end.p, axis) for part in shadow for end in (low, high) if end is not None]
        limits += [coefficients(part, axis)[-1] for part in shadow if low is None or high is None]
        yield from (root.ball(BITS) for limit in limits for root in roots(univariate(limit), ends))
    for border in component.borders:
        for point in filter(component.may_reach, meetings(curve, border, component.box)):
            yield from _limits_at(component, point, shadows, ends)


def _shadow(component: Component, axis: int) -> list[Polynomial]:
    """The curve as one coordinate and the parameter show it: irreducible polynomials, each of which has both."""
    level = component.parameter.top - PLANE.gen(Z) * component.parameter.bottom
    parts = factors(eliminant(component.equations[0], level, T if axis == S else S))
    return [part for part in parts if part.degrees()[axis] and part.degrees()[Z]]


def _limits_at(component: Component, point: Point, shadows: list[list[Polynomial]], ends: Interval) -> Iterator[arb]:
    """What the parameter may tend to, as the curve comes to a point."""
    if point.sign(component.parameter.bottom):
        yield point.enclose(component.parameter)
    elif not point.sign(component.parameter.top):
        axis = S if shadows[S] else T
        fibre = in_unknown(point[axis].minimal, PLANE.gen(axis))
        for part in shadows[axis]:
            yield from (root.ball(BITS) for root in roots(univariate(eliminant(part, fibre, axis)), ends))
