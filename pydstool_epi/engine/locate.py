"""Points between two rows of a curve: at a given place, where a test vanishes, or where a given point lies."""

from .corrector import correct, face
from .jit import entry, routine
from .monitor import inspect
from .system import Array, Curve, Mask, System, copy, distance, weigh

SAME = 1e-6  # points closer than this are one


@routine
def _chord(system: System, curve: Curve, row: int) -> float:
    """Take the metric at a row, and lay the hyperplane across the chord to the next. Returns its length."""
    a, b, chord = curve.u[row], curve.u[row + 1], system.work.delta
    weigh(system, a)
    for j in range(len(a)):
        chord[j] = b[j] - a[j]
    face(system, chord)
    return distance(system, a, b)


@routine
def interpolate(system: System, curve: Curve, row: int, share: float, u: Array) -> None:
    """Hermite's cubic between a row and the next, at a share of the chord."""
    squared, normal = _chord(system, curve, row) ** 2, system.work.normal
    a, b, leaving, arriving = curve.u[row], curve.u[row + 1], curve.tangent[row], curve.tangent[row + 1]
    speed_a = speed_b = 0.0
    for j in range(len(u)):
        speed_a += normal[j] * leaving[j] / squared
        speed_b += normal[j] * arriving[j] / squared
    for j in range(len(u)):
        chord = b[j] - a[j]
        bend = (1 - share) * (leaving[j] / speed_a - chord) - share * (arriving[j] / speed_b - chord)
        u[j] = a[j] + share * (chord + (1 - share) * bend)


@entry
def between(system: System, curve: Curve, row: int, share: float, solved: bool, point: Curve) -> bool:
    """Fill `point` with the curve at a share of the step after `row`. Unless `solved`, it is only interpolated."""
    interpolate(system, curve, row, share, point.u[0])
    if solved and not correct(system, point.u[0]):
        return False
    return inspect(system, point, 0)


@entry
def locate(
    system: System,
    curve: Curve,
    row: int,
    values: Array,
    column: int,
    level: float,
    solved: bool,
    point: Curve,
    watched: Array,
) -> bool:
    """Fill `point` with the place in the step after `row` where values[:, column] reaches `level`.

    `values` is one of the curve's tables, and `watched` is the same one of the point's. The method is regula falsi
    with the Illinois rule, so the answer never leaves the step.
    """
    a, b, at_a, at_b = 0.0, 1.0, values[row, column] - level, values[row + 1, column] - level
    for _ in range(100):
        share = (a * at_b - b * at_a) / (at_b - at_a)
        if not between(system, curve, row, share, solved, point):
            return False
        value = watched[0, column] - level
        if value == 0 or abs(share - b) < 1e-14:
            break
        if (value > 0) == (at_b > 0):
            at_a /= 2
        else:
            a, at_a = b, at_b
        b, at_b = share, value
    return True


@routine
def passes(system: System, curve: Curve, row: int, length: float, u: Array) -> bool:
    """Whether the step after `row`, of this length in the present metric, goes through u."""
    a, b, work = curve.u[row], curve.u[row + 1], system.work
    share = 0.0
    for j in range(system.states + system.free - 1, -1, -1):
        if abs(2 * u[j] - a[j] - b[j]) > abs(b[j] - a[j]) + (length / 8 + 2 * SAME) * work.weights[j]:
            return False
        share += (u[j] - a[j]) * (b[j] - a[j]) / (length * work.weights[j]) ** 2
    interpolate(system, curve, row, min(max(share, 0.0), 1.0), work.guess)
    miss = distance(system, work.guess, u)
    if SAME < miss < length / 20 and correct(system, work.guess):
        miss = distance(system, work.guess, u)
    return miss <= SAME


@entry
def mark_on_curve(system: System, curve: Curve, points: Array, marks: Mask) -> None:
    """Mark the points that lie on the curve."""
    for row in range(len(curve.u) - 1):
        weigh(system, curve.u[row])
        a, b = curve.u[row], curve.u[row + 1]
        length, n = distance(system, a, b), system.states
        slack = (length / 16 + SAME) * system.work.weights[n]
        low, high = min(a[n], b[n]) - slack, max(a[n], b[n]) + slack
        for k in range(len(points)):
            if low <= points[k, n] <= high and not marks[k]:
                marks[k] = passes(system, curve, row, length, points[k])


@routine
def closes(system: System, curve: Curve, row: int) -> bool:
    """Whether the step after `row` comes back to the curve's regular first point. If so, it is cut off there."""
    weigh(system, curve.u[row])
    before = after = 0.0  # how far each end of the step is ahead of the first point
    for j in range(system.states + system.free):
        along = curve.tangent[0, j] / system.work.weights[j] ** 2
        before += along * (curve.u[row, j] - curve.u[0, j])
        after += along * (curve.u[row + 1, j] - curve.u[0, j])
    length = distance(system, curve.u[row], curve.u[row + 1])
    if not (before < 0 <= after and passes(system, curve, row, length, curve.u[0])):
        return False
    copy(system.work.guess, curve.u[row + 1])
    copy(curve.u[0, : system.states + system.free], curve.u[row + 1])
    return inspect(system, curve, row + 1)
