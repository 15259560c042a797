"""How a guess becomes an orbit, on a mesh that fits it."""

from typing import NamedTuple

import numpy as np

from ...collocation.measures import measure
from ...collocation.mesh import assess
from ...collocation.newton import settle
from ...collocation.watch import AIM, LIMIT
from ...engine.arrays import Array
from ...engine.monitor import begin
from .mesh import COUNTS, equidistributed, most_intervals, moved
from .orbit import Orbit, Solution
from .space import Room, Space

MOST_MESHES = 8
PATIENCE, ROUGH_PATIENCE = 12, 60  # Newton's steps from a good guess, and from a rough one
ALIKE = 0.3  # of an orbit's amplitude: a difference between its halves that is small
SERVES = 5.0, 1.5  # a mesh does, if its error and its stiffness are at most so many times what was aimed at


class Need(NamedTuple):
    parts: Array  # into how many each interval should be cut
    serves: bool  # whether the stiffness of the intervals does
    halves: bool  # whether those of the orbit are alike


class Accuracy(NamedTuple):
    error: float  # that a new mesh aims at. Periods, parameters and multipliers have about its 1.6th power.
    along: float  # the longest interval, in units of the fastest time within the face
    across: float  # and in those of the absent states, whose growth the orbit does not show
    most: int  # intervals that those two may ask for
    newton: float  # the last step of the corrector, and how far an orbit may move before it needs new factors


TRACING = Accuracy(AIM, 60.0, 3.0, 256, 1e-7)
FINE = Accuracy(1e-8, 30.0, 1.0, 1024, 1e-9)
SPECTRAL = Accuracy(1e-8, 1.0, 1.0, COUNTS[-1], 1e-9)  # for the smallest multipliers


def prepared(space: Space, mesh: Array, reference: Array, accuracy: Accuracy) -> Room:
    room = space.load(mesh, reference)
    room.scheme.stale, room.scheme.least[:] = accuracy.newton, 0
    return room


def normal_to(room: Room, u: Array, direction: Array) -> Array:
    """That of the hyperplane at right angles to a direction, in the metric at u."""
    system = room.system
    normal = direction / np.minimum(abs(u) + system.floor, system.cap) ** 2
    normal[system.states + system.free :] = 0
    return normal


def along_number(space: Space, u: Array, number: int) -> Array:
    """The direction in which one of the numbers rises: the log of the period, or a free parameter from 1 on."""
    direction = np.zeros(len(u))
    direction[len(u) - space.numbers + number] = 1
    return direction


def needs(space: Space, room: Room, accuracy: Accuracy) -> Need:
    """That of the room's last orbit."""
    parts, most = np.empty(len(room.scheme.errors)), min(accuracy.most, most_intervals(space))
    stiffness = assess(room.system, accuracy.error, accuracy.along, accuracy.across, most, parts)
    swing, odd = room.scheme.gauges @ room.system.work.point
    return Need(parts, stiffness < SERVES[1], abs(odd) < ALIKE * swing)


def remeshed(space: Space, mesh: Array, u: Array, direction: Array, need: Need) -> tuple[Array, Array, Array]:
    periods = round(np.exp(u[-space.numbers])) if space.forced else 0
    finer = equidistributed(space, mesh, need.parts, periods, need.halves and periods % 2 == 0)
    return finer, moved(space, mesh, u, finer), moved(space, mesh, direction, finer)


def solution(
    space: Space,
    mesh: Array,
    guess: Array,
    direction: Array,
    accuracy: Accuracy = TRACING,
    *,
    renew: bool = False,
    patience: int = PATIENCE,
) -> Solution | None:
    """The one across a direction from a guess. With `renew`, its mesh is never the one given."""
    for left in range(MOST_MESHES, -1, -1):
        room, u = prepared(space, mesh, guess, accuracy), guess.copy()
        error = settle(room.system, u, normal_to(room, u, direction), 0.0, accuracy.newton, patience)
        if error == np.inf:
            return None
        need = needs(space, room, accuracy)
        if not left or (need.serves and error < SERVES[0] * accuracy.error and not renew):
            break
        (mesh, guess, direction), renew = remeshed(space, mesh, u, direction, need), False
    return Solution(space, mesh, guess, u, direction) if error < LIMIT else None  # kinks may allow no better


def inspected(found: Solution | None, accuracy: Accuracy = TRACING) -> Orbit | None:
    """With its own tangent and its multipliers."""
    if not found:
        return None
    room = prepared(found.space, found.mesh, found.reference, accuracy)
    room.curve.u[0], room.curve.tangent[0] = found.u, found.tangent
    return orbits_of(found, room, 1)[0] if begin(room.system, room.curve, 0, False) else None


def fitted(
    space: Space,
    mesh: Array,
    guess: Array,
    direction: Array,
    accuracy: Accuracy = TRACING,
    *,
    renew: bool = False,
    patience: int = PATIENCE,
) -> Orbit | None:
    return inspected(solution(space, mesh, guess, direction, accuracy, renew=renew, patience=patience), accuracy)


def at_same_values(space: Space, mesh: Array, guess: Array, accuracy: Accuracy = TRACING) -> Orbit | None:
    """The orbit near a rough guess, at the guess's own values of the parameters."""
    return fitted(space, mesh, guess, along_number(space, guess, 1), accuracy, renew=True, patience=ROUGH_PATIENCE)


def refined(orbit: Solution, accuracy: Accuracy) -> Orbit | None:
    return fitted(orbit.space, orbit.mesh, orbit.u, orbit.tangent, accuracy, renew=True)


def corrected(like: Solution, guess: Array, direction: Array, accuracy: Accuracy) -> Orbit | None:
    """The orbit that lies across a direction from a good guess, with the mesh and the phase of another."""
    room, u = prepared(like.space, like.mesh, like.reference, accuracy), guess.copy()
    if settle(room.system, u, normal_to(room, u, direction), 0.0, accuracy.newton, PATIENCE) == np.inf:
        return None
    return inspected(Solution(like.space, like.mesh, like.reference, u, direction), accuracy)


def measures_of(room: Room, points: Array) -> Array:
    """`measure`'s for each row of unknowns."""
    measure(room.system, points, measures := np.empty((len(points), 4 * room.scheme.coordinates)))
    return measures.reshape(len(points), 4, -1)


def orbits_of(like: Solution, room: Room, count: int) -> list[Orbit]:
    """The first rows of the room's curve."""
    curve = room.curve
    u, *rest = (table[:count].copy() for table in (curve.u, curve.tangent, curve.tests, curve.frequencies))
    rows = zip(u, *rest, measures_of(room, u), strict=True)
    return [Orbit(like.space, like.mesh, like.reference, *row) for row in rows]
