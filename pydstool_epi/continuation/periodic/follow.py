"""A family of orbits from one of them to its end, in legs that each have a mesh of their own."""

from collections.abc import Callable, Sequence
from itertools import pairwise

import numpy as np

from ...engine.arrays import Array
from ...engine.monitor import begin
from ...engine.stepper import Stop, trace
from ...engine.system import distance_from
from .family import End, Family, Reason, Step
from .orbit import TRACING, Orbit, fitted, orbits_of, prepared

FIRST_STEP = 0.05  # in the metric
MOST_ORBITS = 3000
# The stepper stops where the amplitude, or the difference between the two halves of the orbit, has fallen to this
# share of the largest that the family has had, and also below this size.
SHRUNK, SMALL = np.array([0.02, 0.05]), np.array([0.01, 0.02])

# It is shown a family after each leg, with the row at which that began. It may cut the family, and name its end.
Watcher = Callable[[Family, int], End | None]
Renewal = Callable[[Orbit], Orbit | None]


def renewed(orbit: Orbit) -> Orbit | None:
    return fitted(orbit.space, orbit.mesh, orbit.u, orbit.tangent, renew=True)


def follow(
    orbit: Orbit,
    born: End,
    watchers: Sequence[Watcher],
    multiple: int = 1,
    *,
    step: float = FIRST_STEP,
    bounds: Array | None = None,
    renew: Renewal = renewed,
) -> Family:
    """The way that the orbit's tangent points, within the ranges or some other `bounds`."""
    family, largest, stalls = Family([orbit], [], born, born, multiple), np.zeros(2), 0
    bounds = orbit.space.dynamics.bounds if bounds is None else bounds
    watched = np.array([not orbit.space.forced, not orbit.space.forced or multiple % 2 == 0])
    while True:
        # The gauges are means over time, which fall also as an outbreak becomes brief. That does not count.
        sizes = prepared(orbit.space, orbit.mesh, orbit.u, TRACING).scheme.gauges @ orbit.u
        fullness = 1.0 if orbit.space.forced else np.sqrt(8) * orbit.amplitude / orbit.swing
        sizes /= fullness
        largest = np.maximum(largest, sizes)
        least = np.minimum(SHRUNK * largest, SMALL) * watched
        if (shrunk := watched & (sizes < 1.5 * least)).any():
            # An orbit that shrinks to a point has halves that differ by about its whole amplitude.
            family.last = End(Reason.HOPF if shrunk[0] or (watched[0] and 2 * sizes[1] > sizes[0]) else Reason.HALVED)
            return family
        leg, stop, step = _leg(orbit, step, least * fullness, bounds)
        begun = len(family.orbits) - 1
        family.orbits += leg[1:]
        family.steps += [Step(a, b) for a, b in pairwise(leg)]
        stalls = stalls + 1 if stop == Stop.STALLED and len(leg) < 4 else int(stop == Stop.STALLED)
        end = next(filter(None, (watch(family, begun) for watch in watchers)), None) or _end(family, stop, stalls)
        following = None if end else renew(family.orbits[-1])
        if not following or (following.values < bounds[0]).any() or (following.values > bounds[1]).any():
            family.last = end or End(Reason.RANGE if following else Reason.MESH)
            return family
        orbit = following


def _end(family: Family, stop: int, stalls: int) -> End | None:
    if stop == Stop.RANGE:
        return End(Reason.RANGE)
    if stalls > 1:  # a new mesh has not helped
        return End(Reason.STALLED)
    return End(Reason.TOO_LONG) if len(family.orbits) > MOST_ORBITS else None


def _leg(orbit: Orbit, step: float, least: Array, bounds: Array) -> tuple[list[Orbit], int, float]:
    """The orbits from this one on, until the stepper stops; why it did; and the next step."""
    room = prepared(orbit.space, orbit.mesh, orbit.u, TRACING)
    system, scheme, curve = room
    free = slice(system.states, system.states + system.free)
    (system.lower[free], system.upper[free]), scheme.least[:] = bounds, least
    curve.u[0], curve.tangent[0], curve.last = orbit.u, orbit.tangent, 0
    if not begin(system, curve, 0, False):
        return [orbit], Stop.STALLED, FIRST_STEP
    stop, last = trace(system, curve, float(step)), max(curve.last, 0)
    moved = last and stop != Stop.STALLED
    step = 1.2 * distance_from(system, curve.u[last - 1], curve.u[last]) if moved else min(step, FIRST_STEP)
    return orbits_of(orbit.space, room, orbit.mesh, orbit.u, slice(last + 1)), stop, step
