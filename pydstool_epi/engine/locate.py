"""Points between two rows of a curve: at a given place, where a test vanishes, or where a given point lies."""

import numpy as np

from .arrays import Flags, Integers, Matrix, Vector, clip, copy
from .corrector import correct, set_normal
from .curve import Curve
from .jit import compiled
from .monitor import inspect, take_signs
from .system import System, distance, unit, weigh

SAME = 1e-6  # points closer than this, in the metric, are one
LOCATED = 1e-14  # of a step
BULGE = 0.05  # no step strays further than this, in the metric, from the box that its ends span
MOST_ITERATIONS = 100


@compiled
def interpolate(system: System, curve: Curve, row: int, share: float, u: Vector) -> None:
    """Hermite's cubic between a row and the next, at a share of the chord. The hyperplane is laid across the chord."""
    a, b, leaving, arriving = curve.u[row], curve.u[row + 1], curve.tangent[row], curve.tangent[row + 1]
    chord, normal = system.work.delta, system.work.normal
    weigh(system, a)
    for j in range(len(u)):
        chord[j] = b[j] - a[j]
    set_normal(system, chord)
    squared = speed_a = speed_b = np.float64(0.0)
    for j in range(len(u)):
        squared += normal[j] * chord[j]
        speed_a += normal[j] * leaving[j]
        speed_b += normal[j] * arriving[j]
    stretch_a, stretch_b = squared / speed_a, squared / speed_b
    for j in range(len(u)):
        bend = (1 - share) * (leaving[j] * stretch_a - chord[j]) - share * (arriving[j] * stretch_b - chord[j])
        u[j] = a[j] + share * (chord[j] + (1 - share) * bend)


@compiled
def _between(system: System, curve: Curve, row: int, share: float, solved: bool, points: Curve, k: int) -> bool:
    """Fill a row of `points` with the curve at a share of the step after `row`. Unless `solved`, it is interpolated."""
    interpolate(system, curve, row, share, points.u[k])
    return (not solved or correct(system, points.u[k])) and inspect(system, points, k)


@compiled
def point_at(system: System, curve: Curve, row: int, share: float, points: Curve, k: int) -> None:
    """Fill a row of `points` with the curve at a share of the step after `row`. Only a singular one is not solved."""
    if not _between(system, curve, row, share, True, points, k):
        _between(system, curve, row, share, False, points, k)
    take_signs(points, k, curve, row)


@compiled
def points_at(system: System, curve: Curve, rows: Integers, shares: Vector, points: Curve) -> None:
    for k in range(len(rows)):
        point_at(system, curve, rows[k], shares[k], points, k)


@compiled
def locate(
    system: System,
    curve: Curve,
    row: int,
    values: Matrix,
    column: int,
    level: float,
    solved: bool,
    point: Curve,
    watched: Matrix,
    within: float,
) -> bool:
    """Fill `point` with the place in the step after `row` where values[:, column] reaches `level`.

    `values` is one of the curve's tables, and `watched` is the same one of the point's. The method is regula falsi
    with the Illinois rule (Dowell and Jarratt 1971, BIT 11, 168), so the answer never leaves the step. It is `within`
    a share of that.
    """
    a, b, at_a, at_b = 0.0, 1.0, values[row, column] - level, values[row + 1, column] - level
    found = True
    for _ in range(MOST_ITERATIONS):
        share = (a * at_b - b * at_a) / (at_b - at_a)
        found = _between(system, curve, row, share, solved, point, 0)
        value = watched[0, column] - level
        if not found or value == 0 or abs(share - b) < within:
            break
        if (value > 0) == (at_b > 0):
            at_a /= 2
        else:
            a, at_a = b, at_b
        b, at_b = share, value
    take_signs(point, 0, curve, row)
    return found


@compiled
def zero_of(system: System, curve: Curve, row: int, test: int, solved: bool, point: Curve, within: float) -> None:
    """Fill `point` with the zero of a test in the step after `row`.

    Unless it is `solved`, or if the curve is singular just there, the point and its tangent are interpolated.
    """
    if solved and locate(system, curve, row, curve.tests, test, 0.0, True, point, point.tests, within):
        return
    locate(system, curve, row, curve.tests, test, 0.0, False, point, point.tests, within)
    behind, ahead = distance(system, point.u[0], curve.u[row]), distance(system, point.u[0], curve.u[row + 1])
    for j in range(curve.u.shape[1]):
        point.tangent[0, j] = (ahead * curve.tangent[row, j] + behind * curve.tangent[row + 1, j]) / (ahead + behind)


@compiled
def passes(system: System, curve: Curve, row: int, u: Vector) -> bool:
    """Whether the step after `row` goes through u."""
    a, b, work, share = curve.u[row], curve.u[row + 1], system.work, 0.0
    for j in range(system.states + system.free - 1, -1, -1):
        if not abs(2 * u[j] - a[j] - b[j]) <= abs(b[j] - a[j]) + BULGE * unit(system, a, j):
            return False
    weigh(system, a)
    length = distance(system, a, b)
    for j in range(system.states + system.free):
        if abs(2 * u[j] - a[j] - b[j]) > abs(b[j] - a[j]) + (length / 8 + 2 * SAME) * work.weights[j]:
            return False
        share += (u[j] - a[j]) * (b[j] - a[j]) / (length * work.weights[j]) ** 2
    interpolate(system, curve, row, clip(share, 0.0, 1.0), work.guess)
    miss = distance(system, work.guess, u)
    if SAME < miss < length / 20 and correct(system, work.guess):
        miss = distance(system, work.guess, u)
    return miss <= SAME


@compiled
def step_through(system: System, curve: Curve, u: Vector) -> int:
    """The row before a step that goes through u, or -1. A row of NaN may part two curves."""
    n, points = system.states, curve.u
    slack = BULGE * min(2 * abs(u[n]) + system.floor[n], system.cap[n])
    for row in range(curve.first, curve.last):
        a, b = points[row, n], points[row + 1, n]
        if abs(2 * u[n] - a - b) <= abs(b - a) + slack and passes(system, curve, row, u):
            return row
    return -1


@compiled
def mark_on_curve(system: System, curve: Curve, points: Matrix, marks: Flags) -> None:
    """Mark the points that lie on the curve."""
    for k in range(len(points)):
        marks[k] = marks[k] or step_through(system, curve, points[k]) >= 0


@compiled
def closes(system: System, curve: Curve, row: int) -> bool:
    """Whether the step after `row` comes back to the curve's regular first point. If so, it is cut off there."""
    start, width = curve.u[curve.first], system.states + system.free
    weigh(system, curve.u[row])
    before = after = 0.0  # how far each end of the step is ahead of the first point
    for j in range(width):
        along = curve.tangent[curve.first, j] / system.work.weights[j] ** 2
        before += along * (curve.u[row, j] - start[j])
        after += along * (curve.u[row + 1, j] - start[j])
    if not (before < 0 <= after and passes(system, curve, row, start)):
        return False
    copy(system.work.guess, curve.u[row + 1])
    copy(start[:width], curve.u[row + 1])
    return inspect(system, curve, row + 1)
