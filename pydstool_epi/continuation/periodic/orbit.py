"""One periodic orbit on its mesh, and how a guess becomes one on a mesh that fits."""

from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

import numpy as np

from ...collocation.gauss import DEGREE, PLACES, SLOTS, values_at
from ...collocation.measures import LEAST, MOST, SPREAD, measure
from ...collocation.newton import settle
from ...collocation.scheme import Scheme
from ...collocation.watch import AIM, LIMIT
from ...engine.arrays import Array
from ...engine.curve import ORIENTATION, PAIR, SPECTRUM
from ...engine.monitor import begin
from .space import Room, Space

# Few numbers of intervals are used, as each needs a system of its own.
COUNTS = np.sort(np.outer([12, 16], 2 ** np.arange(10)).ravel())
PER_FORCING = 12  # intervals, at least, in each period of a forcing
ROOM = 2e7  # numbers, which the factors of one mesh may take
SPARSEST = 0.4  # no interval becomes longer than this many-th of the new ones
SHOULDER = 0.6  # of an interval's density of nodes, which its neighbours get too. Outbreaks move as the family goes on.
MOST_MESHES, PATIENCE = 8, 12


class Accuracy(NamedTuple):
    error: float  # that a new mesh aims at. Periods, parameters and multipliers have about its 1.6th power.
    along: float  # the longest interval, in units of the fastest time within the face
    across: float  # and in those of the absent states, whose growth the orbit does not show
    most: int  # intervals that those two may ask for
    newton: float  # the last step of the corrector, and how far an orbit may move before it needs new factors


TRACING = Accuracy(AIM, 60.0, 3.0, 256, 1e-7)
FINE = Accuracy(1e-8, 30.0, 1.0, 1024, 1e-9)
SPECTRAL = Accuracy(1e-8, 1.0, 1.0, int(COUNTS[-1]), 1e-9)  # for the smallest multipliers


@dataclass(eq=False)
class Orbit:
    space: Space
    mesh: Array
    u: Array
    tangent: Array
    reference: Array  # the orbit on this mesh whose phase and metric it has
    tests: Array  # the stepper's
    angles: Array  # of the multipliers
    measures: Array  # a row for each of `measure`'s, and a column for each coordinate
    kind: str = ""  # of special point

    @property
    def values(self) -> Array:
        """Of the free parameters."""
        first = len(self.u) - self.space.numbers + 1
        return self.u[first : first + self.space.free]

    @property
    def log_period(self) -> float:
        """A forced orbit counts time in periods of the forcing."""
        return self.u[-self.space.numbers]

    @property
    def logs(self) -> Array:
        """Of the multipliers' sizes: first those within the face, and then those across it. None is the trivial one."""
        return self.tests[SPECTRUM : SPECTRUM + len(self.angles)]

    @property
    def orientation(self) -> float:
        return self.tests[ORIENTATION]

    @property
    def obeys_liouville(self) -> bool:
        return self.tests[PAIR] == 0

    @cached_property
    def amplitude(self) -> float:
        return float(np.sqrt(self.measures[SPREAD] @ self.measures[SPREAD]))

    @property
    def swing(self) -> float:
        return float(np.linalg.norm(self.measures[MOST] - self.measures[LEAST]))

    @cached_property
    def signature(self) -> Array:
        """What tells it from other orbits, whatever its mesh and its phase."""
        return self.signature_in(self.space, self.values, self.log_period, self.measures)

    @staticmethod
    def signature_in(space: Space, values: Array, log_period: float, measures: Array) -> Array:
        low, high, mean, spread = measures
        if space.kind == "HOM":  # whose period is of our choosing, as the level of a BPC's invaders is
            return np.concatenate([values, [0], high, high - low])
        return np.concatenate([values, [log_period], 0 * mean if space.kind == "BPC" else mean, spread])

    @property
    def extremes(self) -> Array:
        """The least and the largest value of each state."""
        return self.space.dynamics.states(self.space.chart, self.measures[[LEAST, MOST]])

    def load(self) -> Room:
        return self.space.load(self.mesh, self.reference)

    def coordinates_at(self, times: Array) -> Array:
        """A row for each time, which is a share of the period."""
        return evaluated(self.mesh, self.space.grid(self.u)[: self.space.n], times).T

    def states_at(self, times: Array) -> Array:
        return self.space.dynamics.states(self.space.chart, self.coordinates_at(times))

    def turned(self) -> "Orbit":
        """The same orbit, heading the other way."""
        return Orbit(
            self.space, self.mesh, self.u, -self.tangent, self.reference, self.tests, self.angles, self.measures
        )

    def describe(self) -> str:
        dynamics = self.space.dynamics
        period = np.exp(self.log_period) * dynamics.periods(self.values[None])[0]
        named = zip((*dynamics.problem.free, "period"), (*self.values, period), strict=True)
        return ", ".join(f"{name} = {value:.8g}" for name, value in named)


def slot_times(mesh: Array) -> Array:
    """Those of a coordinate's part of the unknowns."""
    return (mesh[:-1] + PLACES[:, None] * (mesh[1:] - mesh[:-1])).ravel()


def evaluated(mesh: Array, grid: Array, times: Array) -> Array:
    """A row for each coordinate of a grid, and a column for each time."""
    values_at(mesh, grid.reshape(-1, len(mesh) - 1), times, out := np.empty((len(grid), len(times))))
    return out


