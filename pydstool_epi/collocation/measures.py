"""What an orbit's grid says of it, and what the stepper needs to know to set out from it."""

import numpy as np

from ..engine.arrays import Matrix, Vector, clip, copy, dot, fill
from ..engine.system import System
from .gauss import PLACES, SLOPES, SLOTS, WEIGHTS, combine, horner, polynomial, values_at
from .jit import compiled
from .scheme import scheme_of

LEAST, MOST, MEAN, SPREAD = range(4)  # the measures of a coordinate
LIGHTER = 4.0  # a Floquet function counts so many times less in the metric than the orbit does
STRIDE = 0.5  # the unit of a coordinate is this share of its swing, or 1 if that is more


@compiled
def measure(system: System, points: Matrix, out: Matrix) -> None:
    """For each point, a row with each measure of all the orbit's coordinates."""
    scheme = scheme_of(system.own)
    n, mesh, grid = scheme.coordinates, scheme.mesh, scheme.grid
    for row in range(len(points)):
        copy(points[row], system.work.point)
        for i in range(n):
            out[row, LEAST * n + i], out[row, MOST * n + i] = _extremes(points[row], len(mesh) - 1, i)
            out[row, MEAN * n + i], out[row, SPREAD * n + i] = _moments(mesh, grid, i)


@compiled
def _extremes(u: Vector, count: int, i: int) -> tuple[float, float]:
    low = high = u[i * SLOTS * count]
    for j in range(count):
        p = polynomial(u, count, i, j)
        slope, bend = (p[1], 2 * p[2], 3 * p[3], 4 * p[4], 0.0), (2 * p[2], 6 * p[3], 12 * p[4], 0.0, 0.0)
        value, last = p[0], horner(slope, 1.0)
        low, high = min(low, value), max(high, value)
        if p[1] * last < 0:
            s = p[1] / (p[1] - last)
            for _ in range(5):
                s = clip(s - horner(slope, s) / horner(bend, s), 0.0, 1.0)
            if s >= 0:  # and not NaN
                low, high = min(low, horner(p, s)), max(high, horner(p, s))
    return low, high


@compiled
def _moments(mesh: Vector, grid: Matrix, i: int) -> tuple[float, float]:
    origin, mean, square = grid[i * SLOTS, 0], 0.0, 0.0
    for slot in range(1, SLOTS):
        for j in range(grid.shape[1]):
            weight, value = WEIGHTS[slot] * (mesh[j + 1] - mesh[j]), grid[i * SLOTS + slot, j] - origin
            mean, square = mean + weight * value, square + weight * value * value
    return origin + mean, np.sqrt(max(square - mean * mean, 0.0))


@compiled
def refer(system: System, mesh: Vector, u: Vector) -> None:
    """Set the system to a mesh, with the metric, the phase condition and the gauges of the orbit u."""
    scheme, count = scheme_of(system.own), len(mesh) - 1
    copy(mesh, scheme.mesh)
    copy(u, system.work.point)
    scheme.orientation = 0.0
    for i in range(len(scheme.units)):
        low, high = _extremes(u, count, i)
        scheme.units[i] = max(STRIDE * (high - low), 1.0)
        for j in range(count):
            # An outbreak is brief, but has many intervals. Both its share of the time and of the mesh count.
            weight = scheme.units[i] * np.sqrt(2 * SLOTS * scheme.coordinates / (mesh[j + 1] - mesh[j] + 1 / count))
            weight *= 1.0 if i < scheme.coordinates else LIGHTER
            for slot in range(SLOTS):
                cell = (i * SLOTS + slot) * count + j
                system.floor[cell] = system.cap[cell] = weight
    if not scheme.forced:
        _fix_phase(system)
    _set_gauges(system)


@compiled
def _fix_phase(system: System) -> None:
    """An orbit is shifted in time to be nearest to this one, which keeps its outbreaks where the mesh is fine."""
    scheme, count = scheme_of(system.own), len(scheme_of(system.own).spare)
    row = scheme.conditions[0]
    for i in range(scheme.coordinates):
        for slot in range(1, SLOTS):
            part = row[(i * SLOTS + slot) * count : (i * SLOTS + slot + 1) * count]
            combine(SLOPES[slot], scheme.grid, i, part)
            for j in range(count):
                part[j] *= WEIGHTS[slot] / scheme.units[i] ** 2
    scale = 1 / np.sqrt(dot(row, row) * count)
    for j in range(len(row)):
        row[j] *= scale
    scheme.levels[0] = dot(row, system.work.point)


@compiled
def _set_gauges(system: System) -> None:
    """Each projects on a part of this orbit: that which moves, and that which changes sign in half a period."""
    scheme = scheme_of(system.own)
    n, mesh, count, later = scheme.coordinates, scheme.mesh, len(scheme.spare), scheme.flow
    swing, odd, swing_size, odd_size = scheme.gauges[0], scheme.gauges[1], 0.0, 0.0
    fill(odd, 0.0)
    for i in range(n):
        system.work.column[i] = _moments(mesh, scheme.grid, i)[0]
    for slot in range(1, SLOTS):
        for j in range(count):
            scheme.spare[j] = mesh[j] + PLACES[slot] * (mesh[j + 1] - mesh[j]) + 0.5
        values_at(mesh, system.work.point, scheme.spare, later)
        for i in range(n):
            for j in range(count):
                cell, weight = (i * SLOTS + slot) * count + j, WEIGHTS[slot] * (mesh[j + 1] - mesh[j])
                moved, half = (
                    system.work.point[cell] - system.work.column[i],
                    (system.work.point[cell] - later[i, j]) / 2,
                )
                swing[cell], odd[cell] = weight * moved, weight * half
                swing_size, odd_size = swing_size + weight * moved * moved, odd_size + weight * half * half
    for i in range(n):  # the mean of a coordinate may be large, and the quadrature must not let it count
        part, total = odd[i * SLOTS * count : (i + 1) * SLOTS * count], 0.0
        for value in part:
            total += value
        for slot in range(1, SLOTS):
            for j in range(count):
                part[slot * count + j] -= total * WEIGHTS[slot] * (mesh[j + 1] - mesh[j])
    to_swing, to_odd = 1 / np.sqrt(swing_size + 1e-300), 1 / np.sqrt(odd_size + 1e-300)
    for cell in range(n * SLOTS * count):
        swing[cell], odd[cell] = swing[cell] * to_swing, odd[cell] * to_odd
