"""Further rows of a segment: where a test vanishes, where an unknown has a level, and where one turns back."""

from collections.abc import Callable, Iterator
from typing import NamedTuple

import numpy as np

from ..engine.arrays import EPS, Array
from ..engine.curve import SPECTRUM, TURN, Curve, Kind
from ..engine.events import find_zero
from ..engine.monitor import take_signs
from .segment import Segment, code_of, point_at, point_where, root_of

STANDING = 1e-7  # a part of a unit tangent that is smaller than this is no motion
ON_LEVEL = 1e-13  # how exactly a function such as R0 is known
SHARP = 1e-10  # a row with a larger rounding error is not worth adding
BESIDE = 1e-9  # of a step: a new row stays this far within it, in the order of the rows


class Event(NamedTuple):
    row: int  # the one before it
    point: Curve
    kind: str = ""


def unstable(segment: Segment) -> np.ndarray:
    """How many eigenvalues have a positive real part, in each row. Those that cross at a special point do not count."""
    counts, kinds = segment.curve.unstable.copy(), segment.curve.kind
    for row in np.flatnonzero(kinds[1:-1]) + 1:
        if kinds[row] not in (Kind.BEB, Kind.BEB_FOLD):
            counts[row] = min(counts[row - 1], counts[row + 1])
    return counts


def level_crossings(
    segment: Segment, column: int | Callable[[Array], Array], level: float
) -> Iterator[tuple[Array, int]]:
    """Each point where an unknown, or a function of rows of unknowns, has this value; with its unstable count."""
    system, curve = segment.system, segment.curve
    gaps = (column(curve.u) if callable(column) else curve.u[:, column]) - level
    gaps[abs(gaps) <= (ON_LEVEL if callable(column) else 2 * EPS) * abs(level)] = 0
    for row in np.flatnonzero((gaps == 0) | np.append(gaps[:-1] * gaps[1:] < 0, False)).tolist():
        if gaps[row] == 0:
            yield curve.u[row], unstable(segment)[row]
            continue
        if callable(column):
            point = root_of(system, curve, row, lambda point: column(point.u)[0] - level)
        else:
            point = point_where(system, curve, row, "u", column, level)
        # No eigenvalue crosses within a step, and the ends of one may be special points.
        regular = [k for k in (row, row + 1) if not curve.kind[k]]
        clearly = (point.tests[0, curve.spectrum] > point.test_error[0, SPECTRUM]).sum()
        yield point.u[0], curve.unstable[regular[0]] if regular else clearly


def insert_level(segment: Segment, column: int, level: float) -> None:
    """Make a row of each point where an unknown has this value."""
    system, curve = segment.system, segment.curve
    gaps = curve.u[:, column] - level
    rows = np.flatnonzero(gaps[:-1] * gaps[1:] < 0).tolist()
    insert(segment, [Event(row, point_where(system, curve, row, "u", column, level)) for row in rows])


def speeds(segment: Segment, curve: Curve) -> Array:
    """The tangents of some points of a segment, in the metric's units."""
    return curve.tangent / np.minimum(abs(curve.u) + segment.system.floor, segment.system.cap)


def insert_turns(segment: Segment, column: int) -> None:
    """Make a row of each point where an unknown turns back. Then no step crosses a level of it twice."""
    system, curve = segment.system, segment.curve
    speed = speeds(segment, curve)[:, column]
    speed[abs(speed) < STANDING + curve.test_error[:, TURN]] = 0
    rows = np.flatnonzero(speed[:-1] * speed[1:] < 0).tolist()
    insert(segment, [Event(row, point_where(system, curve, row, "tangent", column, 0.0)) for row in rows])


def zero_after(segment: Segment, row: int, test: int) -> Event:
    """Where a test that changes sign in the step after `row` vanishes."""
    point = segment.system.new_curve(1)
    return Event(find_zero(segment.system, segment.curve, row, test, point), point)


def insert(segment: Segment, events: list[Event]) -> None:
    """Make rows of the events."""
    curve, system = segment.curve, segment.system
    if not events:
        return
    before, points = np.array([event.row for event in events]), Curve.join(*(event.point for event in events))
    for k, (row, _, kind) in enumerate(events):
        points.kind[k] = code_of(kind)
        take_signs(points, k, curve, row + bool(curve.kind[row]))  # from an end of the step that is no special point
    width = system.states + system.free
    units = abs(curve.u[before]) + system.floor
    chords, ahead = (((u - curve.u[before]) / units)[:, :width] for u in (curve.u[before + 1], points.u))
    shares = np.clip((ahead * chords).sum(axis=1) / (chords * chords).sum(axis=1), BESIDE, 1 - BESIDE)
    segment.curve = Curve.join(curve, points).take(np.argsort(np.r_[: len(curve.u), before + shares], kind="stable"))


def subdivide(segment: Segment, least: int) -> None:
    """Give a short curve at least so many steps. The coefficients that are tested afterwards had no say in them."""
    system, curve = segment.system, segment.curve
    if (steps := len(curve.u) - 1) < least:
        shares = np.linspace(0, 1, -(-least // steps) + 1)[1:-1]
        events = [Event(row, point_at(system, curve, row, share)) for row in range(steps) for share in shares]
        insert(segment, [event for event in events if event.point.u_error[0] < SHARP])
