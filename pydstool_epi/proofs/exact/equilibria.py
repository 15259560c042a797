"""All the equilibria at one set of parameter values, exactly."""

from functools import reduce

import numpy as np
from flint import arb, ctx

from ...algebra.component import solutions
from ...algebra.effort import Undecided
from ...algebra.plane import BITS
from ...model.record import Model
from ..equilibria.census import Census, in_order
from ..equilibria.inertia import unstable_count
from ..equilibria.region import Region
from ..equilibria.roots import Root, Roots
from ..intervals.field import Equations, Field
from ..intervals.program import hull, meet, nonempty
from .special import unstable_at


def exact_census(model: Model, field: Field, region: Region) -> Census:
    """As `census`, with the field and the region of that. It raises `Undecided` where the algebra has no answer."""
    if field.uncertain:  # a long float stands for every number that rounds to it
        raise Undecided("a parameter has no exact value")
    roots = exact_roots(model)
    if any(root.unstable is None for root in roots):  # Routh's table may fail where there is a count
        rates = Equations(field, field.equations)
        slopes = (rates.slopes(root.box[:, :, None])[..., 0] for root in roots)
        roots = [
            Root(box, unstable_count(J) if count is None else count)
            for (box, count), J in zip(roots, slopes, strict=True)
        ]
    ends = reduce(hull, (root.box for root in roots), region.ends)
    region = region._replace(ends=np.where(region.guessed, ends, region.ends))
    return Census(field, region, Roots(in_order(roots, model), np.empty((2, len(model.states), 0)), False), True)


def exact_roots(model: Model) -> list[Root]:
    """Raises `Undecided` if the algebra does not cover the model, or floats cannot tell its equilibria apart."""
    roots = []
    with ctx.workprec(2 * BITS):
        for part, point in solutions(model):
            if part.on_kink:
                raise Undecided("an equilibrium is on a kink")
            balls = [
                point.enclose(value) if point.sign(value.top) else arb(0) for value in part.values[: part.system.n]
            ]
            roots.append(Root(np.array([ends_of(ball) for ball in balls]).T, unstable_at(part, point)))
    boxes = np.stack([root.box for root in roots], axis=2) if roots else np.empty((2, 0, 0))
    if not np.isfinite(boxes).all() or any(nonempty(meet(boxes, root.box[:, :, None])).sum() > 1 for root in roots):
        raise Undecided("floats cannot tell its equilibria apart")
    return roots


def ends_of(ball: arb) -> tuple[float, float]:
    """Floats around it."""
    low, high = float(ball.lower()), float(ball.upper())
    return (
        low if arb(low) <= ball else float(np.nextafter(low, -np.inf)),
        high if arb(high) >= ball else float(np.nextafter(high, np.inf)),
    )
