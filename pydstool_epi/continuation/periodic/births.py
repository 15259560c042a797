"""The first orbit of a family that is born at a Hopf point, at a PD or a BPC, or where a face is invaded."""

from collections.abc import Iterator

import numpy as np

from ...codegen.periodic import Chart
from ...collocation.newton import null_direction
from ...collocation.transients import ride
from ...engine.arrays import Array
from .dynamics import Dynamics
from .ends import influence
from .mesh import evaluated, even_mesh, slot_times
from .orbit import Orbit
from .solving import FINE, ROUGH_PATIENCE, TRACING, Accuracy, at_same_values, fitted, normal_to, prepared
from .space import Space

SIZES = 0.25 ** np.arange(6)  # of the first orbit's distance from its birth, which are tried in turn
HOPF, BRANCH = 0.01, 0.04  # the first such distance, in the coordinates
CLOSE = 2e-3  # the first orbit's parameter and period are this near to those of the birth, in the metric
RARE, VERY_RARE = -13.0, -100.0  # logs of an invader's share of its scale
LAPS = 6  # in which an invader comes to grow in its own rhythm


def _is_close(orbit: Orbit, values: Array, log_period: float) -> bool:
    gaps = abs(orbit.values - values) / orbit.space.dynamics.units(values)
    return max(*gaps, abs(orbit.log_period - log_period)) < CLOSE


def _first(space: Space, mesh: Array, u: Array, direction: Array, size: float) -> Orbit | None:
    """The orbit a little way from u, which is singular."""
    numbers, found = u[-space.numbers :], None
    for share in SIZES:
        found = fitted(space, mesh, u + share * size * direction, direction, renew=True) or found
        if found and _is_close(found, numbers[1:], numbers[0]):
            break
    return found


def _wave(dynamics: Dynamics, u: Array, frequency: float) -> tuple[complex, np.ndarray]:
    """The eigenvalue within u's face that is nearest to this frequency, and its vector in the coordinates."""
    chart = dynamics.chart_at(u)
    present = list(chart.present)
    units = np.where(chart.logs, u[present], dynamics.scales[present])
    jacobian = dynamics.problem_on(chart).jacobians(u[None])[0][np.ix_(present, present)] * units / units[:, None]
    rates, vectors = np.linalg.eig(jacobian)
    critical = abs(rates - 1j * frequency).argmin()
    return rates[critical], vectors[:, critical]


def stays_on_face(dynamics: Dynamics, u: Array, frequency: float) -> bool:
    """If the oscillation of a Hopf point does not, it makes some states negative."""
    return len(dynamics.chart_at(u).present) > 1 and abs(_wave(dynamics, u, frequency)[0] / frequency - 1j) < CLOSE


def from_hopf(dynamics: Dynamics, u: Array, frequency: float) -> Orbit | None:
    """u has the states and the parameter."""
    space = Space.of(dynamics, dynamics.chart_at(u))
    y, q, times = (
        dynamics.coordinates(space.chart, u),
        _wave(dynamics, u, frequency)[1],
        slot_times(mesh := even_mesh(space)),
    )
    wave = np.outer(q / q[abs(q).argmax()], np.exp(2j * np.pi * times)).real
    centre = np.r_[y.repeat(len(times)), np.log(2 * np.pi / frequency), u[dynamics.n :]]
    return _first(space, mesh, centre, np.r_[wave.ravel(), np.zeros(space.numbers)], HOPF)


def _branches(space: Space, mesh: Array, u: Array, tangent: Array, signs: tuple[int, ...]) -> list[Orbit | None]:
    room, v = prepared(space, mesh, u, FINE), np.zeros(len(u))
    found = null_direction(room.system, u, normal_to(room, u, tangent), v)
    return [_first(space, mesh, u, sign * v, BRANCH) if found else None for sign in signs]


def from_doubling(orbit: Orbit) -> Orbit | None:
    space = orbit.space
    u, tangent = (
        np.r_[np.tile(space.grid(each), 2).ravel(), each[-space.numbers :]] for each in (orbit.u, orbit.tangent)
    )
    u[-space.numbers] += np.log(2)
    return _branches(space, np.r_[orbit.mesh, orbit.mesh[1:] + 1] / 2, u, tangent, (1,))[0]


