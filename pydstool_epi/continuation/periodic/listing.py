"""The families as rows for tables: from end to end, with each special point once and under its label."""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from ...collocation.measures import MOST
from ...engine.arrays import Array
from .family import End, Family, Reason
from .orbit import Orbit

SAME = 1e-5  # special points of two families that are this near, in the metric, are one
CRITICAL = 1e-4  # on a curve of bifurcations, a multiplier whose log is less than this is on the circle
ORDER_DIGITS = 7  # mirror images differ in their parameter by the mesh's error, which must not decide their order


class Row(NamedTuple):
    family: int  # its place in the list
    orbit: Orbit  # at an end, that of the family where this one is born, or else its own last
    values: Array
    log_period: float
    extremes: Array
    unstable: int
    kind: str = ""
    laps: int = 1  # how often it goes round `orbit`. It is 0 at an equilibrium.


def unstable_counts(family: Family) -> np.ndarray:
    """The multipliers outside the unit circle, in each row. Those that cross at a special point do not count."""
    if family.space.kind:
        return np.array([(orbit.logs > CRITICAL).sum() for orbit in family.orbits])
    counts = (family.signs() > 0).sum(axis=1)
    for row in (row for row, orbit in enumerate(family.orbits[:-1]) if orbit.kind):
        counts[row] = min(counts[row], counts[row + 1])
    return counts


def row_of(number: int, orbit: Orbit, unstable: int) -> Row:
    return Row(number, orbit, orbit.values, orbit.log_period, orbit.extremes, unstable, orbit.kind)


def rows_of(number: int, family: Family) -> list[Row]:
    space, counts = family.space, unstable_counts(family).tolist()
    coordinates = np.array([orbit.measures[: MOST + 1] for orbit in family.orbits])
    extremes = np.sort(space.dynamics.states(space.chart, coordinates), axis=1)
    rows = [
        Row(number, o, o.values, o.log_period, ends, count, o.kind)
        for o, ends, count in zip(family.orbits, extremes, counts, strict=True)
    ]
    return [*_birth(family.first, rows[0]), *rows, *_birth(family.last, rows[-1])]


def _birth(end: End, last: Row) -> Iterator[Row]:
    if end.orbit:
        laps = 1 + (end.reason is Reason.HALVED)
        born = row_of(last.family, end.orbit, last.unstable)
        yield born._replace(log_period=born.log_period + np.log(laps), laps=laps)
    elif end.reason is Reason.HOPF and end.equilibrium is not None:
        state, values = np.split(end.equilibrium, [-1])
        log_period = np.log(2 * np.pi / end.frequency)
        yield last._replace(values=values, log_period=log_period, extremes=np.array([state, state]), kind="H", laps=0)


def special_rows(families: list[Family]) -> list[Row]:
    """The points inside the range, in the order of the parameter. A HOM or a SNIC has its equilibrium's states."""
    rows: list[Row] = []
    for number, family in enumerate(families):
        for orbit in family.orbits:
            if orbit.kind and not any(is_same(orbit, row.orbit) for row in rows):
                rows.append(row_of(number, orbit, 0))
        for end, orbit in family.ends:
            if end.reason in (Reason.HOM, Reason.SNIC) and end.equilibrium is not None:
                state, values = np.split(end.equilibrium, [-1])
                rows.append(Row(number, orbit, values, np.inf, np.array([state, state]), 0, end.reason.name))

    def place(row: Row) -> tuple:
        return round(row.values[0] / row.orbit.space.dynamics.cap[0], ORDER_DIGITS), *-row.extremes[1]

    inside = (row for row in rows if np.prod(row.values - row.orbit.space.dynamics.bounds) < 0)
    return sorted(inside, key=place)


def is_same(a: Orbit, b: Orbit) -> bool:
    """Whether two special points are."""
    if a is b or a.space is not b.space or a.kind != b.kind:
        return a is b
    gaps = abs(a.signature - b.signature)
    return bool(gaps[0] < SAME * a.space.dynamics.units(a.values)[0] and gaps[1:].max() < np.sqrt(SAME))
