"""All the equilibria of a model in a region, over a range of one parameter, by interval arithmetic.

1. `search` leaves a few groups of boxes. Outside them every equilibrium is hyperbolic, and stays in the region.
2. So one count in each gap between the groups holds for all of it.
3. A group that is as small as a point is told by its Jacobian, and by what the counts do across it.
"""

from collections.abc import Iterator
from contextlib import suppress
from itertools import pairwise

import numpy as np
from flint import arb, fmpq

from ...algebra.component import components
from ...algebra.domain import Interval
from ...algebra.effort import Undecided, allowing
from ...algebra.system import exactly, systems
from ...model.errors import ModelError
from ...model.record import Model, admissible
from ..equilibria.census import GUIDING
from ..equilibria.parts import regular
from ..equilibria.region import Region, region_of, round_up
from ..equilibria.roots import Root, find_roots, inflate
from ..exact.diagram import Equilibrium, ExactDiagram, Gap
from ..exact.equilibria import exact_roots
from ..exact.special import UNKNOWN, Special
from ..intervals.field import Field, cover_of
from ..intervals.program import Boxes, hull, inside, meet, middle, nonempty
from .cover import cover
from .search import Search, hull_of

MOST_GAPS = 30  # that are counted, the widest first
TRIED = 0.4871, 0.2317  # the shares of a gap at which it is counted
FARTHEST = 1e6  # times the guess. A bound beyond that is only an artefact, and too wide to search.
CURVES = 5.0  # the price up to which the algebra is asked for its curves, roughly in seconds


@np.errstate(all="ignore")
def enclosed_diagram(
    model: Model, parameter: str, ends: tuple[float, float], guess: np.ndarray, floor: np.ndarray
) -> tuple[ExactDiagram, Region]:
    """And its region, which holds the `guess` where no ends are known. `floor` is as in `Search`."""
    field = Field(model, {parameter: ends})
    region, boxes = _region(model, field, ends, guess, floor)
    search = Search(field, region.ends, floor)
    doubtful = [hull_of(group) for group in search.doubtful(search.whole if boxes is None else boxes)]
    edges = [field.parameters[0, 0], *(end for box in doubtful for end in box[:, -1, 0]), field.parameters[1, 0]]
    spans = list(zip(edges[::2], edges[1::2], strict=True))
    wide = sorted((span for span in spans if span[0] < span[1]), key=lambda span: span[0] - span[1])
    gaps = {span: _counted(model, parameter, region.ends, *span, boxes is not None) for span in wide[:MOST_GAPS]}
    points, undecided = list[Special](), [span for span in wide if not gaps.get(span)]
    for box, (before, after) in zip(doubtful, pairwise(map(gaps.get, spans)), strict=True):
        with allowing(np.inf):  # the search may have used up its allowance
            kind = _kind(search, box, before, after) if before and after and search.is_point(box) else UNKNOWN
        if kind == UNKNOWN:
            undecided.append(tuple(box[:, -1, 0]))
        elif kind:
            points.append(Special(kind, [arb(first).union(arb(last)) for first, last in box[:, :, 0].T.tolist()]))
    return ExactDiagram(points, list(filter(None, map(gaps.get, spans))), tuple(_joined(undecided))), region


def _region(
    model: Model, field: Field, ends: tuple[float, float], guess: np.ndarray, floor: np.ndarray
) -> tuple[Region, Boxes | None]:
    """With boxes around all its equilibria, if the algebra gives them. They may bound what nothing else does."""
    region = region_of(model, field)
    known = np.where(region.guessed, admissible(model), region.ends)
    limits, boxes = np.c_[cover_of(known), field.parameters][:, :, None], None
    reach = np.full(known.shape[1], np.inf)
    with suppress(Undecided), allowing(CURVES):
        pieces = systems(model, {field.varied[0].name: Interval(*map(exactly, ends))})
        found = [boxes for system in pieces for part in components(system) for boxes in cover(part, limits, floor)]
        boxes = np.concatenate([limits[:, :, :0], *found], axis=2)
        reach = 2 * (abs(boxes).max(axis=(0, 2), initial=0) + floor)[:-1]
    bounded = reach < FARTHEST * abs(guess).max(axis=0)
    stand_ins = np.where(bounded, reach, [round_up(end) for end in abs(hull(guess, region.ends)).max(axis=0)])
    given = np.where(np.isinf(known), 0, abs(known)).max(axis=0)
    sides = np.where(np.isinf(known), np.sign(known) * np.maximum(stand_ins, 2 * given), known)
    return region._replace(ends=sides, guessed=region.guessed & ~bounded), boxes