def from_crossing(orbit: Orbit) -> list[Orbit | None]:
    """One on each side of a BPC within a face."""
    return _branches(orbit.space, orbit.mesh, orbit.u, orbit.tangent, (1, -1))


def invaders(orbit: Orbit) -> Iterator[Orbit]:
    """The orbits beside a BPC across a face, which have a trace of some more states: one for each sign."""
    sides = set()
    for chart in orbit.space.dynamics.invasions(orbit.space.chart):
        for level in (RARE, 2 * RARE) if (side := chart.signs.count(-1)) not in sides else ():
            found = _invaded(orbit, chart, level)
            if found and influence(found) < CLOSE and _is_close(found, orbit.values, orbit.log_period):
                sides.add(side)
                yield found
                break


def _invaded(orbit: Orbit, chart: Chart, level: float) -> Orbit | None:
    space, period = Space.of(orbit.space.dynamics, chart), np.exp(orbit.log_period)
    new, times = np.flatnonzero(~np.isin(chart.present, orbit.space.chart.present)), orbit.mesh
    guide = np.full((len(times), space.n), np.nan)
    guide[:, np.isin(chart.present, orbit.space.chart.present)] = orbit.coordinates_at(times)
    guide = np.c_[guide, period * times] if space.forced else guide
    rodas, path = space.integrator(orbit.values), np.where(np.isnan(guide), VERY_RARE, guide)
    for _ in range(LAPS):
        if not ride(rodas, period * times, guide, path):
            return None
        path[:, new] += level - path[:, new].max()
        first, path[0] = path[0].copy(), path[-1]
    path[0] = first
    path[:, new] -= np.outer(times, path[-1, new] - first[new])
    slots = slot_times(orbit.mesh)
    grid, direction = np.empty((space.n, len(slots))), np.zeros((space.n, len(slots)))
    grid[np.isin(chart.present, orbit.space.chart.present)] = orbit.space.grid(orbit.u).reshape(-1, len(slots))
    grid[new], direction[new] = [np.interp(slots, times, path[:, k]) for k in new], 1
    u, direction = np.r_[grid.ravel(), orbit.u[-space.numbers :]], np.r_[direction.ravel(), np.zeros(space.numbers)]
    return fitted(space, orbit.mesh, u, direction, renew=True, patience=ROUGH_PATIENCE)


def rarer(orbit: Orbit, depth: float, accuracy: Accuracy = TRACING) -> Orbit | None:
    """Of the family of an orbit that has only a trace of some states: one in which their logs are so much lower."""
    shifts = abs(orbit.space.grid(orbit.tangent)[:, 0, 0] * orbit.space.chart.logs)
    powers = np.round(shifts / shifts[shifts > 0.1 * shifts.max()].min())  # a secondary infection falls as a square
    direction = np.r_[powers.repeat(orbit.space.grid(orbit.u)[0].size), 0, 0]
    return fitted(orbit.space, orbit.mesh, orbit.u - depth * direction, direction, accuracy)


def parent_of_half(orbit: Orbit) -> Orbit | None:
    """An orbit of the family from which one whose halves are all but equal is born."""
    space, mesh = orbit.space, np.r_[2 * orbit.mesh[orbit.mesh < 0.499], 1]
    halves = (evaluated(orbit.mesh, orbit.u, space.n, (slot_times(mesh) + half) / 2) for half in (0, 1))
    u = np.r_[(next(halves) + next(halves)).ravel() / 2, orbit.log_period - np.log(2), orbit.values]
    return at_same_values(space, mesh, u)


def at_rest(space: Space, u: Array, accuracy: Accuracy = TRACING) -> Orbit | None:
    """The forced orbit near a state, which u has before the parameters."""
    y, mesh = space.dynamics.coordinates(space.chart, u), even_mesh(space)
    return at_same_values(space, mesh, np.r_[y.repeat(len(slot_times(mesh))), 0, u[space.dynamics.n :]], accuracy)