def moved(space: Space, mesh: Array, u: Array, onto: Array) -> Array:
    """Unknowns, or a direction, on another mesh."""
    return np.concatenate([evaluated(mesh, space.grid(u), slot_times(onto)).ravel(), u[-space.numbers :]])


def orbits_of(space: Space, room: Room, mesh: Array, reference: Array, rows: slice) -> list[Orbit]:
    """Some rows of the room's curve."""
    curve = room.curve
    u, tangents, tests, angles = (
        table[rows].copy() for table in (curve.u, curve.tangent, curve.tests, curve.frequencies)
    )
    measure(room.system, u, measures := np.empty((len(u), 4 * space.n)))
    columns = zip(u, tangents, tests, angles, measures.reshape(len(u), 4, space.n), strict=True)
    return [Orbit(space, mesh, point, tangent, reference, *rest) for point, tangent, *rest in columns]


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


def corrected(
    space: Space, mesh: Array, reference: Array, guess: Array, direction: Array, accuracy: Accuracy
) -> Orbit | None:
    """The orbit on this mesh that lies across a direction from a good guess."""
    room, u = prepared(space, mesh, reference, accuracy), guess.copy()
    error = settle(room.system, u, normal_to(room, u, direction), 0.0, accuracy.newton, PATIENCE)
    return _inspected(space, room, mesh, reference, u, direction) if error < np.inf else None


def prepared(space: Space, mesh: Array, reference: Array, accuracy: Accuracy) -> Room:
    room = space.load(mesh, reference)
    room.scheme.stale, room.scheme.least[:] = accuracy.newton, 0
    return room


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
    """The orbit across a direction from a guess, on a mesh that fits it. With `renew`, that is never the one given."""
    found = solution(space, mesh, guess, direction, accuracy, renew, patience)
    return found and _inspected(space, prepared(space, *found[:2], accuracy), *found)


def solution(
    space: Space, mesh: Array, guess: Array, direction: Array, accuracy: Accuracy, renew: bool, patience: int
) -> tuple[Array, Array, Array, Array] | None:
    """What `fitted` finds, without tangent or multipliers: the mesh, and on it the guess, the orbit and the direction."""
    for left in range(MOST_MESHES, -1, -1):
        room, u = prepared(space, mesh, guess, accuracy), guess.copy()
        error = settle(room.system, u, normal_to(room, u, direction), 0.0, accuracy.newton, patience)
        if error == np.inf:
            return None
        need, stiff = _needs(space, room.scheme, accuracy)
        if not left or (not renew and error < accuracy.error * LIMIT / AIM / 2 and stiff):
            break
        finer = equidistributed(space, mesh, need, round(np.exp(u[-space.numbers])) if space.forced else 0)
        mesh, guess, direction, renew = finer, moved(space, mesh, u, finer), moved(space, mesh, direction, finer), False
    return (mesh, guess, u, direction) if error < LIMIT else None  # a field with kinks may allow no better


def _inspected(space: Space, room: Room, mesh: Array, reference: Array, u: Array, direction: Array) -> Orbit | None:
    room.curve.u[0], room.curve.tangent[0] = u, direction
    return orbits_of(space, room, mesh, reference, slice(1))[0] if begin(room.system, room.curve, 0, False) else None


def _needs(space: Space, scheme: Scheme, accuracy: Accuracy) -> tuple[Array, bool]:
    """Into how many parts each interval should be cut; and whether the mesh serves the fastest modes as it is."""
    fast = np.maximum(scheme.stiffness / accuracy.along, scheme.stiffness_across / accuracy.across)
    fast *= min(1, min(accuracy.most, most_intervals(space)) / (1.3 * fast.sum() + 1))
    return np.maximum((scheme.errors / accuracy.error) ** (1 / (DEGREE + 1)), fast), fast.max() < 1.5


def most_intervals(space: Space) -> int:
    return COUNTS[max(np.searchsorted(COUNTS, ROOM / (SLOTS * space.size) ** 2) - 1, 8)]


def equidistributed(space: Space, mesh: Array, need: Array, multiple: int) -> Array:
    """A mesh whose intervals share the need equally (de Boor 1973). It has a node at each jump of the forcing."""
    lengths = mesh[1:] - mesh[:-1]
    density = np.maximum(np.maximum(need, SPARSEST) / lengths, PER_FORCING * multiple * 0.999)
    around = SHOULDER * np.concatenate([density[-1:], density, density[:1]])
    need = np.minimum(np.maximum(density, np.maximum(around[2:], around[:-2])) * lengths, 1 + 2 * need)
    total, jumps = np.concatenate([[0], np.maximum(need, density * lengths).cumsum()]), space.dynamics.jumps
    wanted = max(total[-1], 3 * len(jumps) * multiple)
    count = min(COUNTS[min(np.searchsorted(COUNTS, wanted), len(COUNTS) - 1)], most_intervals(space))
    fixed = (
        np.unique(np.r_[0, (np.arange(multiple)[:, None] + jumps).ravel() / multiple, 1])
        if len(jumps)
        else mesh[[0, -1]]
    )
    levels = np.interp(fixed, mesh, total)
    nodes = np.round(levels / total[-1] * (count + 1 - len(fixed))).astype(int) + np.arange(len(fixed))
    finer = np.interp(np.interp(np.arange(count + 1), nodes, levels), total, mesh)
    finer[nodes] = fixed
    return finer


def even_mesh(space: Space, multiple: int = 0) -> Array:
    return equidistributed(space, np.array([0.0, 1.0]), np.ones(1), multiple)