def _counted(model: Model, parameter: str, bounds: np.ndarray, low: float, high: float, algebraic: bool) -> Gap | None:
    for value in (float(low + share * (high - low)) for share in TRIED):
        if low < np.nextafter(value, low) and np.nextafter(value, high) < high:
            roots = _roots(model.with_parameters({parameter: value}), bounds, algebraic)
            found = [Equilibrium(tuple(middle(box).tolist()), count) for box, count in roots or () if count is not None]
            if roots is not None and len(found) == len(roots):
                first, last, place = (fmpq(*float(end).as_integer_ratio()) for end in (low, high, value))
                return Gap(first, last, place, found)
    return None


def _roots(model: Model, bounds: np.ndarray, algebraic: bool) -> list[Root] | None:
    """All those in a region, if they can be proven."""
    if algebraic:
        with suppress(Undecided), allowing(CURVES):
            near = [root for root in exact_roots(model) if nonempty(meet(root.box, cover_of(bounds)))]
            if all(inside(root.box, bounds) and root.unstable is not None for root in near):
                return near
    with suppress(ModelError):  # the equations may have a pole at this very value
        field = Field(model)
        field.drop_idle_kinks(cover_of(bounds))
        roots = find_roots(field, bounds, GUIDING)
        return None if roots.undecided.size else roots.proven
    return None


def _kind(search: Search, box: Boxes, before: Gap, after: Gap) -> str | None:
    """What must happen in the one box between two gaps. It is None if an equilibrium only meets a bound there."""
    below, above = search.sides(box)
    if not (search.arcs.smooth(box) & search.rates.defined(box)).all() or (below & above).any():
        return UNKNOWN
    if search.arcs.hyperbolic(box)[0]:
        return None
    slopes, signs = search.rates.slopes(box), (below.astype(int) - above)[:, 0]
    if search.examine(box).steady.tolist() == [True]:  # an eigenvalue crosses the axis, and not at 0
        return "H" if _unstable(before) != _unstable(after) else UNKNOWN
    near = inflate(box, 1e-9)
    if search.stay(near, search.rates.slopes(near)[:, :, : search.n])[0]:  # so equilibria come or go only at a fold
        return "LP" if search.has_full_rank(box) and len(before.equilibria) != len(after.equilibria) else UNKNOWN
    # The one equilibrium on an invariant face goes through the box, and the sign of its determinant changes.
    face, free = np.flatnonzero(signs), np.flatnonzero(signs == 0)
    if len(search.invariant(signs)) < len(face) or not regular(slopes[:, free][:, :, free])[0]:
        return UNKNOWN
    ends = np.where(signs > 0, *search.bounds)[face]
    odd = [
        sum(each.unstable % 2 for each in gap.equilibria if (np.array(each.state)[face] == ends).all())
        for gap in (before, after)
    ]
    return "BP" if odd[0] != odd[1] else UNKNOWN


def _unstable(gap: Gap) -> list[int]:
    return sorted(each.unstable for each in gap.equilibria)


def _joined(spans: list[tuple[float, float]]) -> Iterator[tuple[float, float]]:
    """Those that touch become one."""
    pending = sorted(spans)
    while pending:
        low, high = pending.pop(0)
        while pending and pending[0][0] <= high:
            high = max(high, pending.pop(0)[1])
        yield float(low), float(high)
