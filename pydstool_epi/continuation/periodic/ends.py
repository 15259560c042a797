"""The ends of a family that the stepper cannot see. Each is a `Watcher`."""

import numpy as np

from ...codegen.periodic import Chart
from ...collocation.measures import MOST
from ...engine.arrays import Array
from .family import End, Family, Reason, lie_on, passing, signature_units
from .follow import Watcher
from .orbit import Orbit
from .solving import at_same_values
from .space import Space

FAINT = 1e-6  # states that change nothing else by more than this, as they fall by a factor of e, are as good as 0
AT_EDGE = 1e-4  # of a range
HUGE = 1e8  # of a state's scale


def cut(family: Family, row: int) -> None:
    """Make this row the last."""
    del family.orbits[row + 1 :], family.steps[row:]


def influence(orbit: Orbit) -> float:
    """How much anything else changes along the family, as some states rise by a factor of e throughout."""
    space, grid = orbit.space, orbit.space.grid(orbit.tangent)[: orbit.space.n, 0]
    shifts = abs(grid[:, 0] * space.chart.logs)
    period, *values = orbit.tangent[-space.numbers :][: 1 + space.free]
    others = max(abs(period), *abs(values / space.dynamics.units(orbit.values)), abs(grid - grid[:, :1]).max())
    return others / (shifts.max() + 1e-300)


def fading(orbit: Orbit) -> np.ndarray:
    """The coordinates that fall towards a face."""
    slopes = orbit.space.grid(orbit.tangent)[: orbit.space.n, 0, 0] * orbit.space.chart.logs
    return slopes < -0.1 * abs(slopes).max()


def reaches_face(family: Family, begun: int) -> End | None:
    """In logarithms a face is infinitely far, and the family only tends to it.

    That is also so at an end of the range, where a state vanishes with the rate that feeds it.
    """
    dynamics = family.space.dynamics

    def at_edge(orbit: Orbit) -> np.ndarray:
        return abs(orbit.values - dynamics.bounds) < AT_EDGE * dynamics.cap

    def there(orbit: Orbit) -> bool:
        return influence(orbit) < (np.sqrt(AT_EDGE) if at_edge(orbit).any() else FAINT) and any(fading(orbit))

    if not (fading(family.orbits[-1]).any() and there(family.orbits[-1])):
        return None
    cut(family, next(row for row in range(begun, len(family.orbits)) if there(family.orbits[row])))
    if not (edge := at_edge(last := family.orbits[-1])).any():
        return End(Reason.FACE)
    return End(Reason.RANGE, None if last.space.kind else on_face(last, dynamics.bounds[edge]))


def on_face(orbit: Orbit, values: Array) -> Orbit | None:
    """The orbit without the states that are fading, at these values of the parameter."""
    space, staying = orbit.space, ~fading(orbit)
    if staying.sum() < 2 - space.forced:
        return None
    chart = Chart(*(tuple(np.array(part)[staying].tolist()) for part in space.chart))
    u = np.r_[space.grid(orbit.u)[staying].ravel(), orbit.log_period, values]
    return at_same_values(Space.of(space.dynamics, chart), orbit.mesh, u)


def escapes(family: Family, begun: int) -> End | None:
    """To infinity, or across a jump of the field, where the multipliers would need a correction."""
    dynamics, orbits = family.space.dynamics, family.orbits
    for row in range(begun, len(orbits)):
        if orbits[row].crosses(dynamics.cliffs):
            cut(family, max(row - 1, 0))
            return End(Reason.JUMP)
    chart, (low, high) = family.space.chart, orbits[-1].measures[: MOST + 1]
    return End(Reason.INFINITY) if np.where(chart.logs, np.exp(high), high - low).max() > HUGE else None


def closes_at(goal: Orbit, row: Orbit) -> Watcher:
    """The family comes back to an orbit, and then ends with this row."""
    point = goal.signature[None]
    units, away = signature_units(goal.space, point), [False]

    def watch(family: Family, begun: int) -> End | None:
        rows = np.array([orbit.signature for orbit in family.orbits[begun:]])
        gaps, strides = (np.linalg.norm(moves / units, axis=1) for moves in (rows - point, rows[1:] - rows[:-1]))
        gone = np.flatnonzero(gaps[1:] > 2.5 * strides)
        first = 0 if away[0] else gone[0] + 1 if len(gone) else len(rows)
        away[0] |= len(gone) > 0
        if len(rows) - first < 2:
            return None
        (step,), (share,) = passing(rows[first:], point, units)
        if step < 0 or share == 1:
            return None
        cut(family, begun + first + step + 1)
        family.orbits[-1], family.steps[-1] = row, family.steps[-1]._replace(stop=share)
        return End(Reason.CLOSED)

    return watch


def joins(known: list[Family]) -> Watcher:
    """The family runs along one that is known."""

    def watch(family: Family, begun: int) -> End | None:
        if len(family.orbits) < 6 or not any(other.space is family.space for other in known):
            return None
        if not lie_on(known, family.space, np.array([orbit.signature for orbit in family.orbits[-3:]])).all():
            return None
        shared = lie_on(known, family.space, np.array([orbit.signature for orbit in family.orbits]))
        cut(family, np.flatnonzero(~shared).max(initial=-1) + 1)
        return End(Reason.MEETS)

    return watch
