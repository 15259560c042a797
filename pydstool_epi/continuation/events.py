"""The special points within a segment, which show as changes of sign in its tests."""

from collections.abc import Callable, Iterator
from itertools import pairwise
from typing import NamedTuple

import numpy as np

from ..engine.locate import locate
from ..engine.system import EPS, ORIENTATION, PAIR, SPECTRUM, TURN, Array, Curve
from .segment import Arm, Branch, Segment, point_at, root_of, take_signs, zero_of

STANDING = 1e-7  # a part of a unit tangent that is smaller than this is no motion


class Event(NamedTuple):
    row: int  # the one before it
    point: Curve
    kind: str


def fill_signs(curve: Curve) -> None:
    """Give a test that is lost in rounding the sign that it has before, or else after."""
    for signs in (curve.signs[::way, : SPECTRUM + curve.frequencies.shape[1]] for way in (1, -1)):
        if not signs.all():
            latest = np.maximum.accumulate((signs != 0) * np.arange(len(signs))[:, None])
            signs[:] = signs[latest, np.arange(signs.shape[1])]


def unstable(segment: Segment) -> np.ndarray:
    """How many eigenvalues have a positive real part, in each row. Those that cross at a special point do not count."""
    counts = _positive(segment.curve)
    for row, kind in segment.marks.items():
        if kind != "BEB" and 0 < row < len(counts) - 1:
            counts[row] = min(counts[row - 1], counts[row + 1])
        elif isinstance(end := segment.last if row else segment.first, Arm) and end.node.critical:
            real = segment.curve.tests[row, SPECTRUM : SPECTRUM + segment.system.states]
            counts[row] = (
                real[np.argsort(np.hypot(real, segment.curve.frequencies[row]))[end.node.critical :]] > 0
            ).sum()
    return counts


def multiplicity(segment: Segment, row: int) -> int:
    """How many eigenvalues are 0 at a branch point."""
    if not 0 < row < len(segment.curve.u) - 1:
        return end.node.critical if isinstance(end := segment.last if row else segment.first, Arm) else 1
    before, _, after = _positive(segment.curve.rows(row - 1, row + 2))
    return max(abs(int(after - before)), 1)


def _positive(curve: Curve) -> np.ndarray:
    return (curve.signs[:, SPECTRUM : SPECTRUM + curve.frequencies.shape[1]] > 0).sum(axis=1)


def level_crossings(
    segment: Segment, column: int | Callable[[Array], Array], level: float
) -> Iterator[tuple[Array, int]]:
    """Each point where an unknown, or a function of rows of unknowns, has this value; with its unstable count."""
    system, curve = segment.system, segment.curve
    gaps = (column(curve.u) if callable(column) else curve.u[:, column]) - level
    gaps[abs(gaps) <= (1e-13 if callable(column) else 2 * EPS) * abs(level)] = 0
    for row in np.flatnonzero((gaps == 0) | np.r_[gaps[:-1] * gaps[1:] < 0, False]).tolist():
        if gaps[row] == 0:
            yield curve.u[row], unstable(segment)[row]
            continue
        if callable(column):
            point = root_of(system, curve, row, lambda point: column(point.u)[0] - level)
        else:
            point = _at_level(segment, row, column, level)
        # No eigenvalue crosses within a step, and the ends of one may be special points.
        regular = [k for k in (row, row + 1) if k not in segment.marks]
        real = point.tests[0, SPECTRUM : SPECTRUM + system.states]
        yield point.u[0], _positive(curve)[regular[0]] if regular else (real > point.fuzz[0, SPECTRUM]).sum()


def _at_level(segment: Segment, row: int, column: int, level: float) -> Curve:
    system, curve = segment.system, segment.curve
    point = Curve.allocate(system, 1)
    if not locate(system, curve, row, curve.u, column, level, True, point, point.u):
        locate(system, curve, row, curve.u, column, level, False, point, point.u)
    point.u[0, column] = level
    return point


