"""The equilibria of a component that are not hyperbolic, or are on a kink."""

from collections.abc import Iterator
from typing import NamedTuple

from flint import arb, arb_mat

from ...algebra.component import Component
from ...algebra.domain import plain_sign
from ...algebra.effort import Undecided, foresee
from ...algebra.plane import PLANE, Point, S, T
from ...algebra.polynomials import Polynomial, in_unknown, univariate, without_factors
from .spectrum import characteristic_factors, has_full_rank, hurwitz_minors, hurwitz_price, unstable_count

UNKNOWN = ""  # the kind of a point that may be special, and is not shown to be


class Special(NamedTuple):
    kind: str
    u: list[arb]  # the states and the parameter


def special_points(component: Component) -> Iterator[Special]:
    kinds = _on_curve(component) if len(component.equations) == 1 else _among_points(component)
    return (Special(kind, component.at(point)[: component.system.n + 1]) for kind, point in kinds)


def slopes_at(component: Component, point: Point) -> list[list[arb]]:
    values = component.at(point)
    return [[slope.at(values) if slope else arb(0) for slope in row] for row in component.system.slopes]


def unstable_at(component: Component, point: Point) -> int | None:
    return unstable_count(arb_mat([row[: component.system.n] for row in slopes_at(component, point)]))


def _among_points(component: Component) -> Iterator[tuple[str, Point]]:
    for point in component.points():
        if component.on_kink:
            yield "BEB", point
        elif unstable_at(component, point) is None:
            yield UNKNOWN, point


def _on_curve(component: Component) -> Iterator[tuple[str, Point]]:
    (curve,) = component.equations
    jacobian = [list(map(component.on_plane, row[:-1])) for row in component.system.slopes]
    for a in characteristic_factors(jacobian):
        for point, test in _zeros(component, a[-1]):
            if point.lies_on(curve, test):
                yield _singular_kind(component, point), point
        if len(a) > 2:
            yield from _hopf_points(component, a)


def _zeros(component: Component, test: Polynomial) -> Iterator[tuple[Point, Polynomial]]:
    """Each with the part of the test that vanishes there."""
    if not test.gcd(component.equations[0]).is_constant():
        raise Undecided("its eigenvalues may be 0, or opposite, all along a branch")
    if not plain_sign(test, component.box):
        for part in without_factors(test, component.borders):
            if not plain_sign(part, component.box):
                yield from ((point, part) for point in component.zeros(part))


def _singular_kind(component: Component, point: Point) -> str:
    """At a fold, the derivative in the states and the parameter still has full rank. At a branch point it has not.

    It has not if the curve has no tangent. Nor if the parameter moves along the curve: then that tangent is one null
    vector, and the singular Jacobian gives another.
    """
    if has_full_rank(slopes_at(component, point)):
        return "LP"
    across, up = map(component.equations[0].derivative, (S, T))
    along_s, along_t = map(component.parameter.derivative, (S, T))
    speed = along_s.top * along_t.bottom * up - along_t.top * along_s.bottom * across
    return "BP" if point.rough_sign(speed) or not (point.sign(across) or point.sign(up)) else UNKNOWN


def _hopf_points(component: Component, a: list[Polynomial]) -> Iterator[tuple[str, Point]]:
    """Where the last minor is 0 and the one before is not, just two roots add up to 0.

    Their product is a[-1]*minors[-3]/minors[-2]. It is positive at a Hopf point, and negative at a neutral saddle.
    """
    flat = not any(coefficient.degrees()[T] > 0 for coefficient in a)  # then dense polynomials are far faster
    foresee(0 if flat else hurwitz_price(a))
    try:
        *_, third, second, last = a[0], *hurwitz_minors(list(map(univariate, a)) if flat else a)
    except ZeroDivisionError:
        raise Undecided("a minor of Hurwitz's matrix is 0 all along a branch") from None
    if flat:
        second, last = (in_unknown(minor, PLANE.gen(S)) for minor in (second, last))
        third = in_unknown(third, PLANE.gen(S)) if len(a) > 3 else third
    for point, test in _zeros(component, last):
        if not point.sign(second):
            yield UNKNOWN, point
        elif point.sign(a[-1]) * point.sign(third) == point.sign(second) and point.lies_on(
            component.equations[0], test
        ):
            yield "H", point
