"""A family of orbits from one of them to its end, in legs that each have a mesh of their own."""

from collections.abc import Callable, Sequence
from itertools import pairwise
from typing import NamedTuple

import numpy as np

from ...engine.arrays import Array
from ...engine.monitor import begin
from ...engine.stepper import Stop, trace
from ...engine.system import distance_from
from .family import End, Family, Reason, Step
from .orbit import Orbit, Solution
from .solving import TRACING, Need, needs, orbits_of, prepared, remeshed, solution

FIRST_STEP = 0.05  # in the metric
MOST_ORBITS = 2000
# The stepper stops where the amplitude, or the difference between the two halves of the orbit, has fallen to this
# share of the largest that the family has had, and also below this size.
SHRUNK, SMALL = np.array([0.02, 0.05]), np.array([0.01, 0.02])

# It is shown a family after each leg, with the row at which that began. It may cut the family, and name its end.
Watcher = Callable[[Family, int], End | None]
Renewal = Callable[[Orbit], Solution | None]  # the last orbit of a leg, as the first of the next


class Leg(NamedTuple):
    orbits: list[Orbit]
    stop: int
    step: float  # to go on with
    need: Need | None  # of the last orbit, if that is known


def follow(
    orbit: Orbit,
    born: End,
    watchers: Sequence[Watcher],
    multiple: int = 1,
    *,
    step: float = FIRST_STEP,
    bounds: Array | None = None,
    renew: Renewal | None = None,
) -> Family:
    """The way that the orbit's tangent points, within the ranges or some other `bounds`."""
    family, largest, stalls, space = Family([orbit], [], born, born, multiple), np.zeros(2), 0, orbit.space
    bounds = space.dynamics.bounds if bounds is None else bounds
    start = Solution(space, orbit.mesh, orbit.u, orbit.u, orbit.tangent)
    watched = np.array([not space.forced, not space.forced or multiple % 2 == 0])
    while True:
        # The gauges are means over time, which fall also as an outbreak becomes brief. That does not count.
        fullness = 1.0 if space.forced else 8**0.5 * orbit.amplitude / orbit.swing
        sizes = start.load().scheme.gauges @ start.u / fullness
        largest = np.maximum(largest, sizes)
        least = np.minimum(SHRUNK * largest, SMALL) * watched
        swing, odd = (watched & (sizes < 1.5 * least)).tolist()
        if swing or odd:  # an orbit that shrinks to a point has halves that differ by about its whole amplitude
            family.last = End(Reason.HOPF if swing or (watched[0] and 2 * sizes[1] > sizes[0]) else Reason.HALVED)
            return family
        leg, begun = _leg(start, step, least * fullness, bounds), len(family.orbits) - 1
        family.orbits += leg.orbits[1:]
        family.steps += [Step(a, b) for a, b in pairwise(leg.orbits)]
        stalls = stalls + 1 if leg.stop == Stop.STALLED and len(leg.orbits) < 4 else int(leg.stop == Stop.STALLED)
        end = next(filter(None, (watch(family, begun) for watch in watchers)), None) or _end(family, leg.stop, stalls)
        orbit, step = family.orbits[-1], leg.step
        following = None if end else renew(orbit) if renew else _renewed(orbit, leg)
        if not following or (following.values < bounds[0]).any() or (following.values > bounds[1]).any():
            family.last = end or End(Reason.RANGE if following else Reason.MESH)
            return family
        start = following


def _renewed(orbit: Orbit, leg: Leg) -> Solution | None:
    if leg.need is not None and orbit is leg.orbits[-1]:
        return solution(orbit.space, *remeshed(orbit.space, orbit.mesh, orbit.u, orbit.tangent, leg.need))
    return solution(orbit.space, orbit.mesh, orbit.u, orbit.tangent, renew=True)


def _end(family: Family, stop: int, stalls: int) -> End | None:
    if stop == Stop.RANGE:
        return End(Reason.RANGE)
    if stalls > 1:  # a new mesh has not helped
        return End(Reason.STALLED)
    return End(Reason.TOO_LONG) if len(family.orbits) > MOST_ORBITS else None


def _leg(start: Solution, step: float, least: Array, bounds: Array) -> Leg:
    """The orbits from this one on, until the stepper stops."""
    system, scheme, curve = room = prepared(start.space, start.mesh, start.reference, TRACING)
    free = slice(system.states, system.states + system.free)
    (system.lower[free], system.upper[free]), scheme.least[:] = bounds, least
    curve.u[0], curve.tangent[0], curve.last = start.u, start.tangent, 0
    if not begin(system, curve, 0, False):
        return Leg([], Stop.STALLED, FIRST_STEP, None)
    stop, last = trace(system, curve, float(step)), max(curve.last, 0)
    if stop == Stop.STALLED or not last:
        return Leg(orbits_of(start, room, last + 1), stop, min(step, FIRST_STEP), None)
    step, need = 1.2 * distance_from(system, curve.u[last - 1], curve.u[last]), needs(start.space, room, TRACING)
    return Leg(orbits_of(start, room, last + 1), stop, step, need)