def insert_level(segment: Segment, column: int, level: float) -> None:
    """Make a row of each point where an unknown has this value."""
    gaps = segment.curve.u[:, column] - level
    rows = np.flatnonzero(gaps[:-1] * gaps[1:] < 0).tolist()
    insert(segment, [_plain_row(segment, row, _at_level(segment, row, column, level)) for row in rows])


def insert_turns(segment: Segment, column: int) -> None:
    """Make a row of each point where an unknown turns back. Then no step crosses a level of it twice."""
    system, curve, events = segment.system, segment.curve, []
    speeds = curve.tangent[:, column] / np.minimum(abs(curve.u[:, column]) + system.floor[column], system.cap[column])
    speeds[abs(speeds) < STANDING + curve.fuzz[:, TURN]] = 0
    for row in np.flatnonzero(speeds[:-1] * speeds[1:] < 0).tolist():
        point = Curve.allocate(system, 1)
        if locate(system, curve, row, curve.tangent, column, 0.0, True, point, point.tangent):
            events.append(_plain_row(segment, row, point))
    insert(segment, events)


def _plain_row(segment: Segment, row: int, point: Curve) -> Event:
    """A test that is lost in rounding gets its sign from an end of the step that is no special point."""
    take_signs(point, segment.curve.signs[row + (row in segment.marks)])
    return Event(row, point, "")


def zeros(segment: Segment, test: int, rows: np.ndarray | None = None) -> Iterator[tuple[int, Curve]]:
    """Each point where a test changes sign, with the row before it."""
    curve = segment.curve
    signs, values = curve.signs[:, test], curve.tests[:, test]
    for row in (np.flatnonzero(signs[:-1] * signs[1:] < 0) if rows is None else rows).tolist():
        if values[row] * values[row + 1] > 0:  # the sign was taken a little late, being lost in rounding
            changes = np.flatnonzero(values[:-1] * values[1:] <= 0)
            row = changes[abs(changes - row).argmin()] if len(changes) else row
        point, found = zero_of(segment.system, curve, row, test)
        if not found:
            point, _ = zero_of(segment.system, curve, row, test, solved=False)
        yield int(row), point


def insert(segment: Segment, events: list[Event]) -> None:
    """Make marked rows of the events."""
    curve, rows = segment.curve, len(segment.curve.u)
    if not events:
        return
    before, points = np.array([event.row for event in events]), Curve.join(*(event.point for event in events))
    chords = (curve.u[before + 1] - curve.u[before]) / (abs(curve.u[before]) + segment.system.floor)
    ahead = (points.u - curve.u[before]) / (abs(curve.u[before]) + segment.system.floor)
    width = segment.system.states + segment.system.free
    shares = (ahead * chords)[:, :width].sum(axis=1) / (chords * chords)[:, :width].sum(axis=1)
    order = np.argsort(np.r_[np.arange(rows), before + np.clip(shares, 1e-9, 1 - 1e-9)], kind="stable")
    segment.curve = Curve._make(column[order] for column in Curve.join(curve, points))
    marks, place = segment.marks | {rows + k: event.kind for k, event in enumerate(events)}, np.argsort(order)
    segment.marks = {int(place[row]): kind for row, kind in marks.items() if kind}


def subdivide(segment: Segment, least: int) -> None:
    """Give a short curve at least so many steps. The coefficients that are tested afterwards had no say in them."""
    system, curve = segment.system, segment.curve
    if (steps := len(curve.u) - 1) < least:
        shares = np.linspace(0, 1, -(-least // steps) + 1)[1:-1]
        points = [(row, point_at(system, curve, row, share)) for row in range(steps) for share in shares]
        insert(segment, [_plain_row(segment, row, point) for row, point in points if point.blur[0] < 1e-10])


def mark_equilibria(segment: Segment) -> None:
    """Locate the folds and the Hopf points of a segment of equilibria."""
    curve = segment.curve
    _forget_turns_at_tips(segment)
    fill_signs(curve)
    _sign_from_determinant(curve)
    for row, end in ((0, segment.first), (len(curve.u) - 1, segment.last)):
        if isinstance(end, Arm) and end.node.kind:
            segment.marks[int(row)] = end.node.kind
    # Near a Bogdanov-Takens point, a neutral saddle and a Hopf point hide each other until the fold parts them.
    insert(segment, [Event(row, point, "LP") for row, point in zeros(segment, TURN)])
    insert(segment, list(_hopf_points(segment)))
    crowded = [row for row, kind in segment.marks.items() if {kind, segment.marks.get(row + 1)} == {"LP", "H"}]
    insert(segment, [Event(row, point_at(segment.system, segment.curve, row, 0.5), "") for row in crowded])


def _hopf_points(segment: Segment) -> Iterator[Event]:
    curve = segment.curve
    changed = curve.signs[:-1] * curve.signs[1:] < 0
    oscillating = (curve.frequencies[:-1] > 0) | (curve.frequencies[1:] > 0)
    crossing = changed[:, SPECTRUM : SPECTRUM + oscillating.shape[1]] & oscillating
    possible = np.any(oscillating, axis=1)  # beside a fold, the pair may be complex only within the step
    possible[[row - k for row, kind in segment.marks.items() if kind == "LP" for k in (0, 1)]] = True
    for row in np.flatnonzero(crossing.any(axis=1) | (changed[:, PAIR] & possible)).tolist():
        # In a symmetric model two pairs may cross together, which only the eigenvalues themselves show.
        test = PAIR if changed[row, PAIR] else SPECTRUM + int(crossing[row].argmax())
        yield from (Event(*found, "H") for found in zeros(segment, test, np.array([row])) if _on_axis(found[1], 0))


def mark_hidden_folds(branch: Branch) -> None:
    """A fold within rounding of a branch point shares its node: the branch turns there, and its count changes."""
    for before, after in pairwise(branch):
        if isinstance(after.first, Arm) and after.first.node.critical > 1:
            turns = before.curve.signs[-2, TURN] * after.curve.signs[1, TURN] < 0
            if turns and _positive(before.curve)[-2] != _positive(after.curve)[1]:
                after.marks[0] = "LP"


def _forget_turns_at_tips(segment: Segment) -> None:
    """At the tip of a pitchfork the slope tends to 0 as its error grows, so a change of its sign there is no fold."""
    system, curve = segment.system, segment.curve
    for row, end in ((0, segment.first), (-1, segment.last)):
        if isinstance(end, Arm) and end.node.critical and abs(curve.tests[row, TURN]) < 1e-9:
            weights = np.minimum(abs(end.node.u) + system.floor, system.cap)
            near = (((curve.u - end.node.u) / weights) ** 2).sum(axis=1) < 16**2 * curve.blur
            near[row] = True
            curve.signs[near, TURN] = 0


def _sign_from_determinant(curve: Curve) -> None:
    """Where one real eigenvalue is lost in rounding, take its sign from det J, which has that of TURN * ORIENTATION."""
    spectrum = slice(SPECTRUM, SPECTRUM + curve.frequencies.shape[1])
    signs, determinant = curve.signs[:, spectrum], curve.signs[:, TURN] * curve.signs[:, ORIENTATION]
    lost = (abs(curve.tests[:, spectrum]) <= curve.fuzz[:, spectrum]) & (curve.frequencies == 0)
    implied = determinant * np.where(lost, 1, signs).prod(axis=1)
    rows = (lost.sum(axis=1) == 1) & (implied != 0)
    signs[lost & rows[:, None]] = implied[rows]


def hopf_frequency(segment: Segment, row: int) -> float:
    return float(np.sqrt(max(segment.curve.u[row, -1], 0))) if segment.kind == "H" else _on_axis(segment.curve, row)


def _on_axis(curve: Curve, row: int) -> float:
    """The frequency of the pair on the imaginary axis. It is 0 without one, as at a neutral saddle."""
    frequencies = curve.frequencies[row]
    real = abs(curve.tests[row, SPECTRUM : SPECTRUM + len(frequencies)])
    on_axis = (frequencies > 1e3 * curve.fuzz[row, PAIR]) & (real < 1e-7 * frequencies + 100 * curve.fuzz[row, PAIR])
    return float(frequencies[on_axis][real[on_axis].argmin()]) if on_axis.any() else 0.0
